// References that need no DTD: to characters, and to the five predefined entities.
#pragma once

#include "base/utf8.h"

// Unless strict, control characters other than NUL are allowed, as XML 1.1 allows them.
static inline bool is_allowed_character(uint32_t code, bool strict) {
    return is_xml_char(code) || (!strict && code > 0 && code < ' ');
}

// `text` begins with "&#". Gives the length of the reference, or 0 if it is malformed or cut short.
// *code may be a character that is not allowed. Unless strict, a surrogate pair that is written as
// two references, such as &#55357;&#56397;, is read as one.
size_t read_character_reference(Str text, bool strict, uint32_t *code);

// The character that lt, gt, amp, quot or apos stands for; 0 for any other name.
char predefined_entity(Str name);
