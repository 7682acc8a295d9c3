// Work shared within and between queries: common subexpressions, found by hash-consing, and one
// traversal for several (AXIL's ⊗). Linear in the plans.
#include "plan/planner.h"

#include "base/intern.h"

typedef struct {
    uint32_t count; // of plans, and of beginnings of paths, with one identity
    Plan *shared;   // the plan that now stands for them all
} Occurrences;

// An identity is the interned description of a plan, in which its operands appear as their own
// identities.
typedef struct {
    Interner identities;
    ARRAY(Occurrences) seen; // by identity
    Buffer key;              // the description being written
} Sharing;

static void add_word(Buffer *key, uint64_t word) {
    buffer_add(key, (Str){(const char *)&word, sizeof word});
}

static void add_text(Buffer *key, Str text) {
    add_word(key, text.data != NULL ? text.length : UINT64_MAX);
    buffer_add(key, text);
}

static void add_test(Buffer *key, const NodeTest *test) {
    add_word(key, test->kinds);
    add_text(key, test->prefix);
    add_text(key, test->local);
    add_text(key, test->uri);
}

static void add_constant(Buffer *key, Value value) {
    if (value.type == TYPE_STRING) {
        add_text(key, value.string);
    } else {
        double packed = value_packed(value);
        buffer_add(key, (Str){(const char *)&packed, sizeof packed});
    }
}

// Ends the description with the operands, and gives its identity.
static uint32_t identify(Planner *planner, uint64_t space, Plan *const *operands, size_t count) {
    Sharing *sharing = planner->pass_state;
    for (size_t i = 0; i < count; i++)
        add_word(&sharing->key, operands[i]->identity);
    uint32_t id = intern(&sharing->identities, space, buffer_text(&sharing->key));
    sharing->key.length = 0;
    planner->failed |=
        id == NOT_INTERNED || sharing->key.failed || !ARRAY_EXTEND(sharing->seen, (size_t)id + 1);
    return id;
}

// Of the path that has the identity `before`, and then this stage.
static uint32_t identify_stage(Planner *planner, uint32_t before, const Stage *stage) {
    Buffer *key = &((Sharing *)planner->pass_state)->key;
    add_word(key, stage->kind | stage->navigation << 8 | stage->axis << 16 | stage->reverse << 24);
    add_word(key, stage->filter_count);
    if (stage->test != NULL)
        add_test(key, stage->test);
    return identify(planner, (uint64_t)before + 1, stage->operands, stage->operand_count);
}

static Occurrences *occurrences(Planner *planner, uint32_t id) {
    return &((Sharing *)planner->pass_state)->seen.items[id];
}

static Plan *count_occurrences(Planner *planner, Plan *plan) {
    Buffer *key = &((Sharing *)planner->pass_state)->key;
    if (plan->kind == PLAN_PATH) {
        plan->identity = plan->operands[0]->identity;
    } else {
        Operation operation = plan->operation;
        add_word(key, plan->kind | plan->type << 8 | plan->fold << 16 | plan->key_type << 24);
        add_word(key, operation.kind | operation.op << 8 | operation.function << 16);
        add_word(key, plan->index | (uint64_t)plan->variable << 32);
        if (plan->kind == PLAN_CONSTANT)
            add_constant(key, plan->constant);
        plan->identity = identify(planner, 0, plan->operands, plan->operand_count);
        if (!planner->failed)
            occurrences(planner, plan->identity)->count++;
    }
    for (size_t i = 0; i < plan->stage_count && !planner->failed; i++) {
        plan->identity = identify_stage(planner, plan->identity, &plan->stages[i]);
        if (!planner->failed)
            occurrences(planner, plan->identity)->count++;
    }
    return plan;
}

static Plan *shared_as(Planner *planner, uint32_t id, Plan *plan) {
    Occurrences *seen = occurrences(planner, id);
    if (seen->shared == NULL && plan != NULL)
        seen->shared = plan_wrap(planner, plan->uses == 0 ? PLAN_ONCE : PLAN_CACHE, plan);
    if (seen->shared != NULL)
        seen->shared->identity = id;
    return seen->shared;
}

// Cuts the path wherever another that began the same way ends or parts from it, so that //a[@k]/b
// and //a[@k]/c both start from one evaluation of //a[@k].
static Plan *share_beginnings(Planner *planner, Plan *path) {
    Plan *source = path->operands[0];
    StageList stages = {0};
    Shape shape = shape_of(source);
    uint32_t id = identify_stage(planner, source->identity, &path->stages[0]);
    for (size_t i = 0; i < path->stage_count && !planner->failed; i++) {
        bool last = i + 1 == path->stage_count;
        uint32_t next = last ? id : identify_stage(planner, id, &path->stages[i + 1]);
        if (planner->failed)
            break;
        stages_add(planner, &stages, path->stages[i]);
        shape = shape_after(shape, &path->stages[i]);
        uint32_t count = occurrences(planner, id)->count;
        if (count > 1 && shape.ordered && (last || occurrences(planner, next)->count < count))
            source = shared_as(planner, id, plan_path(planner, source, &stages));
        id = next;
    }
    Plan *result = source == path->operands[0] ? plan_restage(planner, path, &stages)
                                               : plan_path(planner, source, &stages);
    if (result != NULL)
        result->identity = path->identity;
    return result;
}

static Plan *share(Planner *planner, Plan *plan) {
    if (plan->kind == PLAN_PATH && plan->uses == 0)
        return share_beginnings(planner, plan);
    bool costly = (plan->kind == PLAN_FOLD || plan->kind == PLAN_LOOKUP) &&
                  plan->type != TYPE_NODES &&
                  (plan->uses == 0 || (plan->uses == USES_NODE && plan_overlaps(plan)));
    return costly && occurrences(planner, plan->identity)->count > 1
               ? shared_as(planner, plan->identity, plan)
               : plan;
}

// Sets the identities, and then runs `rewrite`, if there is one, with their counts at hand.
static void with_identities(Planner *planner, Rewrite *rewrite) {
    Sharing sharing = {0};
    planner->pass_state = &sharing;
    planner_rewrite(planner, count_occurrences);
    if (rewrite != NULL)
        planner_rewrite(planner, rewrite);
    planner->pass_state = NULL;
    intern_free(&sharing.identities);
    free(sharing.seen.items);
    buffer_free(&sharing.key);
}

void assign_identities(Planner *planner) {
    with_identities(planner, NULL);
}

bool stages_are_identical(const Stage *a, const Stage *b) {
    bool same = a->kind == b->kind && a->navigation == b->navigation && a->axis == b->axis &&
                a->reverse == b->reverse && a->filter_count == b->filter_count &&
                a->operand_count == b->operand_count &&
                (!stage_has_axis(a) || node_tests_equal(a->test, b->test));
    for (size_t i = 0; same && i < a->operand_count; i++)
        same = a->operands[i]->identity == b->operands[i]->identity;
    return same;
}

// Precondition: the parts are written the same, and depend at most on the context node.
void share_subplans(Planner *planner) {
    with_identities(planner, share);
}

static bool scans_document(const Plan *plan) {
    return plan->kind == PLAN_PATH && plan->operands[0]->kind == PLAN_ROOT &&
           plan->stages[0].kind == STAGE_NAVIGATE && plan->stages[0].axis == AXIS_DESCENDANT &&
           plan->stages[0].navigation == NAVIGATE_PLAIN;
}

static Plan *count_scans(Planner *planner, Plan *plan) {
    *(size_t *)planner->pass_state += scans_document(plan);
    return plan;
}

static Plan *join_traversal(Planner *planner, Plan *plan) {
    PlanSet *set = planner->set;
    if (!scans_document(plan) || set->scan_count == MAX_SCANS)
        return plan;
    Plan *scan = plan_make(planner, (Plan){.kind = PLAN_SCAN,
                                           .type = TYPE_NODES,
                                           .index = set->scan_count,
                                           .test_text = plan->stages[0].test_text});
    set->scans[set->scan_count++] = plan->stages[0].test;
    if (scan == NULL || plan->stage_count == 1)
        return scan;
    plan->operands[0] = scan;
    plan->stages++;
    plan->stage_count--;
    return plan;
}

// Precondition: there are several queries, and several paths that start with the root's
// descendants. One query keeps its own traversal, which can stop early.
void share_traversal(Planner *planner) {
    size_t scans = 0, queries = 0;
    for (size_t i = 0; i < planner->set->root_count; i++)
        queries += !planner->sources[i].for_many;
    planner->pass_state = &scans;
    planner_rewrite(planner, count_scans);
    planner->pass_state = NULL;
    if (queries > 1 && scans > 1)
        planner_rewrite(planner, join_traversal);
}
