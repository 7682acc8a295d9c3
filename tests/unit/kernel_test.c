// Every kernel against the plain tokeniser: the same events, the same fault at the same place.
#include "support/messy.h"

#include "read/libxml2/dtd_load.h"
#include "read/libxml2/library.h"
#include "read/scan/cache.h"
#include "read/scan/kernel/kernel.h"

#include <stdio.h>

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
        if (event_kind(event) == EVENT_POSITION) {
            line = event_position(event, FIRST_LOCATION).line;
            continue;
        }
        if (!in_text || event_kind(event) != EVENT_TEXT)
            buffer_format(out, "\n%d at %zu:", event_kind(event),
                          event_kind(event) != EVENT_END ? line : 0);
        if (event_has_text(event))
            buffer_add(out, event_text(event));
        in_text = event_kind(event) == EVENT_TEXT;
    }
}

// `other_tactics` starts it as if it had met bad bytes, few references and irregular tags.
static bool scan_with(const Kernel *kernel, bool other_tactics, const Way *way, Str text,
                      Buffer *out) {
    Error error = {0};
    Repair repairs[REPAIR_KINDS] = {{0}};
    Scan scan = {&way->options,       &way->projection,   kernel,
                 .error = &error,     .repairs = repairs, .encoding_hint = "",
                 .load_dtd = dtd_load};
    out->length = 0;
    CHECK(scan_reset(&scan, false));
    if (other_tactics)
        scan.window.tactics = (Tactics){.window_size = SMALL_WINDOW, .irregular_for = 2};
    ScanStatus status = scan_text(&scan, text, true);
    write_events(&scan, out);
    Position end = status == SCAN_FAILED ? error.position : scan.position;
    buffer_format(out, "\nstatus %d at %llu:%llu %s", status, (unsigned long long)end.line,
                  (unsigned long long)end.column, error.message);
    if (status == SCAN_OK)
        buffer_format(out, " expanded by %llu", (unsigned long long)scan.expanded);
    buffer_add(out, (Str){(const char *)repairs, sizeof repairs});
    scan_free(&scan);
    return status == SCAN_OK;
}

// A kernel may leave any token to the plain tokeniser, so one that took none would agree with it.
static const Kernel *watched;
static size_t bytes_taken;

static bool run_watched(Scan *scan) {
    const char *before = scan->cursor;
    bool is_used_up = watched->run(scan);
    bytes_taken += (size_t)(scan->cursor - before);
    return is_used_up;
}

static void check_kernels_take_most(const Way *way, const char *root, const char *record) {
    Buffer text = {0}, events = {0};
    buffer_add(&text, str_from(root));
    for (int i = 0; i < 2000; i++)
        buffer_add(&text, str_from(record));
    buffer_format(&text, "</r>%*s", SCAN_PADDING, "");
    text.length -= SCAN_PADDING;
    CHECK(kernel_at(0)->run != NULL);
    for (size_t i = 0; kernel_at(i)->run != NULL; i++) {
        watched = kernel_at(i);
        Kernel kernel = *watched;
        kernel.run = run_watched;
        bytes_taken = 0;
        CHECK(scan_with(&kernel, false, way, buffer_text(&text), &events));
        CHECK_THAT(bytes_taken > text.length / 10 * 9, "%s took %zu bytes of %zu", kernel.name,
                   bytes_taken, text.length);
    }
    buffer_free(&text);
    buffer_free(&events);
}

static void each_kernel_takes_most_of_an_ordinary_document(void) {
    check_kernels_take_most(&(Way){.projection.everything = true}, "<r>",
                            "<a k='1' v=\"&lt;\">é &amp; <b/></a>\r\n");
    check_kernels_take_most(&(Way){{.strict = true}}, "<r xmlns:p='u'>",
                            "<q:a k='' p:k='' q:k='' xmlns:q='v' xmlns='w'><p:b/></q:a>");
}

// Sets *passed to whether the plain tokeniser accepts the text.
static bool kernels_agree(const Way *way, Str text, bool *passed) {
    Error error = {0};
    Buffer wanted = {0}, got = {0};
    bool agreed = true;
    *passed = scan_with(kernel_named("plain", &error), false, way, text, &wanted);
    for (size_t i = 0; agreed && kernel_at(i)->run != NULL; i++) {
        scan_with(kernel_at(i), text.length % 3 == 0, way, text, &got);
        agreed =
            CHECK_THAT(str_equal(buffer_text(&got), buffer_text(&wanted)),
                       "%s on\n%.*s\ngot%.*s\nwanted%.*s", kernel_at(i)->name, (int)text.length,
                       text.data, (int)got.length, got.data, (int)wanted.length, wanted.data);
    }
    buffer_free(&wanted);
    buffer_free(&got);
    return agreed;
}

// A DTD needs libxml2, which a build for another processor may have nowhere to load from.
static bool can_read_dtds(Libraries *libraries) {
    return libxml2_load(libraries, &(Error){0}) != NULL;
}

static void kernels_agree_on_random_documents(void) {
    Random random = random_seeded(1);
    Buffer text = {0};
    Libraries *libraries = libraries_new();
    bool agreed = true, with_dtds = can_read_dtds(libraries), passed;
    for (size_t i = 0; agreed && i < scaled(2500); i++) {
        bool damaged = random_chance(&random, 60);
        Way way = {{.recover = random_chance(&random, 25), .libraries = libraries},
                   messy_projection(&random)};
        way.options.strict = !way.options.recover && random_chance(&random, 20);
        size_t size = random_chance(&random, 5) ? (size_t)3 * WINDOW_SIZE : 1500;
        if (random_chance(&random, 40) && with_dtds)
            messy_document_with_dtd(&random, size, damaged, &text);
        else
            messy_document(&random, size, damaged, &text);
        agreed = kernels_agree(&way, buffer_text(&text), &passed) &&
                 CHECK(passed || damaged || way.options.strict);
    }
    libraries_free(libraries);
    buffer_free(&text);
}

static void kernels_agree_on_namespaces(void) {
    Random random = random_seeded(2);
    Buffer text = {0};
    Libraries *libraries = libraries_new();
    bool agreed = true, with_dtds = can_read_dtds(libraries), passed;
    size_t cases = scaled(2000), refused = 0;
    for (size_t i = 0; agreed && i < cases; i++) {
        bool damaged = random_chance(&random, 60);
        Way way = {{.strict = true, .libraries = libraries}, messy_projection(&random)};
        messy_document_with_namespaces(&random, 1500, damaged, with_dtds, &text);
        agreed = kernels_agree(&way, buffer_text(&text), &passed) && CHECK(passed || damaged);
        refused += !passed;
    }
    CHECK_SHARE(refused, cases, 20);
    libraries_free(libraries);
    buffer_free(&text);
}

static void check_at(size_t offset, const char *token, bool valid) {
    Way way = {.projection.everything = true};
    Buffer text = {0};
    // The window begins after <r>.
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
        "&#xA;&#13;&apos;&eacute;",
        "&#55357;&#56397;",
        "<?t ? ?>",
        "</r>\n<!----><r/> <r>",
        "<a k='v'></a\n>",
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
        "&#xA",
        "&#55357;",
        "<?xml ?>",
        "</r> <r/>x<r>",
        "</r><r/><![CDATA[]]><r>",
        "</r><r/></r><r>",
        "<?t?x?>",
        "<a k='v'v='v'/>",
        "<a k='v' / >",
        "<a 1='v'/>",
        "<a k='v' v='v'  k = \"v\"/>",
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

// Each is spelt a little differently from one that a kernel knows or reads in one step.
static void references_are_read_alike(void) {
    static const char *const stems[] = {"&lt;",     "&amp;",    "&quot;",   "&#xA;",       "&#39;",
                                        "&#127;",   "&#2047;",  "&#55295;", "&#0065533;",  "&#x80;",
                                        "&#x100;",  "&#x0100;", "&#xCFFE;", "&#xf800;",    "&#100;",
                                        "&#45296;", "&#0001;",  "&#xd7Ff;", "&#x0000fFfD;"};
    static const char bytes[] = "#;/0156:@ADFGX`adfglptx\xC2";
    const Way way = {{.strict = true}, {.everything = true}};
    Buffer text = {0};
    bool agreed = true, passed;
    size_t valid = 0;
    for (const char *const *stem = stems; stem < stems + COUNT_OF(stems); stem++) {
        for (size_t at = 1; at < strlen(*stem); at++) {
            for (size_t i = 0; agreed && bytes[i] != '\0'; i++) {
                char written[16] = "";
                memcpy(written, *stem, strlen(*stem));
                written[at] = bytes[i];
                text.length = 0;
                buffer_format(&text, "<r>%*s%s\r\n%s<a k='%s\r\n'/></r>%*s", (int)(50 + i % 16), "",
                              written, *stem, written, SCAN_PADDING, "");
                agreed = kernels_agree(&way, (Str){text.data, text.length - SCAN_PADDING}, &passed);
                valid += passed;
            }
        }
    }
    CHECK_THAT(!agreed || valid > 400, "only %zu were valid", valid);
    buffer_free(&text);
}

// Whatever a kernel's tables hold, each ASCII character must come out as itself.
static void every_short_reference_is_decoded(void) {
    const Way way = {.projection.everything = true};
    Buffer text = {0};
    bool agreed = true, passed;
    for (int code = 1; agreed && code < 128; code++) {
        for (size_t i = 0; agreed && i < 24; i++) {
            char written[16];
            (void)snprintf(written, sizeof written,
                           i % 3 == 0   ? "&#%d;"
                           : i % 3 == 1 ? "&#x%X;"
                                        : "&#x%x;",
                           code);
            text.length = 0;
            buffer_format(&text, "<r>%*s%s&gt;&apos;\r\n<a k='%*s%s&quot;\t'/></r>%*s",
                          (int)(57 + i / 3), "", written, (int)(57 + i / 3), "", written,
                          SCAN_PADDING, "");
            agreed = kernels_agree(&way, (Str){text.data, text.length - SCAN_PADDING}, &passed) &&
                     CHECK(passed);
        }
    }
    buffer_free(&text);
}

// Each pair of bytes past ASCII, with each kind of third and fourth, about the edge of a block.
static void utf8_is_checked_alike(void) {
    static const char *const rests[] = {"", "\x80", "\xBE", "\xBD\xBF", "\x80\x80\x80", "\xC2\x80"};
    const Way way = {.projection.everything = true};
    Buffer text = {0};
    bool agreed = true, passed;
    size_t valid = 0;
    for (int first = 0x80; agreed && first <= 0xFF; first++) {
        for (int second = 0x70; agreed && second <= 0xFF; second += second % 16 == 0 ? 15 : 1) {
            for (size_t i = 0; agreed && i < COUNT_OF(rests); i++) {
                text.length = 0;
                buffer_format(&text, "<r>%*s%c%c%s<a/></r>%*s", 123 + (first + second) % 7, "",
                              first, second, rests[i], SCAN_PADDING, "");
                agreed = kernels_agree(&way, (Str){text.data, text.length - SCAN_PADDING}, &passed);
                valid += passed;
            }
        }
    }
    CHECK_THAT(!agreed || valid > 700, "only %zu were valid", valid);
    buffer_free(&text);
}

static void check_built(const Way *way, Buffer *text, bool valid) {
    buffer_format(text, "</r>%*s", SCAN_PADDING, "");
    bool passed;
    kernels_agree(way, (Str){text->data, text->length - SCAN_PADDING}, &passed);
    CHECK(passed == valid);
    buffer_free(text);
}

static void the_cache_may_fill_up(void) {
    Buffer text = {0};
    buffer_add(&text, STR("<r>"));
    for (int i = 0; i < 3 * SEGMENT_COUNT; i++)
        buffer_format(&text, "<a%d k='1' v%d='&#%d;'><a%d k='2'/></a%d>", i, i, 32 + i, i, i);
    check_built(&(Way){.projection.everything = true}, &text, true);
}

static void a_repeated_attribute_is_found_among_many(void) {
    for (int count = 1; count < 1500; count += 1 + count / 3) {
        for (int repeats = 0; repeats < 2; repeats++) {
            Buffer text = {0};
            buffer_add(&text, STR("<r xmlns:p='u' xmlns:q='u'><a"));
            for (int i = 0; i < count; i++)
                buffer_format(&text, " p:c%d=''", i);
            buffer_format(&text, " q:c%d=''/>", repeats ? count / 2 : count);
            check_built(&(Way){{.strict = true}}, &text, !repeats);
            buffer_add(&text, STR("<r><a"));
            for (int i = 0; i < count; i++)
                buffer_format(&text, " c%d=''", i);
            buffer_format(&text, "\nc%d=\"\"/>", repeats ? count / 2 : count);
            check_built(&(Way){0}, &text, !repeats);
        }
    }
}

static void strict_prefixes_are_checked_each_time(void) {
    static const struct {
        const char *content;
        bool valid;
    } cases[] = {
        {"<p:a p:k='' k='' xml:lang=''/><p:a p:k='' k='' xml:lang=''/>", true},
        {"<a p:k='' q:v=''/><a p:k='' q:k=''/>", false},
        {"<b xmlns:q='w'><a p:k='' q:k=''/></b><a p:k='' q:k=''/>", false},
        {"<b xmlns:s='w'><s:a/><s:a/></b><s:a/>", false},
        {"<p:a/><p:a:b/>", false},
        {"<p:a/><:a/>", false},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        Buffer text = {0};
        buffer_format(&text, "<r xmlns:p='u' xmlns:q='u'>%s", cases[i].content);
        check_built(&(Way){{.strict = true}}, &text, cases[i].valid);
    }
}

static void defaults_may_outnumber_the_delimiters(void) {
    Way way = {{.libraries = libraries_new()}, {.everything = true, .lines = true}};
    if (!can_read_dtds(way.options.libraries)) {
        skip_test("there is no libxml2");
        libraries_free(way.options.libraries);
        return;
    }
    for (int count = MOST_DEFAULTS - 1; count <= MOST_DEFAULTS + 1; count++) {
        Buffer text = {0};
        buffer_add(&text, STR("<!DOCTYPE r [<!ATTLIST a"));
        for (int i = 0; i < count; i++)
            buffer_format(&text, " d%d CDATA '%d'", i, i);
        buffer_add(&text, STR(">]><r>"));
        for (int i = 0; i < 600; i++)
            buffer_format(&text, i % 7 == 0 ? "<a d%d=''/>" : "x<a/>", i % count);
        check_built(&way, &text, true);
    }
    libraries_free(way.options.libraries);
}

int main(void) {
    const Test tests[] = {
        TEST(each_kernel_takes_most_of_an_ordinary_document),
        TEST(kernels_agree_on_random_documents),
        TEST(kernels_agree_on_namespaces),
        TEST(tokens_may_straddle_any_boundary),
        TEST(a_tag_given_up_delivers_no_ancestor),
        TEST(references_are_read_alike),
        TEST(every_short_reference_is_decoded),
        TEST(utf8_is_checked_alike),
        TEST(the_cache_may_fill_up),
        TEST(a_repeated_attribute_is_found_among_many),
        TEST(strict_prefixes_are_checked_each_time),
        TEST(defaults_may_outnumber_the_delimiters),
    };
    return run_tests(tests, COUNT_OF(tests));
}
