// Random documents and queries for differential tests. Both draw on the same few names and values,
// so that queries often match. Each function appends text with no NUL after it.
#pragma once

#include "base/buffer.h"
#include "support/check.h"

// Each family includes the ones before it. All are valid without --strict and with no bindings.
typedef enum {
    FAMILY_CORE,      // absolute paths over all axes; paths, and, or, not and comparisons with
                      // constants in predicates
    FAMILY_POSITIONS, // positional predicates, and (path)[k]
    FAMILY_FULL,      // XPath 1.0's operators and functions, joins, and scalar results
} QueryFamily;

// One well-formed document of about `nodes` nodes besides attributes. With `namespaces`, it
// declares and uses the prefixes p and q and a default namespace.
void generate_document(Random *random, size_t nodes, bool namespaces, Buffer *out);
void generate_query(Random *random, QueryFamily family, Buffer *out);
// The same within XPath 1.0 and without prefixes, for --strict and for other processors.
void generate_strict_query(Random *random, QueryFamily family, Buffer *out);
