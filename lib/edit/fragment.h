// The XML that --append and --insert-* put into a document.
#pragma once

#include "base/arena.h"
#include "edit/pattern.h"
#include "edit/writer.h"

typedef struct {
    Str pattern; // its line ends are LF
    // At its top level. Whitespace counts as text only if there is nothing else.
    bool has_text, has_element;
} Fragment;

// Fails unless it is well-formed whatever fills its holes, but for undeclared prefixes. The message
// begins with `option`. The fragment lives in `arena`.
bool fragment_compile(Str pattern, const char *option, Arena *arena, Fragment *fragment,
                      Error *error);
// With lines, it drops the whitespace around the fragment, and indents each line but the first as
// far as that changes no value.
bool write_fragment(SourceWriter *writer, const Fragment *fragment, Fillings fillings,
                    Placement placement);
