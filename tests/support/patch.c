#include "support/patch.h"

enum { CONTEXT = 3 };

typedef struct {
    Str diff, old; // what is left of each
    size_t old_lines, new_lines;
    Buffer *out;
} Patch;

typedef struct {
    size_t start, end; // the lines before it, and up to its end
} Range;

static bool take(Str *text, Str prefix) {
    if (!str_starts_with(*text, prefix))
        return false;
    *text = str_after(*text, prefix.length);
    return true;
}

static size_t take_number(Str *text) {
    Str digits = str_take_while(text, is_digit);
    size_t number = 0;
    for (size_t i = 0; i < digits.length; i++)
        number = 10 * number + (size_t)(digits.data[i] - '0');
    return number;
}

static Range take_range(Str *text) {
    size_t first = take_number(text), count = take(text, STR(",")) ? take_number(text) : 1;
    size_t start = first - (count > 0);
    return (Range){start, start + count};
}

// Gives the line's sign, or 0 if it does not fit.
static char apply_line(Patch *patch) {
    if (patch->diff.length < 2)
        return 0;
    char sign = patch->diff.data[0];
    patch->diff = str_after(patch->diff, 1);
    Str line = str_take_line(&patch->diff);
    line.length -= take(&patch->diff, STR("\\ No newline at end of file\n"));
    if (strchr(" -+", sign) == NULL ||
        (sign != '+' && !str_equal(str_take_line(&patch->old), line)))
        return 0;
    if (sign != '-')
        buffer_add(patch->out, line);
    patch->old_lines += sign != '+';
    patch->new_lines += sign != '-';
    return sign;
}

static bool apply_hunk(Patch *patch) {
    if (!take(&patch->diff, STR("@@ -")))
        return false;
    Range old = take_range(&patch->diff);
    if (!take(&patch->diff, STR(" +")))
        return false;
    Range edited = take_range(&patch->diff);
    if (!take(&patch->diff, STR(" @@\n")) ||
        (patch->old_lines > 0 && patch->old_lines == old.start))
        return false;
    for (; patch->old_lines < old.start && patch->old.length > 0;
         patch->old_lines++, patch->new_lines++)
        buffer_add(patch->out, str_take_line(&patch->old));
    if (patch->old_lines != old.start || patch->new_lines != edited.start)
        return false;
    size_t kept = 0;
    bool has_changed = false;
    while (patch->old_lines < old.end || patch->new_lines < edited.end) {
        char sign = apply_line(patch);
        if (sign == 0 || kept > (has_changed ? 2 * CONTEXT : CONTEXT) ||
            (sign != ' ' && !has_changed && kept < CONTEXT && old.start > 0))
            return false;
        has_changed |= sign != ' ';
        kept = sign == ' ' ? kept + 1 : 0;
    }
    return has_changed && patch->old_lines == old.end && patch->new_lines == edited.end &&
           (kept == CONTEXT || (kept < CONTEXT && patch->old.length == 0));
}

bool patch_apply(Str diff, Str old, Buffer *out) {
    if (diff.length > 0) {
        Str first = str_take_line(&diff), second = str_take_line(&diff);
        if (!take(&first, STR("--- ")) || !take(&second, STR("+++ ")) ||
            !str_equal(first, second) || !str_ends_with(first, STR("\t\n")) || diff.length == 0)
            return false;
    }
    Patch patch = {diff, old, .out = out};
    while (patch.diff.length > 0)
        if (!apply_hunk(&patch))
            return false;
    buffer_add(out, patch.old);
    return true;
}
