// gzip through ISA-L, which inflates two to three times as fast as zlib. It checks the trailer. The
// header (RFC 1952, section 2.3) is read here, since ISA-L 2.30 misreads one that comes in pieces.
#include "input/unpack/codec.h"

#include <isa-l/crc.h>
#include <isa-l/igzip_lib.h>
#include <stdlib.h>

#define ISAL_FUNCTIONS(F)                                                                          \
    F(isal_inflate_init) F(isal_inflate_set_dict) F(isal_inflate) F(crc32_gzip_refl)

typedef struct {
    ISAL_FUNCTIONS(LIBRARY_MEMBER)
} Isal;

typedef struct {
    Codec codec;
    const Isal *api;
    bool is_past_header;
    const char *damage; // met by ISA-L, and reported once its own buffer has been emptied; or NULL
    uint8_t zeros[ISAL_DEF_HIST_SIZE];
    struct inflate_state state;
} IsalCodec;

enum { FIXED_HEADER = 10, LONGEST_HEADER = 1 << 20, METHOD_DEFLATE = 8 };
enum { HAS_CRC = 2, HAS_EXTRA = 4, HAS_NAME = 8, HAS_COMMENT = 16, RESERVED_FLAGS = 0xE0 };

static size_t load_16(const char *bytes) {
    return (unsigned char)bytes[0] | (size_t)(unsigned char)bytes[1] << 8;
}

// The offset after the NUL-terminated text at `at`, which is past the end if the text is.
static size_t after_text(Str bytes, size_t at) {
    const char *end = at < bytes.length ? memchr(bytes.data + at, '\0', bytes.length - at) : NULL;
    return end != NULL ? (size_t)(end - bytes.data) + 1 : bytes.length + 1;
}

// The header's length, which is more than that of the bytes if they do not hold it all.
static size_t header_length(Str bytes, unsigned flags) {
    size_t length = FIXED_HEADER;
    if (flags & HAS_EXTRA)
        length += 2 + (bytes.length >= length + 2 ? load_16(bytes.data + length) : 0);
    if (flags & HAS_NAME)
        length = after_text(bytes, length);
    if (flags & HAS_COMMENT)
        length = after_text(bytes, length);
    return length + (flags & HAS_CRC ? 2 : 0);
}

// Damaged data may refer to bytes before the start. ISA-L would stop there, but with stale bytes at
// the end of its output. Given zeros to refer to, it goes on until the checksum fails.
static void begin_stream(IsalCodec *isal) {
    isal->api->isal_inflate_init(&isal->state);
    isal->api->isal_inflate_set_dict(&isal->state, isal->zeros, sizeof isal->zeros);
    isal->state.crc_flag = ISAL_GZIP_NO_HDR_VER;
}

static CodecStep read_header(IsalCodec *isal, Flow *flow, Error *error) {
    Str bytes = {flow->packed.data,
                 flow->packed.length < LONGEST_HEADER ? flow->packed.length : LONGEST_HEADER};
    if (bytes.length < FIXED_HEADER)
        return STEP_GO_ON;
    unsigned flags = (unsigned char)bytes.data[3];
    if (bytes.data[2] != METHOD_DEFLATE || (flags & RESERVED_FLAGS) != 0)
        return codec_damaged(error, "invalid header");
    size_t length = header_length(bytes, flags);
    if (length > bytes.length)
        return bytes.length < LONGEST_HEADER ? STEP_GO_ON : codec_damaged(error, "invalid header");
    if ((flags & HAS_CRC) &&
        (isal->api->crc32_gzip_refl(0, (const unsigned char *)bytes.data, length - 2) & 0xFFFF) !=
            load_16(bytes.data + length - 2))
        return codec_damaged(error, "wrong checksum of the header");
    flow_advance(flow, length, 0);
    begin_stream(isal);
    isal->is_past_header = true;
    return STEP_GO_ON;
}

// ISA-L inflates into a buffer of its own first, and at a fault leaves there what did not fit.
static CodecStep report_damage(IsalCodec *isal, Flow *flow, Error *error) {
    struct inflate_state *state = &isal->state;
    size_t rest = (size_t)(state->tmp_out_valid - state->tmp_out_processed);
    size_t count = rest < flow->room ? rest : flow->room;
    memcpy(flow->out, state->tmp_out_buffer + state->tmp_out_processed, count);
    state->tmp_out_processed += (int32_t)count;
    flow_advance(flow, 0, count);
    return count < rest ? STEP_GO_ON : codec_damaged(error, isal->damage);
}

// At an invalid symbol, ISA-L may count a match that it has not copied, and so put out stale bytes.
// Takes the longest possible off its own buffer and then off the `produced`, and gives what is
// left.
static size_t without_last_match(struct inflate_state *state, size_t produced) {
    int32_t buffered = state->tmp_out_valid - state->tmp_out_processed;
    int32_t dropped = buffered < ISAL_DEF_MAX_MATCH ? buffered : ISAL_DEF_MAX_MATCH;
    state->tmp_out_valid -= dropped;
    size_t rest = (size_t)(ISAL_DEF_MAX_MATCH - dropped);
    return produced > rest ? produced - rest : 0;
}

static CodecStep step(Codec *self, Flow *flow, Error *error) {
    IsalCodec *isal = (IsalCodec *)self;
    struct inflate_state *state = &isal->state;
    if (!isal->is_past_header)
        return read_header(isal, flow, error);
    if (isal->damage != NULL)
        return report_damage(isal, flow, error);
    unsigned given = codec_clamp(flow->packed.length), room = codec_clamp(flow->room);
    state->next_in = (uint8_t *)flow->packed.data;
    state->avail_in = given;
    state->next_out = (uint8_t *)flow->out;
    state->avail_out = room;
    int status = isal->api->isal_inflate(state);
    size_t produced = room - state->avail_out;
    if (status == ISAL_INVALID_SYMBOL)
        produced = without_last_match(state, produced);
    flow_advance(flow, given - state->avail_in, produced);
    if (status != ISAL_DECOMP_OK) {
        isal->damage = status == ISAL_INCORRECT_CHECKSUM ? "wrong checksum"
                       : status == ISAL_INVALID_SYMBOL   ? "invalid symbol"
                                                         : "invalid block";
        return report_damage(isal, flow, error);
    }
    if (state->block_state != ISAL_BLOCK_FINISH)
        return STEP_GO_ON;
    isal->is_past_header = false;
    return STEP_STREAM_ENDED;
}

static void free_codec(Codec *self) {
    free(self);
}

Codec *isal_codec(Libraries *libraries, Error *error) {
    const Library library = LIBRARY(LIBRARY_ISAL, XPQ_ISAL, ISAL_FUNCTIONS, NULL);
    const Isal *api = library_load(libraries, &library, error);
    if (api == NULL)
        return NULL;
    IsalCodec *isal = malloc(sizeof *isal); // its 85 KB of state need no clearing
    if (isal == NULL) {
        error_memory(error);
        return NULL;
    }
    isal->codec = (Codec){step, free_codec};
    isal->api = api;
    isal->is_past_header = false;
    isal->damage = NULL;
    memset(isal->zeros, 0, sizeof isal->zeros);
    return &isal->codec;
}
