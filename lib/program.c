// Chooses the engine for a job, and compiles the job for it.
#include "program.h"

#include "eval/operations.h"
#include "query/query.h"

// Each formula passes over every node, where a plan's step looks only at those that reach it.
enum { MOST_FORMULAS_UNASKED = 128 };
// A pick looks at every node up to the one it wants, where a plan's range goes straight there.
enum { FARTHEST_PICK_UNASKED = 100 };

static void find_needs(Program *program) {
    const Job *job = &program->job;
    Needs *needs = &program->needs;
    Place rows = {0};
    for (size_t i = 0; i < job->request_count; i++)
        rows = place_join(
            rows, needs_add(needs, job->requests[i].expr, ROOT_PLACE, job->requests[i].content));
    for (size_t i = 0; i < job->field_count; i++)
        needs_add(needs, job->fields[i].expr, rows, job->fields[i].content);
    if (job->paths)
        needs_add_paths(needs);
    program->building = (BuildOptions){job->namespaces || needs->namespaces, needs->namespace_nodes,
                                       job->lines, job->paths};
    needs->projection.lines = job->lines;
    needs->projection.declarations = program->building.namespaces || needs->namespace_nodes;
    needs->projection.everything |=
        program->options.whole_document || program->options.skipped_passes == ALL_PASSES;
}

static bool make_plans(Program *program, Arena *arena, Error *error) {
    const Job *job = &program->job;
    size_t count = job_part_count(job);
    PlanSource *sources = ARENA_NEW(arena, PlanSource, count);
    if (sources == NULL)
        return error_memory(error);
    for (size_t i = 0; i < count; i++) {
        bool field = i >= job->request_count;
        sources[i] = (PlanSource){job_part(job, i)->expr, field, field};
    }
    program->plans = plans_make(sources, count, program->options.skipped_passes,
                                (ConstantFolder){operation_fold, job->strict}, arena, error);
    return program->plans != NULL;
}

// NULL when memory runs out.
static const char *describe_refusal(const Error *refusal, Arena *arena) {
    Buffer text = {0};
    buffer_add(&text, str_from(refusal->message));
    if (refusal->query != NULL) {
        Str part = {refusal->query + refusal->span.start, refusal->span.end - refusal->span.start};
        buffer_format(&text, ": %.*s", STR_SHOWN(part));
    }
    const char *copy = text.failed ? NULL : arena_copy(arena, buffer_text(&text));
    buffer_free(&text);
    return copy;
}

// Why loading is the better choice for a job that can stream, or NULL.
static const char *reason_to_load(const StreamPlan *stream) {
    if (stream->output_count == 1 && stream->outputs[0].subtree &&
        stream->formulas[stream->outputs[0].formula].kinds == KINDS_ROOT)
        return "the query reads the content of the root";
    for (size_t i = 0; i < stream->formula_count; i++)
        if (stream->formulas[i].kind != FORMULA_LAST &&
            stream->formulas[i].high > FARTHEST_PICK_UNASKED)
            return "with positions so far off, streaming would be slower";
    return stream->formula_count > MOST_FORMULAS_UNASKED
               ? "with so many steps, streaming would be slower"
               : NULL;
}

static bool choose_engine(Program *program, Arena *arena, Error *error) {
    const EngineOptions *options = &program->options;
    bool asked = options->engine != ENGINE_AUTO, refused;
    program->reason = "it was asked for";
    if (asked && options->engine != ENGINE_STREAM)
        return true;
    program->engine = ENGINE_TOP_DOWN;
    if (!asked && (options->whole_document || options->skipped_passes == ALL_PASSES)) {
        program->reason = options->whole_document ? "the whole document is wanted"
                                                  : "the plan runs as translated";
        return true;
    }
    Error failure = {0};
    const StreamPlan *stream = stream_compile(&program->job, options->skipped_passes, arena,
                                              &refused, asked ? error : &failure);
    if (stream == NULL) {
        program->reason = refused && !asked ? describe_refusal(&failure, arena) : NULL;
        return program->reason != NULL || error_memory(error);
    }
    if (!asked && (program->reason = reason_to_load(stream)) != NULL)
        return true;
    program->reason = asked ? program->reason : "the query runs in one pass";
    program->engine = ENGINE_STREAM;
    program->stream = stream;
    program->plans = stream->plans;
    return true;
}

const Program *program_compile(const Job *job, const EngineOptions *options, Arena *arena,
                               Error *error) {
    Program *program = ARENA_NEW(arena, Program, 1);
    if (program == NULL) {
        error_memory(error);
        return NULL;
    }
    *program = (Program){.job = *job, .options = *options, .engine = options->engine};
    for (size_t i = 0; i < job_part_count(job); i++)
        if (!patterns_check(job_part(job, i)->expr, job_part(job, i)->text, error))
            return NULL;
    find_needs(program);
    return choose_engine(program, arena, error) &&
                   (program->engine != ENGINE_TOP_DOWN || make_plans(program, arena, error))
               ? program
               : NULL;
}

Engine program_engine(const Program *program) {
    return program->engine;
}

const char *engine_name(Engine engine) {
    static const char *const names[] = {"auto", "top-down", "bottom-up", "stream"};
    return names[engine];
}

static void explain_rule(const ProjectionRule *rule, Buffer *out) {
    Str element = rule->element.data != NULL ? rule->element : STR("*");
    Str attribute = rule->attribute.data != NULL ? rule->attribute : STR("*");
    buffer_format(out, "%.*s%s", STR_SHOWN(element),
                  rule->keep == KEEP_SUBTREE ? " with its content" : "");
    if (rule->keep == KEEP_ATTRIBUTE)
        buffer_format(out, "/@%.*s", STR_SHOWN(attribute));
}

static void explain_projection(const Projection *projection, Buffer *out) {
    buffer_add(out, STR("stores: "));
    if (projection->everything || projection->rule_count == 0)
        buffer_add(out, projection->everything ? STR("every node") : STR("the root"));
    for (size_t i = 0; i < projection->rule_count && !projection->everything; i++) {
        buffer_add(out, i > 0 ? STR(", ") : STR(""));
        explain_rule(&projection->rules[i], out);
    }
    buffer_add(out, projection->ancestors && !projection->everything
                        ? STR(", and their ancestors\n")
                        : STR("\n"));
}

void program_explain(const Program *program, Buffer *out) {
    const Job *job = &program->job;
    for (size_t i = 0; i < job_part_count(job); i++) {
        bool field = i >= job->request_count;
        buffer_add(out, field ? STR("field: ") : STR("normal form: "));
        query_unparse(job_part(job, i)->expr, out);
        buffer_add_char(out, '\n');
        if (program->engine == ENGINE_TOP_DOWN) {
            buffer_add(out, STR("plan:\n"));
            plan_explain(program->plans->roots[i], 1, out);
        }
    }
    if (program->engine == ENGINE_STREAM) {
        buffer_add(out, STR("plan:\n"));
        stream_explain(program->stream, out);
    } else if (program->engine == ENGINE_BOTTOM_UP) {
        buffer_add(out, STR("plan: a table for each part of each predicate, innermost first\n"));
    }
    buffer_format(out, "engine: %s\nwhy: %s\n", engine_name(program->engine), program->reason);
    explain_projection(&program->needs.projection, out);
    buffer_add(out, STR("memory depends on: "));
    if (program->engine == ENGINE_STREAM)
        stream_explain_memory(program->stream, out);
    else
        buffer_add(out, STR("all that is stored"));
    buffer_add_char(out, '\n');
}
