#include "edit/edit.h"

#include "base/invariant.h"
#include "edit/editor.h"
#include "edit/output/copy.h"
#include "edit/output/diff.h"
#include "edit/reformat.h"

enum {
    // Splices are made once so much is settled, so a small file with a fault prints nothing.
    FIRST_BATCH = 512 << 10,
    LONG_WAIT = 64 << 10,
    LOOKED_BACK = 8, // the editor may read so many bytes before the first that is undecided
};

struct Editing {
    Matches matches; // first, so that its sink leads back here
    const SearchOptions *options;
    uint64_t *counts; // as in Progress
    Draft draft;
    Editor editor;

    EditedDocument document;
    TextView copied; // the view of the destination
    Original *original;
    Destination *destination; // NULL until the encoding is known
    uint64_t settled;         // as the engine last said
    uint64_t next_run;        // the editor waits until this is settled
};

Editing *editing_new(const EditPlan *plan, const SearchOptions *options) {
    Editing *editing = calloc(1, sizeof *editing);
    if (editing == NULL)
        return NULL;
    editing->options = options;
    editing->counts = calloc(plan->origin_count + 1, sizeof *editing->counts);
    if (matches_init(&editing->matches, plan) && editing->counts != NULL)
        return editing;
    editing_free(editing);
    return NULL;
}

void editing_free(Editing *editing) {
    if (editing == NULL)
        return;
    matches_free(&editing->matches);
    view_free(&editing->draft.lexer.view);
    writer_free(&editing->draft.writer);
    splicer_free(&editing->draft.splicer);
    editor_free(&editing->editor);
    view_free(&editing->copied);
    free(editing->counts);
    free(editing);
}

static Destination *make_destination(Editing *editing) {
    const SearchOptions *options = editing->options;
    EditedDocument *document = &editing->document;
    if (options->edit.diff)
        return diff_new(document->text,
                        (DiffOptions){document->name, original_has_utf8_mark(editing->original),
                                      options->terminal},
                        document->out, editing->draft.error);
    CopyOptions copy = {document->out, options->terminal};
    if (options->edit.in_place)
        copy = (CopyOptions){.path = document->name.data, document->input, document->temporaries};
    return copy_new(editing->original, &editing->copied, copy);
}

static bool open_destination(Editing *editing) {
    Draft *draft = &editing->draft;
    // The input may have given more since the lexer was starved.
    draft->lexer.is_starved = false;
    if (editing->destination != NULL)
        return true;
    draft->writer.original = editing->original =
        original_open(editing->document.input, &editing->copied);
    editing->destination = editing->original != NULL ? make_destination(editing) : NULL;
    splicer_begin(&draft->splicer, &draft->lexer, editing->destination);
    return editing->destination != NULL;
}

static bool drop_text(Editing *editing, uint64_t first) {
    Draft *draft = &editing->draft;
    if (!input_text_is_copied(editing->document.text) || first <= LOOKED_BACK)
        return true;
    draft_find_line_end(draft, first);
    if (!draft->knows_line_end && draft->searched < first)
        first = draft->searched;
    if (first > draft->lexer.view.dropped_to + LOOKED_BACK)
        draft->lexer.view.dropped_to = editing->copied.dropped_to = first - LOOKED_BACK;
    return !draft->error->failed &&
           input_text_drop(editing->document.text, draft->lexer.view.dropped_to, draft->error);
}

// A long token is read again by each attempt at it, so the next waits for as much again.
static bool edit_what_is_settled(Editing *editing) {
    uint64_t needed;
    if (editing->options->mode == MODE_REFORMAT || editing->draft.lexer.is_html ||
        editing->settled < editing->next_run)
        return true;
    if (!open_destination(editing) || !editor_run(&editing->editor, editing->settled))
        return false;
    uint64_t first = editor_first_undecided(&editing->editor);
    uint64_t waiting = editing->settled > first ? editing->settled - first : 0;
    editing->next_run = editing->settled + (waiting > LONG_WAIT ? waiting : 1);
    return !editing->draft.error->failed &&
           splicer_advance(&editing->draft.splicer, first, &needed) &&
           drop_text(editing, needed < first ? needed : first);
}

static bool take_notice(Sink *self, Notice notice, uint64_t subject) {
    Editing *editing = (Editing *)self;
    const SearchOptions *options = editing->options;
    switch (notice) {
    case NOTICE_SETTLED:
        editing->settled = subject > editing->settled ? subject : editing->settled;
        if (subject > editing->document.most_replayed)
            replay_stop_keeping(editing->document.replay);
        return (options->block_size == 0 && editing->settled < FIRST_BATCH) ||
               edit_what_is_settled(editing);
    case NOTICE_WAITING:
        if (!edit_what_is_settled(editing))
            return false;
        output_drain(editing->document.out, true);
        return true;
    case NOTICE_FINISHED:
        return true;
    case NOTICE_CUT_SHORT: // is only for assertions
        break;
    }
    UNREACHABLE();
}

static bool check_html(const Editing *editing, Error *error) {
    if (editing->options->mode == MODE_REFORMAT)
        return error_set(error, "--reformat does not take HTML; if this is XHTML, add --no-html");
    return !editing->matches.plan->adds_nodes ||
           error_set(error, "in HTML only --set and --delete work, without --create; if this is "
                            "XHTML, add --no-html");
}

Sink *editing_begin(Editing *editing, EditedDocument document, Error *error) {
    Draft *draft = &editing->draft;
    SourceWriter *writer = &draft->writer;
    bool is_html = input_is_html(document.input);
    editing->document = document;
    editing->settled = 0;
    editing->next_run = 1;
    memset(editing->counts, 0, editing->matches.plan->origin_count * sizeof *editing->counts);
    matches_begin(&editing->matches, is_html, error);
    editing->matches.sink.notice = take_notice;
    view_begin(&editing->copied, document.text, error);
    view_begin(&draft->lexer.view, document.text, error);
    draft->error = writer->error = error;
    draft->lexer.is_html = writer->is_html = is_html;
    draft->searched = 0;
    draft->knows_line_end = false;
    writer->line_end = STR("\n");
    buffer_clear(&writer->out);
    buffer_clear(&writer->scratch);
    scope_leave(&writer->prefixes, 0);
    bool accepts = (!editing->options->edit.in_place ||
                    replacement_is_allowed(document.input, document.name.data, error)) &&
                   (!is_html || check_html(editing, error)) &&
                   editor_begin(&editing->editor, draft, &editing->matches, editing->counts);
    return accepts ? &editing->matches.sink : NULL;
}

bool editing_end(Editing *editing, bool *has_changed) {
    const SearchOptions *options = editing->options;
    Draft *draft = &editing->draft;
    bool fine = !draft->error->failed && open_destination(editing) &&
                (options->mode == MODE_REFORMAT
                     ? reformat(draft, &editing->matches,
                                options->indent.data != NULL ? options->indent : STR("  "))
                     : editor_run(&editing->editor, END_OF_TEXT)) &&
                splicer_finish(&draft->splicer);
    *has_changed = fine && draft->splicer.has_changed;
    if (editing->destination != NULL)
        editing->destination->free(editing->destination);
    original_close(editing->original);
    editing->destination = NULL;
    editing->original = NULL;
    return fine;
}

bool editing_has_matched(const Editing *editing, size_t query) {
    return editing->counts[query] > 0;
}
