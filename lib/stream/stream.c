// A round brings every column up to date, sends what is decided, and drops the nodes that nothing
// holds. It takes time linear in the window, and waits until half of that is new, so the
// whole run is linear however much must be held.
#include "stream/window.h"

// A window up to this size gets a round at every chance.
enum { SMALL_WINDOW = 4 << 10 };

Stream *stream_new(const StreamPlan *plan, Builder *builder, Evaluator *evaluator,
                   Environment *environment) {
    Stream *stream = calloc(1, sizeof *stream);
    if (stream == NULL)
        return NULL;
    *stream = (Stream){.plan = plan,
                       .builder = builder,
                       .document = &builder->document,
                       .evaluator = evaluator,
                       .environment = environment};
    stream->columns = array_zeroed(plan->formula_count, sizeof(Column));
    stream->outputs = array_zeroed(plan->output_count, sizeof(OutputState));
    stream->slots = array_zeroed(plan->output_count, sizeof(Value));
    stream->fields = array_zeroed(plan->job->field_count, sizeof(Value));
    evaluator_set_slots(evaluator, stream->slots);
    if (stream->columns != NULL && stream->outputs != NULL && stream->slots != NULL &&
        stream->fields != NULL)
        return stream;
    stream_free(stream);
    return NULL;
}

void stream_free(Stream *stream) {
    if (stream == NULL)
        return;
    for (size_t i = 0; stream->columns != NULL && i < stream->plan->formula_count; i++) {
        free(stream->columns[i].truths.items);
        free(stream->columns[i].answers.items);
        free(stream->columns[i].finished.items);
        free(stream->columns[i].positions.items);
        free(stream->columns[i].counts.items);
    }
    for (size_t i = 0; stream->outputs != NULL && i < stream->plan->output_count; i++)
        free(stream->outputs[i].taken.items);
    free(stream->columns);
    free(stream->outputs);
    free(stream->slots);
    free(stream->fields);
    free(stream->holds.items);
    free(stream->found.items);
    free(stream->running.items);
    free(stream->kept.items);
    arena_free(&stream->slot_strings);
    matcher_free(&stream->matcher);
    free(stream);
}

void stream_begin(Stream *stream, Sink *sink) {
    stream->sink = sink;
    stream->request = stream->old_text = stream->peak = stream->old = 0;
    arena_clear(&stream->slot_strings);
    for (Column *column = stream->columns; column < stream->columns + stream->plan->formula_count;
         column++)
        column->answers.count = column->finished.count = column->positions.count =
            column->counts.count = 0;
    for (size_t i = 0; i < stream->plan->output_count; i++)
        stream->outputs[i] = (OutputState){
            .taken = {stream->outputs[i].taken.items, 0, stream->outputs[i].taken.capacity}};
}

uint64_t stream_peak(const Stream *stream) {
    return stream->peak;
}

static bool update_test(Stream *stream, const Formula *formula, Column *column) {
    const uint32_t *tags = stream->document->tags;
    Truth *truths = column->truths.items;
    Match match;
    if (!matcher_get(&stream->matcher, stream->document, &formula->test, &column->match_handle,
                     &match))
        return stream_out_of_memory(stream);
    for (Node node = stream->old, count = stream->document->count; node < count; node++)
        truths[node] = match_tag(match, tags[node]) ? YES : NO;
    return true;
}

static void connect(const Stream *stream, FormulaKind kind, const Truth *guard,
                    const Truth *operand, Truth *truths) {
    for (size_t node = 0, count = stream->document->count; node < count; node++)
        truths[node] = kind == FORMULA_OR    ? guard[node] | operand[node]
                       : kind == FORMULA_AND ? guard[node] & operand[node]
                                             : guard[node] & truth_not(operand[node]);
}

static bool update_answers(Stream *stream, const Formula *formula, Column *column) {
    Node count = stream->document->count;
    if (!ARRAY_RESERVE(column->answers, count))
        return stream_out_of_memory(stream);
    memset(column->answers.items + stream->old, MAYBE, count - stream->old);
    column->answers.count = count;
    if (formula->kind == FORMULA_LOCAL)
        return update_local(stream, formula, column);
    if (formula->kind == FORMULA_PICKS || formula->kind == FORMULA_PICKED)
        return update_pick(stream, formula, column);
    (formula->kind == FORMULA_LOOK ? update_look : update_last)(stream, formula,
                                                                column->answers.items);
    return true;
}

static bool update(Stream *stream, const Formula *formula, Column *column) {
    if (!ARRAY_RESERVE(column->truths, stream->document->count))
        return stream_out_of_memory(stream);
    // Only a test is not worked out afresh in each round, so only its truths move with the nodes.
    if (formula->kind == FORMULA_TEST) {
        column->truths.count = stream->document->count;
        return update_test(stream, formula, column);
    }
    bool connects = formula->kind <= FORMULA_OR;
    if (!connects && !update_answers(stream, formula, column))
        return false;
    connect(stream, connects ? formula->kind : FORMULA_AND, truths_of(stream, formula->guard),
            connects ? truths_of(stream, formula->operand) : column->answers.items,
            column->truths.items);
    return true;
}

bool stream_decide(Stream *stream) {
    Node count = stream->document->count;
    stream->peak = count > stream->peak ? count : stream->peak;
    stream->environment->visited += count;
    stream->holds.count = 0;
    if (!ARRAY_EXTEND(stream->holds, count) || !ARRAY_RESERVE(stream->found, (size_t)count + 1) ||
        !ARRAY_RESERVE(stream->kept, count) || !ARRAY_RESERVE(stream->running, (size_t)count + 1))
        return stream_out_of_memory(stream);
    evaluator_reset(stream->evaluator);
    for (size_t id = 0; id < stream->plan->formula_count; id++)
        if (!update(stream, &stream->plan->formulas[id], &stream->columns[id]))
            return false;
    stream->old = count;
    return update_outputs(stream);
}

// A node that stays brings its attributes and its ancestors. If all stay, they are only counted.
static NodeSet list_held(Stream *stream) {
    const Document *document = stream->document;
    uint8_t *holds = stream->holds.items;
    Node count = document->count;
    holds[stream->builder->current] |= HOLD_NODE;
    holds[count - 1] |= stream->builder->text_open ? HOLD_NODE : 0;
    for (Node node = 0; (node = next_set(holds, node, count)) < count; node++) {
        for (Node up = node_parent(document, node); up != NO_NODE && holds[up] == 0;
             up = node_parent(document, up))
            holds[up] = HOLD_NODE;
        if (holds[node] & HOLD_SUBTREE) {
            memset(holds + node, HOLD_NODE, node_dmax(document, node) + 1 - node);
            node = node_dmax(document, node);
        }
    }
    stream->kept.count = 0;
    if (memchr(holds, 0, count) == NULL)
        return (NodeSet){NULL, count};
    for (Node node = 0; (node = next_set(holds, node, count)) < count; node++) {
        if (node + 1 < count && node_is_attached(document, node + 1))
            holds[node + 1] = HOLD_NODE;
        stream->kept.items[stream->kept.count++] = node;
    }
    return nodes_of(&stream->kept);
}

// For an array by node, which may be empty.
#define MOVE_ITEMS(array, kept)                                                                    \
    for (size_t i = ((array).count = (array).count > 0 ? (kept).count : 0, 0); i < (array).count;  \
         i++)                                                                                      \
    (array).items[i] = (array).items[(kept).items[i]]

static void drop_nodes(Stream *stream) {
    NodeSet kept = list_held(stream);
    if (kept.count < stream->document->count) {
        builder_compact(stream->builder, kept);
        for (Column *column = stream->columns;
             column < stream->columns + stream->plan->formula_count; column++) {
            MOVE_ITEMS(column->truths, kept);
            MOVE_ITEMS(column->answers, kept);
            MOVE_ITEMS(column->finished, kept);
            MOVE_ITEMS(column->positions, kept);
            MOVE_ITEMS(column->counts, kept);
        }
        for (size_t output = 0; output < stream->plan->output_count; output++)
            MOVE_ITEMS(stream->outputs[output].taken, kept);
    }
    stream->old = stream->document->count;
    stream->old_text = stream->document->text.length + stream->document->values.length;
}

// Text counts too, since a round may move all that is held.
static size_t weight(size_t nodes, size_t bytes) {
    return nodes + bytes / 64;
}

size_t stream_held(const Stream *stream) {
    return weight(stream->old, stream->old_text);
}

bool stream_advance(Stream *stream, bool urgent) {
    const Document *document = stream->document;
    size_t old = stream_held(stream),
           now = weight(document->count, document->text.length + document->values.length);
    if (!urgent && old > SMALL_WINDOW && now - old < old)
        return true;
    if (!stream_decide(stream))
        return false;
    drop_nodes(stream);
    return true;
}
