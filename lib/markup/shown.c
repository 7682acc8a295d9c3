#include "markup/shown.h"

#include "base/utf8.h"
#include "markup/escape.h"

typedef enum { LOOKS_LIKE_SPACE, LOOKS_LIKE_NOTHING, JOINS_LETTER } Look;

typedef struct {
    uint32_t first, last;
    Look look;
    const char *name;
} Invisible;

// In order. Control characters are not here, since messages escape them anyway.
static const Invisible invisibles[] = {
    {0x00A0, 0x00A0, LOOKS_LIKE_SPACE, "no-break space"},
    {0x00AD, 0x00AD, LOOKS_LIKE_NOTHING, "soft hyphen"},
    {0x0300, 0x036F, JOINS_LETTER, "combining mark"}, // as in an é that is two characters
    {0x061C, 0x061C, LOOKS_LIKE_NOTHING, "direction mark"},
    {0x115F, 0x1160, LOOKS_LIKE_NOTHING, "filler"},
    {0x1680, 0x1680, LOOKS_LIKE_SPACE, "space"},
    {0x180B, 0x180F, LOOKS_LIKE_NOTHING, "format character"},
    {0x2000, 0x200A, LOOKS_LIKE_SPACE, "fixed-width space"},
    {0x200B, 0x200B, LOOKS_LIKE_NOTHING, "zero-width space"},
    {0x200C, 0x200C, LOOKS_LIKE_NOTHING, "zero-width non-joiner"},
    {0x200D, 0x200D, LOOKS_LIKE_NOTHING, "zero-width joiner"},
    {0x200E, 0x200F, LOOKS_LIKE_NOTHING, "direction mark"},
    {0x2028, 0x2028, LOOKS_LIKE_SPACE, "line separator"},
    {0x2029, 0x2029, LOOKS_LIKE_SPACE, "paragraph separator"},
    {0x202A, 0x202E, LOOKS_LIKE_NOTHING, "direction mark"},
    {0x202F, 0x202F, LOOKS_LIKE_SPACE, "narrow no-break space"},
    {0x205F, 0x205F, LOOKS_LIKE_SPACE, "fixed-width space"},
    {0x2060, 0x2060, LOOKS_LIKE_NOTHING, "word joiner"},
    {0x2061, 0x206F, LOOKS_LIKE_NOTHING, "format character"},
    {0x3000, 0x3000, LOOKS_LIKE_SPACE, "ideographic space"},
    {0x3164, 0x3164, LOOKS_LIKE_SPACE, "filler"},
    {0xFE00, 0xFE0F, LOOKS_LIKE_NOTHING, "variation selector"},
    {0xFEFF, 0xFEFF, LOOKS_LIKE_NOTHING, "byte-order mark"},
    {0xFFA0, 0xFFA0, LOOKS_LIKE_SPACE, "filler"},
    {0xE0000, 0xE0FFF, LOOKS_LIKE_NOTHING, "format character"},
};

// NULL for a character that can be seen.
static const Invisible *find_invisible(uint32_t code) {
    for (size_t i = 0; i < COUNT_OF(invisibles) && code >= invisibles[i].first; i++)
        if (code <= invisibles[i].last)
            return &invisibles[i];
    return NULL;
}

void put_shown(Buffer *out, Str text, size_t longest) {
    for (Str rest = str_clip(text, longest); rest.length > 0;) {
        const char *start = rest.data;
        uint32_t code = utf8_take(&rest);
        const Invisible *invisible = find_invisible(code);
        bool is_at_end = start == text.data || rest.data == text.data + text.length;
        if (invisible != NULL || (code == ' ' && is_at_end))
            buffer_format(out, "<U+%04X %s>", (unsigned)code,
                          invisible != NULL ? invisible->name : "space");
        else
            escape_for_message(out, str_between(start, rest.data));
    }
    buffer_add(out, text.length > longest ? STR("...") : STR(""));
}

// Takes the next character that shows off the front, as a reader sees it; 0 at the end.
static uint32_t take_seen(Str *text) {
    while (text->length > 0) {
        uint32_t code = utf8_take(text);
        const Invisible *invisible = find_invisible(code);
        if (invisible == NULL || invisible->look == JOINS_LETTER)
            return code;
        if (invisible->look == LOOKS_LIKE_SPACE)
            return ' ';
    }
    return 0;
}

// Whether the text begins with what looks like `wanted`. If so, it takes that off.
static bool take_lookalike(Str *text, Str wanted) {
    for (uint32_t code; (code = take_seen(&wanted)) != 0;)
        if (take_seen(text) != code)
            return false;
    return true;
}

Str find_lookalike(Str text, Str wanted, bool whole) {
    while (text.length > 0) {
        Str rest = text;
        if (take_lookalike(&rest, wanted) && (!whole || take_seen(&rest) == 0)) {
            Str found = str_between(text.data, rest.data);
            return str_equal(found, wanted) ? (Str){0} : found;
        }
        // This skips a run of invisible characters at once.
        if (whole || take_seen(&text) == 0)
            break;
    }
    return (Str){0};
}
