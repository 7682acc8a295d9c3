// Drops the nodes that nothing holds, from the document and from every array that is by node.
#include "engine/stream/window.h"

// A vocabulary of up to this many names is never forgotten. Each takes some 200 bytes.
enum { SPARE_NAMES = 10 << 10 };

// Applies a macro to the name of each array of a column that may move with the nodes.
#define EACH_ARRAY(APPLY)                                                                          \
    do {                                                                                           \
        APPLY(truths);                                                                             \
        APPLY(answers);                                                                            \
        APPLY(has_failed);                                                                         \
        APPLY(has_chosen);                                                                         \
        APPLY(positions);                                                                          \
        APPLY(sizes);                                                                              \
        APPLY(totals);                                                                             \
        APPLY(legacies);                                                                           \
        APPLY(is_added);                                                                           \
        APPLY(subtotals);                                                                          \
        APPLY(scans);                                                                              \
    } while (false)

void clear_column(Column *column) {
    for (size_t node = 0; node < column->scans.count; node++)
        text_scan_free(column->scans.items[node]);
#define CLEAR(array) (column->array.count = 0)
    EACH_ARRAY(CLEAR);
#undef CLEAR
}

void free_column(Column *column) {
    clear_column(column);
#define FREE(array) free(column->array.items)
    EACH_ARRAY(FREE);
    FREE(bounds);
#undef FREE
}

bool copy_column(Column *copy, const Column *column) {
    bool fine = true;
#define COPY(array)                                                                                \
    if (column->array.count > 0 &&                                                                 \
        (fine = fine && ARRAY_EXTEND(copy->array, column->array.count)))                           \
    memcpy(copy->array.items, column->array.items, copy->array.count * sizeof *copy->array.items)
    EACH_ARRAY(COPY);
#undef COPY
    for (size_t i = 0; i < copy->scans.count; i++)
        if (copy->scans.items[i] != NULL)
            fine &= (copy->scans.items[i] = text_scan_copy(copy->scans.items[i])) != NULL;
    return fine;
}

// Moves the items of the kept nodes to the front, and gives the new count. An empty array stays so.
static inline size_t keep_items(void *items, size_t count, size_t item_size, NodeSet kept) {
    if (count == 0)
        return 0;
    assert(count > kept.items[kept.count - 1]);
    char *bytes = items;
    for (size_t i = 0; i < kept.count; i++)
        memmove(bytes + i * item_size, bytes + kept.items[i] * item_size, item_size);
    return kept.count;
}

#define KEEP_ITEMS(array, kept)                                                                    \
    ((array).count = keep_items((array).items, (array).count, sizeof *(array).items, kept))

// For numbers that are nodes. One that is dropped is never read again, so its number does not
// matter.
static void renumber(Numbers *nodes, NodeSet kept) {
    for (size_t i = 0; i < nodes->count; i++)
        if (!isnan(nodes->items[i]))
            nodes->items[i] = (double)nodes_rank(kept, (Node)nodes->items[i]);
}

static void keep_in_column(const Stream *stream, const Formula *formula, Column *column,
                           NodeSet kept) {
    for (size_t node = 0; node < column->scans.count; node++)
        if (stream->holds.items[node] == 0)
            text_scan_free(column->scans.items[node]);
#define KEEP(array) KEEP_ITEMS(column->array, kept)
    EACH_ARRAY(KEEP);
#undef KEEP
    if (formula->kind == FORMULA_GATHER && formula->gather == GATHER_FIRST) {
        renumber(&column->totals, kept);
        renumber(&column->legacies, kept);
    }
}

static void keep_in_arrays(Stream *stream, NodeSet kept) {
    for (size_t id = 0; id < stream->plan->formula_count; id++)
        if (stream->columns[id].is_active)
            keep_in_column(stream, &stream->plan->formulas[id], &stream->columns[id], kept);
    for (size_t i = 0; i < stream->plan->collector_count; i++) {
        CollectorState *state = &stream->collectors[i];
        KEEP_ITEMS(state->taken, kept);
        for (size_t level = 0; level < state->large_count; level++)
            state->large[level].node = (Node)nodes_rank(kept, state->large[level].node);
    }
}

static bool keep_serials(Stream *stream, NodeSet kept) {
    if (!ARRAY_RESERVE(stream->old_serials, kept.count))
        return false;
    for (size_t i = 0; i < kept.count; i++)
        stream->old_serials.items[i] = serial_of(stream, kept.items[i]);
    stream->old_serials.count = kept.count;
    stream->first_new_serial += stream->document->count - stream->first_new;
    return true;
}

// Holds the open nodes, the ancestors of those held, and the content that is asked for.
static void spread_holds(Stream *stream) {
    const Document *document = stream->document;
    uint8_t *holds = stream->holds.items;
    Node count = document->count;
    stream->holds_open_content = false;
    hold(stream, stream->builder->text_open ? count - 1 : stream->builder->current, false);
    for (Node node = 0; (node = next_set(holds, node, count)) < count; node++) {
        for (Node up = node_parent(document, node); up != NO_NODE && holds[up] == 0;
             up = node_parent(document, up))
            holds[up] = HOLD_NODE;
        if (holds[node] & HOLD_CONTENT) {
            stream->holds_open_content |= node_is_open(document, node);
            memset(holds + node, HOLD_CONTENT, node_dmax(document, node) + 1 - node);
            node = node_dmax(document, node);
        }
    }
}

// Lists the nodes that are held, and their attributes.
static NodeSet list_kept(Stream *stream) {
    uint8_t *holds = stream->holds.items;
    Node count = stream->document->count;
    stream->kept.count = 0;
    for (Node node = 0; (node = next_set(holds, node, count)) < count; node++) {
        if (node + 1 < count && node_is_attached(stream->document, node + 1))
            holds[node + 1] |= HOLD_NODE;
        stream->kept.items[stream->kept.count++] = node;
    }
    return nodes_of(&stream->kept);
}

// A document can have as many names as nodes. Waiting until they have doubled keeps this linear.
static bool drop_names(Stream *stream) {
    Builder *builder = stream->builder;
    size_t slack = stream->document->count + SPARE_NAMES;
    if (builder_name_count(builder) <= 2 * stream->kept_names + slack)
        return true;
    if (!builder_forget_names(builder, stream->environment->error))
        return false;
    stream->kept_names = builder_name_count(builder);
    return true;
}

bool drop_nodes(Stream *stream) {
    const Document *document = stream->document;
    spread_holds(stream);
    if (stream->builder->text_open && !(stream->holds.items[document->count - 1] & HOLD_CONTENT))
        builder_empty_open_text(stream->builder);
    if (!ARRAY_RESERVE(stream->kept, document->count))
        return stream_out_of_memory(stream);
    NodeSet kept = list_kept(stream);
    if (!keep_serials(stream, kept))
        return stream_out_of_memory(stream);
    if (kept.count < document->count) {
        builder_compact(stream->builder, kept);
        keep_in_arrays(stream, kept);
    }
    stream->first_new = document->count;
    stream->old_current = stream->builder->current;
    stream->old_text_open = stream->builder->text_open;
    stream->old_text = document->text.length;
    stream->old_bytes = document->text.length + document->values.length;
    return drop_names(stream);
}
