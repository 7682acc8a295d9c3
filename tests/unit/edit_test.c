// Random edits on random documents, against a plain model; see support/edits.h. This runs under
// ThreadSanitizer too.
#include "support/random_edits.h"

typedef struct {
    size_t outcomes[EDIT_OUTCOMES];
    // Of the cases that changed something:
    size_t created, expanded, encoded, with_several_queries;
} Tally;

// The documents grow, so that the first failure is a small one.
static Tally run_cases(size_t cases, bool has_edits) {
    Random random = random_seeded(has_edits);
    Tally tally = {0};
    for (size_t i = 0; i < cases && tally.outcomes[EDIT_WRONG] == 0; i++) {
        Arena arena = {0};
        size_t size = 1 + random_below(&random, 10 + (i % 50 == 0 ? 5000 : 400) * i / cases);
        EditCase test =
            random_case(&random, random_document_to_edit(&random, size, &arena), &arena);
        if (has_edits)
            add_random_edits(&random, &test, &arena);
        EditOutcome outcome = check_edits(&test, &random);
        tally.outcomes[outcome]++;
        if (outcome == EDIT_CHANGED) {
            tally.created += test.create;
            tally.expanded += test.expand;
            tally.encoded += strcmp(test.encoding.name, "UTF-8") != 0;
            tally.with_several_queries += test.query_count > 1;
        }
        arena_free(&arena);
    }
    return tally;
}

static void edits_agree_with_the_model(void) {
    size_t cases = scaled(5000);
    Tally tally = run_cases(cases, true);
    CHECK_SHARE(tally.outcomes[EDIT_CHANGED], cases, 45);
    CHECK_SHARE(tally.outcomes[EDIT_REFUSED], cases, 15);
    CHECK_SHARE(tally.created, cases, 7);
    CHECK_SHARE(tally.expanded, cases, 7);
    CHECK_SHARE(tally.encoded, cases, 10);
    CHECK_SHARE(tally.with_several_queries, cases, 25);
}

static void reformatting_agrees_with_the_model(void) {
    size_t cases = scaled(1500);
    Tally tally = run_cases(cases, false);
    CHECK_SHARE(tally.outcomes[EDIT_CHANGED], cases, 70);
    CHECK_SHARE(tally.encoded, cases, 15);
}

int main(void) {
    static const Test tests[] = {TEST(edits_agree_with_the_model),
                                 TEST(reformatting_agrees_with_the_model)};
    return run_tests(tests, COUNT_OF(tests));
}
