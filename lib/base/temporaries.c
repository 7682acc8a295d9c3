// A handler cannot take a lock. It closes the list instead, and waits until no thread is busy. A
// busy thread has its signals blocked, so the handler never waits for the thread that it runs on.
#include "base/temporaries.h"

#include "config.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static const char digits[] = "0123456789abcdef";

bool is_temporary_path(const char *path) {
    const char *slash = strrchr(path, '/');
    const char *name = slash != NULL ? slash + 1 : path;
    size_t prefix = strlen(TEMPORARY_PREFIX);
    return strncmp(name, TEMPORARY_PREFIX, prefix) == 0 &&
           strspn(name + prefix, digits) == TEMPORARY_DIGITS &&
           name[prefix + TEMPORARY_DIGITS] == '\0';
}

static bool get_random_bytes(unsigned char *bytes, size_t count) {
#ifdef HAVE_GETENTROPY
    if (getentropy(bytes, count) == 0)
        return true;
#endif
    FILE *device = fopen("/dev/urandom", "rb");
    if (device == NULL)
        return false;
    bool is_read = setvbuf(device, NULL, _IONBF, 0) == 0 && fread(bytes, 1, count, device) == count;
    (void)fclose(device);
    if (!is_read)
        errno = EIO;
    return is_read;
}

// The names are too many for two to meet, so none is ever chosen again.
int temporary_choose_name(Temporary *temporary) {
    unsigned char bytes[TEMPORARY_DIGITS];
    if (!get_random_bytes(bytes, sizeof bytes))
        return -1;
    char *end = stpcpy(temporary->name, TEMPORARY_PREFIX);
    for (size_t i = 0; i < sizeof bytes; i++)
        *end++ = digits[bytes[i] % 16];
    *end = '\0';
    return 0;
}

static void become_busy(Temporaries *all, sigset_t *mask) {
    if (all == NULL)
        return;
    sigset_t every;
    sigfillset(&every);
    pthread_sigmask(SIG_BLOCK, &every, mask);
    // Either the handler sees the count, or this thread sees the flag.
    all->busy++;
    if (all->is_closed) {
        all->busy--;
        while (true)
            pause();
    }
}

// Ends what become_busy began, and keeps errno.
static void note_existence(Temporaries *all, Temporary *temporary, bool exists,
                           const sigset_t *mask) {
    bool existed = temporary->exists;
    temporary->exists = exists;
    if (all == NULL)
        return;
    int cause = errno;
    pthread_mutex_lock(&all->lock);
    if (exists && !existed) {
        temporary->next = all->first;
        all->first = temporary;
    } else if (existed && !exists) {
        Temporary **place = &all->first;
        while (*place != temporary)
            place = &(*place)->next;
        *place = temporary->next;
    }
    pthread_mutex_unlock(&all->lock);
    all->busy--;
    pthread_sigmask(SIG_SETMASK, mask, NULL);
    errno = cause;
}

int temporary_create(Temporaries *all, Temporary *temporary) {
    sigset_t mask;
    become_busy(all, &mask);
    int descriptor = openat(temporary->directory, temporary->name,
                            O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, S_IRUSR | S_IWUSR);
    note_existence(all, temporary, descriptor >= 0, &mask);
    return descriptor;
}

int temporary_link(Temporaries *all, Temporary *temporary, const char *path) {
    sigset_t mask;
    become_busy(all, &mask);
    int result = linkat(AT_FDCWD, path, temporary->directory, temporary->name, AT_SYMLINK_FOLLOW);
    note_existence(all, temporary, result == 0, &mask);
    return result;
}

int temporary_rename(Temporaries *all, Temporary *temporary, const char *name) {
    sigset_t mask;
    become_busy(all, &mask);
    int result = renameat(temporary->directory, temporary->name, temporary->directory, name);
    note_existence(all, temporary, result != 0, &mask);
    return result;
}

void temporary_remove(Temporaries *all, Temporary *temporary) {
    if (!temporary->exists)
        return;
    sigset_t mask;
    become_busy(all, &mask);
    (void)unlinkat(temporary->directory, temporary->name, 0);
    note_existence(all, temporary, false, &mask);
}

void temporaries_remove_all(Temporaries *all) {
    all->is_closed = true;
    while (all->busy > 0)
        (void)poll(NULL, 0, 1);
    for (const Temporary *temporary = all->first; temporary != NULL; temporary = temporary->next)
        (void)unlinkat(temporary->directory, temporary->name, 0);
}
