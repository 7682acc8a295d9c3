// Folds: each node has a weight, and the weights are added or the least is taken. There are four
// ways to the same total: from one context, straight along a short path, from a vector of them in
// one run down the tree, and, once walking has proved dear, from a table for every node.
#include "eval/evaluator_state.h"

#include "doc/bitmap.h"

Monoid fold_monoid(const Plan *fold) {
    return fold->fold == FOLD_COUNT || fold->fold == FOLD_SUM ? MONOID_SUM : MONOID_LEAST;
}

static double fold_sign(const Plan *fold) {
    return fold->fold == FOLD_GREATEST || fold->fold == FOLD_GREATEST_KEY ? -1 : 1;
}

bool fold_weight(Evaluator *evaluator, const Plan *fold, Node node, double *weight) {
    if (fold->fold <= FOLD_COUNT) {
        *weight = fold->fold == FOLD_COUNT ? 1 : node;
    } else if (fold->fold <= FOLD_GREATEST) {
        *weight = fold_sign(fold) * node_number(evaluator->environment, node);
    } else {
        InternKey key = node_key(evaluator->environment, node, fold->key_type);
        uint32_t id = intern(&evaluator->keys, key.space, key.text);
        *weight = fold_sign(fold) * id;
        return id != NOT_INTERNED || out_of_memory(evaluator);
    }
    return true;
}

static bool fold_from(Evaluator *evaluator, const Plan *fold, const Context *context,
                      double *total) {
    bool lazy = fold->fold == FOLD_EXISTS || fold->fold == FOLD_FIRST;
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
    if (path->kind != PLAN_PATH || path->operands[0]->kind != PLAN_CONTEXT)
        return false;
    for (const Stage *stage = path->stages; stage < path->stages + path->stage_count; stage++) {
        if (stage_has_axis(stage)
                ? !axis_is_local(stage->axis) || stage->navigation != NAVIGATE_PLAIN
                : stage->kind != STAGE_FILTER && stage->kind != STAGE_ORDER)
            return false;
        *levels += stage_has_axis(stage) && stage->axis != AXIS_SELF;
    }
    return true;
}

// The nodes of one context come in document order, though those of nested contexts interleave.
static bool fold_together(Evaluator *evaluator, const Plan *fold, NodeSet owners, size_t levels,
                          double *totals) {
    const Plan *path = fold->operands[0];
    const Node *parents = document_of(evaluator)->parents;
    Monoid monoid = fold_monoid(fold);
    Pipeline pipeline;
    NodeSet batch;
    size_t index = 0;
    pipeline_feed(evaluator, path, 0, path->stage_count, owners, false, &pipeline);
    for (size_t i = 0; i < owners.count; i++)
        totals[i] = monoid_zero(monoid);
    do {
        if (!pipeline_next(&pipeline, &batch))
            return false;
        for (size_t i = 0; i < batch.count; i++) {
            Node owner = batch.items[i];
            for (size_t level = 0; level < levels; level++)
                owner = parents[owner];
            index += owners.items[index] < owner;
            if (owners.items[index] != owner)
                index = nodes_rank(owners, owner);
            double weight;
            if (!fold_weight(evaluator, fold, batch.items[i], &weight))
                return false;
            totals[index] = monoid_add(monoid, totals[index], weight);
        }
    } while (batch.count > 0);
    return true;
}

// Moves each node along a short path; NO_NODE where that ends.
static bool follow_short_path(Evaluator *evaluator, const Plan *path, Node *nodes, size_t count) {
    const Document *document = document_of(evaluator);
    for (size_t at = 0; at < path->stage_count; at++) {
        const Stage *stage = &path->stages[at];
        Match match;
        if (stage->kind == STAGE_ORDER)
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

static bool fold_short(Evaluator *evaluator, const Plan *fold, Node *nodes, size_t count,
                       double *totals) {
    if (!follow_short_path(evaluator, fold->operands[0], nodes, count))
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
    if (!fold_table(evaluator, fold, &state->table))
        return false;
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

static bool fold_adaptively(Evaluator *evaluator, const Plan *fold, const Context *context,
                            double *total) {
    PlanState *state = plan_state(evaluator, fold);
    if (!state->settled && worth_indexing(evaluator, state->cost, fold->operands[0]->stage_count) &&
        !make_table(evaluator, fold, state))
        return false;
    if (state->table != NULL || state->bits != NULL) {
        *total = state->table != NULL                     ? state->table[context->node]
                 : bitmap_has(state->bits, context->node) ? 0
                                                          : NAN;
        return true;
    }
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
    if (fold->is_short)
        return fold_short(evaluator, fold, nodes, count, totals);
    if (ascending && goes_straight_down(fold->operands[0], &levels))
        return fold_together(evaluator, fold, (NodeSet){nodes, count}, levels, totals);
    for (size_t i = 0; i < count; i++)
        if (!(fold->tabled ? fold_adaptively : fold_from)(evaluator, fold, &contexts[i],
                                                          &totals[i]))
            return false;
    return true;
}

bool evaluate_fold(Evaluator *evaluator, const Plan *fold, const Context *contexts, size_t count,
                   Value *values) {
    ArenaMark mark = arena_mark(&evaluator->environment->scratch);
    double *totals = scratch_items(evaluator, count, sizeof(double) + sizeof(Node));
    if (totals == NULL)
        return false;
    Node *nodes = (Node *)(totals + count);
    if (!find_totals(evaluator, fold, contexts, nodes, count, totals))
        return false;
    for (size_t i = 0; i < count; i++) {
        bool some = !isnan(totals[i]);
        if (fold->fold == FOLD_FIRST) {
            nodes[i] = some ? (Node)totals[i] : 0;
            values[i] = value_nodes(&nodes[i], some);
        } else {
            values[i] = fold->fold == FOLD_EXISTS ? value_boolean(some)
                                                  : value_number(fold_sign(fold) * totals[i]);
        }
    }
    if (fold->fold != FOLD_FIRST)
        arena_rollback(&evaluator->environment->scratch, mark);
    return true;
}
