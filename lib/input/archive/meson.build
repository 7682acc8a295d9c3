lib_sources += files(
  'archive.c',
  'seekable.c',
  'zip.c',
  'zip_directory.c',
  'zip_name.c',
)
lib_sources += files(config.has('XPQ_LIBARCHIVE') ? 'libarchive.c' : 'libarchive_absent.c')
