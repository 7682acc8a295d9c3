#include "console.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#define ERASE_LINE "\r\033[K"

static char waiting[32 << 10];
static size_t waiting_length;
static bool has_written, has_noted_error;
static int output = STDOUT_FILENO, status_if_cut_off = STATUS_MATCH;

// Guards the rest, and the terminal.
static pthread_mutex_t screen = PTHREAD_MUTEX_INITIALIZER;
static bool status_shown;
static bool output_may_show; // it goes to a terminal, or to a pipe that may lead to one
static bool within_line;     // the last write of output left a line unfinished

// Gives an errno, or 0.
static int write_all(int descriptor, Str text) {
    while (text.length > 0) {
        ssize_t length = write(descriptor, text.data, text.length);
        if (length >= 0)
            text = str_after(text, (size_t)length);
        else if (errno == EAGAIN)
            (void)poll(&(struct pollfd){descriptor, POLLOUT, 0}, 1, -1);
        else if (errno != EINTR)
            return errno;
    }
    return 0;
}

// If one of the three standard descriptors is closed, the next file opened would take its number,
// and `-` would read that file, or results would be written into it. /dev/null takes the place
// instead, opened for the other direction, so that using it still fails with EBADF.
static void occupy_if_closed(int descriptor, int wrong_direction) {
    if (fcntl(descriptor, F_GETFD) < 0)
        (void)open("/dev/null", wrong_direction);
}

void console_init(void) {
    occupy_if_closed(STDIN_FILENO, O_WRONLY);
    occupy_if_closed(STDOUT_FILENO, O_RDONLY);
    occupy_if_closed(STDERR_FILENO, O_RDONLY);
    // So that write(2) reports a closed pipe and `ulimit -f`.
    (void)signal(SIGPIPE, SIG_IGN);
    (void)signal(SIGXFSZ, SIG_IGN);
}

void console_print_findings_to(int descriptor) {
    output = descriptor;
    status_if_cut_off = STATUS_NO_MATCH;
}

static void erase_status(void) {
    if (status_shown)
        (void)write_all(STDERR_FILENO, STR(ERASE_LINE));
    status_shown = false;
}

static void report_write_failure(int failure) {
    (void)fprintf(stderr, "xpq: cannot write the output: %s\n", strerror(failure));
}

static void write_output(Str text) {
    if (text.length == 0)
        return;
    pthread_mutex_lock(&screen);
    if (output_may_show)
        erase_status();
    int failure = write_all(output, text);
    if (failure == EPIPE)
        _exit(has_noted_error ? STATUS_ERROR : status_if_cut_off);
    if (failure != 0 && output == STDOUT_FILENO) {
        report_write_failure(failure);
        _exit(STATUS_ERROR);
    }
    has_written = output == STDOUT_FILENO;
    within_line = text.data[text.length - 1] != '\n';
    pthread_mutex_unlock(&screen);
}

void console_flush(void) {
    write_output((Str){waiting, waiting_length});
    waiting_length = 0;
}

void console_print(Str text) {
    if (text.length > sizeof waiting - waiting_length)
        console_flush();
    if (text.length > sizeof waiting) {
        write_output(text);
    } else if (text.length > 0) {
        memcpy(waiting + waiting_length, text.data, text.length);
        waiting_length += text.length;
    }
}

void console_note(const Buffer *lines) {
    if (lines->length == 0 && !lines->failed)
        return;
    console_flush();
    pthread_mutex_lock(&screen);
    erase_status();
    (void)write_all(STDERR_FILENO,
                    lines->failed ? STR("xpq: out of memory\n") : buffer_text(lines));
    pthread_mutex_unlock(&screen);
}

void console_count_error(void) {
    pthread_mutex_lock(&screen);
    has_noted_error = true;
    pthread_mutex_unlock(&screen);
}

int console_close(int status) {
    console_flush();
    // A network file system may keep its bad news until now.
    if (has_written && close(STDOUT_FILENO) != 0 && errno != EINTR) {
        report_write_failure(errno);
        return STATUS_ERROR;
    }
    return has_noted_error ? STATUS_ERROR : status;
}

void console_status(Str line) {
    struct stat status;
    bool terminal = isatty(output);
    bool piped = fstat(output, &status) == 0 && S_ISFIFO(status.st_mode);
    pthread_mutex_lock(&screen);
    output_may_show = terminal || piped;
    if (line.length == 0) {
        erase_status();
    } else if (!within_line || !terminal) {
        (void)write_all(STDERR_FILENO, STR(ERASE_LINE));
        (void)write_all(STDERR_FILENO, line);
        status_shown = true;
    }
    pthread_mutex_unlock(&screen);
}
