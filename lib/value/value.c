#include "value/value.h"

bool item_is_true(Item item) {
    return item_is_match(item) && (item.type != TYPE_NUMBER || item.number != 0);
}

bool item_is_match(Item item) {
    switch (item.type) {
    case TYPE_NODES:
        return true;
    case TYPE_STRING:
        return item.string.length > 0;
    case TYPE_NUMBER:
        return !isnan(item.number);
    case TYPE_BOOLEAN:
        return item.boolean;
    case TYPE_SEQUENCE:
        break;
    }
    UNREACHABLE();
}

bool value_is_match(Value value) {
    for (size_t i = 0; i < value_count(&value); i++)
        if (item_is_match(value_item(&value, i)))
            return true;
    return false;
}

static void *copy_bytes(Arena *arena, const void *bytes, size_t size) {
    void *copy = arena_bytes(arena, size);
    return copy != NULL ? memcpy(copy, bytes, size) : NULL;
}

static bool keep_string(Str *string, Arena *arena) {
    string->data = arena_copy(arena, *string);
    return string->data != NULL;
}

static bool keep_sequence(Value *value, Arena *arena) {
    size_t count = value->sequence.count;
    Item *items = copy_bytes(arena, value->sequence.items, count * sizeof(Item));
    value->sequence.items = items;
    for (size_t i = 0; items != NULL && i < count; i++)
        if (items[i].type == TYPE_STRING && !keep_string(&items[i].string, arena))
            return false;
    return items != NULL;
}

bool value_keep(Value *value, Arena *arena) {
    if (value_count(value) == 0)
        return true;
    switch (value->type) {
    case TYPE_NODES:
        value->nodes.items =
            copy_bytes(arena, value->nodes.items, value->nodes.count * sizeof(Node));
        return value->nodes.items != NULL;
    case TYPE_STRING:
        return keep_string(&value->string, arena);
    case TYPE_NUMBER:
    case TYPE_BOOLEAN:
        return true;
    case TYPE_SEQUENCE:
        return value->sequence.is_range || keep_sequence(value, arena);
    }
    UNREACHABLE();
}

bool items_are_allowed(double count, Error *error) {
    return count <= MOST_ITEMS ||
           error_set(error, "a range or sequence is longer than the limit of 100,000,000 items");
}

bool items_append(ItemList *list, const Value *value, Arena *strings, Error *error) {
    size_t count = value_count(value);
    if (!items_are_allowed((double)(list->count + count), error))
        return false;
    if (!ARRAY_RESERVE(*list, list->count + count))
        return error_memory(error);
    for (size_t i = 0; i < count; i++) {
        Item item = value_item(value, i);
        if (strings != NULL && item.type == TYPE_STRING && !keep_string(&item.string, strings))
            return error_memory(error);
        list->items[list->count++] = item;
    }
    return true;
}
