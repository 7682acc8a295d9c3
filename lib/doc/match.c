#include "doc/match.h"

// Interns the three parts of the name one after another, each in the space of the one before.
static bool find_table(Matcher *matcher, const NodeTest *test, uint32_t *handle) {
    const Str parts[] = {test->prefix, test->local, test->uri};
    uint32_t id = NOT_INTERNED;
    for (size_t i = 0; i < COUNT_OF(parts); i++) {
        bool any = parts[i].data == NULL;
        id = intern(&matcher->names, (uint64_t)id << 1 | any, any ? STR("") : parts[i]);
        if (id == NOT_INTERNED)
            return false;
    }
    if (!ARRAY_EXTEND(matcher->tables, (size_t)id + 1))
        return false;
    *handle = id + 1;
    return true;
}

bool matcher_update(Matcher *matcher, const Document *document, const NodeTest *test,
                    uint32_t *handle) {
    if (matcher->label_epoch != document->label_epoch) {
        matcher->label_epoch = document->label_epoch;
        for (size_t i = 0; i < matcher->tables.count; i++)
            matcher->tables.items[i].count = 0;
    }
    if (*handle == 0 && !find_table(matcher, test, handle))
        return false;
    NameTable *table = &matcher->tables.items[*handle - 1];
    if (!ARRAY_RESERVE(*table, document->labels.count))
        return false;
    NodeTest name = *test;
    name.kinds = KINDS_ANY;
    for (; table->count < document->labels.count; table->count++) {
        const Label *label = &document->labels.items[table->count];
        table->items[table->count] = (uint8_t)(label_matches(label, &name) << label->kind);
    }
    return true;
}

void matcher_free(Matcher *matcher) {
    for (size_t i = 0; i < matcher->tables.count; i++)
        free(matcher->tables.items[i].items);
    free(matcher->tables.items);
    intern_free(&matcher->names);
    *matcher = (Matcher){0};
}
