// The thread fills a ring of blocks, and the reader empties it.
//
// The thread never waits for a pipe, since nothing could then make it stop. When the source below
// stalls, it says so and sleeps. The reader then owns that source, and may wait on it.
#include "input/source/read_ahead.h"

#include "base/thread.h"

#include <stdlib.h>

enum { BLOCKS = 8, BLOCKS_BEFORE_START = 4 };

typedef enum {
    THREAD_UNSTARTED,
    THREAD_REFUSED, // it could not start
    THREAD_STARTED,
} ThreadStage;

typedef struct {
    Source source;
    size_t block_size;
    ThreadStage stage;
    uint64_t read_directly; // before the thread started
    pthread_t thread;
    char *blocks;           // end to end
    size_t lengths[BLOCKS]; // of what each holds
    size_t taken;           // from the oldest block

    pthread_mutex_t lock; // guards the rest
    pthread_cond_t changed;
    uint64_t filled, emptied; // numbers of blocks so far; the nth is at n % BLOCKS
    bool is_parked;           // the source below has stalled or is over, and the thread sleeps
    bool is_closing;
} ReadAhead;

static char *block_bytes(const ReadAhead *ahead, uint64_t number) {
    return ahead->blocks + number % BLOCKS * ahead->block_size;
}

static void *fill_blocks(void *argument) {
    ReadAhead *ahead = argument;
    pthread_mutex_lock(&ahead->lock);
    while (!ahead->is_closing) {
        if (ahead->is_parked || ahead->filled - ahead->emptied == BLOCKS) {
            pthread_cond_wait(&ahead->changed, &ahead->lock);
            continue;
        }
        uint64_t number = ahead->filled;
        pthread_mutex_unlock(&ahead->lock);
        size_t length =
            source_read(ahead->source.below, block_bytes(ahead, number), ahead->block_size, false);
        pthread_mutex_lock(&ahead->lock);
        ahead->lengths[number % BLOCKS] = length;
        ahead->filled += length > 0;
        ahead->is_parked = length == 0;
        pthread_cond_signal(&ahead->changed);
    }
    pthread_mutex_unlock(&ahead->lock);
    return NULL;
}

static size_t read_directly(ReadAhead *ahead, char *bytes, size_t capacity, bool may_wait) {
    Source *below = ahead->source.below;
    size_t count = source_read(below, bytes, capacity, may_wait);
    if (source_is_drained(below))
        source_end_like(&ahead->source, below);
    return count;
}

// Gives whether a block is filled. If not, the thread is parked.
static bool await_block(ReadAhead *ahead) {
    pthread_mutex_lock(&ahead->lock);
    if (ahead->is_parked) {
        ahead->is_parked = false; // more may have come since
        pthread_cond_signal(&ahead->changed);
    }
    while (ahead->filled == ahead->emptied && !ahead->is_parked)
        pthread_cond_wait(&ahead->changed, &ahead->lock);
    bool has_block = ahead->filled > ahead->emptied;
    pthread_mutex_unlock(&ahead->lock);
    return has_block;
}

static size_t take_from_block(ReadAhead *ahead, char *bytes, size_t capacity) {
    size_t rest = ahead->lengths[ahead->emptied % BLOCKS] - ahead->taken;
    size_t count = rest < capacity ? rest : capacity;
    memcpy(bytes, block_bytes(ahead, ahead->emptied) + ahead->taken, count);
    ahead->taken += count;
    if (count == rest) {
        ahead->taken = 0;
        pthread_mutex_lock(&ahead->lock);
        ahead->emptied++;
        pthread_cond_signal(&ahead->changed);
        pthread_mutex_unlock(&ahead->lock);
    }
    return count;
}

static size_t produce(Source *self, char *bytes, size_t capacity, bool may_wait) {
    ReadAhead *ahead = (ReadAhead *)self;
    if (ahead->stage == THREAD_UNSTARTED &&
        ahead->read_directly >= BLOCKS_BEFORE_START * ahead->block_size) {
        ahead->blocks = malloc(BLOCKS * ahead->block_size);
        bool started = ahead->blocks != NULL && thread_start(&ahead->thread, fill_blocks, ahead);
        ahead->stage = started ? THREAD_STARTED : THREAD_REFUSED;
    }
    if (ahead->stage == THREAD_STARTED && await_block(ahead))
        return take_from_block(ahead, bytes, capacity);
    size_t count = read_directly(ahead, bytes, capacity, may_wait);
    ahead->read_directly += count;
    return count;
}

static void release(Source *self) {
    ReadAhead *ahead = (ReadAhead *)self;
    if (ahead->stage == THREAD_STARTED) {
        pthread_mutex_lock(&ahead->lock);
        ahead->is_closing = true;
        pthread_cond_signal(&ahead->changed);
        pthread_mutex_unlock(&ahead->lock);
        pthread_join(ahead->thread, NULL);
    }
    pthread_cond_destroy(&ahead->changed);
    free(ahead->blocks);
}

Source *read_ahead_open(Source *below, size_t block_size, Error *error) {
    ReadAhead *ahead = malloc(sizeof *ahead);
    if (ahead == NULL) {
        error_memory(error);
        return NULL;
    }
    *ahead = (ReadAhead){.source = {.produce = produce, .release = release, .below = below},
                         .block_size = block_size,
                         .lock = PTHREAD_MUTEX_INITIALIZER,
                         .changed = PTHREAD_COND_INITIALIZER};
    return &ahead->source;
}
