// The string functions. Arguments are valid UTF-8 and positions count code points. A result lies
// in an argument or in `arena`; its data is NULL only when memory has run out. All take time
// linear in their arguments.
#pragma once

#include "base/arena.h"
#include "base/buffer.h"

// XPath's round(): to the nearest integer, ties upwards, keeping a negative zero.
double xpath_round(double value);

Str string_before(Str text, Str separator);
Str string_after(Str text, Str separator);
// `length` is NULL if the call has none.
Str string_substring(Str text, double start, const double *length);
Str string_normalize_space(Str text, Arena *arena);
Str string_translate(Str text, Str from, Str to, Arena *arena);
// By Unicode's simple case mapping.
Str string_change_case(Str text, bool upper, Arena *arena);
// Whether xml:lang="`declared`" is `wanted` or a sublanguage of it.
bool string_is_language(Str declared, Str wanted);
// Appends the text as one word for a POSIX shell.
void string_shell_quote(Str text, Buffer *out);
