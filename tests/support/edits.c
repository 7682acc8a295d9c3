#include "support/edits.h"

#include "support/edit_model.h"
#include "support/patch.h"
#include "support/recorder.h"

#include <fcntl.h>
#include <iconv.h>
#include <stdio.h>
#include <unistd.h>

#define MARK STR("\xEF\xBB\xBF")

static bool convert(Str text, const char *from, const char *to, Buffer *out) {
    if (strcmp(from, to) == 0) {
        buffer_add(out, text);
        return true;
    }
    iconv_t handle = iconv_open(to, from);
    if ((intptr_t)handle == -1)
        return false;
    size_t room = 4 * text.length;
    bool fine = buffer_reserve(out, room);
    if (fine && text.length > 0) {
        char *in = (char *)text.data, *end = out->data + out->length;
        fine = iconv(handle, &in, &text.length, &end, &room) == 0;
        out->length = (size_t)(end - out->data);
    }
    iconv_close(handle);
    return fine;
}

bool encode_text(Str text, const char *encoding, Buffer *out) {
    return convert(text, "UTF-8", encoding, out);
}

// ---- Running the editor

typedef enum { PRINTED, AS_DIFF, IN_PLACE } Way;

// None of these may change the result.
typedef struct {
    Way way;
    const char *engine;
    unsigned threads;
    size_t block_size;
    bool from_pipe;
} Means;

// Unlike a Recorder, it keeps the messages out of the output, and a search need not compile.
typedef struct {
    Frontend frontend; // first, so that it leads back here
    Buffer output, messages;
    bool has_compiled, failed;
} Run;

static void keep_output(Frontend *self, Str text) {
    buffer_add(&((Run *)self)->output, text);
}

static void keep_message(Frontend *self, const Message *message) {
    buffer_add(&((Run *)self)->messages, message->text);
    buffer_add_char(&((Run *)self)->messages, '\n');
}

static void ignore_flush(Frontend *self) {
    (void)self;
}

static void ignore_size(Frontend *self, uint64_t size) {
    (void)self, (void)size;
}

static void ignore_summary(Frontend *self, const SearchSummary *summary) {
    (void)self, (void)summary;
}

static void run_free(Run *run) {
    buffer_free(&run->output);
    buffer_free(&run->messages);
}

static Run run_on(const EditCase *test, const char *path, Means means) {
    QueryText queries[MOST_QUERIES];
    for (size_t i = 0; i < test->query_count; i++)
        queries[i] = (QueryText){test->queries[i].text};
    SearchOptions options = {.queries = {queries, test->query_count},
                             .mode = test->query_count > 0 ? MODE_EDIT : MODE_REFORMAT,
                             .edit = {.edits = {(Edit *)test->edits, test->edit_count},
                                      .create = test->create,
                                      .expand = test->expand,
                                      .in_place = means.way == IN_PLACE,
                                      .diff = means.way == AS_DIFF},
                             .indent = test->indent,
                             .limit = test->limit,
                             .output_descriptor = -1,
                             .files = {&path, 1},
                             .no_html = true,
                             .engine = means.engine,
                             .threads = means.threads,
                             .block_size = means.block_size};
    Run run = {{keep_output, ignore_flush, keep_message, ignore_size, ignore_summary}};
    Arena arena = {0};
    Error error = {0};
    SearchSummary summary = {0};
    const Search *search = search_compile(&options, &run.frontend, &arena, &error);
    run.has_compiled = search != NULL;
    run.failed =
        search == NULL || !search_run(search, &run.frontend, &summary, &error) || summary.failed;
    buffer_add(&run.messages, str_from(error.message));
    arena_free(&arena);
    return run;
}

// Makes it standard input. False if it cannot hold them all.
static bool fill_pipe(Str bytes) {
    int ends[2];
    if (pipe(ends) != 0)
        return false;
    bool fits = fcntl(ends[1], F_SETFL, O_NONBLOCK) == 0 &&
                write(ends[1], bytes.data, bytes.length) == (ssize_t)bytes.length &&
                dup2(ends[0], STDIN_FILENO) == STDIN_FILENO;
    if (ends[0] != STDIN_FILENO)
        close(ends[0]);
    close(ends[1]);
    return fits;
}

static void add_file(const char *path, Buffer *out) {
    int descriptor = open(path, O_RDONLY);
    char bytes[4096];
    for (ssize_t count; descriptor >= 0 && (count = read(descriptor, bytes, sizeof bytes)) > 0;)
        buffer_add(out, (Str){bytes, (size_t)count});
    if (descriptor >= 0)
        close(descriptor);
}

// In place, the output is followed by what the file holds afterwards.
static Run run_editor(const EditCase *test, Str bytes, Means means) {
    if (means.from_pipe && fill_pipe(bytes))
        return run_on(test, "-", means);
    TemporaryFile file = file_holding(bytes);
    Run run = run_on(test, file.path, means);
    if (means.way == IN_PLACE)
        add_file(file.path, &run.output);
    unlink(file.path);
    return run;
}

// ---- Reporting

static void put_word(Buffer *out, Str word) {
    buffer_add(out, STR(" $'"));
    for (size_t i = 0; i < word.length; i++) {
        char c = word.data[i];
        if (c == '\n' || c == '\r' || c == '\t')
            buffer_format(out, "\\%c", c == '\n' ? 'n' : c == '\r' ? 'r' : 't');
        else if ((unsigned char)c < ' ')
            buffer_format(out, "\\x%02x", (unsigned)c);
        else
            buffer_format(out, c == '\\' || c == '\'' ? "\\%c" : "%c", c);
    }
    buffer_add_char(out, '\'');
}

static void put_command(Buffer *out, const EditCase *test) {
    static const char *const options[] = {[EDIT_SET] = "set",
                                          [EDIT_DELETE] = "delete",
                                          [EDIT_APPEND] = "append",
                                          [EDIT_INSERT_BEFORE] = "insert-before",
                                          [EDIT_INSERT_AFTER] = "insert-after"};
    buffer_format(out, "printf %%s%s", test->encoding.has_mark ? " $'\\uFEFF'" : "");
    put_word(out, test->text);
    if (strcmp(test->encoding.name, "UTF-8") != 0)
        buffer_format(out, " | iconv -t %s", test->encoding.name);
    buffer_format(out, " | xpq%s%s%s", test->query_count == 0 ? " --reformat" : "",
                  test->create ? " --create" : "", test->expand ? " --expand" : "");
    if (str_equal(test->indent, STR("\t")))
        buffer_add(out, STR(" --indent tab"));
    else if (test->indent.data != NULL)
        buffer_format(out, " --indent %zu", test->indent.length);
    if (test->limit != SEARCH_NO_LIMIT)
        buffer_format(out, " -m %zu", (size_t)test->limit);
    for (size_t i = 0; i < test->edit_count; i++) {
        const Edit *edit = &test->edits[i];
        if (i == 0 || edit->query != edit[-1].query) {
            buffer_add(out, STR(" -e"));
            put_word(out, test->queries[edit->query].text);
        }
        buffer_format(out, " --%s", options[edit->kind]);
        if (edit->kind != EDIT_DELETE)
            put_word(out, str_from(edit->text));
    }
}

// Fails the test if there is a fault, and gives whether there is none.
static bool report(const char *fault, const EditCase *test, Means means, const Run *run) {
    if (fault == NULL)
        return CHECK(true);
    Buffer text = {0};
    put_command(&text, test);
    buffer_format(&text, "\nway %d, engine %s, %u threads, blocks of %zu%s\ngot", means.way,
                  means.engine, means.threads, means.block_size, means.from_pipe ? ", pipe" : "");
    put_word(&text, buffer_text(&run->output));
    put_word(&text, buffer_text(&run->messages));
    CHECK_THAT(false, "%s:\n%.*s", fault, (int)text.length, text.data);
    buffer_free(&text);
    return false;
}

// ---- The properties. Each gives what is wrong, or NULL.

// A document before and after, as its bytes and as UTF-8 with any mark.
typedef struct {
    const EditCase *test;
    Model model;
    Buffer old_bytes, old_text, new_text;
    Run first;
} Trial;

static Str without_mark(const Trial *trial, const Buffer *text) {
    return str_after(buffer_text(text), trial->test->encoding.has_mark ? MARK.length : 0);
}

static bool differ_only_in_whitespace(Str a, Str b) {
    for (;; a = str_after(a, 1), b = str_after(b, 1)) {
        str_take_while(&a, is_space);
        str_take_while(&b, is_space);
        if (a.length == 0 || b.length == 0 || a.data[0] != b.data[0])
            return a.length == 0 && b.length == 0;
    }
}

static const char *fault_of_reformatting(const Trial *trial, Str text) {
    const EditCase *test = trial->test;
    Buffer wanted = {0};
    model_reformat(trial->model.root, test->text, test->indent, &wanted);
    Str bytes = buffer_text(&trial->first.output);
    Run again = run_editor(test, bytes, (Means){.threads = 1});
    const char *fault =
        !differ_only_in_whitespace(text, test->text) ? "more than whitespace has changed"
        : !str_equal(text, buffer_text(&wanted))     ? "the model formats it otherwise"
        : again.failed || !str_equal(buffer_text(&again.output), bytes) ? "a second run changes it"
                                                                        : NULL;
    run_free(&again);
    buffer_free(&wanted);
    return fault;
}

static const char *fault_of_result(Trial *trial) {
    const EditCase *test = trial->test;
    Arena *arena = trial->model.arena;
    if (trial->first.failed != trial->model.is_refused)
        return trial->first.failed ? "it is refused" : "it should be refused";
    if (trial->first.failed)
        return NULL;
    if (!convert(buffer_text(&trial->first.output), test->encoding.name, "UTF-8",
                 &trial->new_text) ||
        str_starts_with(buffer_text(&trial->new_text), MARK) != test->encoding.has_mark)
        return "the encoding or its mark has changed";
    Str text = without_mark(trial, &trial->new_text);
    const Plain *root = tree_read(text, true, NULL, 0, NULL, arena);
    if (root == NULL && tree_read(test->text, true, NULL, 0, NULL, arena) == NULL)
        root = tree_read(text, false, NULL, 0, NULL, arena);
    if (root == NULL)
        return "the result is not well-formed";
    if (test->query_count == 0)
        return fault_of_reformatting(trial, text);
    if (!model_has_tree(&trial->model, root, text))
        return "the model has another tree";
    return model_keeps_bytes(&trial->model, text) ? NULL : "other bytes have changed";
}

static const char *fault_of_diff(const Trial *trial, Str diff) {
    // A diff is in UTF-8, so it shows the mark of no other encoding.
    bool is_utf8 = strcmp(trial->test->encoding.name, "UTF-8") == 0;
    Str old = is_utf8 ? buffer_text(&trial->old_text) : trial->test->text;
    Str wanted = is_utf8 ? buffer_text(&trial->new_text) : without_mark(trial, &trial->new_text);
    Buffer patched = {0};
    bool fits = patch_apply(diff, old, &patched) && str_equal(buffer_text(&patched), wanted);
    buffer_free(&patched);
    return fits ? NULL : "the diff does not give the printed document";
}

static const char *fault_of_other_run(const Trial *trial, Means means, const Run *run) {
    Str output = buffer_text(&run->output);
    if (!run->has_compiled && means.engine != NULL && strcmp(means.engine, "top-down") != 0)
        return NULL; // not every engine takes every query
    if (run->failed != trial->first.failed)
        return "it is refused by some means and not by others";
    if (run->failed)
        return means.way != IN_PLACE || str_equal(output, buffer_text(&trial->old_bytes))
                   ? NULL
                   : "it is refused, but the file has changed";
    if (means.way == AS_DIFF)
        return fault_of_diff(trial, output);
    return str_equal(output, buffer_text(&trial->first.output)) ? NULL
                                                                : "other means give another result";
}

static Means random_means(Random *random, Way way, size_t size) {
    static const char *const engines[] = {NULL, NULL, "stream", "stream", "bottom-up", "top-down"};
    Means means = {way, RANDOM_ITEM(random, engines), 1};
    if (random_chance(random, 30))
        means.threads += (unsigned)random_below(random, 4);
    if (random_chance(random, 80))
        means.block_size = 1 + size / 200 + random_below(random, size / 3 + 1);
    means.from_pipe = way != IN_PLACE && random_chance(random, 40);
    return means;
}

static bool holds(Trial *trial, Random *random) {
    Str bytes = buffer_text(&trial->old_bytes);
    Means means = {PRINTED, "top-down", 1};
    trial->first = run_editor(trial->test, bytes, means);
    bool fine = report(fault_of_result(trial), trial->test, means, &trial->first);
    // In place is slow, since it waits for the disk.
    const Way ways[] = {PRINTED, AS_DIFF, random_chance(random, 2) ? IN_PLACE : PRINTED};
    for (size_t i = 0; fine && i < COUNT_OF(ways); i++) {
        means = random_means(random, ways[i], bytes.length);
        Run run = run_editor(trial->test, bytes, means);
        fine = report(fault_of_other_run(trial, means, &run), trial->test, means, &run);
        run_free(&run);
    }
    return fine;
}

EditOutcome check_edits(const EditCase *test, Random *random) {
    Arena arena = {0};
    Trial trial = {test};
    buffer_add(&trial.old_text, test->encoding.has_mark ? MARK : STR(""));
    buffer_add(&trial.old_text, test->text);
    EditOutcome outcome = EDIT_CHANGED;
    if (!encode_text(buffer_text(&trial.old_text), test->encoding.name, &trial.old_bytes) ||
        !model_edit(test, &arena, &trial.model))
        outcome = EDIT_NO_CASE;
    else if (!holds(&trial, random))
        outcome = EDIT_WRONG;
    else if (trial.first.failed)
        outcome = EDIT_REFUSED;
    else if (str_equal(buffer_text(&trial.old_text), buffer_text(&trial.new_text)))
        outcome = EDIT_SAME;
    run_free(&trial.first);
    buffer_free(&trial.old_bytes);
    buffer_free(&trial.old_text);
    buffer_free(&trial.new_text);
    arena_free(&arena);
    return outcome;
}
