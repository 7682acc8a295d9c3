// Nodes written afresh as XML, so that the result is the same from every parser and engine.
#pragma once

#include "doc/document.h"
#include "print/output.h"
#include "read/scope.h"

typedef enum { LAYOUT_AS_IS, LAYOUT_ONE_LINE, LAYOUT_PRETTY } Layout;

typedef struct {
    Layout layout;
    bool color;
    Escaper text, attribute, comment;
    Scope declared; // the prefixes that the open printed elements declare
} Markup;

void markup_init(Markup *markup, Layout layout, bool color, bool terminal);
void markup_free(Markup *markup);

// The document has the node's subtree, with namespaces. `preserved` says that the node lies under
// xml:space="preserve". Running out of memory fails the output's buffer.
void markup_write(Markup *markup, Output *out, const Document *document, Node node, bool preserved);
