#include "read/html/names.h"

#include "read/html/characters.h"

bool html_names_begin(ElementNames *names) {
    return ARRAY_EXTEND(names->by_id, KNOWN_ELEMENTS);
}

void html_names_free(ElementNames *names) {
    free(names->by_id.items);
    intern_free(&names->unknown);
    buffer_free(&names->scratch);
}

static void prepare(ElementNames *names, NameId id, Str text) {
    if (names->by_id.items[id].text.data != NULL)
        return;
    names->by_id.items[id] = (ElementName){
        .text = text,
        .keeps_element = projection_keeps_element(names->projection, text),
        .keeps_subtree = projection_keeps_subtree(names->projection, text),
        .keeps_some_attribute = projection_keeps_some_attribute(names->projection, text)};
}

void html_prepare_known_name(ElementNames *names, NameId id) {
    prepare(names, id, str_from(html_elements[id].name));
}

NameId html_look_up_name(ElementNames *names, Str written) {
    names->scratch.length = 0;
    html_decode_name(written, &names->scratch);
    if (names->scratch.failed)
        return NO_NAME;
    NameId id = html_find_element(buffer_text(&names->scratch));
    if (id < KNOWN_ELEMENTS) {
        html_prepare_known_name(names, id);
        return id;
    }
    uint32_t key = intern(&names->unknown, 0, buffer_text(&names->scratch));
    if (key == NOT_INTERNED || !ARRAY_EXTEND(names->by_id, (size_t)KNOWN_ELEMENTS + key + 1))
        return NO_NAME;
    prepare(names, KNOWN_ELEMENTS + key, names->unknown.keys.items[key].text);
    return KNOWN_ELEMENTS + key;
}

bool html_forget_closed_names(ElementNames *names) {
    Interner kept = {0};
    for (size_t id = KNOWN_ELEMENTS; id < names->by_id.count; id++) {
        ElementName name = names->by_id.items[id];
        if (name.open_html == 0 && name.open_foreign == 0)
            continue;
        uint32_t key = intern(&kept, 0, name.text);
        if (key == NOT_INTERNED) {
            intern_free(&kept);
            return false;
        }
        name.text = kept.keys.items[key].text;
        names->by_id.items[KNOWN_ELEMENTS + key] = name;
    }
    names->by_id.count = KNOWN_ELEMENTS + kept.keys.count;
    intern_free(&names->unknown);
    names->unknown = kept;
    names->renumberings++;
    memset(names->cache, 0, sizeof names->cache);
    return true;
}
