// Every kernel against the plain tokeniser: the same events, the same fault at the same place.
#include "support/messy.h"

#include "read/kernel.h"

typedef struct {
    ReadOptions options;
    Projection projection;
} Way;

// Pieces of one text are joined, and only the first has its line.
static void write_events(const Scan *scan, Buffer *out) {
    bool in_text = false;
    size_t line = 0;
    for (size_t i = 0; i < scan->events.count; i++) {
        Event event = scan->events.items[i];
        if (event_kind(event) == EVENT_LINE) {
            line = event_text(event).length;
            continue;
        }
        if (!in_text || event_kind(event) != EVENT_TEXT)
            buffer_format(out, "\n%d at %zu:", event_kind(event),
                          event_kind(event) != EVENT_END ? line : 0);
        buffer_add(out, event_text(event));
        in_text = event_kind(event) == EVENT_TEXT;
    }
}

static bool scan_with(const Kernel *kernel, const Way *way, Str text, Buffer *out) {
    Error error = {0};
    Repair repairs[REPAIR_KINDS] = {{0}};
    Scan scan = {&way->options,   &way->projection,   kernel,
                 .error = &error, .repairs = repairs, .encoding_hint = ""};
    out->length = 0;
    CHECK(scan_reset(&scan, false));
    ScanStatus status = scan_text(&scan, text, true);
    write_events(&scan, out);
    Position end = status == SCAN_FAILED ? error.position : scan.position;
    buffer_format(out, "\nstatus %d at %llu:%llu %s", status, (unsigned long long)end.line,
                  (unsigned long long)end.column, error.message);
    buffer_add(out, (Str){(const char *)repairs, sizeof repairs});
    scan_free(&scan);
    return status == SCAN_OK;
}

// Sets *passed to whether the plain tokeniser accepts the text.
static bool kernels_agree(const Way *way, Str text, bool *passed) {
    Error error = {0};
    Buffer wanted = {0}, got = {0};
    bool agreed = true;
    *passed = scan_with(kernel_named("plain", &error), way, text, &wanted);
    for (size_t i = 0; agreed && kernel_at(i)->run != NULL; i++) {
        scan_with(kernel_at(i), way, text, &got);
        agreed =
            CHECK_THAT(str_equal(buffer_text(&got), buffer_text(&wanted)),
                       "%s on\n%.*s\ngot%.*s\nwanted%.*s", kernel_at(i)->name, (int)text.length,
                       text.data, (int)got.length, got.data, (int)wanted.length, wanted.data);
    }
    buffer_free(&wanted);
    buffer_free(&got);
    return agreed;
}

static void kernels_agree_on_random_documents(void) {
    Random random = random_seeded(1);
    Buffer text = {0};
    bool agreed = true, passed;
    for (size_t i = 0; agreed && i < scaled(2500); i++) {
        bool damaged = random_chance(&random, 60);
        Way way = {{.recover = random_chance(&random, 25)}, messy_projection(&random)};
        way.options.strict = !way.options.recover && random_chance(&random, 20);
        messy_document(&random, random_chance(&random, 5) ? (size_t)3 * WINDOW_SIZE : 1500, damaged,
                       &text);
        agreed = kernels_agree(&way, buffer_text(&text), &passed) &&
                 CHECK(passed || damaged || way.options.strict);
    }
    buffer_free(&text);
}

static void check_at(size_t offset, const char *token, bool valid) {
    Way way = {.projection.everything = true};
    Buffer text = {0};
    // The first <a> teaches the memo, and the window begins after <r>.
    buffer_format(&text, "<r><a k='v'></a>%*s%s<b/></r>%*s", (int)offset - 13, "", token,
                  SCAN_PADDING, "");
    bool passed;
    kernels_agree(&way, (Str){text.data, text.length - SCAN_PADDING}, &passed);
    CHECK_THAT(passed == valid, "%s at %zu", token, offset);
    buffer_free(&text);
}

static void tokens_may_straddle_any_boundary(void) {
    static const char *const valid[] = {
        "\r\n",
        "\r\r\n\n",
        "\xC2\x80",
        "\xE0\xA0\x80",
        "\xED\x9F\xBF",
        "\xEF\xBF\xBD",
        "\xF0\x90\x80\x80",
        "\xF4\x8F\xBF\xBF",
        "&quot;",
        "]]]",
        "<!--<a>-->",
        "<![CDATA[<]]]>",
        "<a k='\r\n&lt;'></a>",
        "\x1B",
    };
    static const char *const invalid[] = {
        "\x80",
        "\xC1\xBF",
        "\xC2",
        "\xE0\x9F\xBF",
        "\xED\xA0\x80",
        "\xEF\xBF\xBE",
        "\xEF\xBF\xBF",
        "\xE2\x82",
        "\xF0\x8F\xBF\xBF",
        "\xF4\x90\x80\x80",
        "\xF5\x80\x80\x80",
        "\xF0\x90\x80",
        "\xC2\x80\x80",
        "]]>",
        "&quot",
        "<!-- -- -->",
        "<!--->",
        "<a k='<'></a>",
        "<a k='&'></a>",
        "<a k='v'></b>",
        "<a k='v' k='v'></a>",
    };
    static const size_t edges[] = {64, 128, WINDOW_SIZE};
    for (size_t edge = 0; edge < COUNT_OF(edges); edge++) {
        for (size_t offset = edges[edge] - 20; offset <= edges[edge] + 1; offset++) {
            for (size_t i = 0; i < COUNT_OF(valid); i++)
                check_at(offset, valid[i], true);
            for (size_t i = 0; i < COUNT_OF(invalid); i++)
                check_at(offset, invalid[i], false);
        }
    }
}

static void a_tag_given_up_delivers_no_ancestor(void) {
    static const ProjectionRule rule = {{0}, {"k", 1}, KEEP_ATTRIBUTE};
    Way way = {{.recover = true}, {.ancestors = true, .rules = &rule, .rule_count = 1}};
    Buffer text = {0};
    buffer_format(&text, "<r><a k=''/><b><c><a k='' =/></c></b></r>%*s", SCAN_PADDING, "");
    bool passed;
    CHECK(kernels_agree(&way, (Str){text.data, text.length - SCAN_PADDING}, &passed) && passed);
    buffer_free(&text);
}

static void the_memo_may_fill_up(void) {
    Way way = {.projection.everything = true};
    Buffer text = {0};
    buffer_add(&text, STR("<r>"));
    for (int i = 0; i < 3 * MEMO_SEGMENTS; i++)
        buffer_format(&text, "<a%d k='1'><a%d k='2'/></a%d>", i, i, i);
    buffer_format(&text, "</r>%*s", SCAN_PADDING, "");
    bool passed;
    CHECK(kernels_agree(&way, (Str){text.data, text.length - SCAN_PADDING}, &passed) && passed);
    buffer_free(&text);
}

int main(void) {
    const Test tests[] = {
        TEST(kernels_agree_on_random_documents),
        TEST(tokens_may_straddle_any_boundary),
        TEST(a_tag_given_up_delivers_no_ancestor),
        TEST(the_memo_may_fill_up),
    };
    return run_tests(tests, COUNT_OF(tests));
}
