#include "base/libraries.h"

#include <dlfcn.h>
#include <stdlib.h>

Libraries *libraries_new(void) {
    Libraries *libraries = malloc(sizeof *libraries);
    if (libraries != NULL)
        *libraries = (Libraries){.lock = PTHREAD_MUTEX_INITIALIZER,
                                 .dtd_tables_lock = PTHREAD_MUTEX_INITIALIZER};
    return libraries;
}

// The code stays loaded: libxml2 leaves destructors behind for the threads that used it.
void libraries_free(Libraries *libraries) {
    if (libraries == NULL)
        return;
    if (libraries->dtd_tables != NULL)
        libraries->free_dtd_tables(libraries->dtd_tables);
    for (size_t i = 0; i < LIBRARY_COUNT; i++)
        free(libraries->functions[i]);
    free(libraries);
}

#ifdef XPQ_LINKED
static void *find_functions(const Library *library, Error *error) {
    size_t count = 1;
    while (library->addresses[count - 1] != NULL)
        count++;
    void **functions = calloc(count, sizeof *functions);
    if (functions == NULL) {
        error_memory(error);
        return NULL;
    }
    return memcpy(functions, library->addresses, count * sizeof *functions);
}
#else
static void *fail_to_load(const Library *library, Error *error) {
    const char *cause = dlerror();
    error_from_system(error, "cannot load %s: %s", library->soname,
                      cause != NULL ? cause : "out of memory");
    return NULL;
}

static void *find_functions(const Library *library, Error *error) {
    void *handle = dlopen(library->soname, RTLD_LAZY);
    if (handle == NULL)
        return fail_to_load(library, error);
    size_t count = 0;
    for (const char *name = library->names; *name != '\0'; name += strlen(name) + 1)
        count++;
    void **functions = calloc(count + 1, sizeof *functions);
    if (functions == NULL) {
        error_memory(error);
        return NULL;
    }
    const char *name = library->names;
    for (size_t i = 0; i < count; i++, name += strlen(name) + 1) {
        if ((functions[i] = dlsym(handle, name)) == NULL) {
            free(functions);
            return fail_to_load(library, error);
        }
    }
    return functions;
}
#endif

const void *library_load(Libraries *libraries, const Library *library, Error *error) {
    pthread_mutex_lock(&libraries->lock);
    void *functions = libraries->functions[library->id];
    Error *failure = &libraries->failures[library->id];
    if (functions == NULL && !failure->failed) {
        functions = libraries->functions[library->id] = find_functions(library, failure);
        if (functions != NULL && library->prepare != NULL)
            library->prepare(functions);
    }
    if (functions == NULL)
        error_copy(error, failure);
    pthread_mutex_unlock(&libraries->lock);
    return functions;
}
