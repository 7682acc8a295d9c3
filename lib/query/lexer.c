#include "query/lexer.h"

#include "base/utf8.h"

// Longer spellings come first.
static const struct {
    char text[3];
    TokenKind kind;
} symbols[] = {
    {"==", TOKEN_STRAY},        {"&&", TOKEN_STRAY},
    {"||", TOKEN_STRAY},        {"<>", TOKEN_STRAY},
    {"=>", TOKEN_STRAY},        {"=<", TOKEN_STRAY},
    {"(:", TOKEN_STRAY},        {"!=", TOKEN_OPERATOR},
    {"<=", TOKEN_OPERATOR},     {">=", TOKEN_OPERATOR},
    {"//", TOKEN_DOUBLE_SLASH}, {"..", TOKEN_DOUBLE_DOT},
    {"::", TOKEN_DOUBLE_COLON}, {"=", TOKEN_OPERATOR},
    {"<", TOKEN_OPERATOR},      {">", TOKEN_OPERATOR},
    {"+", TOKEN_OPERATOR},      {"-", TOKEN_OPERATOR},
    {"|", TOKEN_BAR},           {"/", TOKEN_SLASH},
    {".", TOKEN_DOT},           {"@", TOKEN_AT},
    {",", TOKEN_COMMA},         {"(", TOKEN_OPEN_PAREN},
    {")", TOKEN_CLOSE_PAREN},   {"[", TOKEN_OPEN_BRACKET},
    {"]", TOKEN_CLOSE_BRACKET},
};

static size_t skip_digits(const char *text, size_t at) {
    while (is_digit(text[at]))
        at++;
    return at;
}

// An exponent is always part of the token: in XPath 1.0 no name beginning with e can follow a
// number.
static size_t number_length(const char *text) {
    size_t length = skip_digits(text, 0);
    if (text[length] == '.')
        length = skip_digits(text, length + 1);
    if (text[length] != 'e' && text[length] != 'E')
        return length;
    size_t digits = length + 1 + (text[length + 1] == '+' || text[length + 1] == '-');
    return is_digit(text[digits]) ? skip_digits(text, digits) : length;
}

static size_t name_part_length(Str text, bool wildcard) {
    return wildcard && text.data[0] == '*' ? 1 : xml_name_length(text, false);
}

static size_t name_length(Str text, bool wildcard) {
    size_t first = name_part_length(text, wildcard);
    if (first == 0 || text.data[first] != ':')
        return first;
    size_t second = name_part_length(str_after(text, first + 1), wildcard && text.data[0] != '*');
    return second > 0 ? first + 1 + second : first;
}

static TokenKind scan(Str text, size_t *length) {
    char first = text.data[0];
    *length = 0;
    if (text.length == 0)
        return TOKEN_END;
    if (is_digit(first) || (first == '.' && is_digit(text.data[1]))) {
        *length = number_length(text.data);
        return TOKEN_NUMBER;
    }
    if (first == '"' || first == '\'') {
        const char *close = memchr(text.data + 1, first, text.length - 1);
        *length = close != NULL ? (size_t)(close - text.data) + 1 : 1;
        return close != NULL ? TOKEN_LITERAL : TOKEN_UNCLOSED_LITERAL;
    }
    if (first == '$') {
        *length = 1 + name_length(str_after(text, 1), false);
        return *length > 1 ? TOKEN_VARIABLE : TOKEN_STRAY;
    }
    *length = name_length(text, true);
    if (*length > 0)
        return TOKEN_NAME;
    for (size_t i = 0; i < COUNT_OF(symbols); i++) {
        const char *symbol = symbols[i].text;
        if (symbol[0] == first && (symbol[1] == '\0' || symbol[1] == text.data[1])) {
            *length = strlen(symbol);
            return symbols[i].kind;
        }
    }
    uint32_t code;
    *length = utf8_decode(text, &code);
    return TOKEN_STRAY;
}

Token token_at(Str query, size_t offset) {
    while (is_space(query.data[offset]))
        offset++;
    size_t length;
    TokenKind kind = scan(str_after(query, offset), &length);
    return (Token){
        kind, {(uint32_t)offset, (uint32_t)(offset + length)}, {query.data + offset, length}};
}
