// Shared libraries, loaded when first needed. Linking libxml2 and libarchive would load a dozen
// others at every start, which takes longer than searching a small file.
#pragma once

#include "base/buffer.h"
#include "read/options.h"

#include <pthread.h>

typedef enum {
    LIBRARY_LIBXML2,
    LIBRARY_ZLIB,
    LIBRARY_LIBARCHIVE,
    LIBRARY_PCRE2,
    LIBRARY_COUNT
} LibraryId;

struct Libraries {
    pthread_mutex_t lock;
    void *functions[LIBRARY_COUNT];
    pthread_mutex_t dtd_lock; // apart, since reading the file may load a library
    Buffer dtd;               // for dtd_file_text
};

// A user lists its functions once, in a macro that takes one of these two.
#define LIBRARY_MEMBER(function) __typeof__(function) *(function);
#define LIBRARY_NAME(function) #function "\0"

typedef struct {
    LibraryId id;
    const char *path;                       // where the build found it, ending in its soname
    const char *names;                      // a run of LIBRARY_NAME
    void (*prepare)(const void *functions); // or NULL; runs before any thread gets the functions
} Library;

// A struct of LIBRARY_MEMBER in the order of the names, which lasts as long as `libraries`.
const void *library_load(Libraries *libraries, const Library *library, Error *error);
