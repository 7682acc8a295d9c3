# Each folder adds to these.
lib_sources = files()
lib_dependencies = [dependency('threads'), cc.find_library('m'), cc.find_library('dl', required: false)]
config = configuration_data()
config.set_quoted('XPQ_VERSION', meson.project_version())

subdir('base')
subdir('read')
subdir('doc')
subdir('query')
subdir('forward')
subdir('plan')
subdir('eval')
subdir('stream')
subdir('print')

lib_sources += files('program.c', 'runner.c', 'search.c', 'why.c', 'why_hints.c', 'xpq.c')

configure_file(output: 'config.h', configuration: config)
lib_includes = include_directories('.')
libxpq = static_library('xpq', lib_sources,
  include_directories: lib_includes, dependencies: lib_dependencies)
xpq_dependency = declare_dependency(
  link_with: libxpq, include_directories: lib_includes, dependencies: lib_dependencies)
