// The stage that follows an axis from each node of its input.
#include "engine/top_down/evaluator_state.h"

// The input of a backward step is one node, or a path's whole source.
static Node next_input(StageState *state, bool backward) {
    state->input.count--;
    return backward ? state->input.items[state->input.count] : *state->input.items++;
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
        if (stage->navigation != NAVIGATE_UNSEEN)
            walk_start(document, stage->axis, next_input(state, backward), backward, walk);
        else if (!frontier_walk(&state->frontier, document, stage->axis,
                                next_input(state, backward), walk))
            return false;
        // Ancestors come backward, so all of them are needed to give the first.
        if (walk->kind == WALK_UP && !backward &&
            !walk_all(document, walk, match, &state->output, visited))
            return false;
    }
    return true;
}

// Children or following siblings from nodes that may nest, as in //a/b, without a sort. The walks
// under way form a stack, with the innermost on top, which is next in document order. None may go
// past the next node of the input, whose own children come before whatever follows it.
static bool merge_walks(const Document *document, const Stage *stage, StageState *state,
                        Match match, uint64_t *visited) {
    while (state->output.count < state->batch && (state->input.count > 0 || state->input_ended)) {
        Node bound = state->input.count > 0 ? state->input.items[0] + 1 : NO_NODE;
        Walk *top = state->walks.count > 0 ? &ARRAY_LAST(state->walks) : NULL;
        if (top != NULL && walk_is_over(top)) {
            state->walks.count--;
        } else if (top != NULL && top->low < bound) {
            Node high = top->high;
            top->high = bound < high ? bound : high;
            *visited += walk_take(document, top, match, &state->output, state->batch);
            top->high = high;
        } else if (state->input.count > 0) {
            Walk walk;
            walk_start(document, stage->axis, next_input(state, false), false, &walk);
            // A sibling of an earlier node reaches only what that one does.
            if (!walk_is_over(&walk) && (top == NULL || top->parent != walk.parent) &&
                !ARRAY_PUSH(state->walks, walk))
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
                (stage->navigation == NAVIGATE_MERGE ? merge_walks : walk_each)(
                    environment->document, stage, state, match, &environment->visited);
    if (state->output.count > 0)
        stage_grow_batch(state);
    return fine || out_of_memory(evaluator);
}
