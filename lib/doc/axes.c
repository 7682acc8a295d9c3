#include "doc/axes.h"

// Sets *previous to the latest earlier node of the set that has the same parent, or to NO_NODE.
static bool previous_sibling_in_set(NodeList *stack, const Document *document, Node node,
                                    Node *previous) {
    Node parent = node_parent(document, node);
    while (stack->count > 0 &&
           node_dmax(document, node_parent(document, ARRAY_LAST(*stack))) < node)
        stack->count--;
    bool seen = stack->count > 0 && node_parent(document, ARRAY_LAST(*stack)) == parent;
    *previous = seen ? stack->items[--stack->count] : NO_NODE;
    return ARRAY_PUSH(*stack, node);
}

bool frontier_walk(Frontier *frontier, const Document *document, Axis axis, Node node, Walk *walk) {
    walk_start(document, axis, node, false, walk);
    Node previous;
    switch (axis) {
    case AXIS_DESCENDANT:
    case AXIS_DESCENDANT_OR_SELF:
        if (node_is_attached(document, node))
            break;
        if (node < frontier->next)
            walk->high = 0;
        else
            frontier->next = walk->high;
        break;
    case AXIS_ANCESTOR:
    case AXIS_ANCESTOR_OR_SELF:
        walk->low = frontier->next;
        frontier->next = axis == AXIS_ANCESTOR ? node : node + 1;
        break;
    case AXIS_FOLLOWING_SIBLING:
    case AXIS_PRECEDING_SIBLING:
        if (node == 0 || node_is_attached(document, node))
            break;
        if (!previous_sibling_in_set(&frontier->siblings, document, node, &previous))
            return false;
        if (previous != NO_NODE)
            walk->low = axis == AXIS_PRECEDING_SIBLING ? previous : walk->high;
        break;
    case AXIS_SELF:
    case AXIS_CHILD:
    case AXIS_ATTRIBUTE:
    case AXIS_NAMESPACE:
    case AXIS_PARENT:
    case AXIS_FOLLOWING:
    case AXIS_PRECEDING:
        break;
    }
    return true;
}

bool axis_image(const Document *document, Axis axis, Match match, NodeSet from, NodeList *out,
                uint64_t *visited) {
    // One node reaches all that the others do: the last, or for following the one that ends first.
    if (from.count > 1 && (axis == AXIS_FOLLOWING || axis == AXIS_PRECEDING)) {
        const Node *widest = &from.items[from.count - 1];
        for (size_t i = 0; i < from.count && axis == AXIS_FOLLOWING; i++)
            if (node_dmax(document, from.items[i]) < node_dmax(document, *widest))
                widest = &from.items[i];
        from = (NodeSet){widest, 1};
    }
    Frontier frontier = {0};
    bool fine = true;
    out->count = 0;
    for (size_t i = 0; i < from.count && fine; i++) {
        Walk walk;
        fine = frontier_walk(&frontier, document, axis, from.items[i], &walk) &&
               walk_all(document, &walk, match, out, visited);
    }
    free(frontier.siblings.items);
    return fine && nodes_order(out, document);
}

// One pass of axis_gather over the document.
typedef struct {
    const Document *document;
    Monoid monoid;
    double *weights, *totals;
} Sweep;

static void add_to(const Sweep *sweep, double *total, double weight) {
    *total = monoid_add(sweep->monoid, *total, weight);
}

// The children, attributes or namespace nodes, according to `kinds`.
static void gather_children(const Sweep *sweep, unsigned kinds) {
    const Document *document = sweep->document;
    for (Node node = 1; node < document->count; node++)
        if (kinds >> node_kind(document, node) & 1)
            add_to(sweep, &sweep->totals[node_parent(document, node)], sweep->weights[node]);
}

static void gather_descendants(const Sweep *sweep) {
    const Document *document = sweep->document;
    for (Node node = document->count - 1; node > 0; node--)
        if (!node_is_attached(document, node))
            add_to(sweep, &sweep->totals[node_parent(document, node)],
                   monoid_add(sweep->monoid, sweep->weights[node], sweep->totals[node]));
}

static void gather_ancestors(const Sweep *sweep, bool only_parent) {
    for (Node node = 1; node < sweep->document->count; node++) {
        Node parent = node_parent(sweep->document, node);
        sweep->totals[node] = only_parent ? sweep->totals[node] : sweep->totals[parent];
        add_to(sweep, &sweep->totals[node], sweep->weights[parent]);
    }
}

static void gather_siblings(const Sweep *sweep, bool preceding) {
    const Document *document = sweep->document;
    for (Node i = 1; i < document->count; i++) {
        Node node = preceding ? i : document->count - i, next = node_dmax(document, node) + 1;
        if (node_is_attached(document, node) || next == document->count ||
            node_parent(document, next) != node_parent(document, node))
            continue;
        Node from = preceding ? node : next, to = preceding ? next : node;
        sweep->totals[to] = monoid_add(sweep->monoid, sweep->totals[from], sweep->weights[from]);
    }
}

// Going backward, weights[n] becomes the total of n and of all the nodes after it.
static void gather_following(const Sweep *sweep) {
    const Document *document = sweep->document;
    double rest = monoid_zero(sweep->monoid);
    for (Node node = document->count - 1; node > 0; node--) {
        if (!node_is_attached(document, node))
            add_to(sweep, &rest, sweep->weights[node]);
        sweep->weights[node] = rest;
        Node next = node_dmax(document, node) + 1;
        if (next < document->count)
            sweep->totals[node] = sweep->weights[next];
    }
}

// A node precedes all those after its dmax.
static void gather_preceding(const Sweep *sweep) {
    const Document *document = sweep->document;
    for (Node node = 1; node < document->count; node++) {
        Node next = node_dmax(document, node) + 1;
        add_to(sweep, &sweep->totals[node], sweep->totals[node - 1]);
        if (next < document->count && !node_is_attached(document, node))
            add_to(sweep, &sweep->totals[next], sweep->weights[node]);
    }
}

void axis_gather(const Document *document, Axis axis, Monoid monoid, double *weights,
                 double *totals) {
    Sweep sweep = {document, monoid, weights, totals};
    for (Node node = 0; node < document->count; node++)
        totals[node] = monoid_zero(monoid);
    switch (axis) {
    case AXIS_SELF:
        break;
    case AXIS_CHILD:
    case AXIS_ATTRIBUTE:
    case AXIS_NAMESPACE:
        gather_children(&sweep, axis_info[axis].reaches);
        break;
    case AXIS_DESCENDANT:
    case AXIS_DESCENDANT_OR_SELF:
        gather_descendants(&sweep);
        break;
    case AXIS_PARENT:
    case AXIS_ANCESTOR:
    case AXIS_ANCESTOR_OR_SELF:
        gather_ancestors(&sweep, axis == AXIS_PARENT);
        break;
    case AXIS_FOLLOWING_SIBLING:
    case AXIS_PRECEDING_SIBLING:
        gather_siblings(&sweep, axis == AXIS_PRECEDING_SIBLING);
        break;
    case AXIS_FOLLOWING:
        gather_following(&sweep);
        break;
    case AXIS_PRECEDING:
        gather_preceding(&sweep);
        break;
    }
    for (Node node = 0; node < document->count && axis_info[axis].includes_self; node++)
        add_to(&sweep, &totals[node], weights[node]);
}
