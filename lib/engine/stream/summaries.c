// FORMULA_SUMMARY: scans a node's text as it passes (text_scan.h), so that it need not be held.
#include "engine/stream/window.h"

// What a node that was open in the last round has gained since.
static Str new_text(const Stream *stream, Node node) {
    Str text = node_value(stream->document, node);
    size_t start = (size_t)(text.data - stream->document->text.data);
    assert(start <= stream->old_text && stream->old_text <= start + text.length);
    return str_after(text, stream->old_text - start);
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
        if (!text_scan_add(stream->environment, formula->summary, memo, *scan, text) ||
            (is_complete && !memo->is_done &&
             !text_scan_end(stream->environment, formula->summary, *scan)))
            return false;
        answers[node] = memo->is_done || is_complete ? YES : MAYBE;
    }
    return true;
}

bool update_summary(Stream *stream, const Formula *formula, Column *column) {
    ScanMemo memo = {0};
    bool fine = update_scans(stream, formula, column, &memo);
    scan_memo_free(&memo);
    return fine;
}
