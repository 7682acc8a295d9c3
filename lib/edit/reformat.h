// --reformat: a splice for each gap between two tokens whose whitespace is not as --pretty has it.
//
// Only its end shows that an element holds no text. So the gaps are listed first, in a Spool, and
// text takes those of its element off the list again. Linear, in little memory.
#pragma once

#include "edit/splices.h"

// For a document that has been read to its end. `matches` are its elements with an xml:space.
bool reformat(Draft *draft, Matches *matches, Str step);
