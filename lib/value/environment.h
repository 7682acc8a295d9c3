// What functions need besides their arguments, and XPath's conversions of items.
#pragma once

#include "base/number.h"
#include "markup/escape.h"
#include "value/text/regex.h"
#include "value/value.h"

// One thread's means of computing in one document. Set the first three in a zeroed one.
typedef struct {
    const Document *document;
    bool strict;
    Error *error;
    Arena scratch;    // results are made here; the caller rolls it back
    uint64_t visited; // nodes examined, for --stats
    RegexCache *regexes;
    Escaper json; // set up when first needed
    // Any function may use these three for the length of its call.
    Interner values;
    NodeList nodes;
    Buffer text;
    // The index of id(), built on first use: ID number i belongs to element id_owners[i].
    Interner ids;
    NodeList id_owners;
    bool has_ids;
    ARRAY(uint8_t) displays; // for inner-text(): how each of the first nodes is shown
} Environment;

// The document has changed.
void environment_reset(Environment *environment);
void environment_free(Environment *environment);

// Room for a sequence in the scratch arena. NULL after a failure.
Item *environment_items(Environment *environment, size_t count);
// Empties `text`, for a function to build its result in.
Buffer *environment_begin_text(Environment *environment);
// Moves what has been built there into the scratch arena. NULL data when memory has run out.
Str environment_end_text(Environment *environment);

static inline double node_number(const Environment *environment, Node node) {
    return number_parse(node_value(environment->document, node), environment->strict);
}

// A node as its string-value, and a scalar as it is.
static inline Item item_atomized(const Environment *environment, Item item) {
    return item.type == TYPE_NODES ? item_string(node_value(environment->document, item.node))
                                   : item;
}

// number() and string() of an item. The text of a number is written in `digits`.
double item_to_number(const Environment *environment, Item item);
Str item_to_string(const Environment *environment, Item item, char digits[NUMBER_TEXT_MAX]);

// The same for the first item of a value: NaN or "" if it has none. The text of a number is put in
// the scratch arena, and has NULL data when memory has run out.
double value_to_number(const Environment *environment, const Value *value);
Str value_to_string(Environment *environment, const Value *value);
