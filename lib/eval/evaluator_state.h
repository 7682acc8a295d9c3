// What the files of the top-down evaluator share. XPath has no recursion, so a plan is never
// evaluated inside itself, and each plan and stage needs only one state.
#pragma once

#include "doc/axes.h"
#include "doc/axis_index.h"
#include "eval/evaluator.h"

// The most contexts in a vector.
enum { BATCH = 256 };

// A set of positions, as the sorted places where it begins and ends in turn.
typedef struct {
    size_t count;
    uint64_t edges[4 * MAX_RANGE_TESTS + 4];
} Ranges;

// A size that no list has.
#define UNKNOWN_SIZE (1ULL << 53)

typedef struct Picker Picker;
typedef struct Lookup Lookup;

typedef struct {
    NodeSet input;
    bool input_ended, done, started;
    size_t batch; // how many nodes to give next
    NodeList output, held;
    uint32_t match_handle;
    Walk walk;
    Frontier frontier;
    ARRAY(Walk) rows;
    uint64_t position, size;
    Ranges *ranges;
    Picker *picker;
} StageState;

typedef struct {
    uint64_t epoch; // of the document that the rest is about
    uint64_t cost;  // nodes visited from single contexts so far
    bool settled;   // it has its value, table or index, or will get none
    Value value;
    NodeList nodes;
    double *table;
    uint64_t *bits;
    ContextTable cache;
    Lookup *lookup;
} PlanState;

struct Evaluator {
    const PlanSet *plans;
    Environment *environment;
    const Value *slots;
    uint64_t epoch;
    Arena lasting; // for this epoch
    Matcher matcher;
    Interner keys; // see FOLD_LEAST_KEY
    PlanState *states;
    StageState *stages;
    bool scanned;
    NodeList scans[MAX_SCANS];
};

static inline const Document *document_of(const Evaluator *evaluator) {
    return evaluator->environment->document;
}

static inline bool out_of_memory(const Evaluator *evaluator) {
    return error_memory(evaluator->environment->error);
}

// An index of the whole document takes a few passes over it. It is built once walking from single
// contexts has cost as much, which is within a constant factor of the better choice.
static inline bool worth_indexing(const Evaluator *evaluator, uint64_t cost, size_t passes) {
    return cost > (uint64_t)document_of(evaluator)->count * (passes + 1);
}

static inline StageState *stage_state(Evaluator *evaluator, const Plan *path, size_t stage) {
    return &evaluator->stages[path->first_stage + stage];
}

static inline bool stage_match(Evaluator *evaluator, const Stage *stage, StageState *state,
                               Match *match) {
    return matcher_get(&evaluator->matcher, document_of(evaluator), stage->test,
                       &state->match_handle, match) ||
           out_of_memory(evaluator);
}

// evaluator.c
PlanState *plan_state(Evaluator *evaluator, const Plan *plan);
void *scratch_items(Evaluator *evaluator, size_t count, size_t item_size);
bool scan_nodes(Evaluator *evaluator, size_t index, NodeSet *nodes);

// scalars.c
// Keeps the nodes for which the predicate holds. The first has `position`, each next `step` more.
bool filter_counting(Evaluator *evaluator, const Plan *predicate, Node *nodes, size_t *count,
                     Context first, double step);

// pipeline.c
void pipeline_feed(Evaluator *evaluator, const Plan *path, size_t from, size_t to, NodeSet input,
                   bool lazy, Pipeline *pipeline);
// Appends all that is left.
bool pipeline_drain(Pipeline *pipeline, NodeList *nodes);

// navigate.c
bool stage_navigate(Evaluator *evaluator, const Stage *stage, StageState *state);

// ranges.c
// The positions that a slice or a pick keeps of `size` nodes, counted as the stage counts them.
bool ranges_of(Evaluator *evaluator, const Stage *stage, uint64_t size, Ranges *ranges);
bool ranges_need_size(const Stage *stage);
// The same nodes, counted from the other end.
void ranges_mirror(Ranges *ranges, uint64_t size);

// pick.c
// Appends the nodes picked from `node`, in document order. It may leave out those that it has given
// since the stage started.
bool pick_from(Evaluator *evaluator, const Stage *stage, StageState *state, Node node,
               NodeList *out);
// As axis_gather, for a pick.
bool pick_gather(Evaluator *evaluator, const Stage *stage, StageState *state, Monoid monoid,
                 const double *weights, double *totals);
void picker_free(Picker *picker);

// fold.c
bool evaluate_fold(Evaluator *evaluator, const Plan *fold, const Context *contexts, size_t count,
                   Value *values);
Monoid fold_monoid(const Plan *fold);
bool fold_weight(Evaluator *evaluator, const Plan *fold, Node node, double *weight);

// table.c
// Sets *table to the fold's total from each node, or to NULL if it would round differently.
bool fold_table(Evaluator *evaluator, const Plan *fold, double **table);

// join.c
bool evaluate_join(Evaluator *evaluator, const Plan *join, const Context *context, bool *holds);
void lookup_free(Lookup *lookup);
// Equal for values that are equal as `type`, and for NaNs.
InternKey node_key(const Environment *environment, Node node, Type type);
