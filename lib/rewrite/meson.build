lib_sources += files(
  'condition.c',
  'gate.c',
  'general.c',
  'rare.c',
  'rewrite.c',
  'rewriter.c',
  'rules.c',
  'specific.c',
  'xquery.c',
)
