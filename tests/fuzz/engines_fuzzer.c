// A line of queries, parted by semicolons, then a document; without one, a random document is made.
// Every engine gives what the bottom-up one does.
#include "fuzz/fuzz.h"
#include "support/evaluate.h"
#include "support/generate.h"

enum { MOST_QUERIES = 3, BLOCK = 4096 };

typedef struct {
    Str queries[MOST_QUERIES];
    size_t count;
    Str document;
    bool has_regex; // a bad pattern fails only in an engine that comes to evaluate it
} Case;

static void compare_engines(const Case *test, Setup setup, size_t small_block) {
    static const EngineOptions others[] = {
        {ENGINE_TOP_DOWN, ALL_PASSES}, {ENGINE_TOP_DOWN}, {ENGINE_STREAM}, {ENGINE_AUTO}};
    Buffer wanted = {0}, got = {0};
    setup.engine = (EngineOptions){.engine = ENGINE_BOTTOM_UP, .whole_document = true};
    Verdict first = evaluate_queries(test->queries, test->count, test->document, &setup, &wanted);
    for (size_t i = 0; i < COUNT_OF(others) && first == EVALUATED; i++) {
        setup.engine = others[i];
        setup.block_size = setup.engine.engine == ENGINE_STREAM ? small_block : BLOCK;
        Verdict verdict =
            evaluate_queries(test->queries, test->count, test->document, &setup, &got);
        if (verdict != NOT_STREAMED && !(verdict == NOT_FINISHED && test->has_regex))
            require_same(engine_name(setup.engine.engine), buffer_text(&wanted), buffer_text(&got));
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
    test.has_regex = strstr(line, "matches") != NULL || strstr(line, "replace") != NULL;
    while (line != NULL && test.count < MOST_QUERIES)
        test.queries[test.count++] = str_from(strsep(&line, ";"));

    uint64_t hash = hash_of(bytes);
    Buffer made = {0};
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
    arena_free(&arena);
    return 0;
}
