#include "markup/html.h"

// Each list has a space on both sides of each name.
#define VOID_ELEMENTS                                                                              \
    STR(" area base basefont bgsound br col embed frame hr img input keygen link meta param "      \
        "source"                                                                                   \
        " track wbr ")
#define RAW_TEXT_ELEMENTS STR(" iframe noembed noframes plaintext script style xmp ")
#define PREFORMATTED_ELEMENTS STR(" listing pre textarea ")
#define FOREIGN_ROOTS STR(" math svg ")
// The elements of SVG and MathML whose children are HTML again.
#define INTEGRATION_POINTS STR(" desc foreignObject foreignobject mi mn mo ms mtext title ")

static bool is_listed(Str name, Str list) {
    char word[16] = " ";
    if (name.length > sizeof word - 2)
        return false;
    memcpy(word + 1, name.data, name.length);
    word[name.length + 1] = ' ';
    return str_find(list, (Str){word, name.length + 2}) != NULL;
}

HtmlContent html_content_within(Str name, HtmlContent around) {
    if (around == HTML_FOREIGN)
        return is_listed(name, INTEGRATION_POINTS) ? HTML_CONTENT : HTML_FOREIGN;
    if (is_listed(name, FOREIGN_ROOTS))
        return HTML_FOREIGN;
    return is_listed(name, RAW_TEXT_ELEMENTS) ? HTML_RAW_TEXT : HTML_CONTENT;
}

HtmlContent html_content_around(const Document *document, Node node) {
    Node parent = node_parent(document, node);
    // The nearest ancestor that begins or ends foreign content decides.
    for (Node above = parent; above != NO_NODE; above = node_parent(document, above)) {
        Str name = node_label(document, above)->name;
        if (is_listed(name, FOREIGN_ROOTS))
            return HTML_FOREIGN;
        if (is_listed(name, INTEGRATION_POINTS))
            break;
    }
    return parent != NO_NODE ? html_content_within(node_label(document, parent)->name, HTML_CONTENT)
                             : HTML_CONTENT;
}

bool html_is_void(Str name, HtmlContent around) {
    return around != HTML_FOREIGN && is_listed(name, VOID_ELEMENTS);
}

bool html_keeps_space(Str name, HtmlContent around) {
    return around != HTML_FOREIGN &&
           (is_listed(name, PREFORMATTED_ELEMENTS) || is_listed(name, RAW_TEXT_ELEMENTS));
}
