lib_sources += files(
  'hints.c',
  'inquiry.c',
  'why.c',
)
