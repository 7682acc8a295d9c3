// The progress line of a run that takes over a second, where standard error is a terminal.
#pragma once

#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>

// A zeroed one is not running.
typedef struct {
    atomic_uint_least64_t bytes, files; // read so far
    atomic_uint_least64_t total;        // of bytes, or 0 if it is not known
    bool running, stopping;
    pthread_t thread;
    pthread_mutex_t lock;
    pthread_cond_t stop;
} Progress;

// If its thread cannot start, the run just has no progress line.
void progress_start(Progress *progress);
// Clears the line.
void progress_stop(Progress *progress);

// On a clock that is never set back.
double seconds_now(void);
