// Paths and predicates as formulas. A path that selects is followed from its first step to its
// last, and a path that tests from its last to its first. A predicate that is neither a test nor a
// range is left whole to the evaluator, if it stays within its candidate.
#include "stream/compiler.h"

#include <math.h>

// A pick looks at, and may hold, this many nodes for each context.
enum { FARTHEST_PICK = 4096 };

// The nodes that a predicate's positions count.
typedef struct {
    Group group;
    FormulaId members;
} Counting;

typedef struct {
    uint32_t low, high;
    bool from_end;
} Range;

static bool is_small_count(const Expr *expr, uint32_t *count) {
    if (expr->kind != EXPR_NUMBER || !(expr->number >= 0 && expr->number <= FARTHEST_PICK) ||
        expr->number != floor(expr->number))
        return false;
    *count = (uint32_t)expr->number;
    return true;
}

// position() compared with k or with last() - k, if that holds only near one end of the list or,
// with `*negated`, everywhere but there.
static bool is_range(const Expr *predicate, Range *range, bool *negated) {
    if (predicate->kind != EXPR_COMPARE)
        return false;
    bool left = expr_is_call(predicate->operands[0], FN_POSITION);
    Operator op = left ? predicate->op : operator_mirrored(predicate->op);
    const Expr *bound = predicate->operands[left];
    uint32_t k = 0;
    if (!expr_is_call(predicate->operands[!left], FN_POSITION))
        return false;
    bool from_end = !is_small_count(bound, &k);
    if (bound->kind == EXPR_ARITHMETIC && bound->op == OP_SUBTRACT &&
        is_small_count(bound->operands[1], &k))
        bound = bound->operands[0];
    op = from_end ? operator_mirrored(op) : op;
    k += from_end;
    *negated = op == OP_NOT_EQUAL || op == OP_GREATER || op == OP_GREATER_EQUAL;
    *range = (Range){op <= OP_NOT_EQUAL ? k : 1,
                     k - (k > 0 && (op == OP_LESS || op == OP_GREATER_EQUAL)), from_end};
    return !from_end || expr_is_call(bound, FN_LAST);
}

static FormulaId local_test(Compiler *compiler, const Expr *predicate, FormulaId guard,
                            Counting counting) {
    Span beyond;
    Reach reach = reach_of(predicate, kinds_of(compiler, guard), false, &beyond);
    if (reach == READS_BEYOND)
        return cannot_stream(compiler, beyond,
                             "a predicate may look outside its node only to test a path or compare "
                             "it with a constant");
    if (!expr_is_positional(predicate))
        counting = (Counting){GROUP_ALONE, guard};
    return add_formula(compiler, (Formula){.kind = FORMULA_LOCAL,
                                           .guard = guard,
                                           .operand = counting.members,
                                           .group = counting.group,
                                           .expr = predicate,
                                           .subtree = reach == READS_SUBTREE});
}

static bool is_constant(const Expr *expr) {
    for (size_t i = 0; i < expr->operand_count && expr->type != TYPE_NODES; i++)
        if (!is_constant(expr->operands[i]))
            return false;
    return expr->type != TYPE_NODES && (expr->uses == 0 || expr->uses == USES_CARRY);
}

const Expr *tested_nodes(Compiler *compiler, const Expr *test, const Expr **comparison) {
    *comparison = NULL;
    if (expr_is_call(test, FN_BOOLEAN) && test->operands[0]->type == TYPE_NODES)
        return test->operands[0];
    for (size_t side = 0; side < 2 && test->kind == EXPR_COMPARE && !(test->uses & USES_CARRY);
         side++) {
        if (test->operands[side]->type != TYPE_NODES || !is_constant(test->operands[1 - side]))
            continue;
        const Expr *operands[] = {test->operands[0], test->operands[1]};
        operands[side] = expr_make(
            compiler->arena, (Expr){.kind = EXPR_CONTEXT, .type = TYPE_NODES, .span = test->span});
        Expr parts = *test;
        parts.operands = operands;
        *comparison = expr_make(compiler->arena, parts);
        compiler->out_of_memory |= *comparison == NULL;
        return test->operands[side];
    }
    return NULL;
}

FormulaId compared(Compiler *compiler, FormulaId nodes, const Expr *comparison) {
    return comparison != NULL
               ? local_test(compiler, comparison, nodes, (Counting){GROUP_ALONE, nodes})
               : nodes;
}

static FormulaId holds(Compiler *compiler, const Expr *predicate, Selection candidates,
                       Counting counting);

static FormulaId filtered(Compiler *compiler, const Expr *const *predicates, size_t count,
                          Selection nodes, Group group) {
    for (size_t i = 0; i < count && nodes.formula != NO_FORMULA; i++)
        nodes.formula = holds(compiler, predicates[i], nodes, (Counting){group, nodes.formula});
    return nodes.formula;
}

// How a step counts positions, if that does not depend on where it starts.
static bool counts_alike(const Step *step, unsigned from, Group *group) {
    Axis axis = step->axis;
    *group = axis == AXIS_SELF || axis == AXIS_PARENT ? GROUP_ALONE
             : axis_is_local(axis)                    ? GROUP_SIBLINGS
                                                      : GROUP_DOCUMENT;
    return !step_is_positional(step) || *group != GROUP_DOCUMENT ||
           (from == KINDS_ROOT && (axis == AXIS_DESCENDANT || axis == AXIS_DESCENDANT_OR_SELF));
}

// Fills in all but a pick's kind, guard and operand. Gives how many predicates that has used.
static size_t describe_pick(Compiler *compiler, const Step *step, unsigned from, Region region,
                            Formula *pick) {
    size_t counted = 0;
    while (!expr_is_positional(step->predicates[counted]))
        counted++;
    Range range = {0};
    bool negated, known = is_range(step->predicates[counted], &range, &negated) && !negated &&
                          !(step->axis == AXIS_DESCENDANT_OR_SELF && from & KINDS_ATTACHED);
    for (size_t i = counted + 1; i < step->predicate_count; i++)
        known &= !expr_is_positional(step->predicates[i]);
    *pick = (Formula){.axis = step->axis,
                      .low = range.low,
                      .high = range.high,
                      .from_first = axis_info[step->axis].reverse == range.from_end};
    pick->members =
        known ? filtered(compiler, step->predicates, counted, (Selection){region.formula, region},
                         GROUP_ALONE)
              : cannot_stream(compiler, step->span,
                              "these positions cannot be counted on this axis in one pass");
    return counted + 1;
}

static Selection select_step(Compiler *compiler, Selection from, const Step *step) {
    Region region = region_after(compiler, from.region, step);
    Selection to = {region.formula, region};
    bool whole = from.formula == from.region.formula && !axis_info[step->axis].reverse;
    size_t used = 0;
    Group group;
    if (!counts_alike(step, kinds_of(compiler, from.formula), &group)) {
        Formula pick;
        used = describe_pick(compiler, step, kinds_of(compiler, from.formula), region, &pick);
        pick.kind = FORMULA_PICKED;
        pick.guard = pick.members;
        pick.operand = from.formula;
        to.formula = add_formula(compiler, pick);
    } else {
        // Counting need not wait until the nodes before the step are decided.
        used = step_is_positional(step) ? step->predicate_count : 0;
        to.formula = filtered(compiler, step->predicates, used, to, group);
        // A look from the nodes before makes the one from their region needless.
        bool looks = to.formula != NO_FORMULA && used == 0 && !axis_info[step->axis].reverse &&
                     step->axis != AXIS_SELF &&
                     compiler->formulas.items[to.formula].kind == FORMULA_LOOK;
        FormulaId guard = looks ? compiler->formulas.items[to.formula].guard : to.formula;
        to.formula = whole ? to.formula : image(compiler, step->axis, from.formula, guard);
    }
    if (used < step->predicate_count)
        to.formula =
            filtered(compiler, step->predicates + used, step->predicate_count - used, to, group);
    return to;
}

Selection select_nodes(Compiler *compiler, const Expr *nodes) {
    if (nodes->kind == EXPR_ROOT || nodes->kind == EXPR_CONTEXT) {
        FormulaId root = kind_test(compiler, KINDS_ROOT);
        return (Selection){root, {root, NULL}};
    }
    if (nodes->kind == EXPR_CALL)
        return (Selection){
            cannot_stream(compiler, nodes->span, "this function needs the whole document"),
            {NO_FORMULA, NULL}};
    Selection all = select_nodes(compiler, nodes->operands[0]);
    for (size_t i = 0; i < nodes->step_count && all.formula != NO_FORMULA; i++)
        all = select_step(compiler, all, &nodes->steps[i]);
    if (nodes->kind == EXPR_FILTER)
        all.formula =
            filtered(compiler, nodes->operands + 1, nodes->operand_count - 1, all, GROUP_DOCUMENT);
    for (size_t i = 1;
         nodes->kind == EXPR_UNION && i < nodes->operand_count && all.formula != NO_FORMULA; i++) {
        Selection more = select_nodes(compiler, nodes->operands[i]);
        all = (Selection){
            combine(compiler, FORMULA_OR, all.formula, more.formula),
            {combine(compiler, FORMULA_OR, all.region.formula, more.region.formula), NULL}};
    }
    return all;
}

static Region region_of(Compiler *compiler, const Expr *nodes, Region context) {
    if (nodes->kind == EXPR_CONTEXT)
        return context;
    if (nodes->uses == 0)
        return select_nodes(compiler, nodes).region;
    if (nodes->kind == EXPR_CALL)
        return (Region){
            cannot_stream(compiler, nodes->span, "this function needs the whole document"), NULL};
    Region region = region_of(compiler, nodes->operands[0], context);
    for (size_t i = 0; i < nodes->step_count && region.formula != NO_FORMULA; i++)
        region = region_after(compiler, region, &nodes->steps[i]);
    for (size_t i = 1;
         nodes->kind == EXPR_UNION && i < nodes->operand_count && region.formula != NO_FORMULA; i++)
        region = (Region){combine(compiler, FORMULA_OR, region.formula,
                                  region_of(compiler, nodes->operands[i], context).formula),
                          NULL};
    return region;
}

// The nodes of `from` from which the steps lead to `goal`.
static FormulaId back_over_steps(Compiler *compiler, const Step *step, size_t count, Region from,
                                 FormulaId goal) {
    if (count == 0)
        return goal;
    Region region = region_after(compiler, from, step);
    if (region.formula == NO_FORMULA)
        return NO_FORMULA;
    goal = combine(compiler, FORMULA_AND, region.formula,
                   back_over_steps(compiler, step + 1, count - 1, region, goal));
    Group group;
    if (counts_alike(step, kinds_of(compiler, from.formula), &group)) {
        FormulaId passing = filtered(compiler, step->predicates, step->predicate_count,
                                     (Selection){region.formula, region}, group);
        return preimage(compiler, step->axis, combine(compiler, FORMULA_AND, passing, goal),
                        from.formula);
    }
    Formula pick;
    size_t used = describe_pick(compiler, step, kinds_of(compiler, from.formula), region, &pick);
    pick.kind = FORMULA_PICKS;
    pick.guard = from.formula;
    pick.operand = filtered(compiler, step->predicates + used, step->predicate_count - used,
                            (Selection){goal, region}, GROUP_ALONE);
    return add_formula(compiler, pick);
}

// The nodes of `context` for which `nodes` holds one of `goal`.
static FormulaId back_over(Compiler *compiler, const Expr *nodes, Region context, FormulaId goal) {
    if (nodes->kind == EXPR_CONTEXT || goal == NO_FORMULA)
        return combine(compiler, FORMULA_AND, context.formula, goal);
    if (nodes->uses == 0) {
        FormulaId found =
            combine(compiler, FORMULA_AND, select_nodes(compiler, nodes).formula, goal);
        FormulaId anywhere =
            image(compiler, AXIS_ANCESTOR_OR_SELF, found, kind_test(compiler, KINDS_ROOT));
        return preimage(compiler, AXIS_ANCESTOR_OR_SELF, anywhere, context.formula);
    }
    if (nodes->kind == EXPR_UNION) {
        FormulaId any = back_over(compiler, nodes->operands[0], context, goal);
        for (size_t i = 1; i < nodes->operand_count && any != NO_FORMULA; i++)
            any = combine(compiler, FORMULA_OR, any,
                          back_over(compiler, nodes->operands[i], context, goal));
        return any;
    }
    for (size_t i = 1; i < nodes->operand_count; i++)
        if (expr_is_positional(nodes->operands[i]))
            return cannot_stream(compiler, nodes->operands[i]->span,
                                 "these positions are counted afresh from each candidate");
    if (nodes->step_count > MAX_FORMULAS)
        return cannot_stream(compiler, nodes->span, "the query has too many steps");
    Region source = region_of(compiler, nodes->operands[0], context);
    goal = back_over_steps(compiler, nodes->steps, nodes->step_count, source, goal);
    goal = filtered(compiler, nodes->operands + 1, nodes->operand_count - 1,
                    (Selection){goal, source}, GROUP_ALONE);
    return back_over(compiler, nodes->operands[0], context, goal);
}

static bool has_steps_inward(const Expr *expr) {
    for (size_t i = 0; i < expr->step_count; i++)
        if (expr->steps[i].axis != AXIS_SELF && expr->steps[i].axis != AXIS_ATTRIBUTE)
            return true;
    for (size_t i = 0; i < expr->operand_count; i++)
        if (has_steps_inward(expr->operands[i]))
            return true;
    return false;
}

static FormulaId holds_by_parts(Compiler *compiler, const Expr *predicate, Selection candidates,
                                Counting counting) {
    FormulaId guard = candidates.formula;
    if (expr_is_call(predicate, FN_NOT))
        return combine(compiler, FORMULA_AND_NOT, guard,
                       holds(compiler, predicate->operands[0], candidates, counting));
    if (predicate->kind == EXPR_AND || predicate->kind == EXPR_OR) {
        FormulaId all = holds(compiler, predicate->operands[0], candidates, counting);
        for (size_t i = 1; i < predicate->operand_count && all != NO_FORMULA; i++) {
            candidates.formula = predicate->kind == EXPR_AND ? all : guard;
            FormulaId next = holds(compiler, predicate->operands[i], candidates, counting);
            all = predicate->kind == EXPR_AND ? next : combine(compiler, FORMULA_OR, all, next);
        }
        return all;
    }
    const Expr *comparison, *nodes = tested_nodes(compiler, predicate, &comparison);
    if (nodes == NULL || expr_is_positional(predicate))
        return NO_FORMULA;
    FormulaId goal =
        compared(compiler, region_of(compiler, nodes, candidates.region).formula, comparison);
    return combine(compiler, FORMULA_AND, guard,
                   back_over(compiler, nodes, candidates.region, goal));
}

// Taking a predicate apart spares holding the candidate's subtree, so that comes first.
static FormulaId holds(Compiler *compiler, const Expr *predicate, Selection candidates,
                       Counting counting) {
    FormulaId guard = candidates.formula;
    Range range;
    Span beyond;
    if (guard == NO_FORMULA || compiler->out_of_memory)
        return NO_FORMULA;
    bool negated;
    if (counting.group != GROUP_ALONE && is_range(predicate, &range, &negated) && range.from_end) {
        FormulaId near = add_formula(compiler, (Formula){.kind = FORMULA_LAST,
                                                         .guard = guard,
                                                         .operand = counting.members,
                                                         .group = counting.group,
                                                         .low = range.low,
                                                         .high = range.high});
        return negated ? combine(compiler, FORMULA_AND_NOT, guard, near) : near;
    }
    Reach reach = reach_of(predicate, kinds_of(compiler, guard), false, &beyond);
    if (reach == READS_BEYOND || predicate->uses & USES_SIZE ||
        (reach == READS_SUBTREE && has_steps_inward(predicate))) {
        size_t count = compiler->formulas.count;
        FormulaId formula = holds_by_parts(compiler, predicate, candidates, counting);
        if (formula != NO_FORMULA)
            return formula;
        compiler->formulas.count = count;
        if (reach != READS_BEYOND)
            compiler->refusal = NULL;
    }
    return local_test(compiler, predicate, guard, counting);
}
