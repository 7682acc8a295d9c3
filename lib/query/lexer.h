// The tokens of XPath 1.0, section 3.7. Whether a name or * is an operator depends on what comes
// before it, so the parser decides that.
#pragma once

#include "query/expr.h"

typedef enum {
    TOKEN_END,
    TOKEN_NUMBER,
    TOKEN_LITERAL,  // with its quotes
    TOKEN_VARIABLE, // with its $
    TOKEN_NAME,     // a, p:a, p:*, *:a or *
    TOKEN_OPERATOR, // = != < <= > >= + -
    TOKEN_BAR,
    TOKEN_SLASH,
    TOKEN_DOUBLE_SLASH,
    TOKEN_DOT,
    TOKEN_DOUBLE_DOT,
    TOKEN_DOUBLE_COLON,
    TOKEN_AT,
    TOKEN_COMMA,
    TOKEN_OPEN_PAREN,
    TOKEN_CLOSE_PAREN,
    TOKEN_OPEN_BRACKET,
    TOKEN_CLOSE_BRACKET,
    // No rule of the grammar takes these.
    TOKEN_UNCLOSED_LITERAL,
    TOKEN_STRAY,
} TokenKind;

typedef struct {
    TokenKind kind;
    Span span;
    Str text;
} Token;

// The first token at or after `offset`. `query` is valid UTF-8 and ends in a NUL.
Token token_at(Str query, size_t offset);

static inline bool token_is(Token token, const char *text) {
    return str_equal(token.text, str_from(text));
}

// From loosest to tightest.
typedef enum {
    PRECEDENCE_OR,
    PRECEDENCE_AND,
    PRECEDENCE_EQUALITY,
    PRECEDENCE_RELATION,
    PRECEDENCE_SUM,
    PRECEDENCE_PRODUCT,
    PRECEDENCE_NEGATION,
    PRECEDENCE_UNION,
    PRECEDENCE_PATH,
    PRECEDENCE_FILTER,
    PRECEDENCE_PRIMARY,
} Precedence;

static inline Precedence operator_precedence(Operator op) {
    return op <= OP_NOT_EQUAL       ? PRECEDENCE_EQUALITY
           : op <= OP_GREATER_EQUAL ? PRECEDENCE_RELATION
           : op <= OP_SUBTRACT      ? PRECEDENCE_SUM
                                    : PRECEDENCE_PRODUCT;
}
