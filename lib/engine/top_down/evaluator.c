// The evaluator's memory, and the traversal that several queries share.
#include "engine/top_down/evaluator_state.h"

Evaluator *evaluator_new(const PlanSet *plans, Environment *environment) {
    Evaluator *evaluator = calloc(1, sizeof *evaluator);
    if (evaluator == NULL)
        return NULL;
    *evaluator = (Evaluator){
        .plans = plans, .environment = environment, .clock = 1, .epoch = 1, .keys.borrows = true};
    evaluator->states = array_zeroed(plans->state_count, sizeof(PlanState));
    evaluator->stages = array_zeroed(plans->stage_count, sizeof(StageState));
    evaluator->variables = array_zeroed(plans->variable_count, sizeof(Binding));
    if (evaluator->states != NULL && evaluator->stages != NULL && evaluator->variables != NULL)
        return evaluator;
    evaluator_free(evaluator);
    return NULL;
}

static void interner_delete(Interner *interner) {
    if (interner != NULL)
        intern_free(interner);
    free(interner);
}

static void forget(PlanState *state) {
    free(state->table);
    free(state->bits);
    context_table_free(&state->cache);
    interner_delete(state->groups);
    key_index_free(state->index);
    key_totals_free(state->totals);
    running_totals_free(state->running);
    *state = (PlanState){.nodes = state->nodes,
                         .items = state->items,
                         .arena = state->arena,
                         .constants = state->constants};
}

void evaluator_free(Evaluator *evaluator) {
    if (evaluator == NULL)
        return;
    for (size_t i = 0; evaluator->states != NULL && i < evaluator->plans->state_count; i++) {
        forget(&evaluator->states[i]);
        free(evaluator->states[i].nodes.items);
        free(evaluator->states[i].items.items);
        arena_free(&evaluator->states[i].arena);
        interner_delete(evaluator->states[i].constants);
    }
    for (size_t i = 0; evaluator->stages != NULL && i < evaluator->plans->stage_count; i++) {
        StageState *stage = &evaluator->stages[i];
        free(stage->output.items);
        free(stage->held.items);
        free(stage->frontier.siblings.items);
        free(stage->walks.items);
        free(stage->ranges);
        ranged_step_free(stage->ranged_step);
    }
    for (size_t i = 0; i < MAX_SCANS; i++)
        free(evaluator->scans[i].items);
    free(evaluator->states);
    free(evaluator->stages);
    free(evaluator->variables);
    arena_free(&evaluator->lasting);
    matcher_free(&evaluator->matcher);
    intern_free(&evaluator->keys);
    free(evaluator);
}

void evaluator_reset(Evaluator *evaluator) {
    evaluator->epoch = ++evaluator->clock;
    evaluator->scanned = false;
    arena_clear(&evaluator->lasting);
    intern_clear(&evaluator->keys);
    environment_reset(evaluator->environment);
}

void evaluator_set_slots(Evaluator *evaluator, const Value *slots) {
    evaluator->slots = slots;
    if (SLOTS_VARIABLE < evaluator->plans->variable_count)
        evaluator->variables[SLOTS_VARIABLE].epoch = ++evaluator->clock;
}

void evaluator_bind(Evaluator *evaluator, uint32_t variable, Value value) {
    rebind(evaluator, variable, (Binding){value, ++evaluator->clock});
}

PlanState *plan_state(Evaluator *evaluator, const Plan *plan) {
    assert(plan->state < evaluator->plans->state_count);
    PlanState *state = &evaluator->states[plan->state];
    uint64_t epoch = epoch_of(evaluator, plan->state_variables);
    if (state->epoch != epoch) {
        forget(state);
        state->epoch = epoch;
    }
    return state;
}

void *scratch_items(Evaluator *evaluator, size_t count, size_t item_size) {
    void *items = arena_bytes(&evaluator->environment->scratch, count * item_size);
    if (items == NULL)
        out_of_memory(evaluator);
    return items;
}

// One pass hands each node to every test that its label passes.
static bool scan_document(Evaluator *evaluator) {
    const Document *document = document_of(evaluator);
    const PlanSet *plans = evaluator->plans;
    // For each label, a bit for each test that it passes.
    uint64_t *passed = array_zeroed(document->labels.count, sizeof *passed);
    bool fine = passed != NULL;
    for (size_t scan = 0; scan < plans->scan_count && fine; scan++) {
        evaluator->scans[scan].count = 0;
        for (size_t label = 0; label < document->labels.count; label++)
            if (KINDS_CHILD >> document->labels.items[label].kind & 1 &&
                label_matches(&document->labels.items[label], plans->scans[scan]))
                passed[label] |= 1ULL << scan;
    }
    for (Node node = 1; node < document->count && fine; node++)
        for (uint64_t rest = passed[document->tags[node] >> KIND_BITS]; rest != 0 && fine;
             rest &= rest - 1)
            fine = ARRAY_PUSH(evaluator->scans[__builtin_ctzll(rest)], node);
    evaluator->environment->visited += document->count;
    free(passed);
    return fine;
}

bool scan_nodes(Evaluator *evaluator, size_t index, NodeSet *nodes) {
    evaluator->scanned = evaluator->scanned || scan_document(evaluator);
    *nodes = nodes_of(&evaluator->scans[index]);
    return evaluator->scanned || out_of_memory(evaluator);
}
