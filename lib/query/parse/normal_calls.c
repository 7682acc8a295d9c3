// The normal form of calls, and of the operators that XPath 1.0 lacks, which become calls.
#include "base/invariant.h"
#include "query/parse/css.h"
#include "query/parse/normal.h"
#include "query/parse/syntax_errors.h"
#include "query/pattern_syntax.h"

#include <stdio.h>

// A call as it was typed.
typedef struct {
    Token name;
    const Expr **arguments;
    size_t count;
    Span span;
} Call;

static const Expr *nodes_argument(const Normalizer *normal, const Call *call,
                                  const Expr *argument) {
    char user[160];
    (void)snprintf(user, sizeof user, "%.*s()", STR_SHOWN(call->name.text));
    return normal_nodes(normal, argument, user);
}

// For the functions that take one node.
static const Expr *first_node_argument(const Normalizer *normal, const Call *call,
                                       const Expr *argument) {
    if (argument != NULL && argument->type == TYPE_SEQUENCE && !argument->at_most_one)
        argument = normal_apply(normal, FN_HEAD, argument->span, &argument, 1);
    return nodes_argument(normal, call, argument);
}

static const Expr *as_parameter(const Normalizer *normal, const Call *call, Function function,
                                size_t index) {
    const Expr *argument = call->arguments[index];
    const char *letters = function_info[function].parameters;
    if (argument == NULL || function_has(function, FUNCTION_CONVERTS))
        return argument;
    switch (letters[index < strlen(letters) ? index : strlen(letters) - 1]) {
    case 's':
        return normal_convert(normal, argument, TYPE_STRING);
    case 'n':
        return normal_convert(normal, argument, TYPE_NUMBER);
    case 'b':
        return normal_convert(normal, argument, TYPE_BOOLEAN);
    case 'N':
        return function_info[function].node_use == NODE_USE_FIRST
                   ? first_node_argument(normal, call, argument)
                   : nodes_argument(normal, call, argument);
    case 'S':
        if (argument->kind == EXPR_COMPARE)
            normal_warn(
                normal, argument->span,
                "this is one boolean, not the nodes for which it holds: a condition goes in "
                "brackets, as in a[b = 1]");
        return normal->options->strict ? nodes_argument(normal, call, argument)
                                       : normal_items(normal, argument);
    case '?':
        return type_is_scalar(argument->type) ? normal_convert(normal, argument, TYPE_STRING)
                                              : argument;
    case '*':
        return argument;
    }
    UNREACHABLE();
}

static const Expr *make_call(const Normalizer *normal, const Call *call, Function function) {
    return normal_make(normal, (Expr){.kind = EXPR_CALL,
                                      .type = function_info[function].result,
                                      .span = call->span,
                                      .function = function,
                                      .operands = call->arguments,
                                      .operand_count = call->count});
}

// ancestor-or-self::*[@xml:lang][1]/@xml:lang
static const Expr *language_in_scope(const Normalizer *normal, Span span) {
    Step attribute = {
        .axis = AXIS_ATTRIBUTE,
        .test = {.kinds = KINDS_ATTRIBUTE, .prefix = STR("xml"), .local = STR("lang")},
        .test_text = STR("xml:lang"),
        .span = span};
    const Expr *context = normal_origin(normal, EXPR_CONTEXT, span);
    const Expr *predicates[] = {
        normal_predicate(normal, normal_path(normal, context, &attribute, 1, span)),
        normal_predicate(normal, normal_constant(normal, 1, span)),
    };
    Step nearest = {.axis = AXIS_ANCESTOR_OR_SELF,
                    .test = {.kinds = KINDS_ELEMENT},
                    .test_text = STR("*"),
                    .predicates = predicates,
                    .predicate_count = COUNT_OF(predicates),
                    .span = span};
    return normal_path(normal, normal_focus_node(normal, span), (Step[]){nearest, attribute}, 2,
                       span);
}

static const Expr *position_test(const Normalizer *normal, Operator op, double bound, Span span) {
    return normal_binary(normal, op, normal_apply(normal, FN_POSITION, span, NULL, 0),
                         normal_constant(normal, bound, span), span);
}

// (nodes)[position() op bound]
static const Expr *nodes_by_position(const Normalizer *normal, const Expr *nodes, Operator op,
                                     double bound, Span span) {
    const Expr *operands[] = {nodes, position_test(normal, op, bound, span)};
    return normal_join(normal, EXPR_FILTER, TYPE_NODES, span, operands, 2);
}

// With whole numbers that are written out, it is a range of positions.
static const Expr *subsequence_of_nodes(const Normalizer *normal, const Call *call) {
    const Expr *nodes = call->arguments[0], *start = call->arguments[1];
    if (!expr_is_whole_number(start) || !expr_is_whole_number(call->arguments[call->count - 1]))
        return make_call(normal, call, FN_SUBSEQUENCE);
    if (call->count > 2)
        nodes = nodes_by_position(normal, nodes, OP_LESS,
                                  start->number + call->arguments[2]->number, call->span);
    return nodes_by_position(normal, nodes, OP_GREATER_EQUAL, start->number, call->span);
}

// nodes ! string(.)
static const Expr *string_values(const Normalizer *normal, const Call *call) {
    Normalizer inside = *normal;
    inside.focus = (Focus){0};
    const Expr *value = normal_convert(normal, normal_focus_item(&inside, call->span), TYPE_STRING);
    return normal_at(normal, normal_map(normal, call->arguments[0], NULL, value), call->span);
}

// Picks the function, or the plainer expression, that suits the types of the arguments.
static const Expr *specialize(const Normalizer *normal, Call *call, Function function) {
    const Expr *first = call->count > 0 ? call->arguments[0] : NULL;
    bool of_nodes = first != NULL && first->type == TYPE_NODES;
    if (function_has(function, FUNCTION_CONVERTS) &&
        (first->type == TYPE_SEQUENCE || first->type == function_info[function].result))
        return normal_convert(normal, first, function_info[function].result);
    if (function == FN_LANG) {
        const Expr *both[] = {first, language_in_scope(normal, call->span)};
        return make_call(normal, &(Call){call->name, both, 2, call->span}, function);
    }
    if (function == FN_EXISTS && of_nodes)
        return make_call(normal, call, FN_BOOLEAN);
    if ((function == FN_HEAD || function == FN_TAIL) && of_nodes)
        return nodes_by_position(normal, first, function == FN_HEAD ? OP_EQUAL : OP_GREATER, 1,
                                 call->span);
    if (function == FN_SUBSEQUENCE && of_nodes)
        return subsequence_of_nodes(normal, call);
    if (function == FN_DATA)
        return of_nodes                                   ? string_values(normal, call)
               : first->items & (ITEMS_NODE | ITEMS_JSON) ? make_call(normal, call, function)
                                                          : first;
    if ((function == FN_MIN || function == FN_MAX) && first->items & (ITEMS_STRING | ITEMS_BOOLEAN))
        return make_call(normal, call, function == FN_MIN ? FN_MIN_ITEM : FN_MAX_ITEM);
    return make_call(normal, call, function);
}

static bool check_count(const Normalizer *normal, const Call *call, size_t fewest, size_t most,
                        const char *usage) {
    if (call->count >= fewest && (call->count <= most || most == ANY_NUMBER_OF_ARGUMENTS))
        return true;
    return NORMAL_FAIL(normal, call->span, "too %s arguments: write %.*s(%s)",
                       call->count < fewest ? "few" : "many", STR_SHOWN(call->name.text), usage);
}

// What an omitted argument stands for. A scalar has no file, so filename() then takes the root's.
static const Expr *omitted_argument(const Normalizer *normal, Function function, Span span) {
    const Expr *item = normal->focus.item;
    if (function == FN_FILENAME && item != NULL && !(item->items & ITEMS_NODE))
        return normal_origin(normal, EXPR_ROOT, span);
    return normal_focus_item(normal, span);
}

static void warn_of_schema_syntax(const Normalizer *normal, const Call *call, Function function) {
    if (!function_has(function, FUNCTION_TAKES_PATTERN) || function == FN_FORMAT_NUMBER ||
        call->count < 2 || call->arguments[1]->kind != EXPR_STRING)
        return;
    const Expr *flags = call->arguments[call->count - 1];
    bool is_plain_text = call->count == function_info[function].most &&
                         flags->kind == EXPR_STRING && str_find(flags->string, STR("q")) != NULL;
    SchemaSyntax found = pattern_schema_syntax(call->arguments[1]->string);
    if (found.compiles && !is_plain_text)
        normal_warn(normal, call->arguments[1]->span, "patterns are PCRE2's, and %s", found.advice);
}

static const Expr *call_function(const Normalizer *normal, Call *call, Function function) {
    if (function == FN_ROUND && call->count > 1 && !normal->options->strict)
        function = FN_ROUND_TO;
    const FunctionInfo *info = &function_info[function];
    if (!check_count(normal, call, info->fewest, info->most, info->usage))
        return NULL;
    const Expr *omitted;
    if (call->count == 0 && info->most == 1) {
        omitted = omitted_argument(normal, function, call->span);
        *call = (Call){call->name, &omitted, 1, call->span};
    }
    const Expr *typed = call->count > 0 ? call->arguments[0] : NULL;
    for (size_t i = 0; i < call->count; i++)
        if ((call->arguments[i] = as_parameter(normal, call, function, i)) == NULL)
            return NULL;
    warn_of_schema_syntax(normal, call, function);
    const Expr *result = specialize(normal, call, function);
    if (function == FN_NOT && typed != NULL && typed->items == ITEMS_NODE)
        return normal_blaming(normal, result, typed);
    // The normal form may drop boolean() and data(), whose argument must not then get the blame.
    bool may_be_gone = function == FN_BOOLEAN || function == FN_DATA;
    return may_be_gone ? normal_blaming_root(normal, result) : result;
}

static const Expr *call_empty(const Normalizer *normal, Call *call) {
    const Expr *exists = call_function(normal, call, FN_EXISTS);
    const Expr *test = make_call(normal, &(Call){call->name, &exists, 1, call->span}, FN_NOT);
    return test != NULL ? normal_blaming(normal, test, normal_items(normal, call->arguments[0]))
                        : NULL;
}

// There is one document, so it is / if there is a node at all.
static const Expr *call_root(const Normalizer *normal, Call *call) {
    const Expr *root = normal_origin(normal, EXPR_ROOT, call->span);
    if (call->count == 0)
        return root;
    const Expr *node = first_node_argument(normal, call, call->arguments[0]);
    return normal_if(normal, node, root, normal_empty(normal, call->span), call->span);
}

// Only inside a predicate or a step does it need a variable.
static const Expr *call_current(const Normalizer *normal, Call *call) {
    if (normal->focus.is_outermost)
        return normal_focus_item(normal, call->span);
    return normal_row(normal, call->span);
}

static const Expr *call_css(const Normalizer *normal, Call *call) {
    return css_call(normal, call->arguments[0], call->span);
}

// The functions that have no row, since they are only other ways to write something.
static const struct {
    const char *name;
    size_t fewest, most;
    const char *usage;
    const Expr *(*expand)(const Normalizer *normal, Call *call);
} shorthands[] = {
    {"empty", 1, 1, "items", call_empty},
    {"root", 0, 1, "node?", call_root},
    {"current", 0, 0, "", call_current},
    {"css", 1, 1, "selector", call_css},
};

// Without fn:, or the URI for which that stands.
static Str plain_name(Token name) {
    static const char *const prefixes[] = {"fn:", "Q{http://www.w3.org/2005/xpath-functions}"};
    for (size_t i = 0; i < COUNT_OF(prefixes); i++)
        if (str_starts_with(name.text, str_from(prefixes[i])))
            return str_after(name.text, strlen(prefixes[i]));
    return name.text;
}

static bool shorthand_named(Str name, size_t *index) {
    for (*index = 0; *index < COUNT_OF(shorthands); (*index)++)
        if (str_equal(name, str_from(shorthands[*index].name)))
            return true;
    return false;
}

bool normal_check_function(const Normalizer *normal, Token name) {
    Function function;
    Str plain = plain_name(name);
    bool has_row = function_named(plain, &function);
    if (!has_row && !shorthand_named(plain, &(size_t){0})) {
        Spelling spelling = syntax_spell_function(name);
        for (size_t i = 0; i < COUNT_OF(shorthands); i++)
            spelling_offer(&spelling, str_from(shorthands[i].name));
        return syntax_error_unknown_function(normal->query, name, spelling.nearest, normal->error);
    }
    if (has_row && function_is_in_xpath_1(function) && plain.length == name.text.length)
        return true;
    char what[160];
    (void)snprintf(what, sizeof what, "%.*s()", STR_SHOWN(name.text));
    return normal_allow_extension(normal, name.span, str_from(what));
}

const Expr *normal_call(const Normalizer *normal, Token name, const Expr **arguments, size_t count,
                        Span span) {
    Call call = {name, arguments, count, span};
    Function function;
    size_t i;
    if (function_named(plain_name(name), &function))
        return call_function(normal, &call, function);
    if (!shorthand_named(plain_name(name), &i))
        UNREACHABLE();
    return check_count(normal, &call, shorthands[i].fewest, shorthands[i].most, shorthands[i].usage)
               ? shorthands[i].expand(normal, &call)
               : NULL;
}

// On single items `a eq b` is `a = b`, and so is `lt` with a number, unless one is a boolean.
const Expr *normal_value_test(const Normalizer *normal, const Expr *comparison) {
    Operator op;
    if (!expr_is_value_comparison(comparison, &op))
        return NULL;
    const Expr *left = comparison->operands[0], *right = comparison->operands[1];
    bool has_number = left->items == ITEMS_NUMBER || right->items == ITEMS_NUMBER;
    if ((left->items | right->items) & ITEMS_BOOLEAN || (operator_is_ordering(op) && !has_number))
        return NULL;
    const Expr *terms[3];
    size_t count = 0;
    for (size_t i = 0; i < 2; i++) {
        const Expr *side = comparison->operands[i];
        if (side->at_most_one)
            continue;
        if (side->size > LARGEST_REPEATED)
            return NULL;
        const Expr *length = normal_apply(normal, FN_COUNT, side->span, &side, 1);
        terms[count++] = normal_apply(normal, FN_AT_MOST_ONE, side->span, &length, 1);
    }
    terms[count++] = normal_plain_comparison(normal, op, left, right, comparison->span);
    return count == 1 ? terms[0]
                      : normal_blaming_root(normal, normal_join(normal, EXPR_AND, TYPE_BOOLEAN,
                                                                comparison->span, terms, count));
}

// The only step of a path from the context node, or NULL.
static const Step *only_step(const Expr *nodes) {
    bool is_one = expr_is_relative_path(nodes) && nodes->step_count == 1;
    return is_one ? nodes->steps : NULL;
}

// `* except b` is *[not(self::b)], and likewise for intersect. NULL if it has another shape.
static const Expr *as_predicate(const Normalizer *normal, Function function, const Expr *left,
                                const Expr *right, Span span) {
    const Step *kept = only_step(left), *other = only_step(right);
    if (kept == NULL || other == NULL || kept->axis != other->axis || step_is_positional(other) ||
        kept->axis == AXIS_NAMESPACE || right->can_fail)
        return NULL;
    Step self = *other;
    self.axis = AXIS_SELF;
    // On the self axis a bare name would be read as an element's.
    if (other->axis == AXIS_ATTRIBUTE && !str_ends_with(self.test_text, STR(")"))) {
        size_t length = self.test_text.length + strlen("attribute()");
        char *text = arena_bytes(normal->arena, length);
        if (text == NULL) {
            error_memory(normal->error);
            return NULL;
        }
        *str_put(str_put(text, STR("attribute(")), self.test_text) = ')';
        self.test_text = (Str){text, length};
    }
    const Expr *test = normal_path(normal, right->operands[0], &self, 1, right->span);
    test = function == FN_EXCEPT ? normal_not(normal, test)
                                 : normal_convert(normal, test, TYPE_BOOLEAN);
    return normal_with_predicate(normal, left, test, span);
}

const Expr *normal_operator(const Normalizer *normal, Function function, const Expr *left,
                            const Expr *right, Span span) {
    const Expr *operands[] = {left, right};
    char letter = function_info[function].parameters[0];
    for (size_t i = 0; i < 2; i++) {
        if (letter == 'N')
            operands[i] = normal_nodes(normal, operands[i], function_name(function));
        else if (letter == 'n')
            operands[i] = normal_convert(normal, operands[i], TYPE_NUMBER);
        if (operands[i] == NULL)
            return NULL;
    }
    if (function == FN_EXCEPT || function == FN_INTERSECT) {
        const Expr *path = as_predicate(normal, function, operands[0], operands[1], span);
        if (path != NULL || normal->error->failed)
            return path;
    }
    const Expr *call = make_call(normal, &(Call){{0}, operands, 2, span}, function);
    // Between two scalars a comparison always has an answer.
    if (function_has(function, FUNCTION_GIVES_BOOLEANS) && type_is_scalar(left->type) &&
        type_is_scalar(right->type))
        return normal_convert(normal, call, TYPE_BOOLEAN);
    return call;
}
