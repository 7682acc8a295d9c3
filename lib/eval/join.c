// = and != against a node-set that many contexts share.
//
// For =, the path is split at its pivot step. The values reached from each node that the pivot can
// select are hashed once, each with the list of those nodes. A context then asks whether its value
// has one in its own range of the axis: a logarithm. For !=, two extreme keys suffice.
#include "eval/evaluator_state.h"

// Paths that reach more values than this for each node of the document are walked instead.
enum { ENTRIES_PER_NODE = 8 };

typedef struct {
    uint32_t key, member;
} Entry;

struct Lookup {
    Interner keys;
    AxisIndex index;
    uint32_t *starts;  // of each key's members
    uint32_t *members; // ascending for each key
    Node *reach;       // of a key's members so far: the least dmax for preceding, else the greatest
};

void lookup_free(Lookup *lookup) {
    if (lookup == NULL)
        return;
    intern_free(&lookup->keys);
    axis_index_free(&lookup->index);
    free(lookup->starts);
    free(lookup->members);
    free(lookup->reach);
    free(lookup);
}

static InternKey number_key(double number) {
    InternKey key = {STR(""), 0};
    number = isnan(number) ? NAN : number + 0.0; // one zero
    memcpy(&key.space, &number, sizeof number);
    key.space ^= UINT64_MAX; // apart from the empty string
    return key;
}

InternKey node_key(const Environment *environment, Node node, Type type) {
    return type == TYPE_NUMBER ? number_key(node_number(environment, node))
                               : (InternKey){node_value(environment->document, node), 0};
}

static size_t probe_count(Value probe) {
    return probe.type == TYPE_NODES ? probe.nodes.count : 1;
}

// NOT_INTERNED if it equals none of the keys.
static uint32_t probe_key(const Evaluator *evaluator, const Interner *keys, Value probe,
                          size_t index) {
    if (probe.type == TYPE_NUMBER && isnan(probe.number))
        return NOT_INTERNED;
    InternKey key = probe.type == TYPE_NODES
                        ? node_key(evaluator->environment, probe.nodes.items[index], TYPE_STRING)
                    : probe.type == TYPE_NUMBER ? number_key(probe.number)
                                                : (InternKey){probe.string, 0};
    return intern_find(keys, key.space, key.text);
}

typedef ARRAY(Entry) EntryList;

static bool add_entries(Evaluator *evaluator, const Plan *join, Lookup *lookup, Pipeline *pipeline,
                        uint32_t member, EntryList *entries) {
    NodeSet batch;
    do {
        if (!pipeline_next(pipeline, &batch))
            return false;
        for (size_t i = 0; i < batch.count; i++) {
            InternKey key =
                node_key(evaluator->environment, batch.items[i], join->operands[0]->type);
            Entry entry = {intern(&lookup->keys, key.space, key.text), member};
            if (entry.key == NOT_INTERNED || (entries != NULL && !ARRAY_PUSH(*entries, entry)))
                return out_of_memory(evaluator);
        }
    } while (batch.count > 0);
    return true;
}

// A stable counting sort by key.
static bool sort_entries(Lookup *lookup, const EntryList *entries) {
    uint32_t *starts = lookup->starts = array_zeroed(lookup->keys.keys.count + 2, sizeof(uint32_t));
    lookup->members = array_zeroed(entries->count, sizeof(uint32_t));
    lookup->reach = array_zeroed(entries->count, sizeof(Node));
    if (starts == NULL || lookup->members == NULL || lookup->reach == NULL)
        return false;
    for (size_t i = 0; i < entries->count; i++)
        starts[entries->items[i].key + 2]++;
    for (size_t key = 2; key < lookup->keys.keys.count + 2; key++)
        starts[key] += starts[key - 1];
    for (size_t i = 0; i < entries->count; i++)
        lookup->members[starts[entries->items[i].key + 1]++] = entries->items[i].member;
    const AxisIndex *index = &lookup->index;
    for (size_t key = 0; key < lookup->keys.keys.count; key++) {
        for (uint32_t i = starts[key]; i < starts[key + 1]; i++) {
            Node dmax = node_dmax(index->document, index->members.items[lookup->members[i]]);
            bool beaten =
                i > starts[key] && (lookup->reach[i - 1] < dmax) == (index->axis == AXIS_PRECEDING);
            lookup->reach[i] = beaten ? lookup->reach[i - 1] : dmax;
        }
    }
    return true;
}

// Leaves `starts` NULL if there would be too many entries.
static bool index_pivot(Evaluator *evaluator, const Plan *join, Lookup *lookup) {
    const Plan *path = join->operands[1];
    const Stage *pivot = &path->stages[join->index];
    uint64_t most = (uint64_t)document_of(evaluator)->count * ENTRIES_PER_NODE;
    most = most < UINT32_MAX ? most : UINT32_MAX - 1;
    Match match;
    if (!stage_match(evaluator, pivot, stage_state(evaluator, path, join->index), &match))
        return false;
    if (!axis_candidates(document_of(evaluator), pivot->axis, match, &lookup->index.members) ||
        !axis_index_adopt(&lookup->index, document_of(evaluator), pivot->axis,
                          lookup->index.members))
        return out_of_memory(evaluator);
    EntryList entries = {0};
    bool fine = true;
    for (uint32_t member = 0; fine && member < lookup->index.members.count && entries.count <= most;
         member++) {
        Pipeline pipeline;
        pipeline_feed(evaluator, path, join->index + 1, path->stage_count,
                      (NodeSet){&lookup->index.members.items[member], 1}, false, &pipeline);
        fine = add_entries(evaluator, join, lookup, &pipeline, member, &entries);
    }
    fine = fine &&
           (entries.count > most || sort_entries(lookup, &entries) || out_of_memory(evaluator));
    free(entries.items);
    return fine;
}

static bool build_lookup(Evaluator *evaluator, const Plan *join, const Context *context,
                         PlanState *state) {
    Pipeline pipeline;
    state->settled = true;
    state->lookup = calloc(1, sizeof(Lookup));
    if (state->lookup == NULL)
        return out_of_memory(evaluator);
    state->lookup->keys.borrows = true;
    if (join->index != NO_PIVOT)
        return index_pivot(evaluator, join, state->lookup);
    return pipeline_open(evaluator, join->operands[1], context, false, &pipeline) &&
           add_entries(evaluator, join, state->lookup, &pipeline, 0, NULL);
}

static bool is_on_axis(const Lookup *lookup, uint32_t key, Node from) {
    AxisView view = axis_index_view(&lookup->index, from);
    NodeSet members = {lookup->members + lookup->starts[key],
                       lookup->starts[key + 1] - lookup->starts[key]};
    size_t before_end = nodes_rank(members, view.high);
    if (before_end == 0)
        return false;
    if (axis_is_contiguous(lookup->index.axis))
        return members.items[before_end - 1] >= view.low;
    return (lookup->reach[lookup->starts[key] + before_end - 1] < from) ==
           (lookup->index.axis == AXIS_PRECEDING);
}

// Sets *served unless the index cannot answer for this context.
static bool look_up(Evaluator *evaluator, const Plan *join, const Context *context, Value probe,
                    bool *holds, bool *served) {
    const Lookup *lookup = plan_state(evaluator, join)->lookup;
    const Plan *path = join->operands[1];
    Value source;
    Pipeline pipeline;
    NodeSet batch;
    if (!evaluate(evaluator, path->operands[0], context, 1, &source))
        return false;
    pipeline_feed(evaluator, path, 0, join->index, source.nodes, false, &pipeline);
    *served = true;
    do {
        if (!pipeline_next(&pipeline, &batch))
            return false;
        for (size_t i = 0; i < probe_count(probe) && batch.count > 0 && !*holds; i++) {
            uint32_t key = probe_key(evaluator, &lookup->keys, probe, i);
            for (size_t j = 0; key != NOT_INTERNED && j < batch.count && !*holds; j++) {
                *holds = is_on_axis(lookup, key, batch.items[j]);
                if (!axis_index_serves(&lookup->index, batch.items[j])) {
                    *served = false;
                    return true;
                }
            }
        }
    } while (batch.count > 0 && !*holds);
    return true;
}

static bool equals(Evaluator *evaluator, const Plan *join, const Context *context, Value probe,
                   bool *holds) {
    PlanState *state = plan_state(evaluator, join);
    if (!state->settled && (join->index == NO_PIVOT || worth_indexing(evaluator, state->cost, 1)) &&
        !build_lookup(evaluator, join, context, state))
        return false;
    bool served = join->index == NO_PIVOT;
    for (size_t i = 0; served && i < probe_count(probe) && !*holds; i++)
        *holds = probe_key(evaluator, &state->lookup->keys, probe, i) != NOT_INTERNED;
    if (!served && state->settled && state->lookup->starts != NULL &&
        !look_up(evaluator, join, context, probe, holds, &served))
        return false;
    if (served)
        return true;
    uint64_t before = evaluator->environment->visited;
    Value nodes;
    bool fine = evaluate(evaluator, join->operands[1], context, 1, &nodes) &&
                values_compare(evaluator->environment, OP_EQUAL, probe, nodes, holds);
    state->cost += evaluator->environment->visited - before;
    return fine;
}

static bool differs(Evaluator *evaluator, const Plan *join, const Context *context, Value probe,
                    bool *holds) {
    Value least, greatest;
    if (!evaluate(evaluator, join->operands[1], context, 1, &least) ||
        !evaluate(evaluator, join->operands[2], context, 1, &greatest))
        return false;
    for (size_t i = 0; !isnan(least.number) && i < probe_count(probe) && !*holds; i++)
        *holds = least.number != greatest.number ||
                 probe_key(evaluator, &evaluator->keys, probe, i) != least.number;
    return true;
}

bool evaluate_join(Evaluator *evaluator, const Plan *join, const Context *context, bool *holds) {
    ArenaMark mark = arena_mark(&evaluator->environment->scratch);
    Value probe;
    *holds = false;
    bool fine = evaluate(evaluator, join->operands[0], context, 1, &probe) &&
                (probe_count(probe) == 0 || (join->kind == PLAN_LOOKUP ? equals : differs)(
                                                evaluator, join, context, probe, holds));
    arena_rollback(&evaluator->environment->scratch, mark);
    return fine;
}
