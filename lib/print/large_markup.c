// Subtrees that lie within one part are written as usual. The care is for the elements and the text
// that are still open when a part ends, since two layouts depend on what is yet to come:
//
// LAYOUT_ONE_LINE drops a text node if it is all whitespace and holds a line feed. So whitespace is
// held back until its node ends or shows other text.
//
// LAYOUT_PRETTY indents an element only if none of its children is other text, and the last child
// may be. So while an open element is undecided, the result is written twice, to temporary files:
// as it is, and indented on the guess that no such text will come. When some does, the indented
// copy is cut back to that element's start tag, and the rest of the element is taken from the other
// copy.
#include "print/large_markup.h"

#include "base/invariant.h"
#include "markup/spooled_output.h"
#include "print/html_check.h"

// The sizes of the two copies just before the `>` of an open element's start tag.
typedef struct {
    uint64_t indented, as_is;
    size_t splices;
} Checkpoint;

// Bytes [from, to) of the copy as it is, which belong at `at` in the indented copy.
typedef struct {
    uint64_t at, from, to;
} Splice;

typedef struct {
    Markup markup;
    SpooledOutput indented, as_is;
    ARRAY(Checkpoint) undecided; // one for each open element, from the outermost, still indented
    ARRAY(Splice) splices;       // in order
    // Whether the open element after those is left as it is, and from where in that copy.
    bool is_splicing;
    uint64_t splice_from;
} Indenting;

struct LargeMarkup {
    Layout layout;
    Error *error;
    Markup markup; // for LAYOUT_PRETTY, it writes the copy as it is
    Output *out;   // where that goes
    const Document *document;
    bool root_has_child;
    // The text node being read, if the last thing read is text.
    bool in_text, is_blank, has_line_feed;
    SpooledOutput blanks; // for LAYOUT_ONE_LINE: all of it, while it is blank
    Indenting pretty;
    HtmlCheck *html_check; // NULL for XML
};

LargeMarkup *large_markup_new(MarkupStyle style, Error *error) {
    LargeMarkup *large = calloc(1, sizeof *large);
    if (large == NULL || (style.html && (large->html_check = html_check_new(style)) == NULL)) {
        free(large);
        error_memory(error);
        return NULL;
    }
    large->layout = style.layout;
    large->error = error;
    markup_init(&large->pretty.markup, style);
    if (style.layout == LAYOUT_PRETTY)
        style.layout = LAYOUT_AS_IS;
    markup_init(&large->markup, style);
    spooled_init(&large->blanks, LARGE_RESULT_BUDGET, error);
    spooled_init(&large->pretty.indented, LARGE_RESULT_BUDGET, error);
    spooled_init(&large->pretty.as_is, LARGE_RESULT_BUDGET, error);
    return large;
}

void large_markup_free(LargeMarkup *large) {
    if (large == NULL)
        return;
    markup_free(&large->markup);
    html_check_free(large->html_check);
    spooled_free(&large->blanks);
    markup_free(&large->pretty.markup);
    spooled_free(&large->pretty.indented);
    spooled_free(&large->pretty.as_is);
    free(large->pretty.undecided.items);
    free(large->pretty.splices.items);
    free(large);
}

// Whether what comes next is written to the indented copy too.
static bool is_indenting(const LargeMarkup *large) {
    return large->layout == LAYOUT_PRETTY && !large->pretty.is_splicing;
}

// The innermost open element turns out not to be indented.
static void stop_indenting(Indenting *pretty) {
    Checkpoint start = pretty->undecided.items[--pretty->undecided.count];
    spooled_truncate(&pretty->indented, start.indented);
    markup_abandon(&pretty->markup);
    pretty->splices.count = start.splices;
    pretty->is_splicing = true;
    pretty->splice_from = start.as_is;
}

static bool add_splice(Indenting *pretty, Error *error) {
    Splice splice = {spooled_size(&pretty->indented), pretty->splice_from,
                     spooled_size(&pretty->as_is)};
    return ARRAY_PUSH(pretty->splices, splice) || error_memory(error);
}

// Once no open element is undecided, all that has been written is final.
static bool send_copies(Indenting *pretty, Output *out, Error *error) {
    if (pretty->is_splicing && !add_splice(pretty, error))
        return false;
    uint64_t sent = 0;
    for (size_t i = 0; i < pretty->splices.count; i++) {
        Splice splice = pretty->splices.items[i];
        if (!spooled_copy(&pretty->indented, sent, splice.at, NULL, out) ||
            !spooled_copy(&pretty->as_is, splice.from, splice.to, NULL, out))
            return false;
        sent = splice.at;
    }
    if (!spooled_copy(&pretty->indented, sent, spooled_size(&pretty->indented), NULL, out))
        return false;
    spooled_truncate(&pretty->indented, 0);
    spooled_truncate(&pretty->as_is, 0);
    pretty->splices.count = 0;
    pretty->splice_from = 0;
    return true;
}

// For LAYOUT_ONE_LINE: the whitespace that was held back is to be printed after all.
static bool release_blanks(LargeMarkup *large) {
    if (spooled_size(&large->blanks) == 0)
        return true;
    markup_add_text(&large->markup, large->out, STR(""));
    return spooled_move(&large->blanks, &large->markup.text, large->out);
}

static bool end_text(LargeMarkup *large) {
    if (large->in_text && large->is_blank && large->has_line_feed)
        spooled_truncate(&large->blanks, 0);
    large->in_text = false;
    return release_blanks(large);
}

// Before each child. Those of the root stand one to a line.
static bool begin_child(LargeMarkup *large) {
    if (!end_text(large))
        return false;
    if (large->markup.depth > 0)
        return true;
    Output *out = large->layout == LAYOUT_PRETTY ? &large->pretty.indented.output : large->out;
    if (large->root_has_child && large->layout != LAYOUT_ONE_LINE)
        buffer_add_char(&out->buffer, '\n');
    large->root_has_child = true;
    return true;
}

static bool take_text(LargeMarkup *large, Str text) {
    if (text.length == 0)
        return true;
    if (!large->in_text) {
        if (!begin_child(large))
            return false;
        large->in_text = large->is_blank = true;
        large->has_line_feed = false;
    }
    large->is_blank = large->is_blank && str_trim(text).length == 0;
    large->has_line_feed |= large->is_blank && memchr(text.data, '\n', text.length) != NULL;
    bool in_element = large->markup.depth > 0;
    if (large->layout == LAYOUT_ONE_LINE && in_element && large->is_blank) {
        buffer_add(&large->blanks.output.buffer, text);
        output_drain_if_full(&large->blanks.output);
        return !large->blanks.output.buffer.failed || error_memory(large->error);
    }
    if (is_indenting(large) && !in_element)
        markup_add_text(&large->pretty.markup, &large->pretty.indented.output, text);
    else if (is_indenting(large) && !large->is_blank)
        stop_indenting(&large->pretty);
    if (!release_blanks(large))
        return false;
    markup_add_text(&large->markup, large->out, text);
    return true;
}

static bool take_complete(LargeMarkup *large, Node node) {
    if (!begin_child(large))
        return false;
    if (is_indenting(large))
        markup_add_node(&large->pretty.markup, &large->pretty.indented.output, large->document,
                        node);
    if (!is_indenting(large) || large->markup.depth > 0)
        markup_add_node(&large->markup, large->out, large->document, node);
    return true;
}

static bool take_start(LargeMarkup *large, Node element) {
    Indenting *pretty = &large->pretty;
    if (!begin_child(large))
        return false;
    markup_open(&large->markup, large->out, large->document, element);
    if (!is_indenting(large))
        return true;
    markup_open(&pretty->markup, &pretty->indented.output, large->document, element);
    Checkpoint start = {spooled_size(&pretty->indented), spooled_size(&pretty->as_is),
                        pretty->splices.count};
    if (!ARRAY_PUSH(pretty->undecided, start))
        return error_memory(large->error);
    if (markup_keeps_space(&pretty->markup, large->document, element))
        stop_indenting(pretty);
    return true;
}

static bool take_end(LargeMarkup *large, Node element) {
    Indenting *pretty = &large->pretty;
    // As in <a> </a>: whitespace that is the only child is content, unless it holds a line feed.
    if (is_indenting(large) && pretty->markup.lacks_bracket && large->in_text &&
        !large->has_line_feed)
        stop_indenting(pretty);
    if (!end_text(large))
        return false;
    markup_close(&large->markup, large->out, large->document, element);
    if (is_indenting(large)) {
        markup_close(&pretty->markup, &pretty->indented.output, large->document, element);
        pretty->undecided.count--;
    } else if (pretty->is_splicing && large->markup.depth == pretty->undecided.count) {
        pretty->is_splicing = false;
        return add_splice(pretty, large->error);
    }
    return true;
}

static bool take_nodes(LargeMarkup *large, const ResultPart *part) {
    const Document *document = large->document;
    Node open = part->open, node = part->first ? part->node : part->next;
    Node last = node_dmax(document, part->node);
    size_t skipped = part->first ? 0 : part->skipped;
    for (bool fine = true; fine && !large->out->buffer.failed; skipped = 0) {
        if (large->markup.depth > 0 && !node_is_open(document, open) &&
            node > node_dmax(document, open)) {
            fine = take_end(large, open);
            open = node_parent(document, open);
        } else if (node > last) {
            return true;
        } else if (node_kind(document, node) == NODE_ROOT || node_is_attached(document, node)) {
            node++;
        } else if (node_kind(document, node) == NODE_TEXT) {
            fine = take_text(large, str_after(node_value(document, node++), skipped));
        } else if (node_is_open(document, node)) {
            open = node++;
            fine = take_start(large, open);
        } else {
            fine = take_complete(large, node);
            node = node_dmax(document, node) + 1;
        }
        output_drain_if_full(large->out);
        output_drain_if_full(&large->pretty.indented.output);
    }
    return error_memory(large->error);
}

bool large_markup_write(LargeMarkup *large, Output *out, const Document *document,
                        const ResultPart *part) {
    Indenting *pretty = &large->pretty;
    bool is_pretty = large->layout == LAYOUT_PRETTY;
    if (large->html_check != NULL && !html_check(large->html_check, document, part, large->error))
        return false;
    large->document = document;
    large->out = is_pretty ? &pretty->as_is.output : out;
    if (part->first) {
        markup_begin(&large->markup, large->out, document, part->node);
        markup_begin(&pretty->markup, large->out, document, part->node);
    }
    if (!take_nodes(large, part))
        return false;
    assert(!part->last || large->markup.depth == 0);
    if (part->last)
        markup_end(is_pretty ? &pretty->markup : &large->markup,
                   is_pretty ? &pretty->indented.output : out);
    return !is_pretty || pretty->undecided.count > 0 || send_copies(pretty, out, large->error);
}

// Opens the elements from the result down to part->open, for their depth and their prefixes.
static void open_around(Markup *markup, Output *out, const Document *document,
                        const ResultPart *part) {
    size_t start = out->buffer.length;
    for (Node node = part->node; node <= part->open; node++)
        if (node_kind(document, node) == NODE_ELEMENT && node_is_open(document, node))
            markup_open(markup, out, document, node);
    markup->lacks_bracket = false;
    out->buffer.length = start;
}

bool large_markup_put_children(MarkupStyle style, bool indented, Output *out,
                               const Document *document, const ResultPart *part) {
    Markup markup;
    bool has_text = false;
    if (style.layout == LAYOUT_PRETTY && !indented)
        style.layout = LAYOUT_AS_IS;
    markup_init(&markup, style);
    open_around(&markup, out, document, part);
    for (Node node = part->next; node < document->count && !has_text;
         node = node_dmax(document, node) + 1) {
        if (node_kind(document, node) != NODE_TEXT)
            markup_add_node(&markup, out, document, node);
        else if (indented)
            has_text = str_trim(node_value(document, node)).length > 0;
        else if (style.layout != LAYOUT_ONE_LINE || !node_is_indentation(document, node))
            markup_add_text(&markup, out, node_value(document, node));
    }
    markup_free(&markup);
    return !has_text;
}

static void add_written(Markup *markup, Output *out, Str text) {
    markup_add_text(markup, out, STR("")); // ends the start tag
    buffer_add(&out->buffer, text);
    output_drain_if_full(out);
}

bool large_markup_add_children(LargeMarkup *large, Output *out, const WrittenChildren *children) {
    Indenting *pretty = &large->pretty;
    bool is_pretty = large->layout == LAYOUT_PRETTY;
    assert(large->markup.depth > 0 && large->html_check == NULL);
    large->out = is_pretty ? &pretty->as_is.output : out;
    if (!end_text(large))
        return false;
    if (is_indenting(large) && children->has_text)
        stop_indenting(pretty);
    if (is_indenting(large))
        add_written(&pretty->markup, &pretty->indented.output, children->indented);
    add_written(&large->markup, large->out, children->as_is);
    if (large->out->buffer.failed || pretty->indented.output.buffer.failed)
        return error_memory(large->error);
    return !is_pretty || pretty->undecided.count > 0 || send_copies(pretty, out, large->error);
}
