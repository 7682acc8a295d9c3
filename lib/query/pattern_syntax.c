#include "query/pattern_syntax.h"

// `rest` follows a backslash.
static const char *escape_advice(Str rest) {
    if (str_starts_with(rest, STR("c")) || str_starts_with(rest, STR("C")))
        return "only XML Schema reads \\c and \\C as the characters of a name: write [\\w.:-] or "
               "[^\\w.:-]";
    if (str_starts_with(rest, STR("i")) || str_starts_with(rest, STR("I")))
        return "only XML Schema reads \\i and \\I as the start of a name: write [\\pL_:] or "
               "[^\\pL_:]";
    if (str_starts_with(rest, STR("p{Is")) || str_starts_with(rest, STR("P{Is")))
        return "only XML Schema names Unicode blocks: write a script, as in \\p{Greek}, or a range";
    return NULL;
}

SchemaSyntax pattern_schema_syntax(Str pattern) {
    bool in_class = false;
    for (size_t i = 0; i < pattern.length; i++) {
        Str rest = str_after(pattern, i);
        if (str_starts_with(rest, STR("\\Q"))) {
            const char *end = str_find(rest, STR("\\E"));
            if (end == NULL)
                return (SchemaSyntax){0};
            i = (size_t)(end - pattern.data) + 1;
        } else if (rest.data[0] == '\\') {
            const char *advice = escape_advice(str_after(rest, 1));
            if (advice != NULL)
                return (SchemaSyntax){advice, rest.data[1] == 'c'};
            i++;
        } else if (in_class && str_starts_with(rest, STR("-[")) &&
                   !str_starts_with(rest, STR("-[:")) && !str_starts_with(rest, STR("-[]")) &&
                   str_find(rest, STR("]]")) != NULL) {
            return (SchemaSyntax){
                "only XML Schema subtracts one class from another: for [a-z-[aeiou]] write "
                "(?![aeiou])[a-z]",
                true};
        } else if (rest.data[0] == '[' || rest.data[0] == ']') {
            in_class = rest.data[0] == '[';
        }
    }
    return (SchemaSyntax){0};
}

bool pattern_suits_pieces(Str pattern) {
    const Str signs[] = {STR("(?<="), STR("(?<!"), STR("(?<*"), STR("(*"), STR("\\G"),
                         STR("\\K"),  STR(")*"),   STR(")+"),   STR("){")};
    for (size_t i = 0; i < COUNT_OF(signs); i++)
        if (str_find(pattern, signs[i]) != NULL)
            return false;
    return true;
}
