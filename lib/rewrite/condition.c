// Turns predicates into Conditions and back. Constant parts are simplified as they are built, so
// the branches of a rule that can select nothing drop out at once.
#include "rewrite/rewriter.h"

enum { TALLEST_CONDITION = 2000 };

const Condition always = {.kind = CONDITION_TRUE}, never = {.kind = CONDITION_FALSE};

static const Condition *make_condition(Rewriter *rewriter, Condition parts) {
    const Condition *operands[] = {parts.first, parts.second};
    for (size_t i = 0; i < COUNT_OF(operands) && operands[i] != NULL; i++) {
        parts.has_reverse_step |= operands[i]->has_reverse_step;
        if (operands[i]->height >= parts.height)
            parts.height = operands[i]->height + 1;
    }
    Condition *condition = parts.height > TALLEST_CONDITION
                               ? refuse_size(rewriter)
                               : rewriter_new(rewriter, 1, sizeof parts);
    if (condition != NULL)
        *condition = parts;
    return condition;
}

const Condition *condition_plain(Rewriter *rewriter, const Expr *expr) {
    return expr != NULL
               ? make_condition(rewriter, (Condition){.kind = CONDITION_PLAIN, .plain = expr})
               : NULL;
}

static const Condition *combine(Rewriter *rewriter, ConditionKind kind, const Condition *a,
                                const Condition *b) {
    const Condition *neutral = kind == CONDITION_AND ? &always : &never;
    const Condition *decisive = kind == CONDITION_AND ? &never : &always;
    if (a == NULL || b == NULL)
        return NULL;
    if (a == neutral || b == decisive || a == b)
        return b;
    if (b == neutral || a == decisive)
        return a;
    return make_condition(rewriter, (Condition){.kind = kind, .first = a, .second = b});
}

const Condition *condition_and(Rewriter *rewriter, const Condition *a, const Condition *b) {
    return combine(rewriter, CONDITION_AND, a, b);
}

const Condition *condition_or(Rewriter *rewriter, const Condition *a, const Condition *b) {
    return combine(rewriter, CONDITION_OR, a, b);
}

const Condition *condition_not(Rewriter *rewriter, const Condition *operand) {
    if (operand == NULL || operand->kind == CONDITION_NOT)
        return operand != NULL ? operand->first : NULL;
    if (operand == &always || operand == &never)
        return operand == &always ? &never : &always;
    return make_condition(rewriter, (Condition){.kind = CONDITION_NOT, .first = operand});
}

const Condition *condition_step(Rewriter *rewriter, Step step, const Condition *then) {
    bool is_bare = step_tests_nothing(&step) && step.predicate_count == 0;
    if (then == NULL || then == &never || (is_bare && step.axis == AXIS_SELF) ||
        (is_bare && then == &always && axis_info[step.axis].includes_self))
        return then;
    // If there is any ancestor, or any ancestor element, the parent is one.
    if (step.axis == AXIS_ANCESTOR && then == &always &&
        (is_bare || str_equal(step.test_text, STR("*"))))
        step.axis = AXIS_PARENT;
    return make_condition(rewriter, (Condition){.kind = CONDITION_STEP,
                                                .has_reverse_step = axis_info[step.axis].reverse,
                                                .first = then,
                                                .step = step});
}

// As a balanced tree, so that a long list stays low.
static const Condition *combine_all(Rewriter *rewriter, ConditionKind kind,
                                    const Expr *const *exprs, size_t count, unsigned kinds) {
    if (count <= 1)
        return count == 1 ? condition_of(rewriter, exprs[0], kinds) : &always;
    const Condition *first = combine_all(rewriter, kind, exprs, count / 2, kinds);
    return first == NULL
               ? NULL
               : combine(rewriter, kind, first,
                         combine_all(rewriter, kind, exprs + count / 2, count - count / 2, kinds));
}

const Condition *condition_of_all(Rewriter *rewriter, const Expr *const *predicates, size_t count,
                                  unsigned kinds) {
    return combine_all(rewriter, CONDITION_AND, predicates, count, kinds);
}

const Condition *condition_split(Rewriter *rewriter, Step *step, unsigned kinds) {
    const Expr **typed = step->predicates;
    size_t count = step->predicate_count, kept = counted_predicates(typed, count);
    step->predicate_count = kept;
    if (kept == 0)
        return condition_of_all(rewriter, typed, count, kinds);
    if (axis_info[step->axis].reverse)
        return refuse(rewriter, typed[kept - 1]->span,
                      "no rule keeps the positions on a reverse axis");
    step->predicates = rewriter_new(rewriter, kept, sizeof(const Expr *));
    for (size_t i = 0; i < kept; i++)
        if (step->predicates == NULL ||
            (step->predicates[i] = rare_expr(rewriter, typed[i], kinds)) == NULL)
            return NULL;
    return condition_of_all(rewriter, typed + kept, count - kept, kinds);
}

static const Condition *holds_for_some_node(Rewriter *rewriter, const Expr *nodes,
                                            const Condition *then, unsigned kinds);

static const Condition *holds_somewhere_on_path(Rewriter *rewriter, const Expr *path,
                                                const Condition *then, unsigned kinds) {
    unsigned *reached = rewriter_new(rewriter, path->step_count + 1, sizeof *reached);
    if (reached == NULL)
        return NULL;
    reached[0] = expr_selected_kinds(path->operands[0], kinds);
    for (size_t i = 0; i < path->step_count; i++)
        reached[i + 1] = step_kinds(reached[i], path->steps[i].axis, &path->steps[i].test);
    if (reached[path->step_count] == 0)
        return &never;
    for (size_t i = path->step_count; i > 0 && then != NULL; i--) {
        Step step = path->steps[i - 1];
        const Condition *own = condition_split(rewriter, &step, reached[i]);
        then = condition_step(rewriter, step, condition_and(rewriter, own, then));
    }
    return holds_for_some_node(rewriter, path->operands[0], then, kinds);
}

// The condition that `then` holds for some node of `nodes`.
static const Condition *holds_for_some_node(Rewriter *rewriter, const Expr *nodes,
                                            const Condition *then, unsigned kinds) {
    if (then == NULL || nodes->kind == EXPR_CONTEXT)
        return then;
    if (nodes->kind == EXPR_PATH && nodes->uses != 0)
        return holds_somewhere_on_path(rewriter, nodes, then, kinds);
    if (nodes->kind == EXPR_UNION) {
        const Condition *any = &never;
        for (size_t i = 0; i < nodes->operand_count && any != NULL; i++)
            any = condition_or(rewriter, any,
                               holds_for_some_node(rewriter, nodes->operands[i], then, kinds));
        return any;
    }
    unsigned selected = expr_selected_kinds(nodes, kinds);
    if (is_plain_filter(nodes)) {
        const Condition *own =
            condition_of_all(rewriter, nodes->operands + 1, nodes->operand_count - 1, selected);
        return holds_for_some_node(rewriter, nodes->operands[0], condition_and(rewriter, own, then),
                                   kinds);
    }
    if (then->has_reverse_step && rewriter->rules != NULL)
        return refuse(rewriter, nodes->span, "no specific rule leads back from these nodes");
    const Expr *result = rare_expr(rewriter, nodes, kinds);
    if (then != &always)
        result = make_pair(rewriter, EXPR_FILTER, 0, result,
                           condition_to_expr(rewriter, then, selected));
    return condition_plain(rewriter, make_call(rewriter, FN_BOOLEAN, result));
}

// In a comparison such as ../@k = 1, the index of the relative path. The other operand must not
// depend on the context. -1 for any other expression.
static int relative_side(const Expr *expr) {
    for (int side = 0; side < 2 && expr->kind == EXPR_COMPARE; side++)
        if (expr->operands[side]->type == TYPE_NODES && expr->operands[side]->uses == USES_NODE &&
            expr->operands[!side]->uses == 0)
            return side;
    return -1;
}

bool is_condition(const Expr *expr) {
    return expr->kind == EXPR_AND || expr->kind == EXPR_OR || expr_is_call(expr, FN_NOT) ||
           relative_side(expr) >= 0 ||
           (expr_is_call(expr, FN_BOOLEAN) && expr->operands[0]->type == TYPE_NODES &&
            expr->uses == USES_NODE);
}

const Condition *condition_of(Rewriter *rewriter, const Expr *expr, unsigned kinds) {
    if (!has_reverse_step(expr))
        return condition_plain(rewriter, expr);
    if (!is_condition(expr))
        return condition_plain(rewriter, rare_expr(rewriter, expr, kinds));
    if (expr->kind == EXPR_AND || expr->kind == EXPR_OR)
        return combine_all(rewriter, expr->kind == EXPR_AND ? CONDITION_AND : CONDITION_OR,
                           expr->operands, expr->operand_count, kinds);
    if (expr_is_call(expr, FN_NOT))
        return condition_not(rewriter, condition_of(rewriter, expr->operands[0], kinds));
    if (expr->kind == EXPR_CALL)
        return holds_for_some_node(rewriter, expr->operands[0], &always, kinds);
    // The comparison moves to the end of the path (the paper's Lemma 3.1.8):
    // a/b = 1 is a/b[. = 1].
    int side = relative_side(expr);
    const Expr *comparison = make_pair(
        rewriter, EXPR_COMPARE, side == 0 ? expr->op : operator_mirrored(expr->op),
        make_origin(rewriter, EXPR_CONTEXT), rare_expr(rewriter, expr->operands[!side], kinds));
    return holds_for_some_node(rewriter, expr->operands[side],
                               condition_plain(rewriter, comparison), kinds);
}

const Expr *condition_to_expr(Rewriter *rewriter, const Condition *condition, unsigned kinds) {
    if (condition == NULL || rewriter->error->failed)
        return NULL;
    switch (condition->kind) {
    case CONDITION_TRUE:
    case CONDITION_FALSE:
        return make_call(rewriter, condition == &always ? FN_TRUE : FN_FALSE, NULL);
    case CONDITION_PLAIN:
        return condition->plain;
    case CONDITION_AND:
    case CONDITION_OR:
        return make_pair(rewriter, condition->kind == CONDITION_AND ? EXPR_AND : EXPR_OR, 0,
                         condition_to_expr(rewriter, condition->first, kinds),
                         condition_to_expr(rewriter, condition->second, kinds));
    case CONDITION_NOT:
        return make_call(rewriter, FN_NOT, condition_to_expr(rewriter, condition->first, kinds));
    case CONDITION_STEP:
        break;
    }
    Step step = condition->step;
    if (axis_info[step.axis].reverse)
        return general_test(rewriter, condition, kinds);
    if (!condition_attach(rewriter, condition->first, &step,
                          step_kinds(kinds, step.axis, &step.test)))
        return NULL;
    return make_call(rewriter, FN_BOOLEAN,
                     make_path(rewriter, make_origin(rewriter, EXPR_CONTEXT), &step, 1));
}

bool condition_attach(Rewriter *rewriter, const Condition *condition, Step *step, unsigned kinds) {
    if (condition == NULL || condition == &always)
        return condition != NULL;
    if (condition->kind == CONDITION_AND)
        return condition_attach(rewriter, condition->first, step, kinds) &&
               condition_attach(rewriter, condition->second, step, kinds);
    const Expr *added = condition_to_expr(rewriter, condition, kinds);
    const Expr **predicates =
        rewriter_new(rewriter, step->predicate_count + 1, sizeof(const Expr *));
    if (added == NULL || predicates == NULL)
        return false;
    for (size_t i = 0; i < step->predicate_count; i++)
        predicates[i] = step->predicates[i];
    predicates[step->predicate_count++] = added;
    step->predicates = predicates;
    return true;
}
