#include "edit/splicer.h"

// A gathered splice is passed on once its text is this long.
enum { MOST_GATHERED = 64 << 10 };

void splicer_begin(Splicer *splicer, SourceLexer *lexer, Destination *destination) {
    *splicer = (Splicer){lexer, destination, .text = splicer->text,
                         .insertions = splicer->insertions, .inserted = splicer->inserted};
    buffer_clear(&splicer->text);
    buffer_clear(&splicer->inserted);
    splicer->insertions.count = 0;
}

void splicer_free(Splicer *splicer) {
    buffer_free(&splicer->text);
    buffer_free(&splicer->inserted);
    free(splicer->insertions.items);
}

// ---- Seams

// The byte `back` places before the last of the output so far; NUL if it is not known.
static char output_byte(const Splicer *splicer, size_t back) {
    const Buffer *text = &splicer->text;
    if (back < text->length)
        return text->data[text->length - 1 - back];
    back -= text->length;
    return (char)(back < SPLICER_TAIL ? splicer->tail[SPLICER_TAIL - 1 - back] : '\0');
}

static size_t tail_size(const Splicer *splicer) {
    return splicer->lexer->is_html ? SPLICER_TAIL : 2;
}

// Makes room at the end of the tail for the last of `length` bytes, and gives how many.
static inline size_t shift_tail(Splicer *splicer, uint64_t length) {
    size_t size = tail_size(splicer), count = length < size ? (size_t)length : size;
    char *tail = splicer->tail + SPLICER_TAIL - size;
    for (size_t i = count; i < size; i++)
        tail[i - count] = tail[i];
    return count;
}

static bool is_in_reference(char c) {
    return is_ascii_letter(c) || is_digit(c) || c == '#';
}

// Whether HTML would take `next` to go on with a tag or a reference that the output begins.
static bool continues_html(const Splicer *splicer, char next) {
    if (output_byte(splicer, 0) == '<')
        return is_ascii_letter(next) || next == '/' || next == '!' || next == '?';
    size_t back = 0;
    while (back < SPLICER_TAIL && is_in_reference(output_byte(splicer, back)))
        back++;
    return output_byte(splicer, back) == '&' && (is_in_reference(next) || next == ';');
}

static bool may_need_mending(const Splicer *splicer) {
    char last = output_byte(splicer, 0);
    return last == ']' || last == '\r' || splicer->lexer->is_html;
}

// `next` is what follows the seam: two bytes or more, unless another seam comes first. Adds what
// must take the place of its first bytes, and gives their number.
static size_t mend(Splicer *splicer, Str next) {
    Buffer *text = &splicer->text;
    if (next.length == 0)
        return 0;
    if (output_byte(splicer, 0) == '\r' && next.data[0] == '\n')
        buffer_add_char(text, '\n');
    if (splicer->lexer->is_html) {
        bool escapes = continues_html(splicer, next.data[0]);
        if (escapes)
            buffer_format(text, "&#%d;", next.data[0]);
        return escapes;
    }
    if (output_byte(splicer, 0) != ']')
        return 0;
    if (str_starts_with(next, STR("]>"))) {
        buffer_add(text, STR("]&gt;"));
        return 2;
    }
    bool escapes = next.data[0] == '>' && output_byte(splicer, 1) == ']';
    if (escapes)
        buffer_add(text, STR("&gt;"));
    return escapes;
}

// ---- Gathering

// Passes on the gathered splice, and begins an empty one at its end.
static bool pass_on(Splicer *splicer) {
    Splice splice = {splicer->start, splicer->end, buffer_text(&splicer->text)};
    if (splicer->text.failed)
        return error_memory(splicer->lexer->view.error);
    size_t count = shift_tail(splicer, splice.text.length);
    str_put(splicer->tail + SPLICER_TAIL - count,
            str_after(splice.text, splice.text.length - count));
    splicer->passed = splicer->start = splicer->end;
    splicer->text.length = 0;
    if (splice.end - splice.start == splice.text.length &&
        lexer_has(splicer->lexer, splice.start, splice.text))
        return true;
    splicer->has_changed = true;
    return !splicer->lexer->view.error->failed &&
           splicer->destination->splice(splicer->destination, splice);
}

// The text from the end of the gathered splice up to `offset` stays as it is.
static bool keep_until(Splicer *splicer, uint64_t offset) {
    SourceLexer *lexer = splicer->lexer;
    if (splicer->is_at_seam && may_need_mending(splicer)) {
        char next[2];
        size_t length = 0;
        for (int byte; length < sizeof next && splicer->end + length < offset &&
                       (byte = lexer_byte(lexer, splicer->end + length)) != NO_BYTE;)
            next[length++] = (char)byte;
        splicer->end += mend(splicer, (Str){next, length});
    }
    splicer->is_at_seam = false;
    if (!pass_on(splicer))
        return false;
    for (size_t count = offset != END_OF_TEXT ? shift_tail(splicer, offset - splicer->end) : 0;
         count > 0; count--)
        splicer->tail[SPLICER_TAIL - count] = (char)lexer_byte(lexer, offset - count);
    splicer->start = splicer->end = offset;
    return true;
}

static bool add(Splicer *splicer, uint64_t start, uint64_t end, Str text) {
    if ((start > splicer->end && !keep_until(splicer, start)) ||
        (splicer->text.length > MOST_GATHERED && !pass_on(splicer)))
        return false;
    if (may_need_mending(splicer))
        text = str_after(text, mend(splicer, text));
    buffer_add(&splicer->text, text);
    splicer->end = end > splicer->end ? end : splicer->end;
    splicer->is_at_seam = true;
    return true;
}

static bool add_insertions(Splicer *splicer) {
    if (splicer->inserted.failed)
        return error_memory(splicer->lexer->view.error);
    for (size_t i = 0; i < splicer->insertions.count; i++) {
        Insertion insertion = splicer->insertions.items[i];
        if (!add(splicer, splicer->place, splicer->place,
                 (Str){buffer_text(&splicer->inserted).data + insertion.start, insertion.length}))
            return false;
    }
    splicer->insertions.count = splicer->inserted.length = 0;
    return true;
}

bool splicer_replace(Splicer *splicer, uint64_t start, uint64_t end, Str text) {
    return add_insertions(splicer) && add(splicer, start, end, text);
}

bool splicer_insert(Splicer *splicer, uint64_t at, size_t order, Str text) {
    if (at > splicer->place && !add_insertions(splicer))
        return false;
    if (splicer->insertions.count == 0)
        splicer->place = at > splicer->end ? at : splicer->end;
    if (!ARRAY_RESERVE(splicer->insertions, splicer->insertions.count + 1))
        return error_memory(splicer->lexer->view.error);
    Insertion *slot = splicer->insertions.items + splicer->insertions.count++;
    for (; slot > splicer->insertions.items && slot[-1].order > order; slot--)
        *slot = slot[-1];
    *slot = (Insertion){order, splicer->inserted.length, text.length};
    buffer_add(&splicer->inserted, text);
    return true;
}

static void remove_last(Splicer *splicer, char byte) {
    if (splicer->text.length > 0)
        splicer->text.length -= output_byte(splicer, 0) == byte;
    else if (splicer->start > splicer->passed)
        splicer->start -= lexer_byte(splicer->lexer, splicer->start - 1) == byte;
}

void splicer_remove_line_end(Splicer *splicer) {
    remove_last(splicer, '\n');
    remove_last(splicer, '\r');
    memset(splicer->tail, 0, sizeof splicer->tail);
}

bool splicer_advance(Splicer *splicer, uint64_t offset, uint64_t *needed) {
    if (splicer->place < offset && !add_insertions(splicer))
        return false;
    // A seam cannot be mended before two more bytes are known to stay.
    if (offset >= splicer->end + 2) {
        if (!keep_until(splicer, offset))
            return false;
        splicer->passed = offset;
    }
    return splicer->destination->advance(splicer->destination, splicer->passed, needed);
}

bool splicer_finish(Splicer *splicer) {
    return add_insertions(splicer) && keep_until(splicer, END_OF_TEXT) &&
           !splicer->lexer->view.error->failed &&
           splicer->destination->finish(splicer->destination);
}
