// The columns and spans of a page's nodes.
#include "read/scan/kernel/kernel.h"
#include "support/pages.h"

enum { PLAIN = 0, IMPLIED = 1, FROM_ROOT = 2 };

static Libraries *libraries;

static const Projection everything = {
    .everything = true, .declarations = true, .lines = true, .columns = true, .spans = true};

// Gives whether every kernel, the plain one too, puts the nodes where `whole` has them.
static bool kernels_agree(Str page, PageSetup setup, const LocatedPage *whole) {
    const char *fault = whole->fault;
    setup.kernel = NULL;
    for (size_t k = 0; fault == NULL && setup.kernel != &plain_kernel; k++) {
        setup.kernel = kernel_at(k);
        fault = page_locate_again(page, &setup, whole);
    }
    return CHECK_THAT(fault == NULL, "%s (%s, blocks of %zu)\n%.*s", fault,
                      setup.kernel != NULL ? setup.kernel->name : "at once",
                      setup.options.block_size, (int)(page.length < 9999 ? page.length : 9999),
                      page.data);
}

// `wanted` has each node's source and a "|", and a "~" before a node that lacks one. Unless
// FROM_ROOT, the html, head and body are left out.
static void expect_bytes(unsigned flags, Str page, Str wanted) {
    PageSetup setup = {{.implied_tags = flags & IMPLIED, .libraries = libraries}, everything};
    LocatedPage whole = page_locate(page, setup.options);
    const Document *document = &whole.builder.document;
    Buffer got = {0};
    for (Node node = 1; whole.fault == NULL && node < document->count; node++) {
        if (!(flags & FROM_ROOT) && node_parent(document, node) <= 1)
            continue;
        buffer_add(&got, document->spans[node].lacks_source ? STR("~") : STR(""));
        buffer_add(&got, located_source(&whole, node));
        buffer_add_char(&got, '|');
    }
    check_text(buffer_text(&got), wanted, __FILE__, __LINE__);
    for (; setup.options.block_size <= 3; setup.options.block_size++)
        kernels_agree(page, setup, &whole);
    buffer_free(&got);
    located_page_free(&whole);
}

static void expect(unsigned flags, const char *page, const char *wanted) {
    expect_bytes(flags, str_from(page), str_from(wanted));
}

static void elements(void) {
    expect(PLAIN, "<UL><LI Class=new>One<li>Two</UL>",
           "<UL><LI Class=new>One<li>Two</UL>|<LI Class=new>One|Class=new|One|<li>Two|Two|");
    expect(PLAIN, "<p>1</x></y><p></x><p><!--c--></x>", "<p>1|1|<p>|<p><!--c-->|<!--c-->|");
    expect(PLAIN, "<p><b>1</p\n>2", "<p><b>1</p\n>|<b>1|1|2|");
    expect(PLAIN, "<h1>1</h2>2", "<h1>1</h2>|1|2|");
    expect(PLAIN, "<br></br><hr/></hr><image k><i/>1", "<br>|</br>|<hr/>|<image k>|k|<i/>1|1|");
    expect(PLAIN, "<svg><g/><g></G></svg>", "<svg><g/><g></G></svg>|<g/>|<g></G>|");
    expect(PLAIN, "<form><p>1</form>2", "<form><p>1</form>|<p>1|1|2|");
    expect(PLAIN, "<template><form></form></template>",
           "<template><form></form></template>|<form></form>|");
    expect(PLAIN, "<noscript><img></noscript>", "<noscript><img></noscript>|<img>|");
    expect(PLAIN, "<table><form></form><tr></tbody>", "<table><form></form><tr>|<form>|<tr>|");
    expect(PLAIN, "<select>1<select>2", "<select>1|1|2|");
}

static void removed_elements(void) {
    expect(PLAIN, "<b><p>1</b>2</p>3", "<b><p>1</b>2</p>|<p>1</b>2</p>|1</b>2|3|");
    expect(PLAIN, "<b><p>1</b><p>", "<b><p>1</b>|<p>1|1|<p>|");
    expect(PLAIN, "<a>1<a>2", "<a>1|1|<a>2|2|");
    expect(PLAIN, "<b><p><b></p></b>", "<b><p><b></p>|<p><b></p>|<b>|");
    expect(PLAIN, "<form><div>1</form></div>", "<form><div>1</form></div>|<div>1</form></div>|1|");
}

static void attributes(void) {
    expect(PLAIN, "<i A b = ' 1 'c=\"\"d=2/ a=3 e= >",
           "<i A b = ' 1 'c=\"\"d=2/ a=3 e= >|A|b = ' 1 '|c=\"\"|d=2/|e=|");
    expect(PLAIN, "1<i k=\"&lt;\"\r\nxmlns=u j/>",
           "1|<i k=\"&lt;\"\r\nxmlns=u j/>|k=\"&lt;\"|xmlns=u|j|");
    expect(PLAIN, "<b><i j='1' k l=></i><b>",
           "<b><i j='1' k l=></i><b>|<i j='1' k l=></i>|j='1'|k|l=|<b>|");
}

static void texts_and_comments(void) {
    expect(PLAIN, "a&amp;\r\n< é\r</x>b</x>", "a&amp;\r\n< é\r</x>b|");
    expect(PLAIN, "<pre>\r\n\n1</pre><textarea>&#10;<b></textarea><pre>\n",
           "<pre>\r\n\n1</pre>|\n1|<textarea>&#10;<b></textarea>|<b>|<pre>|");
    expect(PLAIN, "<script><!--<script></script></SCRIPT >",
           "<script><!--<script></script></SCRIPT >|<!--<script></script>|");
    expect(PLAIN, "<svg><![CDATA[<1>]]><g/><![CDATA[]]><g/>2<![CDATA[]]>",
           "<svg><![CDATA[<1>]]><g/><![CDATA[]]><g/>2<![CDATA[]]>|<![CDATA[<1>]]>|<g/>|<g/"
           ">|2<![CDATA[]]>|");
    expect(PLAIN, "1<?p?></ x><![CDATA[2]]><!--><!--c--!>",
           "1|<?p?>|</ x>|<![CDATA[2]]>|<!-->|<!--c--!>|");
    expect_bytes(PLAIN, STR("<p>\0001\0<p>\0<p>"), STR("<p>\0001\0|\0001\0|<p>\0|<p>|"));
    expect(PLAIN, "\xE9<b>\x80", "é|<b>€|€|");
}

static void the_end_of_the_input(void) {
    expect(PLAIN, "<p>1<b k='", "<p>1|1|");
    expect(PLAIN, "<p>1</p", "<p>1|1|");
    expect(PLAIN, "<p>1</", "<p>1</|1</|");
    expect(PLAIN, "<p><!--c-", "<p><!--c-|<!--c-|");
    expect(PLAIN, "<title>1</title k", "<title>1|1|");
    expect(PLAIN, "<svg><![CDATA[1]", "<svg><![CDATA[1]|<![CDATA[1]|");
}

static void implied_elements(void) {
    expect(FROM_ROOT, " <meta> 1</x>", "~<meta> 1|~<meta> |<meta>| |~1|1|");
    expect(FROM_ROOT, "<meta></head>1</body></html>\n",
           "~<meta></head>1</body></html>|~<meta></head>|<meta>|~1</body>|1|");
    expect(FROM_ROOT, "<html></head>", "<html>|");
    expect(IMPLIED, "<table><col><td>1</tr></table>",
           "<table><col><td>1</tr></table>|~<col>|<col>|~<td>1</tr>|~<td>1</tr>|<td>1|1|");
    expect(IMPLIED, "1</p>2", "1|~</p>|2|");
    expect(IMPLIED | FROM_ROOT, "<html></html>\n", "<html></html>|~|~|");
    expect(IMPLIED | FROM_ROOT, "</head>\n<body>", "~</head>\n<body>|~</head>|\n|<body>|");
}

static void what_follows_the_head_and_the_body(void) {
    expect(FROM_ROOT, "<html><head></head>\n<body></body> <!--c--></html> <!--d-->",
           "<html><head></head>\n<body></body> <!--c--></html>|<head></head>|\n|<body></body>| "
           "|<!--c-->|<!--d-->|");
    expect(FROM_ROOT, "<head></head> <meta>",
           "~<head></head> <meta>|<head></head> <meta>| |<meta>|");
    expect(FROM_ROOT, "<html><body><p>1</html>", "<html><body><p>1</html>|<body><p>1|<p>1|1|");
    expect(FROM_ROOT, "<html><body></body></html></x>",
           "<html><body></body></html>|<body></body>|");
    expect(FROM_ROOT, "<html><body></body></html> <br>",
           "<html><body></body></html> <br>|<body></body></html> <br>| |<br>|");
}

static void add_random_page(Random *random, Buffer *page) {
    static const char *const rare[] = {
        "</head>",   "</body>", "</html>", "</p>",     "</br>",   "<svg>", "<pre>",    "\n",
        "<![CDATA[", "]]>",     "<td>",    "<!--c-->", "<image>", "\xFF",  "\xE2\x82", "<frame>"};
    if (random_chance(random, 20))
        buffer_add(page, STR("\xEF\xBB\xBF"));
    for (size_t stretches = 1 + random_below(random, 4); stretches > 0; stretches--) {
        while (random_chance(random, 60))
            buffer_add(page, str_from(RANDOM_ITEM(random, rare)));
        if (random_chance(random, 50))
            page_random(random, random_below(random, 30), page);
        else if (random_chance(random, 70))
            page_random_nested(random, random_below(random, random_chance(random, 3) ? 4000 : 100),
                               page);
    }
    if (random_chance(random, 20))
        page->length = random_below(random, page->length + 1);
}

static void nodes_stand_alike_however_they_are_read(void) {
    Random random = random_seeded(18);
    bool same = true;
    size_t cases = scaled(4000), with_many_nodes = 0;
    for (size_t i = 0; same && i < cases; i++) {
        ProjectionRule rules[MOST_PAGE_RULES];
        PageSetup setup = page_random_located_setup(&random, libraries, rules);
        Buffer page = {0};
        add_random_page(&random, &page);
        LocatedPage whole = page_locate(buffer_text(&page), setup.options);
        same = kernels_agree(buffer_text(&page), setup, &whole);
        with_many_nodes += whole.builder.document.count >= 10;
        located_page_free(&whole);
        buffer_free(&page);
    }
    CHECK_SHARE(with_many_nodes, cases, 75);
}

// The page is made here, so each element's place is known without reading it.
static void elements_reach_from_tag_to_tag(void) {
    static const char *const names[] = {
        "div", "B", "span", "x-y", "ul", "object", "a-name-that-is-too-long"};
    static const char *const fillers[] = {"", "", "é\r\n", "&lt;", "<!--c-->", "</stray>"};
    Random random = random_seeded(19);
    bool same = true;
    for (size_t i = 0, cases = scaled(200); same && i < cases; i++) {
        struct {
            const char *name;
            size_t start, end;
        } made[300];
        size_t open[COUNT_OF(made)], count = 0, depth = 0;
        Buffer page = {0};
        while (count < COUNT_OF(made) || depth > 0) {
            if (count == COUNT_OF(made) || (depth > 0 && random_chance(&random, 50))) {
                buffer_format(&page, "</%s>", made[open[--depth]].name);
                made[open[depth]].end = page.length;
            } else {
                made[count].name = RANDOM_ITEM(&random, names);
                made[count].start = page.length;
                buffer_format(&page, "<%s k=v>", made[count].name);
                open[depth++] = count++;
            }
            buffer_add(&page, str_from(RANDOM_ITEM(&random, fillers)));
        }
        PageSetup setup = {{.libraries = libraries}, everything};
        LocatedPage whole = page_locate(buffer_text(&page), setup.options);
        same = kernels_agree(buffer_text(&page), setup, &whole);
        const Document *document = &whole.builder.document;
        size_t found = 0;
        for (Node node = 3; same && node < document->count; node++)
            if (node_kind(document, node) == NODE_ELEMENT) {
                same = CHECK(found < count && document->spans[node].start == made[found].start &&
                             document->spans[node].end == made[found].end);
                found++;
            }
        same = same && CHECK(found == count);
        located_page_free(&whole);
        buffer_free(&page);
    }
}

static void expect_agreement(const char *first, Str part, size_t length) {
    Buffer page = {0};
    buffer_add(&page, str_from(first));
    while (page.length < length && !page.failed)
        buffer_add(&page, part);
    PageSetup setup = {{.libraries = libraries}, everything};
    LocatedPage whole = page_locate(buffer_text(&page), setup.options);
    CHECK(whole.text.length == page.length);
    kernels_agree(buffer_text(&page), setup, &whole);
    located_page_free(&whole);
    buffer_free(&page);
}

// The fast path makes room for a window's events before it writes any.
static void dense_pages(void) {
    expect_agreement("", STR("<p>x"), 3 * (size_t)HTML_WINDOW);
    expect_agreement("", STR("<p a b c d e f g h i j k l m n o p q r s t u v w x y z>x"),
                     3 * (size_t)HTML_WINDOW);
}

static void more_follows_the_body_than_is_held(void) {
    expect_agreement("1</body></html>", STR("\n<!---->"), 200000);
    expect_agreement("<svg></body>", STR("<![CDATA[]]>"), 200000);
}

// Were each column counted from the start of its line, this would take minutes.
static void a_long_line(void) {
    expect_agreement("", STR("<p k>é"), 2000000);
}

static void a_reader_begins_each_page_afresh(void) {
    HtmlReader *reader = NULL;
    PageSetup setup = {{.block_size = 1, .libraries = libraries}, everything, .kept = &reader};
    const Str pages[] = {STR("<html><p>1</body></html>"), STR("  2")};
    for (size_t i = 0; i < COUNT_OF(pages); i++, setup.origin += 3) {
        LocatedPage whole = page_locate(pages[i], setup.options);
        CHECK(page_locate_again(pages[i], &setup, &whole) == NULL);
        located_page_free(&whole);
    }
    html_reader_free(reader);
}

int main(void) {
    static const Test tests[] = {
        TEST(elements),
        TEST(removed_elements),
        TEST(attributes),
        TEST(texts_and_comments),
        TEST(the_end_of_the_input),
        TEST(implied_elements),
        TEST(what_follows_the_head_and_the_body),
        TEST(nodes_stand_alike_however_they_are_read),
        TEST(elements_reach_from_tag_to_tag),
        TEST(dense_pages),
        TEST(more_follows_the_body_than_is_held),
        TEST(a_long_line),
        TEST(a_reader_begins_each_page_afresh),
    };
    libraries = libraries_new();
    int status = run_tests(tests, COUNT_OF(tests));
    libraries_free(libraries);
    return status;
}
