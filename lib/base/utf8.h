// UTF-8, and the character classes of XML 1.0, fifth edition.
#pragma once

#include "base/buffer.h"

#include <stdint.h>

enum { UTF8_MAX = 4 };

// The length of a character that begins with this byte, or 0 if none can.
size_t utf8_announced_length(unsigned char lead);
// The length of the character that begins `text`, or 0 if there is none: empty, cut short,
// overlong, a surrogate or past U+10FFFF.
size_t utf8_decode(Str text, uint32_t *code);
size_t utf8_encode(uint32_t code, char out[UTF8_MAX]);

// Takes the first character off valid text that is not empty.
static inline uint32_t utf8_take(Str *text) {
    uint32_t code = (unsigned char)text->data[0];
    size_t length = code < 0x80 ? 1 : utf8_decode(*text, &code);
    *text = str_after(*text, length > 0 ? length : 1);
    return code;
}

// The number of characters in valid text.
size_t utf8_count(Str text);
// The length of the longest prefix that is valid.
size_t utf8_valid_length(Str text);
// The length of `text` less a last character that more bytes might complete.
size_t utf8_whole_length(Str text);

// Appends any bytes, with U+FFFD for each that is not UTF-8.
void buffer_add_as_utf8(Buffer *out, Str bytes);

bool is_xml_char(uint32_t code);
// The length of the Name, or of the NCName without `colons`, that begins `text`; 0 if none does.
size_t xml_name_length(Str text, bool colons);

// windows-1252 differs from ISO-8859-1 in the bytes from 0x80 to 0x9F. The five of those that it
// leaves out stand for themselves here.
uint32_t windows_1252_character(unsigned char byte);
