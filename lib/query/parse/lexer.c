#include "query/parse/lexer.h"

#include "base/utf8.h"

// Longer spellings come first.
static const struct {
    char text[3];
    TokenKind kind;
} symbols[] = {
    {"==", TOKEN_STRAY},        {"&&", TOKEN_STRAY},
    {"<>", TOKEN_STRAY},        {"=<", TOKEN_STRAY},
    {"||", TOKEN_LATER_SYMBOL}, {"=>", TOKEN_LATER_SYMBOL},
    {"<<", TOKEN_LATER_SYMBOL}, {">>", TOKEN_LATER_SYMBOL},
    {":=", TOKEN_LATER_SYMBOL}, {"(:", TOKEN_COMMENT},
    {"!=", TOKEN_OPERATOR},     {"<=", TOKEN_OPERATOR},
    {">=", TOKEN_OPERATOR},     {"//", TOKEN_DOUBLE_SLASH},
    {"..", TOKEN_DOUBLE_DOT},   {"::", TOKEN_DOUBLE_COLON},
    {"!", TOKEN_LATER_SYMBOL},  {"=", TOKEN_OPERATOR},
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

// Q{uri}name
static size_t braced_name_length(Str text, bool wildcard) {
    size_t close = 2 + strcspn(text.data + 2, "{}");
    size_t local =
        text.data[close] == '}' ? name_part_length(str_after(text, close + 1), wildcard) : 0;
    return local > 0 ? close + 1 + local : 1;
}

static size_t name_length(Str text, bool wildcard) {
    if (str_starts_with(text, STR("Q{")))
        return braced_name_length(text, wildcard);
    size_t first = name_part_length(text, wildcard);
    if (first == 0 || text.data[first] != ':')
        return first;
    size_t second = name_part_length(str_after(text, first + 1), wildcard && text.data[0] != '*');
    return second > 0 ? first + 1 + second : first;
}

// With its quotes; 0 if it is not closed. Unless `strict`, a quote that is doubled does not end it.
static size_t literal_length(Str text, bool strict) {
    for (size_t i = 1; i < text.length; i++) {
        if (text.data[i] != text.data[0])
            continue;
        if (strict || text.data[i + 1] != text.data[0])
            return i + 1;
        i++;
    }
    return 0;
}

size_t comment_length(Str text) {
    size_t depth = 0;
    for (size_t i = 0; i < text.length; i++) {
        bool opens = str_starts_with(str_after(text, i), STR("(:"));
        if (!opens && !str_starts_with(str_after(text, i), STR(":)")))
            continue;
        depth = opens ? depth + 1 : depth - 1;
        i++;
        if (depth == 0)
            return i + 1;
    }
    return 0;
}

static TokenKind scan(Str text, bool strict, size_t *length) {
    char first = text.data[0];
    *length = 0;
    if (text.length == 0)
        return TOKEN_END;
    if (is_digit(first) || (first == '.' && is_digit(text.data[1]))) {
        *length = number_length(text.data);
        return TOKEN_NUMBER;
    }
    if (first == '"' || first == '\'') {
        size_t closed = literal_length(text, strict);
        *length = closed > 0 ? closed : 1;
        return closed > 0 ? TOKEN_LITERAL : TOKEN_UNCLOSED_LITERAL;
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

Token token_at(Str query, size_t offset, bool strict) {
    for (;;) {
        while (is_space(query.data[offset]))
            offset++;
        size_t length;
        TokenKind kind = scan(str_after(query, offset), strict, &length);
        size_t skipped =
            kind == TOKEN_COMMENT && !strict ? comment_length(str_after(query, offset)) : 0;
        if (skipped == 0)
            return (Token){kind,
                           {(uint32_t)offset, (uint32_t)(offset + length)},
                           {query.data + offset, length}};
        offset += skipped;
    }
}
