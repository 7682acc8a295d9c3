// A document is read once, except in three cases. --why loads it whole, but only after a search
// that found nothing. With fields, --why reads it again to count their items, and loads its start
// if one is empty. And if a field of sorted results computes with position(), a first reading finds
// each result's place in the order.
#include "search/document_search.h"

#include "base/invariant.h"
#include "edit/edit.h"
#include "read/reader.h"
#include "search/check/checker.h"
#include "search/results.h"
#include "search/why/load.h"

// The largest file that is loaded for an explanation that nobody asked for.
enum { CHEAP_TO_EXPLAIN = 32 << 20 };
// An edit that matches nothing is always explained, by the first few files that are small.
enum { EDITS_EXPLAINED = 16, EDIT_CHEAP_TO_EXPLAIN = 2 << 20 };

struct DocumentSearch {
    const Search *search;
    const ReadOptions *read;
    Channel *channel;
    // For a job: the engine, and one of the three sinks.
    Engine *engine;
    ResultSink results;
    Checker checker;
    Editing *editing;
    // For --why, made when first needed: an engine that keeps every node, and a census.
    Engine *loader;
    bool is_loaded; // it holds the current document
    Census census;
    Arena why_arena;
    // Without a job.
    Reader *reader;
    Outline outline;
    // The current document.
    DocumentInput *source;
    DocumentOptions options;
};

// False when memory runs out.
static bool make_sink(DocumentSearch *self) {
    const Search *search = self->search;
    if (search->job_kind == JOB_ASSERTIONS)
        return checker_init(&self->checker, &search->job, search->assertion_parts, &search->print);
    if (search->job_kind == JOB_EDITS)
        return (self->editing = editing_new(search->edit_plan, search->options)) != NULL;
    return results_init(&self->results, search);
}

DocumentSearch *document_search_new(const Search *search, const ReadOptions *read, Channel *channel,
                                    Error *error) {
    DocumentSearch *self = calloc(1, sizeof *self);
    if (self == NULL) {
        error_memory(error);
        return NULL;
    }
    self->search = search;
    self->read = read;
    self->channel = channel;
    static const Projection nothing = {.ignores_values = true};
    if (search->job_kind == JOB_NONE)
        self->reader = reader_new(
            read, search->options->mode == MODE_OUTLINE ? &outline_projection : &nothing, error);
    else if (make_sink(self))
        self->engine = engine_new(search->compiled, read, error);
    else
        error_memory(error);
    if (!error->failed)
        return self;
    document_search_free(self);
    return NULL;
}

void document_search_free(DocumentSearch *self) {
    if (self == NULL)
        return;
    engine_free(self->engine);
    results_free(&self->results);
    checker_free(&self->checker);
    editing_free(self->editing);
    engine_free(self->loader);
    census_free(&self->census);
    arena_free(&self->why_arena);
    if (self->reader != NULL)
        reader_free(self->reader);
    outline_free(&self->outline);
    free(self);
}

static bool run_job(DocumentSearch *self, Sink *sink, Error *error) {
    return document_input_search(self->source, self->engine, self->options.threads, sink,
                                 self->search->job.stop_early, error);
}

// Queues `lines` as a message, and frees them.
static bool send_lines(DocumentSearch *self, MessageKind kind, Buffer *lines, Error *error) {
    if (lines->failed)
        error_memory(error);
    if (!error->failed && lines->length > 0)
        messages_add(
            &self->channel->messages,
            (Message){.kind = kind, .text = buffer_text(lines), .file = self->source->name});
    buffer_free(lines);
    return !error->failed;
}

static bool make_loader(DocumentSearch *self, Error *error) {
    if (self->loader == NULL) {
        const CompiledJob *job = why_compile(&self->search->job, &self->why_arena, error);
        self->loader = job != NULL ? engine_new(job, self->read, error) : NULL;
    }
    return self->loader != NULL;
}

static bool load_document(DocumentSearch *self, Error *error) {
    Sink sink = why_sink();
    self->is_loaded = make_loader(self, error) && document_input_rewind(self->source, error) &&
                      document_input_search(self->source, self->loader, self->options.threads,
                                            &sink, false, error);
    return self->is_loaded;
}

static bool lacks_implied_tags(const DocumentSearch *self) {
    return self->source->total.read.parser == PARSER_HTML && !self->search->options->implied_tags;
}

static WhySubject subject_of(const DocumentSearch *self) {
    return (WhySubject){.name = self->source->name, .order = self->channel->ticket};
}

static bool explain_query(DocumentSearch *self, size_t query, Error *error) {
    const Search *search = self->search;
    WhyOptions options = {
        .is_test = search->job_kind != JOB_RESULTS && search->job_kind != JOB_EDITS,
        .language =
            search->options->queries.items[query].is_selector ? NULL : &search->query_options,
        .lacks_implied_tags = lacks_implied_tags(self),
    };
    Explanation found = {0};
    if (!why_explain(self->loader, &search->queries[query], options, &found, error) ||
        !self->options.is_one_of_many)
        return send_lines(self, MESSAGE_WHY, &found.lines, error);
    why_summary_add_miss(self->options.summary, query, subject_of(self), &found);
    buffer_free(&found.lines);
    return true;
}

static void warn_of_no_explanation(DocumentSearch *self, const Error *failure) {
    Error warning = {0};
    error_at(&warning, failure->position, "--why cannot explain: %s", failure->message);
    messages_add(&self->channel->messages,
                 message_of_error(MESSAGE_WARNING, self->source->inputs.name, &warning));
}

// Says why the user's queries [first, end) do not match. That reads all of the document, and may
// meet a fault after the point where the search had its answer. Such a fault is only a warning,
// since an explanation never changes the outcome. If nobody asked, no failure is mentioned at all.
static bool explain_queries(DocumentSearch *self, size_t first, size_t end, Error *error) {
    Error failure = {0};
    bool fine = self->is_loaded || load_document(self, &failure);
    for (size_t i = first; fine && i < end; i++)
        fine = explain_query(self, i, &failure);
    if (fine || self->options.why != WHY_ALWAYS)
        return true;
    if (failure.from_system)
        return error_copy(error, &failure);
    warn_of_no_explanation(self, &failure);
    return true;
}

static bool explain_no_match(DocumentSearch *self, Error *error) {
    Str advice = STR("no match; --why would say which step came up empty\n");
    WhyChoice why = self->options.why;
    if (why == WHY_IF_CHEAP && self->source->total.read.bytes > CHEAP_TO_EXPLAIN)
        messages_add(&self->channel->messages, (Message){.kind = MESSAGE_WHY, .text = advice});
    else if (why != WHY_NEVER)
        return explain_queries(self, 0, self->search->options->queries.count, error);
    return true;
}

static bool count_fields(DocumentSearch *self, Error *error) {
    const Search *search = self->search;
    Census *census = &self->census;
    bool counted = (census->engine != NULL ||
                    census_init(census, &search->job, search->fields, search->print.field_count,
                                search->sorts, self->read, &self->why_arena, error)) &&
                   document_input_rewind(self->source, error) &&
                   document_input_search(self->source, census->engine, self->options.threads,
                                         census_begin(census), search->job.stop_early, error);
    if (counted)
        why_summary_add_counts(self->options.summary, census->counts);
    return counted;
}

// A later document may yet fill such a field, and then its explanation goes unused.
static bool explain_empty_fields(DocumentSearch *self, Error *error) {
    const Search *search = self->search;
    WhyOptions options = {.lacks_implied_tags = lacks_implied_tags(self)};
    WhySubject subject = subject_of(self);
    bool has_start = false;
    for (size_t i = 0; i < search->print.field_count && !error->failed; i++) {
        if (self->census.counts[i].rows == 0 ||
            !why_summary_field_is_empty(self->options.summary, i))
            continue;
        has_start = has_start ||
                    (make_loader(self, error) && document_input_rewind(self->source, error) &&
                     why_load_start(self->loader, &self->source->inputs, &subject.is_cut, error));
        Explanation found = {0};
        if (has_start && why_explain_field(self->loader, &search->job, &search->fields[i], options,
                                           &found, error))
            why_summary_add_empty_field(self->options.summary, i, subject, &found);
        buffer_free(&found.lines);
    }
    return !error->failed;
}

// The rows have been printed, so no failure here may change the outcome. The start of a document
// may fail where the whole did not, which only leaves a field without its explanation.
static void report_fields(DocumentSearch *self) {
    Error failure = {0};
    // With -m the search has its answer, and must not wait for a pipe that stays open.
    if (self->results.matched)
        replay_seal(&self->source->replay);
    if (!count_fields(self, &failure) ||
        (!explain_empty_fields(self, &failure) && failure.from_system))
        warn_of_no_explanation(self, &failure);
}

static bool complain(DocumentSearch *self, size_t query, Error *error) {
    const Search *search = self->search;
    Buffer report = {0};
    if (!search->options->quiet)
        (void)checker_complain(&self->checker, &search->assertions[query], &report);
    if (!search->options->quiet &&
        checker_may_lack_findings(&self->checker, &search->assertions[query])) {
        Error warning = {0};
        error_set(&warning, "an error ended the search for offenders, so there may be more: %.*s",
                  STR_SHOWN(search->assertions[query].form.assertion));
        messages_add(&self->channel->messages,
                     message_of_error(MESSAGE_WARNING, self->source->name, &warning));
    }
    return send_lines(self, MESSAGE_ASSERTION, &report, error) &&
           (self->options.why != WHY_ALWAYS || explain_queries(self, query, query + 1, error));
}

static bool check_assertions(DocumentSearch *self, bool *succeeded, Error *error) {
    const Search *search = self->search;
    DocumentInput *source = self->source;
    bool explains = self->options.why == WHY_ALWAYS;
    if (!document_input_begin(source, explains, error))
        return false;
    if (source->inputs.input == NULL)
        return error_set(error, "found no XML document to check");
    Checker *checker = &self->checker;
    Sink *sink = checker_begin(checker, source->name, &self->channel->output, error);
    if (sink == NULL || !run_job(self, sink, error))
        return false;
    *succeeded = true;
    for (size_t i = 0; i < search->options->queries.count; i++) {
        const Assertion *assertion = &search->assertions[i];
        bool held = checker_held(checker, assertion);
        *succeeded &= held;
        // Output would overtake the messages that wait.
        if (!held && assertion->has_findings && messages_are_waiting(&self->channel->messages))
            channel_await_turn(self->channel);
        if ((i > 0 && !checker_pass(checker, assertion - 1)) ||
            (!held && !complain(self, i, error)))
            return false;
    }
    return true;
}

static bool read_without_engine(DocumentSearch *self, Consumer *consumer, Error *error) {
    DocumentInput *source = self->source;
    for (document_input_begin(source, false, error); source->inputs.input != NULL;) {
        ReadReport report = {0};
        (void)inputs_read(&source->inputs, self->reader, self->options.threads, consumer, &report,
                          error);
        document_input_advance(source, &report, error);
    }
    inputs_stop_reading(&source->inputs);
    return !error->failed;
}

static bool make_outline(DocumentSearch *self, bool *succeeded, Error *error) {
    OutlineBuilder builder;
    Consumer *consumer = outline_begin(&builder, &self->outline, error);
    reader_offer_slices(self->reader, &builder.slices);
    read_without_engine(self, consumer, error);
    outline_end(&builder);
    *succeeded = outline_size(&self->outline) > 0;
    return !error->failed;
}

static bool find_results(DocumentSearch *self, bool *succeeded, Error *error) {
    const Search *search = self->search;
    DocumentInput *source = self->source;
    ResultSink *results = &self->results;
    source->keeps_text = search->job.spans;
    if (!document_input_begin(source, self->options.why != WHY_NEVER || search->ranks_first, error))
        return false;
    bool has_document = source->inputs.input != NULL;
    Sink *sink =
        results_begin(results, source, &self->channel->output, self->options.names_file, error);
    if (has_document && run_job(self, sink, error) && search->ranks_first &&
        results_use_ranks(results) && document_input_rewind(source, error))
        run_job(self, sink, error);
    if (!results_end(results))
        return false;
    *succeeded = results->matched != (search->options->mode == MODE_FILES_WITHOUT);
    // A row that is a scalar need not be a match.
    if (has_document && search_reports_fields(search) &&
        (results->matched || !query_context_is_node(&search->query_options)))
        report_fields(self);
    return !has_document || results->matched || explain_no_match(self, error);
}

static bool edit_document(DocumentSearch *self, bool *succeeded, Error *error) {
    const SearchOptions *options = self->search->options;
    DocumentInput *source = self->source;
    WhySummary *summary = self->options.summary;
    uint64_t most_explained = self->options.why == WHY_ALWAYS ? UINT64_MAX : EDIT_CHEAP_TO_EXPLAIN;
    bool explains = options->queries.count > 0 &&
                    (self->options.why == WHY_ALWAYS || self->channel->ticket <= EDITS_EXPLAINED);
    source->keeps_text = self->options.is_one_of_many = true;
    if (!document_input_begin(source, explains, error))
        return false;
    bool has_changed = false;
    if (source->inputs.input != NULL) {
        Sink *sink =
            editing_begin(self->editing,
                          (EditedDocument){source->inputs.input, &source->text, source->name,
                                           &self->channel->output, self->options.temporaries,
                                           &source->replay, most_explained},
                          error);
        if (sink != NULL)
            run_job(self, sink, error);
        (void)editing_end(self->editing, &has_changed);
        for (size_t i = 0; i < options->queries.count; i++)
            if (editing_has_matched(self->editing, i))
                why_summary_add_match(summary, i);
    }
    if (error->failed)
        return false;
    *succeeded = !(has_changed && options->edit.diff);
    explains = source->replay.keeps && source->total.read.bytes > 0 &&
               source->total.read.bytes <= most_explained;
    for (size_t i = 0; explains && i < options->queries.count; i++)
        if (!why_summary_has_match(summary, i) && !explain_queries(self, i, i + 1, error))
            return false;
    return true;
}

bool document_search_run(DocumentSearch *self, DocumentInput *source, DocumentOptions options,
                         bool *succeeded, Error *error) {
    self->source = source;
    self->options = options;
    self->is_loaded = false;
    switch (self->search->job_kind) {
    case JOB_RESULTS:
    case JOB_COUNTS:
    case JOB_FIRST_RESULTS:
    case JOB_ANY_MATCH:
        return find_results(self, succeeded, error);
    case JOB_ASSERTIONS:
        return check_assertions(self, succeeded, error);
    case JOB_EDITS:
        return edit_document(self, succeeded, error);
    case JOB_NONE:
        if (self->search->options->mode == MODE_OUTLINE)
            return make_outline(self, succeeded, error);
        *succeeded = true;
        return read_without_engine(self, &IDLE_CONSUMER, error);
    }
    UNREACHABLE();
}

const Outline *document_search_outline(const DocumentSearch *self) {
    return &self->outline;
}

void document_search_add_key_counts(const DocumentSearch *self, KeyCounts *totals) {
    sorting_add_counts(self->results.sorting, totals);
}

const Error *document_search_order_loss(const DocumentSearch *self) {
    return &self->results.order_loss;
}

bool document_search_begin_why(const Search *search, WhySummary **summary) {
    if (search->options->why != WHY_ALWAYS && search->job_kind != JOB_EDITS)
        return true;
    *summary = why_summary_new(search->queries, search->options->queries.count, search->fields,
                               search->query_options.fields,
                               search_reports_fields(search) ? search->print.field_count : 0);
    return *summary != NULL;
}

void document_search_end_why(const WhySummary *summary, MessageQueue *messages, Error *error) {
    Buffer lines = {0};
    if (summary != NULL)
        why_summary_write(summary, &lines);
    if (lines.failed)
        error_memory(error);
    else if (lines.length > 0)
        messages_add(messages, (Message){.kind = MESSAGE_WHY, .text = buffer_text(&lines)});
    buffer_free(&lines);
}
