// The three stages of Genevès and Rose, "Compiling XPath into a State-less Forward-only Subset".
#pragma once

#include "rewrite/rewrite.h"

// As rewrite_query, for core, stateless and forward.
bool xquery_write(const Expr *expr, const char *text, bool strict, RewriteForm form, Buffer *out,
                  Error *error);

// Whether it can write a call of the function.
bool xquery_knows_function(Function function);
