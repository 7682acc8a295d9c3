// What the translation and the passes share. Functions that make a plan give NULL when memory runs
// out or an operand is NULL, so that calls can nest.
#pragma once

#include "base/array.h"
#include "plan/plan.h"

typedef struct {
    Arena *arena;
    ConstantFolder folder;
    const PlanSource *sources;
    PlanSet *set;
    unsigned visit;
    bool failed;
    void *memory; // the running pass's own
} Planner;

typedef ARRAY(Stage) StageList;

// Copies `parts` and its arrays into the arena.
Plan *plan_make(Planner *planner, Plan parts);
Plan *plan_leaf(Planner *planner, PlanKind kind, Type type);
Plan *plan_wrap(Planner *planner, PlanKind kind, Plan *operand);
Plan *plan_fold(Planner *planner, FoldKind fold, Plan *nodes);
Plan *plan_call(Planner *planner, Function function, Type type, Plan *operand);
Plan *plan_binary(Planner *planner, Operator op, Plan *left, Plan *right);
// Takes the list, and frees it. With no stages it gives `source`.
Plan *plan_path(Planner *planner, Plan *source, StageList *stages);
// The same for a path's own source, in place if they fit.
Plan *plan_restage(Planner *planner, Plan *path, StageList *stages);
Plan *plan_filter(Planner *planner, Plan *nodes, Plan *predicate);
// Works out what follows from the plan's parts.
void plan_update(Plan *plan);

// These note a failure in the planner.
void stages_add(Planner *planner, StageList *stages, Stage stage);
Stage stage_of(Planner *planner, StageKind kind, Plan *operand);

typedef Plan *Rewrite(Planner *planner, Plan *plan);
// Replaces every plan by what `rewrite` makes of it, operands first and shared ones once.
void planner_rewrite(Planner *planner, Rewrite *rewrite);

// What is known of a stream of nodes from one context.
typedef struct {
    unsigned kinds;
    bool ordered;   // and each node once
    bool single;    // at most one node
    bool flat;      // none lies inside another
    bool one_route; // no node is reached twice, were duplicates never removed
} Shape;

Shape shape_of(const Plan *nodes);
Shape shape_after(Shape shape, const Stage *stage);
// Whether it leads from the context node to at most one node, by parents and a named attribute.
bool plan_is_short(const Plan *nodes);
// Whether many contexts may each walk over the same nodes.
bool plan_is_far(const Plan *nodes);

Plan *translate(Planner *planner, const Expr *expr);
void place_caches(Planner *planner);

Rewrite fold_constants, fuse_steps, reduce_by_folds, simplify_comparisons, split_unions,
    make_ranges;
Rewrite add_step_functions, drop_order, scan_backward, index_joins, allow_tables;
void hoist(Planner *planner);
void cache_by_parent(Planner *planner);
void share_subplans(Planner *planner);
void share_traversal(Planner *planner);
