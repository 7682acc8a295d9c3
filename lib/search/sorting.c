#include "search/sorting.h"

#include "base/invariant.h"
#include "print/sorter.h"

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
    if (sorting->queries == NULL || sorting->field_starts == NULL || sorting->holes == NULL) {
        sorting_free(sorting);
        return NULL;
    }
    for (size_t i = 0; i < count; i++)
        sorter_init(&sorting->queries[i].sorter, search->options->limit, search->hole_count,
                    TEXT_BUDGET / count + 1);
    printer->field_starts = sorting->field_starts;
    return sorting;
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
    SortKeys keys = sorting->search->options->sort_keys;
    const Value *values = fields + sorting->search->job.field_count - keys.count;
    for (size_t i = 0; i < keys.count; i++) {
        Value value;
        bool is_empty = !field_first_value(document, values[i], &value);
        sort_key_append(&sorting->key, is_empty ? NULL : &value, keys.items[i].descending);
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
        return sorting_keep(sorting, query, false, error);
    *out = &sorting->text;
    return true;
}

bool sorting_keep(Sorting *sorting, size_t query, bool is_match, Error *error) {
    const Search *search = sorting->search;
    for (size_t i = 0; i < search->hole_count; i++)
        sorting->holes[i] = sorting->field_starts[search->hole_fields[i]];
    SortItem item = {buffer_text(&sorting->key), buffer_text(&sorting->text.buffer), sorting->holes,
                     is_match};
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
