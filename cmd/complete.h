// `xpq --complete BEFORE AFTER`, on which the scripts in completions/ rest. The two arguments are
// the command line before and after the cursor, as typed.
//
// The first line of the answer says what to offer: `files`, `words`, or `parts` that may go on
// without a space. The second is the text to be completed, unquoted. Each other line is a
// candidate that begins with that text, a tab, and a description.
#pragma once

#include "base/buffer.h"

void put_completions(Buffer *out, const char *before, const char *after);
