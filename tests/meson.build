test_includes = include_directories('.')
test_support = static_library('support', files('support/check.c', 'support/generate.c',
    'support/evaluate.c', 'support/messy.c', 'support/shapes.c', 'support/transcript.c'),
  include_directories: test_includes, dependencies: xpq_dependency, build_by_default: false)

# Each is unit/NAME_test.c.
unit_tests = [
  'base',
  'kernel',
  'reader',
  'engines',
  'plan',
  'escape',
  'doctype',
  'input',
  'sax',
  'query',
  'rewrite',
  'strings',
]

unit_programs = []
foreach name : unit_tests
  program = executable(name + '_test', 'unit' / name + '_test.c', link_with: test_support,
    include_directories: test_includes, dependencies: xpq_dependency, build_by_default: false)
  test(name, program, protocol: 'tap', timeout: 600)
  unit_programs += program
endforeach
fault_shim = shared_module('fault_shim', 'support/fault_shim.c', name_prefix: '',
  dependencies: cc.find_library('dl', required: false), build_by_default: false)
alias_target('unit-tests', unit_programs, fault_shim)

subdir('fuzz')
