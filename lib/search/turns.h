// Output in the order of the files, whichever thread searches them, in bounded memory.
//
// Each file has a ticket, numbered in the order of the walk. It is the turn of the lowest ticket
// that is not finished, and only its holder calls the front end. The other threads collect their
// output and messages. One that finishes early parks them, for whoever ends the turn before to hand
// over. One that has collected too much, or is too far ahead, waits for its turn.
#pragma once

#include "markup/output.h"
#include "search/messages.h"

#include <pthread.h>

// What a finished ticket has left behind.
typedef struct {
    bool occupied;
    Buffer output;
    MessageQueue messages;
} Parked;

typedef struct {
    Frontend *frontend;
    bool timed;
    // These three change only in turn.
    // So many bytes are left out at the start of the output. Each group of context lines begins
    // with a separator, since no thread knows whether an earlier file has printed any; this drops
    // the first.
    size_t unwanted;
    bool delivered_error;
    double serial_seconds; // if `timed`: the CPU time of handing over, where no engine counts it

    pthread_mutex_t lock; // guards the rest
    pthread_cond_t advanced;
    uint64_t current;  // the ticket whose turn it is
    bool is_congested; // a thread has had to wait because it had collected too much
    size_t parked_bytes;
    Parked *places; // a ring, indexed by ticket; made when first needed
} Turns;

#define TURNS_FOR(a_frontend, is_timed)                                                            \
    {                                                                                              \
        .frontend = (a_frontend), .timed = (is_timed), .lock = PTHREAD_MUTEX_INITIALIZER,          \
        .advanced = PTHREAD_COND_INITIALIZER                                                       \
    }

void turns_free(Turns *turns);
bool turns_are_congested(Turns *turns);

// One thread's way to the front end.
typedef struct {
    Output output;         // first, so that it leads back to the channel
    MessageQueue messages; // they follow all the output so far
    Turns *turns;
    uint64_t ticket;
    bool has_turn;
    bool is_timed_by_engine; // which then counts the handing over too
} Channel;

// With `eager`, each result is flushed as soon as its turn has come.
void channel_init(Channel *channel, Turns *turns, bool eager);
void channel_free(Channel *channel);

// Every ticket from 0 up must be begun and finished, once.
void channel_begin(Channel *channel, uint64_t ticket);
void channel_finish(Channel *channel);
// Waits for the turn, which then lasts until the ticket is finished, and hands over what has
// gathered.
void channel_await_turn(Channel *channel);
