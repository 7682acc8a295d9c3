// The digits are gathered exactly and rounded once. In a double they would be rounded at each digit
// past 2 ** 53, and one number could come out differently in two radixes.
#include "value/text/integers.h"

#include "base/ascii.h"
#include "base/number.h"

#include <math.h>

enum { MOST_LIMBS = 33 }; // a number that fills them is beyond any double

typedef struct {
    uint32_t limbs[MOST_LIMBS]; // the lowest first; the last is not 0
    int count;
} Integer;

static void append_digit(Integer *integer, uint32_t radix, uint32_t digit) {
    if (integer->count == MOST_LIMBS)
        return;
    uint64_t carry = digit;
    for (int i = 0; i < integer->count; i++, carry >>= 32) {
        carry += (uint64_t)integer->limbs[i] * radix;
        integer->limbs[i] = (uint32_t)carry;
    }
    if (carry > 0)
        integer->limbs[integer->count++] = (uint32_t)carry;
}

// The highest 64 bits settle it, if the last of those is set for any that is set below them.
static double nearest_double(const Integer *integer) {
    uint64_t top = 0;
    int dropped = 0;
    for (int i = integer->count - 1; i >= 0; i--) {
        int room = top >> 32 == 0 ? 32 : __builtin_clzll(top);
        uint64_t shifted = (uint64_t)integer->limbs[i] << room;
        top = top << room | shifted >> 32 | ((uint32_t)shifted != 0);
        dropped += 32 - room;
    }
    return ldexp((double)top, dropped);
}

static double read_integer(Str text, uint32_t radix) {
    Integer integer = {.count = 0};
    char sign = '\0';
    bool has_digits = false;
    for (size_t i = 0; i < text.length; i++) {
        char c = text.data[i];
        int digit = digit_value(c, radix);
        if (digit >= 0) {
            append_digit(&integer, radix, (uint32_t)digit);
            has_digits = true;
        } else if ((c == '-' || c == '+') && sign == '\0' && !has_digits) {
            sign = c;
        } else if (c != '_' && !is_space(c)) {
            return NAN;
        }
    }
    if (!has_digits)
        return NAN;
    return sign == '-' && integer.count > 0 ? -nearest_double(&integer) : nearest_double(&integer);
}

bool integer_parse(Str text, double radix, double *value, Error *error) {
    if (!(radix >= 2 && radix <= 36 && radix == floor(radix))) {
        char digits[NUMBER_TEXT_MAX];
        Str shown = number_format(radix, digits);
        return error_set(error, "the radix must be a whole number from 2 to 36, not %.*s",
                         STR_SHOWN(shown));
    }
    *value = read_integer(text, (uint32_t)radix);
    return true;
}
