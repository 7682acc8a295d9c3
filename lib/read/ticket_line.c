#include "read/ticket_line.h"

#include <sched.h>
#include <stdlib.h>

// A turn usually comes sooner than a sleeping thread would wake.
enum { YIELDS_BEFORE_SLEEP = 100 };

bool ticket_line_init(TicketLine *line, size_t threads) {
    *line = (TicketLine){.lock = PTHREAD_MUTEX_INITIALIZER};
    line->wakeups = calloc(threads, sizeof *line->wakeups);
    while (line->wakeups != NULL && line->count < threads &&
           pthread_cond_init(&line->wakeups[line->count], NULL) == 0)
        line->count++;
    return line->count == threads;
}

void ticket_line_free(TicketLine *line) {
    for (size_t i = 0; i < line->count; i++)
        pthread_cond_destroy(&line->wakeups[i]);
    free(line->wakeups);
}

static bool must_wait(TicketLine *line, uint64_t ticket) {
    return line->current != ticket && !line->stopped;
}

bool ticket_line_await(TicketLine *line, uint64_t ticket) {
    for (int i = 0; i < YIELDS_BEFORE_SLEEP && must_wait(line, ticket); i++)
        sched_yield();
    if (must_wait(line, ticket)) {
        pthread_mutex_lock(&line->lock);
        while (must_wait(line, ticket))
            pthread_cond_wait(&line->wakeups[ticket % line->count], &line->lock);
        pthread_mutex_unlock(&line->lock);
    }
    return !line->stopped;
}

void ticket_line_advance(TicketLine *line) {
    pthread_mutex_lock(&line->lock);
    pthread_cond_signal(&line->wakeups[++line->current % line->count]);
    pthread_mutex_unlock(&line->lock);
}

void ticket_line_stop(TicketLine *line) {
    pthread_mutex_lock(&line->lock);
    line->stopped = true;
    for (size_t i = 0; i < line->count; i++)
        pthread_cond_signal(&line->wakeups[i]);
    pthread_mutex_unlock(&line->lock);
}
