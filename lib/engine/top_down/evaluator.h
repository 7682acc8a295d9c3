// The top-down evaluator: runs plans in one document, for vectors of contexts.
#pragma once

#include "plan/plan.h"
#include "value/context.h"
#include "value/operations.h"

typedef struct Evaluator Evaluator;

// Borrows both. NULL when memory runs out.
Evaluator *evaluator_new(const PlanSet *plans, Environment *environment);
void evaluator_free(Evaluator *evaluator);
// Forgets all that it knew of the document, in constant time. Call it whenever that has changed.
void evaluator_reset(Evaluator *evaluator);
// The values of the PLAN_SLOTs; borrowed. Call it again, or reset, whenever they have changed.
void evaluator_set_slots(Evaluator *evaluator, const Value *slots);
// Gives ROW_VARIABLE its value, which it borrows. An ItemSink may call this, and evaluate a field.
void evaluator_bind(Evaluator *evaluator, uint32_t variable, Value value);

// The functions below give false after a failure.

// Sets a value for each context, of which there is at least one; if the plan `may_be_large`, just
// one. The values last until the scratch arena is rolled back or the plan is evaluated again.
bool evaluate(Evaluator *evaluator, const Plan *plan, const Context *contexts, size_t count,
              Value *values);
// Keeps the nodes for which a predicate that reads no position holds.
bool evaluate_filter(Evaluator *evaluator, const Plan *predicate, Node *nodes, size_t *count);

typedef struct ItemSink ItemSink;
struct ItemSink {
    // The item's text lasts only for the call. False after a failure.
    bool (*take)(ItemSink *self, Item item);
    bool enough; // set it to get no more items
};

// Gives the sink the items of any plan. Those of a `for` or a map come as they are made.
bool evaluate_items(Evaluator *evaluator, const Plan *plan, const Context *context, ItemSink *sink);

// A node-set as it is computed, batch by batch.
typedef struct {
    Evaluator *evaluator;
    const Plan *path;
    size_t from, to; // it runs these stages of the path
    NodeSet source;  // if there are no stages, what is left to give
} Pipeline;

// A `lazy` one starts with small batches, for a caller that may want only the first nodes. It
// borrows the context.
bool pipeline_open(Evaluator *evaluator, const Plan *nodes, const Context *context, bool lazy,
                   Pipeline *pipeline);
// The batch lasts until the next call, and is empty only at the end.
bool pipeline_next(Pipeline *pipeline, NodeSet *batch);
