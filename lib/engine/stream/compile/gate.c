// The gate: the one place where the stream engine decides which kinds of expression it knows. The
// other files switch on a Form, so whatever is FORM_OPAQUE here can only be refused, or be handed
// whole to the evaluator.
#include "engine/stream/compile/compiler.h"

// A predicate is examined once for each level around it, and is compiled recursively.
enum { TALLEST_QUERY = 200, LONGEST_QUERY = 512 << 10 };

Form form_of(const Expr *expr) {
    switch (expr->kind) {
    case EXPR_ROOT:
        return FORM_ROOT;
    case EXPR_CONTEXT:
        return FORM_CONTEXT;
    case EXPR_PATH:
        return FORM_PATH;
    case EXPR_FILTER:
        return FORM_FILTER;
    case EXPR_UNION:
        return FORM_UNION;
    case EXPR_OR:
    case EXPR_AND:
        return FORM_CONDITIONAL;
    case EXPR_NUMBER:
    case EXPR_STRING:
    case EXPR_COMPARE:
    case EXPR_ARITHMETIC:
    case EXPR_NEGATE:
    case EXPR_CHAIN:
    case EXPR_CARRY:
    case EXPR_SLOT:
        return FORM_OPERATION;
    case EXPR_CALL:
        return expr->type != TYPE_NODES ? FORM_OPERATION : FORM_OPAQUE;
    case EXPR_IF:
        return expr->type != TYPE_NODES ? FORM_CONDITIONAL : FORM_OPAQUE;
    case EXPR_FOR:
    case EXPR_SOME:
    case EXPR_MAP:
        return FORM_LOOP;
    case EXPR_VARIABLE:
    case EXPR_LET:
        return FORM_OPAQUE;
    }
    UNREACHABLE();
}

bool has_node_set_operand(const Expr *expr) {
    for (size_t i = 0; i < expr->operand_count; i++)
        if (expr->operands[i]->type == TYPE_NODES)
            return true;
    return false;
}

FormulaId cannot_stream(Compiler *compiler, Span span, const char *reason) {
    if (compiler->refusal == NULL) {
        compiler->refusal = reason;
        compiler->span = span;
    }
    return NO_FORMULA;
}

FormulaId refuse_opaque(Compiler *compiler, const Expr *expr) {
    return cannot_stream(compiler, expr->span,
                         expr->kind == EXPR_CALL ? "this function needs the whole document"
                                                 : "this needs the whole document");
}

bool admit_size(Compiler *compiler, const Expr *expr) {
    if (expr->span.end - expr->span.start > LONGEST_QUERY)
        cannot_stream(compiler, (Span){0}, "the query is too long");
    else if (expr->height > TALLEST_QUERY)
        cannot_stream(compiler, expr->span, "the query is nested too deeply");
    else
        return true;
    return false;
}
