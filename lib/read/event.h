// What both parsers produce: runs of events, already checked, decoded and normalised.
#pragma once

#include "base/str.h"

#include <stdint.h>

enum { MAX_DOCUMENT_DEPTH = 100000 };

// Names are as written. Namespace declarations are attributes named xmlns or xmlns:p.
typedef enum {
    EVENT_START,        // an element's name; its attributes follow at once, in the same run
    EVENT_ATTRIBUTE,    // a name; an EVENT_VALUE follows
    EVENT_ID_ATTRIBUTE, // the same, for one that the DTD declares an ID
    EVENT_VALUE,
    EVENT_END,  // closes the innermost element; no text
    EVENT_TEXT, // never empty; neighbours make one text node
    EVENT_COMMENT,
    EVENT_INSTRUCTION, // a target; an EVENT_VALUE follows
    EVENT_LINE, // where the next nodes begin: its length plus the run's line base. Never in a tag
} EventKind;

typedef struct {
    const char *data;
    uint64_t length_and_kind;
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

// This many bytes after each event's text can be read, so that short texts move as whole words.
enum { EVENT_PADDING = 64 };

// Calls come one at a time and in order, though not always from one thread. Returning false ends
// the reading: as a failure if the reader's Error has been set, else as an early answer.
typedef struct Consumer Consumer;
struct Consumer {
    // The texts last only for the call.
    bool (*take)(Consumer *self, const Event *events, size_t count, uint64_t line_base);
    // A good moment to work on what has come: after each block of input, before a fault is
    // reported, and, with `waiting`, before a read that would block; no other thread is then using
    // the input.
    bool (*pause)(Consumer *self, bool waiting);
};
