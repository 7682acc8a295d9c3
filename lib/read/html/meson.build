lib_sources += files(
  'body.c',
  'characters.c',
  'doctype.c',
  'elements.c',
  'events.c',
  'foreign.c',
  'html.c',
  'names.c',
  'stack.c',
  'table.c',
  'tokenizer.c',
  'tree.c',
)
