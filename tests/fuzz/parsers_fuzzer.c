// Any bytes as a document, or as the content of one that has a DTD.
//
// - The plain tokeniser and libxml2 give the same verdict, nodes and lines.
// - Every kernel, in tiny blocks and on several threads, gives just what the plain tokeniser does,
//   faults and repairs included.
// - So it does for columns and spans, which lie within the text and within their parents'.
// - An error names --recover exactly if that gets past it.
#include "fuzz/fuzz.h"
#include "input/open.h"
#include "read/reader.h"
#include "read/scan/kernel/kernel.h"
#include "support/loader.h"
#include "support/transcript.h"

#include <inttypes.h>

// It holds a whole input, and is far cheaper under ASan than the default.
enum { LARGE_BLOCK = 4096 };

static const Projection EVERYTHING = {true, true, true, true};
// With it, long tokens pass without being kept.
static const ProjectionRule RULES[] = {{{"a", 1}, {0}, KEEP_SUBTREE},
                                       {{0}, {"k", 1}, KEEP_ATTRIBUTE}};
static const Projection A_PART = {.lines = true, .rules = RULES, .rule_count = COUNT_OF(RULES)};

// Mutation seldom arrives at a whole DTD and at a use of it as well.
static const char DTD_AND_ROOT[] =
    "<!DOCTYPE r [<!ENTITY e 'x y'><!ENTITY n ''><!ENTITY t '&e;&#38;lt;\t'>"
    "<!ENTITY m '<a k=\"&e;\">&t;<b/></a><!---->'><!ENTITY o '<a>'><!ENTITY u '&z;'>"
    "<!ENTITY x SYSTEM 'x'><!ENTITY c '&c;'>"
    "<!ATTLIST a k NMTOKENS ' 1  2' i ID #IMPLIED><!ATTLIST b xmlns:p CDATA 'u' p:v CDATA "
    "'&e;'>]><r>";

typedef struct {
    Buffer nodes;
    Error error;
    ReadReport report;
} Outcome;

static Libraries *shared_libraries(void) {
    static Libraries *libraries;
    return libraries = libraries != NULL ? libraries : libraries_new();
}

// The plain tokeniser learns nothing from an input, so its reader is kept: making one is most of
// the cost of a run.
static Outcome read_with(ReadOptions wanted, const Projection *projection, Str bytes,
                         unsigned threads) {
    static ReadOptions options;
    static Reader *plain;
    options = wanted;
    options.libraries = shared_libraries();
    Outcome outcome = {0};
    Transcript transcript = transcript_new();
    bool is_plain = strcmp(options.kernel, "plain") == 0 && options.block_size == LARGE_BLOCK &&
                    projection == &EVERYTHING;
    Reader *reader =
        is_plain && plain != NULL ? plain : reader_new(&options, projection, &outcome.error);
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
    Outcome other = read_with(options, &EVERYTHING, bytes, 1);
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

static bool same_place(const Error *a, const Error *b) {
    return a->position.line == b->position.line && a->position.column == b->position.column;
}

static void check_advice(ReadOptions options, Str bytes, const Outcome *plain) {
    options.recover = true;
    Outcome mended = read_with(options, &EVERYTHING, bytes, 1);
    const Error *before = &plain->error, *after = &mended.error;
    bool is_advised = strstr(before->message, "--recover") != NULL;
    bool stays = after->failed && same_place(before, after) &&
                 str_starts_with(str_from(before->message), str_from(after->message));
    if (!before->failed)
        require_same("the nodes with and without --recover", buffer_text(&plain->nodes),
                     buffer_text(&mended.nodes));
    else if (is_advised ? stays : !after->failed)
        require_same("the advice and what --recover does", str_from(before->message), STR("-"));
    buffer_free(&mended.nodes);
}

static void compare_with_kernel(ReadOptions options, Str bytes, uint64_t hash, Outcome *plain) {
    size_t kernels = 1;
    while (kernel_at(kernels) != NULL)
        kernels++;
    unsigned threads = draw(&hash, 16) == 0 ? 3 : 1;
    // Threads may deliver more than a projection asks for.
    const Projection *projection = threads == 1 && draw(&hash, 4) == 0 ? &A_PART : &EVERYTHING;
    if (projection != &EVERYTHING) {
        buffer_free(&plain->nodes);
        *plain = read_with(options, projection, bytes, 1);
    }
    options.block_size = draw(&hash, 2) == 0 ? LARGE_BLOCK : 1 + draw(&hash, 100);
    options.kernel = kernel_at(draw(&hash, kernels))->name;
    Outcome fast = read_with(options, projection, bytes, threads);
    require_same("the plain tokeniser and a kernel", whole_story(plain), whole_story(&fast));
    buffer_free(&fast.nodes);
}

// Nothing after a fault.
static Buffer list_locations(ReadOptions options, Str bytes, unsigned threads) {
    static const Projection located = {true, true, true, true, .columns = true, .spans = true};
    Loader loader = {.builder.options = {.lines = true, .columns = true, .spans = true}};
    Buffer list = {0};
    options.libraries = shared_libraries();
    const Document *document = loader_load(&loader, bytes, &options, &located, threads);
    for (Node node = 1; document != NULL && node < document->count; node++) {
        SourceSpan span = document->spans[node],
                   outer = document->spans[node_parent(document, node)];
        Position position = node_position(document, node);
        if (outer.start > span.start || span.start > span.end || span.end > outer.end ||
            outer.end > loader.report.bytes)
            abort();
        buffer_format(&list, "%" PRIu64 ":%" PRIu64 " %" PRIu64 "-%" PRIu64 " %d\n", position.line,
                      position.column, span.start, (uint64_t)span.end, (int)span.lacks_source);
    }
    builder_free(&loader.builder);
    return list;
}

static void compare_locations(ReadOptions options, Str bytes, uint64_t hash) {
    Buffer plain = list_locations(options, bytes, 1);
    options.block_size = 1 + draw(&hash, 100);
    options.kernel = kernel_at(0)->name;
    Buffer fast = list_locations(options, bytes, draw(&hash, 16) == 0 ? 3 : 1);
    require_same("the locations of the plain tokeniser and a kernel", buffer_text(&plain),
                 buffer_text(&fast));
    buffer_free(&plain);
    buffer_free(&fast);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    Str bytes = {(const char *)data, size};
    uint64_t hash = hash_of(bytes);
    Buffer wrapped = {0};
    if (draw(&hash, 4) == 0) {
        buffer_add(&wrapped, str_from(DTD_AND_ROOT));
        buffer_add(&wrapped, bytes);
        buffer_add(&wrapped, STR("</r>"));
        bytes = buffer_text(&wrapped);
    }
    size_t mode = draw(&hash, 4);
    ReadOptions options = {
        .strict = mode == 0, .recover = mode == 1, .kernel = "plain", .block_size = LARGE_BLOCK};
    Outcome plain = read_with(options, &EVERYTHING, bytes, 1);
    if (!options.recover)
        compare_with_libxml2(options, bytes, &plain);
    // A message may quote the document.
    if (mode == 2 && str_find(bytes, STR("--recover")) == NULL)
        check_advice(options, bytes, &plain);
    if (!plain.error.failed)
        compare_locations(options, bytes, hash);
    compare_with_kernel(options, bytes, hash, &plain);
    buffer_free(&plain.nodes);
    buffer_free(&wrapped);
    return 0;
}
