// What the decoders work on.
#pragma once

#include "base/str.h"

// The bytes to decode and the room for the result. Decoding advances both past what it has used.
typedef struct {
    Str raw;
    char *out;
    size_t room;
    bool is_last;      // no bytes follow `raw`, so a character that is cut short is invalid
    size_t bad_length; // set with DECODE_INVALID
} Decoding;

typedef enum {
    DECODE_NEEDS_BYTES, // `raw` is empty, or too short to tell what it begins
    DECODE_NEEDS_ROOM,
    DECODE_INVALID, // the first `bad_length` bytes of `raw` are no character
} DecodeStop;

static inline void decoding_advance(Decoding *decoding, size_t consumed, size_t produced) {
    decoding->raw = str_after(decoding->raw, consumed);
    decoding->out += produced;
    decoding->room -= produced;
}

// Consumes raw bytes and puts out their UTF-8, if there is room for it.
static inline bool decoding_put(Decoding *decoding, size_t consumed, const char *utf8,
                                size_t length) {
    if (length > decoding->room)
        return false;
    memcpy(decoding->out, utf8, length);
    decoding_advance(decoding, consumed, length);
    return true;
}

static inline DecodeStop decoding_invalid(Decoding *decoding, size_t bad_length) {
    decoding->bad_length = bad_length;
    return DECODE_INVALID;
}

// For when all of `raw` is the beginning of a character.
static inline DecodeStop decoding_cut_short(Decoding *decoding) {
    return decoding->is_last && decoding->raw.length > 0
               ? decoding_invalid(decoding, decoding->raw.length)
               : DECODE_NEEDS_BYTES;
}

// Whether it is one of the 94 bytes of which ISO 2022 makes characters.
static inline bool is_graphic(unsigned char byte) {
    return byte > ' ' && byte < 0x7F;
}
