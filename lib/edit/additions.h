// Writes what goes inside an element: appended fragments, and the nodes that --create makes. Those
// of several edits are made once as far as their steps are the same: /p/a/b and /p/a/c make one
// element a between them.
#pragma once

#include "edit/change.h"

// Whether the addition at `index` stands for a new child of the element. One that shares its new
// child with an earlier addition does not.
bool addition_is_child(Additions additions, size_t index);
// Whether any new child is text, or begins with it.
bool additions_have_text(Additions additions);

// Writes that child, with all that goes in it.
bool write_new_child(SourceWriter *writer, Additions additions, size_t index, Placement placement);
// Writes the element's new attributes, each after `separator`.
bool write_new_attributes(SourceWriter *writer, Additions additions, Str separator, char quote);
