// The one place where the rewriter refuses what it does not know. It knows XPath 1.0, and the
// functions beyond it that take and give only XPath 1.0's types and that XQuery 1.0 can say.
#pragma once

#include "query/expr.h"

// Fails, with a message that begins "cannot rewrite: " and points into `text`, unless every part of
// `expr` is known. The other files of this folder may then take that for granted.
bool rewrite_gate(const Expr *expr, const char *text, Error *error);
