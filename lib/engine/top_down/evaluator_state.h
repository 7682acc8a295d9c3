// What the files of the top-down evaluator share. XPath has no recursion, so a plan is never
// evaluated inside itself, and each plan and stage needs only one state.
//
// Where many contexts could walk the same long axis, the evaluator starts by walking, and counts
// the nodes that it visits. Once that has cost a few passes over the document, it builds a table or
// an index for all nodes instead: see worth_indexing.
#pragma once

#include "doc/axes.h"
#include "doc/axis_index.h"
#include "engine/top_down/evaluator.h"

// The most contexts in a vector, and the most nodes that a stage gives at a time.
enum { BATCH = 256 };

// A set of positions. `edges` are sorted, and each pair of them is a range [first, after last):
// {1, 3, 7, 8} is the positions 1, 2 and 7.
typedef struct {
    size_t count;
    uint64_t edges[4 * MOST_RANGE_TESTS + 4];
} Ranges;

// Stands for last() where no range reads it. No list is so long.
#define UNKNOWN_SIZE (1ULL << 53)

typedef struct RangedStep RangedStep;
typedef struct KeyIndex KeyIndex;
typedef struct KeyTotals KeyTotals;
typedef struct RunningTotals RunningTotals;

// pipeline_feed starts it afresh, but its lists keep their memory.
typedef struct {
    NodeSet input;     // what is left of the batch from the stage before
    bool input_ended;  // no batch will follow that one
    bool started;      // for a stage that holds its input back: all of that has come
    bool done;         // it will give nothing more
    bool after_lookup; // its input is the value of a look-up
    bool passes_all;   // and that has decided its test
    size_t batch;      // how many nodes to give next; it doubles up to BATCH
    NodeList output;
    NodeList held;           // input that has been held back
    uint64_t position, size; // how many nodes of the input have gone by, and of how many

    uint32_t match_handle; // see matcher_get
    Walk walk;             // the axis from the current node
    Frontier frontier;     // what earlier nodes have reached
    ARRAY(Walk) walks;     // for NAVIGATE_MERGE: those under way, the innermost last
    Ranges *ranges;        // of a range stage
    RangedStep *ranged_step;
} StageState;

// Get it through plan_state, which empties one that is out of date.
typedef struct {
    uint64_t epoch;    // see epoch_of
    uint64_t cost;     // nodes visited from single contexts so far
    bool settled;      // it has its value, table or index, or will get none
    Value value;       // of a PLAN_ONCE, or the latest of a PLAN_CACHE of strings
    Node anchor;       // the node for which that holds
    uint64_t bound_at; // the epoch of a `let` variable's value
    ItemList items;    // the latest value of a `for` or a map
    Arena arena;       // for the text of `value` or `items`
    NodeList nodes;    // the latest value of a path, a union or a `let` variable
    double *table;     // a fold's total from each node
    uint64_t *bits;    // the same for FOLD_EXISTS
    RunningTotals *running;
    ContextTable cache;
    Interner *groups; // numbers the keys of a PLAN_CACHE_BY_VALUE, for `cache`
    KeyIndex *index;
    bool exact; // the latest value of a PLAN_BY_KEY has only candidates with the probe's one key
    KeyTotals *totals;
    Interner *constants; // of a PLAN_IN_SET; they are kept from one document to the next
} PlanState;

typedef struct {
    Value value;
    uint64_t epoch; // when the variable took this value
} Binding;

struct Evaluator {
    const PlanSet *plans;
    Environment *environment;
    const Value *slots;
    uint64_t clock; // ticks at each reset, and whenever a variable is bound
    uint64_t epoch; // the time of the latest reset
    Binding *variables;
    Arena lasting; // until the next reset
    Matcher matcher;
    Interner keys; // see FOLD_LEAST_KEY
    PlanState *states;
    StageState *stages;
    bool scanned; // the shared traversal has been made
    NodeList scans[MAX_SCANS];
};

static inline const Document *document_of(const Evaluator *evaluator) {
    return evaluator->environment->document;
}

static inline bool out_of_memory(const Evaluator *evaluator) {
    return error_memory(evaluator->environment->error);
}

// The time of the latest change to the document or to any of these variables. What has been worked
// out from them holds for as long as this stays the same.
static inline uint64_t epoch_of(const Evaluator *evaluator, VariableSet variables) {
    uint64_t epoch = evaluator->epoch;
    for (; variables != 0; variables &= variables - 1) {
        // The last bit stands for all the variables from there on.
        uint32_t first = (uint32_t)__builtin_ctzll(variables);
        uint32_t end = first < 63 ? first + 1 : evaluator->plans->variable_count;
        for (uint32_t i = first; i < end; i++)
            epoch = evaluator->variables[i].epoch > epoch ? evaluator->variables[i].epoch : epoch;
    }
    return epoch;
}

// Gives the binding that it replaces, which the caller must put back: the loop that makes a
// sequence and the one that takes its items may use the same variable.
static inline Binding rebind(Evaluator *evaluator, uint32_t variable, Binding binding) {
    assert(variable < evaluator->plans->variable_count);
    Binding outer = evaluator->variables[variable];
    evaluator->variables[variable] = binding;
    return outer;
}

// The same for the variable of a loop. It borrows *item.
static inline Binding bind_item(Evaluator *evaluator, const Plan *loop, const Item *item) {
    return rebind(evaluator, loop->variable,
                  (Binding){value_of_item(item, loop->item_type), ++evaluator->clock});
}

// An index of the whole document takes a few passes over it. It is built once walking from single
// contexts has cost as much, which is within a constant factor of the better choice.
static inline bool worth_indexing(const Evaluator *evaluator, uint64_t cost, size_t passes) {
    return cost > (uint64_t)document_of(evaluator)->count * (passes + 1);
}

static inline StageState *stage_state(Evaluator *evaluator, const Plan *path, size_t stage) {
    assert(path->first_stage + stage < evaluator->plans->stage_count);
    return &evaluator->stages[path->first_stage + stage];
}

static inline bool stage_match(Evaluator *evaluator, const Stage *stage, StageState *state,
                               Match *match) {
    assert(stage_has_axis(stage));
    return matcher_get(&evaluator->matcher, document_of(evaluator), stage->test,
                       &state->match_handle, match) ||
           out_of_memory(evaluator);
}

// A stage that may be asked for only its first nodes starts with one, and then doubles.
static inline void stage_grow_batch(StageState *state) {
    if (state->batch < BATCH)
        state->batch *= 2;
}

// evaluator.c
PlanState *plan_state(Evaluator *evaluator, const Plan *plan);
// Room in the scratch arena. NULL after a failure.
void *scratch_items(Evaluator *evaluator, size_t count, size_t item_size);
// The value of a PLAN_SCAN.
bool scan_nodes(Evaluator *evaluator, size_t index, NodeSet *nodes);

// evaluate.c
// Keeps the nodes for which the predicate holds. The first has the position and size of `first`,
// and each next one a position that is `step` more.
bool filter_counting(Evaluator *evaluator, const Plan *predicate, Node *nodes, size_t *count,
                     Context first, double step);
// Appends the nodes of a plan, not necessarily in order with those in the list.
bool append_nodes(Evaluator *evaluator, const Plan *plan, const Context *context, NodeList *nodes);

// caches.c
bool evaluate_once(Evaluator *evaluator, const Plan *plan, const Context *context, Value *value);
bool evaluate_cache(Evaluator *evaluator, const Plan *plan, const Context *contexts, size_t count,
                    Value *values);
bool evaluate_cache_by_value(Evaluator *evaluator, const Plan *plan, const Context *context,
                             Value *value);
// Writes the values of the operands from `first` on as one text, which is the same for values that
// compare alike. Its data is NULL if one has too many items. It lasts until a plan is evaluated.
bool describe_probes(Evaluator *evaluator, const Plan *plan, size_t first, const Context *context,
                     Str *text);

// sequences.c
bool evaluate_if(Evaluator *evaluator, const Plan *plan, const Context *context, Value *value);
bool evaluate_let(Evaluator *evaluator, const Plan *let, const Context *context, Value *value);
bool evaluate_some(Evaluator *evaluator, const Plan *some, const Context *context, Value *value);
// For PLAN_FOR and PLAN_MAP.
bool evaluate_sequence(Evaluator *evaluator, const Plan *plan, const Context *context,
                       Value *value);
bool evaluate_aggregate(Evaluator *evaluator, const Plan *plan, const Context *context,
                        Value *value);

// pipeline.c
// Like pipeline_open, for the stages of a path before `to`.
bool pipeline_open_until(Evaluator *evaluator, const Plan *path, size_t to, const Context *context,
                         Pipeline *pipeline);
// Like pipeline_open, for stages [from, to) of a path and any input to them.
void pipeline_feed(Evaluator *evaluator, const Plan *path, size_t from, size_t to, NodeSet input,
                   bool lazy, Pipeline *pipeline);
// Appends all that is left.
bool pipeline_drain(Pipeline *pipeline, NodeList *nodes);

// navigate.c
bool stage_navigate(Evaluator *evaluator, const Stage *stage, StageState *state);

// ranges.c
// The positions that a range stage or a ranged step keeps of `size` nodes, counted as the stage
// counts.
bool ranges_of(Evaluator *evaluator, const Stage *stage, uint64_t size, Ranges *ranges);
bool ranges_need_size(const Stage *stage);
// The same nodes, counted from the other end.
void ranges_mirror(Ranges *ranges, uint64_t size);

// ranged_step.c
// Appends the nodes that the step selects from `node`, in document order. It may leave out those
// that it has already given since the stage started.
bool ranged_step_from(Evaluator *evaluator, const Stage *stage, StageState *state, Node node,
                      NodeList *out);
// What axis_gather does for a plain step.
bool ranged_step_gather(Evaluator *evaluator, const Stage *stage, StageState *state, Monoid monoid,
                        const double *weights, double *totals);
void ranged_step_free(RangedStep *step);

// fold.c
bool evaluate_fold(Evaluator *evaluator, const Plan *fold, const Context *contexts, size_t count,
                   Value *values);
Monoid fold_monoid(const Plan *fold);
// The value of a fold that gives no node, from the total of its weights.
Value fold_scalar(const Plan *fold, double total);
// What one node adds to the total.
bool fold_weight(Evaluator *evaluator, const Plan *fold, Node node, double *weight);

// table.c
// Sets *table to the fold's total from each node, or to NULL if it would round differently. If the
// path starts elsewhere than at the context node, the node is the one at which it starts.
bool fold_table(Evaluator *evaluator, const Plan *fold, double **table);

// running_totals.c
// Sets *running to NULL if they would cost too much.
bool running_totals_make(Evaluator *evaluator, const Plan *fold, RunningTotals **running);
// Sets *known unless this context must walk.
bool running_total(Evaluator *evaluator, const Plan *fold, const RunningTotals *running,
                   const Context *context, double *sum, bool *known);
void running_totals_free(RunningTotals *running);

// lookup.c
// For PLAN_LOOKUP and PLAN_DIFFERS.
bool evaluate_join(Evaluator *evaluator, const Plan *join, const Context *context, Value *value);
bool evaluate_set_test(Evaluator *evaluator, const Plan *test, const Context *contexts,
                       size_t count, Value *values);

// by_key.c
bool evaluate_by_key(Evaluator *evaluator, const Plan *plan, const Context *context, Value *value);
bool evaluate_fewest(Evaluator *evaluator, const Plan *plan, const Context *context, Value *value);

// key_totals.c
bool evaluate_total_by_key(Evaluator *evaluator, const Plan *plan, const Context *context,
                           Value *value);
void key_totals_free(KeyTotals *totals);

// key_index.c
InternKey number_key(const Environment *environment, Item item);
void key_index_free(KeyIndex *index);

// A number or a boolean has no text, and gets a key that is no text's and no number's.
static inline InternKey text_key(const Environment *environment, Item item) {
    bool has_text = item.type == TYPE_NODES || item.type == TYPE_STRING;
    return has_text ? (InternKey){item_atomized(environment, item).string, 0}
                    : (InternKey){STR(""), 1};
}

// The same for items that are equal. For a `key_type` of TYPE_STRING that is their text. For
// TYPE_NUMBER it is their number, or their text if they are none.
static inline InternKey item_key(const Environment *environment, Item item, Type key_type) {
    return key_type == TYPE_NUMBER ? number_key(environment, item) : text_key(environment, item);
}
