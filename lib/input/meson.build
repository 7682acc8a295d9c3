lib_sources += files(
  'declares_xml.c',
  'dtd_file.c',
  'filename.c',
  'input.c',
  'members.c',
  'open.c',
  'original.c',
  'raw.c',
  'replay.c',
  'stored.c',
  'text.c',
  'view.c',
)
subdir('source')
subdir('unpack')
subdir('encoding')
subdir('archive')
