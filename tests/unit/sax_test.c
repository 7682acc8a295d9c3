#include "input/open.h"
#include "read/libxml2/sax.h"
#include "support/check.h"
#include "support/transcript.h"

#include <inttypes.h>

enum { PLAIN = 0, STRICT = 1, LINES = 2 };

static Libraries *libraries;

// The events, then the fault as `!LINE:COLUMN cause`.
static Buffer read_all(Str document, unsigned flags, size_t most_per_read) {
    ReadOptions options = {.strict = flags & STRICT, .libraries = libraries};
    Error error = {0};
    Transcript transcript = transcript_new();
    Reading reading = {.input = input_from_memory(document, most_per_read, &options, &error),
                       .options = &options,
                       .consumer = &transcript.consumer,
                       .report = &(ReadReport){0},
                       .error = &error,
                       .projection = &(Projection){.everything = true, .lines = flags & LINES}};
    bool done = sax_read_all(&reading);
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
    expect_part(PLAIN, STR("<a/>\0x"), "!1:5 XML does not allow the character U+0000");
    expect_part(PLAIN, STR("<a>\x1B</a>"), "refuses control characters");
    expect_part(PLAIN, STR("<a>\xEF\xBF\xBF</a>"), "!1:4 XML does not allow the character U+FFFF");
    expect_part(PLAIN, STR("<a/>\n x"), "!2:2 text outside");
    expect_part(PLAIN, STR("<a>x & y</a>"), "bare &");
    expect_part(PLAIN, STR("<a><b>"), "!1:7 ");
    expect_part(PLAIN, STR("<a><b></a>"), "--recover");
    expect_part(PLAIN, STR("<!doctype html><p>"), "--html");
    expect_part(PLAIN, STR("<a>&#55357;x</a>"), "!1:");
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
        {"<a k='&#xD83D;&#xDC4D;'>&#55357;&#56397;<![CDATA[&#55357;&#56397;]]>"
         "<!--&#55357;&#56397;--></a>",
         "<a k=👍|>👍&#55357;&#56397;<!--&#55357;&#56397;--></>"},
        {"<!DOCTYPE a [<!ENTITY x '<!--'><!ENTITY e '&#55357;&#56397;'>]><a>&e;</a>", "<a>👍</>"},
        {"<!DOCTYPE a [<!ENTITY p:e ''>]><a/>", "<a></>"},
        {"<!DOCTYPE a [<!ATTLIST a p:k CDATA '1'>]><a p:k='2'/>", "<a p:k=2|></>"},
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

static void no_check_depends_on_a_report(void) {
    static const struct {
        unsigned flags;
        const char *content, *part;
    } cases[] = {
        {PLAIN, "&e;", "unknown entity &e;"},
        {PLAIN, "<b p:k='1' p:k='2'/>", "p:k"},
        {PLAIN, "<b p:k='' xmlns:q = ''/>", "empty namespace"},
        {PLAIN, "<b xmlns:q='&nothing;'/>", "empty or reserved"},
        {PLAIN, "&flawed;", "the prefix xml"},
        {PLAIN, "</b>", "mismatch"},
        {STRICT, "<p:b/>", "not declared"},
        {STRICT, "<b p:k=''/>", "not declared"},
        {STRICT, "<b xmlns:p='u' xmlns:q='u' p:k='' q:k=''/>", "twice"},
        {STRICT, "<b :k=''/>", "qualified"},
        {STRICT, "<?p:q?>", "colon"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        Buffer document = {0};
        buffer_add(&document, STR("<!DOCTYPE a SYSTEM 's' [<!ENTITY nothing ''>"
                                  "<!ENTITY flawed \"<b xmlns:xml='u'/>\">]><a>"));
        for (int tolerated = 0; tolerated < 120; tolerated++)
            buffer_add(&document, STR("<c xmlns='no URI'/><c xmlns='relative'/>"));
        buffer_format(&document, "%s</a>", cases[i].content);
        Buffer got = read_all(buffer_text(&document), cases[i].flags, 0);
        buffer_add_char(&got, '\0');
        const char *fault = strstr(got.data, "</>!1:");
        CHECK_THAT(fault != NULL && strstr(fault, cases[i].part) != NULL, "%s: %s",
                   cases[i].content, fault != NULL ? fault : "no fault");
        buffer_free(&document);
        buffer_free(&got);
    }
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
    Reading reading = {.input = input_from_memory(buffer_text(&document), 0, &options, &error),
                       .options = &options,
                       .consumer = &transcript.consumer,
                       .report = &report,
                       .error = &error,
                       .projection = &(Projection){.everything = true}};
    CHECK(!sax_read_all(&reading) && !error.failed && transcript.takes_left == 0);
    CHECK(report.bytes < document.length / 10);
    input_close(reading.input);
    buffer_free(&transcript.text);
    buffer_free(&document);
    buffer_free(&wanted);
    buffer_free(&got);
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
        TEST(no_check_depends_on_a_report),
        TEST(expansion_has_a_budget),
        TEST(long_documents_keep_their_lines_and_can_be_left),
    };
    libraries = libraries_new();
    int status = run_tests(tests, COUNT_OF(tests));
    libraries_free(libraries);
    return status;
}
