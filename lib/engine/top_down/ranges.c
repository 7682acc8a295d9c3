// Positional predicates as sets of ranges: each comparison of position() is one or two, and `and`,
// `or` and `not` combine them.
#include "engine/top_down/evaluator_state.h"

// [low, high), which lies after the ranges so far.
static void add_range(Ranges *ranges, uint64_t low, uint64_t high) {
    if (low >= high)
        return;
    assert(ranges->count + 2 <= COUNT_OF(ranges->edges));
    if (ranges->count > 0 && ranges->edges[ranges->count - 1] == low)
        ranges->count--;
    else
        ranges->edges[ranges->count++] = low;
    ranges->edges[ranges->count++] = high;
}

static void complement(Ranges *ranges, uint64_t size) {
    Ranges rest = {0};
    for (size_t i = 0; i <= ranges->count; i += 2)
        add_range(&rest, i > 0 ? ranges->edges[i - 1] : 1,
                  i < ranges->count ? ranges->edges[i] : size + 1);
    *ranges = rest;
}

static void intersect(Ranges *ranges, const Ranges *other) {
    Ranges both = {0};
    for (size_t i = 0; i < ranges->count; i += 2) {
        for (size_t j = 0; j < other->count; j += 2) {
            const uint64_t *a = &ranges->edges[i], *b = &other->edges[j];
            add_range(&both, a[0] > b[0] ? a[0] : b[0], a[1] < b[1] ? a[1] : b[1]);
        }
    }
    *ranges = both;
}

static uint64_t clamp(double position, uint64_t size) {
    return position <= 1 ? 1 : position > (double)size ? size + 1 : (uint64_t)position;
}

// The positions p for which `p op bound` holds.
static void compare_position(Operator op, double bound, uint64_t size, Ranges *ranges) {
    ranges->count = 0;
    if (isnan(bound)) {
        add_range(ranges, 1, op == OP_NOT_EQUAL ? size + 1 : 1);
        return;
    }
    uint64_t at_least = clamp(ceil(bound), size), above = clamp(floor(bound) + 1, size);
    // Those below the bound, equal to it and above it compare with it as 0, 1 and 2 do with 1.
    if (numbers_compare(op, 0, 1))
        add_range(ranges, 1, at_least);
    if (numbers_compare(op, 1, 1))
        add_range(ranges, at_least, above);
    if (numbers_compare(op, 2, 1))
        add_range(ranges, above, size + 1);
}

static bool positions_where(Evaluator *evaluator, const Plan *plan, uint64_t size, Ranges *ranges) {
    Context context = {0, 1, (double)size, 0};
    Value value;
    if (!(plan->uses & USES_POSITION)) {
        if (!evaluate(evaluator, plan, &context, 1, &value))
            return false;
        ranges->count = 0;
        add_range(ranges, 1, value.boolean ? size + 1 : 1);
        return true;
    }
    if (plan_applies(plan, EXPR_COMPARE)) {
        bool left = plan->operands[0]->kind == PLAN_POSITION;
        if (!evaluate(evaluator, plan->operands[left], &context, 1, &value))
            return false;
        compare_position(left ? plan->operation.op : operator_mirrored(plan->operation.op),
                         value.number, size, ranges);
        return true;
    }
    assert(plan->kind == PLAN_AND || plan->kind == PLAN_OR || plan_calls(plan, FN_NOT));
    // `or` by De Morgan's law; `not` is `or` without the last complement.
    Ranges *part = scratch_items(evaluator, 1, sizeof(Ranges));
    ranges->count = 0;
    add_range(ranges, 1, size + 1);
    for (size_t i = 0; i < plan->operand_count; i++) {
        if (part == NULL || !positions_where(evaluator, plan->operands[i], size, part))
            return false;
        if (plan->kind != PLAN_AND)
            complement(part, size);
        intersect(ranges, part);
    }
    if (plan->kind == PLAN_OR)
        complement(ranges, size);
    return true;
}

// Keeps the positions of `ranges` whose place among them is in `inner`, as a second predicate does:
// [position() > 2][1] is position 3.
static void narrow(Ranges *ranges, const Ranges *inner) {
    Ranges kept = {0};
    uint64_t first = 1;
    for (size_t i = 0; i < ranges->count; i += 2) {
        uint64_t low = ranges->edges[i], end = first + (ranges->edges[i + 1] - low);
        for (size_t j = 0; j < inner->count; j += 2) {
            uint64_t from = inner->edges[j] > first ? inner->edges[j] : first;
            uint64_t to = inner->edges[j + 1] < end ? inner->edges[j + 1] : end;
            if (from < to)
                add_range(&kept, low + (from - first), low + (to - first));
        }
        first = end;
    }
    *ranges = kept;
}

bool ranges_of(Evaluator *evaluator, const Stage *stage, uint64_t size, Ranges *ranges) {
    ArenaMark mark = arena_mark(&evaluator->environment->scratch);
    if (!positions_where(evaluator, stage->operands[stage->filter_count], size, ranges))
        return false;
    for (size_t i = stage->filter_count + 1; i < stage->operand_count; i++) {
        Ranges *inner = scratch_items(evaluator, 1, sizeof(Ranges));
        size = 0;
        for (size_t j = 0; j < ranges->count; j += 2)
            size += ranges->edges[j + 1] - ranges->edges[j];
        if (inner == NULL || !positions_where(evaluator, stage->operands[i], size, inner))
            return false;
        narrow(ranges, inner);
    }
    arena_rollback(&evaluator->environment->scratch, mark);
    return true;
}

bool ranges_need_size(const Stage *stage) {
    for (size_t i = stage->filter_count; i < stage->operand_count; i++)
        if (stage->operands[i]->uses & USES_SIZE)
            return true;
    return false;
}

void ranges_mirror(Ranges *ranges, uint64_t size) {
    for (size_t i = 0, j = ranges->count; i < j--; i++) {
        uint64_t edge = ranges->edges[i];
        ranges->edges[i] = size + 2 - ranges->edges[j];
        ranges->edges[j] = size + 2 - edge;
    }
}
