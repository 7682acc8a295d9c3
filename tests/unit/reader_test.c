// Tiny pieces on several threads against one piece on one, and the scanner against libxml2. This
// runs under ThreadSanitizer too.
#include "support/evaluate.h"
#include "support/messy.h"
#include "support/outcomes.h"
#include "support/transcript.h"

#include "input/open.h"
#include "read/reader_state.h"

#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static const Projection EVERYTHING = {.everything = true, .declarations = true, .lines = true};

// From memory, which threads read in turn, or from `path`, which they read side by side. It gives
// the number of threads that read, or 0 after a fault.
static unsigned transcribe_part(const Projection *projection, Str text, const char *path,
                                const ReadOptions *options, unsigned threads, Buffer *out) {
    Error error = {0};
    ReadReport report = {0};
    Transcript transcript = transcript_new();
    Input *input = path != NULL ? input_open(path, options, &error)
                                : input_from_memory(text, 0, options, &error);
    Reader *reader = reader_new(options, projection, &error);
    bool fine = CHECK(input != NULL && reader != NULL) &&
                reader_read(reader, input, threads, &transcript.consumer, &report, &error);
    buffer_free(out);
    *out = transcript.text;
    buffer_format(out, "\n%llu:%llu %s", (unsigned long long)error.position.line,
                  (unsigned long long)error.position.column, error.message);
    for (RepairKind kind = 0; kind < REPAIR_KINDS; kind++)
        buffer_format(out, " %llu@%llu", (unsigned long long)report.repairs[kind].count,
                      (unsigned long long)report.repairs[kind].first_line);
    reader_free(reader);
    if (input != NULL)
        input_close(input);
    return fine ? report.threads : 0;
}

static unsigned transcribe(Str text, const char *path, const ReadOptions *options, unsigned threads,
                           Buffer *out) {
    return transcribe_part(&EVERYTHING, text, path, options, threads, out);
}

static bool check_same(Str text, const Buffer *got, const Buffer *wanted, size_t block_size) {
    return CHECK_THAT(str_equal(buffer_text(got), buffer_text(wanted)),
                      "blocks of %zu on\n%.*s\ngot\n%.*s\nwanted\n%.*s", block_size,
                      (int)text.length, text.data, (int)got->length, got->data, (int)wanted->length,
                      wanted->data);
}

static void threads_and_cuts_change_no_event_or_fault(void) {
    Random random = random_seeded(1);
    Buffer text = {0}, wanted = {0}, got = {0};
    Libraries *libraries = libraries_new();
    char path[] = "/tmp/xpq-reader-XXXXXX";
    int file = mkstemp(path);
    bool agreed = CHECK(file >= 0);
    size_t cases = scaled(2000), shared = 0, faulty = 0;
    for (size_t i = 0; agreed && i < cases; i++) {
        ReadOptions options = {.recover = random_chance(&random, 25), .libraries = libraries};
        options.strict = !options.recover && random_chance(&random, 20);
        messy_document(&random, 1500, random_chance(&random, 50), &text);
        if (random_chance(&random, 10) && !options.recover)
            buffer_add(&text, STR("<!DOCTYPE d [<!ENTITY e '<i/>'>]>\n<d>&e;</d><z>and a good deal "
                                  "more after that</z>"));
        const char *source = random_chance(&random, 40) ? path : NULL;
        if (source != NULL)
            CHECK(ftruncate(file, 0) == 0 &&
                  pwrite(file, text.data, text.length, 0) == (ssize_t)text.length);
        faulty += transcribe(buffer_text(&text), source, &options, 1, &wanted) == 0;
        bool tiny = text.length < 4000 && random_chance(&random, 30);
        options.block_size =
            tiny ? 1 + random_below(&random, 8) : 20 + random_below(&random, text.length / 3 + 1);
        unsigned threads = tiny ? 1 : 1 + (unsigned)random_below(&random, 4);
        shared += transcribe(buffer_text(&text), source, &options, threads, &got) > 1;
        agreed = check_same(buffer_text(&text), &got, &wanted, options.block_size);
    }
    CHECK_SHARE(shared, cases, 30);
    CHECK_SHARE(faulty, cases, 28);
    CHECK(close(file) == 0 && unlink(path) == 0);
    libraries_free(libraries);
    buffer_free(&text);
    buffer_free(&wanted);
    buffer_free(&got);
}

static void threads_find_the_same_faults_of_namespaces(void) {
    Random random = random_seeded(5);
    Buffer text = {0}, wanted = {0}, got = {0};
    Libraries *libraries = libraries_new();
    bool agreed = true;
    size_t cases = scaled(2500), shared = 0, undeclared = 0, repeated = 0;
    for (size_t i = 0; agreed && i < cases; i++) {
        ReadOptions options = {.strict = true, .kernel = "plain", .libraries = libraries};
        messy_document_with_namespaces(&random, 2000, random_chance(&random, 70), true, &text);
        transcribe(buffer_text(&text), NULL, &options, 1, &wanted);
        undeclared += str_find(buffer_text(&wanted), STR("is not declared")) != NULL;
        repeated += str_find(buffer_text(&wanted), STR("appears twice")) != NULL;
        options.kernel = random_chance(&random, 25) ? "plain" : NULL;
        options.block_size = 30 + random_below(&random, 500);
        unsigned threads = 2 + (unsigned)random_below(&random, 3);
        shared += transcribe(buffer_text(&text), NULL, &options, threads, &got) > 1;
        agreed = check_same(buffer_text(&text), &got, &wanted, options.block_size);
    }
    CHECK_SHARE(shared, cases, 40);
    CHECK_SHARE(undeclared, cases, 15);
    CHECK_SHARE(repeated, cases, 2);
    libraries_free(libraries);
    buffer_free(&text);
    buffer_free(&wanted);
    buffer_free(&got);
}

// Tells the events of the real scan from those that it has adopted.
typedef struct {
    Consumer consumer;
    const Reader *reader;
    size_t scanned, adopted;
} Tally;

static bool tally_events(Consumer *self, const Event *events, size_t count, Location base) {
    Tally *tally = (Tally *)self;
    (void)base;
    *(events == tally->reader->scan.events.items ? &tally->scanned : &tally->adopted) += count;
    return true;
}

// The records have more URIs than a scan remembers from one block to the next.
static void guesses_that_assume_prefixes_are_adopted(void) {
    const ReadOptions options = {.strict = true, .block_size = 2000};
    Buffer text = {0};
    buffer_add(&text, STR("<r xmlns:p='u' xmlns:q='v'>"));
    for (int i = 0; i < 5000; i++)
        buffer_format(&text, "<p:a xmlns:s='%d'><s:b p:k='' q:k='' s:k=''/><s:c/></p:a>", i);
    buffer_add(&text, STR("</r>"));
    Error error = {0};
    ReadReport report;
    Input *input = input_from_memory(buffer_text(&text), 0, &options, &error);
    Reader *reader = reader_new(&options, &EVERYTHING, &error);
    Tally tally = {{tally_events, consumer_never_pause}, reader};
    CHECK(!error.failed && reader_read(reader, input, 2, &tally.consumer, &report, &error));
    CHECK_THAT(tally.adopted > 10 * tally.scanned, "%zu adopted, %zu scanned", tally.adopted,
               tally.scanned);
    reader_free(reader);
    input_close(input);
    buffer_free(&text);
}

// Tokens of many blocks each. Now and then one holds a piece that may end it or be a fault.
static void long_tokens(Random *random, Buffer *text) {
    static const char *const ends[][2] = {
        {"<t>", "</t>"},   {"<![CDATA[", "]]>"}, {"<!--", "-->"},        {"<?p ", "?>"},
        {"<t v='", "'/>"}, {"<t v=\"", "\"/>"},  {"<z k='", "' v=''/>"}, {"<t xmlns:p='", "'/>"}};
    static const char *const common[] = {"some words ", "base64+/", "\n",           "\r\n",
                                         "\r",          "\xC3\xA9", "\xE2\x82\xAC", "&lt;",
                                         "&#233;",      "]x",       "-x",           "?x"};
    static const char *const rare[] = {"]]>", "--",   "-->",       "?>",   "'",
                                       "\"",  "<",    "&",         "&no;", "&#55357;",
                                       "\1",  "\xFF", "<z k=''/>", "&#1;"};
    text->length = 0;
    buffer_add(text, STR("<r>"));
    for (int i = 0; i < 4; i++) {
        const char *const *end = RANDOM_ITEM(random, ends);
        buffer_add(text, str_from(end[0]));
        for (size_t pieces = random_below(random, 400); pieces > 0; pieces--)
            buffer_add(text,
                       str_from(random_below(random, 700) == 0 ? RANDOM_ITEM(random, rare)
                                                               : RANDOM_ITEM(random, common)));
        buffer_format(text, "%s<z k='%d'/>", end[1], i);
    }
    // The fault shows the column.
    buffer_add(text, random_chance(random, 50) ? STR("</r>") : STR("</wrong>"));
}

static void threads_share_the_checking_of_long_tokens(void) {
    static const ProjectionRule rule = {{0}, {"k", 1}, KEEP_ATTRIBUTE};
    const Projection projection = {.lines = true, .rules = &rule, .rule_count = 1};
    Random random = random_seeded(4);
    Buffer text = {0}, wanted = {0}, got = {0};
    bool agreed = true;
    size_t cases = scaled(1500), shared = 0;
    for (size_t i = 0; agreed && i < cases; i++) {
        ReadOptions options = {.recover = random_chance(&random, 25)};
        options.strict = !options.recover && random_chance(&random, 30);
        long_tokens(&random, &text);
        transcribe_part(&projection, buffer_text(&text), NULL, &options, 1, &wanted);
        options.block_size = 40 + random_below(&random, 160);
        unsigned threads = 2 + (unsigned)random_below(&random, 2);
        shared +=
            transcribe_part(&projection, buffer_text(&text), NULL, &options, threads, &got) > 1;
        agreed = check_same(buffer_text(&text), &got, &wanted, options.block_size);
    }
    CHECK_SHARE(shared, cases, 40);
    buffer_free(&text);
    buffer_free(&wanted);
    buffer_free(&got);
}

// Runs the query on a few threads, and compares with `wanted`. Adds to *answered if it had results
// and the threads were used.
static bool agrees_on_threads(Random *random, const Str *query, const Buffer *text, Setup setup,
                              const Buffer *wanted, size_t *answered) {
    EngineReport report = {0};
    Buffer got = {0};
    setup.threads = 2 + (unsigned)random_below(random, 3);
    setup.report = &report;
    Verdict verdict = evaluate_queries(query, 1, buffer_text(text), &setup, &got);
    *answered += has_results(verdict, buffer_text(&got)) && report.read.threads > 1;
    bool agreed = check_same(buffer_text(text), &got, wanted, setup.block_size);
    CHECK_THAT(agreed, "for %s", query->data);
    buffer_free(&got);
    return agreed;
}

static void guesses_keep_what_a_projection_asks_for(void) {
    const Str queries[] = {STR("//b"),           STR("//a/@k"),
                           STR("//c[b]/@v"),     STR("//a//b/text()"),
                           STR("/r/a"),          STR("count(//*[@k]/ancestor::a[1])"),
                           STR("//b/comment()"), STR("//a/b[2]/..")};
    Random random = random_seeded(2);
    Buffer text = {0}, wanted = {0};
    bool agreed = true;
    size_t cases = scaled(1500), answered_on_threads = 0;
    for (size_t i = 0; agreed && i < cases; i++) {
        const Str *query = &RANDOM_ITEM(&random, queries);
        Setup setup = {.engine = {ENGINE_STREAM, 0, true}, .detail = DETAIL_VALUE};
        messy_document(&random, 3000, random_chance(&random, 25), &text);
        evaluate_queries(query, 1, buffer_text(&text), &setup, &wanted);
        setup.engine.whole_document = false;
        setup.block_size = 30 + random_below(&random, text.length / 6 + 1);
        agreed = agrees_on_threads(&random, query, &text, setup, &wanted, &answered_on_threads);
    }
    CHECK_SHARE(answered_on_threads, cases, 42);
    buffer_free(&text);
    buffer_free(&wanted);
}

static void strict_queries_see_the_same_namespaces(void) {
    const Str queries[] = {STR("//a"), STR("//*[local-name() = 'b']"), STR("//@*"),
                           STR("//*[namespace-uri() = 'u']/@*"), STR("count(//c | //@k)")};
    Random random = random_seeded(6);
    Buffer text = {0}, wanted = {0};
    bool agreed = true;
    size_t cases = scaled(1000), answered_on_threads = 0;
    for (size_t i = 0; agreed && i < cases; i++) {
        const Str *query = &RANDOM_ITEM(&random, queries);
        Setup setup = {.detail = DETAIL_VALUE, .strict = true, .namespaces = true};
        messy_document_with_namespaces(&random, 3000, random_chance(&random, 30), false, &text);
        evaluate_queries(query, 1, buffer_text(&text), &setup, &wanted);
        setup.block_size = 30 + random_below(&random, 700);
        agreed = agrees_on_threads(&random, query, &text, setup, &wanted, &answered_on_threads);
    }
    CHECK_SHARE(answered_on_threads, cases, 60);
    buffer_free(&text);
    buffer_free(&wanted);
}

static void the_scanner_agrees_with_libxml2(void) {
    Random random = random_seeded(3);
    Buffer text = {0}, wanted = {0}, got = {0};
    Libraries *libraries = libraries_new();
    bool agreed = true;
    size_t cases = scaled(3000), accepted = 0;
    for (size_t i = 0; agreed && i < cases; i++) {
        ReadOptions options = {.strict = true, .libraries = libraries};
        if (random_chance(&random, 30))
            messy_document_with_namespaces(&random, 600, random_chance(&random, 50), false, &text);
        else
            messy_document(&random, 600, random_chance(&random, 50), &text);
        bool scanned = transcribe(buffer_text(&text), NULL, &options, 1, &got) > 0;
        options.libxml2_only = true;
        bool parsed = transcribe(buffer_text(&text), NULL, &options, 1, &wanted) > 0;
        agreed = (!scanned && !parsed) || check_same(buffer_text(&text), &got, &wanted, 0);
        accepted += scanned;
    }
    CHECK_SHARE(accepted, cases, 42);
    libraries_free(libraries);
    buffer_free(&text);
    buffer_free(&wanted);
    buffer_free(&got);
}

int main(void) {
    const Test tests[] = {
        TEST(threads_and_cuts_change_no_event_or_fault),
        TEST(threads_find_the_same_faults_of_namespaces),
        TEST(guesses_that_assume_prefixes_are_adopted),
        TEST(threads_share_the_checking_of_long_tokens),
        TEST(guesses_keep_what_a_projection_asks_for),
        TEST(strict_queries_see_the_same_namespaces),
        TEST(the_scanner_agrees_with_libxml2),
    };
    return run_tests(tests, COUNT_OF(tests));
}
