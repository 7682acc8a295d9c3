// Finds the paths in a query, hands each to a rule set, and refuses a result that is too large.
#include "rewrite/rare.h"

#include "query/query.h"
#include "rewrite/rewriter.h"

// The result may have LONGEST_RESULT bytes, which fit in one argument of a command, or be
// GROWTH_ALLOWED times as long as the query.
enum { LONGEST_RESULT = 100000, GROWTH_ALLOWED = 32, BASE_BUDGET = 300000 };

// `expr` with `change` applied to each operand, given the kinds of that operand's context node.
static const Expr *map_operands(Rewriter *rewriter, const Expr *expr, unsigned kinds,
                                const Expr *(*change)(Rewriter *, const Expr *, unsigned)) {
    Expr parts = *expr;
    parts.operands = rewriter_new(rewriter, expr->operand_count + 1, sizeof(const Expr *));
    if (parts.operands == NULL)
        return NULL;
    for (size_t i = 0; i < expr->operand_count; i++) {
        const Expr *operand = expr->operands[i];
        if (i < expr_written_operands(expr))
            operand = change(rewriter, operand,
                             expr->kind == EXPR_FILTER && i > 0 ? expr_selected_kinds(expr, kinds)
                                                                : kinds);
        if ((parts.operands[i] = operand) == NULL)
            return NULL;
    }
    return make_expr(rewriter, parts);
}

const Expr *rare_expr(Rewriter *rewriter, const Expr *expr, unsigned kinds) {
    bool specific = rewriter->rules != NULL;
    if (!has_reverse_step(expr))
        return expr;
    if (!specific && is_condition(expr))
        return condition_to_expr(rewriter, condition_of(rewriter, expr, kinds), kinds);
    if (specific && (expr->kind == EXPR_PATH || expr->kind == EXPR_UNION || is_plain_filter(expr)))
        return specific_path(rewriter, expr, kinds);
    if (expr->kind == EXPR_PATH)
        return general_path(rewriter, expr, kinds);
    return map_operands(rewriter, expr, kinds, rare_expr);
}

// Where the context is the root, a relative path is an absolute one.
static const Expr *make_absolute(Rewriter *rewriter, const Expr *expr, unsigned kinds) {
    if (kinds != KINDS_ROOT || !(expr->uses & USES_NODE))
        return expr;
    return expr->kind == EXPR_CONTEXT ? make_origin(rewriter, EXPR_ROOT)
                                      : map_operands(rewriter, expr, kinds, make_absolute);
}

// Counts `*room` down by a lower bound on the length of the text, and stops when that runs out.
// Subtrees are shared, so the text can be far too large to write out and measure.
static bool fits(const Expr *const *exprs, size_t count, size_t *room) {
    for (size_t i = 0; i < count; i++) {
        const Expr *expr = exprs[i];
        size_t bytes =
            expr->kind == EXPR_STRING ? expr->string.length + 1 : expr->operand_count == 0;
        for (size_t j = 0; j < expr->step_count; j++) {
            bytes += expr->steps[j].test_text.length;
            if (!fits(expr->steps[j].predicates, expr->steps[j].predicate_count, room))
                return false;
        }
        if (bytes > *room)
            return false;
        *room -= bytes;
        if (!fits(expr->operands, expr_written_operands(expr), room))
            return false;
    }
    return true;
}

static size_t bracket_depth(Str text) {
    size_t depth = 0, deepest = 0;
    char quote = '\0';
    for (const char *at = text.data; at < text.data + text.length; at++) {
        if (quote != '\0' || *at == '"' || *at == '\'')
            quote = quote == '\0' ? *at : quote == *at ? '\0' : quote;
        else if ((*at == '(' || *at == '[') && ++depth > deepest)
            deepest = depth;
        else if (*at == ')' || *at == ']')
            depth--;
    }
    return deepest;
}

static bool write_capped(Rewriter *rewriter, const Expr *result, size_t longest, Buffer *out) {
    size_t start = out->length, room = longest;
    if (result->height > 16 * MAX_QUERY_NESTING || !fits(&result, 1, &room))
        return refuse_size(rewriter);
    query_unparse(result, out);
    Str written = str_after(buffer_text(out), start);
    if (written.length <= longest && bracket_depth(written) <= MAX_QUERY_NESTING)
        return true;
    out->length = start;
    return refuse_size(rewriter);
}

bool rare_write(const Expr *expr, const char *text, bool specific, Buffer *out, Error *error) {
    if (!has_reverse_step(expr)) {
        query_unparse(expr, out);
        return true;
    }
    Arena arena = {0};
    size_t length = strlen(text);
    Rewriter rewriter = {
        .text = text, .arena = &arena, .error = error, .budget = BASE_BUDGET + 8 * length};
    if (specific)
        rewriter.rules = specific_rules(&rewriter);
    const Expr *result = error->failed ? NULL : make_absolute(&rewriter, expr, KINDS_ROOT);
    if (result != NULL)
        result = rare_expr(&rewriter, result, KINDS_ROOT);
    size_t longest =
        length > LONGEST_RESULT / GROWTH_ALLOWED ? length * GROWTH_ALLOWED : LONGEST_RESULT;
    bool ok = result != NULL && !error->failed && write_capped(&rewriter, result, longest, out);
    arena_free(&arena);
    return ok;
}
