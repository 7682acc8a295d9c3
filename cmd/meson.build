command_sources = files('combinations.c', 'complete.c', 'console.c', 'heap.c', 'hints.c', 'main.c',
  'messages.c', 'options.c', 'progress.c', 'search.c', 'settings.c', 'signals.c')
