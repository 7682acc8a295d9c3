// The top-down evaluator: runs plans in one document, for vectors of contexts.
#pragma once

#include "eval/context.h"
#include "eval/operations.h"

typedef struct Evaluator Evaluator;

// Borrows both. NULL when memory runs out.
Evaluator *evaluator_new(const PlanSet *plans, Environment *environment);
void evaluator_free(Evaluator *evaluator);
// Forgets all that it knew of the document, in constant time. Call it whenever that has changed.
void evaluator_reset(Evaluator *evaluator);
// The values of the PLAN_SLOTs; borrowed.
void evaluator_set_slots(Evaluator *evaluator, const Value *slots);

// The functions below give false after a failure.

// The values last until the scratch arena is rolled back or the plan is evaluated again. A bulky
// plan takes one context at a time.
bool evaluate(Evaluator *evaluator, const Plan *plan, const Context *contexts, size_t count,
              Value *values);
// Keeps the nodes for which a predicate that reads no position holds.
bool evaluate_filter(Evaluator *evaluator, const Plan *predicate, Node *nodes, size_t *count);

// A node-set as it is computed, batch by batch.
typedef struct {
    Evaluator *evaluator;
    const Plan *path;
    size_t from, to; // its stages
    NodeSet source;  // what is left to give, if there are none
} Pipeline;

// A `lazy` one starts with small batches, for a caller that may want only the first nodes. It
// borrows the context.
bool pipeline_open(Evaluator *evaluator, const Plan *nodes, const Context *context, bool lazy,
                   Pipeline *pipeline);
// The batch lasts until the next call, and is empty only at the end.
bool pipeline_next(Pipeline *pipeline, NodeSet *batch);
