// round(number, digits) and format-number(). Both round the decimal digits that xpq prints for the
// number, so round(1.005, 2) is 1.01, although the nearest double is a little below 1.005.
#pragma once

#include "base/buffer.h"

// To `places` decimal places, or to tens, hundreds and so on if that is negative. Ties go upwards.
double decimal_round(double value, double places);

// Appends the number as the picture says, with ties to even. False if the picture is malformed.
bool decimal_format(double value, Str picture, Buffer *out, Error *error);
