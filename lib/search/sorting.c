#include "search/sorting.h"

#include "base/invariant.h"

#include <inttypes.h>

// The bytes of sorted results that stay in memory. The rest is read back from a file, one by one.
enum { TEXT_BUDGET = 32 << 20 };

typedef struct {
    Sorter sorter;
    size_t sent; // in a second run: how many results have come
} SortedQuery;

struct Sorting {
    const Search *search;
    SortedQuery *queries;
    Rankings *rankings; // by query, for a second run
    KeyCounts *counts;  // for each key
    bool has_ranks;
    // Of the result at hand.
    Buffer key, key_kinds;
    Output text;
    size_t *field_starts, *holes;
};

Sorting *sorting_new(const Search *search, Printer *printer) {
    Sorting *sorting = calloc(1, sizeof *sorting);
    if (sorting == NULL)
        return NULL;
    size_t count = search->job.query_count;
    sorting->search = search;
    sorting->queries = calloc(count, sizeof *sorting->queries);
    sorting->rankings = calloc(count, sizeof *sorting->rankings);
    sorting->field_starts = calloc(search->print.field_count + 1, sizeof *sorting->field_starts);
    sorting->holes = calloc(search->hole_count + 1, sizeof *sorting->holes);
    sorting->counts = calloc(search->options->sort_keys.count, sizeof *sorting->counts);
    if (sorting->queries == NULL || sorting->counts == NULL || sorting->field_starts == NULL ||
        sorting->holes == NULL || sorting->rankings == NULL) {
        free(sorting->queries);
        sorting->queries = NULL; // none is ready to be cleared
        sorting_free(sorting);
        return NULL;
    }
    for (size_t i = 0; i < count; i++)
        sorter_init(&sorting->queries[i].sorter, search->options->limit, search->hole_count,
                    TEXT_BUDGET / count + 1);
    printer->field_starts = sorting->field_starts;
    return sorting;
}

void sorting_begin(Sorting *sorting) {
    memset(sorting->counts, 0, sorting->search->options->sort_keys.count * sizeof *sorting->counts);
}

void sorting_clear(Sorting *sorting) {
    for (size_t i = 0; sorting->queries != NULL && i < sorting->search->job.query_count; i++) {
        SortedQuery *query = &sorting->queries[i];
        sorter_clear(&query->sorter);
        free(sorting->rankings[i].items);
        sorting->rankings[i] = (Rankings){0};
        *query = (SortedQuery){.sorter = query->sorter};
    }
    sorting->has_ranks = false;
    buffer_free(&sorting->key);
    buffer_free(&sorting->key_kinds);
    buffer_free(&sorting->text.buffer);
}

void sorting_free(Sorting *sorting) {
    if (sorting == NULL)
        return;
    sorting_clear(sorting);
    free(sorting->queries);
    free(sorting->rankings);
    free(sorting->counts);
    free(sorting->field_starts);
    free(sorting->holes);
    free(sorting);
}

// What one key is for one result; see KeyCounts.
typedef enum { KEY_VALUE, KEY_EMPTY, KEY_NAN } KeyKind;

// Appends the packed key to `key`, and a KeyKind for each of its parts to `kinds`. If they are one
// buffer, the kinds come first.
static void put_key(Buffer *key, Buffer *kinds, const Search *search, const Result *result) {
    SortKeys keys = search->options->sort_keys;
    const Value *field = result->fields + search->first_key_field;
    size_t first_kind = kinds->length;
    if (!buffer_reserve(kinds, keys.count))
        return;
    kinds->length += keys.count;
    for (size_t i = 0; i < keys.count; i++) {
        Value value;
        bool has_item = field_first_value(result->document, *field++, &value);
        bool has_inputs = key_may_be_nan(&search->sort_keys[i]) && (field++)->boolean;
        KeyKind kind = KEY_VALUE;
        if (!sort_key_append(key, has_item ? &value : NULL, keys.items[i].descending))
            kind = has_item && value.type == TYPE_NUMBER && has_inputs ? KEY_NAN : KEY_EMPTY;
        kinds->data[first_kind + i] = (char)kind;
    }
}

static void count_key_kinds(Sorting *sorting, Str kinds) {
    for (size_t i = 0; i < kinds.length; i++) {
        sorting->counts[i].values += kinds.data[i] == KEY_VALUE;
        sorting->counts[i].empties += kinds.data[i] == KEY_EMPTY;
        sorting->counts[i].nans += kinds.data[i] == KEY_NAN;
    }
}

void sorting_add_counts(const Sorting *sorting, KeyCounts *totals) {
    for (size_t i = 0; i < sorting->search->options->sort_keys.count; i++) {
        totals[i].values += sorting->counts[i].values;
        totals[i].empties += sorting->counts[i].empties;
        totals[i].nans += sorting->counts[i].nans;
    }
}

// A key such as `cost` is a path, though its writer may have meant the column of that name.
static void describe_empty_key(Str key, Fields fields, Error *warning) {
    for (size_t i = fields.count; i-- > 0;) {
        const Field *field = &fields.items[i];
        if (str_equal(field->name, key) && !str_equal(field->text, key))
            error_set(warning,
                      "the sort key '%.*s' is empty for every result; for the field of that name, "
                      "write '%s%.*s'",
                      STR_SHOWN(key), field->is_named ? "$" : "@", STR_SHOWN(key));
    }
    error_set(warning, "the sort key '%.*s' is empty or NaN for every result, so it sorts nothing",
              STR_SHOWN(key));
}

void sort_keys_warn(const Search *search, const KeyCounts *counts, MessageQueue *warnings) {
    for (size_t i = 0; i < search->options->sort_keys.count; i++) {
        Str key = str_trim(search->options->sort_keys.items[i].text);
        Error warning = {0};
        if (counts[i].nans > 0)
            error_set(&warning,
                      "the sort key '%.*s' is NaN for %" PRIu64
                      " result%s, since what it reads or computes is not a number; NaN sorts last",
                      STR_SHOWN(key), counts[i].nans, counts[i].nans == 1 ? "" : "s");
        else if (counts[i].values == 0 && counts[i].empties > 0)
            describe_empty_key(key, search->options->fields, &warning);
        if (warning.failed)
            messages_add(warnings, message_of_error(MESSAGE_WARNING, (Str){0}, &warning));
    }
}

bool sorting_offer(Sorting *sorting, const Result *result, Output **out, Error *error) {
    size_t query = result->query;
    SortedQuery *sorted = &sorting->queries[query];
    *out = NULL;
    sorting->key.length = sorting->key_kinds.length = 0;
    if (sorting->has_ranks) {
        assert(sorted->sent < sorting->rankings[query].count);
        sort_key_append_rank(&sorting->key, sorting->rankings[query].items[sorted->sent++].rank);
    } else {
        put_key(&sorting->key, &sorting->key_kinds, sorting->search, result);
    }
    if (sorting->key.failed || sorting->key_kinds.failed)
        return error_memory(error);
    count_key_kinds(sorting, buffer_text(&sorting->key_kinds));
    if (!sorter_offer(&sorted->sorter, buffer_text(&sorting->key)))
        return true;
    sorting->text.buffer.length = sorting->text.committed = 0;
    if (sorting_is_ranking(sorting))
        return sorting_keep(sorting, query, SORTED_MISS, error);
    *out = &sorting->text;
    return true;
}

bool sorting_keep(Sorting *sorting, size_t query, SortedAs as, Error *error) {
    const Search *search = sorting->search;
    for (size_t i = 0; i < search->hole_count; i++)
        sorting->holes[i] = sorting->field_starts[search->hole_fields[i]];
    SortItem item = {buffer_text(&sorting->key), buffer_text(&sorting->text.buffer), sorting->holes,
                     as};
    return sorter_add(&sorting->queries[query].sorter, &item, error);
}

// A record is this, the offsets of the holes in its text, its key's kinds, its key and its text.
typedef struct {
    size_t key_length, text_length;
    SortedAs as;
} RecordHead;

void sorting_put_record(Buffer *out, const Search *search, const Result *result, Str text,
                        const size_t *field_starts, SortedAs as) {
    RecordHead head = {.text_length = text.length, .as = as};
    size_t start = out->length;
    buffer_add(out, (Str){(const char *)&head, sizeof head});
    for (size_t i = 0; i < search->hole_count; i++)
        buffer_add(out, (Str){(const char *)&field_starts[search->hole_fields[i]], sizeof(size_t)});
    size_t key_start = out->length + search->options->sort_keys.count;
    put_key(out, out, search, result);
    if (out->failed)
        return;
    head.key_length = out->length - key_start;
    memcpy(out->data + start, &head, sizeof head);
    buffer_add(out, text);
}

static Str take_bytes(Str *text, size_t count) {
    Str taken = {text->data, count};
    *text = str_after(*text, count);
    return taken;
}

bool sorting_take_records(Sorting *sorting, size_t query, Str records, Error *error) {
    const Search *search = sorting->search;
    Sorter *sorter = &sorting->queries[query].sorter;
    size_t holes_size = search->hole_count * sizeof(size_t);
    assert(!search->ranks_first); // a field reads position(), which only the stream knows
    while (records.length > 0) {
        RecordHead head;
        memcpy(&head, take_bytes(&records, sizeof head).data, sizeof head);
        memcpy(sorting->holes, take_bytes(&records, holes_size).data, holes_size);
        count_key_kinds(sorting, take_bytes(&records, search->options->sort_keys.count));
        SortItem item = {.key = take_bytes(&records, head.key_length), .holes = sorting->holes};
        item.text = take_bytes(&records, head.text_length);
        item.as = head.as;
        if (sorter_offer(sorter, item.key) && !sorter_add(sorter, &item, error))
            return false;
    }
    return true;
}

bool sorting_is_ranking(const Sorting *sorting) {
    return sorting->search->ranks_first && !sorting->has_ranks;
}

const Rankings *sorting_use_ranks(Sorting *sorting, Error *error) {
    assert(sorting_is_ranking(sorting));
    sorting->has_ranks = true;
    for (size_t i = 0; i < sorting->search->job.query_count; i++) {
        Rankings *rankings = &sorting->rankings[i];
        rankings->items = sorter_rank(&sorting->queries[i].sorter, &rankings->count);
        sorter_clear(&sorting->queries[i].sorter);
        if (rankings->items == NULL) {
            error_memory(error);
            return NULL;
        }
    }
    return sorting->rankings;
}

bool sorting_print(Sorting *sorting, size_t query, Output *out, bool *matched, Error *error) {
    return sorter_print(&sorting->queries[query].sorter, out, matched, error);
}
