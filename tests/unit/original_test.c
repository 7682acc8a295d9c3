#include "input/encoding/encoder.h"
#include "input/input_state.h"
#include "input/original.h"
#include "support/check.h"
#include "support/packers.h"

#include <signal.h>
#include <stdio.h>
#include <sys/wait.h>
#include <unistd.h>

#define DECLARED(name) "<?xml version='1.0' encoding='" name "'?>"
#define META(name) "<meta charset='" name "'>"

enum { MOST_TEXT = 8 << 20 };

static Libraries *libraries;

// ---- An input, read as an editor reads it.

typedef enum { FROM_MEMORY, FROM_FILE, FROM_OFFSET, FROM_PIPE, FROM_GZIP, WAY_COUNT } Way;

typedef struct {
    ReadOptions options;
    Error error;
    Buffer packed;
    FILE *file;
    pid_t writer;
    Input *input;
    InputText text;
    TextView view;
    Original *original;
    uint64_t position; // how much text has been read
} Reading;

static bool write_all(int descriptor, Str bytes) {
    for (ssize_t count; bytes.length > 0; bytes = str_after(bytes, (size_t)count))
        if ((count = write(descriptor, bytes.data, bytes.length)) < 0)
            return false;
    return true;
}

static void make_standard_input(Reading *reading, Str bytes, Way way) {
    if (way == FROM_PIPE) {
        int ends[2];
        if (pipe(ends) != 0 || (reading->writer = fork()) < 0)
            abort();
        if (reading->writer == 0)
            _exit(close(ends[0]) != 0 || !write_all(ends[1], bytes));
        CHECK(dup2(ends[0], STDIN_FILENO) >= 0 && close(ends[0]) == 0 && close(ends[1]) == 0);
        return;
    }
    if (way == FROM_GZIP && pack(COMPRESSION_GZIP, bytes, false, &reading->packed))
        bytes = buffer_text(&reading->packed);
    Str before = way == FROM_OFFSET ? STR("read by another") : STR("");
    if ((reading->file = tmpfile()) == NULL)
        abort();
    CHECK(dup2(fileno(reading->file), STDIN_FILENO) >= 0 && write_all(STDIN_FILENO, before) &&
          write_all(STDIN_FILENO, bytes) &&
          lseek(STDIN_FILENO, (off_t)before.length, SEEK_SET) >= 0);
}

static void begin(Reading *reading, ReadOptions options, Str bytes, Way way, bool keeps) {
    *reading = (Reading){options, .text = EMPTY_INPUT_TEXT};
    reading->options.keeps_original = true;
    reading->options.libraries = libraries;
    if (way == FROM_MEMORY) {
        reading->input =
            input_from_memory(bytes, 1 + bytes.length % 7, &reading->options, &reading->error);
    } else {
        make_standard_input(reading, bytes, way);
        reading->input = input_open(NULL, &reading->options, &reading->error);
    }
    if (reading->input == NULL || (keeps && !input_keep(reading->input, &reading->error)) ||
        !input_text_attach(&reading->text, reading->input, STR("-"), true, &reading->error))
        abort();
    view_begin(&reading->view, &reading->text, &reading->error);
}

static bool read_up_to(Reading *reading, uint64_t end) {
    char bytes[4096];
    for (ptrdiff_t count; reading->position < end; reading->position += (uint64_t)count) {
        uint64_t left = end - reading->position;
        count = input_read(reading->input, bytes, left < sizeof bytes ? left : sizeof bytes,
                           &reading->error);
        if (count <= 0 || reading->position > MOST_TEXT) // a decoder in a loop would fill the disk
            return count == 0;
    }
    return true;
}

static bool open_original(Reading *reading) {
    return (reading->original = original_open(reading->input, &reading->view)) != NULL;
}

static bool open_whole(Reading *reading, ReadOptions options, Str bytes) {
    begin(reading, options, bytes, FROM_MEMORY, false);
    return read_up_to(reading, END_OF_TEXT) && open_original(reading);
}

static bool take_up_to(Reading *reading, uint64_t end, Buffer *out) {
    for (Str bytes; original_next(reading->original, end, &bytes); buffer_add(out, bytes))
        if (bytes.length == 0)
            return true;
    return false;
}

static void finish(Reading *reading) {
    original_close(reading->original);
    view_free(&reading->view);
    input_text_detach(&reading->text);
    input_text_free(&reading->text);
    input_close(reading->input);
    buffer_free(&reading->packed);
    if (reading->file != NULL)
        fclose(reading->file);
    if (reading->writer > 0) {
        kill(reading->writer, SIGKILL);
        waitpid(reading->writer, NULL, 0);
    }
}

static bool failed_with(const Reading *reading, const char *cause) {
    return CHECK_THAT(strstr(reading->error.message, cause) != NULL, "wanted %s, got \"%s\"", cause,
                      reading->error.message);
}

// Whether this build can read the encoding, if one is named.
static bool knows(const char *name) {
    return name == NULL || encoding_is_known(name);
}

static bool has_full_iconv(void) {
    return knows("IBM930");
}

// ---- Cuts.

// Bytes that mean the same wherever they stand among the others of their sample.
typedef struct {
    Str raw, text;
} Piece;

#define PIECE(raw, text)                                                                           \
    {                                                                                              \
        {raw, sizeof(raw) - 1}, {                                                                  \
            text, sizeof(text) - 1                                                                 \
        }                                                                                          \
    }
#define SAME(text) PIECE(text, text)
#define BAD "\uFFFD"

typedef struct {
    const char *needs; // an encoding that only iconv knows, or NULL
    ReadOptions options;
    Piece head, body[6], tail;
} Sample;

static const Sample samples[] = {
    {NULL, {0}, SAME("<a>"), {SAME("x"), SAME("é"), SAME("😀")}},
    {NULL, {0}, PIECE("\xEF\xBB\xBF<a>", "<a>"), {SAME("x"), SAME("é")}},
    {NULL, {0}, SAME(DECLARED("US-ASCII")), {SAME("x"), SAME("é")}},
    {NULL,
     {0},
     PIECE("\xFF\xFE<\0", "<"),
     {PIECE("x\0", "x"), PIECE("\xE9\0", "é"), PIECE("\x3D\xD8\0\xDE", "😀")},
     PIECE("\0", "\0")},
    {NULL,
     {.recover = true},
     PIECE("\0<\0a", "<a"),
     {PIECE("\0x", "x"), PIECE("\x65\xE5", "日"), PIECE("\xDC\0", "\xFF")}},
    {"UTF-32BE",
     {0},
     PIECE("\0\0\xFE\xFF\0\0\0<", "<"),
     {PIECE("\0\0\0x", "x"), PIECE("\0\1\xF6\0", "😀"), PIECE("\0\0\xFE\xFF", "\uFEFF")},
     PIECE("\0\0\0", "\0")},
    {NULL, {0}, SAME(DECLARED("cp1252")), {SAME("x"), PIECE("\x80", "€"), PIECE("\xE9", "é")}},
    {NULL, {.encoding = "koi8-r"}, SAME(DECLARED("UTF-8")), {SAME("x"), PIECE("\xD6", "ж")}},
    {NULL,
     {0},
     SAME(DECLARED("Shift_JIS")),
     {SAME("\\"), PIECE("\x81\xE6", "∵"), PIECE("\x87\x9A", "∵"), PIECE("\xFA\x5B", "∵"),
      PIECE("\x95\x5C", "表"), PIECE("\xB1", "ｱ")}},
    {NULL,
     {0},
     SAME(DECLARED("EUC-JP")),
     {SAME("x"), PIECE("\xC6\xFC", "日"), PIECE("\x8E\xB1", "ｱ"), PIECE("\x8F\xAB\xB1", "é")}},
    {NULL, {0}, SAME(DECLARED("EUC-KR")), {SAME("x"), PIECE("\xC7\xD1", "한")}},
    {NULL,
     {0},
     SAME(DECLARED("GB18030")),
     {SAME("0"), PIECE("\xD6\xD0", "中"), PIECE("\x94\x39\xFC\x36", "😀"),
      PIECE("\x81\x30\x84\x36", "¥")}},
    {NULL,
     {0},
     SAME(DECLARED("Big5-HKSCS")),
     {SAME("x"), PIECE("\x88\x62", "Ê\u0304"), PIECE("\x88\x66", "Ê"), PIECE("\xA4\xA4", "中")}},
    {"EUC-JISX0213",
     {0},
     SAME(DECLARED("EUC-JISX0213")),
     {SAME("x"), PIECE("\xA4\xF7", "か\u309A"), PIECE("\xA4\xAB", "か")}},
    {"SHIFT_JISX0213",
     {0},
     SAME(DECLARED("SHIFT_JISX0213")),
     {PIECE("\x82\xF5", "か\u309A"), PIECE("\xB1", "ｱ")}},
    {NULL,
     {0},
     PIECE("\x4C\x6F\xA7\x94\x93\x40\x85\x95\x83\x96\x84\x89\x95\x87\x7E\x7D\x83\x97\xF5\xF0\xF0"
           "\x7D\x6F\x6E",
           "<?xml encoding='cp500'?>"),
     {PIECE("\xA7", "x"), PIECE("\x51", "é"), PIECE("\x4A", "[")}},
    {NULL, {.html = true}, SAME(META("latin1")), {SAME("x"), SAME("<p>")}},
    {NULL,
     {.html = true},
     SAME("<p>"),
     {SAME("x"), SAME("é"), PIECE("\xE9.", "é."), PIECE("\xE2\x82.", "â‚.")},
     PIECE("\xC3", "Ã")},
    {NULL, {.html = true}, PIECE("\xEF\xBB\xBF<p>", "<p>"), {SAME("é"), PIECE("\xFF", "ÿ")}},
    {NULL,
     {.html = true},
     PIECE(META("sjis") "\x93\xFA", META("sjis") "日"),
     {SAME("x"), PIECE("\xEE\xEF", "ⅰ"), PIECE("\xFA\x40", "ⅰ"), PIECE("\x93<", BAD "<"),
      PIECE("\x85\xA0", BAD), PIECE("\xFF", BAD)},
     PIECE("\x93", BAD)},
    {NULL,
     {.html = true},
     PIECE(META("gbk") "\xD6\xD0", META("gbk") "中"),
     {SAME("x"), PIECE("\x80", "€"), PIECE("\xA2\xE3", "€"), PIECE("\x81\x30<", BAD "0<")},
     PIECE("\x81\x30\x81", BAD)},
};

typedef struct {
    size_t raw, text;
} Cut;

typedef struct {
    Buffer raw;
    ARRAY(Cut) cuts;
    size_t text_length;
} Document;

static void add_piece(Document *document, Piece piece, bool cuts) {
    buffer_add(&document->raw, piece.raw);
    document->text_length += piece.text.length;
    if (cuts && !ARRAY_PUSH(document->cuts, (Cut){document->raw.length, document->text_length}))
        abort();
}

static Document make_document(const Sample *sample, Random *random) {
    Document document = {0};
    size_t count = random_below(random, random_chance(random, 8) ? 300000 : 200);
    size_t gap = 1 + random_below(random, random_chance(random, 70) ? 8 : 2 * count + 1);
    add_piece(&document, sample->head, random_chance(random, 50));
    while (count > 0) {
        Piece piece = RANDOM_ITEM(random, sample->body);
        if (piece.raw.length > 0) {
            add_piece(&document, piece, random_below(random, gap) == 0);
            count--;
        }
    }
    if (random_chance(random, 50))
        add_piece(&document, sample->tail, random_chance(random, 50));
    return document;
}

static bool cuts_are_right(Reading *reading, const Document *document, size_t rewind_at,
                           Buffer *got) {
    if (!read_up_to(reading, reading->options.html ? END_OF_TEXT : 1) || !open_original(reading))
        return false;
    for (size_t i = 0; i < document->cuts.count; i++) {
        Cut cut = document->cuts.items[i];
        if (i == rewind_at) {
            reading->position = 0;
            if (!input_rewind(reading->input, &reading->error))
                return false;
        }
        if (!read_up_to(reading, cut.text) || !take_up_to(reading, cut.text, got) ||
            got->length != cut.raw)
            return false;
    }
    return read_up_to(reading, END_OF_TEXT) && reading->position == document->text_length &&
           take_up_to(reading, END_OF_TEXT, got) &&
           str_equal(buffer_text(got), buffer_text(&document->raw));
}

static void each_cut_is_at_the_right_byte(void) {
    Random random = random_seeded(1);
    for (size_t round = 0; round < scaled(10 * WAY_COUNT); round++) {
        for (size_t i = 0; i < COUNT_OF(samples); i++) {
            if (!knows(samples[i].needs))
                continue;
            Document document = make_document(&samples[i], &random);
            bool rewinds = random_chance(&random, 40);
            size_t rewind_at = rewinds ? random_below(&random, document.cuts.count + 1) : SIZE_MAX;
            Reading reading;
            Buffer got = {0};
            begin(&reading, samples[i].options, buffer_text(&document.raw), round % WAY_COUNT,
                  rewinds);
            bool is_right = cuts_are_right(&reading, &document, rewind_at, &got);
            CHECK_THAT(is_right, "sample %zu, round %zu, after %zu bytes: %s", i, round, got.length,
                       reading.error.message);
            finish(&reading);
            buffer_free(&got);
            buffer_free(&document.raw);
            free(document.cuts.items);
        }
    }
}

static void the_mark_comes_first(void) {
    Reading reading;
    Buffer got = {0};
    if (CHECK(open_whole(&reading, (ReadOptions){0}, STR("\xEF\xBB\xBF<a/>")))) {
        CHECK(take_up_to(&reading, 0, &got) && take_up_to(&reading, 0, &got));
        CHECK_TEXT(buffer_text(&got), "\xEF\xBB\xBF");
        CHECK(original_is_utf8(reading.original) && original_has_utf8_mark(reading.original));
    }
    finish(&reading);
    buffer_free(&got);
}

static void a_cut_within_a_code_fails(void) {
    static const struct {
        const char *needs, *head, *rest;
        size_t cut; // after the head
    } cases[] = {
        {NULL, DECLARED("latin1"), "\xE9.", 1},
        {NULL, DECLARED("Big5-HKSCS"), "x\x88\x62.", 3},
        {NULL, DECLARED("Big5-HKSCS"), "\x88\x62", 2},
        {"EUC-JISX0213", DECLARED("EUC-JISX0213"), "\xA4\xF7.", 3},
        {"SHIFT_JISX0213", DECLARED("SHIFT_JISX0213"), "\x82\xF5.", 3},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        if (!knows(cases[i].needs))
            continue;
        Reading reading;
        Buffer bytes = {0}, got = {0};
        buffer_format(&bytes, "%s%s", cases[i].head, cases[i].rest);
        CHECK(open_whole(&reading, (ReadOptions){0}, buffer_text(&bytes)) &&
              !take_up_to(&reading, strlen(cases[i].head) + cases[i].cut, &got));
        failed_with(&reading, "within a character");
        finish(&reading);
        buffer_free(&bytes);
        buffer_free(&got);
    }
}

static void a_pipe_is_copied_only_as_far_as_need_be(void) {
    enum { SIZE = 6 << 20, STEP = 100000 };
    for (int is_converted = 0; is_converted < 2; is_converted++) {
        Buffer bytes = {0}, got = {0};
        buffer_add(&bytes, is_converted ? STR(DECLARED("latin1")) : STR("<a/>"));
        while (bytes.length < SIZE && !bytes.failed)
            buffer_add(&bytes, STR("<a>text</a>\n"));
        Reading reading;
        begin(&reading, (ReadOptions){0}, buffer_text(&bytes), FROM_PIPE, false);
        bool fine = CHECK(open_original(&reading));
        CHECK(is_converted || (reading.input->raw == NULL && input_bare_file(reading.input)));
        for (uint64_t end = STEP; fine && end < SIZE; end += STEP)
            fine = CHECK(read_up_to(&reading, end) && take_up_to(&reading, end, &got)) &&
                   CHECK(!is_converted || spool_size(&reading.input->raw->copy) < 1 << 20);
        CHECK(got.length > SIZE - STEP && str_starts_with(buffer_text(&bytes), buffer_text(&got)));
        // The input has not ended, so the rest must not pass for the whole.
        CHECK(fine && !take_up_to(&reading, END_OF_TEXT, &got));
        finish(&reading);
        buffer_free(&bytes);
        buffer_free(&got);
    }
}

// ---- Refusals.

static void shift_states_are_refused(void) {
    static const char *const names[] = {
        "cp50220", "ISO-2022-JP", "ISO-2022-KR", "ISO-2022-CN", "ISO-2022-JP-3",
        "UTF-7",   "IBM930",      "IBM939",      "TCVN",        "TSCII"};
    Reading reading;
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        if (!knows(names[i]))
            continue;
        begin(&reading, (ReadOptions){.encoding = names[i]}, STR("<a/>"), FROM_MEMORY, false);
        CHECK(!open_original(&reading));
        failed_with(&reading, names[i]);
        failed_with(&reading, "cannot edit");
        finish(&reading);
    }
    CHECK(!open_whole(&reading, (ReadOptions){.html = true},
                      STR(META("iso-2022-jp") "\033$BF|\033(B")));
    failed_with(&reading, "iso-2022-jp");
    finish(&reading);
}

static void a_later_encoding_or_mark_is_refused(void) {
    const Str inputs[] = {STR("<a/>\xEF\xBB\xBF<b/>"), STR("<a/>" DECLARED("latin1") "<b/>"),
                          STR("\xFF\xFE<\0a\0/\0>\0\xFF\xFE<\0b\0/\0>\0")};
    for (size_t i = 0; i < COUNT_OF(inputs) * WAY_COUNT; i++) {
        Reading reading;
        Buffer got = {0};
        begin(&reading, (ReadOptions){0}, inputs[i / WAY_COUNT], i % WAY_COUNT, false);
        CHECK(read_up_to(&reading, 4) && open_original(&reading) && take_up_to(&reading, 4, &got) &&
              input_next_document(reading.input, &reading.error) &&
              read_up_to(&reading, END_OF_TEXT) && !take_up_to(&reading, END_OF_TEXT, &got));
        CHECK(original_open(reading.input, &reading.view) == NULL);
        failed_with(&reading, "a later document");
        finish(&reading);
        buffer_free(&got);
    }
}

static void a_file_that_changes_is_refused(void) {
    Reading reading;
    Buffer got = {0};
    begin(&reading, (ReadOptions){0}, STR(DECLARED("latin1") "<a/>"), FROM_FILE, false);
    CHECK(read_up_to(&reading, END_OF_TEXT) && open_original(&reading) &&
          write_all(STDIN_FILENO, STR("\n")) && !take_up_to(&reading, END_OF_TEXT, &got));
    failed_with(&reading, "changed");
    finish(&reading);
    buffer_free(&got);
}

// ---- New text.

static void new_text_is_in_the_declared_encoding(void) {
    const ReadOptions xml = {0}, html = {.html = true};
    const struct {
        ReadOptions options;
        Str input;
        const char *text;
        Str wanted;
        const char *lacking;
    } cases[] = {
        {xml, STR("<a/>"), "é😀", STR("é😀"), ""},
        {xml, STR(DECLARED("US-ASCII")), "a", STR("a"), "é\u00A0😀"},
        {xml, STR("\xEF\xBB\xBF" DECLARED("US-ASCII")), "é", STR("é"), ""},
        {xml, STR("\xEF\xBB\xBF" DECLARED("latin1")), "é", STR("é"), ""},
        {xml, STR(DECLARED("UTF-16")), "é", STR("é"), ""},
        {xml, STR(DECLARED("latin1")), "Ã©", STR("\xC3\xA9"), "€"},
        {{.encoding = "cp1252"}, STR(DECLARED("latin1")), "€", STR("\x80"), "ж"},
        {xml, STR(DECLARED("Shift_JIS")), "\\~日∵", STR("\\~\x93\xFA\x81\xE6"), "①¥〜～"},
        {{.strict = true}, STR(DECLARED("Shift_JIS")), "¥", STR("\\"), "①~"},
        {xml, STR(DECLARED("cp932")), "①∵ⅰⅠ￢纊",
         STR("\x87\x40\x81\xE6\xFA\x40\x87\x54\x81\xCA\xFA\x5C"), "¥"},
        {xml, STR(DECLARED("EUC-JP")), "日ｱ", STR("\xC6\xFC\x8E\xB1"), "①¥"},
        {xml, STR(DECLARED("EUC-KR")), "한", STR("\xC7\xD1"), "똠"},
        {xml, STR(DECLARED("GB2312")), "中", STR("\xD6\xD0"), "丂€"},
        {xml, STR(DECLARED("GB18030")), "€¥😀", STR("\xA2\xE3\x81\x30\x84\x36\x94\x39\xFC\x36"), ""},
        {xml, STR(DECLARED("Big5-HKSCS")), "Ê十", STR("\x88\x66\xA4\x51"), "\u0304"},
        {xml, STR("\x4C\x6F\xA7\x94"), "<é\n", STR("\x4C\x51\x25"), "€"},
        {xml, STR("\xFF\xFE<\0"), "é😀", STR("\xE9\0\x3D\xD8\0\xDE"), ""},
        {xml, STR("\0<\0a"), "é😀", STR("\0\xE9\xD8\x3D\xDE\0"), ""},
        {html, STR("<p>"), "é😀", STR("é😀"), ""},
        {html, STR("<p>é\xE9"), "é😀", STR("é😀"), ""},
        {html, STR("<p>\xE9 é"), "é€", STR("\xE9\x80"), "ж\xC2\x81"},
        {html, STR("<p>\033 \xE9"), "é", STR("\xE9"), "ж"},
        {html, STR(META("utf-8") "\xE9"), "é", STR("é"), ""},
        {html, STR(META("utf-16")), "é", STR("é"), ""},
        {html, STR(META("iso-8859-1")), "é", STR("\xE9"), "€\xC2\x80"},
        {html, STR(META("iso-8859-1") "\x80"), "é", STR("\xE9"), "€"},
        {html, STR(META("iso-8859-1") "é"), "é€", STR("é€"), ""},
        {html, STR(META("us-ascii")), "a", STR("a"), "é"},
        {html, STR(DECLARED("koi8-r") "<p>"), "ж", STR("\xD6"), "é"},
        {html, STR("\xEF\xBB\xBF" META("koi8-r")), "ж", STR("ж"), ""},
        {html, STR(META("gbk")), "中", STR("\xD6\xD0"), "通😀"},
        {html, STR(META("gbk") "\xD6\xD0"), "通", STR("\xCD\xA8"), "😀"},
        {{.html = true, .encoding = "latin1"}, STR(META("utf-8")), "é", STR("\xE9"), "€"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        Reading reading;
        Buffer got = {0};
        if (CHECK_THAT(open_whole(&reading, cases[i].options, cases[i].input), "case %zu", i)) {
            for (Str rest = str_from(cases[i].text); rest.length > 0;)
                CHECK_THAT(original_has_character(reading.original, utf8_take(&rest)), "%zu", i);
            for (Str rest = str_from(cases[i].lacking); rest.length > 0;)
                CHECK_THAT(!original_has_character(reading.original, utf8_take(&rest)), "%zu", i);
            CHECK_THAT(original_encode(reading.original, str_from(cases[i].text), &got) &&
                           str_equal(buffer_text(&got), cases[i].wanted) && !reading.error.failed,
                       "case %zu: %s", i, reading.error.message);
            if (cases[i].lacking[0] != '\0')
                CHECK(!original_is_utf8(reading.original) &&
                      !original_encode(reading.original, str_from(cases[i].lacking), &got));
        }
        finish(&reading);
        buffer_free(&got);
    }
}

static void text_that_would_be_misread_is_refused(void) {
    const Str pages[] = {STR("<p>\xE9."), STR(META("latin1"))};
    for (size_t i = 0; i < COUNT_OF(pages); i++) {
        Reading reading;
        Buffer got = {0};
        CHECK(open_whole(&reading, (ReadOptions){.html = true}, pages[i]) &&
              !original_encode(reading.original, STR("cafÃ©"), &got) && got.length == 0);
        failed_with(&reading, "read back as UTF-8");
        finish(&reading);
        buffer_free(&got);
    }
}

// Gives how many of the characters that it tried are there.
static size_t check_round_trip(const char *name, bool uses_iconv, Random *random) {
    Charset read = charset_named(str_from(name), PURPOSE_XML);
    Charset written = charset_named(str_from(name), PURPOSE_WRITING);
    if (!uses_iconv)
        read.method.iconv_name[0] = written.method.iconv_name[0] = '\0';
    Error error = {0};
    Decoder decoder;
    if (!CHECK(decoder_open(&decoder, &read, &error)))
        return 0;
    Encoder encoder;
    encoder_begin(&encoder, written, &decoder);
    Buffer text = {0}, bytes = {0}, back = {0};
    for (uint32_t code = ' '; code < 0x30000;
         code += code < 0x500 ? 1 : 1 + (uint32_t)random_below(random, code < 0x10000 ? 40 : 900)) {
        char utf8[UTF8_MAX];
        if (is_xml_char(code) && encoder_has(&encoder, code, &error))
            buffer_add(&text, (Str){utf8, utf8_encode(code, utf8)});
    }
    if (CHECK_THAT(encoder_add(&encoder, buffer_text(&text), &bytes, &error), "%s: %s", name,
                   error.message) &&
        buffer_reserve(&back, text.length)) {
        Decoding decoding = {buffer_text(&bytes), back.data, text.length, .is_last = true};
        decoder_run(&decoder, &decoding);
        CHECK_THAT(decoding.raw.length == 0 &&
                       str_equal(str_between(back.data, decoding.out), buffer_text(&text)),
                   "%s", name);
    }
    size_t count = utf8_count(buffer_text(&text));
    encoder_free(&encoder);
    decoder_close(&decoder);
    buffer_free(&text);
    buffer_free(&bytes);
    buffer_free(&back);
    return count;
}

static void what_is_encoded_reads_back(void) {
    static const struct {
        const char *name;
        size_t least;
        bool needs_iconv;
    } cases[] = {
        {"UTF-16LE", 3500},
        {"UTF-16BE", 3500},
        {"UTF-32LE", 3500, true},
        {"UTF-32BE", 3500, true},
        {"cp1252", 200},
        {"cp1258", 190},
        {"cp037", 200},
        {"IBM1047", 200, true},
        {"ISO_6937", 300, true},
        {"Shift_JIS", 400},
        {"cp932", 500},
        {"EUC-JP", 700},
        {"cp51932", 400},
        {"EUC-KR", 450},
        {"cp949", 800},
        {"GB2312", 400},
        {"GBK", 1100},
        {"GB18030", 3500},
        {"Big5", 650},
        {"Big5-HKSCS", 800},
        {"EUC-JISX0213", 800, true},
        {"EUC-TW", 900, true},
        {"JOHAB", 800, true},
    };
    Random random = random_seeded(2);
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        for (int uses_iconv = cases[i].needs_iconv; uses_iconv <= has_full_iconv(); uses_iconv++) {
            size_t count = check_round_trip(cases[i].name, uses_iconv, &random);
            CHECK_THAT(count >= cases[i].least, "%s has only %zu", cases[i].name, count);
        }
    }
}

int main(void) {
    static const Test tests[] = {
        TEST(each_cut_is_at_the_right_byte),
        TEST(the_mark_comes_first),
        TEST(a_cut_within_a_code_fails),
        TEST(a_pipe_is_copied_only_as_far_as_need_be),
        TEST(shift_states_are_refused),
        TEST(a_later_encoding_or_mark_is_refused),
        TEST(a_file_that_changes_is_refused),
        TEST(new_text_is_in_the_declared_encoding),
        TEST(text_that_would_be_misread_is_refused),
        TEST(what_is_encoded_reads_back),
    };
    alarm(600);
    libraries = libraries_new();
    int status = run_tests(tests, COUNT_OF(tests));
    libraries_free(libraries);
    return status;
}
