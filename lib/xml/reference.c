#include "xml/reference.h"

#include "base/ascii.h"
#include "base/invariant.h"

enum {
    HIGH_SURROGATES = 0xD800,
    LOW_SURROGATES = 0xDC00,
    SURROGATE_COUNT = 0x400, // of each half
    PAST_UNICODE = 0x110000,
};

static size_t read_one_reference(Str text, uint32_t *code) {
    uint32_t base = text.length > 2 && text.data[2] == 'x' ? 16 : 10;
    size_t first = base == 16 ? 3 : 2, at = first;
    for (*code = 0; at < text.length && digit_value(text.data[at], base) >= 0; at++)
        if (*code < PAST_UNICODE)
            *code = *code * base + (uint32_t)digit_value(text.data[at], base);
    return at > first && at < text.length && text.data[at] == ';' ? at + 1 : 0;
}

size_t read_character_reference(Str text, bool strict, uint32_t *code) {
    assert(str_starts_with(text, STR("&#")));
    size_t length = read_one_reference(text, code);
    if (length == 0 || strict || *code - HIGH_SURROGATES >= SURROGATE_COUNT)
        return length;
    Str rest = str_after(text, length);
    uint32_t low = 0;
    size_t more = str_starts_with(rest, STR("&#")) ? read_one_reference(rest, &low) : 0;
    if (more == 0 || low - LOW_SURROGATES >= SURROGATE_COUNT)
        return length;
    *code = 0x10000 + (*code - HIGH_SURROGATES) * SURROGATE_COUNT + (low - LOW_SURROGATES);
    return length + more;
}

char predefined_entity(Str name) {
    static const struct {
        char name[5], meaning;
    } entities[] = {{"lt", '<'}, {"gt", '>'}, {"amp", '&'}, {"quot", '"'}, {"apos", '\''}};
    for (size_t i = 0; i < COUNT_OF(entities); i++)
        if (str_equal(name, str_from(entities[i].name)))
            return entities[i].meaning;
    return '\0';
}
