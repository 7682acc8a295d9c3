lib_sources += files(
  'axes.c',
  'axis_index.c',
  'axis_weights.c',
  'builder.c',
  'compact.c',
  'document.c',
  'labels.c',
  'match.c',
  'model.c',
  'order.c',
  'relabel.c',
  'walk.c',
)
