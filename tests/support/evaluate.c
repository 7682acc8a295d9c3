#include "support/evaluate.h"

#include "base/number.h"
#include "input/open.h"
#include "query/query.h"

typedef struct {
    RecordWriter base; // of the first, only the sink is used
    const Setup *setup;
    Buffer *out;
    Buffer records;
    NodeList steps;
} Writer;

static void write_path(Writer *writer, const Document *document, Node node) {
    PathHoles *holes = &writer->base.holes;
    if (holes->parent == NO_NODE) {
        put_path(writer->out, document, node, &writer->steps);
        return;
    }
    PathHole hole = put_path_with_hole(writer->out, document, node, holes->parent, &writer->steps);
    writer->out->failed |= !ARRAY_PUSH(holes->list, hole);
}

// A scalar, or a field's first item.
static void write_value(const Document *document, Value value, Buffer *out) {
    char digits[NUMBER_TEXT_MAX];
    if (value_count(&value) == 0) {
        buffer_add(out, STR(" node-set -"));
        return;
    }
    Item item = value_item(&value, 0);
    buffer_format(out, " %s ", type_name(item.type));
    switch (item.type) {
    case TYPE_NODES:
        buffer_add(out, node_value(document, item.node));
        break;
    case TYPE_STRING:
        buffer_add(out, item.string);
        break;
    case TYPE_NUMBER:
        buffer_add(out, number_format(item.number, digits));
        break;
    case TYPE_BOOLEAN:
        buffer_add(out, item.boolean ? STR("true") : STR("false"));
        break;
    case TYPE_SEQUENCE:
        UNREACHABLE();
    }
}

static bool write_node(Writer *writer, size_t query, const Document *document, Node node,
                       const Value *fields) {
    const Label *label = node_label(document, node);
    buffer_format(writer->out, "%zu %d:%.*s ", query, label->kind, STR_SHOWN(label->name));
    if (writer->setup->lines)
        buffer_format(writer->out, "%.*s:%llu ", STR_SHOWN(node_filename(document, node)),
                      (unsigned long long)node_line_number(document, node));
    if (writer->setup->namespaces)
        buffer_format(writer->out, "{%.*s} ", STR_SHOWN(label->uri));
    if (writer->setup->detail == DETAIL_PATH)
        write_path(writer, document, node);
    if (writer->setup->detail == DETAIL_VALUE)
        buffer_add(writer->out, node_value(document, node));
    if (writer->setup->field != NULL)
        write_value(document, fields[0], writer->out);
    buffer_add_char(writer->out, '\n');
    return true;
}

static bool write_result(Sink *self, const Result *result) {
    Writer *writer = (Writer *)self;
    if (result->node != NO_NODE)
        return write_node(writer, result->query, result->document, result->node, result->fields);
    buffer_format(writer->out, "%zu", result->query);
    write_value(result->document, result->scalar, writer->out);
    if (writer->setup->field != NULL && !result->is_whole_value)
        write_value(result->document, result->fields[0], writer->out);
    buffer_add_char(writer->out, '\n');
    return true;
}

static void free_writer(RecordWriter *self) {
    Writer *writer = (Writer *)self;
    buffer_free(&writer->records);
    free(writer->steps.items);
    free(self->holes.list.items);
    free(writer);
}

static RecordWriter *new_writer(Sink *self) {
    Writer *writer = calloc(1, sizeof *writer);
    if (writer == NULL)
        return NULL;
    *writer = (Writer){.base = {.sink.result = write_result,
                                .text = &writer->records,
                                .holes.parent = NO_NODE,
                                .free = free_writer},
                       .setup = ((Writer *)self)->setup,
                       .out = &writer->records};
    return &writer->base;
}

static bool write_records(Sink *self, size_t query, const Records *records) {
    (void)query;
    buffer_add(((Writer *)self)->out, records->text);
    return true;
}

typedef struct {
    Inputs inputs;
    Input *second;
} TwoInputs;

static bool next_input(Inputs *self, const ReadReport *report, Error *error) {
    (void)report, (void)error;
    Input *second = ((TwoInputs *)self)->second;
    self->input = self->input != second ? second : NULL;
    self->name = STR("second");
    return true;
}

static const CompiledJob *compile(const Str *queries, size_t count, const Setup *setup,
                                  Arena *arena, Error *error) {
    QueryOptions options = {.strict = setup->strict};
    unsigned items = 0;
    Query *parts = ARENA_NEW(arena, Query, count + 1);
    if (parts == NULL)
        return NULL;
    for (size_t i = 0; i < count + (setup->field != NULL); i++) {
        Str text = i < count ? queries[i] : str_from(setup->field);
        options.context_items = i < count ? 0 : items;
        parts[i] = (Query){query_parse(text, &options, arena, error), text.data,
                           i == count || setup->detail == DETAIL_VALUE,
                           setup->limit > 0 ? setup->limit : NO_LIMIT};
        if (parts[i].expr == NULL)
            return NULL;
        items |= type_is_scalar(parts[i].expr->type) ? 0 : parts[i].expr->items;
    }
    Job job = {parts,
               count,
               parts + count,
               setup->field != NULL,
               setup->strict,
               .lines = setup->lines,
               .namespaces = setup->namespaces,
               .slurps = setup->second_input != NULL,
               .paths = setup->detail == DETAIL_PATH,
               .stop_early = setup->limit > 0,
               .sink.takes_records = true};
    return job_compile(&job, &setup->engine, arena, error);
}

static bool run(const CompiledJob *compiled, Str document, const Setup *setup, Buffer *out,
                Error *error) {
    ReadOptions options = {
        .strict = setup->strict, .block_size = setup->block_size, .libraries = libraries_new()};
    Writer writer = {.base.sink = {.result = write_result,
                                   .notice = sink_ignore_notice,
                                   .new_writer = new_writer,
                                   .records = write_records},
                     .base.holes.parent = NO_NODE,
                     .setup = setup,
                     .out = out};
    EngineReport report = {0};
    Input *input = input_from_memory(document, 0, &options, error);
    TwoInputs two = {{.input = input, .name = STR("first")}, NULL};
    if (setup->second_input != NULL) {
        two.second = input_from_memory(*setup->second_input, 0, &options, error);
        two.inputs.next = next_input;
    }
    Engine *engine =
        options.libraries != NULL && !error->failed ? engine_new(compiled, &options, error) : NULL;
    bool fine = engine != NULL && engine_search(engine, &two.inputs, setup->threads,
                                                &writer.base.sink, &report, error);
    if (setup->report != NULL)
        *setup->report = report;
    free(writer.steps.items);
    engine_free(engine);
    input_close(input);
    input_close(two.second);
    libraries_free(options.libraries);
    return fine;
}

static Verdict attempt(const Str *queries, size_t count, const Str *document, const Setup *setup,
                       Buffer *out) {
    Arena arena = {0};
    Error error = {0};
    Verdict verdict = EVALUATED;
    out->length = 0;
    const CompiledJob *compiled = compile(queries, count, setup, &arena, &error);
    if (compiled == NULL)
        verdict = strstr(error.message, "cannot stream") != NULL ? NOT_STREAMED : NOT_COMPILED;
    else if (document == NULL)
        job_explain(compiled, out);
    else if (!run(compiled, *document, setup, out, &error))
        verdict = NOT_FINISHED;
    if (verdict != EVALUATED)
        buffer_format(out, "failed: %s\n", error.message);
    if (error.position.line > 0)
        buffer_format(out, "at %llu:%llu\n", (unsigned long long)error.position.line,
                      (unsigned long long)error.position.column);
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
