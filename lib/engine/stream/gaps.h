// For a caller that searches runs of sibling elements elsewhere, and leaves them out of the stream.
// It catches the stream up to such a gap, asks whether the stream can do without the elements, and
// then hands over what they come to: results, counts, numbers and text.
#pragma once

#include "engine/stream/stream.h"
#include "engine/stream/text_scan.h"

// What a round does at once, so as to hold no open element whole.
typedef struct {
    bool piecemeal; // it decides predicates as the content passes
    bool presume;   // see presumptions.c
    bool parts;     // it sends an open result in parts
} Measures;

// Whether it is worth catching up, with or without some measure.
bool stream_may_catch_up(const Stream *stream, bool has_measures);
// A start tag comes next: ends any open text node, and runs a round. False if the run is over.
bool stream_catch_up(Stream *stream, Measures measures);

// ---- After that

bool stream_allows_gap(const Stream *stream);
// Whether it needs no more of any open element than the text, for stream_add_text.
bool stream_holds_no_open_content(const Stream *stream);
// Whether no collector is waiting to take a node.
bool stream_has_taken_all(const Stream *stream);
// Whether no more content can change what it knows of the innermost open node, or of all of them.
// It is enough that it has the answer to `test`, a predicate, which may be NULL.
bool stream_has_decided(const Stream *stream, const Expr *test, bool all_open_nodes);

// The depth of the one result that is being sent in parts, or one of these.
#define NO_PARTS SIZE_MAX
#define OTHER_PARTS (SIZE_MAX - 1) // several, or a row's field
size_t stream_parts_depth(const Stream *stream);

// How many nodes a collector can be given ahead of all later input without completing it. That is 0
// while it waits for its turn, or for an earlier node.
uint64_t stream_room(const Stream *stream, size_t collector);
// Whether it wants no more nodes.
bool stream_collector_complete(const Stream *stream, size_t collector);

// ---- Handing over. Those that give a bool give false if the run is over.

// Counts nodes as taken. Only a reduction reads their `numbers`.
void stream_add(Stream *stream, size_t collector, uint64_t count, const double *numbers);
bool stream_add_records(Stream *stream, size_t collector, const Records *records);
// The scalar items of a collector's map.
bool stream_add_items(Stream *stream, size_t collector, const Item *items, size_t count);
// The gap's share of the result that is being sent in parts; see ResultPart.record.
bool stream_add_part(Stream *stream, Str record);

// A scan soon forgets how a text began: after a few hundred bytes it is nearly always in the state
// that it would be in had it begun with them. So another thread can scan the rest from that state.
//
// That thread fills a memo for each FORMULA_SUMMARY, in order. One that fails is left useless.
void scan_gap_text(Environment *environment, const StreamPlan *plan, Str text, ScanMemo *memos);
// Adds the gap's text to the open nodes' scans, and sets *was_wanted if there are any. The memos
// are zeroed or have been filled for this text, where it now lies.
bool stream_add_text(Stream *stream, Str text, ScanMemo *memos, bool *was_wanted);
