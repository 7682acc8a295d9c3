// Loaded with LD_PRELOAD, it makes the C library fail as FAULT says:
//   memory:N     the Nth allocation fails         memory-from:N  it and all after it do
//   large:N      the Nth of 64 KiB or more does
//   read:N       the Nth read or pread gives EIO  interrupt:N    every Nth gives EINTR
//   shrink:N     the file FAULT_FILE is emptied before the Nth read or pread
//   rewrite:N    its first byte is written afresh before the Nth, and its time moves on
//   write:N      from the Nth on, writes to files other than the standard ones give ENOSPC
//   thread:N     threads from the Nth on cannot start
//   short:N      every Nth write takes only half of its bytes
// These count the calls that open, write, sync, close, link, rename, examine or alter a file; or
// only those of the kind FAULT_CALL, as it is named below:
//   fail:N       the Nth gives EIO                refuse:N       from the Nth on, EPERM
//   again:N      the Nth gives EINTR, if it is one that can
//   signal:N     the process gets the signal numbered FAULT_SIGNAL before the Nth
//   command:N    the shell runs FAULT_COMMAND before the Nth
// When that happens it creates the file FAULT_MET, so that a sweep knows when it has tried them
// all. Besides, FAULT_LACKS may be `O_TMPFILE` or `/proc`, for a system without that.
#undef _FORTIFY_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/xattr.h>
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
        syscall(SYS_close, creat(met, S_IRWXU));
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

static bool is_set_to(const char *variable, const char *value) {
    const char *setting = getenv(variable);
    return setting != NULL && strcmp(setting, value) == 0;
}

static bool fail_with(int cause) {
    errno = cause;
    return true;
}

static void send_signal(const char *number) {
    if (number == NULL || kill(getpid(), (int)strtol(number, NULL, 10)) != 0)
        abort();
    // If another thread takes it, that gets ahead of this call.
    nanosleep(&(struct timespec){.tv_nsec = 2000000}, NULL);
}

static void run_command(const char *command) {
    // NOLINTNEXTLINE(cert-env33-c)
    if (command == NULL || unsetenv("LD_PRELOAD") != 0 || system(command) != 0)
        abort();
}

static bool call_fails(const char *name) {
    if (getenv("FAULT_CALL") != NULL && !is_set_to("FAULT_CALL", name))
        return false;
    if (strikes("signal:", ONLY_NTH))
        send_signal(getenv("FAULT_SIGNAL"));
    if (strikes("command:", ONLY_NTH))
        run_command(getenv("FAULT_COMMAND"));
    return (strikes("fail:", ONLY_NTH) && fail_with(EIO)) ||
           (strikes("refuse:", FROM_NTH) && fail_with(EPERM));
}

static bool slow_call_fails(const char *name) {
    return call_fails(name) || (strikes("again:", ONLY_NTH) && fail_with(EINTR));
}

static bool is_missing(const char *path) {
    return is_set_to("FAULT_LACKS", "/proc") && strncmp(path, "/proc/", 6) == 0 &&
           fail_with(ENOENT);
}

// A signal handler waits for openat, linkat and renameat, perhaps with dlsym's lock in hand. So
// they go straight to the system.
static int open_file(int directory, const char *path, int flags, va_list rest) {
    bool is_nameless = (flags & O_TMPFILE) == O_TMPFILE;
    mode_t mode = is_nameless || (flags & O_CREAT) != 0 ? va_arg(rest, mode_t) : 0;
    if ((is_nameless && is_set_to("FAULT_LACKS", "O_TMPFILE") && fail_with(EOPNOTSUPP)) ||
        slow_call_fails("open"))
        return -1;
    return (int)syscall(SYS_openat, directory, path, flags, mode);
}

int open(const char *file, int oflag, ...) {
    va_list rest;
    va_start(rest, oflag);
    int descriptor = open_file(AT_FDCWD, file, oflag, rest);
    va_end(rest);
    return descriptor;
}

int openat(int fd, const char *file, int oflag, ...) {
    va_list rest;
    va_start(rest, oflag);
    int descriptor = open_file(fd, file, oflag, rest);
    va_end(rest);
    return descriptor;
}

int linkat(int fromfd, const char *from, int tofd, const char *to, int flags) {
    return is_missing(from) || slow_call_fails("link")
               ? -1
               : (int)syscall(SYS_linkat, fromfd, from, tofd, to, flags);
}

int renameat(int oldfd, const char *old, int newfd, const char *new) {
    return slow_call_fails("rename") ? -1 : (int)syscall(SYS_renameat2, oldfd, old, newfd, new, 0);
}

int fsync(int fd) {
    return slow_call_fails("fsync") ? -1 : NEXT(fsync)(fd);
}

// The descriptor is gone even if it fails.
int close(int fd) {
    int result = (int)syscall(SYS_close, fd);
    return slow_call_fails("close") ? -1 : result;
}

int stat(const char *file, struct stat *buf) {
    return call_fails("stat") ? -1 : NEXT(stat)(file, buf);
}

int fstat(int fd, struct stat *buf) {
    return call_fails("stat") ? -1 : NEXT(fstat)(fd, buf);
}

int fstatat(int fd, const char *file, struct stat *buf, int flag) {
    return is_missing(file) || call_fails("stat") ? -1 : NEXT(fstatat)(fd, file, buf, flag);
}

ssize_t readlink(const char *path, char *buf, size_t len) {
    return call_fails("readlink") ? -1 : NEXT(readlink)(path, buf, len);
}

int faccessat(int fd, const char *file, int type, int flag) {
    return call_fails("access") ? -1 : NEXT(faccessat)(fd, file, type, flag);
}

int fchmod(int fd, mode_t mode) {
    return call_fails("chmod") ? -1 : NEXT(fchmod)(fd, mode);
}

int fchown(int fd, uid_t owner, gid_t group) {
    return call_fails("chown") ? -1 : NEXT(fchown)(fd, owner, group);
}

ssize_t flistxattr(int fd, char *list, size_t size) {
    return call_fails("listxattr") ? -1 : NEXT(flistxattr)(fd, list, size);
}

ssize_t fgetxattr(int fd, const char *name, void *value, size_t size) {
    return call_fails("getxattr") ? -1 : NEXT(fgetxattr)(fd, name, value, size);
}

int fsetxattr(int fd, const char *name, const void *value, size_t size, int flags) {
    return call_fails("setxattr") ? -1 : NEXT(fsetxattr)(fd, name, value, size, flags);
}

int fremovexattr(int fd, const char *name) {
    return call_fails("removexattr") ? -1 : NEXT(fremovexattr)(fd, name);
}

int getentropy(void *buffer, size_t length) {
    return call_fails("getentropy") ? -1 : NEXT(getentropy)(buffer, length);
}

static bool write_fails(int fd) {
    return fd > STDERR_FILENO &&
           ((strikes("write:", FROM_NTH) && fail_with(ENOSPC)) || slow_call_fails("write"));
}

ssize_t write(int fd, const void *buf, size_t n) {
    if (n > 1 && strikes("short:", EVERY_NTH))
        n /= 2;
    return write_fails(fd) ? -1 : NEXT(write)(fd, buf, n);
}

ssize_t pwrite64(int fd, const void *buf, size_t n, off64_t offset) {
    return write_fails(fd) ? -1 : NEXT(pwrite64)(fd, buf, n, offset);
}

int pthread_create(pthread_t *newthread, const pthread_attr_t *attr, void *(*start_routine)(void *),
                   void *arg) {
    return strikes("thread:", FROM_NTH) ? EAGAIN
                                        : NEXT(pthread_create)(newthread, attr, start_routine, arg);
}
