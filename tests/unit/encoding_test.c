// Conversion against iconv's, changes of encoding between documents, and the encodings of pages.
#include "base/thread.h"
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
    {"UTF-32LE", {"é", "日", "😀", "я"}},
    {"UTF-8", {"é", "日", "😀", "я"}},
    {"Shift_JIS", {"日", "本", "表", "ｱ"}},
    {"GB18030", {"中", "😀", "é", "文"}},
    {"ISO-2022-JP", {"日", "本", "ぜ", "次"}},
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
    enum { FAST_SAMPLES = 6, UNTOUCHED = 120 };
    Random random = random_seeded(1);
    for (size_t round = scaled(600); round > 0; round--) {
        const Sample *sample = &samples[round % FAST_SAMPLES];
        Buffer text = {0}, raw = {0}, wanted = {0}, got = {0};
        add_document(&random, sample, round % 50 == 0 ? 150000 : 1000, &text);
        if (add_converted(&raw, buffer_text(&text), "UTF-8", sample->name)) {
            for (size_t i = random_below(&random, 20); i > 0 && raw.length > UNTOUCHED; i--)
                raw.data[UNTOUCHED + random_below(&random, raw.length - UNTOUCHED)] =
                    (char)random_below(&random, 0xEF);
            bool is_valid = add_converted(&wanted, buffer_text(&raw), sample->name, "UTF-8");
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

static void the_prescan_follows_the_standard(void) {
    static const char *const cases[][2] = {
        {"<meta charset=koi8-r>", "KOI8-R"},
        {"<META\fCHARSET = ' Latin2 '/>", "ISO-8859-2"},
        {"<meta/charset=\"latin1\">", "CP1252"},
        {"<meta charset=utf-16>", ""},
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
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const char *got = prescan(str_from(cases[i][0])).encoding, *wanted = cases[i][1];
        CHECK_THAT(got == NULL || wanted == NULL ? got == wanted : strcmp(got, wanted) == 0, "%s",
                   cases[i][0]);
    }
    Buffer late = {0};
    buffer_format(&late, "<script>%9000s'<meta charset=l2>'</script><meta charset=l3>", "");
    CHECK(strcmp(prescan(buffer_text(&late)).encoding, "ISO-8859-3") == 0);
    buffer_free(&late);
}

static void expect_page(const char *label, const char *raw, const char *wanted) {
    Random random = random_seeded(3);
    Buffer page = {0};
    buffer_format(&page, "<meta charset=%s>", label);
    size_t head = page.length;
    buffer_add(&page, str_from(raw));
    for (size_t most_per_read = 0; most_per_read < 4; most_per_read++) {
        Buffer got = {0};
        Error error = {0};
        const ReadOptions options = {.html = true};
        Input *input = input_from_memory(buffer_text(&page), most_per_read, &options, &error);
        read_up_to(&random, input, SIZE_MAX, &got, &error);
        input_close(input);
        if (CHECK_THAT(!error.failed, "%s", error.message))
            CHECK_TEXT(str_after(buffer_text(&got), head), wanted);
        buffer_free(&got);
    }
    buffer_free(&page);
}

static void a_page_is_read_as_browsers_read_it(void) {
    expect_page("iso-8859-1", "\x92\x81\xE9", "’\xC2\x81é");
    expect_page("iso-8859-1", "é", "é");
    expect_page("utf-8", "é\x92 \xE9", "é’ é");
    expect_page("gb2312", "\x80\x81\x40\x81\x30\x84\x36", "€丂¥");
    expect_page("iso-2022-jp", "\033$BF|\033(B.", "日.");
    expect_page("runes", "\xE9<meta charset=koi8-r>", "И<meta charset=koi8-r>");
}

static void a_bad_pair_garbles_nothing_after_it(void) {
    expect_page("shift_jis", "\x85\x93\x93\xFA\x96\x7B", "\uFFFD日本");
    expect_page("shift_jis", "\x93<p>\x93", "\uFFFD<p>\uFFFD");
    expect_page("euc-kr", "\xAD\xB0\xC7\xD1\xB1\xDB", "\uFFFD한글");
    expect_page("euc-jp", "\xA9\xA1\xC6\xFC\x8F<", "\uFFFD日\uFFFD<");
    expect_page("gbk", "\x81\x30<p>\xD6\xD0", "\uFFFD0<p>中");
    expect_page("big5", "\xA3\xFE\xA4\xA4", "\uFFFD中");
}

int main(void) {
    static const Test tests[] = {
        TEST(tables_and_utf16_agree_with_iconv),
        TEST(the_encoding_changes_whatever_was_read_ahead_and_on_every_pass),
        TEST(the_prescan_follows_the_standard),
        TEST(a_page_is_read_as_browsers_read_it),
        TEST(a_bad_pair_garbles_nothing_after_it),
    };
    alarm(600);
    return run_tests(tests, COUNT_OF(tests));
}
