// Leaves out of a slice (read/slice.h) the elements that have none of a query's clues
// (slice_clues.h), before they are built. The clues are looked for in the decoded text of the
// events, joined end to end, so a word is found wherever tags, references or CDATA cut it.
//
// This is right only where each of the slice's top elements could be searched apart from the
// others, and where no clue is among the start tags of the slice's ancestors.
#pragma once

#include "base/array.h"
#include "engine/slice_clues.h"
#include "value/environment.h"
#include "xml/event.h"

// The events from a start tag up to the next that counts: one at the top, or if the filter prunes,
// any. Either way, no node that a clue is about lies in two spans.
typedef struct {
    size_t first_event;
    size_t text_start; // in SliceFilter.text
} EventSpan;

// One thread's memory. Set the first three in a zeroed one.
typedef struct {
    const Clues *clues;
    Environment *environment;
    // It also empties the elements without a clue inside those that it keeps. That is right if the
    // query reads nothing of an element but its children's start tags and its own text nodes.
    bool prunes;

    ARRAY(uint32_t) picked; // scratch
    ARRAY(EventSpan) spans; // and one more, for the end
    ARRAY(bool) has_clue;   // by span
    Buffer text;
    bool has_string_value; // `text` is that of the events
    ARRAY(Event) kept;
} SliceFilter;

void slice_filter_free(SliceFilter *filter);

// These give false after a failure.

// Fills `text` with the string-value of the events.
bool join_text(SliceFilter *filter, const Event *events, size_t count);
// Whether some attribute in these start tags may have a clue; true after a failure too.
bool start_tags_have_clue(SliceFilter *filter, const Event *events, size_t count);
// Fills `kept` with the top elements that may have a clue. With `keeps_shells` the others stay too,
// but are emptied.
bool filter_slice(SliceFilter *filter, const Event *events, size_t count, bool keeps_shells);
