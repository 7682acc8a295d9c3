// Joins blocks of input into one scan. The real scan takes the bytes between two guesses: the token
// that the end of one block cut, and the next block up to the "<" where its guess began.
//
//     ... <item id="1|7">text<price>5</price></item><item> ...
//         pending    |       ^ the guess began here
//
// If the real scan arrives at that "<" between tokens, the guess began at a real tag. Its events
// are then adopted, as far as its unmatched end tags (</item> above) close the elements that are
// really open, and the prefixes that it took to be declared really are. The rest is scanned again,
// so a wrong guess costs time and nothing else.
#include "read/reader_state.h"

#include "base/invariant.h"
#include "xml/position.h"

// A longer token is scanned again only when its bytes have doubled, which keeps the cost linear.
enum { LONG_TOKEN = 256 << 10 };

static ScanStatus out_of_memory(Reader *reader) {
    error_memory(reader->reading.error);
    return SCAN_FAILED;
}

static bool deliver(Reader *reader, const Event *events, size_t from, size_t to, Location base) {
    Consumer *consumer = reader->reading.consumer;
    assert(from <= to);
    base.offset += reader->reading.origin;
    return from == to || consumer->take(consumer, events + from, to - from, base);
}

// Whether all of the text just scanned lay in one kept subtree. The elements that were open before
// it are those whose names are copied.
static bool stayed_in_kept_subtree(const Scan *scan) {
    const OpenTag *open = &ARRAY_LAST(scan->open);
    while (!(open->flags & TAG_NAME_COPIED))
        open--;
    return (open->flags & TAG_SUBTREE) != 0;
}

// Runs the real scan over `text`. What is left over begins at the scan's cursor.
static ScanStatus scan_and_deliver(Reader *reader, Str text, bool final) {
    Scan *scan = &reader->scan;
    // A fault is reported only if the consumer wants more than the events before it.
    Error fault;
    fault.failed = false;
    scan->error = &fault;
    ScanStatus status = scan_text(scan, text, final);
    scan->error = NULL;
    if (!deliver(reader, scan->events.items, 0, scan->events.count, FIRST_LOCATION))
        return SCAN_FAILED;
    if (status == SCAN_FAILED) {
        Consumer *consumer = reader->reading.consumer;
        if (consumer->pause(consumer, false))
            error_copy(reader->reading.error, &fault);
        return status;
    }
    // Without this, each thread's first guess in a huge subtree would be scanned again and copied.
    if (text.length > reader->block_size / 4 && stayed_in_kept_subtree(scan))
        atomic_store_explicit(&reader->inside_subtree, true, memory_order_relaxed);
    if (!scan_copy_open_names(scan))
        return out_of_memory(reader);
    return status == SCAN_INCOMPLETE ? SCAN_OK : status;
}

// False when memory runs out.
static bool add_pending(Reader *reader, Str bytes) {
    Buffer *pending = &reader->pending;
    if (!buffer_reserve(pending, bytes.length + SCAN_PADDING))
        return false;
    buffer_add(pending, bytes);
    memset(pending->data + pending->length, 0, SCAN_PADDING);
    return true;
}

static ScanStatus scan_pending(Reader *reader, bool final) {
    Buffer *pending = &reader->pending;
    if (!add_pending(reader, STR(""))) // for the padding
        return out_of_memory(reader);
    ScanStatus status = scan_and_deliver(reader, buffer_text(pending), final);
    pending->length -= (size_t)(reader->scan.cursor - pending->data);
    memmove(pending->data, reader->scan.cursor, pending->length);
    reader->retry_size = pending->length > LONG_TOKEN ? 2 * pending->length : 0;
    return status;
}

// How many end tags it takes to leave the kept subtree that the scan is in; `most` + 1 if more.
static size_t depth_in_kept_subtree(const Scan *scan, size_t most) {
    size_t count = 0;
    while (count <= most && count < scan_depth(scan) &&
           scan->open.items[scan_depth(scan) - count].flags & TAG_SUBTREE)
        count++;
    return count;
}

static bool guess_kept_everything(const Scan *guess) {
    return (guess->open.items[0].flags & TAG_SUBTREE) != 0;
}

// Opens in the real scan the elements that the guess left open. False when memory runs out.
static bool adopt_open_tags(Scan *scan, const Scan *guess) {
    if (!scan_adopt_prefixes(scan, guess))
        return false;
    for (size_t i = 1; i < guess->open.count; i++) {
        OpenTag tag = guess->open.items[i];
        // If only the guess's keeping everything kept its content, that need not go on.
        if (guess_kept_everything(guess) && !(ARRAY_LAST(scan->open).flags & TAG_SUBTREE) &&
            !projection_keeps_subtree(scan->projection, open_tag_name(&tag)))
            tag.flags &= ~(uint32_t)TAG_SUBTREE;
        if (!ARRAY_PUSH(scan->open, tag))
            return false;
    }
    return true;
}

// The guess is adopted only as far as `to`, an edge of an unmatched end tag. Moves *at there.
static ScanStatus adopt_part(Scan *scan, const Scan *guess, Position start, const char **at,
                             const char *to) {
    scan_pass_over(scan, guess, *at, to);
    *at = to;
    scan->position = position_after_text(start, str_between(guess->start, to));
    return SCAN_OK;
}

// Delivers the guess's events from after its first `skipped` unmatched end tags, which is at *at,
// and moves *at as far as they prove right. `start` is where the guess began.
static ScanStatus adopt_events(Reader *reader, const Scan *guess, size_t skipped, Location start,
                               const char **at) {
    Scan *scan = &reader->scan;
    const UnmatchedEnd *ends = guess->unmatched_ends.items;
    size_t delivered = skipped > 0 ? ends[skipped - 1].events_before : 0, confirmed = 0;
    if (!scan_confirm_prefixes(scan, guess, skipped, &confirmed))
        return SCAN_OK;
    for (size_t i = skipped; i < guess->unmatched_ends.count; i++) {
        OpenTag open = ARRAY_LAST(scan->open);
        Str tag = ends[i].tag;
        if (!deliver(reader, guess->events.items, delivered, ends[i].events_before, start))
            return SCAN_FAILED;
        delivered = ends[i].events_before;
        if (open.flags & TAG_PLAIN_END || !str_equal(open_tag_name(&open), ends[i].name))
            return adopt_part(scan, guess, start.position, at, tag.data);
        scan_pop_element(scan);
        uint64_t end =
            scan->projection->spans ? (uint64_t)(tag.data - guess->start) + tag.length : 0;
        Event end_event = event_of_end(end);
        if (open.flags & TAG_EMITTED && !deliver(reader, &end_event, 0, 1, start))
            return SCAN_FAILED;
        if (!scan_confirm_prefixes(scan, guess, i + 1, &confirmed))
            return adopt_part(scan, guess, start.position, at, tag.data + tag.length);
    }
    if (!deliver(reader, guess->events.items, delivered, guess->events.count, start))
        return SCAN_FAILED;
    if (!adopt_open_tags(scan, guess))
        return out_of_memory(reader);
    scan->position = position_after_extent(start.position, guess->position);
    scan_pass_over(scan, guess, *at, guess->cursor);
    *at = guess->cursor;
    return SCAN_OK;
}

// The real scan stands where the guess began, at *at. Moves that past what it delivers.
//
// If the block begins inside a subtree that the projection keeps, the guess has left out events
// until that subtree's end tag. The real scan takes that much, and the guess counts from there.
static ScanStatus use_guess(Reader *reader, const Scan *guess, const char **at) {
    Scan *scan = &reader->scan;
    assert(*at == guess->start);
    Location start = {scan->offset, scan->position};
    size_t depth = scan_depth(scan), end_count = guess->unmatched_ends.count;
    size_t skipped = depth_in_kept_subtree(scan, end_count);
    atomic_store_explicit(&reader->inside_subtree, skipped > end_count, memory_order_relaxed);
    if (guess_kept_everything(guess))
        skipped = 0;
    // The capacity of its stack bounds the depth that the guess reached.
    bool may_be_too_deep = depth + guess->open.capacity > MAX_DOCUMENT_DEPTH;
    bool skips_root = skipped > 0 && skipped >= depth;
    if (skipped > end_count || skips_root || may_be_too_deep || !scan_may_adopt(scan, guess))
        return SCAN_OK;
    if (skipped > 0) {
        Str tag = guess->unmatched_ends.items[skipped - 1].tag;
        const char *subtree_end = tag.data + tag.length;
        ScanStatus status = scan_and_deliver(reader, str_between(*at, subtree_end), false);
        *at = scan->cursor;
        if (status != SCAN_OK || *at != subtree_end || scan_depth(scan) != depth - skipped ||
            ARRAY_LAST(scan->open).flags & TAG_SUBTREE)
            return status;
    }
    return adopt_events(reader, guess, skipped, start, at);
}

// Scans from *at up to the run, and moves *at to there, or past the run if it proves right.
static ScanStatus use_run(Reader *reader, const CheckedRun *run, const char **at) {
    if (!add_pending(reader, str_between(*at, run->text.data)))
        return out_of_memory(reader);
    ScanStatus status = scan_pending(reader, false);
    *at = run->text.data;
    if (status == SCAN_OK && reader->pending.length == 0 && scan_skip_run(&reader->scan, run))
        *at += run->text.length;
    return status;
}

static ScanStatus join(Reader *reader, Block *block) {
    const char *at = block->bytes, *end = at + block->length;
    ScanStatus status = SCAN_OK;
    if (block->has_run && reader->retry_size == 0)
        status = use_run(reader, &block->guess.run, &at);
    const char *tag = block->has_guess ? block->guess.start : memchr(at, '<', (size_t)(end - at));
    // The "<" itself is scanned too: it is all that is left over just if it begins a token.
    if (status == SCAN_OK && tag != NULL && reader->retry_size == 0 &&
        (reader->pending.length > 0 || block->has_guess)) {
        if (!add_pending(reader, str_between(at, tag + 1)))
            return out_of_memory(reader);
        status = scan_pending(reader, false);
        at = tag + 1;
        if (status == SCAN_OK && reader->pending.length == 1) {
            reader->pending.length = 0;
            at = tag;
            if (block->has_guess)
                status = use_guess(reader, &block->guess, &at);
        }
    }
    bool token_is_pending = reader->pending.length > 0;
    if (status == SCAN_OK && !token_is_pending) {
        status = scan_and_deliver(reader, str_between(at, end), false);
        at = reader->scan.cursor;
    }
    if (status != SCAN_FAILED && !add_pending(reader, str_between(at, end)))
        return out_of_memory(reader);
    if (status == SCAN_OK && token_is_pending && reader->pending.length >= reader->retry_size)
        status = scan_pending(reader, false);
    return status;
}

ScanStatus reader_join(Reader *reader, Block *block) {
    Consumer *consumer = reader->reading.consumer;
    reader->reading.report->bytes += block->length;
    ScanStatus status = join(reader, block);
    return status == SCAN_OK && !consumer->pause(consumer, false) ? SCAN_FAILED : status;
}

ScanStatus reader_finish(Reader *reader) {
    return scan_pending(reader, true);
}

ScanStatus reader_input_failed(Reader *reader, const Error *failure) {
    Consumer *consumer = reader->reading.consumer;
    if (scan_pending(reader, false) == SCAN_FAILED || !consumer->pause(consumer, false))
        return SCAN_FAILED;
    Position position = failure->position;
    if (position.line == 0 && reader->reading.report->bytes > 0)
        position = position_after_text(reader->scan.position, buffer_text(&reader->pending));
    error_copy_at(reader->reading.error, *failure, position);
    return SCAN_FAILED;
}
