// Every engine, pass and projection against the plan as translated, on random queries and
// documents. The stream engine's cases use several threads, so this runs under ThreadSanitizer too.
#include "support/evaluate.h"
#include "support/generate.h"
#include "support/outcomes.h"
#include "support/shapes.h"

#include "plan/plan.h"
#include "query/query.h"

#include <stdio.h>

enum { MOST_QUERIES = 3 };

typedef struct {
    Random random;
    Buffer document, texts[MOST_QUERIES], field, wanted, got;
    Str queries[MOST_QUERIES];
    size_t count;
    Setup setup;
    bool fails; // as translated
} Trial;

static bool selects_nodes(Str query) {
    Arena arena = {0};
    const Expr *expr = query_parse(query, &(QueryOptions){0}, &arena, &(Error){0});
    bool nodes = expr != NULL && expr->type == TYPE_NODES;
    arena_free(&arena);
    return nodes;
}

// With `nodes` of 0, the document is small.
static void draw(Trial *trial, size_t nodes) {
    static const char *const fields[] = {"@k",
                                         "position()",
                                         "count(*)",
                                         "name(..)",
                                         "normalize-space(ancestor::a)",
                                         "sum(preceding::*/@v[. > 0])",
                                         "../a/@k",
                                         ".",
                                         "last()",
                                         "../*[1]",
                                         "count(preceding::*)"};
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
    for (size_t i = 0; i < trial->count && trial->setup.field != NULL; i++)
        if (!selects_nodes(trial->queries[i]))
            trial->setup.field = NULL;
    Verdict verdict = evaluate_queries(trial->queries, trial->count, buffer_text(&trial->document),
                                       &trial->setup, &trial->wanted);
    trial->fails = verdict == NOT_FINISHED;
    CHECK_THAT(verdict == EVALUATED || trial->fails, "%s: %.*s", trial->queries[0].data,
               STR_SHOWN(buffer_text(&trial->wanted)));
}

// A query beyond XPath 1.0, or a path with such a field. False if it is ill-typed.
static bool draw_sequences(Trial *trial) {
    static const size_t sizes[] = {4, 12, 25, 25, 50};
    Random *random = &trial->random;
    Buffer *text = &trial->texts[0];
    trial->document.length = text->length = trial->field.length = 0;
    generate_document(random, RANDOM_ITEM(random, sizes), false, &trial->document);
    bool has_field = random_chance(random, 30);
    if (has_field)
        generate_sequence_field(random, &trial->field);
    if (has_field && random_chance(random, 85))
        buffer_add(text, STR("//*"));
    else
        generate_sequence_query(random, text);
    buffer_add_char(text, '\0');
    buffer_add_char(&trial->field, '\0');
    trial->count = 1;
    trial->queries[0] = (Str){text->data, text->length - 1};
    trial->setup = (Setup){.engine = {ENGINE_TOP_DOWN, ALL_PASSES, true},
                           .detail = (Detail)random_below(random, DETAIL_NAME + 1),
                           .limit = random_chance(random, 10) ? 1 + random_below(random, 3) : 0,
                           .field = has_field ? trial->field.data : NULL};
    Verdict verdict = evaluate_queries(trial->queries, 1, buffer_text(&trial->document),
                                       &trial->setup, &trial->wanted);
    trial->fails = verdict == NOT_FINISHED;
    return verdict != NOT_COMPILED;
}

static unsigned some_passes(Random *random) {
    unsigned passes = 0;
    for (Pass pass = 0; pass < PASS_COUNT; pass++)
        passes |= (unsigned)random_chance(random, 25) << pass;
    return passes;
}

// True if the engine gave results, and the plan as translated did not fail.
static bool compare(Trial *trial, EngineOptions engine, bool *agreed) {
    Setup *setup = &trial->setup;
    setup->engine = engine;
    Str document = buffer_text(&trial->document);
    Verdict verdict = evaluate_queries(trial->queries, trial->count, document, setup, &trial->got);
    if (engine_refused(verdict, buffer_text(&trial->got)))
        return false;
    Str got = buffer_text(&trial->got), wanted = buffer_text(&trial->wanted);
    *agreed &= CHECK_THAT(
        outcomes_agree(trial->fails, wanted, verdict == NOT_FINISHED, got, setup->limit > 0),
        "%s, passes %x, detail %d, limit %d, field %s, blocks of %zu, %zu "
        "queries\n%s\n%s\n%.*s\ngot:\n%.*swanted:\n%.*s",
        engine_name(engine.engine), ~engine.skipped_passes, setup->detail, (int)setup->limit,
        setup->field != NULL ? setup->field : "none", setup->block_size, trial->count,
        trial->queries[0].data, trial->queries[trial->count - 1].data, (int)document.length,
        document.data, (int)got.length, got.data, (int)wanted.length, wanted.data);
    return !trial->fails && has_results(verdict, got);
}

static void trial_free(Trial *trial) {
    buffer_free(&trial->document);
    buffer_free(&trial->field);
    buffer_free(&trial->wanted);
    buffer_free(&trial->got);
    for (size_t i = 0; i < MOST_QUERIES; i++)
        buffer_free(&trial->texts[i]);
}

static void bottom_up_agrees_with_top_down(void) {
    Trial trial = {.random = random_seeded(1)};
    bool agreed = true;
    size_t cases = scaled(4000), answered = 0;
    for (size_t i = 0; agreed && i < cases; i++) {
        draw(&trial, 0);
        answered += compare(&trial, (EngineOptions){ENGINE_BOTTOM_UP, 0, false}, &agreed);
    }
    CHECK_SHARE(answered, cases, 55);
    trial_free(&trial);
}

static void each_pass_alone_changes_no_result(void) {
    Trial trial = {.random = random_seeded(2)};
    bool agreed = true;
    size_t cases = scaled(1000), answered = 0;
    for (size_t i = 0; agreed && i < cases; i++) {
        draw(&trial, 0);
        bool all_answer = true;
        for (Pass pass = 0; pass < PASS_COUNT; pass++)
            all_answer &=
                compare(&trial, (EngineOptions){ENGINE_TOP_DOWN, ~(1U << pass), true}, &agreed);
        answered += all_answer;
    }
    CHECK_SHARE(answered, cases, 55);
    trial_free(&trial);
}

static Str plan_without(const Trial *trial, unsigned skipped_passes, Buffer *out) {
    Setup setup = trial->setup;
    setup.engine = (EngineOptions){ENGINE_TOP_DOWN, skipped_passes, true};
    CHECK(explain_queries(trial->queries, trial->count, &setup, out) == EVALUATED);
    return buffer_text(out);
}

// A pass that no random query sets off would agree with anything. Some act only on what others have
// made, so a pass counts if the plan differs without it.
static void every_pass_acts_on_some_random_queries(void) {
    Trial trial = {.random = random_seeded(7)};
    bool agreed = true;
    size_t cases = scaled(6000), acted[PASS_COUNT] = {0};
    for (size_t i = 0; agreed && i < cases; i++) {
        if (random_chance(&trial.random, 50))
            draw(&trial, 0);
        else if (!draw_sequences(&trial))
            continue;
        if (!compare(&trial, (EngineOptions){ENGINE_TOP_DOWN, 0, true}, &agreed))
            continue;
        Str plan = plan_without(&trial, 0, &trial.wanted);
        for (Pass pass = 0; pass < PASS_COUNT; pass++)
            acted[pass] += !str_equal(plan_without(&trial, 1U << pass, &trial.got), plan);
    }
    for (Pass pass = 0; pass < PASS_COUNT; pass++) {
        printf("# pass %d\n", pass);
        CHECK_SHARE(acted[pass], cases, 0.5);
    }
    trial_free(&trial);
}

static void passes_together_and_projection_change_no_result(void) {
    Trial trial = {.random = random_seeded(3)};
    bool agreed = true;
    size_t cases = scaled(6000), with_all = 0, with_some = 0;
    for (size_t i = 0; agreed && i < cases; i++) {
        draw(&trial, 0);
        with_all += compare(&trial, (EngineOptions){ENGINE_TOP_DOWN, 0, false}, &agreed);
        with_some += compare(
            &trial, (EngineOptions){ENGINE_TOP_DOWN, some_passes(&trial.random), true}, &agreed);
    }
    CHECK_SHARE(with_all, cases, 55);
    CHECK_SHARE(with_some, cases, 55);
    trial_free(&trial);
}

static void streaming_agrees_wherever_the_input_is_cut(void) {
    Trial trial = {.random = random_seeded(4)};
    bool agreed = true;
    size_t streamed = 0, cases = scaled(6000);
    for (size_t i = 0; agreed && i < cases; i++) {
        draw(&trial, 0);
        trial.setup.block_size =
            1 + random_below(&trial.random, random_chance(&trial.random, 50) ? 8 : 200);
        trial.setup.threads =
            trial.setup.block_size > 50 && random_chance(&trial.random, 10) ? 3 : 1;
        streamed += compare(&trial, (EngineOptions){ENGINE_STREAM, 0, false}, &agreed);
    }
    CHECK_SHARE(streamed, cases, 42);
    trial_free(&trial);
}

// Large enough for many batches, and for several rounds within one block.
static void engines_agree_on_larger_documents(void) {
    Trial trial = {.random = random_seeded(5)};
    bool agreed = true;
    size_t cases = scaled(60), answered = 0, streamed = 0;
    for (size_t i = 0; agreed && i < cases; i++) {
        draw(&trial, 1500);
        answered += compare(&trial, (EngineOptions){ENGINE_TOP_DOWN, 0, false}, &agreed);
        streamed += compare(&trial, (EngineOptions){ENGINE_STREAM, 0, false}, &agreed);
    }
    CHECK_SHARE(answered, cases, 65);
    CHECK_SHARE(streamed, cases, 50);
    trial_free(&trial);
}

static void sequences_agree_with_any_passes_and_when_streamed(void) {
    Trial trial = {.random = random_seeded(6)};
    bool agreed = true;
    size_t cases = scaled(4000), answered = 0, streamed = 0;
    for (size_t i = 0; agreed && i < cases; i++) {
        if (!draw_sequences(&trial))
            continue;
        unsigned some = some_passes(&trial.random);
        answered += compare(&trial, (EngineOptions){ENGINE_TOP_DOWN, 0, false}, &agreed);
        compare(&trial, (EngineOptions){ENGINE_TOP_DOWN, i % 2 == 0 ? some : ~some, true}, &agreed);
        trial.setup.block_size = 1 + random_below(&trial.random, 60);
        streamed += compare(&trial, (EngineOptions){ENGINE_STREAM, 0, false}, &agreed);
    }
    CHECK_SHARE(answered, cases, 47);
    CHECK_SHARE(streamed, cases, 16);
    trial_free(&trial);
}

// The documents are large enough for hashes and running totals to be worth building.
static void joins_by_token_and_totals_by_key_agree_with_walking(void) {
    Trial trial = {.random = random_seeded(8), .count = 1};
    Random *random = &trial.random;
    Buffer *text = &trial.texts[0];
    bool agreed = true;
    size_t cases = scaled(1500), answered = 0, totalled = 0;
    for (size_t i = 0; agreed && i < cases; i++) {
        trial.document.length = text->length = 0;
        generate_groups(random, 40 + random_below(random, 80), &trial.document);
        generate_join(random, text);
        buffer_add_char(text, '\0');
        trial.queries[0] = (Str){text->data, text->length - 1};
        trial.setup =
            (Setup){.engine = {ENGINE_TOP_DOWN, ALL_PASSES, true}, .detail = DETAIL_VALUE};
        Verdict verdict = evaluate_queries(trial.queries, 1, buffer_text(&trial.document),
                                           &trial.setup, &trial.wanted);
        trial.fails = verdict == NOT_FINISHED;
        if (verdict == NOT_COMPILED)
            continue;
        compare(&trial, (EngineOptions){ENGINE_TOP_DOWN, some_passes(random), true}, &agreed);
        if (!compare(&trial, (EngineOptions){ENGINE_TOP_DOWN, 0, false}, &agreed))
            continue;
        answered++;
        totalled += str_find(plan_without(&trial, 0, &trial.got), STR("for each key")) != NULL;
    }
    CHECK_SHARE(answered, cases, 70);
    CHECK_SHARE(totalled, cases, 15);
    trial_free(&trial);
}

int main(void) {
    const Test tests[] = {
        TEST(bottom_up_agrees_with_top_down),
        TEST(each_pass_alone_changes_no_result),
        TEST(every_pass_acts_on_some_random_queries),
        TEST(passes_together_and_projection_change_no_result),
        TEST(streaming_agrees_wherever_the_input_is_cut),
        TEST(engines_agree_on_larger_documents),
        TEST(sequences_agree_with_any_passes_and_when_streamed),
        TEST(joins_by_token_and_totals_by_key_agree_with_walking),
    };
    return run_tests(tests, COUNT_OF(tests));
}
