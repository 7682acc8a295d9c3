// The slices that a reader offers, from every parser, against its events on one thread without
// slices. This runs under ThreadSanitizer too.
#include "base/array.h"
#include "read/recording.h"
#include "support/messy.h"
#include "support/pages.h"
#include "support/transcript.h"

#include <inttypes.h>

enum { MOST_THREADS = 4, RECORDED = 100 };

// Writes down events and slices alike, and checks what slice.h promises.
typedef struct {
    Consumer consumer;
    SliceConsumer slices;
    Transcript transcript;
    Buffer open_tags;      // as describe_start_tags writes them
    ARRAY(size_t) lengths; // of that, before each open element
    uint64_t line;         // of the next node
    bool start_tag_is_due; // a slice has ended with text
    size_t prepared, taken;
    size_t searched[MOST_THREADS];
} Checker;

static Checker *checker_of(SliceConsumer *slices) {
    return (Checker *)((char *)slices - offsetof(Checker, slices));
}

// `line` is that of the next node, or 0 if it has none.
static void describe_start_tags(Event event, Location base, uint64_t *line, Buffer *out) {
    EventKind kind = event_kind(event);
    if (kind == EVENT_START)
        buffer_format(out, "<%" PRIu64 " ", *line);
    if (kind == EVENT_START || event_is_attribute(event))
        buffer_add(out, event_text(event));
    *line = kind == EVENT_POSITION ? event_position(event, base).line : 0;
}

static bool take_events(Consumer *self, const Event *events, size_t count, Location base) {
    Checker *checker = (Checker *)self;
    for (size_t i = 0; i < count; i++) {
        EventKind kind = event_kind(events[i]);
        if (checker->start_tag_is_due && kind != EVENT_POSITION)
            checker->start_tag_is_due = !CHECK(kind == EVENT_START);
        if (kind == EVENT_START)
            CHECK(ARRAY_PUSH(checker->lengths, checker->open_tags.length));
        if (kind == EVENT_END)
            checker->open_tags.length = checker->lengths.items[--checker->lengths.count];
        describe_start_tags(events[i], base, &checker->line, &checker->open_tags);
    }
    Consumer *transcript = &checker->transcript.consumer;
    return transcript->take(transcript, events, count, base);
}

static bool prepare(SliceConsumer *self, size_t threads) {
    checker_of(self)->prepared = threads;
    return true;
}

static void search(SliceConsumer *self, size_t thread, const Slice *slices, size_t count) {
    (void)slices;
    checker_of(self)->searched[thread] = count;
}

static void check_shape(const Slice *slice) {
    ptrdiff_t depth = 0, least = 0, most = 0;
    for (size_t i = 0; i < slice->count; i++) {
        depth += event_depth_change(slice->events[i]);
        least = depth < least ? depth : least;
        most = depth > most ? depth : most;
    }
    CHECK(depth == 0 && least == 0 && most <= MOST_SLICE_DEPTH);
    CHECK(event_kind(slice->events[event_kind(slice->events[0]) == EVENT_POSITION]) == EVENT_START);
}

static bool take_slice(SliceConsumer *self, size_t thread, size_t index, const Slice *slice) {
    Checker *checker = checker_of(self);
    Buffer ancestors = {0};
    uint64_t line = 0;
    checker->taken++;
    CHECK(thread < checker->prepared && index < checker->searched[thread]);
    check_shape(slice);
    CHECK_TEXT(slice->file, "name");
    for (size_t i = 0; i < slice->ancestor_count; i++)
        describe_start_tags(slice->ancestors[i], FIRST_LOCATION, &line, &ancestors);
    CHECK_THAT(str_equal(buffer_text(&ancestors), buffer_text(&checker->open_tags)),
               "got %.*s, wanted %.*s", STR_SHOWN(buffer_text(&ancestors)),
               STR_SHOWN(buffer_text(&checker->open_tags)));
    buffer_free(&ancestors);
    // No line may pass into a slice, or out of it.
    checker->transcript.line = 0;
    bool going = take_events(&checker->consumer, slice->events, slice->count, slice->base);
    checker->transcript.line = 0;
    checker->start_tag_is_due = event_kind(slice->events[slice->count - 1]) == EVENT_TEXT;
    return going;
}

// False if it gives up, as it may for lack of room.
static bool record_and_play(Str document, const ReadOptions *options, Reader *reader,
                            Consumer *consumer) {
    Error error = {0};
    ReadReport report;
    Reader *helper = reader_new_like(reader);
    Input *input = input_from_memory(document, 0, options, &error);
    Recording *recording = recording_new(reader, 1, 30000);
    bool is_made = CHECK(helper != NULL && input != NULL && recording != NULL) &&
                   recording_make(recording, helper, input, STR("name"));
    input_close(input);
    reader_free(helper);
    if (is_made)
        recording_play(recording, consumer, &report);
    recording_free(recording);
    return is_made;
}

// Gives the transcript, and adds to *slices. With no `threads` it reads on one, without slices.
// With RECORDED, only a recording has slices.
static Buffer read_document(Str document, const ReadOptions *options, const Projection *projection,
                            unsigned threads, size_t *slices) {
    Checker checker = {.consumer = {take_events, consumer_never_pause},
                       .slices = {.pays_on_one_thread = true,
                                  .prepare = prepare,
                                  .search = search,
                                  .take = take_slice},
                       .transcript = transcript_new()};
    Error error = {0};
    ReadReport report;
    Reader *reader = reader_new(options, projection, &error);
    Input *input = input_from_memory(document, 0, options, &error);
    if (CHECK(!error.failed)) {
        reader_offer_slices(reader, threads > 0 ? &checker.slices : NULL);
        reader_name_input(reader, STR("name"));
        bool is_played =
            threads == RECORDED && record_and_play(document, options, reader, &checker.consumer);
        if (threads == RECORDED) {
            reader_offer_slices(reader, NULL);
            threads = 1;
        }
        if (!is_played && !reader_read(reader, input, threads, &checker.consumer, &report, &error))
            buffer_format(&checker.transcript.text, "!%" PRIu64 " %s", error.position.line,
                          error.message);
    }
    input_close(input);
    reader_free(reader);
    buffer_free(&checker.open_tags);
    free(checker.lengths.items);
    *slices += checker.taken;
    return checker.transcript.text;
}

static bool slices_agree(Str document, const ReadOptions *options, const Projection *projection,
                         unsigned threads, size_t *slices) {
    Buffer wanted = read_document(document, options, projection, 0, slices);
    Buffer got = read_document(document, options, projection, threads, slices);
    bool agreed = CHECK_THAT(str_equal(buffer_text(&got), buffer_text(&wanted)),
                             "%u threads, blocks of %zu, on\n%.*s\ngot\n%.*s\nwanted\n%.*s",
                             threads, options->block_size, (int)document.length, document.data,
                             (int)got.length, got.data, (int)wanted.length, wanted.data);
    buffer_free(&wanted);
    buffer_free(&got);
    return agreed;
}

static void try_random_documents(uint64_t seed, ReadOptions options, unsigned least_share) {
    static const unsigned ways[] = {1, 1, MOST_THREADS, RECORDED};
    Random random = random_seeded(seed);
    Buffer document = {0};
    size_t tried = 0, sliced = 0;
    options.libraries = libraries_new();
    for (bool agreed = true; agreed && tried < scaled(1000); tried++) {
        document.length = 0;
        if (options.html)
            page_random(&random, 300, &document);
        else
            messy_document_with_dtd(&random, 3000, random_chance(&random, 25), &document);
        options.block_size = 20 + random_below(&random, random_chance(&random, 50) ? 500 : 8000);
        options.recover = random_chance(&random, 20);
        Projection projection = {.everything = true, .lines = random_chance(&random, 60)};
        unsigned threads = RANDOM_ITEM(&random, ways);
        size_t slices = 0;
        agreed = slices_agree(buffer_text(&document), &options, &projection, threads, &slices);
        sliced += slices > 0;
    }
    CHECK_SHARE(sliced, tried, least_share);
    libraries_free(options.libraries);
    buffer_free(&document);
}

static void the_scanner_gives_slices(void) {
    try_random_documents(1, (ReadOptions){0}, 60);
}

static void the_html_reader_gives_slices(void) {
    try_random_documents(2, (ReadOptions){.html = true}, 40);
}

static void libxml2_gives_slices(void) {
    try_random_documents(3, (ReadOptions){.libxml2_only = true}, 50);
}

// Long start tags, whose lines come early; deep elements; and more siblings than one slice holds.
static void awkward_shapes_keep_the_promises(void) {
    Buffer document = {0};
    buffer_add(&document, STR("<r>"));
    for (int i = 0; i < 20; i++)
        buffer_format(&document, "\n<a k='%0*d'\n><b/></a>", 1000 * i, 0);
    for (int i = 0; i < 400; i++)
        buffer_add(&document, i % 200 < 100 ? STR("<d><b/>\n") : STR("</d>x<b/>"));
    for (int i = 0; i < 5000; i++)
        buffer_add(&document, STR("<b/>text\n"));
    buffer_add(&document, STR("</r>"));
    for (size_t size = 100; size < 300000; size *= 3) {
        size_t slices = 0;
        slices_agree(buffer_text(&document), &(ReadOptions){.block_size = size},
                     &(Projection){.everything = true, .lines = true}, 1, &slices);
        CHECK(slices > 2);
    }
    buffer_free(&document);
}

int main(void) {
    const Test tests[] = {
        TEST(the_scanner_gives_slices),
        TEST(the_html_reader_gives_slices),
        TEST(libxml2_gives_slices),
        TEST(awkward_shapes_keep_the_promises),
    };
    return run_tests(tests, COUNT_OF(tests));
}
