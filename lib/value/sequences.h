// The functions and operators that make and take apart sequences. An argument may be a value of any
// type. A result lies in the scratch arena or in an argument. Each gives false after a failure.
#pragma once

#include "value/environment.h"

bool sequence_concatenate(Environment *environment, const Value *parts, size_t count,
                          Value *result);
// `first to last`
bool sequence_range(Environment *environment, const Value *first, const Value *last, Value *result);
// The items at the positions from `first` up to, but not including, `end`. Both may be any number.
bool sequence_slice(Environment *environment, const Value *items, double first, double end,
                    Value *result);
bool sequence_reverse(Environment *environment, const Value *items, Value *result);
bool sequence_atomize(Environment *environment, const Value *items, Value *result);
bool sequence_distinct_values(Environment *environment, const Value *items, Value *result);
bool sequence_index_of(Environment *environment, const Value *items, const Value *wanted,
                       Value *result);
bool sequence_sort(Environment *environment, const Value *items, Value *result);
// The effective boolean value: false for none, true if the first item is a node, and that of a
// single scalar. Anything else fails.
bool sequence_truth(Environment *environment, const Value *items, bool *holds);

// The order of two scalars of one type: negative, zero or positive. Strings go by code point, and
// NaN comes first.
int items_order(Item a, Item b);
// The failure of `function` on two scalars of different types.
bool items_have_no_order(const char *function, Item a, Item b, Error *error);
