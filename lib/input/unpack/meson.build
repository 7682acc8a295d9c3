lib_sources += files(
  'decompress.c',
  'gzip_zlib.c',
)
foreach macro, sources : {
  'XPQ_ISAL': ['gzip_isal.c'],
  'XPQ_BZIP2': ['bzip2.c', 'bzip2_queue.c'],
  'XPQ_XZ': ['xz.c'],
  'XPQ_ZSTD': ['zstd.c'],
}
  if config.has(macro)
    lib_sources += files(sources)
  endif
endforeach
