#include "read/html/tokenizer.h"

#include "base/invariant.h"

enum { SPACE = 1, CLOSE = 2, SLASH = 4, EQUALS = 8 };

static const uint8_t delimiters[256] = {
    [' '] = SPACE,  ['\n'] = SPACE, ['\t'] = SPACE, ['\r'] = SPACE,
    ['\f'] = SPACE, ['>'] = CLOSE,  ['/'] = SLASH,  ['='] = EQUALS,
};

// The '>' at the end of the bytes stops each of these two.

// Passes a name or an unquoted value, which whitespace, '>' and the `other_endings` end.
static inline const char *skip_word(const char *at, unsigned other_endings) {
    while (!(delimiters[(unsigned char)*at] & (SPACE | CLOSE | other_endings)))
        at++;
    return at;
}

static inline const char *skip_spaces(const char *at) {
    while (delimiters[(unsigned char)*at] & SPACE)
        at++;
    return at;
}

// Gives the end of the bytes if there is none. Most are too near to be worth a call of memchr.
static inline const char *find(const Tokenizer *tokenizer, const char *from, char byte) {
    size_t near = first_set_byte((ByteVector)(load_vector(from) == byte));
    if (near < sizeof(ByteVector))
        return from + near < tokenizer->end ? from + near : tokenizer->end;
    const char *found = memchr(from, byte, (size_t)(tokenizer->end - from));
    return found != NULL ? found : tokenizer->end;
}

typedef enum { NO, YES, NOT_YET_KNOWN } Match;

// Whether `word`, which is in lower case, stands at `at` in any case.
static Match match_word(const Tokenizer *tokenizer, const char *at, Str word) {
    Str rest = str_between(at, tokenizer->end);
    if (rest.length >= word.length)
        return str_starts_in_any_case(rest, word) ? YES : NO;
    return !tokenizer->final && str_equal_in_any_case(rest, (Str){word.data, rest.length})
               ? NOT_YET_KNOWN
               : NO;
}

// Whether a tag with exactly this name begins at `at`. `opening` is "<" or "</".
static Match match_tag(const Tokenizer *tokenizer, const char *at, Str opening, Str name) {
    Match match = match_word(tokenizer, at, opening);
    if (match == YES)
        match = match_word(tokenizer, at + opening.length, name);
    if (match != YES)
        return match;
    at += opening.length + name.length;
    if (at == tokenizer->end)
        return tokenizer->final ? NO : NOT_YET_KNOWN;
    return skip_word(at, SLASH) == at ? YES : NO;
}

static TokenizerStatus skip(Tokenizer *tokenizer, const char *to) {
    tokenizer->cursor = to;
    return SKIPPED;
}

// Text

// The text from the cursor to `stop`, or as much of it as the bytes to come cannot change.
static inline TokenizerStatus take_text(Tokenizer *tokenizer, const char *stop, unsigned decoding,
                                        HtmlToken *token) {
    Str text = str_between(tokenizer->cursor, stop);
    if (stop == tokenizer->end && !tokenizer->final)
        text.length = html_settled_length(text);
    if (text.length == 0)
        return NEEDS_INPUT;
    token->kind = TOKEN_TEXT;
    token->text = text;
    token->decoding = decoding;
    tokenizer->cursor += text.length;
    return TOKENIZED;
}

// The delimiters of a CDATA section belong to the source of its text.
static TokenizerStatus take_delimiter(Tokenizer *tokenizer, const char *end, HtmlToken *token) {
    *token = (HtmlToken){.kind = TOKEN_TEXT, .text = {end, 0}};
    tokenizer->cursor = end;
    return TOKENIZED;
}

void html_begin_raw_text(Tokenizer *tokenizer, NameId element) {
    assert(html_properties(element) & RAW_TEXT);
    tokenizer->raw_element = element;
    tokenizer->state = element == HTML_SCRIPT      ? READ_SCRIPT
                       : element == HTML_PLAINTEXT ? READ_PLAINTEXT
                                                   : READ_RAW_TEXT;
}

// Whether the tokenizer leaves its state at `at`, and for which.
static Match match_change(const Tokenizer *tokenizer, const char *at, TokenizerState *next) {
    Str name = str_from(html_elements[tokenizer->raw_element].name);
    TokenizerState state = tokenizer->state;
    if (*at == '-') {
        *next = READ_SCRIPT;
        return match_word(tokenizer, at, STR("-->"));
    }
    *next = state == READ_NESTED_SCRIPT ? READ_ESCAPED_SCRIPT : READ_MARKUP;
    Match match = match_tag(tokenizer, at, STR("</"), name);
    if (match == NO && state == READ_SCRIPT) {
        *next = READ_ESCAPED_SCRIPT;
        match = match_word(tokenizer, at, STR("<!--"));
    } else if (match == NO && state == READ_ESCAPED_SCRIPT) {
        *next = READ_NESTED_SCRIPT;
        match = match_tag(tokenizer, at, STR("<"), name);
    }
    return match;
}

static const char *find_possible_change(const Tokenizer *tokenizer, const char *at) {
    if (tokenizer->state != READ_ESCAPED_SCRIPT && tokenizer->state != READ_NESTED_SCRIPT)
        return find(tokenizer, at, '<');
    while (at < tokenizer->end && *at != '<' && *at != '-')
        at++;
    return at;
}

// A change between the states of a script takes only its first byte along. The rest is text in the
// new state, so the dashes of "<!-->" both begin and end an escape, as the standard has it.
static TokenizerStatus read_raw_text(Tokenizer *tokenizer, HtmlToken *token) {
    unsigned decoding =
        html_properties(tokenizer->raw_element) & ESCAPABLE ? DECODE_REFERENCES : DECODE_PLAIN;
    const char *at = tokenizer->cursor;
    for (; (at = find_possible_change(tokenizer, at)) < tokenizer->end; at++) {
        TokenizerState next;
        Match match = match_change(tokenizer, at, &next);
        if (match == NOT_YET_KNOWN)
            break;
        if (match == NO)
            continue;
        tokenizer->state = next;
        if (next == READ_MARKUP)
            return at > tokenizer->cursor ? take_text(tokenizer, at, decoding, token) : SKIPPED;
    }
    return take_text(tokenizer, at, decoding, token);
}

static TokenizerStatus read_cdata(Tokenizer *tokenizer, HtmlToken *token) {
    const char *at = tokenizer->cursor;
    Match match = NO;
    while ((at = find(tokenizer, at, ']')) < tokenizer->end &&
           (match = match_word(tokenizer, at, STR("]]>"))) == NO)
        at++;
    if (match != YES || at > tokenizer->cursor)
        return take_text(tokenizer, at, DECODE_DROP_NUL, token);
    tokenizer->state = READ_MARKUP;
    return take_delimiter(tokenizer, at + strlen("]]>"), token);
}

// Tags

// `at` is past the = and any spaces. Gives where the value ends.
static inline const char *read_value(const Tokenizer *tokenizer, const char *at, Str *value) {
    if (*at != '"' && *at != '\'') {
        *value = str_between(at, skip_word(at, 0));
        return at + value->length;
    }
    const char *close = find(tokenizer, at + 1, *at);
    *value = str_between(at + 1, close);
    return close < tokenizer->end ? close + 1 : close;
}

// A tag that the end of the page cuts short is dropped.
static inline TokenizerStatus read_tag(Tokenizer *tokenizer, const char *name, HtmlTokenKind kind,
                                       HtmlToken *token) {
    const char *at = skip_word(name, SLASH);
    token->kind = kind;
    token->text = str_between(name, at);
    token->self_closing = false;
    tokenizer->attributes.count = 0;
    while (*(at = skip_spaces(at)) != '>') {
        if (*at == '/') {
            token->self_closing = *++at == '>';
            continue;
        }
        // A name may begin with =.
        HtmlAttribute attribute = {str_between(at, skip_word(at + 1, SLASH | EQUALS)), {at, 0}};
        at = skip_spaces(at + attribute.name.length);
        if (*at == '=')
            at = read_value(tokenizer, skip_spaces(at + 1), &attribute.value);
        if (!ARRAY_PUSH(tokenizer->attributes, attribute))
            return NEEDS_MEMORY;
    }
    if (at == tokenizer->end)
        return tokenizer->final ? skip(tokenizer, at) : NEEDS_INPUT;
    token->attributes = tokenizer->attributes.items;
    token->attribute_count = tokenizer->attributes.count;
    tokenizer->cursor = at + 1;
    return TOKENIZED;
}

// Comments and the like

// A token with this content, which the '>' at `close` ends, or else the end of the page.
static TokenizerStatus take_through(Tokenizer *tokenizer, const char *close, HtmlTokenKind kind,
                                    Str text, HtmlToken *token) {
    if (close == tokenizer->end && !tokenizer->final)
        return NEEDS_INPUT;
    token->kind = kind;
    token->text = text;
    tokenizer->cursor = close < tokenizer->end ? close + 1 : close;
    return TOKENIZED;
}

// For a DOCTYPE, and for what the standard calls a bogus comment: <?php ?>, <![if IE]>, </ x>.
static TokenizerStatus read_to_first_close(Tokenizer *tokenizer, const char *start,
                                           HtmlTokenKind kind, HtmlToken *token) {
    const char *close = find(tokenizer, start, '>');
    return take_through(tokenizer, close, kind, str_between(start, close), token);
}

static bool remove_ending(Str *text, Str ending) {
    if (!str_ends_with(*text, ending))
        return false;
    text->length -= ending.length;
    return true;
}

static TokenizerStatus skip_unwanted_comment(Tokenizer *tokenizer, HtmlToken *token) {
    const char *at = tokenizer->cursor;
    for (; (at = find(tokenizer, at, '-')) < tokenizer->end; at++) {
        Str ending = at[2] == '!' ? STR("--!>") : STR("-->");
        Match match = match_word(tokenizer, at, ending);
        if (match == NOT_YET_KNOWN)
            break;
        if (match == YES) {
            tokenizer->state = READ_MARKUP;
            return skip(tokenizer, at + ending.length);
        }
    }
    return take_text(tokenizer, at, DECODE_PLAIN, token) == TOKENIZED ? SKIPPED : NEEDS_INPUT;
}

// It ends at "-->" or "--!>". "<!-->" and "<!--->" are whole comments too.
static TokenizerStatus read_comment(Tokenizer *tokenizer, const char *start, HtmlToken *token) {
    for (const char *close = start;; close++) {
        close = find(tokenizer, close, '>');
        Str text = str_between(start, close);
        bool is_last = close == tokenizer->end;
        if (is_last && tokenizer->comments_unwanted && text.length >= strlen("->")) {
            *token = (HtmlToken){.kind = TOKEN_COMMENT, .text = {start, 0}};
            tokenizer->state = READ_UNWANTED_COMMENT;
            tokenizer->cursor = start;
            return TOKENIZED;
        }
        if (remove_ending(&text, STR("--")) || remove_ending(&text, STR("--!")) ||
            ((is_last || text.length == 1) && remove_ending(&text, STR("-"))) || is_last ||
            text.length == 0)
            return take_through(tokenizer, close, TOKEN_COMMENT, text, token);
    }
}

// `at` is past the "<!".
static TokenizerStatus read_declaration(Tokenizer *tokenizer, const char *at, HtmlToken *token) {
    if (match_word(tokenizer, at, STR("--")) == YES)
        return read_comment(tokenizer, at + strlen("--"), token);
    if (match_word(tokenizer, at, STR("doctype")) == YES)
        return read_to_first_close(tokenizer, at + strlen("doctype"), TOKEN_DOCTYPE, token);
    if (tokenizer->in_foreign_element &&
        str_starts_with(str_between(at, tokenizer->end), STR("[CDATA["))) {
        tokenizer->state = READ_CDATA;
        return take_delimiter(tokenizer, at + strlen("[CDATA["), token);
    }
    // A keyword that is cut short has no '>' after it, so this waits for more.
    return read_to_first_close(tokenizer, at, TOKEN_COMMENT, token);
}

static inline TokenizerStatus read_markup(Tokenizer *tokenizer, HtmlToken *token) {
    const char *at = tokenizer->cursor;
    if (*at != '<')
        return take_text(tokenizer, find(tokenizer, at, '<'), DECODE_AS_TEXT, token);
    bool is_end = at[1] == '/';
    const char *name = at + (is_end ? 2 : 1);
    if (is_ascii_letter(*name))
        return read_tag(tokenizer, name, is_end ? TOKEN_END_TAG : TOKEN_START_TAG, token);
    if (name == tokenizer->end)
        return tokenizer->final ? take_text(tokenizer, name, DECODE_AS_TEXT, token) : NEEDS_INPUT;
    if (is_end && *name == '>')
        return skip(tokenizer, name + 1);
    if (is_end || *name == '?')
        return read_to_first_close(tokenizer, name, TOKEN_COMMENT, token);
    if (*name == '!')
        return read_declaration(tokenizer, name + 1, token);
    return take_text(tokenizer, find(tokenizer, name, '<'), DECODE_AS_TEXT, token);
}

TokenizerStatus html_next_token(Tokenizer *tokenizer, HtmlToken *token) {
    assert(tokenizer->cursor <= tokenizer->end && *tokenizer->end == '>');
    if (tokenizer->cursor == tokenizer->end) {
        token->kind = TOKEN_END_OF_PAGE;
        return tokenizer->final ? TOKENIZED : NEEDS_INPUT;
    }
    switch (tokenizer->state) {
    case READ_MARKUP:
        return read_markup(tokenizer, token);
    case READ_RAW_TEXT:
    case READ_SCRIPT:
    case READ_ESCAPED_SCRIPT:
    case READ_NESTED_SCRIPT:
        return read_raw_text(tokenizer, token);
    case READ_CDATA:
        return read_cdata(tokenizer, token);
    case READ_UNWANTED_COMMENT:
        return skip_unwanted_comment(tokenizer, token);
    case READ_PLAINTEXT:
        return take_text(tokenizer, tokenizer->end, DECODE_PLAIN, token);
    }
    UNREACHABLE();
}
