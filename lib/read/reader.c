// Picks the parser for an input, and feeds the scanner block by block.
#include "read/reader_state.h"

#include "base/invariant.h"
#include "base/thread.h"
#include "input/open.h"
#include "read/libxml2/dtd_load.h"
#include "read/libxml2/sax.h"
#include "read/scan/kernel/kernel.h"

enum {
    DEFAULT_BLOCK_SIZE = 256 << 10, // with its events, it stays in a core's cache
    FIRST_READ = 64 << 10, // reads double from this, so that a small input touches little memory
    // After a change of encoding another may follow soon, and what was read would be put back.
    READ_AFTER_NEW_ENCODING = 4 << 10,
};

const char *reader_kernel_name(const ReadOptions *options, Error *error) {
    const Kernel *kernel = kernel_named(options->kernel, error);
    return kernel != NULL ? kernel->name : NULL;
}

Reader *reader_new(const ReadOptions *options, const Projection *projection, Error *error) {
    const Kernel *kernel = kernel_named(options->kernel, error);
    Reader *reader = kernel != NULL ? calloc(1, sizeof *reader) : NULL;
    if (reader == NULL) {
        error_memory(error);
        return NULL;
    }
    reader->scan = (Scan){
        .options = options, .projection = projection, .kernel = kernel, .load_dtd = dtd_load};
    reader->block_size = options->block_size > 0 ? options->block_size : DEFAULT_BLOCK_SIZE;
    return reader;
}

Reader *reader_new_like(const Reader *model) {
    Error error = {0};
    return reader_new(model->scan.options, model->scan.projection, &error);
}

void reader_free(Reader *reader) {
    if (reader == NULL)
        return;
    scan_free(&reader->scan);
    html_reader_free(reader->html);
    for (size_t i = 0; i < reader->blocks.count; i++) {
        Block *block = reader->blocks.items[i];
        scan_free(&block->guess);
        cut_block_free(&block->cut);
        free(block->bytes);
        free(block);
    }
    free(reader->blocks.items);
    buffer_free(&reader->pending);
    slicer_free(&reader->slicer);
    free(reader);
}

size_t reader_block_size(const Reader *reader) {
    return reader->block_size;
}

void reader_offer_slices(Reader *reader, SliceConsumer *slices) {
    reader->slices = slices;
}

void reader_renew_offer(Reader *reader) {
    if (reader->recordings > 0)
        return;
    reader->slicer.slices = reader->slices;
    reader->slicer.prepared = 0;
}

void reader_name_input(Reader *reader, Str name) {
    reader->slicer.file = name;
}

static bool add_block(Reader *reader) {
    Block *block = calloc(1, sizeof *block);
    if (block == NULL || !ARRAY_PUSH(reader->blocks, block)) {
        free(block);
        return false;
    }
    const Scan *real = &reader->scan;
    block->guess = (Scan){.options = real->options,
                          .projection = real->projection,
                          .kernel = real->kernel,
                          .guessing = true};
    return true;
}

Block *reader_block(Reader *reader, size_t index, size_t size) {
    assert(index <= reader->blocks.count);
    if (index == reader->blocks.count && !add_block(reader))
        return NULL;
    Block *block = reader->blocks.items[index];
    if (block->capacity < size) {
        free(block->bytes);
        void *bytes = NULL;
        block->bytes = posix_memalign(&bytes, CACHE_LINE, size + SCAN_PADDING) == 0 ? bytes : NULL;
        block->capacity = block->bytes != NULL ? size : 0;
    }
    return block->bytes != NULL ? block : NULL;
}

void block_set_length(Block *block, size_t length) {
    assert(length <= block->capacity);
    block->length = length;
    block->has_guess = block->has_run = false;
    memset(block->bytes + length, 0, SCAN_PADDING);
}

static ScanStatus read_block(Reader *reader, size_t size, bool *ended) {
    const Reading *reading = &reader->reading;
    Block *block = reader_block(reader, 0, size);
    if (block == NULL) {
        error_memory(reading->error);
        return SCAN_FAILED;
    }
    if (input_would_block(reading->input) && !reading->consumer->pause(reading->consumer, true))
        return SCAN_FAILED;
    Error failure;
    failure.failed = false;
    ptrdiff_t got = input_read(reading->input, block->bytes, size, &failure);
    reader->scan.encoding_hint = input_encoding_hint(reading->input);
    if (got < 0)
        return reader_input_failed(reader, &failure);
    *ended = got == 0;
    block_set_length(block, (size_t)got);
    return got > 0 ? reader_join(reader, block) : SCAN_OK;
}

// Scans to the end of the input, or to a document that may have another encoding. The first
// read is of `size` bytes. Threads start only once the input has proved long enough to repay them.
static ScanStatus scan_input(Reader *reader, size_t size, unsigned threads) {
    ScanStatus status = SCAN_OK;
    bool ended = false;
    bool may_use_threads = threads > 1;
    uint64_t threads_from = reader->reading.report->bytes + reader->block_size / 2;
    while (status == SCAN_OK && !ended) {
        if (may_use_threads && reader->reading.report->bytes > threads_from) {
            may_use_threads = false;
            status = reader_run_threads(reader, threads, &ended);
            continue;
        }
        size = size < reader->block_size ? size : reader->block_size;
        status = read_block(reader, size, &ended);
        size *= 2;
    }
    return status == SCAN_OK ? reader_finish(reader) : status;
}

// Gives the pending bytes back to the input, so that the next read begins at the scan's cursor.
static bool unread_pending(Reader *reader) {
    const Reading *reading = &reader->reading;
    if (!input_unread(reading->input, buffer_text(&reader->pending), reading->error))
        return false;
    reading->report->bytes -= reader->pending.length;
    reader->pending.length = 0;
    reader->retry_size = 0;
    return true;
}

static bool change_encoding(Reader *reader) {
    const Reading *reading = &reader->reading;
    Prolog *prolog = &reader->scan.prolog;
    Error failure = {0};
    prolog->encoding_settled = true;
    return !input_encoding_differs(reading->input, str_from(prolog->encoding)) ||
           input_next_document(reading->input, &failure) ||
           error_copy_at(reading->error, failure, reader->scan.position);
}

// Does what a scan has stopped for. True if it is then to go on.
static bool hand_over(Reader *reader, ScanStatus status) {
    switch (status) {
    case SCAN_NEW_ENCODING:
        return unread_pending(reader) && change_encoding(reader);
    case SCAN_OK:
    case SCAN_FAILED:
        return false;
    case SCAN_INCOMPLETE: // the rest of the token is pending, which is no reason to stop
        break;
    }
    UNREACHABLE();
}

static void read_with_scanner(Reader *reader, unsigned threads) {
    Reading *reading = &reader->reading;
    buffer_clear(&reader->pending);
    reader->retry_size = 0;
    reader->inside_subtree = false;
    reader->scan.repairs = reading->report->repairs;
    if (!input_regular_size(reading->input, &reader->scan.input_size))
        reader->scan.input_size = 0;
    if (!scan_reset(&reader->scan, false)) {
        error_memory(reading->error);
        return;
    }
    ScanStatus status = scan_input(reader, FIRST_READ, threads);
    while (hand_over(reader, status))
        status = scan_input(reader, READ_AFTER_NEW_ENCODING, threads);
    if (status == SCAN_OK && scan_saw_nothing(&reader->scan) &&
        !report_has_repairs(reading->report))
        error_set(reading->error, "the document is empty");
}

bool reader_read(Reader *reader, Input *input, unsigned threads, Consumer *consumer,
                 ReadReport *report, Error *error) {
    const ReadOptions *options = reader->scan.options;
    double start = options->timed ? thread_cpu_seconds() : 0;
    *report = (ReadReport){.threads = 1};
    reader->reading = (Reading){.input = input,
                                .options = options,
                                .consumer = consumer,
                                .report = report,
                                .error = error,
                                .projection = reader->scan.projection,
                                .origin = input_text_origin(input)};
    reader_renew_offer(reader);
    SliceConsumer *slices = reader->slicer.slices;
    slicer_begin(&reader->slicer, consumer, reader->block_size);
    bool may_use_threads = threads > 1 && !input_is_html(input) && !options->libxml2_only;
    if (slices != NULL && (may_use_threads || slices->pays_on_one_thread))
        reader->reading.consumer = &reader->slicer.consumer;
    if (input_is_html(input))
        (void)html_read(&reader->html, reader->scan.kernel, &reader->reading);
    else if (options->libxml2_only)
        (void)sax_read_all(&reader->reading);
    else
        read_with_scanner(reader, threads);
    if (reader->slicer.out_of_memory)
        error_memory(error);
    if (options->timed)
        report->serial_seconds += thread_cpu_seconds() - start;
    return !error->failed;
}
