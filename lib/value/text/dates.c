// Each take_ function takes something off the front of the text. The readers only find the fields
// of a stamp, and stamp_seconds says whether there is such a time.
#include "value/text/dates.h"

#include "base/ascii.h"
#include "base/number.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>

enum { MINUTE = 60, HOUR = 60 * MINUTE, DAY = 24 * HOUR };
enum { YEAR_DIGITS = 6, LAST_YEAR = 999999, DAYS_IN_400_YEARS = 146097 };
// A fraction of a second is kept to 18 places.
static const int64_t WHOLE_SECOND = 1000000000000000000;

typedef struct {
    int year, month, day, hour, minute, second;
    int64_t fraction;
    int offset;  // in seconds ahead of UTC
    bool is_rfc; // written as in RFC 822
} Stamp;

static int64_t floor_divide(int64_t number, int64_t divisor) {
    return number / divisor - (number % divisor < 0);
}

// The days from 1970 to the first of a month; month 13 is the next January. Years are counted from
// March, so that a leap day comes last, and every five months then have 153 days.
static int64_t days_before(int64_t year, int month) {
    enum { MARCH_OF_0_TO_1970 = 719468 };
    year -= month < 3;
    int64_t leap_days = floor_divide(year, 4) - floor_divide(year, 100) + floor_divide(year, 400);
    return year * 365 + leap_days + ((month + 9) % 12 * 153 + 2) / 5 - MARCH_OF_0_TO_1970;
}

static bool take_char(Str *text, char lower) {
    return str_skip_in_any_case(text, (Str){&lower, 1});
}

static size_t count_digits(Str text) {
    return str_take_while(&text, is_digit).length;
}

// Takes up to `most` digits; false if there are not `fewest`.
static bool take_number(Str *text, size_t fewest, size_t most, int *number) {
    size_t count = 0;
    for (*number = 0; count < most && count < text->length && is_digit(text->data[count]); count++)
        *number = *number * 10 + (text->data[count] - '0');
    *text = str_after(*text, count);
    return count >= fewest;
}

// Takes a word. Gives the place, from 1, of the name of which it is three letters or more; or 0.
static int take_name(Str *text, const char *const *names, size_t count) {
    Str word = str_take_while(text, is_ascii_letter);
    for (size_t i = 0; i < count && word.length >= 3; i++)
        if (str_equal_in_any_case(word, str_clip(str_from(names[i]), word.length)))
            return (int)i + 1;
    return 0;
}

// Whether minutes or seconds follow, with a colon or without.
static bool take_colon(Str *text) {
    return take_char(text, ':') || count_digits(*text) > 0;
}

// 12, 12:30, 12:30:15 or 12:30:15.25, or those without their colons; also 9:30.
static bool take_time(Str *text, Stamp *stamp) {
    if (!take_number(text, text->length > 1 && text->data[1] == ':' ? 1 : 2, 2, &stamp->hour))
        return false;
    if (!take_colon(text))
        return true;
    if (!take_number(text, 2, 2, &stamp->minute))
        return false;
    if (!take_colon(text))
        return true;
    if (!take_number(text, 2, 2, &stamp->second))
        return false;
    if (!take_char(text, '.') && !take_char(text, ','))
        return true;
    size_t count = count_digits(*text);
    int64_t unit = WHOLE_SECOND;
    for (size_t i = 0; i < count; i++)
        stamp->fraction += (text->data[i] - '0') * (unit /= 10);
    *text = str_after(*text, count);
    return count > 0;
}

// +02:00, +0200, +02 or nothing.
static bool take_offset(Str *text, Stamp *stamp) {
    int sign = take_char(text, '-') ? -1 : take_char(text, '+'), hours, minutes = 0;
    if (sign == 0)
        return true;
    if (!take_number(text, 2, 2, &hours) ||
        (take_colon(text) && !take_number(text, 2, 2, &minutes)))
        return false;
    stamp->offset = sign * (hours * HOUR + minutes * MINUTE);
    return hours < 24 && minutes < 60;
}

// An offset, a name, both as in GMT+0200, or nothing.
static bool take_zone(Str *text, Stamp *stamp) {
    // Those of RFC 822, and a few more that are common in feeds and have only one meaning.
    static const struct {
        char name[5];
        int hours;
    } zones[] = {{"ut", 0},   {"utc", 0},  {"gmt", 0},  {"est", -5}, {"edt", -4}, {"cst", -6},
                 {"cdt", -5}, {"mst", -7}, {"mdt", -6}, {"pst", -8}, {"pdt", -7}, {"cet", 1},
                 {"cest", 2}, {"eet", 2},  {"eest", 3}, {"jst", 9}};
    Str name = str_take_while(text, is_ascii_letter);
    if (name.length == 0)
        return take_offset(text, stamp);
    // RFC 822 gave its military zones the wrong signs, so RFC 2822 takes them all as Z.
    if (name.length == 1)
        return stamp->is_rfc ? ascii_lower(name.data[0]) != 'j' : ascii_lower(name.data[0]) == 'z';
    for (size_t i = 0; i < COUNT_OF(zones); i++) {
        if (str_equal_in_any_case(name, str_from(zones[i].name))) {
            stamp->offset = zones[i].hours * HOUR;
            return stamp->offset != 0 || take_offset(text, stamp);
        }
    }
    return false;
}

// 2024-06-01 or 20240601, with the time if there is one; or only 2024-06 or 2024.
static bool take_iso(Str *text, Stamp *stamp) {
    bool is_basic = count_digits(*text) >= 8;
    int sign = take_char(text, '-') ? -1 : 1;
    bool is_plain_year = sign > 0 && !take_char(text, '+') && count_digits(*text) == 4;
    if (!take_number(text, 4, is_basic ? 4 : YEAR_DIGITS, &stamp->year))
        return false;
    stamp->year *= sign;
    int *parts[] = {&stamp->month, &stamp->day};
    for (size_t i = 0; i < COUNT_OF(parts); i++) {
        if (text->length == 0)
            return is_plain_year;
        if (!(is_basic || take_char(text, '-')) || !take_number(text, 2, 2, parts[i]))
            return false;
    }
    if (take_char(text, 't'))
        return take_time(text, stamp);
    // XMLTV and others write 20240601120000. With fewer digits it may be a count of seconds.
    size_t digits = count_digits(*text);
    if (digits > 0 && !(is_basic && digits == 6))
        return false;
    skip_html_spaces(text);
    return count_digits(*text) == 0 || take_time(text, stamp);
}

static void skip_separator(Str *text, char separator) {
    skip_html_spaces(text);
    take_char(text, separator);
    skip_html_spaces(text);
}

// Sat, 1 Jun 2024, with the time if there is one. Any weekday will do: feeds often get it wrong.
static bool take_rfc(Str *text, Stamp *stamp) {
    static const char *const weekdays[] = {"monday", "tuesday",  "wednesday", "thursday",
                                           "friday", "saturday", "sunday"};
    static const char *const months[] = {"january",   "february", "march",    "april",
                                         "may",       "june",     "july",     "august",
                                         "september", "october",  "november", "december"};
    if (count_digits(*text) == 0 && take_name(text, weekdays, COUNT_OF(weekdays)) == 0)
        return false;
    skip_separator(text, ',');
    if (!take_number(text, 1, 2, &stamp->day))
        return false;
    skip_separator(text, '-');
    stamp->month = take_name(text, months, COUNT_OF(months));
    skip_separator(text, '-');
    size_t digits = count_digits(*text);
    if (digits > 4 || !take_number(text, 2, 4, &stamp->year))
        return false;
    if (digits < 4) // as RFC 2822 says
        stamp->year += digits == 2 && stamp->year < 50 ? 2000 : 1900;
    skip_html_spaces(text);
    return count_digits(*text) == 0 || take_time(text, stamp);
}

// By way of decimal digits, so that it is rounded once: -1 + 0.9 is not the double nearest -0.1.
static double with_fraction(int64_t whole, int64_t fraction) {
    char digits[48];
    int length =
        snprintf(digits, sizeof digits, "%s%" PRId64 ".%018" PRId64, whole < 0 ? "-" : "",
                 whole < 0 ? -(whole + 1) : whole, whole < 0 ? WHOLE_SECOND - fraction : fraction);
    return number_parse((Str){digits, (size_t)length}, true);
}

static double stamp_seconds(const Stamp *stamp) {
    if (stamp->month < 1 || stamp->month > 12 || stamp->day < 1 || stamp->minute > 59)
        return NAN;
    int64_t days = days_before(stamp->year, stamp->month) + stamp->day - 1;
    int of_day = stamp->hour * HOUR + stamp->minute * MINUTE + stamp->second;
    int64_t seconds = days * DAY + of_day - stamp->offset;
    // Both of these count as the start of the next day.
    bool is_end_of_day = of_day == DAY && stamp->fraction == 0;
    bool is_leap_second = stamp->second == 60 && seconds % DAY == 0;
    if (days >= days_before(stamp->year, stamp->month + 1) ||
        (stamp->hour > 23 && !is_end_of_day) || (stamp->second > 59 && !is_leap_second))
        return NAN;
    return stamp->fraction == 0 ? (double)seconds : with_fraction(seconds, stamp->fraction);
}

double date_seconds(Str text) {
    text = str_trim(text);
    if (text.length == 0)
        return NAN;
    Stamp stamp = {.month = 1, .day = 1};
    stamp.is_rfc = count_digits(text) < 4 && text.data[0] != '-' && text.data[0] != '+';
    if (!(stamp.is_rfc ? take_rfc(&text, &stamp) : take_iso(&text, &stamp)))
        return NAN;
    skip_html_spaces(&text);
    if (!take_zone(&text, &stamp))
        return NAN;
    skip_html_spaces(&text);
    bool is_comment = str_starts_with(text, STR("(")) && str_ends_with(text, STR(")"));
    return text.length == 0 || (stamp.is_rfc && is_comment) ? stamp_seconds(&stamp) : NAN;
}

void date_format(double seconds, Buffer *out) {
    if (!(seconds >= (double)(days_before(-LAST_YEAR, 1) * DAY) &&
          seconds < (double)(days_before(LAST_YEAR + 1, 1) * DAY)))
        return;
    int64_t whole = (int64_t)floor(seconds), days = floor_divide(whole, DAY);
    int of_day = (int)(whole - days * DAY), month = 12;
    // Years of average length give an estimate that is off by one at most.
    int year = 1970 + (int)floor_divide(days * 400, DAYS_IN_400_YEARS) + 1;
    while (days_before(year, 1) > days)
        year--;
    while (days_before(year, month) > days)
        month--;
    buffer_format(out, "%s%04d-%02d-%02dT%02d:%02d:%02dZ", year < 0 ? "-" : "",
                  year < 0 ? -year : year, month, (int)(days - days_before(year, month)) + 1,
                  of_day / HOUR, of_day % HOUR / MINUTE, of_day % MINUTE);
}
