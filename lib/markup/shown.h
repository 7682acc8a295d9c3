// Values as messages show them, so that two which differ do not look alike.
#pragma once

#include "base/buffer.h"

// One line that is safe on a terminal: at most `longest` bytes of the text, and "..." for any more.
// A character that cannot be seen is named, as in Net<U+00A0 no-break space>sum, and so is a space
// at either end.
void put_shown(Buffer *out, Str text, size_t longest);

// The first part of `text` that differs from `wanted` only in characters that cannot be seen, as a
// no-break space does from a space. With `whole`, only all of the text will do. NULL data if there
// is none. It takes up to the product of their lengths.
Str find_lookalike(Str text, Str wanted, bool whole);
