// HTML's named character references.
#pragma once

#include "base/str.h"

// The UTF-8 text that `&name;` stands for, in static memory; its data is NULL if there is none.
// It is never longer than twice the reference.
Str html_entity(Str name);

// In a page, the oldest entities need no semicolon, so "&copy2000" begins with a reference. This
// finds the longest such name that begins *name, and cuts *name down to it.
Str html_entity_without_semicolon(Str *name);
