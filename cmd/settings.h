// The command line, read and checked.
#pragma once

#include "selection.h"
#include "xpq.h"

typedef enum { ACTION_SEARCH, ACTION_EXPLAIN, ACTION_REWRITE, ACTION_HELP, ACTION_VERSION } Action;
typedef enum { LABELS_AUTO, LABELS_ALWAYS, LABELS_NEVER } Labels;

typedef struct {
    Action action;
    SearchOptions search;
    RewriteForm form;
    Selection selection;
    const char **files; // never none; "-" is standard input
    size_t file_count;
    bool searches_here;       // -r with no FILE
    const char **query_files; // for each query: the file it came from, or NULL
    bool query_is_operand;
    Labels labels;
    unsigned threads;
    bool stats;
    bool wants_usage; // after a failure: show the synopsis as well
} Settings;

// What it allocates lives in `arena`.
bool settings_parse(Settings *settings, int argc, char **argv, Arena *arena, Error *error);
