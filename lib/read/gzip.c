#include "read/gzip.h"

#include "config.h"
#include "read/libraries.h"

#include <limits.h>
#include <stdlib.h>

#define ZLIB_CONST
#include <zlib.h>

#define ZLIB_FUNCTIONS(F) F(inflateInit2_) F(inflate) F(inflateReset) F(inflateEnd)

typedef struct {
    ZLIB_FUNCTIONS(LIBRARY_MEMBER)
} Zlib;

typedef struct {
    Source source;
    const Zlib *zlib;
    z_stream stream;
    bool between_members; // a gzip file may be several, back to back and padded with zeros
} Gzip;

// Whether another member follows.
static bool find_member(Source *below) {
    for (Str rest; (rest = source_peek(below, 1)).length > 0; source_skip(below, 1))
        if (rest.data[0] != '\0')
            return true;
    return false;
}

// Inflates what has been read already, and gives whether that achieved anything.
static bool inflate_buffered(Gzip *gzip, Error *fault) {
    z_stream *stream = &gzip->stream;
    Str packed = source_peek(gzip->source.below, 0);
    stream->next_in = (const Bytef *)packed.data;
    stream->avail_in = (uInt)packed.length;
    int status = gzip->zlib->inflate(stream, Z_SYNC_FLUSH);
    source_skip(gzip->source.below, packed.length - stream->avail_in);
    if (status == Z_STREAM_END) {
        gzip->between_members = true;
        gzip->zlib->inflateReset(stream);
    } else if (status == Z_MEM_ERROR) {
        error_memory(fault);
    } else if (status != Z_OK && status != Z_BUF_ERROR) {
        error_set(fault, "damaged gzip data: %s", stream->msg != NULL ? stream->msg : "bad stream");
    }
    return status != Z_BUF_ERROR;
}

static ptrdiff_t produce(Source *self, char *bytes, size_t capacity, Error *fault) {
    Gzip *gzip = (Gzip *)self;
    uInt room = capacity < INT_MAX ? (uInt)capacity : INT_MAX;
    gzip->stream.next_out = (Bytef *)bytes;
    gzip->stream.avail_out = room;
    while (gzip->stream.avail_out == room && !fault->failed) {
        if (gzip->between_members && !find_member(self->below))
            return source_is_sound(self->below, fault) ? 0 : -1;
        gzip->between_members = false;
        if (!inflate_buffered(gzip, fault) && source_peek(self->below, 1).length == 0 &&
            source_is_sound(self->below, fault))
            error_set(fault, "truncated gzip data");
    }
    return gzip->stream.avail_out < room ? (ptrdiff_t)(room - gzip->stream.avail_out) : -1;
}

static void release(Source *self) {
    Gzip *gzip = (Gzip *)self;
    gzip->zlib->inflateEnd(&gzip->stream);
}

Source *gzip_open(Source *below, Libraries *libraries, Error *error) {
    enum { GZIP_ONLY = 16 };
    const Library library = {LIBRARY_ZLIB, XPQ_ZLIB, ZLIB_FUNCTIONS(LIBRARY_NAME), NULL};
    const Zlib *zlib = library_load(libraries, &library, error);
    if (zlib == NULL)
        return NULL;
    Gzip *gzip = calloc(1, sizeof *gzip);
    if (gzip == NULL || zlib->inflateInit2_(&gzip->stream, MAX_WBITS + GZIP_ONLY, ZLIB_VERSION,
                                            (int)sizeof gzip->stream) != Z_OK) {
        free(gzip);
        error_memory(error);
        return NULL;
    }
    gzip->source = (Source){.produce = produce, .release = release, .below = below};
    gzip->zlib = zlib;
    return &gzip->source;
}
