// A later reading walks the files again. It opens regular files afresh, and checks them against
// what the first reading found. The others, such as pipes, stay open, with a copy of what they
// gave.
#include "search/slurp.h"

#include "base/invariant.h"
#include "input/source/file.h"
#include "search/read_ahead.h"

// A file that an earlier reading has opened.
typedef struct {
    Input *pipe; // or NULL for a regular file, which was like this:
    ino_t inode;
    FileStamp stamp;
} KeptFile;

struct Slurp {
    const SearchOptions *options;
    const ReadOptions *read;
    bool prints_as_it_reads;
    Channel *channel;
    FileCounts *counts;
    Walk walk;
    FoundFile file;
    Input *input;    // of that file, or NULL
    bool owns_input; // else it is a KeptFile's
    Documents documents;

    ReadAhead *ahead; // or NULL; it has taken over the walk
    bool has_tried_ahead;
    const EarlyFile *early; // of `file`, if that has been read ahead
    Input *spent;           // stands for the input of such a file

    bool keeps;
    bool is_rereading;
    ARRAY(KeptFile) kept; // in the order of the walk
    size_t files_met;     // in this reading
    bool has_met_all;     // a reading has come to the end of the walk
};

Slurp *slurp_new(const SearchOptions *options, const ReadOptions *read, bool prints_as_it_reads,
                 Channel *channel, FileCounts *counts) {
    Slurp *slurp = malloc(sizeof *slurp);
    if (slurp == NULL)
        return NULL;
    *slurp = (Slurp){.options = options,
                     .read = read,
                     .prints_as_it_reads = prints_as_it_reads,
                     .channel = channel,
                     .counts = counts};
    walk_init(&slurp->walk, options, read, prints_as_it_reads);
    return slurp;
}

static void close_file(Slurp *slurp) {
    if (!slurp->is_rereading)
        file_counts_add(slurp->counts, slurp->documents.counts);
    documents_close(&slurp->documents);
    if (slurp->owns_input)
        input_close(slurp->input);
    slurp->input = NULL;
}

void slurp_free(Slurp *slurp) {
    if (slurp == NULL)
        return;
    assert(slurp->ahead == NULL);
    close_file(slurp);
    input_close(slurp->spent);
    for (size_t i = 0; i < slurp->kept.count; i++)
        input_close(slurp->kept.items[i].pipe);
    free(slurp->kept.items);
    walk_free(&slurp->walk);
    buffer_free(&slurp->file.path);
    free(slurp);
}

static bool refuse_change(Error *error) {
    return error_set(error, "the input changed between two readings");
}

static KeptFile describe_regular(const Slurp *slurp) {
    struct stat status = {0};
    if (slurp->early != NULL)
        status = slurp->early->status;
    else
        (void)stat(slurp->file.path.data, &status);
    return (KeptFile){.inode = status.st_ino, .stamp = file_stamp(&status)};
}

static bool open_afresh(Slurp *slurp, Error *error) {
    if (slurp->early != NULL)
        return true;
    // Whatever may keep xpq waiting is read with all earlier results sent on their way.
    if (slurp->file.may_block)
        output_drain(&slurp->channel->output, true);
    slurp->input = found_file_open(&slurp->file, slurp->read, slurp->options->threads, error);
    slurp->owns_input = true;
    return slurp->input != NULL;
}

static bool open_again(Slurp *slurp, const KeptFile *then, Error *error) {
    if (slurp->file.failure != 0)
        return error_system(error, slurp->file.failure);
    if (slurp->file.may_block != (then->pipe != NULL))
        return refuse_change(error);
    if (then->pipe != NULL) {
        slurp->input = then->pipe;
        slurp->owns_input = false;
        return input_rewind(slurp->input, error);
    }
    KeptFile now = describe_regular(slurp);
    if (now.inode != then->inode || !file_stamps_equal(now.stamp, then->stamp))
        return refuse_change(error);
    return open_afresh(slurp, error);
}

static bool open_file(Slurp *slurp, Error *error) {
    size_t index = slurp->files_met++;
    if (index < slurp->kept.count)
        return open_again(slurp, &slurp->kept.items[index], error);
    if (slurp->has_met_all)
        return refuse_change(error);
    if (!open_afresh(slurp, error) || !slurp->keeps)
        return !error->failed;
    if (!slurp->file.may_block)
        return ARRAY_PUSH(slurp->kept, describe_regular(slurp)) || error_memory(error);
    if (!input_keep(slurp->input, error))
        return false;
    slurp->owns_input = !ARRAY_PUSH(slurp->kept, (KeptFile){.pipe = slurp->input});
    return !slurp->owns_input || error_memory(error);
}

static bool next_file(Slurp *slurp) {
    return slurp->ahead != NULL ? read_ahead_next(slurp->ahead, &slurp->file, &slurp->early)
                                : walk_next(&slurp->walk, &slurp->file);
}

bool slurp_next(Slurp *slurp, FoundDocument *found) {
    while (slurp->input == NULL || !documents_next(&slurp->documents, found)) {
        close_file(slurp);
        *found = (FoundDocument){0};
        if (!next_file(slurp)) {
            slurp->has_met_all = true;
            if (slurp->files_met < slurp->kept.count)
                refuse_change(&found->error);
            return found->error.failed;
        }
        found->name = buffer_text(&slurp->file.path);
        if (!open_file(slurp, &found->error))
            return true;
        if (slurp->early == NULL) {
            documents_begin(&slurp->documents, &slurp->file, slurp->input, slurp->options,
                            slurp->read, slurp->is_rereading ? NULL : &slurp->channel->messages);
            continue;
        }
        slurp->documents.counts = slurp->early->counts;
        found->input = slurp->spent;
        if (slurp->early->has_document)
            break;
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
        slurp->ahead = read_ahead_start(&slurp->walk, reader, slurp->keeps || slurp->is_rereading);
}

bool slurp_read(Slurp *slurp, Input *input, Reader *reader, unsigned threads, Consumer *consumer,
                ReadReport *report, Error *error) {
    if (!slurp->has_tried_ahead && threads > 1 && !slurp->file.may_block)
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
    slurp->has_tried_ahead = false;
}

void slurp_keep(Slurp *slurp) {
    assert(slurp->files_met == 0);
    slurp->keeps = true;
}

void slurp_stop_keeping(Slurp *slurp) {
    slurp->keeps = false;
    for (size_t i = 0; i < slurp->kept.count; i++)
        if (slurp->kept.items[i].pipe != NULL)
            input_stop_keeping(slurp->kept.items[i].pipe);
}

void slurp_restart(Slurp *slurp) {
    assert(slurp->keeps);
    slurp_stop_reading(slurp);
    close_file(slurp);
    walk_free(&slurp->walk);
    walk_init(&slurp->walk, slurp->options, slurp->read, slurp->prints_as_it_reads);
    slurp->is_rereading = true;
    slurp->files_met = 0;
}
