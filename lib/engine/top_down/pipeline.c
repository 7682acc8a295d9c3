// Pipelined paths (Helmer, Kanne and Moerkotte; AXIL's deforestation). Each stage turns a batch of
// its input into a batch of output, and one loop moves between the stages, so nothing recurses on
// the length of a path. Only a sort, and a predicate that needs last(), hold a whole set.
#include "engine/top_down/evaluator_state.h"

// A finished stage gives back a buffer larger than this, so a long path needs no more than a short.
enum { KEPT_CAPACITY = 1 << 16 };

static NodeSet take_input(StageState *state, size_t most) {
    NodeSet taken = {state->input.items, most < state->input.count ? most : state->input.count};
    if (taken.count > 0)
        state->input = (NodeSet){taken.items + taken.count, state->input.count - taken.count};
    return taken;
}

static bool give(Evaluator *evaluator, StageState *state, NodeSet nodes) {
    return nodes_gather(&state->output, nodes, document_of(evaluator)) || out_of_memory(evaluator);
}

// Holds the input back until it has ended; it then comes again, whole, with `started` set.
static bool hold_input(Evaluator *evaluator, StageState *state) {
    if (state->started)
        return true;
    if (!state->input_ended || state->held.count > 0) {
        if (!nodes_gather(&state->held, take_input(state, SIZE_MAX), document_of(evaluator)))
            return out_of_memory(evaluator);
        if (!state->input_ended)
            return true;
        state->input = nodes_of(&state->held);
    }
    state->size = state->input.count;
    state->started = true;
    return true;
}

static bool stage_sort(Evaluator *evaluator, StageState *state) {
    const Document *document = document_of(evaluator);
    if (!nodes_gather(&state->held, take_input(state, SIZE_MAX), document))
        return out_of_memory(evaluator);
    if (!state->input_ended)
        return true;
    NodeList all = state->held;
    state->held = state->output;
    state->output = all;
    state->done = true;
    return nodes_order(&state->output, document) || out_of_memory(evaluator);
}

static bool stage_filter(Evaluator *evaluator, const Stage *stage, StageState *state) {
    const Plan *predicate = stage->operands[0];
    if (stage->reverse || predicate->uses & USES_SIZE) {
        if (!hold_input(evaluator, state))
            return false;
    }
    while (state->output.count == 0 && state->input.count > 0) {
        NodeSet taken = take_input(state, state->batch);
        double position =
            (double)(stage->reverse ? state->size - state->position : state->position + 1);
        state->position += taken.count;
        stage_grow_batch(state);
        // What a look-up has found has been counted by no step.
        evaluator->environment->visited += state->after_lookup ? taken.count : 0;
        if (!give(evaluator, state, taken))
            return false;
        if (!state->passes_all &&
            !filter_counting(evaluator, predicate, state->output.items, &state->output.count,
                             (Context){0, position, (double)state->size, 0},
                             stage->reverse ? -1 : 1))
            return false;
    }
    return true;
}

// Works out which positions of the input the stage keeps.
static bool start_range(Evaluator *evaluator, const Stage *stage, StageState *state,
                        uint64_t size) {
    if (state->ranges == NULL && (state->ranges = malloc(sizeof(Ranges))) == NULL)
        return out_of_memory(evaluator);
    if (!ranges_of(evaluator, stage, size, state->ranges))
        return false;
    if (stage->reverse)
        ranges_mirror(state->ranges, size);
    state->started = true;
    return true;
}

static bool stage_range(Evaluator *evaluator, const Stage *stage, StageState *state) {
    if (!state->started) {
        bool needs_size = stage->reverse || ranges_need_size(stage);
        if (needs_size && !hold_input(evaluator, state))
            return false;
        if (needs_size && !state->started)
            return true;
        if (!start_range(evaluator, stage, state, needs_size ? state->size : UNKNOWN_SIZE))
            return false;
    }
    const Ranges *ranges = state->ranges;
    NodeSet nodes = take_input(state, SIZE_MAX);
    uint64_t first = state->position + 1, end = first + nodes.count;
    for (size_t i = 0; i < ranges->count; i += 2) {
        uint64_t low = ranges->edges[i] > first ? ranges->edges[i] : first;
        uint64_t high = ranges->edges[i + 1] < end ? ranges->edges[i + 1] : end;
        if (low < high &&
            !give(evaluator, state, (NodeSet){nodes.items + (low - first), high - low}))
            return false;
    }
    state->position += nodes.count;
    state->done = ranges->count == 0 || ranges->edges[ranges->count - 1] <= end;
    return true;
}

// STAGE_FOR_EACH and STAGE_RANGED_STEP.
static bool stage_for_each(Evaluator *evaluator, const Stage *stage, StageState *state) {
    while (state->output.count < state->batch && state->input.count > 0) {
        NodeSet one = take_input(state, 1);
        if (!(stage->kind == STAGE_RANGED_STEP
                  ? ranged_step_from(evaluator, stage, state, one.items[0], &state->output)
                  : append_nodes(evaluator, stage->operands[0], &(Context){one.items[0], 1, 1, 0},
                                 &state->output)))
            return false;
    }
    stage_grow_batch(state);
    return true;
}

static bool stage_roots(Evaluator *evaluator, StageState *state) {
    NodeSet nodes = take_input(state, SIZE_MAX);
    if (!ARRAY_RESERVE(state->output, nodes.count))
        return out_of_memory(evaluator);
    for (size_t i = 0; i < nodes.count; i++) {
        if (nodes.items[i] >= state->frontier.next) {
            state->output.items[state->output.count++] = nodes.items[i];
            state->frontier.next = node_dmax(document_of(evaluator), nodes.items[i]) + 1;
        }
    }
    return true;
}

// Keeps one node: for first_dmax the one that ends first, and else the last. The node that ends
// first is the innermost of those at the start that nest one in the other, so the rest of the input
// is never computed. Nor is it if the input comes backward.
static bool stage_keep_one(Evaluator *evaluator, const Stage *stage, StageState *state) {
    NodeSet nodes = take_input(state, SIZE_MAX);
    Node *best = &state->frontier.next;
    for (size_t i = 0; i < nodes.count && !state->done; i++) {
        if (stage->kind == STAGE_FIRST_DMAX && state->started &&
            nodes.items[i] > node_dmax(document_of(evaluator), *best)) {
            state->done = true;
            break;
        }
        *best = nodes.items[i];
        state->started = true;
        state->done = stage->navigation == NAVIGATE_BACKWARD;
    }
    state->done |= state->input_ended;
    return !state->done || give(evaluator, state, (NodeSet){best, state->started});
}

// Gives no output only if it is done or has used up its input.
static bool advance(Evaluator *evaluator, const Stage *stage, StageState *state) {
    switch (stage->kind) {
    case STAGE_NAVIGATE:
        return stage_navigate(evaluator, stage, state);
    case STAGE_SORT:
        return stage_sort(evaluator, state);
    case STAGE_FILTER:
    case STAGE_POSITIONS:
        return stage_filter(evaluator, stage, state);
    case STAGE_FOR_EACH:
    case STAGE_RANGED_STEP:
        return stage_for_each(evaluator, stage, state);
    case STAGE_ROOTS:
        return stage_roots(evaluator, state);
    case STAGE_RANGE:
        return stage->navigation == NAVIGATE_BACKWARD ? stage_keep_one(evaluator, stage, state)
                                                      : stage_range(evaluator, stage, state);
    case STAGE_FIRST_DMAX:
    case STAGE_LAST_DMIN:
        return stage_keep_one(evaluator, stage, state);
    }
    UNREACHABLE();
}

static void release(NodeList *list) {
    if (list->capacity > KEPT_CAPACITY) {
        free(list->items);
        *list = (NodeList){0};
    }
}

// Starts at the last stage. A stage that needs more input sends the loop back to the one before,
// and one that has output, or has ended, hands that on to the one after.
static bool next_batch(Pipeline *pipeline, NodeSet *batch) {
    *batch = pipeline->source;
    pipeline->source.count = 0;
    if (pipeline->from == pipeline->to)
        return true;
    StageState *states = stage_state(pipeline->evaluator, pipeline->path, 0);
    for (size_t at = pipeline->to - 1;;) {
        StageState *state = &states[at];
        state->output.count = 0;
        if (!state->done && !advance(pipeline->evaluator, &pipeline->path->stages[at], state))
            return false;
        if (state->output.count == 0 && !state->done && !state->input_ended) {
            assert(at > pipeline->from);
            at--;
            continue;
        }
        if (state->output.count == 0) {
            state->done = true;
            release(&state->output);
            release(&state->held);
        }
        *batch = nodes_of(&state->output);
        if (++at == pipeline->to)
            return true;
        states[at].input = *batch;
        states[at].input_ended = batch->count == 0;
    }
}

// A stage such as [1] ends before its input does. The stages before it are then run to their ends
// too, for the sake of their errors.
static bool finish_earlier_stages(const Pipeline *pipeline) {
    Pipeline earlier = *pipeline;
    for (; earlier.to > earlier.from; earlier.to--) {
        NodeSet unwanted;
        while (!stage_state(earlier.evaluator, earlier.path, earlier.to - 1)->done)
            if (!next_batch(&earlier, &unwanted))
                return false;
    }
    return true;
}

bool pipeline_next(Pipeline *pipeline, NodeSet *batch) {
    return next_batch(pipeline, batch) &&
           (batch->count > 0 || !pipeline->path->can_fail || finish_earlier_stages(pipeline));
}

void pipeline_feed(Evaluator *evaluator, const Plan *path, size_t from, size_t to, NodeSet input,
                   bool lazy, Pipeline *pipeline) {
    *pipeline = (Pipeline){evaluator, path, from, to, input};
    for (size_t at = from; at < to; at++) {
        StageState *state = stage_state(evaluator, path, at);
        state->input = at == from ? input : (NodeSet){0};
        state->input_ended = at == from;
        state->done = state->started = state->after_lookup = state->passes_all = false;
        // What feeds a stage that stops early is lazy whatever the caller wants.
        state->batch = lazy || path->stops_early ? 1 : BATCH;
        state->held.count = state->walks.count = state->frontier.siblings.count = 0;
        state->walk.high = state->frontier.next = 0;
        state->position = state->size = 0;
    }
}

static bool open_stages(Evaluator *evaluator, const Plan *nodes, size_t to, const Context *context,
                        bool lazy, Pipeline *pipeline) {
    const Plan *source = nodes->kind == PLAN_PATH ? nodes->operands[0] : nodes;
    Value value;
    if (!evaluate(evaluator, source, context, 1, &value))
        return false;
    pipeline_feed(evaluator, nodes, 0, to, value.nodes, lazy, pipeline);
    PlanKind kind = source->kind == PLAN_ONCE ? source->operands[0]->kind : source->kind;
    if (to > 0 && (kind == PLAN_BY_KEY || kind == PLAN_FEWEST)) {
        StageState *first = stage_state(evaluator, nodes, 0);
        first->after_lookup = true;
        first->passes_all = nodes->stages[0].rechecks && source->kind == PLAN_BY_KEY &&
                            evaluator->states[source->state].exact;
    }
    return true;
}

bool pipeline_open(Evaluator *evaluator, const Plan *nodes, const Context *context, bool lazy,
                   Pipeline *pipeline) {
    return open_stages(evaluator, nodes, nodes->stage_count, context, lazy, pipeline);
}

bool pipeline_open_until(Evaluator *evaluator, const Plan *path, size_t to, const Context *context,
                         Pipeline *pipeline) {
    return open_stages(evaluator, path, to, context, false, pipeline);
}

bool pipeline_drain(Pipeline *pipeline, NodeList *nodes) {
    NodeSet batch;
    do {
        if (!pipeline_next(pipeline, &batch))
            return false;
        if (!nodes_gather(nodes, batch, document_of(pipeline->evaluator)))
            return out_of_memory(pipeline->evaluator);
    } while (batch.count > 0);
    return true;
}
