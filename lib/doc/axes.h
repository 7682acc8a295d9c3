// Axes from whole sets of nodes, forwards and backwards, in time linear in the document (Gottlob,
// Koch and Pichler, section 3).
#pragma once

#include "doc/walk.h"

#include <math.h>

// When a step is taken from each node of a set in document order, this remembers what the earlier
// nodes have reached. A zeroed one is ready; set `siblings.count` and `next` to 0 to use it again.
typedef struct {
    Node next;         // on the descendant and ancestor axes, all nodes before this are reached
    NodeList siblings; // a stack: the latest node of the set under each parent that is still open
} Frontier;

// The part of the axis from `node` that no earlier node of the set reached. False when memory runs
// out. For the descendant, ancestor and sibling axes; any other is walked whole.
bool frontier_walk(Frontier *frontier, const Document *document, Axis axis, Node node, Walk *walk);

// Replaces `out` with the nodes that the step leads to from `from`, in document order.
bool axis_image(const Document *document, Axis axis, Match match, NodeSet from, NodeList *out,
                uint64_t *visited);

// How numbers combine: by adding, from 0; or by taking the least, from NaN, which stands for "none
// yet" and is passed over.
typedef enum { MONOID_SUM, MONOID_LEAST } Monoid;

static inline double monoid_zero(Monoid monoid) {
    return monoid == MONOID_SUM ? 0 : NAN;
}

static inline double monoid_add(Monoid monoid, double a, double b) {
    return monoid == MONOID_SUM ? a + b : b < a || isnan(a) ? b : a;
}

// The inverse axis, with weights: sets totals[n] to the combined weights of all the nodes on the
// axis from n. With a weight of 1 for each `a` and 0 for other nodes, MONOID_SUM along
// AXIS_FOLLOWING gives every node's count(following::a). Overwrites `weights`.
void axis_gather(const Document *document, Axis axis, Monoid monoid, double *weights,
                 double *totals);
