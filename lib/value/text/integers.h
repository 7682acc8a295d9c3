// parse-integer(): whole numbers written in any radix.
#pragma once

#include "base/error.h"
#include "base/str.h"

// The double nearest to an optional sign and digits, among which whitespace and underscores are
// ignored; NaN for any other text. False unless the radix is a whole number from 2 to 36.
bool integer_parse(Str text, double radix, double *value, Error *error);
