lib_sources += files(
  'convert.c',
  'decoder.c',
  'encoding.c',
  'names.c',
  'page.c',
  'prescan.c',
)
# It is part of the C library, unless GNU libiconv's header comes first on the include path.
lib_dependencies += dependency('iconv')
