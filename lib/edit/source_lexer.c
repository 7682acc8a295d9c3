#include "edit/source_lexer.h"

#include "base/ascii.h"

Str lexer_fetch(SourceLexer *lexer, uint64_t at) {
    Ahead ahead = {STR(""), true};
    if (lexer->view.text == NULL || lexer->view.error->failed ||
        !view_ahead(&lexer->view, at, 1, &ahead))
        return STR("");
    lexer->is_starved |= ahead.bytes.length == 0 && !ahead.ends_part;
    return ahead.bytes;
}

int lexer_fetch_byte(SourceLexer *lexer, uint64_t at) {
    Str bytes = lexer_fetch(lexer, at);
    return bytes.length > 0 ? (unsigned char)bytes.data[0] : NO_BYTE;
}

bool lexer_has(SourceLexer *lexer, uint64_t at, Str text) {
    for (size_t i = 0; i < text.length; i++)
        if (lexer_byte(lexer, at + i) != (unsigned char)text.data[i])
            return false;
    return true;
}

bool lexer_has_in_any_case(SourceLexer *lexer, uint64_t at, Str lower) {
    for (size_t i = 0; i < lower.length; i++)
        if (ascii_lower((char)lexer_byte(lexer, at + i)) != lower.data[i])
            return false;
    return true;
}

static inline uint64_t find_byte(SourceLexer *lexer, uint64_t at, char byte) {
    for (Str bytes; (bytes = lexer_ahead(lexer, at)).length > 0; at += bytes.length) {
        const char *found = memchr(bytes.data, byte, bytes.length);
        if (found != NULL)
            return at + (size_t)(found - bytes.data);
    }
    return at;
}

uint64_t lexer_find(SourceLexer *lexer, uint64_t at, Str text) {
    for (;; at++) {
        at = find_byte(lexer, at, text.data[0]);
        if (lexer_byte(lexer, at) == NO_BYTE || lexer_has(lexer, at, text))
            return at;
    }
}

// Just after the next `text`, or else at the end of the text.
static uint64_t pass(SourceLexer *lexer, uint64_t at, Str text) {
    at = lexer_find(lexer, at, text);
    return lexer_byte(lexer, at) != NO_BYTE ? at + text.length : at;
}

void lexer_copy(SourceLexer *lexer, uint64_t start, uint64_t end, Buffer *out) {
    for (Str bytes; start < end && (bytes = lexer_ahead(lexer, start)).length > 0;
         start += bytes.length) {
        if (bytes.length > end - start)
            bytes.length = (size_t)(end - start);
        buffer_add(out, bytes);
    }
}

static inline bool is_white(const SourceLexer *lexer, int byte) {
    return is_space((char)byte) || (byte == '\f' && lexer->is_html);
}

uint64_t lexer_skip_space(SourceLexer *lexer, uint64_t at) {
    while (is_white(lexer, lexer_byte(lexer, at)))
        at++;
    return at;
}

uint64_t lexer_skip_space_back(SourceLexer *lexer, uint64_t at) {
    while (is_white(lexer, lexer_byte_before(lexer, at)))
        at--;
    return at;
}

static bool indents(int byte) {
    return byte == ' ' || byte == '\t';
}

uint64_t lexer_skip_indentation(SourceLexer *lexer, uint64_t at) {
    while (indents(lexer_byte(lexer, at)))
        at++;
    return at;
}

uint64_t lexer_skip_indentation_back(SourceLexer *lexer, uint64_t at) {
    while (indents(lexer_byte_before(lexer, at)))
        at--;
    return at;
}

Str lexer_line_end(SourceLexer *lexer, uint64_t at) {
    int byte = lexer_byte(lexer, at);
    if (byte == '\r')
        return lexer_byte(lexer, at + 1) == '\n' ? STR("\r\n") : STR("\r");
    return byte == '\n' ? STR("\n") : STR("");
}

// ---- Tags

static bool ends_name(const SourceLexer *lexer, int byte) {
    return byte == NO_BYTE || byte == '>' || byte == '/' || is_white(lexer, byte);
}

uint64_t lex_name(SourceLexer *lexer, uint64_t at) {
    for (int byte; !ends_name(lexer, byte = lexer_byte(lexer, at)) && byte != '?';)
        at++;
    return at;
}

// By the rules of HTML, which hold for well-formed XML too.
bool lex_attribute(SourceLexer *lexer, uint64_t at, AttributeToken *attribute) {
    int byte;
    while (is_white(lexer, byte = lexer_byte(lexer, at)) || byte == '/')
        at++;
    if (byte == '>' || byte == NO_BYTE)
        return false;
    uint64_t start = at++;
    while (!ends_name(lexer, byte = lexer_byte(lexer, at)) && byte != '=')
        at++;
    *attribute = (AttributeToken){start, at, at, at, at};
    at = lexer_skip_space(lexer, at);
    if (lexer_byte(lexer, at) != '=')
        return true;
    at = lexer_skip_space(lexer, at + 1);
    byte = lexer_byte(lexer, at);
    if (byte == '"' || byte == '\'') {
        attribute->quote = (char)byte;
        attribute->value_start = at + 1;
        attribute->value_end = at = find_byte(lexer, at + 1, attribute->quote);
        attribute->end = at + (lexer_byte(lexer, at) != NO_BYTE);
        return true;
    }
    attribute->value_start = at;
    while (!ends_name(lexer, byte = lexer_byte(lexer, at)) || byte == '/')
        at++;
    attribute->value_end = attribute->end = at;
    return true;
}

// The first `stop` or > outside quotes, or else the end of the text.
static inline uint64_t find_unquoted(SourceLexer *lexer, uint64_t at, char stop) {
    char quote = '\0';
    for (Str bytes; (bytes = lexer_ahead(lexer, at)).length > 0; at += bytes.length) {
        for (const char *next = bytes.data, *end = next + bytes.length; next < end; next++) {
            if (quote != '\0') {
                if ((next = memchr(next, quote, (size_t)(end - next))) == NULL)
                    break;
                quote = '\0';
            } else if (*next == '>' || *next == stop) {
                return at + (size_t)(next - bytes.data);
            } else if (*next == '"' || *next == '\'') {
                quote = *next;
            }
        }
    }
    return at;
}

static SourceToken lex_tag(SourceLexer *lexer, uint64_t start, bool is_end_tag) {
    uint64_t at = start + 1 + is_end_tag, plain = at; // no / before `plain` can close the tag
    if (lexer->is_html) {
        while (!ends_name(lexer, lexer_byte(lexer, plain)))
            plain++;
        for (AttributeToken attribute; lex_attribute(lexer, plain, &attribute);)
            plain = attribute.end;
    }
    at = find_unquoted(lexer, plain, '>');
    SourceTokenKind kind = is_end_tag                                       ? TOKEN_END_TAG
                           : at > plain && lexer_byte(lexer, at - 1) == '/' ? TOKEN_EMPTY_TAG
                                                                            : TOKEN_START_TAG;
    return (SourceToken){kind, start, at + (lexer_byte(lexer, at) != NO_BYTE)};
}

// ---- Other tokens

// Each declaration in the subset is a tag of its own, so the DOCTYPE ends with the > that closes
// more than has been opened.
static uint64_t pass_doctype(SourceLexer *lexer, uint64_t at) {
    for (size_t open = 1; open > 0;) {
        at = find_unquoted(lexer, at, '<');
        int byte = lexer_byte(lexer, at);
        if (byte == NO_BYTE)
            break;
        if (lexer_has(lexer, at, STR("<!--"))) {
            at = pass(lexer, at + 4, STR("-->"));
        } else if (lexer_has(lexer, at, STR("<?"))) {
            at = pass(lexer, at + 2, STR("?>"));
        } else {
            open = byte == '<' ? open + 1 : open - 1;
            at++;
        }
    }
    return at;
}

// In HTML, <!--> and <!---> are comments, and --!> ends one too.
static uint64_t pass_comment(SourceLexer *lexer, uint64_t start) {
    if (!lexer->is_html)
        return pass(lexer, start + 4, STR("-->"));
    for (uint64_t at = start + 2;; at++) {
        at = lexer_find(lexer, at, STR("--"));
        if (lexer_byte(lexer, at) == NO_BYTE)
            return at;
        if (lexer_byte(lexer, at + 2) == '>')
            return at + 3;
        if (at >= start + 4 && lexer_has(lexer, at + 2, STR("!>")))
            return at + 4;
    }
}

bool lex_is_text(SourceLexer *lexer, uint64_t at, bool has_cdata) {
    int byte = lexer_byte(lexer, at);
    if (byte != '<')
        return byte != NO_BYTE;
    byte = lexer_byte(lexer, at + 1);
    if (byte == '!')
        return has_cdata && lexer_has(lexer, at, CDATA_OPEN);
    return lexer->is_html && byte != '/' && byte != '?' && !is_ascii_letter((char)byte);
}

static SourceToken lex_text(SourceLexer *lexer, uint64_t start, bool has_cdata) {
    uint64_t at = lexer_skip_space(lexer, start);
    SourceTokenKind kind = TOKEN_SPACE;
    for (; lex_is_text(lexer, at, has_cdata); kind = TOKEN_TEXT)
        at = lexer_has(lexer, at, CDATA_OPEN) ? pass(lexer, at + CDATA_OPEN.length, CDATA_CLOSE)
                                              : find_byte(lexer, at + 1, '<');
    return (SourceToken){kind, start, at};
}

SourceToken lex_token(SourceLexer *lexer, uint64_t at, bool has_cdata) {
    if (lex_is_text(lexer, at, has_cdata))
        return lex_text(lexer, at, has_cdata);
    if (lexer_byte(lexer, at) == NO_BYTE)
        return (SourceToken){TOKEN_NONE, at, at};
    int second = lexer_byte(lexer, at + 1);
    if (second != '!' && second != '?')
        return lex_tag(lexer, at, second == '/');
    if (lexer_has(lexer, at, STR("<!--")))
        return (SourceToken){TOKEN_COMMENT, at, pass_comment(lexer, at)};
    if (lexer->is_html)
        return (SourceToken){TOKEN_COMMENT, at, pass(lexer, at, STR(">"))};
    return second == '?' ? (SourceToken){TOKEN_INSTRUCTION, at, pass(lexer, at + 2, STR("?>"))}
                         : (SourceToken){TOKEN_OTHER, at, pass_doctype(lexer, at + 2)};
}

// No value holds a <. So if a start tag's first > is the only one before the next <, it ends the
// tag, and the quotes need no look.
uint64_t lex_element_end(SourceLexer *lexer, uint64_t at, uint64_t limit) {
    size_t depth = 1;
    for (at = find_byte(lexer, at, '<'); at < limit;) {
        int second = lexer_byte(lexer, at + 1);
        if (second == NO_BYTE)
            break;
        if (second == '/' && --depth == 0)
            return lex_tag(lexer, at, true).end;
        Str rest = lexer_ahead(lexer, at + 1);
        const char *next = memchr(rest.data, '<', rest.length);
        const char *close = next != NULL && second != '!' && second != '?'
                                ? memchr(rest.data, '>', (size_t)(next - rest.data))
                                : NULL;
        if (close != NULL && close > rest.data &&
            (second == '/' || memchr(close + 1, '>', (size_t)(next - close - 1)) == NULL)) {
            depth += second != '/' && close[-1] != '/';
            at += 1 + (size_t)(next - rest.data);
        } else {
            SourceToken token = lex_token(lexer, at, true);
            depth += token.kind == TOKEN_START_TAG;
            at = find_byte(lexer, token.end, '<');
        }
    }
    return UINT64_MAX;
}
