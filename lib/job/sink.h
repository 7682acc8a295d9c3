// Where an engine sends results. Each query's come in order, and unless the sink has `finished`,
// all of the first query's come before any of the second's.
#pragma once

#include "value/value.h"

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
} ResultPart;

// Some results of one query, as a fork of the sink has printed them.
typedef struct {
    Str text;
    uint64_t count; // at least 1
    bool matched;   // one of them is a node, or an item for which value_is_match holds
} PrintedResults;

// Arguments last only for the call. Calls come one at a time, though not always from one thread.
// Returning false ends the run: as a failure if the run's Error has been set, else as an answer.
typedef struct Sink Sink;
struct Sink {
    // The document is sure to hold only what the job asked for, and node numbers may change from
    // one call to the next. `fields` has a value for each field of the job; a node-set or a
    // sequence among them is cut to its first item.
    bool (*node)(Sink *self, size_t query, const Document *document, Node node,
                 const Value *fields);
    // The value of a query that is one scalar. It comes only when the input has been read without
    // a fault, as far as it will be.
    bool (*scalar)(Sink *self, size_t query, Value value);
    // The input is about to block: a moment to flush.
    bool (*waiting)(Sink *self);
    // Like `node`, for a string, a number or a boolean that is an item of a sequence.
    bool (*item)(Sink *self, size_t query, const Document *document, Value item,
                 const Value *fields);

    // The members below may be NULL.

    // Says that a query will have no more results. A sink that has this lets the engine interleave
    // the results of different queries. The engine then calls it once for each query, in any order,
    // unless the run ends early.
    bool (*finished)(Sink *self, size_t query);

    // Takes one result in several calls. `fields` is read only with the first. Results of the same
    // query that lie inside it may be sent meanwhile, whole or in parts, in the order in which they
    // begin; one that begins after its end comes after its last part.
    bool (*part)(Sink *self, size_t query, const Document *document, const ResultPart *part,
                 const Value *fields);

    // Asked before the fields of a query's `index`th result (from 1) are evaluated. It may replace
    // their context's position, as sorting must. False skips the result, and is no failure.
    bool (*renumber)(Sink *self, size_t query, uint64_t index, double *position);

    // Printing on several threads; a sink has all three of these or none, and none with `renumber`.
    //
    // `fork` makes a sink for one other thread, or gives NULL when memory runs out. It may be
    // called on any thread, while the sink is in use. A fork gets calls of `node` and `item` only,
    // and does nothing but append to **text what the sink would have printed. It touches nothing
    // that another thread does, not even the run's Error. The engine shortens the text as it likes.
    Sink *(*fork)(Sink *self, Buffer **text);
    void (*free_fork)(Sink *fork);
    // Takes a query's next results, in place of the calls of `node` and `item` that a fork got.
    bool (*printed)(Sink *self, size_t query, const PrintedResults *results);
};
