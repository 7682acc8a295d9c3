#include "engine/slice_job.h"

#include "base/invariant.h"

static const Expr *collected_nodes(const Collector *collector, Arena *arena) {
    if (collector->comparison == NULL)
        return collector->nodes;
    return expr_filter(arena, collector->nodes, collector->comparison);
}

Yield slice_yield(const Collector *collector) {
    switch (collector->kind) {
    case COLLECT_RESULTS: // only the stream knows which distinct values it has met
        return collector->distinct ? YIELD_ITEMS : YIELD_RECORDS;
    case COLLECT_AGGREGATE:
        return YIELD_ITEMS;
    case COLLECT_REDUCTION:
        return YIELD_NUMBERS;
    case COLLECT_COUNT:
    case COLLECT_EXISTENCE: // one node completes these two, so the slice will be declined
    case COLLECT_FIRST:
        return YIELD_COUNT;
    }
    UNREACHABLE();
}

static void add_guards(SliceJob *job, const Collector *collector, const Expr *nodes) {
    const Job *whole = job->stream->job;
    Guards *guards = &job->guards;
    bool content = collector->reads_content;
    FieldRange fields = {0};
    Passing passing = PASS_WITH_TEXT;
    switch (collector->kind) {
    case COLLECT_RESULTS:
        job->writes_records |= slice_yield(collector) == YIELD_RECORDS;
        guards->never_safe |= job->writes_records && !whole->sink.takes_records;
        content = whole->queries[collector->query].content || collector->distinct;
        fields = job_fields_of(whole, collector->query);
        passing = PASS_OUTSIDE_RESULTS;
        break;
    case COLLECT_AGGREGATE:
        // The stream is handed the items, and a node of a slice means nothing to it.
        content = true;
        guards->never_safe |= collector->map->items & ITEMS_NODE && !collector->distinct;
        break;
    case COLLECT_EXISTENCE:
    case COLLECT_COUNT:
    case COLLECT_REDUCTION:
    case COLLECT_FIRST:
        break;
    }
    if (collector->map == NULL) {
        guards_add(guards, &(Query){.expr = nodes, .content = content}, passing,
                   fields.count > 0 ? whole->fields + fields.first : NULL, fields.count);
    } else {
        // A map is evaluated for each node, as a field is.
        assert(fields.count == 0);
        guards_add(guards, &(Query){.expr = nodes}, passing,
                   &(Query){.expr = collector->map, .content = content}, 1);
    }
}

static void find_clues(SliceJob *job, Arena *arena) {
    for (size_t i = 0; i < job->stream->collector_count; i++) {
        Clues more = required_clues(job->nodes[i], KINDS_ROOT, arena);
        if (!clues_add(&job->clues, &more)) {
            job->clues.count = 0;
            return;
        }
    }
    for (size_t i = 0; i < job->guards.count; i++) {
        if (job->guards.items[i].on_parent == NULL)
            continue;
        Clues more = required_clues(job->guards.items[i].on_parent, KINDS_PARENT, arena);
        job->guard_has_clues[i] = clues_add(&job->clues, &more);
    }
}

// Every guard must be about the children of the slice's parent: those with a clue, or any that a
// predicate steps to. Other guards show that the job may read deeper into an element, or go up from
// one that has been emptied.
static bool allows_pruning(const SliceJob *job) {
    for (size_t i = 0; i < job->guards.count; i++) {
        const Guard *guard = &job->guards.items[i];
        if (guard->passing != PASS_IF_PARENT_DECIDED ||
            !(job->guard_has_clues[i] || (guard->goes_by_names && guard->predicate != NULL)))
            return false;
    }
    return true;
}

// Whether an element's answer may come after all that is inside it, whatever its name.
static bool has_late_answers(const SliceJob *job) {
    for (size_t i = 0; i < job->guards.count; i++) {
        Passing passing = job->guards.items[i].passing;
        if (passing != PASS_NEVER && passing != PASS_OUTSIDE_RESULTS)
            return true;
    }
    return false;
}

const SliceJob *slice_job_make(const StreamPlan *stream, BuildOptions building,
                               unsigned skipped_passes, Arena *arena) {
    SliceJob *job = ARENA_NEW(arena, SliceJob, 1);
    const Expr **nodes = ARENA_NEW(arena, const Expr *, stream->collector_count);
    if (job == NULL || nodes == NULL || stream->collector_count == 0)
        return NULL;
    *job = (SliceJob){.stream = stream,
                      .nodes = nodes,
                      .guards.arena = arena,
                      .building = building,
                      .skipped_passes = skipped_passes};
    for (size_t i = 0; i < stream->collector_count && !job->guards.never_safe; i++) {
        nodes[i] = collected_nodes(&stream->collectors[i], arena);
        if (nodes[i] == NULL)
            return NULL;
        add_guards(job, &stream->collectors[i], nodes[i]);
    }
    if (job->guards.never_safe)
        return NULL;
    find_clues(job, arena);
    job->allows_pruning = allows_pruning(job);
    job->pays_on_one_thread = job->clues.count > 0 || has_late_answers(job);
    for (size_t id = 0; id < stream->formula_count; id++)
        job->summary_count += stream->formulas[id].kind == FORMULA_SUMMARY;
    return job;
}

// A missing expression is planned as true(), so that the plans keep their numbers.
static const PlanSet *plan_all(const SliceJob *job, PlanSource *sources, size_t count,
                               Arena *arena) {
    const Expr *always = expr_call(arena, FN_TRUE, NULL, 0);
    if (always == NULL)
        return NULL;
    for (size_t i = 0; i < count; i++)
        sources[i].expr = sources[i].expr != NULL ? sources[i].expr : always;
    return plans_make(sources, count, job->skipped_passes, job->stream->job->strict, arena,
                      &(Error){0});
}

static bool plan_search(const SliceJob *job, Arena *arena, SlicePlans *plans) {
    const Job *whole = job->stream->job;
    size_t count = job->stream->collector_count, total = 2 * count + whole->field_count;
    PlanSource *sources = ARENA_NEW(arena, PlanSource, total);
    if (sources == NULL)
        return false;
    for (size_t i = 0; i < count; i++) {
        sources[i] = (PlanSource){.expr = job->nodes[i]};
        sources[count + i] = (PlanSource){.expr = job->stream->collectors[i].map, .for_many = true};
    }
    for (size_t i = 0; i < whole->field_count; i++)
        sources[2 * count + i] =
            (PlanSource){.expr = whole->fields[i].expr, .for_many = true, .first_only = true};
    plans->search = plan_all(job, sources, total, arena);
    if (plans->search == NULL)
        return false;
    plans->nodes = plans->search->roots;
    plans->maps = plans->nodes + count;
    plans->fields = plans->maps + count;
    return true;
}

static bool plan_guards(const SliceJob *job, Arena *arena, SlicePlans *plans) {
    size_t count = job->guards.count;
    PlanSource *sources = ARENA_NEW(arena, PlanSource, 2 * count);
    if (sources == NULL)
        return false;
    for (size_t i = 0; i < count; i++) {
        sources[i] = (PlanSource){.expr = job->guards.items[i].on_ancestors};
        sources[count + i] = (PlanSource){.expr = job->guards.items[i].on_parent, .for_many = true};
    }
    plans->guards = plan_all(job, sources, 2 * count, arena);
    if (plans->guards == NULL)
        return false;
    plans->on_ancestors = plans->guards->roots;
    plans->on_parent = plans->on_ancestors + count;
    return true;
}

bool slice_job_plan(const SliceJob *job, Arena *arena, SlicePlans *plans) {
    return plan_search(job, arena, plans) && plan_guards(job, arena, plans);
}
