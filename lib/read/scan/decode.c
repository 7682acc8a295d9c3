// Decodes the checked text that the projection keeps. The kernel does what is common, and the loop
// here does whatever it stops at.
#include "read/scan/references.h"
#include "read/scan/tokens.h"
#include "xml/reference.h"

// Entities of a DTD aside, no byte decodes to more than this many: a bad one becomes U+FFFD.
enum { MOST_GROWTH = 3, SCRATCH_SIZE = 32 << 10 };

// A text that is being written to the scan's scratch memory.
typedef struct {
    char *start, *end;
} Draft;

// Makes room for `more` bytes, moving the draft if need be. False when memory runs out.
static bool make_room(Scratch *scratch, Draft *draft, size_t more) {
    if (more > SIZE_MAX / 8)
        return false;
    more += SCAN_PADDING;
    if (draft->end != NULL && (size_t)(scratch->end - draft->end) >= more)
        return true;
    size_t written = draft->end != NULL ? (size_t)(draft->end - draft->start) : 0;
    size_t size = 2 * written + more > SCRATCH_SIZE ? 2 * written + more : SCRATCH_SIZE;
    char *bytes = arena_bytes(&scratch->arena, size);
    if (bytes == NULL)
        return false;
    if (written > 0)
        memcpy(bytes, draft->start, written);
    *draft = (Draft){bytes, bytes + written};
    scratch->next = bytes;
    scratch->end = bytes + size;
    return true;
}

static Str keep(Scratch *scratch, Draft draft) {
    scratch->next = draft.end;
    return str_between(draft.start, draft.end);
}

// Each of these decodes the start of `text`, and gives how many bytes of it that took.

// 0 when memory runs out.
static size_t decode_reference(Scan *scan, Str text, Content content, Draft *draft) {
    Reference reference;
    scan_read_reference(scan, text, content, &reference);
    switch (reference.kind) {
    case REFERENCE_TEXT:
    case REFERENCE_FLAWED:
        break;
    case REFERENCE_EXTERNAL:
    case REFERENCE_UNKNOWN:
    case REFERENCE_FORBIDDEN:
    case REFERENCE_MALFORMED:
        reference.text = (Str){text.data, reference.length};
        break;
    case REFERENCE_MARKUP:
        UNREACHABLE();
    }
    if (!make_room(&scan->scratch, draft, reference.text.length + text.length * MOST_GROWTH))
        return 0;
    if (reference.text.data != NULL)
        draft->end = str_put(draft->end, reference.text);
    else
        draft->end = dtd_expand(scan->dtd, reference.entity, reference_place(content), draft->end);
    return reference.length;
}

// The line ends of an entity were normalised in the DTD, so a CR there was written &#13;.
static size_t decode_space(const Scan *scan, Str text, Content content, Draft *draft) {
    bool is_line_end = text.data[0] == '\r' && scan->entities.count == 0;
    *draft->end++ = (char)(content == IN_VALUE ? ' ' : is_line_end ? '\n' : text.data[0]);
    return is_line_end && str_starts_with(text, STR("\r\n")) ? 2 : 1;
}

static size_t replace_if_bad(const Scan *scan, Str text, Draft *draft) {
    uint32_t code;
    size_t length = utf8_decode(text, &code);
    bool is_good = length > 0 && is_allowed_character(code, scan->options->strict);
    draft->end += utf8_encode(is_good ? code : 0xFFFD, draft->end);
    return length > 0 ? length : 1;
}

Str scan_decode_copy(Scan *scan, Str text, Content content, bool has_bad_bytes) {
    Draft draft = {scan->scratch.next, scan->scratch.next};
    if (!make_room(&scan->scratch, &draft, text.length * MOST_GROWTH))
        return (Str){0};
    while (text.length > 0) {
        if (!has_bad_bytes)
            text = str_after(text, scan->kernel->decode(scan->cache, text, content, &draft.end));
        if (text.length == 0)
            break;
        size_t length = 1;
        if (text.data[0] == '&' && content != IN_MARKUP)
            length = decode_reference(scan, text, content, &draft);
        else if (is_space(text.data[0]))
            length = decode_space(scan, text, content, &draft);
        else if (has_bad_bytes)
            length = replace_if_bad(scan, text, &draft);
        else
            *draft.end++ = text.data[0];
        if (length == 0)
            return (Str){0};
        text = str_after(text, length);
    }
    return keep(&scan->scratch, draft);
}

Str scan_decode(Scan *scan, Str text, Content content, bool has_bad_bytes) {
    if (!has_bad_bytes && scan->kernel->is_verbatim(text, content))
        return text;
    return scan_decode_copy(scan, text, content, has_bad_bytes);
}

Str scan_collapse_spaces(Scan *scan, Str value) {
    if (memchr(value.data, ' ', value.length) == NULL)
        return value;
    Draft draft = {scan->scratch.next, scan->scratch.next};
    if (!make_room(&scan->scratch, &draft, value.length))
        return (Str){0};
    draft.end += dtd_collapse_spaces(value, draft.start).length;
    return keep(&scan->scratch, draft);
}
