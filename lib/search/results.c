#include "search/results.h"

#include "base/invariant.h"
#include "print/record_printer.h"
#include "print/rows.h"
#include "print/table/record.h"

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

// It only reads `results`, so a RecordWriter may call it.
static inline bool print_result(const ResultSink *results, Printer *printer, const Result *result,
                                Error *error) {
    const Search *search = results->search;
    printer->tree.mixed = NO_NODE;
    if (search->options->slurp)
        name_file(results, printer, result->document, result->node);
    if (printer->format.has_rows)
        return print_row(printer, result->document, result->node, result->fields, error);
    if (printer->format.has_table)
        return print_table_record(printer, result->document, result->node, result->scalar, error);
    if (printer->format.has_arrays)
        return print_array_row(printer, result->scalar.string, error);
    if (result->node == NO_NODE)
        return print_scalar(printer, result->query, result->scalar, error);
    return print_node(printer, result->query, result->document, result->node,
                      is_preserved(search, result->fields), error);
}

// Whether the printer has just written the first result whose JSON loses the order of its content.
static inline bool is_first_order_loss(const ResultSink *results, const Printer *printer,
                                       size_t query) {
    return printer->tree.mixed != NO_NODE && query < atomic_load(&results->queries_before_loss);
}

static inline void note_order_loss(ResultSink *results, const Result *result) {
    const Printer *printer = &results->printer;
    if (!is_first_order_loss(results, printer, result->query))
        return;
    Node mixed = printer->tree.mixed;
    Str name = mixed != 0 ? node_label(result->document, mixed)->name : STR("the root");
    results->order_loss.failed = false;
    error_set(&results->order_loss,
              "%.*s: %s%.*s%s has both text and child elements, and JSON loses their order; "
              "serialize(node()) keeps it",
              STR_SHOWN(printer->file), mixed != 0 ? "<" : "", STR_SHOWN(name),
              mixed != 0 ? ">" : "");
    atomic_store(&results->queries_before_loss, result->query);
}

static inline void note_match(ResultSink *results, bool matches) {
    // --why will have nothing to explain.
    if (matches && !results->matched && !search_reports_fields(results->search))
        replay_stop_keeping(&results->source->replay);
    results->matched |= matches;
}

// Prints into the sorter's text. A result that cannot be written is an error only if it turns out
// to be wanted, so its message takes its place. False when memory runs out.
static bool print_for_sorting(const ResultSink *results, Printer *printer, const Result *result,
                              SortedAs *as) {
    Error failure;
    failure.failed = failure.from_system = false; // the rest is large, and is written with `failed`
    *as = is_match(result) ? SORTED_MATCH : SORTED_MISS;
    if (print_result(results, printer, result, &failure))
        return true;
    *as = SORTED_FAILURE;
    buffer_add(&printer->out->buffer, str_from(failure.message));
    return !failure.from_system && !printer->out->buffer.failed;
}

static bool sort_result(ResultSink *results, const Result *result) {
    Printer *printer = &results->printer;
    Error *error = results->error;
    SortedAs as;
    if (!sorting_offer(results->sorting, result, &printer->out, error))
        return false;
    if (printer->out == NULL)
        return true;
    if (!print_for_sorting(results, printer, result, &as))
        return error_memory(error);
    note_order_loss(results, result);
    return sorting_keep(results->sorting, result->query, as, error);
}

static bool take_whole_value(ResultSink *results, const Result *result) {
    size_t query = result->query;
    Value value = result->scalar;
    switch (results->search->job_kind) {
    case JOB_RESULTS:
        if (results->sorting != NULL && sorting_is_ranking(results->sorting))
            return true;
        results->matched |= value_is_match(value);
        printer_begin(&results->printer, queue_output(&results->queue, query),
                      results->source->name, results->names_file);
        return print_result(results, &results->printer, result, results->error);
    case JOB_COUNTS:
        results->counts[query] = (uint64_t)value.number;
        results->matched |= value.number > 0;
        return true;
    case JOB_ANY_MATCH:
        results->matched |= value.boolean;
        return true;
    case JOB_FIRST_RESULTS:
    case JOB_ASSERTIONS:
    case JOB_EDITS:
    case JOB_NONE:
        break;
    }
    UNREACHABLE();
}

static bool count_results(ResultSink *results, size_t query, uint64_t count) {
    results->counts[query] += count;
    note_match(results, true);
    return true;
}

static bool take_result(Sink *self, const Result *result) {
    ResultSink *results = (ResultSink *)self;
    const Search *search = results->search;
    if (result->is_whole_value)
        return take_whole_value(results, result);
    if (search->job_kind == JOB_FIRST_RESULTS)
        return count_results(results, result->query, 1);
    assert(search->job_kind == JOB_RESULTS);
    if (search->sorts)
        return sort_result(results, result);
    note_match(results, is_match(result));
    results->printer.out = queue_output(&results->queue, result->query);
    if (!print_result(results, &results->printer, result, results->error))
        return false;
    note_order_loss(results, result);
    return true;
}

static bool take_records(Sink *self, size_t query, const Records *records) {
    ResultSink *results = (ResultSink *)self;
    if (results->search->job_kind == JOB_FIRST_RESULTS)
        return count_results(results, query, records->count);
    if (results->search->sorts)
        return sorting_take_records(results->sorting, query, records->text, results->error);
    note_match(results, records->matched);
    return output_add_printed(queue_output(&results->queue, query), records->text, results->error);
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

static bool take_notice(Sink *self, Notice notice, uint64_t subject) {
    ResultSink *results = (ResultSink *)self;
    switch (notice) {
    case NOTICE_WAITING:
        output_drain(results->queue.out, true);
        return true;
    case NOTICE_FINISHED: // no sorted result is printed before the whole input is read
        return results->search->sorts || queue_finish(&results->queue, (size_t)subject);
    case NOTICE_CUT_SHORT: // is only for assertions
        break;
    case NOTICE_SETTLED: // but sorted results, and those of later queries, may be waiting
        return results->search->sorts || results->queue.query_count > 1 ||
               excerpt_output_settle(&results->excerpts, subject);
    }
    UNREACHABLE();
}

// A record is a result as it is printed. For --sort it has the key too, and for -c it is empty.
typedef struct {
    RecordPrinter base; // first, so that it leads back here
    const ResultSink *results;
    Output sorted_text;
} Writer;

// It refuses the result that needs a warning, which is then printed in turn.
static bool write_result(Sink *self, const Result *result) {
    Writer *writer = (Writer *)self;
    const Search *search = writer->results->search;
    Printer *printer = record_printer_next(&writer->base);
    Buffer *records = &writer->base.records.buffer;
    if (search->job_kind == JOB_FIRST_RESULTS)
        return true;
    if (!search->sorts)
        return print_result(writer->results, printer, result, &writer->base.error) &&
               !is_first_order_loss(writer->results, printer, result->query);
    SortedAs as;
    writer->sorted_text.buffer.length = writer->sorted_text.committed = 0;
    if (!print_for_sorting(writer->results, printer, result, &as) ||
        is_first_order_loss(writer->results, printer, result->query))
        return false;
    sorting_put_record(records, search, result, buffer_text(&writer->sorted_text.buffer),
                       printer->field_starts, as);
    return !records->failed;
}

static bool write_part(Sink *self, size_t query, const Document *document, const ResultPart *part,
                       const Value *fields) {
    (void)query, (void)fields;
    return large_result_put_record(&((RecordPrinter *)self)->printer, document, part);
}

static void free_writer(RecordWriter *self) {
    Writer *writer = (Writer *)self;
    free(writer->base.printer.field_starts);
    record_printer_free(&writer->base);
    buffer_free(&writer->sorted_text.buffer);
    free(writer);
}

static RecordWriter *new_writer(Sink *self) {
    const ResultSink *results = (ResultSink *)self;
    const Search *search = results->search;
    Writer *writer = calloc(1, sizeof *writer);
    if (writer == NULL)
        return NULL;
    RecordPrinter *base = &writer->base;
    record_printer_init(base, &search->print, results->source->name, results->names_file);
    base->writer.sink = (Sink){.result = write_result, .part = write_part};
    base->writer.free = free_writer;
    writer->results = results;
    if (!search->sorts)
        return &base->writer;
    base->printer.out = &writer->sorted_text;
    base->printer.field_starts = array_zeroed(search->print.field_count, sizeof(size_t));
    if (base->printer.field_starts != NULL)
        return &base->writer;
    free_writer(&base->writer);
    return NULL;
}

bool results_init(ResultSink *results, const Search *search) {
    *results = (ResultSink){.search = search};
    printer_init(&results->printer, &search->print);
    if (search->job.spans)
        excerpt_output_init(&results->excerpts, &search->print);
    results->counts = calloc(search->options->queries.count, sizeof *results->counts);
    return results->counts != NULL && queue_init(&results->queue, search->job.query_count) &&
           (!search->sorts || (results->sorting = sorting_new(search, &results->printer)) != NULL);
}

void results_free(ResultSink *results) {
    printer_free(&results->printer);
    excerpt_output_free(&results->excerpts);
    queue_free(&results->queue);
    free(results->counts);
    sorting_free(results->sorting);
}

Sink *results_begin(ResultSink *results, DocumentInput *source, Output *out, bool names_file,
                    Error *error) {
    results->sink = (Sink){.result = take_result,
                           .notice = take_notice,
                           .part = take_part,
                           .new_writer = new_writer,
                           .records = take_records};
    results->matched = false;
    atomic_store(&results->queries_before_loss, results->order_loss.failed ? 0 : SIZE_MAX);
    results->source = source;
    results->names_file = names_file;
    results->error = error;
    memset(results->counts, 0, results->search->options->queries.count * sizeof *results->counts);
    if (results->search->job.spans)
        out = excerpt_output_begin(&results->excerpts, &source->text, out, names_file, error);
    printer_begin(&results->printer, out, source->name, names_file);
    queue_begin(&results->queue, out, error);
    if (results->sorting != NULL)
        sorting_begin(results->sorting);
    return &results->sink;
}

bool results_use_ranks(ResultSink *results) {
    results->sink.rankings = sorting_use_ranks(results->sorting, results->error);
    return results->sink.rankings != NULL;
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
    if (search->job.spans)
        return excerpt_output_end(&results->excerpts) && fine;
    return fine && (search->options->quiet || print_summary(results));
}
