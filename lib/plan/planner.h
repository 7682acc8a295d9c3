// What the translation and the passes share. A function that makes a plan gives NULL when memory
// runs out or an operand is NULL, so that calls can nest, and notes that in `failed`.
#pragma once

#include "base/array.h"
#include "plan/plan.h"

typedef struct {
    Arena *arena;
    bool strict;
    unsigned skipped_passes;
    const PlanSource *sources;
    PlanSet *set;
    unsigned visit; // counts the walks over the plans
    bool failed;
    void *pass_state; // the running pass's own
} Planner;

static inline bool planner_runs(const Planner *planner, Pass pass) {
    return (planner->skipped_passes >> pass & 1) == 0;
}

// plan.c: making plans.

typedef ARRAY(Stage) StageList;

// Copies `parts` and its arrays into the arena.
Plan *plan_make(Planner *planner, Plan parts);
// Room for `count` operands.
Plan **plan_list(Planner *planner, size_t count);
Plan *plan_of(Planner *planner, PlanKind kind, Type type, Plan **operands, size_t count);
Plan *plan_leaf(Planner *planner, PlanKind kind, Type type);
Plan *plan_constant(Planner *planner, Value value);
// A plan of the operand's own type.
Plan *plan_wrap(Planner *planner, PlanKind kind, Plan *operand);
Plan *plan_fold(Planner *planner, FoldKind fold, Plan *nodes);
Plan *plan_call(Planner *planner, Function function, Plan *argument);
Plan *plan_binary(Planner *planner, Operator op, Plan *left, Plan *right);
// string(.), or number(.) if `type` is a number.
Plan *plan_context_value(Planner *planner, Type type);
// The least or the greatest number on one side of a comparison.
Plan *plan_extreme(Planner *planner, Plan *side, bool least);
// Takes the list, and frees it. With no stages it gives `source`.
Plan *plan_path(Planner *planner, Plan *source, StageList *stages);
// The same for a path's own source, in place if the stages fit.
Plan *plan_restage(Planner *planner, Plan *path, StageList *stages);
// These three make a new path: the first `length` stages of `path`; `nodes` through the stages of
// `path` from `from` on; and nodes[predicate].
Plan *plan_beginning(Planner *planner, const Plan *path, size_t length);
Plan *plan_continue(Planner *planner, Plan *nodes, const Plan *path, size_t from);
Plan *plan_filter(Planner *planner, Plan *nodes, Plan *predicate);
// Whether the plan evaluates that operand in contexts of its own making, as a map does its body.
bool operand_has_own_context(const Plan *plan, size_t index);
// The variables that an operand reads and the plan does not bind.
VariableSet plan_outer_variables(const Plan *plan, size_t index);
// Those that the stages of a path read, from stage `from` on.
VariableSet variables_of_stages(const Plan *path, size_t from);
// Works out what follows from the plan's parts.
void plan_update(Plan *plan);

Stage stage_of(Planner *planner, StageKind kind, Plan *operand);
void stages_add(Planner *planner, StageList *stages, Stage stage);
// Adds copies of stages [from, to) of `path`. The copies share the plans of their predicates.
void stages_copy(Planner *planner, StageList *stages, const Plan *path, size_t from, size_t to);

// Gives the plan to put in the place of `plan`, which it may also change in place.
typedef Plan *Rewrite(Planner *planner, Plan *plan);
// Replaces every plan by what `rewrite` makes of it, operands first and shared ones once.
void planner_rewrite(Planner *planner, Rewrite *rewrite);

// shape.c: the preconditions of the passes.

// What is known of the stream of nodes that a plan gives from one context.
typedef struct {
    unsigned kinds;
    bool ordered;    // in document order, and each node once
    bool single;     // at most one node
    bool flat;       // none lies inside another
    bool siblings;   // all are children of one node
    bool nested;     // each lies inside the one before
    bool no_repeats; // no node would be reached twice, even if no sort removed duplicates
} Shape;

Shape shape_of(const Plan *nodes);
Shape shape_after(Shape shape, const Stage *stage);
// Whether it leads from the context node to at most one node, by parents and a named attribute:
// @id or ../@id.
bool plan_is_direct(const Plan *nodes);
// Whether evaluating it from many contexts may walk over the same nodes again and again. It does
// for following::a and ../a, and not for a/b.
bool plan_overlaps(const Plan *plan);
// Whether each node goes through the stage regardless of the other nodes in the stream.
bool stage_is_nodewise(const Stage *stage);
// Whether the contexts that lead to a node can be found by walking back from it. That
// evaluates its predicates on nodes that no context may reach.
bool plan_has_inverse(const Plan *nodes);
// Whether a fold over it can and should be put in a table: it overlaps, and it has an inverse, or
// its stages have and it starts elsewhere.
bool plan_can_tabulate(const Plan *nodes);
// The first step of a path that leads many contexts to the same nodes, with only nodewise stages
// after it; or NO_STAGE. In ../a/@k that is child::a, and in preceding::a/@k, preceding::a.
uint32_t plan_shared_step(const Plan *nodes);
// The backward step by which a sum over these nodes can have running totals, or NO_STAGE. In a
// union it is in branch *branch, and the other branches are short.
uint32_t plan_running_step(const Plan *nodes, uint32_t *branch);
// Whether the stage is a range stage that keeps just the first node in document order, or the last.
bool range_keeps_first(const Stage *stage);
bool range_keeps_last(const Stage *stage);
// Whether a table of numbers by context can hold its values.
bool plan_is_cacheable(const Plan *plan);
// Whether a pass may use it twice. It is then evaluated twice, which must not happen again at each
// level of nested predicates.
bool plan_may_repeat(const Plan *plan);
// Whether it compares a node-set with a scalar or with another node-set.
bool plan_compares_nodes(const Plan *plan);

// translate.c
Plan *translate(Planner *planner, const Expr *expr);

// positions.c
// Splits a positional predicate into a range of positions and a test of the node alone, which may
// be NULL: [position() < 3 and @k] is [position() < 3][@k]. Gives the number of tests in the range,
// or 0, and changes nothing, if there is no such range.
size_t split_range(Planner *planner, const Expr **predicate, const Expr **node_test);
// Operand 0 of a path or a filter, or as much of it as the filter can keep: the second node of
// (following::a | following::b)[2] is among the first two of either branch. For just one node,
// narrow_paths does better.
const Expr *nodes_to_filter(Planner *planner, const Expr *expr);

// name_tests.c
// Gives the step a new array of predicates if it changes anything. Precondition: nothing before the
// name is positional or can fail. False when memory runs out.
bool move_name_into_test(Step *step, Arena *arena);

// sets.c
// Makes each set test among the terms of an `and` or an `or` a single term. NULL when memory runs
// out.
const Expr *group_set_tests(const Expr *junction, Arena *arena);
// Whether all the terms make one set test.
bool expr_is_set_test(const Expr *junction);
// The two sides of one of those terms.
const Expr *set_test_subject(const Expr *comparison);
const Expr *set_test_literal(const Expr *comparison);

// pass_sharing.c
// Sets Plan.identity throughout.
void assign_identities(Planner *planner);
// The identities of their operands are set.
bool stages_are_identical(const Stage *a, const Stage *b);

// The passes, under the names of their files. Each is described where it is defined.
// pass_values.c
Rewrite fold_constants, simplify_comparisons;
// pass_unions.c
Rewrite split_unions;
// pass_folds.c
Rewrite reduce_by_folds, narrow_paths, choose_fold_method;
// pass_steps.c
Rewrite fuse_steps, add_step_functions, drop_sorts, scan_backward;
// pass_ranges.c
Rewrite make_ranges;
// pass_joins.c
Rewrite index_joins, choose_join_index;
// pass_keys.c
Rewrite look_up_by_key;
// pass_anchors.c
void cache_by_anchor(Planner *planner);
// The operands' anchors are known.
Anchor plan_find_anchor(const Plan *plan);
// The plan that gives the anchor's node.
Plan *plan_anchor_node(Planner *planner, Anchor anchor);
// pass_groups.c
void cache_by_value(Planner *planner);
void total_by_key(Planner *planner);
// pass_hoisting.c
void hoist(Planner *planner);
// pass_caches.c
void cache_nested_predicates(Planner *planner);
// pass_sharing.c
void share_subplans(Planner *planner);
void share_traversal(Planner *planner);
