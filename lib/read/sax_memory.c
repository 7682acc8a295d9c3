// libxml2 before 2.13 can crash when a small allocation fails, so it never sees that happen: the
// allocator jumps out of it instead, and abandons the context. The XML parser does check its large
// buffers, which are worth freeing; the HTML parser can loop for ever once one cannot grow.
#include "read/sax_parse.h"

#include <setjmp.h>

enum { LARGE = 1 << 16 };

typedef struct {
    jmp_buf place;
    size_t below; // the sizes that take it
} WayOut;

// The allocator's hooks take no argument that could carry this.
static _Thread_local WayOut *way_out;

static void *checked(void *memory, size_t size) {
    if (memory == NULL && size > 0 && way_out != NULL && size < way_out->below)
        longjmp(way_out->place, 1);
    return memory;
}

static void *allocate(size_t size) {
    return checked(malloc(size), size);
}

static void *reallocate(void *memory, size_t size) {
    return checked(realloc(memory, size), size);
}

static char *duplicate(const char *text) {
    return checked(strdup(text), strlen(text) + 1);
}

void parse_install_allocator(const Libxml2 *api) {
    api->xmlMemSetup(free, allocate, reallocate, duplicate);
}

void parse_run_guarded(Parse *parse, void (*run)(Parse *parse)) {
    WayOut here = {.below = parse->feed.is_html ? SIZE_MAX : LARGE};
    way_out = &here;
    if (setjmp(here.place) == 0)
        run(parse);
    else
        parse_fail_for_memory(parse);
    way_out = NULL;
}
