// The stream engine's state, for its own files. stream.h has the glossary.
#pragma once

#include "base/invariant.h"
#include "base/spool.h"
#include "doc/axes.h"
#include "engine/stream/gaps.h"
#include "value/aggregate.h"

// A bit for "may be true" and one for "is true", so that & and | are `and` and `or`. A truth that
// has left MAYBE never changes again.
typedef uint8_t Truth;
enum { NO = 0, MAYBE = 2, YES = 3 };

static inline Truth truth_not(Truth truth) {
    return truth == MAYBE ? MAYBE : (Truth)(YES - truth);
}

// What a round found that it still needs of a node.
enum { HOLD_NODE = 1, HOLD_CONTENT = 2 };

typedef ARRAY(uint8_t) Bytes;

typedef ARRAY(double) Numbers;

// A FORMULA_REDUCTION for one context, as far as that has been read.
typedef struct {
    Reduction reduction;
    uint64_t next_serial; // the members before this serial number have been added
    bool has_begun;       // until then the context is held whole
} Subtotal;

// What is known of one formula. The arrays are by node. Those with a count move with the nodes;
// a formula leaves empty those that it does not need.
typedef struct {
    Bytes truths; // only a test's have a count: the others are worked out afresh in each round
    // The truths but for the guard. In /shop[open]/order[@paid], an order's predicate is answered
    // at once, though the shop may be decided much later.
    Bytes answers;
    Bytes has_failed;          // FORMULA_PREDICATE: evaluating it on the node raised an error
    Bytes has_chosen;          // FORMULA_IS_NTH: all that this context selects has been marked
    ARRAY(uint64_t) positions; // among the members of the node's group; 0 until known
    ARRAY(uint64_t) sizes;     // how many members of this node's group have a position
    // FORMULA_GATHER; see gathers.c. A first node is its index, or NaN for none.
    Numbers totals;
    Numbers legacies; // what the node's unread children start with
    Numbers bounds;   // until a total is final, the least that it may become. Afresh in each round
    Bytes is_added;   // the member's value is in the totals
    ARRAY(TextScan *) scans;   // FORMULA_SUMMARY; NULL for most nodes
    ARRAY(Subtotal) subtotals; // FORMULA_REDUCTION
    uint32_t match_handle;
    bool is_active; // the rounds keep it up to date
} Column;

// A result that is being sent in parts.
typedef struct {
    Node node;
    size_t field; // see ResultPart
} LargeResult;

enum { MOST_LARGE_RESULTS = 16 };

// For CollectorState.taken, besides 0.
enum { TAKEN = 1, PRESUMED };

typedef struct {
    Bytes taken;           // by node
    uint64_t count;        // of the nodes taken; for a map, of their items
    uint64_t mapped;       // of the nodes, for a map
    uint64_t already_sent; // how many results an earlier reading of the input has sent
    bool waiting;          // for its turn, or for a node that must be taken before any later one
    bool is_cut_short;     // by an error that is excused
    Node first_held;       // in the last round, by its number there; or NO_NODE
    bool complete;         // no later node can change it
    Reduction reduction;
    Aggregate aggregate;
    Interner distinct_items;
    LargeResult large[MOST_LARGE_RESULTS]; // each lies inside the one before
    size_t large_count;
} CollectorState;

// What a scout has learnt about one formula on one node; see findings.c.
typedef struct {
    Truth answer; // MAYBE while the scout is watching it
    double total; // of a gather
    // Of a node whose children or descendants are targets of following-sibling or following: the
    // serial number of the last target, if there is one from `watched_from` on. The answer is YES
    // once there can be no more.
    uint64_t last_target, watched_from;
} Finding;

typedef struct {
    Interner keys;
    ARRAY(Finding) items;  // by key
    FormulaId scout_limit; // a scout is at work on the formulas before this
    bool has_news;         // something has been found since this was cleared
} Findings;

// See presumptions.c.
typedef struct {
    Sink sink; // first, so that it leads back here. It is the stream's while results are withheld
    Sink *target; // then the real one; else NULL
    RecordWriter *writer;
    Records batch; // of what the writer holds
    Spool batches; // the earlier ones
    Error *error;
    uint64_t sent;       // how many results came before those withheld
    unsigned tries_left; // for this document
    bool was_wrong;      // in this reading
    Interner late_names; // of the elements that have been late results, in any document
} Presumption;

// The first node on which a predicate has raised an error, and which the query is known to reach.
typedef struct {
    Node node; // or NO_NODE
    const Formula *formula;
    Context context;
} Failure;

// Working space, by node. Each array serves one formula at a time, and is not read after that.
typedef struct {
    Bytes targets;                 // axes.c: the operand's truths, where the axis can lead
    Bytes reached;                 // axes.c: whether the axis leads to a target
    Bytes uncounted;               // positions.c: whether the group has an undecided member
    Bytes group_waits;             // positions.c: whether one of its members has no answer
    ARRAY(uint32_t) later_members; // positions.c: how many members of the group are sure to follow
    Bytes chosen;                  // nth.c: whether some context selects the node
    Bytes has_undecided_target;    // findings.c: by the node that contains it
    Numbers weights, gathered;     // gathers.c: what goes into axis_gather, and what comes out
} Scratch;

struct Stream {
    const StreamPlan *plan;
    Builder *builder;
    const Document *document;
    Evaluator *evaluator;
    Environment *environment;
    Sink *sink;
    Matcher matcher;
    // For StreamPlan.term_plans. Resetting an evaluator empties its environment's scratch arena.
    Evaluator *term_evaluator;
    Environment term_environment;
    Value *term_slots;
    bool term_evaluator_is_stale; // the document has changed, or it has failed, since its reset

    Column *columns;            // by formula
    CollectorState *collectors; // by collector
    Value *slots;               // likewise
    Arena slot_strings;
    Value *fields;    // of the result being sent
    bool *query_sent; // by query: all its results have been sent

    size_t budget;     // the size of window, in bytes, that it tries to stay within
    size_t node_size;  // what a node takes, with its part of the active columns
    bool is_piecemeal; // computations use their piecemeal forms. It stays so for the document
    uint64_t peak;

    // As the last round left them.
    Node first_new;   // nodes before this have been through a round
    Node old_current; // the innermost open element, or the root
    bool old_text_open;
    size_t old_text;   // the length of Document.text
    size_t old_bytes;  // the same, with Document.values
    size_t kept_names; // how many were left when some were last forgotten
    // A node's serial number counts all the nodes read before it, dropped or not.
    ARRAY(uint64_t) old_serials;
    uint64_t first_new_serial;

    // See lookahead.h.
    Findings findings_store;
    Findings *findings; // its own store, or for a scout that of the stream that it serves
    bool is_behind;     // events go to a scout first, so none may be left out
    bool awaits_scout;  // in the last round it lacked an answer that the scout is watching for
    bool is_scout;
    FormulaId formula_limit;    // a scout leaves out the formulas from here on
    size_t unchecked;           // the size of what a scout has read since its last checkpoint
    uint64_t checkpoint_serial; // the first serial number after that
    bool is_at_checkpoint;

    // See gaps.h.
    Presumption presumption;
    Measures measures;       // for the round at hand
    bool holds_open_content; // the last round held all that has been read of some open node

    // For one round.
    Bytes holds;   // by node
    NodeList kept; // the nodes that stay, by the numbers that they had in it
    Failure failure;
    Scratch scratch;
};

static inline bool input_is_over(const Stream *stream) {
    return !node_is_open(stream->document, 0);
}

// Whether all its content has been read.
static inline bool node_is_complete(const Stream *stream, Node node) {
    return !node_is_open(stream->document, node) &&
           !(stream->builder->text_open && node == stream->document->count - 1);
}

// In bytes, roughly.
static inline size_t window_size(const Stream *stream) {
    const Document *document = stream->document;
    return document->count * stream->node_size + document->text.length + document->values.length;
}

static inline uint64_t serial_of(const Stream *stream, Node node) {
    return node < stream->first_new ? stream->old_serials.items[node]
                                    : stream->first_new_serial + (node - stream->first_new);
}

static inline FormulaId id_of(const Stream *stream, const Formula *formula) {
    return (FormulaId)(formula - stream->plan->formulas);
}

static inline Truth *truths_of(const Stream *stream, FormulaId formula) {
    return stream->columns[formula].truths.items;
}

static inline void hold(const Stream *stream, Node node, bool content) {
    assert(node < stream->holds.count);
    stream->holds.items[node] |= content ? HOLD_CONTENT : HOLD_NODE;
}

// The first node from `node` on whose byte is not 0, or `count`. With truths it skips the NOs.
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

static inline bool is_withholding(const Stream *stream) {
    return stream->presumption.target != NULL;
}

static inline bool stream_out_of_memory(const Stream *stream) {
    return error_memory(stream->environment->error);
}

// Functions below that give a bool give false after a failure, unless they say otherwise.

// Each of these decides what it can of the column's answers, and holds what it will need again.
bool update_axis(Stream *stream, const Formula *formula, Column *column);      // axes.c
bool update_predicate(Stream *stream, const Formula *formula, Column *column); // predicates.c
bool update_near_end(Stream *stream, const Formula *formula, Column *column);  // positions.c
bool update_nth(Stream *stream, const Formula *formula, Column *column);       // nth.c

bool update_gather(Stream *stream, const Formula *formula, Column *column);    // gathers.c
bool update_summary(Stream *stream, const Formula *formula, Column *column);   // summaries.c
bool update_reduction(Stream *stream, const Formula *formula, Column *column); // reductions.c

// ---- stream.c

// Starts the document again, and will not send the results that have been sent.
void stream_restart(Stream *stream);
// Sets Column.is_active, after a change of `is_piecemeal`, `is_scout` or `formula_limit`.
void choose_formulas(Stream *stream);
// Makes a stream that has just begun a copy of another, just after a round. The same must have been
// done for their builders. Collectors are not copied.
bool stream_copy(Stream *copy, const Stream *stream);
// What the last round held on to, in bytes.
size_t old_size(const Stream *stream);

// ---- axes.c

// Whether nodes that are still unread may be on the axis from `node`.
bool axis_may_grow(const Stream *stream, Axis axis, Node node);

// ---- gathers.c

// What a member of a gather's step contributes: the total of the rest of the path from it.
double member_total(const Stream *stream, const Formula *gather, Node member);
bool member_is_final(const Stream *stream, const Formula *gather, Node member);
// Holds a member, and the first node that it leads to so far.
void hold_member(const Stream *stream, const Formula *gather, Node member);
// Holds the node that a gather has found so far from a context.
void hold_found(const Stream *stream, const Formula *gather, Node context);

static inline Monoid monoid_of(const Formula *gather) {
    return gather->gather == GATHER_COUNT ? MONOID_SUM : MONOID_LEAST;
}

// ---- computations.c

// The form of a computation that suits a node in this round.
const Computation *form_for(const Stream *stream, const Computation *computation, Node node);
// Whether all that this form reads from the node has come.
bool form_is_ready(const Stream *stream, const Computation *form, Node node);
// The value lasts until the scratch arena is rolled back.
bool compute(Stream *stream, const Computation *form, const Context *context, Value *value);
// Holds a node, and all that the computation will need of it in a later round.
void hold_for(const Stream *stream, const Computation *computation, Node node);

// ---- positions.c

// Gives positions to the members of each group, up to its first undecided one.
bool number_members(Stream *stream, const Formula *formula, Column *column);
// After that, fills in a context's position and size. False if the formula needs one that is not
// yet known.
bool find_position(const Stream *stream, const Formula *formula, const Column *column,
                   Context *context);

// ---- predicates.c

// Puts the error of Stream.failure into the environment's Error.
void raise_failure(Stream *stream);

// ---- collectors.c

// Takes what is decided. False if the run is over. No round comes after the `last`.
bool run_collectors(Stream *stream, bool last);
// The most nodes or items that a collector wants.
uint64_t limit_of(const Stream *stream, const Collector *collector);
// Takes an item of a collector's map.
bool take_item(Stream *stream, size_t collector, Item item);

// ---- presumptions.c

// Lets the stream presume in the document that it has just begun, if its job allows.
void allow_presumptions(Stream *stream);
// For an undecided node that would make the collector wait: whether it is presumed to be no result.
bool presume(Stream *stream, Node node);
// For a result that had to wait for an earlier round's end.
void note_late_result(Stream *stream, Node node);
// Before the collector runs: releases the results if the presumptions have proved right. False if
// one was wrong, or after a failure.
bool check_presumptions(Stream *stream);
// Forgets the results that are withheld, as if they had not been found.
void drop_withheld(Stream *stream);

// ---- results.c

// Sends the collector's `count`th result, a node or an item of a map.
bool send_result_node(Stream *stream, size_t collector, Node node);
bool send_result_item(Stream *stream, size_t collector, Item item);
// Whether the run goes on after an error in this query; see Query.is_evidence.
bool excuse_failure(Stream *stream, size_t query);
// For a result that is not ready. If all that it lacks is the rest of one large node, sends a first
// part, and sets *begun.
bool begin_parts(Stream *stream, size_t collector, Node node, bool *begun);
// Sends what is new of the results that are in parts.
bool continue_parts(Stream *stream, size_t collector);

// ---- scalars.c

// Whether no more input can change it.
bool scalar_is_decided(const Stream *stream, const Expr *scalar);
bool send_scalar(Stream *stream, size_t query);

// ---- findings.c

// Before a formula's update: takes the answers that a scout has found.
void apply_findings(Stream *stream, const Formula *formula, Column *column);
// After it, for a scout: records answers, and watches and holds the nodes that have none.
bool record_findings(Stream *stream, const Formula *formula, const Column *column);
// For following-sibling, whether an unread child of `parent` is a target; for following, with the
// root as `parent`, whether any unread node is.
Truth unread_target(Stream *stream, const Formula *formula, Node parent);
// For a scout: records what that will need.
bool record_targets(Stream *stream, const Formula *formula, const Truth *targets);
void findings_clear(Findings *findings);

// ---- window.c

// Ends a round: drops the nodes that nothing holds.
bool drop_nodes(Stream *stream);
// Makes the arrays that move with the nodes empty.
void clear_column(Column *column);
void free_column(Column *column);
// Into an empty column. False when memory runs out.
bool copy_column(Column *copy, const Column *column);
