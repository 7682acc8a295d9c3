// Common mistakes on the command line, and what was probably meant.
#pragma once

#include "settings.h"

// Explains why getopt_long refused `argument`; `code` is its optopt. Returns false.
bool refuse_option(const char *argument, int code, Error *error);

// Fails if a file stands in place of the query and xpq would sit waiting at the terminal.
bool check_query_present(const Settings *settings, Error *error);

// After a failure: a line of advice if the operands look misplaced, else nothing.
void put_operand_hint(Buffer *out, const Settings *settings);
