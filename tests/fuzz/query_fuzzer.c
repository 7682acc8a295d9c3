// Any text as a query. It is refused with a place inside it, or its unparsed form parses to a tree
// that unparses the same; and no rewrite of it crashes.
#include "forward/rewrite.h"
#include "fuzz/fuzz.h"
#include "query/query.h"

static void check_round_trip(const Expr *expr, const QueryOptions *options, Arena *arena) {
    Buffer first = {0}, second = {0};
    Error error = {0};
    query_unparse(expr, &first);
    Str text = {arena_copy(arena, buffer_text(&first)), first.length};
    const Expr *again = query_parse(text, options, arena, &error);
    if (again != NULL)
        query_unparse(again, &second);
    else
        buffer_add(&second, str_from(error.message));
    // Explicit conversions add brackets, which may carry a query past the limit.
    if (strstr(error.message, "1,000") == NULL)
        require_same("unparsed queries", text, buffer_text(&second));
    buffer_free(&first);
    buffer_free(&second);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    const NameValue namespaces[] = {{STR("p"), STR("urn:p")}}, variables[] = {{STR("v"), STR("1")}};
    Arena arena = {0};
    Error error = {0};
    Str bytes = {(const char *)data, size}, text = {arena_copy(&arena, bytes), size};
    uint64_t hash = hash_of(bytes);
    QueryOptions options = {draw(&hash, 4) == 0, namespaces, 1, variables, 1};
    const Expr *expr = query_parse(text, &options, &arena, &error);
    if ((expr == NULL) != error.failed || error.span.start > error.span.end ||
        error.span.end > size + 1)
        abort();
    if (expr != NULL) {
        check_round_trip(expr, &options, &arena);
        Buffer rewritten = {0};
        rewrite_query(expr, text.data, options.strict, (RewriteForm)draw(&hash, REWRITE_FORM_COUNT),
                      &rewritten, &error);
        buffer_free(&rewritten);
    }
    arena_free(&arena);
    return 0;
}
