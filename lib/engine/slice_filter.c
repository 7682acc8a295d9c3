// One pass over the events for each sort of clue. The joined text is searched whole, and then by
// halves where a clue is found, so a slice with a few clues takes a few passes over its text.
#include "engine/slice_filter.h"

#include "engine/stream/text_scan.h"

// Sets of EventKinds.
enum {
    TEXT_EVENTS = 1 << EVENT_TEXT,
    VALUE_EVENTS = 1 << EVENT_VALUE | 1 << EVENT_COMMENT,
};

// A text of up to this length is copied with its padding, without a branch.
enum { SHORT_TEXT = 32 };

void slice_filter_free(SliceFilter *filter) {
    free(filter->tops.items);
    free(filter->has_clue.items);
    buffer_free(&filter->text);
    free(filter->kept.items);
}

// Lists the top elements, and joins the texts of the events of these kinds.
static bool join(SliceFilter *filter, const Event *events, size_t count, unsigned kinds) {
    static const char nothing[SHORT_TEXT];
    Buffer *text = &filter->text;
    text->length = 0;
    text->failed = filter->has_text_nodes = false;
    if (!ARRAY_RESERVE(filter->tops, count + 1) || !buffer_reserve(text, count * SHORT_TEXT + 1))
        return false;
    TopElement *top = filter->tops.items;
    char *out = text->data;
    ptrdiff_t depth = 0;
    for (size_t i = 0; i < count; i++) {
        Event event = events[i];
        *top = (TopElement){i, (size_t)(out - text->data)};
        top += (depth == 0) & (event_kind(event) == EVENT_START);
        depth += event_depth_change(event);
        size_t mask = -(size_t)(kinds >> event_kind(event) & 1);
        size_t length = event_text(event).length & mask;
        if (length > SHORT_TEXT) {
            text->length = (size_t)(out - text->data);
            if (!buffer_reserve(text, length + (count - i) * SHORT_TEXT))
                return false;
            out = memcpy(text->data + text->length, event.data, length);
        } else {
            const char *const sources[] = {nothing, event.data};
            memcpy(out, sources[mask & 1], SHORT_TEXT);
        }
        out += length;
    }
    text->length = (size_t)(out - text->data);
    *top = (TopElement){count, text->length};
    filter->tops.count = (size_t)(top - filter->tops.items) + 1;
    filter->has_text_nodes = kinds == TEXT_EVENTS;
    return true;
}

bool join_text(SliceFilter *filter, const Event *events, size_t count) {
    return join(filter, events, count, TEXT_EVENTS);
}

// The value of an xml:id may differ from its event, because the builder collapses its spaces.
static inline bool is_xml_id(Event event) {
    return str_equal(event_text(event), STR("xml:id")) && event_is_attribute(event);
}

// The first event with any of a node's text is a prefix of its value: all of an attribute's, or the
// x of <a>x<b/>7</a>. The kind is tested last, since nearly every event fails sooner.
static inline bool may_begin(Event event, Str value) {
    Str text = event_text(event);
    return text.length - 1 < value.length && event_kind(event) != EVENT_LINE &&
           text.data[0] == value.data[0] && memcmp(text.data, value.data, text.length) == 0 &&
           ((TEXT_EVENTS | VALUE_EVENTS) >> event_kind(event) & 1);
}

// Lists the top elements, and marks those in which a node may have this value.
static bool mark_value(SliceFilter *filter, const Event *events, size_t count, Str value) {
    filter->has_text_nodes = false;
    if (!ARRAY_RESERVE(filter->tops, count + 1))
        return false;
    size_t tops = 0;
    ptrdiff_t depth = 0;
    for (size_t i = 0; i < count; i++) {
        filter->tops.items[tops].first_event = i;
        tops += (depth == 0) & (event_kind(events[i]) == EVENT_START);
        depth += event_depth_change(events[i]);
        if (may_begin(events[i], value) ||
            (event_kind(events[i]) != EVENT_LINE && is_xml_id(events[i])))
            filter->has_clue.items[tops - 1] = true;
    }
    filter->tops.items[tops].first_event = count;
    filter->tops.count = tops + 1;
    return true;
}

// Marks those of the top elements `from` up to `to` whose part of the joined text passes the test.
static bool mark_passing(SliceFilter *filter, Environment *environment, const Summary *test,
                         size_t from, size_t to) {
    const TopElement *tops = filter->tops.items;
    Str text = {filter->text.data + tops[from].text_start,
                tops[to].text_start - tops[from].text_start};
    bool holds;
    if (!summary_holds(environment, test, text, &holds))
        return false;
    if (holds && to - from == 1)
        filter->has_clue.items[from] = true;
    size_t middle = from + (to - from) / 2;
    return !holds || to - from == 1 ||
           (mark_passing(filter, environment, test, from, middle) &&
            mark_passing(filter, environment, test, middle, to));
}

// Collapsing an xml:id matters to a literal with a space, or to filters that may make one.
static bool minds_spaces(const Summary *test) {
    return test->filter_count > 0 || memchr(test->literal.data, ' ', test->literal.length) != NULL;
}

static void mark_xml_ids(SliceFilter *filter, const Event *events) {
    for (size_t top = 0; top + 1 < filter->tops.count; top++)
        for (size_t i = filter->tops.items[top].first_event;
             i < filter->tops.items[top + 1].first_event; i++)
            filter->has_clue.items[top] |= event_is_attribute(events[i]) && is_xml_id(events[i]);
}

static bool mark_searched(SliceFilter *filter, Environment *environment, const Clues *clues,
                          const Event *events, size_t count, unsigned kinds) {
    bool is_joined = false;
    for (const Clue *clue = clues->items; clue < clues->items + clues->count; clue++) {
        if (clue->test.kind == SUMMARY_PREFIX ||
            !(kinds == TEXT_EVENTS ? clue->in_text : clue->in_values))
            continue;
        if ((!is_joined && !join(filter, events, count, kinds)) ||
            !mark_passing(filter, environment, &clue->test, 0, filter->tops.count - 1))
            return false;
        is_joined = true;
        if (kinds == VALUE_EVENTS && minds_spaces(&clue->test))
            mark_xml_ids(filter, events);
    }
    return true;
}

// The events begin with a start tag, or with its line.
static bool mark_clues(SliceFilter *filter, Environment *environment, const Clues *clues,
                       const Event *events, size_t count) {
    filter->has_clue.count = filter->tops.count = 0;
    if (!ARRAY_EXTEND(filter->has_clue, count))
        return false;
    for (const Clue *clue = clues->items; clue < clues->items + clues->count; clue++)
        if (clue->test.kind == SUMMARY_PREFIX &&
            !mark_value(filter, events, count, clue->test.literal))
            return false;
    return mark_searched(filter, environment, clues, events, count, VALUE_EVENTS) &&
           mark_searched(filter, environment, clues, events, count, TEXT_EVENTS) &&
           filter->tops.count > 0;
}

bool start_tags_have_clue(SliceFilter *filter, Environment *environment, const Clues *clues,
                          const Event *events, size_t count, bool *found) {
    bool fine = count == 0 || mark_clues(filter, environment, clues, events, count);
    *found = count > 0 && fine && filter->has_clue.items[0];
    return fine;
}

// The index of a top element's first event, which may be its line.
static size_t start_of(const SliceFilter *filter, const Event *events, size_t top) {
    size_t start = filter->tops.items[top].first_event;
    return start > 0 && event_kind(events[start - 1]) == EVENT_LINE ? start - 1 : start;
}

bool filter_slice(SliceFilter *filter, Environment *environment, const Clues *clues,
                  const Event *events, size_t count, bool keeps_shells) {
    if (!mark_clues(filter, environment, clues, events, count) ||
        !ARRAY_RESERVE(filter->kept, count))
        return false;
    Event *out = filter->kept.items;
    for (size_t top = 0; top + 1 < filter->tops.count; top++) {
        if (!filter->has_clue.items[top] && !keeps_shells)
            continue;
        size_t from = start_of(filter, events, top), to = start_of(filter, events, top + 1);
        if (!filter->has_clue.items[top]) {
            *out++ = events[filter->tops.items[top].first_event];
            for (from = to - 1; event_kind(events[from]) != EVENT_END;)
                from--;
        }
        memcpy(out, events + from, (to - from) * sizeof *out);
        out += to - from;
    }
    filter->kept.count = (size_t)(out - filter->kept.items);
    return true;
}
