lib_sources += files(
  'bottom_up.c',
  'gate.c',
)
