// Leaves out of a slice (read/slice.h) the elements that have none of a query's clues
// (slice_clues.h), before they are built. The clues are looked for in the decoded text of the
// events, joined end to end, so a word is found wherever tags, references or CDATA cut it.
//
// This is right only where each of the slice's elements could be searched apart from the others,
// and where no clue is among the start tags of the slice's ancestors.
#pragma once

#include "base/array.h"
#include "engine/slice_clues.h"
#include "value/environment.h"
#include "xml/event.h"

// One of a slice's top elements, with what follows it up to the next.
typedef struct {
    size_t first_event;
    size_t text_start; // in SliceFilter.text
} TopElement;

// One thread's memory. Start from a zeroed one.
typedef struct {
    ARRAY(TopElement) tops; // and one more, for the end
    ARRAY(bool) has_clue;   // by top element
    Buffer text;
    bool has_text_nodes; // `text` is the string-value of the events
    ARRAY(Event) kept;
} SliceFilter;

void slice_filter_free(SliceFilter *filter);

// These give false after a failure.

// Fills `text` with the string-value of the events.
bool join_text(SliceFilter *filter, const Event *events, size_t count);
// Whether an attribute in these start tags may have a clue.
bool start_tags_have_clue(SliceFilter *filter, Environment *environment, const Clues *clues,
                          const Event *events, size_t count, bool *found);
// Fills `kept` with the top elements that may have a clue. With `keeps_shells` the others stay too,
// but are emptied.
bool filter_slice(SliceFilter *filter, Environment *environment, const Clues *clues,
                  const Event *events, size_t count, bool keeps_shells);
