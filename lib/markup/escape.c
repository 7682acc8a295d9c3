// Most text needs no escaping, so it is checked and copied sixteen bytes at a time, and only a
// suspect byte gets a closer look.
#include "markup/escape_padded.h"

#include "base/invariant.h"
#include "base/utf8.h"

enum { NO_BREAK_SPACE = 0xA0, NO_BREAK_SPACE_LEAD = 0xC2 }; // and its first byte in UTF-8

typedef struct {
    char marks[5];       // the printable ASCII characters that are special
    bool references;     // a character is escaped as &amp; or &#10;
    bool backslashes;    // or as \n
    bool no_break_space; // is special too
    bool controls;       // control characters are escaped even off a terminal
    bool spares_layout;  // tab and line feed stay as they are
} Rules;

static Rules rules_of(Syntax syntax) {
    switch (syntax) {
    case SYNTAX_VALUE:
        return (Rules){"", .spares_layout = true};
    case SYNTAX_NAME:
        return (Rules){""};
    case SYNTAX_TEXT:
        return (Rules){"&<>", .references = true, .controls = true, .spares_layout = true};
    case SYNTAX_ATTRIBUTE:
        return (Rules){"&<\"", .references = true, .controls = true};
    case SYNTAX_COMMENT:
        return (Rules){"", .references = true, .controls = true, .spares_layout = true};
    case SYNTAX_HTML_TEXT:
        return (Rules){"&<>", .references = true, .no_break_space = true, .spares_layout = true};
    case SYNTAX_HTML_ATTRIBUTE:
        return (Rules){"&<>\"", .references = true, .no_break_space = true, .spares_layout = true};
    case SYNTAX_HTML_RAW:
        return (Rules){"", .references = true, .spares_layout = true};
    case SYNTAX_JSON:
        return (Rules){"\"\\", .backslashes = true, .controls = true};
    case SYNTAX_TSV:
        return (Rules){"\\", .backslashes = true};
    case SYNTAX_CSV:
        return (Rules){"\"", .spares_layout = true};
    }
    UNREACHABLE();
}

#define FORM(text)                                                                                 \
    { text, sizeof(text) - 1 }
const EscapeForm ESCAPE_FORMS[] = {
    [ESCAPE_LOOK_CLOSER + 1] = FORM("&amp;"),
    FORM("&lt;"),
    FORM("&gt;"),
    FORM("&quot;"),
    FORM("&#9;"),
    FORM("&#10;"),
    FORM("&#13;"),
    FORM("\\\""),
    FORM("\\\\"),
    FORM("\\t"),
    FORM("\\n"),
    FORM("\\r"),
    FORM("\"\""),
};

// Gives a form to each byte that has one, if it is to be escaped.
static void choose_forms(Escaper *escaper, const Rules *rules) {
    // What each of ESCAPE_FORMS stands for.
    static const char references[] = "&<>\"\t\n\r", backslashes[] = "\"\\\t\n\r";
    const char *bytes = rules->references ? references : rules->backslashes ? backslashes : "\"";
    size_t form = ESCAPE_LOOK_CLOSER + 1 + (rules->references ? 0 : strlen(references)) +
                  (rules->references || rules->backslashes ? 0 : strlen(backslashes));
    for (; *bytes != '\0'; bytes++, form++) {
        uint8_t *action = &escaper->actions[(unsigned char)*bytes];
        if (*action != ESCAPE_COPY && (*bytes >= ' ' || rules->controls || rules->backslashes))
            *action = (uint8_t)form;
    }
}

static ByteVector splat(unsigned char byte) {
    return (ByteVector){0} + byte;
}

void escaper_init(Escaper *escaper, Syntax syntax, unsigned flags) {
    Rules rules = rules_of(syntax);
    *escaper = (Escaper){.syntax = syntax, .flags = flags};
    escaper->idle = !(flags & ESCAPE_TERMINAL) && (syntax == SYNTAX_VALUE || syntax == SYNTAX_NAME);
    bool spares_line_feed = rules.spares_layout && !(rules.references && flags & ESCAPE_ONE_LINE);
    bool high = flags & (ESCAPE_TERMINAL | ESCAPE_NOT_UTF8);
    uint8_t *actions = escaper->actions;
    memset(actions, ESCAPE_LOOK_CLOSER, ' ');
    memset(actions + 0x7F, high ? ESCAPE_LOOK_CLOSER : ESCAPE_COPY, 0x81);
    if (rules.spares_layout)
        actions['\t'] = ESCAPE_COPY;
    if (spares_line_feed)
        actions['\n'] = ESCAPE_COPY;
    if (rules.no_break_space)
        actions[NO_BREAK_SPACE_LEAD] = ESCAPE_LOOK_CLOSER;
    for (const char *mark = rules.marks; *mark != '\0'; mark++)
        actions[(unsigned char)*mark] = ESCAPE_LOOK_CLOSER;
    choose_forms(escaper, &rules);
    escaper->spared[0] = splat(rules.spares_layout ? '\t' : ' ');
    escaper->spared[1] = splat(spares_line_feed ? '\n' : ' ');
    for (size_t i = 0; i < COUNT_OF(escaper->marks); i++)
        escaper->marks[i] = splat((unsigned char)rules.marks[i]);
    escaper->highest = biased(splat(high                   ? 0x7E
                                    : rules.no_break_space ? NO_BREAK_SPACE_LEAD - 1
                                                           : 0xFF));
    // With more marks than the vectors hold, they suspect every byte and leave it to the table.
    if (strlen(rules.marks) > COUNT_OF(escaper->marks))
        escaper->highest = biased(splat(' '));
}

// The form that a character has by name, such as &amp; or \t; NULL if it has none.
static const char *named_form(const Rules *rules, uint32_t code) {
    bool is_mark = false;
    for (const char *mark = rules->marks; *mark != '\0'; mark++)
        is_mark |= (uint32_t)*mark == code;
    switch (code) {
    case '&':
        return is_mark ? "&amp;" : NULL;
    case '<':
        return is_mark ? "&lt;" : NULL;
    case '>':
        return is_mark ? "&gt;" : NULL;
    case '"':
        if (!is_mark)
            return NULL;
        return rules->references ? "&quot;" : rules->backslashes ? "\\\"" : "\"\"";
    case NO_BREAK_SPACE:
        return rules->no_break_space ? "&nbsp;" : NULL;
    case '\\':
        return rules->backslashes ? "\\\\" : NULL;
    case '\t':
        return rules->backslashes ? "\\t" : NULL;
    case '\n':
        return rules->backslashes ? "\\n" : NULL;
    case '\r':
        return rules->backslashes ? "\\r" : NULL;
    default:
        return NULL;
    }
}

static bool needs_number(const Rules *rules, unsigned flags, uint32_t code) {
    bool terminal = flags & ESCAPE_TERMINAL;
    if (code >= ' ')
        return terminal && code >= 0x7F && code <= 0x9F;
    if (code == '\n' && rules->references && flags & ESCAPE_ONE_LINE)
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
    Rules rules = rules_of(escaper->syntax);
    const char *form = named_form(&rules, code);
    if (form != NULL)
        buffer_add(out, str_from(form));
    else if (!needs_number(&rules, escaper->flags, code))
        buffer_add(out, (Str){text.data, length});
    else if (rules.references)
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

// As escape_padded, for a text that has no padding and is no longer than that would be.
static inline size_t escape_short(char **out, const Escaper *escaper, Str text) {
    char *to = *out;
    size_t done = 0;
    if (text.length >= 4 && first_suspect(escaper, copy_short(to, text.data, text.length), true) ==
                                sizeof(ByteVector)) {
        *out += text.length;
        return 0;
    }
    for (; done < text.length; done++) {
        unsigned action = escaper->actions[(unsigned char)text.data[done]];
        if (action == ESCAPE_LOOK_CLOSER)
            break;
        if (action == ESCAPE_COPY) {
            *to++ = text.data[done];
        } else {
            memcpy(to, &ESCAPE_FORMS[action], sizeof(EscapeForm));
            to += ESCAPE_FORMS[action].length;
        }
    }
    *out = to;
    return text.length - done;
}

void escape(Buffer *out, const Escaper *escaper, Str text) {
    if (escaper->idle) {
        buffer_add(out, text);
        return;
    }
    while (text.length > 0) {
        // The last bytes serve as the padding of the others.
        bool is_short = text.length <= ESCAPE_PADDING;
        Str piece = {text.data, is_short ? text.length : text.length - ESCAPE_PADDING};
        if (piece.length > ESCAPE_PIECE)
            piece.length = ESCAPE_PIECE;
        if (!buffer_reserve(out, escape_room(piece.length)))
            return;
        char *to = out->data + out->length;
        size_t left =
            is_short ? escape_short(&to, escaper, piece) : escape_padded(&to, escaper, piece, true);
        out->length = (size_t)(to - out->data);
        text = str_after(text, piece.length - left);
        if (left > 0)
            text = str_after(text, escape_character(out, escaper, text));
    }
}

void escape_lines(Buffer *out, const Escaper *escaper, Str text) {
    for (const char *line_end; (line_end = str_find(text, STR("\r\n"))) != NULL;) {
        escape(out, escaper, str_between(text.data, line_end));
        text = str_between(line_end + 1, text.data + text.length);
    }
    escape(out, escaper, text);
}

void escape_for_message(Buffer *out, Str text) {
    Escaper escaper;
    escaper_init(&escaper, SYNTAX_NAME, ESCAPE_TERMINAL | ESCAPE_NOT_UTF8);
    escape(out, &escaper, text);
}
