#include "input/unpack/bzip2_queue.h"

#include "base/invariant.h"
#include "base/thread.h"

#include <bzlib.h>
#include <stdlib.h>
#include <sys/mman.h>

#define BZIP2_FUNCTIONS(F) F(BZ2_bzDecompressInit) F(BZ2_bzDecompress) F(BZ2_bzDecompressEnd)

typedef struct {
    BZIP2_FUNCTIONS(LIBRARY_MEMBER)
} Libbz2;

enum {
    MOST_THREADS = 64,
    // A block gives about 900 KB, but up to 46 MB if it has long runs of one byte. What does not
    // fit is decoded later, by the owner of the queue.
    OUTPUT_SIZE = 4 << 20,
};

#define STREAM_HEADER STR("BZh9") // of the highest level, which allows every block

// Memory of libbz2's, kept from one block to the next since fresh pages are slow.
typedef struct {
    void *memory;
    size_t size;
    bool is_in_use;
} Allocation;

// A place in the queue.
typedef struct {
    Bzip2Block block;
    Buffer packed; // STREAM_HEADER, then the block's bits from the start of a byte
    size_t consumed;
    char *output;
    bz_stream stream;
    bool has_stream, has_output;
    bool is_decoded;           // guarded by the queue's lock
    Allocation allocations[2]; // libbz2 has its state, and the block's table
} Slot;

struct Bzip2Queue {
    const Libbz2 *api;
    pthread_t threads[MOST_THREADS];
    unsigned thread_count, most_threads;
    size_t slot_count;
    uint64_t dropped; // numbers of blocks so far, as the next two; the nth is in n % slot_count

    pthread_mutex_t lock; // guards the next five
    pthread_cond_t has_work, has_result;
    uint64_t added, begun;
    bool is_closing;

    Slot slots[];
};

// libbz2 jumps about a table of 3.6 MB for every byte, which is much faster on huge pages. Clearing
// those would be most of the work for a small block.
static void *allocate_afresh(const Slot *slot, size_t size) {
#ifdef HAVE_HUGE_PAGES
    enum { HUGE_PAGE = 2 << 20, LARGE_BLOCK = 16 << 10 };
    if (size > HUGE_PAGE && slot->packed.length > LARGE_BLOCK) {
        size = (size + HUGE_PAGE - 1) / HUGE_PAGE * HUGE_PAGE;
        void *memory = NULL;
        if (posix_memalign(&memory, HUGE_PAGE, size) != 0)
            return NULL;
        (void)madvise(memory, size, MADV_HUGEPAGE);
        return memory;
    }
#endif
    (void)slot;
    return malloc(size);
}

static void *allocate(void *context, int count, int size) {
    Slot *slot = context;
    size_t total = (size_t)count * (size_t)size;
    for (size_t i = 0; i < COUNT_OF(slot->allocations); i++) {
        Allocation *kept = &slot->allocations[i];
        if (kept->memory == NULL)
            *kept = (Allocation){allocate_afresh(slot, total), total, false};
        if (!kept->is_in_use && kept->size == total) {
            kept->is_in_use = kept->memory != NULL;
            return kept->memory;
        }
    }
    return malloc(total);
}

static void deallocate(void *context, void *memory) {
    Slot *slot = context;
    for (size_t i = 0; i < COUNT_OF(slot->allocations); i++) {
        if (slot->allocations[i].memory == memory) {
            slot->allocations[i].is_in_use = false;
            return;
        }
    }
    free(memory);
}

// Adds to `packed` the bytes that it lacks of `bits`. The last is filled up with the bits that
// truly follow, so all of it is a true beginning of the block, wherever that ends.
static void copy_bits(Buffer *packed, Bits bits) {
    size_t copied = packed->length - STREAM_HEADER.length, total = (bits.end - bits.first + 7) / 8;
    if (!buffer_reserve(packed, total - copied))
        return;
    const unsigned char *restrict from = (const unsigned char *)bits.bytes + bits.first / 8;
    char *restrict to = packed->data + STREAM_HEADER.length;
    unsigned shift = bits.first % 8;
    for (size_t i = copied; i < total; i++)
        to[i] = (char)(from[i] << shift | from[i + 1] >> (8 - shift));
    packed->length = STREAM_HEADER.length + total;
}

static BlockResult decode_some(const Libbz2 *api, Slot *slot) {
    bz_stream *stream = &slot->stream;
    if (slot->output == NULL)
        slot->output = malloc(OUTPUT_SIZE);
    if (!slot->has_stream) {
        *stream = (bz_stream){.bzalloc = allocate, .bzfree = deallocate, .opaque = slot};
        slot->has_stream = api->BZ2_bzDecompressInit(stream, 0, 0) == BZ_OK;
    }
    if (slot->packed.failed || slot->output == NULL || !slot->has_stream)
        return BLOCK_OUT_OF_MEMORY;
    stream->next_in = slot->packed.data + slot->consumed;
    stream->avail_in = (unsigned)(slot->packed.length - slot->consumed);
    stream->next_out = slot->output;
    stream->avail_out = OUTPUT_SIZE;
    int status = api->BZ2_bzDecompress(stream);
    if (status != BZ_OK)
        return status == BZ_MEM_ERROR ? BLOCK_OUT_OF_MEMORY : BLOCK_DAMAGED;
    slot->consumed = slot->packed.length - stream->avail_in;
    slot->block.output = (Str){slot->output, OUTPUT_SIZE - stream->avail_out};
    slot->has_output |= slot->block.output.length > 0;
    // libbz2 puts out nothing until it has read the whole block.
    if (!slot->has_output)
        return BLOCK_MORE_INPUT;
    return stream->avail_out == 0 ? BLOCK_MORE_OUTPUT : BLOCK_COMPLETE;
}

static Slot *slot_of(Bzip2Queue *queue, uint64_t number) {
    return &queue->slots[number % queue->slot_count];
}

// Decodes the oldest block that no one has begun. The lock is held before and after.
static void decode_next(Bzip2Queue *queue) {
    Slot *slot = slot_of(queue, queue->begun++);
    pthread_mutex_unlock(&queue->lock);
    slot->block.result = decode_some(queue->api, slot);
    pthread_mutex_lock(&queue->lock);
    slot->is_decoded = true;
    pthread_cond_signal(&queue->has_result);
}

static void *decode_blocks(void *argument) {
    Bzip2Queue *queue = argument;
    pthread_mutex_lock(&queue->lock);
    while (!queue->is_closing) {
        if (queue->begun < queue->added)
            decode_next(queue);
        else
            pthread_cond_wait(&queue->has_work, &queue->lock);
    }
    pthread_mutex_unlock(&queue->lock);
    return NULL;
}

Bzip2Queue *bzip2_queue_new(Libraries *libraries, unsigned threads, Error *error) {
    const Library library = LIBRARY(LIBRARY_BZIP2, XPQ_BZIP2, BZIP2_FUNCTIONS, NULL);
    const Libbz2 *api = library_load(libraries, &library, error);
    if (api == NULL)
        return NULL;
    unsigned most_threads = threads == 1 ? 0 : threads < MOST_THREADS ? threads : MOST_THREADS;
    size_t slot_count = most_threads + 1;
    Bzip2Queue *queue = calloc(1, sizeof *queue + slot_count * sizeof(Slot));
    if (queue == NULL) {
        error_memory(error);
        return NULL;
    }
    *queue = (Bzip2Queue){.api = api,
                          .most_threads = most_threads,
                          .slot_count = slot_count,
                          .lock = PTHREAD_MUTEX_INITIALIZER,
                          .has_work = PTHREAD_COND_INITIALIZER,
                          .has_result = PTHREAD_COND_INITIALIZER};
    return queue;
}

static void end_stream(const Libbz2 *api, Slot *slot) {
    if (slot->has_stream)
        api->BZ2_bzDecompressEnd(&slot->stream);
    slot->has_stream = false;
}

void bzip2_queue_free(Bzip2Queue *queue) {
    pthread_mutex_lock(&queue->lock);
    queue->is_closing = true;
    pthread_cond_broadcast(&queue->has_work);
    pthread_mutex_unlock(&queue->lock);
    for (unsigned i = 0; i < queue->thread_count; i++)
        pthread_join(queue->threads[i], NULL);
    for (Slot *slot = queue->slots; slot < queue->slots + queue->slot_count; slot++) {
        end_stream(queue->api, slot);
        for (size_t i = 0; i < COUNT_OF(slot->allocations); i++)
            free(slot->allocations[i].memory);
        buffer_free(&slot->packed);
        free(slot->output);
    }
    pthread_cond_destroy(&queue->has_work);
    pthread_cond_destroy(&queue->has_result);
    free(queue);
}

bool bzip2_queue_has_room(const Bzip2Queue *queue) {
    return queue->added - queue->dropped < queue->slot_count;
}

// A file of one block needs no thread. Without any, bzip2_queue_first does the work.
static void add_thread_if_useful(Bzip2Queue *queue) {
    if (queue->added < 2 || queue->thread_count == queue->most_threads)
        return;
    if (thread_start(&queue->threads[queue->thread_count], decode_blocks, queue))
        queue->thread_count++;
    else
        queue->most_threads = queue->thread_count;
}

void bzip2_queue_add(Bzip2Queue *queue, uint64_t start, Bits bits) {
    assert(bzip2_queue_has_room(queue));
    Slot *slot = slot_of(queue, queue->added);
    slot->block = (Bzip2Block){.start = start, .end = start + (bits.end - bits.first)};
    slot->consumed = slot->packed.length = 0;
    slot->has_output = slot->is_decoded = false;
    buffer_add(&slot->packed, STREAM_HEADER);
    if (!slot->packed.failed)
        copy_bits(&slot->packed, bits);
    pthread_mutex_lock(&queue->lock);
    queue->added++;
    pthread_cond_signal(&queue->has_work);
    pthread_mutex_unlock(&queue->lock);
    add_thread_if_useful(queue);
}

Bzip2Block *bzip2_queue_first(Bzip2Queue *queue) {
    if (queue->dropped == queue->added)
        return NULL;
    Slot *slot = slot_of(queue, queue->dropped);
    pthread_mutex_lock(&queue->lock);
    if (queue->begun == queue->dropped)
        decode_next(queue);
    while (!slot->is_decoded)
        pthread_cond_wait(&queue->has_result, &queue->lock);
    pthread_mutex_unlock(&queue->lock);
    return &slot->block;
}

void bzip2_queue_resume(Bzip2Queue *queue, const Bits *bits) {
    Slot *slot = slot_of(queue, queue->dropped);
    assert(slot->block.result == (bits != NULL ? BLOCK_MORE_INPUT : BLOCK_MORE_OUTPUT));
    if (bits != NULL) {
        slot->block.end = slot->block.start + (bits->end - bits->first);
        copy_bits(&slot->packed, *bits);
    }
    slot->block.result = decode_some(queue->api, slot);
}

void bzip2_queue_drop(Bzip2Queue *queue) {
    end_stream(queue->api, slot_of(queue, queue->dropped++));
}
