// Reads an input block by block through the scanner, and hands libxml2 the documents that need it.
#include "read/reader_state.h"

#include "read/kernel.h"

enum {
    DEFAULT_BLOCK_SIZE = 256 << 10, // with its events, it stays in a core's cache
    FIRST_READ = 64 << 10,
    // After a document for libxml2 the next may be one too, and what was read would be put back.
    READ_AFTER_HANDOVER = 4 << 10,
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
    reader->scan = (Scan){.options = options, .projection = projection, .kernel = kernel};
    reader->block_size = options->block_size > 0 ? options->block_size : DEFAULT_BLOCK_SIZE;
    for (size_t i = 0; i < MAX_READERS; i++) {
        reader->pieces[i].guess = reader->scan;
        reader->pieces[i].guess.guessing = true;
    }
    return reader;
}

void reader_free(Reader *reader) {
    if (reader == NULL)
        return;
    scan_free(&reader->scan);
    for (size_t i = 0; i < MAX_READERS; i++) {
        scan_free(&reader->pieces[i].guess);
        free(reader->pieces[i].bytes);
    }
    buffer_free(&reader->held);
    free(reader);
}

static ScanStatus read_piece(Reader *reader, size_t size, bool *ended) {
    const Reading *reading = &reader->reading;
    Piece *piece = &reader->pieces[0];
    if (!piece_reserve(piece, size)) {
        error_memory(reading->error);
        return SCAN_FAILED;
    }
    if (input_would_block(reading->input) && !reading->consumer->pause(reading->consumer, true))
        return SCAN_FAILED;
    Error failure;
    failure.failed = false;
    ptrdiff_t got = input_read(reading->input, piece->bytes, size, &failure);
    reader->scan.encoding_hint = input_encoding_hint(reading->input);
    if (got < 0)
        return reader_input_failed(reader, &failure);
    *ended = got == 0;
    piece_fill(piece, (size_t)got);
    return got > 0 ? reader_join(reader, piece) : SCAN_OK;
}

// To the end of the input, or to a document that the scanner cannot go on with.
static ScanStatus scan_input(Reader *reader, size_t size, unsigned threads) {
    ScanStatus status = SCAN_OK;
    bool ended = false;
    // Prefixes in scope, which only --strict checks, cannot be guessed.
    bool may_share = threads > 1 && !reader->reading.options->strict;
    uint64_t share_from = reader->reading.report->bytes + reader->block_size / 2;
    while (status == SCAN_OK && !ended) {
        if (may_share && reader->reading.report->bytes > share_from) {
            may_share = false;
            status = reader_run_threads(reader, threads, &ended);
            continue;
        }
        size = size < reader->block_size ? size : reader->block_size;
        status = read_piece(reader, size, &ended);
        size *= 2;
    }
    return status == SCAN_OK ? reader_finish(reader) : status;
}

// Lets libxml2 read one document, or the input change its encoding.
static bool hand_over(Reader *reader, ScanStatus status) {
    const Reading *reading = &reader->reading;
    Prolog *prolog = &reader->scan.prolog;
    if (!input_unread(reading->input, buffer_text(&reader->held), reading->error))
        return false;
    reading->report->bytes -= reader->held.length;
    reader->held.length = 0;
    reader->retry_size = 0;
    prolog->encoding_settled = status == SCAN_NEW_ENCODING;
    if (status == SCAN_NEW_ENCODING) {
        Error failure = {0};
        return !input_encoding_differs(reading->input, str_from(prolog->encoding)) ||
               input_next_document(reading->input, &failure) ||
               error_at(reading->error, reader->scan.position, "%s", failure.message);
    }
    reading->report->used_libxml2 = true;
    prolog->phase = PHASE_EPILOG;
    prolog->had_root = true;
    return sax_read_document(reading, prolog->standalone, &reader->scan.position);
}

static void read_with_scanner(Reader *reader, unsigned threads) {
    const Reading *reading = &reader->reading;
    reader->held.length = 0;
    reader->held.failed = false;
    reader->retry_size = 0;
    reader->inside_subtree = false;
    reader->scan.repairs = reading->report->repairs;
    if (!scan_reset(&reader->scan, false)) {
        error_memory(reading->error);
        return;
    }
    ScanStatus status = scan_input(reader, FIRST_READ, threads);
    while (status != SCAN_OK && status != SCAN_FAILED && hand_over(reader, status))
        status = scan_input(reader, READ_AFTER_HANDOVER, threads);
    if (status == SCAN_OK && reader->scan.prolog.phase <= PHASE_BLANK &&
        (reading->options->strict || !input_may_be_empty(reading->input)) &&
        reading->report->repairs[REPAIR_STRAY_TEXT].count == 0)
        error_set(reading->error, "the document is empty");
}

bool reader_read(Reader *reader, Input *input, unsigned threads, Consumer *consumer,
                 ReadReport *report, Error *error) {
    const ReadOptions *options = reader->scan.options;
    *report = (ReadReport){.threads = 1};
    reader->reading =
        (Reading){input, options, consumer, reader->scan.projection->lines, report, error};
    report->used_libxml2 = options->libxml2_only || input_is_html(input);
    if (input_is_html(input))
        (void)sax_read_html(&reader->reading);
    else if (options->libxml2_only)
        (void)sax_read_all(&reader->reading);
    else
        read_with_scanner(reader, threads);
    return !error->failed;
}
