// Checks the regular expressions, pictures and radixes that a query spells out, before any input is
// read, by making each such call once on an empty text.
#include "value/operations.h"

enum { MOST_ARGUMENTS = 4 };

static bool check_call(const Expr *call, const char *text, Error *error) {
    Value arguments[MOST_ARGUMENTS], result;
    assert(call->operand_count <= MOST_ARGUMENTS);
    if (call->operand_count < 2 || !expr_is_literal(call->operands[1]))
        return true;
    for (size_t i = 0; i < call->operand_count; i++) {
        const Expr *operand = call->operands[i];
        // Flags come last, and decide what a pattern means. Any replacement or group will do.
        bool is_flags = i > 1 && i + 1 == function_info[call->function].most;
        if (is_flags && operand->kind != EXPR_STRING)
            return true;
        if (operand->type == TYPE_NUMBER)
            arguments[i] = value_number(operand->kind == EXPR_NUMBER ? operand->number : 0);
        else
            arguments[i] =
                value_string(operand->kind == EXPR_STRING && i > 0 ? operand->string : STR(""));
    }
    Error failure = {0};
    Environment environment = {.error = &failure};
    bool fine = operation_apply(&environment, expr_operation(call), arguments, call->operand_count,
                                &result);
    environment_free(&environment);
    if (failure.from_system)
        return error_copy(error, &failure);
    return fine || error_in_query(error, text, call->operands[1]->span, "%s", failure.message);
}

typedef struct {
    const char *text;
    Error *error;
} PatternCheck;

static bool check_part(void *state, const Expr *part) {
    const PatternCheck *check = state;
    return part->kind != EXPR_CALL || !function_has(part->function, FUNCTION_TAKES_PATTERN) ||
           check_call(part, check->text, check->error);
}

bool patterns_check(const Expr *expr, const char *text, Error *error) {
    return expr_all_parts(expr, check_part, &(PatternCheck){text, error});
}
