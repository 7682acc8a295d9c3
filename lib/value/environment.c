#include "value/environment.h"

void environment_reset(Environment *environment) {
    environment->displays.count = 0;
    environment->has_ids = false;
    arena_clear(&environment->scratch);
}

void environment_free(Environment *environment) {
    arena_free(&environment->scratch);
    regex_cache_free(environment->regexes);
    intern_free(&environment->values);
    free(environment->nodes.items);
    buffer_free(&environment->text);
    intern_free(&environment->ids);
    free(environment->id_owners.items);
    free(environment->displays.items);
}

Item *environment_items(Environment *environment, size_t count) {
    if (!items_are_allowed((double)count, environment->error))
        return NULL;
    Item *items = arena_bytes(&environment->scratch, count * sizeof(Item));
    if (items == NULL)
        error_memory(environment->error);
    return items;
}

Buffer *environment_begin_text(Environment *environment) {
    buffer_clear(&environment->text);
    return &environment->text;
}

Str environment_end_text(Environment *environment) {
    const Buffer *text = &environment->text;
    if (text->failed)
        return (Str){0};
    return (Str){arena_copy(&environment->scratch, buffer_text(text)), text->length};
}

double item_to_number(const Environment *environment, Item item) {
    switch (item.type) {
    case TYPE_NODES:
        return node_number(environment, item.node);
    case TYPE_STRING:
        return number_parse(item.string, environment->strict);
    case TYPE_NUMBER:
        return item.number;
    case TYPE_BOOLEAN:
        return item.boolean;
    case TYPE_SEQUENCE:
        break;
    }
    UNREACHABLE();
}

Str item_to_string(const Environment *environment, Item item, char digits[NUMBER_TEXT_MAX]) {
    switch (item.type) {
    case TYPE_NODES:
        return node_value(environment->document, item.node);
    case TYPE_STRING:
        return item.string;
    case TYPE_NUMBER:
        return number_format(item.number, digits);
    case TYPE_BOOLEAN:
        return item.boolean ? STR("true") : STR("false");
    case TYPE_SEQUENCE:
        break;
    }
    UNREACHABLE();
}

double value_to_number(const Environment *environment, const Value *value) {
    if (value->type == TYPE_STRING) // the commonest, which need not be copied into an Item
        return number_parse(value->string, environment->strict);
    return value_count(value) > 0 ? item_to_number(environment, value_item(value, 0)) : NAN;
}

Str value_to_string(Environment *environment, const Value *value) {
    if (value_count(value) == 0)
        return STR("");
    char digits[NUMBER_TEXT_MAX];
    Item first = value_item(value, 0);
    Str text = item_to_string(environment, first, digits);
    if (first.type == TYPE_NUMBER)
        text.data = arena_copy(&environment->scratch, text);
    return text;
}
