// What every parser produces: arrays of events, whose texts are checked, decoded and normalised
// UTF-8. <a k="v">x</a> is START a, ATTRIBUTE k, VALUE v, TEXT x, END.
#pragma once

#include "base/str.h"

#include <stdint.h>

enum { MAX_DOCUMENT_DEPTH = 100000 };
#define DEPTH_LIMIT_MESSAGE "elements are nested deeper than the limit of 100,000"

// Names are as written. Namespace declarations are attributes named xmlns or xmlns:p.
typedef enum {
    EVENT_START,        // an element's name; its attributes follow at once, in the same array
    EVENT_ATTRIBUTE,    // a name; an EVENT_VALUE follows
    EVENT_ID_ATTRIBUTE, // the same, for one that the DTD declares an ID
    EVENT_VALUE,
    EVENT_END,  // closes the innermost element; no text
    EVENT_TEXT, // never empty; neighbours make one text node
    EVENT_COMMENT,
    EVENT_INSTRUCTION, // a target; an EVENT_VALUE follows
    // The line on which the next node begins. It has no text: its length is the line, less the
    // `line_base` that comes with the array. It never stands between a START and its attributes.
    // Each node that the projection keeps has its own, so a stretch of events can be taken out.
    EVENT_LINE,
} EventKind;

typedef struct {
    const char *data;
    uint64_t length_and_kind; // the kind is in the low byte, so that an event takes two words
} Event;

static inline Event event_make(EventKind kind, Str text) {
    return (Event){text.data, (uint64_t)text.length << 8 | kind};
}

static inline EventKind event_kind(Event event) {
    return (EventKind)(event.length_and_kind & 0xFF);
}

static inline Str event_text(Event event) {
    return (Str){event.data, (size_t)(event.length_and_kind >> 8)};
}

static inline bool event_is_attribute(Event event) {
    return event_kind(event) == EVENT_ATTRIBUTE || event_kind(event) == EVENT_ID_ATTRIBUTE;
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
    bool (*take)(Consumer *self, const Event *events, size_t count, uint64_t line_base);
    // Lets the consumer evaluate and print what it has taken. It is called after each block of
    // input, and before a fault is reported. With `waiting`, it is called before a read that would
    // block, so output should be flushed; no other thread is then using the input.
    bool (*pause)(Consumer *self, bool waiting);
};
