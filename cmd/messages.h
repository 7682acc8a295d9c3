// The wording and layout of what goes to standard error.
#pragma once

#include "settings.h"

// An error is "xpq: FILE:LINE:COLUMN: cause". One in a query is shown with a caret under its place.
void put_message(Buffer *out, const Settings *settings, const Message *message);

void put_stats(Buffer *out, const SearchSummary *summary, double seconds);
