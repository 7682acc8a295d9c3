// The events of a start tag, and the checks of its names that libxml2 cannot be left to make. It
// only warns of a breach of Namespaces in XML, at most 100 times from 2.12; and from 2.13 it lets
// an attribute appear twice if its prefix is not declared.
#include "read/libxml2/parse.h"

#include "xml/scope.h"

// SAX2 gives each attribute as this many pointers. Equal names and URIs have equal pointers.
enum { LOCAL_NAME, PREFIX, URI, VALUE_START, VALUE_END, ATTRIBUTE_FIELDS };

// The space in Parse.attribute_names of the prefixes that a tag declares. An attribute's space is
// the address of its prefix or URI.
enum { DECLARED_PREFIXES };

typedef struct {
    Parse *parse;
    const StartTag *tag;
    uint64_t offset;            // for messages
    const DtdElement *declared; // or NULL
} Tag;

// The name as it was written. It lasts until the next call.
static Str written_name(Parse *parse, const xmlChar *prefix, const xmlChar *local) {
    if (prefix == NULL || local == NULL)
        return xml_text(prefix != NULL ? prefix : local);
    parse->scratch.length = 0;
    buffer_add(&parse->scratch, xml_text(prefix));
    buffer_add_char(&parse->scratch, ':');
    buffer_add(&parse->scratch, xml_text(local));
    parse->batch.texts.failed |= parse->scratch.failed;
    return buffer_text(&parse->scratch);
}

static bool has_colon(Str name) {
    return memchr(name.data, ':', name.length) != NULL;
}

bool parse_check_no_colon(Parse *parse, const char *what, Str name) {
    return !parse->reading->options->strict || !has_colon(name) ||
           parse_fail(parse, parse_offset(parse), "the name of %s cannot have a colon: %.*s", what,
                      STR_SHOWN(name));
}

static bool check_qualified_name(const Tag *tag, const xmlChar *prefix, const xmlChar *local,
                                 bool is_bound) {
    Parse *parse = tag->parse;
    bool is_valid = !has_colon(xml_text(local));
    if (!parse->reading->options->strict || (is_valid && (prefix == NULL || is_bound)))
        return true;
    Str name = written_name(parse, prefix, local);
    if (!is_valid)
        return parse_fail(parse, tag->offset, "%.*s is not a valid qualified name",
                          STR_SHOWN(name));
    return parse_fail(parse, tag->offset, "the prefix of %.*s is not declared", STR_SHOWN(name));
}

// Sets *is_new unless the tag has had this name already.
static bool note_name(Parse *parse, uint64_t space, Str name, bool *is_new) {
    size_t known = parse->attribute_names.keys.count;
    uint32_t id = intern(&parse->attribute_names, space, name);
    *is_new = id == known;
    return id != NOT_INTERNED || parse_fail_for_memory(parse);
}

// The tag's text so far. libxml2 still has it, since attribute values point into it.
static Str source_of_tag(const xmlParserCtxt *context) {
    Str read = str_between((const char *)context->input->base, (const char *)context->input->cur);
    return str_after(read, last_less_than(read));
}

// Takes the next name="value" from the text of a well-formed tag.
static bool next_written_attribute(Str *source, Str *name, Str *value) {
    const char *end = source->data + source->length;
    const char *equals = memchr(source->data, '=', source->length);
    if (equals == NULL)
        return false;
    Str before = str_trim(str_between(source->data, equals));
    size_t start = before.length;
    while (start > 0 && !is_space(before.data[start - 1]))
        start--;
    const char *quote = str_trim(str_between(equals + 1, end)).data;
    const char *close = quote < end ? memchr(quote + 1, *quote, (size_t)(end - quote - 1)) : NULL;
    if (close == NULL)
        return false;
    *name = str_after(before, start);
    *value = str_between(quote + 1, close);
    *source = str_between(close + 1, end);
    return true;
}

static void add_attribute(const Tag *tag, Str name, Str value) {
    const DtdAttribute *declared = dtd_attribute(tag->declared, name);
    bool is_id = declared != NULL && declared->is_id;
    batch_add(&tag->parse->batch, is_id ? EVENT_ID_ATTRIBUTE : EVENT_ATTRIBUTE, name);
    batch_add(&tag->parse->batch, EVENT_VALUE, value);
}

static bool add_listed_declaration(const Tag *tag, size_t index) {
    static const xmlChar xmlns[] = "xmlns";
    const xmlChar **entry = tag->tag->namespaces + 2 * index;
    if (!check_qualified_name(tag, xmlns, entry[0], true))
        return false;
    add_attribute(tag, written_name(tag->parse, xmlns, entry[0]), xml_text(entry[1]));
    return true;
}

static Str value_of(const xmlChar **attribute) {
    return str_between((const char *)attribute[VALUE_START], (const char *)attribute[VALUE_END]);
}

// libxml2 leaves a forbidden declaration, such as xmlns:p="", out of its list, so this holds the
// list against the tag's text. One whose prefix is no name, such as xmlns:1, is among the
// attributes instead. What a DTD supplies is left out.
static bool add_written_declarations(const Tag *tag, Str source) {
    const StartTag *start = tag->tag;
    size_t declarations = 0, attributes = 0; // of libxml2's that have been met in the text
    for (Str name, value, prefix; next_written_attribute(&source, &name, &value);) {
        if (!name_declares(name, &prefix)) {
            attributes++;
            continue;
        }
        const xmlChar **next = attributes < start->attribute_count
                                   ? start->attributes + ATTRIBUTE_FIELDS * attributes
                                   : NULL;
        bool is_attribute = next != NULL && str_equal(name, written_name(tag->parse, next[PREFIX],
                                                                         next[LOCAL_NAME]));
        bool is_listed = declarations < start->namespace_count &&
                         str_equal(prefix, xml_text(start->namespaces[2 * declarations]));
        bool is_dropped = str_equal(prefix, STR("xml")), is_new;
        if (is_attribute)
            value = value_of(next);
        bool is_decoded = is_attribute || memchr(value.data, '&', value.length) == NULL;
        const char *fault = is_decoded ? declaration_fault(prefix, value) : NULL;
        if (fault == NULL && !is_dropped && !is_listed && !is_attribute)
            fault = "the namespace is empty or reserved";
        if (fault != NULL)
            return parse_fail(tag->parse, tag->offset, "%.*s: %s", STR_SHOWN(name), fault);
        if (!note_name(tag->parse, DECLARED_PREFIXES, prefix, &is_new))
            return false;
        if (is_attribute) {
            add_attribute(tag, name, value);
            attributes++;
        } else if (!is_dropped && !add_listed_declaration(tag, declarations++)) {
            return false;
        }
    }
    return true;
}

// These come from the tables, since libxml2 2.9 leaves out one whose URI is in scope already, and
// no version checks them.
static bool add_default_declarations(const Tag *tag) {
    Parse *parse = tag->parse;
    for (size_t i = 0; tag->declared != NULL && i < tag->declared->default_count; i++) {
        Str name = tag->declared->attributes[i].name, prefix;
        Str uri = tag->declared->attributes[i].default_value;
        if (!name_declares(name, &prefix) ||
            intern_find(&parse->attribute_names, DECLARED_PREFIXES, prefix) != NOT_INTERNED)
            continue;
        const char *fault = declaration_fault(prefix, uri);
        if (fault != NULL)
            return parse_fail(parse, tag->offset, "%.*s: %s", STR_SHOWN(name), fault);
        if (!parse_charge(parse, default_cost(name, uri)))
            return false;
        if (!str_equal(prefix, STR("xml")))
            add_attribute(tag, name, uri);
    }
    return true;
}

static bool add_declarations(const Tag *tag, xmlParserCtxt *context) {
    // libxml2 clears this flag at any breach, whether or not it reports it.
    bool in_doubt = !context->nsWellFormed || tag->declared != NULL;
    context->nsWellFormed = 1;
    if (in_doubt && !add_written_declarations(tag, source_of_tag(context)))
        return false;
    for (size_t i = 0; !in_doubt && i < tag->tag->namespace_count; i++)
        if (!add_listed_declaration(tag, i))
            return false;
    return add_default_declarations(tag);
}

// Sets *repeats if an earlier attribute has the same prefix and local name; or, if strict, the same
// URI and local name. libxml2 does find repeated names that have no prefix.
static bool find_repetition(Parse *parse, const xmlChar **attribute, bool *repeats) {
    const xmlChar *space = attribute[parse->reading->options->strict ? URI : PREFIX];
    bool is_new = true;
    bool noted = attribute[PREFIX] == NULL ||
                 note_name(parse, (uintptr_t)space, xml_text(attribute[LOCAL_NAME]), &is_new);
    *repeats = !is_new;
    return noted;
}

static bool add_attributes(const Tag *tag) {
    Parse *parse = tag->parse;
    size_t count = tag->tag->attribute_count, written_count = count - tag->tag->defaulted_count;
    for (size_t i = 0; i < count; i++) {
        const xmlChar **attribute = tag->tag->attributes + ATTRIBUTE_FIELDS * i;
        bool is_default = i >= written_count, repeats = false;
        if (!check_qualified_name(tag, attribute[PREFIX], attribute[LOCAL_NAME],
                                  attribute[URI] != NULL) ||
            (count > 1 && !find_repetition(parse, attribute, &repeats)))
            return false;
        // From 2.13 a written attribute whose prefix is not declared fails to hide its default.
        if (repeats && is_default && attribute[URI] == NULL)
            continue;
        Str name = written_name(parse, attribute[PREFIX], attribute[LOCAL_NAME]);
        Str value = value_of(attribute), prefix;
        if (repeats)
            return parse_fail(parse, tag->offset, "the attribute %.*s appears twice in one tag",
                              STR_SHOWN(name));
        if (name_declares(name, &prefix)) // it has been added with the declarations
            continue;
        if (is_default && !parse_charge(parse, default_cost(name, value)))
            return false;
        add_attribute(tag, name, value);
    }
    return true;
}

void parse_start_tag(Parse *parse, xmlParserCtxt *context, const StartTag *start, uint64_t offset) {
    Tag tag = {parse, start, offset, NULL};
    if (!check_qualified_name(&tag, start->prefix, start->local, start->uri != NULL) ||
        !parse_open_element(parse, offset))
        return;
    Str name = written_name(parse, start->prefix, start->local);
    tag.declared = dtd_element(parse->dtd, name);
    parse->unfinished_tag = batch_mark(&parse->batch);
    parse->in_tag = true;
    batch_add(&parse->batch, EVENT_START, name);
    intern_clear(&parse->attribute_names);
    if (!add_declarations(&tag, context) || !add_attributes(&tag))
        return;
    parse->in_tag = false;
    parse_end_markup(parse);
}
