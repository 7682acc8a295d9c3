// The start tags seen so far, as a trie of segments: the stretches between attribute values, such
// as `<rom name="`, `" size="` and `"/>`. A tag that follows a path of the trie has the names and
// the spacing of one that passed every check, so only its values are left to look at.
#pragma once

#include "base/str.h"

#include <stdint.h>

enum { SEGMENT_MAX = 120, MEMO_SEGMENTS = 4096, MEMO_SLOT_BITS = 14, MEMO_PROBES = 8 };

typedef struct {
    uint32_t key;  // see segment_key
    uint8_t flags; // TAG_*
    uint8_t element_length, attribute_start, attribute_length;
    char bytes[SEGMENT_MAX];
} Segment;

typedef struct {
    uint16_t slots[1 << MEMO_SLOT_BITS]; // by hash: a segment's number, or 0
    Segment segments[MEMO_SEGMENTS + 1]; // from 1; the last is padding
} MemoTables;

typedef struct {
    void *block;
    MemoTables *tables; // in `block`, on a cache line
    uint32_t count;
} Memo;

// A place in the trie; zeroed, it is the root.
typedef struct {
    uint64_t hash;
    uint32_t segment;
} MemoPath;

static inline uint64_t segment_key(MemoPath before, size_t length) {
    return (uint64_t)length << 16 | before.segment;
}

// Of the first, middle and last words. A collision costs time, and no more than the plain path.
static inline uint64_t segment_hash(MemoPath before, Str segment) {
    size_t head = segment.length < 8 ? segment.length : 8;
    size_t tail = segment.length - head;
    uint64_t mixed = load_word(segment.data) + load_word(segment.data + tail / 2) * 8 +
                     load_word(segment.data + tail) * 3;
    uint64_t used = head < 8 ? (1ULL << 8 * head) - 1 : UINT64_MAX;
    return ((mixed & used) + before.hash) * 0x9E3779B97F4A7C15U;
}

static inline size_t memo_slot(uint64_t hash, size_t probe) {
    return ((hash >> (64 - MEMO_SLOT_BITS)) + probe) % (1 << MEMO_SLOT_BITS);
}

bool memo_prepare(Memo *memo);
void memo_free(Memo *memo);
// Call it before each tag to be learnt: a full memo starts afresh.
void memo_make_room(Memo *memo);
// Moves `path` along `bytes`, which then have the `facts`. False if they cannot be held.
bool memo_learn(Memo *memo, MemoPath *path, Str bytes, const Segment *facts);
