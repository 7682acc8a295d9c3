// The new file has no name until it is complete and flushed, if the system can do that, so that
// even SIGKILL has only a moment in which to leave one behind.
#include "edit/output/replacement.h"

#include "base/invariant.h"
#include "config.h"
#include "edit/output/metadata.h"
#include "edit/output/target.h"
#include "input/stored.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#define UNCHANGED "; the file is unchanged"

// Makes a call again for as long as a signal interrupts it, and leaves its result in `result`.
#define RETRY(result, call)                                                                        \
    do                                                                                             \
        (result) = (call);                                                                         \
    while ((result) < 0 && errno == EINTR)

struct Replacement {
    const File *old;
    const char *path;
    Target target;
    Temporaries *temporaries;
    Temporary temporary;     // its directory is the target's, or -1
    bool can_sync_directory; // which needs the permission to read it
    int descriptor;          // of the new file, or -1
    char nameless_path[32];  // which leads to the new file, if that was made without a name
    bool has_gap;            // a write has failed
};

static bool fail_leaving(const char *outcome, const char *action, Error *error) {
    Error cause = {0};
    error_system(&cause, errno);
    return error_from_system(error, "cannot %s: %s%s", action, cause.message, outcome);
}

// The cause is in errno.
static bool fail(const char *action, Error *error) {
    return fail_leaving(UNCHANGED, action, error);
}

static bool refuse(const char *what, Error *error) {
    return error_set(error, "cannot edit %s in place" UNCHANGED, what);
}

bool replacement_is_allowed(const Input *input, const char *path, Error *error) {
    const File *file = input_file(input);
    if (file != NULL && !file->owns_descriptor)
        return error_set(error, "cannot edit standard input in place");
    if (file == NULL || !file->is_regular)
        return refuse("what is not a regular file", error);
    if (input_is_archive(input))
        return refuse(input_is_compressed(input) ? "a compressed archive" : "an archive", error);
    if (input_is_compressed(input))
        return refuse("a compressed file", error);
    // A rename would succeed all the same, and root has every permission.
    if ((file->stamp.mode & (S_IWUSR | S_IWGRP | S_IWOTH)) == 0)
        return refuse("a read-only file", error);
    if (faccessat(AT_FDCWD, path, W_OK, AT_EACCESS) == 0)
        return true;
    return errno == EACCES || errno == EPERM || errno == EROFS
               ? refuse("a read-only file", error)
               : fail("tell whether it may be written", error);
}

// All names are taken relative to this descriptor, whatever becomes of the path meanwhile.
static bool open_directory(Replacement *self) {
    const char *path = self->target.directory;
    int *directory = &self->temporary.directory;
    RETRY(*directory, open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC));
    self->can_sync_directory = *directory >= 0;
#ifdef HAVE_O_PATH
    if (*directory < 0 && errno == EACCES)
        *directory = open(path, O_PATH | O_DIRECTORY | O_CLOEXEC);
#endif
    return *directory >= 0;
}

static bool leads_to(int directory, const char *path, int flags, int descriptor) {
    struct stat named, opened;
    return fstatat(directory, path, &named, flags) == 0 && fstat(descriptor, &opened) == 0 &&
           named.st_dev == opened.st_dev && named.st_ino == opened.st_ino;
}

static bool open_nameless_file(Replacement *self) {
#ifdef HAVE_O_TMPFILE
    RETRY(self->descriptor, openat(self->temporary.directory, ".", O_TMPFILE | O_WRONLY | O_CLOEXEC,
                                   S_IRUSR | S_IWUSR));
    if (self->descriptor < 0)
        return false;
    // Only /proc can give it a name later, and that may not be mounted.
    (void)snprintf(self->nameless_path, sizeof self->nameless_path, "/proc/self/fd/%d",
                   self->descriptor);
    if (leads_to(AT_FDCWD, self->nameless_path, 0, self->descriptor))
        return true;
    (void)close(self->descriptor);
#endif
    self->descriptor = -1;
    return false;
}

static bool open_new_file(Replacement *self, Error *error) {
    if (!target_find(self->path, &self->target) || !open_directory(self))
        return fail("open its directory", error);
    if (temporary_choose_name(&self->temporary) != 0)
        return fail("get a random name for a temporary file", error);
    if (!open_nameless_file(self))
        RETRY(self->descriptor, temporary_create(self->temporaries, &self->temporary));
    return self->descriptor >= 0 || fail("make a temporary file in its directory", error);
}

Replacement *replacement_begin(const Input *input, const char *path, Temporaries *temporaries,
                               Error *error) {
    Replacement *self = malloc(sizeof *self);
    if (self == NULL) {
        error_memory(error);
        return NULL;
    }
    *self = (Replacement){.old = input_file(input),
                          .path = path,
                          .temporaries = temporaries,
                          .temporary.directory = -1,
                          .descriptor = -1};
    assert(self->old != NULL && self->old->is_regular);
    if (open_new_file(self, error))
        return self;
    replacement_free(self);
    return NULL;
}

bool replacement_write(Replacement *replacement, Str bytes, Error *error) {
    while (bytes.length > 0) {
        ssize_t count;
        RETRY(count, write(replacement->descriptor, bytes.data, bytes.length));
        if (count <= 0) {
            errno = count == 0 ? ENOSPC : errno;
            replacement->has_gap = true;
            return fail("write the new content", error);
        }
        bytes = str_after(bytes, (size_t)count);
    }
    return true;
}

// Leaves it flushed and closed, under its temporary name.
static bool finish_new_file(Replacement *self, Error *error) {
    if (self->has_gap)
        return error_from_system(error, "cannot write the new content" UNCHANGED);
    if (!metadata_copy(self->old->descriptor, self->descriptor))
        return fail("keep its permissions and attributes", error);
    int result;
    RETRY(result, fsync(self->descriptor));
    if (result != 0)
        return fail("flush the new content", error);
    if (!self->temporary.exists)
        RETRY(result, temporary_link(self->temporaries, &self->temporary, self->nameless_path));
    if (result != 0)
        return fail("make a temporary file in its directory", error);
    result = close(self->descriptor);
    self->descriptor = -1;
    return result == 0 || errno == EINTR || fail("write the new content", error);
}

// No system can compare and rename in one step, so this comes as late as it can.
static bool check_old_file(const Replacement *self, Error *error) {
    int old = self->old->descriptor;
    errno = 0;
    if (leads_to(AT_FDCWD, self->path, 0, old) &&
        leads_to(self->temporary.directory, self->target.name, AT_SYMLINK_NOFOLLOW, old) &&
        file_check_unchanged(self->old, &(Error){0}))
        return true;
    if (errno != 0 && errno != ENOENT && errno != ENOTDIR)
        return fail("tell whether it has been written to", error);
    return error_set(error, "the file changed while it was being edited, so it is left as it is");
}

// Some file systems cannot sync a directory, and say so with EINVAL.
static bool sync_directory(const Replacement *self, Error *error) {
    int result = 0;
    if (self->can_sync_directory)
        RETRY(result, fsync(self->temporary.directory));
    return result == 0 || errno == EINVAL || errno == ENOTSUP ||
           fail_leaving("; the file is edited, but a crash may bring the old one back",
                        "flush its directory", error);
}

bool replacement_commit(Replacement *replacement, Error *error) {
    if (!finish_new_file(replacement, error) || !check_old_file(replacement, error))
        return false;
    int result;
    RETRY(result, temporary_rename(replacement->temporaries, &replacement->temporary,
                                   replacement->target.name));
    return result == 0 ? sync_directory(replacement, error)
                       : fail("put the new file in its place", error);
}

void replacement_free(Replacement *replacement) {
    if (replacement == NULL)
        return;
    if (replacement->descriptor >= 0)
        (void)close(replacement->descriptor);
    temporary_remove(replacement->temporaries, &replacement->temporary);
    if (replacement->temporary.directory >= 0)
        (void)close(replacement->temporary.directory);
    free(replacement);
}
