// What the files that compile for the stream engine share. Functions that give a formula give
// NO_FORMULA after a refusal or when memory runs out, and pass that on, so that calls can nest.
#pragma once

#include "base/array.h"
#include "base/invariant.h"
#include "engine/stream/compile/formula.h"
#include "query/flow.h"

typedef struct {
    Arena *arena;
    ARRAY(Formula) formulas;
    const char *refusal; // the first reason
    Span span;           // and its place
    bool out_of_memory;
    bool ignores_errors; // only to learn whether they are all that keeps a job from streaming
    size_t work;         // how many formulas have been asked for, given up or not
} Compiler;

// A path without its predicates and reverse steps: it has all the nodes that the path may select,
// and each is known to be in it or not as soon as its start tag is read. The region of
// /shop[open]/order[total > 5] is /shop/order. Work is done for a whole region, so that it need
// not wait for the predicates of earlier steps.
typedef struct Region Region;
struct Region {
    FormulaId formula;
    const Region *parents; // a region that has the parents of all its nodes, or NULL
};

// The nodes that a path selects, and a region around them.
typedef struct {
    FormulaId formula;
    Region region;
} Selection;

// ---- gate.c

// What an expression is to the stream engine.
typedef enum {
    // Node-sets that it turns into formulas.
    FORM_ROOT,
    FORM_CONTEXT,
    FORM_PATH,
    FORM_FILTER,
    FORM_UNION,
    // A scalar or a sequence that always evaluates all its operands, in its own context.
    FORM_OPERATION,
    // The same, but operands after the first may not be reached: `and`, `or` and `if`.
    FORM_CONDITIONAL,
    // It evaluates operand 1 for each item of operand 0: `!`, `for` and `some`. See maps.c.
    FORM_LOOP,
    // It is never taken apart. Within a predicate or a field that stays inside its node, the
    // evaluator takes care of it; anywhere else it is refused.
    FORM_OPAQUE,
} Form;

Form form_of(const Expr *expr);
bool has_node_set_operand(const Expr *expr);
// Records the first refusal.
FormulaId cannot_stream(Compiler *compiler, Span span, const char *reason);
// The same for an expression of FORM_OPAQUE.
FormulaId refuse_opaque(Compiler *compiler, const Expr *expr);
// Refuses a query or a field that is too large to compile.
bool admit_size(Compiler *compiler, const Expr *expr);

// ---- formulas.c

FormulaId add_formula(Compiler *compiler, Formula formula);
// For FORMULA_AND, FORMULA_AND_NOT and FORMULA_OR.
FormulaId combine(Compiler *compiler, FormulaKind kind, FormulaId guard, FormulaId operand);
// All the nodes of these kinds.
FormulaId kind_test(Compiler *compiler, unsigned kinds);
unsigned kinds_of(const Compiler *compiler, FormulaId formula);
// A FORMULA_TEST that all the formula's nodes pass.
FormulaId node_test_of(Compiler *compiler, FormulaId formula);
// from/axis::guard
FormulaId image(Compiler *compiler, Axis axis, FormulaId from, FormulaId guard);
// guard[axis::to]
FormulaId preimage(Compiler *compiler, Axis axis, FormulaId to, FormulaId guard);
Region region_after(Compiler *compiler, Region from, const Step *step);
// Whether the axis leads to the nodes whose parent is the context: child, attribute or namespace.
bool axis_goes_one_down(Axis axis);

// ---- paths.c

// What a node-set selects with the root as context.
Selection select_nodes(Compiler *compiler, const Expr *nodes);
// A region around all that a node-set selects from any node of `context`.
Region region_of(Compiler *compiler, const Expr *nodes, Region context);
// The nodes of `context` from which `nodes` selects one of `goal`.
FormulaId nodes_reaching(Compiler *compiler, const Expr *nodes, Region context, FormulaId goal);

// A FORMULA_GATHER for the count or the first node of `nodes`, from each of the contexts.
FormulaId gather_nodes(Compiler *compiler, const Expr *nodes, Selection contexts, GatherKind kind,
                       bool wants_content);
// A FORMULA_REDUCTION for a call such as sum(.//a). NO_FORMULA, perhaps without a refusal, unless
// its path is of the form that this needs.
FormulaId reduce_nodes(Compiler *compiler, const Expr *call, Selection contexts);

// ---- predicates.c

// The farthest position from either end of an axis that can be asked for.
enum { FARTHEST_POSITION = 4096 };

// Applies the predicates in turn. Positions are counted in `group`.
FormulaId filtered(Compiler *compiler, const Expr *const *predicates, size_t count, Selection nodes,
                   Group group);
// For a test that tested_nodes knows: the candidates that pass it. NO_FORMULA, perhaps without a
// refusal, for any other.
FormulaId passing_path_test(Compiler *compiler, const Expr *test, Selection candidates);
// For boolean(P) gives P. For P > 5, or any comparison with a constant, gives P and sets
// *comparison to . > 5. NULL for anything else.
const Expr *tested_nodes(Compiler *compiler, const Expr *test, const Expr **comparison);
// Those of the nodes for which a comparison from tested_nodes holds, if there is one.
FormulaId compared(Compiler *compiler, Selection nodes, const Expr *comparison);

// ---- computations.c

// How the value of an expression is used.
typedef struct {
    bool content;    // the string-values or the markup of its nodes are read
    bool first_only; // it is a field
} Use;

// False after a refusal, which gives `reason` for a part that reads too far.
bool compile_computation(Compiler *compiler, const Expr *expr, Selection contexts, Use use,
                         const char *reason, Computation *computation);
// The same value, without a node-set as an operand if it is a map { } or [ ]. It is unchanged if
// memory runs out, which is noted.
const Expr *without_node_set_members(Compiler *compiler, const Expr *expr);

// ---- summaries.c

// Whether it is a text test that a FORMULA_SUMMARY can serve.
bool expr_is_summarised(const Expr *expr, TextTest *test);
// A text test with a string in place of its subject, and with `.` in place of its nodes.
const Expr *text_test_on(Compiler *compiler, const Expr *expr, const TextTest *test,
                         const Expr *string);
const Expr *text_test_on_self(Compiler *compiler, const Expr *expr, const TextTest *test);
const Expr *new_empty_string(Compiler *compiler);

// ---- maps.c

// A sequence that is made node by node.
typedef struct {
    const Expr *nodes, *body; // `nodes ! body`
    bool distinct;            // it is in distinct-values()
} Map;

bool expr_as_map(Compiler *compiler, const Expr *sequence, Map *map);
// `some $x in MAP satisfies T` as boolean(nodes[...]); NULL if it is not of that form.
const Expr *some_as_test(Compiler *compiler, const Expr *some);

// ---- formulas.c: expressions. These give NULL when memory runs out, and note that.

const Expr *new_expr(Compiler *compiler, Expr parts);
const Expr *new_context(Compiler *compiler, Span span);
// A copy with another operand at `index`.
const Expr *with_operand(Compiler *compiler, const Expr *expr, size_t index, const Expr *operand);
// A slot that stands for the value of `expr`.
const Expr *new_slot(Compiler *compiler, const Expr *expr, size_t slot);
