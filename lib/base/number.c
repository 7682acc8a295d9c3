// Short numbers take exact double arithmetic. The others go to strtod and printf, which round
// correctly, always without a decimal point, the one part that the locale could change.
#include "base/number.h"

#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

// No boundary between two doubles has more than 767 significant digits, so later digits count
// only by being zero or not.
enum { DECIDING_DIGITS = 780, EXACT_DIGITS = 15, EXACT_POWERS = 22, MOST_DIGITS = 17 };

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

double number_parse(Str text, bool strict) {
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
    double value = decimal_value(&decimal);
    return negative ? -value : value;
}

static void round_to_digits(double value, int count, Decimal *decimal) {
    char text[64];
    (void)snprintf(text, sizeof text, "%.*e", count - 1, value);
    const char *at = text;
    for (decimal->count = 0; *at != 'e'; at++)
        if (is_digit(*at))
            decimal->digits[decimal->count++] = *at;
    decimal->exponent = strtol(at + 1, NULL, 10) - (count - 1);
}

static void shortest_decimal(double value, Decimal *decimal) {
    // Fifteen digits always survive a normal double, so a shorter form shows as trailing zeros.
    for (int count = isnormal(value) ? EXACT_DIGITS : 1; count <= MOST_DIGITS; count++) {
        round_to_digits(value, count, decimal);
        if (decimal_value(decimal) == value)
            break;
        // At a power of two the gap above is twice that below: the next decimal up may do.
        if (decimal->digits[count - 1] != '9') {
            decimal->digits[count - 1]++;
            if (decimal_value(decimal) == value)
                break;
        }
    }
    for (; decimal->digits[decimal->count - 1] == '0'; decimal->count--)
        decimal->exponent++;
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
    Decimal decimal = {0};
    shortest_decimal(fabs(value), &decimal);
    char *at = out;
    if (value < 0)
        *at++ = '-';
    int64_t count = (int64_t)decimal.count, point = count + decimal.exponent;
    for (int64_t i = point > 0 ? 0 : point - 1; i < count || i < point; i++) {
        if (i == point)
            *at++ = '.';
        *at++ = (char)(i >= 0 && i < count ? decimal.digits[i] : '0');
    }
    return str_between(out, at);
}
