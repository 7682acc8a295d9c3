#include "progress.h"

#include "base/thread.h"
#include "console.h"
#include "signals.h"

#include <signal.h>
#include <sys/ioctl.h>
#include <time.h>
#include <unistd.h>

enum { FIRST_DELAY = 1000, INTERVAL = 200 }; // in milliseconds

static void put_size(Buffer *line, double bytes) {
    static const char *const units[] = {"kB", "MB", "GB", "TB"};
    size_t unit = 0;
    for (bytes /= 1000; bytes >= 1000 && unit + 1 < COUNT_OF(units); unit++)
        bytes /= 1000;
    buffer_format(line, "%.*f %s", bytes < 10 ? 1 : 0, bytes, units[unit]);
}

static void show(ProgressLine *progress, double seconds) {
    uint64_t bytes = progress->counts.bytes, total = progress->counts.total;
    uint64_t files = progress->counts.files;
    Buffer line = {0};
    buffer_add(&line, STR("xpq: "));
    if (files > 1)
        buffer_format(&line, "%llu files, ", (unsigned long long)files);
    put_size(&line, (double)bytes);
    if (total > 0 && bytes <= total) {
        buffer_add(&line, STR(" of "));
        put_size(&line, (double)total);
        buffer_format(&line, " (%u%%)", (unsigned)(100.0 * (double)bytes / (double)total));
    }
    buffer_format(&line, " read, %.0f s", seconds);
    // A line that wrapped could not be erased.
    struct winsize window = {0};
    bool sized = ioctl(STDERR_FILENO, TIOCGWINSZ, &window) == 0 && window.ws_col > 1;
    if (!line.failed)
        console_status(str_clip(buffer_text(&line), sized ? window.ws_col - 1U : 79));
    buffer_free(&line);
}

static void erase_and_die(int number) {
    ssize_t written = write(STDERR_FILENO, "\r\033[K", 4);
    (void)written;
    signals_remove_temporaries(); // NOLINT(bugprone-signal-handler): it is made for handlers
    (void)signal(number, SIG_DFL);
    (void)raise(number);
}

static void erase_on(int number) {
    if (signal(number, erase_and_die) == SIG_IGN)
        (void)signal(number, SIG_IGN);
}

static bool in_background(void) {
    pid_t foreground = tcgetpgrp(STDERR_FILENO);
    return foreground > 0 && foreground != getpgrp();
}

// With the lock held. Gives whether the time passed without a request to stop.
static bool wait_for(ProgressLine *progress, long milliseconds) {
    struct timespec until = {0};
    (void)clock_gettime(CLOCK_REALTIME, &until);
    long nanoseconds = until.tv_nsec + milliseconds % 1000 * 1000000;
    until.tv_sec += milliseconds / 1000 + nanoseconds / 1000000000;
    until.tv_nsec = nanoseconds % 1000000000;
    while (!progress->stopping)
        if (pthread_cond_timedwait(&progress->stop, &progress->lock, &until) != 0)
            break;
    return !progress->stopping;
}

static void *tick(void *argument) {
    ProgressLine *progress = argument;
    double start = seconds_now();
    bool shown = false;
    pthread_mutex_lock(&progress->lock);
    for (long delay = FIRST_DELAY; wait_for(progress, delay); delay = INTERVAL) {
        if (in_background())
            continue;
        if (!shown) {
            erase_on(SIGINT);
            erase_on(SIGTERM);
        }
        shown = true;
        show(progress, seconds_now() - start);
    }
    pthread_mutex_unlock(&progress->lock);
    return NULL;
}

void progress_start(ProgressLine *progress) {
    progress->running = pthread_cond_init(&progress->stop, NULL) == 0 &&
                        pthread_mutex_init(&progress->lock, NULL) == 0 &&
                        thread_start(&progress->thread, tick, progress);
}

void progress_stop(ProgressLine *progress) {
    if (!progress->running)
        return;
    pthread_mutex_lock(&progress->lock);
    progress->stopping = true;
    pthread_cond_signal(&progress->stop);
    pthread_mutex_unlock(&progress->lock);
    pthread_join(progress->thread, NULL);
    progress->running = false;
    console_status(STR(""));
}
