// Turns bytes in some encoding into UTF-8, from memory to memory.
//
// What the catalogue has tables for is decoded here, as is UTF-16, and so works in a static program
// too. iconv does the rest, at a tenth of the scanner's speed; for an encoding of one byte a
// character, it only fills a table.
#pragma once

#include "base/error.h"
#include "input/encoding/multibyte.h"
#include "input/encoding/names.h"

#include <iconv.h>

typedef enum {
    DECODER_SINGLE_BYTE,
    DECODER_UTF8_OR_SINGLE_BYTE,
    DECODER_UTF16LE,
    DECODER_UTF16BE,
    DECODER_MULTIBYTE,
    DECODER_GB18030,
    DECODER_ISO_2022_JP,
    DECODER_ICONV,
} DecoderKind;

typedef struct {
    DecoderKind kind;
    size_t unit;  // as charset_unit gives it
    uint16_t row; // as in Method
    Shift shift;
    bool allows_idle_escapes; // see multibyte.h; false until the owner sets it
    iconv_t iconv;
    bool needs_slices;   // see call_iconv_in_slices
    uint32_t table[256]; // the UTF-8 of each byte
    bool keeps_ascii;    // the table leaves ASCII as it is, unlike EBCDIC's
} Decoder;

// Fails if the encoding is unknown. Not for SCHEME_UTF8.
bool decoder_open(Decoder *decoder, const Charset *charset, Error *error);
void decoder_close(Decoder *decoder);
// After DECODE_INVALID, the caller may pass over the bad bytes and go on.
DecodeStop decoder_run(Decoder *decoder, Decoding *decoding);
// For the end of the input. Puts out a letter that was held back in case an accent followed, as
// iconv does for TCVN, and returns to the initial shift state.
void decoder_finish(Decoder *decoder, Decoding *decoding);

// Whether what bytes mean can depend on those before them: it has shift states, or holds letters
// back. The decoder must be in its initial state, and is left so.
bool decoder_has_state(Decoder *decoder);

typedef enum { ICONV_TO_UTF8, ICONV_FROM_UTF8 } IconvWay;

// False, with errno set, if iconv does not know the encoding or must not be used.
bool open_iconv(const Charset *charset, IconvWay way, iconv_t *handle);

// Whether the encoding is known, and whether it writes markup as ASCII does.
bool decoder_knows(const Charset *charset, bool *extends_ascii, Error *error);
