// The parser of record: libxml2 through SAX2, for DTDs that change a document, and for HTML.
#pragma once

#include "read/event.h"
#include "read/input.h"

typedef struct {
    Input *input;
    const ReadOptions *options;
    Consumer *consumer;
    bool lines; // whether the consumer wants EVENT_LINE
    ReadReport *report;
    Error *error;
} Reading;

// Each gives false if the reading is over early: by a fault, or at the consumer's wish.

// Takes over from the scanner at a DOCTYPE, or with --dtd at a root element, which begins at the
// next byte and at *position. Reads through the root's end tag, puts the rest back, and advances
// *position. `standalone` is what the XML declaration said.
bool sax_read_document(const Reading *reading, bool standalone, Position *position);
// Reads the whole input, with all the tolerances that libxml2 can be given.
bool sax_read_all(const Reading *reading);
bool sax_read_html(const Reading *reading);
