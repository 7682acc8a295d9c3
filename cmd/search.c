#include "search.h"

#include "base/thread.h"
#include "console.h"
#include "heap.h"
#include "hints.h"
#include "messages.h"
#include "progress.h"
#include "signals.h"

#include <stdlib.h>
#include <unistd.h>

typedef struct {
    Frontend frontend; // first, so that it leads back here
    const Settings *settings;
    ProgressLine progress;
    double start;
} ConsoleFrontend;

static void print(Frontend *self, Str text) {
    (void)self;
    console_print(text);
}

static void flush(Frontend *self) {
    (void)self;
    console_flush();
}

static void show_message(Frontend *self, const Message *message) {
    Buffer lines = {0};
    const Settings *settings = ((ConsoleFrontend *)self)->settings;
    put_message(&lines, settings, message);
    // Under -q a match outweighs errors, so there the summary decides.
    if ((message->kind == MESSAGE_ERROR && !settings->search.quiet) || lines.failed)
        console_count_error();
    console_note(&lines);
    buffer_free(&lines);
}

static void expect(Frontend *self, uint64_t size) {
    heap_expect_input(size, ((ConsoleFrontend *)self)->settings->search.threads);
}

// Writes what follows a search on standard error, and gives the exit status.
static int conclude(ConsoleFrontend *console, const SearchSummary *summary) {
    Buffer lines = {0};
    progress_stop(&console->progress);
    if (summary->failed)
        put_operand_hint(&lines, console->settings);
    if (console->settings->search.timed)
        put_stats(&lines, summary, seconds_now() - console->start);
    console_note(&lines);
    buffer_free(&lines);
    if (summary->failed)
        return STATUS_ERROR;
    return summary->succeeded ? STATUS_MATCH : STATUS_NO_MATCH;
}

// Under -q the first match gives the status, so the other threads are not waited for.
static void leave(Frontend *self, const SearchSummary *summary) {
    _exit(conclude((ConsoleFrontend *)self, summary));
}

// A progress line would get in the way of someone who is typing the input.
static bool wants_progress(StringList files) {
    if (!isatty(STDERR_FILENO))
        return false;
    for (size_t i = 0; i < files.count; i++)
        if (strcmp(files.items[i], "-") == 0 && isatty(STDIN_FILENO))
            return false;
    const char *kind = getenv("TERM");
    return kind == NULL || strcmp(kind, "dumb") != 0;
}

static ConsoleFrontend console_frontend(const Settings *settings) {
    return (ConsoleFrontend){.frontend = {.print = print,
                                          .flush = flush,
                                          .message = show_message,
                                          .expect = expect,
                                          .settled = leave},
                             .settings = settings};
}

void explain_search(const Settings *settings, Arena *arena, Buffer *out, Error *error) {
    ConsoleFrontend console = console_frontend(settings);
    const Search *search = search_compile(&settings->search, &console.frontend, arena, error);
    if (search != NULL)
        search_explain(search, out);
}

int search_to_console(const Settings *settings, Arena *arena, Error *error) {
    ConsoleFrontend console = console_frontend(settings);
    const Search *search = search_compile(&settings->search, &console.frontend, arena, error);
    if (search == NULL || !check_query_present(settings, error))
        return STATUS_ERROR;
    if (settings->search.mode == MODE_ASSERT || settings->search.edit.diff)
        console_print_findings_to(settings->search.output_descriptor);
    if (settings->search.edit.in_place)
        console.frontend.temporaries = signals_guard_temporaries();
    if (wants_progress(settings->search.files)) {
        console.frontend.progress = &console.progress.counts;
        progress_start(&console.progress);
    }
    console.start = seconds_now();
    SearchSummary summary;
    if (search_run(search, &console.frontend, &summary, error))
        return conclude(&console, &summary);
    progress_stop(&console.progress);
    return STATUS_ERROR;
}
