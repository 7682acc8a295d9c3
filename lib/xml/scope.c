#include "xml/scope.h"

#include "base/invariant.h"

const char *declaration_fault(Str prefix, Str uri) {
    bool is_xml = str_equal(prefix, STR("xml"));
    if (str_equal(prefix, STR("xmlns")))
        return "the prefix xmlns cannot be declared";
    if (is_xml != str_equal(uri, STR(XML_NAMESPACE)))
        return "the prefix xml and its namespace can be bound only to each other";
    if (str_equal(uri, STR(XMLNS_NAMESPACE)))
        return "the namespace of xmlns cannot be declared";
    if (prefix.length > 0 && uri.length == 0)
        return "a prefix cannot be bound to an empty namespace";
    return NULL;
}

uint32_t scope_prefix(Scope *scope, Str prefix) {
    uint32_t name = intern(&scope->names, 0, prefix);
    return ARRAY_EXTEND(scope->innermost, scope->names.keys.count) ? name : NOT_INTERNED;
}

bool scope_bind(Scope *scope, size_t depth, Str prefix, Str uri) {
    assert(scope->bindings.count == 0 || ARRAY_LAST(scope->bindings).depth <= depth);
    Binding binding = {scope_prefix(scope, prefix), intern(&scope->names, 0, uri), 0, depth};
    if (binding.prefix == NOT_INTERNED || binding.uri == NOT_INTERNED)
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
    return name < scope->innermost.count ? scope_binding(scope, name) : NULL;
}

void scope_free(Scope *scope) {
    intern_free(&scope->names);
    free(scope->bindings.items);
    free(scope->innermost.items);
    *scope = (Scope){0};
}
