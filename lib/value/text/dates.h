// Time stamps as text, and as seconds since 1970 in UTC. The calendar is the Gregorian one for all
// years, with a year 0 and no leap seconds. Neither the locale nor TZ plays a part.
#pragma once

#include "base/buffer.h"

// Of a date in ISO 8601 or RFC 822, with or without a time; NaN for any other text.
double date_seconds(Str text);
// Appends the second in which that time lies, as 2024-06-01T12:00:00Z. Appends nothing for NaN, or
// if the year would have more than six digits.
void date_format(double seconds, Buffer *out);
