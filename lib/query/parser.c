// Recursive descent over the grammar of XPath 1.0, in linear time. It recurses only on brackets
// and on the few levels of precedence; every repetition is a loop.
#include "base/array.h"
#include "base/utf8.h"
#include "query/normal.h"
#include "query/slips.h"

typedef struct {
    Checker checker;
    Token token, previous;
    unsigned nesting;
    // The items of the lists being read, innermost last.
    ARRAY(const Expr *) operands;
    ARRAY(Step) steps;
} Parser;

static const Expr *parse_expr(Parser *parser);

static Token following_token(const Parser *parser) {
    return token_at(parser->checker.query, parser->token.span.end);
}

static Token advance(Parser *parser) {
    parser->previous = parser->token;
    parser->token = following_token(parser);
    return parser->previous;
}

static bool accept(Parser *parser, const char *text) {
    if (!token_is(parser->token, text))
        return false;
    advance(parser);
    return true;
}

static Span span_from(const Parser *parser, uint32_t start) {
    return (Span){start, parser->previous.span.end};
}

static bool missing_operand(const Parser *parser) {
    return slip_missing_operand(parser->checker.query, parser->previous, parser->token,
                                parser->checker.error);
}

static bool push_operand(Parser *parser, const Expr *operand) {
    return operand != NULL &&
           (ARRAY_PUSH(parser->operands, operand) || error_memory(parser->checker.error));
}

// Makes a node of the operands from `base` up, and pops them.
static const Expr *gather(Parser *parser, size_t base, ExprKind kind, Type type, uint32_t start) {
    Expr parts = {.kind = kind,
                  .type = type,
                  .span = span_from(parser, start),
                  .operands = parser->operands.items + base,
                  .operand_count = parser->operands.count - base};
    parser->operands.count = base;
    return normal_make(&parser->checker, parts);
}

static bool open_bracket(Parser *parser, Token *opener) {
    *opener = advance(parser);
    return ++parser->nesting <= MAX_QUERY_NESTING ||
           error_in_query(parser->checker.error, parser->checker.query.data, opener->span,
                          "brackets and parentheses are nested deeper than the limit of 1,000");
}

static bool close_bracket(Parser *parser, const Token *opener) {
    parser->nesting--;
    return accept(parser, opener->kind == TOKEN_OPEN_PAREN ? ")" : "]") ||
           slip_after_operand(parser->checker.query, *opener, parser->previous, parser->token,
                              parser->checker.error);
}

// '(' Expr ')' or '[' Expr ']'
static const Expr *parse_bracketed(Parser *parser) {
    Token opener;
    const Expr *expr = open_bracket(parser, &opener) ? parse_expr(parser) : NULL;
    return expr != NULL && close_bracket(parser, &opener) ? expr : NULL;
}

// Predicate*, left on the operand stack.
static bool parse_predicates(Parser *parser) {
    while (parser->token.kind == TOKEN_OPEN_BRACKET)
        if (!push_operand(parser, normal_predicate(&parser->checker, parse_bracketed(parser))))
            return false;
    return true;
}

static Str unquoted(Token literal) {
    return (Str){literal.text.data + 1, literal.text.length - 2};
}

// The kinds that a NodeType names; 0 for any other token.
static unsigned node_type_kinds(Token token) {
    return token_is(token, "node")                     ? KINDS_ANY
           : token_is(token, "text")                   ? KINDS_TEXT
           : token_is(token, "comment")                ? KINDS_COMMENT
           : token_is(token, "processing-instruction") ? KINDS_INSTRUCTION
                                                       : 0;
}

// NodeTest ::= NameTest | NodeType '(' ')' | 'processing-instruction' '(' Literal ')'
static bool parse_node_test(Parser *parser, Step *step) {
    const Checker *checker = &parser->checker;
    if (parser->token.kind != TOKEN_NAME)
        return missing_operand(parser);
    Token name = advance(parser);
    if (!accept(parser, "("))
        return normal_name_test(checker, name, step);
    step->test.kinds = node_type_kinds(name);
    if (step->test.kinds == 0)
        return slip_call_as_step(checker->query, name, checker->error);
    bool has_target = step->test.kinds == KINDS_INSTRUCTION;
    if (has_target && parser->token.kind == TOKEN_LITERAL)
        step->test.local = unquoted(advance(parser));
    if (!accept(parser, ")"))
        return error_in_query(checker->error, checker->query.data, parser->token.span,
                              "expected ')': %.*s() takes %s", STR_SHOWN(name.text),
                              has_target ? "at most a target in quotes" : "no argument");
    step->test_text = str_between(name.text.data, parser->previous.text.data + 1);
    return true;
}

// AxisSpecifier ::= AxisName '::' | '@'?
static bool parse_axis(Parser *parser, Axis *axis) {
    *axis = accept(parser, "@") ? AXIS_ATTRIBUTE : AXIS_CHILD;
    if (*axis == AXIS_ATTRIBUTE || parser->token.kind != TOKEN_NAME ||
        following_token(parser).kind != TOKEN_DOUBLE_COLON)
        return true;
    for (size_t i = 0; i < AXIS_COUNT; i++) {
        if (accept(parser, axis_info[i].name)) {
            *axis = (Axis)i;
            return accept(parser, "::");
        }
    }
    return slip_unknown_axis(parser->checker.query, parser->token, parser->checker.error);
}

static bool push_step(Parser *parser, Step step) {
    return ARRAY_PUSH(parser->steps, step) || error_memory(parser->checker.error);
}

// Step ::= AxisSpecifier NodeTest Predicate* | '.' | '..'
static bool parse_step(Parser *parser) {
    Span first = parser->token.span;
    if (accept(parser, "."))
        return push_step(parser, step_any(AXIS_SELF, first));
    if (accept(parser, ".."))
        return push_step(parser, step_any(AXIS_PARENT, first));
    Step step = {0};
    if (!parse_axis(parser, &step.axis) || !parse_node_test(parser, &step))
        return false;
    step.span = span_from(parser, first.start);
    size_t base = parser->operands.count;
    if (!parse_predicates(parser))
        return false;
    step.predicate_count = parser->operands.count - base;
    return push_step(parser, step);
}

// Reads '/' or '//', if one comes next.
static bool parse_separator(Parser *parser, bool *found) {
    Span span = parser->token.span;
    bool descends = accept(parser, "//");
    *found = descends || accept(parser, "/");
    return !descends || push_step(parser, step_any(AXIS_DESCENDANT_OR_SELF, span));
}

// ('/' | '//')? Step (('/' | '//') Step)*, from `origin`.
static const Expr *parse_steps(Parser *parser, const Expr *origin, uint32_t start) {
    size_t first_step = parser->steps.count, base = parser->operands.count;
    bool more;
    if (origin == NULL || !parse_separator(parser, &more))
        return NULL;
    do {
        if (!parse_step(parser) || !parse_separator(parser, &more))
            return NULL;
    } while (more);
    // The predicates of all the steps lie in order on the stack, which no longer moves.
    size_t predicate = base;
    for (Step *step = &parser->steps.items[first_step]; step <= &ARRAY_LAST(parser->steps);
         step++) {
        step->predicates = step->predicate_count > 0 ? &parser->operands.items[predicate] : NULL;
        predicate += step->predicate_count;
    }
    Expr path = {.kind = EXPR_PATH,
                 .type = TYPE_NODES,
                 .span = span_from(parser, start),
                 .operands = &origin,
                 .operand_count = 1,
                 .steps = &parser->steps.items[first_step],
                 .step_count = parser->steps.count - first_step};
    parser->steps.count = first_step;
    parser->operands.count = base;
    return normal_make(&parser->checker, path);
}

// FunctionCall ::= FunctionName '(' (Expr (',' Expr)*)? ')'
static const Expr *parse_call(Parser *parser) {
    Callee callee;
    Token opener;
    size_t base = parser->operands.count;
    if (!normal_callee(&parser->checker, advance(parser), &callee) ||
        !open_bracket(parser, &opener))
        return NULL;
    for (bool more = parser->token.kind != TOKEN_CLOSE_PAREN; more; more = accept(parser, ","))
        if (!push_operand(parser, parse_expr(parser)))
            return NULL;
    if (!close_bracket(parser, &opener))
        return NULL;
    size_t count = parser->operands.count - base;
    parser->operands.count = base;
    return normal_call(&parser->checker, &callee, count > 0 ? &parser->operands.items[base] : NULL,
                       count, span_from(parser, callee.name.span.start));
}

// PrimaryExpr ::= VariableReference | '(' Expr ')' | Literal | Number | FunctionCall
static const Expr *parse_primary(Parser *parser) {
    switch (parser->token.kind) {
    case TOKEN_VARIABLE:
        return normal_variable(&parser->checker, advance(parser));
    case TOKEN_OPEN_PAREN:
        return parse_bracketed(parser);
    case TOKEN_LITERAL:
        advance(parser);
        return normal_make(&parser->checker, (Expr){.kind = EXPR_STRING,
                                                    .type = TYPE_STRING,
                                                    .span = parser->previous.span,
                                                    .string = unquoted(parser->previous)});
    case TOKEN_NUMBER:
        return normal_number(&parser->checker, advance(parser));
    case TOKEN_NAME:
        return parse_call(parser);
    default:
        missing_operand(parser);
        return NULL;
    }
}

// FilterExpr ::= PrimaryExpr Predicate*
static const Expr *parse_filter(Parser *parser) {
    uint32_t start = parser->token.span.start;
    size_t base = parser->operands.count;
    const Expr *primary = parse_primary(parser);
    if (parser->token.kind != TOKEN_OPEN_BRACKET)
        return primary;
    if (!push_operand(parser, normal_nodes(&parser->checker, primary, "a predicate")) ||
        !parse_predicates(parser))
        return NULL;
    return gather(parser, base, EXPR_FILTER, TYPE_NODES, start);
}

static bool begins_step(Token token) {
    return token.kind == TOKEN_NAME || token.kind == TOKEN_AT || token.kind == TOKEN_DOT ||
           token.kind == TOKEN_DOUBLE_DOT;
}

static bool is_separator(Token token) {
    return token.kind == TOKEN_SLASH || token.kind == TOKEN_DOUBLE_SLASH;
}

static const Expr *make_origin(const Parser *parser, ExprKind kind) {
    Span span = {parser->token.span.start, parser->token.span.start + (kind == EXPR_ROOT)};
    return normal_make(
        &parser->checker,
        (Expr){.kind = kind, .type = TYPE_NODES, .span = span, .implicit = kind == EXPR_CONTEXT});
}

// PathExpr ::= LocationPath | FilterExpr (('/' | '//') RelativeLocationPath)?
static const Expr *parse_path(Parser *parser) {
    Token first = parser->token, second = following_token(parser);
    if (is_separator(first)) {
        const Expr *root = make_origin(parser, EXPR_ROOT);
        if (first.kind == TOKEN_DOUBLE_SLASH || begins_step(second))
            return parse_steps(parser, root, first.span.start);
        advance(parser);
        return root;
    }
    bool calls =
        first.kind == TOKEN_NAME && second.kind == TOKEN_OPEN_PAREN && node_type_kinds(first) == 0;
    if (begins_step(first) && !calls)
        return parse_steps(parser, make_origin(parser, EXPR_CONTEXT), first.span.start);
    const Expr *filter = parse_filter(parser);
    if (!is_separator(parser->token))
        return filter;
    if (filter != NULL && filter->type == TYPE_NUMBER) {
        error_in_query(parser->checker.error, parser->checker.query.data, parser->token.span,
                       "/ separates the steps of a path: to divide, write 'div'");
        return NULL;
    }
    return parse_steps(parser, normal_nodes(&parser->checker, filter, "a step"), first.span.start);
}

// UnionExpr ::= PathExpr ('|' PathExpr)*
static const Expr *parse_union(Parser *parser) {
    uint32_t start = parser->token.span.start;
    size_t base = parser->operands.count;
    const Expr *operand = parse_path(parser);
    if (parser->token.kind != TOKEN_BAR)
        return operand;
    while (push_operand(parser, normal_nodes(&parser->checker, operand, "|"))) {
        if (!accept(parser, "|"))
            return gather(parser, base, EXPR_UNION, TYPE_NODES, start);
        operand = parse_path(parser);
    }
    return NULL;
}

// UnaryExpr ::= '-'* UnionExpr
static const Expr *parse_unary(Parser *parser) {
    uint32_t start = parser->token.span.start;
    size_t base = parser->operands.count, signs = 0;
    while (accept(parser, "-"))
        signs++;
    const Expr *operand = parse_union(parser);
    if (signs > 0)
        operand = normal_convert(&parser->checker, operand, TYPE_NUMBER);
    if (signs % 2 == 0)
        return operand;
    return push_operand(parser, operand) ? gather(parser, base, EXPR_NEGATE, TYPE_NUMBER, start)
                                         : NULL;
}

static bool accept_operator(Parser *parser, Precedence loosest, Operator *op) {
    if (parser->token.kind != TOKEN_OPERATOR && parser->token.kind != TOKEN_NAME)
        return false;
    for (*op = OP_EQUAL; *op <= OP_MODULO; (*op)++)
        if (operator_precedence(*op) >= loosest && accept(parser, operator_name(*op)))
            return true;
    return false;
}

// EqualityExpr, RelationalExpr, AdditiveExpr and MultiplicativeExpr, by precedence climbing. The
// links of a chain wait on the operand stack.
static const Expr *parse_binary(Parser *parser, Precedence loosest) {
    uint32_t start = parser->token.span.start;
    size_t base = parser->operands.count;
    const Expr *left = parse_unary(parser);
    Operator op;
    for (bool first = true; left != NULL && accept_operator(parser, loosest, &op); first = false) {
        if (!first && (left->height > CHAIN_HEIGHT || parser->operands.count > base)) {
            Expr carry = {
                .kind = EXPR_CARRY, .type = left->type, .span = left->span, .implicit = true};
            if (!push_operand(parser, left))
                return NULL;
            left = normal_make(&parser->checker, carry);
        }
        const Expr *right = parse_binary(parser, operator_precedence(op) + 1);
        left = normal_binary(&parser->checker, op, left, right, span_from(parser, start));
    }
    if (left == NULL || parser->operands.count == base)
        return left;
    return push_operand(parser, left) ? gather(parser, base, EXPR_CHAIN, left->type, start) : NULL;
}

// OrExpr ::= AndExpr ('or' AndExpr)*    AndExpr ::= EqualityExpr ('and' EqualityExpr)*
static const Expr *parse_logic(Parser *parser, ExprKind kind) {
    uint32_t start = parser->token.span.start;
    size_t base = parser->operands.count;
    for (bool first = true;; first = false) {
        const Expr *operand = kind == EXPR_OR ? parse_logic(parser, EXPR_AND)
                                              : parse_binary(parser, PRECEDENCE_EQUALITY);
        bool more = accept(parser, kind == EXPR_OR ? "or" : "and");
        if (first && !more)
            return operand;
        if (!push_operand(parser, normal_convert(&parser->checker, operand, TYPE_BOOLEAN)))
            return NULL;
        if (!more)
            return gather(parser, base, kind, TYPE_BOOLEAN, start);
    }
}

static const Expr *parse_expr(Parser *parser) {
    return parse_logic(parser, EXPR_OR);
}

static bool check_text(Str text, Error *error) {
    if (text.length > MAX_QUERY_LENGTH)
        return error_set(error, "the query is longer than the limit of 1 MiB");
    uint32_t valid = (uint32_t)utf8_valid_length((Str){text.data, strlen(text.data)});
    return valid == text.length ||
           error_in_query(error, text.data, (Span){valid, valid}, "the query %s",
                          text.data[valid] == '\0' ? "holds a NUL byte" : "is not UTF-8");
}

const Expr *query_parse(Str text, const QueryOptions *options, Arena *arena, Error *error) {
    if (!check_text(text, error))
        return NULL;
    Parser parser = {.checker = {text, options, arena, error}, .token = token_at(text, 0)};
    const Expr *expr = parse_expr(&parser);
    if (expr != NULL && parser.token.kind != TOKEN_END) {
        slip_after_operand(text, (Token){0}, parser.previous, parser.token, error);
        expr = NULL;
    }
    free(parser.operands.items);
    free(parser.steps.items);
    return expr;
}
