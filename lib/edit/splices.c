#include "edit/splices.h"

#include "base/ascii.h"
#include "base/invariant.h"
#include "edit/additions.h"
#include "read/html/elements.h"

void draft_find_line_end(Draft *draft, uint64_t limit) {
    for (Str bytes; !draft->knows_line_end && draft->searched < limit &&
                    (bytes = lexer_ahead(&draft->lexer, draft->searched)).length > 0;) {
        size_t length = first_line_length(bytes);
        draft->searched += length;
        if (length == bytes.length)
            continue;
        draft->writer.line_end = lexer_line_end(&draft->lexer, draft->searched);
        draft->knows_line_end = !draft->lexer.is_starved;
        return;
    }
}

Lines lines_until(SourceLexer *lexer, bool begins_line, uint64_t end) {
    if (!begins_line)
        return (Lines){0};
    end = lexer_skip_indentation(lexer, end);
    size_t length = lexer_line_end(lexer, end).length;
    bool lack_end = lexer_byte(lexer, end) == NO_BYTE;
    return (Lines){length > 0 || lack_end, 0, end + length, lack_end};
}

Lines lines_of(SourceLexer *lexer, uint64_t start, uint64_t end) {
    start = lexer_skip_indentation_back(lexer, start);
    Lines lines = lines_until(lexer, lexer_begins_line(lexer, start), end);
    lines.start = start;
    return lines;
}

// Takes what has been written.
static bool take_text(Draft *draft, Str *text) {
    SourceWriter *writer = &draft->writer;
    *text = buffer_text(&writer->out);
    writer->out.length = 0;
    return !(writer->out.failed || writer->scratch.failed) || error_memory(draft->error);
}

static bool replace(Draft *draft, uint64_t start, uint64_t end) {
    Str text;
    return take_text(draft, &text) && splicer_replace(&draft->splicer, start, end, text);
}

// ---- Values

static bool set_attribute(Draft *draft, const Match *match, Str value) {
    SourceWriter *writer = &draft->writer;
    AttributeToken old = {0};
    (void)lex_attribute(&draft->lexer, match->start, &old);
    if (old.quote != '\0')
        return write_attribute_value(writer, value, old.quote) &&
               replace(draft, old.value_start, old.value_end);
    buffer_add(&writer->out, old.value_start == old.name_end ? STR("=\"") : STR("\""));
    return write_attribute_value(writer, value, '"') && write_markup(writer, STR("\"")) &&
           replace(draft, old.value_start, old.value_end);
}

// Whether `at` directly follows the start tag of an element with this name. A < may be in a value,
// so it tries each, back to one whose tag ends earlier.
static bool follows_start_tag(SourceLexer *lexer, uint64_t at, Str name) {
    for (uint64_t tag = at;
         lexer_byte_before(lexer, at) == '>' && lexer_byte_before(lexer, tag) != NO_BYTE;) {
        if (lexer_byte(lexer, --tag) != '<')
            continue;
        uint64_t end = lex_token(lexer, tag, false).end;
        if (end < at)
            break;
        if (end == at && lexer_has_in_any_case(lexer, tag + 1, name) &&
            lex_name(lexer, tag + 1) == tag + 1 + name.length)
            return true;
    }
    return false;
}

bool splice_content(Draft *draft, const Match *match, SourceToken run, Str value) {
    SourceLexer *lexer = &draft->lexer;
    SourceWriter *writer = &draft->writer;
    unsigned properties = html_properties(match->html_name);
    Str name = properties != 0 ? str_from(html_elements[match->html_name].name) : STR("");
    // HTML drops a line end there.
    if (properties & SKIPS_NEWLINE && str_starts_with(value, STR("\n")) &&
        follows_start_tag(lexer, run.start, name))
        buffer_add(&writer->out, writer->line_end);
    bool is_cdata = (!lexer->is_html || match->is_foreign) && run.end > run.start &&
                    lexer_has(lexer, run.start, CDATA_OPEN) &&
                    lexer_find(lexer, run.start, CDATA_CLOSE) + CDATA_CLOSE.length == run.end;
    return (is_cdata ? write_cdata(writer, value)
            : (properties & (RAW_TEXT | ESCAPABLE)) == RAW_TEXT
                ? write_raw_text(writer, value, name)
                : write_text(writer, value)) &&
           replace(draft, run.start, run.end);
}

// In HTML the delimiters of a comment vary, as in <!x>, so they are written afresh.
static bool set_comment(Draft *draft, const Match *match, Str value) {
    SourceWriter *writer = &draft->writer;
    if (!draft->lexer.is_html)
        return write_comment(writer, value) && replace(draft, match->start + 4, match->end - 3);
    return write_markup(writer, STR("<!--")) && write_comment(writer, value) &&
           write_markup(writer, STR("-->")) && replace(draft, match->start, match->end);
}

static bool set_instruction(Draft *draft, const Match *match, Str value) {
    uint64_t name_end = lex_name(&draft->lexer, match->start + 2);
    uint64_t data = lexer_skip_space(&draft->lexer, name_end);
    if (data == name_end)
        buffer_add_char(&draft->writer.out, ' ');
    return write_instruction_data(&draft->writer, value) && replace(draft, data, match->end - 2);
}

bool splice_value(Draft *draft, const Match *match, Str value) {
    switch ((NodeKind)match->kind) {
    case NODE_ATTRIBUTE:
        return set_attribute(draft, match, value);
    case NODE_TEXT:
        return splice_content(draft, match, (SourceToken){TOKEN_TEXT, match->start, match->end},
                              value);
    case NODE_COMMENT:
        return set_comment(draft, match, value);
    case NODE_INSTRUCTION:
        return set_instruction(draft, match, value);
    case NODE_ROOT:
    case NODE_ELEMENT:
    case NODE_NAMESPACE:
    case NODE_DECLARATION:
        break;
    }
    UNREACHABLE();
}

// ---- Deletions

// Where the text that stays ends before `at`: there, or before a deletion that ends there.
static uint64_t last_kept(const Draft *draft, uint64_t at) {
    const Splicer *splicer = &draft->splicer;
    return at == splicer->end && splicer->text.length == 0 ? splicer->start : at;
}

// In HTML, `<a b=1 c="2"d>` and `<a b=1 c="2"/>` need the space before c, to end the value of b.
static bool needs_space_before(SourceLexer *lexer, uint64_t at, uint64_t end) {
    int next = lexer_byte(lexer, end), last = lexer_byte_before(lexer, at);
    if (!lexer->is_html || next == '>' || is_html_space((char)next))
        return false;
    if (next != '/')
        return true;
    if (last == '"' || last == '\'')
        return false;
    while (last != NO_BYTE && last != '<' && last != '=' && !is_html_space((char)last))
        last = lexer_byte_before(lexer, --at);
    return lexer_byte_before(lexer, lexer_skip_space_back(lexer, at)) == '=';
}

bool splice_deletion(Draft *draft, const Match *match, Lines lines) {
    SourceLexer *lexer = &draft->lexer;
    if (match->kind == NODE_ATTRIBUTE) {
        uint64_t space = lexer_skip_space_back(lexer, match->start);
        bool keeps_space = needs_space_before(lexer, last_kept(draft, space), match->end);
        return replace(draft, keeps_space ? match->start : space, match->end);
    }
    if (!lines.are_own) {
        // HTML drops a line end that comes first in a pre.
        Str line_end = lexer->is_html ? lexer_line_end(lexer, match->end) : STR("");
        if (line_end.length > 0 &&
            follows_start_tag(lexer, last_kept(draft, match->start), STR("pre")))
            buffer_add(&draft->writer.out, line_end);
        return replace(draft, match->start, match->end);
    }
    if (!replace(draft, lines.start, lines.end))
        return false;
    if (lines.lack_end)
        splicer_remove_line_end(&draft->splicer);
    return true;
}

// ---- What is new

static bool insert_addition(Draft *draft, const Change *change, size_t index, uint64_t at,
                            Placement placement, bool after_line_end) {
    SourceWriter *writer = &draft->writer;
    const Addition *addition = &change->additions.items[index];
    Str text;
    if (placement.has_lines) {
        draft_find_line_end(draft, END_OF_TEXT);
        buffer_add(&writer->out, after_line_end ? writer->line_end : STR(""));
        write_indentation(writer, placement);
    }
    if (!(addition_is_beside(addition)
              ? write_fragment(writer, &addition->edit->fragment, addition->text, placement)
              : write_new_child(writer, additions_of(change), index, placement)))
        return false;
    if (placement.has_lines && !after_line_end)
        buffer_add(&writer->out, writer->line_end);
    return take_text(draft, &text) &&
           splicer_insert(&draft->splicer, at, addition->edit->order, text);
}

bool splice_beside(Draft *draft, const Change *change, EditKind side, Lines lines,
                   Str indentation) {
    bool is_after = side == EDIT_INSERT_AFTER;
    uint64_t at = lines.are_own ? (is_after ? lines.end : lines.start)
                                : (is_after ? change->match.end : change->match.start);
    for (size_t i = 0; i < change->additions.count; i++)
        if (change->additions.items[i].edit->kind == side &&
            !insert_addition(draft, change, i, at, (Placement){lines.are_own, indentation},
                             is_after && lines.lack_end))
            return false;
    return true;
}

bool splice_children(Draft *draft, const Change *change, uint64_t at, Placement placement,
                     bool after_line_end) {
    for (size_t i = 0; i < change->additions.count; i++)
        if (addition_is_child(additions_of(change), i) &&
            !insert_addition(draft, change, i, at, placement, after_line_end))
            return false;
    return true;
}

bool splice_attributes(Draft *draft, const Change *change, SourceToken tag) {
    SourceLexer *lexer = &draft->lexer;
    Buffer *separator = &draft->writer.scratch;
    AttributeToken last = {.end = lex_name(lexer, tag.start + 1), .quote = '"'};
    writer_begin_tag(&draft->writer);
    while (lex_attribute(lexer, last.end, &last)) {
        Error clash = {0}; // two old ones are not the edit's fault
        separator->length = 0;
        lexer_copy(lexer, last.start, last.name_end, separator);
        if (!writer_note_attribute(&draft->writer, buffer_text(separator), &clash) &&
            clash.from_system)
            return error_copy(draft->error, &clash);
    }
    uint64_t line = last.start > 0 ? lexer_skip_indentation_back(lexer, last.start) : 0;
    separator->length = 0;
    if (line > 0 && lexer_begins_line(lexer, line)) {
        draft_find_line_end(draft, END_OF_TEXT);
        buffer_add(separator, draft->writer.line_end);
        lexer_copy(lexer, line, last.start, separator);
    } else {
        buffer_add_char(separator, ' ');
    }
    return write_new_attributes(&draft->writer, additions_of(change), buffer_text(separator),
                                last.quote) &&
           replace(draft, last.end, last.end);
}
