// The splices for one node, once the editor has come to it: a value, a deletion, or something new
// that is laid out like its neighbours.
#pragma once

#include "edit/change.h"
#include "edit/splicer.h"

// One document as it is read and written. Failures go to `error`.
typedef struct {
    SourceLexer lexer;
    SourceWriter writer;
    Splicer splicer;
    Error *error;
    // The document's line end is its first. There is none before `searched`.
    uint64_t searched;
    bool knows_line_end;
} Draft;

// Sets writer.line_end if the document's first comes before `limit`. It may starve the lexer.
void draft_find_line_end(Draft *draft, uint64_t limit);

// Where a node lies in its lines.
typedef struct {
    bool are_own;        // nothing but spaces and tabs share them
    uint64_t start, end; // if so, of the first, and after the line end of the last
    bool lack_end;       // the last is the document's last, and has no line end
} Lines;

Lines lines_of(SourceLexer *lexer, uint64_t start, uint64_t end);
// The same for a node of which it is known whether it begins its line. It gives no `start`.
Lines lines_until(SourceLexer *lexer, bool begins_line, uint64_t end);

// Gives its value to an attribute, text, comment or processing instruction.
bool splice_value(Draft *draft, const Match *match, Str value);
// Gives the element of `match` its value, in place of a run of text, which may be empty.
bool splice_content(Draft *draft, const Match *match, SourceToken run, Str value);
// `lines` are those that go with it, if they are its own.
bool splice_deletion(Draft *draft, const Match *match, Lines lines);

// The fragments of one side of a node. They get lines if the node's `lines` are its own.
bool splice_beside(Draft *draft, const Change *change, EditKind side, Lines lines, Str indentation);
// New children at `at`. With lines, that is the start of one; or with `after_line_end`, the end of
// one that lacks its line end.
bool splice_children(Draft *draft, const Change *change, uint64_t at, Placement placement,
                     bool after_line_end);
bool splice_attributes(Draft *draft, const Change *change, SourceToken tag);
