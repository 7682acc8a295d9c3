// Turns bytes in some encoding into UTF-8, from memory to memory.
//
// iconv can do it all, at a tenth of the scanner's speed. So an encoding of one byte a character
// goes through a table instead, which iconv fills, and UTF-16 is decoded here. ASCII, ISO-8859-1,
// windows-1252 and UTF-16 need no iconv at all, and so work in a static program too.
#pragma once

#include "base/error.h"
#include "base/str.h"

#include <iconv.h>

// A name for decoder_open: valid UTF-8 passes as it is, and any other byte is read as windows-1252.
#define UTF8_OR_WINDOWS_1252 "UTF-8 or windows-1252"

typedef enum {
    DECODER_TABLE,
    DECODER_UTF8_OR_TABLE,
    DECODER_UTF16LE,
    DECODER_UTF16BE,
    DECODER_ICONV,
} DecoderKind;

typedef struct {
    DecoderKind kind;
    size_t unit; // bytes in a code unit: 2 for UTF-16, 4 for UTF-32, else 1
    iconv_t iconv;
    bool is_shift_jis;
    uint32_t table[256]; // the UTF-8 of each byte
    bool keeps_ascii;    // the table leaves ASCII as it is, unlike EBCDIC's
} Decoder;

// The bytes to decode and the room for the result. Decoding advances both past what it has used.
typedef struct {
    Str raw;
    char *out;
    size_t room;
} Decoding;

// Consumes raw bytes and puts out their UTF-8, if there is room for it.
bool decoding_put(Decoding *decoding, size_t consumed, const char *utf8, size_t length);

typedef enum {
    DECODE_NEEDS_BYTES, // `raw` is empty, or the beginning of a character
    DECODE_NEEDS_ROOM,
    DECODE_INVALID, // `raw` begins with bytes that are no character
} DecodeStop;

// Fails if the encoding is unknown.
bool decoder_open(Decoder *decoder, const char *encoding, Error *error);
// The error for that, under the name that the document gives. Returns false.
bool decoder_refuse(const char *encoding, Error *error);
void decoder_close(Decoder *decoder);
DecodeStop decoder_run(Decoder *decoder, Decoding *decoding);
// For the end of the input. Puts out a letter that was held back in case an accent followed, as
// iconv does for Vietnamese, and returns to the initial shift state.
void decoder_finish(Decoder *decoder, Decoding *decoding);

// Whether the encoding is known, and whether it writes markup as ASCII does.
bool decoder_knows(const char *encoding, bool *extends_ascii, Error *error);
