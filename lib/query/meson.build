lib_sources += files('expr.c', 'functions.c', 'lexer.c', 'normal.c', 'parser.c', 'slips.c',
  'spelling.c', 'unparse.c')
