// The encodings of Chinese, Japanese and Korean, as in sections 10 to 13 of the WHATWG's Encoding
// Standard. That also says how many bytes make up a bad sequence.
#pragma once

#include "input/encoding/decoding.h"

// In each, `row` is where the encoding's table begins in the catalogue.

DecodeStop multibyte_run_table(uint16_t row, Decoding *decoding);
DecodeStop multibyte_run_gb18030(uint16_t row, Decoding *decoding);

// The character set that the last escape sequence chose.
typedef enum { SHIFT_ASCII, SHIFT_ROMAN, SHIFT_KATAKANA, SHIFT_KANJI } Shift;

// To a browser, an escape that the next one cancels at once is an error, since it could hide in a
// word. But joining two strings makes one, so XML `allows_idle_escapes`, as iconv does.
DecodeStop multibyte_run_iso_2022_jp(uint16_t row, Shift *shift, bool allows_idle_escapes,
                                     Decoding *decoding);
