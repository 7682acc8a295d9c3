lib_sources += files(
  'constructors.c',
  'css.c',
  'css_attributes.c',
  'css_predicates.c',
  'css_reader.c',
  'lexer.c',
  'normal.c',
  'normal_calls.c',
  'normal_sequences.c',
  'parse_paths.c',
  'parser.c',
  'syntax_errors.c',
)
