// Predicates as formulas. `and`, `or`, not(), tests of paths and their comparisons with constants
// are taken apart, so that [title = 'x'] holds one title at a time and not its whole parent. What
// remains goes to the top-down evaluator, as a Computation.
#include "engine/stream/compile/compiler.h"

#include "query/positions.h"

// The evaluator makes one look-up of a long `or` or `and`, such as a = 1 or a = 2 or ...
enum { MOST_OPERANDS_APART = 8 };

// The nodes that a predicate's positions count.
typedef struct {
    Group group;
    FormulaId members;
} Counting;

static FormulaId for_evaluator(Compiler *compiler, const Expr *predicate, Selection candidates,
                               Counting counting) {
    if (!expr_is_positional(predicate))
        counting = (Counting){GROUP_ALONE, candidates.formula};
    Formula formula = {.kind = FORMULA_PREDICATE,
                       .guard = candidates.formula,
                       .members = counting.members,
                       .group = counting.group,
                       .expr = predicate};
    if (candidates.formula == NO_FORMULA ||
        !compile_computation(compiler, predicate, candidates, (Use){0},
                             "outside its node a predicate may only test a path, compare it with a "
                             "constant, count it or take its first node",
                             &formula.computation))
        return NO_FORMULA;
    return add_formula(compiler, formula);
}

// Whether it is a value that reads neither its context nor the document.
static bool is_constant(const Expr *expr) {
    Form form = form_of(expr);
    if ((form != FORM_OPERATION && form != FORM_CONDITIONAL) ||
        (expr->uses & ~(unsigned)USES_CARRY) != 0)
        return false;
    for (size_t i = 0; i < expr->operand_count; i++)
        if (!is_constant(expr->operands[i]))
            return false;
    return true;
}

const Expr *tested_nodes(Compiler *compiler, const Expr *test, const Expr **comparison) {
    *comparison = NULL;
    if (expr_is_call(test, FN_BOOLEAN) && test->operands[0]->type == TYPE_NODES)
        return test->operands[0];
    if (test->kind != EXPR_COMPARE || test->uses & USES_CARRY)
        return NULL;
    for (size_t side = 0; side < 2; side++) {
        // A constant that fails must do so even where there are no nodes to compare it with.
        const Expr *other = test->operands[1 - side];
        if (test->operands[side]->type != TYPE_NODES || !is_constant(other) ||
            (other->can_fail && !compiler->ignores_errors))
            continue;
        *comparison = with_operand(compiler, test, side, new_context(compiler, test->span));
        return test->operands[side];
    }
    return NULL;
}

FormulaId compared(Compiler *compiler, Selection nodes, const Expr *comparison) {
    if (comparison == NULL)
        return nodes.formula;
    return for_evaluator(compiler, comparison, nodes, (Counting){GROUP_ALONE, nodes.formula});
}

// The path is tried on a whole region, which may hold nodes that the query never reaches. So it
// must not be able to fail.
FormulaId passing_path_test(Compiler *compiler, const Expr *test, Selection candidates) {
    const Expr *comparison, *nodes = tested_nodes(compiler, test, &comparison);
    if (nodes == NULL || expr_is_positional(test) || (test->can_fail && !compiler->ignores_errors))
        return NO_FORMULA;
    Region region = region_of(compiler, nodes, candidates.region);
    FormulaId goal = compared(compiler, (Selection){region.formula, region}, comparison);
    return combine(compiler, FORMULA_AND, candidates.formula,
                   nodes_reaching(compiler, nodes, candidates.region, goal));
}

static FormulaId passing(Compiler *compiler, const Expr *predicate, Selection candidates,
                         Counting counting);

// Each operand is tried on the candidates that passed those before it.
static FormulaId passing_all(Compiler *compiler, const Expr *conjunction, Selection candidates,
                             Counting counting) {
    for (size_t i = 0; i < conjunction->operand_count; i++)
        candidates.formula = passing(compiler, conjunction->operands[i], candidates, counting);
    return candidates.formula;
}

// An operand that can fail is tried only on the candidates that failed those before it.
static FormulaId passing_any(Compiler *compiler, const Expr *disjunction, Selection candidates,
                             Counting counting) {
    FormulaId any = passing(compiler, disjunction->operands[0], candidates, counting);
    for (size_t i = 1; i < disjunction->operand_count && any != NO_FORMULA; i++) {
        const Expr *operand = disjunction->operands[i];
        Selection rest = candidates;
        if (operand->can_fail)
            rest.formula = combine(compiler, FORMULA_AND_NOT, candidates.formula, any);
        any = combine(compiler, FORMULA_OR, any, passing(compiler, operand, rest, counting));
    }
    return any;
}

// NO_FORMULA, perhaps without a refusal, if the predicate cannot be taken apart.
static FormulaId passing_by_parts(Compiler *compiler, const Expr *predicate, Selection candidates,
                                  Counting counting) {
    if (expr_is_call(predicate, FN_NOT))
        return combine(compiler, FORMULA_AND_NOT, candidates.formula,
                       passing(compiler, predicate->operands[0], candidates, counting));
    if (predicate->kind == EXPR_AND)
        return passing_all(compiler, predicate, candidates, counting);
    if (predicate->kind == EXPR_OR)
        return passing_any(compiler, predicate, candidates, counting);
    return passing_path_test(compiler, predicate, candidates);
}

static bool has_steps_to_other_elements(const Expr *expr) {
    for (size_t i = 0; i < expr->step_count; i++)
        if (expr->steps[i].axis != AXIS_SELF && expr->steps[i].axis != AXIS_ATTRIBUTE)
            return true;
    for (size_t i = 0; i < expr->operand_count; i++)
        if (has_steps_to_other_elements(expr->operands[i]))
            return true;
    return false;
}

// For a predicate that reads inside its candidate, and nothing outside.
static bool is_better_apart(const Expr *predicate, unsigned kinds) {
    Span beyond;
    bool junction = predicate->kind == EXPR_AND || predicate->kind == EXPR_OR;
    if (junction && predicate->operand_count > MOST_OPERANDS_APART)
        return false;
    // In *[@type = 'a' and matches(., 'b')], the first operand spares holding most candidates.
    return has_steps_to_other_elements(predicate) ||
           (predicate->kind == EXPR_AND &&
            expr_reach(predicate->operands[0], kinds, false, &beyond) == READS_NO_MORE);
}

// The candidates for which the predicate holds.
static FormulaId passing(Compiler *compiler, const Expr *predicate, Selection candidates,
                         Counting counting) {
    FormulaId guard = candidates.formula;
    if (guard == NO_FORMULA || compiler->out_of_memory)
        return NO_FORMULA;
    EndRange range;
    if (counting.group != GROUP_ALONE && expr_is_end_range(predicate, FARTHEST_POSITION, &range) &&
        range.from_end) {
        FormulaId near = add_formula(compiler, (Formula){.kind = FORMULA_NEAR_END,
                                                         .guard = guard,
                                                         .members = counting.members,
                                                         .group = counting.group,
                                                         .range = {range.low, range.high, false}});
        return range.negated ? combine(compiler, FORMULA_AND_NOT, guard, near) : near;
    }
    Span beyond;
    Reach reach = expr_reach(predicate, kinds_of(compiler, guard), false, &beyond);
    if (reach == READS_BEYOND || predicate->uses & USES_SIZE ||
        (reach == READS_SUBTREE && is_better_apart(predicate, kinds_of(compiler, guard)))) {
        size_t count = compiler->formulas.count;
        FormulaId formula = passing_by_parts(compiler, predicate, candidates, counting);
        if (formula != NO_FORMULA)
            return formula;
        compiler->formulas.count = count;
        if (reach != READS_BEYOND)
            compiler->refusal = NULL;
    }
    return for_evaluator(compiler, predicate, candidates, counting);
}

FormulaId filtered(Compiler *compiler, const Expr *const *predicates, size_t count, Selection nodes,
                   Group group) {
    for (size_t i = 0; i < count && nodes.formula != NO_FORMULA; i++)
        nodes.formula = passing(compiler, predicates[i], nodes, (Counting){group, nodes.formula});
    return nodes.formula;
}
