#include "support/evaluate.h"

#include "base/number.h"
#include "input/open.h"
#include "query/query.h"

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

static bool write_node(Sink *self, size_t query, const Document *document, Node node,
                       const Value *fields) {
    Writer *writer = (Writer *)self;
    const Label *label = node_label(document, node);
    buffer_format(writer->out, "%zu %d:%.*s ", query, label->kind, STR_SHOWN(label->name));
    if (writer->setup->lines)
        buffer_format(writer->out, "%.*s:%llu ", STR_SHOWN(node_filename(document, node)),
                      (unsigned long long)node_line_number(document, node));
    if (writer->setup->namespaces)
        buffer_format(writer->out, "{%.*s} ", STR_SHOWN(label->uri));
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

static bool write_item(Sink *self, size_t query, const Document *document, Value item,
                       const Value *fields) {
    Writer *writer = (Writer *)self;
    buffer_format(writer->out, "%zu", query);
    write_value(document, item, writer->out);
    if (writer->setup->field != NULL)
        write_value(document, fields[0], writer->out);
    buffer_add_char(writer->out, '\n');
    return true;
}

static bool keep_going(Sink *self) {
    (void)self;
    return true;
}

// A writer with a buffer of its own.
typedef struct {
    Writer writer;
    Buffer text;
} Fork;

static Sink *fork_writer(Sink *self, Buffer **text) {
    Fork *fork = calloc(1, sizeof *fork);
    if (fork == NULL)
        return NULL;
    fork->writer = *(Writer *)self;
    *text = fork->writer.out = &fork->text;
    return &fork->writer.sink;
}

static void free_fork(Sink *fork) {
    buffer_free(&((Fork *)fork)->text);
    free(fork);
}

static bool write_printed(Sink *self, size_t query, const PrintedResults *results) {
    (void)query;
    buffer_add(((Writer *)self)->out, results->text);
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
               .stop_early = setup->limit > 0};
    return job_compile(&job, &setup->engine, arena, error);
}

static bool run(const CompiledJob *compiled, Str document, const Setup *setup, Buffer *out,
                Error *error) {
    ReadOptions options = {
        .strict = setup->strict, .block_size = setup->block_size, .libraries = libraries_new()};
    Writer writer = {{.node = write_node,
                      .item = write_item,
                      .scalar = write_scalar,
                      .waiting = keep_going,
                      .fork = fork_writer,
                      .free_fork = free_fork,
                      .printed = write_printed},
                     setup,
                     out};
    EngineReport report = {0};
    Input *input = input_from_memory(document, 0, &options, error);
    TwoInputs two = {{.input = input, .name = STR("first")}, NULL};
    if (setup->second_input != NULL) {
        two.second = input_from_memory(*setup->second_input, 0, &options, error);
        two.inputs.next = next_input;
    }
    Engine *engine =
        options.libraries != NULL && !error->failed ? engine_new(compiled, &options, error) : NULL;
    bool fine = engine != NULL &&
                engine_search(engine, &two.inputs, setup->threads, &writer.sink, &report, error);
    if (setup->report != NULL)
        *setup->report = report;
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
