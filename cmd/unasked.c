#include "unasked.h"

#include <unistd.h>

static void explain(Buffer *out, const SearchOptions *options, const char *path, Arena *arena) {
    Error error = {0};
    const Search *search = search_compile(options, arena, &error);
    Searcher *searcher = search != NULL ? searcher_new(search, &error) : NULL;
    Input *input = searcher != NULL ? input_open(path, &options->read, &error) : NULL;
    if (input != NULL) {
        Output ignored = {0};
        Buffer lines = {0};
        Assignment assignment = {input, str_from(path), false, 1, &ignored, &lines};
        if (searcher_run(searcher, &assignment, &(Outcome){0}, &error) && !lines.failed)
            buffer_add(out, buffer_text(&lines));
        buffer_free(&lines);
        buffer_free(&ignored.buffer);
        input_close(input);
    }
    searcher_free(searcher);
}

void put_unasked_why(Buffer *out, const Settings *settings, uint64_t size) {
    SearchOptions options = settings->search;
    bool wants_matches = options.goal == GOAL_RESULTS || options.goal == GOAL_COUNT ||
                         options.goal == GOAL_FILES_WITH;
    if (!wants_matches || options.why || options.quiet || options.limit == 0 ||
        !isatty(STDERR_FILENO))
        return;
    if (size > WHY_UNASKED_BYTES) {
        buffer_add(out, STR("xpq: no match; --why would say which step came up empty\n"));
        return;
    }
    options.why = options.quiet = true;
    Arena arena = {0};
    explain(out, &options, settings->files[0], &arena);
    arena_free(&arena);
}
