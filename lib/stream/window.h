// The stream engine's state. The window is a document that holds the nodes still needed and those
// just read. Each formula has a column over it, in a logic of three values: a node's truth is
// undecided until the input settles it, and then never changes.
#pragma once

#include "doc/match.h"
#include "eval/reduction.h"
#include "stream/stream.h"

// A bit for "may be true" and one for "is", so that & and | are the connectives.
typedef uint8_t Truth;
enum { NO = 0, MAYBE = 2, YES = 3 };

static inline Truth truth_not(Truth truth) {
    return truth == MAYBE ? MAYBE : (Truth)(YES - truth);
}

// What a round found that it still needs of a node.
enum { HOLD_NODE = 1, HOLD_SUBTREE = 2 };

typedef ARRAY(uint8_t) Bytes;

// Its arrays are by node, and move with the nodes.
typedef struct {
    Bytes truths;
    Bytes answers;             // the same without the guard, which may be decided only later
    Bytes finished;            // for FORMULA_PICKED: all has been picked from the node
    ARRAY(uint64_t) positions; // 0 until known
    ARRAY(uint64_t) counts;    // of the node's group, so far
    uint32_t match_handle;
} Column;

typedef struct {
    Bytes taken; // by node
    uint64_t count;
    bool complete; // no later node can change it
    Reduction reduction;
} OutputState;

struct Stream {
    const StreamPlan *plan;
    Builder *builder;
    const Document *document;
    Evaluator *evaluator;
    Environment *environment;
    Sink *sink;
    Matcher matcher;

    Column *columns;
    OutputState *outputs;
    Value *slots, *fields;
    Arena slot_strings;
    size_t request; // the first whose results are not all sent

    Node old;        // nodes before this have been through a round
    size_t old_text; // the length of the text then
    uint64_t peak;
    Bytes holds, found, running; // by node, for one round; the last two are any formula's to use
    NodeList kept;               // has room for every node; any formula may use it too
};

static inline bool input_is_over(const Stream *stream) {
    return !node_is_open(stream->document, 0);
}

// Whether all its content has been read.
static inline bool node_is_complete(const Stream *stream, Node node) {
    return !node_is_open(stream->document, node) &&
           !(stream->builder->text_open && node == stream->document->count - 1);
}

static inline Truth *truths_of(const Stream *stream, FormulaId formula) {
    return stream->columns[formula].truths.items;
}

// The first node from `node` on whose byte is not 0, or `count`.
static inline Node next_set(const uint8_t *bytes, Node node, Node count) {
    for (; count - node >= sizeof(uint64_t); node += sizeof(uint64_t)) {
        uint64_t word = load_word((const char *)bytes + node);
        if (word != 0)
            return node + (Node)__builtin_ctzll(word) / 8;
    }
    while (node < count && bytes[node] == 0)
        node++;
    return node;
}

static inline bool stream_out_of_memory(const Stream *stream) {
    return error_memory(stream->environment->error);
}

// Each decides what answers it can, and marks what it will need again. False after a
// failure.
// looks.c
void update_look(Stream *stream, const Formula *formula, Truth *answers);
// counters.c
bool update_local(Stream *stream, const Formula *formula, Column *column);
void update_last(Stream *stream, const Formula *formula, Truth *answers);
// picks.c
bool update_pick(Stream *stream, const Formula *formula, Column *column);

// outputs.c
// Hands over what is decided. False if the run is over.
bool update_outputs(Stream *stream);
