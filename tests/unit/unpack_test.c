// Compressed data gives the same bytes, and the same fault after them, on any number of threads and
// however it arrives. Run under ThreadSanitizer too.
#include "input/open.h"
#include "support/check.h"
#include "support/packers.h"

#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static const Compression compressions[] = {COMPRESSION_GZIP, COMPRESSION_BZIP2, COMPRESSION_XZ,
                                           COMPRESSION_ZSTD};
static Libraries *libraries;
static Libraries *lesser_libraries; // no ISA-L, and a liblzma that has no threaded decoder

typedef struct {
    unsigned threads;
    size_t most_per_read, capacity, block_size;
    bool recover, has_lesser_libraries;
} Way;

static const Way plain_way = {.threads = 1, .capacity = 1 << 16};

static Way random_way(Random *random) {
    static const size_t sizes[] = {1, 7, 100, 5000, 1 << 18};
    return (Way){.threads = 1 + (unsigned)random_below(random, 4),
                 .most_per_read = RANDOM_ITEM(random, sizes),
                 .capacity = RANDOM_ITEM(random, sizes),
                 .block_size = 64 + RANDOM_ITEM(random, sizes)};
}

typedef struct {
    Buffer text;
    Error error;
    bool passed_trailing_bytes;
} Unpacked;

static Unpacked unpack(Str packed, Way way) {
    Unpacked result = {0};
    const ReadOptions options = {.libraries =
                                     way.has_lesser_libraries ? lesser_libraries : libraries,
                                 .block_size = way.block_size,
                                 .recover = way.recover,
                                 .encoding = "UTF-8"};
    Input *input = input_from_memory(packed, way.most_per_read, &options, &result.error);
    input_set_threads(input, way.threads);
    Buffer *text = &result.text;
    for (ptrdiff_t count;
         buffer_reserve(text, way.capacity) &&
         (count = input_read(input, text->data + text->length, way.capacity, &result.error)) > 0;)
        text->length += (size_t)count;
    result.passed_trailing_bytes = input_passed_trailing_bytes(input);
    input_close(input);
    return result;
}

static void expect_text(Str packed, Way way, Str wanted) {
    Unpacked got = unpack(packed, way);
    CHECK_THAT(!got.error.failed && str_equal(buffer_text(&got.text), wanted),
               "%zu bytes of %zu, on %u threads: %s", got.text.length, wanted.length, way.threads,
               got.error.message);
    buffer_free(&got.text);
}

// Up to three streams, with padding. False without the library.
static bool make_streams(Random *random, Compression compression, Buffer *text, Buffer *packed) {
    for (size_t streams = 1 + random_below(random, 3); streams > 0; streams--) {
        size_t start = text->length;
        for (size_t records = random_below(random, random_chance(random, 30) ? 3 : 2000);
             records > 0; records--)
            buffer_format(text, "<a k='%zu'>%*s</a>\n", random_below(random, 100000),
                          (int)random_below(random, 9), "");
        if (!pack(compression, str_after(buffer_text(text), start), random_chance(random, 70),
                  packed))
            return false;
        buffer_add(packed, (Str){"\r\n\0\0 ", random_below(random, 2) * random_below(random, 6)});
    }
    return true;
}

static void every_way_gives_the_text(void) {
    Random random = random_seeded(1);
    for (size_t round = 0; round < scaled(80); round++) {
        Buffer text = {0}, packed = {0};
        if (make_streams(&random, compressions[round % COUNT_OF(compressions)], &text, &packed)) {
            for (int i = 0; i < 3; i++) {
                Way way = random_way(&random);
                way.has_lesser_libraries = i == 0;
                expect_text(buffer_text(&packed), way, buffer_text(&text));
            }
        }
        buffer_free(&text);
        buffer_free(&packed);
    }
}

static void every_way_meets_damage_at_the_same_byte(void) {
    Random random = random_seeded(2);
    size_t cases = 0, faults = 0;
    for (size_t round = 0; round < scaled(160); round++) {
        Buffer text = {0}, packed = {0};
        if (make_streams(&random, compressions[round % COUNT_OF(compressions)], &text, &packed)) {
            size_t place = COMPRESSION_MAGIC_MAX +
                           random_below(&random, packed.length - COMPRESSION_MAGIC_MAX);
            bool is_cut = random_chance(&random, 30);
            if (is_cut)
                packed.length = place;
            else
                packed.data[place] ^= (char)(1 << random_below(&random, 8));
            Unpacked wanted = unpack(buffer_text(&packed), plain_way);
            Unpacked got = unpack(buffer_text(&packed), random_way(&random));
            // ISA-L leaves open where exactly, within one match, it met an invalid symbol.
            if (strstr(got.error.message, "invalid symbol") != NULL &&
                labs((long)got.text.length - (long)wanted.text.length) <= 258)
                got.text.length = wanted.text.length =
                    got.text.length < wanted.text.length ? got.text.length : wanted.text.length;
            CHECK_THAT(str_equal(buffer_text(&got.text), buffer_text(&wanted.text)) &&
                           strcmp(got.error.message, wanted.error.message) == 0,
                       "round %zu: %zu bytes and \"%s\", not %zu and \"%s\"", round,
                       got.text.length, got.error.message, wanted.text.length,
                       wanted.error.message);
            cases++;
            faults += got.error.failed;
            // A cut between two streams cannot be noticed.
            CHECK(is_cut
                      ? str_starts_with(buffer_text(&text), buffer_text(&got.text))
                      : got.error.failed || str_equal(buffer_text(&got.text), buffer_text(&text)));
            buffer_free(&wanted.text);
            buffer_free(&got.text);
        }
        buffer_free(&text);
        buffer_free(&packed);
    }
    CHECK_SHARE(faults, cases, 80);
}

static void every_cut_is_a_fault(void) {
    for (size_t i = 0; i < 2 * COUNT_OF(compressions); i++) {
        Buffer packed = {0};
        if (!pack(compressions[i / 2], STR("<a>some text</a>"), i % 2, &packed))
            continue;
        for (size_t length = COMPRESSION_MAGIC_MAX; length < packed.length; length++) {
            Unpacked got = unpack((Str){packed.data, length}, plain_way);
            CHECK_THAT(strstr(got.error.message, "truncated") != NULL, "%zu, %zu: %s", i, length,
                       got.error.message);
            buffer_free(&got.text);
        }
        buffer_free(&packed);
    }
}

static void trailing_bytes_are_a_fault_unless_recovering(void) {
    for (size_t i = 0; i < COUNT_OF(compressions); i++) {
        Buffer packed = {0};
        if (!pack(compressions[i], STR("<a/>"), false, &packed))
            continue;
        buffer_add(&packed, STR("\nx"));
        for (int recover = 0; recover < 2; recover++) {
            Unpacked got = unpack(buffer_text(&packed), (Way){2, 0, 100, 64, recover});
            CHECK_TEXT(buffer_text(&got.text), "<a/>");
            CHECK(got.passed_trailing_bytes == recover && got.error.failed == !recover);
            CHECK(recover || strstr(got.error.message, "--recover") != NULL);
            buffer_free(&got.text);
        }
        buffer_free(&packed);
    }
}

// A bzip2 block lists the bytes that it uses, in a bitmap. Bytes can be chosen to spell a mark
// there.
static void a_false_mark_in_a_bzip2_block_does_no_harm(void) {
    static const uint64_t marks[] = {0x314159265359, 0x177245385090};
    Random random = random_seeded(3);
    for (size_t i = 0; i < COUNT_OF(marks); i++) {
        Buffer text = {0}, packed = {0};
        buffer_add_char(&text, '<');
        while (text.length < 30000) {
            size_t bit = random_below(&random, 48);
            char byte = (char)(0x40 + bit);
            if ((marks[i] >> (47 - bit) & 1) && byte != text.data[text.length - 1])
                buffer_add_char(&text, byte);
        }
        for (unsigned threads = 1;
             pack(COMPRESSION_BZIP2, buffer_text(&text), true, &packed) && threads < 5; threads++) {
            expect_text(buffer_text(&packed), (Way){threads, threads % 2 * 11, 1000},
                        buffer_text(&text));
            packed.length = 0;
        }
        buffer_free(&text);
        buffer_free(&packed);
    }
}

static void a_bzip2_block_may_be_larger_than_its_buffer(void) {
    Buffer text = {0}, packed = {0};
    buffer_format(&text, "<a>%*s</a>", 9 << 20, "");
    if (pack(COMPRESSION_BZIP2, buffer_text(&text), false, &packed))
        expect_text(buffer_text(&packed), (Way){2, 0, 1 << 18}, buffer_text(&text));
    buffer_free(&text);
    buffer_free(&packed);
}

// A read that waited for more would hang here, since this thread is the writer too.
static void expect_prompt_pipe(Compression compression, unsigned threads) {
    Buffer text = {0}, packed = {0};
    for (int i = 0; i < 1000; i++)
        buffer_format(&text, "<a>%d</a>", i);
    int ends[2];
    if (pack(compression, buffer_text(&text), true, &packed) && CHECK(pipe(ends) == 0)) {
        char path[32], bytes[1000];
        (void)snprintf(path, sizeof path, "/dev/fd/%d", ends[0]);
        const ReadOptions options = {.libraries = libraries, .block_size = 100};
        Error error = {0};
        Input *input = input_open(path, &options, &error);
        input_set_threads(input, threads);
        for (int streams = 0; streams < 3; streams++) {
            CHECK(write(ends[1], packed.data, packed.length) == (ssize_t)packed.length);
            size_t total = 0;
            for (ptrdiff_t count; !input_would_block(input) &&
                                  (count = input_read(input, bytes, sizeof bytes, &error)) > 0;)
                total += (size_t)count;
            CHECK_THAT(total == text.length, "%d: %zu bytes; %s", compression, total,
                       error.message);
            // Bytes that give no text do not end the wait.
            CHECK(write(ends[1], "\n", 1) == 1 && input_would_block(input));
        }
        input_close(input);
        close(ends[0]);
        close(ends[1]);
    }
    buffer_free(&text);
    buffer_free(&packed);
}

static void a_pipe_gives_all_that_has_come(void) {
    for (size_t i = 0; i < COUNT_OF(compressions); i++)
        for (unsigned threads = 1; threads <= 3; threads++)
            expect_prompt_pipe(compressions[i], threads);
}

int main(void) {
    static const Test tests[] = {
        TEST(every_way_gives_the_text),
        TEST(every_way_meets_damage_at_the_same_byte),
        TEST(every_cut_is_a_fault),
        TEST(trailing_bytes_are_a_fault_unless_recovering),
        TEST(a_false_mark_in_a_bzip2_block_does_no_harm),
        TEST(a_bzip2_block_may_be_larger_than_its_buffer),
        TEST(a_pipe_gives_all_that_has_come),
    };
    alarm(600);
    libraries = libraries_new();
    lesser_libraries = libraries_new();
    error_set(&lesser_libraries->failures[LIBRARY_ISAL], "not installed");
    error_set(&lesser_libraries->failures[LIBRARY_XZ_THREADS], "undefined symbol");
    int status = run_tests(tests, COUNT_OF(tests));
    libraries_free(libraries);
    libraries_free(lesser_libraries);
    return status;
}
