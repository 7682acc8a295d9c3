#include "edit/matches.h"

#include "base/invariant.h"
#include "base/number.h"
#include "markup/html.h"
#include "markup/json.h"
#include "print/printer.h"

enum { QUEUES_BUDGET = 4 << 20, READ_SIZE = 32 << 10 };

static_assert(KNOWN_ELEMENTS <= UINT8_MAX, "Match.html_name holds it");

// A result that is being sent in parts.
struct LargeMatch {
    size_t query, level, index;
    Buffer value;    // that it is to get
    size_t compared; // with its own, and equal so far
};

// ---- Writing

static void put_fillings(Buffer *out, const EditQuery *role, const Document *document,
                         const Value *fields) {
    size_t count = role->origin == NO_ORIGIN;
    for (size_t i = 0; i < role->edit_count; i++)
        count += role->edits[i].hole_count;
    for (size_t i = 0; i < count; i++) {
        char digits[NUMBER_TEXT_MAX];
        Value value = value_string(STR(""));
        (void)field_first_value(document, fields[i], &value);
        put_filling(out, value.type == TYPE_NUMBER    ? number_format(value.number, digits)
                         : value.type == TYPE_BOOLEAN ? (value.boolean ? STR("true") : STR("false"))
                                                      : without_json_mark(value.string));
    }
}

// The value that the query sets. It may lie in `room`.
static Str value_to_set(const EditQuery *role, Fillings fillings, Buffer *room) {
    for (const PlannedEdit *edit = role->edits; edit < role->set; edit++)
        (void)take_fillings(&fillings, edit->hole_count);
    return fill_holes(role->set->pattern, &fillings, room);
}

// Notes what the nodes from `first` on, in the node of `match`, mean for setting its value.
static void describe_content(const Document *document, Node first, Node last, Match *match) {
    for (Node node = first; node <= last && !match->has_elements; node++) {
        match->has_elements = node_kind(document, node) == NODE_ELEMENT;
        match->has_entity |=
            document->spans[node].lacks_source && !node_is_attached(document, node);
    }
}

static bool describe_html(const Document *document, Node node, Match *match) {
    HtmlElement element;
    if (!html_parent_of(document, node, &element))
        return false;
    if (match->kind == NODE_ELEMENT)
        element = html_element_in(element, document, node);
    match->is_foreign = element.space != IN_HTML;
    match->html_name = element.properties != 0 ? (uint8_t)element.name : KNOWN_ELEMENTS;
    return true;
}

// Appends a match and its fillings. If the query sets a value, that is left in *value.
static Match put_match(const Matches *matches, const Result *result, Buffer *out, Buffer *room,
                       Str *value) {
    const EditQuery *role = &matches->plan->queries[result->query];
    const Document *document = result->document;
    Node node = result->node;
    SourceSpan span = document->spans[node];
    Match match = {span.start,
                   span.end,
                   node_position(document, node).line,
                   .kind = (uint8_t)node_kind(document, node),
                   .lacks_source = span.lacks_source,
                   .is_top = node_parent(document, node) == 0,
                   .html_name = KNOWN_ELEMENTS};
    // So that it lies inside its element, and goes if that is deleted.
    if (match.lacks_source && node_is_attached(document, node))
        match.start = document->spans[node_parent(document, node)].start + 1;
    size_t start = out->length;
    buffer_add(out, (Str){(const char *)&match, sizeof match});
    put_fillings(out, role, document, result->fields);
    if (out->failed)
        return match;
    match.fillings_length = out->length - start - sizeof match;
    if (role->set != NULL) {
        *value = value_to_set(role, str_after(buffer_text(out), start + sizeof match), room);
        match.has_value = str_equal(*value, node_value(document, node));
        describe_content(document, node + 1, node_dmax(document, node), &match);
        out->failed |= room->failed || (matches->is_html &&
                                        (match.kind == NODE_ELEMENT || match.kind == NODE_TEXT) &&
                                        !describe_html(document, node, &match));
    }
    memcpy(out->data + start, &match, sizeof match);
    return match;
}

static bool enqueue_record(Matches *matches, size_t query) {
    Str record = buffer_text(&matches->record);
    matches->record.length = 0;
    return matches->record.failed
               ? error_memory(matches->error)
               : spool_append(&matches->queues[query].spool, record, matches->error);
}

static bool take_result(Sink *self, const Result *result) {
    Matches *matches = (Matches *)self;
    (void)put_match(matches, result, &matches->record, &matches->value, &(Str){0});
    return enqueue_record(matches, result->query);
}

static bool take_records(Sink *self, size_t query, const Records *records) {
    Matches *matches = (Matches *)self;
    return spool_append(&matches->queues[query].spool, records->text, matches->error);
}

// ---- Large results

// Results inside it may come before its last part, so it takes its place in the queue at once.
static bool begin_large(Matches *matches, const Result *result, size_t level) {
    LargeMatch large = {result->query, level, matches->large.count};
    Str value = STR("");
    Match match = put_match(matches, result, &matches->record, &matches->value, &value);
    match.has_value = matches->plan->queries[result->query].set != NULL;
    buffer_add(&large.value, value);
    if (matches->record.failed || large.value.failed || !ARRAY_PUSH(matches->large, match) ||
        !ARRAY_PUSH(matches->unfinished, large)) {
        buffer_free(&large.value);
        return error_memory(matches->error);
    }
    match.is_large = true;
    match.end = large.index;
    memcpy(matches->record.data, &match, sizeof match);
    return enqueue_record(matches, result->query);
}

static void compare_part(LargeMatch *large, Match *match, const Document *document,
                         const ResultPart *part) {
    Node last = node_dmax(document, part->node);
    match->has_elements |= part->record.data != NULL;
    describe_content(document, part->next + (part->next == part->node), last, match);
    for (Node node = part->next; node <= last && match->has_value && !match->has_elements; node++) {
        if (node_kind(document, node) != NODE_TEXT)
            continue;
        Str text = str_after(node_value(document, node), node == part->next ? part->skipped : 0);
        match->has_value =
            str_starts_with(str_after(buffer_text(&large->value), large->compared), text);
        large->compared += text.length;
    }
    match->has_value &= !part->last || large->compared == large->value.length;
}

static bool take_part(Sink *self, size_t query, const Document *document, const ResultPart *part,
                      const Value *fields) {
    Matches *matches = (Matches *)self;
    assert(part->field == NO_FIELD);
    if (part->first &&
        !begin_large(matches, &(Result){query, document, part->node, .fields = fields},
                     part->level))
        return false;
    LargeMatch *large = matches->unfinished.items;
    while (large->query != query || large->level != part->level)
        large++;
    Match *match = &matches->large.items[large->index];
    if (matches->plan->queries[query].set != NULL)
        compare_part(large, match, document, part);
    if (part->last) {
        match->end = document->spans[part->node].end;
        match->lacks_source = document->spans[part->node].lacks_source;
        buffer_free(&large->value);
        *large = matches->unfinished.items[--matches->unfinished.count];
    }
    return true;
}

// ---- On other threads

typedef struct {
    RecordWriter writer; // first, so that it leads back here
    const Matches *matches;
    Buffer records, value;
} MatchWriter;

static bool write_result(Sink *self, const Result *result) {
    MatchWriter *writer = (MatchWriter *)self;
    (void)put_match(writer->matches, result, &writer->records, &writer->value, &(Str){0});
    return !writer->records.failed;
}

// The record of a part says only that there is an element in it.
static bool write_part(Sink *self, size_t query, const Document *document, const ResultPart *part,
                       const Value *fields) {
    MatchWriter *writer = (MatchWriter *)self;
    (void)query, (void)fields;
    const EditPlan *plan = writer->matches->plan;
    bool sets = false;
    for (size_t i = 0; i < plan->query_count; i++)
        sets |= plan->queries[i].set != NULL;
    Match parent = {0};
    describe_content(document, part->next, document->count - 1, &parent);
    buffer_add_char(&writer->records, '<');
    return !writer->records.failed && (!sets || parent.has_elements);
}

static void free_writer(RecordWriter *self) {
    MatchWriter *writer = (MatchWriter *)self;
    buffer_free(&writer->records);
    buffer_free(&writer->value);
    free(writer);
}

static RecordWriter *new_writer(Sink *self) {
    MatchWriter *writer = calloc(1, sizeof *writer);
    if (writer == NULL)
        return NULL;
    writer->writer = (RecordWriter){{.result = write_result, .part = write_part},
                                    &writer->records,
                                    {.parent = NO_NODE},
                                    free_writer};
    writer->matches = (Matches *)self;
    return &writer->writer;
}

// ---- The queues

bool matches_init(Matches *matches, const EditPlan *plan) {
    *matches = (Matches){{.result = take_result,
                          .part = take_part,
                          .new_writer = new_writer,
                          .records = take_records},
                         plan,
                         .queues = calloc(plan->query_count, sizeof *matches->queues)};
    for (size_t i = 0; matches->queues != NULL && i < plan->query_count; i++)
        matches->queues[i].spool.budget = QUEUES_BUDGET / plan->query_count + 1;
    return matches->queues != NULL;
}

void matches_begin(Matches *matches, bool is_html, Error *error) {
    matches->is_html = is_html;
    matches->error = error;
    for (size_t i = 0; matches->queues != NULL && i < matches->plan->query_count; i++) {
        MatchQueue *queue = &matches->queues[i];
        spool_truncate(&queue->spool, 0);
        buffer_clear(&queue->buffer);
        *queue = (MatchQueue){queue->spool, .buffer = queue->buffer};
    }
    buffer_clear(&matches->record);
    buffer_clear(&matches->value);
    for (matches->large.count = 0; matches->unfinished.count > 0; matches->unfinished.count--)
        buffer_free(&ARRAY_LAST(matches->unfinished).value);
}

void matches_free(Matches *matches) {
    matches_begin(matches, false, NULL);
    for (size_t i = 0; matches->queues != NULL && i < matches->plan->query_count; i++) {
        spool_free(&matches->queues[i].spool);
        buffer_free(&matches->queues[i].buffer);
    }
    free(matches->queues);
    buffer_free(&matches->record);
    buffer_free(&matches->value);
    free(matches->large.items);
    free(matches->unfinished.items);
}

// Takes `length` bytes that are there. They last until the next call.
static bool take_bytes(MatchQueue *queue, size_t length, Str *bytes, Error *error) {
    Buffer *buffer = &queue->buffer;
    if (buffer->length - queue->taken < length) {
        uint64_t rest = spool_size(&queue->spool) - queue->read;
        size_t count = rest < length + READ_SIZE ? (size_t)rest : length + READ_SIZE;
        if (!buffer_reserve(buffer, count))
            return error_memory(error);
        buffer->length -= queue->taken;
        memmove(buffer->data, buffer->data + queue->taken, buffer->length);
        queue->taken = 0;
        if (!spool_read(&queue->spool, queue->read, buffer->data + buffer->length, count, error))
            return false;
        buffer->length += count;
        queue->read = count < rest ? queue->read + count : 0;
        if (count == rest)
            spool_truncate(&queue->spool, 0);
    }
    *bytes = (Str){buffer->data + queue->taken, length};
    queue->taken += length;
    return true;
}

static bool find_first(MatchQueue *queue, Error *error) {
    Str bytes;
    if (queue->has_first ||
        (queue->taken == queue->buffer.length && spool_size(&queue->spool) == 0) ||
        !take_bytes(queue, sizeof queue->first, &bytes, error))
        return queue->has_first;
    memcpy(&queue->first, bytes.data, sizeof queue->first);
    return queue->has_first =
               take_bytes(queue, queue->first.fillings_length, &queue->fillings, error);
}

MatchQueue *matches_next(Matches *matches, uint64_t settled) {
    MatchQueue *next = NULL;
    for (size_t i = 0; i < matches->plan->query_count; i++) {
        MatchQueue *queue = &matches->queues[i];
        if (!find_first(queue, matches->error) || queue->first.start >= settled)
            continue;
        // Nothing is settled beyond the start of a result that is unfinished.
        if (queue->first.is_large)
            queue->first = matches->large.items[queue->first.end];
        if (next == NULL || match_rank(&queue->first) < match_rank(&next->first))
            next = queue;
    }
    return matches->error->failed ? NULL : next;
}
