// HTML's named character references.
#pragma once

#include "base/str.h"

// The UTF-8 text that `&name;` stands for, in static memory; its data is NULL if there is none.
// It is never longer than twice the reference.
Str html_entity(Str name);
