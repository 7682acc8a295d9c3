// What the HTML standard's serialisation ("Serializing HTML fragments") needs to know of elements.
// The tree has no namespaces for HTML, so SVG and MathML are known by the elements around them, by
// the reader's rules.
#pragma once

#include "doc/document.h"
#include "read/html/elements.h"

// An element, as a reader of HTML will take it. Zeroed, it is an ordinary one.
typedef struct {
    ElementNamespace space;
    Integration integration;
    NameId name;
    // As html_properties gives them; none unless it is of HTML and its name is in lower case.
    unsigned properties;
} HtmlElement;

// A name as a reader knows it, in any case; KNOWN_ELEMENTS if it does not.
NameId html_known_name(Str name);
// The element that a node lies in. The document has the node's ancestors. False when memory runs
// out.
bool html_parent_of(const Document *document, Node node, HtmlElement *parent);
// The document has the element's attributes.
HtmlElement html_element_in(HtmlElement parent, const Document *document, Node element);

// As in script or style, where `&` and `<` stand for themselves.
static inline bool html_has_raw_text(HtmlElement element) {
    return (element.properties & (RAW_TEXT | ESCAPABLE)) == RAW_TEXT;
}

// Whether its whitespace shows, as that of pre does.
static inline bool html_keeps_space(HtmlElement element) {
    return (element.properties & SKIPS_NEWLINE) != 0 || html_has_raw_text(element);
}

// XML may give a void element content, as RSS gives link, and then it gets one. But a reader makes
// a second br of </br>.
static inline bool html_has_end_tag(HtmlElement element, bool is_empty) {
    return element.name != HTML_BR && !(is_empty && element.properties & VOID);
}
