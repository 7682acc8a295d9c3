#include "support/edit_model.h"

#include "xml/position.h"

typedef struct {
    Str text, indent, line_end;
    Buffer *out;
} Formatter;

static Str source(const Formatter *formatter, size_t start, size_t end) {
    return (Str){formatter->text.data + start, end - start};
}

// In place of the whitespace `gap`.
static void begin_line(const Formatter *formatter, Str gap, size_t depth) {
    buffer_add(formatter->out, formatter->line_end);
    if (count_line_ends(gap) > 1)
        buffer_add(formatter->out, formatter->line_end);
    for (size_t i = 0; i < depth; i++)
        buffer_add(formatter->out, formatter->indent);
}

static bool is_indented(const Formatter *formatter, const Plain *node) {
    const Plain *space = plain_child(node, NODE_ATTRIBUTE, STR("xml:space"));
    if (space != NULL && str_equal(space->value, STR("preserve")))
        return false;
    bool has_markup = false;
    for (const Plain *child = node->first; child != NULL; child = child->next) {
        if (plain_is_attached(child))
            continue;
        if (!child->has_source || (child->kind == NODE_TEXT &&
                                   !is_blank_text(source(formatter, child->start, child->end))))
            return false;
        has_markup |= child->kind != NODE_TEXT;
    }
    return has_markup;
}

static void put_node(const Formatter *formatter, const Plain *node, size_t depth) {
    size_t at = node->start;
    if (is_indented(formatter, node)) {
        buffer_add(formatter->out, source(formatter, at, node->content_start));
        at = node->content_start;
        for (const Plain *child = node->first; child != NULL; child = child->next) {
            if (plain_is_attached(child) || child->kind == NODE_TEXT)
                continue;
            begin_line(formatter, source(formatter, at, child->start), depth + 1);
            put_node(formatter, child, depth + 1);
            at = child->end;
        }
        begin_line(formatter, source(formatter, at, node->content_end), depth);
        at = node->content_end;
    }
    buffer_add(formatter->out, source(formatter, at, node->end));
}

// Of the XML declaration or the DOCTYPE with which the text begins.
static size_t declaration_length(Str text) {
    static const char *const brackets[][2] = {
        {"<?", "?>"}, {"<!--", "-->"}, {"\"", "\""}, {"'", "'"}};
    size_t at = 0, depth = 0;
    do {
        Str rest = str_after(text, at);
        size_t length = 1;
        for (size_t i = 0; i < COUNT_OF(brackets) && length == 1; i++) {
            Str open = str_from(brackets[i][0]), close = str_from(brackets[i][1]);
            const char *end =
                str_starts_with(rest, open) ? str_find(str_after(rest, open.length), close) : NULL;
            if (end != NULL)
                length = (size_t)(end - rest.data) + close.length;
        }
        if (length == 1)
            depth = depth + (rest.data[0] == '<') - (rest.data[0] == '>');
        at += length;
    } while (depth > 0 && at < text.length);
    return at;
}

static Str first_line_end(Str text) {
    Str rest = str_after(text, first_line_length(text));
    return rest.length == 0 ? STR("\n") : (Str){rest.data, 1 + str_starts_with(rest, STR("\r\n"))};
}

void model_reformat(const Plain *root, Str text, Str indent, Buffer *out) {
    Formatter formatter = {text, indent.data != NULL ? indent : STR("  "), first_line_end(text),
                           out};
    const Plain *node = root->first;
    for (Str rest = text;;) {
        Str gap = str_take_while(&rest, is_space);
        if (rest.length == 0)
            break;
        if (out->length > 0)
            begin_line(&formatter, gap, 0);
        if (node != NULL && rest.data == text.data + node->start) {
            put_node(&formatter, node, 0);
            rest = str_after(text, node->end);
            node = node->next;
        } else {
            Str declaration = {rest.data, declaration_length(rest)};
            buffer_add(out, declaration);
            rest = str_after(rest, declaration.length);
        }
    }
    buffer_add(out, formatter.line_end);
}
