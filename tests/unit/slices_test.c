// Slices searched side by side, in tiny blocks, against the stream engine alone on one thread. This
// runs under ThreadSanitizer too.
#include "config.h"
#include "support/evaluate.h"
#include "support/generate.h"
#include "support/messy.h"
#include "support/outcomes.h"

#define PICK(random, ...) RANDOM_ITEM(random, ((const char *const[]){__VA_ARGS__}))

typedef struct {
    Buffer queries[2], document, second_input;
    size_t query_count;
    Setup setup;
    size_t memory_budget; // with threads
    Buffer wanted, got;
    size_t tried, sliced; // cases; those in which a slice was searched apart
    size_t answered;      // those of them that gave results, and no error
} Trial;

static void trial_free(Trial *trial) {
    Buffer *buffers[] = {&trial->queries[0],   &trial->queries[1], &trial->document,
                         &trial->second_input, &trial->wanted,     &trial->got};
    for (size_t i = 0; i < COUNT_OF(buffers); i++)
        buffer_free(buffers[i]);
}

static Str terminated(Buffer *text) {
    buffer_add_char(text, '\0');
    text->length--;
    return buffer_text(text);
}

// Whether the job streams and has guards, so that a trial could show something.
static bool may_be_sliced(Trial *trial) {
    Str queries[] = {terminated(&trial->queries[0]), terminated(&trial->queries[1])};
    return explain_queries(queries, trial->query_count, &trial->setup, &trial->got) == EVALUATED &&
           str_find(buffer_text(&trial->got), STR("decided by itself")) != NULL;
}

static bool threads_agree(Trial *trial, unsigned threads, size_t block_size) {
    Str queries[] = {terminated(&trial->queries[0]), terminated(&trial->queries[1])};
    Str document = buffer_text(&trial->document);
    EngineReport report = {0};
    Setup setup = trial->setup;
    setup.engine.without_slices = true;
    Verdict verdict =
        evaluate_queries(queries, trial->query_count, document, &setup, &trial->wanted);
    setup.engine.without_slices = false;
    setup.threads = threads;
    setup.block_size = block_size;
    // A stream that is short of memory decides some results sooner, and so before a fault.
    setup.engine.memory_budget = verdict == EVALUATED ? trial->memory_budget : 0;
    setup.report = &report;
    evaluate_queries(queries, trial->query_count, document, &setup, &trial->got);
    trial->tried++;
    trial->sliced += report.slices > 0;
    trial->answered += report.slices > 0 && has_results(verdict, buffer_text(&trial->wanted));
    return CHECK_THAT(
        str_equal(buffer_text(&trial->got), buffer_text(&trial->wanted)),
        "%s, %s, field %s, limit %llu, blocks of %zu, budget %zu, on\n%.*s\ngot\n%s\nwanted\n%s",
        queries[0].data, trial->query_count > 1 ? queries[1].data : "alone",
        setup.field != NULL ? setup.field : "none", (unsigned long long)setup.limit, block_size,
        trial->memory_budget, (int)document.length, document.data, terminated(&trial->got).data,
        terminated(&trial->wanted).data);
}

static bool random_threads_agree(Trial *trial, Random *random) {
    unsigned threads = 2 + (unsigned)random_below(random, random_chance(random, 5) ? 14 : 3);
    trial->memory_budget = random_chance(random, 20) ? 1 + random_below(random, 2000) : 0;
    return threads_agree(trial, threads, 20 + random_below(random, trial->document.length / 4 + 1));
}

// Small trees side by side in a few wrappers, some of which have the names that queries ask for.
// A few documents are logs, whose records have no element around them.
static void generate_records(Random *random, Buffer *out) {
    bool namespaces = random_chance(random, 30);
    out->length = 0;
    if (random_chance(random, 15)) {
        for (size_t records = 10 + random_below(random, 40); records > 0; records--) {
            generate_document(random, 1 + random_below(random, 8), namespaces, out);
            buffer_add(out, str_from(PICK(random, "", "\n", "\n", "\n<?xml version='1.0'?>")));
        }
        return;
    }
    buffer_add(out, STR("<r k='1' xmlns:p='urn:root'>"));
    for (size_t lists = 1 + random_below(random, 3); lists > 0; lists--) {
        const char *name = PICK(random, "list", "list", "a", "b", "c");
        buffer_format(out, "<%s%s%s>", name, PICK(random, "", " k='1'", " k='2' v='x'"),
                      PICK(random, "", "", " xmlns='urn:list'", " xmlns:p='urn:list'"));
        for (size_t records = random_below(random, 25); records > 0; records--) {
            generate_document(random, 1 + random_below(random, random_chance(random, 10) ? 60 : 8),
                              namespaces, out);
            buffer_add(out, str_from(PICK(random, "", "\n", "\n", "1", "x\r\n")));
        }
        buffer_format(out, "</%s>", name);
    }
    buffer_add(out, STR("</r>"));
}

// Paths like those that people write, with a step or a predicate at each edge that a guard watches.
static void generate_path(Random *random, Buffer *out) {
    buffer_add(out, str_from(PICK(random, "//", "//", "//", "/r/*/", "/r/list//", "//list/")));
    for (size_t steps = 1 + random_below(random, 3), i = 0; i < steps; i++) {
        if (i > 0)
            buffer_add(out, str_from(PICK(random, "/", "/", "/", "//", "/../", "/parent::",
                                          "/ancestor::", "/ancestor-or-self::", "/self::",
                                          "/following-sibling::", "/preceding-sibling::")));
        buffer_add(out, str_from(PICK(random, "a", "a", "b", "b", "c", "c", "*", "node()")));
        while (random_chance(random, 35))
            buffer_add(out,
                       str_from(PICK(random, "[@k]", "[@k = 1]", "[not(@v)]", "[../@k = 2]", "[1]",
                                     "[2]", "[last()]", "[b]", "[c = 1]", "[not(a)]", "[a/@k = 1]",
                                     "[.//c]", "[. = 2 and @k]", "[count(*) > 1]", "[text() = 'x']",
                                     "[../c]", "[b/following-sibling::c]", "[ancestor::a[c]]",
                                     "[following-sibling::b]", "[@k or b]", "[name() = 'a']")));
    }
    buffer_add(out, str_from(PICK(random, "", "", "", "/@k", "/@*", "/text()", "/..", "/../@k")));
}

// Makes the query's nodes into the items of a map, and perhaps sums those up.
static void map_query(Random *random, Buffer *query) {
    Buffer mapped = {0};
    buffer_format(&mapped, "%s(%.*s ! %s)",
                  PICK(random, "", "", "", "sum", "max", "count", "string", "distinct-values"),
                  (int)query->length, query->data,
                  PICK(random, "name()", "string()", "(@k div 3)", "concat(@k, b)", "*", "..",
                       "(@k, 'x', c)", "string(../c)", "line(..)", "filename()", "position()",
                       "(let $k := @k return count(*[@k = $k]))"));
    buffer_free(query);
    *query = mapped;
}

static void generate_job(Random *random, Trial *trial) {
    static const Detail details[] = {DETAIL_VALUE, DETAIL_VALUE, DETAIL_NAME, DETAIL_PATH};
    bool all_select_nodes = true;
    trial->query_count = random_chance(random, 15) ? 2 : 1;
    for (size_t i = 0; i < trial->query_count; i++) {
        Buffer *query = &trial->queries[i];
        query->length = 0;
        if (random_chance(random, 40)) {
            QueryFamily family = random_chance(random, 50) ? FAMILY_FULL : FAMILY_POSITIONS;
            all_select_nodes &= family != FAMILY_FULL;
            generate_query(random, family, query);
            continue;
        }
        const char *function =
            PICK(random, "", "", "", "", "count", "sum", "max", "string", "boolean", "2 = ");
        all_select_nodes &= function[0] == '\0';
        buffer_format(query, "%s(", function);
        generate_path(random, query);
        if (random_chance(random, 10)) {
            buffer_add(query, STR(" | "));
            generate_path(random, query);
        }
        buffer_add_char(query, ')');
        if (function[0] == '\0' && random_chance(random, 25)) {
            all_select_nodes = false;
            map_query(random, query);
        }
    }
    trial->setup = (Setup){.detail = RANDOM_ITEM(random, details),
                           .limit = random_chance(random, 20) ? 1 + random_below(random, 20) : 0,
                           .lines = random_chance(random, 30),
                           .namespaces = random_chance(random, 30)};
    if (all_select_nodes && random_chance(random, 35))
        trial->setup.field =
            PICK(random, ".", "@k", "b", "count(.//*)", "../@k", "name(..)", "../c",
                 "ancestor::list/@k", "ancestor::a/b", "following-sibling::*[1]",
                 "count(preceding-sibling::a)", "namespace::p", "position()", "string(..)");
}

static void slices_change_no_result(void) {
    Random random = random_seeded(1);
    Trial trial = {0};
    bool agreed = true;
    size_t drawn = 0;
    for (; agreed && trial.tried < scaled(3000) && drawn < scaled(100000); drawn++) {
        generate_job(&random, &trial);
        if (!may_be_sliced(&trial))
            continue;
        generate_records(&random, &trial.document);
        Str second;
        if (random_chance(&random, 10)) {
            generate_records(&random, &trial.second_input);
            second = buffer_text(&trial.second_input);
            trial.setup.second_input = &second;
        }
        if (random_chance(&random, 10)) // a fault, most likely
            trial.document.data[random_below(&random, trial.document.length)] = '<';
        agreed = random_threads_agree(&trial, &random);
    }
    CHECK_SHARE(trial.tried, drawn, 65);
    CHECK_SHARE(trial.sliced, trial.tried, 50);
    CHECK_SHARE(trial.answered, trial.tried, 38);
    trial_free(&trial);
}

// Replaces the first query.
static void set_query_with_literals(Random *random, Trial *trial) {
    Buffer *query = &trial->queries[0];
    query->length = 0;
    buffer_format(query, "(%s%s", PICK(random, "//", "//", "//", "/r/*/", "//list//"),
                  PICK(random, "a", "b", "c", "*", "*", "node()", "text()", "@*"));
    for (size_t tests = 1 + random_chance(random, 20); tests > 0; tests--) {
        const char *literal = PICK(random, "1", "2", "x", "x y", "12", "11", "n1", "2.5", "");
        const char *path = PICK(random, ".", ".", "@k", "@v", "@*", "b", "*/@k", ".//c", "../@k",
                                "text()", "comment()", "ancestor::*/@v", "../b");
        const char *around = PICK(random, "", "", "", "", "not", "self::*");
        bool is_step = around[0] == 's';
        buffer_format(query, "%s[%s%s%s %s '%s'%s%s]", PICK(random, "", "", "", "[1]", "[b]"),
                      around, is_step ? "[" : "(", path, PICK(random, "=", "=", "=", "=", "!="),
                      literal, is_step ? "]" : ")", PICK(random, "", "", "", " and c", " or c"));
    }
    buffer_format(query, "%s)%s",
                  PICK(random, "", "", "", "", "/..", "/b", "//text()", "/@k",
                       "/following-sibling::*", "/ancestor::a"),
                  PICK(random, "", "", "", "", "[@k = '1']", " | //c"));
}

static void the_filter_changes_no_result(void) {
    Random random = random_seeded(3);
    Trial trial = {0};
    bool agreed = true;
    size_t drawn = 0;
    for (; agreed && trial.tried < scaled(3000) && drawn < scaled(100000); drawn++) {
        generate_job(&random, &trial);
        set_query_with_literals(&random, &trial);
        if (!may_be_sliced(&trial))
            continue;
        generate_records(&random, &trial.document);
        agreed = random_threads_agree(&trial, &random);
    }
    CHECK_SHARE(trial.tried, drawn, 85);
    CHECK_SHARE(trial.sliced, trial.tried, 50);
    CHECK_SHARE(trial.answered, trial.tried, 16);
    trial_free(&trial);
}

static void set_query(Trial *trial, const char *query) {
    trial->query_count = 1;
    trial->queries[0].length = 0;
    buffer_add(&trial->queries[0], str_from(query));
}

static void wrong_guesses_and_faults_change_no_result(void) {
    Random random = random_seeded(2);
    Trial trial = {0};
    bool agreed = true;
    for (size_t i = 0; agreed && i < scaled(800); i++) {
        set_query(&trial, PICK(&random, "//b", "//a/@k", "//c[b]/@v", "//text()", "count(//node())",
                               "/r/a", "//comment()", "sum(//@k[. > 0])"));
        trial.setup = (Setup){.detail = DETAIL_VALUE,
                              .limit = random_chance(&random, 20) ? 5 : 0,
                              .lines = random_chance(&random, 50)};
        messy_document(&random, 3000, random_chance(&random, 25), &trial.document);
        agreed = random_threads_agree(&trial, &random);
    }
    CHECK_SHARE(trial.sliced, trial.tried, 60);
    CHECK_SHARE(trial.answered, trial.tried, 45);
    trial_free(&trial);
}

// 300 items, of which one in the middle has a pattern that is invalid.
static void write_shop(Buffer *out) {
    buffer_add(out, STR("<shop id='s'><list name='l'>"));
    for (int i = 0; i < 300; i++)
        buffer_format(out,
                      "<item id='%d' pattern='%s'><name>n%d</name><price>%de%d</price>"
                      "<tag v='%d'/></item>\n",
                      i, i == 200 ? "(" : "n", i % 7, i % 2 == 0 ? i + 1 : -i, i * 7 % 19 - 3,
                      i % 5);
    buffer_add(out, STR("</list></shop>"));
}

static void everyday_queries_are_searched_in_slices(void) {
    const char *const queries[] = {
        "//item",
        "/shop/*/*",
        "//item/@id",
        "count(//item[price > 5][@id > 3])",
        "sum(//price)", // whose last digits depend on the order of adding
        "//item[contains(name, '3')]/price",
        "//tag[@v = 1]/../@pattern",
        "//item/tag/..",
        "//*[local-name() = 'name' and . = 'n1']",
        "//*[@id = 7]",
        "//*[name = 'n2']/price",
        "//tag[@v = 2]/ancestor::item[1]/@id",
        "//item/*[last()]",
        "//item/name/following-sibling::*[1]",
        "//name | //tag",
        "//item/concat(@id, ':', name)",
        "sum(//item/(price div 7))",
        "count(distinct-values(//name))",
        "distinct-values(//*/name())",
        "count(//*[contains(., 'n3')])",
        "//*[contains(text(), 'n3')]",
        "//*[not(*)]",
        "//text()[starts-with(., 'n3')]/../..",
        "//tag[@v = 1]/..",
#ifdef XPQ_PCRE2
        "//item[matches(name, @pattern)]/@id",
#endif
    };
    Trial trial = {.setup.detail = DETAIL_VALUE};
    write_shop(&trial.document);
    for (size_t i = 0; i < COUNT_OF(queries); i++) {
        Str query = str_from(queries[i]), document = buffer_text(&trial.document);
        EngineReport report;
        set_query(&trial, queries[i]);
        threads_agree(&trial, 3, 2000);
        Setup setup = {.detail = DETAIL_VALUE, .threads = 2, .block_size = 4096, .report = &report};
        Verdict verdict = evaluate_queries(&query, 1, document, &setup, &trial.got);
        bool meets_bad_pattern = strstr(queries[i], "@pattern)") != NULL;
        CHECK_THAT(has_results(verdict, buffer_text(&trial.got)) != meets_bad_pattern,
                   "%s gave %.200s", queries[i], terminated(&trial.got).data);
        CHECK_THAT(report.slices >= 3, "%s had %llu slices", queries[i],
                   (unsigned long long)report.slices);
    }
    trial_free(&trial);
}

// The list gets a tag of its own at its very end, after it has been presumed to have none.
static void a_wrong_presumption_costs_one_more_reading(void) {
    Trial trial = {.setup.detail = DETAIL_PATH};
    Str query = STR("//tag[@v = 1]/..");
    write_shop(&trial.document);
    for (unsigned readings = 1; readings <= 2; readings++) {
        EngineReport report;
        Setup setup = {.threads = 2, .block_size = 4096, .report = &report};
        evaluate_queries(&query, 1, buffer_text(&trial.document), &setup, &trial.got);
        CHECK_THAT(report.readings == readings && report.slices >= 3, "%u readings",
                   report.readings);
        CHECK(str_starts_with(buffer_text(&trial.got), STR("0 1:list")) == (readings == 2));
        set_query(&trial, query.data);
        threads_agree(&trial, 3, 2000);
        trial.document.length -= strlen("</list></shop>");
        buffer_add(&trial.document, STR("<tag v='1'/></list></shop>"));
    }
    trial_free(&trial);
}

// Each query has one result, whose value no single event spells out.
static void the_filter_builds_few_elements_and_misses_none(void) {
    const char *const queries[] = {"//a[. = 'split']/@k", "//a[. = 'a&b c']/@k",
                                   "//a[@xml:id = 'spaced']/@k"};
    Trial trial = {.setup.detail = DETAIL_VALUE};
    buffer_add(&trial.document, STR("<r>"));
    for (int i = 0; i < 2000; i++) {
        buffer_add(&trial.document, STR("<a k='no'>other</a>\n"));
        if (i == 1000)
            buffer_add(&trial.document,
                       STR("<a k='found'>s<b>pl</b>it</a><a k='found'>&#97;&amp;b<![CDATA[ c]]></a>"
                           "<a k='found' xml:id=' spaced '/>"));
    }
    buffer_add(&trial.document, STR("</r>"));
    for (size_t i = 0; i < COUNT_OF(queries); i++) {
        EngineReport report;
        Str query = str_from(queries[i]);
        Setup setup = {.detail = DETAIL_VALUE, .threads = 2, .block_size = 8192, .report = &report};
        evaluate_queries(&query, 1, buffer_text(&trial.document), &setup, &trial.got);
        CHECK_THAT(str_find(buffer_text(&trial.got), STR("found")) != NULL && report.slices >= 3 &&
                       report.visited < 4000,
                   "%s visited %d nodes in %d slices, and gave %s", queries[i], (int)report.visited,
                   (int)report.slices, terminated(&trial.got).data);
    }
    trial_free(&trial);
}

// Each list is one line, whose first word begins a match that only its last can end.
static void a_long_partial_match_changes_no_result(void) {
#ifdef XPQ_PCRE2
    Trial trial = {.setup.detail = DETAIL_PATH};
    Str query = STR("//*[matches(., 'first.*last')]");
    set_query(&trial, query.data);
    buffer_add(&trial.document, STR("<r>"));
    for (int list = 0; list < 3; list++) {
        buffer_add(&trial.document, STR("<list><a>first</a>"));
        for (int i = 0; i < 6000; i++)
            buffer_add(&trial.document, STR("<a>some words that fill the line</a>"));
        buffer_add(&trial.document, list == 1 ? STR("<a>last</a></list>\n") : STR("</list>\n"));
    }
    buffer_add(&trial.document, STR("</r>"));
    for (size_t block_size = 3000; block_size < 400000; block_size *= 5) {
        threads_agree(&trial, 3, block_size);
        CHECK_TEXT(buffer_text(&trial.got), "0 1:r /r[1]\n0 1:list /r[1]/list[2]\n");
    }
    CHECK(trial.sliced > 0);
    trial_free(&trial);
#else
    skip_test("no PCRE2");
#endif
}

static void deep_or_bulky_ancestors_change_no_result(void) {
    Trial trial = {.setup = {.detail = DETAIL_NAME, .field = "count(ancestor::*/@*)"}};
    set_query(&trial, "//b");
    for (int i = 0; i < 700; i++)
        buffer_format(&trial.document, "<a k='%0*d'><b/><b/>", i == 600 ? 70000 : 1, 0);
    for (int i = 0; i < 700; i++)
        buffer_add(&trial.document, STR("<b/><b><b/></b></a>"));
    for (size_t block_size = 100; block_size < 100000; block_size *= 5)
        threads_agree(&trial, 3, block_size);
    CHECK(trial.answered > 0);
    trial_free(&trial);
}

int main(void) {
    const Test tests[] = {
        TEST(slices_change_no_result),
        TEST(wrong_guesses_and_faults_change_no_result),
        TEST(everyday_queries_are_searched_in_slices),
        TEST(a_wrong_presumption_costs_one_more_reading),
        TEST(the_filter_changes_no_result),
        TEST(the_filter_builds_few_elements_and_misses_none),
        TEST(a_long_partial_match_changes_no_result),
        TEST(deep_or_bulky_ancestors_change_no_result),
    };
    return run_tests(tests, COUNT_OF(tests));
}
