// From what the user wants to the least that an engine must do for it. The job decides what is
// stored and whether it streams, so it asks for nothing that will not be printed.
#include "search/search.h"

#include "base/invariant.h"
#include "query/flow.h"

// See Search.hole_fields.
static bool plan_positions(Search *search, Query *fields, Arena *arena, Error *error) {
    size_t count = search->print.field_count;
    for (size_t i = 0; i < count; i++)
        search->ranks_first |=
            (fields[i].expr->uses & USES_POSITION) && !expr_is_call(fields[i].expr, FN_POSITION);
    size_t *holes = ARENA_NEW(arena, size_t, count + 1);
    // It prints as one byte in every format.
    const Expr *zero = expr_make(arena, (Expr){.kind = EXPR_NUMBER, .type = TYPE_NUMBER});
    if (holes == NULL || zero == NULL)
        return error_memory(error);
    search->hole_fields = holes;
    for (size_t i = 0; i < count && !search->ranks_first; i++) {
        if (expr_is_call(fields[i].expr, FN_POSITION)) {
            fields[i].expr = zero;
            holes[search->hole_count++] = i;
        }
    }
    return true;
}

static bool add_fields(Search *search, Arena *arena, Error *error) {
    size_t key_count = search->sorts ? search->options->sort_keys.count : 0, count = 0;
    Query *fields = ARENA_NEW(arena, Query, search->print.field_count + 1 + 2 * key_count);
    if (fields == NULL)
        return error_memory(error);
    for (size_t i = 0; i < search->print.field_count; i++)
        fields[count++] = search->fields[i];
    // The ancestors of a result are gone by the time it is printed, so --pretty must ask in time.
    if (search->has_space_field &&
        !parse_query(STR("ancestor::*[@xml:space][1]/@xml:space = 'preserve'"), &(QueryOptions){0},
                     arena, &fields[count++], error))
        return false;
    search->first_key_field = count;
    for (size_t i = 0; i < key_count; i++) {
        Query key = fields[count++] = search->sort_keys[i];
        if (!key_may_be_nan(&key))
            continue;
        key.expr = expr_inputs_exist(arena, key.expr);
        if (key.expr == NULL)
            return error_memory(error);
        fields[count++] = key;
    }
    search->job.fields = fields;
    search->job.field_count = count;
    return !search->sorts || plan_positions(search, fields, arena, error);
}

// The first `limit` items of a query that gives only nodes, as a node-set. NULL when memory runs
// out.
static const Expr *first_nodes(const Expr *items, uint64_t limit, Arena *arena) {
    if (limit == NO_LIMIT)
        return expr_as_node_set(arena, items);
    Expr number = {.kind = EXPR_NUMBER, .type = TYPE_NUMBER, .number = (double)limit};
    const Expr *most = expr_make(arena, number);
    if (items->type == TYPE_SEQUENCE) {
        number.number = 1;
        const Expr *arguments[] = {items, expr_make(arena, number), most};
        return expr_convert(arena, expr_call(arena, FN_SUBSEQUENCE, arguments, 3), TYPE_NODES);
    }
    const Expr *sides[] = {expr_call(arena, FN_POSITION, NULL, 0), most};
    Expr test = {.kind = EXPR_COMPARE,
                 .type = TYPE_BOOLEAN,
                 .op = OP_LESS_EQUAL,
                 .operands = sides,
                 .operand_count = 2};
    return expr_filter(arena, items, expr_make(arena, test));
}

// Lines of context need the nodes of all the queries in document order, which is their union.
static bool unite_queries(Job *job, Query *queries, Arena *arena, Error *error) {
    size_t count = job->query_count;
    uint64_t limit = queries[0].limit;
    if (count == 1 && queries[0].expr->type == TYPE_NODES)
        return true;
    const Expr **parts = ARENA_NEW(arena, const Expr *, count);
    if (parts == NULL)
        return error_memory(error);
    uint64_t total = 0; // once the union has so many nodes, every query has reached its limit
    for (size_t i = 0; i < count; i++) {
        parts[i] = first_nodes(queries[i].expr, limit, arena);
        total = limit < NO_LIMIT - total ? total + limit : NO_LIMIT;
    }
    Expr all = {.kind = EXPR_UNION, .type = TYPE_NODES, .operands = parts, .operand_count = count};
    // The spans of several queries refer to different texts, so their union has no text.
    queries[0] = (Query){.expr = count == 1 ? parts[0] : expr_make(arena, all),
                         .text = count == 1 ? queries[0].text : NULL,
                         .content = true,
                         .limit = total,
                         .only_span = true};
    job->query_count = 1;
    return queries[0].expr != NULL || error_memory(error);
}

static bool make_results_job(Search *search, Query *queries, Arena *arena, Error *error) {
    const SearchOptions *options = search->options;
    FormatInfo format = format_info(search->print.format);
    Job *job = &search->job;
    search->sorts = options->sort_keys.count > 0 && options->limit > 0;
    // Any result may turn out to be the first in sorted order.
    uint64_t limit = search->sorts ? NO_LIMIT : options->limit;
    unsigned kinds = 0;
    for (size_t i = 0; i < options->queries.count; i++) {
        queries[i] = search->queries[i];
        // Only to colour a node must --vimgrep wait for its end.
        queries[i].content = format.reads_content || (format.has_source && options->color);
        queries[i].only_span = format.has_source;
        queries[i].limit = limit;
        kinds |= expr_selected_kinds(queries[i].expr, KINDS_ROOT);
    }
    // Which of several inputs a node comes from is stored with its line.
    bool files = options->slurp && options->file_names == FILE_NAMES_ALWAYS;
    job->spans = format.has_source;
    job->columns = search->print.columns;
    job->lines = kinds != 0 && (search->print.line_numbers || format.has_objects || files);
    // HTML is written according to the elements around it, which are kept for paths.
    job->paths = kinds != 0 && (format.has_paths || options->as_html);
    job->markup = (format.has_markup || format.reads_tree) && (kinds & KINDS_PARENT) != 0;
    // An element that lacks a source is written afresh.
    job->namespaces = (job->markup && !format.has_table) ||
                      (options->mode == MODE_SOURCE && (kinds & KINDS_ELEMENT) != 0);
    job->stop_early = limit != NO_LIMIT;
    job->sink.takes_parts =
        !search->sorts && search->print.format != FORMAT_PATH && !format.reads_tree;
    // A sorted record gives the length of its text, which holes would change.
    job->sink.takes_records = !(search->sorts && format.has_paths);
    search->has_space_field = options->pretty && format.has_markup && (kinds & KINDS_ELEMENT) != 0;
    return (options->mode != MODE_CONTEXT || unite_queries(job, queries, arena, error)) &&
           add_fields(search, arena, error);
}

static bool make_counts_job(Search *search, Query *queries, Arena *arena, Error *error) {
    search->job.stop_early = search->job.sink.takes_records = search->job_kind == JOB_FIRST_RESULTS;
    for (size_t i = 0; i < search->options->queries.count; i++) {
        queries[i] = search->queries[i];
        queries[i].content = false;
        queries[i].limit = search->options->limit;
        if (search->job_kind == JOB_COUNTS)
            queries[i].expr = expr_call(arena, FN_COUNT, &search->queries[i].expr, 1);
        if (queries[i].expr == NULL)
            return error_memory(error);
    }
    return true;
}

static bool make_any_match_job(Search *search, Query *queries, Arena *arena, Error *error) {
    const SearchOptions *options = search->options;
    size_t count = options->queries.count;
    const Expr **tests = ARENA_NEW(arena, const Expr *, count);
    if (tests == NULL)
        return error_memory(error);
    for (size_t i = 0; i < count; i++) {
        const Expr *expr = search->queries[i].expr;
        // -m 0 allows no item, so none matches.
        tests[i] = options->limit == 0 && !type_is_scalar(expr->type)
                       ? expr_call(arena, FN_FALSE, NULL, 0)
                       : expr_any_true(arena, expr);
    }
    Expr either = {
        .kind = EXPR_OR, .type = TYPE_BOOLEAN, .operands = tests, .operand_count = count};
    // The spans of several queries refer to different texts, so their disjunction has no text.
    queries[0] = (Query){.expr = count == 1 ? tests[0] : expr_make(arena, either),
                         .text = count == 1 ? search->queries[0].text : NULL,
                         .limit = NO_LIMIT};
    search->job.query_count = 1;
    search->job.stop_early = true;
    return queries[0].expr != NULL || error_memory(error);
}

static bool make_assertions_job(Search *search, Arena *arena, Error *error) {
    search->assertion_parts = assertions_make_job(
        search->assertions, search->options->queries.count, search->reports_evidence,
        format_info(search->print.format), arena, &search->job);
    return search->assertion_parts != NULL || error_memory(error);
}

// A node is changed once, and the nodes in document order.
static bool make_edits_job(Search *search, Query *queries, Arena *arena, Error *error) {
    const SearchOptions *options = search->options;
    for (size_t i = 0; i < options->queries.count; i++) {
        queries[i] = search->queries[i];
        queries[i].limit = options->limit;
        if (queries[i].expr->type != TYPE_NODES &&
            (queries[i].expr = first_nodes(queries[i].expr, options->limit, arena)) == NULL)
            return error_memory(error);
    }
    search->edit_plan =
        edit_plan_make(options, queries, search->edit_texts, &search->job, arena, error);
    return search->edit_plan != NULL;
}

static JobKind choose_job_kind(const SearchOptions *options) {
    switch (options->mode) {
    case MODE_DEFAULT:
    case MODE_STRING:
    case MODE_XML:
    case MODE_PATH:
    case MODE_TO_JSON:
    case MODE_TABLE:
    case MODE_ROWS:
    case MODE_TEMPLATE:
    case MODE_SOURCE:
    case MODE_VIMGREP:
    case MODE_CONTEXT:
        return options->quiet ? JOB_ANY_MATCH : JOB_RESULTS;
    case MODE_COUNT:
        if (options->quiet)
            return JOB_ANY_MATCH;
        return options->limit == NO_LIMIT ? JOB_COUNTS : JOB_FIRST_RESULTS;
    case MODE_FILES_WITH:
    case MODE_FILES_WITHOUT:
        return JOB_ANY_MATCH;
    case MODE_ASSERT:
        return JOB_ASSERTIONS;
    case MODE_EDIT:
    case MODE_REFORMAT:
        return JOB_EDITS;
    case MODE_OUTLINE:
    case MODE_WELL_FORMED:
        return JOB_NONE;
    }
    UNREACHABLE();
}

static bool fill_job(Search *search, Query *queries, Arena *arena, Error *error) {
    switch (search->job_kind) {
    case JOB_RESULTS:
        return make_results_job(search, queries, arena, error);
    case JOB_COUNTS:
    case JOB_FIRST_RESULTS:
        return make_counts_job(search, queries, arena, error);
    case JOB_ANY_MATCH:
        return make_any_match_job(search, queries, arena, error);
    case JOB_ASSERTIONS:
        return make_assertions_job(search, arena, error);
    case JOB_EDITS:
        return make_edits_job(search, queries, arena, error);
    case JOB_NONE:
        return true;
    }
    UNREACHABLE();
}

bool make_job(Search *search, Arena *arena, Error *error) {
    const SearchOptions *options = search->options;
    Query *queries = ARENA_NEW(arena, Query, options->queries.count + 1);
    if (queries == NULL)
        return error_memory(error);
    search->job_kind = choose_job_kind(options);
    search->job = (Job){.queries = queries,
                        .query_count = options->queries.count,
                        .strict = options->strict,
                        .slurps = options->slurp,
                        .sink.interleaves = true};
    if (!fill_job(search, queries, arena, error))
        return false;
    // --strict promises that the whole document is well-formed.
    search->job.stop_early &= !options->strict;
    return true;
}
