// Any text as a selector. It is refused with a place inside it, or it becomes a node-set whose
// unparsed form is a valid query.
#include "fuzz/fuzz.h"
#include "query/parse/css.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    const NameValue namespaces[] = {{STR("p"), STR("urn:p")}};
    const QueryOptions options = {.namespaces = namespaces, .namespace_count = 1};
    Arena arena = {0};
    Error error = {0};
    Str text = {arena_copy(&arena, (Str){(const char *)data, size}), size};
    const Expr *expr = css_parse(text, &options, &arena, &error);
    if ((expr == NULL) != error.failed || error.span.start > error.span.end ||
        error.span.end > size)
        abort();
    if (expr != NULL) {
        Buffer unparsed = {0};
        query_unparse(expr, &unparsed);
        Str query = {arena_copy(&arena, buffer_text(&unparsed)), unparsed.length};
        const Expr *again = query_parse(query, &options, &arena, &error);
        require_same("errors", str_from(error.message), STR(""));
        if (expr->type != TYPE_NODES || expr->variables != 0 || again->type != TYPE_NODES)
            abort();
        buffer_free(&unparsed);
    }
    arena_free(&arena);
    return 0;
}
