lib_sources += files(
  'assertions.c',
  'checker.c',
  'report.c',
)
