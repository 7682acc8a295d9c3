// PLAN_TOTAL_BY_KEY: a fold over a look-up along an axis, such as
// count(preceding-sibling::order[qty = $q]), in logarithmic time however many orders have that key.
//
// The contexts whose probes have the same values make a group. Once walking has cost as much, all
// the entries of a group's key go through the rest of the path, and each member that gives a node
// gets a running total. A context's total is then the difference of two of those, less that of its
// ancestors for `preceding`. Only whole numbers may be subtracted; where fractions would have to
// be, or would be added out of document order, the context walks. The other folds take the least
// weight, which cannot be subtracted, and so a group has a binary tree of the least in each range.
#include "engine/top_down/key_index.h"

// A walk of fewer visits than this is no slower than finding its group.
enum { VISITS_WORTH_SAVING = 8 };
// The groups together may have this many members for each node of the document. Each group counts
// as a few, for its own memory.
enum { MEMBERS_PER_NODE = 2, MEMBERS_PER_GROUP = 8 };
// Whole numbers add up alike in any order while their magnitudes add up to less than this.
#define EXACT_LIMIT 0x1p53

typedef struct {
    double so_far; // of the member and those before it; on a sibling axis, those with its parent
    double around; // of the member and those that are its ancestors
} Total;

typedef struct {
    AxisIndex axis;
    Total *totals; // for each member
    double *least; // entry i is the lesser of 2i and 2i + 1; the second half are the members' own
    bool failed;   // the path raised an error on some entry
    bool whole;    // the weights are whole numbers, so their sums are exact
    bool in_order; // `so_far` was added up in document order
} Group;

struct KeyTotals {
    Interner keys; // numbers the groups
    ARRAY(Group) groups;
    uint64_t members;
};

void key_totals_free(KeyTotals *totals) {
    if (totals == NULL)
        return;
    for (size_t i = 0; i < totals->groups.count; i++) {
        axis_index_free(&totals->groups.items[i].axis);
        free(totals->groups.items[i].totals);
        free(totals->groups.items[i].least);
    }
    free(totals->groups.items);
    intern_free(&totals->keys);
    free(totals);
}

// Whether the running total of a member goes on from that of the one before.
static bool continues(const AxisIndex *axis, size_t member) {
    const Node *members = axis->members.items, *parents = axis->document->parents;
    return member > 0 && (!axis_groups_by_parent(axis->axis) ||
                          parents[members[member - 1]] == parents[members[member]]);
}

// The least of `least` and the members in [low, high).
static double least_between(const Group *group, size_t low, size_t high, double least) {
    size_t count = group->axis.members.count;
    for (low += count, high += count; low < high; low /= 2, high /= 2) {
        if (low % 2 != 0)
            least = monoid_add(MONOID_LEAST, least, group->least[low++]);
        if (high % 2 != 0)
            least = monoid_add(MONOID_LEAST, least, group->least[--high]);
    }
    return least;
}

static double least_in_view(const Group *group, AxisView view) {
    if (axis_is_ancestral(group->axis.axis))
        return group->totals[view.innermost].around;
    // The members that precede a node lie between its ancestors.
    double least = monoid_zero(MONOID_LEAST);
    for (uint32_t up = view.innermost; up != NO_MEMBER; up = group->axis.chain[up].up) {
        least = least_between(group, up + 1, view.high, least);
        view.high = up;
    }
    return least_between(group, view.low, view.high, least);
}

// False if it might round otherwise than a walk.
static bool sum_in_view(const Group *group, AxisView view, double *total) {
    const AxisIndex *axis = &group->axis;
    if (axis_is_ancestral(axis->axis)) {
        *total = group->totals[view.innermost].around;
        return group->whole;
    }
    if (!axis_is_contiguous(axis->axis) && !view_as_range(axis, &view)) {
        *total = group->totals[view.high - 1].so_far - group->totals[view.innermost].around;
        return group->whole;
    }
    bool subtracts = continues(axis, view.low);
    *total =
        group->totals[view.high - 1].so_far - (subtracts ? group->totals[view.low - 1].so_far : 0);
    return group->whole || (group->in_order && !subtracts);
}

// False if the context must walk.
static bool total_from(const Group *group, Monoid monoid, Node from, double *total) {
    *total = monoid_zero(monoid);
    if (group->failed || !axis_index_serves(&group->axis, from))
        return false;
    AxisView view = axis_index_view(&group->axis, from);
    if (view.size == 0)
        return true;
    if (monoid == MONOID_SUM)
        return sum_in_view(group, view, total);
    *total = least_in_view(group, view);
    return true;
}

static uint32_t group_number(const KeyTotals *totals, Str key) {
    return totals != NULL && key.data != NULL ? intern_find(&totals->keys, 0, key) : NOT_INTERNED;
}

// Sets *known unless the axis is taken from several nodes, or the group cannot tell.
static bool read_group(Evaluator *evaluator, const Plan *plan, const Group *group,
                       const Context *context, Value *value, bool *known) {
    const Plan *fold = plan->operands[0], *lookup = plan->operands[1];
    double total;
    Pipeline pipeline;
    NodeSet batch;
    if (!pipeline_open_until(evaluator, lookup->operands[1], lookup->shared_step, context,
                             &pipeline) ||
        !pipeline_next(&pipeline, &batch))
        return false;
    if (batch.count != 1 || !total_from(group, fold_monoid(fold), batch.items[0], &total))
        return true;
    if (!pipeline_next(&pipeline, &batch))
        return false;
    *known = batch.count == 0;
    *value = fold_scalar(fold, total);
    return true;
}

typedef struct {
    Evaluator *evaluator;
    const Plan *fold;
    Group *group;
    ARRAY(Total) totals; // `around` is at first the member's own total
    double magnitude;
    Node latest; // the last node that was added
} GroupBuilder;

static bool add_node(GroupBuilder *builder, Node member, Node node) {
    Group *group = builder->group;
    NodeList *members = &group->axis.members;
    Monoid monoid = fold_monoid(builder->fold);
    bool goes_on = members->count > 0 && ARRAY_LAST(*members) == member;
    if (!goes_on) {
        if (!ARRAY_PUSH(*members, member))
            return out_of_memory(builder->evaluator);
        goes_on = continues(&group->axis, members->count - 1);
        Total start = {goes_on ? ARRAY_LAST(builder->totals).so_far : 0, monoid_zero(monoid)};
        if (!ARRAY_PUSH(builder->totals, start))
            return out_of_memory(builder->evaluator);
    }
    double weight;
    if (!fold_weight(builder->evaluator, builder->fold, node, &weight))
        return false;
    Total *total = &ARRAY_LAST(builder->totals);
    *total = (Total){total->so_far + weight, monoid_add(monoid, total->around, weight)};
    builder->magnitude += fabs(weight);
    group->whole &= weight == floor(weight) && builder->magnitude < EXACT_LIMIT;
    group->in_order &= !goes_on || builder->latest < node;
    builder->latest = node;
    return true;
}

// An entry of the index as a number, which orders entries by member and then by candidate.
typedef ARRAY(uint64_t) EntryList;

static int compare_entries(const void *a, const void *b) {
    uint64_t x = *(const uint64_t *)a, y = *(const uint64_t *)b;
    return (x > y) - (x < y);
}

// Adds to *count the entries of the probe's keys, and appends them to `list` unless that is NULL.
static bool gather_entries(Evaluator *evaluator, const KeyIndex *index, const Value *probe,
                           uint64_t *count, EntryList *list) {
    for (size_t i = 0; i < value_count(probe); i++) {
        uint32_t key = key_index_find(evaluator, index, value_item(probe, i));
        if (key == NOT_INTERNED)
            continue;
        *count += index->starts[key + 1] - index->starts[key];
        for (uint32_t at = index->starts[key]; list != NULL && at < index->starts[key + 1]; at++)
            if (!ARRAY_PUSH(*list, (uint64_t)index->members[at] << 32 | index->candidates[at]))
                return out_of_memory(evaluator);
    }
    if (list != NULL && list->count > 1 && value_count(probe) > 1)
        qsort(list->items, list->count, sizeof *list->items, compare_entries);
    return true;
}

static bool add_entries(GroupBuilder *builder, const KeyIndex *index, const EntryList *entries) {
    const Plan *path = builder->fold->operands[0];
    for (size_t i = 0; i < entries->count; i++) {
        uint64_t entry = entries->items[i];
        if (i > 0 && entry == entries->items[i - 1])
            continue;
        Node member = index->axis.members.items[entry >> 32], candidate = (Node)entry;
        Pipeline pipeline;
        pipeline_feed(builder->evaluator, path, 0, path->stage_count, (NodeSet){&candidate, 1},
                      false, &pipeline);
        for (NodeSet batch = {NULL, 1}; batch.count > 0;) {
            if (!pipeline_next(&pipeline, &batch))
                return false;
            for (size_t j = 0; j < batch.count; j++)
                if (!add_node(builder, member, batch.items[j]))
                    return false;
        }
    }
    return true;
}

static bool plant_tree(Group *group) {
    size_t count = group->axis.members.count;
    double *least = group->least = array_zeroed(2 * count, sizeof *least);
    for (size_t i = 2 * count; least != NULL && i-- > 1;)
        least[i] = i >= count ? group->totals[i - count].around
                              : monoid_add(MONOID_LEAST, least[2 * i], least[2 * i + 1]);
    return least != NULL;
}

// The path is run on entries that the query may never reach, so an error only means no totals.
static bool fill_group(Evaluator *evaluator, const Plan *fold, const KeyIndex *index,
                       const EntryList *entries, Group *group) {
    AxisIndex *axis = &group->axis;
    *group = (Group){{document_of(evaluator), index->axis.axis}, .whole = true, .in_order = true};
    GroupBuilder builder = {evaluator, fold, group};
    Error own = {0}, *real = evaluator->environment->error;
    evaluator->environment->error = &own;
    (void)add_entries(&builder, index, entries);
    group->totals = builder.totals.items;
    if (!end_attempt(evaluator->environment, real, &own, &group->failed))
        return false;
    if (group->failed || group->totals == NULL)
        return true;
    Monoid monoid = fold_monoid(fold);
    if (monoid == MONOID_LEAST && !plant_tree(group))
        return out_of_memory(evaluator);
    // On a contiguous axis the members are in the index's order already, and need nothing more.
    if (axis_is_contiguous(axis->axis))
        return true;
    if (!axis_index_adopt(axis, axis->document, axis->axis, axis->members))
        return out_of_memory(evaluator);
    for (Total *total = group->totals; total < group->totals + axis->members.count; total++) {
        uint32_t up = axis->chain[total - group->totals].up;
        if (up != NO_MEMBER)
            total->around = monoid_add(monoid, total->around, group->totals[up].around);
    }
    return true;
}

// The look-up that has the fewest entries for its probe.
typedef struct {
    const KeyIndex *index; // NULL if none has an index that can tell
    Value probe;
    uint64_t entries;
} Choice;

static bool choose_lookup(Evaluator *evaluator, const Plan *plan, const Context *context,
                          Choice *best) {
    *best = (Choice){0};
    for (size_t i = 1; i <= plan->index; i++) {
        Choice choice = {plan_state(evaluator, plan->operands[i])->index};
        bool served = false;
        if (choice.index != NULL &&
            !evaluate_probe(evaluator, plan->operands[i], context, &choice.probe, &served))
            return false;
        if (served &&
            !gather_entries(evaluator, choice.index, &choice.probe, &choice.entries, NULL))
            return false;
        if (served && (best->index == NULL || choice.entries < best->entries))
            *best = choice;
    }
    return true;
}

// Makes the context's group if the walks so far pay for it, so that groups which are never met
// again cost no more than those walks did.
static bool add_group(Evaluator *evaluator, const Plan *plan, const Context *context,
                      PlanState *state) {
    Choice choice;
    if (!choose_lookup(evaluator, plan, context, &choice))
        return false;
    if (choice.index == NULL || state->cost < choice.entries * VISITS_WORTH_SAVING)
        return true;
    if (state->totals == NULL && (state->totals = calloc(1, sizeof(KeyTotals))) == NULL)
        return out_of_memory(evaluator);
    KeyTotals *totals = state->totals;
    EntryList entries = {0};
    Str key = {0};
    uint64_t before = evaluator->environment->visited;
    bool fine = gather_entries(evaluator, choice.index, &choice.probe, &(uint64_t){0}, &entries) &&
                describe_probes(evaluator, plan, 1 + plan->index, context, &key);
    if (fine && key.data != NULL) {
        fine = (ARRAY_PUSH(totals->groups, (Group){0}) &&
                intern(&totals->keys, 0, key) != NOT_INTERNED) ||
               out_of_memory(evaluator);
        fine = fine && fill_group(evaluator, plan->operands[0], choice.index, &entries,
                                  &ARRAY_LAST(totals->groups));
        totals->members +=
            fine ? ARRAY_LAST(totals->groups).axis.members.count + MEMBERS_PER_GROUP : 0;
    }
    free(entries.items);
    uint64_t spent = evaluator->environment->visited - before + choice.entries;
    state->cost -= spent < state->cost ? spent : state->cost;
    state->settled = totals->members > (uint64_t)document_of(evaluator)->count * MEMBERS_PER_NODE;
    return fine;
}

static bool find_total(Evaluator *evaluator, const Plan *plan, const Context *context,
                       Value *value) {
    PlanState *state = plan_state(evaluator, plan);
    Str key = {0};
    if (state->totals != NULL && !describe_probes(evaluator, plan, 1 + plan->index, context, &key))
        return false;
    uint32_t group = group_number(state->totals, key);
    bool known = false;
    if (group != NOT_INTERNED &&
        !read_group(evaluator, plan, &state->totals->groups.items[group], context, value, &known))
        return false;
    if (known)
        return true;
    uint64_t before = evaluator->environment->visited;
    if (!evaluate(evaluator, plan->operands[0], context, 1, value))
        return false;
    uint64_t visits = evaluator->environment->visited - before;
    if (group != NOT_INTERNED || state->settled || visits < VISITS_WORTH_SAVING)
        return true;
    state->cost += visits;
    return add_group(evaluator, plan, context, state);
}

bool evaluate_total_by_key(Evaluator *evaluator, const Plan *plan, const Context *context,
                           Value *value) {
    ArenaMark mark = arena_mark(&evaluator->environment->scratch);
    bool fine = find_total(evaluator, plan, context, value);
    arena_rollback(&evaluator->environment->scratch, mark);
    return fine;
}
