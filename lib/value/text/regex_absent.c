// Takes the place of regex.c in a build without PCRE2.
#include "value/text/regex.h"

static bool refuse(const char *function, Error *error) {
    return error_set(error, "%s() needs PCRE2, and this xpq was built without it", function);
}

void regex_cache_free(RegexCache *cache) {
    (void)cache;
}

bool regex_matches(Regex regex, Str text, bool *found) {
    (void)text;
    *found = false;
    return refuse("matches", regex.error);
}

// NOLINTNEXTLINE(readability-non-const-parameter)
bool regex_matches_from(Regex regex, Str text, size_t *offset, bool more_to_come, bool *found) {
    (void)offset, (void)more_to_come;
    return regex_matches(regex, text, found);
}

bool regex_replace(Regex regex, Str text, Str replacement, Buffer *out, bool *matched) {
    (void)text, (void)replacement, (void)out;
    *matched = false;
    return refuse("replace", regex.error);
}

bool regex_split(Regex regex, Str text, const Str **pieces, size_t *count) {
    (void)text;
    *pieces = NULL;
    *count = 0;
    return refuse("tokenize", regex.error);
}

bool regex_extract(Regex regex, Str text, double group, Str *found) {
    (void)text, (void)group;
    *found = STR("");
    return refuse("extract", regex.error);
}
