lib_sources += files(
  'compile.c',
  'computations.c',
  'explain.c',
  'formulas.c',
  'gate.c',
  'maps.c',
  'memory.c',
  'paths.c',
  'predicates.c',
  'summaries.c',
)
