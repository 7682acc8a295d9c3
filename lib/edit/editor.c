#include "edit/editor.h"

#include "edit/additions.h"
#include "read/html/elements.h"

enum { MOST_FAILED_SKIPS = 6 };

// The indentation of the line on which a node begins.
typedef struct {
    size_t start, length; // in Editor.indentations
    bool begins_line;     // nothing else comes before the node; if not, this is its parent's
} Indentation;

struct OpenElement {
    Change *change; // or NULL
    Indentation indentation;
    bool has_text;    // among its children so far, and more than whitespace
    bool preserves;   // it lies under xml:space="preserve"
    bool needs_value; // its new value has yet to be placed
    bool has_lines_beside;
    // Of its last child so far that is not whitespace. The end is 0 if there is none.
    uint64_t child_end;
    Indentation child_indentation;
};

static OpenElement *innermost(const Editor *editor) {
    return &ARRAY_LAST(editor->open);
}

static bool needs_surroundings(const Editor *editor) {
    return editor->matches->plan->adds_nodes;
}

// An open element keeps its change, so they are used as a stack, with `next` on top.
static bool use_new_change(Editor *editor) {
    if (editor->changes_in_use == editor->changes.count) {
        Change *change = calloc(1, sizeof *change);
        if (change == NULL || !ARRAY_PUSH(editor->changes, change)) {
            free(change);
            return error_memory(editor->draft->error);
        }
    }
    editor->next = editor->changes.items[editor->changes_in_use++];
    return true;
}

// Ends the use of the innermost element's change, which lies just below `next`. It stays as it is
// until another is used.
static void release_change(Editor *editor) {
    Change **top = editor->changes.items + --editor->changes_in_use;
    top[0] = top[-1];
    top[-1] = editor->next;
}

bool editor_begin(Editor *editor, Draft *draft, Matches *matches, uint64_t *counts) {
    *editor = (Editor){draft, matches, .open = editor->open, .indentations = editor->indentations,
                       .changes = editor->changes};
    editor->progress.counts = counts;
    editor->open.count = 0;
    buffer_clear(&editor->indentations);
    return (ARRAY_PUSH(editor->open, (OpenElement){0}) || error_memory(draft->error)) &&
           use_new_change(editor);
}

void editor_free(Editor *editor) {
    for (size_t i = 0; i < editor->changes.count; i++) {
        change_free(editor->changes.items[i]);
        free(editor->changes.items[i]);
    }
    free(editor->changes.items);
    free(editor->open.items);
    buffer_free(&editor->indentations);
}

static bool find_next(Editor *editor) {
    if (!editor->has_next && editor->may_gather)
        editor->may_gather = editor->has_next =
            change_gather(editor->next, editor->matches, &editor->progress);
    return editor->has_next;
}

// Gives a failure the line of the node that it concerns.
static bool blame(const Editor *editor, const Change *change) {
    Error *error = editor->draft->error;
    if (change != NULL && !error->from_system && error->position.line == 0)
        error->position.line = change->match.line;
    return false;
}

// ---- Surroundings

static Str text_of(const Editor *editor, Indentation indentation) {
    return (Str){buffer_text(&editor->indentations).data + indentation.start, indentation.length};
}

static void note_child(Editor *editor, SourceToken token) {
    SourceLexer *lexer = &editor->draft->lexer;
    OpenElement *parent = innermost(editor);
    Buffer *indentations = &editor->indentations;
    uint64_t line = lexer_skip_indentation_back(lexer, token.start);
    parent->has_text |= token.kind == TOKEN_TEXT;
    parent->child_end = token.end;
    parent->child_indentation = parent->indentation;
    parent->child_indentation.begins_line =
        token.kind != TOKEN_TEXT && lexer_begins_line(lexer, line);
    if (!parent->child_indentation.begins_line || indentations->failed)
        return;
    parent->child_indentation.start = indentations->length =
        parent->indentation.start + parent->indentation.length;
    lexer_copy(lexer, line, token.start, indentations);
    parent->child_indentation.length = indentations->length - parent->child_indentation.start;
}

// What a child's indentation has beyond its parent's, or else two spaces.
static Str step_between(const Editor *editor, Indentation parent, Indentation child) {
    Str outer = text_of(editor, parent), inner = text_of(editor, child);
    return inner.length > outer.length && str_starts_with(inner, outer)
               ? str_after(inner, outer.length)
               : STR("  ");
}

// Whether no whitespace may be added beside a child of `parent` that ends at `end`. Later text
// counts only if it comes next, which keeps a large parent from holding everything up.
static bool is_among_text(Editor *editor, const OpenElement *parent, uint64_t end) {
    SourceLexer *lexer = &editor->draft->lexer;
    return parent->has_text || parent->preserves ||
           (parent > editor->open.items && lex_is_text(lexer, lexer_skip_space(lexer, end), true));
}

static bool bind_prefixes(Editor *editor, SourceToken tag) {
    SourceLexer *lexer = &editor->draft->lexer;
    SourceWriter *writer = &editor->draft->writer;
    Buffer *text = &writer->scratch;
    for (AttributeToken attribute = {.end = lex_name(lexer, tag.start + 1)};
         lex_attribute(lexer, attribute.end, &attribute);) {
        Str prefix;
        if (!lexer_has(lexer, attribute.start, STR("xmlns")))
            continue;
        text->length = 0;
        lexer_copy(lexer, attribute.start, attribute.name_end, text);
        size_t length = text->length;
        lexer_copy(lexer, attribute.value_start, attribute.value_end, text);
        if (text->failed || (name_declares((Str){text->data, length}, &prefix) &&
                             !scope_bind(&writer->prefixes, editor->open.count, prefix,
                                         str_after(buffer_text(text), length))))
            return error_memory(editor->draft->error);
    }
    return true;
}

// Reads all that the splices for a change will, beyond a node that ends at `end`. False if that has
// yet to come.
static bool look_ahead(Editor *editor, const Change *change, uint64_t end) {
    SourceLexer *lexer = &editor->draft->lexer;
    if (change != NULL && change->has_line_feed)
        draft_find_line_end(editor->draft, END_OF_TEXT);
    if (change != NULL && change->match.kind != NODE_ATTRIBUTE) {
        if (change->additions.count > 0)
            (void)lex_is_text(lexer, lexer_skip_space(lexer, end), true);
        else if (change->deletes)
            (void)lexer_line_end(lexer, lexer_skip_indentation(lexer, end));
    }
    return !lexer->is_starved;
}

// ---- Beside a node

// The lines that fragments beside it go by: its own, unless no whitespace may be added.
static Lines lines_for(Editor *editor, const Change *change) {
    const Match *match = &change->match;
    bool has_text = change->inserts && is_among_text(editor, innermost(editor), match->end);
    for (size_t i = 0; i < change->additions.count; i++)
        has_text |= addition_is_beside(&change->additions.items[i]) &&
                    change->additions.items[i].edit->fragment.has_text;
    return has_text || match->kind == NODE_TEXT || match->kind == NODE_ATTRIBUTE ||
                   !(change->inserts || change->deletes)
               ? (Lines){0}
               : lines_of(&editor->draft->lexer, match->start, match->end);
}

static bool insert_beside(Editor *editor, const Change *change, EditKind side, Lines lines) {
    return !change->inserts || splice_beside(editor->draft, change, side, lines,
                                             text_of(editor, innermost(editor)->child_indentation));
}

// For a node that is deleted or has no children. `value` has NULL data if it gets none.
static bool change_whole(Editor *editor, const Change *change, bool deletes, Str value) {
    const Match *match = &change->match;
    Lines lines = lines_for(editor, change);
    if (deletes) {
        editor->progress.deleted_start = match->start;
        editor->progress.deleted_end = match->end;
    }
    if (match->kind == NODE_TEXT && !deletes && value.data != NULL)
        innermost(editor)->has_text |= str_trim(value).length > 0;
    if (match->kind != NODE_ATTRIBUTE && (deletes || match->kind != NODE_ELEMENT))
        editor->at = match->end > editor->at ? match->end : editor->at;
    return (insert_beside(editor, change, EDIT_INSERT_BEFORE, lines) &&
            (deletes ? splice_deletion(editor->draft, match, lines)
                     : value.data == NULL || splice_value(editor->draft, match, value)) &&
            insert_beside(editor, change, EDIT_INSERT_AFTER, lines)) ||
           blame(editor, change);
}

static bool change_as_asked(Editor *editor, const Change *change) {
    return change_whole(editor, change, change->deletes,
                        change_sets(change) ? change->value : (Str){0});
}

// ---- Inside an element

static bool has_new_children(const Change *change) {
    for (size_t i = 0; i < change->additions.count; i++)
        if (addition_is_child(additions_of(change), i))
            return true;
    return false;
}

// For an element that holds at most whitespace, which ends at `at`. Its end tag ends at `end`.
static bool append_first(Editor *editor, const OpenElement *element, bool may_have_lines,
                         uint64_t at, uint64_t end) {
    Draft *draft = editor->draft;
    const OpenElement *parent = element - 1;
    Placement placement = {
        may_have_lines && !is_among_text(editor, parent, end) &&
            lines_until(&draft->lexer, element->indentation.begins_line, end).are_own,
        text_of(editor, element->indentation),
        step_between(editor, parent->indentation, element->indentation), 1};
    uint64_t line = lexer_skip_indentation_back(&draft->lexer, at);
    // The line of the end tag will do, unless an edit has taken the line end before it.
    if (!placement.has_lines ||
        (lexer_begins_line(&draft->lexer, line) && line > draft->splicer.end))
        return splice_children(draft, element->change, placement.has_lines ? line : at, placement,
                               false);
    return splice_children(draft, element->change, at, placement, true) &&
           splicer_replace(&draft->splicer, at, at, draft->writer.line_end) &&
           splicer_replace(&draft->splicer, at, at, placement.indentation);
}

// `end` is the end tag, or for an empty one the end of that.
static bool append(Editor *editor, const OpenElement *element, SourceToken end) {
    bool may_have_lines = !element->has_text && !element->preserves &&
                          !additions_have_text(additions_of(element->change));
    if (element->child_end == 0)
        return append_first(editor, element, may_have_lines, end.start, end.end);
    Lines lines =
        lines_until(&editor->draft->lexer, may_have_lines && element->child_indentation.begins_line,
                    element->child_end);
    Placement placement = {lines.are_own, text_of(editor, element->child_indentation),
                           step_between(editor, element->indentation, element->child_indentation)};
    return splice_children(editor->draft, element->change,
                           lines.are_own ? lines.end : element->child_end, placement,
                           lines.lack_end);
}

static bool finish_content(Editor *editor, const OpenElement *element, SourceToken end) {
    const Change *change = element->change;
    return (!element->needs_value ||
            splice_content(editor->draft, &change->match,
                           (SourceToken){TOKEN_TEXT, end.start, end.start}, change->value)) &&
           (!has_new_children(change) || append(editor, element, end));
}

// <a/> becomes <a></a>, with its new content.
static bool fill_empty_tag(Editor *editor, const OpenElement *element, SourceToken tag) {
    Draft *draft = editor->draft;
    Buffer *end_tag = &draft->writer.scratch;
    if (!element->needs_value && !has_new_children(element->change))
        return true;
    if (!splicer_replace(&draft->splicer, tag.end - 2, tag.end, STR(">")) ||
        !finish_content(editor, element, (SourceToken){TOKEN_END_TAG, tag.end, tag.end}))
        return false;
    end_tag->length = 0;
    buffer_add(end_tag, STR("</"));
    lexer_copy(&draft->lexer, tag.start + 1, lex_name(&draft->lexer, tag.start + 1), end_tag);
    buffer_add_char(end_tag, '>');
    return end_tag->failed
               ? error_memory(draft->error)
               : splicer_replace(&draft->splicer, tag.end, tag.end, buffer_text(end_tag));
}

// `tag` is its end tag, which in HTML may be empty, or its only tag.
static bool leave_element(Editor *editor, SourceToken tag) {
    SourceWriter *writer = &editor->draft->writer;
    const OpenElement *element = innermost(editor);
    const Change *change = element->change;
    bool fine =
        change == NULL || (tag.kind == TOKEN_EMPTY_TAG ? fill_empty_tag(editor, element, tag)
                                                       : finish_content(editor, element, tag));
    scope_leave(&writer->prefixes, editor->open.count--);
    innermost(editor)->child_end = tag.end;
    if (change == NULL)
        return true;
    release_change(editor);
    Lines lines = lines_until(&editor->draft->lexer, element->has_lines_beside, tag.end);
    return (fine && insert_beside(editor, change, EDIT_INSERT_AFTER, lines)) ||
           blame(editor, change);
}

static bool open_element(Editor *editor, SourceToken tag, Change *change) {
    const OpenElement *parent = innermost(editor);
    OpenElement element = {change, parent->child_indentation, .preserves = parent->preserves};
    if (change != NULL) {
        Lines lines = lines_for(editor, change);
        element.has_lines_beside = lines.are_own;
        element.needs_value = change_sets(change);
        element.has_text = element.needs_value && str_trim(change->value).length > 0;
        if (change->space != SPACE_INHERITED)
            element.preserves = change->space == SPACE_PRESERVE;
        if (!insert_beside(editor, change, EDIT_INSERT_BEFORE, lines) || !use_new_change(editor))
            return blame(editor, change);
    }
    editor->unfinished_tag = tag;
    return (ARRAY_PUSH(editor->open, element) || error_memory(editor->draft->error)) &&
           (!editor->matches->plan->has_prefixes || bind_prefixes(editor, tag));
}

// Once its attributes have been changed.
static bool finish_tag(Editor *editor) {
    SourceLexer *lexer = &editor->draft->lexer;
    const Change *change = innermost(editor)->change;
    SourceToken tag = editor->unfinished_tag;
    editor->unfinished_tag.kind = TOKEN_NONE;
    if (change != NULL && change->appends && !splice_attributes(editor->draft, change, tag))
        return blame(editor, change);
    if (change != NULL && html_properties(change->match.html_name) & SKIPS_NEWLINE)
        editor->at += lexer_line_end(lexer, editor->at).length;
    bool is_empty = tag.kind == TOKEN_EMPTY_TAG &&
                    (!lexer->is_html || (change != NULL && change->match.is_foreign));
    return !is_empty || leave_element(editor, tag);
}

// The element's value takes the place of its first run of text, and the others go.
static bool set_run(Editor *editor, SourceToken run, const Change *own) {
    OpenElement *element = innermost(editor);
    const Change *change = element->change;
    bool is_first = element->needs_value;
    element->needs_value = false;
    if (own == NULL)
        return (is_first ? splice_content(editor->draft, &change->match, run, change->value)
                         : splicer_replace(&editor->draft->splicer, run.start, run.end, STR(""))) ||
               blame(editor, change);
    bool deletes = own->deletes || !is_first;
    if (!deletes && own->value.data != NULL && !str_equal(own->value, change->value))
        return refuse_two_values(change->value, own->value, editor->draft->error) ||
               blame(editor, own);
    Change text = *own;
    text.match.is_foreign = change->match.is_foreign;
    text.match.html_name = change->match.html_name;
    return change_whole(editor, &text, deletes, change->value);
}

// ---- Passing tokens

// In HTML a comment may run to the end of the text, and would take in what is put after it.
static bool is_unclosed(SourceLexer *lexer, SourceToken comment) {
    Str close = lexer_has(lexer, comment.start, STR("<!--")) ? STR("-->") : STR(">");
    return lexer_byte(lexer, comment.end) == NO_BYTE &&
           !lexer_has(lexer, comment.end - close.length, close);
}

// The next token inside an HTML element that gets a value, and so has no child elements. A tag
// there is one that the parser ignored, unless it ends the element.
static SourceToken lex_in_html(Editor *editor, const Match *element) {
    SourceLexer *lexer = &editor->draft->lexer;
    uint64_t at = editor->at;
    if (at >= element->end)
        return (SourceToken){TOKEN_END_TAG, at, at};
    bool is_raw = html_properties(element->html_name) & RAW_TEXT;
    for (uint64_t end = at; is_raw; end++) {
        end = lexer_find(lexer, end, STR("</"));
        if (end >= element->end)
            return (SourceToken){TOKEN_TEXT, at, element->end};
        Str name = str_from(html_elements[element->html_name].name);
        if (lexer_has_in_any_case(lexer, end + 2, name) &&
            lex_name(lexer, end + 2) == end + 2 + name.length &&
            lex_token(lexer, end, false).end == element->end)
            return end > at ? (SourceToken){TOKEN_TEXT, at, end}
                            : (SourceToken){TOKEN_END_TAG, at, element->end};
    }
    SourceToken token = lex_token(lexer, at, element->is_foreign);
    if (token.kind == TOKEN_COMMENT && innermost(editor)->needs_value && is_unclosed(lexer, token))
        error_at(editor->draft->error, (Position){element->line},
                 "cannot put text after a comment that is never closed");
    if (token.kind == TOKEN_START_TAG || token.kind == TOKEN_EMPTY_TAG ||
        (token.kind == TOKEN_END_TAG && token.end < element->end))
        token.kind = TOKEN_OTHER;
    return token;
}

// The token at hand, and in *own the change for its node, or NULL.
static SourceToken next_token(Editor *editor, Change **own) {
    SourceLexer *lexer = &editor->draft->lexer;
    const Change *around = innermost(editor)->change;
    SourceToken token = lexer->is_html && around != NULL ? lex_in_html(editor, &around->match)
                                                         : lex_token(lexer, editor->at, true);
    const Match *next = editor->has_next ? &editor->next->match : NULL;
    *own = next != NULL && next->start == token.start && token.kind != TOKEN_END_TAG ? editor->next
                                                                                     : NULL;
    // A reference to an entity that holds markup parts one run into several nodes.
    if (next != NULL && next->kind == NODE_TEXT && next->start < token.end)
        token.end = *own != NULL ? next->end : next->start;
    return token;
}

// Goes past an element if no match lies in it. An attempt on each ancestor of a match would take
// quadratic time, so it gives up on the way to one after a few.
static bool skip_element(Editor *editor, SourceToken tag) {
    SourceLexer *lexer = &editor->draft->lexer;
    uint64_t limit = editor->has_next ? editor->next->match.start : editor->progress.settled;
    if (limit != editor->skip_limit)
        editor->failed_skips = 0;
    editor->skip_limit = limit;
    if (tag.end > limit || editor->failed_skips == MOST_FAILED_SKIPS)
        return false;
    uint64_t end = tag.kind == TOKEN_START_TAG ? lex_element_end(lexer, tag.end, limit) : tag.end;
    bool skips = end <= limit && !lexer->is_starved;
    lexer->is_starved = false;
    if (skips)
        innermost(editor)->child_end = editor->at = end;
    else
        editor->failed_skips++;
    return skips;
}

static bool pass_token(Editor *editor) {
    const Change *around = innermost(editor)->change;
    Change *own;
    SourceToken token = next_token(editor, &own);
    // A match may yet come for an attribute of a tag, or for the rest of a run.
    if (token.end > editor->progress.settled)
        return false;
    bool is_at_top = editor->open.count == 1;
    if (token.kind == TOKEN_END_TAG && !is_at_top) {
        if (!look_ahead(editor, around, token.end))
            return false;
        editor->at = token.end;
        return leave_element(editor, token);
    }
    if (!look_ahead(editor, own,
                    own != NULL && own->match.end > token.end ? own->match.end : token.end) ||
        token.kind == TOKEN_NONE)
        return false;
    editor->at = token.end;
    editor->has_next &= own == NULL;
    bool is_text = token.kind == TOKEN_TEXT || token.kind == TOKEN_SPACE;
    if (needs_surroundings(editor) && token.kind != TOKEN_SPACE && !(is_text && is_at_top))
        note_child(editor, token);
    if (is_text && around != NULL && change_sets(around))
        return set_run(editor, token, own);
    if (token.kind != TOKEN_START_TAG && token.kind != TOKEN_EMPTY_TAG)
        return own == NULL || change_as_asked(editor, own);
    if (own == NULL)
        return skip_element(editor, token) || open_element(editor, token, NULL);
    if (!own->deletes)
        return open_element(editor, token, own);
    innermost(editor)->child_end = own->match.end;
    return change_as_asked(editor, own);
}

// Takes the next change without a token. False if it must wait.
static bool take_next(Editor *editor) {
    Change *change = editor->next;
    if (!look_ahead(editor, change, change->match.end))
        return false;
    editor->has_next = false;
    if (change->match.kind != NODE_ROOT)
        return change_as_asked(editor, change);
    editor->open.items[0].change = change;
    return use_new_change(editor);
}

// False if it can go no further.
static bool step(Editor *editor) {
    const Match *next = find_next(editor) ? &editor->next->match : NULL;
    if (editor->draft->error->failed)
        return false;
    if (editor->unfinished_tag.kind != TOKEN_NONE)
        return next != NULL && next->start < editor->unfinished_tag.end ? take_next(editor)
                                                                        : finish_tag(editor);
    if (next != NULL && next->kind == NODE_ROOT)
        return take_next(editor);
    if (next != NULL && next->start < editor->at)
        return error_set(editor->draft->error,
                         "cannot edit this node, since it is not written in its place") ||
               blame(editor, editor->next);
    if (editor->open.count == 1 && !needs_surroundings(editor)) {
        if (next == NULL)
            return false;
        if (next->kind != NODE_ELEMENT || editor->next->deletes || !change_sets(editor->next))
            return take_next(editor);
        editor->at = next->start;
    }
    return editor->at < editor->progress.settled && pass_token(editor);
}

bool editor_run(Editor *editor, uint64_t settled) {
    Draft *draft = editor->draft;
    editor->progress.settled = settled;
    editor->may_gather = true;
    while (step(editor))
        continue;
    if (editor->indentations.failed)
        error_memory(draft->error);
    if (draft->error->failed || settled != END_OF_TEXT)
        return !draft->error->failed;
    if (editor->has_next || editor->open.count > 1 || draft->lexer.is_starved)
        return error_set(draft->error, "the file changed while it was being edited");
    const OpenElement *root = innermost(editor);
    return root->change == NULL || finish_content(editor, root, (SourceToken){0}) ||
           blame(editor, root->change);
}

uint64_t editor_first_undecided(Editor *editor) {
    const OpenElement *element = innermost(editor);
    uint64_t first = editor->at;
    if (editor->unfinished_tag.kind != TOKEN_NONE)
        first = editor->unfinished_tag.start;
    else if (editor->open.count == 1 && !needs_surroundings(editor))
        first = editor->has_next ? editor->next->match.start : editor->progress.settled;
    else if (element->change != NULL && element->child_end != 0)
        first = element->child_end;
    return lexer_skip_space_back(&editor->draft->lexer, first);
}
