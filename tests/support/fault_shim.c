// Loaded with LD_PRELOAD, it makes the C library fail as FAULT says:
//   memory:N     the Nth allocation fails         memory-from:N  it and all after it do
//   large:N      the Nth of 64 KiB or more does
//   read:N       the Nth read or pread gives EIO  interrupt:N    every Nth gives EINTR
//   shrink:N     the file FAULT_FILE is emptied before the Nth read or pread
//   rewrite:N    its first byte is written afresh before the Nth, and its time moves on
//   write:N      from the Nth on, writes to files other than the standard ones give ENOSPC
//   thread:N     threads from the Nth on cannot start
// When that happens it creates the file FAULT_MET, so that a sweep knows when it has tried them
// all.
#undef _FORTIFY_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#define NEXT(function) ((__typeof__(function) *)dlsym(RTLD_NEXT, #function))

// glibc's allocator under names that need no dlsym, which itself allocates.
void *real_malloc(size_t size) __asm__("__libc_malloc");
void *real_calloc(size_t count, size_t size) __asm__("__libc_calloc");
void *real_realloc(void *memory, size_t size) __asm__("__libc_realloc");
void *real_memalign(size_t alignment, size_t size) __asm__("__libc_memalign");

typedef enum { ONLY_NTH, FROM_NTH, EVERY_NTH } Schedule;

static bool strikes(const char *kind, Schedule schedule) {
    static atomic_long calls;
    const char *fault = getenv("FAULT"), *met = getenv("FAULT_MET");
    if (fault == NULL || strncmp(fault, kind, strlen(kind)) != 0)
        return false;
    long nth = strtol(fault + strlen(kind), NULL, 10), call = ++calls;
    if (schedule == ONLY_NTH ? call != nth : schedule == FROM_NTH ? call < nth : call % nth != 0)
        return false;
    if (met != NULL)
        close(creat(met, S_IRWXU));
    return true;
}

// glibc's loader ends the process if some of its own allocations fail, so they are spared.
static _Thread_local bool is_loading __attribute__((tls_model("initial-exec")));

void *dlopen(const char *file, int mode) {
    is_loading = true;
    void *handle = NEXT(dlopen)(file, mode);
    is_loading = false;
    return handle;
}

// The loader allocates a library's thread-local data at its first use. libxml2 has some from 2.12.
void *find_thread_local(void *index) __asm__("__tls_get_addr");

void *find_thread_local(void *index) {
    bool was_loading = is_loading;
    is_loading = true;
    void *address = ((__typeof__(find_thread_local) *)dlsym(RTLD_NEXT, "__tls_get_addr"))(index);
    is_loading = was_loading;
    return address;
}

static bool lacks_memory(size_t size) {
    if (is_loading || (!strikes("memory:", ONLY_NTH) && !strikes("memory-from:", FROM_NTH) &&
                       !(size >= 1 << 16 && strikes("large:", ONLY_NTH))))
        return false;
    errno = ENOMEM;
    return true;
}

void *malloc(size_t size) {
    return lacks_memory(size) ? NULL : real_malloc(size);
}

void *calloc(size_t nmemb, size_t size) {
    return lacks_memory(nmemb * size) ? NULL : real_calloc(nmemb, size);
}

void *realloc(void *ptr, size_t size) {
    return lacks_memory(size) ? NULL : real_realloc(ptr, size);
}

int posix_memalign(void **memptr, size_t alignment, size_t size) {
    void *memory = lacks_memory(size) ? NULL : real_memalign(alignment, size);
    if (memory == NULL)
        return ENOMEM;
    *memptr = memory;
    return 0;
}

static void rewrite(const char *name) {
    int file = open(name, O_WRONLY);
    struct timespec later[2] = {{.tv_sec = time(NULL) + 100}, {.tv_sec = time(NULL) + 100}};
    if (file < 0 || write(file, "<", 1) != 1 || futimens(file, later) != 0 || close(file) != 0)
        abort();
}

static bool read_fails(void) {
    const char *victim = getenv("FAULT_FILE");
    if (victim != NULL && strikes("shrink:", ONLY_NTH) && truncate(victim, 0) != 0)
        abort();
    if (victim != NULL && strikes("rewrite:", ONLY_NTH))
        rewrite(victim);
    int cause = strikes("read:", ONLY_NTH) ? EIO : strikes("interrupt:", EVERY_NTH) ? EINTR : 0;
    if (cause != 0)
        errno = cause;
    return cause != 0;
}

ssize_t read(int fd, void *buf, size_t nbytes) {
    return read_fails() ? -1 : NEXT(read)(fd, buf, nbytes);
}

ssize_t pread64(int fd, void *buf, size_t nbytes, off64_t offset) {
    return read_fails() ? -1 : NEXT(pread64)(fd, buf, nbytes, offset);
}

static bool disk_is_full(int fd) {
    if (fd <= STDERR_FILENO || !strikes("write:", FROM_NTH))
        return false;
    errno = ENOSPC;
    return true;
}

ssize_t write(int fd, const void *buf, size_t n) {
    return disk_is_full(fd) ? -1 : NEXT(write)(fd, buf, n);
}

ssize_t pwrite64(int fd, const void *buf, size_t n, off64_t offset) {
    return disk_is_full(fd) ? -1 : NEXT(pwrite64)(fd, buf, n, offset);
}

int pthread_create(pthread_t *newthread, const pthread_attr_t *attr, void *(*start_routine)(void *),
                   void *arg) {
    return strikes("thread:", FROM_NTH) ? EAGAIN
                                        : NEXT(pthread_create)(newthread, attr, start_routine, arg);
}
