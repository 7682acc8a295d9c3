// Random cases for check_edits. All that they point to lives in `arena`.
#pragma once

#include "support/edits.h"

// Of about `size` bytes: indented or not, with text that must not meet, such as `]]` and `>`.
Str random_document_to_edit(Random *random, size_t size, Arena *arena);

// In a random encoding, less the characters which that lacks. `document` is UTF-8, and names no
// encoding. As it is, the case is one of --reformat.
EditCase random_case(Random *random, Str document, Arena *arena);
void add_random_edits(Random *random, EditCase *test, Arena *arena);
