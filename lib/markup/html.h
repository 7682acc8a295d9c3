// What the HTML standard's serialisation ("Serializing HTML fragments") needs to know of elements.
// The tree has no namespaces for HTML, so SVG and MathML are known by the elements around them.
#pragma once

#include "doc/document.h"

// How a parser will read the children of an element.
typedef enum {
    HTML_CONTENT,
    HTML_RAW_TEXT, // in script or style, where `&` and `<` stand for themselves
    HTML_FOREIGN,  // in svg or math, where no element is void or raw
} HtmlContent;

// The content in which a node lies. The document has the node's ancestors.
HtmlContent html_content_around(const Document *document, Node node);

// Each of these is about an element that lies in the content `around`.
HtmlContent html_content_within(Str name, HtmlContent around);
// Whether it has no end tag, as br has none.
bool html_is_void(Str name, HtmlContent around);
// Whether its whitespace shows, as that of pre does.
bool html_keeps_space(Str name, HtmlContent around);
