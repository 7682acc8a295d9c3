// Any bytes are a page. Its events must not depend on the size of reads or on the projection, and
// its nodes must stand where they are written.
#include "fuzz/fuzz.h"
#include "support/pages.h"

static void check_locations(Random *random, Str page, Libraries *libraries) {
    ProjectionRule rules[MOST_PAGE_RULES];
    PageSetup setup = page_random_located_setup(random, libraries, rules);
    LocatedPage whole = page_locate(page, setup.options);
    const char *fault = whole.fault != NULL ? whole.fault : page_locate_again(page, &setup, &whole);
    located_page_free(&whole);
    if (fault == NULL)
        return;
    (void)fprintf(stderr, "%s\n", fault);
    abort();
}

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
    check_locations(&random, page, libraries);
    return 0;
}
