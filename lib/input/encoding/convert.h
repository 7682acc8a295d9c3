// A source that converts the one below to UTF-8.
#pragma once

#include "input/encoding/decoder.h"
#include "input/source/source.h"

// What becomes of bytes that are no character.
typedef enum {
    BAD_BYTES_FAIL,
    BAD_BYTES_MARK,    // 0xFF, which is no more valid in UTF-8, for a parser to repair and count
    BAD_BYTES_REPLACE, // U+FFFD, as in a browser
} BadBytes;

typedef struct {
    Charset charset;
    BadBytes bad_bytes;
    size_t most_unread; // how many converted bytes converter_undo may have to take back
} Conversion;

// Converts until it needs room or bytes, or meets bad bytes that `bad_bytes` does not allow.
DecodeStop convert_bytes(Decoder *decoder, Decoding *decoding, BadBytes bad_bytes);

// Puts a converter on top of *top. Fails if the encoding is unknown.
bool converter_push(Source **top, Conversion conversion, Error *error);
// Pops the converter that is *top. What it has converted but nobody has read goes back below, as
// the bytes that it was made from.
bool converter_undo(Source **top, Error *error);
