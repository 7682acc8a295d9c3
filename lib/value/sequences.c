#include "value/sequences.h"

#include "value/item_set.h"

bool sequence_concatenate(Environment *environment, const Value *parts, size_t count,
                          Value *result) {
    size_t total = 0, filled = 0;
    for (size_t i = 0; i < count; i++)
        total += value_count(&parts[i]);
    Item *items = environment_items(environment, total);
    for (size_t i = 0; items != NULL && i < count; i++)
        for (size_t j = 0; j < value_count(&parts[i]); j++)
            items[filled++] = value_item(&parts[i], j);
    *result = value_sequence(items, total);
    return items != NULL;
}

static bool range_end(Environment *environment, const Value *operand, double *end) {
    *end = value_to_number(environment, operand);
    if (*end == floor(*end) && isfinite(*end))
        return true;
    char digits[NUMBER_TEXT_MAX];
    Str text = item_to_string(environment, value_item(operand, 0), digits);
    return error_set(environment->error, "'to' needs whole numbers, not '%.*s'", STR_SHOWN(text));
}

bool sequence_range(Environment *environment, const Value *first, const Value *last,
                    Value *result) {
    double low, high;
    *result = value_sequence(NULL, 0);
    if (value_count(first) == 0 || value_count(last) == 0)
        return true;
    if (!range_end(environment, first, &low) || !range_end(environment, last, &high) ||
        !items_are_allowed(high - low + 1, environment->error))
        return false;
    if (low <= high)
        *result = value_range(low, (size_t)(high - low) + 1);
    return true;
}

bool sequence_slice(Environment *environment, const Value *items, double first, double end,
                    Value *result) {
    double after_last = (double)value_count(items) + 1;
    first = first < 1 ? 1 : first;
    end = end > after_last ? after_last : end;
    *result = value_sequence(NULL, 0);
    if (!(first < end))
        return true;
    size_t skipped = (size_t)first - 1, count = (size_t)(end - first);
    if (items->type == TYPE_SEQUENCE) {
        *result = items->sequence.is_range
                      ? value_range(items->sequence.first + (double)skipped, count)
                      : value_sequence(items->sequence.items + skipped, count);
        return true;
    }
    Item *slice = environment_items(environment, count);
    for (size_t i = 0; slice != NULL && i < count; i++)
        slice[i] = value_item(items, skipped + i);
    *result = value_sequence(slice, count);
    return slice != NULL;
}

bool sequence_reverse(Environment *environment, const Value *items, Value *result) {
    size_t count = value_count(items);
    Item *reversed = environment_items(environment, count);
    for (size_t i = 0; reversed != NULL && i < count; i++)
        reversed[i] = value_item(items, count - 1 - i);
    *result = value_sequence(reversed, count);
    return reversed != NULL;
}

static Item scalar_at(const Environment *environment, const Value *items, size_t index) {
    return item_atomized(environment, value_item(items, index));
}

bool sequence_atomize(Environment *environment, const Value *items, Value *result) {
    size_t count = value_count(items);
    Item *scalars = environment_items(environment, count);
    for (size_t i = 0; scalars != NULL && i < count; i++)
        scalars[i] = scalar_at(environment, items, i);
    *result = value_sequence(scalars, count);
    return scalars != NULL;
}

// Moves the list into the scratch arena if it was built without a failure, and frees it.
static bool finish_list(Environment *environment, ItemList *list, bool built, Value *result) {
    Value whole = value_sequence(list->items, list->count);
    bool fine = built ? sequence_concatenate(environment, &whole, 1, result)
                      : error_memory(environment->error);
    free(list->items);
    return fine;
}

bool sequence_distinct_values(Environment *environment, const Value *items, Value *result) {
    Interner *seen = item_set_begin(environment);
    ItemList kept = {0};
    bool built = true, is_new;
    for (size_t i = 0; built && i < value_count(items); i++) {
        Item scalar = scalar_at(environment, items, i);
        built = item_set_add(seen, scalar, &is_new) && (!is_new || ARRAY_PUSH(kept, scalar));
    }
    return finish_list(environment, &kept, built, result);
}

bool sequence_index_of(Environment *environment, const Value *items, const Value *wanted,
                       Value *result) {
    Item target =
        value_count(wanted) > 0 ? scalar_at(environment, wanted, 0) : item_string(STR(""));
    bool equals_nothing = target.type == TYPE_NUMBER && isnan(target.number), built = true;
    ItemList positions = {0};
    for (size_t i = 0; built && !equals_nothing && i < value_count(items); i++)
        if (items_are_same(scalar_at(environment, items, i), target))
            built = ARRAY_PUSH(positions, item_number((double)i + 1));
    return finish_list(environment, &positions, built, result);
}

int items_order(Item a, Item b) {
    assert(a.type == b.type);
    switch (a.type) {
    case TYPE_STRING:
        return str_order(a.string, b.string);
    case TYPE_NUMBER:
        if (isnan(a.number) || isnan(b.number))
            return !isnan(a.number) - !isnan(b.number);
        return (a.number > b.number) - (a.number < b.number);
    case TYPE_BOOLEAN:
        return a.boolean - b.boolean;
    case TYPE_NODES:
    case TYPE_SEQUENCE:
        break;
    }
    UNREACHABLE();
}

bool items_have_no_order(const char *function, Item a, Item b, Error *error) {
    return error_set(error,
                     "%s() cannot order a %s and a %s: convert every item, with ! number() or "
                     "! string()",
                     function, type_name(a.type), type_name(b.type));
}

typedef struct {
    Item key;
    size_t index; // among the items given, which makes the sort stable
} SortEntry;

static int entries_order(const void *a, const void *b) {
    const SortEntry *x = a, *y = b;
    int order = items_order(x->key, y->key);
    return order != 0 ? order : (x->index > y->index) - (x->index < y->index);
}

bool sequence_sort(Environment *environment, const Value *items, Value *result) {
    size_t count = value_count(items);
    Item *sorted = environment_items(environment, count);
    SortEntry *entries = sorted != NULL ? array_zeroed(count, sizeof *entries) : NULL;
    bool fine = entries != NULL || error_memory(environment->error);
    for (size_t i = 0; fine && i < count; i++) {
        entries[i] = (SortEntry){scalar_at(environment, items, i), i};
        fine = entries[i].key.type == entries[0].key.type ||
               items_have_no_order("sort", entries[0].key, entries[i].key, environment->error);
    }
    if (fine)
        qsort(entries, count, sizeof *entries, entries_order);
    for (size_t i = 0; fine && i < count; i++)
        sorted[i] = value_item(items, entries[i].index);
    free(entries);
    *result = value_sequence(sorted, count);
    return fine;
}

bool sequence_truth(Environment *environment, const Value *items, bool *holds) {
    size_t count = value_count(items);
    *holds = count > 0 && item_is_true(value_item(items, 0));
    if (count <= 1 || value_item(items, 0).type == TYPE_NODES)
        return true;
    return error_set(environment->error,
                     "%zu items that begin with a %s are neither true nor false: write "
                     "every $x in ... satisfies $x, or some, or exists(...)",
                     count, type_name(value_item(items, 0).type));
}
