// PLAN_BY_KEY: the candidates that may have the probe's value as a key. Whenever the index cannot
// tell, that is all of them.
#include "engine/top_down/key_index.h"

#include "doc/order.h"
#include "value/item_set.h"

typedef struct {
    Evaluator *evaluator;
    const Plan *plan;
    const KeyIndex *index;
    Value probe;
    // What has been found. One run of entries that is in order needs no copy.
    NodeSet run;
    NodeList *list;
} Search;

static bool add_found(Search *search, Entries entries, bool in_order) {
    NodeSet found = {search->index->candidates + entries.first, entries.end - entries.first};
    if (in_order && search->run.count == 0) {
        search->run = found;
        return true;
    }
    if (!ARRAY_RESERVE(*search->list, search->list->count + found.count))
        return out_of_memory(search->evaluator);
    for (size_t i = 0; i < found.count; i++)
        search->list->items[search->list->count++] = found.items[i];
    return true;
}

// Whether the candidates are the members themselves: only filters follow the shared step.
static bool members_are_candidates(const Plan *plan) {
    const Plan *path = plan->operands[1];
    for (size_t i = plan->shared_step + 1; i < path->stage_count; i++)
        if (path->stages[i].kind != STAGE_FILTER && path->stages[i].kind != STAGE_SORT)
            return false;
    return true;
}

// Of the members before a node, some are its ancestors and the others precede it.
static bool add_backward(Search *search, uint32_t key, AxisView view, Node from, bool in_order) {
    const AxisIndex *axis = &search->index->axis;
    bool preceding = axis->axis == AXIS_PRECEDING;
    bool is_range = view_as_range(axis, &view);
    Entries entries = key_index_entries(search->index, key, view);
    if (is_range)
        return add_found(search, entries, in_order);
    for (uint32_t i = entries.first; i < entries.end; i++) {
        Node member = axis->members.items[search->index->members[i]];
        if ((node_dmax(axis->document, member) < from) == preceding &&
            !add_found(search, (Entries){i, i + 1}, false))
            return false;
    }
    return true;
}

static bool add_from(Search *search, Node from) {
    const KeyIndex *index = search->index;
    AxisView view = axis_index_view(&index->axis, from);
    bool in_order = members_are_candidates(search->plan);
    for (size_t i = 0; i < value_count(&search->probe) && view.size > 0; i++) {
        uint32_t key = key_index_find(search->evaluator, index, value_item(&search->probe, i));
        if (key != NOT_INTERNED &&
            !(axis_is_contiguous(index->axis.axis)
                  ? add_found(search, key_index_entries(index, key, view), in_order)
                  : add_backward(search, key, view, from, in_order)))
            return false;
        // Axes from many nodes overlap, so duplicates must not pile up.
        if (search->list->count > 2 * (size_t)index->axis.document->count &&
            !nodes_order(search->list, index->axis.document))
            return out_of_memory(search->evaluator);
    }
    return true;
}

// Clears *served if the index cannot answer for this context.
static bool search_by_step(Search *search, const Context *context, bool *served) {
    Pipeline pipeline;
    if (!pipeline_open_until(search->evaluator, search->plan->operands[1],
                             search->plan->shared_step, context, &pipeline))
        return false;
    for (NodeSet batch = {NULL, 1}; batch.count > 0 && *served;) {
        if (!pipeline_next(&pipeline, &batch))
            return false;
        for (size_t i = 0; i < batch.count && *served; i++) {
            *served = axis_index_serves(&search->index->axis, batch.items[i]);
            if (*served && !add_from(search, batch.items[i]))
                return false;
        }
    }
    return true;
}

static bool search_whole(Search *search) {
    const KeyIndex *index = search->index;
    // Each key is taken once, however often the probe has it.
    Interner *seen = item_set_begin(search->evaluator->environment);
    size_t count = value_count(&search->probe);
    for (size_t i = 0; i < count; i++) {
        uint32_t key = key_index_find(search->evaluator, index, value_item(&search->probe, i));
        bool is_new = key != NOT_INTERNED;
        if (is_new && count > 1 && !item_set_add(seen, item_number(key), &is_new))
            return out_of_memory(search->evaluator);
        if (is_new &&
            !add_found(search, (Entries){index->starts[key], index->starts[key + 1]}, true))
            return false;
    }
    return true;
}

// Puts all that has been found in `run`, in order and each once. They are all less than `bound`.
static bool finish(Search *search, size_t bound) {
    if (search->list->count == 0)
        return true;
    NodeSet run = search->run;
    uint32_t first = (uint32_t)(run.count > 0 ? run.items - search->index->candidates : 0);
    if (!add_found(search, (Entries){first, first + (uint32_t)run.count}, false))
        return false;
    if (!numbers_order(search->list, (uint32_t)bound))
        return out_of_memory(search->evaluator);
    search->run = nodes_of(search->list);
    return true;
}

// For candidates that are a sequence, what has been found are indices into it.
static bool give_items_found(Search *search, const Context *context, Value *value) {
    Value all;
    if (!evaluate(search->evaluator, search->plan->operands[1], context, 1, &all) ||
        !finish(search, value_count(&all)))
        return false;
    Item *items = scratch_items(search->evaluator, search->run.count, sizeof(Item));
    for (size_t i = 0; items != NULL && i < search->run.count; i++)
        items[i] = value_item(&all, search->run.items[i]);
    *value = value_sequence(items, search->run.count);
    return items != NULL;
}

bool evaluate_by_key(Evaluator *evaluator, const Plan *plan, const Context *context, Value *value) {
    PlanState *state = &evaluator->states[plan->state];
    Search search = {evaluator, plan, .list = &state->nodes};
    state->exact = false;
    if (!key_index_get(evaluator, plan, context, plan->key_type, &search.index, value))
        return false;
    if (search.index == NULL)
        return true;
    bool served;
    if (!evaluate_probe(evaluator, plan, context, &search.probe, &served))
        return false;
    search.list->count = 0;
    if (served && !(plan->shared_step == NO_STAGE ? search_whole(&search)
                                                  : search_by_step(&search, context, &served)))
        return false;
    if (!served)
        return evaluate(evaluator, plan->operands[1], context, 1, value);
    if (plan->type == TYPE_SEQUENCE)
        return give_items_found(&search, context, value);
    if (!finish(&search, document_of(evaluator)->count))
        return false;
    state->exact = value_count(&search.probe) == 1;
    if (search.run.count > 0)
        node_prefetch(document_of(evaluator), search.run.items[0]);
    *value = value_nodes(search.run.items, search.run.count);
    return true;
}

bool evaluate_fewest(Evaluator *evaluator, const Plan *plan, const Context *context, Value *value) {
    for (size_t i = 0; i < plan->operand_count && (i == 0 || value_count(value) > 1); i++) {
        Value other;
        if (!evaluate(evaluator, plan->operands[i], context, 1, &other))
            return false;
        // Of equals the later is taken: those that give every candidate share one list.
        if (i == 0 || value_count(&other) <= value_count(value))
            *value = other;
    }
    return true;
}
