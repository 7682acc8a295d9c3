// Why a query matched nothing: which step or predicate came up empty, and what was probably meant.
//
// It needs the whole document. So after a search that found nothing, compile its job again with
// why_compile, run that on the document into why_sink(), and call why_explain for each query.
#pragma once

#include "engine/engine.h"
#include "query/query.h"

const CompiledJob *why_compile(const Job *job, Arena *arena, Error *error);
// It wants no results.
Sink why_sink(void);

typedef struct {
    bool is_test;            // the query must be true, as with -l, so 0 is no match
    bool lacks_implied_tags; // the document is HTML, read without --implied-tags
    // How the query was parsed, to try it as a CSS selector instead; NULL if it is one.
    const QueryOptions *language;
} WhyOptions;

// Appends lines that are safe to show on a terminal, or none if the query does match.
bool why_explain(Engine *engine, const Query *query, WhyOptions options, Buffer *out, Error *error);
