#include "read/scope.h"

bool scope_bind(Scope *scope, size_t depth, Str prefix, Str uri) {
    Binding binding = {intern(&scope->names, 0, prefix), intern(&scope->names, 0, uri), 0, depth};
    if (binding.prefix == NOT_INTERNED || binding.uri == NOT_INTERNED ||
        !ARRAY_EXTEND(scope->innermost, scope->names.keys.count))
        return false;
    binding.hidden = scope->innermost.items[binding.prefix];
    if (!ARRAY_PUSH(scope->bindings, binding))
        return false;
    scope->innermost.items[binding.prefix] = (uint32_t)scope->bindings.count;
    return true;
}

const Binding *scope_find(const Scope *scope, Str prefix) {
    uint32_t name =
        scope->bindings.count > 0 ? intern_find(&scope->names, 0, prefix) : NOT_INTERNED;
    if (name >= scope->innermost.count || scope->innermost.items[name] == 0)
        return NULL;
    return &scope->bindings.items[scope->innermost.items[name] - 1];
}

void scope_free(Scope *scope) {
    intern_free(&scope->names);
    free(scope->bindings.items);
    free(scope->innermost.items);
    *scope = (Scope){0};
}
