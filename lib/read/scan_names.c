// The rules that concern a tag's names together: no attribute twice, and Namespaces in XML 1.0.
#include "read/scan_tokens.h"

#include "base/utf8.h"

enum { FEW_ATTRIBUTES = 8 };

// Fails with `twice` set to the attribute, or with it NULL when memory runs out.
static bool note_name(Scan *scan, uint64_t space, Str name, size_t index,
                      const RawAttribute **twice) {
    size_t known = scan->attribute_names.keys.count;
    uint32_t id = intern(&scan->attribute_names, space, name);
    *twice = id < known ? &scan->attributes.items[index] : NULL;
    return id == known;
}

static ScanStatus repeated(Scan *scan, const RawAttribute *twice) {
    if (twice == NULL)
        return scan_out_of_memory(scan);
    return scan_fault(scan, twice->name.data, "the attribute %.*s appears twice in one tag",
                      STR_SHOWN(twice->name));
}

static ScanStatus check_distinct(Scan *scan) {
    const RawAttribute *attributes = scan->attributes.items, *twice;
    size_t count = scan->attributes.count;
    scan->attribute_names.borrows = true;
    if (count > FEW_ATTRIBUTES)
        intern_clear(&scan->attribute_names);
    for (size_t i = 0; i < count; i++) {
        if (count > FEW_ATTRIBUTES && !note_name(scan, 0, attributes[i].name, i, &twice))
            return repeated(scan, twice);
        for (size_t j = 0; j < i && count <= FEW_ATTRIBUTES; j++)
            if (str_equal(attributes[i].name, attributes[j].name))
                return repeated(scan, &attributes[i]);
    }
    return SCAN_OK;
}

static ScanStatus check_declarations(Scan *scan, bool *binds) {
    for (size_t i = 0; i < scan->attributes.count; i++) {
        const RawAttribute *attribute = &scan->attributes.items[i];
        Str prefix, uri = attribute->value;
        if (!name_declares(attribute->name, &prefix))
            continue;
        if (attribute->rough)
            uri = scan_decode(scan, uri, IN_VALUE);
        if (uri.data == NULL)
            return scan_out_of_memory(scan);
        const char *fault = declaration_fault(prefix, uri);
        if (fault != NULL)
            return scan_fault(scan, attribute->name.data, "%.*s: %s", STR_SHOWN(attribute->name),
                              fault);
        *binds = scan->options->strict;
        if (*binds && !scope_bind(&scan->scope, scan->open.count, prefix, uri))
            return scan_out_of_memory(scan);
    }
    return SCAN_OK;
}

// Sets *binding to that of the name's prefix, or to NULL if it needs none.
static ScanStatus check_qualified(Scan *scan, Str name, bool attribute, const Binding **binding) {
    Str prefix = name_prefix(name), local = name_local(name);
    *binding = NULL;
    if (xml_name_length(local, false) != local.length)
        return scan_fault(scan, name.data, "%.*s is not a valid qualified name", STR_SHOWN(name));
    if (prefix.length == 0 || str_equal(prefix, STR("xml")) ||
        (attribute && str_equal(prefix, STR("xmlns"))))
        return SCAN_OK;
    *binding = scope_find(&scan->scope, prefix);
    if (*binding == NULL)
        return scan_fault(scan, name.data, "the prefix of %.*s is not declared", STR_SHOWN(name));
    return SCAN_OK;
}

static ScanStatus check_strictly(Scan *scan, Str element) {
    const Binding *binding;
    ScanStatus status = check_qualified(scan, element, false, &binding);
    intern_clear(&scan->attribute_names);
    for (size_t i = 0; i < scan->attributes.count && status == SCAN_OK; i++) {
        Str name = scan->attributes.items[i].name;
        const RawAttribute *twice;
        status = check_qualified(scan, name, true, &binding);
        if (binding != NULL && !note_name(scan, binding->uri, name_local(name), i, &twice))
            return repeated(scan, twice);
    }
    return status;
}

ScanStatus scan_check_names(Scan *scan, Str element, bool *binds) {
    *binds = false;
    ScanStatus status = check_distinct(scan);
    if (status == SCAN_OK)
        status = check_declarations(scan, binds);
    return status == SCAN_OK && scan->options->strict ? check_strictly(scan, element) : status;
}
