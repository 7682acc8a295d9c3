// From what the user wants to the least that the engines must do for it. The job decides what is
// stored and whether it streams, so it asks for nothing that will not be printed.
#include "search.h"

#include "print/rows.h"

static Request *parse_all(const Str *texts, size_t count, const QueryOptions *options, Arena *arena,
                          Error *error) {
    Request *requests = ARENA_NEW(arena, Request, count + 1);
    if (requests == NULL) {
        error_memory(error);
        return NULL;
    }
    for (size_t i = 0; i < count; i++) {
        const Expr *expr = query_parse(texts[i], options, arena, error);
        if (expr == NULL)
            return NULL;
        requests[i] = (Request){expr, texts[i].data, true, NO_LIMIT};
    }
    return requests;
}

static bool check_types(const Search *search, Error *error) {
    const SearchOptions *options = search->options;
    const char *option = options->goal == GOAL_COUNT              ? "-c"
                         : options->print.format == FORMAT_PATH   ? "-p"
                         : format_has_rows(options->print.format) ? "-F"
                                                                  : NULL;
    for (size_t i = 0; option != NULL && i < options->query_count; i++) {
        const Request *query = &search->queries[i];
        if (query->expr->type != TYPE_NODES)
            return error_in_query(error, query->text, query->expr->span,
                                  "%s needs a query that selects nodes, and this gives a %s",
                                  option, type_name(query->expr->type));
    }
    return true;
}

// The kinds of node that an expression may select.
static unsigned selected_kinds(const Expr *expr) {
    unsigned kinds = 0;
    if (expr->type != TYPE_NODES)
        return 0;
    switch (expr->kind) {
    case EXPR_PATH:
        return step_kinds(KINDS_ANY, expr->steps[expr->step_count - 1].axis,
                          &expr->steps[expr->step_count - 1].test);
    case EXPR_FILTER:
        return selected_kinds(expr->operands[0]);
    case EXPR_UNION:
        for (size_t i = 0; i < expr->operand_count; i++)
            kinds |= selected_kinds(expr->operands[i]);
        return kinds;
    default:
        return expr_is_call(expr, FN_DISTINCT) ? selected_kinds(expr->operands[0]) : KINDS_ANY;
    }
}

static bool ask_results(Search *search, Request *requests, Arena *arena, Error *error) {
    const SearchOptions *options = search->options;
    Format format = options->print.format;
    Job *job = &search->job;
    unsigned kinds = 0;
    for (size_t i = 0; i < options->query_count; i++) {
        requests[i] = search->queries[i];
        requests[i].content = format != FORMAT_PATH && !format_has_rows(format);
        requests[i].limit = options->limit;
        kinds |= selected_kinds(requests[i].expr);
    }
    bool markup = format == FORMAT_NODE || format == FORMAT_XML || format == FORMAT_JSON_XML;
    job->lines = kinds != 0 && (options->print.line_numbers || format_has_objects(format));
    job->paths = kinds != 0 && (format == FORMAT_PATH || format_has_objects(format));
    job->namespaces = markup && (kinds & KINDS_PARENT) != 0;
    job->stop_early = options->limit != NO_LIMIT;
    search->asks_space = job->namespaces && options->print.layout == LAYOUT_PRETTY;
    if (search->asks_space) {
        Str preserved = STR("ancestor::*[@xml:space][1]/@xml:space = 'preserve'");
        job->fields = parse_all(&preserved, 1, &(QueryOptions){0}, arena, error);
        job->field_count = 1;
        return job->fields != NULL;
    }
    return true;
}

static bool ask_counts(Search *search, Request *requests, Arena *arena, Error *error) {
    const SearchOptions *options = search->options;
    search->job.stop_early = search->asking == ASK_TALLY;
    for (size_t i = 0; i < options->query_count; i++) {
        const Request *query = &search->queries[i];
        requests[i] = (Request){query->expr, query->text, false, options->limit};
        if (search->asking == ASK_COUNTS)
            requests[i].expr = expr_call(arena, FN_COUNT, &query->expr, 1);
        if (requests[i].expr == NULL)
            return error_memory(error);
    }
    return true;
}

static bool ask_any(Search *search, Request *requests, Arena *arena, Error *error) {
    const SearchOptions *options = search->options;
    size_t count = options->query_count;
    const Expr **tests = ARENA_NEW(arena, const Expr *, count);
    if (tests == NULL)
        return error_memory(error);
    for (size_t i = 0; i < count; i++) {
        const Expr *expr = search->queries[i].expr;
        tests[i] = options->limit == 0 && expr->type == TYPE_NODES
                       ? expr_call(arena, FN_FALSE, NULL, 0)
                       : expr_convert(arena, expr, TYPE_BOOLEAN);
    }
    Expr either = {
        .kind = EXPR_OR, .type = TYPE_BOOLEAN, .operands = tests, .operand_count = count};
    // Spans from several texts can point into none.
    requests[0] = count == 1 ? (Request){tests[0], search->queries[0].text, false, NO_LIMIT}
                             : (Request){expr_make(arena, either), NULL, false, NO_LIMIT};
    search->job.request_count = 1;
    search->job.stop_early = true;
    return requests[0].expr != NULL || error_memory(error);
}

static bool ask_assertions(Search *search, Request *requests, Arena *arena, Error *error) {
    const SearchOptions *options = search->options;
    Job *job = &search->job;
    Role *roles = ARENA_NEW(arena, Role, options->query_count * MAX_ROLES);
    if (roles == NULL)
        return error_memory(error);
    search->roles = roles;
    job->request_count = 0;
    for (size_t i = 0; i < options->query_count; i++) {
        size_t added =
            assertion_requests(&search->queries[i], !options->quiet, arena,
                               requests + job->request_count, roles + job->request_count);
        if (added == 0)
            return error_memory(error);
        job->request_count += added;
        if (roles[job->request_count - 1] == ROLE_OFFENDERS)
            job->lines = job->paths = true;
    }
    return true;
}

static Asking choose_asking(const SearchOptions *options) {
    switch (options->goal) {
    case GOAL_RESULTS:
        return options->quiet ? ASK_ANY : ASK_RESULTS;
    case GOAL_COUNT:
        return options->quiet ? ASK_ANY : options->limit == NO_LIMIT ? ASK_COUNTS : ASK_TALLY;
    case GOAL_FILES_WITH:
    case GOAL_FILES_WITHOUT:
        return ASK_ANY;
    case GOAL_ASSERT:
        return ASK_ASSERTIONS;
    case GOAL_OUTLINE:
        break;
    }
    return ASK_NOTHING;
}

static bool make_job(Search *search, Arena *arena, Error *error) {
    const SearchOptions *options = search->options;
    size_t field_count = options->print.field_count;
    Request *fields = parse_all(options->fields, field_count, &options->query, arena, error);
    if (fields == NULL)
        return false;
    Request *requests = ARENA_NEW(arena, Request, options->query_count * MAX_ROLES);
    if (requests == NULL)
        return error_memory(error);
    search->job = (Job){.requests = requests,
                        .request_count = options->query_count,
                        .strict = options->query.strict};
    switch (search->asking) {
    case ASK_RESULTS:
        for (size_t i = 0; i < field_count; i++)
            fields[i].limit = 1;
        search->job.fields = fields;
        search->job.field_count = field_count;
        return ask_results(search, requests, arena, error);
    case ASK_COUNTS:
    case ASK_TALLY:
        return ask_counts(search, requests, arena, error);
    case ASK_ANY:
        return ask_any(search, requests, arena, error);
    case ASK_ASSERTIONS:
        return ask_assertions(search, requests, arena, error);
    case ASK_NOTHING:
        break;
    }
    return true;
}

// A fault in the disjunction of several queries has no text to point into, so each is tried alone.
static void locate_fault(const Search *search, const EngineOptions *engine, Arena *arena,
                         Error *error) {
    const Request *joint = search->job.requests;
    for (size_t i = 0; joint->text == NULL && i < joint->expr->operand_count; i++) {
        Request alone = {joint->expr->operands[i], search->queries[i].text, false, NO_LIMIT};
        Job job = search->job;
        Error located = {0};
        job.requests = &alone;
        if (program_compile(&job, engine, arena, &located) == NULL && located.query != NULL) {
            *error = located;
            return;
        }
    }
}

static bool make_program(Search *search, Arena *arena, Error *error) {
    const SearchOptions *options = search->options;
    EngineOptions engine = options->engine;
    if (options->query.strict)
        search->job.stop_early = false;
    if (options->why) {
        // A query that cannot stream is still refused, though an explanation needs the document.
        if (engine.engine == ENGINE_STREAM) {
            if (program_compile(&search->job, &engine, arena, error) == NULL)
                return false;
            engine.engine = ENGINE_AUTO;
        }
        engine.whole_document = true;
        search->job.namespaces = true;
        search->job.stop_early = false;
    }
    search->program = program_compile(&search->job, &engine, arena, error);
    if (search->program == NULL)
        locate_fault(search, &engine, arena, error);
    return search->program != NULL;
}

const Search *search_compile(const SearchOptions *options, Arena *arena, Error *error) {
    Search *search = ARENA_NEW(arena, Search, 1);
    if (search == NULL) {
        error_memory(error);
        return NULL;
    }
    search->options = options;
    search->asking = choose_asking(options);
    if (search->asking == ASK_NOTHING)
        return search;
    search->queries =
        parse_all(options->queries, options->query_count, &options->query, arena, error);
    bool compiled = search->queries != NULL && check_types(search, error) &&
                    rows_check_names(&options->print, false, error) &&
                    make_job(search, arena, error) && make_program(search, arena, error);
    return compiled ? search : NULL;
}

bool search_rewrite(const SearchOptions *options, RewriteForm form, Arena *arena, Buffer *out,
                    Error *error) {
    const Request *queries =
        parse_all(options->queries, options->query_count, &options->query, arena, error);
    if (queries == NULL)
        return false;
    for (size_t i = 0; i < options->query_count; i++) {
        if (!rewrite_query(queries[i].expr, queries[i].text, options->query.strict, form, out,
                           error))
            return false;
        buffer_add_char(out, '\n');
    }
    return true;
}

Engine search_engine(const Search *search) {
    return search->program != NULL ? program_engine(search->program) : ENGINE_STREAM;
}

void search_explain(const Search *search, Buffer *out) {
    program_explain(search->program, out);
}
