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
                           "/ancestor::*[b][last()]", "/following-sibling::*[1]"));
    }
    buffer_add_char(out, '\0');
    return (Str){out->data, --out->length};
}

static void choose_output(Random *random, SearchOptions *options, SortKey *keys) {
    static const SearchMode modes[] = {MODE_DEFAULT, MODE_DEFAULT,   MODE_DEFAULT, MODE_XML,
                                       MODE_STRING,  MODE_PATH,      MODE_PATH,    MODE_COUNT,
                                       MODE_ROWS,    MODE_FILES_WITH};
    SearchMode mode = RANDOM_ITEM(random, modes);
    for (size_t i = 0; i < options->queries.count; i++) {
        const char *text = options->queries.items[i].text.data;
        if (text[0] != '/' || strstr(text, "name()") != NULL) // it does not give nodes
            mode = MODE_DEFAULT;
    }
    bool prints = mode != MODE_COUNT && mode != MODE_FILES_WITH;
    options->mode = mode;
    options->json = (mode == MODE_DEFAULT || mode == MODE_XML) && random_chance(random, 30);
    options->as_html = mode == MODE_XML && random_chance(random, 20);
    options->fields.count = mode == MODE_ROWS ? 1 + random_below(random, 6) : 0;
    options->pretty = random_chance(random, 35);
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

static void slices_change_no_output(void) {
    Field fields[] = {{STR("n"), STR("name()")}, {STR("k"), STR("@*")},
                      {STR("b"), STR("b")},      {STR("c"), STR("count(.//c)")},
                      {STR("v"), STR(".")},      {STR("p"), STR("position()")}};
    SortKey keys[] = {{STR("@k + 0"), true}, {STR("name()")}, {STR("b")}};
    Random random = random_seeded(1);
    Buffer document = {0}, texts[2] = {{0}};
    size_t cases = scaled(4000), sliced = 0, answered = 0;
    bool same = true;
    for (size_t left = cases; same && left > 0; left--) {
        write_document(&random, &document);
        TemporaryFile file = file_holding(buffer_text(&document));
        const char *files[] = {file.path, file.path};
        QueryText queries[] = {{write_query(&random, &texts[0])},
                               {write_query(&random, &texts[1])}};
        SearchOptions options = {.queries = {queries, 1 + random_chance(&random, 10)},
                                 .fields = {fields},
                                 .output_descriptor = -1,
                                 .files = {files, 1 + random_chance(&random, 15)},
                                 .threads = 1,
                                 .without_slices = true};
        choose_output(&random, &options, keys);
        Recorder wanted = record(&options);
        options.without_slices = false;
        options.threads = 1 + (unsigned)random_below(&random, 4);
        options.block_size = 40 + random_below(&random, document.length / 4 + 1);
        // A stream that is short of memory decides some results sooner, and so before a fault.
        if (!wanted.summary.failed && random_chance(&random, 20))
            options.memory_budget = 1 + random_below(&random, 5000);
        Recorder got = record(&options);
        same = CHECK_THAT(
            are_alike(&got, &wanted),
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
    CHECK_SHARE(sliced, cases, 50);
    CHECK_SHARE(answered, cases, 25);
    buffer_free(&document);
    buffer_free(&texts[0]);
    buffer_free(&texts[1]);
}

int main(void) {
    static const Test tests[] = {TEST(slices_change_no_output)};
    return run_tests(tests, COUNT_OF(tests));
}
