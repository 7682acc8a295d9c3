// Maps and arrays, each made as a string of marked JSON (markup/json.h) in the scratch arena. After
// a failure the string has NULL data.
#pragma once

#include "value/environment.h"

// map { a: b, c: d } for the arguments a, b, c and d. It does not look for two keys alike.
Str construct_map(Environment *environment, const Value *arguments, size_t count);
// map:merge(), which does.
Str construct_merged_map(Environment *environment, const Value *maps);
// [a, b]
Str construct_members(Environment *environment, const Value *members, size_t count);
// array { items }
Str construct_array(Environment *environment, const Value *items);
