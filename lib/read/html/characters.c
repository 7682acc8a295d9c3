#include "read/html/characters.h"

#include "base/utf8.h"
#include "xml/entities.h"

enum { REPLACEMENT_CHARACTER = 0xFFFD, PAST_UNICODE = 0x110000 };

typedef struct {
    size_t length; // as written
    Str meaning;
    char character[UTF8_MAX]; // room for `meaning`
} Decoded;

static bool is_alphanumeric(char c) {
    return is_ascii_letter(c) || is_digit(c);
}

// Pages write &#146; for what byte 146 is in windows-1252.
static uint32_t character_for_number(uint32_t number) {
    if (number == 0 || number >= PAST_UNICODE || (number >= 0xD800 && number <= 0xDFFF))
        return REPLACEMENT_CHARACTER;
    return number <= 0xFF ? windows_1252_character((unsigned char)number) : number;
}

// Each of the next two leaves `decoded` alone if `text` does not begin with a reference.

static void read_numeric_reference(Str text, Decoded *decoded) {
    bool is_hex = text.length > 2 && ascii_lower(text.data[2]) == 'x';
    size_t first = is_hex ? 3 : 2, at = first;
    uint32_t base = is_hex ? 16 : 10, number = 0;
    for (; at < text.length; at++) {
        int digit = digit_value(text.data[at], base);
        if (digit < 0)
            break;
        if (number < PAST_UNICODE)
            number = number * base + (uint32_t)digit;
    }
    if (at == first)
        return;
    decoded->length = at < text.length && text.data[at] == ';' ? at + 1 : at;
    decoded->meaning =
        (Str){decoded->character, utf8_encode(character_for_number(number), decoded->character)};
}

// The longest name counts: &notin; is one reference, and &notit; is &not followed by "it;".
static void read_named_reference(Str text, unsigned decoding, Decoded *decoded) {
    size_t end = 1;
    while (end < text.length && is_alphanumeric(text.data[end]))
        end++;
    Str name = {text.data + 1, end - 1}, meaning = {0};
    if (end < text.length && text.data[end] == ';' && (meaning = html_entity(name)).data != NULL) {
        end++;
    } else {
        meaning = html_entity_without_semicolon(&name);
        end = 1 + name.length;
        if (meaning.data == NULL || (decoding & DECODE_SPARE_URLS && end < text.length &&
                                     (text.data[end] == '=' || is_alphanumeric(text.data[end]))))
            return;
    }
    decoded->length = end;
    decoded->meaning = meaning;
}

// Decodes the reference, the line end or else the one byte that begins `text`.
static void decode_first(Str text, unsigned decoding, Decoded *decoded) {
    decoded->length = 1;
    decoded->meaning = (Str){text.data, 1};
    if (text.data[0] == '\r') {
        decoded->length = str_starts_with(text, STR("\r\n")) ? 2 : 1;
        decoded->meaning = STR("\n");
    } else if (text.data[0] == '\0') {
        decoded->meaning = decoding & DECODE_DROP_NUL ? STR("") : STR("\uFFFD");
    } else if (text.data[0] == '&' && decoding & DECODE_REFERENCES) {
        if (str_starts_with(text, STR("&#")))
            read_numeric_reference(text, decoded);
        else
            read_named_reference(text, decoding, decoded);
    }
}

void html_decode(Str text, unsigned decoding, Buffer *out) {
    while (text.length > 0 && buffer_reserve(out, text.length + HTML_PADDING)) {
        size_t run = html_copy_plain_run(out->data + out->length, text);
        out->length += run;
        if (run == text.length)
            break;
        Decoded decoded;
        decode_first(str_after(text, run), decoding, &decoded);
        buffer_add(out, decoded.meaning);
        text = str_after(text, run + decoded.length);
    }
}

void html_decode_name(Str name, Buffer *out) {
    size_t start = out->length;
    html_decode(name, DECODE_PLAIN, out);
    char *bytes = out->data;
    for (size_t i = start, end = out->length; i < end; i++)
        bytes[i] = ascii_lower(bytes[i]);
}

size_t html_leading_spaces(Str text, unsigned decoding) {
    size_t at = 0;
    for (Decoded decoded; at < text.length; at += decoded.length) {
        decode_first(str_after(text, at), decoding, &decoded);
        if (decoded.meaning.length != 1 || !is_html_space(decoded.meaning.data[0]))
            break;
    }
    return at;
}

size_t html_leading_newline(Str text, unsigned decoding) {
    if (text.length == 0)
        return 0;
    Decoded decoded;
    decode_first(text, decoding, &decoded);
    return str_equal(decoded.meaning, STR("\n")) ? decoded.length : 0;
}

size_t html_settled_length(Str text) {
    size_t length = utf8_whole_length(text), start = length;
    if (length > 0 && text.data[length - 1] == '\r')
        return length - 1;
    while (start > 0 && (is_alphanumeric(text.data[start - 1]) || text.data[start - 1] == '#'))
        start--;
    return start > 0 && text.data[start - 1] == '&' ? start - 1 : length;
}
