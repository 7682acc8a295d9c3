#include "engine/sender.h"

// The evaluator is faster for each context when it is given many.
enum { MOST_ROWS_AT_ONCE = 64 };

// One at a time if a field may fail, so that the rows before the failure are sent.
static size_t rows_at_once(const Sender *sender) {
    for (size_t i = 0; i < sender->job->field_count; i++)
        if (sender->field_plans == NULL || sender->field_plans[i]->can_fail ||
            sender->field_plans[i]->may_be_large)
            return 1;
    return MOST_ROWS_AT_ONCE;
}

bool sender_prepare(Sender *sender) {
    Arena *scratch = &sender->environment->scratch;
    size_t count = sender->job->field_count;
    sender->rows_at_once = rows_at_once(sender);
    sender->fields = ARENA_NEW(scratch, Value, count);
    sender->columns = ARENA_NEW(scratch, Value, count * sender->rows_at_once);
    return (sender->fields != NULL && sender->columns != NULL) ||
           error_memory(sender->environment->error);
}

void sender_begin_query(Sender *sender, size_t query) {
    sender->query = query;
    sender->own = job_fields_of(sender->job, query);
    sender->binds_rows = job_fields_use(sender->job, query, USES_VARIABLES);
    sender->count = 0;
    sender->matched = false;
}

// Counts the next result and makes the context of its fields. False if the sink skips it.
static inline bool number_row(Sender *sender, Node node, Context *row) {
    *row = (Context){.node = node, .size = sender->size};
    return sink_position(sender->sink, sender->query, ++sender->count, &row->position);
}

// Fills `columns` with values that last until the scratch arena is rolled back.
static bool evaluate_fields(Sender *sender, const Context *rows, size_t count) {
    for (size_t i = 0; i < sender->own.count; i++) {
        Value *column = sender->columns + i * count;
        size_t field = sender->own.first + i;
        if (sender->field_plans != NULL
                ? !evaluate(sender->evaluator, sender->field_plans[field], rows, count, column)
                : !bottom_up_value(sender->tables, sender->job->fields[field].expr, rows, column))
            return false;
    }
    return true;
}

// The fields of one of the `count` rows just evaluated, each cut to its first item.
static inline const Value *fields_of_row(Sender *sender, size_t row, size_t count) {
    for (size_t i = 0; i < sender->own.count; i++) {
        Value *field = &sender->fields[i];
        *field = sender->columns[i * count + row];
        if (field->type == TYPE_NODES && field->nodes.count > 1)
            field->nodes.count = 1;
        if (field->type == TYPE_SEQUENCE && field->sequence.count > 1)
            field->sequence.count = 1;
    }
    return sender->fields;
}

static inline bool text_fits(const Sender *sender) {
    return sender->text == NULL || sender->text->length <= sender->most_text;
}

static bool send_rows(Sender *sender, const Context *rows, size_t count) {
    Environment *environment = sender->environment;
    Sink *sink = sender->sink;
    ArenaMark mark = arena_mark(&environment->scratch);
    bool going = evaluate_fields(sender, rows, count);
    Result result = {.query = sender->query, .document = environment->document};
    for (size_t i = 0; going && i < count; i++) {
        result.node = rows[i].node;
        result.fields = fields_of_row(sender, i, count);
        going = sink->result(sink, &result) && text_fits(sender);
    }
    arena_rollback(&environment->scratch, mark);
    sender->matched = true;
    return going;
}

bool send_item(Sender *sender, Item item) {
    Environment *environment = sender->environment;
    bool is_node = item.type == TYPE_NODES;
    Context row;
    if (sender_room(sender) == 0 || !number_row(sender, is_node ? item.node : 0, &row))
        return true;
    if (sender->binds_rows)
        evaluator_bind(sender->evaluator, ROW_VARIABLE, value_sequence(&item, 1));
    if (is_node)
        return send_rows(sender, &row, 1);
    ArenaMark mark = arena_mark(&environment->scratch);
    bool going = evaluate_fields(sender, &row, 1);
    if (going) {
        Result result =
            result_of_item(sender->query, environment->document, item, fields_of_row(sender, 0, 1));
        going = sender->sink->result(sender->sink, &result) && text_fits(sender);
    }
    arena_rollback(&environment->scratch, mark);
    sender->matched = sender->matched || item_is_match(item);
    return going;
}

bool send_nodes(Sender *sender, NodeSet nodes) {
    size_t wanted = nodes.count < sender_room(sender) ? nodes.count : (size_t)sender_room(sender);
    Context rows[MOST_ROWS_AT_ONCE];
    bool going = true;
    for (size_t next = 0; going && next < wanted;) {
        if (sender->binds_rows) {
            going = send_item(sender, item_node(nodes.items[next++]));
            continue;
        }
        size_t count = 0;
        while (next < wanted && count < sender->rows_at_once)
            count += number_row(sender, nodes.items[next++], &rows[count]);
        going = count == 0 || send_rows(sender, rows, count);
    }
    return going;
}

typedef struct {
    ItemSink sink; // first, so that it leads back here
    Sender *sender;
    bool going;
} Forwarder;

static bool forward_item(ItemSink *self, Item item) {
    Forwarder *forwarder = (Forwarder *)self;
    forwarder->going = send_item(forwarder->sender, item);
    self->enough = !forwarder->going || sender_room(forwarder->sender) == 0;
    return true;
}

bool send_items_of(Sender *sender, const Plan *plan, const Context *context) {
    Forwarder forwarder = {{.take = forward_item}, sender, true};
    return sender_room(sender) == 0 ||
           (evaluate_items(sender->evaluator, plan, context, &forwarder.sink) && forwarder.going);
}
