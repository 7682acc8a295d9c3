// Rounds. One takes time linear in the window, and waits until half of that is new, so the whole
// run is linear however much must be held.
#include "engine/stream/window.h"

Stream *stream_new(const StreamPlan *plan, Builder *builder, Evaluator *evaluator,
                   Environment *environment) {
    Stream *stream = calloc(1, sizeof *stream);
    if (stream == NULL)
        return NULL;
    *stream = (Stream){.plan = plan,
                       .builder = builder,
                       .document = &builder->document,
                       .evaluator = evaluator,
                       .environment = environment,
                       .budget = STREAM_BUDGET};
    stream->columns = array_zeroed(plan->formula_count, sizeof(Column));
    stream->collectors = array_zeroed(plan->collector_count, sizeof(CollectorState));
    stream->slots = array_zeroed(plan->collector_count, sizeof(Value));
    stream->fields = array_zeroed(plan->job->field_count, sizeof(Value));
    stream->query_sent = array_zeroed(plan->job->query_count, sizeof(bool));
    stream->term_slots = array_zeroed(plan->most_terms, sizeof(Value));
    stream->term_environment =
        (Environment){.document = stream->document, .strict = environment->strict};
    stream->findings = &stream->findings_store;
    evaluator_set_slots(evaluator, stream->slots);
    if (plan->term_plans != NULL && (stream->term_evaluator = evaluator_new(
                                         plan->term_plans, &stream->term_environment)) != NULL)
        evaluator_set_slots(stream->term_evaluator, stream->term_slots);
    if (stream->columns != NULL && stream->collectors != NULL && stream->slots != NULL &&
        stream->fields != NULL && stream->query_sent != NULL && stream->term_slots != NULL &&
        (plan->term_plans == NULL || stream->term_evaluator != NULL))
        return stream;
    stream_free(stream);
    return NULL;
}

static void free_scratch(Scratch *scratch) {
    free(scratch->targets.items);
    free(scratch->reached.items);
    free(scratch->uncounted.items);
    free(scratch->group_waits.items);
    free(scratch->later_members.items);
    free(scratch->chosen.items);
    free(scratch->has_undecided_target.items);
    free(scratch->weights.items);
    free(scratch->gathered.items);
}

static void free_collector(CollectorState *state) {
    free(state->taken.items);
    aggregate_free(&state->aggregate);
    intern_free(&state->distinct_items);
}

void stream_free(Stream *stream) {
    if (stream == NULL)
        return;
    drop_withheld(stream);
    for (size_t id = 0; stream->columns != NULL && id < stream->plan->formula_count; id++)
        free_column(&stream->columns[id]);
    for (size_t i = 0; stream->collectors != NULL && i < stream->plan->collector_count; i++)
        free_collector(&stream->collectors[i]);
    findings_clear(&stream->findings_store);
    intern_free(&stream->presumption.late_names);
    evaluator_free(stream->term_evaluator);
    environment_free(&stream->term_environment);
    free(stream->term_slots);
    free(stream->old_serials.items);
    free(stream->columns);
    free(stream->collectors);
    free(stream->slots);
    free(stream->fields);
    free(stream->query_sent);
    free(stream->holds.items);
    free(stream->kept.items);
    free_scratch(&stream->scratch);
    arena_free(&stream->slot_strings);
    matcher_free(&stream->matcher);
    free(stream);
}

// About how many bytes of its column each node takes.
static size_t column_width(const Formula *formula) {
    if (formula->kind == FORMULA_GATHER)
        return 3 + 3 * sizeof(double);
    if (formula->kind == FORMULA_SUMMARY)
        return 2 + sizeof(TextScan *);
    if (formula->kind == FORMULA_REDUCTION)
        return 2 + sizeof(Subtotal);
    return formula->group != GROUP_ALONE ? 2 + 2 * sizeof(uint64_t) : 2;
}

// A scout needs only the formulas that look ahead, and those that they refer to.
void choose_formulas(Stream *stream) {
    const StreamPlan *plan = stream->plan;
    const BuildOptions *options = &stream->builder->options;
    bool referred_to[MAX_FORMULAS];
    memset(referred_to, false, plan->formula_count);
    // The node array, a serial number, a hold and an entry in `kept`.
    stream->node_size = 33 +
                        (options->lines + options->columns + options->ordinals) * sizeof(uint64_t) +
                        options->spans * sizeof(SourceSpan);
    for (size_t id = plan->formula_count; id-- > 0;) {
        const Formula *formula = &plan->formulas[id];
        Column *column = &stream->columns[id];
        column->is_active = formula->need == NEEDED_ALWAYS ||
                            (formula->need == NEEDED_PIECEMEAL && stream->is_piecemeal);
        if (stream->is_scout)
            column->is_active &=
                id < stream->formula_limit && (referred_to[id] || formula_looks_ahead(formula));
        if (column->is_active) {
            mark_references(formula, stream->is_piecemeal, referred_to);
            stream->node_size += column_width(formula);
        } else {
            clear_column(column);
        }
    }
}

void stream_restart(Stream *stream) {
    const StreamPlan *plan = stream->plan;
    drop_withheld(stream);
    stream->first_new = 0;
    stream->first_new_serial = stream->checkpoint_serial = 0;
    stream->old_text = stream->old_bytes = stream->kept_names = stream->unchecked = 0;
    stream->failure.node = NO_NODE;
    arena_clear(&stream->slot_strings);
    for (size_t id = 0; id < plan->formula_count; id++)
        clear_column(&stream->columns[id]);
    for (size_t i = 0; i < plan->collector_count; i++) {
        CollectorState *state = &stream->collectors[i];
        uint64_t sent = state->count > state->already_sent ? state->count : state->already_sent;
        free_collector(state);
        *state =
            (CollectorState){.already_sent = plan->collectors[i].kind == COLLECT_RESULTS ? sent : 0,
                             .aggregate.function = plan->collectors[i].function};
    }
    choose_formulas(stream);
}

void stream_begin(Stream *stream, Sink *sink) {
    drop_withheld(stream);
    stream->presumption.tries_left = 0;
    stream->sink = sink;
    stream->peak = 0;
    stream->is_piecemeal = stream->is_behind = stream->is_scout = false;
    findings_clear(&stream->findings_store);
    memset(stream->query_sent, false, stream->plan->job->query_count * sizeof(bool));
    for (size_t i = 0; i < stream->plan->collector_count; i++)
        stream->collectors[i].count = stream->collectors[i].already_sent = 0;
    stream_restart(stream);
}

bool stream_copy(Stream *copy, const Stream *stream) {
    Node count = stream->first_new;
    assert(count == stream->document->count && count == copy->document->count);
    copy->first_new = count;
    copy->first_new_serial = stream->first_new_serial;
    copy->old_text = stream->old_text;
    copy->old_bytes = stream->old_bytes;
    if (!ARRAY_EXTEND(copy->old_serials, count))
        return stream_out_of_memory(copy);
    memcpy(copy->old_serials.items, stream->old_serials.items, count * sizeof(uint64_t));
    for (size_t id = 0; id < stream->plan->formula_count; id++)
        if (copy->columns[id].is_active && !copy_column(&copy->columns[id], &stream->columns[id]))
            return stream_out_of_memory(copy);
    return true;
}

uint64_t stream_peak(const Stream *stream) {
    return stream->peak;
}

static bool update_test(Stream *stream, const Formula *formula, Column *column) {
    const uint32_t *tags = stream->document->tags;
    Truth *truths = column->truths.items;
    Node count = stream->document->count;
    Match match;
    if (!matcher_get(&stream->matcher, stream->document, &formula->test, &column->match_handle,
                     &match))
        return stream_out_of_memory(stream);
    for (Node node = (Node)column->truths.count; node < count; node++)
        truths[node] = match_tag(match, tags[node]) ? YES : NO;
    column->truths.count = count;
    return true;
}

static void set_and(Truth *truths, const Truth *a, const Truth *b, size_t count) {
    for (size_t node = 0; node < count; node++)
        truths[node] = a[node] & b[node];
}

static void set_and_not(Truth *truths, const Truth *a, const Truth *b, size_t count) {
    for (size_t node = 0; node < count; node++)
        truths[node] = a[node] & truth_not(b[node]);
}

static void set_or(Truth *truths, const Truth *a, const Truth *b, size_t count) {
    for (size_t node = 0; node < count; node++)
        truths[node] = a[node] | b[node];
}

typedef bool Update(Stream *stream, const Formula *formula, Column *column);

// For the formulas whose truth is their guard's and an answer of their own.
static bool update_guarded(Stream *stream, const Formula *formula, Column *column, Update *update) {
    Bytes *answers = &column->answers;
    Node count = stream->document->count;
    if (!ARRAY_RESERVE(*answers, count))
        return stream_out_of_memory(stream);
    memset(answers->items + answers->count, MAYBE, count - answers->count);
    answers->count = count;
    apply_findings(stream, formula, column);
    if (!update(stream, formula, column) ||
        (stream->is_scout && !record_findings(stream, formula, column)))
        return false;
    set_and(column->truths.items, truths_of(stream, formula->guard), answers->items, count);
    return true;
}

static bool update_formula(Stream *stream, const Formula *formula, Column *column) {
    Node count = stream->document->count;
    if (!ARRAY_RESERVE(column->truths, count))
        return stream_out_of_memory(stream);
    Truth *truths = column->truths.items;
    const Truth *guard = truths_of(stream, formula->guard);
    const Truth *operand = truths_of(stream, formula->operand);
    switch (formula->kind) {
    case FORMULA_TEST:
        return update_test(stream, formula, column);
    case FORMULA_AND:
        set_and(truths, guard, operand, count);
        return true;
    case FORMULA_AND_NOT:
        set_and_not(truths, guard, operand, count);
        return true;
    case FORMULA_OR:
        set_or(truths, guard, operand, count);
        return true;
    case FORMULA_AXIS:
        return update_guarded(stream, formula, column, update_axis);
    case FORMULA_PREDICATE:
        return update_guarded(stream, formula, column, update_predicate);
    case FORMULA_NEAR_END:
        return update_guarded(stream, formula, column, update_near_end);
    case FORMULA_NTH_HAS:
    case FORMULA_IS_NTH:
        return update_guarded(stream, formula, column, update_nth);
    case FORMULA_GATHER:
        return update_guarded(stream, formula, column, update_gather);
    case FORMULA_SUMMARY:
        return update_guarded(stream, formula, column, update_summary);
    case FORMULA_REDUCTION:
        return update_guarded(stream, formula, column, update_reduction);
    }
    UNREACHABLE();
}

static bool update_formulas(Stream *stream) {
    Node count = stream->document->count;
    stream->peak = count > stream->peak ? count : stream->peak;
    stream->environment->visited += count;
    stream->failure.node = NO_NODE;
    stream->awaits_scout = false;
    stream->holds.count = 0;
    if (!ARRAY_EXTEND(stream->holds, count))
        return stream_out_of_memory(stream);
    evaluator_reset(stream->evaluator);
    stream->term_evaluator_is_stale = true;
    for (size_t id = 0; id < stream->plan->formula_count; id++)
        if (stream->columns[id].is_active &&
            !update_formula(stream, &stream->plan->formulas[id], &stream->columns[id]))
            return false;
    return true;
}

bool stream_decide(Stream *stream) {
    return update_formulas(stream) && (stream->is_scout || run_collectors(stream, true));
}

// Text counts too, since a round may move all that is held.
static size_t weight(size_t nodes, size_t bytes) {
    return nodes + bytes / 64;
}

size_t stream_held(const Stream *stream) {
    return weight(stream->first_new, stream->old_bytes);
}

size_t old_size(const Stream *stream) {
    return stream->first_new * stream->node_size + stream->old_bytes;
}

static bool round_is_due(const Stream *stream) {
    const Document *document = stream->document;
    size_t old = stream_held(stream);
    size_t added = weight(document->count, document->text.length + document->values.length) - old;
    // Passing the budget calls for measures, so a round then comes sooner.
    bool passes_budget = old_size(stream) <= stream->budget && window_size(stream) > stream->budget;
    return old <= SMALL_WINDOW || added >= (passes_budget ? old / 4 : old);
}

static bool scout_round(Stream *stream) {
    stream->unchecked += window_size(stream) - old_size(stream);
    stream->is_at_checkpoint = stream->unchecked >= stream->budget / 4;
    if (!update_formulas(stream) || !drop_nodes(stream))
        return false;
    if (stream->is_at_checkpoint) {
        stream->unchecked = 0;
        stream->checkpoint_serial = stream->first_new_serial;
    }
    stream->is_at_checkpoint = false;
    return true;
}

bool stream_advance(Stream *stream, bool urgent) {
    if (!urgent && !round_is_due(stream))
        return true;
    if (stream->is_scout)
        return scout_round(stream);
    if (!stream->is_piecemeal && old_size(stream) > stream->budget / 8) {
        stream->is_piecemeal = true;
        choose_formulas(stream);
    }
    return update_formulas(stream) && run_collectors(stream, false) && drop_nodes(stream);
}
