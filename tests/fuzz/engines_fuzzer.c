// A line of queries, parted by semicolons, then a document; without one, a random document is made.
// A query that is just ? stands for a random one with sequences and variables.
// Every engine gives what the plan as translated does, and fails if that does.
#include "fuzz/fuzz.h"
#include "support/evaluate.h"
#include "support/generate.h"
#include "support/outcomes.h"
#include "support/shapes.h"

enum { MOST_QUERIES = 3, BLOCK = 4096 };

typedef struct {
    Str queries[MOST_QUERIES];
    size_t count;
    Str document;
} Case;

// These are no errors of the query: how soon a run meets them depends on the engine.
static bool ran_out_of_something(Str outcome) {
    return str_find(outcome, STR("limit")) != NULL || str_find(outcome, STR("memory")) != NULL;
}

static void compare_engines(const Case *test, Setup setup, size_t small_block) {
    static const EngineKind others[] = {ENGINE_BOTTOM_UP, ENGINE_TOP_DOWN, ENGINE_STREAM,
                                        ENGINE_AUTO};
    Buffer wanted = {0}, got = {0};
    // A fault in the document is the parsers' business.
    const Str whole = STR("count(/)");
    setup.engine = (EngineOptions){ENGINE_TOP_DOWN, ALL_PASSES, true};
    Verdict first =
        evaluate_queries(&whole, 1, test->document, &setup, &wanted) == EVALUATED
            ? evaluate_queries(test->queries, test->count, test->document, &setup, &wanted)
            : NOT_COMPILED;
    bool fails = first == NOT_FINISHED;
    for (size_t i = 0; i < COUNT_OF(others) && (first == EVALUATED || fails); i++) {
        setup.engine = (EngineOptions){.engine = others[i]};
        setup.block_size = others[i] == ENGINE_STREAM ? small_block : BLOCK;
        Verdict verdict =
            evaluate_queries(test->queries, test->count, test->document, &setup, &got);
        Str a = buffer_text(&wanted), b = buffer_text(&got);
        if (!engine_refused(verdict, b) && !(fails && ran_out_of_something(a)) &&
            !(verdict == NOT_FINISHED && ran_out_of_something(b)) &&
            !outcomes_agree(fails, a, verdict == NOT_FINISHED, b, setup.limit > 0))
            require_same(engine_name(others[i]), a, b);
    }
    buffer_free(&wanted);
    buffer_free(&got);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    Arena arena = {0};
    Str bytes = {(const char *)data, size};
    char *line = arena_copy(&arena, bytes), *end = strchrnul(line, '\n');
    Case test = {.document = *end == '\n' ? str_between(end + 1, line + size) : STR("")};
    *end = '\0';
    while (line != NULL && test.count < MOST_QUERIES)
        test.queries[test.count++] = str_from(strsep(&line, ";"));

    uint64_t hash = hash_of(bytes);
    Buffer made = {0}, query = {0};
    if (str_equal(test.queries[0], STR("?"))) {
        generate_sequence_query(&(Random){hash}, &query);
        buffer_add_char(&query, '\0');
        test.queries[0] = (Str){query.data, query.length - 1};
    }
    if (test.document.length == 0) {
        Random random = {hash};
        size_t nodes = 5 + draw(&hash, 30);
        generate_document(&random, nodes, draw(&hash, 2) == 0, &made);
        test.document = buffer_text(&made);
    }
    Setup setup = {.block_size = BLOCK};
    setup.detail = (Detail)draw(&hash, DETAIL_NAME + 1);
    setup.strict = draw(&hash, 8) == 0;
    setup.limit = draw(&hash, 8) == 0 ? 2 : 0;
    compare_engines(&test, setup, 1 + draw(&hash, 60));
    buffer_free(&made);
    buffer_free(&query);
    arena_free(&arena);
    return 0;
}
