#include "input/source/file.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdlib.h>
#include <unistd.h>

enum {
    PIPE_SIZE = 1 << 20,
    SMALL_FILE = 30000, // one that is smaller is read whole by the first look at it
    FOR_EVER = -1,      // as a timeout
};

static bool is_readable(const File *file, int timeout) {
    return poll(&(struct pollfd){.fd = file->descriptor, .events = POLLIN}, 1, timeout) > 0;
}

// An early end does not prove it: the files of /sys claim a size that they do not have.
static bool has_shrunk(const File *file) {
    struct stat status;
    return file->offset < file->size && fstat(file->descriptor, &status) == 0 &&
           (uint64_t)status.st_size < file->size;
}

static bool fail_for_shrinking(Error *error) {
    return error_set(error, "the file shrank while it was being read");
}

void file_add_progress(const File *file, uint64_t count) {
    if (file->progress != NULL)
        atomic_fetch_add_explicit(file->progress, count, memory_order_relaxed);
}

static size_t produce(Source *self, char *bytes, size_t capacity, bool may_wait) {
    File *file = (File *)self;
    if (!may_wait && file_would_block(file))
        return 0;
    ssize_t count;
    while ((count = read(file->descriptor, bytes, capacity)) < 0) {
        if (errno == EAGAIN) {
            // Whoever shares the descriptor has made it non-blocking.
            if (!is_readable(file, may_wait ? FOR_EVER : 0) && !may_wait)
                return 0;
        } else if (errno != EINTR) {
            error_system(&self->fault, errno);
            return 0;
        }
    }
    if (file->must_not_change && !file_check_unchanged(file, &self->fault))
        return 0;
    if (count == 0 && has_shrunk(file)) {
        fail_for_shrinking(&self->fault);
        return 0;
    }
    file->offset += (uint64_t)count;
    file_add_progress(file, (uint64_t)count);
    // A short read up to the known size saves the read that would find the end.
    self->ended = count == 0 || (file->offset == file->size && (size_t)count < capacity);
    return (size_t)count;
}

static void release(Source *self) {
    const File *file = (File *)self;
    if (file->owns_descriptor)
        close(file->descriptor);
}

static FileStamp file_stamp(const struct stat *status) {
    return (FileStamp){.inode = status->st_ino,
                       .size = status->st_size,
                       .modified = status->st_mtim,
                       .changed = status->st_ctim,
                       .mode = status->st_mode,
                       .owner = status->st_uid,
                       .group = status->st_gid,
                       .may_lose_a_name = status->st_nlink != 1};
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
        file->offset = file->start = (uint64_t)offset;
        file->stamp = file_stamp(&status);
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
    return !file->is_regular && !source_is_over(&file->source) && !is_readable(file, 0);
}

bool file_seek(File *file, uint64_t offset, Error *error) {
    if (lseek(file->descriptor, (off_t)offset, SEEK_SET) < 0)
        return error_system(error, errno);
    source_restart(&file->source);
    file->offset = offset;
    return true;
}

bool file_read_at(const File *file, uint64_t offset, char *bytes, size_t count, Error *error) {
    for (size_t done = 0; done < count;) {
        ssize_t got = pread(file->descriptor, bytes + done, count - done, (off_t)(offset + done));
        if (got > 0)
            done += (size_t)got;
        else if (got == 0)
            return fail_for_shrinking(error);
        else if (errno != EINTR)
            return error_system(error, errno);
    }
    return !file->must_not_change || file_check_unchanged(file, error);
}

static bool same_time(struct timespec a, struct timespec b) {
    return a.tv_sec == b.tv_sec && a.tv_nsec == b.tv_nsec;
}

// Replacing a file moves the ctime of its old content, which other hard links may share, or xpq may
// still read. There it proves nothing.
bool file_stamps_equal(FileStamp a, FileStamp b) {
    return a.inode == b.inode && a.size == b.size && same_time(a.modified, b.modified) &&
           a.mode == b.mode && a.owner == b.owner && a.group == b.group &&
           (a.may_lose_a_name || b.may_lose_a_name || same_time(a.changed, b.changed));
}

bool file_check_unchanged(const File *file, Error *error) {
    struct stat status;
    if (fstat(file->descriptor, &status) != 0)
        return error_system(error, errno);
    return file_stamps_equal(file_stamp(&status), file->stamp) ||
           error_set(error, "the file changed while it was being searched");
}
