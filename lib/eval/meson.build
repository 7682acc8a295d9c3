lib_sources += files('bottom_up.c', 'compare.c', 'constants.c', 'context.c', 'evaluator.c',
  'fold.c', 'ids.c', 'join.c', 'loaded.c', 'navigate.c', 'operations.c', 'pick.c', 'pipeline.c',
  'ranges.c', 'scalars.c', 'table.c')

# Functions of strings.
lib_sources += files('strings.c', pcre2.found() ? 'regex.c' : 'regex_absent.c')
configure_file(output: 'case_table.inc', input: 'case_table.py', capture: true,
  command: [import('python').find_installation(), '@INPUT@'])
