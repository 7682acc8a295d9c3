// Where an engine sends results. Each query's come in order. What else a sink can take is data, in
// Job.sink, so it is known when the job is compiled.
#pragma once

#include "markup/path.h"
#include "value/value.h"

// A node or a scalar that a query has given.
typedef struct {
    size_t query;
    // It is sure to hold only what the job asked for, and node numbers may change from one call to
    // the next.
    const Document *document;
    Node node; // NO_NODE for a scalar
    Value scalar;
    // One for each field of its query; a node-set or a sequence among them is cut to its first
    // item.
    const Value *fields;
    const Error *failure; // or NULL; it takes the place of the fields. See Query.is_evidence
    // The query is this one scalar, not a sequence. It has no fields and no document, and comes
    // only when the input has been read without a fault, as far as it will be.
    bool is_whole_value;
} Result;

static inline Result result_of_item(size_t query, const Document *document, Item item,
                                    const Value *fields) {
    if (item.type == TYPE_NODES)
        return (Result){query, document, item.node, .fields = fields};
    return (Result){query, document, NO_NODE, value_of_item(&item, item.type), .fields = fields};
}

static inline Result result_of_value(size_t query, Value scalar) {
    return (Result){query, .node = NO_NODE, .scalar = scalar, .is_whole_value = true};
}

#define NO_FIELD SIZE_MAX

// A stretch of a result that is too large to hold, and so is sent as it is read. The stretch runs
// from `next` to the end of the result or of the document. Its start tags are whole; its last text
// may be cut between two characters, and goes on either in the same node or in a new one.
typedef struct {
    Node node; // the result: the root, an element or text. Its ancestors are there too
    // Unless `first`: the result's innermost element (or the root) that was open at the end of the
    // part before. It and its ancestors are still there, though perhaps without their attributes.
    Node open;
    Node next;        // the first node not yet sent whole; may be the document's count
    size_t skipped;   // if `next` is text: how many bytes of its present value were sent before
    bool first, last; // the last part may bring no new node
    // How many results of its query were in parts when it began: 0 unless it lies inside another.
    // They end innermost first.
    size_t level;
    // NO_FIELD, unless the result is a row with one large field. Then this is that field's index,
    // `node` is its node, whose string-value the parts give, and in the first part `row` is the
    // result.
    size_t field;
    Node row;
    // Unless its data is NULL, the stretch is not in the document: it is some whole children of
    // `open`, as a RecordWriter has written them. Such a part is neither the first nor the last.
    Str record;
} ResultPart;

// Some results of one query, as a RecordWriter has written them, with their holes filled.
typedef struct {
    Str text;
    uint64_t count; // at least 1
    bool matched;   // one of them is a node, or an item for which value_is_match holds
} Records;

// Both count from 1.
typedef struct {
    uint64_t index; // among a query's results
    uint64_t rank;  // in sorted order
} Ranking;

typedef struct {
    Ranking *items; // by ascending index
    size_t count;
} Rankings;

typedef enum {
    NOTICE_WAITING, // the input is about to block: a moment to flush
    // The query `subject` will have no more results. It comes once for each, unless the run ends
    // early.
    NOTICE_FINISHED,
    // An error has ended the results of the query `subject`; see Query.is_evidence.
    NOTICE_CUT_SHORT,
    // For a job with spans, now and then from a stream: no later result, and no element of one that
    // is an attribute, begins before the offset `subject`.
    NOTICE_SETTLED,
} Notice;

// Arguments last only for the call. Calls come one at a time, though not always from one thread.
// Returning false ends the run: as a failure if the run's Error has been set, else as an answer.
typedef struct Sink Sink;
typedef struct RecordWriter RecordWriter;
struct Sink {
    bool (*result)(Sink *self, const Result *result);
    bool (*notice)(Sink *self, Notice notice, uint64_t subject);

    // With takes_parts: one result in several calls. `fields` is read only with the first. Results
    // of the same query that lie inside it may be sent meanwhile, whole or in parts, in the order
    // in which they begin; one that begins after its end comes after its last part.
    bool (*part)(Sink *self, size_t query, const Document *document, const ResultPart *part,
                 const Value *fields);

    // With takes_records. The first gives NULL when memory runs out, and may be called on any
    // thread. The second takes a query's next results.
    RecordWriter *(*new_writer)(Sink *self);
    bool (*records)(Sink *self, size_t query, const Records *records);

    // For the second run of a sorted search; else NULL. By query, the only results that are wanted.
    // The fields of each get its rank as position().
    const Rankings *rankings;
};

// Turns results into records: bytes that only its sink understands, and that can be joined end to
// end. It touches nothing that another thread does, not even the run's Error.
struct RecordWriter {
    // It gets `result` for nodes and items. It gets `part` for the children of `open` from `next`
    // on, all of which are complete, and may refuse that.
    Sink sink;
    Buffer *text;    // where it appends. The engine shortens it as it likes
    PathHoles holes; // in that text
    void (*free)(RecordWriter *self);
};

static inline bool sink_ignore_notice(Sink *self, Notice notice, uint64_t subject) {
    (void)self, (void)notice, (void)subject;
    return true;
}

// Sets the position that the fields of a query's `index`th result have. False if it is not wanted.
static inline bool sink_position(const Sink *sink, size_t query, uint64_t index, double *position) {
    *position = (double)index;
    if (sink->rankings == NULL)
        return true;
    Rankings wanted = sink->rankings[query];
    size_t low = 0;
    for (size_t high = wanted.count; low < high;) {
        size_t middle = low + (high - low) / 2;
        if (wanted.items[middle].index < index)
            low = middle + 1;
        else
            high = middle;
    }
    if (low == wanted.count || wanted.items[low].index != index)
        return false;
    *position = (double)wanted.items[low].rank;
    return true;
}
