// Turns the nodes that the projection keeps into events. No other text is decoded.
#include "read/html/tree.h"

#include "xml/scope.h"

enum { FEW_ATTRIBUTES = 8 };

Location html_token_location(Tree *tree) {
    Bookmark *counted = &tree->counted;
    if (projection_locates(tree->projection))
        bookmark_move(counted, tree->token_start);
    else if (tree->projection->lines)
        counted->location.position.line +=
            count_line_ends(str_between(counted->at, tree->token_start));
    counted->at = tree->token_start;
    return counted->location;
}

static inline void send_location(Tree *tree, const Bookmark *mark, size_t written,
                                 bool lacks_source) {
    batch_add_textless(&tree->batch, bookmark_position_event(mark, tree->projection->columns));
    if (!tree->projection->spans)
        return;
    SourceSpan span = bookmark_span(mark, written);
    span.lacks_source = lacks_source;
    batch_add_textless(&tree->batch, event_of_span(span));
}

static inline void send_token_location(Tree *tree, size_t written, bool lacks_source) {
    if (!tree->projection->lines)
        return;
    html_token_location(tree);
    send_location(tree, &tree->counted, written, lacks_source);
}

static inline void send_element(Tree *tree, OpenElement *element) {
    batch_add(&tree->batch, EVENT_START, tree->names.by_id.items[element->name].text);
    element->sent = true;
}

// Sends those around the current element that nothing has needed so far.
static inline void send_ancestors(Tree *tree) {
    for (; tree->ancestors_settled < current_index(tree); tree->ancestors_settled++) {
        OpenElement *element = &tree->stack.items[tree->ancestors_settled];
        if (!element->sent && element->presence == PRESENT)
            send_element(tree, element);
    }
}

static inline Str name_of(const Tree *tree, const KeptAttribute *attribute) {
    return (Str){tree->attribute_text.data + attribute->name_start, attribute->name_length};
}

// Of two attributes with one name the first counts. Many are compared through a hash table.
static bool is_repeated(Tree *tree, Str name) {
    size_t count = tree->kept_attributes.count;
    if (count < FEW_ATTRIBUTES) {
        for (size_t i = 0; i < count; i++)
            if (str_equal(name, name_of(tree, &tree->kept_attributes.items[i])))
                return true;
        return false;
    }
    for (size_t i = tree->attribute_names.keys.count; i < count; i++)
        tree->out_of_memory |=
            intern(&tree->attribute_names, 0, name_of(tree, &tree->kept_attributes.items[i])) != i;
    return intern_find(&tree->attribute_names, 0, name) != NOT_INTERNED;
}

// HTML gives xmlns attributes no meaning. They pass as declarations, so that a page prints as it
// was written, but not those that XML forbids.
static bool is_forbidden_declaration(Tree *tree, Str name, Str value) {
    Str prefix;
    if (!name_declares(name, &prefix))
        return false;
    Buffer uri = {0};
    html_decode(value, DECODE_AS_VALUE, &uri);
    bool is_forbidden =
        str_equal(prefix, STR("xml")) || declaration_fault(prefix, buffer_text(&uri)) != NULL;
    tree->out_of_memory |= uri.failed;
    buffer_free(&uri);
    return is_forbidden;
}

static void choose_attributes(Tree *tree, const HtmlToken *token, Str element, bool all) {
    Buffer *names = &tree->attribute_text;
    names->length = 0;
    if (tree->attribute_names.keys.count > 0)
        intern_clear(&tree->attribute_names);
    for (size_t i = 0; i < token->attribute_count && !tree->out_of_memory; i++) {
        KeptAttribute kept = {.name_start = names->length, .written = &token->attributes[i]};
        html_decode_name(token->attributes[i].name, names);
        if (names->failed) {
            tree->out_of_memory = true;
            break;
        }
        kept.name_length = names->length - kept.name_start;
        Str name = name_of(tree, &kept);
        if ((all || projection_keeps_attribute(tree->projection, element, name)) &&
            !is_repeated(tree, name) && !is_forbidden_declaration(tree, name, kept.written->value))
            tree->out_of_memory |= !ARRAY_PUSH(tree->kept_attributes, kept);
    }
}

// `mark` is not after the attribute.
static void send_attribute(Tree *tree, const KeptAttribute *attribute, Bookmark *mark) {
    const HtmlAttribute *written = attribute->written;
    if (projection_locates(tree->projection)) {
        bookmark_move(mark, written->name.data);
        send_location(tree, mark, html_attribute_length(written->name, written->value), false);
    }
    Batch *batch = &tree->batch;
    Str name = name_of(tree, attribute);
    batch_add(batch, attribute_kind(name), name);
    size_t start = batch->texts.length;
    html_decode(written->value, DECODE_AS_VALUE, &batch->texts);
    batch_add_written(batch, EVENT_VALUE, start);
}

void html_send_start(Tree *tree, const HtmlToken *token) {
    OpenElement *element = current_element(tree);
    const ElementName *name = &tree->names.by_id.items[element->name];
    element->keeps_content |= name->keeps_subtree;
    html_note_content(tree, token != NULL ? html_token_length(tree) : 0);
    tree->kept_attributes.count = 0;
    bool all =
        element->keeps_content && (!tree->projection->bare_subtrees || element->keeps_markup);
    if (token != NULL && token->attribute_count > 0 && (all || name->keeps_some_attribute))
        choose_attributes(tree, token, name->text, all);
    if (!(element->keeps_content || name->keeps_element || tree->kept_attributes.count > 0) ||
        tree->too_deep)
        return;
    if (tree->projection->ancestors)
        send_ancestors(tree);
    if (token == NULL && tree->projection->spans)
        element->keeps_content = element->keeps_markup = true;
    send_token_location(tree, 0, token == NULL);
    send_element(tree, element);
    Bookmark mark = tree->counted;
    for (size_t i = 0; i < tree->kept_attributes.count; i++)
        send_attribute(tree, &tree->kept_attributes.items[i], &mark);
}

void html_send_end(Tree *tree) {
    batch_add_textless(&tree->batch, event_of_end(tree->content_end));
}

// Gives whether the projection keeps the children of the current element.
static inline bool begin_child(Tree *tree, size_t written) {
    if (current_element(tree)->presence == PRESENT_IF_USED)
        html_use_current(tree);
    html_note_content(tree, written);
    return current_element(tree)->keeps_content;
}

void html_send_text(Tree *tree, Str text, unsigned decoding, size_t written) {
    if (written == 0 || !begin_child(tree, written))
        return;
    size_t start = tree->batch.texts.length;
    html_decode(text, decoding, &tree->batch.texts);
    if (tree->batch.texts.length == start && !projection_locates(tree->projection))
        return;
    send_token_location(tree, written, false);
    batch_add_written(&tree->batch, EVENT_TEXT, start);
}

void html_send_comment(Tree *tree, Str text, size_t written) {
    if (!begin_child(tree, written))
        return;
    send_token_location(tree, written, false);
    size_t start = tree->batch.texts.length;
    html_decode(text, DECODE_PLAIN, &tree->batch.texts);
    batch_add_written(&tree->batch, EVENT_COMMENT, start);
}
