// A query rewritten without reverse axes or positions, as text for another processor.
#pragma once

#include "base/buffer.h"
#include "query/expr.h"

typedef enum {
    // XPath 1.0 without reverse axes.
    REWRITE_RARE1,
    REWRITE_RARE2,
    // One XQuery 1.0 expression.
    REWRITE_CORE,
    REWRITE_STATELESS,
    REWRITE_FORWARD,
} RewriteForm;

enum { REWRITE_FORM_COUNT = REWRITE_FORWARD + 1 };

// False if `name` is none of rare1, rare2, core, stateless and forward.
bool rewrite_form_named(const char *name, RewriteForm *form);

// Appends the rewritten query, with no newline after it. `expr` was parsed from `text`, under
// `strict` or not. A refusal is a failure whose message begins "cannot rewrite: ", and may point
// into `text`.
bool rewrite_query(const Expr *expr, const char *text, bool strict, RewriteForm form, Buffer *out,
                   Error *error);
