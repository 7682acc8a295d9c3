// Reads one input on several threads. Each takes the next block and a ticket, its number, and sees
// the block through to the end while its bytes are still in the thread's cache:
//
//     read      side by side from a regular file; from anything else one thread at a time
//     guess     side by side
//     join      in turn: the real scan confirms the guess
//     search    side by side: the consumer works on the block's slices (slice.h)
//     deliver   in turn: the consumer takes what it found in them, and the other events
//
// Joining and delivering have a line of tickets each, so one block can be joined while an earlier
// one is delivered. A block without slices takes both turns at once, and nothing is held back.
#include "read/reader_state.h"

#include "base/invariant.h"
#include "base/thread.h"
#include "read/ticket_line.h"

#include <errno.h>
#include <math.h>
#include <unistd.h>

// One thread at a time reads a pipe or unpacked bytes, and cannot keep more than these busy.
enum { MOST_THREADS_ON_STREAM = 16 };
// A new thread's first touch of its buffers costs as much as scanning several blocks.
enum { BLOCKS_TO_REPAY_THREAD = 8 };
// A checked run is worth its cost in turn once it is as long as the block's size over this.
enum { LEAST_RUN_DIVISOR = 64 };

typedef struct Worker Worker;

// What the threads share.
typedef struct {
    Reader *reader;
    SliceConsumer *slices; // or NULL
    Worker *workers;
    size_t worker_count; // those that there is room for; some may not have started
    bool is_file;

    pthread_mutex_t take_lock; // guards these, and the input unless it is a file
    FileRange range;           // its offset is that of the next block to be taken
    uint64_t next_ticket;
    bool exhausted; // no block is left to take
    bool ended;     // because a read has met the end of the input

    TicketLine joins;   // its turn guards the reader and these:
    uint64_t joined_to; // an offset in the file
    Error fault;        // which counts only if the consumer wants more than the events before it

    TicketLine deliveries; // its turn guards the consumer and these:
    ScanStatus status;
    const Worker *last_delivered; // set if the consumer stopped within its held events
} Pool;

struct Worker {
    Pool *pool;
    Block *block;
    pthread_t thread;
    uint64_t ticket;
    bool unjoined;     // its block has been read, and the real scan has not had it
    Error failure;     // of the input, after the block's bytes
    ReadReport report; // as it stood once the block had been joined
    double serial_seconds;
    double busy_since;       // when it took its block, moved on by the time that it has waited
    double seconds_per_byte; // of its recent blocks; 0 before the first. take_lock guards it
};

// Reading the clock is a system call, so that is done only on request.
static double cpu_clock(const Pool *pool) {
    return pool->reader->reading.options->timed ? thread_cpu_seconds() : 0;
}

static void begin_serial_work(Worker *worker) {
    worker->serial_seconds -= cpu_clock(worker->pool);
}

static void end_serial_work(Worker *worker) {
    worker->serial_seconds += cpu_clock(worker->pool);
}

static bool await_turn(Worker *worker, TicketLine *line) {
    double start = seconds_now();
    bool going = ticket_line_await(line, worker->ticket);
    worker->busy_since += seconds_now() - start;
    return going;
}

static void end_join(Pool *pool, ScanStatus status) {
    if (status == SCAN_OK)
        ticket_line_advance(&pool->joins);
    else
        ticket_line_stop(&pool->joins);
}

static void end_delivery(Pool *pool, ScanStatus status) {
    pool->status = status;
    if (status == SCAN_OK) {
        ticket_line_advance(&pool->deliveries);
    } else {
        ticket_line_stop(&pool->joins);
        ticket_line_stop(&pool->deliveries);
    }
}

static void read_file(Worker *worker, uint64_t offset, size_t size) {
    size_t filled = 0;
    while (filled < size && !worker->failure.failed) {
        ssize_t got = pread(worker->pool->range.descriptor, worker->block->bytes + filled,
                            size - filled, (off_t)(offset + filled));
        if (got > 0)
            filled += (size_t)got;
        else if (got == 0)
            error_set(&worker->failure, "the file shrank while it was being read");
        else if (errno != EINTR)
            error_system(&worker->failure, errno);
    }
    block_set_length(worker->block, filled);
}

// False if there is no block to join. A read may block only when all before it has been delivered:
// those results must be flushed first, and may be all that the consumer wants.
static bool read_stream(Worker *worker) {
    Pool *pool = worker->pool;
    const Reading *reading = &pool->reader->reading;
    if (input_would_block(reading->input)) {
        end_serial_work(worker);
        bool going = await_turn(worker, &pool->deliveries);
        begin_serial_work(worker);
        if (!going)
            return false;
        if (input_would_block(reading->input) &&
            !reading->consumer->pause(reading->consumer, true)) {
            end_delivery(pool, SCAN_FAILED);
            return false;
        }
    }
    ptrdiff_t got = input_read(reading->input, worker->block->bytes, pool->reader->block_size,
                               &worker->failure);
    pool->exhausted = got <= 0;
    pool->ended = got == 0;
    block_set_length(worker->block, got > 0 ? (size_t)got : 0);
    return got != 0;
}

// The threads take turns, so with equal blocks all would go at the pace of the slowest, such as one
// on a small core or a shared one. So a slower thread takes a smaller block, down to a half.
static size_t fair_block_size(Worker *worker) {
    const Pool *pool = worker->pool;
    size_t most = pool->reader->block_size;
    double now = seconds_now(), *own = &worker->seconds_per_byte;
    if (worker->busy_since > 0) {
        double latest = (now - worker->busy_since) / (double)worker->block->length;
        *own = *own > 0 ? (3 * *own + fmin(latest, 2 * *own)) / 4 : latest;
    }
    worker->busy_since = now;
    if (*own <= 0 || pool->reader->reading.options->block_size > 0) // tests choose their own cuts
        return most;
    double best = *own;
    for (size_t i = 0; i < pool->worker_count; i++)
        if (pool->workers[i].seconds_per_byte > 0)
            best = fmin(best, pool->workers[i].seconds_per_byte);
    return most / 32 * (size_t)(32 * fmax(best / *own, 0.5) + 0.5);
}

static bool take_block(Worker *worker) {
    Pool *pool = worker->pool;
    pthread_mutex_lock(&pool->take_lock);
    bool taken = !pool->exhausted && !pool->joins.stopped;
    uint64_t offset = pool->range.offset;
    size_t size = 0;
    if (taken)
        worker->ticket = pool->next_ticket++;
    if (taken && pool->is_file) {
        size = fair_block_size(worker);
        pool->exhausted = pool->range.size - offset <= size;
        size = pool->exhausted ? (size_t)(pool->range.size - offset) : size;
        pool->range.offset += size;
    } else if (taken) {
        begin_serial_work(worker);
        taken = read_stream(worker);
        end_serial_work(worker);
    }
    pthread_mutex_unlock(&pool->take_lock);
    if (taken && pool->is_file)
        read_file(worker, offset, size);
    worker->unjoined = taken;
    return taken;
}

// Whether the guess has slices.
static bool guess_block(Worker *worker) {
    Reader *reader = worker->pool->reader;
    Block *block = worker->block;
    Str bytes = {block->bytes, block->length};
    bool keep_everything = atomic_load_explicit(&reader->inside_subtree, memory_order_relaxed);
    block->has_run = scan_check_run(&block->guess, bytes, reader->block_size / LEAST_RUN_DIVISOR);
    block->has_guess = scan_guess(&block->guess, bytes, keep_everything);
    return block->has_guess && worker->pool->slices != NULL &&
           cut_block(&block->cut, bytes, &block->guess, reader->block_size);
}

static ScanStatus join_block(Worker *worker) {
    Pool *pool = worker->pool;
    Reader *reader = pool->reader;
    worker->unjoined = false;
    pool->joined_to += worker->block->length;
    if (pool->is_file &&
        !input_skip_to(reader->reading.input, pool->joined_to, reader->reading.error))
        return SCAN_FAILED;
    ScanStatus status = reader_join(reader, worker->block);
    if (status == SCAN_OK && worker->failure.failed)
        return reader_input_failed(reader, &worker->failure);
    scan_brief_guess(&worker->block->guess, &reader->scan);
    return status;
}

// This and the next begin in the block's turn to be joined.
static void pass_whole(Worker *worker) {
    Pool *pool = worker->pool;
    if (!await_turn(worker, &pool->deliveries))
        return;
    begin_serial_work(worker);
    ScanStatus status = join_block(worker);
    end_serial_work(worker);
    end_join(pool, status);
    end_delivery(pool, status);
}

static void pass_in_slices(Worker *worker) {
    Pool *pool = worker->pool;
    Slicer *slicer = &pool->reader->slicer;
    CutBlock *cut = &worker->block->cut;
    size_t thread = (size_t)(worker - pool->workers);

    begin_serial_work(worker);
    slicer_hold(slicer, cut);
    ScanStatus status = join_block(worker);
    slicer_hold(slicer, NULL);
    worker->report = *pool->reader->reading.report;
    end_serial_work(worker);
    end_join(pool, status);

    pool->slices->search(pool->slices, thread, cut->slices.items, cut->slices.count);

    if (!await_turn(worker, &pool->deliveries))
        return;
    begin_serial_work(worker);
    if (!slicer_deliver(cut, slicer->target, pool->slices, thread) ||
        !slicer->target->pause(slicer->target, false)) {
        pool->last_delivered = worker;
        status = SCAN_FAILED;
    }
    end_serial_work(worker);
    end_delivery(pool, status);
}

static void *work(void *argument) {
    Worker *worker = argument;
    Pool *pool = worker->pool;
    const Reader *reader = pool->reader;
    while (take_block(worker)) {
        bool has_slices = guess_block(worker);
        if (!await_turn(worker, &pool->joins))
            break;
        // Holding the events of a long token back would mean a copy of it.
        if (has_slices && reader->pending.length <= reader->block_size)
            pass_in_slices(worker);
        else
            pass_whole(worker);
    }
    return NULL;
}

// Gives back to a stream the blocks that were read ahead in vain, the last first. A failure that
// came after them is not reported here: the input repeats it if the reading gets that far.
static bool put_back(Pool *pool) {
    const Reading *reading = &pool->reader->reading;
    for (uint64_t ticket = pool->next_ticket; ticket-- > pool->joins.current;) {
        for (Worker *worker = pool->workers; worker < pool->workers + pool->worker_count; worker++)
            if (worker->unjoined && worker->ticket == ticket &&
                !input_unread(reading->input, (Str){worker->block->bytes, worker->block->length},
                              reading->error))
                return false;
    }
    return true;
}

// How many threads the rest of the input has work for.
static size_t useful_threads(const Pool *pool, unsigned threads) {
    uint64_t most = MOST_THREADS_ON_STREAM;
    if (pool->is_file) {
        uint64_t blocks = (pool->range.size - pool->range.offset) / pool->reader->block_size;
        most = blocks < 2 ? 1 : 2 + blocks / BLOCKS_TO_REPAY_THREAD;
    }
    return threads < most ? threads : (size_t)most;
}

// Readies as many workers as there is memory for, up to `count`. Whether that is several.
static bool prepare_workers(Pool *pool, size_t count) {
    Reader *reader = pool->reader;
    pool->workers = calloc(count, sizeof *pool->workers);
    for (; pool->workers != NULL && pool->worker_count < count; pool->worker_count++) {
        Block *block = reader_block(reader, pool->worker_count, reader->block_size);
        if (block == NULL)
            break;
        scan_brief_guess(&block->guess, &reader->scan);
        pool->workers[pool->worker_count] = (Worker){.pool = pool, .block = block};
    }
    if (pool->worker_count < 2 || !ticket_line_init(&pool->joins, pool->worker_count) ||
        !ticket_line_init(&pool->deliveries, pool->worker_count))
        return false;
    if (slicer_prepare(&reader->slicer, pool->worker_count))
        pool->slices = reader->slicer.slices;
    return true;
}

// The calling thread is the first worker. If another cannot start, the rest do its share. Gives the
// number that ran.
static unsigned run_threads(Pool *pool) {
    Worker *workers = pool->workers;
    unsigned started = 1;
    while (started < pool->worker_count &&
           thread_start(&workers[started].thread, work, &workers[started]))
        started++;
    double start = cpu_clock(pool);
    work(&workers[0]);
    // reader_read counts all of this thread's time as serial, so this much is taken back.
    workers[0].serial_seconds -= cpu_clock(pool) - start;
    for (unsigned i = 1; i < started; i++)
        pthread_join(workers[i].thread, NULL);
    return started;
}

static void run_pool(Pool *pool) {
    Reading *reading = &pool->reader->reading;
    Error *error = reading->error;
    reading->error = &pool->fault;
    unsigned threads = run_threads(pool);
    reading->error = error;
    // Blocks may have been joined after the one that satisfied the consumer. They do not count.
    ReadReport *report = reading->report;
    if (pool->last_delivered != NULL)
        *report = pool->last_delivered->report;
    else
        error_copy(error, &pool->fault);
    report->threads = threads > report->threads ? threads : report->threads;
    for (size_t i = 0; i < pool->worker_count; i++)
        report->serial_seconds += pool->workers[i].serial_seconds;
}

ScanStatus reader_run_threads(Reader *reader, unsigned threads, bool *ended) {
    Pool pool = {.reader = reader, .take_lock = PTHREAD_MUTEX_INITIALIZER, .status = SCAN_OK};
    pool.is_file = input_file_range(reader->reading.input, &pool.range);
    pool.joined_to = pool.range.offset;
    size_t count = useful_threads(&pool, threads);
    if (count > 1 && prepare_workers(&pool, count))
        run_pool(&pool);
    *ended = pool.ended && pool.status == SCAN_OK;
    bool handed_over = pool.status != SCAN_OK && pool.status != SCAN_FAILED;
    if (handed_over && !pool.is_file && !put_back(&pool))
        pool.status = SCAN_FAILED;
    ticket_line_free(&pool.joins);
    ticket_line_free(&pool.deliveries);
    free(pool.workers);
    return pool.status;
}
