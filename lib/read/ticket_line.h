// Lets threads take turns in the order of their tickets, which count from 0.
#pragma once

#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct {
    pthread_mutex_t lock; // held to change the next two, or to sleep until they change
    atomic_uint_least64_t current;
    atomic_bool stopped;
    // Ticket t sleeps on wakeups[t % count], so the end of a turn wakes only the thread that is
    // next.
    pthread_cond_t *wakeups;
    size_t count;
} TicketLine;

// For `threads` threads, each holding one ticket at a time. False if the system lacks the means.
bool ticket_line_init(TicketLine *line, size_t threads);
// Also for one that is zeroed, or whose init failed.
void ticket_line_free(TicketLine *line);

// Waits for the ticket's turn. False if the line has stopped.
bool ticket_line_await(TicketLine *line, uint64_t ticket);
// Ends the current turn.
void ticket_line_advance(TicketLine *line);
// No more turns will come. Any thread may say so.
void ticket_line_stop(TicketLine *line);
