// Any bytes are a page. Its events must not depend on the size of reads or on the projection.
#include "fuzz/fuzz.h"
#include "support/pages.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    static Libraries *libraries;
    if (libraries == NULL && (libraries = libraries_new()) == NULL)
        abort();
    Str page = {(const char *)data, size};
    Random random = {hash_of(page)};
    Buffer plain = {0}, fast = {0};
    page_read_both_ways(&random, page, libraries, &plain, &fast);
    require_same("the plain and the fast reading", buffer_text(&plain), buffer_text(&fast));
    buffer_free(&plain);
    buffer_free(&fast);
    return 0;
}
