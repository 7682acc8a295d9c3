command_sources = files('complete.c', 'console.c', 'heap.c', 'hints.c', 'main.c', 'messages.c', 'options.c',
  'progress.c', 'selection.c', 'settings.c', 'turns.c', 'unasked.c', 'walk.c', 'workers.c')
