#include "support/transcript.h"

#include "xml/scope.h"

#include <inttypes.h>
#include <stdlib.h>

static void write_between(Buffer *out, const char *before, Str text, const char *after) {
    buffer_add(out, str_from(before));
    buffer_add(out, text);
    buffer_add(out, str_from(after));
}

static void write_attributes(Buffer *out, const Event *event, const Event *end, bool declarations) {
    for (Str prefix; event < end && event_is_attribute(*event); event += 2) {
        if (name_declares(event_text(*event), &prefix) != declarations)
            continue;
        write_between(out, " ", event_text(*event),
                      event_kind(*event) == EVENT_ID_ATTRIBUTE ? "#" : "=");
        write_between(out, "", event_text(event[1]), "|");
    }
}

static void write_node(Transcript *transcript, const Event *event, const Event *end) {
    Buffer *out = &transcript->text;
    EventKind kind = event_kind(*event);
    if (transcript->line > 0 && !(kind == EVENT_TEXT && transcript->in_text))
        buffer_format(out, "%" PRIu64 ":", transcript->line);
    transcript->in_text = kind == EVENT_TEXT;
    if (kind == EVENT_START) {
        transcript->depth++;
        write_between(out, "<", event_text(*event), "");
        write_attributes(out, event + 1, end, true);
        write_attributes(out, event + 1, end, false);
        buffer_add_char(out, '>');
    } else if (kind == EVENT_COMMENT) {
        write_between(out, "<!--", event_text(*event), "-->");
    } else if (kind == EVENT_INSTRUCTION) {
        write_between(out, "<?", event_text(*event), " ");
        write_between(out, "", event_text(event[1]), "?>");
    } else if (event_text(*event).length > 0) {
        buffer_add(out, event_text(*event));
    } else {
        abort(); // a text is never empty
    }
}

static bool take(Consumer *self, const Event *events, size_t count, Location base) {
    Transcript *transcript = (Transcript *)self;
    for (const Event *event = events; event < events + count; event++) {
        EventKind kind = event_kind(*event);
        if (kind == EVENT_POSITION) {
            transcript->line = event_position(*event, base).line;
        } else if (kind == EVENT_END) {
            if (transcript->depth-- == 0)
                abort();
            transcript->in_text = false;
            buffer_add(&transcript->text, STR("</>"));
        } else if (kind != EVENT_VALUE && !event_is_attribute(*event)) {
            write_node(transcript, event, events + count);
        }
    }
    return --transcript->takes_left > 0;
}

Transcript transcript_new(void) {
    return (Transcript){.consumer = {take, consumer_never_pause}, .takes_left = SIZE_MAX};
}
