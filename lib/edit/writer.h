// Writes new text for a document, as UTF-8, so that a parser reads back the value that was meant. A
// line feed becomes the document's line end, and a character that its encoding lacks a reference.
// Where that is not possible, the function fails.
#pragma once

#include "input/original.h"
#include "xml/scope.h"

typedef struct {
    Buffer out;
    Original *original; // for its encoding
    Str line_end;
    bool is_html;
    Scope prefixes;      // that are declared where the text goes
    Interner attributes; // of the tag at hand: each local name, in the space of its URI
    Buffer scratch;
    Error *error;
} SourceWriter;

void writer_free(SourceWriter *writer);

// Fails unless it is UTF-8 and XML has all its characters. `what` begins the message.
bool check_characters(Str text, const char *what, Error *error);

bool write_text(SourceWriter *writer, Str value);
// Without the quotes.
bool write_attribute_value(SourceWriter *writer, Str value, char quote);
// One section or several, with their brackets.
bool write_cdata(SourceWriter *writer, Str value);
// These three write no delimiters.
bool write_comment(SourceWriter *writer, Str value);
bool write_instruction_data(SourceWriter *writer, Str value);
// For an HTML element such as script, whose name is in lower case.
bool write_raw_text(SourceWriter *writer, Str value, Str element);

// Markup in which a reference may stand: text or an attribute's value, escaped already.
bool write_escaped(SourceWriter *writer, Str markup);
// Markup in which none may.
bool write_markup(SourceWriter *writer, Str markup);
// Its prefix must be declared. Unless `uri` has NULL data, the name must come to lie in that.
bool write_name(SourceWriter *writer, Str name, Str uri);

// Two prefixes may stand for one URI, so attributes can clash though their names differ. After the
// first of these, the second fails for an attribute that the tag has already.
void writer_begin_tag(SourceWriter *writer);
bool writer_note_attribute(SourceWriter *writer, Str name, Error *error);

// Where new nodes go: among others on a line, or on lines of their own.
typedef struct {
    bool has_lines;
    Str indentation, step;
    size_t steps; // how many follow the indentation
} Placement;

void write_indentation(SourceWriter *writer, Placement placement);
