#include "read/open.h"
#include "read/sax.h"
#include "support/check.h"
#include "support/transcript.h"

#include <inttypes.h>

enum { PLAIN = 0, STRICT = 1, LINES = 2, HTML = 4 };

static Libraries *libraries;

// The events, then the fault as `!LINE:COLUMN cause`.
static Buffer read_all(Str document, unsigned flags, size_t most_per_read) {
    ReadOptions options = {.strict = flags & STRICT, .html = flags & HTML, .libraries = libraries};
    Error error = {0};
    Transcript transcript = transcript_new();
    Reading reading = {input_from_memory(document, most_per_read, &options, &error),
                       &options,
                       &transcript.consumer,
                       flags & LINES,
                       &(ReadReport){0},
                       &error};
    bool done = flags & HTML ? sax_read_html(&reading) : sax_read_all(&reading);
    CHECK(done != error.failed);
    CHECK(!done || transcript.depth == 0);
    if (error.failed)
        buffer_format(&transcript.text, "!%" PRIu64 ":%" PRIu64 " %s", error.position.line,
                      error.position.column, error.message);
    input_close(reading.input);
    return transcript.text;
}

static void expect(unsigned flags, const char *document, const char *wanted) {
    for (size_t most = 0; most <= 3; most++) {
        Buffer got = read_all(str_from(document), flags, most);
        CHECK_TEXT(buffer_text(&got), wanted);
        buffer_free(&got);
    }
}

static void expect_part(unsigned flags, Str document, const char *part) {
    Buffer got = read_all(document, flags, 0);
    buffer_add_char(&got, '\0');
    CHECK_THAT(strstr(got.data, part) != NULL, "%.*s: no \"%s\" in %.300s", STR_SHOWN(document),
               part, got.data);
    buffer_free(&got);
}

static void texts_are_decoded_and_joined(void) {
    expect(STRICT, "<a k='1\t2&#10;&lt;'>x&amp;<![CDATA[<\r\n]]><![CDATA[]]>\r&#13;é</a>",
           "<a k=1 2\n<|>x&<\n\n\ré</>");
    expect(STRICT, "<!--c--><?p?><a><![CDATA[]]></a><?q  r ?>", "<!--c--><?p ?><a></><?q r ?>");
}

static void the_dtd_takes_effect(void) {
    expect(STRICT,
           "<!DOCTYPE a [<!ENTITY e 'é&#10;z'><!ENTITY f '<b k=\"&e;\">&e;</b>'>]><a k='&e;' "
           "l='&e;'>&e;&f;</a>",
           "<a k=é z| l=é z|>é\nz<b k=é z|>é\nz</></>");
    expect(STRICT,
           "<!DOCTYPE a [<!--no node--><?nor this?><!ENTITY e '<b>&f;</b>'><!ENTITY f 'x'>"
           "<!ENTITY f 'late'><!ATTLIST a i ID #IMPLIED d CDATA '&f;' xmlns:p CDATA 'u'>"
           "<!ATTLIST a i CDATA #IMPLIED>]><a i=' k '>&e;&e;</a>",
           "<a xmlns:p=u| i#k| d=x|><b>x</><b>x</></>");
    expect(STRICT, "<!DOCTYPE a [<!ENTITY % p '<!ENTITY e \"x\">'>%p;]><a>&e;</a>", "<a>x</>");
}

static void nodes_have_the_line_where_they_begin(void) {
    expect(LINES, "\r\n<a\rk='\n'\n>x\ny<!--<\n-->\n<?p\n<?p\n?></a\n><b/>",
           "2:<a k= |>5:x\ny6:<!--<\n-->7:\n8:<?p <?p\n?></>11:<b></>");
    expect(LINES, "<!DOCTYPE a [<!ENTITY e '\n<b/>\n'>]>\n<a>&e;\n<c/></a>",
           "4:<a>4:\n4:<b></>4:\n\n5:<c></></>");
}

static void faults_have_positions_in_characters(void) {
    expect_part(PLAIN, STR("<a>\réé\xE9</a>"), "<a>\néé!2:3 byte 0xE9 is not valid UTF-8");
    expect_part(PLAIN, STR("<a>\r\né&no;</a>"), "!2:2 unknown entity &no;");
    expect_part(PLAIN, STR("<a/>\0"), "!1:5 XML does not allow the character U+0000");
    expect_part(PLAIN, STR("<a>\x1B</a>"), "refuses control characters");
    expect_part(PLAIN, STR("<a>\xEF\xBF\xBF</a>"), "!1:4 XML does not allow the character U+FFFF");
    expect_part(PLAIN, STR("<a/>\n x"), "!2:2 text outside");
    expect_part(PLAIN, STR("<a>x & y</a>"), "bare &");
    expect_part(PLAIN, STR("<a><b>"), "!1:7 ");
    expect_part(PLAIN, STR(" \n"), "empty");
    expect_part(PLAIN, STR("<!--c-->"), "no root");
    expect_part(PLAIN, STR("<!--c--><?xml version='1.0'?><a/>"), "!1:9 an XML declaration");
}

static void irregularities_pass_unless_strict(void) {
    static const char *const cases[][2] = {
        {"<a/><b/>", "<a></><b></>"},
        {" <?xml version='1.0'?><a/>", "<a></>"},
        {"<p:a q:k='1'/>", "<p:a q:k=1|></>"},
        {"<a:b:c :k='1' k:='2'/>", "<a:b:c :k=1| k:=2|></>"},
        {"<?p:q?><a/>", "<?p:q ?><a></>"},
        {"<a xmlns:p='u' xmlns:q='u' p:k='' q:k=''/>", "<a xmlns:p=u| xmlns:q=u| p:k=| q:k=|></>"},
        {"<a k='&copy;'>&nvlt;&copy;</a>", "<a k=©|><\u20D2©</>"},
        {"<!DOCTYPE a [<!ENTITY e '1'>]><a>&e;</a><!--c-->\n"
         "\xEF\xBB\xBF<?xml version='1.0'?><!DOCTYPE a [<!ENTITY e '2'>]><a>&e;</a>",
         "<a>1</><!--c--><a>2</>"},
        {"<?xml version='1.0' encoding='latin1'?><a>\xE9</a><?xml version='1.0'?><a>é</a>"
         "<?xml version='1.0' encoding='KOI8-R'?><a>\xC1</a>",
         "<a>é</><a>é</><a>а</>"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        expect(PLAIN, cases[i][0], cases[i][1]);
        expect_part(STRICT, str_from(cases[i][0]), strchr(cases[i][0], '\n') ? "!2:" : "!1:");
    }
}

static void reserved_namespaces_are_guarded(void) {
    expect(STRICT, "<a xmlns:xml='http://www.w3.org/XML/1998/namespace' xmlns='a b'/>",
           "<a xmlns=a b|></>");
    expect_part(PLAIN, STR("<a xmlns:p=''/>"), "!1:");
    expect_part(PLAIN, STR("<a xmlns:xml='u'/>"), "!1:");
    expect_part(PLAIN, STR("<a xmlns:xmlns='u'/>"), "!1:");
    expect_part(PLAIN, STR("<a xmlns='http://www.w3.org/2000/xmlns/'/>"), "!1:");
    expect_part(PLAIN, STR("<!DOCTYPE a [<!ATTLIST a xmlns:xmlns CDATA 'u'>]><a/>"), "!1:");
}

static void no_reference_is_dropped(void) {
    expect_part(PLAIN, STR("<!DOCTYPE a SYSTEM 's'><a k='&e;'/>"), "--dtd");
    expect_part(PLAIN, STR("<!DOCTYPE a SYSTEM 's' [<!ATTLIST a k CDATA '&e;'>]><a/>"), "&e;");
    expect_part(PLAIN, STR("<!DOCTYPE a [<!ENTITY copy SYSTEM 's'>]><a>&copy;</a>"), "external");
    expect_part(PLAIN, STR("<!DOCTYPE a [<!ENTITY e SYSTEM 's' NDATA n>]><a>&e;</a>"), "external");
    expect_part(PLAIN, STR("<!DOCTYPE a [<!ENTITY % p SYSTEM 's'>%p;]><a>&e;</a>"), "%p;");
    expect(STRICT, "<!DOCTYPE a [<!ENTITY % p SYSTEM 's'>%p;<!ENTITY e SYSTEM 's'>]><a/>",
           "<a></>");
}

static Buffer nested_entities(const char *seed, int levels, const char *body) {
    Buffer document = {0};
    buffer_format(&document, "<!DOCTYPE a [<!ENTITY e0 '%s'>", seed);
    for (int level = 1; level <= levels; level++) {
        buffer_format(&document, "<!ENTITY e%d '", level);
        for (int i = 0; i < 10; i++)
            buffer_format(&document, "&e%d;", level - 1);
        buffer_add(&document, STR("'>"));
    }
    buffer_add(&document, str_from(body));
    return document;
}

static void expansion_has_a_budget(void) {
    static const char *const cases[][3] = {
        {"ha", "]><a>&e30;</a>", "10 MB"},    {"", "]><a>&e30;</a>", "10 MB"},
        {"ha", "]><a k='&e30;'/>", "10 MB"},  {"ha", "<!ATTLIST a k CDATA '&e30;'>]><a/>", "10 MB"},
        {"ha", "]><a>&e3;!</a>", "haha!</>"}, {"&e1;", "]><a>&e1;</a>", "!1:"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        Buffer document = nested_entities(cases[i][0], 30, cases[i][1]);
        expect_part(PLAIN, buffer_text(&document), cases[i][2]);
        buffer_free(&document);
    }
}

static void a_document_is_handed_back_where_it_ends(void) {
    for (size_t most = 0; most <= 3; most++) {
        ReadOptions options = {.libraries = libraries};
        Error error = {0};
        ReadReport report = {0};
        Transcript transcript = transcript_new();
        Str head = STR("<!DOCTYPE a [<!ENTITY e 'x'>]>\r\n<a>é&e;</a >");
        Str whole = STR("<!DOCTYPE a [<!ENTITY e 'x'>]>\r\n<a>é&e;</a >\xFF<b/>\r");
        Reading reading = {input_from_memory(whole, most, &options, &error),
                           &options,
                           &transcript.consumer,
                           true,
                           &report,
                           &error};
        Position position = {7, 3};
        CHECK(sax_read_document(&reading, false, &position));
        CHECK_TEXT(buffer_text(&transcript.text), "8:<a>8:éx</>");
        CHECK(position.line == 8 && position.column == 13);
        CHECK(report.used_libxml2 && report.bytes == head.length);
        char rest[100];
        size_t length = 0;
        for (ptrdiff_t count; (count = input_read(reading.input, rest + length, 8, &error)) > 0;)
            length += (size_t)count;
        CHECK(str_equal((Str){rest, length}, str_after(whole, head.length)));
        input_close(reading.input);
        buffer_free(&transcript.text);
    }
}

static void long_documents_keep_their_lines_and_can_be_left(void) {
    Buffer document = {0}, wanted = {0};
    buffer_add(&document, STR("<r>"));
    buffer_add(&wanted, STR("1:<r>"));
    for (int line = 1; line < 80000; line += 2) {
        buffer_format(&document, "<b\r\nk='%d'/>é\r", line);
        buffer_format(&wanted, "%d:<b k=%d|></>%d:é\n", line, line, line + 1);
    }
    buffer_add(&document, STR("</r>"));
    buffer_add(&wanted, STR("</>"));
    Buffer got = read_all(buffer_text(&document), LINES, 0);
    CHECK(str_equal(buffer_text(&got), buffer_text(&wanted)));

    ReadOptions options = {.libraries = libraries};
    Error error = {0};
    ReadReport report = {0};
    Transcript transcript = transcript_new();
    transcript.takes_left = 1;
    Reading reading = {input_from_memory(buffer_text(&document), 0, &options, &error),
                       &options,
                       &transcript.consumer,
                       false,
                       &report,
                       &error};
    CHECK(!sax_read_all(&reading) && !error.failed && transcript.takes_left == 0);
    CHECK(report.bytes < document.length / 10);
    input_close(reading.input);
    buffer_free(&transcript.text);
    buffer_free(&document);
    buffer_free(&wanted);
    buffer_free(&got);
}

static void html_is_balanced(void) {
    expect_part(HTML, STR("<p>x<b"), "</></></>");
    expect(HTML, "<P ID=a hidden>x<br>é\xE9\x80<video><source><wbr></video><b>",
           "<html><body><p id#a| hidden=|>x<br></>éé€<video><source></><wbr></></><b></></></></>");
    expect(HTML, "<meta charset=koi8-r><p>\xC1",
           "<html><head><meta charset=koi8-r|></></><body><p>а</></></>");
    expect(HTML, "<meta charset=latin1><p>é",
           "<html><head><meta charset=latin1|></></><body><p>é</></></>");
    expect(HTML | LINES, "<ul>\r\n<li\ntitle='<'>a\n<li>b<!--\n--></ul>",
           "1:<html>1:<body>1:<ul>1:\n2:<li title=<|>3:a\n</>4:<li>4:b4:<!--\n--></></></></>");
    expect_part(HTML, STR("<p>a\0b\fc"), "a b c");
    expect_part(HTML, STR("<script>x = '</p>'</script>"), "x = '</p>'</>");
    expect_part(HTML, STR("<p>&check;&colon; &amp;check; &amp;; &no; &check;"),
                ">✓: &check; &; &no; ✓<");
    expect_part(HTML, STR(""), "empty");
}

int main(void) {
    static const Test tests[] = {
        TEST(texts_are_decoded_and_joined),
        TEST(the_dtd_takes_effect),
        TEST(nodes_have_the_line_where_they_begin),
        TEST(faults_have_positions_in_characters),
        TEST(irregularities_pass_unless_strict),
        TEST(reserved_namespaces_are_guarded),
        TEST(no_reference_is_dropped),
        TEST(expansion_has_a_budget),
        TEST(a_document_is_handed_back_where_it_ends),
        TEST(long_documents_keep_their_lines_and_can_be_left),
        TEST(html_is_balanced),
    };
    libraries = libraries_new();
    int status = run_tests(tests, COUNT_OF(tests));
    libraries_free(libraries);
    return status;
}
