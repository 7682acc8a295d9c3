#include "base/spool.h"

#include "base/invariant.h"
#include "config.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

// Once there is a file, small appends are gathered into writes of this size.
enum { WRITE_SIZE = 128 << 10 };

static const char *temporary_directory(void) {
    const char *directory = getenv("TMPDIR");
    return directory != NULL && directory[0] != '\0' ? directory : "/tmp";
}

// -1 if none can be made.
static int open_nameless_file(void) {
#ifdef HAVE_O_TMPFILE
    int nameless =
        open(temporary_directory(), O_TMPFILE | O_EXCL | O_RDWR | O_CLOEXEC, S_IRUSR | S_IWUSR);
    if (nameless >= 0)
        return nameless;
#endif
    // Elsewhere the file has a name for a moment, while it is still empty.
    char path[PATH_MAX];
    int length = snprintf(path, sizeof path, "%s/xpq-XXXXXX", temporary_directory());
    int descriptor = length > 0 && (size_t)length < sizeof path ? mkstemp(path) : -1;
    if (descriptor >= 0 && unlink(path) != 0) {
        close(descriptor);
        return -1;
    }
    return descriptor;
}

// All descriptors are below it.
static int descriptor_limit(void) {
    struct rlimit limit;
    return getrlimit(RLIMIT_NOFILE, &limit) == 0 && limit.rlim_cur < INT_MAX ? (int)limit.rlim_cur
                                                                             : INT_MAX;
}

size_t spool_count_spared_descriptors(size_t most) {
    size_t count = 0;
    for (int limit = descriptor_limit(), descriptor = limit / 2; descriptor < limit && count < most;
         descriptor++)
        count += fcntl(descriptor, F_GETFD) < 0;
    return count;
}

// The system gives out the lowest descriptor that is free, so a high one shows that few are left.
static void move_to_file(Spool *spool) {
    spool->descriptor = open_nameless_file();
    bool is_spared = spool->descriptor >= descriptor_limit() / 2;
    if (is_spared)
        close(spool->descriptor);
    spool->place = spool->descriptor >= 0 && !is_spared ? SPOOL_IN_FILE : SPOOL_WITHOUT_FILE;
}

static bool fail(const char *verb, int errno_value, Error *error) {
    Error cause = {0};
    error_system(&cause, errno_value);
    return error_from_system(error,
                             "cannot %s a temporary file in %s: %s; set TMPDIR to another place",
                             verb, temporary_directory(), cause.message);
}

static bool write_to_file(Spool *spool, Str bytes, Error *error) {
    while (bytes.length > 0) {
        ssize_t count = pwrite(spool->descriptor, bytes.data, bytes.length, (off_t)spool->written);
        if (count > 0) {
            spool->written += (size_t)count;
            bytes = str_after(bytes, (size_t)count);
        } else if (count == 0 || errno != EINTR) {
            return fail("write", count == 0 ? ENOSPC : errno, error);
        }
    }
    return true;
}

bool spool_append(Spool *spool, Str bytes, Error *error) {
    size_t budget = spool->budget > 0 ? spool->budget : SPOOL_DEFAULT_BUDGET;
    size_t in_memory = spool->rest.length + bytes.length;
    if (spool->place == SPOOL_IN_MEMORY && in_memory > budget)
        move_to_file(spool);
    if (spool->place == SPOOL_IN_FILE && (in_memory > budget || in_memory > WRITE_SIZE)) {
        if (!write_to_file(spool, buffer_text(&spool->rest), error))
            return false;
        spool->rest.length = 0;
        return write_to_file(spool, bytes, error);
    }
    buffer_add(&spool->rest, bytes);
    return !spool->rest.failed || error_memory(error);
}

bool spool_read(const Spool *spool, uint64_t offset, char *bytes, size_t count, Error *error) {
    assert(offset + count <= spool_size(spool));
    while (count > 0 && offset < spool->written) {
        uint64_t in_file = spool->written - offset;
        ssize_t got = pread(spool->descriptor, bytes, count < in_file ? count : (size_t)in_file,
                            (off_t)offset);
        if (got > 0) {
            offset += (size_t)got;
            bytes += got;
            count -= (size_t)got;
        } else if (got == 0 || errno != EINTR) {
            return fail("read", got == 0 ? EIO : errno, error);
        }
    }
    if (count > 0)
        memcpy(bytes, spool->rest.data + (offset - spool->written), count);
    return true;
}

void spool_truncate(Spool *spool, uint64_t size) {
    assert(size <= spool_size(spool));
    if (size == 0 && spool->place == SPOOL_IN_FILE) {
        close(spool->descriptor);
        spool->place = SPOOL_IN_MEMORY;
    }
    if (size < spool->written)
        spool->written = size;
    spool->rest.length = (size_t)(size - spool->written);
    spool->rest.failed = false;
}

bool spool_drop_first(Spool *spool, uint64_t count, Error *error) {
    assert(count > 0 && count <= spool_size(spool));
    if (spool->place != SPOOL_IN_FILE) {
        spool->rest.length -= (size_t)count;
        memmove(spool->rest.data, spool->rest.data + count, spool->rest.length);
        return true;
    }
    Spool kept = {.budget = spool->budget};
    char bytes[16 << 10];
    for (uint64_t at = count, end = spool_size(spool); at < end; at += sizeof bytes) {
        Str piece = {bytes, end - at < sizeof bytes ? (size_t)(end - at) : sizeof bytes};
        if (!spool_read(spool, at, bytes, piece.length, error) ||
            !spool_append(&kept, piece, error)) {
            spool_free(&kept);
            return false;
        }
    }
    spool_free(spool);
    *spool = kept;
    return true;
}

void spool_free(Spool *spool) {
    spool_truncate(spool, 0);
    buffer_free(&spool->rest);
    *spool = (Spool){.budget = spool->budget};
}
