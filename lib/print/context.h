// -A, -B and -C: prints the lines that nodes touch, and those around them, each once.
//
// A line is printed only as far as no later node can begin, for that node would change its prefix
// or its colour. So each function leaves off somewhere, perhaps within a line, and the next goes
// on. All is linear in what is printed, however long the lines and however many nodes they have.
#pragma once

#include "print/excerpt.h"
#include "print/source_text.h"

typedef struct {
    SourceText *source;
    uint64_t lines_after; // as in the options, until a fault
    // The excerpts of one start tag wait here to be put in order of place. A default attribute from
    // a DTD comes last in document order, but stands where the tag begins.
    ARRAY(Excerpt) tag;

    bool has_group;      // some lines of the current part have been printed
    uint64_t at, line;   // the first offset after those, and its line
    bool is_within_line; // whose prefix has been printed
    uint64_t touched_to; // the furthest end of a node so far
    uint64_t lines_due;  // after the last touched one
    uint64_t no_end_to;  // from `at` up to here no line ends
} ContextLines;

// `lines` is zeroed or has been used.
void context_begin(ContextLines *lines, SourceText *source);
void context_free(ContextLines *lines);

// Every group of lines begins with this, and the front end must not get the run's first.
Str group_separator(const PrintOptions *options);

// Nodes come in document order.
bool context_add(ContextLines *lines, Excerpt excerpt);
// No later node begins before this offset.
bool context_settle(ContextLines *lines, uint64_t offset);
// There are no more nodes. After a fault there might have been, so the lines that are still due
// are given up. Sets *needs_more if it is to be called again when the input has given more.
bool context_finish(ContextLines *lines, bool after_fault, bool *needs_more);
// After a failure to read the text: ends the line that has been begun, if there is one.
void context_break_off(ContextLines *lines);
// The first offset that it has yet to print, if it is sure to; else UINT64_MAX.
uint64_t context_first_needed(const ContextLines *lines);
