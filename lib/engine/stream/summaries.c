// FORMULA_SUMMARY: reads a node's text as it passes, and keeps the little that one test needs. For
// contains(., 'abc') that is the last two bytes, until 'abc' is found.
#include "engine/stream/window.h"

#include "base/utf8.h"
#include "value/text/strings.h"

// A filter takes this much at a time, since its result is a copy.
enum { MOST_FILTERED = 64 << 10 };

// `to` keeps its own buffer. False when memory runs out.
static bool assign_scan(TextScan *to, const TextScan *from) {
    Buffer kept = to->kept;
    kept.length = 0;
    buffer_add(&kept, buffer_text(&from->kept));
    *to = *from;
    to->kept = kept;
    return !kept.failed && !from->kept.failed;
}

TextScan *text_scan_copy(const TextScan *scan) {
    TextScan *copy = calloc(1, sizeof *copy);
    if (copy != NULL && assign_scan(copy, scan))
        return copy;
    text_scan_free(copy);
    return NULL;
}

void text_scan_free(TextScan *scan) {
    if (scan != NULL)
        buffer_free(&scan->kept);
    free(scan);
}

// The next piece of what normalize-space() gives for the whole text.
static Str normalize_piece(TextScan *scan, Str piece, Arena *arena) {
    char *out = arena_bytes(arena, piece.length + 1);
    size_t length = 0;
    for (size_t i = 0; out != NULL && i < piece.length; i++) {
        if (is_space(piece.data[i])) {
            scan->owes_space = scan->has_begun;
            continue;
        }
        if (scan->owes_space)
            out[length++] = ' ';
        out[length++] = piece.data[i];
        scan->has_begun = true;
        scan->owes_space = false;
    }
    return (Str){out, length};
}

// NULL data when memory runs out.
static Str filter_piece(const Expr *call, TextScan *scan, Str piece, Arena *arena) {
    if (call->function == FN_NORMALIZE_SPACE)
        return normalize_piece(scan, piece, arena);
    if (call->function == FN_TRANSLATE)
        return string_translate(piece, call->operands[1]->string, call->operands[2]->string, arena);
    assert(call->function == FN_LOWER_CASE || call->function == FN_UPPER_CASE);
    return string_change_case(piece, call->function == FN_UPPER_CASE, arena);
}

// Keeps at least the last `count` bytes, and whole characters.
static void keep_end(Buffer *kept, size_t count) {
    size_t start = kept->length > count ? kept->length - count : 0;
    while (start > 0 && start < kept->length && (kept->data[start] & 0xC0) == 0x80)
        start--;
    if (start > 0)
        memmove(kept->data, kept->data + start, kept->length - start);
    kept->length -= start;
}

// In a table of numbers, an outer element's string-value is millions of digits. Those of a whole
// part beyond this many are only counted. Rounding depends on no more than 768, and on whether any
// later one is not 0, which the last kept digit shows.
enum { MOST_DIGITS = 1000 };

static void add_number_char(TextScan *scan, char c) {
    Buffer *kept = &scan->kept;
    bool is_full = scan->digits == MOST_DIGITS;
    if (!is_digit(c)) {
        scan->has_whole_part |= c == '.' || c == 'e' || c == 'E';
        scan->has_exponent |= c == 'e' || c == 'E';
        buffer_add_char(kept, c);
    } else if (is_full && !scan->has_exponent) {
        scan->length += !scan->has_whole_part;
        if (c != '0' && !kept->failed)
            kept->data[scan->last_digit] = '1';
    } else {
        scan->last_digit = scan->has_exponent ? scan->last_digit : kept->length;
        scan->digits += !scan->has_whole_part && (c != '0' || scan->digits > 0);
        buffer_add_char(kept, c);
    }
}

// Moves the digits that were only counted into the exponent. Without one, the number is infinite
// as it stands.
static void finish_number(TextScan *scan) {
    Buffer *kept = &scan->kept;
    if (scan->length == 0 || !scan->has_exponent || kept->failed)
        return;
    size_t start = kept->length;
    while (start > 0 && (kept->data[start - 1] | 0x20) != 'e')
        start--;
    Str exponent = str_after(buffer_text(kept), start);
    double shifted = number_parse(exponent, false) + scan->length;
    if (isnan(shifted))
        return; // the exponent has no digits
    kept->length = start;
    buffer_format(kept, "%.0f", fmax(-1e6, fmin(1e6, shifted)));
}

// For a character other than a digit: whether a number may have it next.
static bool is_in_place(const TextScan *scan, char c) {
    const Buffer *kept = &scan->kept;
    if (c == '+' || c == '-')
        return kept->length == 0 || (kept->data[kept->length - 1] | 0x20) == 'e';
    return c == '.' ? !scan->has_whole_part : (c | 0x20) == 'e' && !scan->has_exponent;
}

// Gives whether the text cannot be a number.
static bool add_to_number(TextScan *scan, Str piece) {
    for (size_t i = 0; i < piece.length; i++) {
        char c = piece.data[i];
        if (is_space(c)) {
            scan->has_ended = scan->kept.length > 0;
        } else if (!scan->has_ended && (is_digit(c) || is_in_place(scan, c))) {
            add_number_char(scan, c);
        } else {
            scan->kept.length = 0; // the empty string is NaN too
            return true;
        }
    }
    return false;
}

// Gives whether the rest of the text no longer matters.
static bool add_piece(const Summary *summary, TextScan *scan, Str piece) {
    Buffer *kept = &scan->kept;
    Str literal = summary->literal;
    switch (summary->kind) {
    case SUMMARY_PREFIX:
        buffer_add(kept, str_clip(piece, literal.length + UTF8_MAX));
        return kept->length > literal.length;
    case SUMMARY_SEARCH:
        buffer_add(kept, piece);
        if (literal.length == 0 || str_find(buffer_text(kept), literal) != NULL) {
            kept->length = 0;
            buffer_add(kept, literal);
            return true;
        }
        keep_end(kept, literal.length - 1);
        return false;
    case SUMMARY_SUFFIX:
        buffer_add(kept, piece);
        keep_end(kept, literal.length);
        return false;
    case SUMMARY_NUMBER:
        return add_to_number(scan, piece);
    case SUMMARY_LENGTH:
        scan->length += (double)utf8_count(piece);
        return false;
    }
    UNREACHABLE();
}

static bool scan_text(Stream *stream, const Summary *summary, TextScan *scan, Str text,
                      bool *is_done) {
    Arena *scratch = &stream->environment->scratch;
    while (text.length > 0 && !*is_done) {
        ArenaMark mark = arena_mark(scratch);
        Str piece = str_clip(text, MOST_FILTERED);
        text = str_after(text, piece.length);
        for (size_t i = 0; i < summary->filter_count && piece.data != NULL; i++)
            piece = filter_piece(summary->filters[i], scan, piece, scratch);
        if (piece.data == NULL)
            return stream_out_of_memory(stream);
        *is_done = add_piece(summary, scan, piece);
        arena_rollback(scratch, mark);
    }
    return true;
}

// What a node that was open in the last round has gained since.
static Str new_text(const Stream *stream, Node node) {
    Str text = node_value(stream->document, node);
    size_t start = (size_t)(text.data - stream->document->text.data);
    assert(start <= stream->old_text && stream->old_text <= start + text.length);
    return str_after(text, stream->old_text - start);
}

// What the last text that was scanned made of the state before it. Nested open elements all gain
// the same text and are soon in the same state, so it is scanned once for them, whatever the depth.
typedef struct {
    Str text; // NULL data at first
    TextScan before, after;
    bool is_done;
} LastScan;

// But for the length, which only ever grows by what the text adds.
static bool scans_alike(const TextScan *a, const TextScan *b) {
    return str_equal(buffer_text(&a->kept), buffer_text(&b->kept)) &&
           a->has_begun == b->has_begun && a->owes_space == b->owes_space &&
           a->digits == b->digits && a->last_digit == b->last_digit &&
           a->has_whole_part == b->has_whole_part && a->has_exponent == b->has_exponent &&
           a->has_ended == b->has_ended;
}

// Adds `text` to a node's scan, and leaves in last->is_done whether the rest no longer matters.
static bool advance_scan(Stream *stream, const Summary *summary, LastScan *last, TextScan *scan,
                         Str text) {
    if (text.data != last->text.data || text.length != last->text.length ||
        !scans_alike(scan, &last->before)) {
        if (!assign_scan(&last->before, scan) || !assign_scan(&last->after, scan))
            return stream_out_of_memory(stream);
        last->text = text;
        last->after.length = 0;
        last->is_done = false;
        if (!scan_text(stream, summary, &last->after, text, &last->is_done))
            return false;
    }
    double length = scan->length;
    if (!assign_scan(scan, &last->after))
        return stream_out_of_memory(stream);
    scan->length += length;
    return true;
}

static bool update_scans(Stream *stream, const Formula *formula, Column *column, LastScan *last) {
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
        if (!advance_scan(stream, formula->summary, last, *scan, text))
            return false;
        if (is_complete && !last->is_done && formula->summary->kind == SUMMARY_NUMBER)
            finish_number(*scan);
        if ((*scan)->kept.failed)
            return stream_out_of_memory(stream);
        answers[node] = last->is_done || is_complete ? YES : MAYBE;
    }
    return true;
}

bool update_summary(Stream *stream, const Formula *formula, Column *column) {
    LastScan last = {0};
    bool fine = update_scans(stream, formula, column, &last);
    buffer_free(&last.before.kept);
    buffer_free(&last.after.kept);
    return fine;
}
