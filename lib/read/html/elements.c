#include "read/html/elements.h"

#include "base/ascii.h"
#include "base/invariant.h"

#include <stdlib.h>

const KnownElement html_elements[KNOWN_ELEMENTS] = {
#define ROW(id, name, group, properties) {name, group, properties},
    HTML_ELEMENTS(ROW)
#undef ROW
};

static int compare(const void *name, const void *element) {
    return strcmp(name, ((const KnownElement *)element)->name);
}

NameId html_find_element(Str name) {
    char key[sizeof html_elements[0].name] = "";
    if (name.length >= sizeof key)
        return KNOWN_ELEMENTS;
    memcpy(key, name.data, name.length);
    const KnownElement *found = bsearch(key, html_elements, KNOWN_ELEMENTS, sizeof *found, compare);
    return found != NULL ? (NameId)(found - html_elements) : KNOWN_ELEMENTS;
}

Integration html_integration(ElementNamespace space, NameId name, Str encoding) {
    if (space == IN_SVG)
        return name == HTML_FOREIGNOBJECT || name == HTML_DESC || name == HTML_TITLE
                   ? HTML_INSIDE
                   : NO_HTML_INSIDE;
    if (name == HTML_MI || name == HTML_MO || name == HTML_MN || name == HTML_MS ||
        name == HTML_MTEXT)
        return HTML_INSIDE_MATH_TEXT;
    return name == HTML_ANNOTATION_XML &&
                   (str_equal_in_any_case(encoding, STR("text/html")) ||
                    str_equal_in_any_case(encoding, STR("application/xhtml+xml")))
               ? HTML_INSIDE
               : NO_HTML_INSIDE;
}

bool html_start_tag_is_foreign(ElementNamespace space, Integration integration, NameId parent,
                               NameId name) {
    switch (integration) {
    case NO_HTML_INSIDE:
        return !(name == HTML_SVG && parent == HTML_ANNOTATION_XML && space == IN_MATHML);
    case HTML_INSIDE:
        return false;
    case HTML_INSIDE_MATH_TEXT:
        return name == HTML_MGLYPH || name == HTML_MALIGNMARK;
    }
    UNREACHABLE();
}
