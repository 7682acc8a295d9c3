// The scanner on DTDs, repairs and long tokens: against expected nodes, against libxml2, and in
// tiny blocks on several threads against one block. This runs under ThreadSanitizer too.
#include "support/messy.h"
#include "support/transcript.h"

#include "input/open.h"
#include "read/reader.h"
#include "read/scan/kernel/kernel.h"
#include "xml/declaration.h"

#include <inttypes.h>

static const Projection ALL_NODES = {.everything = true, .declarations = true};
static const Projection ALL_LINES = {.everything = true, .declarations = true, .lines = true};

typedef struct {
    Buffer nodes;
    Error error;
    ReadReport report;
} Outcome;

static Outcome read_text(Str text, const ReadOptions *options, const Projection *projection,
                         unsigned threads) {
    Outcome outcome = {0};
    Transcript transcript = transcript_new();
    Input *input = input_from_memory(text, 0, options, &outcome.error);
    Reader *reader = reader_new(options, projection, &outcome.error);
    if (CHECK(input != NULL && reader != NULL))
        reader_read(reader, input, threads, &transcript.consumer, &outcome.report, &outcome.error);
    reader_free(reader);
    if (input != NULL)
        input_close(input);
    outcome.nodes = transcript.text;
    return outcome;
}

// Adds the fault and the repairs to the nodes.
static Str story_of(Outcome *outcome) {
    const Error *error = &outcome->error;
    buffer_format(&outcome->nodes, "\n%" PRIu64 ":%" PRIu64 " %s", error->position.line,
                  error->position.column, error->message);
    for (size_t i = 0; i < REPAIR_KINDS; i++)
        buffer_format(&outcome->nodes, " %" PRIu64 "@%" PRIu64, outcome->report.repairs[i].count,
                      outcome->report.repairs[i].first_line);
    return buffer_text(&outcome->nodes);
}

static bool check_same(Str text, Str got, Str wanted, size_t block_size) {
    return CHECK_THAT(str_equal(got, wanted), "blocks of %zu on\n%.*s\ngot\n%.*s\nwanted\n%.*s",
                      block_size, (int)text.length, text.data, (int)got.length, got.data,
                      (int)wanted.length, wanted.data);
}

// Of the comparisons so far, since a test last cleared it.
static struct { size_t read_whole, on_threads; } shown;

// With the plain tokeniser in one block, and then as `options` say.
static bool blocks_agree(Str text, ReadOptions options, const Projection *projection,
                         unsigned threads) {
    ReadOptions plain = options;
    plain.block_size = 0;
    plain.kernel = "plain";
    Outcome wanted = read_text(text, &plain, projection, 1);
    Outcome got = read_text(text, &options, projection, threads);
    bool agreed = check_same(text, story_of(&got), story_of(&wanted), options.block_size);
    shown.read_whole += !got.error.failed;
    shown.on_threads += got.report.threads > 1;
    buffer_free(&wanted.nodes);
    buffer_free(&got.nodes);
    return agreed;
}

typedef struct {
    const char *text, *nodes;
} Case;

// The nodes are the same wherever the text is cut. If they take a repair, the error without it
// names --recover.
static void check_cases(const Case *cases, size_t count, bool need_repair) {
    Libraries *libraries = libraries_new();
    for (const Case *one = cases; one < cases + count; one++) {
        Str text = str_from(one->text);
        ReadOptions options = {.libraries = libraries};
        Outcome outcome = read_text(text, &options, &ALL_NODES, 1);
        if (need_repair) {
            CHECK_THAT(strstr(outcome.error.message, "--recover") != NULL, "%s: %s", one->text,
                       outcome.error.message);
            buffer_free(&outcome.nodes);
            options.recover = true;
            outcome = read_text(text, &options, &ALL_NODES, 1);
        }
        CHECK_THAT(!outcome.error.failed && outcome.report.parser == PARSER_SCANNER, "%s: %s",
                   one->text, outcome.error.message);
        CHECK_TEXT(buffer_text(&outcome.nodes), one->nodes);
        buffer_free(&outcome.nodes);
        for (options.block_size = 1; options.block_size < 12; options.block_size++)
            blocks_agree(text, options, &ALL_LINES, 1);
    }
    libraries_free(libraries);
}

static void a_dtd_takes_effect(void) {
    static const Case cases[] = {
        {"<!DOCTYPE r [<!ENTITY e 'x\ty'><!ENTITY n ''>]><r k='&e;&n;'>&n;<a>&e;\033</a></r>",
         "<r k=x y|><a>x\ty\033</></>"},
        {"<!DOCTYPE r [<!ATTLIST a d CDATA 'v' i ID #IMPLIED t NMTOKENS ' m  n'>]>"
         "<r><a t=' p  q&#10;' i=' 1 '/><a d=' '/></r>",
         "<r><a t=p q\n| i#1| d=v|></><a d= | t=m n|></></>"},
        {"<!DOCTYPE r [<!ENTITY b '<b>&#13;&t;</b>'><!ENTITY t 't'><!ENTITY c '&b;-&b;'>]>"
         "<r>(&c;)</r>",
         "<r>(<b>\rt</>-<b>\rt</>)</>"},
        {"<!DOCTYPE r [<!ENTITY eacute 'mine'>]><r>&eacute;</r><r>&eacute;</r>",
         "<r>mine</><r>\u00E9</>"},
        {"<r k='&#55357;&#56397;'>&#xD83D;&#xDC4D;</r>", "<r k=\U0001F44D|>\U0001F44D</>"},
    };
    check_cases(cases, COUNT_OF(cases), false);
}

static void recover_keeps_an_element_with_a_flawed_attribute(void) {
    static const Case cases[] = {
        {"<r><a b=1 c d=x/y/></r>", "<r><a b=1| c=| d=x/y|></></>"},
        {"<r><a b= c='1' d=>x</a></r>", "<r><a b=| c=1| d=|>x</></>"},
        {"<r><a b='1'c='2', d='3'/ ></r>", "<r><a b=1| c=2| d=3|></></>"},
        {"<r><a 2b='1' @c='x>' b:c!=3 c='2'/></r>", "<r><a c=2|></></>"},
        {"<r><a b='1' c='2' b='3' b='4'/></r>", "<r><a b=1| c=2|></></>"},
        {"<r><a b='1>x</a><a b='2/><a b='3'/></r>", "<r><a b=1|>x</><a b=2|></><a b=3|></></>"},
        {"<r><a b='1' <c/></a></r>", "<r><a b=1|><c></></></>"},
        {"<r><a b='<i>x</i>'/></r>", "<r><a b=<i>x</i>|></></>"},
        {"<r><a b='say 'hi' there' c='2'/></r>", "<r><a b=say 'hi' there| c=2|></></>"},
        {"<r><a b='1' c'2' d='3''/></r>", "<r><a b=1| d=3|></></>"},
        {"<r><a\u00A0b='1'/><a b=2 @/></r>", "<r><a b=1|></><a b=2|></></>"},
        {"<r><a xmlns:p='' b='1'/></r>", "<r><a b=1|></></>"},
        {"<r><a b='1", "<r><a b=1|></></>"},
    };
    check_cases(cases, COUNT_OF(cases), true);
}

static void recover_keeps_as_text_what_is_no_tag(void) {
    static const Case cases[] = {
        {"<r>if (a <b && c > d)</r>", "<r>if (a <b && c > d)</>"},
        {"<r><2nd>x</2nd> <5 mg</r>", "<r><2nd>x</2nd> <5 mg</>"},
        {"<r><?xml version='1.0'?></r>", "<r><?xml version='1.0'?></>"},
        {"<r>x <y then z</r>", "<r>x <y then z</>"},
        {"<r>Jo <jo@example.org></r>", "<r>Jo <jo@example.org></>"},
        {"<r>&#55357;x</r>", "<r>&#55357;x</>"},
        {"<r><!-- a -- b ---></r>", "<r><!-- a -- b ---></>"},
        {"<r><![CDATA[a]]", "<r>a]]</>"},
    };
    check_cases(cases, COUNT_OF(cases), true);
}

static void recover_gets_past_a_dtd_and_its_entities(void) {
    static const Case cases[] = {
        {"<!DOCTYPE r [<!ENTITY e 'x'><!ATTLIST r k>]><r>&e;</r>", "<r>&e;</>"},
        {"<!DOCTYPE r [<!ENTITY e 'caf\xE9'>]><r>&e;</r>", "<r>caf\uFFFD</>"},
        {"<!DOCTYPE r [<!ENTITY e 'x>]><r k='1'/>", "<r k=1|></>"},
        {"<!DOCTYPE r [<!ENTITY c SYSTEM 'c'><!ENTITY d 'day'>]><r k='&c;'>&d; &c; &u; &</r>",
         "<r k=&c;|>day &c; &u; &</>"},
        {"<!DOCTYPE r [<!ENTITY a '&b;'><!ENTITY b '&a;'>]><r>&a;</r>", "<r>&a;</>"},
        {"<!DOCTYPE r [<!ENTITY a 'x &u;'>]><r>&a;</r>", "<r>x &u;</>"},
        {"<!DOCTYPE r [<!ENTITY a '<b>x'><!ENTITY z '</r>y'>]><r>&a;&z;</r>", "<r><b>x</>y</>"},
    };
    check_cases(cases, COUNT_OF(cases), true);
}

static void recover_passes_over_a_late_declaration(void) {
    static const Case cases[] = {
        {"<!--c-->\n<?xml version='1.0'?><r/>", "<!--c--><r></>"},
        {"<?t?><?xml version='1.0'?><!DOCTYPE r [<!ENTITY e 'x'>]><r>&e;</r>", "<?t ?><r>x</>"},
        {"<!DOCTYPE r [<!ENTITY e 'x'>]><?xml version='1.0'?><r>&e;</r>", "<r>x</>"},
        {"<?xml version='1.0' encoding='latin1'?><?xml version='1.0'?><r>\xE9</r>"
         "<?xml version='1.0'?><r>\u00E9</r>",
         "<r>\u00E9</><r>\u00E9</>"},
        {"<r/><!DOCTYPE r><?xml version='1.0' encoding='latin1'?><r>\xE9</r>",
         "<r></><r>\u00E9</>"},
    };
    check_cases(cases, COUNT_OF(cases), true);
}

// Through both parsers, and the scanner at many cuts. `cause` is NULL if the text is to be read
// without a repair, and else a part of the error.
static void check_verdict(Str text, const char *nodes, const char *cause) {
    static const size_t sizes[] = {1, 2, 3, 7, 100, SURE_PADDING};
    ReadOptions options = {.libraries = libraries_new()};
    for (int way = 0; way < (cause == NULL ? 3 : 2); way++) {
        options.libxml2_only = way == 1;
        options.recover = way == 2;
        Outcome outcome = read_text(text, &options, &ALL_NODES, 1);
        CHECK_THAT(cause != NULL ? strstr(outcome.error.message, cause) != NULL
                                 : !outcome.error.failed,
                   "%.*s, way %d: %s", STR_SHOWN(text), way, outcome.error.message);
        for (size_t i = 0; i < REPAIR_KINDS; i++)
            CHECK(outcome.report.repairs[i].count == 0);
        if (nodes != NULL)
            CHECK_TEXT(buffer_text(&outcome.nodes), nodes);
        buffer_free(&outcome.nodes);
    }
    for (size_t i = 0; i < 2 * COUNT_OF(sizes); i++) {
        ReadOptions cut = {
            .recover = i % 2 == 1, .block_size = sizes[i / 2], .libraries = options.libraries};
        blocks_agree(text, cut, &ALL_LINES, cut.block_size < 100 ? 1 : 3);
    }
    libraries_free(options.libraries);
}

static void a_name_that_begins_wrongly_is_shown(void) {
    static const char *const cases[][2] = {
        {"<r><2nd k='1'>x</2nd></r>", "begin with the digit \"2\", as \"2nd\" does"},
        {"<-a/>", "begin with \"-\", as \"-a\" does"},
        {"<r><\u00B5m>x</r>", "begin with U+00B5, as \"\u00B5m\" does"},
        {"<r>x</.r>", "begin with \".\", as \".r\" does"},
        {"<r k='1' 3d='2'/>", "begin with the digit \"3\", as \"3d\" does"},
        {"<r>take <5 mg</r>", "if the < is text, it must be written &lt;"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        check_verdict(str_from(cases[i][0]), NULL, cases[i][1]);
}

static void nuls_may_end_the_input(void) {
    static const size_t counts[] = {1, 2, 3, 20, SURE_PADDING - 1, SURE_PADDING, SURE_PADDING + 9};
    const Str fillings[] = {STR("\0"), STR("\0\n\n\n"), STR("\0\0\0 \r\n")};
    for (size_t i = 0; i < COUNT_OF(counts) * COUNT_OF(fillings); i++) {
        size_t count = counts[i / COUNT_OF(fillings)];
        Str filling = fillings[i % COUNT_OF(fillings)];
        Buffer text = {0};
        buffer_add(&text, STR("<r>x</r><r/><!--c-->\n"));
        for (size_t at = 0; at < count; at++)
            buffer_add_char(&text, filling.data[at % filling.length]);
        check_verdict(buffer_text(&text), "<r>x</><r></><!--c-->", NULL);
        buffer_add(&text, STR("xx<r/>"));
        check_verdict(buffer_text(&text), NULL, count < SURE_PADDING ? "--recover" : "after NULs");
        buffer_free(&text);
    }
    check_verdict(STR("\xFF\xFE<\0r\0/\0>\0\0\0\n\0\0\0"), "<r></>", NULL);
    check_verdict(STR("<r/>\0\n\0<\0s\0/\0>\0\0"), "<r></><s></>", NULL);
    check_verdict(STR("<r/>\0\0<r/>"), NULL, "--recover");
    check_verdict(STR("<r><s/>\0\0"), NULL, "U+0000");
    check_verdict(STR("<!--c-->\0\0"), NULL, "--recover");
}

static void write_random(Random *random, size_t size, Buffer *text) {
    bool damaged = random_chance(random, 50);
    if (random_chance(random, 60))
        messy_document_with_dtd(random, size, damaged, text);
    else
        messy_document(random, size, damaged, text);
}

// What else a projection delivers depends on threads and, for ancestors, on where blocks end.
static void blocks_and_threads_change_nothing(void) {
    Random random = random_seeded(1);
    Buffer text = {0};
    Libraries *libraries = libraries_new();
    bool agreed = true;
    size_t cases = scaled(2000);
    shown.read_whole = shown.on_threads = 0;
    for (size_t i = 0; agreed && i < cases; i++) {
        write_random(&random, 1200, &text);
        ReadOptions options = {.recover = random_chance(&random, 40), .libraries = libraries};
        options.strict = !options.recover && random_chance(&random, 10);
        bool has_threads = random_chance(&random, 25);
        Projection projection = has_threads ? ALL_LINES : messy_projection(&random);
        projection.ancestors = false;
        options.block_size = has_threads || text.length > 5000
                                 ? 40 + random_below(&random, text.length / 4 + 1)
                                 : 1 + random_below(&random, 40);
        agreed = blocks_agree(buffer_text(&text), options, &projection, has_threads ? 3 : 1);
    }
    CHECK_SHARE(shown.read_whole, cases, 40);
    CHECK_SHARE(shown.on_threads, cases, 10);
    libraries_free(libraries);
    buffer_free(&text);
}

static void threads_share_many_top_level_elements(void) {
    static const char *const usual[] = {"<e k='1'/>\n", "<e>x<e/><f>y</f></e>\r\n",
                                        "<e>&eacute;</e>", "<f><e/></f><!-- <e/> -->",
                                        "<?t?><e><![CDATA[<e/>]]></e>"};
    static const char *const unusual[] = {
        "text",
        "</e>",
        "<e>",
        "<![CDATA[x]]>",
        "<!DOCTYPE e>",
        "<!DOCTYPE html>",
        "\xEF\xBB\xBF",
        "<!DOCTYPE e [<!ENTITY eacute 'e'>]>",
        "<?xml version='1.0'?>",
        "<?xml version='1.0' encoding='ISO-8859-1'?><e>\xC3\xA9</e>",
        "<?xml version='1.0' standalone='yes'?><!DOCTYPE e [%p;]>"};
    Random random = random_seeded(3);
    Buffer text = {0};
    Libraries *libraries = libraries_new();
    bool agreed = true;
    size_t cases = scaled(400);
    shown.read_whole = shown.on_threads = 0;
    for (size_t i = 0; agreed && i < cases; i++) {
        bool are_declared = random_chance(&random, 40);
        for (text.length = 0; text.length < 3000;) {
            if (are_declared)
                buffer_add(&text, STR("<?xml version='1.0'?>\n"));
            if (random_chance(&random, 1))
                buffer_add(&text, str_from(RANDOM_ITEM(&random, unusual)));
            buffer_add(&text, str_from(RANDOM_ITEM(&random, usual)));
        }
        ReadOptions options = {.recover = random_chance(&random, 50),
                               .block_size = 60 + random_below(&random, 300),
                               .libraries = libraries};
        agreed = blocks_agree(buffer_text(&text), options, &ALL_LINES, 3);
    }
    CHECK_SHARE(shown.read_whole, cases, 60);
    CHECK_SHARE(shown.on_threads, cases, 80);
    libraries_free(libraries);
    buffer_free(&text);
}

static void dtds_take_effect_as_in_libxml2(void) {
    Random random = random_seeded(2);
    Buffer text = {0};
    Libraries *libraries = libraries_new();
    bool agreed = true;
    size_t cases = scaled(1500), read_by_both = 0;
    for (size_t i = 0; agreed && i < cases; i++) {
        messy_document_with_dtd(&random, 600, random_chance(&random, 30), &text);
        ReadOptions options = {.strict = random_chance(&random, 30), .libraries = libraries};
        Outcome got = read_text(buffer_text(&text), &options, &ALL_LINES, 1);
        options.libxml2_only = true;
        Outcome wanted = read_text(buffer_text(&text), &options, &ALL_LINES, 1);
        bool is_refused = strstr(wanted.error.message, "refuses control characters") != NULL;
        if (!is_refused && (!got.error.failed || !wanted.error.failed))
            agreed = check_same(buffer_text(&text), story_of(&got), story_of(&wanted), 0);
        read_by_both += !got.error.failed && !wanted.error.failed;
        buffer_free(&got.nodes);
        buffer_free(&wanted.nodes);
    }
    CHECK_SHARE(read_by_both, cases, 20);
    libraries_free(libraries);
    buffer_free(&text);
}

// Each `use` adds 10,000 bytes, so the limit falls between 900 and 1,100 of them.
static void check_limit(const char *use) {
    static const Projection nothing = {0};
    ReadOptions options = {.libraries = libraries_new()};
    for (int count = 900; count <= 1100; count += 200) {
        Buffer text = {0};
        buffer_format(&text,
                      "<!DOCTYPE r [<!ENTITY e '%*s'><!ENTITY m '<b/>&e;'>"
                      "<!ATTLIST d k CDATA '&e;'>]><r>",
                      10000, "");
        for (int i = 0; i < count; i++)
            buffer_format(&text, "%s<b/>\n", use);
        buffer_add(&text, STR("</r>"));
        Outcome outcome = read_text(buffer_text(&text), &options, &nothing, 1);
        CHECK_THAT((strstr(outcome.error.message, "limit") != NULL) == (count > 1000) &&
                       outcome.error.failed == (count > 1000),
                   "%d of %s: %s", count, use, outcome.error.message);
        buffer_free(&outcome.nodes);
        for (unsigned threads = 1; threads <= 3; threads += 2) {
            ReadOptions cut = {.block_size = 301, .libraries = options.libraries};
            blocks_agree(buffer_text(&text), cut, &nothing, threads);
        }
        buffer_free(&text);
    }
    libraries_free(options.libraries);
}

static void the_limit_on_expansion_falls_in_one_place(void) {
    check_limit("&e;");
    check_limit("<a k='&e;'/>");
    check_limit("&m;");
    check_limit("<d/>");
}

// Scans `head` and then `piece` many times, and checks that each is consumed and none is saved.
static void check_bounded(const char *head, const char *piece) {
    static const Projection nothing = {0};
    const ReadOptions options = {.block_size = 64};
    Error error = {0};
    Scan scan = {&options, &nothing, kernel_at(0), .error = &error};
    Buffer pending = {0};
    buffer_add(&pending, str_from(head));
    CHECK(scan_reset(&scan, false));
    for (int i = 0; i < 1000; i++) {
        buffer_format(&pending, "%s%*s", piece, SCAN_PADDING, "");
        pending.length -= SCAN_PADDING;
        CHECK(scan_text(&scan, buffer_text(&pending), false) != SCAN_FAILED &&
              scan_copy_open_names(&scan));
        pending.length -= (size_t)(scan.cursor - pending.data);
        memmove(pending.data, scan.cursor, pending.length);
    }
    CHECK_THAT(scan_is_inside_token(&scan) && pending.length < 16 &&
                   scan.long_token.tag.bytes.length < 16,
               "%s%s", head, piece);
    scan_free(&scan);
    buffer_free(&pending);
}

static void long_tokens_that_are_not_kept_take_no_memory(void) {
    check_bounded("<r><![CDATA[", "<a> & ]]]");
    check_bounded("<r><!--", " <a> \r\n-");
    check_bounded("<?t ", "a> ?");
    check_bounded("<r><a b='1' c='2", "t;> \"\u00E9&l");
}

int main(void) {
    const Test tests[] = {
        TEST(a_dtd_takes_effect),
        TEST(recover_keeps_an_element_with_a_flawed_attribute),
        TEST(recover_keeps_as_text_what_is_no_tag),
        TEST(recover_gets_past_a_dtd_and_its_entities),
        TEST(recover_passes_over_a_late_declaration),
        TEST(a_name_that_begins_wrongly_is_shown),
        TEST(nuls_may_end_the_input),
        TEST(blocks_and_threads_change_nothing),
        TEST(threads_share_many_top_level_elements),
        TEST(dtds_take_effect_as_in_libxml2),
        TEST(the_limit_on_expansion_falls_in_one_place),
        TEST(long_tokens_that_are_not_kept_take_no_memory),
    };
    return run_tests(tests, COUNT_OF(tests));
}
