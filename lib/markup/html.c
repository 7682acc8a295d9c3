#include "markup/html.h"

#include "base/ascii.h"

NameId html_known_name(Str name) {
    char lower[sizeof html_elements[0].name];
    if (name.length >= sizeof lower)
        return KNOWN_ELEMENTS;
    for (size_t i = 0; i < name.length; i++)
        lower[i] = ascii_lower(name.data[i]);
    return html_find_element((Str){lower, name.length});
}

static HtmlElement element_named(HtmlElement parent, Str written, Str encoding) {
    NameId name = html_known_name(written);
    if (parent.space != IN_HTML && !(html_properties(name) & LEAVES_FOREIGN) &&
        html_start_tag_is_foreign(parent.space, parent.integration, parent.name, name))
        return (HtmlElement){parent.space, html_integration(parent.space, name, encoding), name};
    if (html_group(name) == GROUP_FOREIGN_ROOT)
        return (HtmlElement){name == HTML_SVG ? IN_SVG : IN_MATHML, .name = name};
    bool is_exact = name < KNOWN_ELEMENTS && str_equal(written, str_from(html_elements[name].name));
    return (HtmlElement){.name = name, .properties = is_exact ? html_properties(name) : 0};
}

HtmlElement html_element_in(HtmlElement parent, const Document *document, Node element) {
    Str encoding = STR("");
    for (Node node = element + 1;
         parent.space == IN_MATHML && node < document->count && node_is_attached(document, node);
         node++)
        if (node_kind(document, node) == NODE_ATTRIBUTE &&
            str_equal(node_label(document, node)->name, STR("encoding")))
            encoding = node_value(document, node);
    return element_named(parent, node_label(document, element)->name, encoding);
}

// A stream may have dropped the attributes of ancestors, so no engine's are read.
bool html_parent_of(const Document *document, Node node, HtmlElement *parent) {
    Node first = node_parent(document, node), outermost = first; // that matters
    for (Node above = first; above != NO_NODE; above = node_parent(document, above)) {
        Str name = node_label(document, above)->name;
        if (str_equal_in_any_case(name, STR("svg")) || str_equal_in_any_case(name, STR("math")))
            outermost = above;
    }
    NodeList inside = {0};
    bool fine = true;
    for (Node above = first; fine && above != outermost; above = node_parent(document, above))
        fine = ARRAY_PUSH(inside, above);
    *parent = (HtmlElement){0};
    if (outermost != NO_NODE)
        *parent = element_named(*parent, node_label(document, outermost)->name, STR(""));
    while (inside.count > 0)
        *parent = element_named(*parent, node_label(document, inside.items[--inside.count])->name,
                                STR(""));
    free(inside.items);
    return fine;
}
