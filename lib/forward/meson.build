lib_sources += files('condition.c', 'general.c', 'rare.c', 'rewrite.c', 'rewriter.c', 'rules.c',
  'specific.c', 'xquery.c')
