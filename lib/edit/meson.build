lib_sources += files(
  'additions.c',
  'change.c',
  'create.c',
  'edit.c',
  'editor.c',
  'fragment.c',
  'matches.c',
  'plan.c',
  'reformat.c',
  'source_lexer.c',
  'splicer.c',
  'splices.c',
  'writer.c',
)
subdir('output')
