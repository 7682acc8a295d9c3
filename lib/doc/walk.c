#include "doc/walk.h"

static Walk span(Node low, Node high, bool backward) {
    return (Walk){
        backward ? WALK_SPAN_BACK : WALK_SPAN, KINDS_ROOT | KINDS_CHILD, low, high, NO_NODE, 0};
}

static Walk row(Node parent, Node low, Node high, bool backward) {
    return (Walk){backward ? WALK_ROW_BACK : WALK_ROW, KINDS_CHILD, low, high, NO_NODE, parent};
}

static Walk upward(Node low, Node from) {
    return (Walk){WALK_UP, KINDS_ANY, low, from + 1, NO_NODE, 0};
}

Walk walk_start(const Document *document, Axis axis, Node node, bool backward) {
    Node after = node_dmax(document, node) + 1, parent = node_parent(document, node);
    Walk walk = span(0, 0, false);
    switch (axis) {
    case AXIS_SELF:
        return upward(node, node);
    case AXIS_CHILD:
        return row(node, node + 1, after, backward);
    case AXIS_DESCENDANT:
        return span(node + 1, after, backward);
    case AXIS_DESCENDANT_OR_SELF:
        return node_is_attached(document, node) ? upward(node, node) : span(node, after, backward);
    case AXIS_FOLLOWING:
        return span(after, document->count, backward);
    case AXIS_PRECEDING:
        walk = span(0, node, backward);
        walk.before = node;
        return walk;
    case AXIS_FOLLOWING_SIBLING:
    case AXIS_PRECEDING_SIBLING:
        if (node == 0 || node_is_attached(document, node))
            return walk;
        return axis == AXIS_PRECEDING_SIBLING
                   ? row(parent, parent + 1, node, backward)
                   : row(parent, after, node_dmax(document, parent) + 1, backward);
    case AXIS_ATTRIBUTE:
    case AXIS_NAMESPACE:
        return (Walk){WALK_ATTACHED, axis_info[axis].reaches, node + 1, after, NO_NODE, 0};
    case AXIS_PARENT:
    case AXIS_ANCESTOR:
        return node == 0 ? walk : upward(axis == AXIS_PARENT ? parent : 0, parent);
    case AXIS_ANCESTOR_OR_SELF:
        return upward(0, node);
    }
    return walk;
}

size_t walk_take(const Document *document, Walk *walk, Match match, NodeList *out, size_t total) {
    const uint32_t *tags = document->tags;
    const Node *dmaxes = document->dmaxes, *parents = document->parents;
    Node *items = out->items, low = walk->low, high = walk->high, before = walk->before;
    size_t count = out->count, visited = 0;
    match.kinds &= walk->kinds;
    for (; count < total && low < high; visited++) {
        Node node;
        bool admitted = true;
        switch (walk->way) {
        case WALK_SPAN:
            node = low++;
            admitted = before == NO_NODE || dmaxes[node] < before;
            break;
        case WALK_SPAN_BACK:
            node = --high;
            admitted = before == NO_NODE || dmaxes[node] < before;
            break;
        case WALK_ROW:
            node = low;
            low = dmaxes[node] + (dmaxes[node] != NO_NODE);
            break;
        case WALK_ROW_BACK:
            for (node = high - 1; parents[node] != walk->parent; visited++)
                node = parents[node];
            high = node;
            break;
        case WALK_UP:
            node = high - 1;
            high = parents[node] + 1;
            break;
        default:
            node = low++;
            high = node_is_attached(document, node) ? high : low;
        }
        items[count] = node;
        count += admitted && match_tag(match, tags[node]);
    }
    walk->low = low;
    walk->high = high;
    out->count = count;
    return visited;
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
