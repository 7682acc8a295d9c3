// One axis from one node, a few nodes at a time. Nodes are numbered in document order, and dmax is
// the last node inside a node, so every axis is a range of numbers or a series of hops within one.
#pragma once

#include "doc/match.h"

typedef enum {
    WALK_RANGE,         // every node in turn: descendant, following, preceding
    WALK_RANGE_BACK,    // the same, from the end
    WALK_SIBLINGS,      // from a node to the one after its dmax: child and the sibling axes
    WALK_SIBLINGS_BACK, // the same, from the end
    WALK_UP,            // from parent to parent: self, parent and the ancestor axes
    WALK_ATTACHED,      // the attributes and namespace nodes that follow their element
} WalkKind;

// What is left to walk lies in [low, high), which narrows as the walk goes on.
typedef struct {
    WalkKind kind;
    unsigned kinds; // of the nodes that can be on the axis
    Node low, high;
    Node before; // preceding leaves out the ancestors of this node; NO_NODE on other axes
    Node parent; // of the siblings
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
