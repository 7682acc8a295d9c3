subdir('scan')
subdir('libxml2')
subdir('html')

lib_sources += files(
  'join.c',
  'reader.c',
  'recording.c',
  'slicer.c',
  'threads.c',
  'ticket_line.c',
)
