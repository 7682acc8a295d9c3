// Joins pieces of input into one scan. The real scan takes the seam, from the end of one piece to
// the first "<" of the next. If a token begins there, the piece's guess started right, and its
// events stand once its unmatched end tags are found to close the open elements. Whatever does not
// stand is scanned again, so a wrong guess costs time and nothing else.
#include "read/reader_state.h"

// A longer token is scanned again only when its bytes have doubled, which keeps the cost linear.
enum { LONG_TOKEN = 256 << 10 };

bool piece_reserve(Piece *piece, size_t size) {
    if (piece->capacity < size) {
        free(piece->bytes);
        void *bytes = NULL;
        piece->bytes =
            posix_memalign(&bytes, EVENT_PADDING, size + SCAN_PADDING) == 0 ? bytes : NULL;
        piece->capacity = piece->bytes != NULL ? size : 0;
    }
    return piece->bytes != NULL;
}

void piece_fill(Piece *piece, size_t length) {
    piece->length = length;
    piece->guessed = false;
    memset(piece->bytes + length, 0, SCAN_PADDING);
}

void piece_guess(Reader *reader, Piece *piece) {
    const char *start = memchr(piece->bytes, '<', piece->length);
    bool keep_everything = atomic_load_explicit(&reader->inside_subtree, memory_order_relaxed);
    if (start == NULL || !scan_reset(&piece->guess, keep_everything))
        return;
    (void)scan_text(&piece->guess, str_between(start, piece->bytes + piece->length), false);
    piece->guessed = piece->guess.cursor > start;
}

static ScanStatus out_of_memory(Reader *reader) {
    error_memory(reader->reading.error);
    return SCAN_FAILED;
}

static bool deliver(Reader *reader, const Event *events, size_t from, size_t to, uint64_t line) {
    Consumer *consumer = reader->reading.consumer;
    return from == to || consumer->take(consumer, events + from, to - from, line);
}

// Scans for real. What is left over begins at the scan's cursor.
static ScanStatus scan_and_deliver(Reader *reader, Str text, bool final) {
    Scan *scan = &reader->scan;
    uint64_t line = scan->position.line;
    // What precedes a fault comes first, and may be all that the consumer wants.
    Error fault;
    fault.failed = false;
    scan->error = &fault;
    ScanStatus status = scan_text(scan, text, final);
    scan->error = NULL;
    if (!deliver(reader, scan->events.items, 0, scan->events.count, line))
        return SCAN_FAILED;
    if (status == SCAN_FAILED) {
        Consumer *consumer = reader->reading.consumer;
        if (consumer->pause(consumer, false))
            error_at(reader->reading.error, fault.position, "%s", fault.message);
        return status;
    }
    if (!scan_pin(scan))
        return out_of_memory(reader);
    return status == SCAN_INCOMPLETE ? SCAN_OK : status;
}

static bool hold(Reader *reader, Str bytes) {
    Buffer *held = &reader->held;
    if (!buffer_reserve(held, bytes.length + SCAN_PADDING))
        return false;
    buffer_add(held, bytes);
    memset(held->data + held->length, 0, SCAN_PADDING);
    return true;
}

static ScanStatus scan_held(Reader *reader, bool final) {
    Buffer *held = &reader->held;
    if (!hold(reader, STR("")))
        return out_of_memory(reader);
    ScanStatus status = scan_and_deliver(reader, buffer_text(held), final);
    held->length -= (size_t)(reader->scan.cursor - held->data);
    memmove(held->data, reader->scan.cursor, held->length);
    reader->retry_size = held->length > LONG_TOKEN ? 2 * held->length : 0;
    return status;
}

// The number of a guess's exits that it takes to leave the kept subtree that the scan is in.
static size_t exits_from_subtree(const Scan *scan, size_t most) {
    size_t count = 0;
    while (count <= most && count < scan_depth(scan) &&
           scan->open.items[scan_depth(scan) - count].flags & TAG_SUBTREE)
        count++;
    return count;
}

// Takes the guess's events from after its first `skipped` exits. Moves *at as far as they stand.
static ScanStatus adopt(Reader *reader, const Scan *guess, size_t skipped, Position start,
                        const char **at) {
    Scan *scan = &reader->scan;
    const Event end = event_make(EVENT_END, STR(""));
    size_t taken = skipped > 0 ? guess->exits.items[skipped - 1].events_before : 0;
    for (size_t i = skipped; i < guess->exits.count; i++) {
        const Exit *exit = &guess->exits.items[i];
        const OpenTag *open = &ARRAY_LAST(scan->open);
        if (!deliver(reader, guess->events.items, taken, exit->events_before, start.line))
            return SCAN_FAILED;
        taken = exit->events_before;
        if (open->flags & TAG_PLAIN_END || !str_equal(open_tag_name(open), exit->name)) {
            *at = exit->tag.data;
            scan->position = position_after(start, str_between(guess->start, *at));
            return SCAN_OK;
        }
        scan->open.count--;
        if (open->flags & TAG_SHOWN && !deliver(reader, &end, 0, 1, start.line))
            return SCAN_FAILED;
    }
    if (!deliver(reader, guess->events.items, taken, guess->events.count, start.line))
        return SCAN_FAILED;
    for (size_t i = 1; i < guess->open.count; i++) {
        OpenTag tag = guess->open.items[i];
        // Kept only because the guess kept everything: it need not go on being kept.
        if (guess->open.items[0].flags & TAG_SUBTREE &&
            !(ARRAY_LAST(scan->open).flags & TAG_SUBTREE) &&
            !projection_keeps_subtree(scan->projection, open_tag_name(&tag)))
            tag.flags &= ~(uint32_t)TAG_SUBTREE;
        if (!ARRAY_PUSH(scan->open, tag))
            return out_of_memory(reader);
    }
    Position extent = guess->position;
    scan->position.line = start.line + extent.line - 1;
    scan->position.column = extent.line > 1 ? extent.column : start.column + extent.column - 1;
    *at = guess->cursor;
    return SCAN_OK;
}

// The real scan stands where the guess began.
static ScanStatus use_guess(Reader *reader, const Scan *guess, const char **at) {
    Scan *scan = &reader->scan;
    Position start = scan->position;
    size_t depth = scan_depth(scan), skipped = exits_from_subtree(scan, guess->exits.count);
    atomic_store_explicit(&reader->inside_subtree, skipped > guess->exits.count,
                          memory_order_relaxed);
    if (guess->open.items[0].flags & TAG_SUBTREE)
        skipped = 0;
    if (skipped > guess->exits.count || skipped >= depth ||
        depth + guess->open.capacity > MAX_DOCUMENT_DEPTH)
        return SCAN_OK;
    if (skipped > 0) {
        Str tag = guess->exits.items[skipped - 1].tag;
        ScanStatus status =
            scan_and_deliver(reader, str_between(*at, tag.data + tag.length), false);
        *at = scan->cursor;
        if (status != SCAN_OK || *at != tag.data + tag.length ||
            scan_depth(scan) != depth - skipped || ARRAY_LAST(scan->open).flags & TAG_SUBTREE)
            return status;
    }
    return adopt(reader, guess, skipped, start, at);
}

static ScanStatus join(Reader *reader, Piece *piece) {
    const char *at = piece->bytes, *end = at + piece->length;
    const char *tag = piece->guessed ? piece->guess.start : memchr(at, '<', piece->length);
    ScanStatus status = SCAN_OK;
    if (tag != NULL && reader->retry_size == 0 && (reader->held.length > 0 || piece->guessed)) {
        if (!hold(reader, str_between(at, tag + 1)))
            return out_of_memory(reader);
        status = scan_held(reader, false);
        at = tag + 1;
        if (status == SCAN_OK && reader->held.length == 1) {
            reader->held.length = 0;
            at = tag;
            if (piece->guessed)
                status = use_guess(reader, &piece->guess, &at);
        }
    }
    bool in_token = reader->held.length > 0;
    if (status == SCAN_OK && !in_token) {
        status = scan_and_deliver(reader, str_between(at, end), false);
        at = reader->scan.cursor;
    }
    if (status != SCAN_FAILED && !hold(reader, str_between(at, end)))
        return out_of_memory(reader);
    if (status == SCAN_OK && in_token && reader->held.length >= reader->retry_size)
        status = scan_held(reader, false);
    return status;
}

ScanStatus reader_join(Reader *reader, Piece *piece) {
    Consumer *consumer = reader->reading.consumer;
    reader->reading.report->bytes += piece->length;
    ScanStatus status = join(reader, piece);
    return status == SCAN_OK && !consumer->pause(consumer, false) ? SCAN_FAILED : status;
}

ScanStatus reader_finish(Reader *reader) {
    return scan_held(reader, true);
}

ScanStatus reader_input_failed(Reader *reader, const Error *failure) {
    Consumer *consumer = reader->reading.consumer;
    if (scan_held(reader, false) == SCAN_FAILED || !consumer->pause(consumer, false))
        return SCAN_FAILED;
    Position position = failure->position;
    if (position.line == 0 && reader->reading.report->bytes > 0)
        position = position_after(reader->scan.position, buffer_text(&reader->held));
    error_at(reader->reading.error, position, "%s", failure->message);
    return SCAN_FAILED;
}
