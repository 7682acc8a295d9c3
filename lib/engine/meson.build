subdir('top_down')
subdir('bottom_up')
subdir('stream')

lib_sources += files(
  'compile.c',
  'engine.c',
  'loaded.c',
  'sender.c',
  'slice_clues.c',
  'slice_filter.c',
  'slice_guards.c',
  'slice_job.c',
  'slice_search.c',
  'slice_worker.c',
)
