#include "signals.h"

#include "base/str.h"

#include <signal.h>
#include <unistd.h>

static Temporaries temporaries = TEMPORARIES_INITIALIZER;

void signals_remove_temporaries(void) {
    temporaries_remove_all(&temporaries);
}

static void remove_and_die(int number) {
    signals_remove_temporaries();
    sigset_t only;
    sigemptyset(&only);
    sigaddset(&only, number);
    (void)signal(number, SIG_DFL);
    pthread_sigmask(SIG_UNBLOCK, &only, NULL);
    (void)raise(number);
    // The first process of a container is spared the default action.
    _exit(128 + number);
}

static void guard(int number) {
    struct sigaction old, action = {.sa_handler = remove_and_die};
    sigfillset(&action.sa_mask);
    if (sigaction(number, NULL, &old) == 0 && old.sa_handler == SIG_DFL)
        (void)sigaction(number, &action, NULL);
}

Temporaries *signals_guard_temporaries(void) {
    // Not those of a crash, after which the list cannot be trusted.
    static const int endings[] = {SIGHUP,  SIGINT,  SIGQUIT, SIGTERM, SIGPIPE,   SIGALRM,
                                  SIGUSR1, SIGUSR2, SIGXCPU, SIGXFSZ, SIGVTALRM, SIGPROF};
    for (size_t i = 0; i < COUNT_OF(endings); i++)
        guard(endings[i]);
    return &temporaries;
}
