// The normal form of what XPath 1.0 has: conversions, comparisons, predicates, literals and names.
#include "query/parse/normal.h"

#include "base/number.h"
#include "base/utf8.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>

bool normal_allow_extension(const Normalizer *normal, Span span, Str what) {
    return !normal->options->strict ||
           NORMAL_FAIL(normal, span, "%.*s is not in XPath 1.0: drop --strict to use it",
                       STR_SHOWN(what));
}

void normal_warn(const Normalizer *normal, Span span, const char *format, ...) {
    const QueryOptions *options = normal->options;
    if (options->warn == NULL)
        return;
    Error warning = {.failed = true, .query = normal->query.data, .span = span};
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(warning.message, sizeof warning.message, format, arguments);
    va_end(arguments);
    options->warn(options->warn_context, &warning);
}

// If an operand failed first, its error stands.
static const Expr *checked(const Normalizer *normal, const Expr *expr) {
    if (expr == NULL)
        error_memory(normal->error);
    return expr;
}

const Expr *normal_make(const Normalizer *normal, Expr parts) {
    return checked(normal, expr_make(normal->arena, parts));
}

const Expr *normal_join(const Normalizer *normal, ExprKind kind, Type type, Span span,
                        const Expr *const *operands, size_t count) {
    return normal_make(normal, (Expr){.kind = kind,
                                      .type = type,
                                      .span = span,
                                      .operands = (const Expr **)operands,
                                      .operand_count = count});
}

const Expr *normal_apply(const Normalizer *normal, Function function, Span span,
                         const Expr *const *arguments, size_t count) {
    return normal_make(normal, (Expr){.kind = EXPR_CALL,
                                      .type = function_info[function].result,
                                      .span = span,
                                      .implicit = true,
                                      .function = function,
                                      .operands = (const Expr **)arguments,
                                      .operand_count = count});
}

// Converting the branches of an `if`, or the body of a `let`, often spares making a sequence.
static const Expr *convert_inside(const Normalizer *normal, const Expr *expr, Type type) {
    const Expr *operands[3] = {expr->operands[0]};
    for (size_t i = 1; i < expr->operand_count; i++)
        operands[i] = normal_convert(normal, expr->operands[i], type);
    Expr parts = *expr;
    parts.type = type;
    parts.operands = operands;
    return normal_make(normal, parts);
}

// As a node-set, (a, b) is a | b.
static bool is_list_of_node_sets(const Expr *expr) {
    bool all = expr_is_call(expr, FN_SEQUENCE) && expr->operand_count > 1;
    for (size_t i = 0; all && i < expr->operand_count; i++)
        all = expr->operands[i]->type == TYPE_NODES;
    return all;
}

const Expr *normal_convert(const Normalizer *normal, const Expr *operand, Type type) {
    if (operand == NULL || operand->type != TYPE_SEQUENCE || type == TYPE_SEQUENCE)
        return checked(normal, expr_convert(normal->arena, operand, type));
    if (operand->kind == EXPR_IF || operand->kind == EXPR_LET)
        return convert_inside(normal, operand, type);
    if (type == TYPE_NODES && is_list_of_node_sets(operand))
        return normal_join(normal, EXPR_UNION, TYPE_NODES, operand->span, operand->operands,
                           operand->operand_count);
    const Expr *test = type == TYPE_BOOLEAN ? normal_value_test(normal, operand) : NULL;
    if (test != NULL || normal->error->failed)
        return test;
    return checked(normal, expr_convert(normal->arena, operand, type));
}

const Expr *normal_not(const Normalizer *normal, const Expr *operand) {
    operand = normal_convert(normal, operand, TYPE_BOOLEAN);
    if (operand == NULL || expr_is_call(operand, FN_NOT))
        return operand != NULL ? operand->operands[0] : NULL;
    return normal_apply(normal, FN_NOT, operand->span, &operand, 1);
}

const Expr *normal_blaming(const Normalizer *normal, const Expr *test, const Expr *offenders) {
    if (test == NULL || checked(normal, offenders) == NULL)
        return NULL;
    Expr parts = *test;
    parts.offenders = offenders;
    return normal_make(normal, parts);
}

const Expr *normal_blaming_root(const Normalizer *normal, const Expr *test) {
    return test != NULL ? normal_blaming(normal, test, normal_origin(normal, EXPR_ROOT, test->span))
                        : NULL;
}

const Expr *normal_nodes(const Normalizer *normal, const Expr *operand, const char *user) {
    if (operand == NULL || operand->items == 0 || operand->items & ITEMS_NODE)
        return normal_convert(normal, operand, TYPE_NODES);
    if (!expr_check_not_constructed(operand, normal->query.data, normal->error))
        return NULL;
    const char *advice = "";
    if (operand->kind == EXPR_COMPARE)
        advice = ": a condition goes in brackets, as in a[b = 1]";
    else if (operand->kind == EXPR_STRING && normal->query.data[operand->span.start] != '$')
        advice = ": write a path without quotes";
    else if (user[0] == '|')
        advice = normal->options->strict
                     ? ": join conditions with 'or', and strings with concat()"
                     : ": join conditions with 'or', and other values with a comma";
    else if (operand->type == TYPE_SEQUENCE)
        advice = ": to go on from each of them, write ! for /";
    Type item = expr_item_type(operand);
    if (operand->type != TYPE_SEQUENCE)
        NORMAL_FAIL(normal, operand->span, "%s needs nodes, but this is a %s%s", user,
                    type_name(item), advice);
    else
        NORMAL_FAIL(normal, operand->span, "%s needs nodes, but this gives %ss%s", user,
                    item != TYPE_SEQUENCE ? type_name(item) : "scalar", advice);
    return NULL;
}

// The type in which `operand` is compared with a value of type `other`: XPath 1.0, section 3.4.
static const Expr *comparable(const Normalizer *normal, Operator op, const Expr *operand,
                              Type other) {
    bool ordered = operator_is_ordering(op), is_scalar = type_is_scalar(operand->type);
    if (!is_scalar && other != TYPE_BOOLEAN)
        return operand;
    if (!is_scalar || (other == TYPE_BOOLEAN && !ordered))
        operand = normal_convert(normal, operand, TYPE_BOOLEAN);
    else if (operand->type == TYPE_STRING && other == TYPE_NUMBER)
        operand = normal_convert(normal, operand, TYPE_NUMBER);
    return ordered ? normal_convert(normal, operand, TYPE_NUMBER) : operand;
}

const Expr *normal_plain_comparison(const Normalizer *normal, Operator op, const Expr *left,
                                    const Expr *right, Span span) {
    const Expr *operands[] = {comparable(normal, op, left, right->type),
                              comparable(normal, op, right, left->type)};
    return normal_make(normal, (Expr){.kind = EXPR_COMPARE,
                                      .type = TYPE_BOOLEAN,
                                      .span = span,
                                      .op = op,
                                      .operands = operands,
                                      .operand_count = 2});
}

static bool is_list_of_literals(const Expr *expr) {
    bool all = expr_is_call(expr, FN_SEQUENCE) && expr->operand_count > 1;
    for (size_t i = 0; all && i < expr->operand_count; i++)
        all = expr_is_literal(expr->operands[i]);
    return all;
}

// x = ('a', 'b') is x = 'a' or x = 'b'.
static const Expr *compare_with_each(const Normalizer *normal, Operator op, const Expr *left,
                                     const Expr *list, Span span) {
    const Expr **tests = ARENA_NEW(normal->arena, const Expr *, list->operand_count);
    if (tests == NULL)
        return checked(normal, NULL);
    for (size_t i = 0; i < list->operand_count; i++)
        tests[i] = normal_plain_comparison(normal, op, left, list->operands[i], span);
    return normal_join(normal, EXPR_OR, TYPE_BOOLEAN, span, tests, list->operand_count);
}

static bool is_whole_bound(const Expr *expr) {
    return expr_is_call(expr, FN_LAST) || expr_is_whole_number(expr);
}

static void warn_if_never_ordered(const Normalizer *normal, Operator op, const Expr *operand) {
    if (normal->options->strict || !operator_is_ordering(op) || operand->kind != EXPR_STRING ||
        !isnan(number_parse(operand->string, false)))
        return;
    const char *word = op == OP_LESS         ? "lt"
                       : op == OP_LESS_EQUAL ? "le"
                       : op == OP_GREATER    ? "gt"
                                             : "ge";
    normal_warn(normal, operand->span,
                "%s compares numbers, and '%.*s' is none, so this never holds: for text and dates "
                "write %s (one of lt, le, gt and ge)",
                operator_name(op), STR_SHOWN(operand->string), word);
}

// Whether it is `a || b`, which other languages would read as `a or b`.
static bool is_written_with_bars(const Expr *expr) {
    return expr_is_call(expr, FN_CONCAT) && expr->implicit;
}

static void warn_of_bars(const Normalizer *normal, const Expr *expr) {
    normal_warn(normal, expr->span, "|| joins strings: to join conditions, write 'or'");
}

static const Expr *normal_comparison(const Normalizer *normal, Operator op, const Expr *left,
                                     const Expr *right, Span span) {
    warn_if_never_ordered(normal, op, left);
    warn_if_never_ordered(normal, op, right);
    if (left->kind == EXPR_COMPARE && is_written_with_bars(left->operands[1]))
        warn_of_bars(normal, left->operands[1]); // a = 1 || b = 2
    if (is_list_of_literals(right) && left->size <= LARGEST_REPEATED &&
        !(left->items & ITEMS_BOOLEAN) && !(left->uses & USES_CARRY))
        return compare_with_each(normal, op, left, right, span);
    if (op == OP_EQUAL && expr_is_call(left, FN_POSITION) && expr_is_call(right, FN_RANGE) &&
        is_whole_bound(right->operands[0]) && is_whole_bound(right->operands[1])) {
        const Expr *ends[] = {
            normal_plain_comparison(normal, OP_GREATER_EQUAL, left, right->operands[0], span),
            normal_plain_comparison(normal, OP_LESS_EQUAL, left, right->operands[1], span)};
        return normal_blaming_root(normal,
                                   normal_join(normal, EXPR_AND, TYPE_BOOLEAN, span, ends, 2));
    }
    return normal_plain_comparison(normal, op, left, right, span);
}

const Expr *normal_binary(const Normalizer *normal, Operator op, const Expr *left,
                          const Expr *right, Span span) {
    if (left == NULL || right == NULL)
        return NULL;
    if (operator_is_comparison(op))
        return normal_comparison(normal, op, left, right, span);
    const Expr *operands[] = {normal_convert(normal, left, TYPE_NUMBER),
                              normal_convert(normal, right, TYPE_NUMBER)};
    return normal_make(normal, (Expr){.kind = EXPR_ARITHMETIC,
                                      .type = TYPE_NUMBER,
                                      .span = span,
                                      .op = op,
                                      .operands = operands,
                                      .operand_count = 2});
}

static bool is_several_numbers(const Expr *expr) {
    if (expr_is_call(expr, FN_RANGE))
        return expr->operands[0]->kind == EXPR_NUMBER && expr->operands[1]->kind == EXPR_NUMBER &&
               expr->operands[0]->number < expr->operands[1]->number;
    return expr->items == ITEMS_NUMBER && is_list_of_literals(expr);
}

static void warn_if_variable_is_no_position(const Normalizer *normal, const Expr *predicate) {
    Str typed = str_between(normal->query.data + predicate->span.start,
                            normal->query.data + predicate->span.end);
    if (predicate->kind == EXPR_STRING && str_starts_with(typed, STR("$")) &&
        !isnan(number_parse(predicate->string, false)))
        normal_warn(
            normal, predicate->span,
            "%.*s is a string, so this keeps everything: for a position, write [number(%.*s)]",
            STR_SHOWN(typed), STR_SHOWN(typed));
}

const Expr *normal_predicate(const Normalizer *normal, const Expr *operand) {
    if (operand != NULL)
        warn_if_variable_is_no_position(normal, operand);
    if (operand != NULL && is_written_with_bars(operand))
        warn_of_bars(normal, operand);
    if (operand == NULL || !(operand->items & ITEMS_NUMBER))
        return normal_convert(normal, operand, TYPE_BOOLEAN);
    if (is_several_numbers(operand)) {
        NORMAL_FAIL(normal, operand->span,
                    "a predicate cannot be several numbers: write [position() = (...)]");
        return NULL;
    }
    const Expr *position = normal_apply(normal, FN_POSITION, operand->span, NULL, 0);
    if (operand->items != ITEMS_NUMBER || !operand->at_most_one)
        return normal_apply(normal, FN_KEEPS, operand->span, (const Expr *[]){operand, position},
                            2);
    const Expr *sides[] = {position, normal_convert(normal, operand, TYPE_NUMBER)};
    return normal_make(normal, (Expr){.kind = EXPR_COMPARE,
                                      .type = TYPE_BOOLEAN,
                                      .span = operand->span,
                                      .implicit = true,
                                      .op = OP_EQUAL,
                                      .operands = sides,
                                      .operand_count = 2});
}

const Expr *normal_constant(const Normalizer *normal, double number, Span span) {
    return normal_make(
        normal, (Expr){.kind = EXPR_NUMBER, .type = TYPE_NUMBER, .span = span, .number = number});
}

const Expr *normal_text(const Normalizer *normal, Str text, Span span) {
    return normal_make(
        normal, (Expr){.kind = EXPR_STRING, .type = TYPE_STRING, .span = span, .string = text});
}

const Expr *normal_number(const Normalizer *normal, Token number) {
    double value = number_parse(number.text, normal->options->strict);
    if (isnan(value)) {
        NORMAL_FAIL(normal, number.span,
                    "XPath 1.0 has no exponents: write the digits out, or drop --strict");
        return NULL;
    }
    return normal_constant(normal, value, number.span);
}

const Expr *normal_literal(const Normalizer *normal, Token literal) {
    Str inside = {literal.text.data + 1, literal.text.length - 2};
    char quote = literal.text.data[0];
    if (memchr(inside.data, quote, inside.length) == NULL)
        return normal_text(normal, inside, literal.span);
    char *text = arena_bytes(normal->arena, inside.length);
    size_t length = 0;
    if (text == NULL)
        return checked(normal, NULL);
    for (size_t i = 0; i < inside.length; i += inside.data[i] == quote ? 2 : 1)
        text[length++] = inside.data[i];
    return normal_text(normal, (Str){text, length}, literal.span);
}

// NULL data if the name is not bound.
static Str bound_value(const NameValue *bindings, size_t count, Str name) {
    while (count-- > 0)
        if (str_equal(bindings[count].name, name))
            return bindings[count].value.data != NULL ? bindings[count].value : STR("");
    return (Str){0};
}

static Str outer_value(const Normalizer *normal, Str name) {
    return bound_value(normal->options->variables, normal->options->variable_count, name);
}

bool normal_is_outer_variable(const Normalizer *normal, Str name) {
    return outer_value(normal, name).data != NULL;
}

const Expr *normal_outer_variable(const Normalizer *normal, Token variable) {
    Str value = outer_value(normal, str_after(variable.text, 1));
    if (utf8_valid_length(value) == value.length)
        return normal_text(normal, value, variable.span);
    NORMAL_FAIL(normal, variable.span, "the value of %.*s is not UTF-8", STR_SHOWN(variable.text));
    return NULL;
}

const Expr *normal_origin(const Normalizer *normal, ExprKind kind, Span span) {
    return normal_make(
        normal,
        (Expr){.kind = kind, .type = TYPE_NODES, .span = span, .implicit = kind == EXPR_CONTEXT});
}

const Expr *normal_focus_node(const Normalizer *normal, Span span) {
    const Expr *item = normal->focus.item;
    if (item == NULL)
        return normal_origin(normal, EXPR_CONTEXT, (Span){span.start, span.start});
    if (item->items == 0 || item->items & ITEMS_NODE)
        return normal_convert(normal, normal_at(normal, item, span), TYPE_NODES);
    if (item->items & ITEMS_JSON)
        return normal_nodes(normal, normal_at(normal, item, span), "a step");
    NORMAL_FAIL(normal, span,
                "this needs a node, but here . is a %s: start from / or from a variable",
                type_is_scalar(item->type) ? type_name(item->type) : "scalar");
    return NULL;
}

const Expr *normal_focus_item(const Normalizer *normal, Span span) {
    if (normal->focus.item != NULL)
        return normal_at(normal, normal->focus.item, span);
    Step self = step_any(AXIS_SELF, span);
    const Expr *context = normal_origin(normal, EXPR_CONTEXT, span);
    return normal_make(normal, (Expr){.kind = EXPR_PATH,
                                      .type = TYPE_NODES,
                                      .span = span,
                                      .implicit = true,
                                      .operands = &context,
                                      .operand_count = 1,
                                      .steps = &self,
                                      .step_count = 1});
}

const Expr *normal_path(const Normalizer *normal, const Expr *origin, const Step *steps,
                        size_t count, Span span) {
    if (count == 0)
        return origin;
    return normal_make(normal, (Expr){.kind = EXPR_PATH,
                                      .type = TYPE_NODES,
                                      .span = span,
                                      .operands = &origin,
                                      .operand_count = 1,
                                      .steps = steps,
                                      .step_count = count});
}

static void set_unprefixed(const QueryOptions *options, NodeTest *test) {
    if (test->kinds == KINDS_ELEMENT) {
        test->uri = bound_value(options->namespaces, options->namespace_count, STR(""));
        if (test->uri.data == NULL && options->strict)
            test->uri = STR("");
    }
    if (test->kinds != KINDS_NAMESPACE && test->uri.length == 0)
        test->prefix = STR("");
}

static bool set_prefixed(const Normalizer *normal, Token name, Str prefix, NodeTest *test) {
    const QueryOptions *options = normal->options;
    if (prefix.data[0] == '*')
        return !options->strict ||
               NORMAL_FAIL(
                   normal, name.span,
                   "%.*s is not XPath 1.0: write *[local-name() = '%.*s'], or drop --strict",
                   STR_SHOWN(name.text), STR_SHOWN(test->local));
    bool is_xml = str_equal(prefix, STR("xml"));
    Str uri = bound_value(options->namespaces, options->namespace_count, prefix);
    if (uri.data == NULL && !is_xml && options->strict)
        return NORMAL_FAIL(normal, name.span,
                           "unbound prefix '%.*s': bind it with -N %.*s=URI, or drop --strict",
                           STR_SHOWN(prefix), STR_SHOWN(prefix));
    // A namespace node's name has no prefix, so a test for one matches nothing, as it should.
    if (uri.data == NULL || is_xml || test->kinds == KINDS_NAMESPACE)
        test->prefix = prefix;
    else
        test->uri = uri;
    return true;
}

bool normal_name_test(const Normalizer *normal, Token name, unsigned kind, Step *step) {
    bool is_braced = str_starts_with(name.text, STR("Q{"));
    const char *divider = memchr(name.text.data, is_braced ? '}' : ':', name.text.length);
    Str local =
        divider != NULL ? str_between(divider + 1, name.text.data + name.text.length) : name.text;
    NodeTest *test = &step->test;
    step->test_text = name.text;
    *test = (NodeTest){.kinds = kind};
    if (local.data[0] != '*')
        test->local = local;
    if (is_braced) {
        test->uri = str_trim(str_between(name.text.data + 2, divider));
        return normal_allow_extension(normal, name.span, STR("Q{uri}name"));
    }
    if (divider != NULL)
        return set_prefixed(normal, name, str_between(name.text.data, divider), test);
    if (test->local.data != NULL)
        set_unprefixed(normal->options, test);
    return true;
}
