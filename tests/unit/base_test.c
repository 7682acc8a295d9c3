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

static void find_agrees_with_memmem(void) {
    Random random = random_seeded(9);
    char text[200], part[24];
    for (size_t i = 0; i < scaled(50000); i++) {
        Str whole = {text, random_below(&random, sizeof text)},
            wanted = {part, random_below(&random, sizeof part)};
        unsigned rarity = 1 + (unsigned)random_below(&random, 50);
        for (size_t at = 0; at < whole.length + wanted.length; at++)
            *(at < whole.length ? &text[at] : &part[at - whole.length]) =
                random_chance(&random, rarity) ? 'b' : 'a';
        CHECK(str_find(whole, wanted) == memmem(text, whole.length, part, wanted.length));
    }
}

int main(void) {
    static const Test tests[] = {
        TEST(find_agrees_with_memmem),
        TEST(numbers_print_shortest),
        TEST(numbers_read_back),
        TEST(only_numbers_parse),
        TEST(a_distant_digit_breaks_a_tie),
        TEST(every_character_survives_utf8),
        TEST(keys_keep_their_numbers),
    };
    return run_tests(tests, COUNT_OF(tests));
}
