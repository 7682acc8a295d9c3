// Why a query matched nothing, or a field was empty: which step or predicate came up empty, and
// what was probably meant. `engine` must hold the document; see load.h.
#pragma once

#include "engine/engine.h"
#include "query/query.h"

typedef struct {
    bool is_test;            // the query must be true, as with -l, so 0 is no match
    bool lacks_implied_tags; // the document is HTML, read without --implied-tags
    // How the query was parsed, to try it as a CSS selector instead; NULL if it is one.
    const QueryOptions *language;
} WhyOptions;

// It begins zeroed.
typedef struct {
    Buffer lines; // each with its line feed, and safe to show on a terminal
    // Compares documents. It is greater where the blame lies later in the text, and then where
    // there is a guess at what was meant.
    uint64_t progress;
} Explanation;

// It gives no lines if the query does match.
bool why_explain(Engine *engine, const Query *query, WhyOptions options, Explanation *out,
                 Error *error);
// For a field that is empty for the results of `job`. It gives no lines if it cannot tell why.
bool why_explain_field(Engine *engine, const Job *job, const Query *field, WhyOptions options,
                       Explanation *out, Error *error);
