#include "doc/axis_weights.h"

bool axis_weights_make(AxisWeights *made, const AxisIndex *index, Monoid monoid,
                       const double *weights) {
    size_t count = index->members.count;
    double *totals = array_zeroed(2 * count, sizeof *totals);
    *made = (AxisWeights){index, monoid, totals};
    if (totals == NULL)
        return false;
    for (size_t member = 0; member < count; member++)
        totals[count + member] = weights[index->members.items[member]];
    // In the segment tree, entry i covers entries 2i and 2i + 1.
    for (size_t i = count; !axis_is_ancestral(index->axis) && i-- > 1;)
        totals[i] = monoid_add(monoid, totals[2 * i], totals[2 * i + 1]);
    // For ancestors, a member's total covers the chain from it up to its jump, without that.
    for (size_t member = 0; axis_is_ancestral(index->axis) && member < count; member++) {
        ChainLink link = index->chain[member];
        totals[member] = totals[count + member];
        if (link.up != NO_MEMBER && link.jump != link.up)
            totals[member] =
                monoid_add(monoid, totals[member],
                           monoid_add(monoid, totals[link.up], totals[index->chain[link.up].jump]));
    }
    return true;
}

static double add_range(const AxisWeights *weights, double total, size_t low, size_t high) {
    size_t count = weights->index->members.count;
    for (low += count, high += count; low < high; low /= 2, high /= 2) {
        if (low % 2 == 1)
            total = monoid_add(weights->monoid, total, weights->totals[low++]);
        if (high % 2 == 1)
            total = monoid_add(weights->monoid, total, weights->totals[--high]);
    }
    return total;
}

double axis_weights_total(const AxisWeights *weights, AxisView view, uint32_t first,
                          uint32_t last) {
    const AxisIndex *index = weights->index;
    const double *own = weights->totals + index->members.count;
    uint32_t low = axis_index_at(index, view, first), member = axis_index_at(index, view, last);
    double total = own[low];
    while (axis_is_ancestral(index->axis) && member != low) {
        ChainLink link = index->chain[member];
        bool jumps = link.jump >= low;
        total = monoid_add(weights->monoid, total, jumps ? weights->totals[member] : own[member]);
        member = jumps ? link.jump : link.up;
    }
    if (member == low)
        return total;
    uint32_t high = member + 1;
    // On the preceding axis, the node's ancestors are gaps in the range of members. There are as
    // many as the range is longer than its offsets say.
    for (uint32_t gap = view.innermost, gaps = (member - low) - (last - first); gaps > 0;
         gap = index->chain[gap].up) {
        if (gap < high) {
            total = add_range(weights, total, gap + 1, high);
            high = gap;
            gaps--;
        }
    }
    return add_range(weights, total, low + 1, high);
}
