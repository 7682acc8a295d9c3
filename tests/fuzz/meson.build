# Each is NAME_fuzzer.c. They link only with clang, in the build that tests/fuzz/run sets up.
foreach name : ['css', 'dates', 'edit', 'engines', 'html', 'input', 'parsers', 'query']
  executable(name + '_fuzzer', name + '_fuzzer.c', link_with: test_support,
    link_args: '-fsanitize=fuzzer', include_directories: test_includes,
    dependencies: xpq_dependency, build_by_default: false)
endforeach
