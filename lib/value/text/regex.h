// matches(), replace(), tokenize() and extract(), over PCRE2. The work of each call is bounded, in
// proportion to the length of its text.
#pragma once

#include "base/buffer.h"

// Compiled patterns, for one thread at a time. It is made on first use: start from NULL.
typedef struct RegexCache RegexCache;
void regex_cache_free(RegexCache *cache);

// A pattern as a query gives it.
typedef struct {
    RegexCache **cache;
    Str pattern, flags;
    Error *error;
} Regex;

// Each gives false after a failure.
bool regex_matches(Regex regex, Str text, bool *found);
// The same for a text that comes in pieces, and a pattern for which pattern_suits_pieces holds.
// It searches from *offset, before which `text` has one character unless that is the start. If
// more is to come, *found says that no sequel can undo the match; and if there is none, *offset
// moves on to the first place where one may yet begin.
bool regex_matches_from(Regex regex, Str text, size_t *offset, bool more_to_come, bool *found);
// Appends the text, with every match replaced. If there is none it appends nothing, to spare a
// copy.
bool regex_replace(Regex regex, Str text, Str replacement, Buffer *out, bool *matched);
// The parts of the text between the matches; none if it is empty. The array lasts until the cache
// is used again.
bool regex_split(Regex regex, Str text, const Str **pieces, size_t *count);
// That group of the first match, where group 0 is the whole of it; "" if there is none.
bool regex_extract(Regex regex, Str text, double group, Str *found);
