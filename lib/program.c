// Chooses the engine for a job, and compiles the job for it.
#include "program.h"

#include "eval/operations.h"
#include "query/query.h"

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
    size_t count = job->request_count + job->field_count;
    PlanSource *sources = ARENA_NEW(arena, PlanSource, count);
    if (sources == NULL)
        return error_memory(error);
    for (size_t i = 0; i < count; i++) {
        bool field = i >= job->request_count;
        sources[i] = (PlanSource){
            (field ? job->fields[i - job->request_count] : job->requests[i]).expr, field, field};
    }
    program->plans = plans_make(sources, count, program->options.skipped_passes,
                                (ConstantFolder){operation_fold, job->strict}, arena, error);
    return program->plans != NULL;
}

static bool check_patterns(const Request *requests, size_t count, Error *error) {
    for (size_t i = 0; i < count; i++)
        if (!patterns_check(requests[i].expr, requests[i].text, error))
            return false;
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
    if (!check_patterns(job->requests, job->request_count, error) ||
        !check_patterns(job->fields, job->field_count, error))
        return NULL;
    find_needs(program);
    if (program->engine == ENGINE_STREAM) {
        error_set(error, "cannot stream");
        return NULL;
    }
    if (program->engine == ENGINE_AUTO)
        program->engine = ENGINE_TOP_DOWN;
    return program->engine != ENGINE_TOP_DOWN || make_plans(program, arena, error) ? program : NULL;
}

Engine program_engine(const Program *program) {
    return program->engine;
}

const char *engine_name(Engine engine) {
    static const char *const names[] = {"auto", "top-down", "bottom-up", "stream"};
    return names[engine];
}

void program_explain(const Program *program, Buffer *out) {
    for (size_t i = 0; program->plans != NULL && i < program->plans->root_count; i++)
        plan_explain(program->plans->roots[i], 1, out);
}
