// The members of a set of nodes that lie on an axis from any node, as a list with its length and
// its k-th item in logarithmic time. Built in linear time and memory.
//
// Members are numbered so that those on the axis are a range: in document order, grouped by parent
// for the child and sibling axes. Ancestors are a chain with skew-binary jump pointers (Myers), and
// preceding nodes a range less that chain.
#pragma once

#include "doc/match.h"

#define NO_MEMBER UINT32_MAX

typedef struct {
    uint32_t up, jump, level; // the nearest member around it, a farther one, and how many there are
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
    uint32_t innermost; // of those around the node, or NO_MEMBER
    uint32_t size;
} AxisView;

// False for self, attribute and namespace.
bool axis_is_indexable(Axis axis);
// Whether the members in a view's range are all on the axis.
bool axis_is_contiguous(Axis axis);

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
