// A result that is printed in parts must come out as it does whole, in every format and layout.
#include "doc/builder.h"
#include "print/queue.h"
#include "print/rows.h"
#include "support/check.h"
#include "xml/event.h"

#include <stdlib.h>

// Feeds a builder with a random document, and prints its root or its first element as it grows.
typedef struct {
    Random random;
    Builder builder;
    Error error;
    Printer printer;
    ResultQueue queue;
    Output out;
    unsigned cut_percent;
    bool only_blanks;
    ResultPart part;
    bool has_ended;
    size_t in_parts; // the cases whose result took several
} Trial;

static const Value *row_fields(Value fields[3], const Node *node) {
    fields[0] = value_string(STR("a,b"));
    fields[1] = value_nodes(node, 1);
    fields[2] = value_number(7);
    return fields;
}

static void send_part(Trial *trial) {
    const Document *document = &trial->builder.document;
    ResultPart *part = &trial->part;
    if (trial->has_ended || part->node >= document->count)
        return;
    Value fields[3];
    part->last = trial->has_ended = !node_is_open(document, part->node);
    trial->in_parts += part->last && !part->first;
    CHECK(queue_print_part(&trial->queue, &trial->printer, 0, document, part,
                           row_fields(fields, &part->node), false));
    Node last = document->count - 1;
    bool in_text = node_kind(document, last) == NODE_TEXT &&
                   node_parent(document, last) == trial->builder.current;
    part->first = false;
    part->open = trial->builder.current;
    part->next = in_text ? last : document->count;
    part->skipped = in_text ? node_value(document, last).length : 0;
}

// Events of one or three, which the builder takes together.
static void feed(Trial *trial, EventKind kind, const char *text, const char *name,
                 const char *value) {
    char padded[3][32 + EVENT_PADDING] = {{0}};
    const char *texts[] = {text, name, value};
    const EventKind kinds[] = {kind, EVENT_ATTRIBUTE, EVENT_VALUE};
    Event events[3];
    size_t count = name != NULL ? 3 : 1;
    for (size_t i = 0; i < count; i++) {
        size_t length = strlen(texts[i]);
        events[i] = event_make(kinds[i], (Str){memcpy(padded[i], texts[i], length), length});
    }
    CHECK(builder_take(&trial->builder, events, count, FIRST_LOCATION, &trial->error));
    if (random_chance(&trial->random, trial->cut_percent))
        send_part(trial);
}

static void feed_element(Trial *trial, size_t depth) {
    static const char *const names[] = {"a", "a", "p:b", "br", "pre", "script", "svg"};
    static const char *const attributes[][2] = {
        {NULL}, {NULL}, {NULL}, {"k", "\"\n"}, {"xmlns:p", "u"}, {"xml:space", "preserve"}};
    static const char *const blanks[] = {" ", "\n", "\t", "\n  "};
    static const char *const words[] = {"x", "<\"é", ",", "-", "12", "3", ".", "e", "=", "\033"};
    Random *random = &trial->random;
    const char *const *attribute = RANDOM_ITEM(random, attributes);
    feed(trial, EVENT_START, RANDOM_ITEM(random, names), attribute[0], attribute[1]);
    for (size_t left = random_below(random, 6); left > 0; left--) {
        size_t choice = random_below(random, 20);
        if (choice < 7 && depth < 4)
            feed_element(trial, depth + 1);
        else if (choice == 7)
            feed(trial, EVENT_COMMENT, "c\n", NULL, NULL);
        else if (choice < (trial->only_blanks ? 19 : 12))
            feed(trial, EVENT_TEXT, RANDOM_ITEM(random, blanks), NULL, NULL);
        else
            feed(trial, EVENT_TEXT, RANDOM_ITEM(random, words), NULL, NULL);
    }
    feed(trial, EVENT_END, "", NULL, NULL);
}

static PrintOptions random_options(Random *random) {
    static const Format formats[] = {FORMAT_NODE,     FORMAT_NODE,     FORMAT_XML, FORMAT_STRING,
                                     FORMAT_JSON,     FORMAT_JSON_XML, FORMAT_TSV, FORMAT_CSV,
                                     FORMAT_TEMPLATE, FORMAT_JSON_ROWS};
    static const Layout layouts[] = {LAYOUT_AS_IS, LAYOUT_ONE_LINE, LAYOUT_PRETTY, LAYOUT_PRETTY};
    static const Str names[] = {{"(", 1}, {"|", 1}, {";", 1}, {")", 1}};
    static const Str indents[] = {{0}, {0}, {"", 0}, {"\t", 1}, {"           ", 11}};
    PrintOptions options = {
        .terminator = '\n', .field_names = names, .literals = names, .field_count = 3};
    options.format = RANDOM_ITEM(random, formats);
    options.layout = RANDOM_ITEM(random, layouts);
    options.indent = RANDOM_ITEM(random, indents);
    options.line_numbers = random_chance(random, 20);
    options.html = random_chance(random, 20);
    options.color = random_chance(random, 10);
    options.terminal = random_chance(random, 10);
    return options;
}

static bool run_trial(Trial *trial) {
    Random *random = &trial->random;
    PrintOptions options = random_options(random);
    Output whole = {0};
    Node result = random_chance(random, 50) ? 0 : 1;
    trial->cut_percent = random_chance(random, 50) ? 100 : 15;
    trial->only_blanks = random_chance(random, 60);
    trial->has_ended = false;
    trial->part = (ResultPart){.node = result, .row = result, .first = true, .field = NO_FIELD};
    trial->out.buffer.length = trial->out.committed = 0;
    printer_init(&trial->printer, &options);
    if (trial->printer.format.has_rows)
        trial->part.field = 1;
    printer_begin(&trial->printer, &trial->out, STR("file"), random_chance(random, 20));
    queue_begin(&trial->queue, &trial->out, &trial->error);

    CHECK(builder_begin(&trial->builder, &trial->error));
    do
        feed_element(trial, 0);
    while (random_chance(random, 30));
    builder_end(&trial->builder);
    send_part(trial);

    const Document *document = &trial->builder.document;
    Value fields[3];
    trial->printer.out = &whole;
    CHECK(trial->printer.format.has_rows
              ? print_row(&trial->printer, document, result, row_fields(fields, &result),
                          &trial->error)
              : print_node(&trial->printer, 0, document, result, false, &trial->error));
    Str wanted = buffer_text(&whole.buffer), got = buffer_text(&trial->out.buffer);
    bool same = CHECK_THAT(
        wanted.length > 0 && str_equal(got, wanted), "format %d, layout %d:\n%.*s\nis not\n%.*s",
        options.format, options.layout, (int)got.length, got.data, (int)wanted.length, wanted.data);
    buffer_free(&whole.buffer);
    printer_free(&trial->printer);
    return same;
}

static void parts_make_the_whole(void) {
    Trial *trial = calloc(1, sizeof *trial);
    trial->random = random_seeded(1);
    trial->builder.options = (BuildOptions){.namespaces = true, .lines = true, .ordinals = true};
    CHECK(queue_init(&trial->queue, 1));
    size_t cases = scaled(40000);
    for (size_t left = cases; left > 0 && run_trial(trial);)
        left--;
    CHECK_SHARE(trial->in_parts, cases, 75);
    queue_free(&trial->queue);
    builder_free(&trial->builder);
    buffer_free(&trial->out.buffer);
    free(trial);
}

static void expect_steps(Str indent, Format format, const char *wanted) {
    Trial *trial = calloc(1, sizeof *trial);
    PrintOptions options = {format, LAYOUT_PRETTY, indent, .terminator = '\n'};
    printer_init(&trial->printer, &options);
    printer_begin(&trial->printer, &trial->out, STR("file"), false);
    CHECK(builder_begin(&trial->builder, &trial->error));
    static const char *const names[] = {"a", "b", "c"};
    for (size_t i = 0; i < COUNT_OF(names); i++)
        feed(trial, EVENT_START, names[i], NULL, NULL);
    for (size_t i = 0; i < COUNT_OF(names); i++)
        feed(trial, EVENT_END, "", NULL, NULL);
    builder_end(&trial->builder);
    CHECK(print_node(&trial->printer, 0, &trial->builder.document, 1, false, &trial->error));
    CHECK_TEXT(buffer_text(&trial->out.buffer), wanted);
    printer_free(&trial->printer);
    builder_free(&trial->builder);
    buffer_free(&trial->out.buffer);
    free(trial);
}

#define WIDE "                                 "

static void each_level_is_one_step_deeper(void) {
    expect_steps((Str){0}, FORMAT_XML, "<a>\n  <b>\n    <c/>\n  </b>\n</a>\n");
    expect_steps(STR(""), FORMAT_XML, "<a>\n<b>\n<c/>\n</b>\n</a>\n");
    expect_steps(STR("\t"), FORMAT_XML, "<a>\n\t<b>\n\t\t<c/>\n\t</b>\n</a>\n");
    expect_steps(STR(WIDE), FORMAT_XML,
                 "<a>\n" WIDE "<b>\n" WIDE WIDE "<c/>\n" WIDE "</b>\n</a>\n");
    expect_steps(STR("\t"), FORMAT_TO_JSON, "{\n\t\"b\": {\n\t\t\"c\": null\n\t}\n}\n");
}

static void add_line(ResultQueue *queue, size_t query, const char *line) {
    CHECK(output_add_printed(queue_output(queue, query), str_from(line), queue->error));
}

static void a_query_goes_out_once_those_before_it_have_finished(void) {
    ResultQueue queue;
    Output out = {0};
    Error error = {0};
    CHECK(queue_init(&queue, 3));
    queue_begin(&queue, &out, &error);
    add_line(&queue, 2, "c");
    add_line(&queue, 1, "b");
    add_line(&queue, 0, "a");
    CHECK(queue_finish(&queue, 1));
    CHECK_TEXT(buffer_text(&out.buffer), "a");
    CHECK(queue_finish(&queue, 0));
    add_line(&queue, 2, "d");
    CHECK_TEXT(buffer_text(&out.buffer), "abcd");
    queue_free(&queue);
    buffer_free(&out.buffer);
}

// The text is long enough to go to a file, and its characters straddle the pieces read back.
static void spooled_text_is_escaped_in_whole_characters(void) {
    SpooledOutput kept;
    Output out = {0};
    Error error = {0};
    Escaper terminal;
    escaper_init(&terminal, SYNTAX_JSON, ESCAPE_TERMINAL);
    spooled_init(&kept, 100, &error);
    Buffer wanted = {0};
    for (int i = 0; i < 100000; i++) {
        CHECK(output_add_printed(&kept.output, STR("€"), &error));
        buffer_add(&wanted, STR("€"));
    }
    CHECK(spooled_move(&kept, &terminal, &out));
    CHECK(str_equal(buffer_text(&out.buffer), buffer_text(&wanted)));
    CHECK(spooled_size(&kept) == 0);
    spooled_free(&kept);
    buffer_free(&wanted);
    buffer_free(&out.buffer);
}

int main(void) {
    static const Test tests[] = {TEST(parts_make_the_whole), TEST(each_level_is_one_step_deeper),
                                 TEST(a_query_goes_out_once_those_before_it_have_finished),
                                 TEST(spooled_text_is_escaped_in_whole_characters)};
    return run_tests(tests, COUNT_OF(tests));
}
