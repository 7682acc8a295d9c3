#include "rewrite/gate.h"

#include "base/invariant.h"
#include "rewrite/xquery.h"

typedef struct {
    const char *text;
    Error *error;
} Gate;

static bool is_known_kind(const Expr *expr) {
    switch (expr->kind) {
    case EXPR_NUMBER:
    case EXPR_STRING:
    case EXPR_OR:
    case EXPR_AND:
    case EXPR_COMPARE:
    case EXPR_ARITHMETIC:
    case EXPR_NEGATE:
    case EXPR_UNION:
    case EXPR_ROOT:
    case EXPR_CONTEXT:
    case EXPR_PATH:
    case EXPR_FILTER:
    case EXPR_CHAIN:
    case EXPR_CARRY:
        return true;
    case EXPR_CALL:
        return xquery_knows_function(expr->function);
    case EXPR_SLOT:
    case EXPR_IF:
    case EXPR_VARIABLE:
    case EXPR_LET:
    case EXPR_FOR:
    case EXPR_SOME:
    case EXPR_MAP:
        return false;
    }
    UNREACHABLE();
}

// A node test is written out as it was typed, so it must be XPath 1.0's, or *:name.
static bool is_known_test(const Step *step) {
    Str text = step->test_text;
    if (!str_ends_with(text, STR(")")))
        return !str_starts_with(text, STR("Q{"));
    if (step->test.kinds == KINDS_INSTRUCTION && step->test.local.data != NULL)
        return step->test.local.data[-1] == '\'' || step->test.local.data[-1] == '"';
    return step->test.kinds == KINDS_ANY || step->test.kinds == KINDS_TEXT ||
           step->test.kinds == KINDS_COMMENT || step->test.kinds == KINDS_INSTRUCTION;
}

static bool refuse_unknown(const Gate *gate, Span span) {
    return error_in_query(gate->error, gate->text, span,
                          "cannot rewrite: this is beyond XPath 1.0, for which the rules are made");
}

static bool check_part(void *gate, const Expr *part) {
    if (!is_known_kind(part))
        return refuse_unknown(gate, part->span);
    for (size_t i = 0; i < part->step_count; i++)
        if (!is_known_test(&part->steps[i]))
            return refuse_unknown(gate, part->steps[i].span);
    return true;
}

bool rewrite_gate(const Expr *expr, const char *text, Error *error) {
    return expr_all_parts(expr, check_part, &(Gate){text, error});
}
