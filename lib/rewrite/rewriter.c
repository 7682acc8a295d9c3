#include "rewrite/rewriter.h"

void *refuse(Rewriter *rewriter, Span span, const char *reason) {
    error_in_query(rewriter->error, rewriter->text, span,
                   "cannot rewrite: %s; --rewrite=forward has no such limit", reason);
    return NULL;
}

void *refuse_relative(Rewriter *rewriter, Span span) {
    return refuse(rewriter, span,
                  "a relative path that looks back can only be tested, or compared with a constant "
                  "or an absolute path");
}

void *refuse_size(Rewriter *rewriter) {
    error_set(rewriter->error, "cannot rewrite: the result grows too large; that of "
                               "--rewrite=forward is linear in the query");
    return NULL;
}

void *rewriter_new(Rewriter *rewriter, size_t count, size_t item_size) {
    if (rewriter->budget < count)
        return refuse_size(rewriter);
    rewriter->budget -= count;
    void *block = arena_zeroed(rewriter->arena, count, item_size);
    if (block == NULL)
        error_memory(rewriter->error);
    return block;
}

static const Expr *charged(Rewriter *rewriter, const Expr *expr) {
    if (expr == NULL)
        error_memory(rewriter->error);
    else if (rewriter->budget == 0)
        return refuse_size(rewriter);
    else
        rewriter->budget--;
    return expr;
}

const Expr *make_expr(Rewriter *rewriter, Expr parts) {
    return charged(rewriter, expr_make(rewriter->arena, parts));
}

const Expr *make_call(Rewriter *rewriter, Function function, const Expr *argument) {
    bool is_constant = function == FN_TRUE || function == FN_FALSE;
    return charged(rewriter, expr_call(rewriter->arena, function, &argument, !is_constant));
}

const Expr *make_pair(Rewriter *rewriter, ExprKind kind, Operator op, const Expr *a,
                      const Expr *b) {
    Type type = kind == EXPR_ARITHMETIC                     ? TYPE_NUMBER
                : kind == EXPR_UNION || kind == EXPR_FILTER ? TYPE_NODES
                                                            : TYPE_BOOLEAN;
    return make_expr(rewriter, (Expr){.kind = kind,
                                      .type = type,
                                      .op = op,
                                      .operands = (const Expr *[]){a, b},
                                      .operand_count = 2});
}

const Expr *make_origin(Rewriter *rewriter, ExprKind kind) {
    return make_expr(rewriter, (Expr){.kind = kind, .type = TYPE_NODES});
}

const Expr *make_path(Rewriter *rewriter, const Expr *origin, const Step *steps, size_t count) {
    if (count == 0 || origin == NULL)
        return origin;
    if (origin->kind == EXPR_PATH) {
        Step *all = rewriter_new(rewriter, origin->step_count + count, sizeof *all);
        if (all == NULL)
            return NULL;
        memcpy(all, origin->steps, origin->step_count * sizeof *all);
        memcpy(all + origin->step_count, steps, count * sizeof *all);
        return make_path(rewriter, origin->operands[0], all, origin->step_count + count);
    }
    return make_expr(rewriter, (Expr){.kind = EXPR_PATH,
                                      .type = TYPE_NODES,
                                      .operands = &origin,
                                      .operand_count = 1,
                                      .steps = steps,
                                      .step_count = count});
}

const Expr *make_union(Rewriter *rewriter, const Expr **parts, size_t count) {
    if (count == 1)
        return parts[0];
    if (count > 1)
        return make_expr(rewriter, (Expr){.kind = EXPR_UNION,
                                          .type = TYPE_NODES,
                                          .operands = parts,
                                          .operand_count = count});
    Step element = {.axis = AXIS_SELF, .test = {.kinds = KINDS_ELEMENT}, .test_text = STR("*")};
    return make_path(rewriter, make_origin(rewriter, EXPR_ROOT), &element, 1);
}

static bool any_has_reverse_step(const Expr *const *exprs, size_t count) {
    for (size_t i = 0; i < count; i++)
        if (has_reverse_step(exprs[i]))
            return true;
    return false;
}

bool has_reverse_step(const Expr *expr) {
    for (size_t i = 0; i < expr->step_count; i++)
        if (axis_info[expr->steps[i].axis].reverse ||
            any_has_reverse_step(expr->steps[i].predicates, expr->steps[i].predicate_count))
            return true;
    return any_has_reverse_step(expr->operands, expr_written_operands(expr));
}
