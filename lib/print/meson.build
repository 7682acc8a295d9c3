lib_sources += files('assertion.c', 'escape.c', 'markup.c', 'outline.c', 'output.c', 'path.c',
  'printer.c', 'rows.c')
