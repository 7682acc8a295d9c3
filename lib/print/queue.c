#include "print/queue.h"

#include "base/invariant.h"

enum {
    // Only a result larger than this may be printed in part, before a fault in its document.
    MOST_WITHHELD = 8000000,
    // The bytes in memory for all the waiting queries together, and as many for the withheld
    // results; and the least for one query.
    WAITING_BUDGET = 2 << 20,
    LEAST_BUDGET = 16 << 10,
};

// A large result that has begun and not ended.
typedef struct {
    LargeResult *large;
    bool is_withheld;     // it is printed into `start`
    SpooledOutput start;  // of an outermost one, until it passes MOST_WITHHELD
    SpooledOutput inside; // the results that lie inside it, which follow it
} Unfinished;

typedef struct QueuedQuery {
    SpooledOutput waiting;          // its results, until it is the current query
    ARRAY(Unfinished *) unfinished; // each inside the one before
    bool finished;
} QueuedQuery;

bool queue_init(ResultQueue *queue, size_t query_count) {
    *queue = (ResultQueue){.queries = calloc(query_count, sizeof *queue->queries)};
    queue->query_count = queue->queries != NULL ? query_count : 0;
    return queue->queries != NULL;
}

static void drop_innermost(QueuedQuery *query) {
    Unfinished *result = query->unfinished.items[--query->unfinished.count];
    large_result_free(result->large);
    spooled_free(&result->start);
    spooled_free(&result->inside);
    free(result);
}

void queue_clear(ResultQueue *queue) {
    for (size_t i = 0; i < queue->query_count; i++) {
        QueuedQuery *query = &queue->queries[i];
        while (query->unfinished.count > 0)
            drop_innermost(query);
        free(query->unfinished.items);
        spooled_free(&query->waiting);
        *query = (QueuedQuery){0};
    }
}

void queue_free(ResultQueue *queue) {
    queue_clear(queue);
    free(queue->queries);
}

void queue_begin(ResultQueue *queue, Output *out, Error *error) {
    size_t budget = WAITING_BUDGET / queue->query_count;
    queue_clear(queue);
    queue->out = out;
    queue->current = 0;
    queue->error = error;
    for (size_t i = 0; i < queue->query_count; i++)
        spooled_init(&queue->queries[i].waiting, budget > LEAST_BUDGET ? budget : LEAST_BUDGET,
                     error);
}

// For a result that lies inside `level` unfinished ones.
static Output *output_at(ResultQueue *queue, size_t index, size_t level) {
    QueuedQuery *query = &queue->queries[index];
    assert(!query->finished && level <= query->unfinished.count);
    if (level > 0)
        return &query->unfinished.items[level - 1]->inside.output;
    return index == queue->current ? queue->out : &query->waiting.output;
}

Output *queue_output(ResultQueue *queue, size_t query) {
    return output_at(queue, query, queue->queries[query].unfinished.count);
}

static bool release(ResultQueue *queue, SpooledOutput *kept, Output *out) {
    return spooled_move(kept, NULL, out) && output_commit(out, queue->error);
}

static bool add_unfinished(ResultQueue *queue, QueuedQuery *query) {
    Unfinished *result = calloc(1, sizeof *result);
    if (result == NULL || !ARRAY_PUSH(query->unfinished, result)) {
        free(result);
        return error_memory(queue->error);
    }
    result->is_withheld = query->unfinished.count == 1;
    spooled_init(&result->start, WAITING_BUDGET / queue->query_count + 1, queue->error);
    spooled_init(&result->inside, LARGE_RESULT_BUDGET, queue->error);
    return true;
}

bool queue_print_part(ResultQueue *queue, Printer *printer, size_t index, const Document *document,
                      const ResultPart *part, const Value *fields, bool preserved) {
    QueuedQuery *query = &queue->queries[index];
    if (part->first && !add_unfinished(queue, query))
        return false;
    // Only the innermost may begin or end.
    assert(part->level < query->unfinished.count);
    assert(part->level == query->unfinished.count - 1 || !(part->first || part->last));
    Unfinished *result = query->unfinished.items[part->level];
    Output *out = output_at(queue, index, part->level);
    printer->out = result->is_withheld ? &result->start.output : out;
    if (part->first)
        result->large =
            large_result_begin(printer, index, document, part, fields, preserved, queue->error);
    if (result->large == NULL || !large_result_print(result->large, printer, document, part))
        return false;
    // HTML may yet be refused, and how much would be out by then depends on where the parts end.
    bool is_due = !printer->options->html && spooled_size(&result->start) > MOST_WITHHELD;
    if (result->is_withheld && (part->last || is_due)) {
        result->is_withheld = false;
        if (!release(queue, &result->start, out))
            return false;
    }
    if (!part->last)
        return true;
    bool released = release(queue, &result->inside, out);
    drop_innermost(query);
    return released;
}

void queue_drop(ResultQueue *queue, size_t query) {
    assert(query > queue->current);
    spooled_truncate(&queue->queries[query].waiting, 0);
}

bool queue_finish(ResultQueue *queue, size_t query) {
    assert(queue->queries[query].unfinished.count == 0);
    queue->queries[query].finished = true;
    while (queue->current < queue->query_count && queue->queries[queue->current].finished) {
        queue->current++;
        if (queue->current < queue->query_count &&
            !release(queue, &queue->queries[queue->current].waiting, queue->out))
            return false;
    }
    return true;
}
