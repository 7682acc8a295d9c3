// Look-ups by key. //customer[@id = $k] becomes
//
//     by key ($k; //customer; @id), filter (@id = $k)
//
// whose source gives, from a hash that is built once, only the customers that may pass. The filter
// stays, so the hash need only never miss a candidate; it is skipped where the hash is exact. The
// same is done for the items of a loop whose body wants only those with some key.
#include "plan/key_tests.h"
#include "plan/token_tests.h"

// A path is cut into nested ones at each look-up.
enum { MOST_LOOKUPS_IN_A_PATH = 4 };
// A filter is copied to the branches of a union only if it has no more than these.
enum { MOST_BRANCHES = 4 };

// With several tests, each has its own hash, and the one that leaves the fewest candidates is used.
static Plan *by_keys(Planner *planner, const Plan *loop, Plan *candidates, const KeyTests *tests) {
    if (candidates == NULL || tests->count == 0)
        return candidates;
    size_t count = candidates->type == TYPE_NODES && plan_may_repeat(candidates) ? tests->count : 1;
    Plan *lookups[MOST_KEY_TESTS];
    for (size_t i = 0; i < count; i++) {
        KeyTest test = tests->items[i];
        lookups[i] =
            plan_make(planner, (Plan){.kind = PLAN_BY_KEY,
                                      .type = candidates->type,
                                      .operands = (Plan *[]){test.probe, candidates, test.key},
                                      .operand_count = 3,
                                      .key_type = test.as_text ? TYPE_STRING : TYPE_NUMBER,
                                      .binds = loop != NULL,
                                      .variable = loop != NULL ? loop->variable : 0,
                                      .item_type = loop != NULL ? loop->item_type : TYPE_NODES});
    }
    return count == 1 ? lookups[0]
                      : plan_of(planner, PLAN_FEWEST, candidates->type, lookups, count);
}

// The tests of stage `at`, and if that is a filter, of those that follow it. Sets *end past them.
static KeyTests tests_of_stages(Planner *planner, const Plan *path, size_t at, size_t *end) {
    *end = at + 1;
    if (path->stages[at].kind == STAGE_FOR_EACH)
        return key_tests_to_give(planner, NULL, path->stages[at].operands[0]);
    while (*end < path->stage_count && path->stages[*end].kind == STAGE_FILTER)
        ++*end;
    Plan **filters = plan_list(planner, *end - at);
    for (size_t i = at; filters != NULL && i < *end; i++)
        filters[i - at] = path->stages[i].operands[0];
    Plan *all = plan_of(planner, PLAN_AND, TYPE_BOOLEAN, filters, *end - at);
    return all != NULL ? key_tests_to_hold(planner, NULL, all) : (KeyTests){0};
}

// Makes a term of the first `count` stages of a path, which are filters, a filter of its own before
// them. A list of many tokens is then not searched again for each of its tokens.
static Plan *with_recheck_first(Planner *planner, Plan *path, size_t count, const Plan *term) {
    StageList stages = {0};
    size_t found = SIZE_MAX;
    bool can_fail = false;
    for (const Stage *stage = path->stages; stage < path->stages + count; stage++) {
        const Plan *filter = stage->operands[0];
        Plan **terms = filter->kind == PLAN_AND ? filter->operands : stage->operands;
        can_fail |= filter->can_fail;
        for (size_t i = 0; i < (filter->kind == PLAN_AND ? filter->operand_count : 1); i++) {
            found = terms[i] == term ? stages.count : found;
            stages_add(planner, &stages, stage_of(planner, STAGE_FILTER, terms[i]));
        }
    }
    if (found == SIZE_MAX || can_fail || planner->failed) {
        free(stages.items);
        return planner->failed ? NULL : path;
    }
    Stage recheck = stages.items[found];
    recheck.rechecks = true;
    memmove(stages.items + 1, stages.items, found * sizeof(Stage));
    stages.items[0] = recheck;
    stages_copy(planner, &stages, path, count, path->stage_count);
    return plan_path(planner, path->operands[0], &stages);
}

static Plan *path_by_keys(Planner *planner, Plan *path) {
    size_t made = 0;
    for (size_t at = 0, end; at < path->stage_count && made < MOST_LOOKUPS_IN_A_PATH; at = end) {
        const Stage *stage = &path->stages[at];
        end = at + 1;
        // A filter that reads no variable is applied once, while the hash is built.
        if ((stage->kind != STAGE_FILTER && stage->kind != STAGE_FOR_EACH) ||
            stage->operands[0]->variables == 0)
            continue;
        KeyTests tests = tests_of_stages(planner, path, at, &end);
        if (tests.count == 0)
            continue;
        Plan *candidates = plan_beginning(planner, path, at);
        if (candidates != NULL && shape_of(candidates).single)
            continue;
        path = plan_continue(planner, by_keys(planner, NULL, candidates, &tests), path, at);
        if (path == NULL)
            return NULL;
        size_t rest = path->stage_count - (end - at);
        if (tests.count == 1 && stage->kind == STAGE_FILTER)
            path = with_recheck_first(planner, path, end - at, tests.items[0].decided);
        if (path == NULL)
            return NULL;
        end = path->stage_count - rest;
        made++;
    }
    return path;
}

// (preceding::a | following::a)[@k = $k] has no one axis to index, so each branch gets the filters.
static Plan *branches_by_keys(Planner *planner, Plan *path) {
    const Plan *all = path->operands[0];
    size_t end;
    if (all->kind != PLAN_UNION || all->operand_count > MOST_BRANCHES || !plan_reads_context(all) ||
        !plan_overlaps(all) || path->stages[0].kind != STAGE_FILTER || path->can_fail ||
        !plan_may_repeat(path) || tests_of_stages(planner, path, 0, &end).count == 0)
        return path;
    const Plan *filters = plan_beginning(planner, path, end);
    Plan **branches = plan_list(planner, all->operand_count);
    for (size_t i = 0; i < all->operand_count && !planner->failed; i++) {
        Plan *branch = plan_continue(planner, all->operands[i], filters, 0);
        branches[i] = branch != NULL ? path_by_keys(planner, branch) : NULL;
    }
    Plan *found = plan_of(planner, PLAN_UNION, TYPE_NODES, branches, all->operand_count);
    return plan_continue(planner, found, path, end);
}

// `some $c in $all satisfies $c = $k`, or a loop whose body is `if ($c = $k) then ... else ()`.
static Plan *loop_by_keys(Planner *planner, Plan *plan) {
    const Plan *body = plan->operands[1], *loop = plan->binds ? plan : NULL;
    if (plan->kind == PLAN_MAP && plan_is_positional(body))
        return plan;
    KeyTests tests = plan->kind == PLAN_SOME ? key_tests_to_hold(planner, loop, body)
                                             : key_tests_to_give(planner, loop, body);
    Plan *items = by_keys(planner, loop, plan->operands[0], &tests);
    if (items != NULL)
        plan->operands[0] = items;
    return plan;
}

// Whether = compares each of its items alike, however many there are. With booleans it does not.
static bool has_no_booleans(const Plan *plan) {
    return plan_is_text(plan) || plan->type == TYPE_NUMBER;
}

// In @k = ../a/string(@id), the body of the map is a key; and distinct-values() around that side
// changes nothing. A side that needs no context is hashed whole instead, by index_joins.
static Plan *comparison_by_keys(Planner *planner, Plan *plan) {
    for (size_t i = 0; i < 2; i++) {
        Plan *probe = plan->operands[1 - i], *side = plan->operands[i];
        if (!has_no_booleans(probe) || !plan_reads_context(side))
            continue;
        if (plan_calls(side, FN_DISTINCT_VALUES))
            side = side->operands[0];
        if (side->type == TYPE_NODES)
            plan->operands[i] = side;
        if (side->kind != PLAN_MAP || side->binds || !plan_overlaps(side->operands[0]) ||
            !has_no_booleans(side->operands[1]) || plan_is_positional(side->operands[1]) ||
            probe->nesting > 0)
            continue;
        KeyTests tests = {{{side->operands[1], probe, false}}, 1};
        Plan *operands[] = {by_keys(planner, NULL, side->operands[0], &tests), side->operands[1]};
        Plan *fewer = plan_of(planner, PLAN_MAP, TYPE_SEQUENCE, operands, COUNT_OF(operands));
        return plan_binary(planner, OP_EQUAL, probe, fewer);
    }
    return plan;
}

// In contains-token(../class/@members, @id), each list is a candidate and its words are its keys.
static Plan *lists_by_keys(Planner *planner, Plan *test) {
    Plan *lists = test->operands[0], *word = test->operands[1];
    if (lists->type != TYPE_NODES || lists->uses == 0 || word->uses == 0 || word->nesting > 0 ||
        plan_shared_step(lists) == NO_STAGE)
        return test;
    Plan *sought = token_test_of(planner, test).sought;
    if (sought == NULL)
        return test;
    Plan *key = plan_words(planner, plan_context_value(planner, TYPE_STRING));
    KeyTests tests = {{{key, sought, true}}, 1};
    lists = by_keys(planner, NULL, lists, &tests);
    if (lists != NULL)
        test->operands[0] = lists;
    return test;
}

// Precondition: the filter or the loop wants only candidates whose key equals a probe that reads a
// variable, or the context of the loop.
Plan *look_up_by_key(Planner *planner, Plan *plan) {
    if (plan->kind == PLAN_PATH) {
        plan = branches_by_keys(planner, plan);
        return plan != NULL ? path_by_keys(planner, plan) : NULL;
    }
    if (plan_applies(plan, EXPR_COMPARE) && plan->operation.op == OP_EQUAL)
        return comparison_by_keys(planner, plan);
    if (plan_calls(plan, FN_CONTAINS_TOKEN))
        return lists_by_keys(planner, plan);
    bool loops = plan->kind == PLAN_FOR || plan->kind == PLAN_SOME || plan->kind == PLAN_MAP;
    return loops ? loop_by_keys(planner, plan) : plan;
}
