// Lines and columns of an input's text. A line ends in LF, CR LF or CR.
#pragma once

#include "base/error.h"
#include "base/str.h"

// In both, `text` must not begin or end in the middle of a CR LF.

uint64_t count_line_ends(Str text);
// Where the byte after `text` stands, if its first stands at `position`.
Position position_after_text(Position position, Str text);
