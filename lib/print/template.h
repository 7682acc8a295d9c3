// A template such as `{@id}={name}\n` is split into its literal text and its fields.
#pragma once

#include "base/arena.h"
#include "base/error.h"

typedef struct {
    size_t field_count;
    Span *fields;  // each expression in the template, without its braces
    Str *literals; // before each field and after the last, with escapes resolved
} Template;

// `text` ends in a NUL. The template lives in `arena`. An error begins with `option`.
bool template_split(const char *text, const char *option, Arena *arena, Template *template,
                    Error *error);
