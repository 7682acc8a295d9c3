lib_sources += files(
  'convert.c',
  'decoder.c',
  'encoding.c',
  'names.c',
  'page.c',
  'prescan.c',
)
