// format-number() follows XPath 3.1's Functions and Operators, section 4.7, with the default
// decimal format and without exponents.
#include "value/text/decimals.h"

#include "base/number.h"

#include <math.h>

typedef enum { TIES_AWAY_FROM_ZERO, TIES_TOWARD_ZERO, TIES_TO_EVEN } Ties;

// Digit `index`, counted from 0 at the first significant one. There are zeros on both sides.
static char digit_at(const Digits *number, long index) {
    return index >= 0 && index < number->count ? number->digits[index] : '0';
}

static bool rounds_up(const Digits *number, long kept, Ties ties) {
    char next = digit_at(number, kept);
    bool is_tie = next == '5' && kept + 1 == number->count;
    if (!is_tie)
        return next >= '5';
    return ties == TIES_AWAY_FROM_ZERO ||
           (ties == TIES_TO_EVEN && (digit_at(number, kept - 1) - '0') % 2 == 1);
}

static void round_digits(Digits *number, long places, Ties ties) {
    long kept = number->point + places;
    if (kept >= number->count)
        return;
    bool up = rounds_up(number, kept, ties);
    number->count = kept > 0 ? (int)kept : 0;
    // A 9 that carries leaves a trailing zero, and those are not kept.
    while (number->count > 0 && number->digits[number->count - 1] == (up ? '9' : '0'))
        number->count--;
    if (up && number->count == 0)
        *number = (Digits){.digits = "1", .count = 1, .point = number->point + 1};
    else if (up)
        number->digits[number->count - 1]++;
    else if (number->count == 0)
        number->point = 0;
}

double decimal_round(double value, double places) {
    enum { BEYOND_EVERY_DIGIT = 400 };
    if (isnan(places))
        return NAN;
    if (!isfinite(value))
        return value;
    Digits number = number_digits(value);
    round_digits(&number, (long)fmax(-BEYOND_EVERY_DIGIT, fmin(places, BEYOND_EVERY_DIGIT)),
                 value < 0 ? TIES_TOWARD_ZERO : TIES_AWAY_FROM_ZERO);
    return copysign(digits_value(&number), value);
}

// One half of a picture. For "$#,##0.00 net" its four parts are "$", "#,##0", "00" and " net".
typedef struct {
    Str prefix, integer, fraction, suffix;
    long fewest_integer, fewest_fraction, most_fraction; // digits
    int scale;                                           // 2 for percent, 3 for per mille
} Picture;

static bool is_digit_sign(char c) {
    return is_digit(c) || c == '#';
}

static bool is_active(char c) {
    return is_digit_sign(c) || c == '.' || c == ',';
}

static long count_if(Str text, bool (*counts)(char)) {
    long count = 0;
    for (size_t i = 0; i < text.length; i++)
        count += counts(text.data[i]);
    return count;
}

static int occurrences(Str text, Str part) {
    int count = 0;
    for (const char *found; (found = str_find(text, part)) != NULL; count++)
        text = str_between(found + part.length, text.data + text.length);
    return count;
}

// Whether a character that passes `later` comes after one that passes `earlier`.
static bool comes_after(Str text, bool (*earlier)(char), bool (*later)(char)) {
    bool seen = false;
    for (size_t i = 0; i < text.length; i++) {
        if (seen && later(text.data[i]))
            return true;
        seen |= earlier(text.data[i]);
    }
    return false;
}

static bool is_optional_digit(char c) {
    return c == '#';
}

static const char *fault_in_number(Str number, const Picture *picture) {
    if (count_if(number, is_digit_sign) == 0)
        return "it needs a 0 or a #";
    if (count_if(number, is_active) != (long)number.length)
        return str_find(number, STR("e")) != NULL
                   ? "exponents are not supported"
                   : "other text may only come before and after the digits";
    if (occurrences(number, STR(".")) > 1)
        return "it has two decimal points";
    if (str_find(number, STR(",,")) != NULL || str_ends_with(picture->integer, STR(",")) ||
        str_starts_with(picture->fraction, STR(",")))
        return "a comma must stand between digits";
    if (comes_after(picture->integer, is_digit, is_optional_digit) ||
        comes_after(picture->fraction, is_optional_digit, is_digit))
        return "each # must be farther from the decimal point than each 0";
    return NULL;
}

// Gives what is wrong with it, or NULL.
static const char *read_picture(Str text, Picture *picture) {
    const char *start = text.data, *end = text.data + text.length;
    while (start < end && !is_active(*start))
        start++;
    while (end > start && !is_active(end[-1]))
        end--;
    Str number = str_between(start, end);
    const char *point = str_find(number, STR("."));
    *picture = (Picture){.prefix = str_between(text.data, start),
                         .integer = str_between(start, point != NULL ? point : end),
                         .fraction = str_between(point != NULL ? point + 1 : end, end),
                         .suffix = str_between(end, text.data + text.length)};
    int percents = occurrences(text, STR("%")), per_milles = occurrences(text, STR("\u2030"));
    if (percents + per_milles > 1)
        return "it has two percent signs";
    picture->scale = 2 * percents + 3 * per_milles;
    picture->fewest_integer = count_if(picture->integer, is_digit);
    picture->fewest_fraction = count_if(picture->fraction, is_digit);
    picture->most_fraction = count_if(picture->fraction, is_digit_sign);
    // At least one digit is always written.
    if (picture->fewest_integer == 0 && picture->most_fraction == 0)
        picture->fewest_integer = 1;
    if (picture->fewest_integer == 0 && picture->fewest_fraction == 0)
        picture->fewest_fraction = 1;
    return fault_in_number(number, picture);
}

// The size of the groups if the commas are evenly spaced, and so repeat to the left; else 0.
static long regular_group(Str integer) {
    long group = 0, run = 0;
    for (size_t i = integer.length; i-- > 0;) {
        if (integer.data[i] != ',') {
            run++;
            continue;
        }
        if (group != 0 && run != group)
            return 0;
        group = run;
        run = 0;
    }
    return run <= group ? group : 0;
}

static void write_integer(const Digits *number, const Picture *picture, Buffer *out) {
    long width = number->point > picture->fewest_integer ? number->point : picture->fewest_integer;
    long group = regular_group(picture->integer);
    // `signs` keeps in step with the digits: it is the part of the picture still to be written.
    Str signs = picture->integer;
    long signs_left = count_if(signs, is_digit_sign);
    for (long left = width; left-- > 0;) {
        buffer_add_char(out, digit_at(number, number->point - 1 - left));
        for (; signs_left > left; signs = str_after(signs, 1))
            signs_left -= is_digit_sign(signs.data[0]);
        bool has_comma = signs_left == left && str_starts_with(signs, STR(","));
        if (left > 0 && (group != 0 ? left % group == 0 : has_comma))
            buffer_add_char(out, ',');
    }
}

static void write_fraction(const Digits *number, const Picture *picture, Buffer *out) {
    long width = number->count - number->point;
    if (width < picture->fewest_fraction)
        width = picture->fewest_fraction;
    if (width > 0)
        buffer_add_char(out, '.');
    const char *sign = picture->fraction.data;
    for (long written = 0; written < width; sign++)
        buffer_add_char(out, *sign == ',' ? ',' : digit_at(number, number->point + written++));
}

bool decimal_format(double value, Str picture, Buffer *out, Error *error) {
    const char *semicolon = str_find(picture, STR(";")), *end = picture.data + picture.length;
    Picture positive, negative;
    const char *fault =
        read_picture(str_between(picture.data, semicolon != NULL ? semicolon : end), &positive);
    if (fault == NULL && semicolon != NULL)
        fault = occurrences(picture, STR(";")) > 1
                    ? "it has two semicolons"
                    : read_picture(str_between(semicolon + 1, end), &negative);
    if (fault != NULL)
        return error_set(error, "bad picture '%.*s' for format-number(): %s, as in '#,##0.00'",
                         STR_SHOWN(picture), fault);
    if (isnan(value)) {
        buffer_add(out, STR("NaN"));
        return true;
    }
    const Picture *chosen = signbit(value) && semicolon != NULL ? &negative : &positive;
    if (signbit(value) && semicolon == NULL)
        buffer_add_char(out, '-');
    buffer_add(out, chosen->prefix);
    if (isinf(value)) {
        buffer_add(out, STR("Infinity"));
    } else {
        Digits number = number_digits(value);
        number.point += number.count > 0 ? chosen->scale : 0;
        round_digits(&number, chosen->most_fraction, TIES_TO_EVEN);
        write_integer(&number, chosen, out);
        write_fraction(&number, chosen, out);
    }
    buffer_add(out, chosen->suffix);
    return true;
}
