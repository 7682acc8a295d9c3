// What can be computed or checked before there is a document.
#include "eval/operations.h"

void operation_fold(Plan *plan, bool strict, Arena *arena) {
    Error ignored = {0};
    Environment environment = {.strict = strict, .error = &ignored};
    Value *arguments = ARENA_NEW(&environment.scratch, Value, plan->operand_count + 1), result;
    for (size_t i = 0; arguments != NULL && i < plan->operand_count; i++)
        arguments[i] = plan_constant(plan->operands[i]);
    // What fails here is left to fail if it is ever evaluated.
    if (arguments != NULL &&
        operation_apply(&environment, plan->operation, arguments, plan->operand_count, &result) &&
        value_keep(&result, arena)) {
        *plan = (Plan){.kind = PLAN_CONSTANT,
                       .type = result.type,
                       .operands = plan->operands,
                       .stages = plan->stages};
        if (result.type == TYPE_STRING)
            plan->string = result.string;
        else
            plan->number = value_packed(result);
    }
    environment_free(&environment);
}

__attribute__((noinline)) static bool check_pattern(const Expr *call, const char *text,
                                                    Error *error) {
    Value arguments[4] = {value_string(STR(""))}, result;
    for (size_t i = 1; i < call->operand_count; i++) {
        bool written = call->operands[i]->kind == EXPR_STRING;
        if (!written && !(call->function == FN_REPLACE && i == 2))
            return true;
        arguments[i] = value_string(written ? call->operands[i]->string : STR(""));
    }
    Error failure = {0};
    Environment environment = {.error = &failure};
    bool fine = operation_apply(&environment, expr_operation(call), arguments, call->operand_count,
                                &result);
    environment_free(&environment);
    return fine || error_in_query(error, text, call->operands[1]->span, "%s", failure.message);
}

bool patterns_check(const Expr *expr, const char *text, Error *error) {
    if ((expr_is_call(expr, FN_MATCHES) || expr_is_call(expr, FN_REPLACE)) &&
        !check_pattern(expr, text, error))
        return false;
    for (size_t i = 0; i < expr->operand_count; i++)
        if (!patterns_check(expr->operands[i], text, error))
            return false;
    for (size_t i = 0; i < expr->step_count; i++)
        for (size_t j = 0; j < expr->steps[i].predicate_count; j++)
            if (!patterns_check(expr->steps[i].predicates[j], text, error))
                return false;
    return true;
}
