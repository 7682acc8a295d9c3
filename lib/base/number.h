// XPath's numbers as text: read exactly, written with the fewest digits that read back the same.
// Neither depends on the locale.
#pragma once

#include "base/str.h"

// Enough for a sign, "0.", 323 zeros and 17 digits.
enum { NUMBER_TEXT_MAX = 352 };

// number() of a string: NaN unless it is a number between optional whitespace. Unless `strict`, it
// may have an exponent and a leading plus.
double number_parse(Str text, bool strict);
// string() of a number, in `out` or in static memory.
Str number_format(double value, char out[NUMBER_TEXT_MAX]);

// The fewest decimal digits that read back as some number, without its sign: 0.0123 is "123" with
// the point at -1. Zero has no digits, and its point at 0.
typedef struct {
    char digits[20]; // the first and the last are not '0'
    int count;
    int point; // how many digits come before the decimal point
} Digits;

// `value` is finite.
Digits number_digits(double value);
double digits_value(const Digits *number);
