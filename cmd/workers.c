// Each worker takes the next file of the walk and searches it alone. The last file, which may be
// the only one, has no others to share the processors with and gets all the threads.
#include "workers.h"

#include "base/thread.h"
#include "console.h"
#include "heap.h"
#include "hints.h"
#include "messages.h"
#include "turns.h"
#include "unasked.h"
#include "walk.h"

#include <errno.h>
#include <unistd.h>

typedef struct {
    const Settings *settings;
    const Search *search;
    Progress *progress;
    double start;
    bool several; // more than one file may be searched
    Turns turns;
    Outline outline; // changed only in turn

    pthread_mutex_t lock; // guards the rest
    Walk walk;
    Target next; // the walk keeps one ahead
    bool has_next;
    uint64_t tickets;
    ARRAY(pthread_t) helpers;
    bool helpers_refused;
    uint64_t succeeded, unsucceeded, failed; // numbers of inputs
    bool met_regular_file;
    Stats stats;
} Run;

typedef struct {
    Run *run;
    Searcher *searcher; // made when first needed
    Channel channel;
    Target target;
    unsigned threads;
    bool labelled;
} Worker;

static bool is_labelled(const Settings *settings, bool several) {
    return settings->labels == LABELS_AUTO ? several : settings->labels == LABELS_ALWAYS;
}

static void note_failure(Worker *worker, Str name, const Error *error) {
    Run *run = worker->run;
    put_error(&worker->channel.notes, run->settings, name, error);
    console_count_error();
    pthread_mutex_lock(&run->lock);
    run->failed++;
    pthread_mutex_unlock(&run->lock);
}

// Prints the header of rows. After a failure nothing may be searched.
static bool begin_output(Worker *worker, bool several) {
    Error error = {0};
    worker->labelled = is_labelled(worker->run->settings, several);
    if (search_begin(worker->run->search, worker->labelled, &worker->channel.output, &error))
        return true;
    note_failure(worker, (Str){0}, &error);
    return false;
}

static void report_stats(Run *run) {
    const Settings *settings = run->settings;
    if (!settings->stats)
        return;
    Buffer lines = {0};
    if (run->stats.threads < run->helpers.count + 1)
        run->stats.threads = (unsigned)run->helpers.count + 1;
    put_stats(&lines, &run->stats, search_engine(run->search),
              reader_kernel_name(&settings->search.read, &(Error){0}), seconds_now() - run->start);
    console_note(&lines);
    buffer_free(&lines);
}

// Under -q the first match settles the status, so the other threads are not waited for.
static void leave_on_match(Worker *worker) {
    Run *run = worker->run;
    channel_claim(&worker->channel);
    progress_stop(run->progress);
    pthread_mutex_lock(&run->lock);
    report_stats(run);
    _exit(STATUS_MATCH);
}

static void search_document(Worker *worker, Input *input, Str name) {
    Run *run = worker->run;
    const SearchOptions *options = &run->settings->search;
    Channel *channel = &worker->channel;
    Error error = {0};
    Outcome outcome = {0};
    Assignment assignment = {
        input, name, worker->labelled, worker->threads, &channel->output, &channel->notes};
    if (worker->searcher == NULL)
        worker->searcher = searcher_new(run->search, &error);
    bool searched =
        worker->searcher != NULL && searcher_run(worker->searcher, &assignment, &outcome, &error);
    if (searched && options->goal == GOAL_OUTLINE) {
        channel_claim(channel);
        searched = outline_add(&run->outline, searcher_outline(worker->searcher), &error);
    }
    put_repairs(&channel->notes, name, &outcome.report.read);
    if (!searched)
        note_failure(worker, name, &error);
    run->progress->files++;
    pthread_mutex_lock(&run->lock);
    run->succeeded += searched && outcome.succeeded;
    run->unsucceeded += searched && !outcome.succeeded;
    stats_add(&run->stats, &outcome.report);
    pthread_mutex_unlock(&run->lock);
    if (searched && outcome.succeeded && options->quiet && options->goal != GOAL_ASSERT)
        leave_on_match(worker);
}

// Whether a file or member is to be searched; false with an error if that cannot be told.
static bool is_wanted(Input *input, Choice choice, Error *error) {
    bool declared = false;
    return choice == FILE_WANTED || (choice == FILE_WANTED_IF_DECLARED &&
                                     input_declares_xml(input, &declared, error) && declared);
}

static void search_member(Worker *worker, Input *member, Str archive, const char *name) {
    const Settings *settings = worker->run->settings;
    Error error = {0};
    Buffer label = {0};
    buffer_format(&label, "%.*s!%s", (int)archive.length, archive.data, name);
    if (label.failed) {
        error_memory(&error);
    } else if (is_wanted(member,
                         selection_choose_member(&settings->selection,
                                                 label.data + archive.length + 1,
                                                 &settings->search.read),
                         &error)) {
        search_document(worker, member, buffer_text(&label));
    }
    if (error.failed)
        note_failure(worker, label.failed ? archive : buffer_text(&label), &error);
    // So that a member's messages come before the next member's results.
    if (worker->channel.notes.length > 0)
        channel_claim(&worker->channel);
    buffer_free(&label);
}

static void search_archive(Worker *worker, Input *archive, Str name, Error *error) {
    Members *members = members_open(archive, error);
    if (members == NULL)
        return;
    const char *member_name = NULL;
    for (Input *member; (member = members_next(members, &member_name, error)) != NULL;)
        search_member(worker, member, name, member_name);
    members_close(members);
}

// NULL, with or without an error, if it is not to be searched.
static Input *open_target(Worker *worker, InputKind *kind, Error *error) {
    Run *run = worker->run;
    const Target *target = &worker->target;
    if (target->failure != 0)
        error_system(error, target->failure);
    if (target->is_output)
        error_set(error, "the input file is also the output");
    if (error->failed)
        return NULL;
    // Whatever may keep xpq waiting is read in turn, with all earlier results sent on their way.
    if (target->may_block)
        output_offer(&worker->channel.output, true);
    Input *input = input_open(target->is_standard_input ? NULL : target->path.data,
                              &run->settings->search.read, error);
    if (input == NULL)
        return NULL;
    uint64_t size = 0;
    if (!run->several && input_regular_size(input, &size)) {
        heap_expect(size);
        run->progress->total = size;
        run->met_regular_file = !target->is_standard_input;
    }
    *kind = is_wanted(input, target->choice, error) ? input_kind(input, error) : INPUT_FAILED;
    if (*kind == INPUT_DIRECTORY)
        error_system(error, EISDIR);
    if (*kind == INPUT_DOCUMENT || *kind == INPUT_ARCHIVE)
        return input;
    input_close(input);
    return NULL;
}

static void search_target(Worker *worker) {
    Run *run = worker->run;
    Str name = buffer_text(&worker->target.path);
    Error error = {0};
    InputKind kind = INPUT_FAILED;
    Input *input = open_target(worker, &kind, &error);
    // Whether the results of a lone operand carry names is known only now.
    if ((run->several || begin_output(worker, kind == INPUT_ARCHIVE)) && input != NULL) {
        if (kind == INPUT_ARCHIVE)
            search_archive(worker, input, name, &error);
        else
            search_document(worker, input, name);
    }
    if (!run->several && kind == INPUT_ARCHIVE)
        run->met_regular_file = false;
    if (error.failed)
        note_failure(worker, name, &error);
    if (input != NULL)
        input_close(input);
}

static void *help(void *argument);

// With the lock held. If a thread cannot start, the others do its share.
static void add_helper(Run *run) {
    if (run->helpers_refused || run->helpers.count + 1 >= run->settings->threads)
        return;
    if (ARRAY_RESERVE(run->helpers, run->helpers.count + 1) &&
        thread_start(&run->helpers.items[run->helpers.count], help, run))
        run->helpers.count++;
    else
        run->helpers_refused = true;
}

static bool take_target(Worker *worker) {
    Run *run = worker->run;
    pthread_mutex_lock(&run->lock);
    bool found = run->has_next;
    if (found) {
        Target spent = worker->target;
        worker->target = run->next;
        run->next = spent;
        run->has_next = walk_next(&run->walk, &run->next);
        channel_begin(&worker->channel, run->tickets++);
        worker->threads = run->has_next ? 1 : run->settings->threads;
        if (run->has_next)
            add_helper(run);
    }
    pthread_mutex_unlock(&run->lock);
    return found;
}

static void worker_init(Worker *worker, Run *run) {
    *worker = (Worker){.run = run, .labelled = is_labelled(run->settings, run->several)};
    channel_init(&worker->channel, &run->turns, run->settings->search.print.terminal);
}

static void work(Worker *worker) {
    while (take_target(worker)) {
        search_target(worker);
        channel_finish(&worker->channel);
    }
    searcher_free(worker->searcher);
    buffer_free(&worker->target.path);
}

static void *help(void *argument) {
    Worker worker;
    worker_init(&worker, argument);
    work(&worker);
    channel_free(&worker.channel);
    return NULL;
}

// What comes after the last input.
static void end_output(Worker *worker) {
    Run *run = worker->run;
    const SearchOptions *options = &run->settings->search;
    Error error = {0};
    if (options->goal == GOAL_OUTLINE && !options->quiet)
        outline_print(&run->outline, &worker->channel.output, options->print.terminator, &error);
    if (options->goal == GOAL_ASSERT && run->succeeded + run->unsucceeded + run->failed == 0)
        error_set(&error, "found no XML file to check");
    if (error.failed)
        note_failure(worker, (Str){0}, &error);
    if (run->failed > 0)
        put_operand_hint(&worker->channel.notes, run->settings);
    else if (run->met_regular_file && run->succeeded == 0)
        put_unasked_why(&worker->channel.notes, run->settings, run->stats.bytes);
}

static int exit_status(const Run *run) {
    if (run->failed > 0)
        return STATUS_ERROR;
    bool good =
        run->settings->search.goal == GOAL_ASSERT ? run->unsucceeded == 0 : run->succeeded > 0;
    return good ? STATUS_MATCH : STATUS_NO_MATCH;
}

int search_inputs(const Settings *settings, const Search *search, Progress *progress) {
    Run run = {.settings = settings,
               .search = search,
               .progress = progress,
               .start = seconds_now(),
               .turns = TURNS_INITIALIZER,
               .lock = PTHREAD_MUTEX_INITIALIZER};
    walk_init(&run.walk, settings);
    run.has_next = walk_next(&run.walk, &run.next);
    run.several = settings->file_count > 1 || run.walk.met_directory || !run.has_next;

    // The first ticket is for the header, and the last for the summary.
    Worker worker;
    worker_init(&worker, &run);
    channel_begin(&worker.channel, run.tickets++);
    if (run.several && !begin_output(&worker, true))
        run.has_next = false;
    channel_finish(&worker.channel);

    work(&worker);
    // No helper is added once the walk is over.
    for (size_t i = 0; i < run.helpers.count; i++)
        pthread_join(run.helpers.items[i], NULL);
    progress_stop(progress);

    channel_begin(&worker.channel, run.tickets++);
    end_output(&worker);
    channel_finish(&worker.channel);
    report_stats(&run);

    channel_free(&worker.channel);
    turns_free(&run.turns);
    outline_free(&run.outline);
    walk_free(&run.walk);
    buffer_free(&run.next.path);
    free(run.helpers.items);
    return exit_status(&run);
}
