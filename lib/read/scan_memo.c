#include "read/scan_memo.h"

#include <stdlib.h>

enum { CACHE_LINE = 64, ROOM_FOR_A_TAG = 256 };

bool memo_prepare(Memo *memo) {
    if (memo->block != NULL)
        return true;
    char *block = calloc(1, sizeof(MemoTables) + CACHE_LINE);
    if (block == NULL)
        return false;
    *memo = (Memo){block, (MemoTables *)(block + CACHE_LINE - (uintptr_t)block % CACHE_LINE), 1};
    return true;
}

void memo_free(Memo *memo) {
    free(memo->block);
    *memo = (Memo){0};
}

void memo_make_room(Memo *memo) {
    if (memo->count + ROOM_FOR_A_TAG > MEMO_SEGMENTS) {
        memset(memo->tables->slots, 0, sizeof memo->tables->slots);
        memo->count = 1;
    }
}

bool memo_learn(Memo *memo, MemoPath *path, Str bytes, const Segment *facts) {
    if (bytes.length > SEGMENT_MAX || memo->count == MEMO_SEGMENTS)
        return false;
    uint64_t hash = segment_hash(*path, bytes);
    uint32_t key = (uint32_t)segment_key(*path, bytes.length);
    for (size_t probe = 0; probe < MEMO_PROBES; probe++) {
        uint16_t *slot = &memo->tables->slots[memo_slot(hash, probe)];
        if (*slot == 0) {
            *slot = (uint16_t)memo->count++;
            Segment *fresh = &memo->tables->segments[*slot];
            *fresh = *facts;
            fresh->key = key;
            memcpy(fresh->bytes, bytes.data, bytes.length);
        }
        const Segment *segment = &memo->tables->segments[*slot];
        if (segment->key == key && memcmp(segment->bytes, bytes.data, bytes.length) == 0) {
            *path = (MemoPath){hash, *slot};
            return true;
        }
    }
    return false;
}
