#include "search/turns.h"

#include "base/invariant.h"
#include "base/thread.h"

#include <stdlib.h>

enum {
    MOST_COLLECTED = 2 << 20, // bytes, by one thread out of turn
    MOST_PARKED = 4 << 20,    // bytes, in all
    PARKING_PLACES = 256,
};

// In turn.
static void print(Turns *turns, Str text, bool timed) {
    size_t skipped = text.length < turns->unwanted ? text.length : turns->unwanted;
    turns->unwanted -= skipped;
    text = str_after(text, skipped);
    if (text.length == 0)
        return;
    double start = timed ? thread_cpu_seconds() : 0;
    turns->frontend->print(turns->frontend, text);
    if (timed)
        turns->serial_seconds += thread_cpu_seconds() - start;
}

static void deliver(Turns *turns, Buffer *output, MessageQueue *messages, bool timed) {
    print(turns, buffer_text(output), timed);
    output->length = 0;
    turns->delivered_error |= messages_deliver(messages, turns->frontend);
}

static bool is_timed(const Channel *channel) {
    return channel->turns->timed && !channel->is_timed_by_engine;
}

static bool take_turn(Channel *channel, bool wait) {
    Turns *turns = channel->turns;
    if (channel->has_turn)
        return true;
    pthread_mutex_lock(&turns->lock);
    assert(channel->ticket >= turns->current);
    while (wait && turns->current != channel->ticket)
        pthread_cond_wait(&turns->advanced, &turns->lock);
    channel->has_turn = turns->current == channel->ticket;
    pthread_mutex_unlock(&turns->lock);
    return channel->has_turn;
}

void channel_await_turn(Channel *channel) {
    take_turn(channel, true);
    deliver(channel->turns, &channel->output.buffer, &channel->messages, is_timed(channel));
    channel->output.committed = 0;
}

static void drain(Output *output, bool now) {
    Channel *channel = (Channel *)output;
    if (!take_turn(channel, now)) {
        if (output->buffer.length < MOST_COLLECTED)
            return;
        pthread_mutex_lock(&channel->turns->lock);
        channel->turns->is_congested = true;
        pthread_mutex_unlock(&channel->turns->lock);
    }
    channel_await_turn(channel);
    if (now || output->eager)
        channel->turns->frontend->flush(channel->turns->frontend);
}

static bool bypass(Output *output, Str text) {
    Channel *channel = (Channel *)output;
    if (!take_turn(channel, false))
        return false;
    channel_await_turn(channel);
    print(channel->turns, text, is_timed(channel));
    return true;
}

void channel_init(Channel *channel, Turns *turns, bool eager) {
    *channel =
        (Channel){.output = {.eager = eager, .drain = drain, .bypass = bypass}, .turns = turns};
}

void channel_free(Channel *channel) {
    buffer_free(&channel->output.buffer);
    messages_free(&channel->messages);
}

void turns_free(Turns *turns) {
    assert(turns->parked_bytes == 0);
    free(turns->places);
}

bool turns_are_congested(Turns *turns) {
    pthread_mutex_lock(&turns->lock);
    bool congested = turns->is_congested;
    pthread_mutex_unlock(&turns->lock);
    return congested;
}

void channel_begin(Channel *channel, uint64_t ticket) {
    assert(channel->output.buffer.length == 0 && !messages_are_waiting(&channel->messages));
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
    buffer_free(&parked->output);
    messages_free(&parked->messages);
    parked->occupied = false;
}

// With the lock held. False if there is no room.
static bool park(Channel *channel) {
    Turns *turns = channel->turns;
    Buffer *output = &channel->output.buffer, *messages = &channel->messages.bytes;
    size_t bytes = output->length + messages->length;
    if (channel->ticket - turns->current >= PARKING_PLACES ||
        turns->parked_bytes + bytes > MOST_PARKED)
        return false;
    if (turns->places == NULL)
        turns->places = calloc(PARKING_PLACES, sizeof *turns->places);
    if (turns->places == NULL)
        return false;
    Parked *parked = &turns->places[channel->ticket % PARKING_PLACES];
    assert(!parked->occupied);
    if (!copy_buffer(&parked->output, output) || !copy_buffer(&parked->messages.bytes, messages)) {
        free_parked(parked);
        return false;
    }
    parked->occupied = true;
    turns->parked_bytes += bytes;
    output->length = channel->output.committed = 0;
    buffer_clear(messages);
    return true;
}

// Hands over what later tickets have parked, up to the first that is still at work.
static void pass_turn(Turns *turns, bool eager) {
    while (true) {
        if (eager)
            turns->frontend->flush(turns->frontend);
        pthread_mutex_lock(&turns->lock);
        turns->current++;
        Parked parked = {0};
        if (turns->places != NULL) {
            parked = turns->places[turns->current % PARKING_PLACES];
            turns->places[turns->current % PARKING_PLACES] = (Parked){0};
            turns->parked_bytes -= parked.output.length + parked.messages.bytes.length;
        }
        if (!parked.occupied)
            pthread_cond_broadcast(&turns->advanced);
        pthread_mutex_unlock(&turns->lock);
        if (!parked.occupied)
            return;
        deliver(turns, &parked.output, &parked.messages, turns->timed);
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
        channel_await_turn(channel);
        pass_turn(turns, channel->output.eager);
    }
}
