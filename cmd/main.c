#include "base/thread.h"
#include "complete.h"
#include "config.h"
#include "console.h"
#include "heap.h"
#include "hints.h"
#include "messages.h"
#include "options.h"
#include "search.h"

#include <sys/resource.h>

static int refuse(const Settings *settings, const Error *error) {
    Buffer lines = {0};
    Message message = message_of_error(MESSAGE_ERROR, (Str){0}, error);
    put_message(&lines, settings, &message);
    if (error->query != NULL)
        put_operand_hint(&lines, settings);
    if (settings->wants_usage) {
        put_usage(&lines);
        buffer_add(&lines, STR("See xpq --help for examples and options.\n"));
    }
    console_note(&lines);
    buffer_free(&lines);
    return STATUS_ERROR;
}

// Prints `text` unless there has been a failure, and frees it.
static int answer(const Settings *settings, Buffer *text, Error *error) {
    if (text->failed)
        error_memory(error);
    if (!error->failed && !settings->search.quiet)
        console_print(buffer_text(text));
    buffer_free(text);
    return error->failed ? refuse(settings, error) : STATUS_MATCH;
}

static int act(const Settings *settings, Arena *arena, Error *error) {
    Buffer text = {0};
    switch (settings->action) {
    case ACTION_SEARCH: {
        int status = search_to_console(settings, arena, error);
        return error->failed ? refuse(settings, error) : status;
    }
    case ACTION_EXPLAIN:
        explain_search(settings, arena, &text, error);
        break;
    case ACTION_REWRITE:
        search_rewrite(&settings->search, settings->form, arena, &text, error);
        break;
    case ACTION_HELP:
        put_help(&text);
        break;
    case ACTION_VERSION:
        buffer_add(&text, STR("xpq " XPQ_VERSION "\n"));
        break;
    }
    return answer(settings, &text, error);
}

typedef struct {
    int argc;
    char **argv;
    int status;
} Command;

static void *run_command(void *argument) {
    Command *command = argument;
    char **argv = command->argv;
    Settings settings = {0};
    Arena arena = {0};
    Error error = {0};
    if (command->argc == 4 && strcmp(argv[1], "--complete") == 0) {
        Buffer text = {0};
        put_completions(&text, argv[2], argv[3]);
        command->status = answer(&settings, &text, &error);
    } else if (settings_parse(&settings, command->argc, argv, &arena, &error)) {
        command->status = act(&settings, &arena, &error);
    } else {
        command->status = refuse(&settings, &error);
    }
    arena_free(&arena);
    return NULL;
}

// The most deeply nested query needs THREAD_STACK_SIZE, which `ulimit -s` may deny the first
// thread.
static bool stack_is_small(void) {
    struct rlimit limit;
    return getrlimit(RLIMIT_STACK, &limit) == 0 && limit.rlim_cur < THREAD_STACK_SIZE;
}

int main(int argc, char **argv) {
    console_init();
    heap_prepare();
    Command command = {argc, argv, STATUS_ERROR};
    pthread_t thread;
    if (stack_is_small() && thread_start(&thread, run_command, &command))
        pthread_join(thread, NULL);
    else
        run_command(&command);
    return console_close(command.status);
}
