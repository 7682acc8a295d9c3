// The XML declaration, byte-order marks and padding, which both XML parsers must read alike.
#pragma once

#include "base/str.h"

// Whether text between documents may be the start of one in another encoding: it begins with a NUL,
// or with something outside ASCII, as a byte-order mark does however it has been decoded.
bool begins_other_encoding(Str text);

// Unless strict, any number of these may end an input, after its last root element.
static inline bool is_padding(char c) {
    return c == '\0' || is_space(c);
}

// A NUL and whitespace may also begin a document in UTF-16 or UTF-32. A run of this many does not.
enum { SURE_PADDING = 4096 };

#define AFTER_PADDING_MESSAGE "the input goes on after NULs, which can only end it"
#define LATE_DECLARATION_MESSAGE "an XML declaration can only begin a document"

bool may_be_in_encoding_name(char c);

// `text` runs from "<?xml " through the next ">", or to the end of the input. Gives what is wrong
// with it, or NULL. It leaves *encoding alone if none is named.
const char *xml_declaration_fault(Str text, bool strict, Str *encoding, bool *standalone);

// Whether a document's DOCTYPE or root tag, which begins `text`, names html in any case.
bool looks_like_html(Str text);
