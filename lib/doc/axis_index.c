#include "doc/axis_index.h"

#include "base/invariant.h"
#include "doc/walk.h"

bool axis_groups_by_parent(Axis axis) {
    return axis == AXIS_CHILD || axis == AXIS_FOLLOWING_SIBLING || axis == AXIS_PRECEDING_SIBLING;
}

bool axis_is_contiguous(Axis axis) {
    return axis_groups_by_parent(axis) || axis_descends(axis) || axis == AXIS_FOLLOWING ||
           axis == AXIS_PARENT;
}

bool axis_is_indexable(Axis axis) {
    return axis_is_contiguous(axis) || axis_info[axis].reverse;
}

bool axis_candidates(const Document *document, Axis axis, Match match, NodeList *nodes) {
    uint64_t visited = 0;
    Walk walk;
    walk_start(document, AXIS_DESCENDANT_OR_SELF, 0, false, &walk);
    walk.kinds = axis_info[axis].reaches | (axis_info[axis].includes_self ? KINDS_ROOT : 0);
    walk.kinds = axis == AXIS_ANCESTOR_OR_SELF ? KINDS_ANY : walk.kinds;
    return walk_all(document, &walk, match, nodes, &visited);
}

// A stable counting sort.
static bool group_by_parent(NodeList *members, const Document *document) {
    uint32_t *starts = array_zeroed((size_t)document->count + 1, sizeof *starts);
    Node *sorted = array_zeroed(members->count, sizeof *sorted);
    bool fine = starts != NULL && sorted != NULL;
    if (fine) {
        for (size_t i = 0; i < members->count; i++)
            starts[node_parent(document, members->items[i]) + 1]++;
        for (Node node = 0; node < document->count; node++)
            starts[node + 1] += starts[node];
        for (size_t i = 0; i < members->count; i++)
            sorted[starts[node_parent(document, members->items[i])]++] = members->items[i];
        for (size_t i = 0; i < members->count; i++)
            members->items[i] = sorted[i];
    }
    free(starts);
    free(sorted);
    return fine;
}

static Node member_dmax(const AxisIndex *index, uint32_t member) {
    return node_dmax(index->document, index->members.items[member]);
}

static void link_ancestors(AxisIndex *index) {
    ChainLink *chain = index->chain;
    for (uint32_t member = 0; member < index->members.count; member++) {
        uint32_t up = member - 1; // NO_MEMBER for the first
        while (up != NO_MEMBER && member_dmax(index, up) < index->members.items[member])
            up = chain[up].up;
        chain[member] = (ChainLink){NO_MEMBER, member, 0};
        if (up == NO_MEMBER)
            continue;
        // Two jumps of equal length merge into one, as two equal digits carry in skew binary.
        ChainLink first = chain[up], second = chain[first.jump];
        bool equal = first.level - second.level == second.level - chain[second.jump].level;
        chain[member] = (ChainLink){up, equal ? second.jump : up, first.level + 1};
    }
}

bool axis_index_adopt(AxisIndex *index, const Document *document, Axis axis, NodeList members) {
    assert(axis_is_indexable(axis));
    *index = (AxisIndex){document, axis, members, NULL};
    if (axis_is_contiguous(axis))
        return !axis_groups_by_parent(axis) || group_by_parent(&index->members, document);
    index->chain = array_zeroed(members.count, sizeof *index->chain);
    if (index->chain != NULL)
        link_ancestors(index);
    return index->chain != NULL;
}

void axis_index_free(AxisIndex *index) {
    free(index->members.items);
    free(index->chain);
    *index = (AxisIndex){0};
}

bool axis_index_serves(const AxisIndex *index, Node node) {
    return index->axis != AXIS_DESCENDANT_OR_SELF || !node_is_attached(index->document, node);
}

// How many members come before `node`, taken as a child of `parent` if they are grouped.
static uint32_t rank(const AxisIndex *index, Node parent, Node node) {
    const Node *members = index->members.items, *parents = index->document->parents;
    bool grouped = axis_groups_by_parent(index->axis);
    uint32_t low = 0, high = (uint32_t)index->members.count;
    while (low < high) {
        uint32_t middle = low + (high - low) / 2;
        Node member = members[middle];
        if (grouped && parents[member] != parent ? parents[member] < parent : member < node)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

// Where a climb up the chain stops. Once true on the way up, each condition stays true.
typedef enum {
    UNTIL_AROUND,    // the member contains the node `bound`
    UNTIL_LEVEL,     // at most `bound` members are its ancestors
    UNTIL_PRECEDING, // at most `bound` members are on its preceding axis
} ClimbEnd;

static bool climb_ends_at(const AxisIndex *index, uint32_t member, ClimbEnd end, uint32_t bound) {
    switch (end) {
    case UNTIL_AROUND:
        return member_dmax(index, member) >= bound;
    case UNTIL_LEVEL:
        return index->chain[member].level <= bound;
    case UNTIL_PRECEDING:
        return member - index->chain[member].level <= bound;
    }
    UNREACHABLE();
}

// The first member from this one up at which the condition holds, or NO_MEMBER.
static uint32_t climb(const AxisIndex *index, uint32_t member, ClimbEnd end, uint32_t bound) {
    while (member != NO_MEMBER && !climb_ends_at(index, member, end, bound)) {
        ChainLink link = index->chain[member];
        bool overshoots = link.jump == member || climb_ends_at(index, link.jump, end, bound);
        member = overshoots ? link.up : link.jump;
    }
    return member;
}

static uint32_t chain_length(const AxisIndex *index, uint32_t innermost) {
    return innermost != NO_MEMBER ? index->chain[innermost].level + 1 : 0;
}

AxisView axis_index_view(const AxisIndex *index, Node node) {
    const Document *document = index->document;
    Axis axis = index->axis;
    if (axis_is_contiguous(axis)) {
        Walk walk;
        walk_start(document, axis, node, false, &walk);
        if (walk_is_over(&walk))
            return (AxisView){0, 0, NO_MEMBER, 0};
        uint32_t low = rank(index, walk.parent, walk.low),
                 high = rank(index, walk.parent, walk.high);
        return (AxisView){low, high, NO_MEMBER, high - low};
    }
    uint32_t high = rank(index, 0, axis == AXIS_ANCESTOR_OR_SELF ? node + 1 : node);
    uint32_t innermost = climb(index, high - 1, UNTIL_AROUND, node);
    uint32_t around = chain_length(index, innermost);
    return (AxisView){0, high, innermost, axis == AXIS_PRECEDING ? high - around : around};
}

uint32_t axis_index_at(const AxisIndex *index, AxisView view, uint32_t offset) {
    assert(offset < view.size);
    if (axis_is_contiguous(index->axis))
        return view.low + offset;
    if (index->axis != AXIS_PRECEDING)
        return climb(index, view.innermost, UNTIL_LEVEL, offset);
    // Its number is `offset` plus the ancestors before it: those that at most `offset` precede.
    return offset + chain_length(index, climb(index, view.innermost, UNTIL_PRECEDING, offset));
}
