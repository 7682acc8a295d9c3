// gzip through zlib, which every system has. ISA-L takes its place where that is installed.
#include "input/unpack/codec.h"

#include "input/unpack/crc32.h"

#include <stdlib.h>

#define ZLIB_CONST
#include <zlib.h>

#define ZLIB_FUNCTIONS(F) F(inflateInit2_) F(inflate) F(inflateReset) F(inflateEnd) F(crc32)

typedef struct {
    ZLIB_FUNCTIONS(LIBRARY_MEMBER)
} Zlib;

typedef struct {
    Codec codec;
    const Zlib *api;
    z_stream stream;
} ZlibCodec;

static CodecStep step(Codec *self, Flow *flow, Error *error) {
    ZlibCodec *zlib = (ZlibCodec *)self;
    z_stream *stream = &zlib->stream;
    unsigned given = codec_clamp(flow->packed.length), room = codec_clamp(flow->room);
    stream->next_in = (const Bytef *)flow->packed.data;
    stream->avail_in = given;
    stream->next_out = (Bytef *)flow->out;
    stream->avail_out = room;
    int status = zlib->api->inflate(stream, Z_SYNC_FLUSH);
    flow_advance(flow, given - stream->avail_in, room - stream->avail_out);
    if (status == Z_OK || status == Z_BUF_ERROR)
        return STEP_GO_ON;
    if (status == Z_MEM_ERROR)
        return codec_out_of_memory(error);
    if (status != Z_STREAM_END)
        return codec_damaged(error, stream->msg != NULL ? stream->msg : "invalid block");
    zlib->api->inflateReset(stream);
    return STEP_STREAM_ENDED;
}

static void free_codec(Codec *self) {
    ZlibCodec *zlib = (ZlibCodec *)self;
    zlib->api->inflateEnd(&zlib->stream);
    free(zlib);
}

static const Zlib *load_zlib(Libraries *libraries, Error *error) {
    const Library library = LIBRARY(LIBRARY_ZLIB, XPQ_ZLIB, ZLIB_FUNCTIONS, NULL);
    return library_load(libraries, &library, error);
}

bool crc32_add(Libraries *libraries, uint32_t *crc, Str bytes, Error *error) {
    const Zlib *api = load_zlib(libraries, error);
    while (api != NULL && bytes.length > 0) {
        unsigned count = codec_clamp(bytes.length);
        *crc = (uint32_t)api->crc32(*crc, (const Bytef *)bytes.data, count);
        bytes = str_after(bytes, count);
    }
    return api != NULL;
}

Codec *zlib_codec(Libraries *libraries, Error *error) {
    enum { GZIP_ONLY = 16 };
    const Zlib *api = load_zlib(libraries, error);
    if (api == NULL)
        return NULL;
    ZlibCodec *zlib = calloc(1, sizeof *zlib);
    if (zlib == NULL || api->inflateInit2_(&zlib->stream, MAX_WBITS + GZIP_ONLY, ZLIB_VERSION,
                                           (int)sizeof zlib->stream) != Z_OK) {
        free(zlib);
        error_memory(error);
        return NULL;
    }
    zlib->codec = (Codec){step, free_codec};
    zlib->api = api;
    return &zlib->codec;
}
