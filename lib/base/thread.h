// Threads with a stack of known size, whatever the system's default, and their clocks.
#pragma once

#include "config.h"

#include <pthread.h>
#include <sched.h>
#include <stdbool.h>
#include <time.h>

// Enough for the most deeply nested query allowed, and for libxml2's nested entities.
enum { THREAD_STACK_SIZE = 8 << 20 };

enum { CACHE_LINE = 64 };

// Linux often starts a thread on its creator's processor and takes some milliseconds to move it,
// which is much of a short run. This moves it at once, and then leaves it free again.
static inline void thread_move_away(pthread_t thread) {
#ifdef HAVE_SCHED_GETAFFINITY
    cpu_set_t allowed;
    int here = sched_getcpu();
    if (here < 0 || sched_getaffinity(0, sizeof allowed, &allowed) != 0)
        return;
    cpu_set_t others = allowed;
    CPU_CLR(here, &others);
    if (CPU_COUNT(&others) > 0 && pthread_setaffinity_np(thread, sizeof others, &others) == 0)
        (void)pthread_setaffinity_np(thread, sizeof allowed, &allowed);
#else
    (void)thread;
#endif
}

static inline bool thread_start(pthread_t *thread, void *(*body)(void *), void *argument) {
    pthread_attr_t attributes;
    if (pthread_attr_init(&attributes) != 0)
        return false;
    bool started = pthread_attr_setstacksize(&attributes, THREAD_STACK_SIZE) == 0 &&
                   pthread_create(thread, &attributes, body, argument) == 0;
    pthread_attr_destroy(&attributes);
    if (started)
        thread_move_away(*thread);
    return started;
}

static inline double clock_seconds(clockid_t clock) {
    struct timespec time = {0};
    (void)clock_gettime(clock, &time);
    return (double)time.tv_sec + (double)time.tv_nsec / 1e9;
}

// The CPU time that the calling thread has used. It costs a system call.
static inline double thread_cpu_seconds(void) {
    return clock_seconds(CLOCK_THREAD_CPUTIME_ID);
}

// Since some fixed time.
static inline double seconds_now(void) {
    return clock_seconds(CLOCK_MONOTONIC);
}
