lib_sources += files(
  'escape.c',
  'html.c',
  'json.c',
  'json_tree.c',
  'markup.c',
  'output.c',
  'path.c',
  'shown.c',
  'spooled_output.c',
)
