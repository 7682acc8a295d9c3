#include "support/evaluate.h"

#include "base/number.h"
#include "query/query.h"
#include "read/open.h"

typedef struct {
    Sink sink;
    const Setup *setup;
    Buffer *out;
} Writer;

static void write_path(const Document *document, Node node, Buffer *out) {
    for (; node != 0; node = node_parent(document, node)) {
        const Label *label = node_label(document, node);
        uint64_t ordinal = node_is_attached(document, node) ? 0 : document->ordinals[node];
        buffer_format(out, "%d:%.*s[%llu]\\", label->kind, STR_SHOWN(label->name),
                      (unsigned long long)ordinal);
    }
}

static void write_value(const Document *document, Value value, Buffer *out) {
    char digits[NUMBER_TEXT_MAX];
    buffer_format(out, " %s ", type_name(value.type));
    if (value.type == TYPE_NODES)
        buffer_add(out,
                   value.nodes.count > 0 ? node_value(document, value.nodes.items[0]) : STR("-"));
    else if (value.type == TYPE_BOOLEAN)
        buffer_add(out, value.boolean ? STR("true") : STR("false"));
    else
        buffer_add(out,
                   value.type == TYPE_STRING ? value.string : number_format(value.number, digits));
}

static bool write_node(Sink *self, size_t query, const Document *document, Node node,
                       const Value *fields) {
    Writer *writer = (Writer *)self;
    const Label *label = node_label(document, node);
    buffer_format(writer->out, "%zu %d:%.*s ", query, label->kind, STR_SHOWN(label->name));
    if (writer->setup->detail == DETAIL_PATH)
        write_path(document, node, writer->out);
    if (writer->setup->detail == DETAIL_VALUE)
        buffer_add(writer->out, node_value(document, node));
    if (writer->setup->field != NULL)
        write_value(document, fields[0], writer->out);
    buffer_add_char(writer->out, '\n');
    return true;
}

static bool write_scalar(Sink *self, size_t query, Value value) {
    Writer *writer = (Writer *)self;
    buffer_format(writer->out, "%zu", query);
    write_value(NULL, value, writer->out);
    buffer_add_char(writer->out, '\n');
    return true;
}

static bool keep_going(Sink *self) {
    (void)self;
    return true;
}

static const Program *compile(const Str *queries, size_t count, const Setup *setup, Arena *arena,
                              Error *error) {
    QueryOptions options = {.strict = setup->strict};
    Request *requests = ARENA_NEW(arena, Request, count + 1);
    if (requests == NULL)
        return NULL;
    for (size_t i = 0; i < count + (setup->field != NULL); i++) {
        Str text = i < count ? queries[i] : str_from(setup->field);
        requests[i] = (Request){query_parse(text, &options, arena, error), text.data,
                                i == count || setup->detail == DETAIL_VALUE,
                                setup->limit > 0 ? setup->limit : NO_LIMIT};
        if (requests[i].expr == NULL)
            return NULL;
    }
    Job job = {requests,
               count,
               requests + count,
               setup->field != NULL,
               setup->strict,
               .paths = setup->detail == DETAIL_PATH,
               .stop_early = setup->limit > 0};
    return program_compile(&job, &setup->engine, arena, error);
}

static bool run(const Program *program, Str document, const Setup *setup, Buffer *out,
                Error *error) {
    ReadOptions options = {
        .strict = setup->strict, .block_size = setup->block_size, .libraries = libraries_new()};
    Writer writer = {{write_node, write_scalar, keep_going}, setup, out};
    RunReport report;
    Input *input =
        options.libraries != NULL ? input_from_memory(document, 0, &options, error) : NULL;
    Runner *runner = input != NULL ? runner_new(program, &options, error) : NULL;
    bool fine =
        runner != NULL && runner_run(runner, input, setup->threads, &writer.sink, &report, error);
    runner_free(runner);
    if (input != NULL)
        input_close(input);
    libraries_free(options.libraries);
    return fine;
}

static Verdict attempt(const Str *queries, size_t count, const Str *document, const Setup *setup,
                       Buffer *out) {
    Arena arena = {0};
    Error error = {0};
    Verdict verdict = EVALUATED;
    out->length = 0;
    const Program *program = compile(queries, count, setup, &arena, &error);
    if (program == NULL)
        verdict = strstr(error.message, "cannot stream") != NULL ? NOT_STREAMED : NOT_COMPILED;
    else if (document == NULL)
        program_explain(program, out);
    else if (!run(program, *document, setup, out, &error))
        verdict = NOT_FINISHED;
    if (verdict != EVALUATED)
        buffer_format(out, "failed: %s\n", error.message);
    arena_free(&arena);
    return verdict;
}

Verdict evaluate_queries(const Str *queries, size_t count, Str document, const Setup *setup,
                         Buffer *out) {
    return attempt(queries, count, &document, setup, out);
}

Verdict explain_queries(const Str *queries, size_t count, const Setup *setup, Buffer *out) {
    return attempt(queries, count, NULL, setup, out);
}
