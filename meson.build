project('xpq', 'c',
  version: '1.0.0',
  meson_version: '>= 0.61',
  default_options: ['c_std=c11', 'warning_level=2', 'buildtype=release', 'b_ndebug=if-release'])

cc = meson.get_compiler('c')
add_project_arguments('-D_GNU_SOURCE', '-D_FILE_OFFSET_BITS=64', language: 'c')
add_project_arguments(cc.get_supported_arguments(
  '-Wshadow', '-Wstrict-prototypes', '-Wmissing-prototypes', '-Wvla', '-Wformat=2', '-Wswitch-enum',
  '-Wno-missing-field-initializers', '-ffp-contract=off'), language: 'c')

subdir('lib')
subdir('cmd')
xpq = executable('xpq', command_sources, dependencies: xpq_dependency, install: true)
install_man('man/xpq.1', 'man/xpq-xpath.7')
subdir('completions')
subdir('tests')
