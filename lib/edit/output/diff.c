// Splices that share lines make a region: whole lines of the old text, and the lines that replace
// them. Only within a region are lines compared, and only a window of them at a time, so the cost
// is linear. Old lines are known by their offsets and read again; all that is new waits in spools.
//
// Offsets of the old text count the byte-order mark here, so it is a part of line 1 like any other.
#include "edit/output/diff.h"

#include "base/invariant.h"
#include "input/view.h"

enum {
    CONTEXT = 3,
    WINDOW = 64, // lines
    PIECE = 4 << 10,
};

#define MARK STR("\xEF\xBB\xBF")

typedef struct {
    uint64_t end, hash;
} Line;

// The old text or the new, as far as its lines have been given to the hunks.
typedef struct {
    uint64_t done;       // the offset of the next line: in the text, or in `fresh`
    uint64_t number;     // of the lines before it
    uint64_t hunk_start; // the same, for the open hunk's first line

    // Within a region:
    uint64_t end;
    uint64_t line_ends; // from `done` to `end`
    Line window[WINDOW];
    size_t first, count; // the window is a ring
} Side;

typedef struct {
    Destination destination; // first, so that it leads back here
    DiffOptions options;
    Output *out;
    Error *error;
    Escaper for_terminal;
    TextView lead, lag; // one looks for lines and one copies them, so neither jumps about
    size_t mark_length;
    char piece[PIECE];  // what was last read from a spool,
    uint64_t fresh_at;  // and if that was `fresh`, from where
    size_t fresh_count; // and how much; else 0

    uint64_t passed; // the old text before it has been taken into a line or a region
    Side old, edited;

    bool in_region;
    bool old_is_mid_line, new_is_mid_line;
    Spool fresh; // the region's new text

    bool has_header, in_hunk;
    Spool body;  // of the open hunk
    Spool added; // the lines that follow the run of removed ones at its end
    // The lines that have stayed since the last change, none of which is in the body yet:
    uint64_t kept, kept_start;
    uint64_t trail_end;       // of the first CONTEXT of them
    uint64_t starts[CONTEXT]; // of the last, as a ring
} Diff;

// ---- Reading

// Gives some of the old text from `start` to `end`: nothing only at END_OF_TEXT.
static bool read_old(Diff *diff, TextView *view, uint64_t start, uint64_t end, Str *bytes) {
    Ahead ahead;
    if (start < diff->mark_length)
        ahead = (Ahead){str_after(MARK, (size_t)start), false};
    else if (!view_ahead(view, start - diff->mark_length, 1, &ahead))
        return false;
    *bytes = ahead.bytes;
    if (bytes->length > end - start)
        bytes->length = (size_t)(end - start);
    return bytes->length > 0 || (end == END_OF_TEXT && ahead.ends_part) ||
           error_set(diff->error, "the file changed while it was being searched");
}

static bool read_spool(Diff *diff, const Spool *spool, uint64_t start, uint64_t end, Str *bytes) {
    *bytes = (Str){diff->piece, end - start < PIECE ? (size_t)(end - start) : PIECE};
    diff->fresh_count = 0;
    return spool_read(spool, start, diff->piece, bytes->length, diff->error);
}

// Gives some of a closed region's new text. It reads ahead, since lines are mostly short.
static bool read_new(Diff *diff, uint64_t start, uint64_t end, Str *bytes) {
    if (start < diff->fresh_at || start >= diff->fresh_at + diff->fresh_count) {
        if (!read_spool(diff, &diff->fresh, start, diff->edited.end, bytes))
            return false;
        diff->fresh_at = start;
        diff->fresh_count = bytes->length;
    }
    *bytes = str_after((Str){diff->piece, diff->fresh_count}, (size_t)(start - diff->fresh_at));
    if (bytes->length > end - start)
        bytes->length = (size_t)(end - start);
    return true;
}

static bool read_side(Diff *diff, const Side *side, TextView *view, uint64_t start, uint64_t end,
                      Str *bytes) {
    return side == &diff->old ? read_old(diff, view, start, end, bytes)
                              : read_new(diff, start, end, bytes);
}

static bool ends_line(Str bytes) {
    return str_ends_with(bytes, STR("\n"));
}

// ---- Printing

static bool is_unsafe_in_name(char c) {
    return (unsigned char)c < ' ' || c == 0x7F || c == '"' || c == '\\';
}

// patch would drop a space at either end.
static bool needs_quotes(Str name) {
    for (size_t i = 0; i < name.length; i++)
        if (is_unsafe_in_name(name.data[i]))
            return true;
    return str_trim(name).length < name.length;
}

static void put_quoted(Buffer *out, Str name) {
    buffer_add_char(out, '"');
    for (size_t i = 0; i < name.length; i++) {
        char c = name.data[i];
        if (c == '"' || c == '\\')
            buffer_format(out, "\\%c", c);
        else if (c >= '\a' && c <= '\r')
            buffer_format(out, "\\%c", "abtnvfr"[c - '\a']);
        else if (is_unsafe_in_name(c))
            buffer_format(out, "\\%03o", (unsigned)c);
        else
            buffer_add_char(out, c);
    }
    buffer_add_char(out, '"');
}

// Takes whole characters, and no half of a CR LF.
static void print_text(Diff *diff, Str bytes) {
    if (diff->options.terminal)
        escape_lines(&diff->out->buffer, &diff->for_terminal, bytes);
    else
        buffer_add(&diff->out->buffer, bytes);
}

static void print_header(Diff *diff) {
    Buffer header = {0};
    for (int i = 0; i < 2; i++) {
        buffer_add(&header, i == 0 ? STR("--- ") : STR("+++ "));
        if (needs_quotes(diff->options.file))
            put_quoted(&header, diff->options.file);
        else
            buffer_add(&header, diff->options.file);
        buffer_add(&header, STR("\t\n"));
    }
    diff->out->buffer.failed |= header.failed;
    print_text(diff, buffer_text(&header));
    buffer_free(&header);
    diff->has_header = true;
}

// An empty range is named by the line before it.
static void print_range(Buffer *out, const Side *side, uint64_t lines_after) {
    uint64_t count = side->number - lines_after - side->hunk_start;
    put_integer(out, side->hunk_start + (count > 0));
    if (count != 1) {
        buffer_add_char(out, ',');
        put_integer(out, count);
    }
}

static bool print_hunk(Diff *diff, uint64_t lines_after) {
    Buffer *out = &diff->out->buffer;
    if (!diff->has_header)
        print_header(diff);
    buffer_add(out, STR("@@ -"));
    print_range(out, &diff->old, lines_after);
    buffer_add(out, STR(" +"));
    print_range(out, &diff->edited, lines_after);
    buffer_add(out, STR(" @@\n"));
    for (uint64_t at = 0, end = spool_size(&diff->body); at < end && !out->failed;) {
        Str bytes;
        if (!read_spool(diff, &diff->body, at, end, &bytes))
            return false;
        bytes = whole_piece((Ahead){bytes}, end - at);
        print_text(diff, bytes);
        output_drain_if_full(diff->out);
        at += bytes.length;
    }
    spool_truncate(&diff->body, 0);
    return output_commit(diff->out, diff->error);
}

// ---- Hunks

// Copies whole lines of a side, each after a sign.
static bool put_lines(Diff *diff, Spool *to, char sign, const Side *side, uint64_t start,
                      uint64_t end) {
    bool is_mid_line = false;
    for (Str bytes; start < end;) {
        if (!read_side(diff, side, &diff->lag, start, end, &bytes))
            return false;
        for (start += bytes.length; bytes.length > 0;) {
            Str line = str_take_line(&bytes);
            if (!spool_append(to, (Str){&sign, !is_mid_line}, diff->error) ||
                !spool_append(to, line, diff->error))
                return false;
            is_mid_line = !ends_line(line);
        }
    }
    return !is_mid_line || spool_append(to, STR("\n\\ No newline at end of file\n"), diff->error);
}

// Ends a run of changed lines.
static bool put_context(Diff *diff, uint64_t start, uint64_t end) {
    Str bytes;
    for (uint64_t at = 0, size = spool_size(&diff->added); at < size; at += bytes.length)
        if (!read_spool(diff, &diff->added, at, size, &bytes) ||
            !spool_append(&diff->body, bytes, diff->error))
            return false;
    spool_truncate(&diff->added, 0);
    return put_lines(diff, &diff->body, ' ', &diff->old, start, end);
}

static uint64_t context_lines(const Diff *diff) {
    return diff->kept < CONTEXT ? diff->kept : CONTEXT;
}

// The first offset of the old text that a hunk may yet show.
static uint64_t context_start(const Diff *diff) {
    return diff->in_hunk || diff->kept <= CONTEXT ? diff->kept_start
                                                  : diff->starts[diff->kept % CONTEXT];
}

static bool close_hunk(Diff *diff) {
    diff->in_hunk = false;
    return put_context(diff, diff->kept_start, diff->trail_end) &&
           print_hunk(diff, diff->kept - context_lines(diff));
}

// The old text's next line, which ends here, stays.
static bool keep_line(Diff *diff, uint64_t end) {
    diff->starts[diff->kept++ % CONTEXT] = diff->old.done;
    if (diff->kept <= CONTEXT)
        diff->trail_end = end;
    diff->old.done = end;
    diff->old.number++;
    diff->edited.number++;
    return !diff->in_hunk || diff->kept <= 2 * (uint64_t)CONTEXT || close_hunk(diff);
}

// A side's next line, which ends here, is removed or added.
static bool change_line(Diff *diff, Side *side, uint64_t end) {
    if (!diff->in_hunk) {
        diff->old.hunk_start = diff->old.number - context_lines(diff);
        diff->edited.hunk_start = diff->edited.number - context_lines(diff);
    }
    if (diff->kept > 0 && !put_context(diff, context_start(diff), diff->old.done))
        return false;
    bool is_old = side == &diff->old;
    if (!put_lines(diff, is_old ? &diff->body : &diff->added, is_old ? '-' : '+', side, side->done,
                   end))
        return false;
    side->done = end;
    side->number++;
    diff->in_hunk = true;
    diff->kept = 0;
    diff->kept_start = diff->trail_end = diff->old.done;
    return true;
}

// ---- Comparing the lines of a region

static Line line_at(const Side *side, size_t index) {
    return side->window[(side->first + index) % WINDOW];
}

static uint64_t start_of(const Side *side, size_t index) {
    return index == 0 ? side->done : line_at(side, index - 1).end;
}

static bool fill_window(Diff *diff, Side *side) {
    while (side->count < WINDOW && start_of(side, side->count) < side->end) {
        Line line = {start_of(side, side->count), 0};
        for (Str part = {0}, bytes; line.end < side->end && !ends_line(part);) {
            if (!read_side(diff, side, &diff->lead, line.end, side->end, &bytes))
                return false;
            part = str_take_line(&bytes);
            for (size_t i = 0; i < part.length; i++) // FNV-1a
                line.hash = (line.hash ^ (unsigned char)part.data[i]) * UINT64_C(0x100000001B3);
            line.end += part.length;
        }
        side->window[(side->first + side->count++) % WINDOW] = line;
    }
    return true;
}

// Gives the end of the window's first line.
static uint64_t take_line(Side *side) {
    uint64_t end = line_at(side, 0).end;
    side->first++;
    side->count--;
    side->line_ends -= side->line_ends > 0;
    return end;
}

static bool compare_lines(Diff *diff, size_t old_index, size_t new_index, bool *same) {
    Line old = line_at(&diff->old, old_index), edited = line_at(&diff->edited, new_index);
    uint64_t old_at = start_of(&diff->old, old_index), new_at = start_of(&diff->edited, new_index);
    *same = old.end - old_at == edited.end - new_at;
    for (Str a, b; *same && old_at < old.end; old_at += b.length, new_at += b.length) {
        if (!read_old(diff, &diff->lag, old_at, old.end, &a) ||
            !read_new(diff, new_at, new_at + a.length, &b))
            return false;
        *same = str_starts_with(a, b);
    }
    return true;
}

// How many lines of each window change, and whether a pair of equal lines follows them.
typedef struct {
    size_t removed, added;
    bool then_same;
} Step;

// Looks for the nearest pair. Without one, the longer side gives way alone if it fills its window.
static bool find_step(Diff *diff, Step *step) {
    const Side *old = &diff->old, *edited = &diff->edited;
    for (size_t sum = 0; sum + 1 < old->count + edited->count; sum++)
        for (size_t i = sum < edited->count ? 0 : sum - edited->count + 1;
             i <= sum && i < old->count; i++) {
            if (line_at(old, i).hash != line_at(edited, sum - i).hash)
                continue;
            *step = (Step){i, sum - i, false};
            if (!compare_lines(diff, step->removed, step->added, &step->then_same))
                return false;
            if (step->then_same)
                return true;
        }
    bool old_is_longer = old->line_ends > edited->line_ends && old->count == WINDOW;
    bool new_is_longer = edited->line_ends > old->line_ends && edited->count == WINDOW;
    *step = (Step){new_is_longer ? 0 : old->count, old_is_longer ? 0 : edited->count, false};
    return true;
}

static bool change_lines(Diff *diff, Side *side, size_t count) {
    for (size_t i = 0; i < count; i++)
        if (!change_line(diff, side, take_line(side)))
            return false;
    return true;
}

static bool close_region(Diff *diff) {
    Side *old = &diff->old, *edited = &diff->edited;
    old->end = diff->passed;
    edited->end = spool_size(&diff->fresh);
    for (Step step; old->done < old->end || edited->done < edited->end;) {
        if (!fill_window(diff, old) || !fill_window(diff, edited) || !find_step(diff, &step) ||
            !change_lines(diff, old, step.removed) || !change_lines(diff, edited, step.added))
            return false;
        if (step.then_same) {
            edited->done = take_line(edited);
            if (!keep_line(diff, take_line(old)))
                return false;
        }
    }
    spool_truncate(&diff->fresh, 0);
    edited->done = diff->fresh_count = 0;
    diff->in_region = false;
    return true;
}

// ---- Making regions

static uint64_t count_line_feeds(Str bytes) {
    uint64_t count = 0;
    while (bytes.length > 0)
        count += ends_line(str_take_line(&bytes));
    return count;
}

static void take_old(Diff *diff, Str bytes) {
    diff->passed += bytes.length;
    diff->old.line_ends += count_line_feeds(bytes);
    diff->old_is_mid_line = !ends_line(bytes);
}

static bool add_new(Diff *diff, Str bytes) {
    if (bytes.length == 0)
        return true;
    diff->edited.line_ends += count_line_feeds(bytes);
    diff->new_is_mid_line = !ends_line(bytes);
    return spool_append(&diff->fresh, bytes, diff->error);
}

// It takes in what has been passed of the current line.
static bool open_region(Diff *diff) {
    diff->in_region = true;
    diff->old_is_mid_line = diff->new_is_mid_line = diff->old.done < diff->passed;
    Str bytes;
    for (uint64_t at = diff->old.done; at < diff->passed; at += bytes.length)
        if (!read_old(diff, &diff->lag, at, diff->passed, &bytes) || !add_new(diff, bytes))
            return false;
    return true;
}

// Passes text that stays. It reads nothing beyond `end`, which a pipe may not have given yet.
static bool pass(Diff *diff, uint64_t end) {
    for (Str bytes; diff->passed < end;) {
        if (diff->in_region && !diff->old_is_mid_line && !diff->new_is_mid_line &&
            !close_region(diff))
            return false;
        if (end == END_OF_TEXT && !diff->in_region && !diff->in_hunk)
            break;
        if (!read_old(diff, &diff->lead, diff->passed, end, &bytes))
            return false;
        if (bytes.length == 0)
            break;
        if (diff->in_region) {
            Str line = str_take_line(&bytes);
            take_old(diff, line);
            if (!add_new(diff, line) || (ends_line(line) && !close_region(diff)))
                return false;
            continue;
        }
        while (bytes.length > 0) {
            Str line = str_take_line(&bytes);
            diff->passed += line.length;
            if (ends_line(line) && !keep_line(diff, diff->passed))
                return false;
        }
    }
    return true;
}

// Leaves out what the old text and the new begin with. Else splices from one indentation to
// another would tie all their lines into one region.
static bool trim_splice(Diff *diff, Splice *splice) {
    for (Str bytes; splice->start < splice->end && splice->text.length > 0;) {
        if (!read_old(diff, &diff->lead, splice->start, splice->end, &bytes))
            return false;
        size_t same = 0;
        while (same < bytes.length && same < splice->text.length &&
               bytes.data[same] == splice->text.data[same])
            same++;
        splice->start += same;
        splice->text = str_after(splice->text, same);
        if (same < bytes.length)
            break;
    }
    return true;
}

static bool diff_splice(Destination *self, Splice splice) {
    Diff *diff = (Diff *)self;
    splice.start += diff->mark_length;
    splice.end += diff->mark_length;
    assert(diff->passed <= splice.start && splice.start <= splice.end);
    if (!pass(diff, splice.start) || !trim_splice(diff, &splice))
        return false;
    if (splice.start == splice.end && splice.text.length == 0)
        return true;
    if (!pass(diff, splice.start) || (!diff->in_region && !open_region(diff)))
        return false;
    for (Str bytes; diff->passed < splice.end; take_old(diff, bytes))
        if (!read_old(diff, &diff->lead, diff->passed, splice.end, &bytes))
            return false;
    return add_new(diff, splice.text);
}

static bool diff_advance(Destination *self, uint64_t offset, uint64_t *needed) {
    Diff *diff = (Diff *)self;
    if (!pass(diff, offset + diff->mark_length))
        return false;
    uint64_t start = context_start(diff);
    *needed = start > diff->mark_length ? start - diff->mark_length : 0;
    diff->lead.dropped_to = diff->lag.dropped_to = *needed;
    return true;
}

static bool diff_finish(Destination *self) {
    Diff *diff = (Diff *)self;
    if (!pass(diff, END_OF_TEXT) || (diff->in_region && !close_region(diff)))
        return false;
    if (diff->old.done < diff->passed && !keep_line(diff, diff->passed))
        return false;
    return !diff->in_hunk || close_hunk(diff);
}

static void diff_free(Destination *self) {
    Diff *diff = (Diff *)self;
    view_free(&diff->lead);
    view_free(&diff->lag);
    spool_free(&diff->fresh);
    spool_free(&diff->body);
    spool_free(&diff->added);
    free(diff);
}

Destination *diff_new(InputText *text, DiffOptions options, Output *out, Error *error) {
    Diff *diff = calloc(1, sizeof *diff);
    if (diff == NULL) {
        error_memory(error);
        return NULL;
    }
    diff->destination = (Destination){diff_splice, diff_advance, diff_finish, diff_free};
    diff->options = options;
    diff->out = out;
    diff->error = error;
    diff->mark_length = options.has_mark ? MARK.length : 0;
    escaper_init(&diff->for_terminal, SYNTAX_VALUE, ESCAPE_TERMINAL | ESCAPE_NOT_UTF8);
    view_begin(&diff->lead, text, error);
    view_begin(&diff->lag, text, error);
    return &diff->destination;
}
