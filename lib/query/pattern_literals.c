// Finds the literals that a pattern's matches must hold, by recursive descent over the plain part
// of PCRE2's syntax. At anything else it gives up. Linear in the pattern.
#include "query/pattern_syntax.h"

enum { DEEPEST_GROUP = 16 };

typedef struct {
    Str rest;
    char *out; // where literals are spelt without their backslashes
    bool gave_up;
} Reading;

static bool take(Reading *reading, Str prefix) {
    bool found = str_starts_with(reading->rest, prefix);
    if (found)
        reading->rest = str_after(reading->rest, prefix.length);
    return found;
}

static bool next_is_among(const Reading *reading, const char *choices) {
    return reading->rest.length > 0 && reading->rest.data[0] != '\0' &&
           strchr(choices, reading->rest.data[0]) != NULL;
}

static void skip_past(Reading *reading, Str end) {
    const char *found = str_find(reading->rest, end);
    reading->gave_up |= found == NULL;
    if (found != NULL)
        reading->rest = str_after(reading->rest, (size_t)(found - reading->rest.data) + end.length);
}

// A longer literal is likely to be rarer, so a set is as good as its shortest.
static size_t merit(const PatternLiterals *literals) {
    size_t least = literals->count > 0 ? SIZE_MAX : 0;
    for (size_t i = 0; i < literals->count; i++)
        least = literals->items[i].length < least ? literals->items[i].length : least;
    return least;
}

static void keep_better(PatternLiterals *best, PatternLiterals other) {
    if (merit(&other) > merit(best))
        *best = other;
}

// After the `[`.
static void skip_class(Reading *reading) {
    (void)take(reading, STR("^"));
    (void)take(reading, STR("]"));
    while (!reading->gave_up && !take(reading, STR("]"))) {
        bool is_escaped = take(reading, STR("\\"));
        reading->gave_up =
            reading->rest.length == 0 || next_is_among(reading, is_escaped ? "QEc" : "[");
        if (!reading->gave_up)
            reading->rest = str_after(reading->rest, 1);
    }
}

typedef enum { ONCE, AT_LEAST_ONCE, PERHAPS_NEVER } Repetition;

static Repetition read_repetition(Reading *reading) {
    Repetition repetition = PERHAPS_NEVER;
    if (take(reading, STR("+"))) {
        repetition = AT_LEAST_ONCE;
    } else if (take(reading, STR("{"))) {
        reading->gave_up |= !next_is_among(reading, "0123456789");
        while (next_is_among(reading, "0123456789,"))
            reading->rest = str_after(reading->rest, 1);
        reading->gave_up |= !take(reading, STR("}"));
    } else if (!take(reading, STR("?")) && !take(reading, STR("*"))) {
        return ONCE;
    }
    if (!take(reading, STR("?")))
        (void)take(reading, STR("+"));
    return repetition;
}

static void copy_character(Reading *reading) {
    do {
        *reading->out++ = reading->rest.data[0];
        reading->rest = str_after(reading->rest, 1);
    } while (reading->rest.length > 0 && (reading->rest.data[0] & 0xC0) == 0x80);
}

// After the backslash.
static void read_escape(Reading *reading) {
    if (take(reading, STR("p{")) || take(reading, STR("P{")))
        skip_past(reading, STR("}"));
    else if (next_is_among(reading, "AbBdDhHnrRsStvVwWzZ"))
        reading->rest = str_after(reading->rest, 1);
    else if (reading->rest.length == 0 || is_ascii_letter(reading->rest.data[0]) ||
             is_digit(reading->rest.data[0]))
        reading->gave_up = true;
    else
        copy_character(reading);
}

static PatternLiterals read_alternatives(Reading *reading, unsigned depth);

// Copies it out if it is a literal character, and gives its literals if it is a group.
static PatternLiterals read_atom(Reading *reading, unsigned depth) {
    PatternLiterals literals = {0};
    if (take(reading, STR("(?:")) || take(reading, STR("("))) {
        reading->gave_up |= depth == DEEPEST_GROUP;
        literals = read_alternatives(reading, depth + 1);
        reading->gave_up |= !take(reading, STR(")"));
    } else if (take(reading, STR("["))) {
        skip_class(reading);
    } else if (take(reading, STR("\\"))) {
        read_escape(reading);
    } else if (next_is_among(reading, "?*+{")) { // as in (?i) and (*UTF)
        reading->gave_up = true;
    } else if (next_is_among(reading, ".^$")) {
        reading->rest = str_after(reading->rest, 1);
    } else {
        copy_character(reading);
    }
    return literals;
}

static PatternLiterals read_sequence(Reading *reading, unsigned depth) {
    PatternLiterals best = {0};
    const char *run = reading->out; // the literal characters that have just been read begin here
    while (!reading->gave_up && reading->rest.length > 0 && !next_is_among(reading, "|)")) {
        const char *before = reading->out;
        bool is_group = next_is_among(reading, "(");
        PatternLiterals inner = read_atom(reading, depth);
        bool is_literal = !is_group && reading->out > before;
        Repetition repetition = read_repetition(reading);
        if (repetition != PERHAPS_NEVER)
            keep_better(&best, is_literal ? (PatternLiterals){{str_between(run, reading->out)}, 1}
                                          : inner);
        if (!is_literal || repetition != ONCE)
            run = reading->out;
    }
    return best;
}

static PatternLiterals read_alternatives(Reading *reading, unsigned depth) {
    PatternLiterals all = {0};
    bool each_has_some = true;
    do {
        PatternLiterals more = read_sequence(reading, depth);
        each_has_some &= more.count > 0 && all.count + more.count <= MOST_PATTERN_LITERALS;
        for (size_t i = 0; each_has_some && i < more.count; i++)
            all.items[all.count++] = more.items[i];
    } while (!reading->gave_up && take(reading, STR("|")));
    return each_has_some ? all : (PatternLiterals){0};
}

PatternLiterals pattern_literals(Str pattern, Str flags, Arena *arena) {
    if (str_find(flags, STR("q")) != NULL)
        return (PatternLiterals){{pattern}, pattern.length > 0};
    Reading reading = {pattern, arena_bytes(arena, pattern.length + 1)};
    reading.gave_up = reading.out == NULL || str_find(flags, STR("x")) != NULL;
    PatternLiterals literals = read_alternatives(&reading, 0);
    return reading.gave_up || reading.rest.length > 0 ? (PatternLiterals){0} : literals;
}
