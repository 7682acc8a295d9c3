// Keeps text from being read as syntax: by an XML, HTML, JSON, TSV or CSV parser, or by a terminal.
#pragma once

#include "base/buffer.h"
#include "base/vector.h"

typedef enum {
    SYNTAX_VALUE,     // none; only a terminal needs protecting
    SYNTAX_NAME,      // the same, where even a tab or a line feed would mislead
    SYNTAX_TEXT,      // XML's character data
    SYNTAX_ATTRIBUTE, // between double quotes
    SYNTAX_COMMENT,   // or processing instruction
    SYNTAX_HTML_TEXT,
    SYNTAX_HTML_ATTRIBUTE,
    SYNTAX_HTML_RAW, // a comment, or the text of a script
    SYNTAX_JSON,     // between double quotes
    SYNTAX_TSV,
    SYNTAX_CSV, // between double quotes, or in a cell that needs none
} Syntax;

enum {
    ESCAPE_TERMINAL = 1, // every control character that could move the cursor or begin a command
    ESCAPE_ONE_LINE = 2, // line feeds in markup
    ESCAPE_NOT_UTF8 = 4, // the text may hold stray bytes, as a file's name may
};

typedef struct {
    Syntax syntax;
    unsigned flags;
    bool idle;            // it changes nothing
    uint8_t actions[256]; // what to do with each byte: see escape_padded.h
    // In lanes, the bytes that may need more than a copy:
    ByteVector marks[3];  // these,
    ByteVector highest;   // those outside the range from the space to this (see biased),
    ByteVector spared[2]; // but for these
} Escaper;

void escaper_init(Escaper *escaper, Syntax syntax, unsigned flags);
void escape(Buffer *out, const Escaper *escaper, Str text);
// The same result, a character at a time.
void escape_plainly(Buffer *out, const Escaper *escaper, Str text);
// For lines of a document on a terminal: a CR LF is shown as a line feed. It takes no half of one.
void escape_lines(Buffer *out, const Escaper *escaper, Str text);
// For names and values in messages: one line that is safe on a terminal, whatever the bytes.
void escape_for_message(Buffer *out, Str text);
