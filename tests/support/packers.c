#include "support/packers.h"

#include "support/check.h"

#include <stdlib.h>
#define ZLIB_CONST
#include <zlib.h>
#ifdef XPQ_BZIP2
#include <bzlib.h>
#endif
#ifdef XPQ_XZ
#include <lzma.h>
#endif
#ifdef XPQ_ZSTD
#include <zstd.h>
#endif
#ifdef XPQ_LIBARCHIVE
#include <archive.h>
#include <archive_entry.h>
#endif

// Declares `api`, with the functions of the list.
#define LOAD(id, soname, FUNCTIONS)                                                                \
    const Library library = LIBRARY(id, soname, FUNCTIONS, NULL);                                  \
    const struct {                                                                                 \
        FUNCTIONS(LIBRARY_MEMBER)                                                                  \
    } *api = library_load(libraries, &library, &(Error){0});                                       \
    if (api == NULL)                                                                               \
    return 0

// Each of these gives the number of bytes written, or 0 without its library.

static size_t pack_gzip(Libraries *libraries, Str text, bool in_blocks, char *out, size_t room) {
#define DEFLATE(F) F(deflateInit2_) F(deflateSetHeader) F(deflate) F(deflateEnd)
    LOAD(LIBRARY_ZLIB, XPQ_ZLIB, DEFLATE);
    z_stream stream = {.next_in = (const Bytef *)text.data,
                       .avail_in = (uInt)text.length,
                       .next_out = (Bytef *)out,
                       .avail_out = (uInt)room};
    gz_header header = {.extra = (Bytef *)"ab\1\0c",
                        .extra_len = 5,
                        .name = (Bytef *)"name",
                        .comment = (Bytef *)"comment",
                        .hcrc = 1};
    CHECK(api->deflateInit2_(&stream, 1, Z_DEFLATED, MAX_WBITS + 16, in_blocks ? 1 : 8,
                             Z_DEFAULT_STRATEGY, ZLIB_VERSION, sizeof stream) == Z_OK);
    CHECK(!in_blocks || api->deflateSetHeader(&stream, &header) == Z_OK);
    CHECK(api->deflate(&stream, Z_FINISH) == Z_STREAM_END);
    api->deflateEnd(&stream);
    return stream.total_out;
}

enum { SMALL_BLOCK = 4096 };

#ifdef XPQ_BZIP2
static size_t pack_bzip2(Libraries *libraries, Str text, bool in_blocks, char *out, size_t room) {
#define BZIP2(F) F(BZ2_bzCompressInit) F(BZ2_bzCompress) F(BZ2_bzCompressEnd)
    LOAD(LIBRARY_BZIP2, XPQ_BZIP2, BZIP2);
    bz_stream stream = {.next_in = (char *)text.data, .next_out = out, .avail_out = (unsigned)room};
    CHECK(api->BZ2_bzCompressInit(&stream, 1, 0, 0) == BZ_OK);
    for (; in_blocks && text.length > SMALL_BLOCK; text.length -= SMALL_BLOCK) {
        stream.avail_in = SMALL_BLOCK;
        CHECK(api->BZ2_bzCompress(&stream, BZ_FLUSH) == BZ_RUN_OK);
    }
    stream.avail_in = (unsigned)text.length;
    CHECK(api->BZ2_bzCompress(&stream, BZ_FINISH) == BZ_STREAM_END);
    api->BZ2_bzCompressEnd(&stream);
    return room - stream.avail_out;
}
#endif

#ifdef XPQ_XZ
static size_t pack_xz(Libraries *libraries, Str text, bool in_blocks, char *out, size_t room) {
#define LZMA(F) F(lzma_easy_encoder) F(lzma_stream_encoder_mt) F(lzma_code) F(lzma_end)
    LOAD(LIBRARY_XZ, XPQ_XZ, LZMA);
    lzma_stream stream = {.next_in = (const uint8_t *)text.data,
                          .avail_in = text.length,
                          .next_out = (uint8_t *)out,
                          .avail_out = room};
    const lzma_mt blocks = {.threads = 1, .block_size = SMALL_BLOCK, .check = LZMA_CHECK_CRC32};
    lzma_ret status = in_blocks ? api->lzma_stream_encoder_mt(&stream, &blocks)
                                : api->lzma_easy_encoder(&stream, 0, LZMA_CHECK_CRC64);
    while (status == LZMA_OK)
        status = api->lzma_code(&stream, LZMA_FINISH);
    CHECK(status == LZMA_STREAM_END);
    api->lzma_end(&stream);
    return room - stream.avail_out;
}
#endif

#ifdef XPQ_ZSTD
static size_t pack_zstd(Libraries *libraries, Str text, bool in_blocks, char *out, size_t room) {
#define ZSTD(F)                                                                                    \
    F(ZSTD_createCCtx) F(ZSTD_CCtx_setParameter) F(ZSTD_compressStream2) F(ZSTD_freeCCtx)
    LOAD(LIBRARY_ZSTD, XPQ_ZSTD, ZSTD);
    ZSTD_CCtx *context = api->ZSTD_createCCtx();
    api->ZSTD_CCtx_setParameter(context, ZSTD_c_checksumFlag, 1);
    ZSTD_outBuffer packed = {out, room, 0};
    ZSTD_inBuffer plain = {text.data, 0, 0};
    while (in_blocks && text.length - plain.size > SMALL_BLOCK) {
        plain.size += SMALL_BLOCK;
        CHECK(api->ZSTD_compressStream2(context, &packed, &plain, ZSTD_e_flush) == 0);
    }
    plain.size = text.length;
    CHECK(api->ZSTD_compressStream2(context, &packed, &plain, ZSTD_e_end) == 0);
    api->ZSTD_freeCCtx(context);
    return packed.pos;
}
#endif

bool pack(Compression compression, Str text, bool in_blocks, Buffer *out) {
    size_t (*const packers[])(Libraries *, Str, bool, char *, size_t) = {
        [COMPRESSION_GZIP] = pack_gzip,
#ifdef XPQ_BZIP2
        [COMPRESSION_BZIP2] = pack_bzip2,
#endif
#ifdef XPQ_XZ
        [COMPRESSION_XZ] = pack_xz,
#endif
#ifdef XPQ_ZSTD
        [COMPRESSION_ZSTD] = pack_zstd,
#endif
    };
    size_t room = 2 * text.length + 1000, size = 0;
    Libraries *libraries = libraries_new();
    if (compression < COUNT_OF(packers) && packers[compression] != NULL &&
        buffer_reserve(out, room))
        size = packers[compression](libraries, text, in_blocks, out->data + out->length, room);
    libraries_free(libraries);
    out->length += size;
    return size > 0;
}

#ifdef XPQ_LIBARCHIVE
// clang-format off
#define WRITER(F)                                                                                  \
    F(archive_write_new) F(archive_write_set_format_by_name) F(archive_write_set_options)          \
    F(archive_write_set_bytes_in_last_block) F(archive_write_open_memory) F(archive_write_header)  \
    F(archive_write_data) F(archive_write_free) F(archive_entry_new) F(archive_entry_free)         \
    F(archive_entry_set_pathname) F(archive_entry_set_mode) F(archive_entry_set_size)
// clang-format on

static size_t write_archive(Libraries *libraries, const char *format, const char *options,
                            const PackedFile *files, size_t count, Buffer *out) {
    enum { ROOM = 1 << 20 };
    LOAD(LIBRARY_LIBARCHIVE, XPQ_LIBARCHIVE, WRITER);
    size_t size = 0;
    struct archive *writer = api->archive_write_new();
    CHECK(buffer_reserve(out, ROOM) &&
          api->archive_write_set_format_by_name(writer, format) == ARCHIVE_OK &&
          api->archive_write_set_options(writer, options) == ARCHIVE_OK &&
          api->archive_write_set_bytes_in_last_block(writer, 1) == ARCHIVE_OK &&
          api->archive_write_open_memory(writer, out->data + out->length, ROOM, &size) ==
              ARCHIVE_OK);
    for (const PackedFile *file = files; file < files + count; file++) {
        struct archive_entry *entry = api->archive_entry_new();
        la_ssize_t length = (la_ssize_t)strlen(file->content);
        api->archive_entry_set_pathname(entry, file->name);
        api->archive_entry_set_mode(entry, AE_IFREG | 0644);
        api->archive_entry_set_size(entry, length);
        CHECK(api->archive_write_header(writer, entry) == ARCHIVE_OK &&
              api->archive_write_data(writer, file->content, (size_t)length) == length);
        api->archive_entry_free(entry);
    }
    CHECK(api->archive_write_free(writer) == ARCHIVE_OK);
    return size;
}
#endif

bool pack_archive(const char *format, const char *options, const PackedFile *files, size_t count,
                  Buffer *out) {
    size_t size = 0;
#ifdef XPQ_LIBARCHIVE
    Libraries *libraries = libraries_new();
    size = write_archive(libraries, format, options, files, count, out);
    libraries_free(libraries);
#else
    (void)format, (void)options, (void)files, (void)count;
#endif
    out->length += size;
    return size > 0;
}
