// Checks runs of characters, wherever they stand, and makes text of those between tags. The kernel
// passes over what is plainly right, and the loop here looks at each place where it stops.
#include "read/scan/references.h"
#include "read/scan/tokens.h"
#include "xml/reference.h"

Str whole_part(const Scan *scan, Str text, Content content, Str closer) {
    text.length = utf8_whole_length(text);
    size_t length = text.length;
    if (content != IN_MARKUP)
        text = before_unfinished_reference(scan, text);
    if (text.length < length || length == 0)
        return text;
    if (text.data[length - 1] == '\r')
        return (Str){text.data, length - 1};
    // All but the last byte of a closer are alike: ]]> --> ?>
    for (size_t held = 1; held < closer.length && text.length > 0; held++)
        text.length -= text.data[text.length - 1] == closer.data[0];
    return text;
}

size_t scan_check_character(Scan *scan, Str text, bool *is_bad) {
    uint32_t code;
    size_t length = utf8_decode(text, &code);
    if (length > 0 && is_allowed_character(code, scan->options->strict))
        return length;
    *is_bad = true;
    if (scan->guessing)
        return 0;
    if (length == 0)
        return scan_tolerate(scan, text.data, REPAIR_BYTES, "byte 0x%02X is not valid UTF-8%s",
                             (unsigned char)text.data[0], scan->encoding_hint);
    // UTF-16 is full of NULs.
    return scan_tolerate(scan, text.data, REPAIR_BYTES, "XML does not allow the character U+%04X%s",
                         code, code == 0 ? "; if the document is in UTF-16, use --encoding" : "")
               ? length
               : 0;
}

// The length of what is accepted at the start of `text`, which is no reference; 0 after a fault.
static size_t check_one(Scan *scan, Str text, Content content, bool *has_bad_bytes) {
    char c = text.data[0];
    if (c == '<' && content == IN_VALUE)
        return scan_tolerate(scan, text.data, REPAIR_LESS_THAN,
                             "a < in an attribute value must be written &lt;");
    if (c == ']' && content == IN_TEXT && str_starts_with(text, STR("]]>")))
        return scan_tolerate(scan, text.data + 2, REPAIR_MARKUP,
                             "]]> in text must be written ]]&gt;");
    if (c >= ' ' && (unsigned char)c < 0x80)
        return 1;
    return scan_check_character(scan, text, has_bad_bytes);
}

ScanStatus scan_check(Scan *scan, Str *text, Content content, bool *has_bad_bytes) {
    *has_bad_bytes = false;
    for (Str rest = *text; rest.length > 0;) {
        size_t length = rest.data[0] == '&' ? 0 : scan->kernel->clean_length(rest, content);
        rest = str_after(rest, length);
        if (rest.length == 0)
            break;
        bool is_markup = false;
        if (rest.data[0] == '&' && content != IN_MARKUP) {
            Reference reference;
            scan_read_reference(scan, rest, content, &reference);
            is_markup = reference.kind == REFERENCE_MARKUP;
            bool passes = scan_check_reference(scan, rest.data, content, &reference);
            length = passes && !is_markup ? reference.length : 0;
        } else {
            length = check_one(scan, rest, content, has_bad_bytes);
        }
        if (length == 0) {
            text->length -= rest.length;
            return is_markup ? SCAN_OK : SCAN_FAILED;
        }
        rest = str_after(rest, length);
    }
    return SCAN_OK;
}

// The text before a fault counts, as it would had the input been cut there.
ScanStatus scan_take_text(Scan *scan, Str text, Content content, size_t closer_length) {
    bool has_bad_bytes;
    ScanStatus status = scan_check(scan, &text, content, &has_bad_bytes);
    if (status != SCAN_OK && scan->guessing)
        return status;
    Event *out = scan_reserve(scan, LOCATION_EVENTS + 1);
    if (out == NULL)
        return scan_out_of_memory(scan);
    if (scan_keeps_content(scan)) {
        Str decoded = scan_decode(scan, text, content, has_bad_bytes);
        if (decoded.data == NULL)
            return scan_out_of_memory(scan);
        const char *end = text.data + text.length + (status == SCAN_OK ? closer_length : 0);
        if (decoded.length > 0 || (end > scan->cursor && projection_locates(scan->projection)))
            out = emit(emit_location(scan, out, scan->cursor, end), EVENT_TEXT, decoded);
    }
    scan_advance(scan, out, text.data + text.length);
    return status;
}

ScanStatus scan_bare_less_than(Scan *scan) {
    assert(*scan->cursor == '<');
    return scan_take_text(scan, (Str){scan->cursor, 1}, IN_MARKUP, 0);
}

ScanStatus scan_characters(Scan *scan) {
    Str rest = scan_rest(scan, scan->cursor);
    const char *end = memchr(rest.data, '<', rest.length);
    if (end == NULL)
        end = scan->final ? scan->end
                          : rest.data + whole_part(scan, rest, IN_TEXT, STR("]]>")).length;
    if (end == scan->cursor)
        return SCAN_INCOMPLETE;
    ScanStatus status = SCAN_OK;
    while (status == SCAN_OK && scan->cursor < end) {
        status = scan_take_text(scan, str_between(scan->cursor, end), IN_TEXT, 0);
        if (status == SCAN_OK && scan->cursor < end)
            status = scan_markup_entity(scan);
    }
    return status;
}
