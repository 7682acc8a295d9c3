lib_sources += files('arena.c', 'array.c', 'buffer.c', 'error.c', 'intern.c', 'number.c', 'str.c', 'utf8.c')
