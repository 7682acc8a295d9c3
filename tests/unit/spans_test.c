// Where the scanner says that nodes stand. With the plain tokeniser on a whole document, a node's
// source, parsed in its context, is that node, and its line and column lead to its first character.
// Every kernel, cut, number of threads and projection then gives the same. This runs under
// ThreadSanitizer too.
#include "support/loader.h"
#include "support/messy.h"

#include "base/utf8.h"
#include "read/libxml2/library.h"
#include "read/scan/kernel/kernel.h"

#include <inttypes.h>

static const Projection EVERYTHING = {true, true, true, true, .columns = true, .spans = true};

// Whether it was read without a fault. Either way its builder is to be freed.
static bool load(Loader *loaded, Str text, const ReadOptions *options, const Projection *projection,
                 unsigned threads) {
    *loaded =
        (Loader){.builder.options = {
                     .lines = true, .columns = projection->columns, .spans = projection->spans}};
    bool is_read = loader_load(loaded, text, options, projection, threads) != NULL;
    CHECK(!loaded->broke_promise);
    return is_read;
}

static Str source_of(const Document *document, Node node, Str text) {
    SourceSpan span = document->spans[node];
    return str_between(text.data + span.start, text.data + span.end);
}

// ---- The properties

static bool positions_lead_to_starts(const Document *document, Str text) {
    Position *positions = malloc((text.length + 1) * sizeof *positions), at = {1, 1};
    bool fine = CHECK(positions != NULL);
    for (size_t i = 0, next = 0; positions != NULL && i <= text.length; i++) {
        positions[i] = at;
        char c = i < text.length ? text.data[i] : '\0';
        if (c == '\n' || (c == '\r' && (i + 1 == text.length || text.data[i + 1] != '\n')))
            at = (Position){at.line + 1, 1};
        else if (i >= next)
            at.column++;
        if (i >= next && i < text.length) // a byte that is not UTF-8 is a character
            next = i + utf8_decode(str_after(text, i), &(uint32_t){0});
    }
    for (Node node = 0; positions != NULL && fine && node < document->count; node++) {
        SourceSpan span = document->spans[node];
        SourceSpan outer = document->spans[node > 0 ? node_parent(document, node) : 0];
        Position got = node_position(document, node);
        fine =
            CHECK(outer.start <= span.start && span.start <= span.end && span.end <= outer.end) &&
            CHECK(node > 0 || span.end == text.length) &&
            CHECK(got.line == positions[span.start].line) &&
            CHECK(got.column == positions[span.start].column);
    }
    free(positions);
    return fine;
}

static void describe_subtree(const Document *document, Node top, Buffer *out) {
    out->length = 0;
    for (Node node = top; node <= node_dmax(document, top); node++) {
        buffer_format(out, "|%d %u ", node_kind(document, node), node_dmax(document, node) - top);
        buffer_add(out, node_label(document, node)->name);
        if (node_kind(document, node) != NODE_ELEMENT)
            buffer_add(out, node_value(document, node));
    }
}

// The node's source after its document's prolog, in an element or a tag of its own.
static void write_in_context(const Document *document, Node node, Str text, Buffer *out) {
    Node top = node;
    while (node_parent(document, top) != 0)
        top = node_parent(document, top);
    Str before = {text.data, document->spans[top].start};
    for (Node earlier = 1; earlier < top; earlier = node_dmax(document, earlier) + 1)
        if (node_kind(document, earlier) == NODE_ELEMENT)
            before = str_between(text.data + document->spans[earlier].end,
                                 text.data + document->spans[top].start);
    bool is_attribute = node_kind(document, node) == NODE_ATTRIBUTE;
    out->length = 0;
    buffer_add(out, before);
    buffer_add_char(out, '<');
    buffer_add(out,
               is_attribute ? node_label(document, node_parent(document, node))->name : STR("w"));
    buffer_add_char(out, is_attribute ? ' ' : '>');
    buffer_add(out, source_of(document, node, text));
    buffer_add(out, is_attribute ? STR("/>") : STR("</w>"));
}

static bool source_parses_to_node(const Document *document, Node node, Str text,
                                  const ReadOptions *options) {
    Buffer context = {0}, wanted = {0}, got = {0};
    Loader again;
    write_in_context(document, node, text, &context);
    describe_subtree(document, node, &wanted);
    if (load(&again, buffer_text(&context), options, &EVERYTHING, 1)) {
        const Document *parsed = &again.builder.document;
        Node wrapper = 1;
        while (node_kind(parsed, wrapper) != NODE_ELEMENT)
            wrapper++;
        // It is all that its wrapper holds, defaults aside.
        if (wrapper + 1 < parsed->count && (node_is_attached(document, node) ||
                                            node_dmax(parsed, wrapper + 1) + 1 == parsed->count))
            describe_subtree(parsed, wrapper + 1, &got);
    }
    Str source = source_of(document, node, text);
    bool same =
        CHECK_THAT(str_equal(buffer_text(&got), buffer_text(&wanted)) &&
                       (!node_is_attached(document, node) || str_equal(source, str_trim(source))),
                   "%.*s\ngave %.*s\nnot %.*s", (int)context.length, context.data,
                   STR_SHOWN(buffer_text(&got)), STR_SHOWN(buffer_text(&wanted)));
    builder_free(&again.builder);
    buffer_free(&context);
    buffer_free(&wanted);
    buffer_free(&got);
    return same;
}

// ---- Other ways to read it

static bool is_same_node(const Document *whole, Node in_whole, const Document *part, Node node) {
    Position wanted = node_position(whole, in_whole), got = node_position(part, node);
    return node_kind(whole, in_whole) == node_kind(part, node) &&
           str_equal(node_label(whole, in_whole)->name, node_label(part, node)->name) &&
           wanted.line == got.line && (part->columns == NULL || wanted.column == got.column) &&
           (part->spans == NULL ||
            memcmp(&whole->spans[in_whole], &part->spans[node], sizeof(SourceSpan)) == 0);
}

// Where a projection leaves nodes out, texts may run together or come in part.
static bool has_nodes_of(const Document *part, const Document *whole, bool has_all) {
    Node in_whole = 0;
    for (Node node = 0; node < part->count; node++) {
        if (!has_all && node_kind(part, node) == NODE_TEXT)
            continue;
        while (in_whole < whole->count && !is_same_node(whole, in_whole, part, node))
            in_whole++;
        if (in_whole++ == whole->count)
            return false;
    }
    return !has_all || part->count == whole->count;
}

static bool agrees(const Document *wanted, Str text, const ReadOptions *options,
                   const Projection *projection, unsigned threads) {
    Loader got;
    bool same =
        CHECK_THAT(load(&got, text, options, projection, threads) &&
                       has_nodes_of(&got.builder.document, wanted,
                                    projection->everything && !projection->bare_subtrees),
                   "%s, blocks of %zu, %u threads, recover %d, on\n%.*s", options->kernel,
                   options->block_size, threads, options->recover, (int)text.length, text.data);
    builder_free(&got.builder);
    return same;
}

static const char *random_kernel(Random *random) {
    size_t count = 1;
    while (kernel_at(count) != NULL)
        count++;
    return kernel_at(random_below(random, count))->name;
}

static bool agrees_in_a_random_way(Random *random, const Document *wanted, Str text,
                                   ReadOptions options) {
    Projection projection = random_chance(random, 50) ? EVERYTHING : messy_projection(random);
    projection.lines = true;
    projection.columns = random_chance(random, 70);
    projection.spans = !projection.columns || random_chance(random, 70);
    options.kernel = random_kernel(random);
    options.block_size = 1 + random_below(random, random_chance(random, 50) ? 64 : text.length + 1);
    return agrees(wanted, text, &options, &projection, 1 + (unsigned)random_below(random, 4));
}

// The first cut falls after each byte in turn.
static bool agrees_at_every_cut(Random *random, const Document *wanted, Str text,
                                ReadOptions options) {
    bool same = true;
    for (options.block_size = 1; same && options.block_size <= text.length; options.block_size++) {
        options.kernel = random_kernel(random);
        same = agrees(wanted, text, &options, &EVERYTHING, 1 + (unsigned)random_below(random, 3));
    }
    return same;
}

static void random_documents_have_right_spans(void) {
    Random random = random_seeded(1);
    Buffer buffer = {0};
    Libraries *libraries = libraries_new();
    bool fine = true, with_dtds = libxml2_load(libraries, &(Error){0}) != NULL;
    size_t cases = scaled(600), loaded = 0;
    for (size_t i = 0; fine && i < cases; i++) {
        bool is_damaged = random_chance(&random, 30), is_small = i % 16 == 0;
        size_t size = is_small ? 150 : random_chance(&random, 5) ? 40000 : 1500;
        if (random_chance(&random, 40) && with_dtds && !is_small)
            messy_document_with_dtd(&random, size, is_damaged, &buffer);
        else
            messy_document(&random, size, is_damaged, &buffer);
        Str text = buffer_text(&buffer);
        ReadOptions options = {.recover = is_damaged, .kernel = "plain", .libraries = libraries};
        Loader wanted;
        const Document *document = &wanted.builder.document;
        if (load(&wanted, text, &options, &EVERYTHING, 1)) {
            loaded++;
            fine = positions_lead_to_starts(document, text);
            for (size_t n = 0; fine && !is_damaged && n < 30; n++) {
                Node node = 1 + (Node)random_below(&random, document->count - 1);
                fine = document->spans[node].lacks_source ||
                       source_parses_to_node(document, node, text, &options);
            }
            for (size_t n = 0; fine && n < 4; n++)
                fine = agrees_in_a_random_way(&random, document, text, options);
            if (fine && is_small && text.length < 1000)
                fine = agrees_at_every_cut(&random, document, text, options);
        }
        builder_free(&wanted.builder);
    }
    CHECK_SHARE(loaded, cases, 90);
    libraries_free(libraries);
    buffer_free(&buffer);
}

// ---- Examples

// `wanted` has the source of each node but the root, and ? before one that is only where it stands.
static void check_sources(const char *written, bool recover, const char *wanted) {
    Random random = random_seeded(2);
    Str text = str_from(written);
    ReadOptions options = {.recover = recover, .kernel = "plain", .libraries = libraries_new()};
    Loader loaded;
    Buffer got = {0};
    const Document *document = &loaded.builder.document;
    if (CHECK(load(&loaded, text, &options, &EVERYTHING, 1))) {
        for (Node node = 1; node < document->count; node++) {
            buffer_add(&got, node > 1 ? STR("|") : STR(""));
            buffer_add(&got, document->spans[node].lacks_source ? STR("?") : STR(""));
            buffer_add(&got, source_of(document, node, text));
        }
        CHECK_TEXT(buffer_text(&got), wanted);
        if (positions_lead_to_starts(document, text))
            agrees_at_every_cut(&random, document, text, options);
    }
    builder_free(&loaded.builder);
    libraries_free(options.libraries);
    buffer_free(&got);
}

static void a_text_is_its_whole_run(void) {
    check_sources("<r><![CDATA[]]>a&lt;<![CDATA[b]]><![CDATA[]]></r>", false,
                  "<r><![CDATA[]]>a&lt;<![CDATA[b]]><![CDATA[]]></r>|"
                  "<![CDATA[]]>a&lt;<![CDATA[b]]><![CDATA[]]>");
    check_sources("<r><![CDATA[]]><a/>\r\n</r >", false, "<r><![CDATA[]]><a/>\r\n</r >|<a/>|\r\n");
}

static void a_long_tag_keeps_the_places_of_its_attributes(void) {
    check_sources("<r\n a = 'some value' b=\"\u00E9\nmore\" c=''\n/>", false,
                  "<r\n a = 'some value' b=\"\u00E9\nmore\" c=''\n/>|a = 'some value'|"
                  "b=\"\u00E9\nmore\"|c=''");
}

static void an_element_without_its_end_tag_ends_with_its_content(void) {
    check_sources("<r><a><b>x</c></d></r>", true, "<r><a><b>x</c></d></r>|<a><b>x|<b>x|x");
    check_sources("<r><a k=1 v></a", true, "<r><a k=1 v>|<a k=1 v>|k=1|v");
    check_sources("<r>x</c>y", true, "<r>x</c>y|x</c>y");
}

static void what_a_dtd_adds_has_no_source(void) {
    Libraries *libraries = libraries_new();
    bool has_libxml2 = libxml2_load(libraries, &(Error){0}) != NULL;
    libraries_free(libraries);
    if (!has_libxml2) {
        skip_test("a DTD needs libxml2");
        return;
    }
    check_sources("<!DOCTYPE r [<!ENTITY e '<b k=\"\">1</b>2'><!ENTITY t 'x'><!ENTITY n ''>"
                  "<!ATTLIST r d CDATA ''>]><r v=''>&n;&t;&n;&e;3</r>",
                  false, "<r v=''>&n;&t;&n;&e;3</r>|v=''|?|&n;&t;&n;|?&e;|?&e;|?&e;|?&e;3");
}

int main(void) {
    static const Test tests[] = {TEST(random_documents_have_right_spans),
                                 TEST(a_text_is_its_whole_run),
                                 TEST(a_long_tag_keeps_the_places_of_its_attributes),
                                 TEST(an_element_without_its_end_tag_ends_with_its_content),
                                 TEST(what_a_dtd_adds_has_no_source)};
    return run_tests(tests, COUNT_OF(tests));
}
