// Computes a function of a sequence an item at a time, so that the sequence need not be kept. It
// serves count(), exists(), string(), number(), sum(), avg(), min() and max(): every function that
// the normal form calls with a sequence and whose `node_use` is not NODE_USE_ALL.
#pragma once

#include "value/environment.h"
#include "value/reduction.h"

// Start from one that is zeroed but for `function`. It holds no node and borrows no text.
typedef struct {
    Function function;
    uint64_t count;
    Reduction reduction;
    Item chosen; // the first item, or the least or the greatest so far
    Buffer text; // of that
} Aggregate;

// False after a failure.
bool aggregate_add(Aggregate *aggregate, Environment *environment, Item item);
// Whether no further item can change the result.
bool aggregate_is_settled(const Aggregate *aggregate);
// It borrows from the aggregate.
Value aggregate_result(const Aggregate *aggregate);
void aggregate_free(Aggregate *aggregate);
