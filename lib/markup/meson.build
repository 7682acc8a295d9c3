lib_sources += files(
  'escape.c',
  'html.c',
  'markup.c',
  'output.c',
  'path.c',
  'spooled_output.c',
)
