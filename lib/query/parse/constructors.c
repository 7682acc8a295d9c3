// A constructor becomes a call that gives a sequence of one, with ITEMS_MAP or ITEMS_ARRAY. Those
// types follow the value through variables, branches and loops, so every misuse is known here, and
// the engines can treat the item as a string.
#include "query/parse/constructors.h"

#include "base/intern.h"
#include "base/number.h"
#include "query/parse/syntax_errors.h"

#include <math.h>

bool begins_constructor(const Parser *parser) {
    Token token = parser->token;
    if (token.kind == TOKEN_OPEN_BRACKET)
        return !parser_is_strict(parser);
    return (token_is(token, "map") || token_is(token, "array")) &&
           token_is(parser_peek(parser), "{");
}

// The least number of items that it surely has, as far as its form shows.
static double least_items(const Expr *expr) {
    if (type_is_scalar(expr->type) ||
        (expr->kind == EXPR_CALL && function_constructs(expr->function)))
        return 1;
    if (expr_is_call(expr, FN_RANGE) && expr_is_whole_number(expr->operands[0]) &&
        expr_is_whole_number(expr->operands[1]))
        return fmax(expr->operands[1]->number - expr->operands[0]->number + 1, 0);
    double count = 0;
    for (size_t i = 0; expr_is_call(expr, FN_SEQUENCE) && i < expr->operand_count; i++)
        count += least_items(expr->operands[i]);
    return count;
}

// A key, a value or a member. It is left on the operand stack.
static bool parse_one_item(Parser *parser, bool is_key) {
    const Normalizer *normal = &parser->normal;
    uint32_t start = parser->token.span.start;
    const Expr *item = parse_single(parser);
    if (item == NULL)
        return false;
    Span span = parser_span(parser, start);
    if (is_key && (item->items == 0 || item->items & ITEMS_JSON || least_items(item) > 1))
        return NORMAL_FAIL(normal, span, "a key must be one string, number, boolean or node");
    if (least_items(item) > 1)
        return NORMAL_FAIL(normal, span, "this " SEVERAL_ITEMS_ADVICE);
    return parser_push(parser, item);
}

// Passes the closing bracket, and makes a call of the operands from `base` up.
static const Expr *close_constructor(Parser *parser, const Token *opener, Function function,
                                     size_t base, uint32_t start) {
    return parser_close(parser, opener) ? parser_gather_call(parser, base, function, start) : NULL;
}

// Sets *all_known if the keys are literals, which then differ.
static bool check_literal_keys(const Normalizer *normal, const Expr *map, bool *all_known) {
    Interner keys = {0};
    bool fine = true;
    *all_known = true;
    for (size_t i = 0; fine && i < map->operand_count; i += 2) {
        const Expr *key = map->operands[i];
        *all_known &= expr_is_literal(key);
        if (!expr_is_literal(key))
            continue;
        char digits[NUMBER_TEXT_MAX];
        Str text = key->kind == EXPR_STRING ? key->string : number_format(key->number, digits);
        size_t known = keys.keys.count;
        if (intern(&keys, 0, text) == NOT_INTERNED)
            fine = error_memory(normal->error);
        else if (keys.keys.count == known)
            fine =
                NORMAL_FAIL(normal, key->span, "a map has the key \"%.*s\" twice", STR_SHOWN(text));
    }
    intern_free(&keys);
    return fine;
}

// In map { a:b }, a:b has been read as one name.
static bool expect_colon(Parser *parser) {
    return parser_accept(parser, ":") ||
           NORMAL_FAIL(
               &parser->normal, parser->token.span,
               "expected ':' here: write map { key: value, ... }, with a space after the colon");
}

// After `map`: '{' (ExprSingle ':' ExprSingle (',' ExprSingle ':' ExprSingle)*)? '}'
static const Expr *parse_entries(Parser *parser, const Token *opener, uint32_t start) {
    size_t base = parser->operands.count;
    for (bool more = !token_is(parser->token, "}"); more; more = parser_accept(parser, ","))
        if (!parse_one_item(parser, true) || !expect_colon(parser) ||
            !parse_one_item(parser, false))
            return NULL;
    const Expr *map = close_constructor(parser, opener, FN_MAP, base, start);
    bool all_known;
    if (map == NULL || !check_literal_keys(&parser->normal, map, &all_known))
        return NULL;
    // It is map:merge() that looks for two keys alike.
    return all_known || map->operand_count == 2
               ? map
               : normal_apply(&parser->normal, FN_MAP_MERGE, map->span, &map, 1);
}

// After `array`: '{' Expr? '}'
static const Expr *parse_items(Parser *parser, const Token *opener, uint32_t start) {
    size_t base = parser->operands.count;
    const Expr *items = token_is(parser->token, "}") ? normal_empty(&parser->normal, opener->span)
                                                     : parse_expr(parser);
    return parser_push(parser, items) ? close_constructor(parser, opener, FN_ARRAY, base, start)
                                      : NULL;
}

// '[' (ExprSingle (',' ExprSingle)*)? ']'. As a step or as the whole query it needs a comma, since
// //item/[@id = 1] is a predicate that has lost its place.
static const Expr *parse_members(Parser *parser) {
    Token before = parser->previous, opener;
    size_t base = parser->operands.count;
    if (!parser_open(parser, &opener))
        return NULL;
    for (bool more = parser->token.kind != TOKEN_CLOSE_BRACKET; more;
         more = parser_accept(parser, ","))
        if (!parse_one_item(parser, false))
            return NULL;
    const Expr *array = close_constructor(parser, &opener, FN_MEMBERS, base, opener.span.start);
    bool is_step = before.kind == TOKEN_SLASH || before.kind == TOKEN_DOUBLE_SLASH;
    bool is_query = before.kind == TOKEN_END && parser->normal.options->context_is_root &&
                    parser->token.kind != TOKEN_COMMA;
    if (array == NULL || array->operand_count > 1 || !(is_step || is_query))
        return array;
    syntax_error_missing_operand(parser->normal.query, before, opener, parser->normal.error);
    return NULL;
}

const Expr *parse_constructor(Parser *parser) {
    if (parser->token.kind == TOKEN_OPEN_BRACKET)
        return parse_members(parser);
    Token word = parser_advance(parser), opener;
    if (!normal_allow_extension(&parser->normal, word.span, word.text) ||
        !parser_open(parser, &opener))
        return NULL;
    return token_is(word, "map") ? parse_entries(parser, &opener, word.span.start)
                                 : parse_items(parser, &opener, word.span.start);
}

// Whether it does no more with the items of its operands than hand them on, or write them.
static bool takes_constructed(const Expr *expr) {
    if (expr->kind == EXPR_CALL)
        return function_constructs(expr->function) || expr->function == FN_SEQUENCE ||
               expr->function == FN_STEP_RESULT;
    return expr->kind == EXPR_IF || expr->kind == EXPR_LET || expr->kind == EXPR_FOR ||
           expr->kind == EXPR_MAP;
}

static bool check_operands(void *state, const Expr *expr) {
    const Normalizer *normal = state;
    if (expr_is_call(expr, FN_MAP_MERGE) && expr->operands[0]->items & ~(unsigned)ITEMS_MAP)
        return NORMAL_FAIL(normal, expr->operands[0]->span,
                           "map:merge() takes only maps, as in map:merge(//a/map { @k : @v })");
    for (size_t i = 0; i < expr->operand_count && !takes_constructed(expr); i++)
        if (!expr_check_not_constructed(expr->operands[i], normal->query.data, normal->error))
            return false;
    return true;
}

bool check_constructed_uses(const Normalizer *normal, const Expr *expr) {
    Normalizer state = *normal;
    return expr_all_parts(expr, check_operands, &state);
}
