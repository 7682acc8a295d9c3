subdir('kernel')

lib_sources += files(
  'attributes.c',
  'cache.c',
  'checked_run.c',
  'decode.c',
  'doctype_inert.c',
  'doctype_length.c',
  'elements.c',
  'faults.c',
  'guess.c',
  'long_tag.c',
  'markup.c',
  'name.c',
  'plain_kernel.c',
  'position.c',
  'prefixes.c',
  'prolog.c',
  'references.c',
  'scan.c',
  'start_tag.c',
  'text.c',
)
