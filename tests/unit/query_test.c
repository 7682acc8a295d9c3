#include "base/thread.h"
#include "query/query.h"
#include "rewrite/gate.h"
#include "support/check.h"
#include "support/generate.h"

static const NameValue namespaces[] = {{{"m", 1}, {"urn:old", 7}}, {{"m", 1}, {"urn:m", 5}}};
static const NameValue variables[] = {{{"name", 4}, {"it's", 4}}, {{"both", 4}, {"'\"", 2}}};
static const QueryOptions lax = {false, namespaces, 2, variables, 2};
static const QueryOptions strict = {true, namespaces, 2, variables, 2};

// The text, with a NUL after it.
static Str finished(Buffer *buffer) {
    buffer_add_char(buffer, '\0');
    buffer->length--;
    return buffer_text(buffer);
}

static void normal_forms(void) {
    static const char *const cases[][2] = {
        {"//a/..", "/descendant-or-self::node()/child::a/parent::node()"},
        {"a[2][@k]", "child::a[position() = 2][attribute::k]"},
        {"(a)[last()]/.", "(child::a)[position() = last()]/self::node()"},
        {"a = true()", "boolean(child::a) = true()"},
        {"a < true()", "number(boolean(child::a)) < number(true())"},
        {"'1' < a", "number('1') < child::a"},
        {"'1' = a", "'1' = child::a"},
        {"'1' = 1", "number('1') = 1"},
        {"1 != true()", "boolean(1) != true()"},
        {"'2' > true()", "number('2') > number(true())"},
        {"--a", "number(child::a)"},
        {"---1 - -(-2)", "-1 - -(-2)"},
        {"1 - (2 - 3) * 4", "1 - (2 - 3) * 4"},
        {"div div div", "number(child::div) div number(child::div)"},
        {"* * *", "number(child::*) * number(child::*)"},
        {"or or 1 and a-b", "child::or or boolean(1) and child::a-b"},
        {"(/) | text | text ()", "(/) | child::text | child::text ()"},
        {"string(string('a'))", "'a'"},
        {"string-length()", "string-length(string(self::node()))"},
        {"substring(1, '2', a)", "substring(string(1), number('2'), number(child::a))"},
        {"id(1) | id(a)", "id(string(1)) | id(child::a)"},
        {"exists(a) = empty(a)", "boolean(child::a) = not(child::a)"},
        {"lang(1)", "lang(string(1))"},
        {"$name", "\"it's\""},
        {"$both", "concat('', \"'\", '\"')"},
        {"1.5e2 + .5 + 1.", "150 + 0.5 + 1"},
        {"1 div 1e999", "1 div (1 div 0)"},
        // What XPath 1.0 can say becomes XPath 1.0.
        {"'it''s' || (: a (: b :) :) +1", "concat(\"it's\", string(1))"},
        {"a => fn:count()", "count(child::a)"},
        {".[a]", "self::node()[child::a]"},
        {"a/(b | @c)", "child::a/child::b | child::a/attribute::c"},
        {"a/(b, c)/d", "(child::a/child::b | child::a/child::c)/child::d"},
        {"* except b", "child::*[not(self::b)]"},
        {"@* except @k", "attribute::*[not(self::attribute(k))]"},
        {"a/(if (b) then c else head(d))",
         "child::a[child::b]/child::c | child::a[not(child::b)]/child::d[position() = 1]"},
        {"a/(if (b) then c else ())", "child::a[child::b]/child::c"},
        {"subsequence(a, 2, 3)", "((child::a)[position() < 5])[position() >= 2]"},
        {"head(a)", "(child::a)[position() = 1]"},
        {"@k = ('x', 'y')", "attribute::k = 'x' or attribute::k = 'y'"},
        {"a[position() = 2 to last()]", "child::a[position() >= 2 and position() <= last()]"},
        {"a[@k eq 'x']", "child::a[attribute::k = 'x']"},
        {"let $k := 'x' return a[@k = $k]", "child::a[attribute::k = 'x']"},
        {"some $x in a satisfies $x/b", "boolean(child::a[child::b])"},
        {"every $x in a satisfies $x/b", "not(child::a[not(child::b)])"},
        {"current()/a", "(self::node())/child::a"},
        // The rest.
        {"a[b eq 'x']", "child::a[at-most-one(count(child::b)) and child::b = 'x']"},
        {"for $x in a where $x/b return $x/c", "child::a[child::b] ! child::c"},
        {"for $x in a return b[. = $x]", "for $v3 in child::a return child::b[self::node() = $v3]"},
        {"a/name() ! upper-case(.)",
         "child::a ! ((name(self::node())) ! (let $v2 := . return upper-case($v2)))"},
        {"a[@k = current()]", "let $v1 := self::node() return child::a[attribute::k = $v1]"},
        {"(1 to 9)[2]", "item-at(1 to 9, 2)"},
        {"some $x in (1 to 9) satisfies $x < @n", "attribute::n > (1 to 9)"},
        {"a/(b, 1)", "child::a ! (child::b, 1)"},
        {"a/(/b)", "as-nodes(child::a ! /child::b)"},
        {"if (a) then 1 else 'x'", "if (child::a) then (1) else ('x')"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        Arena arena = {0};
        Error error = {0};
        Buffer text = {0};
        const Expr *expr = query_parse(str_from(cases[i][0]), &lax, &arena, &error);
        if (CHECK_THAT(expr != NULL, "%s: %s", cases[i][0], error.message))
            query_unparse(expr, &text);
        CHECK_TEXT(buffer_text(&text), cases[i][1]);
        buffer_free(&text);
        arena_free(&arena);
    }
}

static bool is_part(Str part, const char *wanted) {
    return wanted == NULL ? part.data == NULL
                          : part.data != NULL && str_equal(part, str_from(wanted));
}

static void node_tests(void) {
    static const NameValue by_default = {{"", 0}, {"urn:d", 5}};
    static const QueryOptions defaulted = {.namespaces = &by_default, .namespace_count = 1};
    static const struct {
        const QueryOptions *options;
        const char *query, *prefix, *local, *uri;
    } cases[] = {
        {&lax, "a", "", "a", NULL},
        {&lax, "p:a", "p", "a", NULL},
        {&lax, "p:*", "p", NULL, NULL},
        {&lax, "*:a", NULL, "a", NULL},
        {&lax, "m:a", NULL, "a", "urn:m"},
        {&strict, "a", "", "a", ""},
        {&strict, "*", NULL, NULL, NULL},
        {&strict, "@xml:lang", "xml", "lang", NULL},
        {&strict, "namespace::p", NULL, "p", NULL},
        {&strict, "processing-instruction('t')", NULL, "t", NULL},
        {&defaulted, "a", NULL, "a", "urn:d"},
        {&defaulted, "@a", "", "a", NULL},
    };
    Arena arena = {0};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const Expr *expr =
            query_parse(str_from(cases[i].query), cases[i].options, &arena, &(Error){0});
        const NodeTest *test = expr != NULL ? &expr->steps[0].test : NULL;
        CHECK_THAT(test != NULL && is_part(test->prefix, cases[i].prefix) &&
                       is_part(test->local, cases[i].local) && is_part(test->uri, cases[i].uri),
                   "%s", cases[i].query);
    }
    arena_free(&arena);
}

static void errors_point_and_advise(void) {
    static const struct {
        const QueryOptions *options;
        const char *query;
        uint32_t at;
        const char *advice;
    } cases[] = {
        {&lax, "", 0, "empty"},
        {&lax, "a[@b >]", 6, "after '>'"},
        {&lax, "cuont(a)", 0, "count()"},
        {&lax, "fn:Count(a)", 0, "count()"},
        {&lax, "curent()", 0, "current()"},
        {&lax, "a/txet()", 2, "text()"},
        {&lax, "a/ancester::b", 2, "mean ancestor?"},
        {&lax, "a[b == 1]", 4, "write ="},
        {&lax, "a && b", 2, "'and'"},
        {&lax, "a AND b", 2, "'and'"},
        {&lax, "a[b[1]", 1, "unclosed '['"},
        {&lax, "count(a]", 7, "expected ')'"},
        {&lax, "a)", 1, "closes nothing"},
        {&lax, "a['b]", 2, "unclosed string"},
        {&lax, "a[. = \u201Cb\u201D]", 6, "straight quotes"},
        {&lax, "a[b = 1.2.3]", 9, "in quotes"},
        {&lax, "a[b = *.md]", 7, "in quotes"},
        {&lax, "a/", 2, "drop the slash"},
        {&lax, "a@b", 1, "a/@b"},
        {&strict, ".[a]", 1, "self::node()"},
        {&lax, "count(a) / 2", 9, "'div'"},
        {&strict, "count(a = 1)", 6, "in brackets"},
        {&lax, "a | 'b'", 4, "needs nodes"},
        {&lax, "contains(a)", 0, "contains(text, part)"},
        {&lax, "$nmae", 0, "$name"},
        {&lax, "$other", 0, "--var other="},
        {&lax, "a\xFF", 1, "UTF-8"},
        {&lax, "a[!b]", 2, "not(...)"},
        {&lax, "a[b => 1]", 4, ">="},
        {&lax, "a/map { 'a': 1 }?a", 16, "no look-ups"},
        {&lax, "array { 1 } = 1", 0, "only for output"},
        {&lax, "count([1, 2])", 6, "only for output"},
        {&lax, "map:get(a, 1)", 0, "only for output"},
        {&lax, "function($x) { $x }", 0, "no function items"},
        {&lax, "a instance of xs:string", 2, "no 'instance'"},
        {&lax, "xs:gYear(a)", 0, "no casts"},
        {&lax, "fn:doc('a')", 0, "--slurp"},
        {&lax, "<a/>", 0, "--format"},
        {&lax, "for $x in a order by $x return $x", 12, "--sort"},
        {&lax, "for $x at $i in a return $i", 7, "position()"},
        {&lax, "for $x in / return $x", 12, "(/)"},
        {&lax, "for $item in a return $itme", 22, "mean $item?"},
        {&lax, "(for $x in a return 1), $x", 24, "unbound"},
        {&lax, "let $x = 1 return $x", 7, "expected ':='"},
        {&lax, "some $x in a return $x", 13, "expected 'satisfies'"},
        {&lax, "if (a) then b", 13, "expected 'else'"},
        {&lax, "1 + if (a) then 1 else 2", 4, "in parentheses"},
        {&lax, "1 + for $x in a return 1", 4, "in parentheses"},
        {&lax, "(1, 2) ! a", 9, ". is a number"},
        {&lax, "a/name()/b", 0, "gives strings"},
        {&lax, "a except 1", 9, "except needs nodes"},
        {&lax, "a[1 to 3]", 2, "position() ="},
        {&lax, "a (: b", 2, "unclosed comment"},
        {&lax, "round(1, 2, 3)", 0, "round(number, digits?)"},
        {&strict, "1e3", 0, "exponent"},
        {&strict, "*:a", 0, "local-name()"},
        {&strict, "//p:a", 2, "-N p="},
        {&strict, "empty(a)", 0, "--strict"},
    };
    Arena arena = {0};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        Error error = {0};
        CHECK_THAT(query_parse(str_from(cases[i].query), cases[i].options, &arena, &error) ==
                           NULL &&
                       error.query == cases[i].query && error.span.start == cases[i].at &&
                       strstr(error.message, cases[i].advice) != NULL,
                   "%s: at %u, %s", cases[i].query, error.span.start, error.message);
    }
    arena_free(&arena);
}

static bool same_trees(const Expr *const *a, const Expr *const *b, size_t count) {
    for (size_t i = 0; i < count; i++) {
        const Expr *x = a[i], *y = b[i];
        if (x->kind != y->kind || x->type != y->type || x->uses != y->uses ||
            x->operand_count != y->operand_count || x->step_count != y->step_count ||
            (x->kind == EXPR_NUMBER && x->number != y->number) ||
            (x->kind == EXPR_STRING && !str_equal(x->string, y->string)) ||
            (x->kind == EXPR_CALL && x->function != y->function) ||
            ((x->kind == EXPR_COMPARE || x->kind == EXPR_ARITHMETIC) && x->op != y->op) ||
            !same_trees(x->operands, y->operands, x->operand_count))
            return false;
        for (size_t j = 0; j < x->step_count; j++) {
            const Step *s = &x->steps[j], *t = &y->steps[j];
            if (s->axis != t->axis || !str_equal(s->test_text, t->test_text) ||
                s->predicate_count != t->predicate_count ||
                !same_trees(s->predicates, t->predicates, s->predicate_count))
                return false;
        }
    }
    return true;
}

// The height of the query's tree, or 0 after a failure. One that the rewriter takes must survive
// unparsing, and is counted in *compared.
static unsigned round_trip(Buffer *query, const QueryOptions *options, size_t *compared,
                           Error *error) {
    Arena arena = {0};
    Buffer text = {0};
    const Expr *expr = query_parse(finished(query), options, &arena, error);
    unsigned height = expr != NULL ? expr->height : 0;
    if (expr != NULL)
        query_unparse(expr, &text);
    if (expr != NULL && text.length <= MAX_QUERY_LENGTH && height < MAX_QUERY_NESTING &&
        rewrite_gate(expr, query->data, &(Error){0})) {
        const Expr *again = query_parse(finished(&text), options, &arena, error);
        CHECK_THAT(again != NULL && same_trees(&expr, &again, 1), "%.300s", query->data);
        ++*compared;
    }
    buffer_free(&text);
    arena_free(&arena);
    return height;
}

static void unparsed_queries_parse_the_same(void) {
    Random random = random_seeded(1);
    Buffer query = {0};
    size_t cases = scaled(6000), compared = 0;
    for (size_t i = 0; i < cases; i++) {
        Error error = {0};
        query.length = 0;
        (i % 2 ? generate_query : generate_strict_query)(&random, (QueryFamily)(i % 3), &query);
        bool parsed = round_trip(&query, i % 2 ? &lax : &strict, &compared, &error) > 0;
        CHECK_THAT(parsed, "%s: %s", query.data, error.message);
    }
    CHECK_SHARE(compared, cases, 99);
    buffer_free(&query);
}

static unsigned height_of(const char *before, size_t count, const char *middle, const char *after,
                          Error *error) {
    Buffer query = {0};
    for (size_t i = 0; i <= 2 * count; i++)
        buffer_add(&query, str_from(i < count ? before : i == count ? middle : after));
    unsigned height = round_trip(&query, &lax, &(size_t){0}, error);
    buffer_free(&query);
    return height;
}

static void flat_queries_stay_low(void) {
    static const char *const runs[] = {"1+", "1<",    "a=", "2*3-", "a or ", "a|",      "a/",
                                       "-",  "a[1]/", "1,", "1||",  "+",     "a union "};
    for (size_t i = 0; i < COUNT_OF(runs); i++) {
        unsigned height = height_of(runs[i], 20000, "a", "", &(Error){0});
        CHECK_THAT(height > 0 && height < CHAIN_HEIGHT + 8, "%s: %u", runs[i], height);
    }
    Error error = {0};
    CHECK(height_of("-", MAX_QUERY_LENGTH - 1, "1", "", &error) == 2);
    CHECK(height_of("-", MAX_QUERY_LENGTH, "1", "", &error) == 0 && strstr(error.message, "1 MiB"));
}

static void *parse_deep_queries(void *unused) {
    static const char *const nests[][2] = {
        {"(", ")"},
        {"a[", "]"},
        {"not(", ")"},
        {"1 or 1 and 1 = 1 < 1 + 1 * -a | a[", "]"},
        {"if (a) then 1 else ", ""},
        {"for $x in a return ", ""},
        {"let $x := ", " return $x"},
        {"every $x in a satisfies ", ""},
        {"a/(", ")"},
        {"(a, 1)[", "]"},
        {"1, 1 or 1 and 1 eq 1 lt 1 || 1 to 1 + 1 idiv -a | a except a ! a[", "]"}};
    for (size_t i = 0; i < COUNT_OF(nests); i++) {
        Error error = {0};
        CHECK(height_of(nests[i][0], MAX_QUERY_NESTING, "a", nests[i][1], &error) > 0);
        CHECK(height_of(nests[i][0], MAX_QUERY_NESTING + 1, "a", nests[i][1], &error) == 0);
        CHECK(strstr(error.message, "1,000") != NULL);
    }
    return unused;
}

static void long_runs_of_links_are_refused(void) {
    static const char *const links[] = {" ! 1",          " idiv 1", " except //a", "/(/)",
                                        " => reverse()", " eq 1",   " to 1"};
    for (size_t i = 0; i < COUNT_OF(links); i++) {
        Error error = {0};
        CHECK_THAT(height_of("", MAX_QUERY_NESTING - 1, "a", links[i], &error) > 0, "%s", links[i]);
        CHECK_THAT(height_of("", 20000, "a", links[i], &error) == 0 &&
                       strstr(error.message, "1,000"),
                   "%s", links[i]);
    }
}

static void only_what_may_fail_is_marked(void) {
    static const struct {
        const char *query;
        bool can_fail;
    } cases[] = {
        {"a[matches(., 'x')]", false},
        {"a[matches(., @p)]", true},
        {"@a lt ../@b", false},
        {"a lt 'x'", true},
        {"a[1] eq 1", false},
        {"1 to 9", false},
        {"1 to 1e9", true},
        {"1 to a", true},
        {"a idiv 2", false},
        {"2 idiv a", true},
        {"sort(a)", false},
        {"sort((a, 1))", true},
        {"reverse(a)/b", false},
        {"(a, 1)/b", true},
        {"not(reverse(a))", false},
        {"not(a/name())", true},
    };
    Arena arena = {0};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const Expr *expr = query_parse(str_from(cases[i].query), &lax, &arena, &(Error){0});
        CHECK_THAT(expr != NULL && expr->can_fail == cases[i].can_fail, "%s", cases[i].query);
    }
    arena_free(&arena);
}

static void count_warning(void *count, const Error *warning) {
    *(unsigned *)count += warning->span.end > warning->span.start;
}

static void what_is_surely_not_meant_is_warned_of(void) {
    static const struct {
        const char *query;
        unsigned warnings;
    } cases[] = {
        {"@on > '2025-01-01'", 1},
        {"'x' <= a", 1},
        {"a < $name", 1},
        {"a > ' 1.5'", 0},
        {"a = 'x'", 0},
        {"a gt 'x'", 0},
        {"a[b || c]", 1},
        {"a[b = 1 || c = 2]", 1},
        {"a[b || c = 'x']", 0},
        {"count(a = 1)", 1},
        {"a/2", 1},
        {"matches(a, '[a-z-[aeiou]]')", 1},
        {"tokenize(a, '\\c+')", 1},
        {"matches(a, '\\\\c[+-[]')", 0},
        {"matches(a, '\\c', 'q')", 0},
    };
    Arena arena = {0};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        unsigned count = 0;
        QueryOptions options = lax;
        options.warn = count_warning;
        options.warn_context = &count;
        CHECK_THAT(query_parse(str_from(cases[i].query), &options, &arena, &(Error){0}) != NULL &&
                       count == cases[i].warnings,
                   "%s: %u", cases[i].query, count);
    }
    arena_free(&arena);
}

static void deepest_queries_fit_a_thread(void) {
    pthread_t thread;
#ifdef NDEBUG
    CHECK(thread_start(&thread, parse_deep_queries, NULL) && pthread_join(thread, NULL) == 0);
#else
    // This is a sanitizer's build, whose frames are several times as large.
    pthread_attr_t attributes;
    CHECK(pthread_attr_init(&attributes) == 0 &&
          pthread_attr_setstacksize(&attributes, (size_t)4 * THREAD_STACK_SIZE) == 0 &&
          pthread_create(&thread, &attributes, parse_deep_queries, NULL) == 0 &&
          pthread_join(thread, NULL) == 0 && pthread_attr_destroy(&attributes) == 0);
#endif
}

int main(void) {
    static const Test tests[] = {
        TEST(normal_forms),
        TEST(node_tests),
        TEST(errors_point_and_advise),
        TEST(unparsed_queries_parse_the_same),
        TEST(flat_queries_stay_low),
        TEST(only_what_may_fail_is_marked),
        TEST(long_runs_of_links_are_refused),
        TEST(what_is_surely_not_meant_is_warned_of),
        TEST(deepest_queries_fit_a_thread),
    };
    return run_tests(tests, COUNT_OF(tests));
}
