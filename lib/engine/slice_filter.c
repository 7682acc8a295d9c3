// One pass over the events for each sort of clue, and one over their text for each clue. Pruning
// passes over an event once more for each element around it that has a clue.
#include "engine/slice_filter.h"

#include "engine/stream/text_scan.h"

// Sets of EventKinds.
enum {
    TEXT_EVENTS = 1 << EVENT_TEXT,
    VALUE_EVENTS = 1 << EVENT_VALUE | 1 << EVENT_COMMENT,
};

enum {
    // A text of up to this length is copied with its padding, without a branch.
    SHORT_TEXT = 32,
    // Spans are searched together until their text is this long, and apart only if it has a clue.
    SEARCHED_TOGETHER = 1024,
};

void slice_filter_free(SliceFilter *filter) {
    free(filter->picked.items);
    free(filter->spans.items);
    free(filter->has_clue.items);
    buffer_free(&filter->text);
    free(filter->kept.items);
}

// ---- Finding clues

// A start tag begins a span if its depth in the slice is less than this.
static ptrdiff_t span_depths(const SliceFilter *filter) {
    return filter->prunes ? PTRDIFF_MAX : 1;
}

// Lists the events that begin a span or are of these kinds, without a branch. Gives their number.
static size_t pick_events(const SliceFilter *filter, const Event *events, size_t count,
                          unsigned kinds, uint32_t *picked) {
    size_t picks = 0;
    ptrdiff_t depth = -span_depths(filter);
    for (size_t i = 0; i < count; i++) {
        picked[picks] = (uint32_t)i;
        picks += (kinds | (unsigned)(depth < 0) << EVENT_START) >> event_kind(events[i]) & 1;
        depth += event_depth_change(events[i]);
    }
    return picks;
}

// Lists the spans, and joins the texts of the events of these kinds.
static bool join(SliceFilter *filter, const Event *events, size_t count, unsigned kinds) {
    Buffer *text = &filter->text;
    text->length = 0;
    text->failed = filter->has_string_value = false;
    if (count > UINT32_MAX || !ARRAY_RESERVE(filter->picked, count))
        return false;
    const uint32_t *picked = filter->picked.items;
    size_t picks = pick_events(filter, events, count, kinds, filter->picked.items), joined = 0;
    if (!ARRAY_RESERVE(filter->spans, picks + 1) || !buffer_reserve(text, picks * SHORT_TEXT + 1))
        return false;
    EventSpan *span = filter->spans.items;
    char *bytes = text->data;
    for (size_t i = 0; i < picks; i++) {
        Event event = events[picked[i]];
        size_t is_start = event_kind(event) == EVENT_START;
        size_t length = event_text(event).length & (is_start - 1);
        *span = (EventSpan){picked[i], joined};
        span += is_start;
        if (length > SHORT_TEXT) {
            text->length = joined;
            if (!buffer_reserve(text, length + (picks - i) * SHORT_TEXT))
                return false;
            bytes = text->data;
            memcpy(bytes + joined, event.data, length);
        } else {
            memcpy(bytes + joined, event.data, SHORT_TEXT);
        }
        joined += length;
    }
    text->length = joined;
    *span = (EventSpan){count, joined};
    filter->spans.count = (size_t)(span - filter->spans.items) + 1;
    filter->has_string_value = kinds == TEXT_EVENTS;
    return true;
}

bool join_text(SliceFilter *filter, const Event *events, size_t count) {
    return join(filter, events, count, TEXT_EVENTS);
}

// The value of an xml:id may differ from its event, because the builder collapses its spaces.
static inline bool is_xml_id(Event event) {
    return event_text(event).length == strlen("xml:id") && event_is_attribute(event) &&
           str_equal(event_text(event), STR("xml:id"));
}

// The first event with any of a node's text is a prefix of its value: all of an attribute's, or the
// x of <a>x<b/>7</a>. The kind is tested last, since nearly every event fails sooner.
static inline bool may_begin(Event event, Str value) {
    Str text = event_text(event);
    return text.length - 1 < value.length && event_has_text(event) &&
           text.data[0] == value.data[0] && memcmp(text.data, value.data, text.length) == 0 &&
           ((TEXT_EVENTS | VALUE_EVENTS) >> event_kind(event) & 1);
}

// Lists the spans, and marks those in which a node may have this value.
static bool mark_value(SliceFilter *filter, const Event *events, size_t count, Str value) {
    filter->has_string_value = false;
    if (!ARRAY_RESERVE(filter->spans, count + 1))
        return false;
    EventSpan *spans = filter->spans.items;
    size_t begun = 0;
    ptrdiff_t depth = -span_depths(filter);
    for (size_t i = 0; i < count; i++) {
        ptrdiff_t change = event_depth_change(events[i]);
        spans[begun].first_event = i;
        begun += (depth < 0) & (change > 0);
        depth += change;
        if (may_begin(events[i], value) || is_xml_id(events[i]))
            filter->has_clue.items[begun - 1] = true;
    }
    spans[begun].first_event = count;
    filter->spans.count = begun + 1;
    return true;
}

static bool test_spans(SliceFilter *filter, const Summary *test, size_t from, size_t to,
                       bool *holds) {
    const char *text = filter->text.data;
    const EventSpan *spans = filter->spans.items;
    return summary_holds(filter->environment, test,
                         str_between(text + spans[from].text_start, text + spans[to].text_start),
                         holds);
}

// Marks the spans whose part of the joined text passes the test.
static bool mark_passing(SliceFilter *filter, const Summary *test) {
    const EventSpan *spans = filter->spans.items;
    for (size_t from = 0, to = 0, count = filter->spans.count - 1; from < count; from = to) {
        while (to < count && spans[to].text_start - spans[from].text_start < SEARCHED_TOGETHER)
            to++;
        bool any_holds, holds = true;
        if (!test_spans(filter, test, from, to, &any_holds))
            return false;
        for (size_t span = from; any_holds && span < to; span++) {
            if (to - from > 1 && !test_spans(filter, test, span, span + 1, &holds))
                return false;
            filter->has_clue.items[span] |= holds;
        }
    }
    return true;
}

// Collapsing an xml:id matters to a literal with a space, or to filters that may make one.
static bool minds_spaces(const Summary *test) {
    return test->filter_count > 0 || memchr(test->literal.data, ' ', test->literal.length) != NULL;
}

static void mark_xml_ids(SliceFilter *filter, const Event *events) {
    const EventSpan *spans = filter->spans.items;
    for (size_t span = 0; span + 1 < filter->spans.count; span++)
        for (size_t i = spans[span].first_event; i < spans[span + 1].first_event; i++)
            filter->has_clue.items[span] |= is_xml_id(events[i]);
}

static bool mark_searched(SliceFilter *filter, const Event *events, size_t count, unsigned kinds) {
    const Clues *clues = filter->clues;
    bool is_joined = false;
    for (const Clue *clue = clues->items; clue < clues->items + clues->count; clue++) {
        if (clue->test.kind == SUMMARY_PREFIX ||
            !(kinds == TEXT_EVENTS ? clue->in_text : clue->in_values))
            continue;
        if ((!is_joined && !join(filter, events, count, kinds)) ||
            !mark_passing(filter, &clue->test))
            return false;
        is_joined = true;
        if (kinds == VALUE_EVENTS && minds_spaces(&clue->test))
            mark_xml_ids(filter, events);
    }
    return true;
}

// The events begin with a start tag, or with its location.
static bool mark_clues(SliceFilter *filter, const Event *events, size_t count) {
    const Clues *clues = filter->clues;
    filter->has_clue.count = filter->spans.count = 0;
    if (!ARRAY_EXTEND(filter->has_clue, count))
        return false;
    for (const Clue *clue = clues->items; clue < clues->items + clues->count; clue++)
        if (clue->test.kind == SUMMARY_PREFIX &&
            !mark_value(filter, events, count, clue->test.literal))
            return false;
    // A clue about a path that can select nothing lists no spans.
    return mark_searched(filter, events, count, VALUE_EVENTS) &&
           mark_searched(filter, events, count, TEXT_EVENTS) && filter->spans.count > 0;
}

static bool any_has_clue(const SliceFilter *filter) {
    return memchr(filter->has_clue.items, true, filter->spans.count - 1) != NULL;
}

bool start_tags_have_clue(SliceFilter *filter, const Event *events, size_t count) {
    return count > 0 && (!mark_clues(filter, events, count) || any_has_clue(filter));
}

// ---- Keeping what has them. Each of these gives the end of what it has written to `out`.

// The index of a span's first event, which may be the location of its start tag.
static size_t start_of(const SliceFilter *filter, const Event *events, size_t span) {
    return events_with_location(events, 0, filter->spans.items[span].first_event);
}

static Event *keep_top_elements(const SliceFilter *filter, const Event *events, bool keeps_shells,
                                Event *out) {
    for (size_t span = 0; span + 1 < filter->spans.count; span++) {
        if (!filter->has_clue.items[span] && !keeps_shells)
            continue;
        size_t from = start_of(filter, events, span), to = start_of(filter, events, span + 1);
        if (!filter->has_clue.items[span]) {
            *out++ = events[filter->spans.items[span].first_event];
            for (from = to - 1; event_kind(events[from]) != EVENT_END;)
                from--;
        }
        memcpy(out, events + from, (to - from) * sizeof *out);
        out += to - from;
    }
    return out;
}

// A clue in an attribute may be the reason for any node below it, as in //a[@k = 'x']//b.
static bool may_be_in_attribute(const Clues *clues) {
    for (size_t i = 0; i < clues->count; i++)
        if (clues->items[i].in_values)
            return true;
    return false;
}

// The index of the end tag of a span's element, and in *next the first span after that.
static size_t find_end_tag(const Event *events, size_t start, size_t *next) {
    size_t at = start, starts = 0;
    for (ptrdiff_t depth = 0; (depth += event_depth_change(events[at])) > 0; at++)
        starts += event_kind(events[at]) == EVENT_START;
    *next += starts;
    return at;
}

// A span has the text after its element's end, too. That belongs to an ancestor, which is kept
// with it. An element that is emptied keeps its place, so that no two texts run together; one at
// the top of the slice goes with the text after it.
static Event *prune(const SliceFilter *filter, const Event *events, size_t count, bool keeps_shells,
                    Event *out) {
    const EventSpan *spans = filter->spans.items;
    const bool *has_clue = filter->has_clue.items;
    size_t span_count = filter->spans.count - 1, copied = 0, next_clue = 0, next_top = 0;
    bool keeps_subtrees = may_be_in_attribute(filter->clues);
    for (size_t span = 0, next; span < span_count; span = next) {
        for (next_clue = next_clue > span ? next_clue : span;
             next_clue < span_count && !has_clue[next_clue];)
            next_clue++;
        next = span;
        size_t from = spans[span].first_event + 1; // the events to leave out
        size_t to = find_end_tag(events, spans[span].first_event, &next);
        bool is_at_top = span == next_top;
        next_top = is_at_top ? next : next_top;
        if (next_clue < next) {
            next = keeps_subtrees && next_clue == span ? next : span + 1;
            continue;
        }
        if (is_at_top && !keeps_shells) {
            from = start_of(filter, events, span);
            to = start_of(filter, events, next);
        } else {
            from = (size_t)(events_after_start_tag(events + from - 1, events + count) - events);
        }
        memcpy(out, events + copied, (from - copied) * sizeof *out);
        out += from - copied;
        copied = to;
    }
    memcpy(out, events + copied, (count - copied) * sizeof *out);
    return out + (count - copied);
}

bool filter_slice(SliceFilter *filter, const Event *events, size_t count, bool keeps_shells) {
    if (!mark_clues(filter, events, count) || !ARRAY_RESERVE(filter->kept, count))
        return false;
    Event *out = filter->kept.items;
    if (keeps_shells || any_has_clue(filter))
        out = filter->prunes ? prune(filter, events, count, keeps_shells, out)
                             : keep_top_elements(filter, events, keeps_shells, out);
    filter->kept.count = (size_t)(out - filter->kept.items);
    return true;
}
