// matches() and replace() over PCRE2.
#pragma once

#include "base/arena.h"
#include "base/error.h"

// Compiled patterns, for one thread at a time. It is made on first use: start from NULL.
typedef struct RegexCache RegexCache;
void regex_cache_free(RegexCache *cache);

// Each gives false after a failure.
bool regex_matches(RegexCache **cache, Str text, Str pattern, Str flags, bool *found, Error *error);
bool regex_replace(RegexCache **cache, Str text, Str pattern, Str replacement, Str flags,
                   Arena *arena, Str *result, Error *error);
