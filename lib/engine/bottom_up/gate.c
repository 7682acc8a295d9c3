// What the bottom-up evaluator knows. Its tables are keyed by the context alone.
#include "engine/bottom_up/bottom_up.h"

static bool is_known(const Expr *expr) {
    switch (expr->kind) {
    case EXPR_NUMBER:
    case EXPR_STRING:
    case EXPR_OR:
    case EXPR_AND:
    case EXPR_COMPARE:
    case EXPR_ARITHMETIC:
    case EXPR_NEGATE:
    case EXPR_CALL:
    case EXPR_UNION:
    case EXPR_ROOT:
    case EXPR_CONTEXT:
    case EXPR_PATH:
    case EXPR_FILTER:
    case EXPR_CHAIN:
    case EXPR_CARRY:
        return expr->type != TYPE_SEQUENCE;
    case EXPR_IF:
    case EXPR_VARIABLE:
    case EXPR_LET:
    case EXPR_FOR:
    case EXPR_SOME:
    case EXPR_MAP:
    case EXPR_SLOT:
        return false;
    }
    UNREACHABLE();
}

static bool check_part(void *unknown, const Expr *part) {
    if (is_known(part))
        return true;
    *(Span *)unknown = part->span;
    return false;
}

bool bottom_up_accepts(const Expr *expr, const char *text, Error *error) {
    Span unknown = {0};
    return expr_all_parts(expr, check_part, &unknown) ||
           error_in_query(error, text, unknown,
                          "cannot evaluate bottom-up: this is beyond XPath 1.0; drop --engine");
}
