// Lines and columns of an input's text. A line ends in LF, CR LF or CR.
#pragma once

#include "base/error.h"
#include "base/str.h"

// In both, `text` must not begin or end in the middle of a CR LF.

uint64_t count_line_ends(Str text);
// Where the byte after `text` stands, if its first stands at `position`.
Position position_after_text(Position position, Str text);

// The same for a text that would end at `extent` if it began at 1:1.
static inline Position position_after_extent(Position position, Position extent) {
    return extent.line > 1 ? (Position){position.line + extent.line - 1, extent.column}
                           : (Position){position.line, position.column + extent.column - 1};
}
