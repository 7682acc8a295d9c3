lib_sources += files(
  'dtd_file.c',
  'filename.c',
  'input.c',
  'members.c',
  'open.c',
  'rewind.c',
)
subdir('source')
subdir('unpack')
subdir('encoding')
subdir('archive')
