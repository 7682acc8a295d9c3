// Sets of scalars, as distinct-values() tells them apart: two are the same if they have one type
// and one value, where NaN equals NaN and 0 equals -0. A set is an Interner, which copies the text
// of what is added unless its `borrows` is set. Pass a node through item_atomized() first.
#pragma once

#include "value/environment.h"

// Whether two scalars are the same in that sense.
bool items_are_same(Item a, Item b);

// False when memory runs out.
bool item_set_add(Interner *set, Item scalar, bool *is_new);
bool item_set_has(const Interner *set, Item scalar);

// Empties the environment's own set, which borrows, for use within one function's call.
Interner *item_set_begin(Environment *environment);
