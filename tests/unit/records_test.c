// Whole searches with slices, in tiny blocks and in every format, against the stream engine alone
// on one thread: text search, late answers, records with holes, and large results. This runs under
// ThreadSanitizer too.
#include "config.h"
#include "support/generate.h"
#include "support/recorder.h"

#include <stdio.h>
#include <unistd.h>

#define PICK(random, ...) RANDOM_ITEM(random, ((const char *const[]){__VA_ARGS__}))

typedef struct {
    Random *random;
    Buffer *out;
    unsigned word_percent, text_percent;
    bool namespaces;
} Author;

static void put(const Author *author, const char *text) {
    buffer_add(author->out, str_from(text));
}

// The word that queries look for: whole, in pieces, or nearly.
static void write_word(const Author *author) {
    put(author,
        PICK(author->random, "kiwi", "kiwi", "KiWi", "\u212AIW\u0130", "ki<b>wi</b>",
             "<a>k</a><c>iwi</c>", "k&#105;wi", "ki<!--x-->wi", "<![CDATA[ki]]>wi", "kiwi \n fruit",
             "<b k='kiwi'/>", "<c v='a KIWI'/>", "<!--kiwi-->", "<?t kiwi?>", "<a>kiwi</a>",
             "<b>kiwi</b>", "<b>ki</b>", "<a>wi</a>", "<a xml:id=' kiwi  fruit '/>"));
}

static void write_between(const Author *author) {
    if (random_chance(author->random, author->word_percent))
        write_word(author);
    else if (random_chance(author->random, author->text_percent))
        put(author, PICK(author->random, "1", "x", "y &lt;\"", "\u00E9"));
    else
        put(author, PICK(author->random, "", "\n", "\n  ", " "));
}

// Most wrappers have names that no record has, so that they are seldom results.
static void write_wrapper(const Author *author, const char *name, size_t depth) {
    Random *random = author->random;
    buffer_format(author->out, "<%s%s%s>", name,
                  PICK(random, "", "", "", " k='1'", " k='2' v='x'", " xml:space='preserve'"),
                  PICK(random, "", "", "", " xmlns='urn:list'", " xmlns:p='urn:list'"));
    for (size_t children = random_below(random, depth == 0 ? 12 : 25); children > 0; children--) {
        write_between(author);
        if (depth < 3 && random_chance(random, depth == 0 ? 60 : 4)) {
            write_wrapper(author, PICK(random, "list", "list", "part", "a"), depth + 1);
        } else if (random_chance(random, 30)) {
            put(author, "<item>");
            write_between(author);
            generate_document(random, 1 + random_below(random, 4), false, author->out);
            if (random_chance(random, 15))
                write_word(author);
            put(author, "</item>");
        } else {
            generate_document(random, 1 + random_below(random, 8), author->namespaces, author->out);
        }
    }
    write_between(author);
    buffer_format(author->out, "</%s>", name);
}

static void write_document(Random *random, Buffer *out) {
    Author author = {random, out, (unsigned)random_below(random, 12),
                     random_chance(random, 60) ? 0 : (unsigned)random_below(random, 10),
                     random_chance(random, 30)};
    out->length = 0;
    for (size_t roots = random_chance(random, 10) ? 3 : 1; roots > 0; roots--)
        write_wrapper(&author, "r", 0);
    if (random_chance(random, 10)) // a fault, most likely
        out->data[random_below(random, out->length)] = '<';
}

static void write_text_test(Random *random, Buffer *out) {
    const char *node = PICK(random, ".", ".", ".", "text()", "text()", "@k", "@*", "b", "*", ".//b",
                            "comment()", "../@v", "b/text()", "node()");
    const char *filter = PICK(random, "", "", "", "lower-case", "normalize-space", "string");
    char subject[64];
    (void)snprintf(subject, sizeof subject, "%s(%s)", filter, node);
    const char *form =
        PICK(random, "contains(@, 'kiwi')", "contains(@, 'kiwi')", "contains(@, 'wi f')",
             "starts-with(@, 'ki')", "ends-with(@, 'wi')", "@ = 'kiwi'", "@ != 'kiwi'",
             "@ = 'kiwi fruit'", "contains(upper-case(@), 'KIW')", "string-length(@) > 40",
#ifdef XPQ_PCRE2
             "matches(@, 'kiwi', 'i')", "matches(@, '^ki(wi|te)$')", "matches(@, 'k.*fruit', 's')",
             "matches(@, '\\bkiwi\\b|y <')", "matches(@, '^ fr', 'm')",
#endif
             "contains(translate(@, 'ik', 'I'), 'IwI')");
    for (; *form != '\0'; form++)
        buffer_add(out, *form == '@' ? str_from(subject) : (Str){form, 1});
}

static void write_predicate(Random *random, Buffer *out) {
    size_t roll = random_below(random, 100);
    if (roll < 20) {
        buffer_add(out, str_from(PICK(random, "b", "not(*)", "@k = 1", "count(*) > 9", ".//c/@v",
                                      "text()", "item", "not(item)", "1", "last()", "a/b",
                                      "descendant-or-self::a[b]", "b/following-sibling::*[1]")));
    } else if (roll < 35) {
        buffer_format(out, "%s[", PICK(random, "text()", "*", "b", ".//text()", "@*"));
        write_text_test(random, out);
        buffer_add_char(out, ']');
    } else if (roll < 50) {
        write_predicate(random, out);
        buffer_add(out, str_from(PICK(random, " and ", " or ", "][")));
        write_text_test(random, out);
    } else {
        write_text_test(random, out);
    }
}

static Str write_query(Random *random, Buffer *out) {
    out->length = 0;
    if (random_chance(random, 25)) {
        buffer_add(out,
                   str_from(PICK(random, "/", "/*", "//list", "//part", "/r/*", "//item", "//b",
                                 "//@k", "//text()", "/r | //b", "//item/b/..", "//comment()",
                                 "//c/ancestor::list", "distinct-values(//*/name())",
                                 "distinct-values(//@*)", "contains(/, 'kiwi')")));
    } else {
        buffer_format(
            out, "//%s[",
            PICK(random, "*", "*", "*", "*", "node()", "text()", "@*", "b", "item", "list"));
        write_predicate(random, out);
        buffer_format(out, "]%s",
                      PICK(random, "", "", "", "", "", "/..", "/..", "/../..", "/../@k", "/b",
                           "/ancestor::item", "/ancestor::*[1]", "/ancestor::*", "//c", "/name()",
                           "/map{'k':@k,'b':b[1]}", "/ancestor::*[b][last()]",
                           "/following-sibling::*[1]"));
    }
    buffer_add_char(out, '\0');
    return (Str){out->data, --out->length};
}

// A grammar of queries, for combinations that nobody would think of. %N stands for one of the rules
// for N. Deeper down there are fewer, so that it ends.
static const char *pick_rule(Random *random, char symbol, size_t depth) {
    switch (symbol) {
    case 'N': // a name
        return PICK(random, "*", "*", "*", "a", "b", "c", "item", "list", "node()");
    case 'L': // a leaf
        return PICK(random, "text()", "text()", "@k", "@v", "@*", "comment()", "@xml:id");
    case 'A': // an axis
        return PICK(random, "parent", "parent", "ancestor", "ancestor-or-self", "self",
                    "descendant", "descendant-or-self", "following-sibling", "preceding-sibling");
    case 'V': // what a test reads
        return depth > 3 ? PICK(random, ".", "text()", "@k", "@*")
                         : PICK(random, ".", ".", "text()", "%L", "%L", "%R", "../@v", "..");
    case 'R': // a relative path
        return depth > 4
                   ? PICK(random, "b", "*", "text()")
                   : PICK(random, "%N%q", "%N%q", "%L%q", "%N%q/%L%q", "%N/%N%q", ".//%N%q",
                          ".//%L%q", "%N%q/..", "(%N|%L)%q", "%N/%A::%N%q", "%A::%N%q", "(%R)[1]");
    case 'T': // a test of text
        return PICK(random, "contains(%V,'kiwi')", "contains(%V,'kiwi')", "%V='kiwi'", "'ki'=%V",
                    "%V='1'", "%V='x'", "normalize-space(%V)='kiwi fruit'",
                    "contains(lower-case(%V),'kiwi')", "starts-with(%V,'k')");
    case 'P': // a predicate
        return depth > 4 ? PICK(random, "%T", "@k", "b", "1")
                         : PICK(random, "%T", "%T", "%T", "%R", "%R", "not(%P)", "%T and %P",
                                "%P or %P", "count(%R)>1", "1", "2", "last()", "name(%R)='b'",
                                "deep-equal(*[1],*[2])");
    case 'q': // perhaps one
        return random_chance(random, depth > 3 ? 12 : 35) ? "[%P]" : "";
    case 'S': // a step
        return PICK(random, "/..", "/..", "/..", "/%N%q", "/%L%q", "//%N%q", "/%A::%N%q",
                    "/parent::*[%P]", "/ancestor::%N[1]", "/../@k");
    case 's': // some steps
        return PICK(random, "", "", "%S", "%S", "%S%S", "%S%S%S");
    case 'E': // a path from the root
        return PICK(random, "//%N[%P]%s", "//%N[%P]%s", "//%N[%T]%s", "//%N[%T][%P]%s",
                    "//%L[%T]%s", "//*[text()='kiwi' and %P]%s", "//%N%S%s", "/r/%N%q%s", "%E | %E",
                    "(%E)[%P]%s");
    default: // a query
        return PICK(random, "%E", "%E", "%E", "%E", "%E", "%E", "%E", "%E", "count(%E)",
                    "string(%E)", "sum((%E)/@k)", "distinct-values(%E)", "(%E)/count(%R)",
                    "(%E)/map{'a':array{%R},'b':(%R)[1]}");
    }
}

static void expand(Random *random, const char *rule, size_t depth, Buffer *out) {
    for (; *rule != '\0'; rule++) {
        if (*rule != '%') {
            buffer_add_char(out, *rule);
            continue;
        }
        char symbol = *++rule;
        expand(random, pick_rule(random, symbol, depth), depth + (symbol == 'P' || symbol == 'R'),
               out);
    }
}

static Str write_any_query(Random *random, Buffer *out) {
    do {
        out->length = 0;
        expand(random, "%Q", 0, out);
    } while (out->length > 130);
    buffer_add_char(out, '\0');
    return (Str){out->data, --out->length};
}

static void choose_output(Random *random, SearchOptions *options, SortKey *keys) {
    static const SearchMode modes[] = {MODE_DEFAULT, MODE_DEFAULT,    MODE_DEFAULT, MODE_XML,
                                       MODE_STRING,  MODE_PATH,       MODE_PATH,    MODE_COUNT,
                                       MODE_ROWS,    MODE_FILES_WITH, MODE_TO_JSON, MODE_TABLE};
    SearchMode mode = RANDOM_ITEM(random, modes);
    for (size_t i = 0; i < options->queries.count; i++) {
        const char *text = options->queries.items[i].text.data;
        if (strchr("/(", text[0]) == NULL || strstr(text, "/name()") != NULL ||
            strstr(text, ")/count(") != NULL || strchr(text, '{') != NULL) // it does not give nodes
            mode = MODE_DEFAULT;
    }
    bool prints = mode != MODE_COUNT && mode != MODE_FILES_WITH;
    options->mode = mode;
    options->json = (mode == MODE_DEFAULT || mode == MODE_XML) && random_chance(random, 30);
    options->as_html = mode == MODE_XML && random_chance(random, 20);
    options->fields.count = mode == MODE_ROWS ? 1 + random_below(random, 6) : 0;
    options->header = mode == MODE_TABLE;
    options->csv = random_chance(random, 50);
    options->pretty = random_chance(random, 35);
    static const Str indents[] = {{0}, {0}, {"", 0}, {"\t", 1}, {"     ", 5}};
    options->indent = options->pretty ? RANDOM_ITEM(random, indents) : (Str){0};
    options->one_line = !options->pretty && random_chance(random, 30);
    options->color = options->terminal = random_chance(random, 10);
    options->line_numbers = random_chance(random, 30);
    options->slurp = random_chance(random, 10);
    options->limit = random_chance(random, 15) ? 1 + random_below(random, 20) : SEARCH_NO_LIMIT;
    if (prints && mode != MODE_DEFAULT && random_chance(random, 25))
        options->sort_keys =
            (SortKeys){keys + random_below(random, 2), 1 + random_below(random, 2)};
}

static bool are_alike(const Recorder *a, const Recorder *b) {
    return str_equal(buffer_text(&a->text), buffer_text(&b->text)) &&
           str_equal(buffer_text(&a->messages), buffer_text(&b->messages)) &&
           a->summary.succeeded == b->summary.succeeded && a->summary.failed == b->summary.failed;
}

// It builds every node, so it shows what a projection has wrongly left out. It also reads on
// past an early answer, and may meet a fault there.
static bool agrees_with_plain_plan(SearchOptions options, const Recorder *got) {
    options.engine = "top-down";
    options.no_optimize = true;
    Recorder wanted = record(&options);
    bool agrees = wanted.summary.failed || are_alike(got, &wanted);
    recorder_free(&wanted);
    return agrees;
}

// The percentages are of the cases that have slices, and that have results too.
static void compare(Str (*write)(Random *, Buffer *), size_t cases, double sliced_percent,
                    double answered_percent) {
    Field fields[] = {{STR("n"), STR("name()")}, {STR("k"), STR("@*")},
                      {STR("b"), STR("b")},      {STR("c"), STR("count(.//c)")},
                      {STR("v"), STR(".")},      {STR("p"), STR("position()")}};
    SortKey keys[] = {{STR("@k + 0"), true}, {STR("name()")}, {STR("b")}};
    Random random = random_seeded(1);
    Buffer document = {0}, texts[2] = {{0}};
    size_t sliced = 0, answered = 0;
    bool same = true;
    for (size_t left = cases; same && left > 0; left--) {
        write_document(&random, &document);
        TemporaryFile file = file_holding(buffer_text(&document));
        const char *files[] = {file.path, file.path};
        QueryText queries[] = {{write(&random, &texts[0])}, {write(&random, &texts[1])}};
        SearchOptions options = {.queries = {queries, 1 + random_chance(&random, 10)},
                                 .fields = {fields},
                                 .output_descriptor = -1,
                                 .files = {files, 1 + random_chance(&random, 15)},
                                 .threads = 1,
                                 .without_slices = true};
        choose_output(&random, &options, keys);
        options.html = random_chance(&random, 10);
        Recorder wanted = record(&options);
        options.without_slices = false;
        options.threads = 1 + (unsigned)random_below(&random, 4);
        options.block_size = 40 + random_below(&random, document.length / 4 + 1);
        // A stream that is short of memory decides some results sooner, and so before a fault.
        if (!wanted.summary.failed && random_chance(&random, 20))
            options.memory_budget = 1 + random_below(&random, 5000);
        Recorder got = record(&options);
        same = CHECK_THAT(
            are_alike(&got, &wanted) &&
                (wanted.summary.failed || left % 4 != 0 || agrees_with_plain_plan(options, &got)),
            "%s, %s, mode %d, json %d, pretty %d, limit %d, %zu keys, blocks of %zu, budget %zu, on"
            "\n%.*s\ngot\n%.*s\nwanted\n%.*s",
            queries[0].text.data, options.queries.count > 1 ? queries[1].text.data : "alone",
            options.mode, options.json, options.pretty, (int)options.limit, options.sort_keys.count,
            options.block_size, options.memory_budget, (int)document.length, document.data,
            (int)got.text.length, buffer_text(&got.text).data, (int)wanted.text.length,
            buffer_text(&wanted.text).data);
        sliced += got.summary.slices > 0;
        answered += got.summary.slices > 0 && wanted.summary.succeeded;
        unlink(file.path);
        recorder_free(&wanted);
        recorder_free(&got);
    }
    CHECK_SHARE(sliced, cases, sliced_percent);
    CHECK_SHARE(answered, cases, answered_percent);
    buffer_free(&document);
    buffer_free(&texts[0]);
    buffer_free(&texts[1]);
}

static void slices_change_no_output_of_common_queries(void) {
    compare(write_query, scaled(4000), 50, 20);
}

static void slices_change_no_output_of_any_query(void) {
    compare(write_any_query, scaled(3000), 45, 15);
}

int main(void) {
    static const Test tests[] = {TEST(slices_change_no_output_of_common_queries),
                                 TEST(slices_change_no_output_of_any_query)};
    return run_tests(tests, COUNT_OF(tests));
}
