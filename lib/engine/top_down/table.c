// A fold for every context at once (Gottlob, Koch and Pichler, section 5, with weights in place of
// sets). The path is taken from its last step to its first, over the inverse axes. For
// count(following::a/b), each b has a weight of 1; each `a` gets the total of its children; and
// each node then gets the total of the a's that follow it. Each step takes a few passes over the
// document.
//
// A column holds a weight for every node. Functions that give one give NULL after a failure.
#include "engine/top_down/evaluator_state.h"

// Integers whose magnitudes add up to less than this add exactly, in any order.
#define EXACT_LIMIT 0x1p53

typedef struct {
    Evaluator *evaluator;
    const Plan *fold;
    Monoid monoid;
    bool inexact; // the order of adding matters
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
    if (!fold_weight(table->evaluator, table->fold, node, weight))
        return false;
    if (table->monoid == MONOID_SUM && isfinite(*weight)) {
        table->magnitude += fabs(*weight);
        table->inexact |= *weight != floor(*weight) || table->magnitude >= EXACT_LIMIT;
    }
    return true;
}

// The weights of the nodes that pass stages [from, to) of `path`: perhaps a step's test, then
// filters. Without `weights` they are the fold's own.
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

// Each node's total over one step and the filters after it, which are stages [step, end).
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
    } else if (totals != NULL &&
               !ranged_step_gather(evaluator, stage, stage_state(evaluator, path, step),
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

static double *over_plan(Table *table, const Plan *nodes, const double *weights);

static double *over_union(Table *table, const Plan *nodes, const double *weights) {
    double *totals = over_plan(table, nodes->operands[0], weights);
    for (size_t i = 1; totals != NULL && i < nodes->operand_count; i++) {
        double *more = over_plan(table, nodes->operands[i], weights);
        for (Node node = 0; more != NULL && node < document_of(table->evaluator)->count; node++)
            more[node] = monoid_add(table->monoid, totals[node], more[node]);
        free(totals);
        totals = more;
    }
    return totals;
}

static double *over_plan(Table *table, const Plan *nodes, const double *weights) {
    assert(nodes->kind == PLAN_PATH || nodes->kind == PLAN_UNION || nodes->kind == PLAN_CONTEXT);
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
    if (plan_is_relative_path(nodes) || plan_starts_elsewhere(nodes))
        return totals;
    double *result = over_plan(table, nodes->operands[0], totals);
    free(totals);
    return result;
}

bool fold_table(Evaluator *evaluator, const Plan *fold, double **totals) {
    Table table = {.evaluator = evaluator, .fold = fold, .monoid = fold_monoid(fold)};
    *totals = over_plan(&table, fold->operands[0], NULL);
    bool fine = *totals != NULL;
    if (table.inexact) {
        free(*totals);
        *totals = NULL;
    }
    return fine;
}
