// Feeds a codec from the source below, and deals with all that lies between and after its streams.
#include "input/unpack/decompress.h"

#include "base/invariant.h"
#include "config.h"
#include "input/source/read_ahead.h"
#include "input/unpack/codec.h"

#include <stdlib.h>

enum { PACKED_READ_SIZE = 128 << 10, DEFAULT_BLOCK_SIZE = 256 << 10 };

// How a stream begins: each byte lies between its `lowest` and its `highest`.
typedef struct {
    Compression compression;
    size_t length;
    unsigned char lowest[COMPRESSION_MAGIC_MAX], highest[COMPRESSION_MAGIC_MAX];
} Magic;

static const Magic magics[] = {
    {COMPRESSION_GZIP, 2, {0x1F, 0x8B}, {0x1F, 0x8B}},
    {COMPRESSION_BZIP2, 4, {'B', 'Z', 'h', '1'}, {'B', 'Z', 'h', '9'}},
    {COMPRESSION_XZ, 6, {0xFD, '7', 'z', 'X', 'Z', 0}, {0xFD, '7', 'z', 'X', 'Z', 0}},
    {COMPRESSION_ZSTD, 4, {0x28, 0xB5, 0x2F, 0xFD}, {0x28, 0xB5, 0x2F, 0xFD}},
    {COMPRESSION_ZSTD, 4, {0x50, 0x2A, 0x4D, 0x18}, {0x5F, 0x2A, 0x4D, 0x18}}, // a skippable frame
};

// Whether the bytes agree with the magic, as far as they go.
static bool may_begin_with(Str head, const Magic *magic) {
    for (size_t i = 0; i < magic->length && i < head.length; i++) {
        unsigned char byte = (unsigned char)head.data[i];
        if (byte < magic->lowest[i] || byte > magic->highest[i])
            return false;
    }
    return true;
}

bool compression_of(Str head, Compression *compression) {
    for (const Magic *magic = magics; magic < magics + COUNT_OF(magics); magic++) {
        if (head.length >= magic->length && may_begin_with(head, magic)) {
            *compression = magic->compression;
            return true;
        }
    }
    return false;
}

static bool may_begin_stream(Str head, Compression compression) {
    for (const Magic *magic = magics; magic < magics + COUNT_OF(magics); magic++)
        if (magic->compression == compression && may_begin_with(head, magic))
            return true;
    return false;
}

static const char *compression_name(Compression compression) {
    switch (compression) {
    case COMPRESSION_GZIP:
        return "gzip";
    case COMPRESSION_BZIP2:
        return "bzip2";
    case COMPRESSION_XZ:
        return "xz";
    case COMPRESSION_ZSTD:
        return "zstd";
    }
    UNREACHABLE();
}

typedef struct {
    Source source;
    Decompression how;
    Codec *codec;
    uint64_t offset; // of the next byte below
    bool is_between_streams;
} Decompressor;

// Gives whether the codec got anywhere with the bytes that are buffered below.
static bool take_step(Decompressor *decompressor, Flow *flow, bool is_starved) {
    Source *self = &decompressor->source;
    size_t room = flow->room;
    Error cause;
    cause.failed = false;
    flow->packed = source_ahead(self->below);
    flow->offset = decompressor->offset;
    flow->is_starved = is_starved;
    CodecStep step = decompressor->codec->step(decompressor->codec, flow, &cause);
    size_t consumed = (size_t)(flow->offset - decompressor->offset);
    source_skip(self->below, consumed);
    decompressor->offset += consumed;
    switch (step) {
    case STEP_GO_ON:
        return consumed > 0 || flow->room < room;
    case STEP_STREAM_ENDED:
        decompressor->is_between_streams = true;
        return true;
    case STEP_DAMAGED:
        error_set(&self->fault, "damaged %s data: %s", decompressor->how.name, cause.message);
        self->gave_wrong_bytes = true;
        return true;
    case STEP_FAILED:
        self->fault = cause;
        return true;
    }
    UNREACHABLE();
}

static void fail_for_cut(Decompressor *decompressor) {
    Source *self = &decompressor->source;
    if (self->below->fault.failed)
        source_end_like(self, self->below);
    else
        error_set(&self->fault, "truncated %s data", decompressor->how.name);
}

// Makes some progress within a stream. False if it stalled.
static bool advance(Decompressor *decompressor, Flow *flow, bool may_wait) {
    Source *below = decompressor->source.below;
    size_t at_hand = source_ahead(below).length;
    if (at_hand > 0 && take_step(decompressor, flow, false))
        return true;
    source_fill(below, at_hand + 1, false);
    if (source_ahead(below).length > at_hand || take_step(decompressor, flow, true))
        return true;
    if (!source_is_over(below))
        return source_fill(below, at_hand + 1, may_wait);
    fail_for_cut(decompressor);
    return true;
}

static void meet_trailing_bytes(Decompressor *decompressor) {
    Source *self = &decompressor->source;
    if (decompressor->how.options->recover)
        self->ended = self->passed_trailing_bytes = true;
    else
        error_set(&self->fault, "trailing bytes after the %s data; --recover ignores them",
                  decompressor->how.name);
}

// Makes some progress towards the next stream or the end. False if it stalled.
static bool find_stream(Decompressor *decompressor, bool may_wait) {
    Source *below = decompressor->source.below;
    if (!source_skip_padding(below, &decompressor->offset, may_wait) ||
        !source_fill(below, COMPRESSION_MAGIC_MAX, may_wait))
        return false;
    Str head = source_ahead(below);
    if (head.length == 0)
        source_end_like(&decompressor->source, below);
    else if (may_begin_stream(head, decompressor->how.compression))
        decompressor->is_between_streams = false;
    else
        meet_trailing_bytes(decompressor);
    return true;
}

static size_t produce(Source *self, char *bytes, size_t capacity, bool may_wait) {
    Decompressor *decompressor = (Decompressor *)self;
    Flow flow = {.out = bytes, .room = capacity};
    for (bool going = true; going && flow.room > 0 && !source_is_over(self);) {
        bool waits = may_wait && flow.room == capacity;
        going = decompressor->is_between_streams ? find_stream(decompressor, waits)
                                                 : advance(decompressor, &flow, waits);
    }
    return capacity - flow.room;
}

static void release(Source *self) {
    Codec *codec = ((Decompressor *)self)->codec;
    codec->free(codec);
}

__attribute__((unused)) static Codec *refuse(Decompression how, const char *library, Error *error) {
    error_set(error, "cannot read %s files: xpq was built without %s", how.name, library);
    return NULL;
}

static Codec *open_codec(Decompression how, Error *error) {
    Libraries *libraries = how.options->libraries;
    switch (how.compression) {
    case COMPRESSION_GZIP: {
#ifdef XPQ_ISAL
        Codec *fastest = isal_codec(libraries, &(Error){0});
        if (fastest != NULL)
            return fastest;
#endif
        return zlib_codec(libraries, error);
    }
    case COMPRESSION_BZIP2:
#ifdef XPQ_BZIP2
        return bzip2_codec(libraries, how.threads, error);
#else
        return refuse(how, "libbz2", error);
#endif
    case COMPRESSION_XZ:
#ifdef XPQ_XZ
        return xz_codec(libraries, how.threads, error);
#else
        return refuse(how, "liblzma", error);
#endif
    case COMPRESSION_ZSTD:
#ifdef XPQ_ZSTD
        return zstd_codec(libraries, error);
#else
        return refuse(how, "libzstd", error);
#endif
    }
    UNREACHABLE();
}

bool decompress_push(Source **top, Decompression how, Error *error) {
    if (how.name == NULL)
        how.name = compression_name(how.compression);
    Codec *codec = open_codec(how, error);
    if (codec == NULL)
        return false;
    Decompressor *decompressor = malloc(sizeof *decompressor);
    if (decompressor == NULL) {
        codec->free(codec);
        return error_memory(error);
    }
    if ((*top)->peek_size == 0)
        (*top)->peek_size = PACKED_READ_SIZE;
    *decompressor =
        (Decompressor){.source = {.produce = produce, .release = release, .below = *top},
                       .how = how,
                       .codec = codec};
    *top = &decompressor->source;
    if (how.threads == 1)
        return true;
    size_t block_size = how.options->block_size > 0 ? how.options->block_size : DEFAULT_BLOCK_SIZE;
    Source *ahead = read_ahead_open(*top, block_size, error);
    if (ahead != NULL)
        *top = ahead;
    return ahead != NULL;
}
