// Folds. Each node has a weight, and the weights are added, or the least is taken: count() adds a 1
// for each node, and the first node is the one with the least number. There are four ways to the
// same total:
//
// - from one context, through a pipeline;
// - along a direct path such as ../@id, by plain hops;
// - along a path that only goes down, such as a/b, from a whole vector of contexts in one run;
// - once walking has proved dear, from a table that holds the total for every node, or from
//   running totals.
#include "engine/top_down/evaluator_state.h"

#include "doc/bitmap.h"

Monoid fold_monoid(const Plan *fold) {
    return fold_adds(fold->fold) ? MONOID_SUM : MONOID_LEAST;
}

static bool computed_weight(Evaluator *evaluator, const Plan *number, Node node, double *weight) {
    ArenaMark mark = arena_mark(&evaluator->environment->scratch);
    Value value;
    if (!evaluate(evaluator, number, &(Context){node, 1, 1, 0}, 1, &value))
        return false;
    *weight = value.number;
    arena_rollback(&evaluator->environment->scratch, mark);
    return true;
}

// The greatest is found as the least of the negated weights.
bool fold_weight(Evaluator *evaluator, const Plan *fold, Node node, double *weight) {
    switch (fold->fold) {
    case FOLD_EXISTS:
    case FOLD_FIRST:
        *weight = node;
        return true;
    case FOLD_LAST:
        *weight = -(double)node;
        return true;
    case FOLD_FIRST_DMAX:
        *weight = node_dmax(document_of(evaluator), node);
        return true;
    case FOLD_COUNT:
        *weight = 1;
        return true;
    case FOLD_SUM:
    case FOLD_LEAST:
        if (fold->operand_count > 1)
            return computed_weight(evaluator, fold->operands[1], node, weight);
        *weight = node_number(evaluator->environment, node);
        return true;
    case FOLD_GREATEST:
        *weight = -node_number(evaluator->environment, node);
        return true;
    case FOLD_LEAST_KEY:
    case FOLD_GREATEST_KEY: {
        InternKey key = item_key(evaluator->environment, item_node(node), fold->key_type);
        uint32_t id = intern(&evaluator->keys, key.space, key.text);
        *weight = fold->fold == FOLD_LEAST_KEY ? id : -(double)id;
        return id != NOT_INTERNED || out_of_memory(evaluator);
    }
    }
    UNREACHABLE();
}

Value fold_scalar(const Plan *fold, double total) {
    if (fold->fold == FOLD_EXISTS)
        return value_boolean(!isnan(total));
    bool negated = fold->fold == FOLD_GREATEST || fold->fold == FOLD_GREATEST_KEY;
    return value_number(negated ? -total : total);
}

// A node-set borrows *node.
static Value fold_result(const Plan *fold, double total, Node *node) {
    if (fold->type != TYPE_NODES)
        return fold_scalar(fold, total);
    *node = isnan(total) ? 0 : (Node)fabs(total);
    return value_nodes(node, !isnan(total));
}

static bool fold_from(Evaluator *evaluator, const Plan *fold, const Context *context,
                      double *total) {
    bool lazy = (fold->fold == FOLD_EXISTS || fold->fold == FOLD_FIRST) && !fold->can_fail;
    Monoid monoid = fold_monoid(fold);
    ArenaMark mark = arena_mark(&evaluator->environment->scratch);
    Pipeline pipeline;
    NodeSet batch;
    if (!pipeline_open(evaluator, fold->operands[0], context, lazy, &pipeline))
        return false;
    *total = monoid_zero(monoid);
    do {
        if (!pipeline_next(&pipeline, &batch))
            return false;
        if (fold->fold == FOLD_COUNT) {
            *total += (double)batch.count;
            continue;
        }
        for (size_t i = 0; i < batch.count && (i == 0 || !lazy); i++) {
            double weight;
            if (!fold_weight(evaluator, fold, batch.items[i], &weight))
                return false;
            *total = monoid_add(monoid, *total, weight);
        }
    } while (batch.count > 0 && !lazy);
    arena_rollback(&evaluator->environment->scratch, mark);
    return true;
}

// Whether every node of the path lies a fixed number of levels below its context.
static bool goes_straight_down(const Plan *path, size_t *levels) {
    *levels = 0;
    if (!plan_is_relative_path(path))
        return false;
    for (const Stage *stage = path->stages; stage < path->stages + path->stage_count; stage++) {
        if (stage_has_axis(stage)
                ? !axis_is_local(stage->axis) || stage->navigation != NAVIGATE_PLAIN
                : stage->kind != STAGE_FILTER && stage->kind != STAGE_SORT)
            return false;
        *levels += stage_has_axis(stage) && stage->axis != AXIS_SELF;
    }
    return true;
}

// Runs the path from all the contexts at once. Each node belongs to its ancestor `levels` up. Those
// of one context come in document order, though those of nested contexts interleave.
static bool fold_together(Evaluator *evaluator, const Plan *fold, NodeSet contexts, size_t levels,
                          double *totals) {
    const Plan *path = fold->operands[0];
    const Node *parents = document_of(evaluator)->parents;
    Monoid monoid = fold_monoid(fold);
    Pipeline pipeline;
    NodeSet batch;
    size_t index = 0;
    pipeline_feed(evaluator, path, 0, path->stage_count, contexts, false, &pipeline);
    for (size_t i = 0; i < contexts.count; i++)
        totals[i] = monoid_zero(monoid);
    do {
        if (!pipeline_next(&pipeline, &batch))
            return false;
        for (size_t i = 0; i < batch.count; i++) {
            Node context = batch.items[i];
            for (size_t level = 0; level < levels; level++)
                context = parents[context];
            // Most often it is the same context as before, or the next.
            index += contexts.items[index] < context;
            if (contexts.items[index] != context)
                index = nodes_rank(contexts, context);
            double weight;
            if (!fold_weight(evaluator, fold, batch.items[i], &weight))
                return false;
            totals[index] = monoid_add(monoid, totals[index], weight);
        }
    } while (batch.count > 0);
    return true;
}

// Whether only the first child that passes a node test matters, as in [b] and string(text()).
static bool needs_first_child(const Plan *fold) {
    const Plan *path = fold->operands[0];
    return (fold->fold == FOLD_EXISTS || fold->fold == FOLD_FIRST) && path->stage_count == 1 &&
           path->stages[0].kind == STAGE_NAVIGATE && path->stages[0].axis == AXIS_CHILD;
}

// The contexts differ, so no child is visited twice.
static bool fold_first_children(Evaluator *evaluator, const Plan *path, NodeSet contexts,
                                double *totals) {
    const Document *document = document_of(evaluator);
    Match match;
    if (!stage_match(evaluator, &path->stages[0], stage_state(evaluator, path, 0), &match))
        return false;
    uint64_t visited = 0;
    for (size_t i = 0; i < contexts.count; i++) {
        Node child = contexts.items[i] + 1, last = node_dmax(document, contexts.items[i]);
        for (; child <= last &&
               (node_is_attached(document, child) || !match_tag(match, document->tags[child]));
             visited++)
            child = node_dmax(document, child) + 1;
        totals[i] = child <= last ? (double)child : NAN;
    }
    evaluator->environment->visited += visited + contexts.count;
    return true;
}

// Moves each node along a direct path; NO_NODE where that ends.
static bool follow_direct_path(Evaluator *evaluator, const Plan *path, Node *nodes, size_t count) {
    const Document *document = document_of(evaluator);
    for (size_t at = 0; at < path->stage_count; at++) {
        const Stage *stage = &path->stages[at];
        Match match;
        if (stage->kind == STAGE_SORT)
            continue;
        if (!stage_match(evaluator, stage, stage_state(evaluator, path, at), &match))
            return false;
        for (size_t i = 0; i < count; i++) {
            if (nodes[i] == NO_NODE)
                continue;
            Node node = stage->axis == AXIS_PARENT ? node_parent(document, nodes[i])
                                                   : node_attribute(document, nodes[i], match);
            nodes[i] = node != NO_NODE && match_tag(match, document->tags[node]) ? node : NO_NODE;
        }
        evaluator->environment->visited += count;
    }
    return true;
}

static bool fold_directly(Evaluator *evaluator, const Plan *fold, Node *nodes, size_t count,
                          double *totals) {
    if (!follow_direct_path(evaluator, fold->operands[0], nodes, count))
        return false;
    Monoid monoid = fold_monoid(fold);
    for (size_t i = 0; i < count; i++) {
        double weight = monoid_zero(monoid);
        if (nodes[i] != NO_NODE && !fold_weight(evaluator, fold, nodes[i], &weight))
            return false;
        totals[i] = monoid_add(monoid, monoid_zero(monoid), weight);
    }
    return true;
}

static bool make_table(Evaluator *evaluator, const Plan *fold, PlanState *state) {
    Node count = document_of(evaluator)->count;
    state->settled = true;
    if (fold->method == FOLD_BY_TABLE && !fold_table(evaluator, fold, &state->table))
        return false;
    if (state->table == NULL && fold->shared_step != NO_STAGE)
        return running_totals_make(evaluator, fold, &state->running);
    if (fold->fold != FOLD_EXISTS)
        return true;
    state->bits = bitmap_new(count);
    for (Node node = 0; state->bits != NULL && node < count; node++)
        if (!isnan(state->table[node]))
            bitmap_set(state->bits, node);
    free(state->table);
    state->table = NULL;
    return state->bits != NULL || out_of_memory(evaluator);
}

// Sets *known unless the path starts from several nodes.
static bool read_table(Evaluator *evaluator, const Plan *fold, const PlanState *state,
                       const Context *context, double *total, bool *known) {
    const Plan *nodes = fold->operands[0];
    Value start = value_nodes(&context->node, 1);
    if (plan_starts_elsewhere(nodes) &&
        !evaluate(evaluator, nodes->operands[0], context, 1, &start))
        return false;
    *known = start.nodes.count <= 1;
    if (start.nodes.count == 0)
        *total = monoid_zero(fold_monoid(fold));
    else if (state->table != NULL)
        *total = state->table[start.nodes.items[0]];
    else
        *total = bitmap_has(state->bits, start.nodes.items[0]) ? 0 : NAN;
    return true;
}

static bool fold_adaptively(Evaluator *evaluator, const Plan *fold, const Context *context,
                            double *total) {
    PlanState *state = plan_state(evaluator, fold);
    if (!state->settled && worth_indexing(evaluator, state->cost, fold->operands[0]->stage_count) &&
        !make_table(evaluator, fold, state))
        return false;
    bool known = false;
    if ((state->table != NULL || state->bits != NULL) &&
        !read_table(evaluator, fold, state, context, total, &known))
        return false;
    if (state->running != NULL &&
        !running_total(evaluator, fold, state->running, context, total, &known))
        return false;
    if (known)
        return true;
    uint64_t before = evaluator->environment->visited;
    bool fine = fold_from(evaluator, fold, context, total);
    state->cost += evaluator->environment->visited - before;
    return fine;
}

// `nodes` is room for `count`.
static bool find_totals(Evaluator *evaluator, const Plan *fold, const Context *contexts,
                        Node *nodes, size_t count, double *totals) {
    bool ascending = count > 1;
    size_t levels;
    for (size_t i = 0; i < count; i++) {
        nodes[i] = contexts[i].node;
        ascending &= i == 0 || nodes[i - 1] < nodes[i];
    }
    if (fold->method == FOLD_DIRECTLY)
        return fold_directly(evaluator, fold, nodes, count, totals);
    if (ascending && goes_straight_down(fold->operands[0], &levels))
        return needs_first_child(fold)
                   ? fold_first_children(evaluator, fold->operands[0], (NodeSet){nodes, count},
                                         totals)
                   : fold_together(evaluator, fold, (NodeSet){nodes, count}, levels, totals);
    for (size_t i = 0; i < count; i++)
        if (!(fold->method != FOLD_BY_WALKING
                  ? fold_adaptively(evaluator, fold, &contexts[i], &totals[i])
                  : fold_from(evaluator, fold, &contexts[i], &totals[i])))
            return false;
    return true;
}

// @k as a value or as a test. A direct path has at most one node, so there is nothing to add up.
static bool find_directly(Evaluator *evaluator, const Plan *fold, const Context *contexts,
                          Node *nodes, size_t count, Value *values) {
    for (size_t i = 0; i < count; i++)
        nodes[i] = contexts[i].node;
    if (!follow_direct_path(evaluator, fold->operands[0], nodes, count))
        return false;
    for (size_t i = 0; i < count; i++)
        values[i] = fold->fold == FOLD_EXISTS ? value_boolean(nodes[i] != NO_NODE)
                                              : value_nodes(&nodes[i], nodes[i] != NO_NODE);
    return true;
}

bool evaluate_fold(Evaluator *evaluator, const Plan *fold, const Context *contexts, size_t count,
                   Value *values) {
    ArenaMark mark = arena_mark(&evaluator->environment->scratch);
    double *totals = scratch_items(evaluator, count, sizeof(double) + sizeof(Node));
    if (totals == NULL)
        return false;
    Node *nodes = (Node *)(totals + count);
    if (fold->method == FOLD_DIRECTLY && (fold->fold == FOLD_FIRST || fold->fold == FOLD_EXISTS)) {
        if (!find_directly(evaluator, fold, contexts, nodes, count, values))
            return false;
    } else {
        if (!find_totals(evaluator, fold, contexts, nodes, count, totals))
            return false;
        for (size_t i = 0; i < count; i++)
            values[i] = fold_result(fold, totals[i], &nodes[i]);
    }
    if (fold->type != TYPE_NODES)
        arena_rollback(&evaluator->environment->scratch, mark);
    return true;
}
