// Prints ranges of an input's text.
#pragma once

#include "input/view.h"
#include "print/printer.h"

typedef struct {
    TextView view;
    Printer *printer;
    Escaper for_terminal;
    bool stands_out; // the output is in a node's colour
} SourceText;

// `source` is zeroed or has been used. All is borrowed. Release it with view_free.
void source_text_begin(SourceText *source, InputText *text, Printer *printer, Error *error);
// Goes to a part, which gives the printer its file's name.
void source_text_enter(SourceText *source, size_t part);

// Prints whole characters, and no half of a CR LF. A byte that is not UTF-8 becomes U+FFFD. On a
// terminal, control characters are escaped and a CR LF is an LF.
void source_text_put(SourceText *source, Str bytes, bool stands_out);
// A colour lasts until text in the other is put, so the output does not depend on the size of the
// pieces. This ends it, as is due at the end of a line.
void source_text_set_color(SourceText *source, bool stands_out);
// Prints a range that the parser has passed, and which may run on into later parts.
bool source_text_copy(SourceText *source, uint64_t start, uint64_t end);
