#include "doc/walk.h"

static void set(Walk *walk, Way way, unsigned kinds, Node low, Node high) {
    walk->way = way;
    walk->kinds = kinds;
    walk->low = low;
    walk->high = high;
}

void walk_start(const Document *document, Axis axis, Node node, bool backward, Walk *walk) {
    Node after = node_dmax(document, node) + 1, parent = node_parent(document, node);
    Way span = backward ? WALK_SPAN_BACK : WALK_SPAN, row = backward ? WALK_ROW_BACK : WALK_ROW;
    walk->before = axis == AXIS_PRECEDING ? node : NO_NODE;
    walk->parent = axis == AXIS_CHILD ? node : parent;
    switch (axis == AXIS_DESCENDANT_OR_SELF && node_is_attached(document, node) ? AXIS_SELF
                                                                                : axis) {
    case AXIS_SELF:
    case AXIS_ANCESTOR_OR_SELF:
        set(walk, WALK_UP, KINDS_ANY, axis == AXIS_ANCESTOR_OR_SELF ? 0 : node, node + 1);
        break;
    case AXIS_PARENT:
    case AXIS_ANCESTOR:
        set(walk, WALK_UP, KINDS_ANY, axis == AXIS_PARENT ? parent : 0, parent + 1);
        break;
    case AXIS_CHILD:
        set(walk, row, KINDS_CHILD, node + 1, after);
        break;
    case AXIS_DESCENDANT:
    case AXIS_DESCENDANT_OR_SELF:
        set(walk, span, KINDS_ROOT | KINDS_CHILD, node + (axis == AXIS_DESCENDANT), after);
        break;
    case AXIS_FOLLOWING:
        set(walk, span, KINDS_CHILD, after, document->count);
        break;
    case AXIS_PRECEDING:
        set(walk, span, KINDS_CHILD, 0, node);
        break;
    case AXIS_FOLLOWING_SIBLING:
    case AXIS_PRECEDING_SIBLING:
        if (node == 0 || node_is_attached(document, node))
            set(walk, row, KINDS_CHILD, 0, 0);
        else if (axis == AXIS_PRECEDING_SIBLING)
            set(walk, row, KINDS_CHILD, parent + 1, node);
        else
            set(walk, row, KINDS_CHILD, after, node_dmax(document, parent) + 1);
        break;
    default:
        set(walk, WALK_ATTACHED, axis_info[axis].reaches, node + 1, after);
    }
}

// One copy for each way, so that the loop holds no choice.
__attribute__((always_inline)) static inline size_t
take(Way way, const Document *document, Walk *walk, Match match, NodeList *out, size_t total) {
    const uint32_t *tags = document->tags;
    const Node *dmaxes = document->dmaxes, *parents = document->parents;
    Node *items = out->items, low = walk->low, high = walk->high, before = walk->before;
    size_t count = out->count, visited = 0;
    match.kinds &= walk->kinds;
    for (; count < total && low < high; visited++) {
        Node node =
            way == WALK_SPAN_BACK || way == WALK_ROW_BACK || way == WALK_UP ? --high : low++;
        if (way == WALK_ROW)
            low = dmaxes[node] + (dmaxes[node] != NO_NODE);
        for (; way == WALK_ROW_BACK && parents[node] != walk->parent; visited++)
            high = node = parents[node];
        if (way == WALK_UP)
            high = parents[node] + 1;
        if (way == WALK_ATTACHED && !node_is_attached(document, node))
            high = low;
        items[count] = node;
        count += match_tag(match, tags[node]) &&
                 (way > WALK_SPAN_BACK || before == NO_NODE || dmaxes[node] < before);
    }
    walk->low = low;
    walk->high = high;
    out->count = count;
    return visited;
}

size_t walk_take(const Document *document, Walk *walk, Match match, NodeList *out, size_t total) {
    switch (walk->way) {
    case WALK_SPAN:
        return take(WALK_SPAN, document, walk, match, out, total);
    case WALK_SPAN_BACK:
        return take(WALK_SPAN_BACK, document, walk, match, out, total);
    case WALK_ROW:
        return take(WALK_ROW, document, walk, match, out, total);
    case WALK_ROW_BACK:
        return take(WALK_ROW_BACK, document, walk, match, out, total);
    case WALK_UP:
        return take(WALK_UP, document, walk, match, out, total);
    default:
        return take(WALK_ATTACHED, document, walk, match, out, total);
    }
}

bool walk_all(const Document *document, Walk *walk, Match match, NodeList *out, uint64_t *visited) {
    size_t first = out->count;
    while (!walk_is_over(walk)) {
        if (!ARRAY_RESERVE(*out, out->count + 1))
            return false;
        *visited += walk_take(document, walk, match, out, out->capacity);
    }
    if (walk->way == WALK_UP || walk->way == WALK_SPAN_BACK || walk->way == WALK_ROW_BACK)
        nodes_reverse(out, first);
    return true;
}
