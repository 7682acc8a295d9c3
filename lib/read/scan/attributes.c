// The rules that concern a tag's attributes together: none twice, what the DTD adds and changes,
// and Namespaces in XML 1.0.
#include "read/scan/tokens.h"

#include "base/utf8.h"
#include "read/scan/prefixes.h"

// Up to this many are compared with each other; more go into a hash table.
enum { FEW_ATTRIBUTES = 8 };

bool scan_decode_attribute(Scan *scan, Attribute *attribute) {
    switch (attribute->form) {
    case VALUE_DECODED:
        return true;
    case VALUE_RAW:
    case VALUE_BAD_BYTES:
        attribute->value =
            scan_decode(scan, attribute->value, IN_VALUE, attribute->form == VALUE_BAD_BYTES);
        attribute->form = VALUE_DECODED;
        return attribute->value.data != NULL;
    }
    UNREACHABLE();
}

static void forget_names(Scan *scan) {
    intern_clear(&scan->attribute_names);
    scan->attribute_names.borrows = true;
}

// Adds a name in a namespace, and tells whether it was there. False when memory runs out.
static bool note_name(Scan *scan, uint64_t uri, Str name, bool *is_repeated) {
    size_t known = scan->attribute_names.keys.count;
    uint32_t id = intern(&scan->attribute_names, uri, name);
    *is_repeated = id < known;
    return id != NOT_INTERNED;
}

#define REPEATED_MESSAGE "the attribute %.*s appears twice in one tag"

// Also removes those that --recover has dropped already.
static ScanStatus remove_repeated(Scan *scan) {
    Attribute *attributes = scan->attributes.items;
    size_t count = scan->attributes.count, kept = 0;
    if (count > FEW_ATTRIBUTES)
        forget_names(scan);
    for (size_t i = 0; i < count; i++) {
        Str name = attributes[i].name;
        bool is_repeated = false;
        if (name.length == 0)
            continue;
        if (count > FEW_ATTRIBUTES && !note_name(scan, 0, name, &is_repeated))
            return scan_out_of_memory(scan);
        for (size_t j = 0; count <= FEW_ATTRIBUTES && j < kept; j++)
            is_repeated |= str_equal(name, attributes[j].name);
        if (!is_repeated)
            attributes[kept++] = attributes[i];
        else if (!scan_tolerate(scan, attributes[i].place, REPAIR_REPEATED_ATTRIBUTE,
                                REPEATED_MESSAGE, STR_SHOWN(name)))
            return SCAN_FAILED;
    }
    scan->attributes.count = kept;
    return SCAN_OK;
}

// Also notes which of the defaults are written. False when memory runs out.
static bool apply_types(Scan *scan, const DtdElement *element) {
    scan->is_written.count = 0;
    if (!ARRAY_EXTEND(scan->is_written, element->default_count))
        return false;
    for (size_t i = 0; i < scan->attributes.count; i++) {
        Attribute *attribute = &scan->attributes.items[i];
        const DtdAttribute *declared = dtd_attribute(element, attribute->name);
        if (declared == NULL)
            continue;
        attribute->is_id = declared->is_id;
        if (declared->default_value.data != NULL)
            scan->is_written.items[declared - element->attributes] = true;
        if (declared->is_tokenized &&
            (!scan_decode_attribute(scan, attribute) ||
             (attribute->value = scan_collapse_spaces(scan, attribute->value)).data == NULL))
            return false;
    }
    return true;
}

static ScanStatus apply_dtd(Scan *scan, const StartTag *tag) {
    const DtdElement *element = dtd_element(scan->dtd, tag->name);
    if (element == NULL)
        return SCAN_OK;
    if (!apply_types(scan, element))
        return scan_out_of_memory(scan);
    for (size_t i = 0; i < element->default_count; i++) {
        const DtdAttribute *declared = &element->attributes[i];
        Attribute supplied = {declared->name, declared->default_value, VALUE_DECODED,
                              declared->is_id, tag->place};
        if (scan->is_written.items[i])
            continue;
        if (!scan_charge(scan, scan->cursor, tag->at, default_cost(supplied.name, supplied.value)))
            return scan_expands_too_far(scan, tag->place);
        if (!ARRAY_PUSH(scan->attributes, supplied))
            return scan_out_of_memory(scan);
    }
    return SCAN_OK;
}

// Removes xmlns:xml, which can say nothing new, and under --recover those that are at fault.
static ScanStatus check_declarations(Scan *scan, bool *binds) {
    size_t kept = 0;
    for (size_t i = 0; i < scan->attributes.count; i++) {
        Attribute attribute = scan->attributes.items[i];
        Str prefix;
        if (name_declares(attribute.name, &prefix)) {
            if (!scan_decode_attribute(scan, &attribute))
                return scan_out_of_memory(scan);
            const char *fault = declaration_fault(prefix, attribute.value);
            if (fault != NULL && !scan_tolerate(scan, attribute.place, REPAIR_ATTRIBUTE, "%.*s: %s",
                                                STR_SHOWN(attribute.name), fault))
                return SCAN_FAILED;
            if (fault != NULL || str_equal(prefix, STR("xml")))
                continue;
            bool needs_binding = scan->options->strict && prefix.length > 0;
            *binds |= needs_binding;
            if (needs_binding &&
                !scope_bind(&scan->prefixes.scope, scan->open.count, prefix, attribute.value))
                return scan_out_of_memory(scan);
        }
        scan->attributes.items[kept++] = attribute;
    }
    scan->attributes.count = kept;
    return SCAN_OK;
}

// Sets *binding to that of the name's prefix, or to NULL if it needs none.
static ScanStatus check_qualified(Scan *scan, Str name, const char *place, bool is_attribute,
                                  const Binding **binding) {
    Str prefix = name_prefix(name), local = name_local(name);
    *binding = NULL;
    if (xml_name_length(local, false) != local.length)
        return scan_fault(scan, place, "%.*s is not a valid qualified name", STR_SHOWN(name));
    if (prefix.length == 0 || str_equal(prefix, STR("xml")) ||
        (is_attribute && str_equal(prefix, STR("xmlns"))))
        return SCAN_OK;
    *binding = scope_find(&scan->prefixes.scope, prefix);
    if (*binding == NULL)
        return scan_fault(scan, place, "the prefix of %.*s is not declared", STR_SHOWN(name));
    return SCAN_OK;
}

// Every prefix is declared, and no two attributes have one local name and one URI.
static ScanStatus check_prefixes(Scan *scan, const StartTag *tag) {
    const Binding *binding;
    ScanStatus status = check_qualified(scan, tag->name, tag->place, false, &binding);
    forget_names(scan);
    for (size_t i = 0; i < scan->attributes.count && status == SCAN_OK; i++) {
        const Attribute *attribute = &scan->attributes.items[i];
        bool is_repeated = false;
        status = check_qualified(scan, attribute->name, attribute->place, true, &binding);
        if (binding != NULL &&
            !note_name(scan, binding->uri, name_local(attribute->name), &is_repeated))
            return scan_out_of_memory(scan);
        if (is_repeated)
            return scan_fault(scan, attribute->place, REPEATED_MESSAGE, STR_SHOWN(attribute->name));
    }
    return status;
}

// A guess does not know the whole scope, and need not say what is wrong.
static bool guess_accepts_prefixes(Scan *scan, const StartTag *tag) {
    uint32_t prefix;
    NameKind kind = prefixes_read_name(scan, tag->name, false, &prefix);
    bool is_right = kind == NAME_PREFIXED ? prefixes_may_use(scan, prefix) : kind == NAME_PLAIN;
    for (size_t i = 0; i < scan->attributes.count && is_right; i++) {
        Str name = scan->attributes.items[i].name;
        kind = prefixes_read_name(scan, name, true, &prefix);
        is_right = kind == NAME_PREFIXED
                       ? prefixes_note_attribute(
                             &scan->prefixes, (PrefixedName){prefix, hash_name(name_local(name))})
                       : kind == NAME_PLAIN;
    }
    return prefixes_accept_attributes(scan) && is_right;
}

ScanStatus scan_settle_attributes(Scan *scan, const StartTag *tag, bool *binds) {
    *binds = false;
    ScanStatus status = remove_repeated(scan);
    if (status == SCAN_OK)
        status = apply_dtd(scan, tag);
    if (status == SCAN_OK)
        status = check_declarations(scan, binds);
    if (status != SCAN_OK || !scan->options->strict)
        return status;
    if (scan->guessing)
        return guess_accepts_prefixes(scan, tag) ? SCAN_OK : SCAN_FAILED;
    return check_prefixes(scan, tag);
}
