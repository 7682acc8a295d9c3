lib_sources += files(
  'context.c',
  'excerpt_output.c',
  'finding.c',
  'html_check.c',
  'large.c',
  'large_markup.c',
  'outline.c',
  'printer.c',
  'queue.c',
  'rows.c',
  'sorter.c',
  'source_text.c',
  'template.c',
)
subdir('table')
