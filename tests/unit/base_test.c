#include "base/intern.h"
#include "base/number.h"
#include "base/utf8.h"
#include "support/check.h"

#include <math.h>
#include <stdio.h>

static void numbers_print_shortest(void) {
    static const struct {
        double value;
        const char *text;
    } cases[] = {
        {0.1 + 0.2, "0.30000000000000004"},
        {-0.0, "0"},
        {-12.5, "-12.5"},
        {1e-7, "0.0000001"},
        {1e21, "1000000000000000000000"},
        {0x1p-24, "0.00000005960464477539063"},
        {0x1p53, "9007199254740992"},
        {-INFINITY, "-Infinity"},
        {NAN, "NaN"},
    };
    char text[NUMBER_TEXT_MAX];
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        CHECK_TEXT(number_format(cases[i].value, text), cases[i].text);
    CHECK(number_format(5e-324, text).length == 326);
}

static void numbers_read_back(void) {
    Random random = random_seeded(1);
    for (size_t i = scaled(50000); i > 0; i--) {
        uint64_t bits = random_below(&random, SIZE_MAX);
        double value;
        memcpy(&value, &bits, sizeof value);
        char text[NUMBER_TEXT_MAX];
        if (isfinite(value))
            CHECK_THAT(number_parse(number_format(value, text), true) == value, "%a", value);
        (void)snprintf(text, sizeof text, "%zu.%zue%d", random_below(&random, 100000),
                       random_below(&random, 1000000), (int)random_below(&random, 60) - 30);
        CHECK_THAT(number_parse(str_from(text), false) == strtod(text, NULL), "%s", text);
        (void)snprintf(text, sizeof text, "%0*llu", (int)random_below(&random, 18),
                       (unsigned long long)(bits >> random_below(&random, 64)));
        CHECK_THAT(number_parse(str_from(text), true) == strtod(text, NULL), "%s", text);
    }
}

// Tries each number of digits in turn, by printf() and strtod().
static Digits digits_the_plain_way(double value) {
    Digits number = {0};
    for (number.count = 1;; number.count++) {
        char text[32];
        (void)snprintf(text, sizeof text, "%#.*e", number.count - 1, value);
        number.digits[0] = text[0];
        memcpy(number.digits + 1, text + 2, (size_t)number.count - 1);
        number.point = (int)strtol(strchr(text, 'e') + 1, NULL, 10) + 1;
        if (strtod(text, NULL) == value)
            return number;
        // At a power of two the gap above is twice that below, so the next decimal up may do.
        char *last = strchr(text, 'e') - (number.count > 1 ? 1 : 2);
        number.digits[number.count - 1] = ++*last;
        if (*last <= '9' && strtod(text, NULL) == value)
            return number;
    }
}

static void check_digits(double value) {
    if (!isfinite(value) || value == 0)
        return;
    Digits got = number_digits(value), wanted = digits_the_plain_way(fabs(value));
    CHECK_THAT(got.count == wanted.count && got.point == wanted.point &&
                   memcmp(got.digits, wanted.digits, (size_t)got.count) == 0,
               "%a: %.*s, not %.*s", value, got.count, got.digits, wanted.count, wanted.digits);
}

static void digits_agree_with_the_plain_way(void) {
    for (int twos = -1074; twos < 1024; twos++) {
        check_digits(ldexp(1, twos));
        check_digits(nextafter(ldexp(1, twos), 0));
        check_digits(nextafter(ldexp(1, twos), INFINITY));
    }
    Random random = random_seeded(2);
    for (size_t i = scaled(10000); i > 0; i--) {
        uint64_t bits = random_below(&random, SIZE_MAX);
        double value;
        memcpy(&value, &bits, sizeof value);
        check_digits(value);
        check_digits((double)random_below(&random, 100000) * pow(10, (int)(i % 61) - 30));
        check_digits((double)random_below(&random, 1000) / (double)(1 + i % 97));
        check_digits(ldexp((double)random_below(&random, 1000), -1074));
    }
}

static void only_numbers_parse(void) {
    static const char *const never[] = {"",    ".",  "-",   "1 2", "0x10",
                                        "inf", "1e", "- 1", "1,5", "e1"};
    for (size_t i = 0; i < COUNT_OF(never); i++)
        CHECK_THAT(isnan(number_parse(str_from(never[i]), false)), "%s", never[i]);
    CHECK(number_parse(STR(" +1.5E2\n"), false) == 150);
    CHECK(isnan(number_parse(STR("+1"), true)) && isnan(number_parse(STR("1e2"), true)));
    CHECK(number_parse(STR("1e99999999999999999999"), false) == INFINITY);
}

static void a_distant_digit_breaks_a_tie(void) {
    char text[2000];
    (void)snprintf(text, sizeof text, "9007199254740993.%01500d", 0);
    CHECK(number_parse(str_from(text), true) == 0x1p53);
    (void)snprintf(text, sizeof text, "9007199254740993.%01500d", 1);
    CHECK(number_parse(str_from(text), true) == 0x1p53 + 2);
}

static void every_character_survives_utf8(void) {
    for (uint32_t code = 0; code <= 0x10FFFF; code++) {
        char bytes[UTF8_MAX];
        uint32_t decoded = 0;
        Str text = {bytes, utf8_encode(code, bytes)};
        if (code >= 0xD800 && code <= 0xDFFF)
            CHECK(utf8_decode(text, &decoded) == 0);
        else
            CHECK(utf8_decode(text, &decoded) == text.length && decoded == code);
    }
    CHECK(utf8_valid_length(STR("a\xC0\x80")) == 1 && utf8_valid_length(STR("\xE0\x9F\xBF")) == 0);
    CHECK(utf8_count(STR("a😀é文書 and more")) == 14);
    CHECK(utf8_whole_length(STR("a\xF0\x9F\x98")) == 1);
}

static void utf8_is_checked_as_in_the_plain_way(void) {
    static const uint32_t codes[] = {0x7F,   0x80,   0x7FF,   0x800,   0xD7FF,
                                     0xE000, 0xFFFF, 0x10000, 0x10FFFF};
    static const unsigned char bytes[] = {'a',  0x80, 0x8F, 0x90, 0x9F, 0xA0, 0xBF, 0xC0, 0xC1,
                                          0xC2, 0xDF, 0xE0, 0xED, 0xEF, 0xF0, 0xF4, 0xF5, 0xFF};
    Random random = random_seeded(21);
    size_t cases = scaled(50000), with_late_fault = 0;
    for (size_t i = 0; i < cases; i++) {
        char text[500];
        size_t length = 0, wanted = 0;
        unsigned ascii = random_chance(&random, 50) ? 98 : 30;
        while (length + UTF8_MAX <= sizeof text)
            length += utf8_encode(random_chance(&random, ascii) ? 'a' : RANDOM_ITEM(&random, codes),
                                  text + length);
        length -= random_below(&random, 100);
        text[random_below(&random, length)] = (char)RANDOM_ITEM(&random, bytes);
        for (size_t step = 1; step > 0; wanted += step)
            step = utf8_decode((Str){text + wanted, length - wanted}, &(uint32_t){0});
        if (!CHECK(utf8_valid_length((Str){text, length}) == wanted))
            break;
        with_late_fault += wanted > 100 && wanted < length;
    }
    CHECK_SHARE(with_late_fault, cases, 60);
}

static void keys_keep_their_numbers(void) {
    Interner table = {0};
    char text[32];
    for (int round = 0; round < 2; round++)
        for (uint32_t i = 0; i < 10000; i++) {
            (void)snprintf(text, sizeof text, "name%u", i / 2);
            CHECK(intern(&table, i % 2, str_from(text)) == i);
        }
    CHECK(intern_find(&table, 2, STR("name1")) == NOT_INTERNED);
    intern_clear(&table);
    CHECK(intern_find(&table, 0, STR("name1")) == NOT_INTERNED);
    intern_free(&table);
}

static const char *find_the_plain_way(Str text, Str part) {
    for (size_t at = 0; at + part.length <= text.length; at++)
        if (memcmp(text.data + at, part.data, part.length) == 0)
            return text.data + at;
    return NULL;
}

// Both repeat one short word, with a few flaws, so that many places nearly match.
static void find_agrees_with_the_plain_way(void) {
    Random random = random_seeded(9);
    char text[400], part[40], word[5];
    size_t cases = scaled(50000), found = 0;
    for (size_t i = 0; i < cases; i++) {
        Str whole = {text, random_below(&random, sizeof text)},
            wanted = {part, random_below(&random, sizeof part)};
        size_t period = 1 + i / 2 % sizeof word;
        unsigned flaws = 1 + (unsigned)random_below(&random, i % 2 ? 50 : 8);
        for (size_t at = 0; at < sizeof word; at++)
            word[at] = random_chance(&random, 50) ? 'a' : 'b';
        for (size_t at = 0; at < whole.length + wanted.length; at++)
            *(at < whole.length ? &text[at] : &part[at - whole.length]) =
                random_chance(&random, flaws) ? "ab\xE9"[at % 3] : word[at % period];
        const char *place = str_find(whole, wanted);
        CHECK(place == find_the_plain_way(whole, wanted));
        found += place != NULL && place > text;
    }
    CHECK_SHARE(found, cases, 30);
}

int main(void) {
    static const Test tests[] = {
        TEST(find_agrees_with_the_plain_way),
        TEST(digits_agree_with_the_plain_way),
        TEST(numbers_print_shortest),
        TEST(numbers_read_back),
        TEST(only_numbers_parse),
        TEST(a_distant_digit_breaks_a_tie),
        TEST(every_character_survives_utf8),
        TEST(utf8_is_checked_as_in_the_plain_way),
        TEST(keys_keep_their_numbers),
    };
    return run_tests(tests, COUNT_OF(tests));
}
