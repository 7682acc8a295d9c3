// The wording and layout of what goes to standard error.
#pragma once

#include "settings.h"

// "xpq: FILE:LINE:COLUMN: cause". A fault in a query is shown with a caret under its place. `file`
// has NULL data if no input is to blame.
void put_error(Buffer *out, const Settings *settings, Str file, const Error *error);
// A warning for each kind of repair that --recover made.
void put_repairs(Buffer *out, Str file, const ReadReport *report);

typedef struct {
    bool used_libxml2;
    unsigned threads;
    uint64_t bytes, nodes, visited;
} Stats;

void stats_add(Stats *stats, const RunReport *report);
void put_stats(Buffer *out, const Stats *stats, Engine engine, const char *kernel, double seconds);
