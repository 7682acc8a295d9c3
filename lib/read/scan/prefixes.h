// Under --strict every prefix must be declared, and no two attributes of a tag may have one local
// name and one URI. This is the quick test of that, for kernels and guesses. It reports no fault;
// attributes.c does.
//
// A tag may declare a prefix after using it, so its names are noted as they come and tested at its
// end. A prefix is its id in the scan's scope, which holds until scan_reset clears the cache.
#pragma once

#include "read/scan/scan.h"

typedef enum {
    NAME_PLAIN,    // its prefix, if any, is xml or xmlns, and needs no declaration
    NAME_PREFIXED, // it has another prefix
    NAME_REFUSED,  // it is no qualified name, or memory has run out
} NameKind;

// Sets *prefix for NAME_PREFIXED.
NameKind prefixes_read_name(Scan *scan, Str name, bool is_attribute, uint32_t *prefix);
// Of a name that is not empty, and is padded.
uint32_t hash_name(Str name);
// Gives whether the ids of prefixes have changed.
bool prefixes_reset(Prefixes *prefixes);
void prefixes_free(Prefixes *prefixes);

// For a prefix that the scope lacks. False unless the scan is a guess.
bool prefixes_assume_declared(Scan *scan, uint32_t prefix);
// Whether a noted attribute is sure, or assumed, to repeat none before it.
bool prefixes_differ_from_earlier(Scan *scan, const PrefixedName *name);

// False if the tag has too many.
static inline bool prefixes_note_attribute(Prefixes *prefixes, PrefixedName name) {
    if (prefixes->attribute_count == MOST_PREFIXED_ATTRIBUTES)
        return false;
    prefixes->attributes[prefixes->attribute_count++] = name;
    return true;
}

static inline bool prefixes_may_use(Scan *scan, uint32_t prefix) {
    const Prefixes *prefixes = &scan->prefixes;
    return scope_binding(&prefixes->scope, prefix) != NULL ||
           prefixes->assumed_until.items[prefix] > scan->unmatched_ends.count ||
           prefixes_assume_declared(scan, prefix);
}

// At the end of a tag: whether the attributes that have been noted are right. It forgets them.
static inline bool prefixes_accept_attributes(Scan *scan) {
    Prefixes *prefixes = &scan->prefixes;
    const PrefixedName *end = prefixes->attributes + prefixes->attribute_count;
    prefixes->attribute_count = 0;
    uint64_t seen = 0; // a bit for each local name, by its hash
    for (const PrefixedName *name = prefixes->attributes; name < end; name++) {
        uint64_t bit = UINT64_C(1) << name->local_hash % 64;
        if (!prefixes_may_use(scan, name->prefix) ||
            ((seen & bit) != 0 && !prefixes_differ_from_earlier(scan, name)))
            return false;
        seen |= bit;
    }
    return true;
}
