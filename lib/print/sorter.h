// --sort: keeps the printed results of one query with their keys, and gives them back in order.
// With a limit it keeps only the best so far. The text goes to a temporary file if there is much.
#pragma once

#include "base/spool.h"
#include "job/sink.h"
#include "markup/output.h"

// A result's keys are packed into one string of bytes, so that results compare as those strings do.
// Append each key in turn. `value` is NULL for an empty one, and is never a node. Gives false for a
// key that counts as empty, as NaN and "" do too.
bool sort_key_append(Buffer *key, const Value *value, bool descending);
// A key that is only a place in the order.
void sort_key_append_rank(Buffer *key, uint64_t rank);

// The text of a failure is its message, which is the error if it comes to be printed.
typedef enum { SORTED_MISS, SORTED_MATCH, SORTED_FAILURE } SortedAs;

typedef struct {
    Str key;
    Str text; // printed, with its terminator
    // Where in the text its position belongs, in ascending order. Each hole is a byte to replace.
    const size_t *holes;
    SortedAs as;
} SortItem;

typedef struct {
    uint64_t limit;    // how many results are wanted
    size_t hole_count; // of each
    Arena records;
    Spool texts;
    ARRAY(struct SortEntry) entries;
    uint64_t offered;
    const struct SortRecord *worst; // once `limit` results are known: the last of them so far
    uint64_t bytes, bytes_after_pruning;
} Sorter;

// `limit` is at least 1. About `budget` bytes of text may stay in memory.
void sorter_init(Sorter *sorter, uint64_t limit, size_t hole_count, size_t budget);
// Leaves it as sorter_init did.
void sorter_clear(Sorter *sorter);

// Call it once for each result, in their order. Gives whether one with this key may be wanted, in
// which case sorter_add comes next.
bool sorter_offer(Sorter *sorter, Str key);
bool sorter_add(Sorter *sorter, const SortItem *item, Error *error);

// Writes the results wanted, in order. Sets *matched if one of them is a match.
bool sorter_print(Sorter *sorter, Output *out, bool *matched, Error *error);

// Instead of printing: the results wanted, by the order in which they were offered. The caller
// frees them. NULL when memory runs out.
Ranking *sorter_rank(Sorter *sorter, size_t *count);
