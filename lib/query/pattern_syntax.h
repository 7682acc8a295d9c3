// Patterns are PCRE2's, while XPath's own are XML Schema's. This finds where the two part ways.
#pragma once

#include "base/str.h"

typedef struct {
    const char *advice; // which syntax it is, and what to write instead; NULL if there is none
    bool compiles;      // PCRE2 reads it as something else, instead of refusing it
} SchemaSyntax;

// The first piece of the pattern that is syntax which only XML Schema has.
SchemaSyntax pattern_schema_syntax(Str pattern);
