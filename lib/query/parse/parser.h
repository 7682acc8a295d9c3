// What the parts of the parser share: parser.c reads operators and clauses, parse_paths.c paths and
// what they are made of, and constructors.c maps and arrays; parse_fields.c brings in the fields
// that a text names. Functions give NULL or false after a failure.
#pragma once

#include "base/array.h"
#include "query/parse/normal.h"
#include "query/spelling.h"

// A name that `for`, `let`, `some` or `every` has bound.
typedef struct {
    Str name;
    const Expr *value; // its variable, or the constant for which it stands
} NamedVariable;

typedef struct UsedField UsedField;

typedef struct {
    Normalizer normal;
    Token token, previous;
    unsigned nesting;
    ARRAY(NamedVariable) scope; // innermost last
    // The items of the lists being read, innermost last.
    ARRAY(const Expr *) operands;
    ARRAY(Step) steps;
    UsedField *fields; // one for each of QueryOptions.earlier_fields
    size_t field;      // how many of them come before the text being read, which may be one of them
} Parser;

static inline bool parser_is_strict(const Parser *parser) {
    return parser->normal.options->strict;
}

static inline Token parser_peek(const Parser *parser) {
    return token_at(parser->normal.query, parser->token.span.end, parser_is_strict(parser));
}

// From `start` to the end of the last token read.
static inline Span parser_span(const Parser *parser, uint32_t start) {
    return (Span){start, parser->previous.span.end};
}

// parser.c

// Gives the token that it passes.
Token parser_advance(Parser *parser);
bool parser_accept(Parser *parser, const char *text);
// The same for what XPath 1.0 lacks. With --strict it fails the parse instead.
bool parser_accept_extension(Parser *parser, const char *text);
bool parser_missing_operand(const Parser *parser);
bool parser_push(Parser *parser, const Expr *operand);
// These make a node of the operands from `base` up, and pop them.
const Expr *parser_gather(Parser *parser, size_t base, ExprKind kind, Type type, uint32_t start);
const Expr *parser_gather_call(Parser *parser, size_t base, Function function, uint32_t start);
// Pass an opening bracket, and the one that closes it.
bool parser_open(Parser *parser, Token *opener);
bool parser_close(Parser *parser, const Token *opener);
// Each further link of a ! b ! c and its like makes the tree taller. This refuses too many.
bool parser_check_link(const Parser *parser, const Expr *left);
// Makes `.` each item of `source`, a node-set or a sequence, until parser_leave_focus().
bool parser_enter_focus(Parser *parser, const Expr *source, Focus *outer);
void parser_leave_focus(Parser *parser, Focus outer);

// Expr, with its commas; and ExprSingle, without.
const Expr *parse_expr(Parser *parser);
const Expr *parse_single(Parser *parser);

// parse_fields.c

// The whole text, as Expr, with the values of the fields that it uses.
const Expr *parse_with_fields(Parser *parser);
// A variable that no clause and no --var binds. `spelling` has been offered the names in scope.
const Expr *parse_field_variable(const Parser *parser, Token variable, Spelling spelling);

// parse_paths.c

const Expr *parse_path(Parser *parser);
// A function's name and arguments. `first` is one more before them, from =>, or NULL.
const Expr *parse_call(Parser *parser, const Expr *first);
