// An index of some nodes, its members, along one axis. From any node it tells how many members lie
// on the axis, and which is the k-th, in logarithmic time: with every `a` as a member, that answers
// preceding::a[3]. It is built in linear time and memory.
//
// Members are numbered from 0 in document order, but grouped by parent for the child and sibling
// axes. On most axes, those that one node leads to are then a range of numbers. A node's ancestors
// are instead a chain of members, each inside the next, with skew-binary jump pointers (Myers, "An
// applicative random-access stack"). Its preceding nodes are a range less that chain.
#pragma once

#include "doc/match.h"

#define NO_MEMBER UINT32_MAX

// A member's place among the members that are its ancestors.
typedef struct {
    uint32_t up;    // the nearest of them, or NO_MEMBER
    uint32_t jump;  // a farther one; the member itself if it has none
    uint32_t level; // how many there are
} ChainLink;

typedef struct {
    const Document *document;
    Axis axis;
    NodeList members;
    ChainLink *chain; // for the ancestor and preceding axes
} AxisIndex;

// The members on the axis from one node.
typedef struct {
    uint32_t low, high; // they lie in this range
    uint32_t innermost; // the nearest member among the node's ancestors, or NO_MEMBER
    uint32_t size;      // how many there are
} AxisView;

// False for self, attribute and namespace.
bool axis_is_indexable(Axis axis);
// Whether the members in a view's range are all on the axis.
bool axis_is_contiguous(Axis axis);
bool axis_groups_by_parent(Axis axis);

// Lists, in document order, the nodes that match and that the axis can lead to.
bool axis_candidates(const Document *document, Axis axis, Match match, NodeList *nodes);
// Takes over a list of such nodes, even if it fails. Both give false when memory runs out.
bool axis_index_adopt(AxisIndex *index, const Document *document, Axis axis, NodeList members);
void axis_index_free(AxisIndex *index);

// It does not serve descendant-or-self from an attribute or a namespace node.
bool axis_index_serves(const AxisIndex *index, Node node);
AxisView axis_index_view(const AxisIndex *index, Node node);
// The number of the view's member at `offset`, from 0 in document order.
uint32_t axis_index_at(const AxisIndex *index, AxisView view, uint32_t offset);
