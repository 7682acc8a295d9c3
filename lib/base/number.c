// Reading: a short number takes exact double arithmetic. The others go to strtod(), which rounds
// correctly, always without a decimal point, the one part that the locale could change.
//
// Writing: the shortest digits are found by Schubfach (Giulietti, "The Schubfach way to render
// doubles"), with three multiplications by a power of ten from a table.
#include "base/number.h"

#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

// No boundary between two doubles has more than 767 significant digits, so later digits count
// only by being zero or not.
enum { DECIDING_DIGITS = 780, EXACT_DIGITS = 15, EXACT_POWERS = 22 };

typedef struct {
    char digits[DECIDING_DIGITS + 32]; // without leading zeros
    size_t count;
    int64_t exponent; // the value is digits × 10^exponent
} Decimal;

static double decimal_value(Decimal *decimal) {
    static const double powers[] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                    1e8,  1e9,  1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
                                    1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};
    int64_t exponent = decimal->count > 0 ? decimal->exponent : 0;
    if (decimal->count <= EXACT_DIGITS && exponent >= -EXACT_POWERS && exponent <= EXACT_POWERS) {
        int64_t whole = 0;
        for (size_t i = 0; i < decimal->count; i++)
            whole = whole * 10 + (decimal->digits[i] - '0');
        return exponent < 0 ? (double)whole / powers[-exponent] : (double)whole * powers[exponent];
    }
    (void)snprintf(decimal->digits + decimal->count, sizeof decimal->digits - decimal->count,
                   "e%lld", (long long)exponent);
    return strtod(decimal->digits, NULL);
}

static size_t read_digits(Str *text, Decimal *decimal, bool fraction) {
    size_t i = 0;
    for (; i < text->length && is_digit(text->data[i]); i++) {
        char digit = text->data[i];
        decimal->exponent -= fraction;
        if (decimal->count == DECIDING_DIGITS) {
            decimal->exponent++;
            if (digit != '0')
                decimal->digits[DECIDING_DIGITS - 1] = '1';
        } else if (decimal->count > 0 || digit != '0') {
            decimal->digits[decimal->count++] = digit;
        }
    }
    *text = str_after(*text, i);
    return i;
}

static bool skip(Str *text, char c) {
    if (text->length == 0 || text->data[0] != c)
        return false;
    *text = str_after(*text, 1);
    return true;
}

static bool read_exponent(Str *text, Decimal *decimal) {
    bool negative = skip(text, '-');
    if (!negative)
        skip(text, '+');
    int64_t exponent = 0;
    size_t i = 0;
    for (; i < text->length && is_digit(text->data[i]); i++)
        if (exponent < INT64_MAX / 100)
            exponent = exponent * 10 + (text->data[i] - '0');
    *text = str_after(*text, i);
    decimal->exponent += negative ? -exponent : exponent;
    return i > 0;
}

// Most numbers are a few digits and nothing else. False for any other text.
static bool read_short_integer(Str text, double *value) {
    if (text.length == 0 || text.length > EXACT_DIGITS)
        return false;
    int64_t whole = 0;
    for (size_t i = 0; i < text.length; i++) {
        if (!is_digit(text.data[i]))
            return false;
        whole = whole * 10 + (text.data[i] - '0');
    }
    *value = (double)whole;
    return true;
}

double number_parse(Str text, bool strict) {
    double value;
    if (read_short_integer(text, &value))
        return value;
    Decimal decimal;
    decimal.count = 0;
    decimal.exponent = 0;
    text = str_trim(text);
    bool negative = skip(&text, '-');
    if (!negative && !strict)
        skip(&text, '+');
    size_t digits = read_digits(&text, &decimal, false);
    if (skip(&text, '.'))
        digits += read_digits(&text, &decimal, true);
    if (!strict && (skip(&text, 'e') || skip(&text, 'E')) && !read_exponent(&text, &decimal))
        return NAN;
    if (digits == 0 || text.length > 0)
        return NAN;
    value = decimal_value(&decimal);
    return negative ? -value : value;
}

typedef struct {
    uint64_t high, low;
} Wide;

#include "base/power_table.inc"

static Wide multiply(uint64_t a, uint64_t b) {
    uint64_t a_low = (uint32_t)a, a_high = a >> 32, b_low = (uint32_t)b, b_high = b >> 32;
    uint64_t middle = a_high * b_low + (a_low * b_low >> 32);
    uint64_t other_middle = a_low * b_high + (uint32_t)middle;
    return (Wide){a_high * b_high + (middle >> 32) + (other_middle >> 32), a * b};
}

// factor × power ÷ 2^128, rounded down, and then made odd unless it was exact. So it compares with
// an even number as the true product would.
static uint64_t scale(uint64_t factor, Wide power) {
    Wide upper = multiply(factor, power.high);
    uint64_t fraction = upper.low + multiply(factor, power.low).high;
    return (upper.high + (fraction < upper.low)) | (fraction > 1);
}

// The number with the fewest digits among those that round to a positive double, and of those the
// nearest to it: the result × 10^*exponent. It may end in zeros.
static uint64_t shortest_significand(double value, int *exponent) {
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    const uint64_t hidden_bit = UINT64_C(1) << 52;
    int biased = (int)(bits >> 52);
    // The value is significand × 2^twos. At a power of two, the double below is half as far away.
    uint64_t significand = (bits % hidden_bit) | (biased > 0 ? hidden_bit : 0);
    int twos = (biased > 0 ? biased : 1) - 1075;
    bool is_lopsided = significand == hidden_bit && biased > 1;
    // The power of ten that makes the interval of numbers that round to it 1 to 10 units wide. The
    // constants are log10(2), -log10(3/4) and log2(10), in fixed point.
    int tens = (twos * 1262611 - (is_lopsided ? 524031 : 0)) >> 22;
    int shift = twos + (-tens * 1741647 >> 19) + 1;
    Wide power = powers_of_ten[-tens - LEAST_POWER];
    // The value and the ends of that interval, in quarters of a unit. The ends round to even.
    uint64_t exact = scale(4 * significand << shift, power), is_odd = significand % 2;
    uint64_t lowest = scale((4 * significand - 2 + is_lopsided) << shift, power) + is_odd;
    uint64_t highest = scale((4 * significand + 2) << shift, power) - is_odd;
    *exponent = tens;
    // The interval holds at most one multiple of ten, and at least one whole number.
    uint64_t below = exact / 4, ten_below = below / 10 * 10;
    if (below >= 10 && (lowest <= 4 * ten_below) != (4 * (ten_below + 10) <= highest))
        return lowest <= 4 * ten_below ? ten_below : ten_below + 10;
    if ((lowest <= 4 * below) != (4 * (below + 1) <= highest))
        return lowest <= 4 * below ? below : below + 1;
    uint64_t halfway = 4 * below + 2;
    return below + (exact > halfway || (exact == halfway && below % 2 == 1));
}

Digits number_digits(double value) {
    Digits number = {0};
    if (value == 0)
        return number;
    int exponent;
    uint64_t significand = shortest_significand(fabs(value), &exponent);
    for (; significand % 10000 == 0; significand /= 10000)
        exponent += 4;
    for (; significand % 10 == 0; significand /= 10)
        exponent++;
    for (uint64_t rest = significand; rest > 0; rest /= 10)
        number.count++;
    for (int i = number.count; i-- > 0; significand /= 10)
        number.digits[i] = (char)('0' + significand % 10);
    number.point = number.count + exponent;
    return number;
}

double digits_value(const Digits *number) {
    Decimal decimal;
    decimal.count = (size_t)number->count;
    decimal.exponent = number->point - number->count;
    memcpy(decimal.digits, number->digits, decimal.count);
    return decimal_value(&decimal);
}

static Str format_integer(int64_t value, char out[NUMBER_TEXT_MAX]) {
    char *end = out + NUMBER_TEXT_MAX, *at = end;
    int64_t rest = value < 0 ? -value : value;
    do
        *--at = (char)('0' + rest % 10);
    while ((rest /= 10) > 0);
    if (value < 0)
        *--at = '-';
    return str_between(at, end);
}

Str number_format(double value, char out[NUMBER_TEXT_MAX]) {
    if (isnan(value))
        return STR("NaN");
    if (isinf(value))
        return value > 0 ? STR("Infinity") : STR("-Infinity");
    if (fabs(value) < 1e15 && value == (double)(int64_t)value)
        return format_integer((int64_t)value, out);
    Digits number = number_digits(value);
    char *at = out;
    if (value < 0)
        *at++ = '-';
    // Zeros fill the gap between the digits and the point, on either side.
    for (int i = number.point > 0 ? 0 : number.point - 1; i < number.count || i < number.point;
         i++) {
        if (i == number.point)
            *at++ = '.';
        *at++ = (char)(i >= 0 && i < number.count ? number.digits[i] : '0');
    }
    return str_between(out, at);
}
