// One axis from one node, a few nodes at a time. Every axis is a range of dmin or a hop by dmax.
#pragma once

#include "doc/match.h"

typedef enum { WALK_SPAN, WALK_SPAN_BACK, WALK_ROW, WALK_ROW_BACK, WALK_UP, WALK_ATTACHED } Way;

// It covers the nodes in [low, high), and narrows that as it goes.
typedef struct {
    Way way;
    unsigned kinds;
    Node low, high;
    Node before; // in a span, only nodes that end before this; NO_NODE for all
    Node parent; // of a row
} Walk;

// In document order, or against it if `backward`. Parents and ancestors always come backward;
// attributes and namespace nodes never do.
void walk_start(const Document *document, Axis axis, Node node, bool backward, Walk *walk);

static inline bool walk_is_over(const Walk *walk) {
    return walk->low >= walk->high;
}

// Appends nodes that match until the list has `total` or the walk is over. The list has room for
// that many. Gives the number of nodes examined.
size_t walk_take(const Document *document, Walk *walk, Match match, NodeList *out, size_t total);
// The rest of the walk, in document order whichever way it goes. False when memory runs out.
bool walk_all(const Document *document, Walk *walk, Match match, NodeList *out, uint64_t *visited);
