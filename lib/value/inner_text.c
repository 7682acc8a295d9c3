// One pass over the node's range of the array. What separates two pieces of text is written only
// when the second comes, so that separators merge, and none is left at the edge of a cell.
#include "value/inner_text.h"

#include "base/ascii.h"
#include "base/invariant.h"
#include "markup/html.h"

typedef enum { SHOWN_INLINE, SHOWN_AS_BLOCK, SHOWN_AS_CELL, SHOWN_AS_BREAK, NOT_SHOWN } Display;

// In Environment.displays, beside the Display: the node is, or lies in, a pre.
enum { IN_PRE = 8 };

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

static Display display_of(NameId name, Str local) {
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
        return str_equal_in_any_case(local, STR("legend")) ? SHOWN_AS_BLOCK : SHOWN_INLINE;
    case GROUP_FORMATTING:
    case GROUP_CONTAINER:
    case GROUP_RUBY_PART:
    case GROUP_FOREIGN_ROOT:
    case GROUP_HEAD_CONTENT:
        return SHOWN_INLINE;
    }
    UNREACHABLE();
}

static bool is_preformatted(NameId name) {
    return name == HTML_PRE || name == HTML_LISTING || name == HTML_XMP || name == HTML_PLAINTEXT ||
           name == HTML_TEXTAREA;
}

// Extends Environment.displays up to this node. Each name is then looked up once, and no call has
// to climb through its node's ancestors. False when memory runs out.
static bool find_displays(Environment *environment, Node last) {
    const Document *document = environment->document;
    if (!ARRAY_RESERVE(environment->displays, (size_t)last + 1))
        return false;
    uint8_t *displays = environment->displays.items;
    for (; environment->displays.count <= last; environment->displays.count++) {
        Node node = (Node)environment->displays.count;
        displays[node] = node > 0 ? displays[node_parent(document, node)] & IN_PRE : 0;
        if (node_kind(document, node) != NODE_ELEMENT)
            continue;
        // By the local name in any case, so that XHTML and HTML read as XML are treated alike.
        Str local = node_label(document, node)->local;
        NameId name = html_known_name(local);
        displays[node] |= (uint8_t)(display_of(name, local) | (is_preformatted(name) ? IN_PRE : 0));
    }
    return true;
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
static void write_subtree(Writer *writer, const Document *document, Node top,
                          const uint8_t *displays) {
    Node last = node_dmax(document, top);
    Node open = top == 0 ? top : node_parent(document, top);
    for (Node node = top; node <= last; node++) {
        NodeKind kind = node_kind(document, node);
        if (kind != NODE_ELEMENT && kind != NODE_TEXT)
            continue;
        for (; open != node_parent(document, node); open = node_parent(document, open))
            end_element(writer, (Display)(displays[open] & ~IN_PRE));
        if (kind == NODE_TEXT) {
            write_text(writer, node_value(document, node), displays[node] & IN_PRE);
            continue;
        }
        Display display = (Display)(displays[node] & ~IN_PRE);
        begin_element(writer, display);
        open = node;
        if (display == NOT_SHOWN)
            node = node_dmax(document, node);
    }
}

Str inner_text(Environment *environment, Node node) {
    const Document *document = environment->document;
    Writer writer = {environment_begin_text(environment), GAP_START};
    if (!((KINDS_PARENT | KINDS_TEXT) >> node_kind(document, node) & 1))
        write_text(&writer, node_value(document, node), false);
    else if (find_displays(environment, node_dmax(document, node)))
        write_subtree(&writer, document, node, environment->displays.items);
    else
        return (Str){0};
    Str text = environment_end_text(environment);
    return text.data != NULL ? str_trim(text) : text;
}
