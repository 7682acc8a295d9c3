#include "base/buffer.h"
#include "input/open.h"
#include "input/replay.h"
#include "support/check.h"
#include "support/packers.h"

#include <fcntl.h>
#include <iconv.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static Libraries *libraries;

// Appends up to the end or a fault, and closes the input.
static void drain(Input *input, size_t capacity, Buffer *out, Error *error) {
    for (ptrdiff_t count;
         buffer_reserve(out, capacity) &&
         (count = input_read(input, out->data + out->length, capacity, error)) > 0;)
        out->length += (size_t)count;
    input_close(input);
}

// `cause` is part of the message wanted after the text, or NULL for none.
static void expect(ReadOptions options, Str bytes, Str wanted, const char *cause) {
    static const size_t sizes[][2] = {{0, 4096}, {1, 4096}, {3, 1}, {0, 65}};
    options.libraries = libraries;
    for (size_t i = 0; i < COUNT_OF(sizes); i++) {
        Error error = {0};
        Buffer got = {0};
        drain(input_from_memory(bytes, sizes[i][0], &options, &error), sizes[i][1], &got, &error);
        CHECK_THAT(str_equal(buffer_text(&got), wanted), "wanted %.*s, got %.*s", STR_SHOWN(wanted),
                   STR_SHOWN(buffer_text(&got)));
        CHECK_THAT(cause != NULL ? strstr(error.message, cause) != NULL : !error.failed,
                   "%.*s: \"%s\"", STR_SHOWN(wanted), error.message);
        buffer_free(&got);
    }
}

// False if this system's iconv cannot write the encoding.
static bool add_encoded(Buffer *out, Str text, const char *encoding) {
    iconv_t handle = iconv_open(encoding, "UTF-8");
    if ((intptr_t)handle == -1)
        return false;
    size_t room = 4 * text.length + 8;
    buffer_reserve(out, room);
    char *in = (char *)text.data, *end = out->data + out->length;
    CHECK_THAT(iconv(handle, &in, &text.length, &end, &room) != (size_t)-1, "%s", encoding);
    out->length = (size_t)(end - out->data);
    iconv_close(handle);
    return true;
}

static void encodings_are_detected(void) {
    static const struct {
        const char *actual, *declared, *text;
        bool has_mark, is_strict;
    } cases[] = {
        {"UTF-8", NULL, "é😀", true, true},
        {"UTF-16LE", NULL, "é😀", true, true},
        {"UTF-16BE", "utf-16", "é😀", true, true},
        {"UTF-16BE", "UTF-16BE", "é😀", false, true},
        {"UTF-32LE", "UTF-32", "é😀", true, true},
        {"UTF-32BE", "ISO-10646-UCS-4", "é😀", false, true},
        {"CP1252", "windows-1252", "é€", false, true},
        {"CP1258", "windows-1258", "đa", false, true},
        {"GB18030", "GB18030", "中😀", false, true},
        {"ISO-2022-JP", "ISO-2022-JP", "日本", false, true},
        {"IBM500", "IBM500", "é[!]", false, true},
        {"UTF-16LE", NULL, "é", false, false},
        {"UTF-32BE", NULL, "é", false, false},
        {"UTF-16LE", "UTF-8", "é", true, false},
        {"UTF-8", "UTF-16", "é", false, false},
        {"UTF-8", "ISO-10646-UCS-2", "é", false, false},
        {"UTF-8", "ISO-8859-1", "é", true, false},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        Buffer text = {0}, bytes = {0};
        if (!add_encoded(&bytes, cases[i].has_mark ? STR("\uFEFF") : STR(""), cases[i].actual))
            continue;
        if (cases[i].declared != NULL)
            buffer_format(&text, "<?xml version='1.0'\nencoding = \"%s\"?>", cases[i].declared);
        for (int copies = 0; copies < 300; copies++)
            buffer_format(&text, "<a>%s</a>", cases[i].text);
        add_encoded(&bytes, buffer_text(&text), cases[i].actual);
        expect((ReadOptions){0}, buffer_text(&bytes), buffer_text(&text), NULL);
        expect((ReadOptions){.strict = true}, buffer_text(&bytes),
               cases[i].is_strict ? buffer_text(&text) : STR(""),
               cases[i].is_strict ? NULL : "declare");
        buffer_free(&text);
        buffer_free(&bytes);
    }
}

#define DECLARED(name) "<?xml version='1.0' encoding='" name "'?>"

static void claimed_encodings_are_read_as_their_supersets(void) {
    expect((ReadOptions){0}, STR(DECLARED("US-ASCII") "é"), STR(DECLARED("US-ASCII") "é"), NULL);
    expect((ReadOptions){0}, STR(DECLARED("Shift_JIS") "~\\\x93\xFA\x93<"),
           STR(DECLARED("Shift_JIS") "~\\日"), "0x93");
#ifdef __GLIBC__ // musl has no more than the standard's characters
    expect((ReadOptions){0}, STR(DECLARED("Shift_JIS") "\x87\x40"), STR(DECLARED("Shift_JIS") "①"),
           NULL);
#endif
}

static void bytes_before_a_fault_are_delivered(void) {
    expect((ReadOptions){0}, STR(DECLARED("cp1252") "\xE9\x81."), STR(DECLARED("cp1252") "é"),
           "0x81");
    expect((ReadOptions){0}, STR("\xFF\xFE<\0a"), STR("<"), "UTF-16LE");
    expect((ReadOptions){0}, STR("\xFF\xFE<\0\0\xDC.\0"), STR("<"), "UTF-16LE");
    expect((ReadOptions){.recover = true}, STR("\xFF\xFE<\0\0\xDC.\0"), STR("<\xFF."), NULL);
    expect((ReadOptions){0}, STR(DECLARED("runes")), STR(""), "runes");
}

static void the_flag_overrides_the_declaration(void) {
    expect((ReadOptions){.encoding = "latin1"}, STR(DECLARED("UTF-8") "\xE9"),
           STR(DECLARED("UTF-8") "é"), NULL);
    expect((ReadOptions){.encoding = "UTF-16"}, STR("\0<\0a"), STR("<a"), NULL);
    CHECK(input_check_encoding(&(ReadOptions){.encoding = "utf8"}, &(Error){0}));
    CHECK(!input_check_encoding(&(ReadOptions){.encoding = "UTF-8//IGNORE"}, &(Error){0}));
    CHECK(!input_check_encoding(&(ReadOptions){.encoding = ""}, &(Error){0}));
}

static void markup_is_never_taken_for_a_tar_file(void) {
    char bytes[600];
    memset(bytes, '<', sizeof bytes);
    memcpy(bytes + 257, "ustar", sizeof "ustar");
    expect((ReadOptions){0}, (Str){bytes, sizeof bytes}, (Str){bytes, sizeof bytes}, NULL);
}

static void put_back_bytes_come_first(void) {
    Random random = random_seeded(1);
    char text[5000], got[200];
    for (size_t i = 0; i < sizeof text; i++)
        text[i] = (char)('a' + random_below(&random, 26));
    for (size_t round = scaled(50); round > 0; round--) {
        ReadOptions options = {0};
        Error error = {0};
        Input *input = input_from_memory((Str){text, sizeof text}, random_below(&random, 99),
                                         &options, &error);
        size_t at = 0;
        for (ptrdiff_t count;
             (count = input_read(input, got, 1 + random_below(&random, sizeof got), &error)) > 0;) {
            CHECK(memcmp(got, text + at, (size_t)count) == 0);
            at += (size_t)count;
            size_t back =
                random_chance(&random, 5) ? random_below(&random, at < 300 ? at : 300) : 0;
            at -= back;
            CHECK(input_unread(input, (Str){text + at, back}, &error));
        }
        CHECK(at == sizeof text && !error.failed);
        input_close(input);
    }
}

// A read that waited for more would hang here, since this thread is the writer too.
static void a_pipe_is_answered_with_what_has_come(void) {
    static const char *const beginnings[] = {"<a/>", "\n<?xml version='1.0'?>", "\uFEFF<?p?>"};
    for (size_t i = 0; i < COUNT_OF(beginnings); i++) {
        int ends[2];
        char path[32], got[100];
        ReadOptions options = {0};
        Error error = {0};
        CHECK(pipe(ends) == 0 && write(ends[1], beginnings[i], strlen(beginnings[i])) > 0);
        (void)snprintf(path, sizeof path, "/dev/fd/%d", ends[0]);
        Input *input = input_open(path, &options, &error);
        CHECK(input_kind(input, &error) == INPUT_DOCUMENT && !input_would_block(input));
        CHECK(input_read(input, got, sizeof got, &error) >= 4 && input_would_block(input));
        CHECK(!input_file_range(input, &(FileRange){0}));
        close(ends[1]);
        CHECK(!input_would_block(input) && input_read(input, got, sizeof got, &error) == 0);
        input_close(input);
        close(ends[0]);
    }
}

static void files_have_ranges_and_may_not_shrink(void) {
    enum { SIZE = 200000 };
    char path[] = "/tmp/xpq-input-XXXXXX", got[4];
    int descriptor = mkstemp(path);
    CHECK(write(descriptor, "\uFEFF<a/>", 7) == 7 && pwrite(descriptor, "z", 1, SIZE - 1) == 1);
    ReadOptions options = {0};
    Error error = {0};
    FileRange range;
    Input *input = input_open(path, &options, &error);
    CHECK(input_file_range(input, &range) && range.offset == 3 && range.size == SIZE);
    CHECK(input_skip_to(input, SIZE - 1, &error));
    CHECK(input_read(input, got, sizeof got, &error) == 1 && got[0] == 'z');
    CHECK(input_skip_to(input, 0, &error) && ftruncate(descriptor, SIZE / 2) == 0);
    Buffer rest = {0};
    drain(input, 4096, &rest, &error);
    CHECK(rest.length == SIZE / 2 && strstr(error.message, "shrank") != NULL);
    buffer_free(&rest);
    close(descriptor);
    unlink(path);
}

static void a_file_is_read_again_unless_it_has_changed(void) {
    char path[] = "/tmp/xpq-input-XXXXXX", got[100];
    int descriptor = mkstemp(path);
    Buffer packed = {0};
    if (!pack(COMPRESSION_GZIP, STR("\xFF\xFE<\0a\0"), false, &packed))
        buffer_add(&packed, STR("<a"));
    CHECK(write(descriptor, packed.data, packed.length) == (ssize_t)packed.length);
    const ReadOptions options = {.libraries = libraries};
    Error error = {0};
    Input *input = input_open(path, &options, &error);
    for (size_t capacity = 1; capacity <= 2; capacity++) {
        CHECK(input_read(input, got, capacity, &error) == (ptrdiff_t)capacity);
        CHECK(memcmp(got, "<a", capacity) == 0);
        CHECK(input_can_rewind(input) && input_rewind(input, &error));
    }
    CHECK(input_check_unchanged(input, &error) && write(descriptor, "\n", 1) == 1);
    CHECK(input_read(input, got, sizeof got, &error) == -1 &&
          strstr(error.message, "changed") != NULL);
    CHECK(!input_check_unchanged(input, &(Error){0}) && !input_rewind(input, &(Error){0}));
    input_close(input);
    buffer_free(&packed);
    close(descriptor);
    unlink(path);
}

// Opens the file as the only input of a reading.
static Input *meet_alone(Replay *replay, const char *path, const ReadOptions *options,
                         Error *error) {
    Input *input = NULL;
    CHECK(replay_find_open(replay, true, &input, error) && input == NULL);
    input = input_open(path, options, error);
    (void)replay_meet(replay, input, true, error);
    CHECK(replay_end(replay, error));
    return input;
}

static void a_replay_notices_any_change_to_its_files(void) {
    char path[] = "/tmp/xpq-input-XXXXXX", got[100];
    int descriptor = mkstemp(path);
    CHECK(write(descriptor, "<a/>", 4) == 4);
    const ReadOptions options = {.libraries = libraries};
    Replay replay = {.keeps = true};
    Error error = {0};
    Input *input = NULL;
    input_close(meet_alone(&replay, path, &options, &error));
    replay_restart(&replay);
    // A file has gone, or has become a pipe.
    CHECK(!replay_end(&replay, &(Error){0}));
    CHECK(!replay_find_open(&replay, false, &input, &(Error){0}));
    input = meet_alone(&replay, path, &options, &error);
    // One has been added.
    CHECK(!replay_find_open(&replay, true, &(Input *){0}, &(Error){0}));
    // It changes during a later reading, and so before the next.
    CHECK(!error.failed && write(descriptor, "\n", 1) == 1);
    CHECK(input_read(input, got, sizeof got, &(Error){0}) == -1);
    input_close(input);
    replay_restart(&replay);
    input_close(meet_alone(&replay, path, &options, &error));
    CHECK(strstr(error.message, "changed between") != NULL);
    replay_free(&replay);
    close(descriptor);
    unlink(path);
}

static void names_suggest_xml_by_their_last_extension(void) {
    static const char *const yes[] = {"a.xml", "d/A.SVG", "a.b.xsd.gz", "_rels/.rels"};
    static const char *const no[] = {"xml",       "a.xml/b", "a.gz", "a.xml.bak",
                                     "a.xml xsd", "a.html",  "a."};
    for (size_t i = 0; i < COUNT_OF(yes); i++)
        CHECK_THAT(name_suggests_xml(yes[i], &(ReadOptions){0}), "%s", yes[i]);
    for (size_t i = 0; i < COUNT_OF(no); i++)
        CHECK_THAT(!name_suggests_xml(no[i], &(ReadOptions){0}), "%s", no[i]);
    CHECK(name_suggests_xml("a.html", &(ReadOptions){.html = true}));
}

int main(void) {
    static const Test tests[] = {
        TEST(encodings_are_detected),
        TEST(claimed_encodings_are_read_as_their_supersets),
        TEST(bytes_before_a_fault_are_delivered),
        TEST(the_flag_overrides_the_declaration),
        TEST(markup_is_never_taken_for_a_tar_file),
        TEST(put_back_bytes_come_first),
        TEST(a_pipe_is_answered_with_what_has_come),
        TEST(files_have_ranges_and_may_not_shrink),
        TEST(a_file_is_read_again_unless_it_has_changed),
        TEST(a_replay_notices_any_change_to_its_files),
        TEST(names_suggest_xml_by_their_last_extension),
    };
    alarm(600);
    libraries = libraries_new();
    int status = run_tests(tests, COUNT_OF(tests));
    libraries_free(libraries);
    return status;
}
