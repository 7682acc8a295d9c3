// The temporary files that have a name at the moment, so that a signal handler can remove them.
// Any number of threads may share one Temporaries. Where it is NULL, nothing is noted.
#pragma once

#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>

#define TEMPORARY_PREFIX ".xpq-"
enum { TEMPORARY_DIGITS = 24 }; // random, and hexadecimal

// It may not move, nor its directory be closed, while it exists.
typedef struct Temporary {
    int directory; // a descriptor, borrowed
    char name[sizeof TEMPORARY_PREFIX + TEMPORARY_DIGITS];
    bool exists; // under that name
    struct Temporary *next;
} Temporary;

typedef struct Temporaries {
    pthread_mutex_t lock; // for `first`, among the threads that are busy
    Temporary *first;
    atomic_uint busy; // how many threads are making a name or changing the list
    atomic_bool is_closed;
} Temporaries;

#define TEMPORARIES_INITIALIZER                                                                    \
    { .lock = PTHREAD_MUTEX_INITIALIZER }

// Whether the last name in `path` is one that temporary_choose_name might give.
bool is_temporary_path(const char *path);

// These fail as system calls do, with -1 and errno.
int temporary_choose_name(Temporary *temporary);
// Makes an empty file that only its owner may read, and gives a descriptor for writing it.
int temporary_create(Temporaries *all, Temporary *temporary);
// Gives the name to the file that `path` leads to.
int temporary_link(Temporaries *all, Temporary *temporary, const char *path);
// `name` is in the same directory.
int temporary_rename(Temporaries *all, Temporary *temporary, const char *name);

// If it exists.
void temporary_remove(Temporaries *all, Temporary *temporary);

// A signal handler may call it. The process must then end: from now on, a thread that would make a
// name or give one up waits for ever.
void temporaries_remove_all(Temporaries *all);
