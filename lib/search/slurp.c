#include "search/slurp.h"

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
    close_file(slurp);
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

bool slurp_next(Slurp *slurp, FoundDocument *found) {
    while (slurp->input == NULL || !documents_next(&slurp->documents, found)) {
        close_file(slurp);
        *found = (FoundDocument){0};
        if (!walk_next(&slurp->walk, &slurp->file))
            return !replay_end(slurp->replay, &found->error);
        found->name = buffer_text(&slurp->file.path);
        if (!open_file(slurp, &found->error))
            return true;
        documents_begin(&slurp->documents, &slurp->file, slurp->input, slurp->options, slurp->read,
                        slurp->replay->is_rereading ? NULL : &slurp->channel->messages);
    }
    return true;
}

void slurp_restart(Slurp *slurp) {
    close_file(slurp);
    walk_free(&slurp->walk);
    walk_init(&slurp->walk, slurp->options, slurp->read, slurp->prints_as_it_reads);
}
