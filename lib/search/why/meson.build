lib_sources += files(
  'census.c',
  'hints.c',
  'inquiry.c',
  'load.c',
  'summary.c',
  'why.c',
)
