#include "read/libxml2/library.h"

#include "config.h"

#include <setjmp.h>
#include <stdlib.h>

// libxml2 before 2.13 can crash when a small allocation fails, so it never sees that happen: the
// allocator jumps out of it instead, and the parser's context is leaked. It does check its large
// buffers, and those are worth letting it free.
enum { LARGE_ALLOCATION = 1 << 16 };

typedef struct {
    jmp_buf way_out;
    bool *out_of_memory;
} Guard;

// The allocator's hooks take no argument that could carry this.
static _Thread_local Guard *current_guard;

static void *checked(void *memory, size_t size) {
    if (memory != NULL || size == 0 || current_guard == NULL)
        return memory;
    *current_guard->out_of_memory = true;
    if (size < LARGE_ALLOCATION)
        longjmp(current_guard->way_out, 1);
    return NULL;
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

bool libxml2_run_guarded(void (*run)(void *argument), void *argument, bool *out_of_memory) {
    Guard guard = {.out_of_memory = out_of_memory};
    current_guard = &guard;
    if (setjmp(guard.way_out) != 0) {
        current_guard = NULL;
        return false;
    }
    run(argument);
    current_guard = NULL;
    return true;
}

static xmlParserInput *refuse_to_load(const char *url, const char *id, xmlParserCtxt *context) {
    (void)url, (void)id, (void)context;
    return NULL;
}

static void ignore_error(void *context, ReportedError *reported) {
    (void)context, (void)reported;
}

void libxml2_ignore_errors(const Libxml2 *api) {
    api->xmlSetStructuredErrorFunc(NULL, ignore_error);
}

static void prepare(const void *functions) {
    const Libxml2 *api = functions;
#if LIBXML_VERSION < 21200
    libxml2_ignore_errors(api);
#endif
    api->xmlMemSetup(free, allocate, reallocate, duplicate);
    api->xmlInitParser();
    api->xmlSetExternalEntityLoader(refuse_to_load);
}

const Libxml2 *libxml2_load(Libraries *libraries, Error *error) {
    const Library library = LIBRARY(LIBRARY_LIBXML2, XPQ_LIBXML2, LIBXML2_FUNCTIONS, prepare);
    const Libxml2 *api = library_load(libraries, &library, error);
#if LIBXML_VERSION >= 21200
    // Any other call would abort for want of that storage.
    if (api != NULL && api->xmlCheckThreadLocalStorage() != 0) {
        error_memory(error);
        return NULL;
    }
#endif
    return api;
}
