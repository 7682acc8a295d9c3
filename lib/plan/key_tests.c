#include "plan/key_tests.h"

#include "plan/token_tests.h"

// A key may repeat the work of the look-ups inside it, so they are followed only this deep.
enum { MOST_NESTING = 4 };
// The body of a `let` may be searched twice, so the search must be shallow.
enum { MOST_DEPTH = 12 };

// How the candidate is seen from the part of a plan that is being searched.
typedef struct {
    const Plan *binder; // its variable stands for the candidate; NULL if the context node does
    bool other_context; // the part has a context of its own, which neither side may read
    VariableSet inner;  // these are bound on the way to the part, so neither side may read them
    unsigned depth;     // of the part in the plan
} Scope;

static void add_test(KeyTests *tests, KeyTest test) {
    if (tests->count < MOST_KEY_TESTS && test.key != NULL && test.probe != NULL)
        tests->items[tests->count++] = test;
}

static bool reads_candidate(Scope scope, const Plan *plan) {
    return scope.binder != NULL ? (plan->variables & variable_bit(scope.binder->variable)) != 0
                                : plan_reads_context(plan);
}

static bool can_move_out(Scope scope, const Plan *plan) {
    return !(plan->variables & scope.inner) && !(scope.other_context && plan_reads_context(plan));
}

// A key is the same for one candidate, whatever the context of the look-up.
static bool can_be_key(Scope scope, const Plan *plan) {
    unsigned allowed = USES_VARIABLES | (scope.binder != NULL ? 0 : USES_NODE);
    return reads_candidate(scope, plan) && can_move_out(scope, plan) && !(plan->uses & ~allowed);
}

static bool can_be_probe(Scope scope, const Plan *plan) {
    return !reads_candidate(scope, plan) && can_move_out(scope, plan);
}

bool plan_is_text(const Plan *plan) {
    return plan->type == TYPE_NODES || plan->type == TYPE_STRING ||
           (plan_applies(plan, EXPR_CALL) &&
            function_has(plan->operation.function, FUNCTION_GIVES_STRINGS));
}

static void try_sides(Scope scope, Plan *key, Plan *probe, const Plan *decided, KeyTests *tests) {
    bool varies = plan_reads_context(probe) || (probe->variables & ~key->variables) != 0;
    bool as_text = plan_is_text(key) && plan_is_text(probe);
    // Keys that are numbers are equal for "2" and "02", and so decide nothing.
    if (can_be_key(scope, key) && can_be_probe(scope, probe) && varies &&
        key->type != TYPE_BOOLEAN && probe->type != TYPE_BOOLEAN)
        add_test(tests, (KeyTest){key, probe, as_text, as_text ? decided : NULL});
}

static void find_in_comparison(Scope scope, const Plan *comparison, KeyTests *tests) {
    for (size_t i = 0; i < 2 && comparison->operation.op == OP_EQUAL; i++)
        try_sides(scope, comparison->operands[i], comparison->operands[1 - i], comparison, tests);
}

static Plan *sequence_of(Planner *planner, Plan **parts, size_t count) {
    return plan_make(planner, (Plan){.kind = PLAN_APPLY,
                                     .type = TYPE_SEQUENCE,
                                     .operation = {.kind = EXPR_CALL, .function = FN_SEQUENCE},
                                     .operands = parts,
                                     .operand_count = count});
}

// if (exists(probe)) then probe else true(), since a boolean makes a look-up give every candidate.
static Plan *or_any(Planner *planner, Plan *probe) {
    Plan *any = plan_constant(planner, value_boolean(true));
    Plan *operands[] = {plan_call(planner, FN_EXISTS, probe), probe, sequence_of(planner, &any, 1)};
    return plan_of(planner, PLAN_IF, TYPE_SEQUENCE, operands, COUNT_OF(operands));
}

// The candidate may have the list, or the word that is sought in it.
static void find_in_token_test(Planner *planner, Scope scope, const Plan *call, KeyTests *tests) {
    TokenTest tokens = token_test_of(planner, call);
    if (tokens.listed == NULL)
        return;
    if (tokens.may_seek_none) {
        size_t had = tests->count;
        try_sides(scope, tokens.listed, tokens.sought, NULL, tests);
        if (tests->count > had &&
            (tests->items[had].probe = or_any(planner, tokens.sought)) == NULL)
            tests->count = had;
        return;
    }
    try_sides(scope, tokens.listed, tokens.sought, tokens.suffices ? call : NULL, tests);
    try_sides(scope, tokens.sought, tokens.listed, NULL, tests);
}

// `a is b` needs their numbers in document order to be equal, as long as neither is several nodes.
static void find_in_identity(Planner *planner, Scope scope, const Plan *is, KeyTests *tests) {
    if (is->can_fail)
        return;
    const Plan *comparison =
        plan_binary(planner, OP_EQUAL, plan_call(planner, FN_NODE_NUMBER, is->operands[0]),
                    plan_call(planner, FN_NODE_NUMBER, is->operands[1]));
    if (comparison != NULL)
        find_in_comparison(scope, comparison, tests);
}

// if (every guard holds) then value else ()
static Plan *guarded(Planner *planner, Plan **guards, size_t count, Plan *value) {
    if (count == 0)
        return value;
    Plan *operands[] = {plan_of(planner, PLAN_AND, TYPE_BOOLEAN, guards, count),
                        sequence_of(planner, &value, 1), sequence_of(planner, NULL, 0)};
    return plan_of(planner, PLAN_IF, TYPE_SEQUENCE, operands, COUNT_OF(operands));
}

static void find_to_hold(Planner *planner, Scope scope, const Plan *plan, KeyTests *tests);
static void find_to_give(Planner *planner, Scope scope, const Plan *plan, KeyTests *tests);

// The terms before an equality are skipped for most candidates. So those that can fail become
// guards of its key or of its probe, which then fails instead.
static void find_in_conjunction(Planner *planner, Scope scope, const Plan *all, KeyTests *tests) {
    Plan **of_key = plan_list(planner, all->operand_count);
    Plan **of_probe = plan_list(planner, all->operand_count);
    size_t key_guards = 0, probe_guards = 0;
    for (size_t i = 0; i < all->operand_count && !planner->failed; i++) {
        Plan *term = all->operands[i];
        size_t had = tests->count;
        find_to_hold(planner, scope, term, tests);
        for (KeyTest *test = tests->items + had; test < tests->items + tests->count; test++) {
            test->key = guarded(planner, of_key, key_guards, test->key);
            test->probe = guarded(planner, of_probe, probe_guards, test->probe);
        }
        if (!term->can_fail)
            continue;
        if (can_be_key(scope, term))
            of_key[key_guards++] = term;
        else if (can_be_probe(scope, term))
            of_probe[probe_guards++] = term;
        else
            return;
    }
}

// @from = $a or @to = $b needs (@from, @to) = ($a, $b).
static void find_in_disjunction(Planner *planner, Scope scope, const Plan *any, KeyTests *tests) {
    size_t count = any->operand_count;
    Plan **keys = plan_list(planner, count), **probes = plan_list(planner, count);
    bool as_text = true;
    for (size_t i = 0; i < count; i++) {
        KeyTests of_term = {0};
        find_to_hold(planner, scope, any->operands[i], &of_term);
        if (of_term.count == 0 || planner->failed)
            return;
        keys[i] = of_term.items[0].key;
        probes[i] = of_term.items[0].probe;
        as_text &= of_term.items[0].as_text;
    }
    add_test(tests, (KeyTest){sequence_of(planner, keys, count),
                              sequence_of(planner, probes, count), as_text});
}

// order[item[@sku = $k]] needs item/@sku = $k.
static void find_in_lookup(Planner *planner, Scope scope, const Plan *lookup, KeyTests *tests) {
    Plan *probe = lookup->operands[0];
    if (lookup->binds || !can_be_key(scope, lookup->operands[1]) || !can_be_probe(scope, probe) ||
        lookup->operands[2]->variables & scope.inner)
        return;
    add_test(tests, (KeyTest){plan_of(planner, PLAN_MAP, TYPE_SEQUENCE, lookup->operands + 1, 2),
                              probe, lookup->key_type == TYPE_STRING});
}

typedef void Find(Planner *planner, Scope scope, const Plan *plan, KeyTests *tests);

// The same `let` around another body, if that reads its variable.
static Plan *under_let(Planner *planner, const Plan *let, Plan *body) {
    if (body == NULL || !(body->variables & variable_bit(let->variable)))
        return body;
    Plan parts = *let;
    parts.operands = (Plan *[]){let->operands[0], body};
    parts.type = body->type;
    return plan_make(planner, parts);
}

// In the body of a `let`, a loop or a map. What comes before the body must not fail.
static void find_in_body(Planner *planner, Scope scope, const Plan *plan, Find *find,
                         KeyTests *tests) {
    const Plan *value = plan->operands[0], *body = plan->operands[1];
    if (value->can_fail || plan->variable >= 63)
        return;
    VariableSet own = plan->binds ? variable_bit(plan->variable) : 0;
    KeyTests found = {0};
    if (plan->kind == PLAN_LET && can_be_probe(scope, value)) {
        // In `let $k := @k return ... $c = $k`, the probe is `let $k := @k return $k`.
        find(planner, scope, body, &found);
        for (KeyTest *test = found.items; test < found.items + found.count; test++)
            if (!planner->failed && !(test->key->variables & own))
                add_test(tests, (KeyTest){test->key, under_let(planner, plan, test->probe),
                                          test->as_text});
        return;
    }
    Scope inside = {scope.binder, scope.other_context || plan->kind == PLAN_MAP, scope.inner | own,
                    scope.depth};
    find(planner, inside, body, tests);
    if (plan->kind != PLAN_LET || !can_be_key(scope, value))
        return;
    // Likewise for a key, while the variable stands for the candidate.
    Scope of_value = {plan, scope.other_context || scope.binder == NULL, scope.inner, scope.depth};
    of_value.inner |= scope.binder != NULL ? variable_bit(scope.binder->variable) : 0;
    find(planner, of_value, body, &found);
    for (KeyTest *test = found.items; test < found.items + found.count; test++)
        add_test(tests, (KeyTest){under_let(planner, plan, test->key), test->probe, test->as_text});
}

static void find_to_hold(Planner *planner, Scope scope, const Plan *plan, KeyTests *tests) {
    if (plan->nesting > MOST_NESTING || planner->failed || ++scope.depth > MOST_DEPTH)
        return;
    if (plan_applies(plan, EXPR_COMPARE))
        find_in_comparison(scope, plan, tests);
    else if (plan_calls(plan, FN_TRUTH) && plan_calls(plan->operands[0], FN_IS))
        find_in_identity(planner, scope, plan->operands[0], tests);
    else if (plan_applies(plan, EXPR_CALL))
        find_in_token_test(planner, scope, plan, tests);
    else if (plan->kind == PLAN_AND)
        find_in_conjunction(planner, scope, plan, tests);
    else if (plan->kind == PLAN_OR)
        find_in_disjunction(planner, scope, plan, tests);
    else if (plan->kind == PLAN_LET || plan->kind == PLAN_SOME)
        find_in_body(planner, scope, plan, find_to_hold, tests);
    else if (plan->kind == PLAN_FOLD && plan->fold == FOLD_EXISTS)
        find_to_give(planner, scope, plan->operands[0], tests);
}

static bool gives_nothing(const Plan *plan) {
    if (plan_calls(plan, FN_NODES))
        plan = plan->operands[0];
    return plan_calls(plan, FN_SEQUENCE) && plan->operand_count == 0;
}

// `for $c in //c, $d in //d where $c/@id = $k` has that test in a filter of //d.
static void find_in_filters(Planner *planner, Scope scope, const Plan *path, KeyTests *tests) {
    scope.other_context = true;
    for (size_t i = 0; i < path->stage_count && scope.binder != NULL && !path->can_fail; i++)
        if (path->stages[i].kind == STAGE_FILTER)
            find_to_hold(planner, scope, path->stages[i].operands[0], tests);
}

static void find_to_give(Planner *planner, Scope scope, const Plan *plan, KeyTests *tests) {
    if (plan->nesting > MOST_NESTING || planner->failed || ++scope.depth > MOST_DEPTH)
        return;
    if (plan->kind == PLAN_PATH || plan->kind == PLAN_FOR || plan->kind == PLAN_MAP ||
        plan->kind == PLAN_FEWEST || plan_calls(plan, FN_NODES))
        find_to_give(planner, scope, plan->operands[0], tests);
    if (plan->kind == PLAN_PATH)
        find_in_filters(planner, scope, plan, tests);
    else if (plan->kind == PLAN_LET || plan->kind == PLAN_FOR || plan->kind == PLAN_MAP)
        find_in_body(planner, scope, plan, find_to_give, tests);
    else if (plan->kind == PLAN_BY_KEY)
        find_in_lookup(planner, scope, plan, tests);
    else if (plan->kind == PLAN_IF && gives_nothing(plan->operands[2]))
        find_to_hold(planner, scope, plan->operands[0], tests);
}

static KeyTests find_all(Planner *planner, const Plan *loop, const Plan *plan, Find *find) {
    KeyTests tests = {0};
    // A set of variables cannot tell those from 63 on apart.
    if (loop == NULL || loop->variable < 63)
        find(planner, (Scope){.binder = loop}, plan, &tests);
    return planner->failed ? (KeyTests){0} : tests;
}

KeyTests key_tests_to_hold(Planner *planner, const Plan *loop, const Plan *condition) {
    return find_all(planner, loop, condition, find_to_hold);
}

KeyTests key_tests_to_give(Planner *planner, const Plan *loop, const Plan *plan) {
    return find_all(planner, loop, plan, find_to_give);
}
