// What can be told from a regular expression without compiling it. Patterns are PCRE2's, while
// XPath's own are XML Schema's.
#pragma once

#include "base/arena.h"

typedef struct {
    const char *advice; // which syntax it is, and what to write instead; NULL if there is none
    bool compiles;      // PCRE2 reads it as something else, instead of refusing it
} SchemaSyntax;

// The first piece of the pattern that is syntax which only XML Schema has.
SchemaSyntax pattern_schema_syntax(Str pattern);

// Whether a text can be searched for it piece by piece. Not if a match may depend on more than one
// character before it, or on where the search began; nor if it repeats a group, where a partial
// search may backtrack far more than a whole one. It errs towards false.
bool pattern_suits_pieces(Str pattern);

enum { MOST_PATTERN_LITERALS = 8 };

typedef struct {
    Str items[MOST_PATTERN_LITERALS];
    size_t count; // 0 if none are known
} PatternLiterals;

// Strings of which every match holds at least one, in any case if the flags have i: `install` and
// `remove` for apt (install|remove). They live in `arena`. The pattern is valid.
PatternLiterals pattern_literals(Str pattern, Str flags, Arena *arena);
