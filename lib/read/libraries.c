#include "read/libraries.h"

#include "read/open.h"

#include <dlfcn.h>
#include <stdlib.h>

Libraries *libraries_new(void) {
    Libraries *libraries = malloc(sizeof *libraries);
    if (libraries != NULL)
        *libraries =
            (Libraries){.lock = PTHREAD_MUTEX_INITIALIZER, .dtd_lock = PTHREAD_MUTEX_INITIALIZER};
    return libraries;
}

// The code stays loaded: libxml2 leaves destructors behind for the threads that used it.
void libraries_free(Libraries *libraries) {
    if (libraries == NULL)
        return;
    for (size_t i = 0; i < LIBRARY_COUNT; i++)
        free(libraries->functions[i]);
    buffer_free(&libraries->dtd);
    free(libraries);
}

static void *fail_to_load(const char *soname, Error *error) {
    const char *cause = dlerror();
    error_from_system(error, "cannot load %s: %s", soname, cause != NULL ? cause : "out of memory");
    return NULL;
}

static void *load(const Library *library, Error *error) {
    const char *soname = basename(library->path);
    void *handle = dlopen(library->path, RTLD_LAZY);
    if (handle == NULL && (handle = dlopen(soname, RTLD_LAZY)) == NULL)
        return fail_to_load(soname, error);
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
            return fail_to_load(soname, error);
        }
    }
    if (library->prepare != NULL)
        library->prepare(functions);
    return functions;
}

const void *library_load(Libraries *libraries, const Library *library, Error *error) {
    pthread_mutex_lock(&libraries->lock);
    if (libraries->functions[library->id] == NULL)
        libraries->functions[library->id] = load(library, error);
    const void *functions = libraries->functions[library->id];
    pthread_mutex_unlock(&libraries->lock);
    return functions;
}
