// The XML declaration and byte-order marks, which both XML parsers must read alike.
#pragma once

#include "base/str.h"

// Whether text between documents may be the start of one in another encoding: it begins with a NUL,
// or with something outside ASCII, as a byte-order mark does however it has been decoded.
bool begins_other_encoding(Str text);

// `text` runs from "<?xml " through the next ">", or to the end of the input. Gives what is wrong
// with it, or NULL. It leaves *encoding alone if none is named.
const char *xml_declaration_fault(Str text, Str *encoding, bool *standalone);

// Whether a document's DOCTYPE or root tag, which begins `text`, names html in any case.
bool looks_like_html(Str text);
