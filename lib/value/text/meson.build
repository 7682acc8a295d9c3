lib_sources += files(
  'dates.c',
  'decimals.c',
  'integers.c',
  'strings.c',
  'uri.c',
  'versions.c',
)
lib_sources += files(config.has('XPQ_PCRE2') ? 'regex.c' : 'regex_absent.c')
configure_file(output: 'case_table.inc', input: 'case_table.py', capture: true,
  command: [python, '@INPUT@'])
