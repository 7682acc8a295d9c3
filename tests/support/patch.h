// Applies a unified diff of one file, more strictly than patch(1): every number must be exact.
#pragma once

#include "base/buffer.h"

// Appends the new text. False if the diff is malformed or does not fit, or if a hunk changes
// nothing or has other than three lines of context where the text has them.
bool patch_apply(Str diff, Str old, Buffer *out);
