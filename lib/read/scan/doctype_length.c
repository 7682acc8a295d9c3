// Finds the end of a DOCTYPE, passing over its literals, comments and instructions. Linear.
//
// So that --recover can skip a broken one, a quote or an opener that is never properly closed
// counts as an ordinary character, and a start tag ends the DOCTYPE wherever it stands.
#include "read/scan/doctype.h"

#include "read/scan/tokens.h"

typedef struct {
    const char *end;
    bool final;
    bool lacks_comment_end,
        lacks_instruction_end; // so that the rest is searched for each only once
} Search;

// These give the place to go on from, or NULL if that depends on text that has not come.

static const char *skip_literal(const Search *search, const char *at) {
    const char *close = memchr(at + 1, *at, (size_t)(search->end - at - 1));
    if (close == NULL || close + 1 == search->end)
        return search->final ? at + 1 : NULL;
    return is_space(close[1]) || close[1] == '>' || close[1] == '[' ? close + 1 : at + 1;
}

static const char *skip_through(const Search *search, const char *body, Str closer, bool *lacks) {
    const char *close = *lacks ? NULL : str_find(str_between(body, search->end), closer);
    *lacks = close == NULL;
    return close != NULL ? close + closer.length : search->final ? body : NULL;
}

static const char *skip_one(Search *search, const char *at) {
    Str rest = str_between(at, search->end);
    if (*at == '"' || *at == '\'')
        return skip_literal(search, at);
    if (str_starts_with(rest, STR("<!--")))
        return skip_through(search, at + 4, STR("-->"), &search->lacks_comment_end);
    if (str_starts_with(rest, STR("<?")))
        return skip_through(search, at + 2, STR("?>"), &search->lacks_instruction_end);
    return at + 1;
}

size_t doctype_length(Str text, bool final) {
    Search search = {text.data + text.length, final};
    bool in_subset = false;
    const char *at = text.data + strlen("<!DOCTYPE");
    for (; at != NULL && at < search.end; at = skip_one(&search, at)) {
        if (*at == '>' && !in_subset)
            return (size_t)(at + 1 - text.data);
        if (*at == '<' && name_length(str_between(at + 1, search.end)) > 0)
            return (size_t)(at - text.data);
        if (*at == '[') {
            in_subset = true;
        } else if (*at == ']') {
            const char *next = skip_spaces(at + 1, search.end);
            in_subset &= next == search.end || *next != '>';
        }
    }
    return 0;
}
