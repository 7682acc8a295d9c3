// Passes changes to a destination as splices. It joins those that touch, drops those that change
// nothing, and sees to it that the text on the two sides of a seam does not read as something new:
//
//   ]] and >            would be the forbidden ]]>          the > becomes &gt;
//   CR and LF           would be one line end               another LF goes between
//   in HTML, < and b    would begin a tag; &am and p;, &    the letter becomes a reference
#pragma once

#include "edit/output/destination.h"
#include "edit/source_lexer.h"

// Longer than the name of any entity of HTML.
enum { SPLICER_TAIL = 40 };

typedef struct {
    size_t order;
    size_t start, length; // in Splicer.inserted
} Insertion;

typedef struct {
    SourceLexer *lexer; // on the input's text
    Destination *destination;
    bool has_changed; // the destination has had a splice
    uint64_t passed;  // the text before this is the destination's

    // The splice that is being gathered.
    uint64_t start, end;
    Buffer text;
    bool is_at_seam; // the output so far ends in a change
    // The end of the output before its text. Only the last two bytes are there for XML.
    char tail[SPLICER_TAIL];

    // What is to be inserted at one offset, at or after `end`.
    uint64_t place;
    ARRAY(Insertion) insertions; // by ascending order
    Buffer inserted;
} Splicer;

// `splicer` is zeroed or has been used. Failures go to the lexer's Error.
void splicer_begin(Splicer *splicer, SourceLexer *lexer, Destination *destination);
void splicer_free(Splicer *splicer);

// Changes come in the order of the text. Where one begins before the last has ended, as when two
// want the same whitespace, it begins at that end.
bool splicer_replace(Splicer *splicer, uint64_t start, uint64_t end, Str text);
// Insertions at one offset, with no replacement between them, are sorted by `order`.
bool splicer_insert(Splicer *splicer, uint64_t at, size_t order, Str text);
// Removes the line end with which the output ends, if it does, just after a replacement.
void splicer_remove_line_end(Splicer *splicer);

// No later change begins before `offset`. Sets *needed as Destination.advance does.
bool splicer_advance(Splicer *splicer, uint64_t offset, uint64_t *needed);
// Finishes the destination too.
bool splicer_finish(Splicer *splicer);
