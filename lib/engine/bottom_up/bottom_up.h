// The bottom-up evaluator: context-value tables over the normal form, with no plan.
#pragma once

#include "value/context.h"
#include "value/operations.h"

// The gate: fails, with a message that points into `text`, if the evaluator does not know every
// part of `expr`. The functions below take only expressions that have passed it.
bool bottom_up_accepts(const Expr *expr, const char *text, Error *error);

// The tables of one document.
typedef struct BottomUp BottomUp;

// NULL when memory runs out.
BottomUp *bottom_up_new(Environment *environment);
void bottom_up_free(BottomUp *tables);

// Fills the tables that `expr` reads, innermost first; its own too if it is `for_many` contexts.
bool bottom_up_prepare(BottomUp *tables, const Expr *expr, bool for_many);
// Of an expression that has been prepared. The value lasts until the scratch arena is rolled back.
bool bottom_up_value(BottomUp *tables, const Expr *expr, const Context *context, Value *value);
