// What decompress.c asks of each compression library: to turn the bytes at hand into output. A
// codec never reads a source, so it knows nothing of pipes, padding or cuts.
#pragma once

#include "base/libraries.h"

// The bytes at hand and the room for output. A step advances both past what it has used.
typedef struct {
    Str packed;
    uint64_t offset; // of `packed` in all the compressed bytes
    // No more can be had for now. Unless this is set, a codec may put off work to be given more.
    bool is_starved;
    char *out;
    size_t room;
} Flow;

typedef enum {
    STEP_GO_ON,        // if it used neither bytes nor room, it wants more bytes
    STEP_STREAM_ENDED, // a next step would begin another stream
    STEP_DAMAGED,      // the error says how, in a phrase such as "wrong checksum"
    STEP_FAILED,       // for another cause, which the error gives in full
} CodecStep;

typedef struct Codec Codec;

// Each codec embeds this as its first member. What it puts out before a fault must depend on the
// bytes alone, not on how they are cut into steps or on its threads.
struct Codec {
    CodecStep (*step)(Codec *self, Flow *flow, Error *error);
    void (*free)(Codec *self);
};

// Each loads its library, and exists only if the build found that.
Codec *zlib_codec(Libraries *libraries, Error *error);
Codec *isal_codec(Libraries *libraries, Error *error);
Codec *bzip2_codec(Libraries *libraries, unsigned threads, Error *error);
Codec *xz_codec(Libraries *libraries, unsigned threads, Error *error);
Codec *zstd_codec(Libraries *libraries, Error *error);

static inline void flow_advance(Flow *flow, size_t consumed, size_t produced) {
    flow->packed = str_after(flow->packed, consumed);
    flow->offset += consumed;
    flow->out += produced;
    flow->room -= produced;
}

// For libraries that count in 32 bits.
static inline unsigned codec_clamp(size_t size) {
    return size < 1U << 30 ? (unsigned)size : 1U << 30;
}

static inline CodecStep codec_damaged(Error *error, const char *how) {
    error_set(error, "%s", how);
    return STEP_DAMAGED;
}

static inline CodecStep codec_out_of_memory(Error *error) {
    error_memory(error);
    return STEP_FAILED;
}
