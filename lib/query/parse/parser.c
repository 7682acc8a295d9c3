// Recursive descent, in linear time, over the grammar of XPath 1.0 with a part of XPath 3.1 added.
// It recurses only on brackets, on clauses and on the few levels of precedence; every repetition is
// a loop. There is no syntax tree: each construct goes straight into normal form.
#include "query/parse/parser.h"

#include "base/utf8.h"
#include "query/parse/constructors.h"
#include "query/parse/syntax_errors.h"

Token parser_advance(Parser *parser) {
    parser->previous = parser->token;
    parser->token = parser_peek(parser);
    return parser->previous;
}

bool parser_accept(Parser *parser, const char *text) {
    if (!token_is(parser->token, text))
        return false;
    parser_advance(parser);
    return true;
}

static bool allow_token(const Parser *parser) {
    Token token = parser->token;
    return !parser_is_strict(parser) ||
           NORMAL_FAIL(&parser->normal, token.span,
                       "'%.*s' is not in XPath 1.0: drop --strict to use it",
                       STR_SHOWN(token.text));
}

bool parser_accept_extension(Parser *parser, const char *text) {
    return token_is(parser->token, text) && allow_token(parser) && parser_accept(parser, text);
}

bool parser_missing_operand(const Parser *parser) {
    return syntax_error_missing_operand(parser->normal.query, parser->previous, parser->token,
                                        parser->normal.error);
}

bool parser_push(Parser *parser, const Expr *operand) {
    return operand != NULL &&
           (ARRAY_PUSH(parser->operands, operand) || error_memory(parser->normal.error));
}

const Expr *parser_gather(Parser *parser, size_t base, ExprKind kind, Type type, uint32_t start) {
    size_t count = parser->operands.count - base;
    parser->operands.count = base;
    return normal_join(&parser->normal, kind, type, parser_span(parser, start),
                       parser->operands.items + base, count);
}

const Expr *parser_gather_call(Parser *parser, size_t base, Function function, uint32_t start) {
    size_t count = parser->operands.count - base;
    parser->operands.count = base;
    return normal_apply(&parser->normal, function, parser_span(parser, start),
                        count > 0 ? parser->operands.items + base : NULL, count);
}

static bool too_deep(const Parser *parser, const char *what) {
    return NORMAL_FAIL(&parser->normal, parser->previous.span,
                       "%s are nested deeper than the limit of 1,000", what);
}

bool parser_open(Parser *parser, Token *opener) {
    *opener = parser_advance(parser);
    return ++parser->nesting <= MAX_QUERY_NESTING || too_deep(parser, "brackets and parentheses");
}

bool parser_close(Parser *parser, const Token *opener) {
    parser->nesting--;
    return parser_accept(parser, token_closer(*opener)) ||
           syntax_error_after_operand(parser->normal.query, *opener, parser->previous,
                                      parser->token, parser->normal.error);
}

bool parser_check_link(const Parser *parser, const Expr *left) {
    enum { LEVELS_PER_LINK = 3 }; // at most, with its conversions
    return left->height <= LEVELS_PER_LINK * MAX_QUERY_NESTING ||
           too_deep(parser, "operators, steps and predicates");
}

// It stays in use until `next_variable` is counted down again. The last is left for truth.c.
static bool take_variable(Parser *parser, uint32_t *number) {
    *number = parser->normal.next_variable++;
    return *number < MOST_VARIABLES - 1 || too_deep(parser, "variables");
}

bool parser_enter_focus(Parser *parser, const Expr *source, Focus *outer) {
    uint32_t number;
    *outer = parser->normal.focus;
    parser->normal.focus = (Focus){0};
    if (source == NULL || source->type == TYPE_NODES)
        return true;
    if (take_variable(parser, &number))
        parser->normal.focus.item = normal_variable_over(&parser->normal, source, number);
    return parser->normal.focus.item != NULL;
}

void parser_leave_focus(Parser *parser, Focus outer) {
    parser->normal.next_variable -= parser->normal.focus.item != NULL;
    parser->normal.focus = outer;
}

// SimpleMapExpr ::= PathExpr ('!' PathExpr)*
static const Expr *parse_map(Parser *parser) {
    uint32_t start = parser->token.span.start;
    const Expr *left = parse_path(parser);
    for (bool first = true; left != NULL && parser_accept_extension(parser, "!"); first = false) {
        Focus outer;
        left = normal_items(&parser->normal, left);
        if (left == NULL || (!first && !parser_check_link(parser, left)) ||
            !parser_enter_focus(parser, left, &outer))
            return NULL;
        const Expr *item = parser->normal.focus.item, *body = parse_path(parser);
        parser_leave_focus(parser, outer);
        left = normal_at(&parser->normal, normal_map(&parser->normal, left, item, body),
                         parser_span(parser, start));
    }
    return left;
}

// ('=>' FunctionCall)*
static const Expr *parse_arrows(Parser *parser, const Expr *left) {
    for (bool first = true; left != NULL && parser_accept_extension(parser, "=>"); first = false) {
        if (parser->token.kind != TOKEN_NAME || parser_peek(parser).kind != TOKEN_OPEN_PAREN) {
            NORMAL_FAIL(
                &parser->normal, parser->previous.span,
                "=> passes a value to a function, as in a => count(): to compare, write >=");
            return NULL;
        }
        left = first || parser_check_link(parser, left) ? parse_call(parser, left) : NULL;
    }
    return left;
}

static const Expr *parse_set_operand(Parser *parser, bool with_arrows) {
    const Expr *operand = parse_map(parser);
    return with_arrows ? parse_arrows(parser, operand) : operand;
}

// IntersectExceptExpr ::= ArrowExpr (('intersect' | 'except') ArrowExpr)*
static const Expr *parse_intersection(Parser *parser, bool with_arrows) {
    uint32_t start = parser->token.span.start;
    const Expr *left = parse_set_operand(parser, with_arrows);
    for (bool first = true; left != NULL; first = false) {
        Function function = token_is(parser->token, "except") ? FN_EXCEPT : FN_INTERSECT;
        if (!parser_accept_extension(parser, function_name(function)))
            break;
        if (!first && !parser_check_link(parser, left))
            return NULL;
        const Expr *right = parse_set_operand(parser, with_arrows);
        left = normal_operator(&parser->normal, function, left, right, parser_span(parser, start));
    }
    return left;
}

static bool accept_union(Parser *parser) {
    return parser_accept(parser, "|") || parser_accept_extension(parser, "union");
}

// UnionExpr ::= IntersectExceptExpr (('|' | 'union') IntersectExceptExpr)*
static const Expr *parse_union(Parser *parser, bool with_arrows) {
    uint32_t start = parser->token.span.start;
    size_t base = parser->operands.count;
    const Expr *operand = parse_intersection(parser, with_arrows);
    if (operand == NULL || !accept_union(parser))
        return operand;
    for (bool more = true; parser_push(parser, normal_nodes(&parser->normal, operand, "|"));) {
        if (!more)
            return parser_gather(parser, base, EXPR_UNION, TYPE_NODES, start);
        operand = parse_intersection(parser, with_arrows);
        more = operand != NULL && accept_union(parser);
    }
    return NULL;
}

// UnaryExpr ::= ('-' | '+')* UnionExpr. As in XPath 1.0, -a | b negates the union; as in XPath 3.1,
// -1 => abs() passes the -1.
static const Expr *parse_unary(Parser *parser) {
    uint32_t start = parser->token.span.start;
    size_t signs = 0, minuses = 0;
    for (; parser_accept(parser, "-") || parser_accept_extension(parser, "+"); signs++)
        minuses += token_is(parser->previous, "-");
    const Expr *operand = parse_union(parser, signs == 0);
    if (signs == 0)
        return operand;
    operand = normal_convert(&parser->normal, operand, TYPE_NUMBER);
    if (minuses % 2 == 1)
        operand = normal_join(&parser->normal, EXPR_NEGATE, TYPE_NUMBER, parser_span(parser, start),
                              &operand, 1);
    return parse_arrows(parser, operand);
}

// A binary operator: one of XPath 1.0's, or else one that becomes a call.
typedef struct {
    bool is_call;
    Operator op;
    Function function;
    Precedence precedence;
} Binary;

static bool accept_binary(Parser *parser, Precedence loosest, Binary *binary) {
    static const Operator operators[] = {OP_EQUAL,    OP_NOT_EQUAL,     OP_LESS,  OP_LESS_EQUAL,
                                         OP_GREATER,  OP_GREATER_EQUAL, OP_ADD,   OP_SUBTRACT,
                                         OP_MULTIPLY, OP_DIVIDE,        OP_MODULO};
    static const struct {
        Function function;
        Precedence precedence;
    } calls[] = {
        {FN_EQ, PRECEDENCE_EQUALITY},      {FN_NE, PRECEDENCE_EQUALITY},
        {FN_IS, PRECEDENCE_EQUALITY},      {FN_LT, PRECEDENCE_RELATION},
        {FN_LE, PRECEDENCE_RELATION},      {FN_GT, PRECEDENCE_RELATION},
        {FN_GE, PRECEDENCE_RELATION},      {FN_PRECEDES, PRECEDENCE_RELATION},
        {FN_FOLLOWS, PRECEDENCE_RELATION}, {FN_CONCAT, PRECEDENCE_CONCATENATION},
        {FN_RANGE, PRECEDENCE_RANGE},      {FN_IDIV, PRECEDENCE_PRODUCT},
    };
    TokenKind kind = parser->token.kind;
    if (kind != TOKEN_OPERATOR && kind != TOKEN_NAME && kind != TOKEN_LATER_SYMBOL)
        return false;
    for (size_t i = 0; i < COUNT_OF(operators); i++) {
        *binary = (Binary){.op = operators[i], .precedence = operator_precedence(operators[i])};
        if (binary->precedence >= loosest && parser_accept(parser, operator_name(binary->op)))
            return true;
    }
    for (size_t i = 0; i < COUNT_OF(calls); i++) {
        *binary = (Binary){true, OP_EQUAL, calls[i].function, calls[i].precedence};
        const char *text = binary->function == FN_CONCAT ? "||" : function_name(binary->function);
        if (binary->precedence >= loosest && parser_accept_extension(parser, text))
            return true;
    }
    return false;
}

static const Expr *parse_binary(Parser *parser, Precedence loosest);

// The rest of a || b || c, which is one call of concat().
static const Expr *parse_concatenation(Parser *parser, const Expr *operand, uint32_t start) {
    size_t base = parser->operands.count;
    for (bool more = true;
         parser_push(parser, normal_convert(&parser->normal, operand, TYPE_STRING));) {
        if (!more)
            return parser_gather_call(parser, base, FN_CONCAT, start);
        operand = parse_binary(parser, PRECEDENCE_RANGE);
        more = parser_accept(parser, "||");
    }
    return NULL;
}

// Makes `last` the final link of the chain that waits on the stack from `base` up, if there is one.
static const Expr *close_chain(Parser *parser, size_t base, const Expr *last, uint32_t start) {
    if (last == NULL || parser->operands.count == base)
        return last;
    return parser_push(parser, last) ? parser_gather(parser, base, EXPR_CHAIN, last->type, start)
                                     : NULL;
}

// The left operand for a further operator. One that is tall, or that continues a chain, waits on
// the stack as a link of EXPR_CHAIN. A chain can only hand on a number or a boolean.
static const Expr *next_left_operand(Parser *parser, size_t base, const Expr *left, bool can_chain,
                                     uint32_t start) {
    if (!can_chain || (left->type != TYPE_NUMBER && left->type != TYPE_BOOLEAN)) {
        left = close_chain(parser, base, left, start);
        return left != NULL && parser_check_link(parser, left) ? left : NULL;
    }
    if (left->height <= CHAIN_HEIGHT && parser->operands.count == base)
        return left;
    Expr carry = {.kind = EXPR_CARRY, .type = left->type, .span = left->span, .implicit = true};
    return parser_push(parser, left) ? normal_make(&parser->normal, carry) : NULL;
}

// From ComparisonExpr down to MultiplicativeExpr, by precedence climbing.
static const Expr *parse_binary(Parser *parser, Precedence loosest) {
    uint32_t start = parser->token.span.start;
    size_t base = parser->operands.count;
    const Expr *left = parse_unary(parser);
    Binary binary;
    for (bool first = true; left != NULL && accept_binary(parser, loosest, &binary);
         first = false) {
        if (!first &&
            (left = next_left_operand(parser, base, left, !binary.is_call, start)) == NULL)
            return NULL;
        if (binary.is_call && binary.function == FN_CONCAT) {
            left = parse_concatenation(parser, left, start);
            continue;
        }
        const Expr *right = parse_binary(parser, binary.precedence + 1);
        Span span = parser_span(parser, start);
        left = binary.is_call ? normal_operator(&parser->normal, binary.function, left, right, span)
                              : normal_binary(&parser->normal, binary.op, left, right, span);
    }
    return close_chain(parser, base, left, start);
}

// OrExpr ::= AndExpr ('or' AndExpr)*    AndExpr ::= ComparisonExpr ('and' ComparisonExpr)*
static const Expr *parse_logic(Parser *parser, ExprKind kind) {
    uint32_t start = parser->token.span.start;
    size_t base = parser->operands.count;
    for (bool first = true;; first = false) {
        const Expr *operand = kind == EXPR_OR ? parse_logic(parser, EXPR_AND)
                                              : parse_binary(parser, PRECEDENCE_EQUALITY);
        bool more = parser_accept(parser, kind == EXPR_OR ? "or" : "and");
        if (first && !more)
            return operand;
        if (!parser_push(parser, normal_convert(&parser->normal, operand, TYPE_BOOLEAN)))
            return NULL;
        if (!more)
            return parser_gather(parser, base, kind, TYPE_BOOLEAN, start);
    }
}

// `usage` shows the whole form.
static bool expect_word(Parser *parser, const char *word, const char *usage) {
    return parser_accept(parser, word) ||
           syntax_error_missing_word(parser->normal.query, parser->previous, parser->token, word,
                                     usage, parser->normal.error);
}

// A clause holds all that follows it, so it counts as a bracket.
static bool enter_clause(Parser *parser) {
    return ++parser->nesting <= MAX_QUERY_NESTING || too_deep(parser, "clauses and brackets");
}

// IfExpr ::= 'if' '(' Expr ')' 'then' ExprSingle 'else' ExprSingle
static const Expr *parse_if(Parser *parser) {
    static const char usage[] = "if (test) then a else b, where b may be ()";
    uint32_t start = parser->previous.span.start;
    Token opener;
    const Expr *test = parser_open(parser, &opener) ? parse_expr(parser) : NULL;
    if (test == NULL || !parser_close(parser, &opener) || !expect_word(parser, "then", usage) ||
        !enter_clause(parser))
        return NULL;
    const Expr *then = parse_single(parser);
    if (then == NULL || !expect_word(parser, "else", usage))
        return NULL;
    const Expr *otherwise = parse_single(parser);
    parser->nesting--;
    return normal_if(&parser->normal, test, then, otherwise, parser_span(parser, start));
}

// '$name' `word` ExprSingle. Gives the expression.
static const Expr *parse_binding(Parser *parser, const char *word, const char *usage, Str *name) {
    if (parser->token.kind != TOKEN_VARIABLE) {
        syntax_error_missing_word(parser->normal.query, parser->previous, parser->token, "$name",
                                  usage, parser->normal.error);
        return NULL;
    }
    *name = str_after(parser_advance(parser).text, 1);
    return enter_clause(parser) && expect_word(parser, word, usage) ? parse_single(parser) : NULL;
}

static bool bind_name(Parser *parser, Str name, const Expr *value) {
    return value != NULL && (ARRAY_PUSH(parser->scope, (NamedVariable){name, value}) ||
                             error_memory(parser->normal.error));
}

// Undoes parse_binding() and bind_name(), and gives back the variables that they took.
static void unbind_name(Parser *parser, uint32_t variables) {
    parser->scope.count--;
    parser->nesting--;
    parser->normal.next_variable -= variables;
}

enum { LOOP_VARIABLES = 2 };

// '$name' 'in' ExprSingle
static bool parse_loop(Parser *parser, const char *usage, Loop *loop) {
    Str name = {0};
    uint32_t number;
    if (!take_variable(parser, &loop->spare))
        return false;
    loop->source = normal_items(&parser->normal, parse_binding(parser, "in", usage, &name));
    if (loop->source == NULL || !take_variable(parser, &number))
        return false;
    loop->item = normal_variable_over(&parser->normal, loop->source, number);
    return bind_name(parser, name, loop->item);
}

// After `some`, `every` or a comma. After a comma, `every` gives whether some item fails the test.
static const Expr *parse_quantified(Parser *parser, bool every, uint32_t start) {
    bool is_first = !token_is(parser->previous, ",");
    const char *usage = every ? "every $x in a satisfies test" : "some $x in a satisfies test";
    Loop loop;
    const Expr *test = NULL;
    if (!parse_loop(parser, usage, &loop))
        return NULL;
    if (parser_accept(parser, ","))
        test = parse_quantified(parser, every, parser->token.span.start);
    else if (expect_word(parser, "satisfies", usage))
        test = every ? normal_not(&parser->normal, parse_single(parser))
                     : normal_convert(&parser->normal, parse_single(parser), TYPE_BOOLEAN);
    unbind_name(parser, LOOP_VARIABLES);
    Span span = parser_span(parser, start);
    return every && is_first ? normal_every(&parser->normal, &loop, test, span)
                             : normal_some(&parser->normal, &loop, test, span);
}

static const char for_usage[] = "for $x in a return b", let_usage[] = "let $x := a return b";

static const Expr *parse_clauses(Parser *parser, const char *usage);

// The clauses that follow `where test`.
static const Expr *parse_guarded(Parser *parser, const Expr *test, const char *usage) {
    if (test == NULL || !enter_clause(parser))
        return NULL;
    const Expr *body = parse_clauses(parser, usage);
    parser->nesting--;
    Span span = parser_span(parser, test->span.start);
    return normal_if(&parser->normal, test, body, normal_empty(&parser->normal, span), span);
}

// After `for` or a comma.
static const Expr *parse_for(Parser *parser) {
    uint32_t start = parser->previous.span.start;
    Loop loop;
    const Expr *body;
    if (!parse_loop(parser, for_usage, &loop))
        return NULL;
    if (parser_accept(parser, ",")) {
        body = parse_for(parser);
    } else if (parser_accept(parser, "where")) {
        const Expr *test = normal_convert(&parser->normal, parse_single(parser), TYPE_BOOLEAN);
        bool filters = test != NULL && normal_can_filter(&loop, test);
        if (filters)
            loop.source = normal_filter(&parser->normal, &loop, test);
        body = filters ? parse_clauses(parser, for_usage) : parse_guarded(parser, test, for_usage);
    } else {
        body = parse_clauses(parser, for_usage);
    }
    unbind_name(parser, LOOP_VARIABLES);
    return normal_for(&parser->normal, &loop, body, parser_span(parser, start));
}

// After `let` or a comma. A name for a constant or for another variable simply stands for that.
static const Expr *parse_let(Parser *parser) {
    uint32_t start = parser->previous.span.start, number;
    Str name;
    const Expr *value = parse_binding(parser, ":=", let_usage, &name);
    if (value == NULL || !take_variable(parser, &number))
        return NULL;
    bool is_alias =
        expr_is_literal(value) || value->kind == EXPR_VARIABLE || value->kind == EXPR_ROOT;
    const Expr *variable = is_alias ? value : normal_variable_for(&parser->normal, value, number);
    if (!bind_name(parser, name, variable))
        return NULL;
    const Expr *body =
        parser_accept(parser, ",") ? parse_let(parser) : parse_clauses(parser, let_usage);
    unbind_name(parser, 1);
    return is_alias
               ? body
               : normal_let(&parser->normal, variable, value, body, parser_span(parser, start));
}

// (ForClause | LetClause | 'where' ExprSingle)* 'return' ExprSingle
static const Expr *parse_clauses(Parser *parser, const char *usage) {
    if (parser_accept(parser, "for"))
        return parse_for(parser);
    if (parser_accept(parser, "let"))
        return parse_let(parser);
    if (parser_accept(parser, "where"))
        return parse_guarded(parser, parse_single(parser), usage);
    return expect_word(parser, "return", usage) ? parse_single(parser) : NULL;
}

// Each of these words is a name, unless a variable or a parenthesis follows it.
const Expr *parse_single(Parser *parser) {
    uint32_t start = parser->token.span.start;
    TokenKind next = parser->token.kind == TOKEN_NAME ? parser_peek(parser).kind : TOKEN_END;
    if (next == TOKEN_OPEN_PAREN && parser_accept_extension(parser, "if"))
        return parse_if(parser);
    if (next == TOKEN_VARIABLE) {
        if (parser_accept_extension(parser, "for"))
            return parse_for(parser);
        if (parser_accept_extension(parser, "let"))
            return parse_let(parser);
        if (parser_accept_extension(parser, "some"))
            return parse_quantified(parser, false, start);
        if (parser_accept_extension(parser, "every"))
            return parse_quantified(parser, true, start);
    }
    return parse_logic(parser, EXPR_OR);
}

const Expr *parse_expr(Parser *parser) {
    uint32_t start = parser->token.span.start;
    size_t base = parser->operands.count;
    const Expr *operand = parse_single(parser);
    if (operand == NULL || !parser_accept_extension(parser, ","))
        return operand;
    for (bool more = true; parser_push(parser, operand);) {
        if (!more)
            return parser_gather_call(parser, base, FN_SEQUENCE, start);
        operand = parse_single(parser);
        more = parser_accept(parser, ",");
    }
    return NULL;
}

bool query_check_text(Str text, Error *error) {
    if (text.length > MAX_QUERY_LENGTH)
        return error_set(error, "the query is longer than the limit of 1 MiB");
    uint32_t valid = (uint32_t)utf8_valid_length((Str){text.data, strlen(text.data)});
    return valid == text.length ||
           error_in_query(error, text.data, (Span){valid, valid}, "the query %s",
                          text.data[valid] == '\0' ? "holds a NUL byte" : "is not UTF-8");
}

static const Expr *parse_query(Parser *parser) {
    Normalizer *normal = &parser->normal;
    const Expr *row = normal_row(normal, (Span){0});
    bool is_node = query_context_is_node(normal->options);
    normal->focus = (Focus){.item = is_node ? NULL : row, .is_outermost = true};
    const Expr *expr = row != NULL ? parse_with_fields(parser) : NULL;
    if (expr != NULL && parser->token.kind != TOKEN_END)
        syntax_error_after_operand(normal->query, (Token){0}, parser->previous, parser->token,
                                   normal->error);
    if (normal->error->failed || !check_constructed_uses(normal, expr))
        return NULL;
    // Where the row is the context node, the query binds current() itself.
    return is_node ? normal_let(normal, row, normal_origin(normal, EXPR_CONTEXT, expr->span), expr,
                                expr->span)
                   : expr;
}

const Expr *query_parse(Str text, const QueryOptions *options, Arena *arena, Error *error) {
    if (!query_check_text(text, error))
        return NULL;
    Error own = {0}; // the caller's may already hold a failure
    Parser parser = {.normal = {text, options, arena, &own, .next_variable = CURRENT_VARIABLE + 1},
                     .token = token_at(text, 0, options->strict)};
    const Expr *expr = parse_query(&parser);
    error_copy(error, &own);
    free(parser.scope.items);
    free(parser.operands.items);
    free(parser.steps.items);
    return expr;
}
