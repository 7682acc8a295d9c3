// map { }, array { } and [ ], which are only for output.
#pragma once

#include "query/parse/parser.h"

// Whether the token at hand begins one.
bool begins_constructor(const Parser *parser);
const Expr *parse_constructor(Parser *parser);
// Fails if a map or an array is put to another use in the whole of `expr`.
bool check_constructed_uses(const Normalizer *normal, const Expr *expr);
