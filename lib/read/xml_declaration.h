// The XML declaration, read alike for both parsers.
#pragma once

#include "base/str.h"

// `text` runs from "<?xml " through the next ">", or to the end of the input. Gives what is wrong
// with it, or NULL. It leaves *encoding alone if none is named.
const char *xml_declaration_fault(Str text, Str *encoding, bool *standalone);
