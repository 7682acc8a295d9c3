lib_sources += files(
  'copy.c',
  'diff.c',
  'metadata.c',
  'replacement.c',
  'target.c',
  'visited.c',
)
