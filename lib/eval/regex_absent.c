// Takes the place of regex.c in a build without PCRE2.
#include "eval/regex.h"

static bool refuse(const char *function, Error *error) {
    return error_set(error, "%s() needs PCRE2, and this xpq was built without it", function);
}

void regex_cache_free(RegexCache *cache) {
    (void)cache;
}

bool regex_matches(RegexCache **cache, Str text, Str pattern, Str flags, bool *found,
                   Error *error) {
    (void)cache, (void)text, (void)pattern, (void)flags;
    *found = false;
    return refuse("matches", error);
}

bool regex_replace(RegexCache **cache, Str text, Str pattern, Str replacement, Str flags,
                   Arena *arena, Str *result, Error *error) {
    (void)cache, (void)pattern, (void)replacement, (void)flags, (void)arena;
    *result = text;
    return refuse("replace", error);
}
