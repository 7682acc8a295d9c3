// The tokens of a query. No word is reserved: whether a name or * is an operator depends on what
// comes before it, so the parser decides that.
#pragma once

#include "query/expr.h"

typedef enum {
    TOKEN_END,
    TOKEN_NUMBER,
    TOKEN_LITERAL,      // with its quotes
    TOKEN_VARIABLE,     // with its $
    TOKEN_NAME,         // a, p:a, p:*, *:a, * or Q{uri}a
    TOKEN_OPERATOR,     // = != < <= > >= + -
    TOKEN_LATER_SYMBOL, // those that XPath 1.0 lacks: ! || => << >> :=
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
    // No rule of the grammar takes these, but for the braces and colons of constructors.
    TOKEN_UNCLOSED_LITERAL,
    TOKEN_COMMENT, // the (: of one that is not closed, or of any with `strict`
    TOKEN_STRAY,
} TokenKind;

typedef struct {
    TokenKind kind;
    Span span;
    Str text;
} Token;

// The first token at or after `offset`, past whitespace and comments. `query` is valid UTF-8 and
// ends in a NUL.
Token token_at(Str query, size_t offset, bool strict);

// Of the comment that begins `text`. Comments nest. 0 if it is not closed.
size_t comment_length(Str text);

static inline bool token_is(Token token, const char *text) {
    return str_equal(token.text, str_from(text));
}

// For (, [ and {.
static inline const char *token_closer(Token opener) {
    return opener.kind == TOKEN_OPEN_PAREN ? ")" : opener.kind == TOKEN_OPEN_BRACKET ? "]" : "}";
}
