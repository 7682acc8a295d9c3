// What a guess assumes of the prefixes that are declared before its block, and how the real scan
// confirms that. The guess's unmatched end tags cut it into *stretches*, and within one of those
// the scope outside does not change:
//
//     <p:a/><p:a/></b><c xmlns:q="u" p:k="" q:k=""/>
//     stretch 0       stretch 1
//     p is declared   p is declared, and its URI is not "u"
//
// A use of a prefix takes constant time, and so does confirming an assumption.
#include "read/scan/prefixes.h"

#include "base/invariant.h"
#include "base/utf8.h"
#include "read/scan/cache.h"

enum {
    MOST_NAMES_KEPT = 1024,  // from one input or block to the next
    LOOK_BACK = 16,          // for an assumption that has been made already
    MOST_ASSUMPTIONS = 4096, // then a guess stops, since scanning is quicker than confirming them
};

NameKind prefixes_read_name(Scan *scan, Str name, bool is_attribute, uint32_t *prefix) {
    Prefixes *prefixes = &scan->prefixes;
    Str written = name_prefix(name), local = name_local(name);
    if (xml_name_length(local, false) != local.length)
        return NAME_REFUSED;
    if (written.length == 0 || str_equal(written, STR("xml")) ||
        (is_attribute && str_equal(written, STR("xmlns"))))
        return NAME_PLAIN;
    *prefix = scope_prefix(&prefixes->scope, written);
    return *prefix != NOT_INTERNED && ARRAY_EXTEND(prefixes->assumed_until, (size_t)*prefix + 1)
               ? NAME_PREFIXED
               : NAME_REFUSED;
}

uint32_t hash_name(Str name) {
    uint64_t hash = 0;
    for (; name.length > 8; name = str_after(name, 8))
        hash = ((hash >> 32) + (hash << 32) + load_word(name.data)) * HASH_FACTOR;
    hash = ((hash >> 32) + (hash << 32) + first_bytes(load_word(name.data), name.length)) *
           HASH_FACTOR;
    return (uint32_t)((hash ^ hash >> 32) * HASH_FACTOR >> 32);
}

bool prefixes_reset(Prefixes *prefixes) {
    for (; prefixes->assumptions.count > 0; prefixes->assumptions.count--)
        prefixes->assumed_until.items[ARRAY_LAST(prefixes->assumptions).prefix] = 0;
    scope_leave(&prefixes->scope, 0);
    bool is_crowded = prefixes->scope.names.keys.count > MOST_NAMES_KEPT;
    if (is_crowded)
        scope_free(&prefixes->scope);
    return is_crowded;
}

void prefixes_free(Prefixes *prefixes) {
    scope_free(&prefixes->scope);
    free(prefixes->assumptions.items);
    free(prefixes->assumed_until.items);
}

static bool assume(Scan *scan, uint32_t prefix, AssumptionKind kind, uint32_t other) {
    Prefixes *prefixes = &scan->prefixes;
    size_t stretch = scan->unmatched_ends.count, count = prefixes->assumptions.count;
    for (size_t back = 1; back <= count && back <= LOOK_BACK; back++) {
        const Assumption *made = &prefixes->assumptions.items[count - back];
        if (made->prefix == prefix && made->kind == kind && made->other == other &&
            made->stretch == stretch)
            return true;
    }
    return count < MOST_ASSUMPTIONS &&
           ARRAY_PUSH(prefixes->assumptions, (Assumption){stretch, prefix, kind, other});
}

bool prefixes_assume_declared(Scan *scan, uint32_t prefix) {
    if (!scan->guessing || !assume(scan, prefix, ASSUME_DECLARED, 0))
        return false;
    scan->prefixes.assumed_until.items[prefix] = scan->unmatched_ends.count + 1;
    return true;
}

// Each prefix is declared, or is assumed to be.
static bool have_different_uris(Scan *scan, uint32_t a, uint32_t b) {
    const Binding *of_a = scope_binding(&scan->prefixes.scope, a);
    const Binding *of_b = scope_binding(&scan->prefixes.scope, b);
    if (of_a != NULL)
        return of_b != NULL ? of_a->uri != of_b->uri
                            : assume(scan, b, ASSUME_UNLIKE_URI, of_a->uri);
    return of_b != NULL ? assume(scan, a, ASSUME_UNLIKE_URI, of_b->uri)
                        : assume(scan, a, ASSUME_UNLIKE_PREFIX, b);
}

bool prefixes_differ_from_earlier(Scan *scan, const PrefixedName *name) {
    for (const PrefixedName *earlier = scan->prefixes.attributes; earlier < name; earlier++)
        if (earlier->local_hash == name->local_hash &&
            !have_different_uris(scan, earlier->prefix, name->prefix))
            return false;
    return true;
}

static bool holds(const Assumption *assumption, const Scope *guessed, const Scope *real) {
    const Binding *binding = scope_find(real, scope_text(guessed, assumption->prefix));
    if (binding == NULL)
        return false;
    switch (assumption->kind) {
    case ASSUME_DECLARED:
        return true;
    case ASSUME_UNLIKE_URI:
        return !str_equal(scope_text(real, binding->uri), scope_text(guessed, assumption->other));
    case ASSUME_UNLIKE_PREFIX: {
        const Binding *other = scope_find(real, scope_text(guessed, assumption->other));
        return other != NULL && other->uri != binding->uri;
    }
    }
    UNREACHABLE();
}

bool scan_confirm_prefixes(const Scan *real, const Scan *guess, size_t stretch, size_t *next) {
    const Prefixes *guessed = &guess->prefixes;
    for (; *next < guessed->assumptions.count; ++*next) {
        const Assumption *assumption = &guessed->assumptions.items[*next];
        if (assumption->stretch > stretch)
            break;
        if (assumption->stretch == stretch &&
            !holds(assumption, &guessed->scope, &real->prefixes.scope))
            return false;
    }
    return true;
}

// The tag at which the guess stopped may have left bindings too.
bool scan_adopt_prefixes(Scan *real, const Scan *guess) {
    const Scope *scope = &guess->prefixes.scope;
    for (size_t i = 0; i < scope->bindings.count; i++) {
        const Binding *binding = &scope->bindings.items[i];
        if (binding->depth <= scan_depth(guess) &&
            !scope_bind(&real->prefixes.scope, scan_depth(real) + binding->depth,
                        scope_text(scope, binding->prefix), scope_text(scope, binding->uri)))
            return false;
    }
    return true;
}
