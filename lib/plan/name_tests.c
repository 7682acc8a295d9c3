// *[local-name() = 'a' and @k] is *:a[@k], and likewise for name() = 'a' and self::a. As a node
// test, a name costs one look-up in a table, and lets the parser skip every other element.
#include "plan/planner.h"

#include "xml/scope.h"

// The step of a path that is only self::something, or NULL.
static const Step *self_step(const Expr *expr) {
    bool is_self = expr_is_relative_path(expr) && expr->step_count == 1 &&
                   expr->steps[0].axis == AXIS_SELF && expr->steps[0].predicate_count == 0;
    return is_self ? expr->steps : NULL;
}

static bool is_context_node(const Expr *expr) {
    const Step *self = self_step(expr);
    return expr->kind == EXPR_CONTEXT || (self != NULL && step_is_bare(self, AXIS_SELF));
}

// If `term` asks only for the name of the context node, sets the step's test to that.
static bool take_name(const Expr *term, Step *step) {
    const Step *self = expr_is_call(term, FN_BOOLEAN) ? self_step(term->operands[0]) : NULL;
    if (self != NULL && self->test.kinds == step->test.kinds) {
        step->test = self->test;
        step->test_text = self->test_text;
        return true;
    }
    if (term->kind != EXPR_COMPARE || term->op != OP_EQUAL)
        return false;
    bool literal_first = term->operands[0]->kind == EXPR_STRING;
    const Expr *call = term->operands[literal_first], *literal = term->operands[!literal_first];
    bool whole = expr_is_call(call, FN_NAME);
    if ((!whole && !expr_is_call(call, FN_LOCAL_NAME)) || !is_context_node(call->operands[0]) ||
        literal->kind != EXPR_STRING || literal->string.length == 0)
        return false;
    step->test.local = whole ? name_local(literal->string) : literal->string;
    if (whole)
        step->test.prefix = name_prefix(literal->string);
    step->test_text = whole ? literal->string : (Str){0};
    return true;
}

// A copy of the array without one item. NULL when memory runs out.
static const Expr **without(const Expr *const *exprs, size_t count, size_t index, Arena *arena) {
    const Expr **rest = ARENA_NEW(arena, const Expr *, count);
    for (size_t i = 0; rest != NULL && i + 1 < count; i++)
        rest[i] = exprs[i < index ? i : i + 1];
    return rest;
}

// Drops term `term` of predicate `index`, which is the whole of that unless it is an `and`.
static bool drop_term(Step *step, size_t index, size_t term, Arena *arena) {
    Expr predicate = *step->predicates[index];
    if (predicate.kind != EXPR_AND) {
        step->predicates = without(step->predicates, step->predicate_count--, index, arena);
        return step->predicates != NULL;
    }
    const Expr **predicates = ARENA_NEW(arena, const Expr *, step->predicate_count);
    predicate.operands = without(predicate.operands, predicate.operand_count--, term, arena);
    if (predicates == NULL || predicate.operands == NULL)
        return false;
    memcpy(predicates, step->predicates, step->predicate_count * sizeof *predicates);
    predicates[index] =
        predicate.operand_count == 1 ? predicate.operands[0] : expr_make(arena, predicate);
    step->predicates = predicates;
    return predicates[index] != NULL;
}

// Writes the test of a local name alone as *:name.
static bool spell_local_test(Step *step, Arena *arena) {
    Str local = step->test.local;
    char *text = arena_bytes(arena, local.length + 2);
    if (text == NULL)
        return false;
    text[0] = '*';
    text[1] = ':';
    memcpy(text + 2, local.data, local.length);
    step->test_text = (Str){text, local.length + 2};
    return true;
}

bool move_name_into_test(Step *step, Arena *arena) {
    const NodeTest *test = &step->test;
    if ((test->kinds != KINDS_ELEMENT && test->kinds != KINDS_ATTRIBUTE) ||
        test->prefix.data != NULL || test->local.data != NULL || test->uri.data != NULL)
        return true;
    for (size_t i = 0; i < step->predicate_count && !expr_is_positional(step->predicates[i]); i++) {
        const Expr *predicate = step->predicates[i];
        bool several = predicate->kind == EXPR_AND;
        for (size_t j = 0; j < (several ? predicate->operand_count : 1); j++) {
            const Expr *term = several ? predicate->operands[j] : predicate;
            if (term->can_fail)
                return true;
            if (take_name(term, step))
                return drop_term(step, i, j, arena) &&
                       (step->test_text.data != NULL || spell_local_test(step, arena));
        }
    }
    return true;
}
