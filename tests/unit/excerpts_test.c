// --source, --vimgrep and context, in whole searches, against a plain model that has the whole text
// and marks each of its bytes. The model gets the nodes from the top-down engine, and their spans
// are tested in spans_test.c. This runs under ThreadSanitizer too.
#include "base/array.h"
#include "base/utf8.h"
#include "support/messy.h"
#include "support/recorder.h"

#include <stdio.h>
#include <unistd.h>

typedef struct {
    size_t start, end; // less its line end
} Line;

typedef struct {
    size_t start, end, line, column; // the line counts from 0
} Found;

typedef struct {
    const SearchOptions *options;
    Str text;
    ARRAY(Line) lines;
    ARRAY(Found) found;
    Buffer out;
} Model;

static void split_lines(Model *model) {
    Str text = model->text;
    for (size_t start = 0, at = 0; start < text.length; start = at) {
        while (at < text.length && text.data[at] != '\n' && text.data[at] != '\r')
            at++;
        CHECK(ARRAY_PUSH(model->lines, (Line){start, at}));
        at += str_starts_with(str_after(text, at), STR("\r\n")) ? 2 : 1;
    }
}

static size_t after_characters(Str text, size_t at, size_t end, size_t count) {
    for (; at < end && count > 0; count--)
        for (at++; at < end && (text.data[at] & 0xC0) == 0x80;)
            at++;
    return at;
}

// Each node is printed as LINE:COLUMN:SOURCE and a NUL.
static void find_nodes(Model *model, const char *path) {
    const SearchOptions *asked = model->options;
    Recorder listed = record(&(SearchOptions){.queries = asked->queries,
                                              .mode = MODE_SOURCE,
                                              .limit = asked->limit,
                                              .sort_keys = asked->sort_keys,
                                              .columns = true,
                                              .null_terminated = true,
                                              .output_descriptor = -1,
                                              .files = {&path, 1},
                                              .engine = "top-down",
                                              .no_optimize = true,
                                              .threads = 1});
    CHECK(!listed.summary.failed);
    for (char *at = listed.text.data; at != NULL && at < listed.text.data + listed.text.length;) {
        Found found = {.line = strtoull(at, &at, 10) - 1};
        found.column = strtoull(at + 1, &at, 10);
        Line line = model->lines.items[found.line];
        Str source = str_from(at + 1);
        found.start = after_characters(model->text, line.start, line.end, found.column - 1);
        found.end = found.start + source.length;
        CHECK(str_starts_with(str_after(model->text, found.start), source) &&
              ARRAY_PUSH(model->found, found));
        at += source.length + 2;
    }
    recorder_free(&listed);
}

// The bytes that stand out are given in upper case, as uncolor makes them.
static void put_range(Model *model, size_t start, size_t end, size_t from, size_t to) {
    for (size_t at = start; at < end; at++) {
        char c = model->text.data[at];
        bool stands_out = model->options->color && at >= from && at < to && c >= 'a' && c <= 'z';
        buffer_add_char(&model->out, (char)(stands_out ? c - 'a' + 'A' : c));
    }
}

static void uncolor(Buffer *text) {
    size_t kept = 0;
    bool stands_out = false;
    for (size_t at = 0; at < text->length; at++) {
        char c = text->data[at];
        if (c != '\033') {
            text->data[kept++] = (char)(stands_out && c >= 'a' && c <= 'z' ? c - 'a' + 'A' : c);
            continue;
        }
        stands_out = str_starts_with(str_after(buffer_text(text), at), STR("\033[1;31m"));
        while (text->data[at] != 'm')
            at++;
    }
    text->length = kept;
}

static void model_source(Model *model, Found found) {
    if (model->options->columns)
        buffer_format(&model->out, "%zu:%zu:", found.line + 1, found.column);
    put_range(model, found.start, found.end, 0, 0);
    buffer_add_char(&model->out, '\0');
}

static void model_vimgrep(Model *model, Found found) {
    Line line = model->lines.items[found.line];
    buffer_format(&model->out, "%zu:%zu:", found.line + 1, found.start - line.start + 1);
    if (after_characters(model->text, line.start, line.end, 1000) < line.end)
        line = (Line){found.start, after_characters(model->text, found.start, line.end, 200)};
    put_range(model, line.start, line.end, found.start, found.end);
    buffer_add_char(&model->out, '\n');
}

// The column at which a node first touches the line, or 0.
static size_t first_touch(const Model *model, const bool *marks, size_t index) {
    Line line = model->lines.items[index];
    for (size_t at = line.start; at <= line.end; at++)
        if (marks[at])
            return 1 +
                   utf8_count(str_between(model->text.data + line.start, model->text.data + at));
    return 0;
}

static bool is_shown(const Model *model, const size_t *columns, size_t index) {
    size_t after = (size_t)model->options->lines_after,
           before = (size_t)model->options->lines_before;
    for (size_t i = index > after ? index - after : 0;
         i <= index + before && i < model->lines.count; i++)
        if (columns[i] > 0)
            return true;
    return false;
}

static void model_line(Model *model, const bool *marks, size_t index, size_t column) {
    Line line = model->lines.items[index];
    if (model->options->line_numbers || model->options->columns)
        buffer_format(&model->out, "%zu%c", index + 1, column > 0 ? ':' : '-');
    if (model->options->columns && column > 0)
        buffer_format(&model->out, "%zu:", column);
    for (size_t at = line.start; at < line.end; at++)
        put_range(model, at, at + 1, at, at + marks[at]);
    bool has_both = str_starts_with(str_after(model->text, line.end), STR("\r\n"));
    buffer_add(&model->out, has_both ? STR("\r\n") : STR("\n"));
}

static void model_context(Model *model) {
    bool *marks = calloc(model->text.length + 1, sizeof *marks);
    size_t *columns = calloc(model->lines.count + 1, sizeof *columns);
    if (marks == NULL || columns == NULL)
        abort();
    for (size_t i = 0; i < model->found.count; i++)
        memset(marks + model->found.items[i].start, true,
               model->found.items[i].end - model->found.items[i].start);
    for (size_t i = 0; i < model->lines.count; i++)
        columns[i] = first_touch(model, marks, i);
    for (size_t i = 0; i < model->lines.count; i++) {
        if (!is_shown(model, columns, i))
            continue;
        if (model->out.length > 0 && (i == 0 || !is_shown(model, columns, i - 1)))
            buffer_add(&model->out, STR("--\n"));
        model_line(model, marks, i, columns[i]);
    }
    free(marks);
    free(columns);
}

static void model_file(Model *model, Str text, const char *path) {
    model->text = text;
    model->lines.count = model->found.count = 0;
    split_lines(model);
    find_nodes(model, path);
    if (model->options->mode == MODE_CONTEXT)
        model_context(model);
    for (size_t i = 0; model->options->mode != MODE_CONTEXT && i < model->found.count; i++)
        (model->options->mode == MODE_SOURCE ? model_source : model_vimgrep)(model,
                                                                             model->found.items[i]);
}

// ---- The searches

static void write_document(Random *random, Buffer *out) {
    messy_document(random, random_chance(random, 10) ? 20000 : 1500, false, out);
    bool is_one_line = random_chance(random, 15);
    for (size_t i = 0; is_one_line && i < out->length; i++)
        if (out->data[i] == '\n' || out->data[i] == '\r')
            out->data[i] = ' ';
}

// The text of such a file has to be copied.
static TemporaryFile file_in_utf16(Str text) {
    Buffer wide = {0};
    buffer_add(&wide, STR("\xFF\xFE"));
    while (text.length > 0) {
        uint32_t code = utf8_take(&text), rest = code - 0x10000;
        uint32_t units[] = {code < 0x10000 ? code : 0xD800 + (rest >> 10), 0xDC00 + (rest & 0x3FF)};
        for (size_t i = 0; i < (code < 0x10000 ? 1U : 2U); i++)
            buffer_add(&wide, (Str){(char[]){(char)units[i], (char)(units[i] >> 8)}, 2});
    }
    TemporaryFile file = file_holding(buffer_text(&wide));
    buffer_free(&wide);
    return file;
}

static QueryText random_query(Random *random, bool is_local) {
    // The first ones select in each file what they would in it alone, and not its root.
    enum { LOCAL_QUERIES = 14 };
    static const char *const queries[] = {"//a",
                                          "//c",
                                          "//b[@v]",
                                          "//@k",
                                          "//@*",
                                          "//*",
                                          "//text()",
                                          "//comment()",
                                          "//processing-instruction()",
                                          "//node()",
                                          "//c/..",
                                          "//*[contains(., 'text')]",
                                          "//b[contains(., 'some')]/@k",
                                          "/*",
                                          "/",
                                          "//c/ancestor::node()",
                                          "(//a)[last()]",
                                          "//b/preceding::c[1]",
                                          "reverse(//c)",
                                          "//c ! ..",
                                          "(//c, //@v)",
                                          "/r[.//c]/b",
                                          "//nothing",
                                          "(//b ! c, reverse(//a))"};
    return (QueryText){
        str_from(queries[random_below(random, is_local ? LOCAL_QUERIES : COUNT_OF(queries))])};
}

static void choose_output(Random *random, SearchOptions *options, SortKey *key) {
    static const SearchMode modes[] = {MODE_SOURCE, MODE_VIMGREP, MODE_CONTEXT, MODE_CONTEXT};
    options->mode = RANDOM_ITEM(random, modes);
    options->null_terminated = options->mode == MODE_SOURCE;
    options->columns = random_chance(random, 30);
    options->line_numbers = options->mode == MODE_CONTEXT && random_chance(random, 70);
    options->color = random_chance(random, 40);
    options->lines_before = options->mode == MODE_CONTEXT ? random_below(random, 4) : 0;
    options->lines_after = options->mode == MODE_CONTEXT ? random_below(random, 4) : 0;
    if (options->slurp)
        return;
    options->queries.count += random_chance(random, 20);
    if (random_chance(random, 20))
        options->limit = 1 + random_below(random, 6);
    if (options->mode != MODE_CONTEXT && random_chance(random, 20))
        options->sort_keys = (SortKeys){key, 1};
}

// The model does not say where colours begin and end.
static bool is_so_in_one_block(SearchOptions options, const Recorder *got) {
    options.block_size = 0;
    options.engine = "top-down";
    Recorder wanted = record(&options);
    bool same = str_equal(buffer_text(&got->text), buffer_text(&wanted.text));
    recorder_free(&wanted);
    return same;
}

static void excerpts_are_as_in_the_model(void) {
    Random random = random_seeded(1);
    Buffer text = {0};
    SortKey key = {STR("string-length(.)"), true};
    size_t cases = scaled(2500), answered = 0, sliced = 0;
    bool same = true;
    for (size_t left = cases; same && left > 0; left--) {
        bool slurps = random_chance(&random, 15);
        QueryText queries[] = {random_query(&random, slurps), random_query(&random, false)};
        TemporaryFile files[2];
        const char *paths[] = {files[0].path, files[1].path};
        SearchOptions options = {.queries = {queries, 1},
                                 .limit = SEARCH_NO_LIMIT,
                                 .file_names = FILE_NAMES_NEVER,
                                 .output_descriptor = -1,
                                 .files = {paths, 1 + (slurps || random_chance(&random, 15))},
                                 .slurp = slurps,
                                 .engine = random_chance(&random, 15) ? "top-down" : NULL,
                                 .threads = 1 + (unsigned)random_below(&random, 4)};
        choose_output(&random, &options, &key);
        Model model = {&options};
        for (size_t i = 0; i < options.files.count; i++) {
            write_document(&random, &text);
            files[i] = file_holding(buffer_text(&text));
            model_file(&model, buffer_text(&text), paths[i]);
            if (random_chance(&random, 50)) {
                unlink(paths[i]);
                files[i] = file_in_utf16(buffer_text(&text));
            }
        }
        options.block_size = 1 + random_below(&random, text.length / 3 + 1);
        options.memory_budget = random_chance(&random, 30) ? 1 + random_below(&random, 5000) : 0;
        Recorder got = record(&options);
        CHECK(!options.color || is_so_in_one_block(options, &got));
        uncolor(&got.text);
        same = CHECK_THAT(str_equal(buffer_text(&got.text), buffer_text(&model.out)),
                          "%s, %s, mode %d, -B%d -A%d, slurp %d, limit %d, blocks of %zu, %u "
                          "threads, budget %zu, "
                          "on\n%.*s\ngot\n%.*s%.*s\nwanted\n%.*s",
                          queries[0].text.data,
                          options.queries.count > 1 ? queries[1].text.data : "alone", options.mode,
                          (int)options.lines_before, (int)options.lines_after, slurps,
                          (int)options.limit, options.block_size, options.threads,
                          options.memory_budget, (int)text.length, text.data, (int)got.text.length,
                          buffer_text(&got.text).data, STR_SHOWN(buffer_text(&got.messages)),
                          (int)model.out.length, buffer_text(&model.out).data);
        answered += model.out.length > 0;
        sliced += got.summary.slices > 0;
        for (size_t i = 0; i < options.files.count; i++)
            unlink(paths[i]);
        recorder_free(&got);
        free(model.lines.items);
        free(model.found.items);
        buffer_free(&model.out);
    }
    CHECK_SHARE(answered, cases, 75);
    CHECK_SHARE(sliced, cases, 15);
    buffer_free(&text);
}

// The search ends at the fault, wherever the blocks end and however far threads have read.
static void what_is_printed_before_a_fault_is_always_the_same(void) {
    Random random = random_seeded(2);
    Buffer text = {0};
    size_t cases = scaled(1000), cut_short = 0;
    bool same = true;
    for (size_t left = cases; same && left > 0; left--) {
        messy_document(&random, 1500, true, &text);
        bool is_valid = utf8_valid_length(buffer_text(&text)) == text.length;
        TemporaryFile file = is_valid && random_chance(&random, 50)
                                 ? file_in_utf16(buffer_text(&text))
                                 : file_holding(buffer_text(&text));
        const char *path = file.path;
        QueryText queries[] = {random_query(&random, true), random_query(&random, true)};
        SearchOptions options = {.queries = {queries, 1},
                                 .limit = SEARCH_NO_LIMIT,
                                 .output_descriptor = -1,
                                 .files = {&path, 1},
                                 .threads = 1};
        choose_output(&random, &options, &(SortKey){STR("1")});
        options.sort_keys.count = 0;
        options.color = false;
        Recorder wanted = record(&options);
        options.threads = 1 + (unsigned)random_below(&random, 4);
        options.block_size = 1 + random_below(&random, text.length / 3 + 1);
        Recorder got = record(&options);
        Str printed = buffer_text(&got.text);
        same =
            CHECK_THAT(str_equal(printed, buffer_text(&wanted.text)) &&
                           utf8_valid_length(printed) == printed.length,
                       "%s, mode %d, blocks of %zu, %u threads, on\n%.*s\ngot\n%.*s\nwanted\n%.*s",
                       queries[0].text.data, options.mode, options.block_size, options.threads,
                       (int)text.length, text.data, (int)printed.length, printed.data,
                       (int)wanted.text.length, buffer_text(&wanted.text).data);
        cut_short += wanted.summary.failed && printed.length > strlen("[error]\n");
        unlink(path);
        recorder_free(&wanted);
        recorder_free(&got);
    }
    CHECK_SHARE(cut_short, cases, 25);
    buffer_free(&text);
}

int main(void) {
    static const Test tests[] = {TEST(excerpts_are_as_in_the_model),
                                 TEST(what_is_printed_before_a_fault_is_always_the_same)};
    return run_tests(tests, COUNT_OF(tests));
}
