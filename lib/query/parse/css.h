// CSS selectors, translated into the normal form. They select as querySelectorAll does: Selectors
// Level 3 as far as it depends on the tree alone, with :is(), :has(), lists in :not(), :scope, and
// the `i` and `s` flags. Names match as they do in a query.
#pragma once

#include "query/parse/normal.h"

// Selectors within selectors, as in :not(:is(a)), may nest this deep.
enum { MAX_SELECTOR_NESTING = 100 };

// A whole query that is a selector, for --css. The tree borrows from `selector`, which ends in a
// NUL, and its spans and errors point into that.
const Expr *css_parse(Str selector, const QueryOptions *options, Arena *arena, Error *error);

// The call css(literal), whose text is `span`: the matching descendants of the context node.
const Expr *css_call(const Normalizer *normal, const Expr *literal, Span span);
