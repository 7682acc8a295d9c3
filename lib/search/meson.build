lib_sources += files(
  'assertions.c',
  'compile.c',
  'document_input.c',
  'document_search.c',
  'documents.c',
  'job.c',
  'messages.c',
  'results.c',
  'sample.c',
  'selection.c',
  'slurp.c',
  'sorting.c',
  'turns.c',
  'walk.c',
  'workers.c',
)
subdir('why')
