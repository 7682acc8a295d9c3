// Reverse axis removal, after Olteanu, Meuss, Furche and Bry, "XPath: Looking Forward".
#pragma once

#include "base/buffer.h"
#include "query/expr.h"

// Appends XPath 1.0 for the same result, by rule set 2 if `specific` and else by rule set 1.
bool rare_write(const Expr *expr, const char *text, bool specific, Buffer *out, Error *error);
