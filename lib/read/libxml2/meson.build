lib_sources += files(
  'declarations.c',
  'disguise.c',
  'dtd_load.c',
  'feed.c',
  'library.c',
  'parse.c',
  'reports.c',
  'sax.c',
  'start_tag.c',
  'whole_input.c',
)
