#include "edit/reformat.h"

enum { GAPS_BUDGET = 4 << 20, GAPS_AT_ONCE = 512, MOST_LINE_ENDS = 2 };

typedef struct {
    uint64_t start, end;
    uint32_t line_ends, depth; // of the whitespace that belongs there
} Gap;

typedef struct {
    Draft *draft;
    Matches *matches;
    Str step;
    Spool gaps;
    Buffer longest;       // whitespace that any gap so far needs: each needs a part of it
    ARRAY(uint64_t) open; // for each open element, the size of `gaps` at its start tag
} Formatter;

// It lasts until the next call. If memory runs out it is wrong, and the buffer has failed.
static Str whitespace_for(Formatter *self, Gap gap) {
    Buffer *longest = &self->longest;
    size_t line_end = self->draft->writer.line_end.length;
    size_t end = MOST_LINE_ENDS * line_end + gap.depth * self->step.length;
    while (longest->length < end && !longest->failed)
        buffer_add(longest, longest->length < MOST_LINE_ENDS * line_end
                                ? self->draft->writer.line_end
                                : self->step);
    size_t start = (MOST_LINE_ENDS - gap.line_ends) * line_end;
    return longest->failed ? STR("") : (Str){longest->data + start, end - start};
}

static bool has_empty_line(SourceLexer *lexer, uint64_t at, uint64_t end) {
    for (int line_ends = 0; (at = lexer_skip_indentation(lexer, at)) < end;) {
        if (++line_ends == MOST_LINE_ENDS)
            return true;
        size_t length = lexer_line_end(lexer, at).length;
        at += length > 0 ? length : 1;
    }
    return false;
}

// The gap from `start` to `token`, which lies at `depth`.
static bool add_gap(Formatter *self, uint64_t start, SourceToken token, size_t depth) {
    SourceLexer *lexer = &self->draft->lexer;
    Gap gap = {start, token.start, start > 0, (uint32_t)depth};
    if (start > 0 && token.kind != TOKEN_NONE)
        gap.line_ends += has_empty_line(lexer, start, gap.end);
    Str wanted = whitespace_for(self, gap);
    return (wanted.length == gap.end - start && lexer_has(lexer, start, wanted)) ||
           spool_append(&self->gaps, (Str){(const char *)&gap, sizeof gap}, self->draft->error);
}

static bool preserves_space(Formatter *self, SourceToken tag) {
    bool preserves = false;
    for (MatchQueue *queue; (queue = matches_next(self->matches, tag.start + 1)) != NULL;) {
        Fillings value = queue->fillings;
        preserves =
            queue->first.start == tag.start && str_equal(take_filling(&value), STR("preserve"));
        match_queue_pop(queue);
    }
    return preserves;
}

// The end tag of the element among whose children `at` lies, as far as it matters here.
static SourceToken pass_element(Formatter *self, uint64_t at) {
    uint64_t end = lex_element_end(&self->draft->lexer, at, END_OF_TEXT);
    if (end == UINT64_MAX)
        error_set(self->draft->error, "the file changed while it was being edited");
    return (SourceToken){TOKEN_END_TAG, .end = end};
}

static bool list_gaps(Formatter *self) {
    SourceLexer *lexer = &self->draft->lexer;
    Error *error = self->draft->error;
    // At the top level, text is the NULs that may pad a file. It stays, with the whitespace in it.
    for (SourceToken last = {TOKEN_COMMENT}, token; last.kind != TOKEN_NONE && !error->failed;
         last = token) {
        token = lex_token(lexer, lexer_skip_space(lexer, last.end), true);
        if (token.kind == TOKEN_TEXT && self->open.count > 0) {
            spool_truncate(&self->gaps, self->open.items[--self->open.count]);
            token = pass_element(self, token.end);
            continue;
        }
        self->open.count -= token.kind == TOKEN_END_TAG && self->open.count > 0;
        bool stays = token.kind == TOKEN_TEXT || last.kind == TOKEN_TEXT ||
                     (token.kind == TOKEN_END_TAG && last.kind == TOKEN_START_TAG);
        if (!stays && !add_gap(self, last.end, token, self->open.count))
            return false;
        if (token.kind == TOKEN_START_TAG && preserves_space(self, token))
            token = pass_element(self, token.end);
        else if (token.kind == TOKEN_START_TAG && !ARRAY_PUSH(self->open, spool_size(&self->gaps)))
            return error_memory(error);
    }
    return !error->failed;
}

static bool splice_gaps(Formatter *self) {
    Draft *draft = self->draft;
    Gap gaps[GAPS_AT_ONCE];
    for (uint64_t at = 0, size = spool_size(&self->gaps); at < size; at += sizeof gaps) {
        size_t length = size - at < sizeof gaps ? (size_t)(size - at) : sizeof gaps;
        if (!spool_read(&self->gaps, at, (char *)gaps, length, draft->error))
            return false;
        for (const Gap *gap = gaps; gap < gaps + length / sizeof *gap; gap++)
            if (!splicer_replace(&draft->splicer, gap->start, gap->end, whitespace_for(self, *gap)))
                return false;
    }
    return true;
}

bool reformat(Draft *draft, Matches *matches, Str step) {
    Formatter self = {draft, matches, step, {.budget = GAPS_BUDGET}};
    draft_find_line_end(draft, END_OF_TEXT);
    bool fine = list_gaps(&self) && (!self.longest.failed || error_memory(draft->error)) &&
                splice_gaps(&self);
    buffer_free(&self.longest);
    spool_free(&self.gaps);
    free(self.open.items);
    return fine;
}
