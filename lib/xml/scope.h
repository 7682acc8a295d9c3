// Qualified names, and the namespace prefixes in scope as elements open and close.
#pragma once

#include "base/intern.h"

#define XML_NAMESPACE "http://www.w3.org/XML/1998/namespace"
#define XMLNS_NAMESPACE "http://www.w3.org/2000/xmlns/"

// What stands before the first colon. A name that begins or ends with that colon has no prefix.
static inline Str name_prefix(Str name) {
    const char *colon = name.length > 1 ? memchr(name.data, ':', name.length - 1) : NULL;
    return (Str){name.data, colon != NULL ? (size_t)(colon - name.data) : 0};
}

static inline Str name_local(Str name) {
    size_t prefix = name_prefix(name).length;
    return str_after(name, prefix > 0 ? prefix + 1 : 0);
}

// Whether an attribute's name declares a namespace, and for which prefix: empty for the default.
static inline bool name_declares(Str name, Str *prefix) {
    if (!str_starts_with(name, STR("xmlns")) ||
        (name.length > 5 && (name.data[5] != ':' || name.length == 6)))
        return false;
    *prefix = str_after(name, name.length > 5 ? 6 : 5);
    return true;
}

// What is wrong with binding `prefix` to `uri`, or NULL.
const char *declaration_fault(Str prefix, Str uri);

typedef struct {
    uint32_t prefix, uri; // ids in Scope.names
    uint32_t hidden;      // the outer binding of the prefix that this one hides, as in `innermost`
    size_t depth;         // of the element that declares it
} Binding;

// A zeroed Scope binds nothing. Every operation takes constant time, amortised.
typedef struct {
    Interner names;
    ARRAY(Binding) bindings;   // a stack, the outermost first
    ARRAY(uint32_t) innermost; // by prefix: 1 + the index of its binding, or 0
} Scope;

// False when memory runs out. `depth` is that of the declaring element.
bool scope_bind(Scope *scope, size_t depth, Str prefix, Str uri);
// NULL if the prefix is not bound. `xml` is not bound unless declared.
const Binding *scope_find(const Scope *scope, Str prefix);
// The prefix's id, whether or not it is bound. NOT_INTERNED when memory runs out.
uint32_t scope_prefix(Scope *scope, Str prefix);
void scope_free(Scope *scope);

// As scope_find, for what scope_prefix has given.
static inline const Binding *scope_binding(const Scope *scope, uint32_t prefix) {
    uint32_t innermost = scope->innermost.items[prefix];
    return innermost > 0 ? &scope->bindings.items[innermost - 1] : NULL;
}

static inline Str scope_text(const Scope *scope, uint32_t name) {
    return scope->names.keys.items[name].text;
}

// Undoes the bindings made at `depth` and deeper. Gives whether there were any.
static inline bool scope_leave(Scope *scope, size_t depth) {
    size_t count = scope->bindings.count;
    for (; scope->bindings.count > 0 && ARRAY_LAST(scope->bindings).depth >= depth;
         scope->bindings.count--)
        scope->innermost.items[ARRAY_LAST(scope->bindings).prefix] =
            ARRAY_LAST(scope->bindings).hidden;
    return scope->bindings.count != count;
}
