// Markup in colour never takes the quick way, so without its colours it is the reference for that.
#include "doc/builder.h"
#include "markup/quick.h"
#include "support/check.h"
#include "xml/event.h"

typedef struct {
    Random random;
    Arena texts;
    ARRAY(Event) events;
} Trial;

static void add_event(Trial *trial, EventKind kind, Str text) {
    char *padded = arena_zeroed(&trial->texts, text.length + EVENT_PADDING, 1);
    memcpy(padded, text.data, text.length);
    CHECK(ARRAY_PUSH(trial->events, event_make(kind, (Str){padded, text.length})));
}

static void add_name(Trial *trial, EventKind kind) {
    static const char *const prefixes[] = {"", "", "", "p:", "q:", "xml:", "undeclared:"};
    Random *random = &trial->random;
    Buffer name = {0};
    buffer_add(&name, str_from(RANDOM_ITEM(random, prefixes)));
    for (size_t left = 1 + random_below(random, random_chance(random, 80) ? 10 : 40); left > 0;
         left--)
        buffer_add_char(&name, (char)('a' + random_below(random, 26)));
    add_event(trial, kind, buffer_text(&name));
    buffer_free(&name);
}

static void add_text(Trial *trial, EventKind kind) {
    static const char *const awkward[] = {"&", "<", ">", "\"", "\t", "\n", "\r", "\033", "é", " "};
    Random *random = &trial->random;
    Buffer text = {0};
    unsigned percent = (unsigned)random_below(random, 12);
    size_t length = random_below(random, 300) == 0
                        ? ESCAPE_PIECE - 20 + random_below(random, 40)
                        : (kind != EVENT_VALUE) + random_below(random, 50);
    while (text.length < length)
        buffer_add(&text,
                   str_from(random_chance(random, percent) ? RANDOM_ITEM(random, awkward) : "x"));
    add_event(trial, kind, buffer_text(&text));
    buffer_free(&text);
}

static void add_element(Trial *trial, size_t depth) {
    static const char *const special[][2] = {
        {"xmlns", "u"},
        {"xmlns", ""},
        {"xmlns:p", "v"},
        {"q:type", "p:t"},
        {"xml:space", "preserve"},
        {"xmlns:q", "http://www.w3.org/2001/XMLSchema-instance"}};
    static const char *const blanks[] = {" ", "\n", "\n  "};
    Random *random = &trial->random;
    add_name(trial, EVENT_START);
    for (size_t i = 0; i < COUNT_OF(special); i++) {
        if (random_chance(random, depth == 0 ? 40 : 6)) {
            add_event(trial, EVENT_ATTRIBUTE, str_from(special[i][0]));
            add_event(trial, EVENT_VALUE, str_from(special[i][1]));
        } else if (random_chance(random, 20)) {
            add_name(trial, EVENT_ATTRIBUTE);
            add_text(trial, EVENT_VALUE);
        }
    }
    for (size_t left = random_below(random, 6); left > 0; left--) {
        size_t choice = random_below(random, 20);
        if (choice < 9 && depth < 4)
            add_element(trial, depth + 1);
        else if (choice < 16)
            add_event(trial, EVENT_TEXT, str_from(RANDOM_ITEM(random, blanks)));
        else
            add_text(trial, choice == 16 ? EVENT_COMMENT : EVENT_TEXT);
    }
    add_event(trial, EVENT_END, STR(""));
}

static Buffer written(MarkupStyle style, const Document *document, Node node, size_t *quick_count) {
    Markup markup;
    Output out = {0};
    markup_init(&markup, style);
    *quick_count += quick_suits(&markup, document);
    markup_write(&markup, &out, document, node, false);
    markup_free(&markup);
    size_t kept = 0;
    for (size_t i = 0; i < out.buffer.length; i++) {
        if (out.buffer.data[i] != '\033')
            out.buffer.data[kept++] = out.buffer.data[i];
        else
            while (out.buffer.data[i] != 'm')
                i++;
    }
    out.buffer.length = kept;
    return out.buffer;
}

static void the_quick_way_agrees_with_the_plain(void) {
    Trial trial = {.random = random_seeded(1)};
    Random *random = &trial.random;
    size_t cases = scaled(20000), quick_count = 0;
    bool same = true;
    for (size_t i = 0; i < cases && same; i++) {
        Builder builder = {
            .options = {.namespaces = true, .namespace_nodes = random_chance(random, 5)}};
        const Document *document = &builder.document;
        Error error = {0};
        add_element(&trial, 0);
        CHECK(
            builder_begin(&builder, &error) &&
            builder_take(&builder, trial.events.items, trial.events.count, FIRST_LOCATION, &error));
        builder_end(&builder);
        Node node = (Node)random_below(random, document->count);
        while (node > 0 && (node_kind(document, node) != NODE_ELEMENT || random_chance(random, 50)))
            node = node_parent(document, node);
        Layout layout = (Layout)random_below(random, LAYOUT_PRETTY + 1);
        Buffer got = written((MarkupStyle){layout}, document, node, &quick_count);
        Buffer wanted = written((MarkupStyle){layout, .color = true}, document, node, &quick_count);
        same = CHECK_THAT(str_equal(buffer_text(&got), buffer_text(&wanted)), "%.*s\nis not\n%.*s",
                          (int)got.length, got.data, (int)wanted.length, wanted.data);
        buffer_free(&got);
        buffer_free(&wanted);
        builder_free(&builder);
        arena_clear(&trial.texts);
        trial.events.count = 0;
    }
    CHECK_SHARE(quick_count, cases, 75);
    arena_free(&trial.texts);
    free(trial.events.items);
}

int main(void) {
    static const Test tests[] = {TEST(the_quick_way_agrees_with_the_plain)};
    return run_tests(tests, COUNT_OF(tests));
}
