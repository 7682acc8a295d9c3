// Cutting is one pass over the events. The work in turn is linear in the events that are in
// no slice, and in the start tags around the slices.
#include "read/slicer.h"

#include "base/invariant.h"

enum {
    // A slice ends after about this many events, so that its nodes fit in a core's cache.
    SLICE_EVENTS = 4096,
    // Copying or printing this much text is about as much work as an event.
    BYTES_PER_EVENT = 32,
    MANY_EVENTS = 256,
    // A slice must be worth what it costs in turn: its weight must reach the block's size over
    // this.
    LEAST_WEIGHT_DIVISOR = 2048,
    // One thread cuts slices once an input has had a block's size, over one of these, in events.
    EARLY_START_DIVISOR = 512,
    LATE_START_DIVISOR = 16,
    // Bounds on the start tags that are copied for each block.
    MOST_ANCESTOR_EVENTS = 1024,
    MOST_ANCESTOR_BYTES = 64 << 10,
};

// Cutting

typedef struct {
    CutBlock *block;
    size_t least_weight;
} Cutter;

// Many events are enough work whatever their text, which is then not measured.
static size_t weigh(const Event *events, size_t count) {
    size_t bytes = 0;
    for (size_t i = 0; count < MANY_EVENTS && i < count; i++)
        bytes += event_has_text(events[i]) ? event_text(events[i]).length : 0;
    return count + bytes / BYTES_PER_EVENT;
}

// A slice that there is no memory to note is simply none.
static void add_cut(const Cutter *cutter, size_t from, size_t to) {
    if (from == to)
        return;
    Cut cut = {from, to, weigh(cutter->block->events + from, to - from)};
    if (cut.weight >= cutter->least_weight)
        (void)ARRAY_PUSH(cutter->block->cuts, cut);
}

// Moves *at from an end tag back to its start tag, and gives how deep the element is. Gives 0 if
// the start tag lies before `from`.
static size_t find_start_tag(const Event *events, size_t from, size_t *at) {
    const Event *event = events + *at;
    ptrdiff_t depth = 1, deepest = 1;
    while (depth > 0 && event > events + from) {
        depth -= event_depth_change(*--event);
        deepest = depth > deepest ? depth : deepest;
    }
    if (depth > 0)
        return 0;
    *at = (size_t)(event - events);
    return (size_t)deepest;
}

// It goes backwards, so that a start tag which is met on its own is known to stay open. It stops at
// a stray end tag, whose start tag is not among these events, and gives its place; else `from`.
static size_t cut_up_to_stray_end(const Cutter *cutter, size_t from, size_t to) {
    const Event *events = cutter->block->events;
    size_t start = 0, end = 0; // of the slice so far; `end` is 0 until an element has been met
    for (size_t at = to; at-- > from;) {
        EventKind kind = event_kind(events[at]);
        size_t after = at + 1, depth = kind == EVENT_END ? find_start_tag(events, from, &at) : 0;
        if (depth > 0 && depth <= MOST_SLICE_DEPTH) {
            end = end > 0 ? end : after;
            start = events_with_location(events, from, at);
        } else if (kind == EVENT_START || kind == EVENT_END) {
            add_cut(cutter, start, end);
            start = end = 0;
            if (kind == EVENT_END && depth == 0)
                return at;
        }
        if (end - start >= SLICE_EVENTS) {
            add_cut(cutter, start, end);
            end = start;
        }
    }
    add_cut(cutter, start, end);
    return from;
}

// To search backwards for each stray end tag would be quadratic, so the others are found forwards.
static void cut_events(const Cutter *cutter, size_t from, size_t to) {
    CutBlock *block = cutter->block;
    to = cut_up_to_stray_end(cutter, from, to);
    block->stray_ends.count = 0;
    ptrdiff_t depth = 0;
    for (size_t at = from; at < to; at++) {
        depth += event_depth_change(block->events[at]);
        if (depth < 0 && !ARRAY_PUSH(block->stray_ends, at))
            return;
        depth += depth < 0;
    }
    for (size_t i = block->stray_ends.count; i-- > 0; to = block->stray_ends.items[i])
        cut_up_to_stray_end(cutter, block->stray_ends.items[i] + 1, to);
    cut_up_to_stray_end(cutter, from, to);
}

static Cutter begin_cutting(CutBlock *block, Str bytes, const Event *events, size_t count,
                            size_t block_size) {
    block->bytes = bytes;
    block->events = events;
    block->event_count = count;
    block->cuts.count = 0;
    return (Cutter){block, block_size / LEAST_WEIGHT_DIVISOR};
}

// The guess's unmatched end tags are no events, but no slice may span one.
bool cut_block(CutBlock *block, Str bytes, const Scan *guess, size_t block_size) {
    size_t to = guess->events.count;
    Cutter cutter = begin_cutting(block, bytes, guess->events.items, to, block_size);
    for (size_t i = guess->unmatched_ends.count; i-- > 0;) {
        size_t from = guess->unmatched_ends.items[i].events_before;
        cut_events(&cutter, from, to);
        to = from;
    }
    cut_events(&cutter, 0, to);
    return block->cuts.count > 0;
}

void cut_block_free(CutBlock *block) {
    free(block->cuts.items);
    free(block->slices.items);
    free(block->held.items);
    free(block->stray_ends.items);
    arena_free(&block->copies);
}

// Copying events

static bool lies_in(const void *pointer, const void *start, size_t size) {
    return (uintptr_t)pointer - (uintptr_t)start < size;
}

// The length of an event's text, unless that lies in `lasting`.
static size_t bytes_to_copy(Event event, Str lasting) {
    return !event_has_text(event) || lies_in(event.data, lasting.data, lasting.length)
               ? 0
               : event_text(event).length;
}

static size_t all_bytes_to_copy(const Event *events, size_t count, Str lasting) {
    size_t bytes = 0;
    for (size_t i = 0; i < count; i++)
        bytes += bytes_to_copy(events[i], lasting);
    return bytes;
}

// Copies events to `copies`, and into the arena their texts that are not in `lasting`, which come
// to `bytes`. False when memory runs out.
static bool copy_events(Event *copies, const Event *events, size_t count, Str lasting, size_t bytes,
                        Arena *arena) {
    enum { SHORT_TEXT = EVENT_PADDING / 2 };
    char *text = arena_bytes(arena, bytes + EVENT_PADDING);
    for (size_t i = 0; text != NULL && i < count; i++) {
        Event event = events[i];
        size_t length = bytes_to_copy(event, lasting);
        if (length > SHORT_TEXT)
            memcpy(text, event.data, length);
        else if (length > 0)
            memcpy(text, event.data, SHORT_TEXT);
        if (length > 0 || (event_has_text(event) && event_text(event).length == 0))
            event.data = text;
        copies[i] = event;
        text += length;
    }
    return text != NULL;
}

// NULL when memory runs out, or if the copy would make the block's more than `most_bytes`.
static const Event *copy_into_block(CutBlock *block, const Event *events, size_t count,
                                    size_t most_bytes) {
    size_t bytes = all_bytes_to_copy(events, count, block->bytes);
    block->copied_bytes += bytes + count * sizeof *events;
    if (block->copied_bytes > most_bytes)
        return NULL;
    Event *copies = arena_bytes(&block->copies, (count + 1) * sizeof *events);
    return copies != NULL && copy_events(copies, events, count, block->bytes, bytes, &block->copies)
               ? copies
               : NULL;
}

// The open elements

static Event counted_from_start(Event event, Location base) {
    if (!event_is_location(event))
        return event;
    return event_kind(event) == EVENT_SPAN ? event_of_span(event_span(event, base))
                                           : event_of_position(event_position(event, base));
}

// Copies the events of a start tag, unless that is too much. Whether it has.
static bool add_ancestor(Slicer *slicer, const Event *events, const Event *end, Location base) {
    size_t count = (size_t)(end - events), first = slicer->start_tags.count, total = first + count;
    size_t bytes = slicer->text_bytes + all_bytes_to_copy(events, count, (Str){0});
    Ancestor ancestor = {first, slicer->text_bytes, arena_mark(&slicer->texts)};
    if (total > MOST_ANCESTOR_EVENTS || bytes > MOST_ANCESTOR_BYTES ||
        !ARRAY_RESERVE(slicer->start_tags, total) ||
        !copy_events(slicer->start_tags.items + first, events, count, (Str){0},
                     bytes - slicer->text_bytes, &slicer->texts) ||
        !ARRAY_PUSH(slicer->ancestors, ancestor))
        return false;
    for (size_t i = first; i < total; i++)
        slicer->start_tags.items[i] = counted_from_start(slicer->start_tags.items[i], base);
    slicer->start_tags.count = total;
    slicer->text_bytes = bytes;
    return true;
}

static void close_ancestor(Slicer *slicer) {
    slicer->snapshot = NULL;
    if (slicer->uncopied > 0) {
        slicer->uncopied--;
        return;
    }
    assert(slicer->ancestors.count > 0);
    Ancestor ancestor = slicer->ancestors.items[--slicer->ancestors.count];
    slicer->start_tags.count = ancestor.first_event;
    slicer->text_bytes = ancestor.bytes_before;
    arena_rollback(&slicer->texts, ancestor.mark);
}

// Notes which elements these events close, and which they leave open. False when memory runs out.
static bool follow_nesting(Slicer *slicer, const Event *events, size_t count, Location base) {
    if (!ARRAY_RESERVE(slicer->unclosed, count))
        return false;
    size_t *unclosed = slicer->unclosed.items;
    ptrdiff_t depth = 0;
    for (size_t at = 0; at < count; at++) {
        unclosed[depth] = at; // it stays only if this is a start tag
        depth += event_depth_change(events[at]);
        if (depth < 0) {
            close_ancestor(slicer);
            depth = 0;
        }
    }
    for (ptrdiff_t i = 0; i < depth; i++) {
        size_t start = unclosed[i];
        slicer->snapshot = NULL;
        if (slicer->uncopied > 0 ||
            !add_ancestor(slicer, events + events_with_location(events, 0, start),
                          events_after_start_tag(events + start, events + count), base))
            slicer->uncopied++;
    }
    return true;
}

// Holding events. These give false when memory runs out.

static bool hold_plainly(Slicer *slicer, const Event *events, size_t count, Location base) {
    return count == 0 ||
           (follow_nesting(slicer, events, count, base) &&
            ARRAY_PUSH(slicer->holding->held, (HeldEvents){events, count, base, false}));
}

static bool hold_cut(Slicer *slicer, Cut cut, Location base) {
    CutBlock *block = slicer->holding;
    HeldEvents held = {block->events + cut.from, cut.to - cut.from, base, false};
    // The ancestors are built afresh for each slice, which must not be most of the work.
    held.is_slice =
        slicer->uncopied == 0 &&
        slicer->start_tags.count + slicer->text_bytes / BYTES_PER_EVENT <= 4 * cut.weight;
    if (held.is_slice) {
        if (slicer->snapshot == NULL)
            slicer->snapshot = copy_into_block(block, slicer->start_tags.items,
                                               slicer->start_tags.count, SIZE_MAX);
        Slice slice = {slicer->snapshot, slicer->start_tags.count, held.events, held.count, base,
                       slicer->file};
        if (slicer->snapshot == NULL || !ARRAY_PUSH(block->slices, slice))
            return false;
    }
    return ARRAY_PUSH(block->held, held);
}

// The parser has delivered events `from` up to `to` of those that were cut.
static bool hold_range(Slicer *slicer, size_t from, size_t to, Location base) {
    CutBlock *block = slicer->holding;
    for (; block->cuts.count > 0 && ARRAY_LAST(block->cuts).to <= to; block->cuts.count--) {
        Cut cut = ARRAY_LAST(block->cuts);
        if (cut.from < from) // the real scan has taken that part of the block
            continue;
        if (!hold_plainly(slicer, block->events + from, cut.from - from, base) ||
            !hold_cut(slicer, cut, base))
            return false;
        from = cut.to;
    }
    return hold_plainly(slicer, block->events + from, to - from, base);
}

static bool hold(Slicer *slicer, const Event *events, size_t count, Location base) {
    CutBlock *block = slicer->holding;
    if (lies_in(events, block->events, block->event_count * sizeof *events)) {
        size_t from = (size_t)(events - block->events);
        return hold_range(slicer, from, from + count, base);
    }
    const Event *copies = copy_into_block(block, events, count, SIZE_MAX);
    return copies != NULL && hold_plainly(slicer, copies, count, base);
}

// For events that no guess has made.
static void cut_delivered(const Slicer *slicer, CutBlock *block, const Event *events,
                          size_t count) {
    Cutter cutter = begin_cutting(block, (Str){0}, events, count, slicer->block_size);
    if (slicer->slices != NULL)
        cut_events(&cutter, 0, count);
}

// Whether these events have slices that are to be searched on the spot.
static bool cut_on_the_spot(Slicer *slicer, const Event *events, size_t count) {
    if (slicer->slices == NULL || !slicer->slices->pays_on_one_thread)
        return false;
    // Getting ready for the first slice of each input is too dear for a small one.
    slicer->events_met += count;
    if (slicer->events_met <
        slicer->block_size /
            (slicer->slices->pays_only_late ? LATE_START_DIVISOR : EARLY_START_DIVISOR))
        return false;
    cut_delivered(slicer, &slicer->own, events, count);
    return slicer->own.cuts.count > 0 && slicer_prepare(slicer, 1);
}

bool slicer_keep(Slicer *slicer, const Event *events, size_t count, Location base,
                 size_t most_bytes) {
    const Event *copies = copy_into_block(slicer->holding, events, count, most_bytes);
    if (copies == NULL)
        return false;
    cut_delivered(slicer, slicer->holding, copies, count);
    return hold_range(slicer, 0, count, base);
}

static bool lack_memory(Slicer *slicer) {
    slicer->out_of_memory = true;
    return false;
}

// No thread is searching while events are delivered at once, so this one can stand for thread 0.
static bool take_events(Consumer *self, const Event *events, size_t count, Location base) {
    Slicer *slicer = (Slicer *)self;
    if (slicer->holding != NULL)
        return hold(slicer, events, count, base) || lack_memory(slicer);
    if (!cut_on_the_spot(slicer, events, count))
        return follow_nesting(slicer, events, count, base)
                   ? slicer->target->take(slicer->target, events, count, base)
                   : lack_memory(slicer);
    CutBlock *block = &slicer->own;
    slicer_hold(slicer, block);
    bool is_held = hold_range(slicer, 0, count, base);
    slicer_hold(slicer, NULL);
    if (!is_held)
        return lack_memory(slicer);
    slicer->slices->search(slicer->slices, 0, block->slices.items, block->slices.count);
    return slicer_deliver(block, slicer->target, slicer->slices, 0);
}

static bool pause_reading(Consumer *self, bool waiting) {
    Slicer *slicer = (Slicer *)self;
    assert(slicer->holding == NULL || !waiting);
    return slicer->holding != NULL || slicer->target->pause(slicer->target, waiting);
}

void slicer_begin(Slicer *slicer, Consumer *target, size_t block_size) {
    slicer->consumer = (Consumer){.take = take_events, .pause = pause_reading};
    slicer->target = target;
    slicer->block_size = block_size;
    slicer->out_of_memory = false;
    slicer->events_met = 0;
    slicer->ancestors.count = slicer->start_tags.count = slicer->text_bytes = slicer->uncopied = 0;
    arena_clear(&slicer->texts);
}

bool slicer_prepare(Slicer *slicer, size_t threads) {
    if (slicer->slices != NULL && threads > slicer->prepared) {
        slicer->prepared = threads;
        if (!slicer->slices->prepare(slicer->slices, threads))
            slicer->slices = NULL;
    }
    return slicer->slices != NULL;
}

void slicer_free(Slicer *slicer) {
    free(slicer->ancestors.items);
    free(slicer->start_tags.items);
    free(slicer->unclosed.items);
    arena_free(&slicer->texts);
    cut_block_free(&slicer->own);
}

void slicer_hold(Slicer *slicer, CutBlock *block) {
    slicer->holding = block;
    slicer->snapshot = NULL;
    if (block != NULL) {
        block->slices.count = block->held.count = block->copied_bytes = 0;
        arena_clear(&block->copies);
    }
}

bool slicer_deliver(const CutBlock *block, Consumer *consumer, SliceConsumer *slices,
                    size_t thread) {
    size_t index = 0;
    for (size_t i = 0; i < block->held.count; i++) {
        const HeldEvents *held = &block->held.items[i];
        if (held->is_slice ? !slices->take(slices, thread, index, &block->slices.items[index])
                           : !consumer->take(consumer, held->events, held->count, held->base))
            return false;
        index += held->is_slice;
    }
    return true;
}
