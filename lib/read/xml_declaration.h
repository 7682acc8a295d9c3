// How a document begins and names its encoding, read alike for both parsers.
#pragma once

#include "base/str.h"

// Whether text between documents begins as only one in another encoding would: with a NUL, or with
// a byte-order mark as it looks when read as UTF-8 or as Latin-1.
bool begins_other_encoding(Str text);

// `text` runs from "<?xml " through the next ">", or to the end of the input. Gives what is wrong
// with it, or NULL. It leaves *encoding alone if none is named.
const char *xml_declaration_fault(Str text, Str *encoding, bool *standalone);
