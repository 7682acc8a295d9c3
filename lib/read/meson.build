lib_sources += files('scope.c')

# The scanner.
lib_sources += files('kernel.c', 'kernel_avx2.c', 'kernel_avx512.c', 'kernel_neon.c',
  'kernel_scalar.c', 'kernel_sse2.c', 'projection.c', 'reader.c', 'reader_join.c',
  'reader_threads.c', 'scan.c', 'scan_markup.c', 'scan_memo.c', 'scan_names.c', 'scan_prolog.c',
  'scan_tag.c', 'scan_text.c')

# Inputs and libxml2.
lib_sources += files('batch.c', 'convert.c', 'doctype.c', 'dtd_file.c', 'encoding.c', 'entities.c',
  'feed.c', 'file.c', 'filename.c', 'gzip.c', 'input.c', 'libraries.c', 'options.c', 'packing.c',
  'sax.c', 'sax_all.c', 'sax_dtd.c', 'sax_html.c', 'sax_memory.c', 'sax_parse.c',
  'source.c', 'xml_declaration.c')
configure_file(output: 'entity_table.inc', input: 'entity_table.py', capture: true,
  command: [import('python').find_installation(), '@INPUT@'])

# These are loaded on first use, so the build takes their headers and sonames and links none.
libxml2 = dependency('libxml-2.0', version: '>= 2.9', include_type: 'system')
libarchive = dependency('libarchive', version: '>= 3.3.3', required: get_option('libarchive'))
lib_sources += files(libarchive.found() ? 'unpack.c' : 'unpack_absent.c')
pcre2 = dependency('libpcre2-8', version: '>= 10.30', required: get_option('pcre2'))
foreach macro, loaded : {
  'XPQ_LIBXML2': [libxml2, 'libxml2.so'],
  'XPQ_LIBARCHIVE': [libarchive, 'libarchive.so'],
  'XPQ_ZLIB': [dependency('zlib'), 'libz.so'],
  'XPQ_PCRE2': [pcre2, 'libpcre2-8.so'],
}
  if loaded[0].found()
    lib_dependencies += loaded[0].partial_dependency(compile_args: true, includes: true)
    path = loaded[0].get_variable(pkgconfig: 'libdir', default_value: '/usr/lib') / loaded[1]
    config.set_quoted(macro, run_command(files('soname'), path, check: true).stdout().strip())
  endif
endforeach
