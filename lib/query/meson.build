lib_sources += files(
  'expr.c',
  'flow.c',
  'functions.c',
  'offenders.c',
  'operators.c',
  'pattern_literals.c',
  'pattern_syntax.c',
  'positions.c',
  'spelling.c',
  'truth.c',
  'types.c',
  'unparse.c',
)
subdir('parse')
