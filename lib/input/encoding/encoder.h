// Turns UTF-8 into an encoding without shift states. It has a character only if the encoding as
// declared does, and the decoder that reads the document gives it back.
#pragma once

#include "base/array.h"
#include "input/encoding/decoder.h"

typedef enum { ENCODER_UTF8, ENCODER_WIDE, ENCODER_BYTES } EncoderKind;

// How a character is written.
typedef struct {
    char bytes[4];
    uint8_t length; // 0 if it cannot be
    bool is_known;
} Spelling;

typedef struct {
    Charset charset;
    Decoder *reader;
    // Set by the owner for a page that is all ASCII, which the first bytes that are valid UTF-8
    // would turn into a page in UTF-8.
    bool shuns_utf8;

    EncoderKind kind;
    bool is_big_endian;
    ARRAY(Spelling) spellings; // by code point, as far as any was asked for
    bool has_tried_iconv, has_iconv;
    iconv_t iconv;    // with has_iconv, as the next
    Decoder declared; // tells a character's own code from a likeness that iconv puts for it
    Buffer scratch;
} Encoder;

// `charset` is for PURPOSE_WRITING. `reader` is borrowed, and is NULL for a document that is read
// as UTF-8. Nothing is built before it is needed.
void encoder_begin(Encoder *encoder, Charset charset, Decoder *reader);
// It may also be zeroed.
void encoder_free(Encoder *encoder);

// False after a failure too.
bool encoder_has(Encoder *encoder, uint32_t code, Error *error);
// Appends the bytes for valid text, without a byte-order mark. Fails, and appends nothing, if a
// character is lacking or the bytes together would be read as another text.
bool encoder_add(Encoder *encoder, Str text, Buffer *out, Error *error);
