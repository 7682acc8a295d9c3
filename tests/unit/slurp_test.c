// --slurp on several threads, which read files ahead, against one thread. This runs under
// ThreadSanitizer too.
#include "support/check.h"
#include "support/generate.h"
#include "support/messy.h"
#include "support/pages.h"
#include "xpq.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

enum { MOST_FILES = 30 };

typedef struct {
    Frontend frontend;
    Buffer text, messages; // at the end, the text is followed by the messages
    SearchSummary summary;
} Transcript;

static void note_text(Frontend *self, Str text) {
    buffer_add(&((Transcript *)self)->text, text);
}

static void note_message(Frontend *self, const Message *message) {
    buffer_format(&((Transcript *)self)->messages, "[%d %.*s:%" PRIu64 " %.*s]\n", message->kind,
                  STR_SHOWN(message->file), message->position.line, STR_SHOWN(message->text));
}

static void ignore_flush(Frontend *self) {
    (void)self;
}

static void ignore_size(Frontend *self, uint64_t size) {
    (void)self, (void)size;
}

static void ignore_settled(Frontend *self, const SearchSummary *summary) {
    (void)self, (void)summary;
}

// The caller frees its text.
static Transcript search_on(unsigned threads, SearchOptions options) {
    Transcript got = {
        .frontend = {note_text, ignore_flush, note_message, ignore_size, ignore_settled}};
    Arena arena = {0};
    Error error = {0};
    options.threads = threads;
    const Search *search = search_compile(&options, &got.frontend, &arena, &error);
    CHECK_THAT(search != NULL && search_run(search, &got.frontend, &got.summary, &error), "%s",
               error.message);
    buffer_add(&got.text, buffer_text(&got.messages));
    buffer_free(&got.messages);
    buffer_format(&got.text, "%d %d", got.summary.succeeded, got.summary.failed);
    arena_free(&arena);
    return got;
}

typedef struct {
    char path[400];
    char files[MOST_FILES][450];
    size_t count;
} Folder;

// Gives the extension of its file.
static const char *random_content(Random *random, bool damaged, Buffer *out) {
    size_t kind = random_below(random, 100);
    out->length = 0;
    if (damaged || kind < 15) {
        messy_document_with_dtd(random, 3000, damaged, out);
    } else if (kind < 22) {
        page_random(random, 200, out);
        return "html";
    } else if (kind < 27) {
        buffer_add(out, kind < 25 ? STR("no XML") : STR("<?xml version='1.0'?><a k='1'/>"));
        return "txt";
    } else if (kind == 27 && random_chance(random, 30)) { // too much to record
        buffer_add(out, STR("<c>"));
        for (int i = 0; i < 100000; i++)
            buffer_add(out, STR("<d/>\n"));
        buffer_add(out, STR("<a>1</a></c>"));
    } else {
        generate_document(random, kind < 50 ? 10 : 600, random_chance(random, 50), out);
    }
    return "xml";
}

static void fill_folder(Random *random, Folder *folder) {
    const char *parent = getenv("TMPDIR");
    (void)snprintf(folder->path, sizeof folder->path, "%s/xpq-test-XXXXXX",
                   parent != NULL ? parent : "/tmp");
    folder->count =
        CHECK(mkdtemp(folder->path) != NULL) ? 2 + random_below(random, MOST_FILES - 1) : 0;
    unsigned damage = random_chance(random, 30) ? 10 : 0;
    Buffer content = {0};
    for (size_t i = 0; i < folder->count; i++) {
        const char *extension = random_content(random, random_chance(random, damage), &content);
        char name[sizeof *folder->files];
        (void)snprintf(name, sizeof name, "%s/%02zu.%s", folder->path, i, extension);
        memcpy(folder->files[i], name, sizeof name);
        FILE *file = fopen(name, "w");
        if (CHECK(file != NULL)) {
            CHECK(content.length == 0 || fwrite(content.data, content.length, 1, file) == 1);
            CHECK(fclose(file) == 0);
        }
    }
    buffer_free(&content);
}

static void remove_folder(const Folder *folder) {
    for (size_t i = 0; i < folder->count; i++)
        unlink(folder->files[i]);
    rmdir(folder->path);
}

static void choose_options(Random *random, SearchOptions *options) {
    static const SearchMode modes[] = {MODE_DEFAULT, MODE_DEFAULT, MODE_DEFAULT, MODE_OUTLINE};
    options->mode = RANDOM_ITEM(random, modes);
    options->recover = random_chance(random, 40);
    options->libxml2_only = !options->recover && random_chance(random, 10);
    if (options->mode == MODE_OUTLINE) {
        options->queries.count = 0;
        return;
    }
    options->json = random_chance(random, 20);
    options->line_numbers = random_chance(random, 50);
    options->file_names = random_chance(random, 60) ? FILE_NAMES_ALWAYS : FILE_NAMES_NEVER;
    options->limit = random_chance(random, 20) ? 1 + random_below(random, 300) : SEARCH_NO_LIMIT;
    options->why = random_chance(random, 20) ? WHY_ALWAYS : WHY_NEVER;
    options->engine = random_chance(random, 15) ? "top-down" : NULL;
}

static void reading_ahead_changes_no_output_or_message(void) {
    static const char *const texts[] = {"//a",
                                        "//@*",
                                        "/*",
                                        "/*[3]",
                                        "/*[last()]/*",
                                        "/node()/name()",
                                        "/*/following-sibling::*[1]/@*",
                                        "//b/..",
                                        "//a[b]//c",
                                        "//*[@* = '1']",
                                        "//*[contains(., '12')]/name()",
                                        "//text()",
                                        "//missing",
                                        "(//a)[40]",
                                        "count(//b)",
                                        "sum(//@*[. > 0])",
                                        "distinct-values(//*/name())",
                                        "//b/concat(filename(), line())",
                                        "//b/filename(/)",
                                        "//a[@* = /*[1]//@*]"};
    Random random = random_seeded(1);
    size_t tried = 0, answered = 0;
    for (bool agreed = true; agreed && tried < scaled(300);) {
        Folder folder;
        const char *files[MOST_FILES];
        fill_folder(&random, &folder);
        for (int round = 0; agreed && round < 5; round++, tried++) {
            QueryText queries[] = {{str_from(RANDOM_ITEM(&random, texts))},
                                   {str_from(RANDOM_ITEM(&random, texts))}};
            SearchOptions options = {.queries = {queries, random_chance(&random, 80) ? 1 : 2},
                                     .slurp = true,
                                     .limit = SEARCH_NO_LIMIT,
                                     .output_descriptor = -1,
                                     .files = {files, 0}};
            // A page is read only if it is named, and a text file passed over only if it is not.
            for (size_t i = 0; round % 2 == 1 && i < folder.count; i++)
                if (strstr(folder.files[i], ".txt") == NULL)
                    files[options.files.count++] = folder.files[i];
            if (options.files.count == 0)
                files[options.files.count++] = folder.path;
            choose_options(&random, &options);
            Transcript wanted = search_on(1, options);
            Transcript got = search_on(2 + (unsigned)random_below(&random, 4), options);
            agreed = CHECK_THAT(str_equal(buffer_text(&got.text), buffer_text(&wanted.text)),
                                "case %zu, mode %d, %zu of %s, %s", tried, options.mode,
                                options.queries.count, queries[0].text.data, queries[1].text.data);
            answered += got.summary.succeeded && !got.summary.failed && got.summary.threads > 1;
            buffer_free(&wanted.text);
            buffer_free(&got.text);
        }
        remove_folder(&folder);
    }
    CHECK_SHARE(answered, tried, 40);
}

int main(void) {
    static const Test tests[] = {TEST(reading_ahead_changes_no_output_or_message)};
    return run_tests(tests, COUNT_OF(tests));
}
