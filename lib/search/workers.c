// Runs a search: each worker takes the next file of the walk and searches it alone. The last file,
// which may be the only one, has no others to share the processors with and gets all the threads.
#include "base/invariant.h"
#include "base/spool.h"
#include "base/thread.h"
#include "edit/output/replacement.h"
#include "edit/output/visited.h"
#include "print/context.h"
#include "print/rows.h"
#include "read/libxml2/dtd_load.h"
#include "read/reader.h"
#include "search/document_search.h"
#include "search/table_output.h"

#include <errno.h>

enum { LEAST_TO_SHARE = 2 << 20 }; // bytes of a file

// What the workers share.
typedef struct {
    const Search *search;
    Frontend *frontend;
    ReadOptions read;
    const char *kernel;
    bool several_files; // false if the only operand is a file
    bool names_files;   // begin_output sets it, before any document is searched
    Turns turns;
    TableOutput table;
    Outline outline; // of all the documents so far; changed only in turn
    WhySummary *why; // for WHY_ALWAYS and for edits

    pthread_mutex_t lock; // guards the rest
    Walk walk;
    VisitedFiles visited; // for edits
    FoundFile next;       // the walk keeps one ahead, to know which file is the last
    bool has_next;
    uint64_t tickets;         // given out so far
    ARRAY(pthread_t) threads; // of the workers after the first
    size_t most_workers;
    uint64_t successes, misses, failures; // numbers of documents
    FileCounts files;
    KeyCounts *keys;  // for each sort key
    Error order_loss; // see document_search_order_loss
    uint64_t order_loss_ticket;
    bool has_quiet_match; // which gives the outcome, whatever fails
    EngineReport total;
} Run;

typedef struct {
    Run *run;
    DocumentSearch *document_search; // made when first needed
    Channel channel;
    FoundFile file;
    unsigned threads;     // that it may use on its file
    bool has_one_of_many; // its documents come from a directory or an archive
} Worker;

static bool names_files(const Search *search, bool several_documents) {
    const SearchOptions *options = search->options;
    switch (options->file_names) {
    case FILE_NAMES_IF_SEVERAL:
        if (options->mode == MODE_TO_JSON || format_info(search->print.format).has_arrays)
            return false;
        return several_documents || options->mode == MODE_VIMGREP;
    case FILE_NAMES_ALWAYS:
        return true;
    case FILE_NAMES_NEVER:
        return false;
    }
    UNREACHABLE();
}

static void report_failure(Worker *worker, Str file, const Error *error) {
    Run *run = worker->run;
    messages_add(&worker->channel.messages, message_of_error(MESSAGE_ERROR, file, error));
    pthread_mutex_lock(&run->lock);
    run->failures++;
    pthread_mutex_unlock(&run->lock);
}

// Prints the header of rows. After a failure nothing may be searched.
static bool begin_output(Worker *worker, bool several_documents) {
    const Search *search = worker->run->search;
    Error error = {0};
    const EditOptions *edit = &search->options->edit;
    if (search->job_kind == JOB_EDITS && worker->run->several_files && !edit->in_place &&
        !edit->diff)
        error_set(&error, "several files, or a directory, need -i (--in-place) or --diff");
    bool names = worker->run->names_files = names_files(search, several_documents);
    if (rows_check_names(&search->print, names, &error) && search->print.header &&
        !search->options->quiet && !search_makes_table(search))
        print_header(&search->print, &worker->channel.output, names, &error);
    if (error.failed)
        report_failure(worker, (Str){0}, &error);
    return !error.failed;
}

static bool has_succeeded(const Run *run) {
    const SearchOptions *options = run->search->options;
    if (run->search->job_kind != JOB_EDITS)
        return mode_is_check(options->mode) ? run->misses == 0 : run->successes > 0;
    for (size_t i = 0; i < options->queries.count; i++)
        if (!why_summary_has_match(run->why, i))
            return false;
    return run->misses == 0;
}

// In turn, and with the lock held if other workers are running.
static SearchSummary summarize(const Run *run) {
    const Search *search = run->search;
    unsigned workers = (unsigned)run->threads.count + 1;
    return (SearchSummary){
        .succeeded = has_succeeded(run),
        .failed =
            (run->turns.delivered_error && !run->has_quiet_match) || run->table.summary.failed,
        .engine = engine_name(search->job_kind == JOB_NONE ? ENGINE_STREAM
                                                           : job_engine(search->compiled)),
        .parser = parser_name(run->total.read.parser),
        .kernel = run->kernel,
        .threads = run->total.read.threads > workers ? run->total.read.threads : workers,
        .bytes = run->total.read.bytes,
        .nodes = run->total.nodes,
        .visited = run->total.visited,
        .slices = run->total.slices,
        .serial_seconds = run->total.read.serial_seconds + run->turns.serial_seconds};
}

// A quiet match ends the run, except that --strict goes on to check every file. The messages of
// earlier files still come first, whichever thread finds the match.
static void take_quiet_match(Worker *worker) {
    Run *run = worker->run;
    bool ends_run = !run->search->options->strict;
    if (ends_run)
        channel_await_turn(&worker->channel);
    pthread_mutex_lock(&run->lock);
    ends_run &= !run->has_quiet_match;
    run->has_quiet_match = true;
    run->has_next &= !ends_run;
    SearchSummary summary = ends_run ? summarize(run) : (SearchSummary){0};
    pthread_mutex_unlock(&run->lock);
    if (ends_run)
        run->frontend->settled(run->frontend, &summary);
}

// With the lock held. Only the first in the order of the inputs is reported.
static void keep_first_order_loss(Worker *worker) {
    Run *run = worker->run;
    const Error *loss = document_search_order_loss(worker->document_search);
    if (loss->failed &&
        (!run->order_loss.failed || worker->channel.ticket < run->order_loss_ticket)) {
        run->order_loss = *loss;
        run->order_loss_ticket = worker->channel.ticket;
    }
}

static void search_document(Worker *worker, DocumentInput *source, WhyChoice why) {
    Run *run = worker->run;
    const Search *search = run->search;
    Error error = {0};
    bool succeeded = false;
    DocumentOptions options = {run->names_files,        worker->threads,           why, run->why,
                               worker->has_one_of_many, run->frontend->temporaries};
    bool is_alone = worker->threads == search->options->threads;
    worker->channel.is_timed_by_engine = is_alone;
    if (worker->document_search == NULL)
        worker->document_search = document_search_new(search, &run->read, &worker->channel, &error);
    bool searched =
        worker->document_search != NULL &&
        document_search_run(worker->document_search, source, options, &succeeded, &error);
    if (searched && search->options->mode == MODE_OUTLINE) {
        channel_await_turn(&worker->channel);
        searched =
            outline_add(&run->outline, document_search_outline(worker->document_search), &error);
    }
    if (!searched)
        report_failure(worker, source->inputs.name, &error);
    // What an engine on one thread calls serial was done beside the other workers.
    if (!is_alone)
        source->total.read.serial_seconds = 0;
    pthread_mutex_lock(&run->lock);
    run->successes += searched && succeeded;
    run->misses += searched && !succeeded;
    report_add(&run->total, &source->total);
    if (searched && search->sorts)
        document_search_add_key_counts(worker->document_search, run->keys);
    if (worker->document_search != NULL)
        keep_first_order_loss(worker);
    pthread_mutex_unlock(&run->lock);
    document_input_close(source);
    if (searched && succeeded && search->options->quiet && !mode_is_check(search->options->mode))
        take_quiet_match(worker);
}

// Tells the front end the size of the only file. Gives whether it is a regular one.
static bool announce_size(Run *run, const Input *input) {
    uint64_t size = 0;
    if (!input_regular_size(input, &size))
        return false;
    run->frontend->expect(run->frontend, size);
    if (run->frontend->progress != NULL)
        run->frontend->progress->total = size;
    return true;
}

static WhyChoice choose_why(const SearchOptions *options, bool is_lone_regular_file) {
    return options->why == WHY_IF_CHEAP && !is_lone_regular_file ? WHY_NEVER : options->why;
}

static void search_documents(Worker *worker, Input *input) {
    Run *run = worker->run;
    const SearchOptions *options = run->search->options;
    bool is_lone_regular = !run->several_files && announce_size(run, input);
    Documents documents;
    documents_begin(&documents, &worker->file, input, options, &run->read,
                    &worker->channel.messages);
    WhyChoice why = choose_why(options, is_lone_regular && !worker->file.is_standard_input &&
                                            !documents.is_archive);
    worker->has_one_of_many =
        why == WHY_ALWAYS && (worker->file.is_in_directory || documents.is_archive);
    // Whether the results of a lone operand carry names is known only now.
    bool may_search = run->several_files || begin_output(worker, documents.is_archive);
    if (may_search && documents.is_archive && run->search->job_kind == JOB_EDITS) {
        Error error = {0};
        may_search = error_set(&error, "an archive cannot be edited; unpack it first");
        report_failure(worker, documents.path, &error);
    }
    for (FoundDocument document; may_search && documents_next(&documents, &document);) {
        if (document.input != NULL) {
            DocumentInput source;
            document_input_of_document(&source, &document, options, &worker->channel);
            search_document(worker, &source, why);
        } else {
            report_failure(worker, document.name, &document.error);
        }
        // So that a member's messages come before the next member's results.
        if (documents.is_archive && messages_are_waiting(&worker->channel.messages))
            channel_await_turn(&worker->channel);
    }
    pthread_mutex_lock(&run->lock);
    file_counts_add(&run->files, documents.counts);
    pthread_mutex_unlock(&run->lock);
    documents_close(&documents);
}

// Files with much output cannot be searched side by side, for all but one wait to print. Once that
// has happened, each large file is searched in its turn, by all the threads.
static void share_if_congested(Worker *worker, Input *input) {
    Run *run = worker->run;
    uint64_t size = 0;
    if (!input_regular_size(input, &size) || size < LEAST_TO_SHARE ||
        !turns_are_congested(&run->turns))
        return;
    channel_await_turn(&worker->channel);
    worker->threads = run->search->options->threads;
    input_set_threads(input, worker->threads);
}

static void search_file(Worker *worker) {
    Run *run = worker->run;
    const FoundFile *file = &worker->file;
    Error error = {0};
    // Whatever may keep xpq waiting is read in turn, with all earlier results sent on their way.
    if (file->may_block && run->search->options->edit.in_place)
        error_set(&error, "only a regular file can be edited in place");
    else if (file->may_block)
        output_drain(&worker->channel.output, true);
    Input *input = found_file_open(file, &run->read, worker->threads, &error);
    if (input != NULL) {
        share_if_congested(worker, input);
        search_documents(worker, input);
        input_close(input);
        return;
    }
    if (!run->several_files)
        begin_output(worker, false);
    report_failure(worker, buffer_text(&file->path), &error);
}

static void *work_on_thread(void *argument);

// With the lock held. If a thread cannot start, the others do its share.
static void add_worker(Run *run) {
    if (run->threads.count + 1 >= run->most_workers)
        return;
    if (ARRAY_RESERVE(run->threads, run->threads.count + 1) &&
        thread_start(&run->threads.items[run->threads.count], work_on_thread, run))
        run->threads.count++;
    else
        run->most_workers = 1;
}

// With the lock held. Two operands may lead to one file, which is edited once.
static bool find_next_file(Run *run) {
    const SearchOptions *options = run->search->options;
    const EditOptions *edit = &options->edit;
    FoundFile *file = &run->next;
    for (bool is_new = false; !is_new;) {
        if (!walk_next(&run->walk, file))
            return false;
        is_new = !(edit->in_place || edit->diff) || options->files.count == 1 ||
                 file->failure != 0 || file->may_block;
        if (!is_new && !visited_add(&run->visited, file->path.data, &is_new, &(Error){0})) {
            file->failure = ENOMEM;
            is_new = true;
        }
    }
    return true;
}

static bool take_file(Worker *worker) {
    Run *run = worker->run;
    pthread_mutex_lock(&run->lock);
    bool found = run->has_next;
    if (found) {
        FoundFile spent = worker->file;
        worker->file = run->next;
        run->next = spent;
        double start = run->read.timed ? thread_cpu_seconds() : 0;
        run->has_next = find_next_file(run);
        if (run->read.timed)
            run->total.read.serial_seconds += thread_cpu_seconds() - start;
        channel_begin(&worker->channel, run->tickets++);
        worker->threads = run->has_next ? 1 : run->search->options->threads;
        if (run->has_next)
            add_worker(run);
    }
    pthread_mutex_unlock(&run->lock);
    return found;
}

static void worker_init(Worker *worker, Run *run) {
    const SearchOptions *options = run->search->options;
    *worker = (Worker){.run = run};
    channel_init(&worker->channel, &run->turns, options->terminal);
}

static void work(Worker *worker) {
    while (take_file(worker)) {
        search_file(worker);
        channel_finish(&worker->channel);
    }
    document_search_free(worker->document_search);
    buffer_free(&worker->file.path);
}

static void *work_on_thread(void *argument) {
    Worker worker;
    worker_init(&worker, argument);
    work(&worker);
    channel_free(&worker.channel);
    return NULL;
}

// What comes after the last file.
static void end_output(Worker *worker) {
    Run *run = worker->run;
    const Search *search = run->search;
    const SearchOptions *options = search->options;
    Error error = {0};
    if (options->mode == MODE_OUTLINE && !options->quiet)
        outline_print(&run->outline, &worker->channel.output, search->print.terminator,
                      options->terminal, &error);
    if (run->table.table != NULL)
        table_print(run->table.table, &worker->channel.output, run->names_files, &error);
    if (run->order_loss.failed)
        messages_add(&worker->channel.messages,
                     message_of_error(MESSAGE_WARNING, (Str){0}, &run->order_loss));
    bool found_none = run->successes + run->misses + run->failures == 0;
    if (found_none && (mode_is_check(options->mode) || options->mode == MODE_REFORMAT))
        error_set(&error, "found no XML file to %s",
                  options->mode == MODE_REFORMAT ? "reformat" : "check");
    // If every file has failed, a query has had no chance to match.
    if (options->mode == MODE_EDIT && (found_none || run->successes + run->misses > 0))
        why_summary_expect_matches(run->why);
    file_counts_warn(run->files, options, &worker->channel.messages);
    sort_keys_warn(search, run->keys, &worker->channel.messages);
    document_search_end_why(run->why, &worker->channel.messages, &error);
    if (error.failed)
        report_failure(worker, (Str){0}, &error);
}

// The header takes the first ticket.
static void search_each_file(Run *run, Worker *worker) {
    const SearchOptions *options = run->search->options;
    walk_init(&run->walk, options, &run->read, search_prints_as_it_reads(run->search));
    run->has_next = find_next_file(run);
    run->several_files = options->files.count > 1 || run->walk.met_directory || !run->has_next;
    // A worker that waits for its turn keeps its descriptors, so one that had none could not wait.
    size_t each =
        DESCRIPTORS_PER_READER + (options->edit.in_place ? DESCRIPTORS_PER_REPLACEMENT : 0);
    if (run->several_files)
        run->most_workers = spool_count_spared_descriptors(options->threads * each) / each;
    channel_begin(&worker->channel, run->tickets++);
    if (run->several_files && !begin_output(worker, true))
        run->has_next = false;
    channel_finish(&worker->channel);
    work(worker);
    // No worker is added once the walk is over.
    for (size_t i = 0; i < run->threads.count; i++)
        pthread_join(run->threads.items[i], NULL);
}

static void search_files_as_one(Run *run, Worker *worker) {
    const Search *search = run->search;
    DocumentInput source;
    Error error = {0};
    worker->threads = search->options->threads;
    channel_begin(&worker->channel, run->tickets++);
    if (begin_output(worker, false) &&
        document_input_of_all_files(&source, search->options, &run->read,
                                    search_prints_as_it_reads(search), &worker->channel,
                                    &run->files, &error))
        search_document(worker, &source, choose_why(search->options, false));
    if (error.failed)
        report_failure(worker, (Str){0}, &error);
    channel_finish(&worker->channel);
    document_search_free(worker->document_search);
}

static void search_files(Run *run) {
    Worker worker;
    worker_init(&worker, run);
    if (run->search->options->mode == MODE_CONTEXT)
        run->turns.unwanted = group_separator(&run->search->print).length;
    if (search_makes_table(run->search)) {
        table_output_init(&run->table, &run->search->print, run->frontend, summarize(run));
        run->turns.frontend = &run->table.frontend;
    }
    if (run->search->options->slurp)
        search_files_as_one(run, &worker);
    else
        search_each_file(run, &worker);
    run->turns.frontend = run->frontend;
    channel_begin(&worker.channel, run->tickets++);
    end_output(&worker);
    channel_finish(&worker.channel);
    channel_free(&worker.channel);
}

bool search_run(const Search *search, Frontend *frontend, SearchSummary *summary, Error *error) {
    const SearchOptions *options = search->options;
    assert(options->files.count > 0 && options->threads > 0);
    Run run = {.search = search,
               .frontend = frontend,
               .read = {.strict = options->strict,
                        .only_checks = options->mode == MODE_WELL_FORMED,
                        .recover = options->recover,
                        .html = options->html,
                        .no_html = options->no_html,
                        .implied_tags = options->implied_tags,
                        .timed = options->timed,
                        .libxml2_only = options->libxml2_only,
                        .keeps_original = search->job_kind == JOB_EDITS,
                        .encoding = options->encoding,
                        .dtds = options->dtds.items,
                        .dtd_count = options->dtds.count,
                        .kernel = options->kernel,
                        .block_size = options->block_size,
                        .libraries = libraries_new(),
                        .progress = frontend->progress != NULL ? &frontend->progress->bytes : NULL},
               .turns = TURNS_FOR(frontend, options->timed),
               .lock = PTHREAD_MUTEX_INITIALIZER};
    if (run.read.libraries == NULL)
        return error_memory(error);
    run.keys = calloc(options->sort_keys.count + 1, sizeof *run.keys);
    if (run.keys != NULL && document_search_begin_why(search, &run.why))
        run.kernel = reader_kernel_name(&run.read, error);
    else
        error_memory(error);
    if (run.kernel != NULL && input_check_encoding(&run.read, error) &&
        (options->dtds.count == 0 || dtd_files_get(&run.read, &(DtdFiles){0}, error))) {
        search_files(&run);
        *summary = summarize(&run);
    }
    turns_free(&run.turns);
    table_free(run.table.table);
    outline_free(&run.outline);
    walk_free(&run.walk);
    visited_free(&run.visited);
    buffer_free(&run.next.path);
    free(run.threads.items);
    free(run.keys);
    why_summary_free(run.why);
    libraries_free(run.read.libraries);
    return !error->failed;
}
