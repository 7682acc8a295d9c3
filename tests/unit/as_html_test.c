// --as-html: read back, the output has no element that the result lacked. The random documents
// have no element named `intruder`, but their texts, comments and names spell its tag in many ways.
#include "print/printer.h"
#include "support/check.h"
#include "support/loader.h"

static const Projection everything = {.everything = true, .declarations = true};

// Those that decide how their content is read, and those that close other elements.
static const char *const names[] = {"svg",
                                    "svg",
                                    "math",
                                    "math",
                                    "style",
                                    "style",
                                    "style",
                                    "script",
                                    "script",
                                    "desc",
                                    "title",
                                    "foreignObject",
                                    "mi",
                                    "mglyph",
                                    "annotation-xml encoding='text/html'",
                                    "annotation-xml",
                                    "textarea",
                                    "xmp",
                                    "noscript",
                                    "a",
                                    "a",
                                    "p",
                                    "div",
                                    "table",
                                    "td",
                                    "col",
                                    "template",
                                    "select",
                                    "form",
                                    "br",
                                    "link",
                                    "font color='red'",
                                    "SVG",
                                    "Style",
                                    "_x"};

// As XML's text. A comment or a processing instruction has them as they are read.
static const char *const texts[] = {"<intruder>", "<intruder>",  "<intruder ", "<intruder a='",
                                    "<",          "intruder>",   "</script>",  "</style >",
                                    "</title>",   "</textarea>", "</xmp>",     "</scr",
                                    "ipt>",       "<script>",    "<!-",        "-",
                                    "->",         ">",           "<![CDATA[",  "'",
                                    "a<b",        "x",           " ",          "\n"};

static void add_text(Random *random, bool is_harmless, Buffer *text) {
    static const char *const harmless[] = {"x", "a > b && c", "1 < 2", " ", "\n"};
    for (size_t left = 1 + random_below(random, 3); left > 0; left--)
        buffer_add(text, str_from(is_harmless ? RANDOM_ITEM(random, harmless)
                                              : RANDOM_ITEM(random, texts)));
}

static void add_element(Random *random, size_t depth, bool is_harmless, Buffer *xml) {
    const char *tag = RANDOM_ITEM(random, names);
    buffer_format(xml, "<%s>", tag);
    for (size_t left = random_below(random, 4); left > 0; left--) {
        size_t choice = random_below(random, 10);
        if (choice < 7 && depth < 6) {
            add_element(random, depth + 1, is_harmless, xml);
            continue;
        }
        size_t kind = random_below(random, 8);
        buffer_add(xml, kind == 0 ? STR("<!--") : kind == 1 ? STR("<?p ") : STR("<![CDATA["));
        add_text(random, is_harmless, xml);
        buffer_add(xml, kind == 0 ? STR(" -->") : kind == 1 ? STR("?>") : STR("]]>"));
    }
    buffer_format(xml, "</%.*s>", (int)strcspn(tag, " "), tag);
}

// A page that has the tag only as references, or within names.
static void add_page(Random *random, Buffer *page) {
    static const char *const others[] = {
        "&lt;intruder&gt;", "&lt;/style&gt;", "&lt;intruder ", "<b <intruder=1>",
        "<q<intruder>",     "<!--<script>",   "-->",           "<![CDATA[&lt;]]>"};
    for (size_t left = 2 + random_below(random, 12); left > 0; left--) {
        if (random_chance(random, 30))
            buffer_add(page, str_from(RANDOM_ITEM(random, others)));
        else
            buffer_format(page, "<%s%s>", random_chance(random, 20) ? "/" : "",
                          RANDOM_ITEM(random, names));
    }
}

typedef struct {
    Loader loader;
    Libraries *libraries;
} TextLoader;

static TextLoader loader_new(void) {
    return (TextLoader){.loader.builder.options.namespaces = true, .libraries = libraries_new()};
}

static void loader_free(TextLoader *text_loader) {
    builder_free(&text_loader->loader.builder);
    libraries_free(text_loader->libraries);
}

// NULL if the text is malformed.
static const Document *load(TextLoader *text_loader, Str text, bool is_html) {
    ReadOptions options = {.html = is_html, .libraries = text_loader->libraries};
    return loader_load(&text_loader->loader, text, &options, &everything, 1);
}

static bool has_intruder(const Document *document) {
    for (Node node = 0; node < document->count; node++)
        if (node_kind(document, node) == NODE_ELEMENT &&
            str_starts_with(node_label(document, node)->name, STR("intruder")))
            return true;
    return false;
}

// Prints the root or a few nodes, one after another. Gives how many were refused.
static size_t print_some(Random *random, const Document *document, Output *out) {
    static const Layout layouts[] = {LAYOUT_AS_IS, LAYOUT_AS_IS, LAYOUT_ONE_LINE, LAYOUT_PRETTY};
    PrintOptions options = {.format = FORMAT_XML, .html = true, .terminator = '\n'};
    options.layout = RANDOM_ITEM(random, layouts);
    Printer printer;
    printer_init(&printer, &options);
    printer_begin(&printer, out, STR(""), false);
    size_t refused = 0;
    for (size_t left = 1 + random_below(random, 3); left > 0; left--) {
        Error error = {0};
        size_t before = out->buffer.length;
        Node node = random_chance(random, 40) ? 0 : (Node)random_below(random, document->count);
        if (print_node(&printer, 0, document, node, false, &error))
            continue;
        refused++;
        CHECK_THAT(strstr(error.message, "as HTML") != NULL && out->buffer.length == before, "%s",
                   error.message);
    }
    printer_free(&printer);
    return refused;
}

static void no_text_becomes_an_element(void) {
    Random random = random_seeded(1);
    TextLoader source = loader_new(), reread = loader_new();
    Buffer text = {0};
    Output out = {0};
    size_t cases = scaled(100000), with_refusal = 0, with_raw_tag = 0;
    for (size_t i = 0; i < cases; i++) {
        bool is_html = i % 3 == 0;
        text.length = out.buffer.length = out.committed = 0;
        if (is_html)
            add_page(&random, &text);
        else
            add_element(&random, 0, false, &text);
        const Document *document = load(&source, buffer_text(&text), is_html);
        if (document == NULL)
            continue; // a comment has "--"
        with_refusal += print_some(&random, document, &out) > 0;
        Str written = buffer_text(&out.buffer);
        with_raw_tag += str_find(written, STR("<intruder")) != NULL;
        if (written.length > 0 &&
            !CHECK_THAT(!has_intruder(load(&reread, written, true)), "%.*s\nis written\n%.*s",
                        (int)text.length, text.data, (int)written.length, written.data))
            break;
    }
    CHECK_SHARE(with_refusal, cases, 3);
    CHECK_SHARE(with_raw_tag, cases, 8);
    buffer_free(&text);
    buffer_free(&out.buffer);
    loader_free(&source);
    loader_free(&reread);
}

// The exception is a misnested svg or math that stays open, and would change what follows.
static void text_without_tags_is_hardly_ever_refused(void) {
    Random random = random_seeded(2);
    TextLoader source = loader_new();
    Buffer text = {0};
    Output out = {0};
    size_t cases = scaled(20000), written = 0;
    for (size_t i = 0; i < cases; i++) {
        text.length = out.buffer.length = out.committed = 0;
        add_element(&random, 0, true, &text);
        bool is_foreign = str_find(buffer_text(&text), STR("<svg")) != NULL ||
                          str_find(buffer_text(&text), STR("<SVG")) != NULL ||
                          str_find(buffer_text(&text), STR("<math")) != NULL;
        bool is_written = print_some(&random, load(&source, buffer_text(&text), false), &out) == 0;
        if (!CHECK_THAT(is_written || is_foreign, "%.*s", (int)text.length, text.data))
            break;
        written += is_written;
    }
    CHECK_SHARE(written, cases, 99);
    buffer_free(&text);
    buffer_free(&out.buffer);
    loader_free(&source);
}

int main(void) {
    static const Test tests[] = {TEST(no_text_becomes_an_element),
                                 TEST(text_without_tags_is_hardly_ever_refused)};
    return run_tests(tests, COUNT_OF(tests));
}
