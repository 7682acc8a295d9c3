#include "turns.h"

#include "console.h"

#include <stdlib.h>

enum { MOST_HELD = 2 << 20, MOST_PARKED = 4 << 20 };

static void deliver(Buffer *results, Buffer *notes) {
    console_print(buffer_text(results));
    console_note(notes);
    results->length = notes->length = 0;
    notes->failed = false;
}

static bool take_turn(Channel *channel, bool wait) {
    Turns *turns = channel->turns;
    if (channel->has_turn)
        return true;
    pthread_mutex_lock(&turns->lock);
    while (wait && turns->current != channel->ticket)
        pthread_cond_wait(&turns->advanced, &turns->lock);
    channel->has_turn = turns->current == channel->ticket;
    pthread_mutex_unlock(&turns->lock);
    return channel->has_turn;
}

void channel_claim(Channel *channel) {
    take_turn(channel, true);
    deliver(&channel->output.buffer, &channel->notes);
    channel->output.whole = 0;
}

static void offer(Output *output, bool now) {
    Channel *channel = (Channel *)output;
    if (!take_turn(channel, now || output->buffer.length >= MOST_HELD))
        return;
    channel_claim(channel);
    if (now || output->eager)
        console_flush();
}

void channel_init(Channel *channel, Turns *turns, bool eager) {
    *channel = (Channel){.output = {.eager = eager, .offer = offer}, .turns = turns};
}

void channel_free(Channel *channel) {
    buffer_free(&channel->output.buffer);
    buffer_free(&channel->notes);
}

void turns_free(Turns *turns) {
    free(turns->places);
}

void channel_begin(Channel *channel, uint64_t ticket) {
    channel->ticket = ticket;
    channel->has_turn = false;
}

// A copy of just the right size. False when memory runs out.
static bool copy_buffer(Buffer *copy, const Buffer *buffer) {
    *copy = (Buffer){.failed = buffer->failed};
    if (buffer->length == 0)
        return true;
    copy->data = malloc(buffer->length);
    if (copy->data == NULL)
        return false;
    memcpy(copy->data, buffer->data, buffer->length);
    copy->length = copy->capacity = buffer->length;
    return true;
}

static void free_parked(Parked *parked) {
    buffer_free(&parked->results);
    buffer_free(&parked->notes);
    parked->taken = false;
}

// With the lock held. False if there is no room.
static bool park(Channel *channel) {
    Turns *turns = channel->turns;
    size_t bytes = channel->output.buffer.length + channel->notes.length;
    if (channel->ticket - turns->current >= PARKING_PLACES ||
        turns->parked_bytes + bytes > MOST_PARKED)
        return false;
    if (turns->places == NULL)
        turns->places = calloc(PARKING_PLACES, sizeof *turns->places);
    if (turns->places == NULL)
        return false;
    Parked *parked = &turns->places[channel->ticket % PARKING_PLACES];
    if (!copy_buffer(&parked->results, &channel->output.buffer) ||
        !copy_buffer(&parked->notes, &channel->notes)) {
        free_parked(parked);
        return false;
    }
    parked->taken = true;
    turns->parked_bytes += bytes;
    channel->output.buffer.length = channel->output.whole = channel->notes.length = 0;
    channel->notes.failed = false;
    return true;
}

// Prints what later tickets have parked, up to the first that is still at work.
static void pass_turn(Turns *turns, bool eager) {
    while (true) {
        if (eager)
            console_flush();
        pthread_mutex_lock(&turns->lock);
        turns->current++;
        Parked parked = {0};
        if (turns->places != NULL) {
            parked = turns->places[turns->current % PARKING_PLACES];
            turns->places[turns->current % PARKING_PLACES] = (Parked){0};
            turns->parked_bytes -= parked.results.length + parked.notes.length;
        }
        if (!parked.taken)
            pthread_cond_broadcast(&turns->advanced);
        pthread_mutex_unlock(&turns->lock);
        if (!parked.taken)
            return;
        deliver(&parked.results, &parked.notes);
        free_parked(&parked);
    }
}

void channel_finish(Channel *channel) {
    Turns *turns = channel->turns;
    pthread_mutex_lock(&turns->lock);
    while (turns->current != channel->ticket && !park(channel))
        pthread_cond_wait(&turns->advanced, &turns->lock);
    channel->has_turn = turns->current == channel->ticket;
    pthread_mutex_unlock(&turns->lock);
    if (channel->has_turn) {
        channel_claim(channel);
        pass_turn(turns, channel->output.eager);
    }
}
