// version-key(): a text whose order by code point is that of versions.
#pragma once

#include "base/buffer.h"

// Appends the key, which is valid UTF-8 if the version is, and never looks like a number. A text
// without digits or letters has an empty key, which --sort takes as missing.
void version_key(Str version, Buffer *out);
