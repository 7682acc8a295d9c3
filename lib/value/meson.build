lib_sources += files(
  'aggregate.c',
  'compare.c',
  'constructors.c',
  'context.c',
  'deep_equal.c',
  'environment.c',
  'inner_text.c',
  'item_set.c',
  'node_sets.c',
  'operations.c',
  'patterns.c',
  'sequences.c',
  'texts.c',
  'value.c',
)
subdir('text')
