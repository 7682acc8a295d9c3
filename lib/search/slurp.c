#include "search/slurp.h"

#include "base/invariant.h"
#include "search/read_ahead.h"

struct Slurp {
    const SearchOptions *options;
    const ReadOptions *read;
    bool prints_as_it_reads;
    Channel *channel;
    FileCounts *counts;
    Walk walk;
    FoundFile file;
    Input *input; // of that file, or NULL
    Documents documents;
    Replay *replay;

    ReadAhead *ahead; // or NULL; it has taken over the walk
    bool has_tried_ahead;
    const EarlyFile *early; // of `file`, if that has been read ahead
    Input *spent;           // stands for the input of such a file
};

Slurp *slurp_new(const SearchOptions *options, const ReadOptions *read, bool prints_as_it_reads,
                 Channel *channel, FileCounts *counts, Replay *replay) {
    Slurp *slurp = malloc(sizeof *slurp);
    if (slurp == NULL)
        return NULL;
    *slurp = (Slurp){.options = options,
                     .read = read,
                     .prints_as_it_reads = prints_as_it_reads,
                     .channel = channel,
                     .counts = counts,
                     .replay = replay};
    walk_init(&slurp->walk, options, read, prints_as_it_reads);
    return slurp;
}

static void close_file(Slurp *slurp) {
    if (!slurp->replay->is_rereading)
        file_counts_add(slurp->counts, slurp->documents.counts);
    documents_close(&slurp->documents);
    input_close(slurp->input);
    slurp->input = NULL;
}

void slurp_free(Slurp *slurp) {
    if (slurp == NULL)
        return;
    assert(slurp->ahead == NULL);
    close_file(slurp);
    input_close(slurp->spent);
    walk_free(&slurp->walk);
    buffer_free(&slurp->file.path);
    free(slurp);
}

// Regular files are closed between readings, since there may be very many.
static bool open_file(Slurp *slurp, Error *error) {
    const FoundFile *file = &slurp->file;
    // Whatever may keep xpq waiting is read with all earlier results sent on their way.
    if (file->may_block)
        output_drain(&slurp->channel->output, true);
    if (file->failure == 0 &&
        !replay_find_open(slurp->replay, !file->may_block, &slurp->input, error))
        return false;
    if (slurp->input == NULL)
        slurp->input = found_file_open(file, slurp->read, slurp->options->threads, error);
    return slurp->input != NULL &&
           replay_meet(slurp->replay, slurp->input, !file->may_block, error);
}

static bool next_file(Slurp *slurp) {
    return slurp->ahead != NULL ? read_ahead_next(slurp->ahead, &slurp->file, &slurp->early)
                                : walk_next(&slurp->walk, &slurp->file);
}

bool slurp_next(Slurp *slurp, FoundDocument *found) {
    while (slurp->input == NULL || !documents_next(&slurp->documents, found)) {
        close_file(slurp);
        *found = (FoundDocument){0};
        if (!next_file(slurp))
            return !replay_end(slurp->replay, &found->error);
        found->name = buffer_text(&slurp->file.path);
        if (slurp->early != NULL) {
            slurp->documents.counts = slurp->early->counts;
            found->input = slurp->spent;
            if (slurp->early->has_document)
                return true;
            continue;
        }
        if (!open_file(slurp, &found->error))
            return true;
        documents_begin(&slurp->documents, &slurp->file, slurp->input, slurp->options, slurp->read,
                        slurp->replay->is_rereading ? NULL : &slurp->channel->messages);
    }
    return true;
}

// If it cannot, each file is read in its turn.
static void start_reading_ahead(Slurp *slurp, Reader *reader) {
    Error error = {0};
    slurp->has_tried_ahead = true;
    if (slurp->spent == NULL)
        slurp->spent = input_from_memory(STR(""), 0, slurp->read, &error);
    if (slurp->spent != NULL)
        slurp->ahead = read_ahead_start(&slurp->walk, reader);
}

bool slurp_read(Slurp *slurp, Input *input, Reader *reader, unsigned threads, Consumer *consumer,
                ReadReport *report, Error *error) {
    // Files that may be read twice are opened in turn, where they are checked for changes.
    bool is_only_reading = !slurp->replay->keeps && !slurp->replay->is_rereading;
    // So are those whose text is kept, since that lies in the order of the files.
    if (!slurp->has_tried_ahead && threads > 1 && is_only_reading &&
        !mode_shows_source(slurp->options->mode) && !slurp->file.may_block)
        start_reading_ahead(slurp, reader);
    if (slurp->early == NULL)
        return reader_read(reader, input, threads, consumer, report, error);
    read_ahead_play(slurp->ahead, consumer, report);
    return !error->failed;
}

void slurp_stop_reading(Slurp *slurp) {
    read_ahead_stop(slurp->ahead);
    slurp->ahead = NULL;
    slurp->early = NULL;
}

void slurp_restart(Slurp *slurp) {
    close_file(slurp);
    walk_free(&slurp->walk);
    walk_init(&slurp->walk, slurp->options, slurp->read, slurp->prints_as_it_reads);
}
