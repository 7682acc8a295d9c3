// zstd through libzstd, with windows as long as the format allows (zstd --long=31).
#include "input/unpack/codec.h"

#include <stdlib.h>
#include <zstd.h>
#include <zstd_errors.h>

// clang-format off
#define ZSTD_FUNCTIONS(F)                                                                          \
    F(ZSTD_createDCtx) F(ZSTD_freeDCtx) F(ZSTD_dParam_getBounds) F(ZSTD_DCtx_setParameter)         \
    F(ZSTD_decompressStream) F(ZSTD_getErrorCode) F(ZSTD_getErrorName)
// clang-format on

typedef struct {
    ZSTD_FUNCTIONS(LIBRARY_MEMBER)
} Libzstd;

typedef struct {
    Codec codec;
    const Libzstd *api;
    ZSTD_DCtx *context;
    bool may_hold_output; // libzstd may have decoded bytes that have not been taken yet
} ZstdCodec;

static CodecStep fail(const ZstdCodec *zstd, size_t result, Error *error) {
    ZSTD_ErrorCode code = zstd->api->ZSTD_getErrorCode(result);
    if (code == ZSTD_error_memory_allocation)
        return codec_out_of_memory(error);
    // libzstd's words for this blame the memory, but no packer writes such a window.
    if (code == ZSTD_error_frameParameter_windowTooLarge)
        return codec_damaged(error, "invalid window size");
    if (code != ZSTD_error_dictionary_wrong)
        return codec_damaged(error, zstd->api->ZSTD_getErrorName(result));
    error_set(error, "the zstd data needs a dictionary; unpack it with zstd -dc -D DICTIONARY");
    return STEP_FAILED;
}

// A call that meets a fault does not say how much it had put out. So calls take turns: one gets
// bytes and no room, and decodes a block; the next gets room and no bytes, and cannot fail.
static CodecStep step(Codec *self, Flow *flow, Error *error) {
    ZstdCodec *zstd = (ZstdCodec *)self;
    for (;;) {
        bool takes_output = zstd->may_hold_output;
        if (!takes_output && flow->packed.length == 0)
            return STEP_GO_ON;
        ZSTD_inBuffer in = {flow->packed.data, takes_output ? 0 : flow->packed.length, 0};
        ZSTD_outBuffer out = {flow->out, takes_output ? flow->room : 0, 0};
        size_t result = zstd->api->ZSTD_decompressStream(zstd->context, &out, &in);
        if (zstd->api->ZSTD_getErrorCode(result) != ZSTD_error_no_error)
            return fail(zstd, result, error);
        flow_advance(flow, in.pos, out.pos);
        zstd->may_hold_output = result != 0 && (!takes_output || flow->room == 0);
        if (result == 0)
            return STEP_STREAM_ENDED;
        if (flow->room == 0)
            return STEP_GO_ON;
    }
}

static void free_codec(Codec *self) {
    ZstdCodec *zstd = (ZstdCodec *)self;
    zstd->api->ZSTD_freeDCtx(zstd->context);
    free(zstd);
}

Codec *zstd_codec(Libraries *libraries, Error *error) {
    const Library library = LIBRARY(LIBRARY_ZSTD, XPQ_ZSTD, ZSTD_FUNCTIONS, NULL);
    const Libzstd *api = library_load(libraries, &library, error);
    if (api == NULL)
        return NULL;
    ZstdCodec *zstd = malloc(sizeof *zstd);
    ZSTD_DCtx *context = zstd != NULL ? api->ZSTD_createDCtx() : NULL;
    if (context == NULL) {
        free(zstd);
        error_memory(error);
        return NULL;
    }
    api->ZSTD_DCtx_setParameter(context, ZSTD_d_windowLogMax,
                                api->ZSTD_dParam_getBounds(ZSTD_d_windowLogMax).upperBound);
    *zstd = (ZstdCodec){.codec = {step, free_codec}, .api = api, .context = context};
    return &zstd->codec;
}
