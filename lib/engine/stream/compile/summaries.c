// Recognises the tests of a string-value that can be decided as its text passes.
#include "engine/stream/compile/compiler.h"

#include "query/pattern_syntax.h"

bool expr_is_self(const Expr *expr) {
    return form_of(expr) == FORM_CONTEXT ||
           (form_of(expr) == FORM_PATH && form_of(expr->operands[0]) == FORM_CONTEXT &&
            expr->step_count == 1 && step_is_bare(&expr->steps[0], AXIS_SELF));
}

// Whether it works on a text piece by piece. normalize-space() needs only to know how the piece
// before ended.
static bool is_text_filter(const Expr *expr) {
    if (expr_is_call(expr, FN_TRANSLATE))
        return expr->operands[1]->kind == EXPR_STRING && expr->operands[2]->kind == EXPR_STRING;
    return expr_is_call(expr, FN_NORMALIZE_SPACE) || expr_is_call(expr, FN_LOWER_CASE) ||
           expr_is_call(expr, FN_UPPER_CASE);
}

// Whether `subject` is a first node's string-value, perhaps filtered. A bare `.` counts too, since
// to compare one node is to compare its string-value.
static bool is_subject(const Expr *subject, SummaryKind kind, Str literal, TextTest *test) {
    *test = (TextTest){.summary = {.kind = kind, .literal = literal}, .subject = subject};
    Summary *summary = &test->summary;
    size_t normalizers = 0;
    const Expr *inner = subject;
    for (; is_text_filter(inner); inner = inner->operands[0]) {
        normalizers += expr_is_call(inner, FN_NORMALIZE_SPACE);
        if (summary->filter_count == MOST_TEXT_FILTERS || normalizers > 1)
            return false;
        memmove(summary->filters + 1, summary->filters, summary->filter_count++ * sizeof inner);
        summary->filters[0] = inner;
    }
    bool converts = expr_is_call(inner, FN_STRING) && inner->operands[0]->type == TYPE_NODES;
    test->nodes = converts ? inner->operands[0] : inner;
    return converts || expr_is_self(inner);
}

static bool is_compared_text(const Expr *subject, const Expr *other, TextTest *test) {
    if (other->kind == EXPR_STRING)
        return is_subject(subject, SUMMARY_PREFIX, other->string, test);
    if ((other->kind == EXPR_NEGATE ? other->operands[0] : other)->kind != EXPR_NUMBER)
        return false;
    if (!expr_is_call(subject, FN_NUMBER))
        return expr_is_self(subject) && is_subject(subject, SUMMARY_NUMBER, STR(""), test);
    const Expr *argument = subject->operands[0];
    if (argument->type != TYPE_NODES)
        return is_subject(argument, SUMMARY_NUMBER, STR(""), test);
    *test = (TextTest){{.kind = SUMMARY_NUMBER, .literal = STR("")}, argument, argument};
    return true;
}

static bool is_matched_text(const Expr *call, TextTest *test) {
    for (size_t i = 1; i < call->operand_count; i++)
        if (call->operands[i]->kind != EXPR_STRING)
            return false;
    Str pattern = call->operands[1]->string;
    if (!is_subject(call->operands[0], SUMMARY_MATCH, pattern, test))
        return false;
    test->summary.flags = call->operand_count > 2 ? call->operands[2]->string : STR("");
    return true;
}

bool expr_is_summarised(const Expr *expr, TextTest *test) {
    return expr_is_text_test(expr, test) &&
           (test->summary.kind != SUMMARY_MATCH || pattern_suits_pieces(test->summary.literal));
}

bool expr_is_text_test(const Expr *expr, TextTest *test) {
    const Expr *const *operands = expr->operands;
    if (expr->kind == EXPR_COMPARE)
        return is_compared_text(operands[0], operands[1], test) ||
               is_compared_text(operands[1], operands[0], test);
    if (expr_is_call(expr, FN_MATCHES))
        return is_matched_text(expr, test);
    if (expr_is_call(expr, FN_STRING_LENGTH))
        return is_subject(operands[0], SUMMARY_LENGTH, STR(""), test);
    if (expr_is_call(expr, FN_BOOLEAN) && operands[0]->type == TYPE_STRING)
        return is_subject(operands[0], SUMMARY_PREFIX, STR(""), test);
    if (expr->kind != EXPR_CALL || expr->operand_count != 2 || operands[1]->kind != EXPR_STRING)
        return false;
    Str literal = operands[1]->string;
    if (expr->function == FN_STARTS_WITH)
        return is_subject(operands[0], SUMMARY_PREFIX, literal, test);
    if (expr->function == FN_CONTAINS)
        return is_subject(operands[0], SUMMARY_SEARCH, literal, test);
    return expr->function == FN_ENDS_WITH && is_subject(operands[0], SUMMARY_SUFFIX, literal, test);
}

// A copy of `expr` with `new` in place of `old`, which is among its operands or theirs.
static const Expr *replace(Compiler *compiler, const Expr *expr, const Expr *old, const Expr *new) {
    if (expr == old)
        return new;
    for (size_t i = 0; i < expr->operand_count; i++) {
        const Expr *operand = replace(compiler, expr->operands[i], old, new);
        if (operand != expr->operands[i])
            return with_operand(compiler, expr, i, operand);
    }
    return expr;
}

const Expr *text_test_on(Compiler *compiler, const Expr *expr, const TextTest *test,
                         const Expr *string) {
    bool compares_node = expr->kind == EXPR_COMPARE && test->summary.kind == SUMMARY_NUMBER &&
                         (expr->operands[0] == test->subject || expr->operands[1] == test->subject);
    if (compares_node)
        string = expr_convert(compiler->arena, string, TYPE_NUMBER);
    return replace(compiler, expr, test->subject, string);
}

const Expr *new_empty_string(Compiler *compiler) {
    return new_expr(compiler, (Expr){.kind = EXPR_STRING, .type = TYPE_STRING, .string = STR("")});
}

const Expr *text_test_on_self(Compiler *compiler, const Expr *expr, const TextTest *test) {
    return replace(compiler, expr, test->nodes, new_context(compiler, expr->span));
}
