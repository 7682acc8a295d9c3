// Characters and references: checking them, and decoding those that are kept.
#include "read/scan_tokens.h"

#include "base/utf8.h"
#include "read/entities.h"

enum { DECODING_ROOM = 32 << 10, PAST_UNICODE = 0x110000 };

typedef struct {
    size_t length; // as written; 0 if malformed
    Str text;      // what it stands for; NULL data if unknown or not allowed
    char character[UTF8_MAX];
} Reference;

static bool is_allowed(uint32_t code, bool strict) {
    return is_xml_char(code) || (!strict && code > 0 && code < ' ');
}

static int digit_value(char c, uint32_t base) {
    int letter = (c | 0x20) - 'a';
    if (is_digit(c))
        return c - '0';
    return base == 16 && letter >= 0 && letter < 6 ? letter + 10 : -1;
}

static void read_character_reference(Str text, bool strict, Reference *reference) {
    uint32_t base = text.length > 2 && text.data[2] == 'x' ? 16 : 10, code = 0;
    size_t first = base == 16 ? 3 : 2, at = first;
    for (; at < text.length && digit_value(text.data[at], base) >= 0; at++)
        if (code < PAST_UNICODE)
            code = code * base + (uint32_t)digit_value(text.data[at], base);
    if (at == first || at == text.length || text.data[at] != ';')
        return;
    reference->length = at + 1;
    if (is_allowed(code, strict))
        reference->text = (Str){reference->character, utf8_encode(code, reference->character)};
}

static void read_reference(Str text, bool strict, Reference *reference) {
    static const struct {
        char written[8], meaning[2];
        size_t length;
    } predefined[] = {{"&amp;", "&", 5},
                      {"&lt;", "<", 4},
                      {"&gt;", ">", 4},
                      {"&quot;", "\"", 6},
                      {"&apos;", "'", 6}};
    *reference = (Reference){0};
    for (size_t i = 0; i < COUNT_OF(predefined); i++) {
        size_t length = predefined[i].length;
        if (text.length >= length &&
            (load_word(text.data) ^ load_word(predefined[i].written)) << (64 - 8 * length) == 0) {
            reference->length = length;
            reference->text = (Str){predefined[i].meaning, 1};
            return;
        }
    }
    if (str_starts_with(text, STR("&#"))) {
        read_character_reference(text, strict, reference);
        return;
    }
    Str name = {text.data + 1, xml_name_length(str_after(text, 1), true)};
    if (name.length == 0 || !str_starts_with(str_after(text, name.length + 1), STR(";")))
        return;
    reference->length = name.length + 2;
    if (!strict)
        reference->text = html_entity(name);
}

size_t reference_length(Str text, bool strict) {
    Reference reference;
    read_reference(text, strict, &reference);
    return reference.text.data != NULL ? reference.length : 0;
}

Str text_safe_part(Str text) {
    text.length = utf8_whole_length(text);
    const char *end = text.data + text.length;
    const char *ampersand = memrchr(text.data, '&', text.length);
    if (ampersand != NULL) {
        const char *at = ampersand + 1;
        while (at < end && ((unsigned char)*at >= 0x80 || *at == '#' || *at == '-' || *at == '.' ||
                            is_digit(*at) || xml_name_length((Str){at, 1}, true) > 0))
            at++;
        if (at == end)
            return str_between(text.data, ampersand);
    }
    if (text.length > 0 && end[-1] == '\r')
        return str_between(text.data, end - 1);
    for (int held = 0; held < 2 && end > text.data && end[-1] == ']'; held++)
        end--;
    return str_between(text.data, end);
}

// Each check gives the length of what it accepted, or 0 after a fault.

static size_t check_reference(Scan *scan, Str text) {
    Reference reference;
    read_reference(text, scan->options->strict, &reference);
    if (reference.text.data != NULL)
        return reference.length;
    if (scan_repair(scan, text.data, reference.length > 0 ? REPAIR_ENTITY : REPAIR_AMPERSAND))
        return 1;
    Str written = {text.data, reference.length};
    if (reference.length == 0)
        scan_fault(scan, text.data, "a bare & must be written &amp; (--recover reads it as text)");
    else if (text.data[1] == '#')
        scan_fault(scan, text.data, "%.*s refers to a character that XML does not allow",
                   STR_SHOWN(written));
    else
        scan_fault(scan, text.data, "unknown entity %.*s (name its DTD with --dtd FILE)",
                   STR_SHOWN(written));
    return 0;
}

static size_t check_character(Scan *scan, Str text) {
    uint32_t code;
    size_t length = utf8_decode(text, &code);
    if (length > 0 && is_allowed(code, scan->options->strict))
        return length;
    if (scan_repair(scan, text.data, REPAIR_BYTES))
        return length > 0 ? length : 1;
    if (length > 0)
        scan_fault(scan, text.data, "XML does not allow the character U+%04X", code);
    else if (!scan->guessing)
        scan_fault(scan, text.data, "byte 0x%02X is not valid UTF-8%s", (unsigned char)*text.data,
                   scan->encoding_hint);
    return 0;
}

static size_t check_delimiter(Scan *scan, Str before, Content content) {
    const char *at = before.data + before.length;
    if (*at == '<' && content == IN_VALUE && !scan_repair(scan, at, REPAIR_LESS_THAN)) {
        scan_fault(scan, at, "a < in an attribute value must be written &lt;");
        return 0;
    }
    if (*at == '>' && content == IN_TEXT && before.length >= 2 && at[-1] == ']' && at[-2] == ']' &&
        !scan_repair(scan, at, REPAIR_MARKUP)) {
        scan_fault(scan, at, "]]> in text must be written ]]&gt;");
        return 0;
    }
    return 1;
}

// Whether eight bytes are all printable ASCII other than & < and >.
static bool is_ordinary_word(uint64_t word) {
    const uint64_t ones = 0x0101010101010101U;
    uint64_t ampersands = word ^ ones * '&', brackets = (word | ones * 2) ^ ones * '>';
    return ((word | (word - ones * ' ') | (ampersands - ones) | (brackets - ones)) & ones * 0x80) ==
           0;
}

ScanStatus scan_check(Scan *scan, Str *text, Content content, bool *rough) {
    *rough = false;
    for (size_t at = 0, length; at < text->length; at += length) {
        Str rest = str_after(*text, at);
        char c = rest.data[0];
        if (rest.length >= 8 && is_ordinary_word(load_word(rest.data))) {
            length = 8;
        } else if (c == '&' && content != IN_MARKUP) {
            length = check_reference(scan, rest);
            *rough = true;
        } else if (c == '<' || c == '>') {
            length = check_delimiter(scan, (Str){text->data, at}, content);
        } else if (is_space(c)) {
            length = 1;
            *rough |= c == '\r' || (c != ' ' && content == IN_VALUE);
        } else if (c > ' ' && (unsigned char)c < 0x80) {
            length = 1;
        } else {
            length = check_character(scan, rest);
            *rough |= scan->options->recover;
        }
        if (length == 0) {
            text->length = at;
            return SCAN_FAILED;
        }
    }
    return SCAN_OK;
}

static char *decoding_room(Scan *scan, size_t size) {
    size += EVENT_PADDING;
    if (scan->room == NULL || (size_t)(scan->room_end - scan->room) < size) {
        size = size > DECODING_ROOM ? size : DECODING_ROOM;
        scan->room = arena_bytes(&scan->decoded, size);
        scan->room_end = scan->room != NULL ? scan->room + size : NULL;
    }
    return scan->room;
}

// Copies up to the next byte that may need decoding, and perhaps some bytes more, into the padding.
static size_t copy_plain_run(char *out, Str text, Content content, bool recover) {
    typedef signed char Bytes __attribute__((vector_size(16)));
    typedef uint64_t Words __attribute__((vector_size(16)));
    size_t done = 0;
    for (Bytes bytes; done < text.length; done += sizeof bytes) {
        memcpy(&bytes, text.data + done, sizeof bytes);
        memcpy(out + done, &bytes, sizeof bytes);
        Bytes controls = recover               ? bytes < ' '
                         : content == IN_VALUE ? (bytes < ' ') & (bytes >= 0)
                                               : bytes == '\r';
        Words found = (Words)(controls | (bytes == '&'));
        if ((found[0] | found[1]) != 0) {
            size_t half = found[0] == 0 ? 8 : 0;
            done += half + (size_t)__builtin_ctzll(load_word((const char *)&found + half)) / 8;
            break;
        }
    }
    return done < text.length ? done : text.length;
}

// What scan_check repaired is copied as it stands, but for bad bytes, which become U+FFFD.
Str scan_decode(Scan *scan, Str text, Content content) {
    bool strict = scan->options->strict, recover = scan->options->recover;
    char *start = decoding_room(scan, text.length * (recover ? 3 : 2)), *out = start;
    if (start == NULL)
        return (Str){0};
    for (const char *at = text.data, *end = at + text.length; at < end;) {
        char c = *at;
        if (c == '&' && content != IN_MARKUP) {
            Reference reference;
            read_reference(str_between(at, end), strict, &reference);
            bool known = reference.text.data != NULL;
            Str meaning = known ? reference.text : STR("&");
            out = mempcpy(out, meaning.data, meaning.length);
            at += known ? reference.length : 1;
        } else if (c == '\r' || c == '\n' || c == '\t') {
            at += c == '\r' && at + 1 < end && at[1] == '\n' ? 2 : 1;
            *out++ = (char)(content == IN_VALUE ? ' ' : c == '\t' ? '\t' : '\n');
        } else if (recover && (signed char)c < ' ') {
            uint32_t code;
            size_t length = utf8_decode(str_between(at, end), &code);
            out += utf8_encode(length > 0 && is_allowed(code, strict) ? code : 0xFFFD, out);
            at += length > 0 ? length : 1;
        } else {
            *out++ = *at++;
            size_t run = copy_plain_run(out, str_between(at, end), content, recover);
            out += run;
            at += run;
        }
    }
    scan->room = out;
    return str_between(start, out);
}

static ScanStatus take_text(Scan *scan, Str text, Content content) {
    bool rough;
    ScanStatus status = scan_check(scan, &text, content, &rough);
    // The text before a fault counts, as it would had the input been cut there.
    if (status != SCAN_OK && (scan->guessing || text.length == 0))
        return status;
    Event *out = scan_reserve(scan, 2);
    if (out == NULL)
        return scan_out_of_memory(scan);
    if (scan_keeps_content(scan)) {
        Str decoded = rough ? scan_decode(scan, text, content) : text;
        if (decoded.data == NULL)
            return scan_out_of_memory(scan);
        out = emit(emit_line(scan, out, text.data), EVENT_TEXT, decoded);
    }
    scan_advance(scan, out, text.data + text.length);
    return status;
}

ScanStatus scan_literally(Scan *scan, const char *end) {
    return take_text(scan, str_between(scan->cursor, end), IN_MARKUP);
}

ScanStatus scan_characters(Scan *scan) {
    Str text = scan_rest(scan, scan->cursor);
    const char *tag = memchr(text.data, '<', text.length);
    if (tag != NULL)
        text = str_between(text.data, tag);
    else if (!scan->final)
        text = text_safe_part(text);
    return text.length > 0 ? take_text(scan, text, IN_TEXT) : SCAN_INCOMPLETE;
}
