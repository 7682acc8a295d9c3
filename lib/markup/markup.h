// Nodes written afresh as XML or HTML, so that the result is the same from every parser and engine.
// Running out of memory fails the output's buffer.
#pragma once

#include "doc/document.h"
#include "markup/html.h"
#include "markup/output.h"
#include "xml/scope.h"

typedef enum { LAYOUT_AS_IS, LAYOUT_ONE_LINE, LAYOUT_PRETTY } Layout;

// Zeroed, it is plain XML.
typedef struct {
    Layout layout;
    bool html; // by the HTML standard's serialisation
    bool color;
    bool terminal;
    Str indent; // a step of LAYOUT_PRETTY: any number of one character; NULL data for two spaces
} MarkupStyle;

// That step, as it is written.
typedef struct {
    size_t width;
    char fill;
} IndentStep;

typedef struct {
    MarkupStyle style;
    IndentStep step;
    Escaper name, text, attribute, comment;
    bool owes_less_than; // a lone raw text so far ends in a `<`, which is not yet written
    // The rest is about the elements that are written up to their content, and not yet ended.
    size_t depth;            // their number
    size_t indented;         // how many, from the outermost, have their children indented
    bool lacks_bracket;      // the innermost may yet be empty, so its `>` is not written
    Scope declared;          // the prefixes that they declare
    ARRAY(HtmlElement) html; // by depth: the parent of the outermost, then each of them
} Markup;

void markup_init(Markup *markup, MarkupStyle style);
void markup_free(Markup *markup);

// The document has the node's subtree, with namespaces; for HTML, its ancestors too. `preserved`
// says that the node lies under xml:space="preserve".
void markup_write(Markup *markup, Output *out, const Document *document, Node node, bool preserved);
// Appends a node as -x prints it.
void put_markup(Buffer *out, const Document *document, Node node);

// The same a step at a time, for a node that is never in memory all at once. The caller leaves out
// the whitespace that the layout drops from the elements that it opens. With LAYOUT_PRETTY those
// all have their children indented.
void markup_begin(Markup *markup, Output *out, const Document *document, Node node);
void markup_open(Markup *markup, Output *out, const Document *document, Node element);
void markup_add_node(Markup *markup, Output *out, const Document *document, Node complete);
void markup_add_text(Markup *markup, Output *out, Str text);
void markup_close(Markup *markup, Output *out, const Document *document, Node element);
void markup_end(Markup *markup, Output *out);
// Ends the innermost element without writing anything.
void markup_abandon(Markup *markup);
// Whether the innermost open element, which is `element`, forbids a change to its whitespace.
bool markup_keeps_space(const Markup *markup, const Document *document, Node element);
// Whether it is text, and more than whitespace.
bool node_has_words(const Document *document, Node node);
// Whether it is text that LAYOUT_ONE_LINE drops: all whitespace, with a line feed.
bool node_is_indentation(const Document *document, Node node);
