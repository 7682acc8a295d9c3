#include "support/pages.h"

#include "base/arena.h"
#include "base/array.h"
#include "base/ascii.h"
#include "input/input.h"
#include "read/html/elements.h"
#include "read/scan/kernel/kernel.h"
#include "support/transcript.h"

#include <inttypes.h>
#include <stdlib.h>

static bool read_events(Str page, const PageSetup *setup, Consumer *consumer, Error *error) {
    ReadOptions options = setup->options;
    options.html = true;
    Reading reading = {.input = input_from_memory(page, 0, &options, error),
                       .options = &options,
                       .consumer = consumer,
                       .report = &(ReadReport){0},
                       .error = error,
                       .projection = &setup->projection,
                       .origin = setup->origin};
    HtmlReader *own = NULL, **kept = setup->kept != NULL ? setup->kept : &own;
    const Kernel *kernel = setup->kernel != NULL ? setup->kernel : kernel_at(0);
    bool finished = reading.input != NULL && html_read(kept, kernel, &reading);
    html_reader_free(own);
    input_close(reading.input);
    return finished;
}

static void read_into(Str page, const PageSetup *setup, Consumer *consumer, Transcript *transcript,
                      Buffer *out) {
    Error error = {0};
    if (read_events(page, setup, consumer, &error) && transcript->depth != 0)
        abort();
    buffer_add(out, buffer_text(&transcript->text));
    if (error.failed)
        buffer_format(out, "!%" PRIu64 ":%" PRIu64 " %s", error.position.line,
                      error.position.column, error.message);
    buffer_free(&transcript->text);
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

// Locations

static void require(LocatedPage *page, bool holds, const char *fault) {
    if (!holds && page->fault == NULL)
        page->fault = fault;
}

static bool take_located(Consumer *self, const Event *events, size_t count, Location base) {
    LocatedPage *page = (LocatedPage *)self;
    const Projection *projection = &page->setup->projection;
    for (const Event *event = events; event < events + count; event++) {
        EventKind kind = event_kind(*event);
        page->ends_in_progress =
            kind == EVENT_SPAN && (event == events || event_kind(event[-1]) != EVENT_POSITION);
        if (kind == EVENT_POSITION)
            require(page, projection->columns || event->number == 0, "an unwanted column");
        if (kind == EVENT_END)
            require(page,
                    projection->spans ? event_end(*event, base) >= page->passed
                                      : event->number == 0,
                    "an end is unwanted, or before the progress");
        if (kind == EVENT_SPAN)
            require(page, projection->spans && event_span(*event, base).start >= page->passed,
                    "a span is unwanted, or before the progress");
        if (page->ends_in_progress)
            page->passed = event_span(*event, base).start;
    }
    return builder_take(&page->builder, events, count, base, &(Error){0});
}

static bool pause_located(Consumer *self, bool waiting) {
    (void)waiting;
    LocatedPage *page = (LocatedPage *)self;
    require(page, page->ends_in_progress == page->setup->projection.spans,
            "a block lacks its progress");
    return true;
}

// False if the page cannot be read, as when it is empty.
static bool read_located(Str bytes, const PageSetup *setup, LocatedPage *page) {
    *page = (LocatedPage){.consumer = {take_located, pause_located},
                          .setup = setup,
                          .builder.options = {.namespaces = true,
                                              .lines = true,
                                              .columns = setup->projection.columns,
                                              .spans = setup->projection.spans}};
    Error error = {0};
    if (!builder_begin(&page->builder, &error))
        abort();
    bool finished = read_events(bytes, setup, &page->consumer, &error);
    if (finished)
        pause_located(&page->consumer, false);
    builder_end(&page->builder);
    page->setup = NULL;
    return finished;
}

// Whether `name` is written after `opening` at the start of the source.
static bool begins_with_name(Str source, const char *opening, Str name) {
    if (!str_starts_with(source, str_from(opening)))
        return false;
    for (size_t i = strlen(opening); i < source.length && name.length > 0; i++) {
        char lower = ascii_lower(source.data[i]);
        Str meant = lower == '\0' ? STR("\uFFFD") : (Str){&lower, 1};
        if (!str_starts_with(name, meant))
            return false;
        name = str_after(name, meant.length);
    }
    return name.length == 0;
}

static bool has_any_of(Str text, Str bytes) {
    for (size_t i = 0; i < text.length; i++)
        if (memchr(bytes.data, text.data[i], bytes.length) != NULL)
            return true;
    return false;
}

// `rest` is what follows an element's last child in its source.
static bool is_ending(Str rest, Str name) {
    if (html_group(html_find_element(name)) == GROUP_HEADING)
        name = STR("h");
    for (size_t i = 0; str_ends_with(rest, STR(">")) && i < rest.length; i++)
        if (begins_with_name(str_after(rest, i), "</", name))
            return true;
    // A run of text counts even if nothing is left of it.
    return rest.length == 0 || str_ends_with(rest, STR("\0")) || str_ends_with(rest, STR("]]>")) ||
           str_ends_with(rest, STR("<![CDATA["));
}

static void check_element(LocatedPage *page, Node node, Str source) {
    const Document *document = &page->builder.document;
    Str name = node_label(document, node)->name;
    require(page,
            document->spans[node].lacks_source || begins_with_name(source, "<", name) ||
                begins_with_name(source, str_equal(name, STR("br")) ? "</" : "<",
                                 str_equal(name, STR("img")) ? STR("image") : name),
            "an element does not begin with its tag");
    Node last = node;
    for (Node child = node + 1; child <= node_dmax(document, node);
         child = node_dmax(document, child) + 1)
        last = child;
    if (last == node || node_is_attached(document, last))
        require(page, str_ends_with(source, STR(">")) || is_ending(source, name),
                "an empty element does not end with a tag");
    else if (document->spans[last].end <= document->spans[node].end)
        require(
            page,
            is_ending(str_after(source, document->spans[last].end - document->spans[node].start),
                      name),
            "an element ends with neither its end tag nor its last child");
}

static void check_source(LocatedPage *page, Node node) {
    const Document *document = &page->builder.document;
    NodeKind kind = node_kind(document, node);
    Str source = located_source(page, node);
    bool is_verbatim = !has_any_of(source, STR("<&\r\0"));
    require(page, kind == NODE_ELEMENT || !document->spans[node].lacks_source,
            "a node lacks its source");
    if (kind == NODE_ELEMENT) {
        check_element(page, node, source);
    } else if (kind == NODE_TEXT) {
        require(page, !is_verbatim || str_equal(source, node_value(document, node)),
                "a text differs from its source");
    } else if (kind == NODE_COMMENT) {
        require(
            page,
            str_starts_with(source, STR("<")) &&
                (str_ends_with(source, STR(">")) || document->spans[node].end == page->text.length),
            "a comment lacks a bracket");
    } else if (kind == NODE_ATTRIBUTE) {
        Str name = node_label(document, node)->name, value = node_value(document, node);
        require(page, begins_with_name(source, "", name),
                "an attribute does not begin with its name");
        require(page,
                !is_verbatim || str_equal(name, STR("xml:id")) || str_ends_with(source, value) ||
                    str_ends_with((Str){source.data, source.length - 1}, value),
                "an attribute does not end with its value");
    }
}

static void check_locations(LocatedPage *page) {
    const Document *document = &page->builder.document;
    const char *text = buffer_text(&page->text).data;
    require(page, document->spans[0].end == page->text.length,
            "the root does not end with the text");
    Position position = {1, 1};
    for (Node node = 1; node < document->count && page->fault == NULL; node++) {
        SourceSpan span = document->spans[node];
        Node parent = node_parent(document, node), next = node_dmax(document, node) + 1;
        require(page, document->spans[node - 1].start <= span.start, "a start goes backwards");
        require(page, span.start <= span.end && span.end <= document->spans[parent].end,
                "spans do not nest");
        require(page, next == document->count || span.end <= document->spans[next].start,
                "spans overlap");
        if (page->fault != NULL)
            break;
        for (uint64_t at = document->spans[node - 1].start; at < span.start; at++)
            if (text[at] == '\r' || (text[at] == '\n' && (at == 0 || text[at - 1] != '\r')))
                position = (Position){position.line + 1, 1};
            else
                position.column += text[at] != '\n' && (text[at] & 0xC0) != 0x80;
        Position got = node_position(document, node);
        require(page, got.line == position.line && got.column == position.column,
                "a position differs from its offset");
        check_source(page, node);
    }
}

LocatedPage page_locate(Str bytes, ReadOptions options) {
    options.html = true;
    options.block_size = 0;
    PageSetup setup = {
        options,
        {.everything = true, .declarations = true, .lines = true, .columns = true, .spans = true},
        &plain_kernel};
    LocatedPage page;
    if (!read_located(bytes, &setup, &page))
        return page;
    Input *input = input_from_memory(bytes, 0, &options, &(Error){0});
    char block[4096];
    for (ptrdiff_t count;
         input != NULL && (count = input_read(input, block, sizeof block, &(Error){0})) > 0;)
        buffer_add(&page.text, (Str){block, (size_t)count});
    input_close(input);
    check_locations(&page);
    return page;
}

static bool keeps_attribute(const Document *document, Node node, const Projection *projection) {
    return node_kind(document, node) == NODE_DECLARATION
               ? projection->declarations
               : projection_keeps_attribute(projection,
                                            node_label(document, node_parent(document, node))->name,
                                            node_label(document, node)->name);
}

// The nodes before each of these are in a subtree that is kept: at least bare, and in full.
typedef struct {
    Node content, markup;
} KeptUntil;

// For each node in turn.
static bool keeps_node(const Document *document, Node node, const Projection *projection,
                       KeptUntil *until) {
    if (node_is_attached(document, node))
        return node < until->markup || (node < until->content && !projection->bare_subtrees) ||
               keeps_attribute(document, node, projection);
    bool is_kept = node < until->content;
    if (node_kind(document, node) != NODE_ELEMENT)
        return is_kept;
    Str name = node_label(document, node)->name;
    Node end = node_dmax(document, node) + 1;
    is_kept |= projection_keeps_element(projection, name);
    for (Node other = node + 1; other < end && node_is_attached(document, other); other++)
        is_kept |= keeps_attribute(document, other, projection);
    bool is_whole = is_kept && projection->spans && document->spans[node].lacks_source;
    if (is_whole && end > until->markup)
        until->markup = end;
    if ((is_whole || projection_keeps_subtree(projection, name)) && end > until->content)
        until->content = end;
    return is_kept;
}

static void compare_locations(LocatedPage *page, const Document *whole, const PageSetup *setup) {
    const Document *part = &page->builder.document;
    const Projection *projection = &setup->projection;
    KeptUntil until = {projection->everything ? whole->count : 0};
    Node got = 0;
    for (Node node = 1; node < whole->count && page->fault == NULL; node++) {
        if (!keeps_node(whole, node, projection, &until))
            continue;
        require(page,
                ++got < part->count && node_kind(part, got) == node_kind(whole, node) &&
                    str_equal(node_label(part, got)->name, node_label(whole, node)->name),
                "a node is missing");
        if (page->fault != NULL)
            return;
        require(page, part->lines[got] == whole->lines[node], "lines differ");
        require(page, !projection->columns || part->columns[got] == whole->columns[node],
                "columns differ");
        SourceSpan span = whole->spans[node];
        require(page,
                !projection->spans || (part->spans[got].start == setup->origin + span.start &&
                                       part->spans[got].end == setup->origin + span.end &&
                                       part->spans[got].lacks_source == span.lacks_source),
                "spans differ");
    }
    require(page, got + 1 == part->count, "there are further nodes");
    require(page, !projection->spans || part->spans[0].end == setup->origin + whole->spans[0].end,
            "the roots' ends differ");
}

const char *page_locate_again(Str bytes, const PageSetup *setup, const LocatedPage *whole) {
    LocatedPage page;
    if (read_located(bytes, setup, &page))
        compare_locations(&page, &whole->builder.document, setup);
    else
        require(&page, whole->text.length == 0, "the second reading failed");
    located_page_free(&page);
    return page.fault;
}

PageSetup page_random_located_setup(Random *random, Libraries *libraries,
                                    ProjectionRule rules[MOST_PAGE_RULES]) {
    static const size_t block_sizes[] = {1, 3, 10, 100, 1000, 20000, 100000};
    PageSetup setup = page_random_setup(random, libraries, rules);
    setup.projection.lines = true;
    setup.projection.spans = random_chance(random, 80);
    setup.projection.columns = !setup.projection.spans || random_chance(random, 60);
    setup.options.block_size = 1 + random_below(random, RANDOM_ITEM(random, block_sizes));
    setup.origin = random_below(random, 4);
    return setup;
}

void located_page_free(LocatedPage *page) {
    builder_free(&page->builder);
    buffer_free(&page->text);
}
