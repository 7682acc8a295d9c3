lib_sources += files(
  'arena.c',
  'array.c',
  'buffer.c',
  'error.c',
  'intern.c',
  'libraries.c',
  'number.c',
  'processors.c',
  'spool.c',
  'str.c',
  'temporaries.c',
  'utf8.c',
)
configure_file(output: 'power_table.inc', input: 'power_table.py', capture: true,
  command: [python, '@INPUT@'])

linking = get_option('linking')
is_static = linking == 'static'
config.set('XPQ_STATIC', is_static)
config.set('XPQ_LINKED', linking != 'on-demand')

# For each macro of config.h, which holds its soname if it is found: the library's name to
# pkg-config and to the linker, its least version, and whether it is required.
foreach macro, wanted : {
  'XPQ_LIBXML2': ['libxml-2.0', 'xml2', '>= 2.9', true],
  'XPQ_PCRE2': ['libpcre2-8', 'pcre2-8', '>= 10.30', get_option('pcre2')],
  'XPQ_LIBARCHIVE': ['libarchive', 'archive', '>= 3.3.3', get_option('libarchive')],
  'XPQ_ZLIB': ['zlib', 'z', '>= 1.2', true],
  'XPQ_ISAL': ['libisal', 'isal', '>= 2.30', get_option('isal')],
  'XPQ_BZIP2': ['bzip2', 'bz2', '>= 1.0', get_option('bzip2')],
  'XPQ_XZ': ['liblzma', 'lzma', '>= 5.0', get_option('xz')],
  'XPQ_ZSTD': ['libzstd', 'zstd', '>= 1.4', get_option('zstd')],
}
  name = wanted[1]
  required = wanted[3]
  if is_static and not cc.find_library(name, static: true, required: required).found()
    continue
  endif
  if name == 'bz2' # which most systems do not describe to pkg-config
    found = cc.find_library(name, has_headers: 'bzlib.h', static: is_static, required: required)
  else
    found = dependency(wanted[0], version: wanted[2], static: is_static, required: required,
      include_type: 'system')
  endif
  if not found.found()
    continue
  elif linking == 'on-demand'
    directory = name == 'bz2' ? '' : found.get_variable(pkgconfig: 'libdir', default_value: '')
    soname = run_command(files('soname'), name, directory, cc.cmd_array(), check: false)
    assert(soname.returncode() == 0, soname.stderr())
    config.set_quoted(macro, soname.stdout().strip())
    lib_dependencies += found.partial_dependency(compile_args: true, includes: true)
  else
    config.set_quoted(macro, 'lib' + name)
    lib_dependencies += found
  endif
endforeach

if is_static
  lib_dependencies += declare_dependency(link_args: '-static', sources: files('static_stand_ins.c'))
endif
