lib_sources += files(
  'html_check.c',
  'large.c',
  'large_markup.c',
  'outline.c',
  'printer.c',
  'queue.c',
  'rows.c',
  'sorter.c',
  'template.c',
)
