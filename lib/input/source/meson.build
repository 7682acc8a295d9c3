lib_sources += files(
  'file.c',
  'memory.c',
  'read_ahead.c',
  'recorder.c',
  'source.c',
)
