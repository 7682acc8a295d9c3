// Writes the result a tag, a text or a comment at a time, and gives each piece to the HTML reader
// instead of the output. Colours and indentation make no difference, and are left out. Linear.
#include "print/html_check.h"

#include "base/invariant.h"
#include "read/html/probe.h"

struct HtmlCheck {
    Markup markup;
    Output piece;
    HtmlProbe *probe;
    bool gave_bracket; // the last piece was a start tag, whose `>` the writer puts before the next
    // Of the call at hand.
    const Document *document;
    Error *error;
};

HtmlCheck *html_check_new(MarkupStyle style) {
    HtmlCheck *check = calloc(1, sizeof *check);
    style.color = false;
    style.layout = style.layout == LAYOUT_PRETTY ? LAYOUT_AS_IS : style.layout;
    if (check == NULL || (check->probe = html_probe_new()) == NULL) {
        free(check);
        return NULL;
    }
    markup_init(&check->markup, style);
    return check;
}

void html_check_free(HtmlCheck *check) {
    if (check == NULL)
        return;
    markup_free(&check->markup);
    buffer_free(&check->piece.buffer);
    html_probe_free(check->probe);
    free(check);
}

static const char *describe(NodeKind kind) {
    switch (kind) {
    case NODE_ROOT:
        return "the document";
    case NODE_ELEMENT:
        return "the element ";
    case NODE_TEXT:
        return "the text of ";
    case NODE_COMMENT:
        return "a comment";
    case NODE_INSTRUCTION:
        return "the processing instruction ";
    case NODE_ATTRIBUTE:
    case NODE_NAMESPACE:
    case NODE_DECLARATION:
        return "the attribute ";
    }
    UNREACHABLE();
}

// `node` is what has just been read.
static bool judge(const HtmlCheck *check, ProbeResult result, Node node) {
    if (result != READ_AS_MARKUP)
        return result == READ_AS_MEANT || error_memory(check->error);
    NodeKind kind = node_kind(check->document, node);
    Node named = kind == NODE_TEXT ? node_parent(check->document, node) : node;
    return error_set(check->error,
                     "cannot write %s%.*s as HTML, where some of it would be read back as other "
                     "markup; print it as XML, or as text with -s",
                     describe(kind), STR_SHOWN(node_label(check->document, named)->name));
}

// Reads what the writer has just made of `node`.
static bool read_piece(HtmlCheck *check, PieceKind kind, Node node) {
    Buffer *bytes = &check->piece.buffer;
    size_t given = check->gave_bracket;
    check->gave_bracket = check->markup.lacks_bracket;
    if (check->gave_bracket)
        buffer_add_char(bytes, '>');
    ProbeResult result =
        bytes->failed ? PROBE_OUT_OF_MEMORY
                      : html_probe_read(check->probe, kind, str_after(buffer_text(bytes), given));
    bytes->length = 0;
    return judge(check, result, node);
}

static bool read_text(HtmlCheck *check, Node node, Str text) {
    for (Str some; text.length > 0; text = str_after(text, some.length)) {
        some = str_clip(text, OUTPUT_CHUNK);
        markup_add_text(&check->markup, &check->piece, some);
        if (!read_piece(check, PIECE_TEXT, node))
            return false;
    }
    return true;
}

static bool read_nodes(HtmlCheck *check, const ResultPart *part) {
    const Document *document = check->document;
    Markup *markup = &check->markup;
    Node open = part->open, node = part->first ? part->node : part->next;
    Node last = node_dmax(document, part->node);
    size_t skipped = part->first ? 0 : part->skipped;
    for (bool fine = true; fine; skipped = 0) {
        if (markup->depth > 0 && !node_is_open(document, open) &&
            node > node_dmax(document, open)) {
            markup_close(markup, &check->piece, document, open);
            fine = read_piece(check, PIECE_TAG, open);
            open = node_parent(document, open);
            continue;
        }
        if (node > last)
            return true;
        NodeKind kind = node_kind(document, node);
        bool is_attached = node_is_attached(document, node);
        if (kind == NODE_ELEMENT) {
            open = node;
            markup_open(markup, &check->piece, document, node);
            fine = read_piece(check, PIECE_TAG, node);
        } else if (kind == NODE_TEXT) {
            fine = read_text(check, node, str_after(node_value(document, node), skipped));
        } else if (is_attached ? node == part->node : kind != NODE_ROOT) {
            markup_add_node(markup, &check->piece, document, node);
            fine = read_piece(check, is_attached ? PIECE_TEXT : PIECE_COMMENT, node);
        }
        node++;
    }
    return false;
}

static bool begin_result(HtmlCheck *check, Node node) {
    while (check->markup.depth > 0)
        markup_abandon(&check->markup);
    check->gave_bracket = check->piece.buffer.failed = false;
    markup_begin(&check->markup, &check->piece, check->document, node);
    html_probe_restart(check->probe);
    return !check->piece.buffer.failed || error_memory(check->error);
}

bool html_check(HtmlCheck *check, const Document *document, const ResultPart *part, Error *error) {
    check->document = document;
    check->error = error;
    return (!part->first || begin_result(check, part->node)) && read_nodes(check, part) &&
           (!part->last || judge(check, html_probe_end(check->probe), part->node));
}
