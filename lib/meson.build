# Each folder adds to these.
lib_sources = files()
lib_dependencies = [dependency('threads'), cc.find_library('m'), cc.find_library('dl', required: false)]
config = configuration_data()
config.set_quoted('XPQ_VERSION', meson.project_version())
python = import('python').find_installation()

# All that xpq uses beyond C11 and POSIX. Each has a fallback; -Dc_args=-DXPQ_ONLY_POSIX builds
# those, as CI does.
only_posix = '-DXPQ_ONLY_POSIX' in get_option('c_args')
foreach macro, needed : {
  'HAVE_MALLOPT': ['malloc.h', 'M_ARENA_MAX'],
  'HAVE_HUGE_PAGES': ['sys/mman.h', 'MADV_HUGEPAGE'],
  'HAVE_SCHED_GETAFFINITY': ['sched.h', 'CPU_COUNT'],
  'HAVE_O_TMPFILE': ['fcntl.h', 'O_TMPFILE'],
  'HAVE_O_PATH': ['fcntl.h', 'O_PATH'],
  'HAVE_GETENTROPY': ['unistd.h', 'getentropy'],
  'HAVE_XATTR': ['sys/xattr.h', 'lgetxattr'], # which macOS, whose calls differ, lacks
}
  config.set(macro, not only_posix and
    cc.has_header_symbol(needed[0], needed[1], args: '-D_GNU_SOURCE'))
endforeach

subdir('base')
subdir('xml')
subdir('input')
subdir('read')
subdir('doc')
subdir('markup')
subdir('query')
subdir('value')
subdir('rewrite')
subdir('plan')
subdir('engine')
subdir('print')
subdir('edit')
subdir('search')

configure_file(output: 'config.h', configuration: config)
lib_includes = include_directories('.')
libxpq = static_library('xpq', lib_sources,
  include_directories: lib_includes, dependencies: lib_dependencies)
xpq_dependency = declare_dependency(
  link_with: libxpq, include_directories: lib_includes, dependencies: lib_dependencies)
