// What the files that compile for the stream engine share. Functions that give a formula give
// NO_FORMULA after a refusal or when memory runs out, and pass that on, so that calls can nest.
#pragma once

#include "base/array.h"
#include "stream/formula.h"

typedef struct {
    Arena *arena;
    ARRAY(Formula) formulas;
    const char *refusal; // the first reason
    Span span;           // and its place
    bool out_of_memory;
} Compiler;

// Nodes among which some others are sure to be, known as soon as each begins.
typedef struct Region Region;
struct Region {
    FormulaId formula;
    const Region *parents; // or NULL
};

typedef struct {
    FormulaId formula;
    Region region;
} Selection;

// formulas.c
FormulaId cannot_stream(Compiler *compiler, Span span, const char *reason);
FormulaId add_formula(Compiler *compiler, Formula formula);
FormulaId combine(Compiler *compiler, FormulaKind kind, FormulaId guard, FormulaId operand);
FormulaId kind_test(Compiler *compiler, unsigned kinds);
unsigned kinds_of(const Compiler *compiler, FormulaId formula);
// The nodes of `guard` that the axis leads to from `from`, and those from which it leads to `to`.
FormulaId image(Compiler *compiler, Axis axis, FormulaId from, FormulaId guard);
FormulaId preimage(Compiler *compiler, Axis axis, FormulaId to, FormulaId guard);
Region region_after(Compiler *compiler, Region from, const Step *step);

// paths.c
// What a node-set selects with the root as context.
Selection select_nodes(Compiler *compiler, const Expr *nodes);
// The node-set of a test or of a comparison with a constant, which is then set to the same
// comparison of the context node; NULL for anything else.
const Expr *tested_nodes(Compiler *compiler, const Expr *test, const Expr **comparison);
// Those of the selection for which a comparison from tested_nodes holds, if there is one.
FormulaId compared(Compiler *compiler, FormulaId nodes, const Expr *comparison);

// locality.c
// What an expression reads besides the names and attributes of its context node and its ancestors.
typedef enum { READS_NO_MORE, READS_SUBTREE, READS_BEYOND } Reach;
// For a context node of these kinds. Sets *beyond to the part at fault, for READS_BEYOND.
Reach reach_of(const Expr *expr, unsigned kinds, bool content, Span *beyond);
