#include "support/check.h"
#include "value/text/dates.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum { DAY = 86400, TEXT_SIZE = 80 };

static int month_length(int year, int month) {
    static const int lengths[] = {31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31};
    bool is_leap = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
    return lengths[month - 1] + (month == 2 && is_leap);
}

// By adding up the years and months between.
static double counted_days(int year, int month, int day) {
    int days = day - 1;
    for (int y = year < 1970 ? year : 1970; y < (year < 1970 ? 1970 : year); y++)
        days += (year < 1970 ? -1 : 1) * (337 + month_length(y, 2));
    for (int m = 1; m < month; m++)
        days += month_length(year, m);
    return days;
}

static bool reads_as(const char *text, double wanted) {
    double got = date_seconds(str_from(text));
    return CHECK_THAT(got == wanted || (isnan(got) && isnan(wanted)), "%s: %.17g, not %.17g", text,
                      got, wanted);
}

static bool is_written_as(double seconds, const char *wanted) {
    Buffer out = {0};
    date_format(seconds, &out);
    bool held = CHECK_TEXT(buffer_text(&out), wanted);
    buffer_free(&out);
    return held;
}

static void each_day_follows_the_one_before(void) {
    static const int first_years[] = {-201, 1799};
    for (size_t i = 0; i < COUNT_OF(first_years); i++) {
        double seconds = counted_days(first_years[i], 1, 1) * DAY;
        for (int year = first_years[i]; year < first_years[i] + 403; year++) {
            for (int slot = 0; slot < 12 * 32; slot++) {
                int month = slot / 32 + 1, day = slot % 32 + 1;
                char text[TEXT_SIZE];
                (void)snprintf(text, sizeof text, "%s%04d-%02d-%02dT00:00:00Z", year < 0 ? "-" : "",
                               abs(year), month, day);
                bool exists = day <= month_length(year, month);
                if (!reads_as(text, exists ? seconds : NAN) ||
                    (exists && !is_written_as(seconds, text)))
                    return;
                seconds += exists ? DAY : 0;
            }
        }
    }
}

static void every_form_gives_the_counted_time(void) {
    Random random = random_seeded(1);
    for (size_t i = 0; i < scaled(5000); i++) {
        int year = (int)random_below(&random, 10000), month = (int)random_below(&random, 12) + 1;
        int day = (int)random_below(&random, (size_t)month_length(year, month)) + 1;
        int time = (int)random_below(&random, DAY), zone = (int)random_below(&random, 1681) - 840;
        int hour = time / 3600, minute = time / 60 % 60, second = time % 60;
        double wanted = counted_days(year, month, day) * DAY + time - zone * 60;
        char sign = zone < 0 ? '-' : '+', iso[TEXT_SIZE], basic[TEXT_SIZE], rfc[TEXT_SIZE];
        zone = abs(zone);
        (void)snprintf(iso, sizeof iso, "%04d-%02d-%02d %02d:%02d:%02d.25%c%02d:%02d", year, month,
                       day, hour, minute, second, sign, zone / 60, zone % 60);
        (void)snprintf(basic, sizeof basic, "%04d%02d%02dT%02d%02d%02d%c%02d%02d", year, month, day,
                       hour, minute, second, sign, zone / 60, zone % 60);
        (void)snprintf(rfc, sizeof rfc, "Mon, %d %.3s %04d %02d:%02d:%02d %c%02d%02d", day,
                       &"JanFebMarAprMayJunJulAugSepOctNovDec"[3 * month - 3], year, hour, minute,
                       second, sign, zone / 60, zone % 60);
        if (!reads_as(iso, wanted + 0.25) || !reads_as(basic, wanted) || !reads_as(rfc, wanted))
            return;
    }
}

static void what_is_written_reads_back(void) {
    Random random = random_seeded(2);
    Buffer out = {0};
    for (size_t i = 0; i < scaled(20000); i++) {
        double days = (double)random_below(&random, 700000000) - 350000000;
        double seconds = days * DAY + (double)random_below(&random, DAY);
        out.length = 0;
        date_format(seconds + 0.5, &out);
        if (!CHECK_THAT(date_seconds(buffer_text(&out)) == seconds, "%.0f", seconds))
            break;
    }
    buffer_free(&out);
}

static void the_ends_of_the_range(void) {
    double first = counted_days(-999999, 1, 1) * DAY, end = counted_days(1000000, 1, 1) * DAY;
    is_written_as(first, "-999999-01-01T00:00:00Z");
    is_written_as(end - 0.5, "999999-12-31T23:59:59Z");
    const double beyond[] = {first - 0.5, end, 0x1p63, -1e300, INFINITY, -INFINITY, NAN};
    for (size_t i = 0; i < COUNT_OF(beyond); i++)
        is_written_as(beyond[i], "");
}

int main(void) {
    static const Test tests[] = {
        TEST(each_day_follows_the_one_before),
        TEST(every_form_gives_the_counted_time),
        TEST(what_is_written_reads_back),
        TEST(the_ends_of_the_range),
    };
    return run_tests(tests, COUNT_OF(tests));
}
