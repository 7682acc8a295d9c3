lib_sources += files()

# Functions of strings.
lib_sources += files('strings.c', pcre2.found() ? 'regex.c' : 'regex_absent.c')
configure_file(output: 'case_table.inc', input: 'case_table.py', capture: true,
  command: [import('python').find_installation(), '@INPUT@'])
