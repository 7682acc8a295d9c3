// Conversion against iconv's, changes of encoding between documents, names, and the encodings of
// pages.
#include "base/thread.h"
#include "input/encoding/decoder.h"
#include "input/encoding/prescan.h"
#include "input/open.h"
#include "support/check.h"

#include <iconv.h>
#include <stdio.h>
#include <unistd.h>

typedef struct {
    const char *name;
    const char *letters[4]; // beyond ASCII
} Sample;

static const Sample samples[] = {
    {"ISO-8859-1", {"é", "ÿ", "þ", "\xC2\x85"}},
    {"windows-1252", {"é", "€", "Œ", "™"}},
    {"KOI8-R", {"я", "Ъ", "ч", "─"}},
    {"IBM500", {"é", "[", "!", "ß"}},
    {"UTF-16LE", {"é", "日", "😀", "\uFFFD"}},
    {"UTF-16BE", {"é", "日", "😀", "\u0100"}},
    {"CP932", {"①", "髙", "表", "ｱ"}},
    {"UTF-32LE", {"é", "日", "😀", "я"}},
    {"UTF-8", {"é", "日", "😀", "я"}},
    {"Shift_JIS", {"日", "本", "表", "ｱ"}},
    {"GB18030", {"中", "😀", "é", "文"}},
    {"ISO-2022-JP", {"日", "本", "ぜ", "次"}},
    {"CP949", {"한", "똠", "、", "я"}},
};

// False if this system's iconv cannot, or if it meets bad bytes; what precedes those is appended.
static bool add_converted(Buffer *out, Str text, const char *from, const char *to) {
    iconv_t handle = iconv_open(to, from);
    size_t room = 8 * text.length + 8;
    if ((intptr_t)handle == -1 || !buffer_reserve(out, room))
        return false;
    char *in = (char *)text.data, *end = out->data + out->length;
    bool is_valid = iconv(handle, &in, &text.length, &end, &room) == 0;
    out->length = (size_t)(end - out->data);
    iconv_close(handle);
    return is_valid;
}

static void add_document(Random *random, const Sample *sample, size_t size, Buffer *text) {
    unsigned density = (unsigned)random_below(random, random_chance(random, 50) ? 3 : 101);
    buffer_format(text, "<?xml version='1.0' encoding='%s'?><a>", sample->name);
    for (size_t i = random_below(random, size); i > 0; i--)
        buffer_add(text, random_chance(random, density)
                             ? str_from(RANDOM_ITEM(random, sample->letters))
                             : STR("x"));
    buffer_add(text, STR("</a>\r\n"));
}

// Reads until `out` has `length` bytes or more, or to the end.
static void read_up_to(Random *random, Input *input, size_t length, Buffer *out, Error *error) {
    static const size_t capacities[] = {1, 64, 67, 1000, 100000};
    size_t capacity = RANDOM_ITEM(random, capacities);
    for (ptrdiff_t count;
         out->length < length && buffer_reserve(out, capacity) &&
         (count = input_read(input, out->data + out->length, capacity, error)) > 0;)
        out->length += (size_t)count;
}

static void tables_and_utf16_agree_with_iconv(void) {
    enum { FAST_SAMPLES = 7, UNTOUCHED = 120 };
    Random random = random_seeded(1);
    size_t cases = scaled(600), valid = 0;
    for (size_t round = cases; round > 0; round--) {
        const Sample *sample = &samples[round % FAST_SAMPLES];
        Buffer text = {0}, raw = {0}, wanted = {0}, got = {0};
        add_document(&random, sample, round % 50 == 0 ? 150000 : 1000, &text);
        if (add_converted(&raw, buffer_text(&text), "UTF-8", sample->name)) {
            for (size_t i = random_below(&random, 20); i > 0 && raw.length > UNTOUCHED; i--)
                raw.data[UNTOUCHED + random_below(&random, raw.length - UNTOUCHED)] =
                    (char)random_below(&random, 0xEF);
            bool is_valid = add_converted(&wanted, buffer_text(&raw), sample->name, "UTF-8");
            valid += is_valid;
            Error error = {0};
            const ReadOptions options = {0};
            Input *input = input_from_memory(buffer_text(&raw),
                                             random_below(&random, 2) * random_below(&random, 99),
                                             &options, &error);
            read_up_to(&random, input, SIZE_MAX, &got, &error);
            input_close(input);
            CHECK_THAT(str_equal(buffer_text(&got), buffer_text(&wanted)) &&
                           error.failed == !is_valid,
                       "%s: %zu bytes, not %zu; %s", sample->name, got.length, wanted.length,
                       error.message);
        }
        buffer_free(&text), buffer_free(&raw), buffer_free(&wanted), buffer_free(&got);
    }
    CHECK_SHARE(valid, cases, 30);
}

// Decodes all of `raw`, and writes the length of each bad sequence in brackets. With `is_plain`,
// the decoder gets a byte more at a time, and no more room than it needs, so it takes no fast path.
static void decode(const Charset *charset, Str raw, bool is_plain, Buffer *out) {
    Decoder decoder;
    if (!CHECK(decoder_open(&decoder, charset, &(Error){0})))
        return;
    char utf8[1000];
    for (size_t given = 0, room = 0; raw.length > 0;) {
        given = is_plain ? given : raw.length;
        Decoding decoding = {
            {raw.data, given}, utf8, is_plain ? room : sizeof utf8, .is_last = given == raw.length};
        DecodeStop stop = decoder_run(&decoder, &decoding);
        buffer_add(out, str_between(utf8, decoding.out));
        size_t consumed = given - decoding.raw.length;
        if (stop == DECODE_INVALID) {
            buffer_format(out, "[%zu]", decoding.bad_length);
            consumed += decoding.bad_length;
        }
        room = consumed > 0 ? 0 : room + (stop == DECODE_NEEDS_ROOM);
        given = given - consumed + (stop == DECODE_NEEDS_BYTES);
        raw = str_after(raw, consumed);
    }
    decoder_close(&decoder);
}

static void multibyte_decoders_agree_with_their_plain_paths(void) {
    static const char *const names[] = {"shift_jis", "euc-jp", "iso-2022-jp",
                                        "euc-kr",    "big5",   "gb18030"};
    static const char *const parts[] = {"\033(B", "\033$B", "\033(I", "\033(J", "\033",    "\033$",
                                        "<a>",    "0",      "\x8F",   "\x81",   "\x88\x62"};
    Random random = random_seeded(4);
    for (size_t round = scaled(600); round > 0; round--) {
        Charset charset = charset_named(str_from(names[round % COUNT_OF(names)]), PURPOSE_HTML);
        Buffer raw = {0}, fast = {0}, plain = {0};
        for (size_t i = 1 + random_below(&random, 900); i > 0; i--) {
            char byte = (char)random_below(&random, 256);
            buffer_add(&raw, random_chance(&random, 20) ? str_from(RANDOM_ITEM(&random, parts))
                                                        : (Str){&byte, 1});
        }
        decode(&charset, buffer_text(&raw), false, &fast);
        decode(&charset, buffer_text(&raw), true, &plain);
        CHECK_THAT(fast.length > 0 && str_equal(buffer_text(&fast), buffer_text(&plain)), "%s",
                   charset.name);
        buffer_free(&raw), buffer_free(&fast), buffer_free(&plain);
    }
}

static void xml_and_pages_each_have_their_tables(void) {
    static const char *const cases[][5] = {
        // The name, the bytes, and what they are in strict XML, in other XML and in a page.
        {"latin1", "\x92", "\xC2\x92", "\xC2\x92", "’"},
        {"l5", "\x80\xFD", "\xC2\x80ı", "\xC2\x80ı", "€ı"},
        {"cp1250", "\x81", "[1]", "[1]", "\xC2\x81"},
        {"koi8-u", "\xAE\xBE", "╝╬", "╝╬", "ўЎ"},
        {"macintosh", "\xC6\xF0", "∆\uF8FF", "∆\uF8FF", "∆\uF8FF"},
        {"x-mac-cyrillic", "\xFF", "€", "€", "€"},
        {"windows-1255", "\xE1\xCC\xCA", "\u05D1\u05BC[1]", "\u05D1\u05BC[1]",
         "\u05D1\u05BC\u05BA"},
        {"windows-1258", "a\xEC", "a\u0301", "a\u0301", "a\u0301"},
        {"TIS620.2533", "\x85\xA1", "[1]ก", "…ก", "…ก"},
        {"MS_Kanji", "\\\x87\x40\x81\x60", "¥[1]@〜", "\\①～", "\\①～"},
        {"windows-31j", "\x80\xA0\xF0\x40", "[1][1]\uE000", "[1][1]\uE000", "\xC2\x80[1]\uE000"},
        {"ms949", "\xA2\xE8XY", "[2]XY", "[2]XY", "[2]XY"},
#ifdef __GLIBC__ // where XML goes through iconv
        {"csEUCKR", "\xB0\x41", "[1]A", "캚", "캚"},
        {"EUC_CN", "\x81\x40", "[1]@", "丂", "丂"},
        {"euc_jp", "\xA1\xC1\xAD\xA1", "〜[2]", "〜[2]", "～①"},
#endif
    };
    const Purpose purposes[] = {PURPOSE_STRICT_XML, PURPOSE_XML, PURPOSE_HTML};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        for (size_t p = 0; p < COUNT_OF(purposes); p++) {
            Charset charset = charset_named(str_from(cases[i][0]), purposes[p]);
            Buffer got = {0};
            decode(&charset, str_from(cases[i][1]), false, &got);
            CHECK_TEXT(buffer_text(&got), cases[i][2 + p]);
            buffer_free(&got);
        }
    }
}

static void every_listed_name_is_found_and_can_be_opened(void) {
    CHECK(catalogue_label_count == 226); // the standard's, less "replacement" and "hz-gb-2312"
    for (size_t i = 0; i < catalogue_label_count; i++) {
        Claim claim = claim_named(str_from(catalogue_labels[i].text));
        Charset charset = charset_claimed(claim);
        CHECK_THAT(claim.is_label && (charset.method.scheme != SCHEME_NONE || charset.name[0] != 0),
                   "%s", catalogue_labels[i].text);
    }
    for (size_t i = 0; i < catalogue_key_count; i++) {
        Charset charset = charset_named(str_from(catalogue_keys[i].text), PURPOSE_STRICT_XML);
        CHECK_THAT(charset.is_listed, "%s", charset.name);
#ifdef __GLIBC__
        CHECK_THAT(decoder_knows(&charset, &(bool){false}, &(Error){0}), "%s", charset.name);
#endif
    }
}

enum { DOCUMENTS = 5 };

typedef struct {
    Buffer raw, text;
    size_t ends[DOCUMENTS]; // in the text
    int pipe[2];
} Documents;

static void *write_documents(void *argument) {
    Documents *documents = argument;
    Str rest = buffer_text(&documents->raw);
    for (ssize_t count;
         rest.length > 0 && (count = write(documents->pipe[1], rest.data, rest.length)) > 0;)
        rest = str_after(rest, (size_t)count);
    close(documents->pipe[1]);
    return NULL;
}

// As a parser would: it reads past the end of each document, and puts the rest back.
static void read_documents(Random *random, Input *input, const Documents *documents, size_t count) {
    Buffer got = {0};
    Error error = {0};
    for (size_t i = 0; i < count; i++) {
        size_t start = got.length, end = documents->ends[i];
        read_up_to(random, input, end + random_below(random, 2) * random_below(random, 90000), &got,
                   &(Error){0});
        if (!CHECK_THAT(got.length >= end && memcmp(got.data, documents->text.data, end) == 0,
                        "wanted %.50s, got %.*s", documents->text.data + start,
                        STR_SHOWN(str_after(buffer_text(&got), start))))
            break;
        CHECK(input_unread(input, str_after(buffer_text(&got), end), &error));
        got.length = end;
        CHECK_THAT(i + 1 == count || input_next_document(input, &error), "%s", error.message);
    }
    buffer_free(&got);
}

static void the_encoding_changes_whatever_was_read_ahead_and_on_every_pass(void) {
    Random random = random_seeded(2);
    for (size_t round = scaled(100); round > 0; round--) {
        Documents documents = {0};
        for (size_t i = 0; i < DOCUMENTS;) {
            const Sample *sample = &RANDOM_ITEM(&random, samples);
            size_t start = documents.text.length, raw_start = documents.raw.length;
            add_document(&random, sample, random_chance(&random, 20) ? 90000 : 50, &documents.text);
            if (random_chance(&random, 50) && str_starts_with(str_from(sample->name), STR("UTF")))
                add_converted(&documents.raw, STR("\uFEFF"), "UTF-8", sample->name);
            if (add_converted(&documents.raw, str_after(buffer_text(&documents.text), start),
                              "UTF-8", sample->name)) {
                documents.ends[i++] = documents.text.length;
            } else {
                documents.text.length = start;
                documents.raw.length = raw_start;
            }
        }
        pthread_t writer;
        char path[32];
        if (!CHECK(pipe(documents.pipe) == 0 && thread_start(&writer, write_documents, &documents)))
            return;
        (void)snprintf(path, sizeof path, "/dev/fd/%d", documents.pipe[0]);
        const ReadOptions options = {.recover = round % 2};
        Error error = {0};
        Input *input = input_open(path, &options, &error);
        CHECK(!input_can_rewind(input) && input_keep(input, &error));
        read_documents(&random, input, &documents, 1 + random_below(&random, DOCUMENTS));
        CHECK(input_rewind(input, &error));
        if (random_chance(&random, 50))
            input_stop_keeping(input);
        read_documents(&random, input, &documents, DOCUMENTS);
        input_close(input);
        for (char rest[1 << 12]; read(documents.pipe[0], rest, sizeof rest) > 0;)
            continue;
        pthread_join(writer, NULL);
        close(documents.pipe[0]);
        buffer_free(&documents.raw);
        buffer_free(&documents.text);
    }
}

// Whether the page claims the encoding of that name; with NULL, whether it claims none.
static bool claims(Str page, bool stops_in_body, const char *name) {
    const Method *got = prescan(page, stops_in_body).claim.method;
    if (got == NULL || name == NULL)
        return got == NULL && name == NULL;
    Method wanted = charset_named(str_from(name), PURPOSE_HTML).method;
    return got->scheme == wanted.scheme && got->row == wanted.row;
}

static void the_prescan_follows_the_standard(void) {
    static const char *const cases[][2] = {
        {"<meta charset=koi8-r>", "KOI8-R"},
        {"<META\fCHARSET = ' Latin2 '/>", "ISO-8859-2"},
        {"<meta/charset=\"latin1\">", "CP1252"},
        {"<meta charset=utf-16>", "UTF-8"},
        {"<meta charset=runes><meta charset=l2>", "ISO-8859-2"},
        {"<meta charset=l2 charset=l3>", "ISO-8859-2"},
        {"<meta content='text/html; charset=l2;x' http-equiv=Content-Type>", "ISO-8859-2"},
        {"<meta http-equiv=content-type content=\"charset charset = 'l2'\">", "ISO-8859-2"},
        {"<meta http-equiv=content-type content='charset=l3' charset=l2>", "ISO-8859-2"},
        {"<meta name=description content='charset=l2'>", NULL},
        {"<!-- > <meta charset=l2> --><meta charset=l3>", "ISO-8859-3"},
        {"<!--><meta charset=l2>", "ISO-8859-2"},
        {"<a title='><meta charset=l2>'>", NULL},
        {"<?x <meta charset=l2>", NULL},
        {"<metal charset=l2>", NULL},
        {"<meta charset=l2", NULL},
        {"<script>'<meta charset=l2>'</script>", "ISO-8859-2"},
        {"<script>'<meta charset=l2>'</script><meta charset=l3>", "l3"},
        {"<script src=a /><meta charset=l2>", "l2"},
        {"<script>a<!--b</script><meta charset=l2>", "l2"},
        {"<script>a<b c='</script><meta charset=l2>", "l2"},
        {"<script></scripts><meta charset=l2></script ><meta charset=l3>", "l3"},
        {"<script><!--<script></script><meta charset=l2></script><meta charset=l3>", "l3"},
        {"<script><!--<script>--></script><meta charset=l2></script><meta charset=l3>", "l2"},
        {"<script><!--><script></script><meta charset=l2></script><meta charset=l3>", "l2"},
        {"<style><!--</style><meta charset=l2>", "l2"},
        {"<TITLE/x><!--</title/><meta charset=l2>", "l2"},
        {"<textarea><!--</textarea><xmp><!--</xmp><iframe><!--</iframe><meta charset=l2>", "l2"},
        {"<noembed><!--</noembed><noframes><!--</noframes><meta charset=l2>", "l2"},
        {"<noscript><meta charset=l2></noscript><meta charset=l3>", "l2"},
        {"<!-- a --!><meta charset=l2>", "l2"},
        {"<!--!><meta charset=l2>--><meta charset=l3>", "l3"},
        {"<meta><meta charset><meta charset=''><meta charset=l2>", "l2"},
        {"<meta charset='' http-equiv=content-type content='charset=l2'>", "l2"},
        {"<meta charset=runes http-equiv=content-type content='charset=l2'>", "l2"},
        {"<meta http-equiv=content-type content='text&#x2F;html&#59; charset&#x3D;l2'>", "l2"},
        {"<meta http-equiv=content-type content='charset&equals;&quot;l2&quot;'>", "l2"},
        {"<meta charset='\fl2\f'>", "l2"},
        {"<meta charset=ISO8859_2>", "l2"},
        {"<meta charset=ISO8859_2><meta charset=l3>", "l3"},
        {"<meta charset=utf-7><meta charset=utf-32><meta charset=cp037>", NULL},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        CHECK_THAT(claims(str_from(cases[i][0]), false, cases[i][1]), "%s", cases[i][0]);
    Buffer in_script = {0}, in_body = {0};
    buffer_format(&in_script, "<script>%2000s'<meta charset=l2>'</script>", "");
    CHECK(claims(buffer_text(&in_script), false, NULL));
    buffer_format(&in_body, "<body>%9000s<meta charset=l2>", "");
    CHECK(claims(buffer_text(&in_body), false, "l2") && claims(buffer_text(&in_body), true, NULL));
    buffer_free(&in_script), buffer_free(&in_body);
}

// Reads `raw` in pieces of several sizes. The first `head` bytes are ASCII, and the rest `wanted`.
static void expect_text(ReadOptions options, Str raw, size_t head, const char *wanted) {
    Random random = random_seeded(3);
    for (size_t most_per_read = 0; most_per_read < 4; most_per_read++) {
        Buffer got = {0};
        Error error = {0};
        Input *input = input_from_memory(raw, most_per_read, &options, &error);
        read_up_to(&random, input, SIZE_MAX, &got, &error);
        input_close(input);
        if (CHECK_THAT(!error.failed, "%s", error.message))
            CHECK_TEXT(str_after(buffer_text(&got), head), wanted);
        buffer_free(&got);
    }
}

static void expect_page(const char *label, const char *raw, const char *wanted) {
    Buffer page = {0};
    buffer_format(&page, "<meta charset=%s>%s", label, raw);
    expect_text((ReadOptions){.html = true}, buffer_text(&page), page.length - strlen(raw), wanted);
    buffer_free(&page);
}

static void a_page_is_read_as_browsers_read_it(void) {
    expect_page("iso-8859-1", "\x92\x81\xE9", "’\xC2\x81é");
    expect_page("iso-8859-1", "é", "é");
    expect_page("utf-8", "é\x92 \xE9", "é’ é");
    expect_page("gb2312", "\x80\x81\x40\x81\x30\x84\x36", "€丂¥");
    expect_page("iso-2022-jp", "\033$BF|\033(B.", "日.");
    expect_page("iso-2022-jp", "\033(I1\033(J\\\033$B-!\033(B", "ｱ¥①");
    expect_page("euc-jp", "\xFC\xE2\x8F\xA2\xB7\x8F\xB0\xA1\x8E\xB1", "髙～丂ｱ");
    expect_page("big5", "\x88\x62\x87\x7B\x8E\x69\xA1\x45\xA3\xC0\xA3\xE1\xC6\xA1",
                "Ê\u0304\U00021D53箸‧␀€①");
    expect_page("gbk", "\xA3\xA0\xA6\xD9\xFE\x51\x81\x35\xF4\x37\x94\x39\xFC\x36",
                "\u3000\uFE10\uE816\uE7C7😀");
    expect_page("x-user-defined", "\x80", "€");
    expect_page("cp437", "\x82", "é");
    expect_page("utf-8", "é\xE2\x82", "éâ‚");
    expect_page("runes", "\xE9<meta charset=koi8-r>", "И<meta charset=koi8-r>");
}

static void a_bad_pair_garbles_nothing_after_it(void) {
    expect_page("shift_jis", "\x85\x93\x93\xFA\x96\x7B", "\uFFFD日本");
    expect_page("shift_jis", "\x93<p>\x93", "\uFFFD<p>\uFFFD");
    expect_page("euc-kr", "\xAD\xB0\xC7\xD1\xB1\xDB", "\uFFFD한글");
    expect_page("euc-jp", "\xA9\xA1\xC6\xFC\x8F<", "\uFFFD日\uFFFD<");
    expect_page("gbk", "\x81\x30<p>\xD6\xD0", "\uFFFD0<p>中");
    expect_page("big5", "\xA3\xFE\xA4\xA4", "\uFFFD中");
    expect_page("euc-kr", "\xA2\xE8\xC7\xD1", "\uFFFD한");
    expect_page("euc-jp", "\x8F\xA1\xA1\xC6\xFC\x8E\xE0.", "\uFFFD日\uFFFD.");
    expect_page("gb18030", "\x84\x31\xA5\x30.\x81\x30\x81", "\uFFFD.\uFFFD");
    expect_page("iso-2022-jp", "\033(B\033$BF|F\033(B\033$", "\uFFFD日\uFFFD\uFFFD$");
}

static void a_late_meta_counts_unless_the_page_begins_in_utf8(void) {
    static const char *const cases[][2] = {{"\xE4", "д"}, {"é\xE4", "éä"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        Buffer page = {0};
        buffer_format(&page, "<body>%5000s<meta charset=cp1251>%s", "", cases[i][0]);
        expect_text((ReadOptions){.html = true}, buffer_text(&page),
                    page.length - strlen(cases[i][0]), cases[i][1]);
        buffer_free(&page);
    }
}

static void recover_obeys_a_declaration_that_is_not_first(void) {
    static const struct {
        const char *before;
        bool is_obeyed;
    } cases[] = {
        {"<!-- <a> <?xml encoding='cp437'?> -->\n", true},
        {"<?xml-stylesheet href='<a>'?><!---->", true},
        {"Content-Type: text/xml\r\n\r\n", true},
        {"<!DOCTYPE a [<!-- ' --><!ENTITY e \"<b><?xml encoding='cp437'?>\">]>", true},
        {"<a>", false},
        {"<![CDATA[", false},
        {"<!-- ", false},
        {"<?xml version='1.0'?>", true},
        {"<?xml version='1.0' encoding='UTF-8'?>", false},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        Buffer raw = {0};
        buffer_format(&raw, "%s<?xml version='1.0' encoding='latin1'?>\xE9", cases[i].before);
        expect_text((ReadOptions){.recover = true}, buffer_text(&raw), raw.length - 1,
                    cases[i].is_obeyed ? "é" : "\xE9");
        expect_text((ReadOptions){0}, buffer_text(&raw), raw.length - 1, "\xE9");
        buffer_free(&raw);
    }
    expect_text((ReadOptions){.recover = true}, STR("<!--\xA9--><?xml encoding='latin1'?>"), 0,
                "<!--©--><?xml encoding='latin1'?>");
}

int main(void) {
    static const Test tests[] = {
        TEST(tables_and_utf16_agree_with_iconv),
        TEST(multibyte_decoders_agree_with_their_plain_paths),
        TEST(xml_and_pages_each_have_their_tables),
        TEST(every_listed_name_is_found_and_can_be_opened),
        TEST(the_encoding_changes_whatever_was_read_ahead_and_on_every_pass),
        TEST(the_prescan_follows_the_standard),
        TEST(a_page_is_read_as_browsers_read_it),
        TEST(a_bad_pair_garbles_nothing_after_it),
        TEST(a_late_meta_counts_unless_the_page_begins_in_utf8),
        TEST(recover_obeys_a_declaration_that_is_not_first),
    };
    alarm(600);
    return run_tests(tests, COUNT_OF(tests));
}
