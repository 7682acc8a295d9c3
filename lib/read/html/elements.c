#include "read/html/elements.h"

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
