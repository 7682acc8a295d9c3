test_includes = include_directories('.')
support_sources = files(
  'support/check.c',
  'support/edit_match.c',
  'support/edit_model.c',
  'support/edits.c',
  'support/evaluate.c',
  'support/generate.c',
  'support/loader.c',
  'support/messy.c',
  'support/packers.c',
  'support/pages.c',
  'support/patch.c',
  'support/random_edits.c',
  'support/recorder.c',
  'support/reformat_model.c',
  'support/shapes.c',
  'support/transcript.c',
  'support/tree.c',
)
test_support = static_library('support', support_sources,
  include_directories: test_includes, dependencies: xpq_dependency, build_by_default: false)

# Each is unit/NAME_test.c.
unit_tests = [
  'archive',
  'as_html',
  'base',
  'dates',
  'diff',
  'doctype',
  'dtd',
  'edit',
  'encoding',
  'engines',
  'escape',
  'excerpts',
  'html',
  'html_source',
  'input',
  'kernel',
  'large',
  'markup',
  'original',
  'outline',
  'plan',
  'processors',
  'query',
  'reader',
  'records',
  'rewrite',
  'sax',
  'scanner',
  'search',
  'slicer',
  'slices',
  'slurp',
  'spans',
  'spool',
  'streaming',
  'strings',
  'table',
  'text_search',
  'unpack',
  'versions',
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
