// Conversion to UTF-8, by iconv.
#pragma once

#include "read/source.h"

enum { ENCODING_NAME_MAX = 64 };

typedef enum {
    BAD_BYTES_FAIL,
    BAD_BYTES_MARK, // each becomes 0xFF, no more valid in UTF-8, for a parser to repair and count
    BAD_BYTES_REPLACE, // each becomes U+FFFD
    BAD_BYTES_ONLY // as the last, but valid UTF-8 passes as it is, and only the rest is converted
} BadBytes;

// Fails if iconv does not know the encoding.
Source *convert_open(Source *below, const char *encoding, BadBytes bad_bytes, Error *error);
// Pops a converter, and puts what it converted but nobody read back below, as it was. Fails, and
// leaves the converter, where that cannot be done exactly.
bool convert_undo(Source *converter, Error *error);

// Whether iconv knows the encoding, and whether it writes markup as ASCII does.
bool convert_knows(const char *encoding, bool *extends_ascii);
