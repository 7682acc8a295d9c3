#include "input/encoding/names.h"

#include "base/ascii.h"
#include "base/invariant.h"

#include <stdlib.h>
#include <strings.h>

static int compare_names(const void *wanted, const void *name) {
    return strcmp(wanted, ((const CatalogueName *)name)->text);
}

// Looks up `name` in lower case and less the characters in `omitted`. NULL if it is not there.
static const CatalogueName *find(Str name, const char *omitted, const CatalogueName *names,
                                 size_t count) {
    char wanted[sizeof names->text];
    size_t length = 0;
    for (size_t i = 0; i < name.length; i++) {
        if (name.data[i] != '\0' && strchr(omitted, name.data[i]) != NULL)
            continue;
        if (name.data[i] == '\0' || length == sizeof wanted - 1)
            return NULL;
        wanted[length++] = ascii_lower(name.data[i]);
    }
    wanted[length] = '\0';
    return bsearch(wanted, names, count, sizeof *names, compare_names);
}

static const CatalogueName *find_key(Str name) {
    const CatalogueName *key = find(name, KEY_OMITS, catalogue_keys, catalogue_key_count);
    if (key == NULL &&
        (str_skip_in_any_case(&name, STR("x-")) || str_skip_in_any_case(&name, STR("cs"))))
        key = find(name, KEY_OMITS, catalogue_keys, catalogue_key_count);
    return key;
}

static const CatalogueEntry *entry_named(Str name) {
    // It is looked up several times for nearly every file.
    if (str_equal_in_any_case(name, STR("utf-8")))
        return &catalogue_entries[0];
    const CatalogueName *key = find_key(name);
    return key != NULL ? &catalogue_entries[key->entry] : NULL;
}

static bool is_for_pages(const CatalogueEntry *entry) {
    return entry->page.scheme != SCHEME_NONE || entry->page.iconv_name[0] != '\0';
}

static Method method_for(const CatalogueEntry *entry, Purpose purpose) {
    switch (purpose) {
    case PURPOSE_STRICT_XML:
        return entry->exact;
    case PURPOSE_XML:
        return entry->usual;
    case PURPOSE_HTML:
        // Only a meta element is wrong whenever it says UTF-16.
        return is_for_pages(entry) && entry->form == FORM_BYTES ? entry->page : entry->usual;
    case PURPOSE_WRITING:
        return entry->written;
    }
    UNREACHABLE();
}

Charset charset_named(Str name, Purpose purpose) {
    const CatalogueEntry *entry = entry_named(name);
    Charset charset = {.is_listed = entry != NULL};
    str_put(charset.name, str_clip(name, sizeof charset.name - 1));
    if (entry != NULL) {
        charset.method = method_for(entry, purpose);
        charset.form = entry->form;
    }
    return charset;
}

bool charset_equal(const Charset *a, const Charset *b) {
    if (!a->is_listed || !b->is_listed)
        return strcasecmp(a->name, b->name) == 0;
    return a->method.scheme == b->method.scheme && a->method.row == b->method.row &&
           strcmp(a->method.iconv_name, b->method.iconv_name) == 0;
}

size_t charset_unit(const Charset *charset) {
    switch (charset->form) {
    case FORM_BYTES:
        return 1;
    case FORM_16:
    case FORM_16_EITHER_ORDER:
        return 2;
    case FORM_32:
    case FORM_32_EITHER_ORDER:
        return 4;
    }
    UNREACHABLE();
}

Claim claim_named(Str name) {
    skip_html_spaces(&name);
    while (name.length > 0 && is_html_space(name.data[name.length - 1]))
        name.length--;
    const CatalogueName *label = find(name, "", catalogue_labels, catalogue_label_count);
    const CatalogueName *found = label != NULL ? label : find_key(name);
    if (found == NULL || (label == NULL && !is_for_pages(&catalogue_entries[found->entry])))
        return (Claim){0};
    return (Claim){&catalogue_entries[found->entry].page, label != NULL, found->text};
}

Claim claim_of_two(Claim earlier, Claim later) {
    return earlier.method == NULL || (later.is_label && !earlier.is_label) ? later : earlier;
}

Charset charset_claimed(Claim claim) {
    Charset charset = {.is_listed = true};
    if (claim.method == NULL || claim.method->scheme == SCHEME_UTF8) {
        charset = charset_named(STR("windows-1252"), PURPOSE_HTML);
        charset.method.scheme = SCHEME_UTF8_OR_TABLE;
    } else {
        charset.method = *claim.method;
        // Only iconv can refuse it, and so call for a name.
        str_put(charset.name, str_from(charset.method.iconv_name));
    }
    return charset;
}
