// The files wait in a ring of slots. There are several for each thread, since files differ in size:
// a thread that has finished a short one need not wait for the long one before it.
#include "search/read_ahead.h"

#include "base/spool.h"
#include "base/thread.h"

enum {
    LARGEST_FILE = 2 << 20, // threads share the blocks of a larger one
    MOST_THREADS = 8,
    SLOTS_PER_THREAD = 4,
    MOST_SLOTS = 12,                // the consumer too keeps a few megabytes for each
    MOST_RECORDED_BYTES = 20 << 20, // in all the slots
};

typedef struct {
    FoundFile file;
    Recording *recording;
    EarlyFile early;
    bool is_early; // `early` is valid
    bool is_done;
} Slot;

struct ReadAhead {
    Walk *walk;
    const Reader *model;
    Slot slots[MOST_SLOTS];
    size_t slot_count;

    // Only the calling thread uses these.
    Reader *reader;
    pthread_t helpers[MOST_THREADS];
    size_t helper_count, most_helpers;
    size_t taken;
    double walk_seconds; // that no report has counted yet

    pthread_mutex_t lock; // guards the rest, and each slot's `is_done`
    pthread_cond_t has_work, has_done;
    size_t queued, claimed; // these count files, as `taken` does: taken <= claimed <= queued
    bool is_stopping;
};

static Slot *slot_at(ReadAhead *ahead, size_t file) {
    return &ahead->slots[file % ahead->slot_count];
}

// False if it must be read in its turn, as a page must under --strict, to be tested for being
// blank.
static bool record_document(const ReadAhead *ahead, Slot *slot, const FoundDocument *found,
                            Reader **reader) {
    if (found->input == NULL || (ahead->walk->options->strict && input_is_html(found->input)))
        return false;
    if (*reader == NULL)
        *reader = reader_new_like(ahead->model);
    return *reader != NULL && recording_make(slot->recording, *reader, found->input, found->name) &&
           !input_passed_trailing_bytes(found->input);
}

// False if the file is left for its turn, as is any that would draw a message.
static bool read_early(const ReadAhead *ahead, Slot *slot, Reader **reader) {
    const Walk *walk = ahead->walk;
    const FoundFile *file = &slot->file;
    EarlyFile *early = &slot->early;
    if (file->may_block || file->failure != 0)
        return false;
    Error error = {0};
    uint64_t size = 0;
    Input *input = found_file_open(file, walk->read, 1, &error);
    if (input == NULL || !input_regular_size(input, &size) || size > LARGEST_FILE) {
        input_close(input);
        return false;
    }
    Documents documents;
    FoundDocument found;
    documents_begin(&documents, file, input, walk->options, walk->read, NULL);
    early->has_document = !documents.is_archive && documents_next(&documents, &found);
    early->counts = documents.counts;
    bool is_read =
        early->has_document ? record_document(ahead, slot, &found, reader) : !documents.is_archive;
    documents_close(&documents);
    input_close(input);
    return is_read;
}

// With the lock held: reads the next file that nobody has, or else waits for `change`.
static void work_or_wait(ReadAhead *ahead, Reader **reader, pthread_cond_t *change) {
    if (ahead->claimed == ahead->queued) {
        pthread_cond_wait(change, &ahead->lock);
        return;
    }
    Slot *slot = slot_at(ahead, ahead->claimed++);
    pthread_mutex_unlock(&ahead->lock);
    slot->is_early = read_early(ahead, slot, reader);
    pthread_mutex_lock(&ahead->lock);
    slot->is_done = true;
    pthread_cond_signal(&ahead->has_done);
}

static void *help(void *argument) {
    ReadAhead *ahead = argument;
    Reader *reader = NULL;
    pthread_mutex_lock(&ahead->lock);
    while (!ahead->is_stopping)
        work_or_wait(ahead, &reader, &ahead->has_work);
    pthread_mutex_unlock(&ahead->lock);
    reader_free(reader);
    return NULL;
}

// If a thread cannot start, the others do its share.
static void add_helper(ReadAhead *ahead) {
    if (ahead->helper_count == ahead->most_helpers)
        return;
    if (thread_start(&ahead->helpers[ahead->helper_count], help, ahead))
        ahead->helper_count++;
    else
        ahead->most_helpers = ahead->helper_count;
}

static double cpu_clock(const ReadAhead *ahead) {
    return ahead->walk->read->timed ? thread_cpu_seconds() : 0;
}

// The walk does not pass a pipe until that has been read: its writer may still make the next files.
static bool waits_for_pipe(ReadAhead *ahead) {
    return ahead->queued > ahead->taken && slot_at(ahead, ahead->queued - 1)->file.may_block;
}

static void fill_slots(ReadAhead *ahead) {
    double start = cpu_clock(ahead);
    while (ahead->queued - ahead->taken < ahead->slot_count && !waits_for_pipe(ahead) &&
           walk_next(ahead->walk, &slot_at(ahead, ahead->queued)->file)) {
        pthread_mutex_lock(&ahead->lock);
        slot_at(ahead, ahead->queued++)->is_done = false;
        pthread_mutex_unlock(&ahead->lock);
        pthread_cond_signal(&ahead->has_work);
        add_helper(ahead);
    }
    ahead->walk_seconds += cpu_clock(ahead) - start;
}

ReadAhead *read_ahead_start(Walk *walk, Reader *reader) {
    size_t all_threads = walk->options->threads;
    size_t threads = all_threads < MOST_THREADS ? all_threads : MOST_THREADS;
    threads =
        spool_count_spared_descriptors(threads * DESCRIPTORS_PER_READER) / DESCRIPTORS_PER_READER;
    ReadAhead *ahead = threads > 1 ? malloc(sizeof *ahead) : NULL;
    if (ahead == NULL)
        return NULL;
    size_t slots =
        threads * SLOTS_PER_THREAD < MOST_SLOTS ? threads * SLOTS_PER_THREAD : MOST_SLOTS;
    *ahead = (ReadAhead){.walk = walk,
                         .model = reader,
                         .slot_count = slots,
                         .most_helpers = threads - 1,
                         .lock = PTHREAD_MUTEX_INITIALIZER,
                         .has_work = PTHREAD_COND_INITIALIZER,
                         .has_done = PTHREAD_COND_INITIALIZER};
    // The reader's own threads, which share a large file, have the first numbers.
    for (size_t i = slots; i-- > 0;) {
        ahead->slots[i].recording =
            recording_new(reader, all_threads + i, MOST_RECORDED_BYTES / slots);
        if (ahead->slots[i].recording == NULL) {
            read_ahead_stop(ahead);
            return NULL;
        }
    }
    fill_slots(ahead);
    return ahead;
}

void read_ahead_stop(ReadAhead *ahead) {
    if (ahead == NULL)
        return;
    pthread_mutex_lock(&ahead->lock);
    ahead->is_stopping = true;
    pthread_cond_broadcast(&ahead->has_work);
    pthread_mutex_unlock(&ahead->lock);
    for (size_t i = 0; i < ahead->helper_count; i++)
        pthread_join(ahead->helpers[i], NULL);
    for (size_t i = 0; i < ahead->slot_count; i++) {
        recording_free(ahead->slots[i].recording);
        buffer_free(&ahead->slots[i].file.path);
    }
    reader_free(ahead->reader);
    pthread_cond_destroy(&ahead->has_work);
    pthread_cond_destroy(&ahead->has_done);
    pthread_mutex_destroy(&ahead->lock);
    free(ahead);
}

bool read_ahead_next(ReadAhead *ahead, FoundFile *file, const EarlyFile **early) {
    *early = NULL;
    fill_slots(ahead);
    if (ahead->taken == ahead->queued)
        return false;
    Slot *slot = slot_at(ahead, ahead->taken++);
    pthread_mutex_lock(&ahead->lock);
    while (!slot->is_done)
        work_or_wait(ahead, &ahead->reader, &ahead->has_done);
    pthread_mutex_unlock(&ahead->lock);
    FoundFile spent = *file;
    *file = slot->file;
    slot->file = spent;
    *early = slot->is_early ? &slot->early : NULL;
    return true;
}

void read_ahead_play(ReadAhead *ahead, Consumer *consumer, ReadReport *report) {
    double start = cpu_clock(ahead);
    recording_play(slot_at(ahead, ahead->taken - 1)->recording, consumer, report);
    report->threads = (unsigned)ahead->helper_count + 1;
    report->serial_seconds = cpu_clock(ahead) - start + ahead->walk_seconds;
    ahead->walk_seconds = 0;
}
