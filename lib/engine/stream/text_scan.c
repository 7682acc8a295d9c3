#include "engine/stream/text_scan.h"

#include "base/invariant.h"
#include "base/utf8.h"
#include "value/text/strings.h"

#include <math.h>

// A filter takes this much at a time, since its result is a copy.
enum { MOST_FILTERED = 64 << 10 };
// A partial match is searched and copied again with each piece, so a scan stalls at a longer one
// than this. Deeper than SHALLOW, the scans share that many times this.
enum { LONGEST_PARTIAL_MATCH = 128 << 10, SHALLOW = 8 };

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
    case SUMMARY_MATCH:
        buffer_add(kept, piece);
        return false;
    case SUMMARY_LENGTH:
        scan->length += (double)utf8_count(piece);
        return false;
    }
    UNREACHABLE();
}

static Regex regex_of(Environment *environment, const Summary *summary) {
    return (Regex){&environment->regexes, summary->literal, summary->flags, environment->error};
}

// Searches what is kept, and drops what no match can need.
static bool search_kept(Environment *environment, const Summary *summary, TextScan *scan,
                        bool more_to_come) {
    Buffer *kept = &scan->kept;
    if (kept->failed)
        return error_memory(environment->error);
    if (!regex_matches_from(regex_of(environment, summary), buffer_text(kept), &scan->offset,
                            more_to_come, &scan->is_match))
        return false;
    size_t wanted = kept->length - scan->offset;
    keep_end(kept, wanted + 1);
    scan->offset = kept->length - wanted;
    return true;
}

// NULL data when memory runs out.
static Str filtered_piece(const Summary *summary, TextScan *scan, Str piece, Arena *arena) {
    for (size_t i = 0; i < summary->filter_count && piece.data != NULL; i++)
        piece = filter_piece(summary->filters[i], scan, piece, arena);
    return piece;
}

// A search of the whole text may stay within a limit that a partial one passes.
static bool search_or_stall(Environment *environment, const Summary *summary, TextScan *scan) {
    Error *error = environment->error;
    if (!search_kept(environment, summary, scan, true)) {
        if (error->from_system)
            return false;
        error->failed = false;
        scan->is_stalled = true;
    }
    scan->is_stalled |= !scan->is_match && scan->kept.length > LONGEST_PARTIAL_MATCH;
    return true;
}

// It stops where the scan stalls.
static bool scan_text(Environment *environment, const Summary *summary, TextScan *scan, Str text,
                      bool *is_done) {
    Arena *scratch = &environment->scratch;
    bool was_stalled = scan->is_stalled;
    while (text.length > 0 && !*is_done && scan->is_stalled == was_stalled) {
        ArenaMark mark = arena_mark(scratch);
        Str piece = str_clip(text, MOST_FILTERED);
        text = str_after(text, piece.length);
        if ((piece = filtered_piece(summary, scan, piece, scratch)).data == NULL)
            return error_memory(environment->error);
        *is_done = add_piece(summary, scan, piece);
        arena_rollback(scratch, mark);
        if (summary->kind == SUMMARY_MATCH && !was_stalled &&
            !search_or_stall(environment, summary, scan))
            return false;
        *is_done |= scan->is_match;
    }
    return !scan->kept.failed || error_memory(environment->error);
}

// But for the length, which only ever grows by what the text adds.
static bool scans_alike(const TextScan *a, const TextScan *b) {
    return str_equal(buffer_text(&a->kept), buffer_text(&b->kept)) &&
           a->has_begun == b->has_begun && a->owes_space == b->owes_space &&
           a->digits == b->digits && a->last_digit == b->last_digit &&
           a->has_whole_part == b->has_whole_part && a->has_exponent == b->has_exponent &&
           a->has_ended == b->has_ended && a->offset == b->offset && a->is_match == b->is_match;
}

void scan_memo_free(ScanMemo *memo) {
    buffer_free(&memo->before.kept);
    buffer_free(&memo->after.kept);
}

bool text_scan_add(Environment *environment, const Summary *summary, ScanMemo *memo, TextScan *scan,
                   Str text, size_t depth) {
    if (scan->is_stalled) {
        memo->text = (Str){0};
        memo->is_done = false;
        return scan_text(environment, summary, scan, text, &memo->is_done);
    }
    if (text.data != memo->text.data || text.length != memo->text.length ||
        !scans_alike(scan, &memo->before)) {
        memo->text = (Str){0};
        if (!assign_scan(&memo->before, scan) || !assign_scan(&memo->after, scan))
            return error_memory(environment->error);
        memo->after.length = 0;
        memo->is_done = false;
        if (!scan_text(environment, summary, &memo->after, text, &memo->is_done))
            return false;
        memo->text = text;
    }
    size_t share = (size_t)LONGEST_PARTIAL_MATCH * SHALLOW / (depth > SHALLOW ? depth : SHALLOW);
    scan->is_stalled = summary->kind == SUMMARY_MATCH && !memo->is_done &&
                       (memo->after.is_stalled || memo->after.kept.length > share);
    if (scan->is_stalled)
        return true;
    double length = scan->length;
    if (!assign_scan(scan, &memo->after))
        return error_memory(environment->error);
    scan->length += length;
    return true;
}

bool text_scan_end(Environment *environment, const Summary *summary, TextScan *scan) {
    if (summary->kind == SUMMARY_MATCH) {
        bool searched = search_kept(environment, summary, scan, false);
        buffer_free(&scan->kept);
        return searched;
    }
    if (summary->kind == SUMMARY_NUMBER)
        finish_number(scan);
    return !scan->kept.failed || error_memory(environment->error);
}

bool summary_holds(Environment *environment, const Summary *summary, Str text, bool *holds) {
    ArenaMark mark = arena_mark(&environment->scratch);
    text = filtered_piece(summary, &(TextScan){0}, text, &environment->scratch);
    bool fine = text.data != NULL || error_memory(environment->error);
    if (fine && summary->kind == SUMMARY_MATCH)
        fine = regex_matches(regex_of(environment, summary), text, holds);
    else if (fine)
        *holds = str_find(text, summary->literal) != NULL;
    arena_rollback(&environment->scratch, mark);
    return fine;
}

Value text_scan_value(const Summary *summary, const TextScan *scan) {
    if (summary->kind == SUMMARY_LENGTH)
        return value_number(scan->length);
    if (summary->kind == SUMMARY_MATCH)
        return value_boolean(scan->is_match);
    return value_string(buffer_text(&scan->kept));
}
