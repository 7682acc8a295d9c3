// FORMULA_SUMMARY: scans a node's text as it passes (text_scan.h), so that it need not be held.
#include "engine/stream/window.h"

// What a node that was open in the last round has gained since.
static Str new_text(const Stream *stream, Node node) {
    Str text = node_value(stream->document, node);
    size_t start = (size_t)(text.data - stream->document->text.data);
    assert(start <= stream->old_text && stream->old_text <= start + text.length);
    return str_after(text, stream->old_text - start);
}

// Nested elements share the window's text, so a stalled scan leaves its text there until the end.
static bool advance_scan(Stream *stream, const Summary *summary, ScanMemo *memo, TextScan *scan,
                         Node node, Str text, bool *is_done) {
    Environment *environment = stream->environment;
    Str whole = node_value(stream->document, node);
    *is_done = false;
    if (!scan->is_stalled) {
        if (!text_scan_add(environment, summary, memo, scan, text, stream->builder->depth))
            return false;
        *is_done = memo->is_done;
        scan->skipped = whole.length - text.length;
    }
    if (*is_done)
        return true;
    *is_done = node_is_complete(stream, node);
    if (!*is_done && scan->is_stalled)
        hold(stream, node, true);
    return !*is_done || ((!scan->is_stalled || text_scan_add(environment, summary, memo, scan,
                                                             str_after(whole, scan->skipped), 0)) &&
                         text_scan_end(environment, summary, scan));
}

static bool update_scans(Stream *stream, const Formula *formula, Column *column, ScanMemo *memo) {
    const Truth *guard = truths_of(stream, formula->guard);
    Truth *answers = column->answers.items;
    Node count = stream->document->count;
    if (!ARRAY_EXTEND(column->scans, count))
        return stream_out_of_memory(stream);
    for (Node node = 0; (node = next_set(guard, node, count)) < count; node++) {
        bool is_complete = node_is_complete(stream, node);
        if (answers[node] != MAYBE || (node >= stream->first_new && is_complete))
            continue;
        TextScan **scan = &column->scans.items[node];
        Str text = *scan != NULL ? new_text(stream, node) : node_value(stream->document, node);
        if (*scan == NULL && (*scan = calloc(1, sizeof **scan)) == NULL)
            return stream_out_of_memory(stream);
        bool is_done;
        if (!advance_scan(stream, formula->summary, memo, *scan, node, text, &is_done))
            return false;
        answers[node] = is_done ? YES : MAYBE;
    }
    return true;
}

bool update_summary(Stream *stream, const Formula *formula, Column *column) {
    ScanMemo memo = {0};
    bool fine = update_scans(stream, formula, column, &memo);
    scan_memo_free(&memo);
    return fine;
}
