#include "search/sorting.h"

#include "base/invariant.h"

#include <inttypes.h>

// The bytes of sorted results that stay in memory. The rest is read back from a file, one by one.
enum { TEXT_BUDGET = 32 << 20 };

typedef struct {
    Sorter sorter;
    // In a second run: the results wanted, and how many of them the engine has passed in asking for
    // positions, and has sent.
    Ranking *rankings;
    size_t ranking_count, renumbered, sent;
} SortedQuery;

struct Sorting {
    const Search *search;
    SortedQuery *queries;
    KeyCounts *counts; // for each key
    bool has_ranks;
    // Of the result at hand.
    Buffer key;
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
    sorting->field_starts = calloc(search->print.field_count + 1, sizeof *sorting->field_starts);
    sorting->holes = calloc(search->hole_count + 1, sizeof *sorting->holes);
    sorting->counts = calloc(search->options->sort_keys.count, sizeof *sorting->counts);
    if (sorting->queries == NULL || sorting->counts == NULL || sorting->field_starts == NULL ||
        sorting->holes == NULL) {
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
        free(query->rankings);
        *query = (SortedQuery){.sorter = query->sorter};
    }
    sorting->has_ranks = false;
    buffer_free(&sorting->key);
    buffer_free(&sorting->text.buffer);
}

void sorting_free(Sorting *sorting) {
    if (sorting == NULL)
        return;
    sorting_clear(sorting);
    free(sorting->queries);
    free(sorting->counts);
    free(sorting->field_starts);
    free(sorting->holes);
    free(sorting);
}

static void make_key(Sorting *sorting, SortedQuery *query, const Document *document,
                     const Value *fields) {
    sorting->key.length = 0;
    if (sorting->has_ranks) {
        assert(query->sent < query->ranking_count);
        sort_key_append_rank(&sorting->key, query->rankings[query->sent++].rank);
        return;
    }
    const Search *search = sorting->search;
    SortKeys keys = search->options->sort_keys;
    const Value *field = fields + search->first_key_field;
    for (size_t i = 0; i < keys.count; i++) {
        Value value;
        bool has_item = field_first_value(document, *field++, &value);
        bool has_inputs = key_may_be_nan(&search->sort_keys[i]) && (field++)->boolean;
        if (sort_key_append(&sorting->key, has_item ? &value : NULL, keys.items[i].descending))
            sorting->counts[i].values++;
        else if (has_item && value.type == TYPE_NUMBER && has_inputs)
            sorting->counts[i].nans++;
        else
            sorting->counts[i].empties++;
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

bool sorting_offer(Sorting *sorting, size_t query, const Document *document, const Value *fields,
                   Output **out, Error *error) {
    *out = NULL;
    make_key(sorting, &sorting->queries[query], document, fields);
    if (sorting->key.failed)
        return error_memory(error);
    if (!sorter_offer(&sorting->queries[query].sorter, buffer_text(&sorting->key)))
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

bool sorting_is_ranking(const Sorting *sorting) {
    return sorting->search->ranks_first && !sorting->has_ranks;
}

bool sorting_use_ranks(Sorting *sorting, Error *error) {
    assert(sorting_is_ranking(sorting));
    sorting->has_ranks = true;
    for (size_t i = 0; i < sorting->search->job.query_count; i++) {
        SortedQuery *query = &sorting->queries[i];
        query->rankings = sorter_rank(&query->sorter, &query->ranking_count);
        sorter_clear(&query->sorter);
        if (query->rankings == NULL)
            return error_memory(error);
    }
    return true;
}

// Results come in their order, so one pass over the rankings finds them all.
bool sorting_renumber(Sorting *sorting, size_t query, uint64_t index, double *position) {
    SortedQuery *sorted = &sorting->queries[query];
    for (; sorted->renumbered < sorted->ranking_count; sorted->renumbered++) {
        Ranking ranking = sorted->rankings[sorted->renumbered];
        if (ranking.index >= index) {
            *position = (double)ranking.rank;
            return ranking.index == index;
        }
    }
    return false;
}

bool sorting_print(Sorting *sorting, size_t query, Output *out, bool *matched, Error *error) {
    return sorter_print(&sorting->queries[query].sorter, out, matched, error);
}
