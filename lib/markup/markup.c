// One loop over the nodes of a subtree, which lie side by side. The open elements are the parents
// of the current node, so there is no stack, whatever the depth.
#include "markup/markup.h"

#include "base/invariant.h"
#include "markup/quick.h"

enum {
    FEW_BINDINGS = 8,     // among so few, a search is quicker than a hash
    MANY_PREFIXES = 1024, // more than these are not remembered from one result to the next
};

void markup_init(Markup *markup, MarkupStyle style) {
    unsigned flags = (style.terminal ? ESCAPE_TERMINAL : 0) |
                     (style.layout == LAYOUT_ONE_LINE ? ESCAPE_ONE_LINE : 0);
    Str indent = style.indent.data != NULL ? style.indent : STR("  ");
    *markup = (Markup){.style = style, .step = {indent.length, ' '}};
    if (indent.length > 0)
        markup->step.fill = indent.data[0];
    escaper_init(&markup->name, SYNTAX_NAME, flags);
    escaper_init(&markup->text, style.html ? SYNTAX_HTML_TEXT : SYNTAX_TEXT, flags);
    escaper_init(&markup->attribute, style.html ? SYNTAX_HTML_ATTRIBUTE : SYNTAX_ATTRIBUTE, flags);
    escaper_init(&markup->comment, style.html ? SYNTAX_HTML_RAW : SYNTAX_COMMENT, flags);
}

void markup_free(Markup *markup) {
    scope_free(&markup->declared);
    free(markup->html.items);
}

// The arguments that every function here needs.
typedef struct {
    Markup *markup;
    Output *out;
    Buffer *bytes; // the output's
    const Document *document;
    bool is_quick; // quick.h may be used
} Writer;

static Writer writer_for(Markup *markup, Output *out, const Document *document) {
    return (Writer){markup, out, &out->buffer, document,
                    document != NULL && quick_suits(markup, document)};
}

// Any will do after memory has run out.
static HtmlElement html_at(const Markup *markup, size_t depth) {
    return depth < markup->html.count ? markup->html.items[depth] : (HtmlElement){0};
}

static void set_innermost_html(const Writer *writer, HtmlElement element) {
    Markup *markup = writer->markup;
    if (ARRAY_EXTEND(markup->html, markup->depth + 1))
        markup->html.items[markup->depth] = element;
    else
        writer->bytes->failed = true;
}

// A script's text by itself has no tags to keep it raw, so a `<` that would begin markup is
// escaped: `a < b` stays, and `a<b` does not. That is known only from the next character.
static void put_lone_raw_text(const Writer *writer, Str text) {
    Markup *markup = writer->markup;
    while (text.length > 0) {
        char next = text.data[0];
        if (markup->owes_less_than)
            buffer_add(writer->bytes,
                       is_ascii_letter(next) || next == '/' || next == '!' || next == '?'
                           ? STR("&lt;")
                           : STR("<"));
        const char *found = memchr(text.data, '<', text.length);
        Str run = found != NULL ? str_between(text.data, found) : text;
        output_text(writer->out, &markup->comment, run);
        markup->owes_less_than = found != NULL;
        text = str_after(text, run.length + (found != NULL));
    }
}

static void put_text(const Writer *writer, Str text) {
    const Markup *markup = writer->markup;
    bool raw = markup->style.html && html_has_raw_text(html_at(markup, markup->depth));
    if (raw && markup->depth == 0)
        put_lone_raw_text(writer, text);
    else
        output_text(writer->out, raw ? &markup->comment : &markup->text, text);
}

// In HTML a name may hold control characters.
static inline void put_name(const Writer *writer, Str name) {
    if (writer->markup->name.idle)
        buffer_add(writer->bytes, name);
    else
        escape(writer->bytes, &writer->markup->name, name);
}

static inline void put_tag(const Writer *writer, Str opener, Str name, Str closer) {
    Buffer *bytes = writer->bytes;
    put_color(bytes, writer->markup->style.color, COLOR_ELEMENT);
    buffer_add(bytes, opener);
    put_name(writer, name);
    buffer_add(bytes, closer);
    put_color(bytes, writer->markup->style.color, COLOR_OFF);
}

// What ends a start tag.
ALWAYS_INLINE void put_bracket(const Writer *writer, Str bracket) {
    if (writer->is_quick)
        buffer_add(writer->bytes, bracket);
    else
        put_tag(writer, bracket, STR(""), STR(""));
}

static inline void put_attribute(const Writer *writer, Str stem, Str name, Str value) {
    Buffer *bytes = writer->bytes;
    bool color = writer->markup->style.color;
    put_color(bytes, color, COLOR_ATTRIBUTE);
    buffer_add(bytes, stem);
    put_name(writer, name);
    put_color(bytes, color, COLOR_VALUE);
    buffer_add(bytes, STR("=\""));
    output_text(writer->out, &writer->markup->attribute, value);
    buffer_add_char(bytes, '"');
    put_color(bytes, color, COLOR_OFF);
}

static void put_declaration(const Writer *writer, Str prefix, Str uri) {
    put_attribute(writer, prefix.length > 0 ? STR("xmlns:") : STR("xmlns"), prefix, uri);
}

// HTML and --recover give comments with "--" in them or "-" at the end, which XML does not allow.
// A space follows each such hyphen.
static void put_xml_comment_text(const Writer *writer, Str text) {
    for (const char *pair; (pair = str_find(text, STR("--"))) != NULL;) {
        Str piece = str_between(text.data, pair + 1);
        output_text(writer->out, &writer->markup->comment, piece);
        buffer_add_char(writer->bytes, ' ');
        text = str_after(text, piece.length);
    }
    output_text(writer->out, &writer->markup->comment, text);
    if (str_ends_with(text, STR("-")))
        buffer_add_char(writer->bytes, ' ');
}

// Any node but the root and elements.
static void put_leaf(const Writer *writer, Node node) {
    Buffer *bytes = writer->bytes;
    Markup *markup = writer->markup;
    NodeKind kind = node_kind(writer->document, node);
    Str name = node_label(writer->document, node)->name;
    Str value = node_value(writer->document, node);
    switch (kind) {
    case NODE_TEXT:
        put_text(writer, value);
        return;
    case NODE_ATTRIBUTE:
        put_attribute(writer, STR(""), name, value);
        return;
    case NODE_COMMENT:
    case NODE_INSTRUCTION:
        put_color(bytes, markup->style.color, COLOR_COMMENT);
        buffer_add(bytes, kind == NODE_COMMENT ? STR("<!--") : STR("<?"));
        if (kind == NODE_INSTRUCTION) {
            buffer_add(bytes, name);
            if (value.length > 0 || markup->style.html)
                buffer_add_char(bytes, ' ');
        }
        if (kind == NODE_COMMENT && !markup->style.html)
            put_xml_comment_text(writer, value);
        else
            output_text(writer->out, &markup->comment, value);
        buffer_add(bytes, kind == NODE_COMMENT ? STR("-->")
                          : markup->style.html ? STR(">")
                                               : STR("?>"));
        put_color(bytes, markup->style.color, COLOR_OFF);
        return;
    case NODE_NAMESPACE:
    case NODE_DECLARATION:
        put_declaration(writer, name, value);
        return;
    case NODE_ROOT:
    case NODE_ELEMENT:
        break;
    }
    UNREACHABLE();
}

static bool is_declared(const Scope *declared, Str prefix) {
    if (declared->bindings.count > FEW_BINDINGS)
        return scope_find(declared, prefix) != NULL;
    for (size_t i = 0; i < declared->bindings.count; i++)
        if (str_equal(scope_text(declared, declared->bindings.items[i].prefix), prefix))
            return true;
    return false;
}

static void note_declared(const Writer *writer, Str prefix) {
    if (!scope_bind(&writer->markup->declared, writer->markup->depth, prefix, STR("")))
        writer->bytes->failed = true;
}

ALWAYS_INLINE bool lacks_declaration(const Writer *writer, Str prefix, Str uri) {
    return uri.length > 0 && !is_declared(&writer->markup->declared, prefix) &&
           !str_equal(prefix, STR("xml"));
}

// Declares a prefix that the start tag uses, unless the fragment has declared it.
static void supply_declaration(const Writer *writer, Str prefix, Str uri) {
    if (!lacks_declaration(writer, prefix, uri))
        return;
    note_declared(writer, prefix);
    buffer_add_char(writer->bytes, ' ');
    put_declaration(writer, prefix, uri);
}

// First those that the element needs from outside the fragment, then its own. HTML needs none.
static void put_declarations(const Writer *writer, Node element, Node content) {
    const Document *document = writer->document;
    for (Node node = element + 1; node < content; node++)
        if (node_kind(document, node) == NODE_DECLARATION)
            note_declared(writer, node_label(document, node)->name);
    for (Node node = element; node < content && !writer->markup->style.html; node++) {
        const Label *label = node_label(document, node);
        if (label->kind == NODE_ELEMENT || label->kind == NODE_ATTRIBUTE)
            supply_declaration(writer, label->prefix, label->uri);
        if (label->kind == NODE_ATTRIBUTE && label->bound.length > 0)
            supply_declaration(writer, name_prefix(str_trim(node_value(document, node))),
                               label->bound);
    }
    for (Node node = element + 1; node < content; node++) {
        if (node_kind(document, node) == NODE_DECLARATION) {
            buffer_add_char(writer->bytes, ' ');
            put_leaf(writer, node);
        }
    }
}

// All of a start tag but its closing bracket. Gives the node after the attributes.
static Node put_any_start_tag(const Writer *writer, Node element) {
    const Document *document = writer->document;
    const Label *label = node_label(document, element);
    put_tag(writer, STR("<"), label->name, STR(""));
    bool namespaces = label->uri.length > 0;
    Node content = element + 1;
    for (; content < document->count && node_is_attached(document, content); content++)
        namespaces |= node_kind(document, content) == NODE_DECLARATION ||
                      node_label(document, content)->uri.length > 0;
    if (namespaces)
        put_declarations(writer, element, content);
    for (Node node = element + 1; node < content; node++) {
        if (node_kind(document, node) == NODE_ATTRIBUTE) {
            buffer_add_char(writer->bytes, ' ');
            put_attribute(writer, STR(""), node_label(document, node)->name,
                          node_value(document, node));
        }
    }
    return content;
}

// The same, and in one pass if the tag needs no declaration.
ALWAYS_INLINE Node put_start_tag(const Writer *writer, Node element) {
    const Document *document = writer->document;
    const Label *label = node_label(document, element);
    Buffer *bytes = writer->bytes;
    if (!writer->is_quick || lacks_declaration(writer, label->prefix, label->uri))
        return put_any_start_tag(writer, element);
    size_t start = bytes->length;
    quick_begin_tag(bytes, label->name);
    for (Node node = element + 1;; node++) {
        if (node == document->count || !node_is_attached(document, node))
            return node;
        label = node_label(document, node);
        if (label->kind != NODE_ATTRIBUTE || lacks_declaration(writer, label->prefix, label->uri) ||
            (label->bound.length > 0 &&
             lacks_declaration(writer, name_prefix(str_trim(stored_value(document, node))),
                               label->bound)) ||
            !quick_attribute(bytes, &writer->markup->attribute, label->name,
                             stored_value(document, node)))
            break;
    }
    bytes->length = start;
    return put_any_start_tag(writer, element);
}

ALWAYS_INLINE bool is_blank(const Document *document, Node node) {
    return node_kind(document, node) == NODE_TEXT && str_trim(text_of(document, node)).length == 0;
}

bool node_has_words(const Document *document, Node node) {
    return node_kind(document, node) == NODE_TEXT && !is_blank(document, node);
}

bool node_is_indentation(const Document *document, Node node) {
    if (!is_blank(document, node))
        return false;
    Str text = node_value(document, node);
    return memchr(text.data, '\n', text.length) != NULL;
}

// `element` lies at `depth`.
static bool keeps_space(const Markup *markup, const Document *document, Node element,
                        size_t depth) {
    for (Node node = element + 1; node < document->count && node_is_attached(document, node);
         node++)
        if (node_kind(document, node) == NODE_ATTRIBUTE &&
            str_equal(node_label(document, node)->name, STR("xml:space")) &&
            str_equal(node_value(document, node), STR("preserve")))
            return true;
    return markup->style.html &&
           html_keeps_space(html_element_in(html_at(markup, depth), document, element));
}

// Whether whitespace may be added and removed among an element's children. A lone space is taken
// for content.
static bool may_indent(const Writer *writer, Node element, Node content) {
    const Document *document = writer->document;
    if (keeps_space(writer->markup, document, element, writer->markup->depth))
        return false;
    Node last = node_dmax(document, element);
    if (content == last && node_kind(document, content) == NODE_TEXT)
        return node_is_indentation(document, content);
    for (Node child = content; child <= last; child = node_dmax(document, child) + 1)
        if (node_has_words(document, child))
            return false;
    return true;
}

// What follows the attributes of an element without content.
ALWAYS_INLINE void end_empty(const Writer *writer, Node element) {
    Markup *markup = writer->markup;
    Str name = node_label(writer->document, element)->name;
    if (markup->style.html)
        put_bracket(writer, STR(">"));
    else
        put_bracket(writer, STR("/>"));
    if (markup->style.html &&
        html_has_end_tag(html_element_in(html_at(markup, markup->depth), writer->document, element),
                         true))
        put_tag(writer, STR("</"), name, STR(">"));
    scope_leave(&markup->declared, markup->depth);
}

ALWAYS_INLINE void enter(const Writer *writer, Node element, bool indents) {
    Markup *markup = writer->markup;
    markup->depth++;
    markup->indented += indents;
    if (markup->style.html)
        set_innermost_html(
            writer, html_element_in(html_at(markup, markup->depth - 1), writer->document, element));
}

// Writes the start tag, and gives the next node to write. Enters the element unless it is empty.
ALWAYS_INLINE Node open_element(const Writer *writer, Node element, bool pretty) {
    const Document *document = writer->document;
    const Markup *markup = writer->markup;
    Node content = put_start_tag(writer, element), last = node_dmax(document, element);
    bool indents =
        pretty && markup->indented == markup->depth && may_indent(writer, element, content);
    if (content == last && (indents || markup->style.layout == LAYOUT_ONE_LINE) &&
        node_is_indentation(document, content))
        content++;
    if (content > last) {
        end_empty(writer, element);
    } else {
        put_bracket(writer, STR(">"));
        enter(writer, element, indents);
    }
    return content;
}

ALWAYS_INLINE void close_element(const Writer *writer, Node element) {
    Markup *markup = writer->markup;
    if (markup->indented == markup->depth)
        quick_new_line(writer->bytes, markup->step, --markup->indented);
    if (writer->is_quick)
        quick_end_tag(writer->bytes, node_label(writer->document, element)->name);
    else if (!markup->style.html || html_has_end_tag(html_at(markup, markup->depth), false))
        put_tag(writer, STR("</"), node_label(writer->document, element)->name, STR(">"));
    scope_leave(&markup->declared, --markup->depth);
}

static void put_element(const Writer *writer, Node element, bool pretty) {
    const Document *document = writer->document;
    const Markup *markup = writer->markup;
    bool one_line = markup->style.layout == LAYOUT_ONE_LINE;
    size_t outside = markup->depth;
    Node open = element;
    Node node = open_element(writer, element, pretty);
    while (markup->depth > outside) {
        output_drain_if_full(writer->out);
        if (node > node_dmax(document, open)) {
            close_element(writer, open);
            open = node_parent(document, open);
            continue;
        }
        size_t depth = markup->depth;
        bool indented = markup->indented == depth;
        if (indented ? is_blank(document, node) : one_line && node_is_indentation(document, node)) {
            node++;
            continue;
        }
        if (indented)
            quick_new_line(writer->bytes, markup->step, depth);
        if (node_kind(document, node) == NODE_ELEMENT) {
            Node child = node;
            node = open_element(writer, child, pretty);
            if (markup->depth > depth)
                open = child;
        } else {
            if (!writer->is_quick || node_kind(document, node) != NODE_TEXT ||
                !quick_text(writer->bytes, &markup->text, text_of(document, node)))
                put_leaf(writer, node);
            node++;
        }
    }
}

static void put_node(const Writer *writer, Node node, bool pretty) {
    if (node_kind(writer->document, node) == NODE_ELEMENT)
        put_element(writer, node, pretty);
    else
        put_leaf(writer, node);
}

// Between subtrees with no prefix in scope, so that a million distinct ones do not pile up.
static void forget_prefixes(Markup *markup) {
    if (markup->declared.names.keys.count > MANY_PREFIXES && markup->declared.bindings.count == 0)
        scope_free(&markup->declared);
}

void markup_begin(Markup *markup, Output *out, const Document *document, Node node) {
    assert(markup->depth == 0 && markup->indented == 0);
    Writer writer = writer_for(markup, out, document);
    HtmlElement parent;
    if (!markup->style.html)
        return;
    out->buffer.failed |= !html_parent_of(document, node, &parent);
    set_innermost_html(&writer, parent);
    markup->owes_less_than = false;
}

void markup_end(Markup *markup, Output *out) {
    if (markup->owes_less_than)
        buffer_add_char(&out->buffer, '<');
}

void markup_write(Markup *markup, Output *out, const Document *document, Node node,
                  bool preserved) {
    Writer writer = writer_for(markup, out, document);
    bool pretty = markup->style.layout == LAYOUT_PRETTY && !preserved;
    markup_begin(markup, out, document, node);
    if (node_kind(document, node) != NODE_ROOT) {
        put_node(&writer, node, pretty);
    } else {
        for (Node child = node + 1; child <= node_dmax(document, node);
             child = node_dmax(document, child) + 1) {
            if (child > node + 1 && markup->style.layout != LAYOUT_ONE_LINE)
                buffer_add_char(&out->buffer, '\n');
            put_node(&writer, child, pretty);
            output_drain_if_full(out);
        }
    }
    markup_end(markup, out);
    forget_prefixes(markup);
}

void put_markup(Buffer *out, const Document *document, Node node) {
    Markup markup;
    Output output = {.buffer = *out};
    markup_init(&markup, (MarkupStyle){0});
    markup_write(&markup, &output, document, node, false);
    markup_free(&markup);
    *out = output.buffer;
}

// The innermost open element has content after all.
static void supply_bracket(const Writer *writer) {
    if (writer->markup->lacks_bracket)
        put_tag(writer, STR(">"), STR(""), STR(""));
    writer->markup->lacks_bracket = false;
}

static void begin_child(const Writer *writer) {
    const Markup *markup = writer->markup;
    supply_bracket(writer);
    if (markup->indented > 0)
        quick_new_line(writer->bytes, markup->step, markup->depth);
}

void markup_open(Markup *markup, Output *out, const Document *document, Node element) {
    Writer writer = writer_for(markup, out, document);
    begin_child(&writer);
    put_start_tag(&writer, element);
    enter(&writer, element, markup->style.layout == LAYOUT_PRETTY);
    markup->lacks_bracket = true;
}

void markup_add_node(Markup *markup, Output *out, const Document *document, Node complete) {
    Writer writer = writer_for(markup, out, document);
    begin_child(&writer);
    put_node(&writer, complete, markup->style.layout == LAYOUT_PRETTY);
    forget_prefixes(markup);
}

void markup_add_text(Markup *markup, Output *out, Str text) {
    Writer writer = writer_for(markup, out, NULL);
    supply_bracket(&writer);
    put_text(&writer, text);
}

void markup_abandon(Markup *markup) {
    assert(markup->depth > 0);
    if (markup->indented == markup->depth)
        markup->indented--;
    markup->lacks_bracket = false;
    scope_leave(&markup->declared, --markup->depth);
}

void markup_close(Markup *markup, Output *out, const Document *document, Node element) {
    Writer writer = writer_for(markup, out, document);
    if (markup->lacks_bracket) {
        markup_abandon(markup);
        end_empty(&writer, element);
    } else {
        close_element(&writer, element);
    }
}

bool markup_keeps_space(const Markup *markup, const Document *document, Node element) {
    return keeps_space(markup, document, element, markup->depth - 1);
}
