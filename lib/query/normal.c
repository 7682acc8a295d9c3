#include "query/normal.h"

#include "base/number.h"
#include "base/utf8.h"
#include "query/functions.h"
#include "query/slips.h"
#include "query/spelling.h"

#include <math.h>
#include <stdio.h>

#define FAIL(span, ...) error_in_query(checker->error, checker->query.data, span, __VA_ARGS__)

// If an operand failed first, its error stands.
static const Expr *checked(const Checker *checker, const Expr *expr) {
    if (expr == NULL)
        error_memory(checker->error);
    return expr;
}

const Expr *normal_make(const Checker *checker, Expr parts) {
    return checked(checker, expr_make(checker->arena, parts));
}

const Expr *normal_convert(const Checker *checker, const Expr *operand, Type type) {
    return checked(checker, expr_convert(checker->arena, operand, type));
}

const Expr *normal_nodes(const Checker *checker, const Expr *operand, const char *user) {
    if (operand == NULL || operand->type == TYPE_NODES)
        return operand;
    const char *advice = "";
    if (operand->kind == EXPR_COMPARE)
        advice = ": a condition goes in brackets, as in a[b = 1]";
    else if (operand->kind == EXPR_STRING && checker->query.data[operand->span.start] != '$')
        advice = ": write a path without quotes";
    else if (user[0] == '|')
        advice = ": join conditions with 'or', and strings with concat()";
    FAIL(operand->span, "%s needs nodes, but this is a %s%s", user, type_name(operand->type),
         advice);
    return NULL;
}

// The type in which `operand` is compared with `other`: XPath 1.0, section 3.4.
static const Expr *comparable(const Checker *checker, Operator op, const Expr *operand,
                              Type other) {
    bool ordered = op != OP_EQUAL && op != OP_NOT_EQUAL;
    if (operand->type == TYPE_NODES && other != TYPE_BOOLEAN)
        return operand;
    if (operand->type == TYPE_NODES || (other == TYPE_BOOLEAN && !ordered))
        operand = normal_convert(checker, operand, TYPE_BOOLEAN);
    else if (operand->type == TYPE_STRING && other == TYPE_NUMBER)
        operand = normal_convert(checker, operand, TYPE_NUMBER);
    return ordered ? normal_convert(checker, operand, TYPE_NUMBER) : operand;
}

const Expr *normal_binary(const Checker *checker, Operator op, const Expr *left, const Expr *right,
                          Span span) {
    if (left == NULL || right == NULL)
        return NULL;
    bool compares = op <= OP_GREATER_EQUAL;
    const Expr *operands[] = {
        compares ? comparable(checker, op, left, right->type)
                 : normal_convert(checker, left, TYPE_NUMBER),
        compares ? comparable(checker, op, right, left->type)
                 : normal_convert(checker, right, TYPE_NUMBER),
    };
    return normal_make(checker, (Expr){.kind = compares ? EXPR_COMPARE : EXPR_ARITHMETIC,
                                       .type = compares ? TYPE_BOOLEAN : TYPE_NUMBER,
                                       .span = span,
                                       .op = op,
                                       .operands = operands,
                                       .operand_count = 2});
}

const Expr *normal_predicate(const Checker *checker, const Expr *operand) {
    if (operand == NULL || operand->type != TYPE_NUMBER)
        return normal_convert(checker, operand, TYPE_BOOLEAN);
    const Expr *position = normal_make(checker, (Expr){.kind = EXPR_CALL,
                                                       .type = TYPE_NUMBER,
                                                       .span = operand->span,
                                                       .implicit = true,
                                                       .function = FN_POSITION});
    return normal_make(checker, (Expr){.kind = EXPR_COMPARE,
                                       .type = TYPE_BOOLEAN,
                                       .span = operand->span,
                                       .implicit = true,
                                       .op = OP_EQUAL,
                                       .operands = (const Expr *[]){position, operand},
                                       .operand_count = 2});
}

const Expr *normal_number(const Checker *checker, Token number) {
    double value = number_parse(number.text, checker->options->strict);
    if (isnan(value)) {
        FAIL(number.span, "XPath 1.0 has no exponents: write the digits out, or drop --strict");
        return NULL;
    }
    return normal_make(
        checker,
        (Expr){.kind = EXPR_NUMBER, .type = TYPE_NUMBER, .span = number.span, .number = value});
}

// NULL data if the name is not bound.
static Str bound_value(const NameValue *bindings, size_t count, Str name) {
    while (count-- > 0)
        if (str_equal(bindings[count].name, name))
            return bindings[count].value.data != NULL ? bindings[count].value : STR("");
    return (Str){0};
}

const Expr *normal_variable(const Checker *checker, Token variable) {
    const QueryOptions *options = checker->options;
    Str name = str_after(variable.text, 1);
    Str value = bound_value(options->variables, options->variable_count, name);
    if (value.data != NULL && utf8_valid_length(value) == value.length)
        return normal_make(checker, (Expr){.kind = EXPR_STRING,
                                           .type = TYPE_STRING,
                                           .span = variable.span,
                                           .string = value});
    Spelling spelling = {.typed = name};
    for (size_t i = 0; i < options->variable_count; i++)
        spelling_offer(&spelling, options->variables[i].name);
    if (value.data != NULL)
        FAIL(variable.span, "the value of $%.*s is not UTF-8", STR_SHOWN(name));
    else if (spelling.nearest.data != NULL)
        FAIL(variable.span, "unbound variable $%.*s: did you mean $%.*s?", STR_SHOWN(name),
             STR_SHOWN(spelling.nearest));
    else
        FAIL(variable.span, "unbound variable $%.*s: bind it with --var %.*s=VALUE",
             STR_SHOWN(name), STR_SHOWN(name));
    return NULL;
}

bool normal_callee(const Checker *checker, Token name, Callee *callee) {
    bool exists = token_is(name, "exists");
    *callee = (Callee){name, exists ? FN_BOOLEAN : FN_NOT, exists || token_is(name, "empty")};
    if (!callee->tests_nodes && !function_named(name.text, &callee->function))
        return slip_unknown_function(checker->query, name, checker->error);
    if (checker->options->strict && (callee->tests_nodes || function_is_addition(callee->function)))
        return FAIL(name.span, "%.*s() is not in XPath 1.0: drop --strict to use it",
                    STR_SHOWN(name.text));
    return true;
}

static const Expr *implicit_path(const Checker *checker, const Step *steps, size_t count,
                                 Span span) {
    Expr parts = {.kind = EXPR_CONTEXT, .type = TYPE_NODES, .span = span, .implicit = true};
    const Expr *context = normal_make(checker, parts);
    parts.kind = EXPR_PATH;
    parts.operands = &context;
    parts.operand_count = 1;
    parts.steps = steps;
    parts.step_count = count;
    return normal_make(checker, parts);
}

// ancestor-or-self::*[@xml:lang][1]/@xml:lang
static const Expr *language_in_scope(const Checker *checker, Span span) {
    Step attribute = {
        .axis = AXIS_ATTRIBUTE,
        .test = {.kinds = KINDS_ATTRIBUTE, .prefix = STR("xml"), .local = STR("lang")},
        .test_text = STR("xml:lang"),
        .span = span};
    Expr one = {
        .kind = EXPR_NUMBER, .type = TYPE_NUMBER, .span = span, .implicit = true, .number = 1};
    const Expr *predicates[] = {
        normal_predicate(checker, implicit_path(checker, &attribute, 1, span)),
        normal_predicate(checker, normal_make(checker, one)),
    };
    Step nearest = {.axis = AXIS_ANCESTOR_OR_SELF,
                    .test = {.kinds = KINDS_ELEMENT},
                    .test_text = STR("*"),
                    .predicates = predicates,
                    .predicate_count = COUNT_OF(predicates),
                    .span = span};
    return implicit_path(checker, (Step[]){nearest, attribute}, 2, span);
}

// The argument of a conversion stays as it is: the call itself converts it.
static bool is_conversion(Function function) {
    return function == FN_STRING || function == FN_NUMBER || function == FN_BOOLEAN;
}

static const Expr *as_parameter(const Checker *checker, const Callee *callee, size_t index,
                                const Expr *argument) {
    const char *letters = signatures[callee->function].parameters;
    char letter = letters[index < strlen(letters) ? index : strlen(letters) - 1];
    if (letter == 'N' || callee->tests_nodes) {
        char user[32];
        (void)snprintf(user, sizeof user, "%.*s()", STR_SHOWN(callee->name.text));
        argument = normal_nodes(checker, argument, user);
    }
    if (argument == NULL || letter == 'N' || is_conversion(callee->function) ||
        (letter == '?' && argument->type == TYPE_NODES))
        return argument;
    Type type = letter == 'n' ? TYPE_NUMBER : letter == 'b' ? TYPE_BOOLEAN : TYPE_STRING;
    return normal_convert(checker, argument, type);
}

const Expr *normal_call(const Checker *checker, const Callee *callee, const Expr **arguments,
                        size_t count, Span span) {
    Function function = callee->function;
    const Signature *signature = &signatures[function];
    if (count < signature->fewest ||
        (count > signature->most && signature->most != ANY_NUMBER_OF_ARGUMENTS)) {
        FAIL(span, "too %s arguments: write %.*s(%s)", count < signature->fewest ? "few" : "many",
             STR_SHOWN(callee->name.text), callee->tests_nodes ? "nodes" : signature->usage);
        return NULL;
    }
    const Expr *supplied[2];
    if (count == 0 && signature->most == 1) {
        Step self = step_any(AXIS_SELF, span);
        supplied[count++] = implicit_path(checker, &self, 1, span);
        arguments = supplied;
    }
    for (size_t i = 0; i < count; i++) {
        arguments[i] = as_parameter(checker, callee, i, arguments[i]);
        if (arguments[i] == NULL ||
            (is_conversion(function) && arguments[i]->type == signature->result))
            return arguments[i];
    }
    if (function == FN_LANG) {
        supplied[0] = arguments[0];
        supplied[count++] = language_in_scope(checker, span);
        arguments = supplied;
    }
    return normal_make(checker, (Expr){.kind = EXPR_CALL,
                                       .type = signature->result,
                                       .span = span,
                                       .function = function,
                                       .operands = arguments,
                                       .operand_count = count});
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

bool normal_name_test(const Checker *checker, Token name, Step *step) {
    const QueryOptions *options = checker->options;
    const char *colon = memchr(name.text.data, ':', name.text.length);
    Str prefix = str_between(name.text.data, colon != NULL ? colon : name.text.data);
    Str local = str_after(name.text, colon != NULL ? prefix.length + 1 : 0);
    NodeTest *test = &step->test;
    step->test_text = name.text;
    *test = (NodeTest){.kinds = axis_info[step->axis].principal};
    if (local.data[0] != '*')
        test->local = local;
    if (colon == NULL) {
        if (test->local.data != NULL)
            set_unprefixed(options, test);
        return true;
    }
    if (prefix.data[0] == '*')
        return !options->strict ||
               FAIL(name.span,
                    "%.*s is not XPath 1.0: write *[local-name() = '%.*s'], or drop --strict",
                    STR_SHOWN(name.text), STR_SHOWN(local));
    bool is_xml = str_equal(prefix, STR("xml"));
    Str uri = bound_value(options->namespaces, options->namespace_count, prefix);
    if (uri.data == NULL && !is_xml && options->strict)
        return FAIL(name.span, "unbound prefix '%.*s': bind it with -N %.*s=URI, or drop --strict",
                    STR_SHOWN(prefix), STR_SHOWN(prefix));
    // A namespace node's name has no prefix, so a test for one matches nothing, as it should.
    if (uri.data == NULL || is_xml || step->axis == AXIS_NAMESPACE)
        test->prefix = prefix;
    else
        test->uri = uri;
    return true;
}
