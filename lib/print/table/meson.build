lib_sources += files(
  'columns.c',
  'record.c',
  'table.c',
)
