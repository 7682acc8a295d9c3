// Chooses the engine for a job, and compiles the job for it.
#include "engine/compiled_job.h"

#include "base/invariant.h"
#include "engine/bottom_up/bottom_up.h"
#include "engine/loaded.h"
#include "plan/simplify.h"
#include "query/query.h"
#include "value/operations.h"

static bool reads_filenames(const Job *job) {
    for (size_t i = 0; i < job_part_count(job); i++)
        if (expr_function_flags(job_part(job, i)->expr) & FUNCTION_READS_FILES)
            return true;
    return false;
}

// Works out what must be stored: what the sink reads, and what the expressions do.
static void find_needs(CompiledJob *compiled) {
    Job *job = &compiled->job;
    Needs *needs = &compiled->needs;
    Place rows = {0};
    for (size_t i = 0; i < job->query_count; i++) {
        Place place = needs_add(needs, job->queries[i].expr, ROOT_PLACE,
                                job->queries[i].content && !job->queries[i].only_span);
        rows = job->own_fields != NULL ? place : place_union(rows, place);
        // Fields that serve every query are added once, for all their rows.
        if (job->own_fields == NULL && i + 1 < job->query_count)
            continue;
        FieldRange own = job_fields_of(job, i);
        for (size_t j = own.first; j < own.first + own.count; j++)
            needs_add(needs, job->fields[j].expr, rows, job->fields[j].content);
    }
    compiled->computes_paths = needs->paths;
    if (job->paths)
        needs_add_paths(needs);
    job->paths |= needs->paths;
    job->namespaces |= needs->namespaces || needs->namespace_nodes;
    job->columns |= needs->columns;
    // Which of several inputs a node comes from is stored with its line.
    job->lines |=
        needs->lines || job->columns || job->spans || (job->slurps && reads_filenames(job));

    compiled->building = (BuildOptions){.namespaces = job->namespaces,
                                        .namespace_nodes = needs->namespace_nodes,
                                        .lines = job->lines,
                                        .ordinals = job->paths,
                                        .columns = job->columns,
                                        .spans = job->spans};
    needs->projection.ancestors |= job->ancestors;
    needs->projection.lines = job->lines;
    needs->projection.columns = job->columns;
    needs->projection.spans = job->spans;
    needs->projection.ignores_values = !needs->attribute_values;
    needs->projection.declarations = job->namespaces;
    if (compiled->options.whole_document || compiled->options.skipped_passes == ALL_PASSES)
        needs_add_everything(needs);
    needs->projection.bare_subtrees = !needs->whole_subtrees && !job->markup;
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

static void use_stream(CompiledJob *compiled, const StreamPlan *stream, const char *reason,
                       Arena *arena) {
    compiled->engine = ENGINE_STREAM;
    compiled->stream = stream;
    compiled->plans = stream->plans;
    // A slice's paths have holes, which a printer can leave but path() cannot.
    if (!compiled->computes_paths && !compiled->options.without_slices)
        compiled->slices =
            slice_job_make(stream, compiled->building, compiled->options.skipped_passes, arena);
    compiled->reason = reason;
}

static bool use_top_down(CompiledJob *compiled, const char *reason, Arena *arena, Error *error) {
    compiled->engine = ENGINE_TOP_DOWN;
    compiled->reason = reason;
    compiled->plans = loaded_plans(&compiled->job, compiled->options.skipped_passes, arena, error);
    return compiled->plans != NULL;
}

static bool use_bottom_up(CompiledJob *compiled, const char *reason, Error *error) {
    const Job *job = &compiled->job;
    compiled->engine = ENGINE_BOTTOM_UP;
    compiled->reason = reason;
    for (size_t i = 0; i < job_part_count(job); i++)
        if (!bottom_up_accepts(job_part(job, i)->expr, job_part(job, i)->text, error))
            return false;
    return true;
}

// Streams whatever can, unless loading is wanted or is sure to be faster.
static bool choose_engine(CompiledJob *compiled, Arena *arena, Error *error) {
    const EngineOptions *options = &compiled->options;
    if (options->whole_document)
        return use_top_down(compiled, "the whole document is wanted", arena, error);
    if (options->skipped_passes == ALL_PASSES)
        return use_top_down(compiled, "the plan runs as translated", arena, error);
    Error failure = {0};
    bool refused = false;
    const StreamPlan *stream =
        stream_compile(&compiled->job, options->skipped_passes, arena, &refused, &failure);
    if (stream == NULL) {
        const char *refusal = refused ? describe_refusal(&failure, arena) : NULL;
        return refusal != NULL ? use_top_down(compiled, refusal, arena, error)
                               : error_memory(error);
    }
    const char *reason = stream_reason_to_load(stream);
    if (reason != NULL)
        return use_top_down(compiled, reason, arena, error);
    use_stream(compiled, stream, "the query can be answered as the input is read", arena);
    return true;
}

static bool is_no_computed_pattern(void *state, const Expr *part) {
    (void)state;
    return !(expr_is_call(part, FN_MATCHES) || expr_is_call(part, FN_REPLACE)) || !part->can_fail;
}

static bool has_computed_pattern(const Job *job) {
    for (size_t i = 0; i < job_part_count(job); i++)
        if (!expr_all_parts(job_part(job, i)->expr, is_no_computed_pattern, NULL))
            return true;
    return false;
}

// A stream would try the pattern of `//on or //a[matches(., @p)]` before it knew whether the query
// reaches it, and so might fail where other engines do not. Scripts may rely on --engine=stream
// accepting such a query, so it is loaded rather than refused.
static bool insist_on_stream(CompiledJob *compiled, const char *reason, Arena *arena,
                             Error *error) {
    const Job *job = &compiled->job;
    Error failure = {0};
    bool refused = false;
    const StreamPlan *stream =
        stream_compile(job, compiled->options.skipped_passes, arena, &refused, &failure);
    if (stream != NULL) {
        use_stream(compiled, stream, reason, arena);
        return true;
    }
    if (refused && has_computed_pattern(job) && stream_would_accept_but_for_errors(job, arena))
        return use_top_down(compiled, "a computed pattern must be tried only where it is reached",
                            arena, error);
    return error_copy(error, &failure);
}

static bool compile_for_engine(CompiledJob *compiled, Arena *arena, Error *error) {
    const char *asked = "it was asked for";
    switch (compiled->options.engine) {
    case ENGINE_AUTO:
        return choose_engine(compiled, arena, error);
    case ENGINE_TOP_DOWN:
        return use_top_down(compiled, asked, arena, error);
    case ENGINE_BOTTOM_UP:
        return use_bottom_up(compiled, asked, error);
    case ENGINE_STREAM:
        return insist_on_stream(compiled, asked, arena, error);
    }
    UNREACHABLE();
}

// Replaces the job's queries and fields with copies that hold the simplified expressions.
static bool simplify_job(Job *job, unsigned skipped_passes, Arena *arena, Error *error) {
    Query *parts = ARENA_NEW(arena, Query, job_part_count(job));
    if (parts == NULL)
        return error_memory(error);
    for (size_t i = 0; i < job_part_count(job); i++) {
        parts[i] = *job_part(job, i);
        parts[i].expr = expr_simplify(parts[i].expr, skipped_passes, arena);
        if (parts[i].expr == NULL)
            return error_memory(error);
    }
    job->queries = parts;
    job->fields = parts + job->query_count;
    return true;
}

const CompiledJob *job_compile(const Job *job, const EngineOptions *options, Arena *arena,
                               Error *error) {
    CompiledJob *compiled = ARENA_NEW(arena, CompiledJob, 1);
    if (compiled == NULL) {
        error_memory(error);
        return NULL;
    }
    *compiled = (CompiledJob){.job = *job, .options = *options};
    for (size_t i = 0; i < job_part_count(job); i++)
        if (!patterns_check(job_part(job, i)->expr, job_part(job, i)->text, error))
            return NULL;
    if (!simplify_job(&compiled->job, options->skipped_passes, arena, error))
        return NULL;
    find_needs(compiled);
    return compile_for_engine(compiled, arena, error) ? compiled : NULL;
}

EngineKind job_engine(const CompiledJob *compiled) {
    return compiled->engine;
}

bool job_locates(const CompiledJob *compiled) {
    return projection_locates(&compiled->needs.projection);
}

const char *engine_name(EngineKind engine) {
    switch (engine) {
    case ENGINE_AUTO:
        return "auto";
    case ENGINE_TOP_DOWN:
        return "top-down";
    case ENGINE_BOTTOM_UP:
        return "bottom-up";
    case ENGINE_STREAM:
        return "stream";
    }
    UNREACHABLE();
}

static void explain_rule(const ProjectionRule *rule, Buffer *out) {
    Str element = rule->element.data != NULL ? rule->element : STR("*");
    Str attribute = rule->attribute.data != NULL ? rule->attribute : STR("*");
    buffer_format(out, "%.*s", STR_SHOWN(element));
    switch (rule->keep) {
    case KEEP_ELEMENT:
        break;
    case KEEP_SUBTREE:
        buffer_add(out, STR(" with its content"));
        break;
    case KEEP_ATTRIBUTE:
        buffer_format(out, "/@%.*s", STR_SHOWN(attribute));
        break;
    }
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

static void explain_threads(const CompiledJob *compiled, ParserKind parser, Buffer *out) {
    if (parser != PARSER_SCANNER)
        buffer_format(out, "threads: take a file each, since %s reads on one thread\n",
                      parser == PARSER_HTML ? "the HTML parser" : "libxml2");
    else if (compiled->slices == NULL)
        buffer_add(out, STR("threads: share the scanning\n"));
    else
        buffer_add(out, STR("threads: share the scanning, and the work on each element that is "
                            "decided by itself\n"));
}

void job_explain(const CompiledJob *compiled, ParserKind parser, Buffer *out) {
    const Job *job = &compiled->job;
    for (size_t i = 0; i < job_part_count(job); i++) {
        bool field = i >= job->query_count;
        buffer_add(out, field ? STR("field: ") : STR("normal form: "));
        query_unparse(job_part(job, i)->expr, out);
        buffer_add_char(out, '\n');
        if (compiled->engine == ENGINE_TOP_DOWN) {
            buffer_add(out, STR("plan:\n"));
            plan_explain(compiled->plans->roots[i], 1, out);
        }
    }
    switch (compiled->engine) {
    case ENGINE_STREAM:
        buffer_add(out, STR("plan:\n"));
        stream_explain(compiled->stream, out);
        break;
    case ENGINE_BOTTOM_UP:
        buffer_add(out, STR("plan: a table for each part of each predicate, innermost first\n"));
        break;
    case ENGINE_TOP_DOWN: // each part's plan has been shown with it
        break;
    case ENGINE_AUTO:
        UNREACHABLE();
    }
    buffer_format(out, "engine: %s\nwhy: %s\n", engine_name(compiled->engine), compiled->reason);
    explain_threads(compiled, parser, out);
    explain_projection(&compiled->needs.projection, out);
    buffer_add(out, STR("memory depends on: "));
    if (compiled->engine == ENGINE_STREAM)
        stream_explain_memory(compiled->stream, out);
    else
        buffer_add(out, STR("all that is stored"));
    buffer_add_char(out, '\n');
}
