// What both XML parsers say of a name whose first character XML does not allow there: <2nd>.
#pragma once

#include "base/error.h"
#include "base/str.h"

// For a start tag, since "<5 mg" may have been meant as text.
#define BAD_NAME_OR_TEXT_ADVICE "; if the < is text, it must be written &lt;"

// `text` begins where a name is due and none is. Gives the word that was meant for one, cut short
// if it is long. That is empty if there is none, as in "a < b" and "a <= b". If it is all of
// `text`, more bytes might lengthen it.
Str bad_name_at(Str text);
// Sets the error's message, for a word that is not empty.
void bad_name_describe(Str word, const char *advice, Error *error);
