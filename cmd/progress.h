// The progress line of a run that takes over a second, where standard error is a terminal.
#pragma once

#include "xpq.h"

#include <pthread.h>

// A zeroed one is not running.
typedef struct {
    SearchProgress counts;
    bool running, stopping;
    pthread_t thread;
    pthread_mutex_t lock;
    pthread_cond_t stop;
} ProgressLine;

// If its thread cannot start, the run just has no progress line.
void progress_start(ProgressLine *progress);
// Clears the line.
void progress_stop(ProgressLine *progress);
