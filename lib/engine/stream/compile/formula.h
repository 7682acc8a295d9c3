// A job as the stream engine runs it: formulas and collectors. engine/stream/stream.h has a
// glossary and an example.
//
// A formula is a property of one node, and stands for the set of nodes that have it. Every step
// becomes a predicate along the converse axis, which is the general rule of Olteanu, Meuss, Furche
// and Bry ("XPath: Looking Forward"): //a/b is b[parent::a], and //b/.. is node()[child::b]. So
// reverse and forward steps are alike here. Positions become counters, as in Genevès and Rose.
#pragma once

#include "job/job.h"
#include "plan/plan.h"

// An index into StreamPlan.formulas. A formula comes after all those that it refers to.
typedef uint32_t FormulaId;
#define NO_FORMULA UINT32_MAX

// Each comment gives the nodes that have the formula. G is its guard, O its operand and M its
// members. All but FORMULA_TEST and FORMULA_OR are false wherever the guard is.
typedef enum {
    FORMULA_TEST,      // those that pass the node test
    FORMULA_AND,       // G[self::O]
    FORMULA_AND_NOT,   // G[not(self::O)]
    FORMULA_OR,        // G | O
    FORMULA_AXIS,      // G[axis::O]
    FORMULA_PREDICATE, // G[expr], decided by the top-down evaluator; positions count M in `group`
    FORMULA_NEAR_END,  // G[position() > last() - 3] and the like; positions count M in `group`
    FORMULA_NTH_HAS,   // G[axis::M[range][self::O]]
    FORMULA_IS_NTH,    // O/axis::M[range]; its guard is M
    // These three work out a value for each node of G, and are true once that is final.
    //
    // One step of a path whose count or first node is wanted: count(axis::M/rest), or the first
    // node of axis::M/rest. O is the gather for the rest of the path; M itself at the last step.
    // With `has_range` the step is axis::M[range].
    FORMULA_GATHER,
    FORMULA_SUMMARY, // as little of the node's string-value as some test of it needs
    // `expr`, which is sum(), avg(), min() or max() of a path that goes down. M is what that path
    // selects from any context. It takes `axis`, which is self unless the path begins with a
    // descendant step, and then `levels` steps to a child or an attribute.
    FORMULA_REDUCTION,
} FormulaKind;

// The list of nodes in which a position is counted, where that is the same for every context.
typedef enum {
    GROUP_ALONE,    // parent::a[1]: each node by itself
    GROUP_SIBLINGS, // a[2], @*[2]: the nodes with one parent
    GROUP_DOCUMENT, // (//a)[2], /descendant::a[2]: all of them
} Group;

// The positions `low` to `high`, counted from 1 in document order or against it.
typedef struct {
    uint32_t low, high;
    bool from_first;
} PositionRange;

typedef enum { GATHER_COUNT, GATHER_FIRST } GatherKind;

// What is kept of a long text. The test gives the same answer on that as on the whole.
typedef enum {
    SUMMARY_PREFIX, // . = 'abc', starts-with(., 'abc'): a little more than the literal's length
    SUMMARY_SEARCH, // contains(., 'abc'): the literal once it is found; until then the last bytes
    SUMMARY_SUFFIX, // ends-with(., 'abc'): the last bytes
    SUMMARY_NUMBER, // . > 5: the text, for as long as it may be a number
    SUMMARY_LENGTH, // string-length(.): the number of characters, in place of the call
    SUMMARY_MATCH,  // matches(., 'a+b'): the text from where a match may begin; gives the call's
                    // value
} SummaryKind;

enum { MOST_TEXT_FILTERS = 4 };

typedef struct {
    SummaryKind kind;
    Str literal, flags; // for SUMMARY_MATCH, the pattern and its flags
    // Calls that the text goes through first, innermost first: lower-case(), upper-case(),
    // translate() with literals, and at most one normalize-space().
    const Expr *filters[MOST_TEXT_FILTERS];
    size_t filter_count;
} Summary;

// A test of one node's string-value such as contains(lower-case(P), 'a').
typedef struct {
    Summary summary;
    const Expr *nodes;   // P
    const Expr *subject; // the part of the test that the summary replaces: lower-case(P)
} TextTest;

bool expr_is_text_test(const Expr *expr, TextTest *test);
// Whether it is `.`.
bool expr_is_self(const Expr *expr);

typedef enum {
    TERM_TEST,       // ../title = 'x': the truth of `formula`
    TERM_COUNT,      // count(../c): the total of a gather
    TERM_NODE,       // a whole field, such as ../title: the node that a gather has found
    TERM_FIRST,      // string(../title): `expr`, which is string(.), on that node
    TERM_FIRST_TEST, // contains(log, 'x'): whether that node has `test`; `expr` if there is none
    TERM_SUMMARY,    // the value of a FORMULA_SUMMARY
    TERM_REDUCTION,  // sum(.//c): the total of a FORMULA_REDUCTION; `expr` where none has begun
} TermKind;

// A part of an expression that formulas work out for each context node.
typedef struct {
    TermKind kind;
    FormulaId formula, test;
    const Expr *expr;
    size_t plan; // that of `expr`, in StreamPlan.plans
} Term;

// How to compute a predicate, a field or the body of a map for one node.
typedef struct Computation Computation;
struct Computation {
    // It has slot i in place of term i, and reads nothing outside its context node but the names
    // and attributes of ancestors. concat(@id, ../title) is concat(@id, slot 0).
    const Expr *expr;
    size_t plan; // in StreamPlan.term_plans if there are terms, else in StreamPlan.plans
    Term *terms;
    size_t term_count;
    bool reads_content; // `expr` reads inside the context node, which must then be held whole
    // If it does: a slower equivalent that has terms for that too, for a node that is too large to
    // hold. count(c) > 3 is then slot 0 > 3. NULL if there is none.
    Computation *piecemeal;
};

// Whether it is a field that is no more than a TERM_NODE. That has no plan.
static inline bool computation_is_node(const Computation *computation) {
    return computation->term_count == 1 && computation->terms[0].kind == TERM_NODE;
}

typedef enum {
    NEEDED_NEVER,     // it was made for a region, and not used
    NEEDED_PIECEMEAL, // only by piecemeal computations: it is left alone until the window is large
    NEEDED_ALWAYS,
} Need;

// What a kind does not use is zero.
typedef struct {
    FormulaKind kind;
    FormulaId guard, operand, members;
    unsigned kinds; // of the nodes that can have it
    Need need;

    NodeTest test;
    Str test_text;

    // The axis leads only from nodes of `context_kinds`, and only to nodes of `target_kinds`. That
    // makes a converse exact: @k is node()[parent::*] for attributes alone, and a[@k] follows
    // AXIS_CHILD to attributes alone. The self of an -or-self axis is exempt from both.
    Axis axis;
    unsigned context_kinds, target_kinds;

    Group group;
    PositionRange range;

    // Of FORMULA_PREDICATE and FORMULA_REDUCTION, and the test that a FORMULA_SUMMARY serves.
    const Expr *expr;
    Computation computation;
    const Summary *summary;
    size_t levels; // of FORMULA_REDUCTION

    // Of FORMULA_GATHER.
    GatherKind gather;
    bool has_range;
    bool is_last_step;
    bool rest_goes_forward; // the later steps lead to no node before the one that they start from
    bool wants_content;     // of the first node, at the end of the path
} Formula;

// Sets marks[id] for each formula that it refers to. That of a piecemeal computation counts only
// with `piecemeal`.
void mark_references(const Formula *formula, bool piecemeal, bool *marks);
void mark_terms(const Computation *computation, bool piecemeal, bool *marks);
// Whether a node's answer may depend on input after its start tag, even where the formulas that it
// refers to are decided at once.
bool formula_looks_ahead(const Formula *formula);

// Whether it works out a value as a node's content passes. A scout does not bring that value.
static inline bool formula_accumulates(const Formula *formula) {
    return formula->kind == FORMULA_SUMMARY || formula->kind == FORMULA_REDUCTION;
}

typedef enum {
    COLLECT_RESULTS,   // //a: sends each node to the sink
    COLLECT_EXISTENCE, // boolean(//a), //a = 1
    COLLECT_COUNT,     // count(//a)
    COLLECT_REDUCTION, // sum(//a)
    COLLECT_FIRST,     // string(//a), name(//a)
    COLLECT_AGGREGATE, // sum(//a/(@x * @y)), or any such function of the items of a map
} CollectorKind;

// Takes the nodes that have a formula. Unless it sends results, collector i fills slot i.
typedef struct {
    CollectorKind kind;
    FormulaId formula;
    // The formula as an expression: those of `nodes`, from the root, for which `comparison` holds
    // if there is one. For //a = 1 they are //a and . = 1.
    const Expr *nodes, *comparison;
    // NULL, or each node stands for the items that this gives for it: @x * @y in //a/(@x * @y).
    const Expr *map;
    bool distinct;      // only the first of equal items counts, and nodes count as their values
    size_t query;       // that it serves
    bool reads_content; // of each node, apart from what a map or the fields read
    bool holds_content; // and it does so itself, not through a computation
    // For each node: the map if there is one; its query's fields if it sends results; for
    // COLLECT_FIRST, the function or the text test of that node.
    Computation *computations;
    size_t computation_count;
    Function function; // of COLLECT_REDUCTION and COLLECT_AGGREGATE
    size_t plan;       // of COLLECT_FIRST: its value if there is no node
} Collector;

typedef struct {
    // A query that is computed at the end, with a slot in place of each use of a node-set:
    // count(//a) div 2 is slot div 2. It gives a scalar or a sequence of them. NULL for a query
    // that has a collector of results.
    const Expr *scalar;
    size_t plan;      // that of `scalar`
    size_t collector; // without `scalar`
} StreamQuery;

typedef struct {
    const Job *job;
    const Formula *formulas;
    size_t formula_count;
    const Collector *collectors;
    size_t collector_count;
    const StreamQuery *queries; // one for each of the job's
    const PlanSet *plans;
    // Those whose slots change from node to node. They have an evaluator of their own. NULL if
    // there are none.
    const PlanSet *term_plans;
    size_t most_terms; // of any computation
} StreamPlan;

// Each formula costs a byte or two for every node in memory, and a pass over them.
enum { MAX_FORMULAS = 1024 };

// The size of window, in bytes, that a stream tries to stay within unless told otherwise.
enum { STREAM_BUDGET = 4 << 20 };

// NULL after a failure. A job that cannot stream is one, and sets *refused.
const StreamPlan *stream_compile(const Job *job, unsigned skipped_passes, Arena *arena,
                                 bool *refused, Error *error);
// For a job that was refused: whether it would stream if nothing in it could fail.
bool stream_would_accept_but_for_errors(const Job *job, Arena *arena);
// Why loading the document is the better choice for this job, or NULL.
const char *stream_reason_to_load(const StreamPlan *plan);

// Whether reading may end early once a scalar is known, as with -q.
bool stream_stops_at_a_scalar(const StreamPlan *plan);

void stream_explain(const StreamPlan *plan, Buffer *out);
// What its memory depends on, and when it needs a temporary file or a second reading.
void stream_explain_memory(const StreamPlan *plan, Buffer *out);
