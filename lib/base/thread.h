// Threads with a stack of known size, whatever the system's default.
#pragma once

#include <pthread.h>
#include <stdbool.h>

// Enough for the most deeply nested query allowed, and for libxml2's nested entities.
enum { THREAD_STACK_SIZE = 8 << 20 };

static inline bool thread_start(pthread_t *thread, void *(*body)(void *), void *argument) {
    pthread_attr_t attributes;
    if (pthread_attr_init(&attributes) != 0)
        return false;
    bool started = pthread_attr_setstacksize(&attributes, THREAD_STACK_SIZE) == 0 &&
                   pthread_create(thread, &attributes, body, argument) == 0;
    pthread_attr_destroy(&attributes);
    return started;
}
