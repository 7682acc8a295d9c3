// Running totals: a sum or a count over a backward axis, such as sum(preceding::order/total), from
// every context in linear time. The numbers are added in document order, so the result has the
// same digits as a walk gives.
//
// The path is split at its backward step. The members of the index are the nodes of that step from
// which the rest of the path selects something. A member's total is that of the member before it on
// the axis, with its own nodes added. A context takes the total of the last member on its axis.
// Where that would leave out a member or add out of order, as nested members can, it walks instead.
#include "engine/top_down/evaluator_state.h"

// Finding the members may visit this many nodes for each node of the document.
enum { MOST_PASSES = 16 };

typedef struct {
    double sum;
    uint32_t members; // how many have been added; 0 if they could not be
    Node next;        // the nodes added all come before this one
} Total;

struct RunningTotals {
    AxisIndex index;
    Total *totals; // for each member, of those on its axis and then of itself
};

void running_totals_free(RunningTotals *running) {
    if (running == NULL)
        return;
    axis_index_free(&running->index);
    free(running->totals);
    free(running);
}

static const Plan *backward_path(const Plan *fold) {
    const Plan *nodes = fold->operands[0];
    return nodes->kind == PLAN_UNION ? nodes->operands[fold->index] : nodes;
}

static void open_rest_of_path(Evaluator *evaluator, const Plan *fold, const Node *member, bool lazy,
                              Pipeline *pipeline) {
    const Plan *path = backward_path(fold);
    pipeline_feed(evaluator, path, fold->shared_step + 1, path->stage_count, (NodeSet){member, 1},
                  lazy, pipeline);
}

// Clears *in_order, and stops, at a node that comes before one already added.
static bool add_nodes(Evaluator *evaluator, const Plan *fold, NodeSet nodes, Total *total,
                      bool *in_order) {
    for (size_t i = 0; i < nodes.count && *in_order; i++) {
        double weight;
        if (!fold_weight(evaluator, fold, nodes.items[i], &weight))
            return false;
        *in_order = nodes.items[i] >= total->next;
        total->sum += weight;
        total->next = nodes.items[i] + 1;
    }
    return true;
}

// The total of the first `count` members in the view. False if it is not known.
static bool total_in_view(const RunningTotals *running, AxisView view, uint32_t count,
                          Total *total) {
    *total =
        count > 0 ? running->totals[axis_index_at(&running->index, view, count - 1)] : (Total){0};
    return total->members == count;
}

static bool add_member(Evaluator *evaluator, const Plan *fold, RunningTotals *running,
                       uint32_t member) {
    const Node *node = &running->index.members.items[member];
    AxisView view = axis_index_view(&running->index, *node);
    Total total;
    bool in_order = total_in_view(running, view,
                                  view.size - axis_info[running->index.axis].includes_self, &total);
    Pipeline pipeline;
    open_rest_of_path(evaluator, fold, node, false, &pipeline);
    for (NodeSet batch = {NULL, 1}; in_order && batch.count > 0;)
        if (!pipeline_next(&pipeline, &batch) ||
            !add_nodes(evaluator, fold, batch, &total, &in_order))
            return false;
    total.members = in_order ? total.members + 1 : 0;
    running->totals[member] = total;
    return true;
}

// Keeps the nodes from which the rest of the path selects something. Clears *affordable, and stops,
// if that takes too long.
static bool keep_members(Evaluator *evaluator, const Plan *fold, NodeList *nodes,
                         bool *affordable) {
    uint64_t before = evaluator->environment->visited;
    size_t kept = 0;
    for (size_t i = 0; i < nodes->count && *affordable; i++) {
        Pipeline pipeline;
        NodeSet batch;
        open_rest_of_path(evaluator, fold, &nodes->items[i], true, &pipeline);
        if (!pipeline_next(&pipeline, &batch))
            return false;
        nodes->items[kept] = nodes->items[i];
        kept += batch.count > 0;
        *affordable =
            !worth_indexing(evaluator, evaluator->environment->visited - before, MOST_PASSES);
    }
    nodes->count = kept;
    return true;
}

static bool fill_totals(Evaluator *evaluator, const Plan *fold, RunningTotals *running,
                        bool *affordable) {
    const Plan *path = backward_path(fold);
    const Stage *step = &path->stages[fold->shared_step];
    NodeList *members = &running->index.members;
    Match match;
    if (!stage_match(evaluator, step, stage_state(evaluator, path, fold->shared_step), &match))
        return false;
    if (!axis_candidates(document_of(evaluator), step->axis, match, members))
        return out_of_memory(evaluator);
    evaluator->environment->visited += document_of(evaluator)->count;
    if (!keep_members(evaluator, fold, members, affordable))
        return false;
    running->totals = array_zeroed(members->count, sizeof(Total));
    if (running->totals == NULL ||
        !axis_index_adopt(&running->index, document_of(evaluator), step->axis, *members))
        return out_of_memory(evaluator);
    // A member's number is greater than those of the members on its axis.
    for (uint32_t member = 0; member < members->count && *affordable; member++)
        if (!add_member(evaluator, fold, running, member))
            return false;
    return true;
}

bool running_totals_make(Evaluator *evaluator, const Plan *fold, RunningTotals **running) {
    bool affordable = true;
    *running = calloc(1, sizeof **running);
    bool fine = *running != NULL ? fill_totals(evaluator, fold, *running, &affordable)
                                 : out_of_memory(evaluator);
    if (!fine || !affordable) {
        running_totals_free(*running);
        *running = NULL;
    }
    return fine;
}

// In sum(preceding-sibling::a | .), the nodes of the other branches are added last.
static bool add_other_branches(Evaluator *evaluator, const Plan *fold, const Context *context,
                               Total *total, bool *in_order) {
    const Plan *all = fold->operands[0];
    if (all->kind != PLAN_UNION)
        return true;
    NodeList *nodes = &evaluator->states[fold->state].nodes;
    nodes->count = 0;
    for (size_t i = 0; i < all->operand_count; i++)
        if (i != fold->index && !append_nodes(evaluator, all->operands[i], context, nodes))
            return false;
    return (nodes_order(nodes, document_of(evaluator)) || out_of_memory(evaluator)) &&
           add_nodes(evaluator, fold, nodes_of(nodes), total, in_order);
}

bool running_total(Evaluator *evaluator, const Plan *fold, const RunningTotals *running,
                   const Context *context, double *sum, bool *known) {
    Pipeline pipeline;
    NodeSet batch;
    if (!pipeline_open_until(evaluator, backward_path(fold), fold->shared_step, context,
                             &pipeline) ||
        !pipeline_next(&pipeline, &batch))
        return false;
    // The backward step must be taken from at most one node.
    Total total = {0};
    *known = batch.count <= 1;
    if (batch.count == 1) {
        AxisView view = axis_index_view(&running->index, batch.items[0]);
        if (!pipeline_next(&pipeline, &batch))
            return false;
        *known = batch.count == 0 && total_in_view(running, view, view.size, &total);
    }
    bool fine = !*known || add_other_branches(evaluator, fold, context, &total, known);
    *sum = total.sum;
    return fine;
}
