// Writes a normal form as text, with only the parentheses that it needs.
#include "base/number.h"
#include "query/query.h"

#include <math.h>

static void add(Buffer *out, const char *text) {
    buffer_add(out, str_from(text));
}

static bool is_infix(const Expr *call) {
    return function_has(call->function, FUNCTION_OPERATOR) && call->function != FN_SEQUENCE;
}

static Precedence precedence_of(const Expr *expr) {
    switch (expr->kind) {
    case EXPR_OR:
    case EXPR_ROOT: // a name or * after a lone / would be read as its step
        return PRECEDENCE_OR;
    case EXPR_AND:
        return PRECEDENCE_AND;
    case EXPR_COMPARE:
    case EXPR_ARITHMETIC:
        return operator_precedence(expr->op);
    case EXPR_CHAIN:
        return precedence_of(expr->operands[expr->operand_count - 1]);
    case EXPR_NEGATE:
        return PRECEDENCE_NEGATION;
    case EXPR_UNION:
        return PRECEDENCE_UNION;
    case EXPR_CONTEXT:
    case EXPR_PATH:
        return PRECEDENCE_PATH;
    case EXPR_FILTER:
        return PRECEDENCE_FILTER;
    case EXPR_NUMBER:
        return !isfinite(expr->number) ? PRECEDENCE_PRODUCT
               : signbit(expr->number) ? PRECEDENCE_NEGATION
                                       : PRECEDENCE_PRIMARY;
    case EXPR_IF:
    case EXPR_LET:
    case EXPR_FOR:
    case EXPR_SOME:
        return PRECEDENCE_CLAUSE;
    case EXPR_MAP:
        return PRECEDENCE_MAP;
    case EXPR_CALL:
        // An operator that is a call is always put in parentheses inside another.
        return is_infix(expr) ? PRECEDENCE_OR : PRECEDENCE_PRIMARY;
    case EXPR_STRING:
    case EXPR_VARIABLE:
    case EXPR_CARRY:
    case EXPR_SLOT:
        break;
    }
    return PRECEDENCE_PRIMARY;
}

static void write_operand(const Expr *expr, Precedence loosest, Buffer *out) {
    bool bracketed = precedence_of(expr) < loosest;
    add(out, bracketed ? "(" : "");
    query_unparse(expr, out);
    add(out, bracketed ? ")" : "");
}

// Where a boolean is wanted, a path needs no boolean() around it.
static const Expr *as_test(const Expr *expr) {
    bool wraps_nodes = expr_is_call(expr, FN_BOOLEAN) && expr->operands[0]->type == TYPE_NODES;
    return wraps_nodes ? expr->operands[0] : expr;
}

static void write_tests(const Expr *expr, const char *separator, Precedence loosest, Buffer *out) {
    for (size_t i = 0; i < expr->operand_count; i++) {
        add(out, i > 0 ? separator : "");
        write_operand(as_test(expr->operands[i]), loosest, out);
    }
}

static void write_list(const Expr *const *items, size_t count, const char *separator,
                       Precedence loosest, Buffer *out) {
    for (size_t i = 0; i < count; i++) {
        add(out, i > 0 ? separator : "");
        write_operand(items[i], loosest, out);
    }
}

static void write_predicates(const Expr *const *predicates, size_t count, Buffer *out) {
    for (size_t i = 0; i < count; i++) {
        add(out, "[");
        query_unparse(as_test(predicates[i]), out);
        add(out, "]");
    }
}

static void write_number(double number, Buffer *out) {
    char digits[NUMBER_TEXT_MAX];
    add(out, signbit(number) && !isnan(number) ? "-" : "");
    if (isfinite(number))
        buffer_add(out, number_format(fabs(number), digits));
    else
        add(out, isnan(number) ? "0 div 0" : "1 div 0");
}

static bool holds(Str text, char c) {
    return text.length > 0 && memchr(text.data, c, text.length) != NULL;
}

// No literal holds both kinds of quote, though a variable can.
static void write_string(Str text, Buffer *out) {
    bool pieced = holds(text, '\'') && holds(text, '"');
    char quote = holds(text, '\'') && !pieced ? '"' : '\'';
    add(out, pieced ? "concat(" : "");
    buffer_add_char(out, quote);
    for (size_t i = 0; i < text.length; i++) {
        if (text.data[i] == quote)
            add(out, "', \"'\", '");
        else
            buffer_add_char(out, text.data[i]);
    }
    buffer_add_char(out, quote);
    add(out, pieced ? ")" : "");
}

static void write_path(const Expr *path, Buffer *out) {
    const Expr *origin = path->operands[0];
    if (origin->kind != EXPR_ROOT && origin->kind != EXPR_CONTEXT)
        write_operand(origin, PRECEDENCE_FILTER, out);
    for (size_t i = 0; i < path->step_count; i++) {
        const Step *step = &path->steps[i];
        add(out, i > 0 || origin->kind != EXPR_CONTEXT ? "/" : "");
        add(out, axis_info[step->axis].name);
        add(out, "::");
        buffer_add(out, step->test_text);
        write_predicates(step->predicates, step->predicate_count, out);
    }
}

// In a chain the left operand has just been written, and its conversion is left implicit.
static void write_binary(const Expr *expr, Buffer *out) {
    Precedence precedence = operator_precedence(expr->op);
    if (!(expr->operands[0]->uses & USES_CARRY))
        write_operand(expr->operands[0], precedence, out);
    buffer_format(out, " %s ", operator_name(expr->op));
    write_operand(expr->operands[1], precedence + 1, out);
}

static void write_call(const Expr *call, Buffer *out) {
    const char *name = function_name(call->function);
    if (is_infix(call)) {
        write_operand(call->operands[0], PRECEDENCE_MAP, out);
        buffer_format(out, " %s ", name);
        write_operand(call->operands[1], PRECEDENCE_MAP, out);
        return;
    }
    buffer_format(out, "%s(", call->function == FN_SEQUENCE ? "" : name);
    if (call->function == FN_NOT)
        write_tests(call, "", PRECEDENCE_CLAUSE, out);
    else
        write_list(call->operands, expr_written_operands(call), ", ", PRECEDENCE_CLAUSE, out);
    add(out, ")");
}

static void write_if(const Expr *expr, Buffer *out) {
    add(out, "if (");
    query_unparse(as_test(expr->operands[0]), out);
    add(out, ") then ");
    write_operand(expr->operands[1], PRECEDENCE_AND, out);
    add(out, " else ");
    query_unparse(expr->operands[2], out);
}

// As in `for $v1 in a return b`.
static void write_binder(const Expr *expr, const char *keyword, const char *binds,
                         const char *before_body, Buffer *out) {
    buffer_format(out, "%s $v%u %s ", keyword, (unsigned)expr->variable, binds);
    write_operand(expr->operands[0], PRECEDENCE_AND, out);
    buffer_format(out, " %s ", before_body);
    query_unparse(expr->operands[1], out);
}

static void write_map(const Expr *map, Buffer *out) {
    write_operand(map->operands[0], PRECEDENCE_MAP, out);
    add(out, " ! ");
    if (!expr_binds_variable(map)) {
        write_operand(map->operands[1], PRECEDENCE_PATH, out);
        return;
    }
    buffer_format(out, "(let $v%u := . return ", (unsigned)map->variable);
    query_unparse(map->operands[1], out);
    add(out, ")");
}

void query_unparse(const Expr *expr, Buffer *out) {
    const Expr *const *operands = expr->operands;
    size_t count = expr->operand_count;
    switch (expr->kind) {
    case EXPR_NUMBER:
        write_number(expr->number, out);
        break;
    case EXPR_STRING:
        write_string(expr->string, out);
        break;
    case EXPR_OR:
        write_tests(expr, " or ", PRECEDENCE_AND, out);
        break;
    case EXPR_AND:
        write_tests(expr, " and ", PRECEDENCE_EQUALITY, out);
        break;
    case EXPR_COMPARE:
    case EXPR_ARITHMETIC:
        write_binary(expr, out);
        break;
    case EXPR_NEGATE:
        add(out, "-");
        write_operand(operands[0], PRECEDENCE_UNION, out);
        break;
    case EXPR_CALL:
        write_call(expr, out);
        break;
    case EXPR_UNION:
        write_list(operands, count, " | ", PRECEDENCE_PATH, out);
        break;
    case EXPR_ROOT:
        add(out, "/");
        break;
    case EXPR_CONTEXT:
        add(out, "self::node()");
        break;
    case EXPR_PATH:
        write_path(expr, out);
        break;
    case EXPR_FILTER:
        write_operand(operands[0], PRECEDENCE_PRIMARY, out);
        write_predicates(operands + 1, count - 1, out);
        break;
    case EXPR_CHAIN:
        write_operand(operands[0], precedence_of(operands[1]), out);
        write_list(operands + 1, count - 1, "", PRECEDENCE_CLAUSE, out);
        break;
    case EXPR_IF:
        write_if(expr, out);
        break;
    case EXPR_VARIABLE:
        buffer_format(out, "$v%u", (unsigned)expr->variable);
        break;
    case EXPR_LET:
        write_binder(expr, "let", ":=", "return", out);
        break;
    case EXPR_FOR:
        write_binder(expr, "for", "in", "return", out);
        break;
    case EXPR_SOME:
        write_binder(expr, "some", "in", "satisfies", out);
        break;
    case EXPR_MAP:
        write_map(expr, out);
        break;
    case EXPR_CARRY:
        add(out, "$carry");
        break;
    case EXPR_SLOT:
        buffer_format(out, "$slot%zu", expr->slot);
        break;
    }
}
