// A run is a Header and its events. An event is two bytes of length and kind, then its text. A
// length that does not fit stands in a word between them. A number other than 0 comes first, after
// two bytes of HAS_NUMBER.
#include "engine/stream/backlog.h"

#include "base/invariant.h"

enum { EVENT_KIND_BITS = 4, LONG_TEXT = UINT16_MAX >> EVENT_KIND_BITS };
enum { HAS_NUMBER = (1 << EVENT_KIND_BITS) - 1 };
// A text of up to this length is copied with what follows it, since a fixed size is faster.
enum { SHORT_TEXT = 32 };
#define BEGINS_INPUT UINT64_MAX

typedef struct {
    uint64_t size;  // of what follows
    uint64_t count; // of events; or BEGINS_INPUT, and what follows is a name
    Location base;
} Header;

static size_t stored_length(Event event) {
    return event_has_text(event) ? event_text(event).length : 0;
}

static bool write_event(Buffer *bytes, Event event) {
    uint64_t length = event.length_and_kind >> 8;
    size_t stored = stored_length(event);
    if (!buffer_reserve(bytes, 2 * (sizeof(uint16_t) + sizeof length) + stored + SHORT_TEXT))
        return false;
    assert((int)event_kind(event) < HAS_NUMBER);
    char *out = bytes->data + bytes->length;
    if (!event_has_text(event) && event.number != 0) {
        memcpy(out, &(uint16_t){HAS_NUMBER}, sizeof(uint16_t));
        memcpy(out + sizeof(uint16_t), &event.number, sizeof event.number);
        out += sizeof(uint16_t) + sizeof event.number;
    }
    uint16_t head = (uint16_t)((length < LONG_TEXT ? length : LONG_TEXT) << EVENT_KIND_BITS |
                               event_kind(event));
    memcpy(out, &head, sizeof head);
    out += sizeof head;
    if (length >= LONG_TEXT) {
        memcpy(out, &length, sizeof length);
        out += sizeof length;
    }
    if (stored > SHORT_TEXT)
        memcpy(out, event.data, stored);
    else if (stored > 0)
        memcpy(out, event.data, SHORT_TEXT);
    bytes->length = (size_t)(out - bytes->data) + stored;
    return true;
}

bool backlog_append(Backlog *backlog, const EventRun *run, Error *error) {
    Buffer *bytes = &backlog->bytes;
    Header header = {0, run->events != NULL ? run->count : BEGINS_INPUT, run->base};
    bytes->length = 0;
    buffer_add(bytes, (Str){(const char *)&header, sizeof header});
    if (run->events == NULL)
        buffer_add(bytes, run->file);
    for (size_t i = 0; run->events != NULL && i < run->count; i++)
        if (!write_event(bytes, run->events[i]))
            break;
    if (bytes->failed)
        return error_memory(error);
    header.size = bytes->length - sizeof header;
    memcpy(bytes->data, &header, sizeof header);
    return spool_append(&backlog->spool, buffer_text(bytes), error);
}

static const char *read_event(const char *in, Event *event) {
    uint16_t head;
    memcpy(&head, in, sizeof head);
    in += sizeof head;
    uint64_t number = 0;
    if (head == HAS_NUMBER) {
        memcpy(&number, in, sizeof number);
        memcpy(&head, in + sizeof number, sizeof head);
        in += sizeof number + sizeof head;
    }
    uint64_t length = head >> EVENT_KIND_BITS;
    if (length == LONG_TEXT) {
        memcpy(&length, in, sizeof length);
        in += sizeof length;
    }
    *event = (Event){{in}, length << 8 | (head & ((1 << EVENT_KIND_BITS) - 1))};
    if (!event_has_text(*event))
        event->number = number;
    return in + stored_length(*event);
}

bool backlog_read(Backlog *backlog, uint64_t *offset, EventRun *run, Error *error) {
    Buffer *bytes = &backlog->bytes;
    Header header;
    if (!spool_read(&backlog->spool, *offset, (char *)&header, sizeof header, error))
        return false;
    bool begins_input = header.count == BEGINS_INPUT;
    bytes->length = 0;
    if (!buffer_reserve(bytes, header.size + EVENT_PADDING) ||
        !ARRAY_RESERVE(backlog->events, begins_input ? 0 : header.count + 1))
        return error_memory(error);
    if (!spool_read(&backlog->spool, *offset + sizeof header, bytes->data, header.size, error))
        return false;
    memset(bytes->data + header.size, 0, EVENT_PADDING);
    *offset += sizeof header + header.size;
    if (begins_input) {
        *run = (EventRun){.file = {bytes->data, header.size}};
        return true;
    }
    const char *in = bytes->data;
    for (size_t i = 0; i < header.count; i++)
        in = read_event(in, &backlog->events.items[i]);
    *run = (EventRun){backlog->events.items, header.count, header.base, {0}};
    return true;
}

void backlog_free(Backlog *backlog) {
    spool_free(&backlog->spool);
    buffer_free(&backlog->bytes);
    free(backlog->events.items);
    *backlog = (Backlog){.spool = backlog->spool};
}
