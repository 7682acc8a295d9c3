// Conversion to UTF-8, by iconv.
#pragma once

#include "read/source.h"

enum { ENCODING_NAME_MAX = 64 };

// Fails if iconv does not know the encoding. If `lenient`, bytes that are not valid in it come out
// as 0xFF, which is not valid in UTF-8 either, for the parser to repair and count.
Source *convert_open(Source *below, const char *encoding, bool lenient, Error *error);
// Pops a converter, and puts what it converted but nobody read back below, as it was. Fails, and
// leaves the converter, where that cannot be done exactly.
bool convert_undo(Source *converter, Error *error);

// Whether iconv knows the encoding, and whether it writes markup as ASCII does.
bool convert_knows(const char *encoding, bool *extends_ascii);
