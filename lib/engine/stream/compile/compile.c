// A job as collectors. A query that selects nodes has one, which sends them to the sink. In a
// scalar query each use of a node-set gets one, which fills a slot. A map counts as a node-set.
#include "engine/stream/compile/compiler.h"

#include "value/operations.h"

// Each formula passes over every node, where a plan's step looks only at those that reach it.
enum { MOST_FORMULAS_UNASKED = 128 };
// following::a[k] counts k nodes from each context, where a plan's range goes straight there.
enum { FARTHEST_POSITION_UNASKED = 100 };

typedef ARRAY(PlanSource) Sources;

typedef struct {
    Compiler compiler;
    const Job *job;
    ARRAY(Collector) collectors;
    Sources sources, term_sources; // of StreamPlan.plans and of StreamPlan.term_plans
    size_t most_terms;
    size_t query;     // the one being compiled
    const char *text; // of the query or the field being compiled
} JobCompiler;

// Gives the index that its plan will have.
static size_t add_source(JobCompiler *job, Sources *sources, PlanSource source) {
    job->compiler.out_of_memory |= source.expr == NULL || !ARRAY_PUSH(*sources, source);
    return sources->count - 1;
}

static bool refuse(JobCompiler *job, Span span, const char *reason) {
    cannot_stream(&job->compiler, span, reason);
    return false;
}

static bool add_collector(JobCompiler *job, Collector collector) {
    if (collector.formula == NO_FORMULA)
        return false;
    if (job->collectors.count == MAX_FORMULAS)
        return refuse(job, (Span){0}, "the query has too many paths");
    collector.query = job->query;
    job->compiler.out_of_memory |= !ARRAY_PUSH(job->collectors, collector);
    return !job->compiler.out_of_memory;
}

static bool add_map_collector(JobCompiler *job, Collector collector, Map map, bool content) {
    Compiler *compiler = &job->compiler;
    Selection nodes = select_nodes(compiler, map.nodes);
    collector.formula = nodes.formula;
    collector.nodes = map.nodes;
    collector.map = map.body;
    collector.distinct = map.distinct;
    collector.computations = ARENA_NEW(compiler->arena, Computation, 1);
    collector.computation_count = 1;
    compiler->out_of_memory |= collector.computations == NULL;
    if (nodes.formula == NO_FORMULA || compiler->out_of_memory)
        return false;
    if (map.body->uses & USES_SIZE)
        return refuse(job, map.body->span, "this needs the number of nodes");
    return compile_computation(compiler, map.body, nodes, (Use){.content = content || map.distinct},
                               "this reads too far outside its node", collector.computations) &&
           add_collector(job, collector);
}

// `on_node` is a function of the context node, for the first of `nodes`; `on_none` is a constant.
static bool add_first_collector(JobCompiler *job, const Expr *nodes, const Expr *on_node,
                                const Expr *on_none) {
    Compiler *compiler = &job->compiler;
    Selection selection = select_nodes(compiler, nodes);
    Collector collector = {.kind = COLLECT_FIRST,
                           .formula = selection.formula,
                           .nodes = nodes,
                           .computations = ARENA_NEW(compiler->arena, Computation, 1),
                           .computation_count = 1,
                           .plan = add_source(job, &job->sources, (PlanSource){.expr = on_none})};
    compiler->out_of_memory |= collector.computations == NULL || on_node == NULL;
    if (selection.formula == NO_FORMULA || compiler->out_of_memory ||
        !compile_computation(compiler, on_node, selection, (Use){0},
                             "this reads too far outside its node", collector.computations))
        return false;
    collector.reads_content = collector.computations->reads_content;
    return add_collector(job, collector);
}

// What string(), name() or number() gives for an empty node-set.
static const Expr *value_of_no_node(Compiler *compiler, Type type) {
    if (type == TYPE_STRING)
        return new_empty_string(compiler);
    return new_expr(compiler, (Expr){.kind = EXPR_NUMBER, .type = TYPE_NUMBER, .number = NAN});
}

// For an operation with a node-set among its operands.
static bool add_slot_collector(JobCompiler *job, const Expr *expr) {
    Compiler *compiler = &job->compiler;
    Collector collector = {.kind = COLLECT_EXISTENCE};
    collector.nodes = tested_nodes(compiler, expr, &collector.comparison);
    if (collector.nodes != NULL) {
        collector.formula =
            compared(compiler, select_nodes(compiler, collector.nodes), collector.comparison);
        return add_collector(job, collector);
    }
    switch (expr->kind == EXPR_CALL ? function_info[expr->function].node_use : NODE_USE_ALL) {
    case NODE_USE_COUNT:
        collector.kind = COLLECT_COUNT;
        break;
    case NODE_USE_REDUCTION:
        collector.kind = COLLECT_REDUCTION;
        break;
    case NODE_USE_FIRST:
        return add_first_collector(
            job, expr->operands[0],
            with_operand(compiler, expr, 0, new_context(compiler, expr->span)),
            value_of_no_node(compiler, expr->type));
    case NODE_USE_ALL:
    case NODE_USE_NONE:
    case NODE_USE_EXISTENCE: // boolean() is a test
        return refuse(job, expr->span, "this needs all the nodes at once");
    }
    collector.nodes = expr->operands[0];
    collector.formula = select_nodes(compiler, collector.nodes).formula;
    collector.reads_content = collector.holds_content = expr_reads_values(expr);
    collector.function = expr->function;
    return add_collector(job, collector);
}

// Whether it is a function that an Aggregate computes, of a map.
static bool is_aggregate(Compiler *compiler, const Expr *expr, Map *map) {
    return expr->kind == EXPR_CALL && expr->operand_count == 1 &&
           expr->operands[0]->type == TYPE_SEQUENCE && !expr_is_call(expr, FN_BOOLEAN) &&
           function_info[expr->function].node_use != NODE_USE_ALL &&
           expr_as_map(compiler, expr->operands[0], map);
}

// The scalar with a slot for each use of a node-set. It is `conditional` if it may not be reached.
static const Expr *over_slots(JobCompiler *job, const Expr *expr, bool conditional) {
    Compiler *compiler = &job->compiler;
    const Expr *test = some_as_test(compiler, expr);
    expr = without_node_set_members(compiler, test != NULL ? test : expr);
    Form form = form_of(expr);
    if (form != FORM_OPERATION && form != FORM_CONDITIONAL) {
        refuse_opaque(compiler, expr);
        return NULL;
    }
    TextTest text;
    if (!expr->can_fail && expr_is_summarised(expr, &text)) {
        const Expr *slot = new_slot(compiler, expr, job->collectors.count);
        const Expr *on_none = text_test_on(compiler, expr, &text, new_empty_string(compiler));
        return add_first_collector(job, text.nodes, text_test_on_self(compiler, expr, &text),
                                   on_none)
                   ? slot
                   : NULL;
    }
    Map map;
    bool aggregates = is_aggregate(compiler, expr, &map);
    if (aggregates || has_node_set_operand(expr)) {
        const Expr *slot = new_slot(compiler, expr, job->collectors.count);
        Collector aggregate = {.kind = COLLECT_AGGREGATE, .function = expr->function};
        if (conditional && expr->can_fail && !compiler->ignores_errors)
            refuse(job, expr->span, "this may fail, and only the end shows whether it is reached");
        else if (aggregates ? add_map_collector(job, aggregate, map, expr_reads_values(expr))
                            : add_slot_collector(job, expr))
            return slot;
        return NULL;
    }
    Expr parts = *expr;
    parts.operands = ARENA_NEW(compiler->arena, const Expr *, expr->operand_count);
    compiler->out_of_memory |= parts.operands == NULL;
    for (size_t i = 0; i < expr->operand_count; i++) {
        bool skippable = conditional || (form == FORM_CONDITIONAL && i > 0);
        if (parts.operands == NULL ||
            (parts.operands[i] = over_slots(job, expr->operands[i], skippable)) == NULL)
            return NULL;
    }
    return new_expr(compiler, parts);
}

static bool add_fields(JobCompiler *job, Selection rows, Collector *collector) {
    Compiler *compiler = &job->compiler;
    FieldRange own = job_fields_of(job->job, job->query);
    collector->computation_count = own.count;
    collector->computations = ARENA_NEW(compiler->arena, Computation, own.count);
    compiler->out_of_memory |= collector->computations == NULL;
    for (size_t i = 0; i < own.count && !compiler->out_of_memory; i++) {
        const Query *field = &job->job->fields[own.first + i];
        job->text = field->text;
        if (field->expr->uses & USES_SIZE)
            return refuse(job, field->expr->span, "this field needs the number of rows");
        if (field->expr->uses & USES_VARIABLES)
            return refuse(job, field->expr->span, "this field also serves rows that are no nodes");
        if (!compile_computation(compiler, field->expr, rows, (Use){field->content, true},
                                 "outside its row's node a field may only test a path, count it or "
                                 "take its first node",
                                 &collector->computations[i]))
            return false;
    }
    return !compiler->out_of_memory;
}

static bool add_query(JobCompiler *job, const Query *query, StreamQuery *compiled) {
    Compiler *compiler = &job->compiler;
    const Expr *expr = query->expr;
    Collector results = {.kind = COLLECT_RESULTS};
    Map map;
    job->text = query->text;
    compiled->collector = job->collectors.count;
    if (!admit_size(compiler, expr))
        return false;
    if (expr->type == TYPE_NODES) {
        Selection rows = select_nodes(compiler, expr);
        results.formula = rows.formula;
        results.nodes = expr;
        results.reads_content = results.holds_content = query->content;
        return rows.formula != NO_FORMULA && add_fields(job, rows, &results) &&
               add_collector(job, results);
    }
    if (expr->type == TYPE_SEQUENCE && job_fields_of(job->job, job->query).count > 0)
        return refuse(job, expr->span, "fields stream only for a node-set");
    if (expr->type == TYPE_SEQUENCE && expr_as_map(compiler, expr, &map))
        return add_map_collector(job, results, map, query->content);
    compiled->scalar = over_slots(job, expr, false);
    if (compiled->scalar != NULL)
        compiled->plan = add_source(job, &job->sources, (PlanSource){.expr = compiled->scalar});
    return compiled->scalar != NULL;
}

// Sets marks[id] for each formula that the collectors need, with or without piecemeal forms.
static void mark_needed(const JobCompiler *job, bool piecemeal, bool *marks) {
    for (size_t i = 0; i < job->collectors.count; i++) {
        const Collector *collector = &job->collectors.items[i];
        marks[collector->formula] = true;
        for (size_t j = 0; j < collector->computation_count; j++)
            mark_terms(&collector->computations[j], piecemeal, marks);
    }
    for (size_t id = job->compiler.formulas.count; id-- > 0;)
        if (marks[id])
            mark_references(&job->compiler.formulas.items[id], piecemeal, marks);
}

static void plan_computation(JobCompiler *job, Computation *computation, bool is_field) {
    if (!computation_is_node(computation))
        computation->plan =
            computation->term_count > 0
                ? add_source(job, &job->term_sources,
                             (PlanSource){computation->expr, true, is_field})
                : add_source(job, &job->sources, (PlanSource){computation->expr, true, is_field});
    for (Term *term = computation->terms; term < computation->terms + computation->term_count;
         term++)
        if (term->expr != NULL)
            term->plan = add_source(
                job, &job->sources,
                (PlanSource){.expr = term->expr, .for_many = term->kind == TERM_REDUCTION});
    if (computation->term_count > job->most_terms)
        job->most_terms = computation->term_count;
    if (computation->piecemeal != NULL)
        plan_computation(job, computation->piecemeal, is_field);
}

// Copies the formulas and the collectors into the arena, and lists what needs a plan.
static bool finish(JobCompiler *job, StreamPlan *plan) {
    const Compiler *compiler = &job->compiler;
    size_t count = compiler->formulas.count;
    bool *always = ARENA_NEW(compiler->arena, bool, count);
    bool *ever = ARENA_NEW(compiler->arena, bool, count);
    Formula *formulas = ARENA_NEW(compiler->arena, Formula, count);
    Collector *collectors = ARENA_NEW(compiler->arena, Collector, job->collectors.count);
    if (always == NULL || ever == NULL || formulas == NULL || collectors == NULL)
        return false;
    mark_needed(job, false, always);
    mark_needed(job, true, ever);
    for (size_t id = 0; id < count; id++) {
        formulas[id] = compiler->formulas.items[id];
        formulas[id].need = always[id] ? NEEDED_ALWAYS : ever[id] ? NEEDED_PIECEMEAL : NEEDED_NEVER;
        if (ever[id] && formulas[id].kind == FORMULA_PREDICATE)
            plan_computation(job, &formulas[id].computation, false);
    }
    for (size_t i = 0; i < job->collectors.count; i++) {
        collectors[i] = job->collectors.items[i];
        for (size_t j = 0; j < collectors[i].computation_count; j++)
            plan_computation(job, &collectors[i].computations[j],
                             collectors[i].kind == COLLECT_RESULTS && collectors[i].map == NULL);
    }
    plan->job = job->job;
    plan->formulas = formulas;
    plan->formula_count = count;
    plan->collectors = collectors;
    plan->collector_count = job->collectors.count;
    plan->most_terms = job->most_terms;
    return !compiler->out_of_memory;
}

static bool make_plans(const JobCompiler *job, unsigned skipped_passes, StreamPlan *plan,
                       Error *error) {
    Arena *arena = job->compiler.arena;
    bool strict = job->job->strict;
    plan->plans =
        plans_make(job->sources.items, job->sources.count, skipped_passes, strict, arena, error);
    if (plan->plans == NULL || job->term_sources.count == 0)
        return plan->plans != NULL;
    plan->term_plans = plans_make(job->term_sources.items, job->term_sources.count, skipped_passes,
                                  strict, arena, error);
    return plan->term_plans != NULL;
}

static void free_compiler(JobCompiler *job) {
    free(job->compiler.formulas.items);
    free(job->collectors.items);
    free(job->sources.items);
    free(job->term_sources.items);
}

bool stream_would_accept_but_for_errors(const Job *job, Arena *arena) {
    JobCompiler compiling = {.compiler = {.arena = arena, .ignores_errors = true}, .job = job};
    bool fine = true;
    for (; fine && compiling.query < job->query_count; compiling.query++)
        fine = add_query(&compiling, &job->queries[compiling.query], &(StreamQuery){0});
    free_compiler(&compiling);
    return fine;
}

const StreamPlan *stream_compile(const Job *job, unsigned skipped_passes, Arena *arena,
                                 bool *refused, Error *error) {
    JobCompiler compiling = {.compiler.arena = arena, .job = job};
    Compiler *compiler = &compiling.compiler;
    StreamPlan *plan = ARENA_NEW(arena, StreamPlan, 1);
    StreamQuery *queries = ARENA_NEW(arena, StreamQuery, job->query_count);
    bool fine = plan != NULL && queries != NULL;
    for (; fine && compiling.query < job->query_count; compiling.query++)
        fine = add_query(&compiling, &job->queries[compiling.query], &queries[compiling.query]);
    *refused = !fine && compiler->refusal != NULL && !compiler->out_of_memory;
    if (*refused)
        error_in_query(error, compiler->span.end > 0 ? compiling.text : NULL, compiler->span,
                       "cannot stream: %s", compiler->refusal);
    fine = fine && finish(&compiling, plan) && make_plans(&compiling, skipped_passes, plan, error);
    free_compiler(&compiling);
    if (!fine) {
        error_memory(error); // unless another failure is there already
        return NULL;
    }
    plan->queries = queries;
    return plan;
}

// Whether a term is the content of an ancestor. All that may be one would be held, up to the root.
static bool reads_ancestors_content(const StreamPlan *plan, const Computation *computation) {
    for (size_t i = 0; i < computation->term_count; i++) {
        const Formula *step = &plan->formulas[computation->terms[i].formula];
        if (step->kind != FORMULA_GATHER || !step->wants_content)
            continue;
        Axis axis = step->axis;
        while (!step->is_last_step) {
            step = &plan->formulas[step->operand];
            axis = step->axis != AXIS_SELF ? step->axis : axis;
        }
        if (computation->terms[i].kind == TERM_FIRST &&
            (axis == AXIS_PARENT || axis_is_ancestral(axis)))
            return true;
    }
    return false;
}

// As in string(/), and unlike in contains(/, 'x').
static bool holds_root_content(const StreamPlan *plan, const Collector *collector) {
    if (collector->kind == COLLECT_RESULTS || !collector->reads_content ||
        plan->formulas[collector->formula].kinds != KINDS_ROOT)
        return false;
    const Computation *piecemeal =
        collector->computation_count > 0 ? collector->computations->piecemeal : NULL;
    return piecemeal == NULL || piecemeal->terms[0].kind != TERM_SUMMARY;
}

static bool counts_outside(const Computation *computation) {
    for (size_t i = 0; i < computation->term_count; i++)
        if (computation->terms[i].kind == TERM_COUNT)
            return true;
    return false;
}

// A term is evaluated for each context, where a plan keeps what many of them share.
static bool walks_outside(const Computation *computation) {
    for (size_t i = 0; i < computation->term_count; i++)
        if (computation->terms[i].kind == TERM_FIRST &&
            expr_is_call(computation->terms[i].expr, FN_INNER_TEXT))
            return true;
    return false;
}

// NULL if there is none.
static const char *reason_to_load_for(const StreamPlan *plan, const Computation *computation) {
    if (reads_ancestors_content(plan, computation))
        return "the query reads the content of an ancestor";
    return walks_outside(computation)
               ? "with inner-text() of a node outside, streaming would be slower"
               : NULL;
}

const char *stream_reason_to_load(const StreamPlan *plan) {
    if (plan->collector_count == 1 && holds_root_content(plan, plan->collectors))
        return "the query reads the content of the root";
    const char *reason;
    for (size_t i = 0; i < plan->collector_count; i++)
        for (size_t j = 0; j < plan->collectors[i].computation_count; j++)
            if ((reason = reason_to_load_for(plan, &plan->collectors[i].computations[j])) != NULL)
                return reason;
    size_t count = 0;
    for (const Formula *formula = plan->formulas; formula < plan->formulas + plan->formula_count;
         formula++) {
        if (formula->need != NEEDED_ALWAYS)
            continue;
        if (formula->kind != FORMULA_NEAR_END && formula->range.high > FARTHEST_POSITION_UNASKED)
            return "with positions so far off, streaming would be slower";
        if ((reason = reason_to_load_for(plan, &formula->computation)) != NULL)
            return reason;
        if (counts_outside(&formula->computation))
            return "with a predicate that counts outside its node, streaming would be slower";
        count++;
    }
    return count > MOST_FORMULAS_UNASKED ? "with so many steps, streaming would be slower" : NULL;
}

bool stream_stops_at_a_scalar(const StreamPlan *plan) {
    for (size_t i = 0; i < plan->job->query_count; i++)
        if (plan->queries[i].scalar != NULL)
            return plan->job->stop_early;
    return false;
}
