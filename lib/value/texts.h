// The functions that go between a sequence and a string. A result lies in the scratch arena or in
// an argument. After a failure each gives false, or a string with NULL data.
#pragma once

#include "value/environment.h"

// concat(), of strings.
Str texts_concatenate(Environment *environment, const Value *strings, size_t count);
// string-join()
Str texts_join(Environment *environment, const Value *items, Str separator);
// serialize(): what -x prints for each item, end to end.
Str texts_serialize(Environment *environment, const Value *items);
// tokenize(), at whitespace or at a pattern.
bool texts_split_words(Environment *environment, Str text, Value *result);
bool texts_split(Environment *environment, Regex separator, Str text, Value *result);
// The pieces that have the separator on both sides: "a,b,,c" has "b" and "".
bool texts_split_between(Environment *environment, Str text, char separator, Value *result);

// codepoints-to-string() and string-to-codepoints()
Str texts_from_codepoints(Environment *environment, const Value *numbers);
bool texts_to_codepoints(Environment *environment, Str text, Value *result);

// contains-token(), which cannot fail.
bool texts_contain_word(const Environment *environment, const Value *items, Str word);
