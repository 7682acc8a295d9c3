// Any bytes as a document. The plain tokeniser and libxml2 give the same verdict, nodes and lines;
// and every kernel, in tiny blocks and on several threads, gives just what the plain tokeniser
// does, faults and repairs included.
#include "fuzz/fuzz.h"
#include "read/kernel.h"
#include "read/open.h"
#include "read/reader.h"
#include "support/transcript.h"

#include <inttypes.h>

// It holds a whole input, and is far cheaper under ASan than the default.
enum { LARGE_BLOCK = 4096 };

typedef struct {
    Buffer nodes;
    Error error;
    ReadReport report;
} Outcome;

// The plain tokeniser learns nothing from an input, so its reader is kept: making one is most of
// the cost of a run.
static Outcome read_with(ReadOptions wanted, Str bytes, unsigned threads) {
    static const Projection everything = {true, true, true, true};
    static Libraries *libraries;
    static ReadOptions options;
    static Reader *plain;
    options = wanted;
    options.libraries = libraries = libraries != NULL ? libraries : libraries_new();
    Outcome outcome = {0};
    Transcript transcript = transcript_new();
    bool is_plain = strcmp(options.kernel, "plain") == 0 && options.block_size == LARGE_BLOCK;
    Reader *reader =
        is_plain && plain != NULL ? plain : reader_new(&options, &everything, &outcome.error);
    Input *input = input_from_memory(bytes, options.block_size, &options, &outcome.error);
    if (reader_read(reader, input, threads, &transcript.consumer, &outcome.report,
                    &outcome.error) &&
        transcript.depth != 0)
        abort();
    input_close(input);
    if (is_plain)
        plain = reader;
    else
        reader_free(reader);
    outcome.nodes = transcript.text;
    return outcome;
}

// Where libxml2 is known to depart from XML 1.0, or is allowed to refuse.
static bool is_excused(const Outcome *libxml2) {
    return strstr(libxml2->error.message, "refuses control characters") != NULL;
}

static void compare_with_libxml2(ReadOptions options, Str bytes, const Outcome *plain) {
    options.libxml2_only = true;
    Outcome other = read_with(options, bytes, 1);
    if (!is_excused(&other) && plain->error.failed != other.error.failed)
        require_same("the verdicts of the scanner and libxml2", str_from(plain->error.message),
                     str_from(other.error.message));
    if (!other.error.failed)
        require_same("the nodes of the scanner and libxml2", buffer_text(&plain->nodes),
                     buffer_text(&other.nodes));
    buffer_free(&other.nodes);
}

static Str whole_story(Outcome *outcome) {
    buffer_format(&outcome->nodes, "\n%" PRIu64 ":%" PRIu64 ": %s", outcome->error.position.line,
                  outcome->error.position.column, outcome->error.message);
    for (const Repair *repair = outcome->report.repairs;
         repair < outcome->report.repairs + REPAIR_KINDS; repair++)
        buffer_format(&outcome->nodes, " %" PRIu64 "@%" PRIu64, repair->count, repair->first_line);
    return buffer_text(&outcome->nodes);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    Str bytes = {(const char *)data, size};
    uint64_t hash = hash_of(bytes);
    size_t mode = draw(&hash, 4), kernels = 1;
    while (kernel_at(kernels) != NULL)
        kernels++;
    ReadOptions options = {
        .strict = mode == 0, .recover = mode == 1, .kernel = "plain", .block_size = LARGE_BLOCK};
    Outcome plain = read_with(options, bytes, 1);
    if (!options.recover)
        compare_with_libxml2(options, bytes, &plain);

    options.block_size = draw(&hash, 2) == 0 ? LARGE_BLOCK : 1 + draw(&hash, 100);
    unsigned threads = draw(&hash, 16) == 0 ? 3 : 1;
    options.kernel = kernel_at(draw(&hash, kernels))->name;
    Outcome fast = read_with(options, bytes, threads);
    require_same("the plain tokeniser and a kernel", whole_story(&plain), whole_story(&fast));
    buffer_free(&plain.nodes);
    buffer_free(&fast.nodes);

    if (draw(&hash, 16) == 0) {
        Outcome page = read_with(
            (ReadOptions){.html = true, .kernel = "plain", .block_size = LARGE_BLOCK}, bytes, 1);
        buffer_free(&page.nodes);
    }
    return 0;
}
