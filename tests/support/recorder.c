#include "support/recorder.h"

#include "support/check.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static void record_text(Frontend *self, Str text) {
    buffer_add(&((Recorder *)self)->text, text);
}

static void ignore_flush(Frontend *self) {
    (void)self;
}

static void record_message(Frontend *self, const Message *message) {
    buffer_format(&((Recorder *)self)->text, "[%s]\n",
                  message->kind == MESSAGE_ERROR ? "error" : "note");
    buffer_format(&((Recorder *)self)->messages, "%.*s:%" PRIu64 ":%" PRIu64 ": %.*s\n",
                  STR_SHOWN(message->file), (uint64_t)message->position.line,
                  (uint64_t)message->position.column, STR_SHOWN(message->text));
}

static void ignore_size(Frontend *self, uint64_t size) {
    (void)self, (void)size;
}

static void record_settled(Frontend *self, const SearchSummary *summary) {
    ((Recorder *)self)->times_settled += summary->succeeded;
}

Recorder record(const SearchOptions *options) {
    Recorder recorder = {
        .frontend = {record_text, ignore_flush, record_message, ignore_size, record_settled}};
    Arena arena = {0};
    Error error = {0};
    const Search *search = search_compile(options, &recorder.frontend, &arena, &error);
    CHECK_THAT(search != NULL && search_run(search, &recorder.frontend, &recorder.summary, &error),
               "%s", error.message);
    arena_free(&arena);
    return recorder;
}

void recorder_free(Recorder *recorder) {
    buffer_free(&recorder->text);
    buffer_free(&recorder->messages);
}

TemporaryFile file_holding(Str content) {
    TemporaryFile file;
    const char *directory = getenv("TMPDIR");
    (void)snprintf(file.path, sizeof file.path, "%s/xpq-test-XXXXXX",
                   directory != NULL ? directory : "/tmp");
    int descriptor = mkstemp(file.path);
    CHECK(write(descriptor, content.data, content.length) == (ssize_t)content.length);
    close(descriptor);
    return file;
}
