// Each field of the search becomes one that shows whether it is empty, and then its count() if it
// may have several items.
#include "search/why/census.h"

#include "print/printer.h"
#include "query/flow.h"

// The length of a node's text can be found as the text passes, so a large node is not held.
static const Expr *content_of(const Expr *field, Arena *arena) {
    if (field->type != TYPE_NODES)
        return field;
    const Expr *text = expr_convert(arena, field, TYPE_STRING);
    return expr_convert(arena, expr_call(arena, FN_STRING_LENGTH, &text, 1), TYPE_BOOLEAN);
}

static bool is_filled(const Expr *field, const Document *document, Value content) {
    Value first;
    if (field->type == TYPE_NODES)
        return content.boolean;
    return field_first_value(document, content, &first) &&
           (first.type == TYPE_BOOLEAN || value_is_match(first));
}

static bool count_row(Sink *self, const Result *result) {
    Census *census = (Census *)self;
    const Value *value = result->fields;
    for (size_t i = 0; i < census->field_count; i++) {
        const Expr *field = census->fields[i].expr;
        FieldCounts *counts = &census->counts[i];
        const Value *content = value++, *count = field->at_most_one ? NULL : value++;
        if (census->is_sorted && field->uses & USES_POSITION)
            continue;
        counts->rows++;
        counts->filled += is_filled(field, result->document, *content);
        counts->several += count != NULL && count->number > 1;
    }
    return true;
}

static const CompiledJob *compile(const Census *census, const Job *search, Arena *arena,
                                  Error *error) {
    Query *queries = ARENA_NEW(arena, Query, search->query_count);
    Query *fields = ARENA_NEW(arena, Query, 2 * census->field_count);
    bool fine = queries != NULL && fields != NULL;
    for (size_t i = 0; fine && i < search->query_count; i++) {
        queries[i] = search->queries[i];
        queries[i].content = false;
    }
    // In a stream, every row would wait for the end of a count such as that of following::a.
    EngineOptions engine = {.engine = ENGINE_AUTO};
    size_t count = 0;
    for (size_t i = 0; fine && i < census->field_count; i++) {
        Query field = census->fields[i];
        if (!field.expr->at_most_one && !search->stop_early &&
            expr_reach(field.expr, KINDS_ANY, false, &(Span){0}) == READS_BEYOND)
            engine.engine = ENGINE_TOP_DOWN;
        const Expr *parts[] = {content_of(field.expr, arena),
                               expr_call(arena, FN_COUNT, &field.expr, 1)};
        for (size_t j = 0; j < (field.expr->at_most_one ? 1 : 2); j++) {
            fields[count] = field;
            fields[count++].expr = parts[j];
            fine &= parts[j] != NULL;
        }
    }
    if (!fine) {
        error_memory(error);
        return NULL;
    }
    Job job = {.queries = queries,
               .query_count = search->query_count,
               .fields = fields,
               .field_count = count,
               .strict = search->strict,
               .stop_early = search->stop_early,
               .slurps = search->slurps,
               .sink.interleaves = true};
    return job_compile(&job, &engine, arena, error);
}

bool census_init(Census *census, const Job *job, const Query *fields, size_t field_count,
                 bool is_sorted, const ReadOptions *read, Arena *arena, Error *error) {
    *census = (Census){.sink = {.result = count_row, .notice = sink_ignore_notice},
                       .fields = fields,
                       .field_count = field_count,
                       .is_sorted = is_sorted,
                       .counts = ARENA_NEW(arena, FieldCounts, field_count)};
    if (census->counts == NULL)
        return error_memory(error);
    const CompiledJob *compiled = compile(census, job, arena, error);
    census->engine = compiled != NULL ? engine_new(compiled, read, error) : NULL;
    return census->engine != NULL;
}

void census_free(Census *census) {
    engine_free(census->engine);
}

Sink *census_begin(Census *census) {
    memset(census->counts, 0, census->field_count * sizeof *census->counts);
    return &census->sink;
}
