lib_sources += files('compile.c', 'counters.c', 'explain.c', 'formulas.c', 'locality.c', 'looks.c',
  'outputs.c', 'paths.c', 'picks.c', 'stream.c')
