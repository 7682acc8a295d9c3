// Reads an input's text (text.h) through a buffer. Reads grow while they follow one another, so
// both a pass over the whole and ranges in any order are cheap.
#pragma once

#include "input/text.h"
#include "xml/position.h"

#define END_OF_TEXT UINT64_MAX // in place of an offset

typedef struct {
    InputText *text;
    Error *error; // gets every failure
    size_t part;  // of the text; all offsets below lie in it
    // No text before this is read. It is the start of a line, unless no line is ever looked for.
    uint64_t dropped_to;

    Buffer bytes; // the text from `start` on
    uint64_t start, version;
    bool ends_part;
    size_t read_size;
} TextView;

// `view` is zeroed or has been used. All is borrowed.
void view_begin(TextView *view, InputText *text, Error *error);
void view_free(TextView *view);

void view_enter(TextView *view, size_t part);
// The first offset of the part that may be read.
uint64_t view_first(const TextView *view);

// Some bytes from an offset on. They last until the next call.
typedef struct {
    Str bytes;
    bool ends_part;
} Ahead;

// The first `wanted` bytes. If it has fewer, as many as end in no half of a character or a CR LF.
Str whole_piece(Ahead ahead, uint64_t wanted);

// Gives `least` bytes or more, unless the part ends first or the input has yet to give them.
bool view_ahead(TextView *view, uint64_t offset, size_t least, Ahead *ahead);
// Moves *offset back to the start of its line, and then up to *lines lines further, but not before
// `lowest`, which is the start of a line. Sets *lines to how many it has gone.
bool view_go_back(TextView *view, uint64_t *offset, uint64_t lowest, uint64_t *lines);
