// xz through liblzma. From version 5.4 that decodes blocks on threads, if their headers give their
// sizes, as those written by `xz -T` do.
#include "input/unpack/codec.h"

#include "base/thread.h"

#include <lzma.h>
#include <stdlib.h>
#include <sys/resource.h>

#define HAS_THREADS (LZMA_VERSION >= 50040002)

#define LZMA_FUNCTIONS(F) F(lzma_stream_decoder) F(lzma_code) F(lzma_end)

typedef struct {
    LZMA_FUNCTIONS(LIBRARY_MEMBER)
} Liblzma;

typedef struct {
    Codec codec;
    const Liblzma *api;
    Libraries *libraries;
    unsigned threads;
    bool is_in_stream, uses_threads;
    lzma_stream stream;
} XzCodec;

#if HAS_THREADS
// Enough for a block of xz's default level: 24 MB, its packed bytes and a dictionary of 8 MB. With
// larger blocks liblzma uses fewer threads.
enum { MEMORY_PER_THREAD = 48 << 20, MOST_THREADS = 32, SMALL_STREAM = 1 << 20 };

static void *do_nothing(void *argument) {
    return argument;
}

// liblzma fails for good if it cannot get a thread or its memory, where one thread would succeed.
static bool can_afford_threads(void) {
    struct rlimit limit;
    pthread_t thread;
    return getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur == RLIM_INFINITY &&
           thread_start(&thread, do_nothing, NULL) && pthread_join(thread, NULL) == 0;
}

// It has a list of its own, since the library that is loaded may be older than the header.
#define THREADED_FUNCTIONS(F) F(lzma_stream_decoder_mt)

typedef struct {
    THREADED_FUNCTIONS(LIBRARY_MEMBER)
} ThreadedLiblzma;

// NULL if the next stream is to be decoded on this thread.
static const ThreadedLiblzma *threaded_decoder(const XzCodec *xz) {
    const Library library = LIBRARY(LIBRARY_XZ_THREADS, XPQ_XZ, THREADED_FUNCTIONS, NULL);
    // liblzma starts its threads afresh for each stream, which does not pay if they are small.
    bool follows_small = xz->stream.total_in > 0 && xz->stream.total_out < SMALL_STREAM;
    if (xz->threads == 1 || follows_small || !can_afford_threads())
        return NULL;
    return library_load(xz->libraries, &library, &(Error){0});
}
#endif

static lzma_ret begin_stream(XzCodec *xz) {
#if HAS_THREADS
    const ThreadedLiblzma *threaded = threaded_decoder(xz);
    xz->uses_threads = threaded != NULL;
    if (threaded != NULL) {
        unsigned threads = xz->threads < MOST_THREADS ? xz->threads : MOST_THREADS;
        const lzma_mt options = {.threads = threads,
                                 .memlimit_threading = (uint64_t)threads * MEMORY_PER_THREAD,
                                 .memlimit_stop = UINT64_MAX};
        return threaded->lzma_stream_decoder_mt(&xz->stream, &options);
    }
#endif
    return xz->api->lzma_stream_decoder(&xz->stream, UINT64_MAX, 0);
}

static CodecStep fail(const XzCodec *xz, lzma_ret status, Error *error) {
    if (status == LZMA_MEM_ERROR && !xz->uses_threads)
        return codec_out_of_memory(error);
    if (status == LZMA_MEM_ERROR)
        error_from_system(error, "out of memory or of threads for xz; -j1 needs less");
    else if (status == LZMA_OPTIONS_ERROR)
        error_set(error, "the xz data uses a filter or an option that this liblzma lacks");
    else
        return codec_damaged(error, "invalid data or wrong checksum");
    return STEP_FAILED;
}

static CodecStep step(Codec *self, Flow *flow, Error *error) {
    XzCodec *xz = (XzCodec *)self;
    lzma_stream *stream = &xz->stream;
    lzma_ret status = xz->is_in_stream ? LZMA_OK : begin_stream(xz);
    xz->is_in_stream = true;
    stream->next_in = (const uint8_t *)flow->packed.data;
    stream->avail_in = flow->packed.length;
    stream->next_out = (uint8_t *)flow->out;
    stream->avail_out = flow->room;
    // A first call may return idle without waiting for the threads. A second gives LZMA_BUF_ERROR
    // if there is truly nothing to do.
    while (status == LZMA_OK && stream->avail_in == flow->packed.length &&
           stream->avail_out == flow->room)
        status = xz->api->lzma_code(stream, LZMA_RUN);
    flow_advance(flow, flow->packed.length - stream->avail_in, flow->room - stream->avail_out);
    if (status == LZMA_OK || status == LZMA_BUF_ERROR)
        return STEP_GO_ON;
    if (status != LZMA_STREAM_END)
        return fail(xz, status, error);
    xz->is_in_stream = false;
    return STEP_STREAM_ENDED;
}

static void free_codec(Codec *self) {
    XzCodec *xz = (XzCodec *)self;
    xz->api->lzma_end(&xz->stream);
    free(xz);
}

Codec *xz_codec(Libraries *libraries, unsigned threads, Error *error) {
    const Library library = LIBRARY(LIBRARY_XZ, XPQ_XZ, LZMA_FUNCTIONS, NULL);
    const Liblzma *api = library_load(libraries, &library, error);
    if (api == NULL)
        return NULL;
    XzCodec *xz = malloc(sizeof *xz);
    if (xz == NULL) {
        error_memory(error);
        return NULL;
    }
    *xz = (XzCodec){.codec = {step, free_codec},
                    .api = api,
                    .libraries = libraries,
                    .threads = threads,
                    .stream = LZMA_STREAM_INIT};
    return &xz->codec;
}
