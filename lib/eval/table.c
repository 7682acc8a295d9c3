// A fold for every context at once: the weights of a path's last nodes are carried back through
// its steps, over the inverse axes (Gottlob, Koch and Pichler, section 5, with weights in place of
// sets). Each step takes a few passes over the document.
#include "eval/evaluator_state.h"

// Integers whose magnitudes add up to less than this add exactly, in any order.
#define EXACT_LIMIT 0x1p53

typedef struct {
    Evaluator *evaluator;
    const Plan *fold;
    Monoid monoid;
    bool counting; // every weight is 1
    bool inexact;  // the order of adding matters
    double magnitude;
} Table;

static double *new_column(const Table *table) {
    double *column = array_zeroed(document_of(table->evaluator)->count, sizeof(double));
    if (column == NULL)
        out_of_memory(table->evaluator);
    return column;
}

static bool is_neutral(const Table *table, double weight) {
    return table->monoid == MONOID_SUM ? weight == 0 : isnan(weight);
}

static bool weigh(Table *table, Node node, double *weight) {
    *weight = 1;
    if (!table->counting && !fold_weight(table->evaluator, table->fold, node, weight))
        return false;
    if (table->monoid == MONOID_SUM && isfinite(*weight)) {
        table->magnitude += fabs(*weight);
        table->inexact |= *weight != floor(*weight) || table->magnitude >= EXACT_LIMIT;
    }
    return true;
}

// The weights of the nodes that pass stages [from, to) of `path`: perhaps a step's test, then
// filters. Without `weights` they are the fold's own. NULL after a failure.
static double *select_weights(Table *table, const Plan *path, size_t from, size_t to,
                              const double *weights) {
    Evaluator *evaluator = table->evaluator;
    const Document *document = document_of(evaluator);
    bool tested = from < to && stage_has_axis(&path->stages[from]);
    Match match = {0};
    NodeList nodes = {0};
    double *selected = new_column(table);
    bool fine =
        selected != NULL && (!tested || stage_match(evaluator, &path->stages[from],
                                                    stage_state(evaluator, path, from), &match));
    for (Node node = 0; fine && node < document->count; node++) {
        selected[node] = monoid_zero(table->monoid);
        if ((tested ? match_tag(match, document->tags[node])
                    : node_kind(document, node) != NODE_DECLARATION) &&
            (weights == NULL || !is_neutral(table, weights[node])))
            fine = ARRAY_PUSH(nodes, node) || out_of_memory(evaluator);
    }
    evaluator->environment->visited += document->count;
    for (size_t i = from; fine && i < to; i++)
        if (path->stages[i].kind == STAGE_FILTER)
            fine =
                evaluate_filter(evaluator, path->stages[i].operands[0], nodes.items, &nodes.count);
    for (size_t i = 0; fine && i < nodes.count; i++) {
        if (weights != NULL)
            selected[nodes.items[i]] = weights[nodes.items[i]];
        else
            fine = weigh(table, nodes.items[i], &selected[nodes.items[i]]);
    }
    free(nodes.items);
    if (!fine)
        free(selected);
    return fine ? selected : NULL;
}

// Carries the weights back over one step and the filters after it.
static double *over_step(Table *table, const Plan *path, size_t step, size_t end,
                         const double *weights) {
    Evaluator *evaluator = table->evaluator;
    const Stage *stage = &path->stages[step];
    double *selected = select_weights(table, path, step, end, weights);
    if (selected == NULL || !stage_has_axis(stage))
        return selected;
    double *totals = new_column(table);
    if (totals != NULL && stage->kind == STAGE_NAVIGATE) {
        axis_gather(document_of(evaluator), stage->axis, table->monoid, selected, totals);
    } else if (totals != NULL && !pick_gather(evaluator, stage, stage_state(evaluator, path, step),
                                              table->monoid, selected, totals)) {
        free(totals);
        totals = NULL;
    }
    free(selected);
    return totals;
}

static size_t step_before(const Plan *path, size_t end) {
    size_t step = end - 1;
    while (step > 0 && !stage_has_axis(&path->stages[step]))
        step--;
    return step;
}

static double *carry_back(Table *table, const Plan *nodes, const double *weights);

static double *over_union(Table *table, const Plan *nodes, const double *weights) {
    double *totals = carry_back(table, nodes->operands[0], weights);
    for (size_t i = 1; totals != NULL && i < nodes->operand_count; i++) {
        double *more = carry_back(table, nodes->operands[i], weights);
        for (Node node = 0; more != NULL && node < document_of(table->evaluator)->count; node++)
            more[node] = monoid_add(table->monoid, totals[node], more[node]);
        free(totals);
        totals = more;
    }
    return totals;
}

static double *carry_back(Table *table, const Plan *nodes, const double *weights) {
    if (nodes->kind != PLAN_PATH)
        return nodes->kind == PLAN_UNION ? over_union(table, nodes, weights)
                                         : select_weights(table, nodes, 0, 0, weights);
    double *totals = NULL;
    for (size_t end = nodes->stage_count; end > 0; end = step_before(nodes, end)) {
        double *next = over_step(table, nodes, step_before(nodes, end), end,
                                 totals != NULL ? totals : weights);
        free(totals);
        totals = next;
        if (totals == NULL)
            return NULL;
    }
    if (nodes->operands[0]->kind == PLAN_CONTEXT)
        return totals;
    double *result = carry_back(table, nodes->operands[0], totals);
    free(totals);
    return result;
}

// Whether a sum would be added up in document order, one node at a time, as walking adds it. That
// is so if only one step merges several nodes, and its axis gathers in order.
static bool adds_in_order(Table *table, const Plan *path, bool *in_order) {
    double *counts = NULL;
    bool merged = false;
    *in_order = path->kind == PLAN_PATH && path->operands[0]->kind == PLAN_CONTEXT;
    table->counting = true;
    for (size_t end = path->stage_count; end > 0 && *in_order; end = step_before(path, end)) {
        const Stage *stage = &path->stages[step_before(path, end)];
        double *next = over_step(table, path, step_before(path, end), end, counts);
        free(counts);
        counts = next;
        if (counts == NULL)
            return false;
        bool several = false;
        for (Node node = 0; node < document_of(table->evaluator)->count; node++)
            several |= counts[node] > 1;
        if (merged)
            *in_order = stage->axis == AXIS_SELF || stage->axis == AXIS_PARENT;
        else if (several)
            *in_order = stage->kind == STAGE_NAVIGATE && axis_gathers_in_order(stage->axis);
        merged |= several;
    }
    free(counts);
    return true;
}

bool fold_table(Evaluator *evaluator, const Plan *fold, double **totals) {
    Table table = {.evaluator = evaluator, .fold = fold, .monoid = fold_monoid(fold)};
    bool exact = true;
    *totals = carry_back(&table, fold->operands[0], NULL);
    bool fine =
        *totals != NULL && (!table.inexact || adds_in_order(&table, fold->operands[0], &exact));
    if (!fine || !exact) {
        free(*totals);
        *totals = NULL;
    }
    return fine;
}
