// Any text as a query or as a field. It is refused with a place inside it, or else its tree is well
// formed, and every analysis and rewrite of it runs, as does each call on literals. If the rewriter
// takes it, its unparsed form parses to a tree that unparses the same.
#include "base/utf8.h"
#include "fuzz/fuzz.h"
#include "markup/json.h"
#include "query/flow.h"
#include "query/query.h"
#include "rewrite/gate.h"
#include "rewrite/rewrite.h"
#include "value/operations.h"

static void check_round_trip(const Expr *expr, const QueryOptions *options, Arena *arena) {
    Buffer first = {0}, second = {0};
    Error error = {0};
    query_unparse(expr, &first);
    if (!rewrite_gate(expr, "", &(Error){0})) {
        buffer_free(&first);
        return;
    }
    Str text = {arena_copy(arena, buffer_text(&first)), first.length};
    const Expr *again = query_parse(text, options, arena, &error);
    if (again != NULL)
        query_unparse(again, &second);
    else
        buffer_add(&second, str_from(error.message));
    // Explicit conversions add brackets, which may carry a query past the limit.
    if (strstr(error.message, "1,000") == NULL)
        require_same("unparsed queries", text, buffer_text(&second));
    buffer_free(&first);
    buffer_free(&second);
}

// The variables in scope, innermost first.
typedef struct Bound Bound;
struct Bound {
    uint32_t variable;
    Type type;
    const Bound *outer;
};

// Each variable is bound, with its own type, and each binder's is above those that are still read.
static void check_scopes(const Expr *expr, const Bound *bound) {
    if (expr->kind == EXPR_VARIABLE) {
        while (bound != NULL && bound->variable != expr->variable)
            bound = bound->outer;
        if (bound == NULL || bound->type != expr->type)
            abort();
    }
    if (expr_binds_variable(expr)) {
        const Expr *source = expr->operands[0], *body = expr->operands[1];
        Type type = expr->kind == EXPR_LET ? source->type : expr_item_type(source);
        if (expr->variable == ROW_VARIABLE || expr->variable >= MOST_VARIABLES ||
            (bound != NULL && bound->variable >= expr->variable) ||
            (expr->kind == EXPR_MAP && body->uses & USES_NODE))
            abort();
        check_scopes(source, bound);
        check_scopes(body, &(Bound){expr->variable, type, bound});
        return;
    }
    for (size_t i = 0; i < expr->operand_count; i++)
        check_scopes(expr->operands[i], bound);
    for (size_t i = 0; i < expr->step_count; i++)
        for (size_t j = 0; j < expr->steps[i].predicate_count; j++)
            check_scopes(expr->steps[i].predicates[j], bound);
}

// Each string among the literals of a constructor is read back from its JSON.
static void check_members(Str members, const Expr *call) {
    for (size_t i = 0; i < call->operand_count; i++) {
        Str member = json_take(&members);
        if (call->operands[i]->kind != EXPR_STRING)
            continue;
        Buffer text = {0};
        json_unescape(&text, member);
        require_same("a member", call->operands[i]->string, buffer_text(&text));
        buffer_free(&text);
    }
    if (members.length > 0)
        abort();
}

// Computes a call whose arguments are all literals. A string that it gives must be valid UTF-8.
static bool compute_call(void *unused, const Expr *call) {
    (void)unused;
    Value arguments[4], result;
    if (call->kind != EXPR_CALL || call->operand_count == 0 ||
        call->operand_count > COUNT_OF(arguments) ||
        (call->function != FN_FORMAT_NUMBER &&
         function_has(call->function, FUNCTION_TAKES_PATTERN)))
        return true; // a regular expression may take a second
    if (function_has(call->function, FUNCTION_SEARCHES_DOCUMENT))
        return true;
    for (size_t i = 0; i < call->operand_count; i++) {
        const Expr *operand = call->operands[i];
        if (!expr_is_literal(operand))
            return true;
        arguments[i] = operand->kind == EXPR_STRING ? value_string(operand->string)
                                                    : value_number(operand->number);
    }
    Environment environment = {.error = &(Error){0}};
    bool fine = operation_apply(&environment, expr_operation(call), arguments, call->operand_count,
                                &result);
    if (fine == environment.error->failed)
        abort();
    if (fine && value_count(&result) > 0) {
        Item first = value_item(&result, 0);
        unsigned type = 1U << first.type;
        if (first.type == TYPE_STRING && is_marked_json(first.string)) {
            type = is_marked_map(first.string) ? ITEMS_MAP : ITEMS_ARRAY;
            check_members(json_members(first.string), call);
            first.string = without_json_mark(first.string);
        }
        if (!(call->items & type) || (call->at_most_one && value_count(&result) > 1) ||
            (first.type == TYPE_STRING && utf8_valid_length(first.string) != first.string.length))
            abort();
    }
    environment_free(&environment);
    return true;
}

static void check_tree(const Expr *expr, const QueryOptions *options, Arena *arena) {
    const Bound row = {ROW_VARIABLE, TYPE_SEQUENCE, NULL};
    const Bound *bound = query_context_is_node(options) ? NULL : &row;
    const Expr *any_true = expr_any_true(arena, expr), *failing;
    if (any_true == NULL || !expr_counterexamples(arena, expr, &failing))
        abort();
    check_scopes(any_true, bound);
    check_scopes(failing != NULL ? failing : expr, bound);
    OffendersList offenders = {0};
    if (!expr_offenders(arena, expr, &offenders))
        abort();
    check_scopes(offenders_joined(arena, offenders), bound);
    free(offenders.items);
    expr_all_parts(expr, compute_call, NULL);
    expr_reach(expr, KINDS_ANY, true, &(Span){0});
}

static void check_warning(void *size, const Error *warning) {
    if (warning->span.start > warning->span.end || warning->span.end > *(size_t *)size)
        abort();
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    const NameValue namespaces[] = {{STR("p"), STR("urn:p")}}, variables[] = {{STR("v"), STR("1")}};
    Arena arena = {0};
    Error error = {0};
    Str bytes = {(const char *)data, size}, text = {arena_copy(&arena, bytes), size};
    uint64_t hash = hash_of(bytes);
    QueryOptions options = {draw(&hash, 4) == 0, namespaces, 1, variables, 1};
    options.context_items =
        options.strict || draw(&hash, 4) > 0 ? 0 : (unsigned)draw(&hash, ITEMS_ANY + 1) & ITEMS_ANY;
    options.warn = check_warning;
    options.warn_context = &size;
    const Expr *expr = query_parse(text, &options, &arena, &error);
    if ((expr == NULL) != error.failed || error.span.start > error.span.end ||
        error.span.end > size + 1)
        abort();
    if (expr != NULL) {
        check_tree(expr, &options, &arena);
        check_round_trip(expr, &options, &arena);
        Buffer rewritten = {0};
        rewrite_query(expr, text.data, options.strict, (RewriteForm)draw(&hash, REWRITE_FORM_COUNT),
                      &rewritten, &error);
        buffer_free(&rewritten);
    }
    arena_free(&arena);
    return 0;
}
