// Lines, columns and offsets in an input's text. A line ends in LF, CR LF or CR.
#pragma once

#include "base/error.h"
#include "base/str.h"

// In both, `text` must not begin or end in the middle of a CR LF.

uint64_t count_line_ends(Str text);
// Where the byte after `text` stands, if its first stands at `position`.
Position position_after_text(Position position, Str text);

// The length of the text before its first CR or LF, and after its last.
size_t first_line_length(Str text);
size_t last_line_length(Str text);

// As position_after_text, for a text that would end at `extent` if it began at 1:1.
static inline Position position_after_extent(Position position, Position extent) {
    return extent.line > 1 ? (Position){position.line + extent.line - 1, extent.column}
                           : (Position){position.line, position.column + extent.column - 1};
}

// A place in an input's text, which is UTF-8 without a byte-order mark.
typedef struct {
    uint64_t offset; // in bytes
    Position position;
} Location;

#define FIRST_LOCATION ((Location){0, {1, 1}})

// Bytes [start, end) of that text.
typedef struct {
    uint64_t start;
    uint64_t end : 63;
    // The node is not written there, but stands there: it is a namespace node, a default from a
    // DTD, an implied element of HTML, or comes from an entity that holds markup.
    uint64_t lacks_source : 1;
} SourceSpan;
