#include "engine/stream/lookahead.h"

#include "engine/stream/backlog.h"
#include "engine/stream/window.h"

// A stream gets a round after this many events. A small window stays in the nearest cache, and is
// cheap to pass from one thread to the next.
enum { ROUND_EVENTS = 2048 };
// A file is read again rather than let the backlog grow past this many budgets.
enum { LONGEST_BACKLOG = 32 };
// However small the budget, a scout may hold this many nodes, and be made of a window of this size.
enum { FEWEST_SCOUT_NODES = 32, SMALL_SIZE = 64 << 10 };
// About how many bytes of the backlog a node takes.
enum { BYTES_PER_NODE = 8 };

// A stream with all that it borrows.
typedef struct {
    Builder builder;
    Environment environment;
    Evaluator *evaluator;
    Stream *stream;
} Scout;

typedef enum {
    READING_FIRST,    // or one like it, after a presumption has failed
    READING_TO_SCOUT, // a later one, in which the stream itself is the scout
    READING_LAST,
} ReadingKind;

struct Lookahead {
    Stream *stream;
    bool can_read_again;
    ReadingKind reading;
    bool wants_reading;
    ReadingKind next_reading;

    Scout *scout; // or NULL; then the backlog is empty
    Backlog backlog;
    uint64_t position;      // in the backlog, of the first run that the stream has not had
    FormulaId former_limit; // of the scout before this one, if that gave up some formulas
    size_t next_attempt;    // no scout is made until the window is larger than this
    bool has_ended, well_read;
};

static Error *error_of(const Lookahead *lookahead) {
    return lookahead->stream->environment->error;
}

static void drop_scout(Lookahead *lookahead) {
    Scout *scout = lookahead->scout;
    if (scout == NULL)
        return;
    Stream *stream = lookahead->stream;
    stream->environment->visited += scout->environment.visited;
    if (scout->stream != NULL && scout->stream->peak > stream->peak)
        stream->peak = scout->stream->peak;
    stream->findings->scout_limit = 0;
    stream_free(scout->stream);
    evaluator_free(scout->evaluator);
    environment_free(&scout->environment);
    builder_free(&scout->builder);
    free(scout);
    lookahead->scout = NULL;
}

static void drop_backlog(Lookahead *lookahead) {
    drop_scout(lookahead);
    backlog_free(&lookahead->backlog);
    lookahead->position = 0;
    lookahead->former_limit = 0;
    lookahead->stream->is_behind = lookahead->reading != READING_FIRST;
}

Lookahead *lookahead_new(Stream *stream, size_t budget) {
    Lookahead *lookahead = calloc(1, sizeof *lookahead);
    if (lookahead == NULL)
        return NULL;
    lookahead->stream = stream;
    stream->budget = budget > 0 ? budget : STREAM_BUDGET;
    lookahead->backlog.spool.budget = stream->budget / 16 + 1;
    return lookahead;
}

void lookahead_free(Lookahead *lookahead) {
    if (lookahead != NULL)
        drop_backlog(lookahead);
    free(lookahead);
}

void lookahead_begin(Lookahead *lookahead, Sink *sink, bool can_read_again) {
    lookahead->reading = READING_FIRST;
    drop_backlog(lookahead);
    lookahead->can_read_again = can_read_again;
    lookahead->wants_reading = lookahead->has_ended = false;
    lookahead->next_attempt = lookahead->stream->budget;
    stream_begin(lookahead->stream, sink);
    if (can_read_again)
        allow_presumptions(lookahead->stream);
}

// ---- Scouts

// One more than the last active formula that looks ahead, or 0.
static FormulaId end_of_looking_ahead(const Stream *stream) {
    FormulaId end = (FormulaId)stream->plan->formula_count;
    while (end > 0 && !(stream->columns[end - 1].is_active &&
                        formula_looks_ahead(&stream->plan->formulas[end - 1])))
        end--;
    return end;
}

static void make_scout_of(Stream *stream) {
    stream->is_scout = stream->is_piecemeal = true;
    stream->formula_limit = (FormulaId)stream->plan->formula_count;
    stream->findings->scout_limit = stream->formula_limit;
    choose_formulas(stream);
}

static bool has_given_up_some(const Stream *scout) {
    return scout->formula_limit < scout->plan->formula_count;
}

static size_t most_for_scout(const Stream *stream) {
    return stream->budget / 2 + FEWEST_SCOUT_NODES * stream->node_size;
}

// A scout that holds much itself gives up formulas, from the last, until it does not. In
// /a[late]/b/.. it can decide [late], but would have to hold every b for the `..`. A second scout
// then has that answer from the start.
static bool advance_scout(Stream *scout, bool urgent) {
    if (!stream_advance(scout, urgent))
        return false;
    while (scout->first_new == scout->document->count && end_of_looking_ahead(scout) > 0 &&
           window_size(scout) > most_for_scout(scout)) {
        scout->formula_limit = end_of_looking_ahead(scout) - 1;
        scout->findings->scout_limit = scout->formula_limit;
        scout->findings->has_news = true;
        choose_formulas(scout);
        if (!stream_advance(scout, true))
            return false;
    }
    return true;
}

static bool add_run(Stream *stream, const EventRun *run) {
    Error *error = stream->environment->error;
    if (run->events == NULL)
        return builder_begin_file(stream->builder, run->file, error);
    return builder_take(stream->builder, run->events, run->count, run->base, error);
}

static bool end_scout(Stream *scout, bool well_read) {
    if (well_read)
        builder_end(scout->builder);
    scout->findings->scout_limit = 0; // nothing more will come
    return stream_decide(scout);
}

// Makes a scout of the stream, which has just had a round, and takes it through the backlog.
static bool send_scout(Lookahead *lookahead) {
    Stream *stream = lookahead->stream;
    Error *error = error_of(lookahead);
    drop_scout(lookahead);
    Scout *scout = lookahead->scout = calloc(1, sizeof *scout);
    if (scout == NULL)
        return error_memory(error);
    stream->is_behind = true;
    scout->environment = (Environment){.document = &scout->builder.document,
                                       .strict = stream->environment->strict,
                                       .error = error};
    if (!builder_copy(&scout->builder, stream->builder, error) ||
        (scout->evaluator = evaluator_new(stream->plan->plans, &scout->environment)) == NULL ||
        (scout->stream = stream_new(stream->plan, &scout->builder, scout->evaluator,
                                    &scout->environment)) == NULL)
        return error_memory(error);
    Stream *copy = scout->stream;
    copy->budget = stream->budget;
    stream_begin(copy, NULL);
    copy->findings = stream->findings;
    make_scout_of(copy);
    if (!stream_copy(copy, stream) || !advance_scout(copy, true))
        return false;
    // It has given up what it must. All else that is undecided is watched at once.
    copy->unchecked = stream->budget;
    copy->checkpoint_serial = stream->first_new_serial;
    if (!advance_scout(copy, true))
        return false;
    EventRun run;
    for (uint64_t offset = lookahead->position; offset < backlog_end(&lookahead->backlog);)
        if (!backlog_read(&lookahead->backlog, &offset, &run, error) || !add_run(copy, &run) ||
            !advance_scout(copy, false))
            return false;
    return !lookahead->has_ended || end_scout(copy, lookahead->well_read);
}

// ---- The stream

// A scout does not know when a test is answered, so it would read an endless pipe for ever.
static bool may_lag(const Lookahead *lookahead) {
    return lookahead->can_read_again || !stream_stops_at_a_scalar(lookahead->stream->plan);
}

// Whether a new scout may find what the stream lacks.
static bool wants_scout(const Lookahead *lookahead) {
    const Stream *stream = lookahead->stream;
    size_t size = window_size(stream);
    if (stream->first_new != stream->document->count || !stream->is_piecemeal ||
        size > 4 * stream->budget + SMALL_SIZE || end_of_looking_ahead(stream) == 0 ||
        !may_lag(lookahead))
        return false;
    if (stream->builder->depth * stream->node_size > most_for_scout(stream))
        return false; // it could not even hold the open elements
    if (lookahead->scout == NULL)
        return size > lookahead->next_attempt;
    const Stream *scout = lookahead->scout->stream;
    return has_given_up_some(scout) && scout->formula_limit > lookahead->former_limit;
}

// After the stream has advanced. Sets *must_wait if it should take no more until the scout has
// news.
static bool check_budget(Lookahead *lookahead, bool *must_wait) {
    Stream *stream = lookahead->stream;
    size_t held = old_size(stream);
    *must_wait = false;
    if (held <= stream->budget) {
        lookahead->next_attempt = stream->budget;
        return true;
    }
    if (!stream->awaits_scout && wants_scout(lookahead)) {
        lookahead->next_attempt = held + held / 2;
        if (lookahead->scout != NULL)
            lookahead->former_limit = lookahead->scout->stream->formula_limit;
        if (!send_scout(lookahead) || !stream_advance(stream, true))
            return false;
        if (!stream->awaits_scout && window_size(stream) > stream->budget)
            lookahead->next_attempt = 4 * held; // it was of no use
    }
    *must_wait = stream->awaits_scout && window_size(stream) > stream->budget;
    return true;
}

// Lets the stream work off the backlog: all of it if `forced`, else until it must wait again.
static bool catch_up(Lookahead *lookahead, bool forced) {
    Stream *stream = lookahead->stream;
    stream->findings->has_news = false;
    if (!stream_advance(stream, true))
        return false;
    for (;;) {
        bool must_wait;
        if (!check_budget(lookahead, &must_wait))
            return false;
        if (must_wait && !forced)
            return true;
        if (lookahead->position == backlog_end(&lookahead->backlog))
            break;
        EventRun run;
        if (!backlog_read(&lookahead->backlog, &lookahead->position, &run, error_of(lookahead)) ||
            !add_run(stream, &run) || !stream_advance(stream, false))
            return false;
    }
    drop_backlog(lookahead);
    stream->awaits_scout = false;
    return true;
}

static bool advance_stream(Lookahead *lookahead, bool urgent) {
    bool must_wait;
    if (!stream_advance(lookahead->stream, urgent) || !check_budget(lookahead, &must_wait))
        return false;
    if (!must_wait && lookahead->scout != NULL)
        drop_backlog(lookahead);
    return true;
}

// A result that is partly sent cannot be sent again.
static bool may_read_again(const Lookahead *lookahead) {
    const Stream *stream = lookahead->stream;
    for (size_t i = 0; i < stream->plan->collector_count; i++)
        if (stream->collectors[i].large_count > 0)
            return false;
    return lookahead->can_read_again && lookahead->reading == READING_FIRST;
}

// A file is read again if the backlog is long, or has no room on the disk.
static bool add_to_backlog(Lookahead *lookahead, const EventRun *run) {
    Backlog *backlog = &lookahead->backlog;
    if (!may_read_again(lookahead))
        return backlog_append(backlog, run, error_of(lookahead));
    Error ignored = {0};
    if (backlog_append(backlog, run, &ignored) && backlog->spool.place != SPOOL_WITHOUT_FILE &&
        backlog_end(backlog) <= (uint64_t)LONGEST_BACKLOG * lookahead->stream->budget)
        return true;
    lookahead->wants_reading = true;
    lookahead->next_reading = READING_TO_SCOUT;
    return false;
}

static bool take_run(Lookahead *lookahead, const EventRun *run) {
    if (lookahead->scout == NULL)
        return add_run(lookahead->stream, run);
    return add_to_backlog(lookahead, run) && add_run(lookahead->scout->stream, run);
}

bool lookahead_begin_file(Lookahead *lookahead, Str name) {
    return take_run(lookahead, &(EventRun){.file = name});
}

bool lookahead_take(Lookahead *lookahead, const Event *events, size_t count, Location base) {
    for (size_t taken; count > 0; events += taken, count -= taken) {
        taken = count > ROUND_EVENTS ? ROUND_EVENTS : count;
        // A start tag or an instruction is not cut in two.
        taken += taken < count && event_kind(events[taken]) == EVENT_VALUE;
        taken = (size_t)(events_after_start_tag(events + taken - 1, events + count) - events);
        if (!take_run(lookahead, &(EventRun){events, taken, base, {0}}) ||
            (taken < count && !lookahead_advance(lookahead, false)))
            return false;
    }
    return true;
}

// With several queries, one that waits for the scout holds up the results of the others.
static bool is_forced_by_stall(const Lookahead *lookahead) {
    return lookahead->stream->plan->job->query_count > 1;
}

bool lookahead_advance(Lookahead *lookahead, bool urgent) {
    Stream *stream = lookahead->stream;
    if (stream->is_scout)
        return advance_scout(stream, false);
    if (lookahead->scout == NULL)
        return advance_stream(lookahead, urgent);
    Stream *scout = lookahead->scout->stream;
    if (!advance_scout(scout, urgent))
        return false;
    // The stream's round is costly, so news waits for a checkpoint.
    bool forced = urgent && is_forced_by_stall(lookahead);
    if (!forced && !(stream->findings->has_news && (urgent || scout->unchecked == 0)))
        return true;
    return catch_up(lookahead, forced) &&
           (!urgent || lookahead->scout != NULL || stream_advance(stream, true));
}

size_t lookahead_urgent_cost(const Lookahead *lookahead) {
    const Stream *stream = lookahead->stream;
    if (lookahead->scout == NULL)
        return stream_held(stream);
    if (is_forced_by_stall(lookahead))
        return stream_held(stream) +
               (size_t)((backlog_end(&lookahead->backlog) - lookahead->position) / BYTES_PER_NODE);
    return stream_held(stream->findings->has_news ? stream : lookahead->scout->stream);
}

bool lookahead_end(Lookahead *lookahead, bool well_read) {
    Stream *stream = lookahead->stream;
    if (stream->is_scout) {
        bool got_further =
            has_given_up_some(stream) && stream->formula_limit > lookahead->former_limit;
        lookahead->former_limit = stream->formula_limit;
        lookahead->next_reading = got_further ? READING_TO_SCOUT : READING_LAST;
        lookahead->wants_reading = end_scout(stream, well_read);
        return false;
    }
    lookahead->has_ended = true;
    lookahead->well_read = well_read;
    if (lookahead->scout != NULL &&
        (!end_scout(lookahead->scout->stream, well_read) || !catch_up(lookahead, true)))
        return false;
    if (well_read) {
        builder_end(stream->builder);
    } else {
        // What is decided before a fault must not depend on whether the window happened to be
        // large.
        stream->is_piecemeal = true;
        choose_formulas(stream);
    }
    return stream_decide(stream);
}

NextReading lookahead_next_reading(Lookahead *lookahead) {
    Stream *stream = lookahead->stream;
    Presumption *presumption = &stream->presumption;
    Error *error = error_of(lookahead);
    if (is_withholding(stream) && !lookahead->wants_reading) {
        // An error may not be the first in the document's order, and if it is, it comes again.
        *error = (Error){0};
        presumption->tries_left = presumption->was_wrong ? presumption->tries_left - 1 : 0;
        lookahead->wants_reading = true;
        lookahead->next_reading = READING_FIRST;
    }
    presumption->was_wrong = false;
    drop_withheld(stream);
    if (!lookahead->wants_reading || error->failed)
        return READ_NO_MORE;
    return lookahead->next_reading == READING_FIRST ? READ_AS_BEFORE : READ_EVERY_NODE;
}

bool lookahead_begin_reading(Lookahead *lookahead) {
    Stream *stream = lookahead->stream;
    bool follows_first = lookahead->reading == READING_FIRST;
    FormulaId former_limit = follows_first ? 0 : lookahead->former_limit;
    lookahead->reading = lookahead->next_reading;
    lookahead->wants_reading = lookahead->has_ended = false;
    drop_backlog(lookahead);
    if (lookahead->reading == READING_FIRST)
        lookahead->next_attempt = stream->budget;
    if (follows_first)
        findings_clear(stream->findings); // their serial numbers left out nodes
    stream->is_scout = false;
    if (lookahead->reading == READING_TO_SCOUT) {
        lookahead->former_limit = former_limit;
        make_scout_of(stream);
    }
    stream_restart(stream);
    return builder_begin(stream->builder, error_of(lookahead));
}
