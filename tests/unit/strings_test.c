#include "config.h"
#include "support/check.h"
#include "value/compare.h"
#include "value/text/regex.h"
#include "value/text/strings.h"

#include <math.h>
#include <stdio.h>

static void short_texts_differ_at_any_byte(void) {
    for (size_t length = 0; length <= 18; length++) {
        for (size_t at = 0; at <= length; at++) {
            char a[20] = "abcdefghijklmnopqrs", b[20] = "abcdefghijklmnopqrs";
            b[at] = '#';
            CHECK(texts_are_equal((Str){a, length}, (Str){b, length}) == (at == length));
        }
        CHECK(!texts_are_equal((Str){"abcdefghijklmnopqrs", length}, STR("abcdefghijklmnopqrs")));
    }
}

static void rounding(void) {
    CHECK(xpath_round(2.5) == 3 && xpath_round(-2.5) == -2 && xpath_round(-2.6) == -3);
    CHECK(xpath_round(0.49999999999999994) == 0 && xpath_round(0x1p52 + 1) == 0x1p52 + 1);
    CHECK(xpath_round(-0.5) == 0 && signbit(xpath_round(-0.5)) && !signbit(xpath_round(0.2)));
    CHECK(isnan(xpath_round(NAN)) && xpath_round(-INFINITY) == -INFINITY);
}

static void searching(void) {
    CHECK(str_find(STR(""), STR("")) != NULL && str_find(STR("ab"), STR("abc")) == NULL);
    CHECK(str_ends_with(STR("ab"), STR("b")) && !str_ends_with(STR("b"), STR("ab")));
    CHECK_TEXT(string_before(STR("a/b/c"), STR("/")), "a");
    CHECK_TEXT(string_after(STR("a/b/c"), STR("/")), "b/c");
    CHECK_TEXT(string_after(STR("abc"), STR("")), "abc");
    CHECK_TEXT(string_before(STR("abc"), STR("x")), "");
    CHECK(string_is_language(STR("EN-gb"), STR("en")) && string_is_language(STR("en"), STR("En")));
    CHECK(!string_is_language(STR("eng"), STR("en")) &&
          !string_is_language(STR("en"), STR("en-gb")));
}

static void substrings_follow_the_definition(void) {
    static const char *const characters[] = {"a", "é", "😀", "b", "文"};
    static const double numbers[] = {NAN, -INFINITY, -1e300, -2, -0.5, 0,  0.5,   1,
                                     1.5, 2,         2.6,    5,  6,    12, 1e300, INFINITY};
    for (size_t i = 0; i < COUNT_OF(numbers); i++) {
        for (size_t j = 0; j <= COUNT_OF(numbers); j++) {
            const double *length = j < COUNT_OF(numbers) ? &numbers[j] : NULL;
            double first = xpath_round(numbers[i]);
            char wanted[16] = "", *end = wanted;
            for (size_t at = 1; at <= COUNT_OF(characters); at++)
                if ((double)at >= first &&
                    (length == NULL || (double)at < first + xpath_round(*length)))
                    end = stpcpy(end, characters[at - 1]);
            CHECK_TEXT(string_substring(STR("aé😀b文"), numbers[i], length), wanted);
        }
    }
}

static void mapping_characters(void) {
    Arena arena = {0};
    CHECK_TEXT(string_normalize_space(STR(" a b "), &arena), "a b");
    CHECK_TEXT(string_normalize_space(STR("a\tb  c \n"), &arena), "a b c");
    CHECK_TEXT(string_translate(STR("-abca-"), STR("aba-"), STR("xyz"), &arena), "xycx");
    CHECK_TEXT(string_translate(STR("aé文😀ü"), STR("文aé文é😀"), STR("1😀234"), &arena), "😀21ü");
    CHECK_TEXT(string_change_case(STR("az@[`{ßéıɐᾳǅ𐐨"), true, &arena), "AZ@[`{ßÉIⱯᾼǄ𐐀");
    CHECK_TEXT(string_change_case(STR("AZ@[`{ÉΣİȺǅ"), false, &arena), "az@[`{éσiⱥǆ");
    arena_free(&arena);
}

#ifdef XPQ_PCRE2
static void matching(void) {
    static const struct {
        const char *text, *pattern, *flags;
        bool found;
    } cases[] = {
        {"abc", "b", "", true},        {"É", "^é$", "i", true},    {"É", "^é$", "", false},
        {"a\n", "a$", "", false},      {"a\nb", "^b$", "m", true}, {"a\nb", "a.b", "", false},
        {"a\nb", "a . b", "sx", true}, {"é", "^\\w$", "", true},   {"", "", "", true},
    };
    RegexCache *cache = NULL;
    Error error = {0};
    bool found;
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        CHECK_THAT(regex_matches((Regex){&cache, str_from(cases[i].pattern),
                                         str_from(cases[i].flags), &error},
                                 str_from(cases[i].text), &found) &&
                       found == cases[i].found,
                   "%s %s", cases[i].pattern, error.message);
    // More patterns than the cache keeps.
    for (unsigned i = 0; i < 5000; i++) {
        char pattern[16];
        (void)snprintf(pattern, sizeof pattern, "^%u$", i);
        CHECK(regex_matches((Regex){&cache, str_from(pattern), STR(""), &error}, STR("4500"),
                            &found) &&
              found == (i == 4500));
    }
    // Deeper than the stack of the compiled code.
    char text[50000];
    memset(text, 'a', sizeof text);
    CHECK(regex_matches((Regex){&cache, STR("^(a|b)*$"), STR(""), &error}, (Str){text, sizeof text},
                        &found) &&
          found);
    regex_cache_free(cache);
}

static void replacing(void) {
    // Text, pattern, replacement, flags, and the result or ! and part of the error.
    static const char *const cases[][5] = {
        {"banana", "a", "", "", "bnn"},
        {"A1 B2", "([a-z])(\\d)", "$2-$1", "i", "1-A 2-B"},
        {"ab", "(a)|(b)", "[$1,$2,$3]", "", "[a,,][,b,]"},
        {"a", "(a)", "$0$10\\$\\\\", "", "aa0$\\"},
        {"abcdefghij", "(a)(b)(c)(d)(e)(f)(g)(h)(i)(j)", "$10$11", "", "ja1"},
        {"é b", "\\b", "|", "", "|é| |b|"},
        {"aaa", "^a", "b", "", "baa"},
        {"abc", "x", "y", "", "abc"},
        {"", "a*", "b", "", "!empty string"},
        {"", "a", "$x", "", "!bad replacement"},
        {"", "a", "\\", "", "!bad replacement"},
        {"", "(", "", "", "!parenthesis"},
        {"", "a", "", "g", "!flags"},
        {"aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa!", "^(a+)+$", "", "", "!match limit"},
    };
    RegexCache *cache = NULL;
    Buffer result = {0};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const char *const *row = cases[i];
        Error error = {0};
        bool matched;
        result.length = 0;
        if (regex_replace((Regex){&cache, str_from(row[1]), str_from(row[3]), &error},
                          str_from(row[0]), str_from(row[2]), &result, &matched))
            CHECK_TEXT(matched ? buffer_text(&result) : str_from(row[0]), row[4]);
        else
            CHECK_THAT(row[4][0] == '!' && strstr(error.message, row[4] + 1) != NULL, "%s",
                       error.message);
    }
    buffer_free(&result);
    regex_cache_free(cache);
}
#else
static void matching(void) {
    Error error = {0};
    CHECK(!regex_matches((Regex){.error = &error}, STR(""), &(bool){0}));
    CHECK(strstr(error.message, "PCRE2") != NULL);
}

static void replacing(void) {
    Error error = {0};
    CHECK(!regex_replace((Regex){.error = &error}, STR(""), STR(""), &(Buffer){0}, &(bool){0}));
    CHECK(strstr(error.message, "PCRE2") != NULL);
}
#endif

int main(void) {
    static const Test tests[] = {
        TEST(rounding),
        TEST(searching),
        TEST(substrings_follow_the_definition),
        TEST(mapping_characters),
        TEST(matching),
        TEST(replacing),
        TEST(short_texts_differ_at_any_byte),
    };
    return run_tests(tests, COUNT_OF(tests));
}
