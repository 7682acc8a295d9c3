#include "search/results.h"

#include "base/invariant.h"
#include "print/rows.h"

// A node or a scalar that a query has given, with its fields.
typedef struct {
    size_t query;
    const Document *document;
    Node node; // NO_NODE for a scalar
    Value scalar;
    const Value *fields;
} Result;

static bool is_preserved(const Search *search, const Value *fields) {
    return search->has_space_field && fields[0].boolean;
}

static inline bool is_match(const Result *result) {
    return result->node != NO_NODE || value_is_match(result->scalar);
}

// For --slurp: a node has its own file, if the job keeps that, and a scalar the name of the whole.
static void name_file(const ResultSink *results, Printer *printer, const Document *document,
                      Node node) {
    bool is_known =
        node != NO_NODE && results->search->job.lines && node_kind(document, node) != NODE_ROOT;
    printer->file = is_known ? node_filename(document, node) : results->source->name;
}

// It only reads `results`, so a fork may call it.
static inline bool print_result(const ResultSink *results, Printer *printer, const Result *result,
                                Error *error) {
    const Search *search = results->search;
    if (search->options->slurp)
        name_file(results, printer, result->document, result->node);
    if (printer->format.has_rows)
        return print_row(printer, result->document, result->node, result->fields, error);
    if (result->node == NO_NODE)
        return print_scalar(printer, result->query, result->scalar, error);
    return print_node(printer, result->query, result->document, result->node,
                      is_preserved(search, result->fields), error);
}

static inline void note_match(ResultSink *results, bool matches) {
    // --why will have nothing to explain.
    if (matches && !results->matched)
        replay_stop_keeping(&results->source->replay);
    results->matched |= matches;
}

static bool sort_result(ResultSink *results, const Result *result) {
    Printer *printer = &results->printer;
    Error *error = results->error;
    if (!sorting_offer(results->sorting, result->query, result->document, result->fields,
                       &printer->out, error))
        return false;
    if (printer->out == NULL)
        return true;
    // A result that cannot be written is an error only if it turns out to be wanted.
    Error failure = {0};
    SortedAs as = is_match(result) ? SORTED_MATCH : SORTED_MISS;
    if (!print_result(results, printer, result, &failure)) {
        buffer_add(&printer->out->buffer, str_from(failure.message));
        if (failure.from_system || printer->out->buffer.failed)
            return error_memory(error);
        as = SORTED_FAILURE;
    }
    return sorting_keep(results->sorting, result->query, as, error);
}

static inline bool take_result(ResultSink *results, const Result *result) {
    const Search *search = results->search;
    if (search->job_kind == JOB_FIRST_RESULTS) {
        results->counts[result->query]++;
        note_match(results, true);
        return true;
    }
    assert(search->job_kind == JOB_RESULTS);
    if (search->sorts)
        return sort_result(results, result);
    note_match(results, is_match(result));
    results->printer.out = queue_output(&results->queue, result->query);
    return print_result(results, &results->printer, result, results->error);
}

static bool take_node(Sink *self, size_t query, const Document *document, Node node,
                      const Value *fields) {
    return take_result((ResultSink *)self, &(Result){query, document, node, .fields = fields});
}

static bool take_item(Sink *self, size_t query, const Document *document, Value item,
                      const Value *fields) {
    return take_result((ResultSink *)self, &(Result){query, document, NO_NODE, item, fields});
}

static bool take_scalar(Sink *self, size_t query, Value value) {
    ResultSink *results = (ResultSink *)self;
    switch (results->search->job_kind) {
    case JOB_RESULTS:
        if (results->sorting != NULL && sorting_is_ranking(results->sorting))
            return true;
        results->matched |= value_is_match(value);
        printer_begin(&results->printer, queue_output(&results->queue, query),
                      results->source->name, results->names_file);
        return print_scalar(&results->printer, query, value, results->error);
    case JOB_COUNTS:
        results->counts[query] = (uint64_t)value.number;
        results->matched |= value.number > 0;
        return true;
    case JOB_ANY_MATCH:
        results->matched |= value.boolean;
        return true;
    case JOB_FIRST_RESULTS:
    case JOB_ASSERTIONS:
    case JOB_NONE:
        break;
    }
    UNREACHABLE();
}

static bool take_part(Sink *self, size_t query, const Document *document, const ResultPart *part,
                      const Value *fields) {
    ResultSink *results = (ResultSink *)self;
    note_match(results, true);
    if (part->first && results->search->options->slurp)
        name_file(results, &results->printer, document,
                  part->field != NO_FIELD ? part->row : part->node);
    return queue_print_part(&results->queue, &results->printer, query, document, part, fields,
                            part->first && is_preserved(results->search, fields));
}

static bool finish_query(Sink *self, size_t query) {
    return queue_finish(&((ResultSink *)self)->queue, query);
}

// Sorted results may be interleaved too, but none is printed before the whole input is read.
static bool ignore_finish(Sink *self, size_t query) {
    (void)self, (void)query;
    return true;
}

static bool renumber(Sink *self, size_t query, uint64_t index, double *position) {
    return sorting_renumber(((ResultSink *)self)->sorting, query, index, position);
}

static bool flush_results(Sink *self) {
    output_drain(((ResultSink *)self)->queue.out, true);
    return true;
}

// A printer for another thread; see Sink.fork.
typedef struct {
    Sink sink; // first, so that it leads back here
    const ResultSink *results;
    Printer printer;
    Output output;
    Error error; // unread: the result is then printed in turn, and fails again
} Fork;

static inline bool print_in_fork(Fork *fork, const Result *result) {
    fork->output.committed = fork->output.buffer.length;
    return print_result(fork->results, &fork->printer, result, &fork->error);
}

static bool fork_node(Sink *self, size_t query, const Document *document, Node node,
                      const Value *fields) {
    return print_in_fork((Fork *)self, &(Result){query, document, node, .fields = fields});
}

static bool fork_item(Sink *self, size_t query, const Document *document, Value item,
                      const Value *fields) {
    return print_in_fork((Fork *)self, &(Result){query, document, NO_NODE, item, fields});
}

static Sink *make_fork(Sink *self, Buffer **text) {
    const ResultSink *results = (ResultSink *)self;
    Fork *fork = malloc(sizeof *fork);
    if (fork == NULL)
        return NULL;
    *fork = (Fork){.sink = {.node = fork_node, .item = fork_item}, .results = results};
    printer_init(&fork->printer, &results->search->print);
    printer_begin(&fork->printer, &fork->output, results->source->name, results->names_file);
    *text = &fork->output.buffer;
    return &fork->sink;
}

static void free_fork(Sink *self) {
    Fork *fork = (Fork *)self;
    printer_free(&fork->printer);
    buffer_free(&fork->output.buffer);
    free(fork);
}

static bool take_printed(Sink *self, size_t query, const PrintedResults *printed) {
    ResultSink *results = (ResultSink *)self;
    note_match(results, printed->matched);
    return output_add_printed(queue_output(&results->queue, query), printed->text, results->error);
}

static Sink make_sink(const Search *search) {
    Sink sink = {.node = take_node,
                 .item = take_item,
                 .scalar = take_scalar,
                 .waiting = flush_results,
                 .finished = search->sorts ? ignore_finish : finish_query};
    if (search->job_kind != JOB_RESULTS || search->sorts)
        return sink;
    sink.part = search->print.format != FORMAT_PATH ? take_part : NULL;
    sink.fork = make_fork;
    sink.free_fork = free_fork;
    sink.printed = take_printed;
    return sink;
}

bool results_init(ResultSink *results, const Search *search) {
    *results = (ResultSink){.search = search};
    printer_init(&results->printer, &search->print);
    results->counts = calloc(search->options->queries.count, sizeof *results->counts);
    return results->counts != NULL && queue_init(&results->queue, search->job.query_count) &&
           (!search->sorts || (results->sorting = sorting_new(search, &results->printer)) != NULL);
}

void results_free(ResultSink *results) {
    printer_free(&results->printer);
    queue_free(&results->queue);
    free(results->counts);
    sorting_free(results->sorting);
}

Sink *results_begin(ResultSink *results, DocumentInput *source, Output *out, bool names_file,
                    Error *error) {
    results->sink = make_sink(results->search);
    results->matched = false;
    results->source = source;
    results->names_file = names_file;
    results->error = error;
    memset(results->counts, 0, results->search->options->queries.count * sizeof *results->counts);
    printer_begin(&results->printer, out, source->name, names_file);
    queue_begin(&results->queue, out, error);
    if (results->sorting != NULL)
        sorting_begin(results->sorting);
    return &results->sink;
}

bool results_use_ranks(ResultSink *results) {
    results->sink.renumber = renumber;
    return sorting_use_ranks(results->sorting, results->error);
}

static bool print_summary(ResultSink *results) {
    const SearchOptions *options = results->search->options;
    printer_begin(&results->printer, results->queue.out, results->source->name,
                  results->names_file);
    if (options->mode == (results->matched ? MODE_FILES_WITH : MODE_FILES_WITHOUT))
        return print_file_name(&results->printer, results->error);
    for (size_t i = 0; options->mode == MODE_COUNT && i < options->queries.count; i++)
        if (!print_count(&results->printer, results->counts[i], results->error))
            return false;
    return true;
}

bool results_end(ResultSink *results) {
    const Search *search = results->search;
    ResultQueue *queue = &results->queue;
    bool fine = !results->error->failed;
    for (size_t i = 0; fine && i < queue->query_count; i++)
        fine = (!search->sorts || sorting_print(results->sorting, i, queue_output(queue, i),
                                                &results->matched, results->error)) &&
               queue_finish(queue, i);
    queue_clear(queue);
    if (search->sorts)
        sorting_clear(results->sorting);
    return fine && (search->options->quiet || print_summary(results));
}
