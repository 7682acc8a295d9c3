#include "read/file.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

enum { PIPE_SIZE = 1 << 20, SMALL_FILE = 30000 };

static bool is_readable(const File *file, int timeout) {
    return poll(&(struct pollfd){.fd = file->descriptor, .events = POLLIN}, 1, timeout) > 0;
}

// The files of /sys also end before their size, but go on claiming it.
static bool has_shrunk(const File *file) {
    struct stat status;
    return file->offset < file->size && fstat(file->descriptor, &status) == 0 &&
           (uint64_t)status.st_size < file->size;
}

static ptrdiff_t produce(Source *self, char *bytes, size_t capacity, Error *fault) {
    File *file = (File *)self;
    ssize_t count;
    while ((count = read(file->descriptor, bytes, capacity)) < 0) {
        if (errno == EAGAIN) {
            is_readable(file, -1);
        } else if (errno != EINTR) {
            error_system(fault, errno);
            return -1;
        }
    }
    if (count == 0 && has_shrunk(file)) {
        error_set(fault, "the file shrank while it was being read");
        return -1;
    }
    file->offset += (uint64_t)count;
    if (file->progress != NULL)
        atomic_fetch_add_explicit(file->progress, (uint64_t)count, memory_order_relaxed);
    // A short read up to the known size saves the read that would find the end.
    self->ended = file->offset == file->size && (size_t)count < capacity;
    return count;
}

static void release(Source *self) {
    const File *file = (File *)self;
    if (file->owns_descriptor)
        close(file->descriptor);
}

static bool examine(File *file, Error *error) {
    struct stat status;
    if (fstat(file->descriptor, &status) != 0)
        return error_system(error, errno);
    file->is_directory = S_ISDIR(status.st_mode);
    file->is_regular = S_ISREG(status.st_mode);
    if (file->is_regular) {
        off_t offset = file->owns_descriptor ? 0 : lseek(file->descriptor, 0, SEEK_CUR);
        if (offset < 0)
            return error_system(error, errno);
        file->offset = (uint64_t)offset;
        file->size = (uint64_t)status.st_size;
        if (file->size > 0 && file->size < SMALL_FILE)
            file->source.peek_size = (size_t)file->size + 1;
    }
#ifdef F_SETPIPE_SZ
    // Fewer switches between the writer and us. A refusal costs only speed.
    if (S_ISFIFO(status.st_mode))
        (void)fcntl(file->descriptor, F_SETPIPE_SZ, PIPE_SIZE);
#endif
    return true;
}

File *file_open(const char *path, const ReadOptions *options, Error *error) {
    File *file = malloc(sizeof *file);
    if (file == NULL) {
        error_memory(error);
        return NULL;
    }
    *file = (File){.source = {.produce = produce, .release = release},
                   .descriptor = STDIN_FILENO,
                   .progress = options->progress};
    if (path != NULL) {
        do
            file->descriptor = open(path, O_RDONLY | O_CLOEXEC | O_NOCTTY);
        while (file->descriptor < 0 && errno == EINTR);
        file->owns_descriptor = file->descriptor >= 0;
    }
    if (file->descriptor >= 0 ? examine(file, error) : error_system(error, errno))
        return file;
    source_pop(&file->source);
    return NULL;
}

bool file_would_block(const File *file) {
    return !file->is_regular && !file->source.ended && !is_readable(file, 0);
}

bool file_seek(File *file, uint64_t offset, Error *error) {
    if (lseek(file->descriptor, (off_t)offset, SEEK_SET) < 0)
        return error_system(error, errno);
    source_skip(&file->source, source_buffered(&file->source));
    file->source.ended = false;
    file->offset = offset;
    return true;
}
