// bzip2, a block at a time, so that threads can share the work. A stream is:
//
//     "BZh" level   { BLOCK_MARK checksum data }   END_MARK checksum   padding to a byte
//
// Blocks do not depend on each other, but they begin at any bit, and nothing gives their length. So
// a look-ahead searches for the 48-bit marks, across streams too, and queues the bits between each
// BLOCK_MARK and the next mark as a block. A walk through the stream then takes them in order.
//
// A mark may also stand by chance within a block's data. The block then turns out to need more
// input, and is lengthened to the next mark. What was queued for the false mark is dropped.
#include "input/unpack/codec.h"

#include "base/invariant.h"
#include "input/unpack/bzip2_queue.h"

#include <stdlib.h>

// Positions count bits, from the start of all the compressed bytes.
#define NOWHERE UINT64_MAX
#define BLOCK_MARK UINT64_C(0x314159265359)
#define END_MARK UINT64_C(0x177245385090)

enum {
    HEADER_BITS = 32,
    MARK_BITS = 48,
    CHECKSUM_BITS = 32,
    MARK_SPAN = 7, // the bytes that a mark may touch
    // A block has at most 900,000 symbols of 20 bits, and their tables.
    LONGEST_BLOCK = 20000000,
};

typedef struct {
    Codec codec;
    Bzip2Queue *queue;
    // Wherever a mark begins in a byte, it fills the next two. For each value of these, a bit for
    // each of the 8 beginnings of either mark that gives that value.
    uint16_t second_byte[256], third_byte[256];

    bool is_in_stream;
    uint64_t position; // of the walk: a mark should be here
    uint32_t checksum; // of the stream so far

    uint64_t searched_to; // by the look-ahead
    uint64_t unqueued;    // a BLOCK_MARK that it has found, with no mark after it yet; or NOWHERE
    uint64_t lookahead_bits; // how far it may go past the walk
} Bzip2Codec;

static uint64_t first_bit(const Flow *flow) {
    return 8 * flow->offset;
}

static uint64_t end_bit(const Flow *flow) {
    return 8 * (flow->offset + flow->packed.length);
}

// At most 56 bits, which are at hand.
static uint64_t bits_at(const Flow *flow, uint64_t position, unsigned count) {
    assert(position >= first_bit(flow) && position + count <= end_bit(flow));
    uint64_t value = 0, byte = position / 8;
    for (; 8 * byte < position + count; byte++)
        value = value << 8 | (unsigned char)flow->packed.data[byte - flow->offset];
    return value >> (8 * byte - position - count) & ((UINT64_C(1) << count) - 1);
}

static Bits bits_between(const Flow *flow, uint64_t start, uint64_t end) {
    return (Bits){flow->packed.data, (size_t)(start - first_bit(flow)),
                  (size_t)(end - first_bit(flow))};
}

// The first mark at or after *from, or NOWHERE. Moves *from past all that it has searched.
static uint64_t find_mark(const Bzip2Codec *bzip2, const Flow *flow, uint64_t *from) {
    const unsigned char *bytes = (const unsigned char *)flow->packed.data;
    size_t at = (size_t)(*from / 8 - flow->offset);
    for (; at + MARK_SPAN <= flow->packed.length; at++) {
        if ((bzip2->second_byte[bytes[at + 1]] & bzip2->third_byte[bytes[at + 2]]) == 0)
            continue;
        for (unsigned bit = 0; bit < 8; bit++) {
            uint64_t position = first_bit(flow) + 8 * at + bit;
            uint64_t bits = bits_at(flow, position, MARK_BITS);
            if (position >= *from && (bits == BLOCK_MARK || bits == END_MARK)) {
                *from = position + 1;
                return position;
            }
        }
    }
    if (*from < first_bit(flow) + 8 * at)
        *from = first_bit(flow) + 8 * at;
    return NOWHERE;
}

// Fills the queue, and gives whether more bytes would help with that.
static bool look_ahead(Bzip2Codec *bzip2, const Flow *flow) {
    if (bzip2->searched_to < bzip2->position)
        bzip2->searched_to = bzip2->position;
    if (bzip2->unqueued < bzip2->position)
        bzip2->unqueued = NOWHERE;
    while (bzip2_queue_has_room(bzip2->queue)) {
        uint64_t mark = find_mark(bzip2, flow, &bzip2->searched_to);
        if (mark == NOWHERE)
            return end_bit(flow) - bzip2->position < bzip2->lookahead_bits;
        if (bzip2->unqueued != NOWHERE)
            bzip2_queue_add(bzip2->queue, bzip2->unqueued,
                            bits_between(flow, bzip2->unqueued, mark));
        bzip2->unqueued = bits_at(flow, mark, MARK_BITS) == BLOCK_MARK ? mark : NOWHERE;
    }
    return false;
}

// Gives up the bytes that lie wholly before the new position.
static void move_to(Bzip2Codec *bzip2, Flow *flow, uint64_t position) {
    bzip2->position = position;
    flow_advance(flow, (size_t)(position / 8 - flow->offset), 0);
}

static CodecStep end_stream(Bzip2Codec *bzip2, Flow *flow, uint32_t checksum, Error *error) {
    if (checksum != bzip2->checksum)
        return codec_damaged(error, "wrong checksum");
    move_to(bzip2, flow, (bzip2->position + MARK_BITS + CHECKSUM_BITS + 7) / 8 * 8);
    bzip2->is_in_stream = false;
    return STEP_STREAM_ENDED;
}

// The block at the walk's position, lengthened until it is whole. NULL if its end is not at hand.
static Bzip2Block *whole_block(Bzip2Codec *bzip2, const Flow *flow) {
    Bzip2Block *block;
    while ((block = bzip2_queue_first(bzip2->queue)) != NULL && block->start < bzip2->position) {
        bzip2_queue_drop(bzip2->queue);
        look_ahead(bzip2, flow);
    }
    assert(block == NULL || block->start == bzip2->position);
    while (block != NULL && block->result == BLOCK_MORE_INPUT) {
        uint64_t from = block->end + 1, end = find_mark(bzip2, flow, &from);
        if (end == NOWHERE)
            return NULL;
        Bits bits = bits_between(flow, block->start, end);
        bzip2_queue_resume(bzip2->queue, &bits);
    }
    return block;
}

static CodecStep read_block(Bzip2Codec *bzip2, Flow *flow, uint32_t checksum, Error *error) {
    Bzip2Block *block = whole_block(bzip2, flow);
    if ((block != NULL ? block->end : end_bit(flow) - 8 * MARK_SPAN) - bzip2->position >
        LONGEST_BLOCK)
        return codec_damaged(error, "a block has no end");
    if (block == NULL)
        return STEP_GO_ON;
    if (block->result == BLOCK_MORE_OUTPUT && block->output.length == 0)
        bzip2_queue_resume(bzip2->queue, NULL);
    switch (block->result) {
    case BLOCK_DAMAGED:
        return codec_damaged(error, "invalid data or wrong checksum");
    case BLOCK_OUT_OF_MEMORY:
        return codec_out_of_memory(error);
    case BLOCK_MORE_INPUT:
        UNREACHABLE();
    case BLOCK_MORE_OUTPUT:
    case BLOCK_COMPLETE:
        break;
    }
    size_t count = block->output.length < flow->room ? block->output.length : flow->room;
    memcpy(flow->out, block->output.data, count);
    block->output = str_after(block->output, count);
    flow_advance(flow, 0, count);
    if (block->result == BLOCK_COMPLETE && block->output.length == 0) {
        bzip2->checksum = (bzip2->checksum << 1 | bzip2->checksum >> 31) ^ checksum;
        move_to(bzip2, flow, block->end);
        bzip2_queue_drop(bzip2->queue);
    }
    return STEP_GO_ON;
}

static CodecStep step(Codec *self, Flow *flow, Error *error) {
    Bzip2Codec *bzip2 = (Bzip2Codec *)self;
    if (!bzip2->is_in_stream) {
        if (end_bit(flow) < first_bit(flow) + HEADER_BITS)
            return STEP_GO_ON;
        move_to(bzip2, flow, first_bit(flow) + HEADER_BITS);
        bzip2->is_in_stream = true;
        bzip2->checksum = 0;
    }
    if (end_bit(flow) < bzip2->position + MARK_BITS + CHECKSUM_BITS)
        return STEP_GO_ON;
    uint64_t mark = bits_at(flow, bzip2->position, MARK_BITS);
    uint32_t checksum = (uint32_t)bits_at(flow, bzip2->position + MARK_BITS, CHECKSUM_BITS);
    if (mark == END_MARK)
        return end_stream(bzip2, flow, checksum, error);
    if (mark != BLOCK_MARK)
        return codec_damaged(error, "invalid header");
    if (look_ahead(bzip2, flow) && !flow->is_starved)
        return STEP_GO_ON;
    return read_block(bzip2, flow, checksum, error);
}

static void free_codec(Codec *self) {
    bzip2_queue_free(((Bzip2Codec *)self)->queue);
    free(self);
}

Codec *bzip2_codec(Libraries *libraries, unsigned threads, Error *error) {
    Bzip2Queue *queue = bzip2_queue_new(libraries, threads, error);
    if (queue == NULL)
        return NULL;
    Bzip2Codec *bzip2 = malloc(sizeof *bzip2);
    if (bzip2 == NULL) {
        bzip2_queue_free(queue);
        error_memory(error);
        return NULL;
    }
    *bzip2 = (Bzip2Codec){.codec = {step, free_codec},
                          .queue = queue,
                          .unqueued = NOWHERE,
                          .lookahead_bits = (uint64_t)threads * LONGEST_BLOCK};
    for (unsigned beginning = 0; beginning < 16; beginning++) {
        // The MARK_SPAN bytes, with the mark in them from bit `beginning % 8` on.
        uint64_t span = (beginning < 8 ? BLOCK_MARK : END_MARK) << (8 - beginning % 8);
        bzip2->second_byte[span >> 40 & 0xFF] |= 1U << beginning;
        bzip2->third_byte[span >> 32 & 0xFF] |= 1U << beginning;
    }
    return &bzip2->codec;
}
