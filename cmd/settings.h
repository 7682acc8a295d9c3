// The command line, read and checked.
#pragma once

#include "xpq.h"

typedef enum { ACTION_SEARCH, ACTION_EXPLAIN, ACTION_REWRITE, ACTION_HELP, ACTION_VERSION } Action;

typedef struct {
    Action action;
    SearchOptions search;
    const char *form; // for ACTION_REWRITE
    bool query_is_operand;
    bool wants_usage; // after a failure: show the synopsis as well
} Settings;

// What it allocates lives in `arena`.
bool settings_parse(Settings *settings, int argc, char **argv, Arena *arena, Error *error);
