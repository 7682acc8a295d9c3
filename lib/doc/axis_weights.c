#include "doc/axis_weights.h"

static bool is_upward(const AxisIndex *index) {
    return index->axis == AXIS_ANCESTOR || index->axis == AXIS_ANCESTOR_OR_SELF;
}

bool axis_weights_make(AxisWeights *made, const AxisIndex *index, Monoid monoid,
                       const double *weights) {
    size_t count = index->members.count;
    double *totals = array_zeroed(2 * count, sizeof *totals);
    *made = (AxisWeights){index, monoid, totals};
    if (totals == NULL)
        return false;
    for (size_t member = 0; member < count; member++)
        totals[count + member] = weights[index->members.items[member]];
    for (size_t i = count; !is_upward(index) && i-- > 1;)
        totals[i] = monoid_add(monoid, totals[2 * i], totals[2 * i + 1]);
    // A member's total runs up to its jump, and leaves that out.
    for (size_t member = 0; is_upward(index) && member < count; member++) {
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
    while (is_upward(index) && member != low) {
        ChainLink link = index->chain[member];
        bool jumps = link.jump >= low;
        total = monoid_add(weights->monoid, total, jumps ? weights->totals[member] : own[member]);
        member = jumps ? link.jump : link.up;
    }
    if (member == low)
        return total;
    uint32_t high = member + 1;
    // Only ancestors that lie within the range make it longer than its offsets.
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
