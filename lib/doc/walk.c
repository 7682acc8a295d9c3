#include "doc/walk.h"

#include "base/invariant.h"

static void cover(Walk *walk, WalkKind kind, unsigned kinds, Node low, Node high) {
    walk->kind = kind;
    walk->kinds = kinds;
    walk->low = low;
    walk->high = high;
}

void walk_start(const Document *document, Axis axis, Node node, bool backward, Walk *walk) {
    // The root's parent is NO_NODE, so `parent + 1` is 0 for it, which ends a walk at once.
    Node after = node_dmax(document, node) + 1, parent = node_parent(document, node);
    WalkKind range = backward ? WALK_RANGE_BACK : WALK_RANGE;
    WalkKind siblings = backward ? WALK_SIBLINGS_BACK : WALK_SIBLINGS;
    walk->before = axis == AXIS_PRECEDING ? node : NO_NODE;
    walk->parent = axis == AXIS_CHILD ? node : parent;
    if (axis == AXIS_DESCENDANT_OR_SELF && node_is_attached(document, node))
        axis = AXIS_SELF;
    switch (axis) {
    case AXIS_SELF:
        cover(walk, WALK_UP, KINDS_ANY, node, node + 1);
        break;
    case AXIS_ANCESTOR_OR_SELF:
        cover(walk, WALK_UP, KINDS_ANY, 0, node + 1);
        break;
    case AXIS_PARENT:
        cover(walk, WALK_UP, KINDS_ANY, parent, parent + 1);
        break;
    case AXIS_ANCESTOR:
        cover(walk, WALK_UP, KINDS_ANY, 0, parent + 1);
        break;
    case AXIS_CHILD:
        cover(walk, siblings, KINDS_CHILD, node + 1, after);
        break;
    case AXIS_DESCENDANT:
        cover(walk, range, KINDS_CHILD, node + 1, after);
        break;
    case AXIS_DESCENDANT_OR_SELF:
        cover(walk, range, KINDS_ROOT | KINDS_CHILD, node, after);
        break;
    case AXIS_FOLLOWING:
        cover(walk, range, KINDS_CHILD, after, document->count);
        break;
    case AXIS_PRECEDING:
        cover(walk, range, KINDS_CHILD, 0, node);
        break;
    case AXIS_FOLLOWING_SIBLING:
    case AXIS_PRECEDING_SIBLING:
        if (node == 0 || node_is_attached(document, node))
            cover(walk, siblings, KINDS_CHILD, 0, 0);
        else if (axis == AXIS_PRECEDING_SIBLING)
            cover(walk, siblings, KINDS_CHILD, parent + 1, node);
        else
            cover(walk, siblings, KINDS_CHILD, after, node_dmax(document, parent) + 1);
        break;
    case AXIS_ATTRIBUTE:
    case AXIS_NAMESPACE:
        cover(walk, WALK_ATTACHED, axis_info[axis].reaches, node + 1, after);
        break;
    }
}

static inline bool goes_backward(WalkKind kind) {
    return kind == WALK_RANGE_BACK || kind == WALK_SIBLINGS_BACK || kind == WALK_UP;
}

// Each call below gets its own copy, with `kind` a constant, so that no loop tests it.
__attribute__((always_inline)) static inline size_t take(WalkKind kind, const Document *document,
                                                         Walk *walk, Match match, NodeList *out,
                                                         size_t total) {
    const uint32_t *tags = document->tags;
    const Node *dmaxes = document->dmaxes, *parents = document->parents;
    Node *items = out->items, low = walk->low, high = walk->high, before = walk->before;
    size_t count = out->count, visited = 0;
    bool is_range = kind == WALK_RANGE || kind == WALK_RANGE_BACK;
    match.kinds &= walk->kinds;
    for (; count < total && low < high; visited++) {
        Node node = goes_backward(kind) ? --high : low++;
        // An element that is still open has a dmax of NO_NODE, and no sibling after it yet.
        if (kind == WALK_SIBLINGS)
            low = dmaxes[node] + (dmaxes[node] != NO_NODE);
        // The node just before a sibling is the previous sibling, or lies inside it.
        for (; kind == WALK_SIBLINGS_BACK && parents[node] != walk->parent; visited++)
            high = node = parents[node];
        if (kind == WALK_UP)
            high = parents[node] + 1;
        if (kind == WALK_ATTACHED && !node_is_attached(document, node))
            high = low;
        // The node is always written, and counted only if it matches, which saves a branch.
        items[count] = node;
        count += match_tag(match, tags[node]) &&
                 (!is_range || before == NO_NODE || dmaxes[node] < before);
    }
    walk->low = low;
    walk->high = high;
    out->count = count;
    return visited;
}

size_t walk_take(const Document *document, Walk *walk, Match match, NodeList *out, size_t total) {
    assert(total <= out->capacity);
    switch (walk->kind) {
    case WALK_RANGE:
        return take(WALK_RANGE, document, walk, match, out, total);
    case WALK_RANGE_BACK:
        return take(WALK_RANGE_BACK, document, walk, match, out, total);
    case WALK_SIBLINGS:
        return take(WALK_SIBLINGS, document, walk, match, out, total);
    case WALK_SIBLINGS_BACK:
        return take(WALK_SIBLINGS_BACK, document, walk, match, out, total);
    case WALK_UP:
        return take(WALK_UP, document, walk, match, out, total);
    case WALK_ATTACHED:
        return take(WALK_ATTACHED, document, walk, match, out, total);
    }
    UNREACHABLE();
}

bool walk_all(const Document *document, Walk *walk, Match match, NodeList *out, uint64_t *visited) {
    size_t first = out->count;
    while (!walk_is_over(walk)) {
        if (!ARRAY_RESERVE(*out, out->count + 1))
            return false;
        *visited += walk_take(document, walk, match, out, out->capacity);
    }
    if (goes_backward(walk->kind))
        nodes_reverse(out, first);
    return true;
}
