// In //tag/.. every open element may yet get a tag, and so be a result that comes before all those
// inside it. Few of the long-lived ones ever do. So, if the input can be read again, they are
// presumed not to. They are held without their content, and the results inside them are written as
// records to a temporary file, from which they go to the sink once the presumptions prove right.
//
// If one proves wrong, the records are dropped and the input is read again, and elements of that
// name are never presumed again. After a few tries, or if the reading ends in any other way while
// results are withheld, it is read with no presumption at all. So faults, errors and large results
// need no rules of their own here.
#include "engine/stream/window.h"

enum {
    MOST_TRIES = 3,
    MOST_LATE_NAMES = 1024,
    BATCH_BYTES = 64 << 10,
};

void allow_presumptions(Stream *stream) {
    const StreamPlan *plan = stream->plan;
    if (plan->job->query_count == 1 && plan->queries[0].scalar == NULL &&
        plan->job->sink.takes_records)
        stream->presumption.tries_left = MOST_TRIES;
}

// ---- The sink that withholds

// A batch is stored as its Records, whose text follows.
static bool store_batch(Presumption *presumption) {
    Buffer *text = presumption->writer->text;
    Records batch = presumption->batch;
    batch.text = (Str){NULL, text->length};
    bool stored = (!text->failed || error_memory(presumption->error)) &&
                  spool_append(&presumption->batches, (Str){(const char *)&batch, sizeof batch},
                               presumption->error) &&
                  spool_append(&presumption->batches, buffer_text(text), presumption->error);
    text->length = 0;
    presumption->batch = (Records){0};
    return stored;
}

static bool count_withheld(Presumption *presumption, uint64_t count, bool matched) {
    presumption->batch.count += count;
    presumption->batch.matched |= matched;
    if (presumption->writer->text->failed)
        return error_memory(presumption->error);
    // With no temporary file, reading again is better than holding them all.
    return presumption->writer->text->length < BATCH_BYTES ||
           (store_batch(presumption) && presumption->batches.place != SPOOL_WITHOUT_FILE);
}

static bool withhold_result(Sink *self, const Result *result) {
    Presumption *presumption = (Presumption *)self;
    Sink *writer = &presumption->writer->sink;
    return writer->result(writer, result) &&
           count_withheld(presumption, 1,
                          result->node != NO_NODE || value_is_match(result->scalar));
}

static bool withhold_records(Sink *self, size_t query, const Records *records) {
    Presumption *presumption = (Presumption *)self;
    (void)query;
    buffer_add(presumption->writer->text, records->text);
    return count_withheld(presumption, records->count, records->matched);
}

static bool begin_withholding(Stream *stream) {
    Presumption *presumption = &stream->presumption;
    presumption->writer = stream->sink->new_writer(stream->sink);
    if (presumption->writer == NULL)
        return false;
    presumption->sink = (Sink){.result = withhold_result,
                               .notice = sink_ignore_notice,
                               .records = withhold_records,
                               .rankings = stream->sink->rankings};
    presumption->target = stream->sink;
    presumption->error = stream->environment->error;
    presumption->sent = stream->collectors[0].count;
    stream->sink = &presumption->sink;
    return true;
}

static void end_withholding(Stream *stream) {
    Presumption *presumption = &stream->presumption;
    presumption->writer->free(presumption->writer);
    spool_free(&presumption->batches);
    presumption->batch = (Records){0};
    stream->sink = presumption->target;
    presumption->target = NULL;
}

void drop_withheld(Stream *stream) {
    if (!is_withholding(stream))
        return;
    stream->collectors[0].count = stream->presumption.sent;
    end_withholding(stream);
}

static bool send_batches(Presumption *presumption) {
    const Spool *batches = &presumption->batches;
    Buffer *text = presumption->writer->text;
    Records batch;
    for (uint64_t at = 0; at < spool_size(batches); at += sizeof batch + batch.text.length) {
        if (!spool_read(batches, at, (char *)&batch, sizeof batch, presumption->error))
            return false;
        if (!buffer_reserve(text, batch.text.length + 1))
            return error_memory(presumption->error);
        batch.text.data = text->data;
        if (!spool_read(batches, at + sizeof batch, text->data, batch.text.length,
                        presumption->error) ||
            !presumption->target->records(presumption->target, 0, &batch))
            return false;
    }
    return true;
}

static bool release_withheld(Stream *stream) {
    Presumption *presumption = &stream->presumption;
    bool going =
        (presumption->batch.count == 0 || store_batch(presumption)) && send_batches(presumption);
    end_withholding(stream);
    return going;
}

// ---- Presuming

// An attribute goes with its element.
static Str owner_name(const Stream *stream, Node node) {
    return node_label(stream->document, node_owner(stream->document, node))->name;
}

void note_late_result(Stream *stream, Node node) {
    Interner *names = &stream->presumption.late_names;
    // A name that there is no room for costs at most some tries.
    if (stream->presumption.tries_left > 0 && names->keys.count < MOST_LATE_NAMES &&
        (1U << node_kind(stream->document, node_owner(stream->document, node)) & KINDS_PARENT))
        (void)intern(names, 0, owner_name(stream, node));
}

bool presume(Stream *stream, Node node) {
    Presumption *presumption = &stream->presumption;
    CollectorState *state = &stream->collectors[0];
    if (!stream->measures.presume || presumption->tries_left == 0 || state->large_count > 0 ||
        !node_is_open(stream->document, node_owner(stream->document, node)) ||
        intern_find(&presumption->late_names, 0, owner_name(stream, node)) != NOT_INTERNED ||
        (!is_withholding(stream) && !begin_withholding(stream)))
        return false;
    state->taken.items[node] = PRESUMED;
    hold(stream, node, false);
    return true;
}

bool check_presumptions(Stream *stream) {
    if (!is_withholding(stream))
        return true;
    const Truth *truths = truths_of(stream, stream->plan->collectors[0].formula);
    const uint8_t *taken = stream->collectors[0].taken.items;
    bool are_decided = true;
    for (Node node = 0; (node = next_set(taken, node, stream->first_new)) < stream->first_new;
         node++) {
        if (taken[node] != PRESUMED || truths[node] == NO)
            continue;
        are_decided = false;
        hold(stream, node, false);
        if (truths[node] == YES) {
            stream->presumption.was_wrong = true;
            note_late_result(stream, node);
        }
    }
    return !stream->presumption.was_wrong && (!are_decided || release_withheld(stream));
}
