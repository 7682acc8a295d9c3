lib_sources += files(
  'avx2.c',
  'avx2_tables.c',
  'avx512.c',
  'kernel.c',
  'neon.c',
  'scalar.c',
  'sse2.c',
)
