lib_sources += files(
  'binary.c',
  'convert.c',
  'decoder.c',
  'encoder.c',
  'encoding.c',
  'multibyte.c',
  'names.c',
  'page.c',
  'prescan.c',
)
lib_sources += configure_file(output: 'catalogue.c', input: ['catalogue.py', 'characters.py'],
  capture: true, command: [python, '-B', '@INPUT0@'])
# It is part of the C library, unless GNU libiconv's header comes first on the include path.
lib_dependencies += dependency('iconv')
