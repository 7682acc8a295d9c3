#include "support/pages.h"

#include "base/arena.h"
#include "base/array.h"
#include "input/input.h"
#include "read/html/elements.h"
#include "read/scan/kernel/kernel.h"
#include "support/transcript.h"

#include <inttypes.h>
#include <stdlib.h>

static void read_into(Str page, const PageSetup *setup, Consumer *consumer, Transcript *transcript,
                      Buffer *out) {
    ReadOptions options = setup->options;
    options.html = true;
    Error error = {0};
    Reading reading = {.input = input_from_memory(page, 0, &options, &error),
                       .options = &options,
                       .consumer = consumer,
                       .report = &(ReadReport){0},
                       .error = &error,
                       .projection = &setup->projection};
    HtmlReader *own = NULL, **kept = setup->kept != NULL ? setup->kept : &own;
    const Kernel *kernel = setup->kernel != NULL ? setup->kernel : kernel_at(0);
    if (reading.input != NULL && html_read(kept, kernel, &reading) && transcript->depth != 0)
        abort();
    html_reader_free(own);
    buffer_add(out, buffer_text(&transcript->text));
    if (error.failed)
        buffer_format(out, "!%" PRIu64 ":%" PRIu64 " %s", error.position.line,
                      error.position.column, error.message);
    buffer_free(&transcript->text);
    input_close(reading.input);
}

void page_read(Str page, const PageSetup *setup, Buffer *out) {
    Transcript transcript = transcript_new();
    if (setup->most_takes > 0)
        transcript.takes_left = setup->most_takes;
    read_into(page, setup, &transcript.consumer, &transcript, out);
}

typedef struct {
    Str name;
    bool passed_on, keeps_content;
} FilteredElement;

// A consumer that applies a projection in the plainest way, and passes on what is left.
typedef struct {
    Consumer consumer;
    const Projection *projection;
    Transcript transcript;
    ARRAY(FilteredElement) open; // the first stands for the document
    ARRAY(Event) tag;
    Arena names;
} Filter;

static void pass_on(Filter *filter, const Event *events, size_t count) {
    filter->transcript.consumer.take(&filter->transcript.consumer, events, count, FIRST_LOCATION);
}

static void filter_start(Filter *filter, const Event *event, const Event *end) {
    const Projection *projection = filter->projection;
    Str name = event_text(*event);
    FilteredElement element = {{arena_copy(&filter->names, name), name.length},
                               false,
                               ARRAY_LAST(filter->open).keeps_content ||
                                   projection_keeps_subtree(projection, name)};
    filter->tag.count = 0;
    bool fine = element.name.data != NULL && ARRAY_PUSH(filter->tag, *event);
    for (event++; event < end && event_is_attribute(*event); event += 2)
        if ((element.keeps_content && !projection->bare_subtrees) ||
            projection_keeps_attribute(projection, name, event_text(*event)))
            fine = fine && ARRAY_PUSH(filter->tag, event[0]) && ARRAY_PUSH(filter->tag, event[1]);
    element.passed_on = element.keeps_content || projection_keeps_element(projection, name) ||
                        filter->tag.count > 1;
    for (size_t i = 1; element.passed_on && projection->ancestors && i < filter->open.count; i++) {
        Event start = event_make(EVENT_START, filter->open.items[i].name);
        if (!filter->open.items[i].passed_on)
            pass_on(filter, &start, 1);
        filter->open.items[i].passed_on = true;
    }
    if (!fine || !ARRAY_PUSH(filter->open, element))
        abort();
    if (element.passed_on)
        pass_on(filter, filter->tag.items, filter->tag.count);
}

static bool filter_take(Consumer *self, const Event *events, size_t count, Location base) {
    (void)base;
    Filter *filter = (Filter *)self;
    for (const Event *event = events; event < events + count; event++) {
        EventKind kind = event_kind(*event);
        if (kind == EVENT_START)
            filter_start(filter, event, events + count);
        else if (event_is_location(*event) ||
                 (kind == EVENT_END && filter->open.items[--filter->open.count].passed_on) ||
                 ((kind == EVENT_TEXT || kind == EVENT_COMMENT) &&
                  ARRAY_LAST(filter->open).keeps_content))
            pass_on(filter, event, 1);
    }
    return true;
}

static void read_filtered(Str page, const PageSetup *setup, Buffer *out) {
    Filter filter = {.projection = &setup->projection, .transcript = transcript_new()};
    filter.consumer = (Consumer){.take = filter_take, .pause = filter.transcript.consumer.pause};
    if (!ARRAY_PUSH(filter.open, (FilteredElement){.keeps_content = setup->projection.everything}))
        abort();
    PageSetup whole = {setup->options,
                       {.everything = true, .declarations = true, .lines = setup->projection.lines},
                       &plain_kernel};
    read_into(page, &whole, &filter.consumer, &filter.transcript, out);
    free(filter.open.items);
    free(filter.tag.items);
    arena_free(&filter.names);
}

static const char *const common_names[] = {
    "a",  "b",  "p",    "div",  "li",  "table",  "tr",     "td",    "tbody",    "form", "x-y",
    "ul", "h1", "body", "head", "svg", "script", "select", "title", "template", "html", "desc"};

void page_random(Random *random, size_t parts, Buffer *page) {
    static const char *const attributes[] = {
        " id=x",    " K='&amp;\r\n'", " k=\"2>\"", " href=?a&copy=1",     "/",
        " xmlns=u", " xmlns:p",       " =",        " a b c d e f g h i k"};
    static const char *const others[] = {
        "text", " ",     "\n",  "\r\n", "\r", "é€👍",       "&amp;", "&notit;",        "&#10;",
        "&#x",  "&#146", "&",   "<",    "</", "<!--",      "-->",   "<!--c-->",       "--!>",
        "<?p>", "-",     "]]>", ">",    "\f", "<![CDATA[", "'",     "<!doctype html>"};
    for (; parts > 0; parts--) {
        if (random_chance(random, 35)) {
            const char *other = RANDOM_ITEM(random, others);
            buffer_add(page, random_chance(random, 3) ? STR("\0") : str_from(other));
            continue;
        }
        NameId rare = (NameId)random_below(random, KNOWN_ELEMENTS);
        const char *name = random_chance(random, 70) ? RANDOM_ITEM(random, common_names)
                                                     : html_elements[rare].name;
        buffer_format(page, "<%s%s", random_chance(random, 40) ? "/" : "", name);
        while (random_chance(random, 30))
            buffer_add(page, str_from(RANDOM_ITEM(random, attributes)));
        buffer_add_char(page, '>');
        // Else most of most pages would be the text of a script or title.
        if (html_properties(html_find_element(str_from(name))) & RAW_TEXT &&
            random_chance(random, 80))
            buffer_format(page, "%s</%s>", RANDOM_ITEM(random, others), name);
    }
}

static void add_random_attributes(Random *random, Buffer *page) {
    static const char *const usual[] = {
        " id=\"x\"",
        " k=\"1\"",
        " href=\"a/b?c=d&amp;e&copy=1\"",
        " class='p q'",
        " K=v",
        " hidden",
        " /",
        "\ntitle=\"a\r\nvalue that is longer than a vector or two\""};
    static const char *const odd[] = {" k=\">\"",
                                      " k='>'",
                                      " k=\"'\"",
                                      " k='\">'",
                                      " k= \"a>\"",
                                      " k =\"b\"",
                                      " k=\"a=\"",
                                      " k='a=\"'",
                                      " k=",
                                      " k=a\"",
                                      " k=\"<i>\"",
                                      " k=\"\"id=y",
                                      "/k",
                                      "\fk=\tv",
                                      " \"",
                                      " é=é",
                                      " ké",
                                      " k\1=2",
                                      " =k",
                                      " xmlns=u",
                                      " xmlns:p=\"\"",
                                      " fifteen-letters=1",
                                      " sixteen-letters_=1",
                                      " data-a-name-of-more-than-that"};
    while (random_chance(random, 40))
        buffer_add(page, str_from(random_chance(random, 85) ? RANDOM_ITEM(random, usual)
                                                            : RANDOM_ITEM(random, odd)));
    if (random_chance(random, 1))
        for (size_t i = random_below(random, 50), first = random_below(random, 400); i > 0; i--)
            buffer_format(page, " n%zu", first + i);
}

static const char *random_child_name(Random *random, const char *parent) {
    static const char *const usual[] = {"a",
                                        "b",
                                        "p",
                                        "div",
                                        "span",
                                        "li",
                                        "ul",
                                        "dd",
                                        "h1",
                                        "h2",
                                        "table",
                                        "x-y",
                                        "br",
                                        "hr",
                                        "input",
                                        "button",
                                        "select",
                                        "option",
                                        "ruby",
                                        "rt",
                                        "object",
                                        "DIV",
                                        "P",
                                        "aé",
                                        "fifteen-letters",
                                        "sixteen-letters_"};
    static const char *const nestings[][2] = {
        {"table", "tbody"}, {"table", "tr"}, {"table", "caption"}, {"tbody", "tr"}, {"tr", "td"},
        {"tr", "th"},       {"ul", "li"},    {"select", "option"}, {"ruby", "rt"}};
    for (size_t i = 0; i < COUNT_OF(nestings); i++)
        if (strcmp(parent, nestings[i][0]) == 0 && random_chance(random, 70))
            return nestings[i][1];
    return random_chance(random, 85) ? RANDOM_ITEM(random, usual)
                                     : html_elements[random_below(random, KNOWN_ELEMENTS)].name;
}

void page_random_nested(Random *random, size_t parts, Buffer *page) {
    static const char *const texts[] = {"x",
                                        " ",
                                        "\n",
                                        "\r\n",
                                        "\r",
                                        "a &lt; b",
                                        "1 > \"0\" = '",
                                        "é€👍",
                                        "<!-- c\n -->",
                                        "<!---->",
                                        "<!-- <b> -->",
                                        "a text that is longer than\na vector or two&hellip;"};
    const char *open[100] = {""};
    size_t depth = 0;
    unsigned jumble = (unsigned)random_below(random, 10),
             closing = random_chance(random, 90) ? 48 : 10;
    unsigned omitting = random_chance(random, 50) ? 0 : 70;
    for (; parts > 0; parts--) {
        if (random_chance(random, jumble)) {
            page_random(random, 1, page);
        } else if (random_chance(random, 30)) {
            buffer_add(page,
                       random_chance(random, 2) ? STR("\0") : str_from(RANDOM_ITEM(random, texts)));
        } else if (depth + 1 == COUNT_OF(open) || (depth > 0 && random_chance(random, closing))) {
            bool is_optional =
                html_properties(html_find_element(str_from(open[depth]))) & OPTIONAL_END ||
                open[depth][0] == 't';
            if (!random_chance(random, is_optional ? omitting : jumble))
                buffer_format(page, "</%s%s>", open[depth], random_chance(random, 2) ? " " : "");
            depth--;
        } else if (random_chance(random, 2)) {
            size_t number = random_below(random, 100000);
            buffer_format(page, "<x%zu k></x%zu>", number, number);
        } else {
            const char *name = random_child_name(random, open[depth]);
            unsigned properties = html_properties(html_find_element(str_from(name)));
            buffer_format(page, "<%s", name);
            add_random_attributes(random, page);
            buffer_add_char(page, '>');
            if (properties & RAW_TEXT)
                buffer_format(page, "a<b</%s>", name);
            else if (!(properties & VOID))
                open[++depth] = name;
        }
    }
}

PageSetup page_random_setup(Random *random, Libraries *libraries,
                            ProjectionRule rules[MOST_PAGE_RULES]) {
    static const KeepKind kinds[] = {KEEP_ELEMENT, KEEP_SUBTREE, KEEP_ATTRIBUTE};
    static const char *const attributes[] = {"id", "k", "href"};
    for (size_t i = 0; i < MOST_PAGE_RULES; i++) {
        rules[i] = (ProjectionRule){.keep = RANDOM_ITEM(random, kinds)};
        if (random_chance(random, 90))
            rules[i].element = str_from(RANDOM_ITEM(random, common_names));
        if (random_chance(random, 80))
            rules[i].attribute = str_from(RANDOM_ITEM(random, attributes));
    }
    PageSetup setup = {.options = {.libraries = libraries}, .projection = {.rules = rules}};
    setup.options.implied_tags = random_chance(random, 50);
    setup.projection.everything = random_chance(random, 40);
    setup.projection.ancestors = random_chance(random, 50);
    setup.projection.declarations = setup.projection.everything || random_chance(random, 30);
    setup.projection.bare_subtrees = random_chance(random, 30);
    setup.projection.lines = random_chance(random, 50);
    setup.projection.rule_count = random_below(random, MOST_PAGE_RULES + 1);
    return setup;
}

void page_read_both_ways(Random *random, Str page, Libraries *libraries, Buffer *plain,
                         Buffer *fast) {
    ProjectionRule rules[MOST_PAGE_RULES];
    PageSetup setup = page_random_setup(random, libraries, rules);
    read_filtered(page, &setup, plain);
    setup.options.block_size = 1 + random_below(random, random_chance(random, 50) ? 3 : 100);
    page_read(page, &setup, fast);
}
