#include "read/html/elements.h"
#include "read/scan/kernel/kernel.h"
#include "support/pages.h"
#include "xml/event.h"

enum { PLAIN = 0, IMPLIED = 1, LINES = 2 };

static Libraries *libraries;

static Buffer read_page(unsigned flags, Str page, size_t block_size) {
    PageSetup setup = {
        {.implied_tags = flags & IMPLIED, .block_size = block_size, .libraries = libraries},
        {.everything = true, .declarations = true, .lines = flags & LINES}};
    Buffer got = {0};
    page_read(page, &setup, &got);
    return got;
}

static void expect_bytes(unsigned flags, Str page, const char *wanted) {
    for (size_t block_size = 0; block_size <= 2; block_size++) {
        Buffer got = read_page(flags, page, block_size);
        CHECK_TEXT(buffer_text(&got), wanted);
        buffer_free(&got);
    }
}

static void expect(unsigned flags, const char *page, const char *wanted) {
    expect_bytes(flags, str_from(page), wanted);
}

// Each case is a page, and the transcript of its body's content.
static void expect_bodies(unsigned flags, const char *const (*cases)[2], size_t count) {
    for (size_t i = 0; i < count; i++) {
        Buffer wanted = {0};
        buffer_format(&wanted, "<html>%s<body>%s</></>%c", flags & IMPLIED ? "<head></>" : "",
                      cases[i][1], '\0');
        expect(flags, cases[i][0], wanted.data);
        buffer_free(&wanted);
    }
}

static void known_names_are_found(void) {
    for (NameId id = 0; id < KNOWN_ELEMENTS; id++)
        CHECK(html_find_element(str_from(html_elements[id].name)) == id);
}

static void tags_and_attributes(void) {
    static const char *const cases[][2] = {
        {"<BUTTON @click=\"n > 0\" CLASS='buy' :k>x", "<button @click=n > 0| class=buy| :k=|>x</>"},
        {"<i a = 1 b=/c/ d='1'e / f==g =h>", "<i a=1| b=/c/| d=1| e=| f==g| =h=|></>"},
        {"<i id=1 ID=2 a b c d e f g h A=3 i>", "<i id#1| a=| b=| c=| d=| e=| f=| g=| h=| i=|></>"},
        {"<i/>1<br/>2</br k>3<image>", "<i>1<br></>2<br></>3<img></></>"},
        {"<i xmlns=u xmlns:p xmlns:xml=v>", "<i xmlns=u|></>"},
        {"1 < 2 <3 </>4<i k='", "1 < 2 <3 4"},
        {"1<", "1<"},
        {"1</", "1</"},
    };
    expect_bodies(PLAIN, cases, COUNT_OF(cases));
}

static void comments(void) {
    static const char *const cases[][2] = {
        {"1<!-->2<!--->3<!--a>--b--!>4<!--c--", "1<!---->2<!---->3<!--a>--b-->4<!--c-->"},
        {"1<?php a ?></ b><![CDATA[c]]><!d", "1<!--?php a ?--><!-- b--><!--[CDATA[c]]--><!--d-->"},
    };
    expect_bodies(PLAIN, cases, COUNT_OF(cases));
}

static void characters_and_references(void) {
    static const char *const cases[][2] = {
        {"&check;&notin;&notit;&copy2&nope;&amp", "✓∉¬it;©2&nope;&"},
        {"&#146;&#X41&#0;&#xD800;&#99999999999;&#;&#x", "’A\uFFFD\uFFFD\uFFFD&#;&#x"},
        {"<a href='?a&copy=1&not2&lt &check;'>", "<a href=?a&copy=1&not2< ✓|></>"},
        {"1\r\n2\r3&#13;\f", "1\n2\n3\r\f"},
        {"<pre>\r\n\n1</pre><textarea>&#10;2</textarea>", "<pre>\n1</><textarea>2</>"},
    };
    expect_bodies(PLAIN, cases, COUNT_OF(cases));
    expect_bytes(PLAIN, STR("1\0<i\0 k=\0><svg>\0"),
                 "<html><body>1<i\uFFFD k=\uFFFD|><svg>\uFFFD</></></></>");
}

static void raw_text(void) {
    static const char *const cases[][2] = {
        {"<textarea>a<b>&lt;</textareas></TEXTAREA k='>'>c", "<textarea>a<b><</textareas></>c"},
        {"<xmp>&lt;<!--</xmp>-->", "<xmp>&lt;<!--</>-->"},
        {"1<script><!--<script></script>2</script>3", "1<script><!--<script></script>2</>3"},
        {"1<script><!--<script>--></script>2", "1<script><!--<script>--></>2"},
        {"1<script><!--><script></script>2", "1<script><!--><script></>2"},
        {"1<style>a</style", "1<style>a</style</>"},
        {"<plaintext></plaintext>&lt;", "<plaintext></plaintext>&lt;</>"},
    };
    expect_bodies(PLAIN, cases, COUNT_OF(cases));
}

static void omitted_and_stray_end_tags(void) {
    static const char *const cases[][2] = {
        {"<p>1<section>2<p>3</section>4</p>", "<p>1</><section>2<p>3</></>4"},
        {"<p><button><div>1<button>2", "<p><button><div>1</></><button>2</></>"},
        {"<ul><li>1<div><li>2<ol><li>3</ul>", "<ul><li>1<div></></><li>2<ol><li>3</></></></>"},
        {"<li><form><div><li><i></form></i><li>1<li>2<br>",
         "<li><form><div><li><i></></><li>1</><li>2<br></></></></></>"},
        {"<li><ul></li>1</ul><dt>2<dd>3<dt>", "<li><ul>1</><dt>2</><dd>3</><dt></></>"},
        {"<h1>1<h2>2</h3>3", "<h1>1</><h2>2</>3"},
        {"<span><div></span>1</div></x>2", "<span><div>1</>2</>"},
        {"<select><optgroup><option>1<option>2<optgroup><b>3<input>",
         "<select><optgroup><option>1</><option>2</></><optgroup><b>3</></></><input></>"},
        {"<ruby>1<rb>2<rtc><rt>3<rp>4", "<ruby>1<rb>2</><rtc><rt>3</><rp>4</></></>"},
        {"<form><form><div></form>1</div>2", "<form><div>1</></>2"},
        {"<span><form><i></form></span>1", "<span><form><i></></></>1"},
        {"<p><table>", "<p><table></></>"},
        {"<!doctype html><p><table>", "<p></><table></>"},
        {"<!DOCTYPE html PUBLIC '-//W3C//DTD HTML 4.01 Transitional//EN'><p><table>",
         "<p><table></></>"},
        {"<!DOCTYPE html PUBLIC '-//W3C//DTD HTML 4.01 Transitional//EN' 's'><p><table>",
         "<p></><table></>"},
    };
    expect_bodies(PLAIN, cases, COUNT_OF(cases));
}

static void misnested_nodes_stay_where_they_are(void) {
    static const char *const cases[][2] = {
        {"<b>1<i>2</b>3</i>4", "<b>1<i>2</></>34"},
        {"<b>1<p>2</b>3</p>4", "<b>1<p>23</></>4"},
        {"<b><p><b>1</p></b>2</b>3", "<b><p><b>1</></>2</>3"},
        {"<a>1<a>2<table><td><a>3</table>4", "<a>1</><a>2<table><td><a>3</></></>4</>"},
        {"<table>1<b>2<tr>3<td>4", "<table>1<b>2</><tr>3<td>4</></></>"},
        {"1<body k=v><html k=v>2<td>3", "123"},
    };
    expect_bodies(PLAIN, cases, COUNT_OF(cases));
}

static void tables(void) {
    static const char *const as_written[][2] = {
        {"<table><col><td>1<th>2<tr><td>3<tfoot><td>4</table>5",
         "<table><col></><td>1</><th>2</><tr><td>3</></><tfoot><td>4</></></>5"},
        {"<div><table><caption></div>1<form><tr><table>",
         "<div><table><caption>1<form></></><tr></></><table></></>"},
        {"<tr><td>1<tr><td>2", "<tr><td>1</></><tr><td>2</></>"},
        {"1<template><td>2<td>3</template>4", "1<template><td>2</><td>3</></>4"},
    };
    static const char *const implied[][2] = {
        {"<table><col><td></p></table>",
         "<table><colgroup><col></></><tbody><tr><td><p></></></></></>"},
        {"<tr><td>1", "1"},
    };
    expect_bodies(PLAIN, as_written, COUNT_OF(as_written));
    expect_bodies(IMPLIED, implied, COUNT_OF(implied));
}

static void svg_and_mathml(void) {
    static const char *const cases[][2] = {
        {"<svg viewBox=1><path/><title><b/>1</b></title><![CDATA[<&lt;]]]></svg>2",
         "<svg viewbox=1|><path></><title><b>1</></><&lt;]</>2"},
        {"<svg><style><g></style><font/><font size=1>",
         "<svg><style><g></></><font></></><font size=1|></>"},
        {"<p><math><mi><p>1</p><mglyph/></mi><p>2",
         "<p><math><mi><p>1</><mglyph></></></></><p>2</>"},
        {"<math><annotation-xml encoding=TEXT/html><div>",
         "<math><annotation-xml encoding=TEXT/html|><div></></></>"},
        {"<div><svg><g></div>1", "<div><svg><g></></></>1"},
    };
    expect_bodies(PLAIN, cases, COUNT_OF(cases));
}

static void the_parts_of_a_page(void) {
    expect(PLAIN, " <!--c--> ", "<!--c--><html></>");
    expect(IMPLIED, " ", "<html><head></><body></></>");
    expect(PLAIN, "<title>t</title> x", "<html><head><title>t</> </><body>x</></>");
    expect(PLAIN, "<head></head> <!--c--><body k=v>x</body> <!--d--></html> <!--e-->",
           "<html><head></> <!--c--><body k=v|>x</> <!--d--></><!--e-->");
    expect(PLAIN, "</head><meta></head><p>1</body> </html><!--c-->2",
           "<html><head><meta></></><body><p>1 <!--c-->2</></></>");
    expect(PLAIN, "<noscript><img><p>1</noscript><meta>",
           "<html><head><noscript><img></><p>1</></><meta></></></>");
    expect(IMPLIED, "<noscript><link><img><p>",
           "<html><head><noscript><link></><img></></></><body><p></></></>");
    expect(IMPLIED, "<script>", "<html><head><script></></><body></></>");
    expect(IMPLIED, "<frameset><frame></frameset><noframes><p></noframes></html>",
           "<html><head></><frameset><frame></></><noframes><p></></>");
    expect(PLAIN, "", "!0:0 the document is empty");
}

static void nodes_have_the_line_where_they_begin(void) {
    expect(
        LINES, "\r\n\rx<li\ntitle='\n'>a\n<pre>\nb<!--\n--></body>\n<!--c-->",
        "3:<html>3:<body>3:x3:<li title=\n|>5:a\n6:<pre>7:b7:<!--\n--></></></>8:\n9:<!--c--></>");
}

static void repeat(Buffer *page, const char *text, size_t count) {
    for (; count > 0; count--)
        buffer_add(page, str_from(text));
}

static void expect_ending(Buffer *page, const char *wanted) {
    Buffer got = read_page(PLAIN, buffer_text(page), 0);
    if (CHECK(got.length >= strlen(wanted)))
        CHECK_TEXT(str_after(buffer_text(&got), got.length - strlen(wanted)), wanted);
    buffer_free(&got);
    buffer_free(page);
}

// Were a token's time to grow with the depth, this would take minutes.
static void deep_pages(void) {
    Buffer page = {0};
    repeat(&page, "<p><button>", 1);
    repeat(&page, "<font><span>", 49000);
    repeat(&page, "</x></li></h1></td></b><li></li><form></form><a></a>", 30000);
    repeat(&page, "</button>1", 1);
    expect_ending(&page, "</>1</></></>");
    repeat(&page, "<b>\n", MAX_DOCUMENT_DEPTH - 2);
    repeat(&page, "é<i>", 1);
    expect_ending(&page, "<b>\né!99999:2 " DEPTH_LIMIT_MESSAGE);
}

static void open_elements_outlast_forgotten_names(void) {
    Buffer page = {0};
    for (int i = 0; i < 20000; i++)
        buffer_format(&page, i == 3000 ? "<outer><x-%d><outer>" : "<x-%d></x-%d>", i, i);
    buffer_add(&page, STR("</outer>1</x-3000>2</OUTER>3"));
    expect_ending(&page, "<x-19999></></>1</>2</>3</></>");
}

static void little_is_held_after_the_body(void) {
    Buffer page = {0};
    repeat(&page, "1</body>", 1);
    repeat(&page, " <!---->", 20000);
    expect_ending(&page, " <!----></></>");
}

static void a_comment_may_be_all_that_a_body_has(void) {
    ProjectionRule rule = {.element = STR("body"), .keep = KEEP_SUBTREE};
    PageSetup setup = {{.block_size = 1, .libraries = libraries},
                       {.rules = &rule, .rule_count = 1}};
    Buffer got = {0};
    page_read(STR("<!--unwanted--><frame><!--wanted-->"), &setup, &got);
    CHECK_TEXT(buffer_text(&got), "<body><!--wanted--></>");
    buffer_free(&got);
}

static void reads_and_projections_change_nothing(void) {
    Random random = random_seeded(16);
    bool same = true;
    size_t cases = scaled(6000), with_elements = 0;
    for (size_t i = 0; same && i < cases; i++) {
        Buffer page = {0}, plain = {0}, fast = {0};
        page_random(&random, 1 + random_below(&random, 80), &page);
        page_read_both_ways(&random, buffer_text(&page), libraries, &plain, &fast);
        same = CHECK_THAT(str_equal(buffer_text(&plain), buffer_text(&fast)), "%.*s\n%.*s\n%.*s",
                          (int)page.length, page.data, (int)plain.length, buffer_text(&plain).data,
                          (int)fast.length, buffer_text(&fast).data);
        with_elements += str_find(buffer_text(&plain), STR("</>")) != NULL;
        buffer_free(&page);
        buffer_free(&plain);
        buffer_free(&fast);
    }
    CHECK_SHARE(with_elements, cases, 65);
}

// A kernel that counts the tags which another lists for the fast path.
static const Kernel *watched_kernel;
static size_t tags_listed;

static size_t index_and_count(Str text, uint16_t *places, uint16_t *lines) {
    size_t count = watched_kernel->index_html(text, places, lines);
    tags_listed += count / 2;
    return count;
}

// One reader takes all the pages, and is stopped in the middle of some, which must leave no trace.
static bool reads_as_plainly(Random *random, PageSetup setup, const Buffer *pages,
                             const Buffer *wanted, size_t count) {
    HtmlReader *reader = NULL;
    setup.kept = &reader;
    bool same = true;
    for (size_t i = 0; same && i < count; i++) {
        static const size_t block_sizes[] = {1, 10, 100, 1000, 20000, 20000};
        size_t most = RANDOM_ITEM(random, block_sizes);
        setup.options.block_size = random_chance(random, 40) ? 0 : 1 + random_below(random, most);
        setup.most_takes = random_chance(random, 10) ? 1 + random_below(random, 3) : 0;
        Buffer got = {0};
        page_read(buffer_text(&pages[i]), &setup, &got);
        same = CHECK_THAT(setup.most_takes > 0
                              ? str_starts_with(buffer_text(&wanted[i]), buffer_text(&got))
                              : str_equal(buffer_text(&wanted[i]), buffer_text(&got)),
                          "%s\n%.*s\n%.*s\n%.*s", setup.kernel->name, (int)pages[i].length,
                          pages[i].data, (int)wanted[i].length, buffer_text(&wanted[i]).data,
                          (int)got.length, buffer_text(&got).data);
        buffer_free(&got);
    }
    html_reader_free(reader);
    return same;
}

static void every_kernel_agrees_with_the_tokenizer(void) {
    Random random = random_seeded(17);
    bool same = true;
    size_t cases = scaled(600), readings = 0, with_many_tags = 0;
    for (size_t i = 0; same && i < cases; i++) {
        ProjectionRule rules[MOST_PAGE_RULES];
        PageSetup setup = page_random_setup(&random, libraries, rules);
        setup.kernel = &plain_kernel;
        Buffer pages[3] = {0}, wanted[COUNT_OF(pages)] = {0};
        for (size_t p = 0; p < COUNT_OF(pages); p++) {
            if (random_chance(&random, 50))
                buffer_add(&pages[p], STR("<!doctype html>"));
            size_t most = random_chance(&random, 10) ? 4000 : 200;
            page_random_nested(&random, 1 + random_below(&random, most), &pages[p]);
            page_read(buffer_text(&pages[p]), &setup, &wanted[p]);
        }
        for (size_t k = 0; same && (watched_kernel = kernel_at(k)) != &plain_kernel; k++) {
            Kernel watching = *watched_kernel;
            watching.index_html = index_and_count;
            setup.kernel = &watching;
            tags_listed = 0;
            same = reads_as_plainly(&random, setup, pages, wanted, COUNT_OF(pages));
            readings++;
            with_many_tags += tags_listed >= 50;
        }
        for (size_t p = 0; p < COUNT_OF(pages); p++) {
            buffer_free(&pages[p]);
            buffer_free(&wanted[p]);
        }
    }
    CHECK_SHARE(with_many_tags, readings, 75);
}

// The fast path makes room for a window's events before it writes any.
static void dense_pages_agree_with_the_tokenizer(void) {
    const Str parts[] = {STR("<br>\n"),
                         STR("<b>\n"),
                         STR("<b a b c d e f g h i j k l m n o p>"),
                         STR("<b a=\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0></b>"),
                         STR("<b>&nGt;&nGt;&nGt;&nGt;</b>"),
                         STR("<><><>"),
                         STR("<b k='>'></b>")};
    for (size_t i = 0; i < COUNT_OF(parts); i++) {
        Buffer page = {0}, wanted = {0};
        while (page.length < 3 * (size_t)HTML_WINDOW && !page.failed)
            buffer_add(&page, parts[i]);
        PageSetup setup = {{.libraries = libraries},
                           {.everything = true, .declarations = true, .lines = true},
                           &plain_kernel};
        page_read(buffer_text(&page), &setup, &wanted);
        for (size_t k = 0; (setup.kernel = kernel_at(k)) != &plain_kernel; k++) {
            Buffer got = {0};
            page_read(buffer_text(&page), &setup, &got);
            CHECK_THAT(str_equal(buffer_text(&wanted), buffer_text(&got)), "%s, part %zu",
                       setup.kernel->name, i);
            buffer_free(&got);
        }
        buffer_free(&page);
        buffer_free(&wanted);
    }
}

int main(void) {
    static const Test tests[] = {
        TEST(known_names_are_found),
        TEST(tags_and_attributes),
        TEST(comments),
        TEST(characters_and_references),
        TEST(raw_text),
        TEST(omitted_and_stray_end_tags),
        TEST(misnested_nodes_stay_where_they_are),
        TEST(tables),
        TEST(svg_and_mathml),
        TEST(the_parts_of_a_page),
        TEST(nodes_have_the_line_where_they_begin),
        TEST(deep_pages),
        TEST(open_elements_outlast_forgotten_names),
        TEST(little_is_held_after_the_body),
        TEST(a_comment_may_be_all_that_a_body_has),
        TEST(reads_and_projections_change_nothing),
        TEST(every_kernel_agrees_with_the_tokenizer),
        TEST(dense_pages_agree_with_the_tokenizer),
    };
    libraries = libraries_new();
    int status = run_tests(tests, COUNT_OF(tests));
    libraries_free(libraries);
    return status;
}
