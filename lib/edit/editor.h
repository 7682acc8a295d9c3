// Turns matches into splices, in the order of the text.
//
// To set and delete, it goes straight from one match to the next. New nodes take after their
// surroundings, so for those it enters each element around a match, and keeps its indentation, its
// prefixes, and whether it holds text. Linear in the text.
#pragma once

#include "edit/splices.h"

typedef struct OpenElement OpenElement;

typedef struct {
    Draft *draft;
    Matches *matches;
    Progress progress;
    uint64_t at;                // the offset up to which it has gone
    SourceToken unfinished_tag; // a start tag whose attributes are being changed, or TOKEN_NONE
    Change *next;               // it is valid if `has_next`
    bool has_next;
    bool may_gather; // more of the matches that are settled may wait
    // How often it has tried in vain to skip an element, with the next match at this offset.
    unsigned failed_skips;
    uint64_t skip_limit;
    ARRAY(OpenElement) open; // the root, and the elements that it has entered
    Buffer indentations;     // of those, and of the last child of the innermost
    ARRAY(Change *) changes; // all that it has made, those in use first
    size_t changes_in_use;
} Editor;

// `editor` is zeroed or has been used. All is borrowed. `counts` is as in Progress.
bool editor_begin(Editor *editor, Draft *draft, Matches *matches, uint64_t *counts);
void editor_free(Editor *editor);

// Goes on as far as `settled`, before which all matches have come, or until the lexer is starved.
// With END_OF_TEXT it makes all the splices that are left.
bool editor_run(Editor *editor, uint64_t settled);
// No later splice begins before this.
uint64_t editor_first_undecided(Editor *editor);
