// The stage that follows an axis from each node of its input.
#include "eval/evaluator_state.h"

static Node next_input(StageState *state) {
    state->input.count--;
    return *state->input.items++;
}

static bool walk_each(const Document *document, const Stage *stage, StageState *state, Match match,
                      uint64_t *visited) {
    bool backward = stage->navigation == NAVIGATE_BACKWARD;
    Walk *walk = &state->walk;
    while (state->output.count < state->batch) {
        if (!walk_is_over(walk)) {
            *visited += walk_take(document, walk, match, &state->output, state->batch);
            continue;
        }
        if (state->input.count == 0)
            break;
        if (stage->navigation != NAVIGATE_FRESH)
            walk_start(document, stage->axis, next_input(state), backward, walk);
        else if (!frontier_walk(&state->frontier, document, stage->axis, next_input(state), walk))
            return false;
        if (walk->way == WALK_UP && !backward &&
            !walk_all(document, walk, match, &state->output, visited))
            return false;
    }
    return true;
}

// The rows under way form a stack, the innermost on top and next in document order. None may be
// walked past the next node of the input, whose own row comes before what follows it.
static bool merge_rows(const Document *document, const Stage *stage, StageState *state, Match match,
                       uint64_t *visited) {
    while (state->output.count < state->batch && (state->input.count > 0 || state->input_ended)) {
        Node bound = state->input.count > 0 ? state->input.items[0] + 1 : NO_NODE;
        Walk *top = state->rows.count > 0 ? &ARRAY_LAST(state->rows) : NULL;
        if (top != NULL && walk_is_over(top)) {
            state->rows.count--;
        } else if (top != NULL && top->low < bound) {
            Node high = top->high;
            top->high = bound < high ? bound : high;
            *visited += walk_take(document, top, match, &state->output, state->batch);
            top->high = high;
        } else if (state->input.count > 0) {
            Walk row;
            walk_start(document, stage->axis, next_input(state), false, &row);
            if (!walk_is_over(&row) && (top == NULL || top->parent != row.parent) &&
                !ARRAY_PUSH(state->rows, row))
                return false;
        } else {
            break;
        }
    }
    return true;
}

bool stage_navigate(Evaluator *evaluator, const Stage *stage, StageState *state) {
    Environment *environment = evaluator->environment;
    Match match;
    if (!stage_match(evaluator, stage, state, &match))
        return false;
    bool fine = ARRAY_RESERVE(state->output, state->batch) &&
                (stage->navigation == NAVIGATE_MERGE ? merge_rows : walk_each)(
                    environment->document, stage, state, match, &environment->visited);
    state->batch *= state->batch < BATCH && state->output.count > 0 ? 2 : 1;
    return fine || out_of_memory(evaluator);
}
