// Most text needs no escaping, so it is checked and copied sixteen bytes at a time, and only a
// suspect byte gets a closer look.
#include "print/escape.h"

#include "base/utf8.h"

typedef struct {
    char marks[4]; // the printable characters that are special
    bool xml;
    bool controls;      // whether control characters are escaped even off a terminal
    bool spares_layout; // whether tab and line feed stay as they are
} Rules;

static const Rules syntax_rules[] = {
    [SYNTAX_VALUE] = {"", false, false, true},  [SYNTAX_NAME] = {"", false, false, false},
    [SYNTAX_TEXT] = {"&<>", true, true, true},  [SYNTAX_ATTRIBUTE] = {"&<\"", true, true, false},
    [SYNTAX_COMMENT] = {"", true, true, true},  [SYNTAX_JSON] = {"\"\\", false, true, false},
    [SYNTAX_TSV] = {"\\", false, false, false}, [SYNTAX_CSV] = {"\"", false, false, true},
};

static ByteVector splat(unsigned char byte) {
    return (ByteVector){0} + byte;
}

void escaper_init(Escaper *escaper, Syntax syntax, unsigned flags) {
    const Rules *rules = &syntax_rules[syntax];
    *escaper = (Escaper){.syntax = syntax, .flags = flags};
    escaper->idle = !(flags & ESCAPE_TERMINAL) && (syntax == SYNTAX_VALUE || syntax == SYNTAX_NAME);
    bool spares_line_feed = rules->spares_layout && !(rules->xml && flags & ESCAPE_ONE_LINE);
    bool high = flags & (ESCAPE_TERMINAL | ESCAPE_NOT_UTF8);
    memset(escaper->suspect, true, ' ');
    memset(escaper->suspect + 0x7F, high, 0x81);
    escaper->suspect['\t'] = !rules->spares_layout;
    escaper->suspect['\n'] = !spares_line_feed;
    escaper->spared[0] = splat(rules->spares_layout ? '\t' : ' ');
    escaper->spared[1] = splat(spares_line_feed ? '\n' : ' ');
    escaper->highest = splat(high ? 0x7E : 0xFF);
    for (size_t i = 0; i < COUNT_OF(escaper->marks); i++) {
        escaper->marks[i] = splat((unsigned char)rules->marks[i]);
        escaper->suspect[(unsigned char)rules->marks[i]] = true;
    }
}

// The short form of a character in a syntax; NULL if it has none.
static const char *short_form(Syntax syntax, uint32_t code) {
    bool backslashes = syntax == SYNTAX_JSON || syntax == SYNTAX_TSV;
    switch (code) {
    case '&':
        return syntax == SYNTAX_TEXT || syntax == SYNTAX_ATTRIBUTE ? "&amp;" : NULL;
    case '<':
        return syntax == SYNTAX_TEXT || syntax == SYNTAX_ATTRIBUTE ? "&lt;" : NULL;
    case '>':
        return syntax == SYNTAX_TEXT ? "&gt;" : NULL;
    case '"':
        return syntax == SYNTAX_ATTRIBUTE ? "&quot;"
               : syntax == SYNTAX_JSON    ? "\\\""
               : syntax == SYNTAX_CSV     ? "\"\""
                                          : NULL;
    case '\\':
        return backslashes ? "\\\\" : NULL;
    case '\t':
        return backslashes ? "\\t" : NULL;
    case '\n':
        return backslashes ? "\\n" : NULL;
    case '\r':
        return backslashes ? "\\r" : NULL;
    default:
        return NULL;
    }
}

static bool needs_number(const Escaper *escaper, uint32_t code) {
    const Rules *rules = &syntax_rules[escaper->syntax];
    bool terminal = escaper->flags & ESCAPE_TERMINAL;
    if (code >= ' ')
        return terminal && code >= 0x7F && code <= 0x9F;
    if (code == '\n' && rules->xml && escaper->flags & ESCAPE_ONE_LINE)
        return true;
    if ((code == '\t' || code == '\n') && rules->spares_layout)
        return false;
    return terminal || rules->controls;
}

// Writes the first character of `text` and gives its length.
static size_t escape_character(Buffer *out, const Escaper *escaper, Str text) {
    uint32_t code = 0;
    size_t length = utf8_decode(text, &code);
    if (length == 0) {
        if (escaper->syntax == SYNTAX_NAME)
            buffer_format(out, "\\x%02x", (unsigned char)text.data[0]);
        else
            buffer_add(out, STR("\xEF\xBF\xBD"));
        return 1;
    }
    const char *form = short_form(escaper->syntax, code);
    if (form != NULL)
        buffer_add(out, str_from(form));
    else if (!needs_number(escaper, code))
        buffer_add(out, (Str){text.data, length});
    else if (syntax_rules[escaper->syntax].xml)
        buffer_format(out, "&#%u;", (unsigned)code);
    else if (escaper->syntax == SYNTAX_JSON || code >= 0x80)
        buffer_format(out, "\\u%04x", (unsigned)code);
    else
        buffer_format(out, "\\x%02x", (unsigned)code);
    return length;
}

void escape_plainly(Buffer *out, const Escaper *escaper, Str text) {
    if (escaper->idle) {
        buffer_add(out, text);
        return;
    }
    while (text.length > 0)
        text = str_after(text, escape_character(out, escaper, text));
}

typedef uint64_t WordVector __attribute__((vector_size(16)));

static inline bool any_suspect(const Escaper *escaper, ByteVector bytes) {
    WordVector found = (WordVector)(((bytes < ' ') & (bytes != escaper->spared[0]) &
                                     (bytes != escaper->spared[1])) |
                                    (bytes == escaper->marks[0]) | (bytes == escaper->marks[1]) |
                                    (bytes == escaper->marks[2]) | (bytes > escaper->highest));
    return (found[0] | found[1]) != 0;
}

// Copies 4 to 16 bytes as two words that overlap, and gives a vector that holds each of them.
static inline ByteVector copy_short(char *to, const char *from, size_t length) {
    if (length >= 8) {
        uint64_t first, last;
        memcpy(&first, from, 8);
        memcpy(&last, from + length - 8, 8);
        memcpy(to, &first, 8);
        memcpy(to + length - 8, &last, 8);
        return (ByteVector)(WordVector){first, last};
    }
    uint32_t first, last;
    memcpy(&first, from, 4);
    memcpy(&last, from + length - 4, 4);
    memcpy(to, &first, 4);
    memcpy(to + length - 4, &last, 4);
    uint64_t both = (uint64_t)first << 32 | last;
    return (ByteVector)(WordVector){both, both};
}

// Copies up to the first suspect byte and gives the count. `to` has room for all of `text`.
static inline size_t copy_innocent(char *to, const Escaper *escaper, Str text) {
    size_t done = 0;
    for (ByteVector bytes; text.length - done > sizeof bytes; done += sizeof bytes) {
        memcpy(&bytes, text.data + done, sizeof bytes);
        if (any_suspect(escaper, bytes))
            break;
        memcpy(to + done, &bytes, sizeof bytes);
    }
    size_t left = text.length - done;
    if (left >= 4 && left <= 16 &&
        !any_suspect(escaper, copy_short(to + done, text.data + done, left)))
        return text.length;
    for (; done < text.length && !escaper->suspect[(unsigned char)text.data[done]]; done++)
        to[done] = text.data[done];
    return done;
}

void escape(Buffer *out, const Escaper *escaper, Str text) {
    if (escaper->idle) {
        buffer_add(out, text);
        return;
    }
    while (text.length > 0 && buffer_reserve(out, text.length)) {
        size_t copied = copy_innocent(out->data + out->length, escaper, text);
        out->length += copied;
        if (copied == text.length)
            return;
        text = str_after(text, copied);
        text = str_after(text, escape_character(out, escaper, text));
    }
}

void escape_for_message(Buffer *out, Str text) {
    Escaper escaper;
    escaper_init(&escaper, SYNTAX_NAME, ESCAPE_TERMINAL | ESCAPE_NOT_UTF8);
    escape(out, &escaper, text);
}
