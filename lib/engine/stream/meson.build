subdir('compile')

lib_sources += files(
  'axes.c',
  'backlog.c',
  'collectors.c',
  'computations.c',
  'findings.c',
  'gaps.c',
  'gathers.c',
  'lookahead.c',
  'nth.c',
  'positions.c',
  'predicates.c',
  'presumptions.c',
  'reductions.c',
  'results.c',
  'scalars.c',
  'stream.c',
  'summaries.c',
  'text_scan.c',
  'window.c',
)
