// The combined weight of any range of the members on an axis, in logarithmic time: from a segment
// tree, or for ancestors from totals along the jump pointers. A range of preceding nodes costs that
// for each of the ancestors that interrupt it.
#pragma once

#include "doc/axes.h"
#include "doc/axis_index.h"

typedef struct {
    const AxisIndex *index;
    Monoid monoid;
    double *totals; // free() releases it. Its second half is the members' own weights
} AxisWeights;

// `weights` are by node. False when memory runs out.
bool axis_weights_make(AxisWeights *made, const AxisIndex *index, Monoid monoid,
                       const double *weights);
// Of the view's members from offset `first` to offset `last`.
double axis_weights_total(const AxisWeights *weights, AxisView view, uint32_t first, uint32_t last);
