lib_sources += files('explain.c', 'needs.c', 'pass_caches.c', 'pass_ranges.c', 'pass_sharing.c',
  'pass_steps.c', 'pass_values.c', 'plan.c', 'planner.c', 'shape.c', 'translate.c')
