// Why a query matched nothing: which step or predicate came up empty, and what was probably meant.
//
// It needs the whole document. With --why, compile the job with EngineOptions.whole_document and
// Job.namespaces, and call why_explain for each query after each input that gave no match.
//
// Where it is on by default, leave the search as it is. Only after no match, and only if
// ReadReport.bytes is at most WHY_UNASKED_BYTES, open the file again and run it as above into a
// sink that ignores its results; keep quiet about a failure. For a larger file, just name --why.
#pragma once

#include "engine.h"

enum { WHY_UNASKED_BYTES = 32 << 20 };

// Appends lines that are safe to show on a terminal, each ending in a newline and beginning with
// `prefix`, such as "xpq: FILE: ". Appends nothing if the query does match. `runner` has just made
// a whole_document run that did not fail.
bool why_explain(Runner *runner, const Request *request, Str prefix, Buffer *out, Error *error);
