lib_sources += files(
  'diff.c',
  'metadata.c',
  'replacement.c',
  'target.c',
  'visited.c',
)
