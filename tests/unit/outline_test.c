// An outline made in slices on several threads, against one made from the events alone. This runs
// under ThreadSanitizer too.
#include "print/outline.h"
#include "read/reader.h"
#include "support/messy.h"

#include <inttypes.h>

// Lists the paths in order. With one thread, no slices are offered.
static Buffer describe_outline(Str document, const ReadOptions *options, unsigned threads,
                               bool *used_slices) {
    Buffer text = {0};
    Error error = {0};
    Outline outline = {0};
    OutlineBuilder builder;
    ReadReport report;
    Consumer *consumer = outline_begin(&builder, &outline, &error);
    Reader *reader = reader_new(options, &outline_projection, &error);
    Input *input = input_from_memory(document, 0, options, &error);
    if (CHECK(!error.failed)) {
        reader_offer_slices(reader, threads > 1 ? &builder.slices : NULL);
        if (!reader_read(reader, input, threads, consumer, &report, &error))
            buffer_format(&text, "!%" PRIu64 " %s\n", error.position.line, error.message);
    }
    // What slices hold is not counted until the end.
    uint64_t before = 0, after = 0;
    for (size_t i = 1; i <= outline_size(&outline); i++)
        before += outline.paths.items[i].count;
    outline_end(&builder);
    for (size_t i = 1; i <= outline_size(&outline); i++) {
        const OutlinePath *path = &outline.paths.items[i];
        buffer_format(&text, "%" PRIu64 " %" PRIu32 "/%s%.*s\n", path->count, path->parent,
                      path->is_attribute ? "@" : "", STR_SHOWN(outline_name(&outline, i)));
        after += path->count;
    }
    *used_slices = after > before;
    outline_free(&outline);
    input_close(input);
    reader_free(reader);
    return text;
}

static bool outlines_agree(Str document, const ReadOptions *options, unsigned threads,
                           bool *used_slices) {
    Buffer wanted = describe_outline(document, options, 1, used_slices);
    Buffer got = describe_outline(document, options, threads, used_slices);
    bool agreed = CHECK_THAT(str_equal(buffer_text(&got), buffer_text(&wanted)),
                             "%u threads, blocks of %zu, on\n%.*s", threads, options->block_size,
                             STR_SHOWN(document));
    buffer_free(&wanted);
    buffer_free(&got);
    return agreed;
}

static void slices_change_no_path_or_count(void) {
    Random random = random_seeded(1);
    Buffer document = {0};
    ReadOptions options = {.libraries = libraries_new()};
    size_t tried = 0, sliced = 0;
    for (bool agreed = true, used_slices; agreed && tried < scaled(1000); tried++) {
        messy_document_with_dtd(&random, 6000, random_chance(&random, 25), &document);
        options.block_size = 20 + random_below(&random, 1000);
        options.recover = random_chance(&random, 30);
        agreed = outlines_agree(buffer_text(&document), &options,
                                2 + (unsigned)random_below(&random, 3), &used_slices);
        sliced += used_slices;
    }
    CHECK_SHARE(sliced, tried, 30);
    libraries_free(options.libraries);
    buffer_free(&document);
}

static void threads_forget_paths_without_losing_counts(void) {
    Random random = random_seeded(2);
    Buffer document = {0};
    bool used_slices = false;
    buffer_add(&document, STR("<r>"));
    for (int i = 0; i < 60000; i++)
        buffer_format(&document, "<a%zu k='1'><b/></a%zu>", (size_t)i % 20000, (size_t)i % 20000);
    buffer_add(&document, STR("</r>"));
    ReadOptions options = {.block_size = 1000 + random_below(&random, 9000)};
    outlines_agree(buffer_text(&document), &options, 3, &used_slices);
    buffer_free(&document);
}

int main(void) {
    const Test tests[] = {
        TEST(slices_change_no_path_or_count),
        TEST(threads_forget_paths_without_losing_counts),
    };
    return run_tests(tests, COUNT_OF(tests));
}
