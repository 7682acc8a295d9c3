// The libraries that xpq uses beyond libc. By default they are loaded when first needed: linking
// libxml2 and libarchive would load a dozen others at every start, which takes longer than
// searching a small file. With -Dlinking=dynamic or static they are linked, and callers see no
// difference.
//
// A caller lists the functions that it needs once, and calls them through a struct:
//
//     #define ZLIB_FUNCTIONS(F) F(inflate) F(inflateEnd)
//     typedef struct { ZLIB_FUNCTIONS(LIBRARY_MEMBER) } Zlib;
//
//     const Library library = LIBRARY(LIBRARY_ZLIB, XPQ_ZLIB, ZLIB_FUNCTIONS, NULL);
//     const Zlib *zlib = library_load(libraries, &library, error);
#pragma once

#include "base/buffer.h"
#include "config.h"

#include <pthread.h>

typedef enum {
    LIBRARY_LIBXML2,
    LIBRARY_PCRE2,
    LIBRARY_LIBARCHIVE,
    LIBRARY_ZLIB,
    LIBRARY_ISAL,
    LIBRARY_BZIP2,
    LIBRARY_XZ,
    LIBRARY_XZ_THREADS, // the part of liblzma that versions before 5.4 lack
    LIBRARY_ZSTD,
    LIBRARY_COUNT
} LibraryId;

// What a run has loaded. Its threads share it.
typedef struct {
    pthread_mutex_t lock;           // guards the next two
    void *functions[LIBRARY_COUNT]; // NULL until loaded
    Error failures[LIBRARY_COUNT];  // so that a missing library is looked for only once
    // The DTDs that libxml2 has parsed in this run. Only read/libxml2 knows their form.
    pthread_mutex_t dtd_tables_lock;
    void *dtd_tables; // or NULL
    void (*free_dtd_tables)(void *tables);
} Libraries;

// Loads nothing yet. NULL when memory runs out.
Libraries *libraries_new(void);
void libraries_free(Libraries *libraries);

typedef struct {
    LibraryId id;
    const char *soname; // as the build found it, from config.h
#ifdef XPQ_LINKED
    void *const *addresses; // of the functions, and then NULL
#else
    const char *names; // of the functions, each ending in a NUL, and then another NUL
#endif
    void (*prepare)(const void *functions); // or NULL; runs before any thread gets the functions
} Library;

#define LIBRARY_MEMBER(function) __typeof__(function) *(function);

// The initialiser of a Library, which cannot be static.
#ifdef XPQ_LINKED
#define LIBRARY_ADDRESS(function) (void *)&(function),
#define LIBRARY(id, soname, FUNCTIONS, prepare)                                                    \
    { id, soname, (void *const[]){FUNCTIONS(LIBRARY_ADDRESS) NULL}, prepare }
#else
#define LIBRARY_NAME(function) #function "\0"
#define LIBRARY(id, soname, FUNCTIONS, prepare)                                                    \
    { id, soname, FUNCTIONS(LIBRARY_NAME), prepare }
#endif

// The struct of LIBRARY_MEMBER, which lasts as long as `libraries`. Each id has one list.
const void *library_load(Libraries *libraries, const Library *library, Error *error);
