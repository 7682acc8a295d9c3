// One pass over the node's range of the array. What separates two pieces of text is written only
// when the second comes, so that separators merge, and none is left at the edge of a cell.
#include "value/inner_text.h"

#include "base/ascii.h"
#include "base/invariant.h"
#include "markup/html.h"

typedef enum { SHOWN_INLINE, SHOWN_AS_BLOCK, SHOWN_AS_CELL, SHOWN_AS_BREAK, NOT_SHOWN } Display;

// What comes before the next text.
typedef enum {
    GAP_START, // nothing, even after whitespace or the edge of a block: a cell has just begun
    GAP_NONE,
    GAP_SPACE,
    GAP_TAB,
    GAP_LINE,
} Gap;

typedef struct {
    Buffer *out;
    Gap gap;
} Writer;

// By the local name in any case, so that XHTML and HTML that is read as XML are treated alike.
static NameId name_of(const Document *document, Node element) {
    return html_known_name(node_label(document, element)->local);
}

static Display display_of(const Document *document, Node element) {
    NameId name = name_of(document, element);
    if (name == HTML_HEAD || name == HTML_SCRIPT || name == HTML_STYLE || name == HTML_TEMPLATE)
        return NOT_SHOWN;
    if (name == HTML_BR)
        return SHOWN_AS_BREAK;
    if (name == HTML_TD || name == HTML_TH)
        return SHOWN_AS_CELL;
    switch (html_group(name)) {
    case GROUP_BLOCK:
    case GROUP_HEADING:
    case GROUP_LIST_ITEM:
    case GROUP_FORM:
    case GROUP_OPTION:
    case GROUP_TABLE:
    case GROUP_TABLE_PART:
    case GROUP_PAGE_PART:
        return SHOWN_AS_BLOCK;
    case GROUP_INLINE: // the parsing rules have no need to know legend
        return str_equal_in_any_case(node_label(document, element)->local, STR("legend"))
                   ? SHOWN_AS_BLOCK
                   : SHOWN_INLINE;
    case GROUP_FORMATTING:
    case GROUP_CONTAINER:
    case GROUP_RUBY_PART:
    case GROUP_FOREIGN_ROOT:
    case GROUP_HEAD_CONTENT:
        return SHOWN_INLINE;
    }
    UNREACHABLE();
}

static bool is_preformatted(const Document *document, Node node) {
    NameId name =
        node_kind(document, node) == NODE_ELEMENT ? name_of(document, node) : KNOWN_ELEMENTS;
    return name == HTML_PRE || name == HTML_LISTING || name == HTML_XMP || name == HTML_PLAINTEXT ||
           name == HTML_TEXTAREA;
}

// Whether it is or lies in a pre. The climb ends at an ancestor that it shares with the node that
// was asked about before, so a pass over the document takes linear time at any depth.
static bool lies_in_pre(Environment *environment, Node node) {
    const Document *document = environment->document;
    Node known = environment->last_shown, above = node, outermost = 0;
    for (; above > known || node_dmax(document, above) < known;
         above = node_parent(document, above))
        if (is_preformatted(document, above))
            outermost = above;
    if (environment->last_pre == 0 || environment->last_pre > above)
        environment->last_pre = outermost;
    environment->last_shown = node;
    return environment->last_pre != 0;
}

static void write_gap(Writer *writer) {
    static const char characters[] = {[GAP_SPACE] = ' ', [GAP_TAB] = '\t', [GAP_LINE] = '\n'};
    if (characters[writer->gap] != '\0')
        buffer_add_char(writer->out, characters[writer->gap]);
    writer->gap = GAP_NONE;
}

// Unlike the edge of a block, it ends even an empty line.
static void break_line(Writer *writer) {
    if (writer->gap == GAP_LINE)
        write_gap(writer);
    writer->gap = GAP_LINE;
}

static void write_text(Writer *writer, Str text, bool keeps_space) {
    for (size_t i = 0; i < text.length; i++) {
        char c = text.data[i];
        if (keeps_space && c == '\n') {
            break_line(writer);
        } else if (keeps_space || !is_html_space(c)) {
            write_gap(writer);
            buffer_add_char(writer->out, c);
        } else if (writer->gap == GAP_NONE) {
            writer->gap = GAP_SPACE;
        }
    }
}

static void begin_element(Writer *writer, Display display) {
    if (display == SHOWN_AS_CELL) {
        write_gap(writer);
        writer->gap = GAP_START;
    } else if (display == SHOWN_AS_BREAK) {
        break_line(writer);
    } else if (display == SHOWN_AS_BLOCK && writer->gap != GAP_START) {
        writer->gap = GAP_LINE;
    }
}

static void end_element(Writer *writer, Display display) {
    if (display == SHOWN_AS_CELL)
        writer->gap = GAP_TAB;
    else if (display == SHOWN_AS_BLOCK && writer->gap != GAP_START)
        writer->gap = GAP_LINE;
}

// `top` is the root, an element or a text.
static void write_subtree(Writer *writer, const Document *document, Node top, bool in_pre) {
    Node last = node_dmax(document, top);
    Node open = top == 0 ? top : node_parent(document, top);
    Node after_pre = in_pre ? last + 1 : 0;
    for (Node node = top; node <= last; node++) {
        NodeKind kind = node_kind(document, node);
        if (kind != NODE_ELEMENT && kind != NODE_TEXT)
            continue;
        for (; open != node_parent(document, node); open = node_parent(document, open))
            end_element(writer, display_of(document, open));
        if (kind == NODE_TEXT) {
            write_text(writer, node_value(document, node), node < after_pre);
            continue;
        }
        Display display = display_of(document, node);
        begin_element(writer, display);
        open = node;
        if (display == NOT_SHOWN)
            node = node_dmax(document, node);
        else if (node >= after_pre && is_preformatted(document, node))
            after_pre = node_dmax(document, node) + 1;
    }
}

Str inner_text(Environment *environment, Node node) {
    const Document *document = environment->document;
    Writer writer = {environment_begin_text(environment), GAP_START};
    if ((KINDS_PARENT | KINDS_TEXT) >> node_kind(document, node) & 1)
        write_subtree(&writer, document, node, lies_in_pre(environment, node));
    else
        write_text(&writer, node_value(document, node), false);
    Str text = environment_end_text(environment);
    return text.data != NULL ? str_trim(text) : text;
}
