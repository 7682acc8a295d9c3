#include "value/text/strings.h"

#include "base/utf8.h"

#include <math.h>
#include <stdlib.h>

enum { ASCII_COUNT = 0x80 };

// What a character becomes. Tables of these are sorted by `from`.
typedef struct {
    uint32_t from, to;
} Mapping;

#include "value/text/case_table.inc"

double xpath_round(double value) {
    // Not floor(value + 0.5): that sum can itself be rounded up.
    double below = floor(value);
    return copysign(value - below >= 0.5 ? below + 1 : below, value);
}

Str string_before(Str text, Str separator) {
    const char *found = str_find(text, separator);
    return found != NULL ? str_between(text.data, found) : STR("");
}

Str string_after(Str text, Str separator) {
    const char *found = str_find(text, separator);
    return found != NULL ? str_after(text, (size_t)(found - text.data) + separator.length)
                         : STR("");
}

// The length of the first `count` characters, or of all if there are fewer.
static size_t leading_length(Str text, double count) {
    if (count >= (double)text.length)
        return text.length;
    size_t length = 0;
    for (size_t left = (size_t)count; left > 0 && length < text.length; left--)
        do
            length++;
        while (length < text.length && (text.data[length] & 0xC0) == 0x80);
    return length;
}

Str string_substring(Str text, double start, const double *length) {
    double first = xpath_round(start);
    double end = length != NULL ? first + xpath_round(*length) : INFINITY;
    if (first < 1)
        first = 1;
    if (!(first < end))
        return STR("");
    text = str_after(text, leading_length(text, first - 1));
    return (Str){text.data, leading_length(text, end - first)};
}

Str string_normalize_space(Str text, Arena *arena) {
    text = str_trim(text);
    for (size_t i = 1; i < text.length; i++) {
        if (is_space(text.data[i]) && (text.data[i] != ' ' || text.data[i - 1] == ' ')) {
            char *out = arena_bytes(arena, text.length);
            return out != NULL ? str_collapse(text, out) : (Str){0};
        }
    }
    return text;
}

static size_t put_character(uint32_t code, char *out) {
    if (code >= ASCII_COUNT)
        return utf8_encode(code, out);
    *out = (char)code;
    return 1;
}

static int compare_from(const void *a, const void *b) {
    uint32_t x = ((const Mapping *)a)->from, y = ((const Mapping *)b)->from;
    return (x > y) - (x < y);
}

static const Mapping *find_mapping(const Mapping *table, size_t count, uint32_t code) {
    return count > 0 ? bsearch(&(Mapping){code, 0}, table, count, sizeof *table, compare_from)
                     : NULL;
}

#define DROPPED UINT32_MAX

// translate()'s table. Of two entries for one character the first counts.
typedef struct {
    uint32_t ascii[ASCII_COUNT]; // what each becomes, plus two; 0 if it stays, 1 if dropped
    Mapping *others;
    size_t other_count;
} Translation;

static int compare_from_then_to(const void *a, const void *b) {
    uint32_t x = ((const Mapping *)a)->to, y = ((const Mapping *)b)->to;
    int order = compare_from(a, b);
    return order != 0 ? order : (x > y) - (x < y);
}

static bool build_translation(Translation *table, Str from, Str to, Arena *arena) {
    size_t room = from.length - utf8_count(from), count = 0;
    uint32_t *targets = room > 0 ? ARENA_NEW(arena, uint32_t, room) : NULL;
    Mapping *others = room > 0 ? ARENA_NEW(arena, Mapping, room) : NULL;
    if (room > 0 && (targets == NULL || others == NULL))
        return false;
    while (from.length > 0) {
        uint32_t code = utf8_take(&from);
        uint32_t target = to.length > 0 ? utf8_take(&to) : DROPPED;
        if (code < ASCII_COUNT && table->ascii[code] == 0) {
            table->ascii[code] = target + 2;
        } else if (code >= ASCII_COUNT && count < room) {
            // Until sorted, `to` is the entry's place in the list.
            targets[count] = target;
            others[count] = (Mapping){code, (uint32_t)count};
            count++;
        }
    }
    if (count > 0)
        qsort(others, count, sizeof *others, compare_from_then_to);
    table->others = others;
    for (size_t i = 0; i < count; i++)
        if (i == 0 || others[i].from != others[table->other_count - 1].from)
            others[table->other_count++] = (Mapping){others[i].from, targets[others[i].to]};
    return true;
}

static uint32_t translated(const Translation *table, uint32_t code) {
    if (code < ASCII_COUNT)
        return table->ascii[code] != 0 ? table->ascii[code] - 2 : code;
    const Mapping *mapping = find_mapping(table->others, table->other_count, code);
    return mapping != NULL ? mapping->to : code;
}

Str string_translate(Str text, Str from, Str to, Arena *arena) {
    if (text.length == 0 || from.length == 0)
        return text;
    Translation table = {0};
    char *out = arena_bytes(arena, text.length * (utf8_count(to) == to.length ? 1 : UTF8_MAX));
    if (out == NULL || !build_translation(&table, from, to, arena))
        return (Str){0};
    size_t length = 0;
    while (text.length > 0) {
        uint32_t code = translated(&table, utf8_take(&text));
        if (code != DROPPED)
            length += put_character(code, out + length);
    }
    return (Str){out, length};
}

static uint32_t with_case(uint32_t code, bool upper) {
    size_t page = code / CASE_PAGE;
    if (page >= COUNT_OF(upper_rows))
        return code;
    const int32_t *steps = upper ? upper_steps[upper_rows[page]] : lower_steps[lower_rows[page]];
    return code + (uint32_t)steps[code % CASE_PAGE];
}

#define EACH_BYTE 0x0101010101010101U

// For eight ASCII characters. A byte's top bit tells whether adding to it has passed a bound.
static uint64_t ascii_with_case(uint64_t word, bool upper) {
    uint64_t first = upper ? 'a' : 'A';
    uint64_t from_first = word + EACH_BYTE * (0x80 - first);
    uint64_t past_last = word + EACH_BYTE * (0x80 - first - 26);
    return word ^ (from_first & ~past_last & EACH_BYTE * 0x80) >> 2;
}

Str string_change_case(Str text, bool upper, Arena *arena) {
    // ASCII stays ASCII, and no other character more than doubles in length.
    char *out = arena_bytes(arena, text.length + 2 * (text.length - utf8_count(text)) + 1);
    if (out == NULL)
        return (Str){0};
    size_t length = 0;
    while (text.length > 0) {
        for (; text.length >= sizeof(uint64_t) && (load_word(text.data) & EACH_BYTE * 0x80) == 0;
             length += sizeof(uint64_t)) {
            uint64_t word = ascii_with_case(load_word(text.data), upper);
            memcpy(out + length, &word, sizeof word);
            text = str_after(text, sizeof word);
        }
        if (text.length > 0)
            length += put_character(with_case(utf8_take(&text), upper), out + length);
    }
    return (Str){out, length};
}

bool string_is_language(Str declared, Str wanted) {
    while (wanted.length > 0)
        if (declared.length == 0 ||
            with_case(utf8_take(&declared), false) != with_case(utf8_take(&wanted), false))
            return false;
    return declared.length == 0 || declared.data[0] == '-';
}

void string_shell_quote(Str text, Buffer *out) {
    buffer_add_char(out, '\'');
    for (size_t i = 0; i < text.length; i++) {
        if (text.data[i] == '\'')
            buffer_add(out, STR("'\\''"));
        else
            buffer_add_char(out, text.data[i]);
    }
    buffer_add_char(out, '\'');
}
