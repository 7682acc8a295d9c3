// The sink of a job of edits. Of each result it keeps a *match*: where the node lies, and the
// little else that the editor needs. The matches of each query wait in a queue of their own, in a
// temporary file if there are many, and are taken from all the queues in the order of the text.
#pragma once

#include "base/spool.h"
#include "edit/plan.h"
#include "job/sink.h"

typedef struct {
    uint64_t start;
    uint64_t end; // known unless the query only appends or creates
    uint64_t line;
    size_t fillings_length; // they follow it in the queue
    uint8_t kind;           // a NodeKind
    bool lacks_source;
    bool is_top; // a child of the root
    // For a query that sets.
    bool has_value;    // the node has the value already
    bool has_elements; // among its children
    bool has_entity;   // a child comes from an entity that holds markup
    // In HTML, of the element itself or of the one that holds the text.
    bool is_foreign;   // it is of SVG or MathML
    uint8_t html_name; // a NameId; KNOWN_ELEMENTS if it is foreign or has no rules
    bool is_large;     // it came in parts, so `end` is its index among the large matches
} Match;

// Matches are taken in ascending order of this. Only those of one node have the same, unless they
// lack a source.
static inline uint64_t match_rank(const Match *match) {
    return match->start << 2 | (match->kind == NODE_ROOT ? 0 : match->lacks_source ? 1 : 2);
}

typedef struct {
    Spool spool;
    uint64_t read; // so much of it has gone to the buffer
    Buffer buffer;
    size_t taken; // of the buffer
    bool has_first;
    Match first;
    Fillings fillings; // of the first
} MatchQueue;

typedef struct LargeMatch LargeMatch;

typedef struct {
    Sink sink; // first, so that it leads back here. The owner sets `notice`
    const EditPlan *plan;
    bool is_html;
    Error *error;
    MatchQueue *queues; // by query
    Buffer record, value;
    ARRAY(Match) large;
    ARRAY(LargeMatch) unfinished;
} Matches;

// False when memory runs out. Either way it is to be freed.
bool matches_init(Matches *matches, const EditPlan *plan);
void matches_free(Matches *matches);
// Forgets those of the last document.
void matches_begin(Matches *matches, bool is_html, Error *error);

// The queue whose first match comes next, if that begins before `settled`; else NULL, as after a
// failure. Its first match and fillings last until the next call.
MatchQueue *matches_next(Matches *matches, uint64_t settled);

static inline void match_queue_pop(MatchQueue *queue) {
    queue->has_first = false;
}
