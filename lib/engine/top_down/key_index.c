#include "engine/top_down/key_index.h"

// Paths that give more entries than this for each node of the document, and one for each token that
// its text could hold, are walked instead.
enum { ENTRIES_PER_NODE = 8, BYTES_PER_TOKEN = 2 };
// So few candidates are compared faster than hashed, unless each has a list of keys.
enum { FEW_CANDIDATES = 4 };

InternKey number_key(const Environment *environment, Item item) {
    double number = item_to_number(environment, item);
    InternKey key = {STR(""), 0};
    if (!isnan(number)) {
        number += 0.0; // one zero
        memcpy(&key.space, &number, sizeof number);
        key.space ^= UINT64_MAX; // apart from the empty string
        return key;
    }
    return text_key(environment, item);
}

void key_index_free(KeyIndex *index) {
    if (index == NULL)
        return;
    intern_free(&index->keys);
    axis_index_free(&index->axis);
    free(index->starts);
    free(index->members);
    free(index->candidates);
    free(index->reach);
    free(index);
}

uint32_t key_index_find(const Evaluator *evaluator, const KeyIndex *index, Item probe) {
    if (probe.type == TYPE_NUMBER && isnan(probe.number))
        return NOT_INTERNED;
    InternKey key = item_key(evaluator->environment, probe, index->key_type);
    return intern_find(&index->keys, key.space, key.text);
}

Entries key_index_entries(const KeyIndex *index, uint32_t key, AxisView view) {
    uint32_t start = index->starts[key];
    NodeSet members = {index->members + start, index->starts[key + 1] - start};
    return (Entries){start + (view.low > 0 ? (uint32_t)nodes_rank(members, view.low) : 0),
                     start + (uint32_t)nodes_rank(members, view.high)};
}

bool end_attempt(Environment *environment, Error *real, const Error *own, bool *failed) {
    environment->error = real;
    *failed = own->failed;
    if (own->from_system)
        *real = *own;
    return !own->from_system;
}

bool evaluate_probe(Evaluator *evaluator, const Plan *lookup, const Context *context, Value *probe,
                    bool *served) {
    const Plan *plan = lookup->operands[0];
    bool failed = false, fine;
    if (plan->can_fail) {
        Error own = {0}, *real = evaluator->environment->error;
        evaluator->environment->error = &own;
        (void)evaluate(evaluator, plan, context, 1, probe);
        fine = end_attempt(evaluator->environment, real, &own, &failed);
    } else {
        fine = evaluate(evaluator, plan, context, 1, probe);
    }
    *served = fine && !failed && !(item_types_of(probe) & ITEMS_BOOLEAN);
    return fine;
}

typedef struct {
    uint32_t key, member, candidate;
} Entry;

typedef struct {
    Evaluator *evaluator;
    const Plan *join;
    KeyIndex *index;
    ARRAY(Entry) entries;
    size_t most_entries;
    bool keys_only; // a lookup in all the candidates asks only whether a key is there
} IndexBuilder;

static bool add_entries(IndexBuilder *builder, const Value *keys, Entry entry) {
    KeyIndex *index = builder->index;
    for (size_t i = 0; i < value_count(keys) && builder->entries.count <= builder->most_entries;
         i++) {
        Item item = value_item(keys, i);
        InternKey key = item_key(builder->evaluator->environment, item, index->key_type);
        index->item_types |= 1U << item.type;
        entry.key = intern(&index->keys, key.space, key.text);
        if (entry.key == NOT_INTERNED ||
            (!builder->keys_only && !ARRAY_PUSH(builder->entries, entry)))
            return out_of_memory(builder->evaluator);
    }
    return true;
}

static bool keys_of(Evaluator *evaluator, const Plan *join, const Item *candidate,
                    const Context *context, Value *keys) {
    if (!join->binds)
        return evaluate(evaluator, join->operands[2], context, 1, keys);
    Binding outer = bind_item(evaluator, join, candidate);
    bool fine = evaluate(evaluator, join->operands[2], context, 1, keys);
    rebind(evaluator, join->variable, outer);
    return fine;
}

static bool add_candidates(IndexBuilder *builder, const Value *candidates, uint32_t member) {
    // Those of a PLAN_LOOKUP are their own keys, and it never asks which of them has a key.
    if (builder->join->kind == PLAN_LOOKUP)
        return add_entries(builder, candidates, (Entry){.member = member});
    Arena *scratch = &builder->evaluator->environment->scratch;
    ArenaMark mark = arena_mark(scratch);
    for (size_t i = 0; i < value_count(candidates); i++) {
        Item candidate = value_item(candidates, i);
        Context context = {candidate.type == TYPE_NODES ? candidate.node : 0, 1, 1, 0};
        Entry entry = {0, member, candidates->type == TYPE_NODES ? candidate.node : (uint32_t)i};
        Value keys;
        if (!keys_of(builder->evaluator, builder->join, &candidate, &context, &keys) ||
            !add_entries(builder, &keys, entry))
            return false;
        arena_rollback(scratch, mark);
    }
    return true;
}

static bool add_members(IndexBuilder *builder) {
    Evaluator *evaluator = builder->evaluator;
    const Plan *path = builder->join->operands[1];
    size_t at = builder->join->shared_step;
    AxisIndex *axis = &builder->index->axis;
    Match match;
    if (!stage_match(evaluator, &path->stages[at], stage_state(evaluator, path, at), &match))
        return false;
    if (!axis_candidates(document_of(evaluator), path->stages[at].axis, match, &axis->members) ||
        !axis_index_adopt(axis, document_of(evaluator), path->stages[at].axis, axis->members))
        return out_of_memory(evaluator);
    for (uint32_t member = 0;
         member < axis->members.count && builder->entries.count <= builder->most_entries;
         member++) {
        Pipeline pipeline;
        pipeline_feed(evaluator, path, at + 1, path->stage_count,
                      (NodeSet){&axis->members.items[member], 1}, false, &pipeline);
        for (Value batch = value_nodes(NULL, 1); batch.nodes.count > 0;)
            if (!pipeline_next(&pipeline, &batch.nodes) || !add_candidates(builder, &batch, member))
                return false;
    }
    return true;
}

// A stable counting sort by key. A candidate that has one key twice gets one entry.
static bool sort_entries(KeyIndex *index, Entry *entries, size_t count) {
    size_t key_count = index->keys.keys.count, kept = 0;
    uint32_t *starts = index->starts = array_zeroed(key_count + 2, sizeof *starts);
    uint32_t *latest = array_zeroed(key_count, sizeof *latest); // entry of each key, plus 1
    for (size_t i = 0; starts != NULL && latest != NULL && i < count; i++) {
        Entry entry = entries[i];
        if (latest[entry.key] > 0 && entries[latest[entry.key] - 1].member == entry.member &&
            entries[latest[entry.key] - 1].candidate == entry.candidate)
            continue;
        entries[kept++] = entry;
        latest[entry.key] = (uint32_t)kept;
        starts[entry.key + 2]++;
    }
    index->members = array_zeroed(kept, sizeof *index->members);
    index->candidates = array_zeroed(kept, sizeof *index->candidates);
    bool fine =
        starts != NULL && latest != NULL && index->members != NULL && index->candidates != NULL;
    free(latest);
    for (size_t key = 2; fine && key < key_count + 2; key++)
        starts[key] += starts[key - 1];
    for (size_t i = 0; fine && i < kept; i++) {
        uint32_t at = starts[entries[i].key + 1]++;
        index->members[at] = entries[i].member;
        index->candidates[at] = entries[i].candidate;
    }
    return fine;
}

static bool find_reaches(KeyIndex *index) {
    const AxisIndex *axis = &index->axis;
    size_t key_count = index->keys.keys.count;
    Node *reach = index->reach = array_zeroed(index->starts[key_count], sizeof *reach);
    for (size_t key = 0; reach != NULL && key < key_count; key++) {
        for (uint32_t i = index->starts[key]; i < index->starts[key + 1]; i++) {
            Node dmax = node_dmax(axis->document, axis->members.items[index->members[i]]);
            bool beaten =
                i > index->starts[key] && (reach[i - 1] < dmax) == (axis->axis == AXIS_PRECEDING);
            reach[i] = beaten ? reach[i - 1] : dmax;
        }
    }
    return reach != NULL;
}

// `all` holds the candidates, if they are indexed as a whole. The keys of candidates that the query
// would never reach are evaluated too, so an error only means that there will be no index.
static bool build(Evaluator *evaluator, const Plan *join, Type key_type, const Value *all,
                  PlanState *state) {
    state->settled = true;
    KeyIndex *index = calloc(1, sizeof *index);
    if (index == NULL)
        return out_of_memory(evaluator);
    // Numbers have no text to be hashed by.
    bool numbers = join->kind == PLAN_LOOKUP && all != NULL && item_types_of(all) == ITEMS_NUMBER;
    index->key_type = numbers ? TYPE_NUMBER : key_type;
    index->keys.borrows = join->operands[join->operand_count - 1]->type == TYPE_NODES;
    const Document *document = document_of(evaluator);
    uint64_t most = (document->count + (all != NULL ? value_count(all) : 0)) * ENTRIES_PER_NODE +
                    (document->text.length + document->values.length) / BYTES_PER_TOKEN;
    most = most < UINT32_MAX ? most : UINT32_MAX - 1;
    IndexBuilder builder = {evaluator, join, index, .most_entries = most,
                            .keys_only = join->kind == PLAN_LOOKUP && all != NULL};

    Error own = {0}, *real = evaluator->environment->error;
    evaluator->environment->error = &own;
    (void)(all != NULL ? add_candidates(&builder, all, 0) : add_members(&builder));
    bool failed, fine = end_attempt(evaluator->environment, real, &own, &failed);

    bool usable = !failed && builder.entries.count <= most && !(index->item_types & ITEMS_BOOLEAN);
    if (usable && !builder.keys_only &&
        !(sort_entries(index, builder.entries.items, builder.entries.count) &&
          (index->axis.chain == NULL || find_reaches(index))))
        fine = out_of_memory(evaluator);
    free(builder.entries.items);
    if (usable && fine)
        state->index = index;
    else
        key_index_free(index);
    return fine;
}

bool key_index_get(Evaluator *evaluator, const Plan *join, const Context *context, Type key_type,
                   const KeyIndex **index, Value *candidates) {
    PlanState *state = plan_state(evaluator, join);
    bool whole = join->shared_step == NO_STAGE;
    if (!whole && !state->settled && worth_indexing(evaluator, state->cost, 1) &&
        !build(evaluator, join, key_type, NULL, state))
        return false;
    if (state->index == NULL) {
        uint64_t before = evaluator->environment->visited;
        if (!evaluate(evaluator, join->operands[1], context, 1, candidates))
            return false;
        // Hashing them all costs about as much as going through them twice.
        size_t count = value_count(candidates);
        state->cost += whole ? count : evaluator->environment->visited - before;
        bool has_lists = join->kind == PLAN_BY_KEY && join->operands[2]->type == TYPE_SEQUENCE;
        if (whole && !state->settled && (count > FEW_CANDIDATES || has_lists) &&
            state->cost > 2 * count && !build(evaluator, join, key_type, candidates, state))
            return false;
    }
    *index = state->index;
    return true;
}
