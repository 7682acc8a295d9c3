// Gives a builder new tables of names, with only those that it still needs. That serves both to
// forget the others and to make a copy.
#include "doc/builder.h"

#include "doc/labels.h"

size_t builder_name_count(const Builder *builder) {
    return builder->document.labels.count + builder->scope.names.keys.count;
}

typedef struct {
    const Label *old_labels;
    uint32_t *new_tags; // by old label: 1 + the tag, or 0 if it has none yet
    Document *document;
    bool failed;
} Relabelling;

static uint32_t new_tag(Relabelling *relabelling, uint32_t old_label) {
    uint32_t *known = &relabelling->new_tags[old_label];
    if (*known == 0) {
        uint32_t tag = document_tag(relabelling->document, relabelling->old_labels[old_label]);
        relabelling->failed |= tag == NO_TAG;
        *known = tag == NO_TAG ? 1 : tag + 1;
    }
    return *known - 1;
}

// Every label that an open element counts has an entry set aside.
static bool relabel_siblings(Relabelling *relabelling, Builder *builder, const Builder *old) {
    for (size_t i = 0; i < builder->set_aside.count; i++) {
        uint32_t old_label = builder->set_aside.items[i].label;
        uint32_t label = new_tag(relabelling, old_label) >> KIND_BITS;
        if (!ARRAY_EXTEND(builder->siblings, (size_t)label + 1))
            return false;
        builder->siblings.items[label] = old->siblings.items[old_label];
        builder->set_aside.items[i].label = label;
    }
    return true;
}

static bool copy_scope(Scope *copy, const Scope *scope) {
    for (size_t i = 0; i < scope->bindings.count; i++) {
        const Binding *binding = &scope->bindings.items[i];
        if (!scope_bind(copy, binding->depth, scope_text(scope, binding->prefix),
                        scope_text(scope, binding->uri)))
            return false;
    }
    return true;
}

// Lets go of the tables, without freeing them.
static void disown_tables(Builder *builder) {
    Document *document = &builder->document;
    memset(&document->labels, 0, sizeof document->labels);
    document->label_keys = document->uris = (Interner){0};
    builder->scope = (Scope){0};
    memset(&builder->siblings, 0, sizeof builder->siblings);
}

// Fills the builder's empty tables. Its tags and counts still refer to those of `old`.
static bool relabel(Builder *builder, const Builder *old) {
    Document *document = &builder->document;
    Relabelling relabelling = {old->document.labels.items,
                               array_zeroed(old->document.labels.count, sizeof(uint32_t)), document,
                               false};
    if (relabelling.new_tags == NULL)
        return false;
    document->label_epoch++;
    builder_next_epoch(builder);
    builder->text_tag = new_tag(&relabelling, builder->text_tag >> KIND_BITS);
    builder->comment_tag = new_tag(&relabelling, builder->comment_tag >> KIND_BITS);
    for (Node node = 0; node < document->count; node++)
        document->tags[node] = new_tag(&relabelling, document->tags[node] >> KIND_BITS);
    bool fine = relabel_siblings(&relabelling, builder, old) && !relabelling.failed &&
                copy_scope(&builder->scope, &old->scope);
    free(relabelling.new_tags);
    if (!fine)
        builder->set_aside.count = 0; // so that the next document can begin
    return fine;
}

bool builder_forget_names(Builder *builder, Error *error) {
    Builder old = *builder;
    disown_tables(builder);
    bool fine = relabel(builder, &old);
    free(old.document.labels.items);
    intern_free(&old.document.label_keys);
    intern_free(&old.document.uris);
    scope_free(&old.scope);
    free(old.siblings.items);
    return fine || error_memory(error);
}

// NULL for NULL. Clears *fine when memory runs out.
static void *duplicate(const void *items, size_t size, bool *fine) {
    void *copy = items != NULL ? malloc(size + 1) : NULL;
    *fine &= items == NULL || copy != NULL;
    return copy != NULL ? memcpy(copy, items, size) : NULL;
}

static Buffer duplicate_buffer(const Buffer *buffer, bool *fine) {
    return (Buffer){duplicate(buffer->data, buffer->length, fine), buffer->length,
                    buffer->length + 1, false};
}

bool builder_copy(Builder *copy, const Builder *builder, Error *error) {
    const Document *from = &builder->document;
    Document *to = &copy->document;
    size_t count = from->count, set_aside = builder->set_aside.count;
    bool fine = true;
    *copy = *builder;
    copy->names = NULL;
    *to = (Document){.count = from->count, .capacity = from->count};
    disown_tables(copy);
    to->tags = duplicate(from->tags, count * sizeof *to->tags, &fine);
    to->parents = duplicate(from->parents, count * sizeof *to->parents, &fine);
    to->dmaxes = duplicate(from->dmaxes, count * sizeof *to->dmaxes, &fine);
    to->offsets = duplicate(from->offsets, count * sizeof *to->offsets, &fine);
    to->lines = duplicate(from->lines, count * sizeof *to->lines, &fine);
    to->columns = duplicate(from->columns, count * sizeof *to->columns, &fine);
    to->spans = duplicate(from->spans, count * sizeof *to->spans, &fine);
    to->ordinals = duplicate(from->ordinals, count * sizeof *to->ordinals, &fine);
    to->text = duplicate_buffer(&from->text, &fine);
    to->values = duplicate_buffer(&from->values, &fine);
    copy->set_aside.items =
        duplicate(builder->set_aside.items, set_aside * sizeof(SetAsideCount), &fine);
    copy->set_aside.capacity = set_aside;
    for (size_t i = 0; fine && i < from->files.count; i++) {
        Str name = from->files.items[i];
        name.data = arena_copy(&to->file_names, name);
        fine = name.data != NULL && ARRAY_PUSH(to->files, name);
    }
    return (fine && relabel(copy, builder)) || error_memory(error);
}
