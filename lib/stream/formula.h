// A job as the stream engine runs it: formulas, each a property of one node, and outputs that take
// the nodes which have one.
//
// A step becomes a look along its converse axis, which is the general rule of Olteanu and others;
// so reverse and forward steps are alike here. Positions become counters (Genevès and Rose).
#pragma once

#include "eval/job.h"
#include "plan/plan.h"

// An index into StreamPlan.formulas. Operands come before their users.
typedef uint32_t FormulaId;
#define NO_FORMULA UINT32_MAX

// Each is false wherever its guard is.
typedef enum {
    FORMULA_TEST, // passes `test`; it has no guard
    FORMULA_AND,
    FORMULA_AND_NOT,
    FORMULA_OR,    // the guard or the operand, unlike the others
    FORMULA_LOOK,  // some node along `axis` has the operand
    FORMULA_LOCAL, // the evaluator finds that `plan` holds; positions count nodes with the operand
    FORMULA_LAST,  // counted from its group's end among nodes with the operand, it is in range
    FORMULA_PICKS, // of the `members` along `axis`, one between `low` and `high` has the operand
    FORMULA_PICKED // the converse: it is picked from some node that has the operand
} FormulaKind;

// Among which nodes a position is counted.
typedef enum { GROUP_ALONE, GROUP_SIBLINGS, GROUP_DOCUMENT } Group;

typedef struct {
    FormulaKind kind;
    FormulaId guard, operand, members;
    unsigned kinds; // of the nodes that can have it
    NodeTest test;
    Str test_text;
    Axis axis;
    // A look from a node of the `lookers` sees the nodes of the `seen`; any node may see itself.
    unsigned lookers, seen;
    Group group;
    const Expr *expr;
    size_t plan;  // in StreamPlan.plans
    bool subtree; // the expression reads it
    uint32_t low, high;
    bool from_first; // positions count in document order
} Formula;

typedef enum { OUTPUT_NODES, OUTPUT_EXISTS, OUTPUT_COUNT, OUTPUT_REDUCE, OUTPUT_FIRST } OutputKind;

// Output i that is not OUTPUT_NODES fills slot i.
typedef struct {
    OutputKind kind;
    FormulaId formula;
    bool subtree;      // it reads that of each node
    Function function; // of OUTPUT_REDUCE
    size_t plan;       // of OUTPUT_FIRST: gives its value for a node
    Type type;         // of that value
} Output;

typedef struct {
    size_t output;    // of a request for nodes; otherwise:
    const Expr *expr; // the request over slots
    size_t plan;
} StreamRequest;

typedef struct {
    const Job *job;
    const Formula *formulas;
    size_t formula_count;
    const Output *outputs;
    size_t output_count;
    const StreamRequest *requests;
    const PlanSet *plans; // the first are those of the job's fields
} StreamPlan;

// Each formula costs a byte for every node in memory, and a pass over them.
enum { MAX_FORMULAS = 1024 };

// NULL after a failure. A job that cannot stream is one, and sets *refused.
const StreamPlan *stream_compile(const Job *job, unsigned skipped_passes, Arena *arena,
                                 bool *refused, Error *error);
void stream_explain(const StreamPlan *plan, Buffer *out);
// What its memory depends on, as a phrase.
void stream_explain_memory(const StreamPlan *plan, Buffer *out);
