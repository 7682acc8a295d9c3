lib_sources += files(
  'bad_name.c',
  'batch.c',
  'declaration.c',
  'dtd.c',
  'dtd_builder.c',
  'dtd_entities.c',
  'entities.c',
  'options.c',
  'position.c',
  'projection.c',
  'reference.c',
  'scope.c',
)
configure_file(output: 'entity_table.inc', input: 'entity_table.py', capture: true,
  command: [python, '@INPUT@'])
