// What every parser produces: arrays of events, whose texts are checked, decoded and normalised
// UTF-8. <a k="v">x</a> is START a, ATTRIBUTE k, VALUE v, TEXT x, END.
#pragma once

#include "xml/position.h"

#include <stdint.h>

enum { MAX_DOCUMENT_DEPTH = 100000 };
#define DEPTH_LIMIT_MESSAGE "elements are nested deeper than the limit of 100,000"

// Names are as written. Namespace declarations are attributes named xmlns or xmlns:p.
typedef enum {
    EVENT_START,        // an element's name; its attributes follow at once, in the same array
    EVENT_ATTRIBUTE,    // a name; an EVENT_VALUE follows
    EVENT_ID_ATTRIBUTE, // the same, for one that the DTD declares an ID
    EVENT_VALUE,
    // Neighbours make one text node. It is empty only for the sake of its location, as for
    // <![CDATA[]]>, and only if the projection wants columns or spans.
    EVENT_TEXT,
    EVENT_COMMENT,
    EVENT_INSTRUCTION, // a target; an EVENT_VALUE follows

    // These have numbers in place of a text. The numbers count as if the text began at the `base`
    // that comes with the array, so a thread can make them before it knows where its block lies.
    EVENT_END, // closes the innermost element
    // The *location* of the next node, as far as the projection wants it. Each node has its own, so
    // a stretch of events can be taken out; an attribute has one only for columns or spans.
    EVENT_POSITION,
    // For an element it gives only the start; the end comes with the EVENT_END. A parser also sends
    // an empty span after each block, for no node: no later node begins before that offset. So the
    // last span of an input is where the input ends.
    EVENT_SPAN,
} EventKind;

typedef struct {
    union {
        const char *data;
        uint64_t number; // a column, or the end of a span; 0 if that is not wanted
    };
    uint64_t length_and_kind; // the kind is in the low byte, so that an event takes two words
} Event;

static inline Event event_make(EventKind kind, Str text) {
    return (Event){{text.data}, (uint64_t)text.length << 8 | kind};
}

static inline EventKind event_kind(Event event) {
    return (EventKind)(event.length_and_kind & 0xFF);
}

static inline bool event_has_text(Event event) {
    return event_kind(event) < EVENT_END;
}

static inline Str event_text(Event event) {
    return (Str){event.data, (size_t)(event.length_and_kind >> 8)};
}

static inline bool event_is_attribute(Event event) {
    return event_kind(event) == EVENT_ATTRIBUTE || event_kind(event) == EVENT_ID_ATTRIBUTE;
}

static inline Event event_of_end(uint64_t offset) {
    return (Event){{.number = offset}, EVENT_END};
}

static inline Event event_of_position(Position position) {
    return (Event){{.number = position.column}, position.line << 8 | EVENT_POSITION};
}

static inline Event event_of_span(SourceSpan span) {
    return (Event){{.number = (uint64_t)span.end << 1 | span.lacks_source},
                   span.start << 8 | EVENT_SPAN};
}

static inline uint64_t event_end(Event event, Location base) {
    return base.offset + event.number;
}

static inline Position event_position(Event event, Location base) {
    return position_after_extent(base.position,
                                 (Position){event.length_and_kind >> 8, event.number});
}

static inline SourceSpan event_span(Event event, Location base) {
    return (SourceSpan){base.offset + (event.length_and_kind >> 8),
                        base.offset + (event.number >> 1), event.number & 1};
}

static inline bool event_is_location(Event event) {
    return event_kind(event) >= EVENT_POSITION;
}

// Where the node of event `index` begins in the array, with its location. `from` is the first.
static inline size_t events_with_location(const Event *events, size_t from, size_t index) {
    while (index > from && event_is_location(events[index - 1]))
        index--;
    return index;
}

// The name of a start tag's next attribute, or NULL. `event` follows a START or a VALUE.
static inline const Event *events_next_attribute(const Event *event, const Event *end) {
    while (event < end && event_is_location(*event))
        event++;
    return event < end && event_is_attribute(*event) ? event : NULL;
}

// The event after a start tag and its attributes.
static inline const Event *events_after_start_tag(const Event *start, const Event *end) {
    const Event *after = start + 1;
    for (const Event *name; (name = events_next_attribute(after, end)) != NULL;)
        after = name + 2;
    return after;
}

// +1 for a start tag, -1 for an end tag, else 0.
static inline ptrdiff_t event_depth_change(Event event) {
    static const int8_t changes[UINT8_MAX + 1] = {[EVENT_START] = 1, [EVENT_END] = -1};
    return changes[event_kind(event)];
}

// This many bytes after each event's text can be read, so that short texts move as whole words.
enum { EVENT_PADDING = 64 };

// Takes a parser's events. Calls come one at a time and in order, though not always from one
// thread. Returning false ends the reading: as a failure if the reader's Error has been set, else
// as an early answer.
typedef struct Consumer Consumer;
struct Consumer {
    // The texts last only for the call.
    bool (*take)(Consumer *self, const Event *events, size_t count, Location base);
    // Lets the consumer evaluate and print what it has taken. It is called after each block of
    // input, and before a fault is reported. With `waiting`, it is called before a read that would
    // block, so output should be flushed; no other thread is then using the input.
    bool (*pause)(Consumer *self, bool waiting);
};

static inline bool consumer_take_nothing(Consumer *self, const Event *events, size_t count,
                                         Location base) {
    (void)self, (void)events, (void)count, (void)base;
    return true;
}

static inline bool consumer_never_pause(Consumer *self, bool waiting) {
    (void)self, (void)waiting;
    return true;
}

// For a reading whose events are not wanted.
#define IDLE_CONSUMER ((Consumer){.take = consumer_take_nothing, .pause = consumer_never_pause})
