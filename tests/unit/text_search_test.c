// The shortcuts of text search, each against the plain test on the whole text.
#include "config.h"
#include "engine/stream/text_scan.h"
#include "query/pattern_syntax.h"
#include "support/check.h"
#include "value/text/strings.h"

#define PICK(random, ...) RANDOM_ITEM(random, ((const char *const[]){__VA_ARGS__}))

static Str random_text(Random *random, size_t most, Buffer *out) {
    out->length = 0;
    for (size_t left = random_below(random, most); left > 0; left--)
        buffer_add(out,
                   str_from(PICK(random, "a", "a", "b", "b", "ab", "c", "A", "Z", "@", "[", "`",
                                 "z", "{", " ", "\n", ".", "\u00E9", "\u00C9", "\u212A")));
    return buffer_text(out);
}

static void case_changes_as_it_does_for_each_character(void) {
    Random random = random_seeded(1);
    Buffer text = {0}, wanted = {0};
    Arena arena = {0};
    bool same = true;
    for (size_t left = scaled(3000); same && left > 0; left--) {
        Str whole = random_text(&random, 60, &text);
        bool upper = random_chance(&random, 50);
        wanted.length = 0;
        for (Str rest = whole, few; rest.length > 0; rest = str_after(rest, few.length)) {
            few = str_clip(rest, 3);
            buffer_add(&wanted, string_change_case(few, upper, &arena));
        }
        same = CHECK_THAT(str_equal(string_change_case(whole, upper, &arena), buffer_text(&wanted)),
                          "%.*s", STR_SHOWN(whole));
        arena_clear(&arena);
    }
    buffer_free(&text);
    buffer_free(&wanted);
    arena_free(&arena);
}

static void patterns_give_their_literals(void) {
    // A pattern, its flags, and the literals.
    static const char *const cases[][3] = {
        {"bicycle", "i", "bicycle,"},
        {"apt-get (install|remove)", "", "apt-get ,"},
        {"a (install|remove)", "", "install,remove,"},
        {"^\\d+\\.html?$", "", ".htm,"},
        {"colou?r|gr[ae]yish", "", "colo,yish,"},
        {"(?:abc)*de+f", "", "de,"},
        {"caf\u00E9{0,2}", "", "caf,"},
        {"a.c|", "", ""},
        {"(?i)abc", "", ""},
        {"\\x41bc", "", ""},
        {"a b c", "x", ""},
        {"a|b", "q", "a|b,"},
    };
    Arena arena = {0};
    Buffer got = {0};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        PatternLiterals found =
            pattern_literals(str_from(cases[i][0]), str_from(cases[i][1]), &arena);
        got.length = 0;
        for (size_t j = 0; j < found.count; j++)
            buffer_format(&got, "%.*s,", STR_SHOWN(found.items[j]));
        CHECK_TEXT(buffer_text(&got), cases[i][2]);
    }
    buffer_free(&got);
    arena_free(&arena);
}

#ifdef XPQ_PCRE2
static void random_pattern(Random *random, size_t depth, Buffer *out) {
    for (size_t atoms = 1 + random_below(random, 4); atoms > 0; atoms--) {
        if (random_chance(random, 15)) {
            buffer_add(
                out, str_from(PICK(random, "^", "$", "\\b", "\\B", "\\Z", "\\A", "\\z", "|", "|")));
            continue;
        }
        if (depth < 2 && random_chance(random, 15)) {
            const char *opener = PICK(random, "(", "(", "(?:", "(?=", "(?!", "(?i:", "(?>");
            buffer_add(out, str_from(opener));
            random_pattern(random, depth + 1, out);
            buffer_add_char(out, ')');
            if (strpbrk(opener, "=!") != NULL) // PCRE2 itself can go wrong if these are repeated
                continue;
        } else {
            buffer_add(out, str_from(PICK(random, "a", "a", "b", "b", "c", "k", "\u00E9", "\\.",
                                          ".", "[ab]", "[^]a]", "[\\]b]", "\\w", "\\n", " ",
                                          "\\p{Lu}", "\\x61", "[[:alpha:]]")));
        }
        if (random_chance(random, 25))
            buffer_add(out, str_from(PICK(random, "?", "*", "+", "{2}", "{0,2}", "+?", "*+")));
    }
}

static bool holds_a_literal(Environment *environment, Summary summary, Str text, size_t *count) {
    PatternLiterals literals =
        pattern_literals(summary.literal, summary.flags, &environment->scratch);
    bool holds = literals.count == 0;
    *count += !holds;
    summary.flags = str_find(summary.flags, STR("i")) != NULL ? STR("iq") : STR("q");
    for (size_t i = 0; i < literals.count && !holds; i++) {
        summary.literal = literals.items[i];
        CHECK(summary_holds(environment, &summary, text, &holds));
    }
    return holds;
}

static bool matches_in_pieces(Environment *environment, Random *random, const Summary *summary,
                              Str text) {
    TextScan scan = {0};
    ScanMemo memo = {0};
    size_t depth = random_chance(random, 80) ? 0 : 200000; // so deep that it stalls at 6 bytes
    for (Str piece; text.length > 0 && !memo.is_done; text = str_after(text, piece.length)) {
        bool was_stalled = scan.is_stalled;
        piece = str_clip(text, 1 + random_below(random, 6));
        CHECK(text_scan_add(environment, summary, &memo, &scan, piece, depth));
        if (scan.is_stalled && !was_stalled)
            CHECK(text_scan_add(environment, summary, &memo, &scan, piece, depth));
    }
    CHECK(memo.is_done || text_scan_end(environment, summary, &scan));
    scan_memo_free(&memo);
    buffer_free(&scan.kept);
    return scan.is_match;
}

static void a_match_holds_a_literal_and_is_found_in_pieces(void) {
    Random random = random_seeded(2);
    Error error = {0};
    Environment environment = {.error = &error};
    Buffer pattern = {0}, text = {0};
    size_t tried = 0, matched = 0, with_literals = 0;
    bool same = true;
    for (size_t left = scaled(4000); same && left > 0; left--) {
        pattern.length = 0;
        random_pattern(&random, 0, &pattern);
        Summary summary = {SUMMARY_MATCH, buffer_text(&pattern),
                           str_from(PICK(&random, "", "", "i", "m", "s", "ms"))};
        for (size_t texts = 0; same && texts < 10; texts++, tried++) {
            Str whole = random_text(&random, 20, &text);
            bool wanted = false;
            same = CHECK_THAT(
                summary_holds(&environment, &summary, whole, &wanted) &&
                    matches_in_pieces(&environment, &random, &summary, whole) == wanted &&
                    (!wanted || holds_a_literal(&environment, summary, whole, &with_literals)),
                "'%.*s' with flags '%.*s' on '%.*s' is %d %s", STR_SHOWN(summary.literal),
                STR_SHOWN(summary.flags), STR_SHOWN(whole), wanted, error.message);
            matched += wanted;
        }
        arena_clear(&environment.scratch);
    }
    CHECK_SHARE(matched, tried, 30);
    CHECK_SHARE(with_literals, tried, 4);
    environment_free(&environment);
    buffer_free(&pattern);
    buffer_free(&text);
}
#else
static void a_match_holds_a_literal_and_is_found_in_pieces(void) {
    skip_test("no PCRE2");
}
#endif

int main(void) {
    static const Test tests[] = {TEST(case_changes_as_it_does_for_each_character),
                                 TEST(patterns_give_their_literals),
                                 TEST(a_match_holds_a_literal_and_is_found_in_pieces)};
    return run_tests(tests, COUNT_OF(tests));
}
