// The library as a front end sees it. CI also runs this under ThreadSanitizer.
#include "support/generate.h"
#include "support/recorder.h"

#include <unistd.h>

static void messages_keep_their_place_among_the_results(void) {
    TemporaryFile good = file_holding(STR("<a>1</a>")), cut = file_holding(STR("<r><a>2</a>"));
    const char *files[] = {good.path, cut.path, "/nonexistent", good.path, good.path};
    SearchOptions options = {.queries = {&(QueryText){STR("//a")}, 1},
                             .mode = MODE_STRING,
                             .limit = SEARCH_NO_LIMIT,
                             .file_names = FILE_NAMES_NEVER,
                             .output_descriptor = -1,
                             .files = {files, COUNT_OF(files)}};
    for (options.threads = 1; options.threads <= 4; options.threads++) {
        Recorder got = record(&options);
        CHECK_TEXT(buffer_text(&got.text), "1\n2\n[error]\n[error]\n1\n1\n");
        CHECK(got.summary.succeeded && got.summary.failed && got.times_settled == 0);
        recorder_free(&got);
    }
    // A front end need not leave when a quiet search is settled.
    options.quiet = true;
    Recorder got = record(&options);
    CHECK(got.summary.succeeded && !got.summary.failed && got.times_settled == 1);
    recorder_free(&got);
    unlink(good.path);
    unlink(cut.path);
}

static void choose_output(Random *random, SearchOptions *options) {
    static const SearchMode modes[] = {MODE_DEFAULT, MODE_DEFAULT, MODE_XML,     MODE_STRING,
                                       MODE_ROWS,    MODE_ROWS,    MODE_TEMPLATE};
    options->mode = RANDOM_ITEM(random, modes);
    options->json =
        options->mode != MODE_STRING && options->mode != MODE_TEMPLATE && random_chance(random, 25);
    options->csv = options->mode == MODE_ROWS && !options->json && random_chance(random, 50);
    options->as_html = options->mode == MODE_XML && random_chance(random, 30);
    options->fields.count = options->mode == MODE_ROWS ? 3 : 0;
    options->pretty = random_chance(random, 35);
    options->one_line = !options->pretty && random_chance(random, 35);
    options->line_numbers = random_chance(random, 30);
    options->slurp = random_chance(random, 20);
    options->file_names = random_chance(random, 30) ? FILE_NAMES_ALWAYS : FILE_NAMES_NEVER;
    options->limit = random_chance(random, 20) ? 1 + random_below(random, 5) : SEARCH_NO_LIMIT;
}

// With so little memory, the stream engine sends nearly every large result in parts.
static void a_tiny_budget_changes_no_output(void) {
    static const char *const texts[] = {
        "/",        "/*",     "/* | /*/*", "/*/*",        "/*/*/*",    "//a",   "/*//b",
        "//text()", "//b/..", "//*[c][1]", "/*[a]//*[b]", "/*/node()", "//c/@*"};
    Field fields[] = {{STR("n"), STR("name()")}, {STR("v"), STR(".")}, {STR("k"), STR("@*")}};
    Random random = random_seeded(1);
    size_t cases = scaled(150), over_budget = 0;
    for (size_t left = cases; left > 0; left--) {
        Buffer document = {0};
        generate_document(&random, 4000, random_chance(&random, 50), &document);
        TemporaryFile file = file_holding(buffer_text(&document));
        const char *files[] = {file.path, file.path};
        QueryText queries[3];
        for (size_t i = 0; i < COUNT_OF(queries); i++)
            queries[i] = (QueryText){str_from(RANDOM_ITEM(&random, texts))};
        SearchOptions options = {.queries = {queries, 1 + random_below(&random, 3)},
                                 .fields = {fields},
                                 .template = "{name()}:{.}:{@*}",
                                 .output_descriptor = -1,
                                 .files = {files, 1 + random_below(&random, 2)},
                                 .engine = "top-down",
                                 .threads = 1};
        choose_output(&random, &options);
        Recorder wanted = record(&options);
        options.engine = "stream";
        options.memory_budget = 1 + random_below(&random, 20000);
        options.threads = 1 + (unsigned)random_below(&random, 3);
        Recorder got = record(&options);
        bool same = CHECK_THAT(str_equal(buffer_text(&got.text), buffer_text(&wanted.text)) &&
                                   got.summary.succeeded == wanted.summary.succeeded &&
                                   !wanted.summary.failed,
                               "mode %d, %zu of %s, %s, %s", options.mode, options.queries.count,
                               queries[0].text.data, queries[1].text.data, queries[2].text.data);
        over_budget += got.text.length > options.memory_budget;
        unlink(file.path);
        buffer_free(&document);
        recorder_free(&wanted);
        recorder_free(&got);
        if (!same)
            break;
    }
    CHECK_SHARE(over_budget, cases, 55);
}

int main(void) {
    static const Test tests[] = {TEST(messages_keep_their_place_among_the_results),
                                 TEST(a_tiny_budget_changes_no_output)};
    return run_tests(tests, COUNT_OF(tests));
}
