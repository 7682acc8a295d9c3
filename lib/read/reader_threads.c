// One input on several threads. Each takes a ticket and the next piece, guesses at it, and joins it
// when its turn comes, while the bytes are still in its cache. A regular file is read side by side;
// anything else by one thread at a time, so decompression runs beside the scanning.
#include "read/reader_state.h"

#include "base/thread.h"

#include <errno.h>
#include <sched.h>
#include <unistd.h>

// A turn usually comes sooner than a sleeping thread would wake.
enum { YIELDS_BEFORE_SLEEP = 100 };

typedef struct {
    Reader *reader;
    bool is_file;
    FileRange range;      // its offset is that of the next piece to be taken
    uint64_t joined_to;   // the offset up to which the file has been joined
    pthread_mutex_t take; // held for a ticket, and to read what is no file
    uint64_t tickets;
    bool exhausted, ended; // no piece is left to take; because the input has ended
    pthread_mutex_t sleep;
    pthread_cond_t woken;
    atomic_uint_least64_t turn;
    atomic_bool stopped;
    ScanStatus status; // belongs to the thread whose turn it is
} Crew;

typedef struct {
    Crew *crew;
    Piece *piece;
    pthread_t thread;
    uint64_t ticket;
    bool unjoined; // its piece has been read and is still to be scanned
    Error failure;
} Worker;

// False if the crew has stopped.
static bool await_turn(Crew *crew, uint64_t ticket) {
    for (int i = 0; i < YIELDS_BEFORE_SLEEP && crew->turn != ticket && !crew->stopped; i++)
        sched_yield();
    if (crew->turn != ticket) {
        pthread_mutex_lock(&crew->sleep);
        while (crew->turn != ticket && !crew->stopped)
            pthread_cond_wait(&crew->woken, &crew->sleep);
        pthread_mutex_unlock(&crew->sleep);
    }
    return !crew->stopped;
}

static void end_turn(Crew *crew, ScanStatus status) {
    crew->status = status;
    pthread_mutex_lock(&crew->sleep);
    if (status == SCAN_OK)
        crew->turn++;
    else
        crew->stopped = true;
    pthread_cond_broadcast(&crew->woken);
    pthread_mutex_unlock(&crew->sleep);
}

static void read_file(Worker *worker, uint64_t offset, size_t size) {
    size_t filled = 0;
    while (filled < size && !worker->failure.failed) {
        ssize_t got = pread(worker->crew->range.descriptor, worker->piece->bytes + filled,
                            size - filled, (off_t)(offset + filled));
        if (got > 0)
            filled += (size_t)got;
        else if (got == 0)
            error_set(&worker->failure, "the file shrank while it was being read");
        else if (errno != EINTR)
            error_system(&worker->failure, errno);
    }
    piece_fill(worker->piece, filled);
}

// A read may block only when all before it has been delivered.
static bool read_stream(Worker *worker) {
    Crew *crew = worker->crew;
    const Reading *reading = &crew->reader->reading;
    if (input_would_block(reading->input)) {
        if (!await_turn(crew, worker->ticket))
            return false;
        if (input_would_block(reading->input) &&
            !reading->consumer->pause(reading->consumer, true)) {
            end_turn(crew, SCAN_FAILED);
            return false;
        }
    }
    ptrdiff_t got = input_read(reading->input, worker->piece->bytes, crew->reader->block_size,
                               &worker->failure);
    crew->exhausted = got <= 0;
    crew->ended = got == 0;
    piece_fill(worker->piece, got > 0 ? (size_t)got : 0);
    return got != 0;
}

static bool take_piece(Worker *worker) {
    Crew *crew = worker->crew;
    pthread_mutex_lock(&crew->take);
    bool taken = !crew->exhausted && !crew->stopped;
    uint64_t offset = crew->range.offset;
    size_t size = crew->reader->block_size;
    worker->ticket = crew->tickets++;
    if (taken && crew->is_file) {
        crew->exhausted = crew->range.size - offset <= size;
        size = crew->exhausted ? (size_t)(crew->range.size - offset) : size;
        crew->range.offset += size;
    } else if (taken) {
        taken = read_stream(worker);
    }
    pthread_mutex_unlock(&crew->take);
    if (taken && crew->is_file)
        read_file(worker, offset, size);
    return taken;
}

static ScanStatus take_turn(Worker *worker) {
    Crew *crew = worker->crew;
    const Reading *reading = &crew->reader->reading;
    worker->unjoined = false;
    crew->joined_to += worker->piece->length;
    if (crew->is_file && !input_skip_to(reading->input, crew->joined_to, reading->error))
        return SCAN_FAILED;
    ScanStatus status = reader_join(crew->reader, worker->piece);
    if (status == SCAN_OK && worker->failure.failed)
        return reader_input_failed(crew->reader, &worker->failure);
    return status;
}

static void *work(void *argument) {
    Worker *worker = argument;
    Crew *crew = worker->crew;
    while (take_piece(worker)) {
        worker->unjoined = true;
        piece_guess(crew->reader, worker->piece);
        if (!await_turn(crew, worker->ticket))
            break;
        end_turn(crew, take_turn(worker));
    }
    return NULL;
}

// Puts back the pieces that were read in vain, the last first.
static bool put_back(Crew *crew, Worker *workers, unsigned count) {
    const Reading *reading = &crew->reader->reading;
    for (uint64_t ticket = crew->tickets; ticket > crew->turn; ticket--) {
        for (Worker *worker = workers; worker < workers + count; worker++) {
            if (!worker->unjoined || worker->ticket != ticket - 1)
                continue;
            if (worker->failure.failed)
                return error_set(reading->error, "%s", worker->failure.message);
            if (!input_unread(reading->input, (Str){worker->piece->bytes, worker->piece->length},
                              reading->error))
                return false;
        }
    }
    return true;
}

ScanStatus reader_run_threads(Reader *reader, unsigned threads, bool *ended) {
    Crew crew = {.reader = reader,
                 .take = PTHREAD_MUTEX_INITIALIZER,
                 .sleep = PTHREAD_MUTEX_INITIALIZER,
                 .woken = PTHREAD_COND_INITIALIZER};
    crew.is_file = input_file_range(reader->reading.input, &crew.range);
    crew.joined_to = crew.range.offset;
    if (crew.is_file && crew.range.offset + 2 * reader->block_size >= crew.range.size)
        return SCAN_OK;
    // Without the memory or the thread for one more, it goes on with those it has.
    Worker workers[MAX_READERS];
    unsigned count = 0;
    for (; count < threads && count < MAX_READERS; count++) {
        Worker *worker = &workers[count];
        *worker = (Worker){.crew = &crew, .piece = &reader->pieces[count]};
        if (!piece_reserve(worker->piece, reader->block_size) ||
            (count > 0 && !thread_start(&worker->thread, work, worker)))
            break;
    }
    if (count > 0)
        work(&workers[0]);
    for (unsigned i = 1; i < count; i++)
        pthread_join(workers[i].thread, NULL);
    if (count > reader->reading.report->threads)
        reader->reading.report->threads = count;
    *ended = crew.ended && crew.status == SCAN_OK;
    if (crew.status != SCAN_OK && crew.status != SCAN_FAILED && !crew.is_file &&
        !put_back(&crew, workers, count))
        return SCAN_FAILED;
    return crew.status;
}
