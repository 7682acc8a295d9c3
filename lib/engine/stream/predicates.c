// FORMULA_PREDICATE: the top-down evaluator decides each candidate as soon as all that the
// predicate reads has come, even if the guard is still MAYBE. So an error that it raises there is
// only noted, and counts once the guard turns to YES: in //g[on]/a[matches(., @p)], a bad pattern
// does no harm in a g that has no `on`.
#include "engine/stream/window.h"

enum { VECTOR = 256 };

// Candidates that are evaluated together.
typedef struct {
    Stream *stream;
    const Formula *formula;
    Column *column;
    Context contexts[VECTOR];
    size_t count;
} Candidates;

// A form with terms takes one context at a time.
static bool decide(const Candidates *candidates, const Context *contexts, size_t count) {
    Stream *stream = candidates->stream;
    const Computation *form = form_for(stream, &candidates->formula->computation, contexts->node);
    Arena *scratch = &stream->environment->scratch;
    ArenaMark mark = arena_mark(scratch);
    Value values[VECTOR];
    assert(count == 1 || form->term_count == 0);
    if (form->term_count > 0 ? !compute(stream, form, contexts, values)
                             : !evaluate(stream->evaluator, stream->plan->plans->roots[form->plan],
                                         contexts, count, values))
        return false;
    for (size_t i = 0; i < count; i++)
        candidates->column->answers.items[contexts[i].node] = values[i].boolean ? YES : NO;
    arena_rollback(scratch, mark);
    return true;
}

// The same, but an error in the query only clears *decided.
static bool try_to_decide(const Candidates *candidates, const Context *contexts, size_t count,
                          bool *decided) {
    Environment *environment = candidates->stream->environment;
    Error *error = environment->error, trial;
    trial.failed = trial.from_system = false; // the rest is large, and is written with `failed`
    environment->error = &trial;
    *decided = decide(candidates, contexts, count);
    environment->error = error;
    if (*decided)
        return true;
    evaluator_reset(candidates->stream->evaluator); // its tables may be half built
    if (trial.from_system)
        *error = trial;
    return !trial.from_system;
}

static void note_failure(const Candidates *candidates, const Context *context) {
    Stream *stream = candidates->stream;
    const Formula *formula = candidates->formula;
    Node node = context->node;
    hold_for(stream, &formula->computation, node);
    if (truths_of(stream, formula->guard)[node] == YES && node < stream->failure.node)
        stream->failure = (Failure){node, formula, *context};
}

void raise_failure(Stream *stream) {
    const Failure *failure = &stream->failure;
    const Computation *form = form_for(stream, &failure->formula->computation, failure->node);
    Value value;
    if (compute(stream, form, &failure->context, &value))
        assert(!"a predicate that failed once fails again");
}

// After an error the candidates are tried one by one, to find those at fault.
static bool decide_all(Candidates *candidates, const Context *contexts, size_t count) {
    bool decided;
    if (!try_to_decide(candidates, contexts, count, &decided))
        return false;
    if (decided)
        return true;
    Stream *stream = candidates->stream;
    if (!ARRAY_EXTEND(candidates->column->has_failed, stream->document->count))
        return stream_out_of_memory(stream);
    for (const Context *context = contexts; context < contexts + count; context++) {
        if (context->node > stream->failure.node) {
            hold_for(stream, &candidates->formula->computation, context->node);
        } else if (!try_to_decide(candidates, context, 1, &decided)) {
            return false;
        } else if (!decided) {
            candidates->column->has_failed.items[context->node] = true;
            note_failure(candidates, context);
        }
    }
    return true;
}

static bool decide_waiting(Candidates *candidates) {
    size_t count = candidates->count;
    candidates->count = 0;
    return count == 0 || decide_all(candidates, candidates->contexts, count);
}

bool update_predicate(Stream *stream, const Formula *formula, Column *column) {
    Node count = stream->document->count;
    if (formula->group != GROUP_ALONE && !number_members(stream, formula, column))
        return false;
    if (column->has_failed.count > 0 && !ARRAY_EXTEND(column->has_failed, count))
        return stream_out_of_memory(stream);
    Candidates candidates; // not zeroed: the vector is large
    candidates.stream = stream;
    candidates.formula = formula;
    candidates.column = column;
    candidates.count = 0;
    // One that waits only for its position is held by whoever wants it, unless it can fail.
    const Computation *computation = &formula->computation;
    bool needs_holding =
        computation->reads_content || computation->term_count > 0 || formula->expr->can_fail;
    const Truth *guard = truths_of(stream, formula->guard), *answers = column->answers.items;
    for (Node node = 0; (node = next_set(guard, node, count)) < count; node++) {
        if (answers[node] != MAYBE)
            continue;
        Context *context = &candidates.contexts[candidates.count];
        *context = (Context){.node = node, .position = 1, .size = 1};
        const Computation *form = form_for(stream, computation, node);
        bool ready =
            form_is_ready(stream, form, node) &&
            (formula->group == GROUP_ALONE || find_position(stream, formula, column, context));
        if (!ready || node > stream->failure.node) {
            if (needs_holding)
                hold_for(stream, computation, node);
        } else if (column->has_failed.count > 0 && column->has_failed.items[node]) {
            note_failure(&candidates, context);
        } else if (form->term_count > 0
                       ? !decide_all(&candidates, context, 1)
                       : ++candidates.count == VECTOR && !decide_waiting(&candidates)) {
            return false;
        }
    }
    return decide_waiting(&candidates);
}
