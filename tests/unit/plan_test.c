// Each pass where it must fire, and where its precondition fails and it must not.
#include "support/check.h"
#include "support/evaluate.h"

#include "plan/plan.h"

typedef struct {
    Pass pass;
    const char *fires, *mark, *must_not;
} Case;

// Queries are separated by `;`.
static void explain(const char *text, unsigned skipped, Buffer *out) {
    char copy[200], *rest = copy;
    Str queries[4];
    size_t count = 0;
    *stpncpy(copy, text, sizeof copy - 1) = '\0';
    while (rest != NULL)
        queries[count++] = str_from(strsep(&rest, ";"));
    CHECK(explain_queries(queries, count, &(Setup){.engine = {ENGINE_TOP_DOWN, skipped, false}},
                          out) == EVALUATED);
}

static bool shows(const char *text, unsigned skipped, const char *mark) {
    Buffer out = {0};
    explain(text, skipped, &out);
    bool found = str_find(buffer_text(&out), str_from(mark)) != NULL;
    buffer_free(&out);
    return found;
}

static void passes_fire_only_where_they_may(void) {
    static const Case cases[] = {
        {PASS_NAME_TESTS, "//*[@k and local-name() = 'a']", "descendant::*:a",
         "//*[1][local-name() = 'a']"},
        {PASS_NAME_TESTS, "//*[name() = 'p:a']", "descendant::p:a", "//*[name(..) = 'p:a']"},
        {PASS_SETS, "//a[@k = 1 or b or @k = 2 or 3 = @k]", "any of a set of 3",
         "//a[@k = 1 or @v = 2 or @k = 3]"},
        {PASS_SETS, "//a[b != 1 and b != 2 and b != 3]", "each of a set of 3",
         "//a[b != 1 or b != 2 or b != 3]"},
        {PASS_CONSTANTS, "//a[@n > 6 * 7]", " 42\n", "//a[@n * 6 * 7 > 0]"},
        {PASS_CONSTANTS, "1 = 1 or //a", "  true\n", "1 = 2 or //a"},
        {PASS_FUSION, "//a[@k]", "navigate descendant::a", "//a[1]"},
        {PASS_FUSION, "//a", "navigate descendant::a", "/descendant-or-self::node()[@k]/a"},
        {PASS_KEYS, "//a/(let $k := @k return //b[c and @id = $k])", "whose third",
         "//a/(let $k := @k return //b[c or @id = $k])"},
        {PASS_KEYS, "let $s := //b/name() return //a[some $n in $s satisfies $n = @k]",
         "whose third", "let $s := //b/name() return //a[some $n in $s satisfies $n != @k]"},
        {PASS_KEYS, "//a/(let $k := @k return //b[contains-token(@m, $k)])", "whose third",
         "//a/(let $k := @k return //b[not(contains-token(@m, $k))])"},
        {PASS_KEYS, "//a/(let $m := @m return //b[contains-token($m, @k)])", "whose third",
         "//b[contains-token(@m, 'x')]"},
        {PASS_KEYS, "//a/(let $k := @k return //b[contains(@m, concat(',', $k, ','))])",
         "whose third", "//a/(let $k := @k return //b[contains(@m, concat(',', $k))])"},
        {PASS_KEYS, "//a/(let $k := @k return //b[contains(concat(' ', @m, ' '), $k)])",
         "whose third", "//a/(let $k := @k return //b[contains(@m, $k)])"},
        {PASS_KEYS, "//a[contains-token(../b/@m, @k)]", "whose third",
         "//a[contains-token(b/@m, @k)]"},
        {PASS_KEYS, "//a[@k = ../b/tokenize(@m)]", "whose third", "//a[@k != ../b/tokenize(@m)]"},
        {PASS_KEYS, "//a/(let $k := @k return //b[c and @id = $k])", "the hash has decided",
         "//a/(let $k := number(@k) return //b[c and @id = $k])"},
        {PASS_KEYS, "//a/(let $k := @k return //b[contains(@m, concat(' ', $k, ' '))])",
         "the hash has decided",
         "//a/(let $k := @k return //b[contains(@m, concat(' ', $k, ' x'))])"},
        {PASS_JOINS, "//a[contains-token(//b/@m, @k)]", "by a hash",
         "//a[contains-token('x y', @k)]"},
        {PASS_KEY_TOTALS, "//a/count(preceding-sibling::a[@k = current()/@k])", "for each key",
         "//a/count(preceding-sibling::a[@k = current()/@k][position() > 1])"},
        {PASS_KEY_TOTALS, "for $a in //a return sum($a/preceding::a[@k = $a/@k]/@n)",
         "for each key", "for $a in //a return sum($a/preceding::a[@k = $a/@k]/../@n)"},
        {PASS_KEY_TOTALS, "for $a in //a return max($a/following::a[@k = $a/@k][b]/@n)",
         "for each key", "for $a in //a return max($a/following::a[@k = $a/@k][.. is $a]/@n)"},
        {PASS_KEYS, "//a/count((preceding::a | following::a)[@k = current()/@k])", "for each key",
         "//a/count((a | b)[@k = current()/@k])"},
        {PASS_UNIONS, "//a/count(. | preceding::a[@k = current()/@k])", "for each key",
         "//a/count(preceding-sibling::a | preceding::a[@k = current()/@k])"},
        {PASS_REDUCTIONS, "//a[count(for $b in preceding::b return $b) > 1]", "fold count",
         "//a[count(for $b in preceding::b return $b/..) > 1]"},
        {PASS_HOISTING, "//a/(for $i in 1 to 3 return $i div sum(b/@k))",
         "once\n          fold sum", "//a/(for $i in 1 to 3 return sum(b[$i]/@k))"},
        {PASS_REDUCTIONS, "//a[max(preceding::b)]", "fold greatest", "//a[max(b)]"},
        {PASS_COMPARISONS, "//a[b < c]", "fold least", "//a[b = c]"},
        {PASS_COMPARISONS, "//a[b = 1]", "fold exists", "//a[b = count(c)]"},
        {PASS_UNIONS, "//a[b | c]", "  or\n", "//a[count(b | c) = 1]"},
        {PASS_UNIONS, "//a[count(. | //b) = 1]", "is among", "//a[count(. | ../b) = 1]"},
        {PASS_RANGES, "//a/following::b[2]", "range of positions on",
         "//a/following::b[position() = @k]"},
        {PASS_RANGES, "//a[last() - position() < 2]", "range of positions on",
         "//a[last() - position() < 0.5]"},
        {PASS_RANGES, "//a[position() < 3 and @k]", "range of positions on",
         "//a[position() < 3 or @k]"},
        {PASS_STEP_FUNCTIONS, "//a/following::b", "first_dmax", "//a/following::b[1]"},
        {PASS_STEP_FUNCTIONS, "//a/preceding::b", "last_dmin", "//a/preceding::b[1]"},
        {PASS_STEP_FUNCTIONS, "//a//b", "roots", "(//a | //@k)/descendant-or-self::node()"},
        {PASS_STEP_FUNCTIONS, "//a/ancestor::b", "each node once", "//a/ancestor::b[1]"},
        {PASS_BACKWARD, "//a[@k]/preceding::b", "from the end", "//a/b/preceding::b"},
        {PASS_BACKWARD, "(//a)[last()]", "from the end", "(//a)[last() - 1]"},
        {PASS_JOINS, "//a[@k = preceding::b/@k]", "by a hash", "//a[@k = (preceding::b/@k)[2]]"},
        {PASS_JOINS, "//a[@k != following::b]", "extreme keys", "//a[@k != b]"},
        {PASS_TABLES, "//a[count(following::b) > 1]", "bottom-up",
         "//a[count(following::b/..) > 1]"},
        {PASS_TABLES, "//a[following::b[2]]", "bottom-up",
         "//a[following::b[position() mod 2 = 0]]"},
        {PASS_HOISTING, "//a[@k > count(//b)]", "once\n", "//a[@k > count(.//b)]"},
        {PASS_ANCHORS, "//a[@k > count(../b)]", "cache for each node", "//a[@k > count(../b | b)]"},
        {PASS_ANCHORS, "//a[contains(ancestor::b, 'x')]", "cache for each node",
         "//a[count(ancestor::b/@k) = 1]"},
        {PASS_NARROWING, "//a[(preceding::b | ancestor::c)[last()]/@k]", "fold last",
         "//a[(b | c)[last()]/@k]"},
        {PASS_NARROWING, "//a[@k = preceding-sibling::b/following-sibling::c]", "fold first (",
         "//a[@k = preceding::b/following-sibling::c]"},
        {PASS_UNIONS, "//a[@k = (preceding::b | following::b)/@k]", "  or\n",
         "//a[@k = (preceding::b | following::b)[2]/@k]"},
        {PASS_TABLES, "//a[sum(b | preceding::a/b) > 1]", "running totals",
         "//a[sum(b | following::a/b) > 1]"},
        {PASS_SHARING, "count(//a[@k]);(//a[@k])[2]", "once\n", "count(//a[@k]);(//b[@k])[2]"},
        {PASS_SHARING, "//a[count(.//b) > 1 and count(.//b) < 5]", "each context",
         "//a[count(.//b) > 1 and count(.//c) < 5]"},
        {PASS_TRAVERSAL, "//a;//b", "shared traversal", "//a | //b"},
    };
    for (const Case *test = cases; test < cases + COUNT_OF(cases); test++) {
        CHECK_THAT(shows(test->fires, 0, test->mark), "%s lacks %s", test->fires, test->mark);
        CHECK_THAT(!shows(test->fires, 1U << test->pass, test->mark), "%s has %s without its pass",
                   test->fires, test->mark);
        CHECK_THAT(!shows(test->must_not, 0, test->mark), "%s has %s", test->must_not, test->mark);
    }
}

static void sorts_stay_only_where_needed(void) {
    static const char *const ordered[] = {"/a/b/@k",
                                          "//a/b",
                                          "//a//b",
                                          "//a/following::b",
                                          "//a/preceding::b",
                                          "//a/ancestor::b",
                                          "//a/following-sibling::b",
                                          "/a/b[1]"};
    static const char *const unordered[] = {"//a/..", "//a/preceding-sibling::b", "//a/b[1]"};
    for (size_t i = 0; i < COUNT_OF(ordered); i++)
        CHECK_THAT(!shows(ordered[i], 0, "sort") && shows(ordered[i], 1U << PASS_ORDER, "sort"),
                   "%s", ordered[i]);
    for (size_t i = 0; i < COUNT_OF(unordered); i++)
        CHECK_THAT(shows(unordered[i], 0, "sort"), "%s", unordered[i]);
}

static void nested_predicates_are_cached_even_as_translated(void) {
    CHECK(shows("//a[../b[../c[@k]]]", ALL_PASSES, "each context"));
    CHECK(!shows("//a[b[c[@k]]]", ALL_PASSES, "each context"));
}

static void a_running_sum_rounds_as_a_walk_does(void) {
    const Str queries[] = {STR("//a[sum(preceding-sibling::a/@k) = 0.9999999999999999]/@n"),
                           STR("//a[sum(following-sibling::a/@k) = 0.6000000000000001]/@n")};
    Buffer document = {0}, out = {0};
    buffer_add(&document, STR("<r>"));
    for (int i = 0; i < 200; i++)
        buffer_format(&document, "<a n='%d' k='%s'/>", i,
                      i < 10 || i == 197 ? "0.1"
                      : i < 197          ? "1"
                      : i == 198         ? "0.2"
                                         : "0.3");
    buffer_add(&document, STR("</r>"));
    evaluate_queries(queries, 2, buffer_text(&document), &(Setup){.detail = DETAIL_VALUE}, &out);
    CHECK_TEXT(buffer_text(&out), "0 5:n 10\n1 5:n 196\n");
    buffer_free(&document);
    buffer_free(&out);
}

// Nested members add fractions out of document order, and an outer variable outdates the totals.
static void totals_by_key_are_those_of_a_walk(void) {
    const Str queries[] = {
        STR("for $c in //c return sum($c/preceding::a[@k = $c/@k]/b/@f)"),
        STR("for $a in (//a)[position() < 4], $c in //c"
            " return count($c/preceding::a[@k = $c/@k][not(. is $a or .. is $a)])")};
    Buffer document = {0}, wanted = {0}, got = {0};
    buffer_add(&document, STR("<r>"));
    for (int i = 0; i < 100; i++)
        buffer_add(&document, STR("<a k='1'><a k='1'><b f='0.1'/></a><b f='0.7'/></a><c k='1'/>"));
    buffer_add(&document, STR("</r>"));
    Setup setup = {.engine = {ENGINE_TOP_DOWN, ALL_PASSES, true}, .detail = DETAIL_VALUE};
    CHECK(evaluate_queries(queries, 2, buffer_text(&document), &setup, &wanted) == EVALUATED);
    setup.engine.skipped_passes = 0;
    CHECK(evaluate_queries(queries, 2, buffer_text(&document), &setup, &got) == EVALUATED);
    CHECK(wanted.length > 0 && str_equal(buffer_text(&got), buffer_text(&wanted)));
    buffer_free(&document);
    buffer_free(&wanted);
    buffer_free(&got);
}

int main(void) {
    const Test tests[] = {
        TEST(passes_fire_only_where_they_may),
        TEST(sorts_stay_only_where_needed),
        TEST(nested_predicates_are_cached_even_as_translated),
        TEST(a_running_sum_rounds_as_a_walk_does),
        TEST(totals_by_key_are_those_of_a_walk),
    };
    return run_tests(tests, COUNT_OF(tests));
}
