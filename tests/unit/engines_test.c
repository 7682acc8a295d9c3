// Every engine, pass and projection against the plan as translated, on random queries and
// documents. The stream engine's cases use several threads, so this runs under ThreadSanitizer too.
#include "support/evaluate.h"
#include "support/generate.h"
#include "support/shapes.h"

#include "plan/plan.h"

enum { MOST_QUERIES = 3 };

typedef struct {
    Random random;
    Buffer document, texts[MOST_QUERIES], wanted, got;
    Str queries[MOST_QUERIES];
    size_t count;
    Setup setup;
} Trial;

// With `nodes` of 0, the document is small.
static void draw(Trial *trial, size_t nodes) {
    static const char *const fields[] = {"@k", "position()", "count(*)", "name(..)",
                                         ".",  "last()",     "../*[1]",  "count(preceding::*)"};
    static const size_t sizes[] = {3, 8, 20, 20, 60, 60, 200};
    Random *random = &trial->random;
    trial->document.length = 0;
    generate_document(random, nodes > 0 ? nodes : RANDOM_ITEM(random, sizes),
                      random_chance(random, 20), &trial->document);
    trial->count = random_chance(random, 15) ? 1 + random_below(random, MOST_QUERIES) : 1;
    for (size_t i = 0; i < trial->count; i++) {
        Buffer *text = &trial->texts[i];
        text->length = 0;
        if (i > 0 && random_chance(random, 40))
            buffer_format(text, "count(//*[%s]) + count(//*[%s])", trial->queries[0].data,
                          trial->queries[0].data);
        else if (random_chance(random, 50))
            generate_shape(random, text);
        else
            generate_query(random, (QueryFamily)random_below(random, FAMILY_FULL + 1), text);
        buffer_add_char(text, '\0');
        trial->queries[i] = (Str){text->data, text->length - 1};
    }
    trial->setup = (Setup){.engine = {ENGINE_TOP_DOWN, ALL_PASSES, true},
                           .detail = (Detail)random_below(random, DETAIL_NAME + 1),
                           .limit = random_chance(random, 15) ? 1 + random_below(random, 3) : 0,
                           .field = random_chance(random, 15) ? RANDOM_ITEM(random, fields) : NULL};
    Verdict verdict = evaluate_queries(trial->queries, trial->count, buffer_text(&trial->document),
                                       &trial->setup, &trial->wanted);
    CHECK_THAT(verdict == EVALUATED, "%s: %.*s", trial->queries[0].data,
               STR_SHOWN(buffer_text(&trial->wanted)));
}

// False if the engine refused.
static bool compare(Trial *trial, EngineOptions engine, bool *agreed) {
    Setup *setup = &trial->setup;
    setup->engine = engine;
    Str document = buffer_text(&trial->document);
    if (evaluate_queries(trial->queries, trial->count, document, setup, &trial->got) ==
        NOT_STREAMED)
        return false;
    Str got = buffer_text(&trial->got), wanted = buffer_text(&trial->wanted);
    *agreed &= CHECK_THAT(
        str_equal(got, wanted),
        "%s, passes %x, detail %d, limit %d, field %s, blocks of %zu, %zu "
        "queries\n%s\n%s\n%.*s\ngot:\n%.*swanted:\n%.*s",
        engine_name(engine.engine), ~engine.skipped_passes, setup->detail, (int)setup->limit,
        setup->field != NULL ? setup->field : "none", setup->block_size, trial->count,
        trial->queries[0].data, trial->queries[trial->count - 1].data, (int)document.length,
        document.data, (int)got.length, got.data, (int)wanted.length, wanted.data);
    return true;
}

static void trial_free(Trial *trial) {
    buffer_free(&trial->document);
    buffer_free(&trial->wanted);
    buffer_free(&trial->got);
    for (size_t i = 0; i < MOST_QUERIES; i++)
        buffer_free(&trial->texts[i]);
}

static void bottom_up_agrees_with_top_down(void) {
    Trial trial = {.random = random_seeded(1)};
    bool agreed = true;
    for (size_t i = 0; agreed && i < scaled(5000); i++) {
        draw(&trial, 0);
        compare(&trial, (EngineOptions){ENGINE_BOTTOM_UP, 0, false}, &agreed);
    }
    trial_free(&trial);
}

static void each_pass_alone_changes_no_result(void) {
    Trial trial = {.random = random_seeded(2)};
    bool agreed = true;
    for (size_t i = 0; agreed && i < scaled(1500); i++) {
        draw(&trial, 0);
        for (Pass pass = 0; pass < PASS_COUNT; pass++)
            compare(&trial, (EngineOptions){ENGINE_TOP_DOWN, ~(1U << pass), true}, &agreed);
    }
    trial_free(&trial);
}

static void passes_together_and_projection_change_no_result(void) {
    Trial trial = {.random = random_seeded(3)};
    bool agreed = true;
    for (size_t i = 0; agreed && i < scaled(8000); i++) {
        draw(&trial, 0);
        unsigned some = 0;
        for (Pass pass = 0; pass < PASS_COUNT; pass++)
            some |= (unsigned)random_chance(&trial.random, 25) << pass;
        compare(&trial, (EngineOptions){ENGINE_TOP_DOWN, 0, false}, &agreed);
        compare(&trial, (EngineOptions){ENGINE_TOP_DOWN, some, true}, &agreed);
    }
    trial_free(&trial);
}

static void streaming_agrees_wherever_the_input_is_cut(void) {
    Trial trial = {.random = random_seeded(4)};
    bool agreed = true;
    size_t streamed = 0, cases = scaled(8000);
    for (size_t i = 0; agreed && i < cases; i++) {
        draw(&trial, 0);
        trial.setup.block_size =
            1 + random_below(&trial.random, random_chance(&trial.random, 50) ? 8 : 200);
        trial.setup.threads =
            trial.setup.block_size > 50 && random_chance(&trial.random, 10) ? 3 : 1;
        streamed += compare(&trial, (EngineOptions){ENGINE_STREAM, 0, false}, &agreed);
    }
    CHECK_THAT(!agreed || streamed > cases / 3, "only %zu of %zu cases streamed", streamed, cases);
    trial_free(&trial);
}

// Large enough for many batches, and for several rounds within one block.
static void engines_agree_on_larger_documents(void) {
    Trial trial = {.random = random_seeded(5)};
    bool agreed = true;
    for (size_t i = 0; agreed && i < scaled(60); i++) {
        draw(&trial, 1500);
        compare(&trial, (EngineOptions){ENGINE_TOP_DOWN, 0, false}, &agreed);
        compare(&trial, (EngineOptions){ENGINE_STREAM, 0, false}, &agreed);
    }
    trial_free(&trial);
}

int main(void) {
    const Test tests[] = {
        TEST(bottom_up_agrees_with_top_down),
        TEST(each_pass_alone_changes_no_result),
        TEST(passes_together_and_projection_change_no_result),
        TEST(streaming_agrees_wherever_the_input_is_cut),
        TEST(engines_agree_on_larger_documents),
    };
    return run_tests(tests, COUNT_OF(tests));
}
