#include "doc/builder.h"

#include "doc/labels.h"
#include "doc/storage.h"

// What look_up() gives for an xmlns attribute, which is no attribute to XPath.
#define SKIPPED_TAG (NO_TAG - 1)

// The cache of names has about this many entries for each label, so that few names share one.
enum { ENTRIES_PER_LABEL = 8, FEWEST_NAME_BITS = 9, MOST_NAME_BITS = 15 };
// So many no longer stay in the processor's cache beside a block of input.
enum { MANY_LABELS = 2000 };

static bool size_name_cache(Builder *builder) {
    unsigned bits = builder->names != NULL ? builder->name_bits : FEWEST_NAME_BITS;
    while (bits < MOST_NAME_BITS && builder->document.labels.count * ENTRIES_PER_LABEL > 1U << bits)
        bits++;
    if (builder->names != NULL && bits == builder->name_bits)
        return true;
    free(builder->names);
    builder->names = calloc((size_t)1 << bits, sizeof *builder->names);
    builder->name_bits = bits;
    return builder->names != NULL;
}

static bool grow_column(void *column, size_t had, size_t wanted, size_t item_size) {
    return array_grow(column, &had, wanted, item_size);
}

static bool reserve_nodes(Builder *builder, size_t more, Error *error) {
    Document *document = &builder->document;
    size_t had = document->capacity, wanted = document->count + more;
    if (wanted <= had)
        return true;
    if (wanted >= NO_NODE)
        return error_set(error, "the query needs more than 4,294,967,294 nodes in memory at once");
    wanted = wanted < 2 * had ? 2 * had : wanted;
    if (!grow_column(&document->tags, had, wanted, sizeof *document->tags) ||
        !grow_column(&document->parents, had, wanted, sizeof *document->parents) ||
        !grow_column(&document->dmaxes, had, wanted, sizeof *document->dmaxes) ||
        !grow_column(&document->offsets, had, wanted, sizeof *document->offsets) ||
        (builder->options.lines && !grow_column(&document->lines, had, wanted, sizeof(uint64_t))) ||
        (builder->options.columns &&
         !grow_column(&document->columns, had, wanted, sizeof(uint64_t))) ||
        (builder->options.spans &&
         !grow_column(&document->spans, had, wanted, sizeof(SourceSpan))) ||
        (builder->options.ordinals &&
         !grow_column(&document->ordinals, had, wanted, sizeof(uint64_t))))
        return error_memory(error);
    document->capacity = wanted < NO_NODE ? (Node)wanted : NO_NODE - 1;
    return true;
}

// For the children of the innermost open node. NULL when memory runs out.
static inline SiblingCount *count_of_label(Builder *builder, uint32_t label) {
    if (!ARRAY_EXTEND(builder->siblings, (size_t)label + 1))
        return NULL;
    SiblingCount *count = &builder->siblings.items[label];
    if (count->count == 0 || count->depth != builder->depth) {
        if (!ARRAY_PUSH(builder->set_aside, (SetAsideCount){*count, label, builder->depth}))
            return NULL;
        *count = (SiblingCount){0, builder->depth};
    }
    return count;
}

static bool count_sibling(Builder *builder, Node node) {
    SiblingCount *count = count_of_label(builder, node_label(&builder->document, node)->written);
    if (count != NULL)
        builder->document.ordinals[node] = ++count->count;
    return count != NULL;
}

bool builder_skip_children(Builder *builder, NodeKind kind, Str name, uint64_t count,
                           uint64_t *earlier) {
    Document *document = &builder->document;
    uint32_t tag = document_tag(document, (Label){kind, name});
    SiblingCount *siblings =
        tag != NO_TAG ? count_of_label(builder, document->labels.items[tag >> KIND_BITS].written)
                      : NULL;
    if (siblings == NULL)
        return false;
    *earlier = siblings->count;
    siblings->count += count;
    return true;
}

bool builder_take_child_count(Builder *builder, ChildCount *taken) {
    if (builder->set_aside.count == 0 || ARRAY_LAST(builder->set_aside).depth < builder->depth)
        return false;
    SetAsideCount last = builder->set_aside.items[--builder->set_aside.count];
    *taken = (ChildCount){last.label, builder->siblings.items[last.label].count};
    builder->siblings.items[last.label] = last.outer;
    return true;
}

// Ends the counts of the open elements at `depth` and deeper.
static void restore_siblings(Builder *builder, uint32_t depth) {
    while (builder->set_aside.count > 0 && ARRAY_LAST(builder->set_aside).depth >= depth) {
        SetAsideCount count = builder->set_aside.items[--builder->set_aside.count];
        builder->siblings.items[count.label] = count.outer;
    }
}

static inline void locate(Builder *builder, Node node) {
    Document *document = &builder->document;
    document->lines[node] = builder->location.line;
    if (builder->options.columns)
        document->columns[node] = builder->location.column;
    if (builder->options.spans)
        document->spans[node] = builder->location.span;
}

// There is room for it.
static inline Node add_node(Builder *builder, uint32_t tag, uint64_t offset) {
    Document *document = &builder->document;
    assert(document->count < document->capacity);
    Node node = document->count++;
    document->tags[node] = tag;
    document->parents[node] = builder->current;
    document->dmaxes[node] = node;
    document->offsets[node] = offset;
    if (builder->options.lines)
        locate(builder, node);
    return node;
}

static inline bool add_child(Builder *builder, uint32_t tag, uint64_t offset) {
    Node node = add_node(builder, tag, offset);
    return !builder->options.ordinals || count_sibling(builder, node);
}

// A short text is copied with the padding after it, since a copy of a fixed size is faster.
static inline bool append(Buffer *buffer, Str text) {
    if (!buffer_reserve(buffer, text.length + EVENT_PADDING))
        return false;
    if (text.length <= EVENT_PADDING)
        memcpy(buffer->data + buffer->length, text.data, EVENT_PADDING);
    else
        memcpy(buffer->data + buffer->length, text.data, text.length);
    buffer->length += text.length;
    return true;
}

// The namespace URI of a name.
static Str resolve(const Builder *builder, Str name, NodeKind kind) {
    Str prefix = name_prefix(name);
    if (!builder->options.namespaces || (kind == NODE_ATTRIBUTE && prefix.length == 0))
        return STR("");
    if (str_equal(prefix, STR("xml")))
        return STR(XML_NAMESPACE);
    const Binding *binding = scope_find(&builder->scope, prefix);
    return binding != NULL ? scope_text(&builder->scope, binding->uri) : STR("");
}

static uint32_t look_up(Builder *builder, Event event) {
    Str name = event_text(event), prefix;
    NodeKind kind = event_is_attribute(event) ? NODE_ATTRIBUTE : NODE_ELEMENT;
    if (kind == NODE_ATTRIBUTE && name_declares(name, &prefix))
        return SKIPPED_TAG;
    bool is_id = event_kind(event) == EVENT_ID_ATTRIBUTE ||
                 (kind == NODE_ATTRIBUTE && str_equal(name, STR("xml:id")));
    return document_tag(&builder->document,
                        (Label){kind, name, .uri = resolve(builder, name, kind), .is_id = is_id});
}

// Head and tail are the whole of a name of up to 16 bytes.
static inline CachedName *cache_entry(const Builder *builder, Event event, uint64_t *head,
                                      uint64_t *tail) {
    Str name = event_text(event);
    size_t part = name.length < 8 ? name.length : 8, spare = (64 - 8 * part) & 63;
    *head = load_word(name.data) << spare;
    *tail = load_word(name.data + name.length - part) << spare;
    uint64_t hash = (*head + *tail * 0x2545F491U + event.length_and_kind) * 0x9E3779B97F4A7C15U;
    if (name.length > 16)
        hash = (hash + load_word(name.data + name.length / 2)) * 0x9E3779B97F4A7C15U;
    return &builder->names[hash >> (64 - builder->name_bits)];
}

static const Label *label_of_entry(const Builder *builder, const CachedName *cached) {
    size_t label = cached->tag >> KIND_BITS;
    const Document *document = &builder->document;
    return &document->labels.items[label < document->labels.count ? label : 0];
}

// With thousands of names, a look-up waits for memory three times: for the entry, its label and the
// label's name. Asking for those of many elements together lets the waits overlap.
static void prefetch_names(const Builder *builder, const Event *event, const Event *end) {
    while (event < end) {
        const CachedName *entries[32];
        size_t count = 0;
        for (uint64_t head, tail; event < end && count < COUNT_OF(entries); event++)
            if (event_kind(*event) == EVENT_START)
                __builtin_prefetch(entries[count++] = cache_entry(builder, *event, &head, &tail));
        for (size_t i = 0; i < count; i++)
            __builtin_prefetch(&label_of_entry(builder, entries[i])->name);
        for (size_t i = 0; i < count; i++) {
            Str name = label_of_entry(builder, entries[i])->name;
            __builtin_prefetch(name.data);
            __builtin_prefetch(name.data + name.length);
        }
    }
}

// look_up(), through the cache.
static inline uint32_t tag_of(Builder *builder, Event event) {
    Str name = event_text(event);
    uint64_t head, tail;
    CachedName *cached = cache_entry(builder, event, &head, &tail);
    if (cached->head == head && cached->tail == tail && cached->epoch == builder->epoch &&
        cached->length_and_kind == event.length_and_kind &&
        (name.length <= 16 ||
         (cached->tag != SKIPPED_TAG &&
          str_equal(name, builder->document.labels.items[cached->tag >> KIND_BITS].name))))
        return cached->tag;
    uint32_t tag = look_up(builder, event);
    if (tag != NO_TAG && event.length_and_kind <= UINT32_MAX)
        *cached = (CachedName){head, tail, (uint32_t)event.length_and_kind, builder->epoch, tag};
    return tag;
}

static bool bind_prefixes(Builder *builder, const Event *attribute, const Event *end) {
    for (; (attribute = events_next_attribute(attribute, end)) != NULL; attribute += 2) {
        Str prefix;
        if (!name_declares(event_text(attribute[0]), &prefix))
            continue;
        if (!scope_bind(&builder->scope, builder->depth + 1, prefix, event_text(attribute[1])))
            return false;
        builder->scope_has_changed = true;
    }
    return true;
}

// Outdates the cached tags, unless the scope is again what it was when they were found.
static void follow_scope(Builder *builder) {
    const Scope *scope = &builder->scope;
    CachedScope now = {scope->bindings.count <= MOST_CACHED_BINDINGS, scope->bindings.count};
    const CachedScope *then = &builder->cached_scope;
    for (size_t i = 0; now.is_known && i < now.count; i++)
        now.pairs[i] =
            (uint64_t)scope->bindings.items[i].prefix << 32 | scope->bindings.items[i].uri;
    builder->scope_has_changed = false;
    if (then->is_known && now.count == then->count &&
        memcmp(now.pairs, then->pairs, now.count * sizeof *now.pairs) == 0)
        return;
    builder_next_epoch(builder);
    builder->cached_scope = now;
}

static bool add_binding(Builder *builder, NodeKind kind, Str prefix, Str uri) {
    uint32_t tag = document_tag(&builder->document, (Label){kind, prefix, .bound = uri});
    if (tag != NO_TAG)
        add_node(builder, tag, 0);
    return tag != NO_TAG;
}

// Those of the parent that still hold, then the element's own. It leaves room for `events` nodes.
static bool add_namespace_nodes(Builder *builder, size_t events, Error *error) {
    Document *document = &builder->document;
    const Scope *scope = &builder->scope;
    if (!reserve_nodes(builder, events + scope->bindings.count + 1, error))
        return false;
    builder->location.span.lacks_source = true;
    size_t first = scope->bindings.count;
    while (first > 0 && scope->bindings.items[first - 1].depth == builder->depth)
        first--;
    Node parent = node_parent(document, builder->current);
    if (parent == 0 && !add_binding(builder, NODE_NAMESPACE, STR("xml"), STR(XML_NAMESPACE)))
        return false;
    for (Node node = parent + 1; node_kind(document, node) == NODE_NAMESPACE; node++) {
        const Binding *binding = first < scope->bindings.count
                                     ? scope_find(scope, node_label(document, node)->name)
                                     : NULL;
        if (binding == NULL || binding->depth < builder->depth)
            add_node(builder, document->tags[node], 0);
    }
    for (size_t i = first; i < scope->bindings.count; i++) {
        Str uri = scope_text(scope, scope->bindings.items[i].uri);
        if (uri.length > 0 && !add_binding(builder, NODE_NAMESPACE,
                                           scope_text(scope, scope->bindings.items[i].prefix), uri))
            return false;
    }
    return true;
}

static inline bool open_element(Builder *builder, const Event *event, const Event *end,
                                Error *error) {
    Document *document = &builder->document;
    if (builder->options.namespaces && !bind_prefixes(builder, event + 1, end))
        return false;
    if (builder->scope_has_changed)
        follow_scope(builder);
    uint32_t tag = tag_of(builder, *event);
    if (tag == NO_TAG || !add_child(builder, tag, document->text.length))
        return false;
    builder->current = document->count - 1;
    builder->depth++;
    document->dmaxes[builder->current] = NO_NODE;
    return !builder->options.namespace_nodes ||
           add_namespace_nodes(builder, (size_t)(end - event), error);
}

static inline void close_element(Builder *builder, uint64_t end) {
    Document *document = &builder->document;
    assert(builder->depth > 0);
    if (builder->options.spans)
        document->spans[builder->current].end = end;
    if (builder->options.ordinals)
        restore_siblings(builder, builder->depth);
    if (scope_leave(&builder->scope, builder->depth))
        builder->scope_has_changed = true;
    document->dmaxes[builder->current] = document->count - 1;
    builder->current = document->parents[builder->current];
    builder->depth--;
}

// The value of xsi:type is a qualified name, which means nothing without its namespace. So that a
// fragment can declare that, such an attribute gets a label that holds it.
static uint32_t tag_of_typed(Builder *builder, uint32_t tag, Str value) {
    const Binding *binding = scope_find(&builder->scope, name_prefix(str_trim(value)));
    CachedType *last = &builder->last_type;
    if (binding == NULL)
        return tag;
    if (last->plain_tag == tag && last->uri == binding->uri && last->epoch == builder->epoch)
        return last->tag;
    Label label = builder->document.labels.items[tag >> KIND_BITS];
    if (str_equal(label.uri, STR("http://www.w3.org/2001/XMLSchema-instance")))
        label.bound = scope_text(&builder->scope, binding->uri);
    uint32_t typed = document_tag(&builder->document, label);
    if (typed != NO_TAG)
        *last = (CachedType){tag, binding->uri, builder->epoch, typed};
    return typed;
}

static inline bool add_attribute(Builder *builder, const Event *event) {
    Buffer *values = &builder->document.values;
    Str value = event_text(event[1]), prefix;
    uint32_t tag = tag_of(builder, *event);
    if (builder->scope.bindings.count > 0 && tag < SKIPPED_TAG &&
        str_ends_with(event_text(*event), STR(":type")))
        tag = tag_of_typed(builder, tag, value);
    if (tag == SKIPPED_TAG || tag == NO_TAG)
        return tag == SKIPPED_TAG &&
               (!builder->options.namespaces || !name_declares(event_text(*event), &prefix) ||
                add_binding(builder, NODE_DECLARATION, prefix, value));
    if (value.length < LONG_LENGTH) {
        uint64_t place = values->length;
        if (!append(values, value))
            return false;
        if (event_kind(*event) == EVENT_ATTRIBUTE && str_equal(event_text(*event), STR("xml:id")))
            values->length = place + str_collapse(value, values->data + place).length;
        add_node(builder, tag, place << LENGTH_BITS | (values->length - place));
        return true;
    }
    if (!buffer_reserve(values, value.length + WORD))
        return false;
    if (str_equal(event_text(*event), STR("xml:id")))
        value = str_collapse(value, values->data + values->length + WORD);
    add_node(builder, tag, store_value(values, value));
    return true;
}

static bool add_markup(Builder *builder, uint32_t tag, Str value) {
    Document *document = &builder->document;
    if (tag == NO_TAG || !buffer_reserve(&document->values, value.length + (size_t)2 * WORD))
        return false;
    uint64_t offset = store_value(&document->values, value);
    store_text_place(&document->values, document->text.length);
    return add_child(builder, tag, offset);
}

static inline void set_location(NodeLocation *location, Event event, Location base) {
    if (event_kind(event) == EVENT_SPAN) {
        location->span = event_span(event, base);
        return;
    }
    Position position = event_position(event, base);
    location->line = location->line >> LINE_BITS << LINE_BITS | position.line;
    location->column = position.column;
}

static void extend_span(SourceSpan *span, SourceSpan piece) {
    span->end = piece.end;
    span->lacks_source |= piece.lacks_source;
}

// Whether the events so far end in a run of text, and whether that has any characters yet.
typedef enum { NO_TEXT, OPEN_TEXT, EMPTY_TEXT } TextState;

// A text node begins with the first piece of its run and ends with the last,
// even if those are empty.
static void locate_text(Builder *builder, TextState state) {
    Document *document = &builder->document;
    if (state == OPEN_TEXT && builder->options.spans)
        extend_span(&document->spans[document->count - 1], builder->location.span);
    if (state == EMPTY_TEXT) {
        extend_span(&builder->empty_text.span, builder->location.span);
        builder->location = builder->empty_text;
    }
}

// Takes any event but text and tags. Gives the last event that it has used, or NULL.
static inline const Event *add_other(Builder *builder, const Event *event) {
    uint32_t tag;
    switch (event_kind(*event)) {
    case EVENT_ATTRIBUTE:
    case EVENT_ID_ATTRIBUTE:
        return add_attribute(builder, event) ? event + 1 : NULL;
    case EVENT_COMMENT:
        return add_markup(builder, builder->comment_tag, event_text(*event)) ? event : NULL;
    case EVENT_INSTRUCTION:
        tag = document_tag(&builder->document, (Label){NODE_INSTRUCTION, event_text(*event)});
        return add_markup(builder, tag, event_text(event[1])) ? event + 1 : NULL;
    case EVENT_VALUE: // taken with the event before it
    case EVENT_TEXT:
    case EVENT_START:
    case EVENT_END:
    case EVENT_POSITION:
    case EVENT_SPAN:
        break;
    }
    UNREACHABLE();
}

bool builder_take(Builder *builder, const Event *events, size_t count, Location base,
                  Error *error) {
    Document *document = &builder->document;
    bool fine = size_name_cache(builder) && reserve_nodes(builder, count, error);
    if (fine && document->labels.count > MANY_LABELS)
        prefetch_names(builder, events, events + count);
    TextState text = builder->text_open        ? OPEN_TEXT
                     : builder->has_empty_text ? EMPTY_TEXT
                                               : NO_TEXT;
    for (const Event *event = events, *end = events + count; fine && event < end; event++) {
        // The commonest kinds come first: these tests are predicted better than a switch's jump.
        EventKind kind = event_kind(*event);
        if (kind == EVENT_TEXT) {
            if (text != NO_TEXT)
                locate_text(builder, text);
            if (text != OPEN_TEXT && event_text(*event).length == 0) {
                builder->empty_text = builder->location;
                text = EMPTY_TEXT;
                continue;
            }
            fine = (text == OPEN_TEXT ||
                    add_child(builder, builder->text_tag, document->text.length)) &&
                   append(&document->text, event_text(*event));
        } else if (kind == EVENT_END) {
            close_element(builder, event_end(*event, base));
        } else if (kind == EVENT_START) {
            fine = open_element(builder, event, end, error);
        } else if (event_is_location(*event)) {
            set_location(&builder->location, *event, base);
            continue;
        } else if ((event = add_other(builder, event)) == NULL) {
            return error_memory(error);
        }
        text = kind == EVENT_TEXT ? OPEN_TEXT : NO_TEXT;
    }
    builder->text_open = text == OPEN_TEXT;
    builder->has_empty_text = text == EMPTY_TEXT;
    return fine || error_memory(error);
}

bool builder_begin(Builder *builder, Error *error) {
    Document *document = &builder->document;
    builder->options.namespaces |= builder->options.namespace_nodes;
    document->count = 0;
    document->text.length = document->values.length = 0;
    document->files.count = 0;
    arena_clear(&document->file_names);
    builder->current = NO_NODE;
    builder_close_text(builder);
    builder->depth = 0;
    builder->location = (NodeLocation){.line = 1, .column = 1};
    restore_siblings(builder, 0);
    if (scope_leave(&builder->scope, 0))
        builder->scope_has_changed = true;
    uint32_t root = document_tag(document, (Label){NODE_ROOT, STR("")});
    builder->text_tag = document_tag(document, (Label){NODE_TEXT, STR("")});
    builder->comment_tag = document_tag(document, (Label){NODE_COMMENT, STR("")});
    if (root == NO_TAG || builder->text_tag == NO_TAG || builder->comment_tag == NO_TAG ||
        !buffer_reserve(&document->text, 1) || !buffer_reserve(&document->values, 1))
        return error_memory(error);
    if (!reserve_nodes(builder, 1, error))
        return false;
    builder->current = add_node(builder, root, 0);
    document->dmaxes[0] = NO_NODE;
    return true;
}

bool builder_begin_file(Builder *builder, Str name, Error *error) {
    Document *document = &builder->document;
    uint64_t file = document->files.count;
    assert(builder->depth == 0);
    if (file >> (64 - LINE_BITS) != 0)
        return error_set(error, "more than 16,777,216 inputs cannot be read as one document");
    name.data = arena_copy(&document->file_names, name);
    if (name.data == NULL || !ARRAY_PUSH(document->files, name))
        return error_memory(error);
    builder->location.line = file << LINE_BITS | 1;
    builder_close_text(builder);
    restore_siblings(builder, 0);
    return true;
}

void builder_end(Builder *builder) {
    builder_close_text(builder);
    if (builder->options.spans)
        builder->document.spans[0].end = builder->location.span.end;
    builder->document.dmaxes[0] = builder->document.count - 1;
}

void builder_free(Builder *builder) {
    document_free(&builder->document);
    scope_free(&builder->scope);
    free(builder->names);
    free(builder->siblings.items);
    free(builder->set_aside.items);
}
