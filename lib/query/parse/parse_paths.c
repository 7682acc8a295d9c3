// The part of the parser that reads paths, steps, predicates, calls and the other primaries.
#include "query/parse/constructors.h"
#include "query/parse/syntax_errors.h"

// '(' Expr? ')' or '[' Expr ']'
static const Expr *parse_bracketed(Parser *parser) {
    Token opener;
    if (!parser_open(parser, &opener))
        return NULL;
    const Expr *expr = NULL;
    Span both = {opener.span.start, parser->token.span.end};
    if (opener.kind != TOKEN_OPEN_PAREN || parser->token.kind != TOKEN_CLOSE_PAREN)
        expr = parse_expr(parser);
    else if (normal_allow_extension(&parser->normal, both, STR("()")))
        expr = normal_empty(&parser->normal, both);
    return expr != NULL && parser_close(parser, &opener) ? expr : NULL;
}

// Predicate*, for nodes. They are left on the operand stack.
static bool parse_predicates(Parser *parser) {
    Focus outer;
    bool fine = parser_enter_focus(parser, NULL, &outer);
    while (fine && parser->token.kind == TOKEN_OPEN_BRACKET)
        fine = parser_push(parser, normal_predicate(&parser->normal, parse_bracketed(parser)));
    parser_leave_focus(parser, outer);
    return fine;
}

typedef struct {
    const char *name;
    unsigned kinds;
    bool is_in_xpath_1;
    const char *takes;
} KindTest;

// What a name before ( stands for, if not a function; else NULL.
static const KindTest *kind_test_named(Token name) {
    static const KindTest tests[] = {
        {"node", KINDS_ANY, true, "no argument"},
        {"text", KINDS_TEXT, true, "no argument"},
        {"comment", KINDS_COMMENT, true, "no argument"},
        {"processing-instruction", KINDS_INSTRUCTION, true, "at most a target in quotes"},
        {"element", KINDS_ELEMENT, false, "at most a name, since nodes have no types"},
        {"attribute", KINDS_ATTRIBUTE, false, "at most a name, since nodes have no types"},
        {"document-node", KINDS_ROOT, false, "no argument here: write document-node()[name]"},
        {"namespace-node", KINDS_NAMESPACE, false, "no argument"},
    };
    for (size_t i = 0; i < COUNT_OF(tests); i++)
        if (token_is(name, tests[i].name))
            return &tests[i];
    return NULL;
}

// What stands between the parentheses of a kind test.
static bool parse_kind_argument(Parser *parser, Step *step) {
    Token argument = parser->token;
    unsigned kinds = step->test.kinds;
    if (argument.kind == TOKEN_NAME && (kinds == KINDS_ELEMENT || kinds == KINDS_ATTRIBUTE))
        return normal_name_test(&parser->normal, parser_advance(parser), kinds, step);
    if (argument.kind == TOKEN_NAME && kinds == KINDS_INSTRUCTION && !parser_is_strict(parser))
        step->test.local = parser_advance(parser).text;
    if (argument.kind == TOKEN_LITERAL && kinds == KINDS_INSTRUCTION)
        step->test.local = (Str){parser_advance(parser).text.data + 1, argument.text.length - 2};
    return true;
}

// NodeTest ::= NameTest | KindName '(' (Name | Literal)? ')'
static bool parse_node_test(Parser *parser, Step *step) {
    const Normalizer *normal = &parser->normal;
    if (parser->token.kind != TOKEN_NAME)
        return parser_missing_operand(parser);
    Token name = parser_advance(parser);
    if (!parser_accept(parser, "("))
        return normal_name_test(normal, name, axis_info[step->axis].principal, step);
    const KindTest *kind = kind_test_named(name);
    if (kind == NULL)
        return normal_check_function(normal, name) &&
               NORMAL_FAIL(normal, name.span, "a function cannot follow an axis or @");
    step->test.kinds = kind->kinds;
    if ((!kind->is_in_xpath_1 &&
         !normal_allow_extension(normal, name.span, STR("this node test"))) ||
        !parse_kind_argument(parser, step))
        return false;
    if (!parser_accept(parser, ")"))
        return NORMAL_FAIL(normal, parser->token.span, "expected ')': %s() takes %s", kind->name,
                           kind->takes);
    step->test_text = str_between(name.text.data, parser->previous.text.data + 1);
    return true;
}

// AxisSpecifier ::= AxisName '::' | '@'?
static bool parse_axis(Parser *parser, Axis *axis) {
    *axis = parser_accept(parser, "@") ? AXIS_ATTRIBUTE : AXIS_CHILD;
    if (*axis == AXIS_ATTRIBUTE || parser->token.kind != TOKEN_NAME)
        return true;
    TokenKind next = parser_peek(parser).kind;
    if (next == TOKEN_OPEN_PAREN && token_is(parser->token, "attribute"))
        *axis = AXIS_ATTRIBUTE;
    if (next == TOKEN_OPEN_PAREN && token_is(parser->token, "namespace-node"))
        *axis = AXIS_NAMESPACE;
    if (next != TOKEN_DOUBLE_COLON)
        return true;
    for (size_t i = 0; i < AXIS_COUNT; i++) {
        if (parser_accept(parser, axis_info[i].name)) {
            *axis = (Axis)i;
            return parser_accept(parser, "::");
        }
    }
    return syntax_error_unknown_axis(parser->normal.query, parser->token, parser->normal.error);
}

static bool push_step(Parser *parser, Step step) {
    return ARRAY_PUSH(parser->steps, step) || error_memory(parser->normal.error);
}

// AxisStep ::= (AxisSpecifier NodeTest | '.' | '..') Predicate*
static bool parse_axis_step(Parser *parser) {
    Span first = parser->token.span;
    Step step = {0};
    if (parser_accept(parser, ".") || parser_accept(parser, "..")) {
        step = step_any(parser->previous.kind == TOKEN_DOT ? AXIS_SELF : AXIS_PARENT, first);
        if (parser->token.kind == TOKEN_OPEN_BRACKET && parser_is_strict(parser))
            return NORMAL_FAIL(&parser->normal, parser->token.span,
                               "'%.*s' cannot take a predicate in XPath 1.0: write %s::node()[...]",
                               STR_SHOWN(parser->previous.text), axis_info[step.axis].name);
    } else if (!parse_axis(parser, &step.axis) || !parse_node_test(parser, &step)) {
        return false;
    }
    step.span = parser_span(parser, first.start);
    size_t base = parser->operands.count;
    if (!parse_predicates(parser))
        return false;
    step.predicate_count = parser->operands.count - base;
    return push_step(parser, step);
}

// FunctionCall ::= FunctionName '(' (ExprSingle (',' ExprSingle)*)? ')'
const Expr *parse_call(Parser *parser, const Expr *first) {
    Token name = parser_advance(parser), opener;
    size_t base = parser->operands.count;
    if (!normal_check_function(&parser->normal, name) || !parser_open(parser, &opener) ||
        (first != NULL && !parser_push(parser, first)))
        return NULL;
    for (bool more = parser->token.kind != TOKEN_CLOSE_PAREN; more;
         more = parser_accept(parser, ","))
        if (!parser_push(parser, parse_single(parser)))
            return NULL;
    if (!parser_close(parser, &opener))
        return NULL;
    size_t count = parser->operands.count - base;
    parser->operands.count = base;
    return normal_call(&parser->normal, name, count > 0 ? &parser->operands.items[base] : NULL,
                       count,
                       parser_span(parser, first != NULL ? first->span.start : name.span.start));
}

static const Expr *parse_variable(Parser *parser) {
    Token token = parser_advance(parser);
    Str name = str_after(token.text, 1);
    for (size_t i = parser->scope.count; i-- > 0;)
        if (str_equal(parser->scope.items[i].name, name))
            return normal_at(&parser->normal, parser->scope.items[i].value, token.span);
    if (normal_is_outer_variable(&parser->normal, name))
        return normal_outer_variable(&parser->normal, token);
    Spelling spelling = {.typed = name};
    for (size_t i = 0; i < parser->scope.count; i++)
        spelling_offer(&spelling, parser->scope.items[i].name);
    return parse_field_variable(parser, token, spelling);
}

// PrimaryExpr ::= VariableReference | '(' Expr? ')' | Literal | Number | FunctionCall | '.' |
//                 Constructor
static const Expr *parse_primary(Parser *parser) {
    TokenKind kind = parser->token.kind;
    if (kind == TOKEN_VARIABLE)
        return parse_variable(parser);
    if (kind == TOKEN_OPEN_PAREN)
        return parse_bracketed(parser);
    if (kind == TOKEN_LITERAL)
        return normal_literal(&parser->normal, parser_advance(parser));
    if (kind == TOKEN_NUMBER)
        return normal_number(&parser->normal, parser_advance(parser));
    if (kind == TOKEN_DOT)
        return normal_focus_item(&parser->normal, parser_advance(parser).span);
    if (begins_constructor(parser))
        return parse_constructor(parser);
    if (kind == TOKEN_NAME)
        return parse_call(parser, NULL);
    parser_missing_operand(parser);
    return NULL;
}

// Predicate*, for any other value than a node-set.
static const Expr *parse_sequence_predicates(Parser *parser, const Expr *source, uint32_t start) {
    for (bool first = true; source != NULL && parser->token.kind == TOKEN_OPEN_BRACKET;
         first = false) {
        Focus outer;
        if ((!first && !parser_check_link(parser, source)) ||
            !parser_enter_focus(parser, source, &outer))
            return NULL;
        const Expr *item = parser->normal.focus.item;
        const Expr *predicate = normal_predicate(&parser->normal, parse_bracketed(parser));
        parser_leave_focus(parser, outer);
        source = normal_sequence_filter(&parser->normal, source, item, predicate,
                                        parser_span(parser, start));
    }
    return source;
}

// FilterExpr ::= PrimaryExpr Predicate*
static const Expr *parse_filter(Parser *parser) {
    uint32_t start = parser->token.span.start;
    size_t base = parser->operands.count;
    const Expr *primary = parse_primary(parser);
    TokenKind next = parser->token.kind;
    // $map("key") would be a look-up.
    if (primary == NULL ||
        ((next == TOKEN_OPEN_BRACKET || next == TOKEN_OPEN_PAREN) &&
         !expr_check_not_constructed(primary, parser->normal.query.data, parser->normal.error)))
        return NULL;
    if (next != TOKEN_OPEN_BRACKET)
        return primary;
    if (primary->type != TYPE_NODES && !parser_is_strict(parser))
        return parse_sequence_predicates(parser, normal_items(&parser->normal, primary), start);
    if (!parser_push(parser, normal_nodes(&parser->normal, primary, "a predicate")) ||
        !parse_predicates(parser))
        return NULL;
    return parser_gather(parser, base, EXPR_FILTER, TYPE_NODES, start);
}

static bool begins_axis_step(const Parser *parser) {
    Token token = parser->token;
    if (token.kind == TOKEN_NAME && !begins_constructor(parser))
        return parser_peek(parser).kind != TOKEN_OPEN_PAREN || kind_test_named(token) != NULL;
    return token.kind == TOKEN_AT || token.kind == TOKEN_DOT || token.kind == TOKEN_DOUBLE_DOT;
}

static bool begins_primary(const Parser *parser) {
    TokenKind kind = parser->token.kind;
    return kind == TOKEN_VARIABLE || kind == TOKEN_OPEN_PAREN || kind == TOKEN_LITERAL ||
           kind == TOKEN_NUMBER || (kind == TOKEN_NAME && !begins_axis_step(parser)) ||
           begins_constructor(parser);
}

static bool is_separator(Token token) {
    return token.kind == TOKEN_SLASH || token.kind == TOKEN_DOUBLE_SLASH;
}

// A path being read: what it has come to, and the axis steps since, which wait on the stacks.
typedef struct {
    const Expr *origin; // a node-set, or a sequence that may hold nodes
    size_t first_step, first_predicate;
    uint32_t start;
} OpenPath;

// The origin with the waiting steps, which are popped.
static const Expr *take_steps(Parser *parser, const OpenPath *path, uint32_t end) {
    size_t count = parser->steps.count - path->first_step, predicate = path->first_predicate;
    if (count == 0)
        return path->origin;
    // The predicates of all the steps lie in order on the stack, which no longer moves.
    Step *steps = &parser->steps.items[path->first_step];
    for (Step *step = steps; step < steps + count; step++) {
        step->predicates = step->predicate_count > 0 ? &parser->operands.items[predicate] : NULL;
        predicate += step->predicate_count;
    }
    parser->steps.count = path->first_step;
    parser->operands.count = path->first_predicate;
    const Expr *nodes = normal_convert(&parser->normal, path->origin, TYPE_NODES);
    return normal_path(&parser->normal, nodes, steps, count, (Span){path->start, end});
}

// A step that is any other expression, as in a/name() or a/(b | c).
static const Expr *parse_expression_step(Parser *parser, const OpenPath *path, uint32_t end) {
    const Normalizer *normal = &parser->normal;
    Token first = parser->token;
    const Expr *nodes = take_steps(parser, path, end);
    Focus outer;
    if (nodes == NULL ||
        !normal_allow_extension(normal, first.span, STR("an expression as a step")) ||
        !parser_enter_focus(parser, nodes, &outer))
        return NULL;
    const Expr *item = normal->focus.item, *body = parse_filter(parser);
    parser_leave_focus(parser, outer);
    // price/2 is surely a mistake, while a/1 is a way to get one item for each node.
    if (body != NULL && first.kind == TOKEN_NUMBER && !token_is(first, "1"))
        normal_warn(normal, first.span,
                    "this step gives the number itself: to divide, write 'div', and to pick by "
                    "position, *[%.*s]",
                    STR_SHOWN(first.text));
    return normal_step(normal, nodes, item, body, parser_span(parser, path->start));
}

// Checks that a step can start from `left`. A sequence keeps its order, for sort(a)/name().
static const Expr *nodes_before_separator(const Parser *parser, const Expr *left) {
    if (left != NULL && left->items & ITEMS_NODE)
        return left;
    if (left == NULL || left->type != TYPE_NUMBER)
        return normal_nodes(&parser->normal, left, "a step");
    NORMAL_FAIL(&parser->normal, parser->token.span,
                "/ separates the steps of a path: to divide, write 'div'");
    return NULL;
}

// ('/' | '//')? StepExpr (('/' | '//') StepExpr)*, from `origin`.
static const Expr *parse_steps(Parser *parser, const Expr *origin, uint32_t start) {
    OpenPath path = {origin, parser->steps.count, parser->operands.count, start};
    for (size_t links = 0; path.origin != NULL;) {
        Token separator = parser->token;
        uint32_t end =
            parser->previous.span.end > start ? parser->previous.span.end : separator.span.end;
        if (is_separator(separator))
            parser_advance(parser);
        if (separator.kind == TOKEN_DOUBLE_SLASH &&
            !push_step(parser, step_any(AXIS_DESCENDANT_OR_SELF, separator.span)))
            return NULL;
        if (!begins_primary(parser)) {
            if (!parse_axis_step(parser))
                return NULL;
            if (!is_separator(parser->token))
                return take_steps(parser, &path, parser->previous.span.end);
            continue;
        }
        if (links++ > 0 && !parser_check_link(parser, path.origin))
            return NULL;
        const Expr *result = parse_expression_step(parser, &path, end);
        if (!is_separator(parser->token))
            return result;
        path.origin = nodes_before_separator(parser, result);
    }
    return NULL;
}

// Whether a step follows the / at hand. Otherwise that is the root.
static bool has_step_after_slash(const Parser *parser) {
    Parser ahead = *parser;
    parser_advance(&ahead);
    return begins_axis_step(&ahead) || begins_primary(&ahead);
}

// PathExpr ::= '/' | ('/' | '//')? StepExpr (('/' | '//') StepExpr)*
const Expr *parse_path(Parser *parser) {
    const Normalizer *normal = &parser->normal;
    Span first = parser->token.span;
    if (is_separator(parser->token)) {
        const Expr *root = normal_origin(normal, EXPR_ROOT, (Span){first.start, first.start + 1});
        if (parser->token.kind == TOKEN_DOUBLE_SLASH || has_step_after_slash(parser))
            return parse_steps(parser, root, first.start);
        parser_advance(parser);
        return root;
    }
    bool is_item = parser->token.kind == TOKEN_DOT && normal->focus.item != NULL;
    if (begins_axis_step(parser) && !is_item)
        return parse_steps(parser, normal_focus_node(normal, first), first.start);
    const Expr *filter = parse_filter(parser);
    if (!is_separator(parser->token))
        return filter;
    return parse_steps(parser, nodes_before_separator(parser, filter), first.start);
}
