// Reads and prints ranges of an input's text, through a window of it. Reads grow while they follow
// one another, so both a copy of the whole and results in any order are cheap.
#pragma once

#include "input/text.h"
#include "print/printer.h"

typedef struct {
    InputText *text;
    Printer *printer;
    Error *error; // gets every failure
    size_t part;  // of the text; all offsets below lie in it
    // No text before this is read. It is the start of a line, unless no line is ever looked for.
    uint64_t dropped_to;

    Buffer window;
    uint64_t window_start, version;
    bool window_ends_part;
    size_t read_size;
    Escaper for_terminal;
    bool stands_out; // the output is in a node's colour
} SourceText;

// `source` is zeroed or has been used. All is borrowed.
void source_text_begin(SourceText *source, InputText *text, Printer *printer, Error *error);
void source_text_free(SourceText *source);

// Goes to a part, which gives the printer its file's name.
void source_text_enter(SourceText *source, size_t part);
// The first offset of the part that may be read.
uint64_t source_text_first(const SourceText *source);

// Some bytes from an offset on. They last until the next call.
typedef struct {
    Str bytes;
    bool ends_part;
} Ahead;

// Gives `least` bytes or more, unless the part ends first or the input has yet to give them.
bool source_text_ahead(SourceText *source, uint64_t offset, size_t least, Ahead *ahead);
// Moves *offset back to the start of its line, and then up to *lines lines further, but not before
// `lowest`, which is the start of a line. Sets *lines to how many it has gone.
bool source_text_go_back(SourceText *source, uint64_t *offset, uint64_t lowest, uint64_t *lines);

// Prints whole characters, and no half of a CR LF. A byte that is not UTF-8 becomes U+FFFD. On a
// terminal, control characters are escaped and a CR LF is an LF.
void source_text_put(SourceText *source, Str bytes, bool stands_out);
// A colour lasts until text in the other is put, so the output does not depend on the size of the
// pieces. This ends it, as is due at the end of a line.
void source_text_set_color(SourceText *source, bool stands_out);
// Prints a range that the parser has passed, and which may run on into later parts.
bool source_text_copy(SourceText *source, uint64_t start, uint64_t end);
