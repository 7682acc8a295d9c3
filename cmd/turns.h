// Output in the order of the inputs, whichever thread searches them, in bounded memory.
//
// Each input has a ticket, and only the holder of the lowest unfinished one touches the console.
// The others collect their output. One that finishes early parks it for the holder to print, and
// one that collects too much, or is too far ahead, waits for its turn.
#pragma once

#include "xpq.h"

#include <pthread.h>

enum { PARKING_PLACES = 256 };

typedef struct {
    bool taken;
    Buffer results, notes;
} Parked;

typedef struct {
    pthread_mutex_t lock;
    pthread_cond_t advanced;
    uint64_t current; // the ticket whose turn it is
    size_t parked_bytes;
    Parked *places; // by ticket, modulo PARKING_PLACES; made when first needed
} Turns;

#define TURNS_INITIALIZER                                                                          \
    { .lock = PTHREAD_MUTEX_INITIALIZER, .advanced = PTHREAD_COND_INITIALIZER }

// One thread's way to the console.
typedef struct {
    Output output;
    Buffer notes; // for standard error, after the output so far
    Turns *turns;
    uint64_t ticket;
    bool has_turn;
} Channel;

// With `eager`, output is not held back to fill a buffer.
void channel_init(Channel *channel, Turns *turns, bool eager);
void channel_free(Channel *channel);
void turns_free(Turns *turns);

// Every ticket from 0 up must be begun and finished, once.
void channel_begin(Channel *channel, uint64_t ticket);
void channel_finish(Channel *channel);
// Waits for the turn, which then lasts until the ticket is finished, and prints what has gathered.
void channel_claim(Channel *channel);
