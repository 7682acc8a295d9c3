// What a DTD may do: declare entities, defaults and IDs, within a budget and without opening a
// file.
#include "read/sax_parse.h"

#include "base/utf8.h"
#include "read/dtd_file.h"
#include "read/entities.h"
#include "read/open.h"

#include <stdio.h>

enum { FREE_EXPANSION = 10 * 1000 * 1000, EXPANSION_FACTOR = 5, MAX_ENTITY_DEPTH = 500 };
enum { GENERAL, PARAMETER }; // the spaces of Declarations.externals

static uint64_t budget_left(const Parse *parse) {
    const ReadReport *report = parse->reading->report;
    uint64_t size = report->bytes + parse->feed.bytes_read, on_disk;
    if (input_regular_size(parse->reading->input, &on_disk) && on_disk > size)
        size = on_disk;
    uint64_t limit = FREE_EXPANSION + EXPANSION_FACTOR * size;
    return limit > report->expanded ? limit - report->expanded : 0;
}

static bool can_afford(Parse *parse, uint64_t bytes) {
    return bytes <= budget_left(parse) ||
           parse_fail(parse, parse_offset(parse),
                      "entities and attribute defaults expand past the limit of 10 MB plus five "
                      "times the input");
}

bool parse_charge(Parse *parse, uint64_t bytes) {
    if (!can_afford(parse, bytes))
        return false;
    parse->reading->report->expanded += bytes;
    return true;
}

// What expanding an entity will be charged in all, so that a bomb is refused before it goes off. It
// is too low for a cycle or for want of memory; the charge for each reference is the safeguard.
static uint64_t whole_cost(Parse *parse, xmlEntity *entity, unsigned depth) {
    if (entity->_private != NULL)
        return *(uint64_t *)entity->_private;
    if (entity->etype != XML_INTERNAL_GENERAL_ENTITY || depth > MAX_ENTITY_DEPTH)
        return 0;
    uint64_t *cost = ARENA_NEW(&parse->piece.declarations.costs, uint64_t, 1);
    if (cost == NULL)
        return 0;
    entity->_private = cost;
    Str text = xml_text(entity->content);
    uint64_t sum = text.length;
    for (const char *at = text.data; (at = strchr(at, '&')) != NULL && sum < UINT64_MAX / 4;) {
        at++;
        Str name = {at, xml_name_length(str_between(at, text.data + text.length), true)};
        const char *key = arena_copy(&parse->piece.declarations.costs, name);
        xmlEntity *inner =
            key != NULL ? parse->api->xmlGetDocEntity(entity->doc, (const xmlChar *)key) : NULL;
        if (inner != NULL)
            sum += whole_cost(parse, inner, depth + 1);
    }
    return *cost = sum < UINT64_MAX / 4 ? sum : UINT64_MAX / 4;
}

static bool is_external(const Declarations *declarations, uint64_t space, Str name) {
    return declarations->externals.keys.count > 0 &&
           intern_find(&declarations->externals, space, name) != NOT_INTERNED;
}

bool parse_fail_for_entity(Parse *parse, Str name) {
    const Declarations *declarations = &parse->piece.declarations;
    uint64_t offset = parse_offset(parse);
    offset -= offset - parse->feed.kept >= name.length + 2 ? name.length + 2 : 0;
    if (is_external(declarations, GENERAL, name))
        return parse_fail(parse, offset, "&%.*s; is an external entity, and those are never read",
                          STR_SHOWN(name));
    if (declarations->unread.data != NULL)
        return parse_fail(parse, offset,
                          "unknown entity &%.*s;: the external entity %%%.*s; is never read; name "
                          "the file that declares it with --dtd",
                          STR_SHOWN(name), STR_SHOWN(declarations->unread));
    return parse_fail(parse, offset,
                      "unknown entity &%.*s;: name the file that declares it with --dtd",
                      STR_SHOWN(name));
}

static xmlEntity *declare_html_entity(Parse *parse, const xmlChar *name) {
    const Libxml2 *api = parse->api;
    xmlParserCtxt *context = parse->piece.context;
    Str text = html_entity(xml_text(name));
    if (text.data == NULL)
        return NULL;
    char references[32];
    size_t length = 0;
    for (uint32_t code; text.length > 0;) {
        text = str_after(text, utf8_decode(text, &code));
        length += (size_t)snprintf(references + length, sizeof references - length, "&#%u;", code);
    }
    if (context->myDoc->intSubset == NULL)
        api->xmlSAX2InternalSubset(context, name, NULL, NULL);
    xmlEntity *entity = api->xmlAddDocEntity(context->myDoc, name, XML_INTERNAL_GENERAL_ENTITY,
                                             NULL, NULL, (const xmlChar *)references);
    if (entity == NULL || entity->content == NULL)
        parse_fail_for_memory(parse);
    return entity;
}

// libxml2 looks an entity up once as it is declared, which is no reference to it.
static bool is_reference(Declarations *declarations, const xmlEntity *entity) {
    bool is_declaration = entity != NULL && entity == declarations->just_declared;
    declarations->just_declared = NULL;
    return !is_declaration;
}

// libxml2 falls back on its own table after a NULL, unless it has been stopped.
static xmlEntity *unless_over(Parse *parse, xmlParserCtxt *context, xmlEntity *entity) {
    if (parse_is_live(parse))
        return entity;
    parse->api->xmlStopParser(context);
    return NULL;
}

// Before 2.13 each reference in content costs a new parser, unless the entity is predefined. So one
// that is only text is passed off as that.
static xmlEntity *as_cheap_as_possible(Declarations *declarations, const xmlParserCtxt *context,
                                       xmlEntity *entity) {
#if LIBXML_VERSION < 21300
    if (entity != NULL && entity->length > 0 && context->instate == XML_PARSER_CONTENT &&
        strpbrk((const char *)entity->content, "<&]") == NULL) {
        declarations->stand_in = *entity;
        declarations->stand_in.etype = XML_INTERNAL_PREDEFINED_ENTITY;
        return &declarations->stand_in;
    }
#endif
    (void)declarations, (void)context;
    return entity;
}

static xmlEntity *get_entity(void *context, const xmlChar *name) {
    Parse *parse = parse_of(context);
    Declarations *declarations = &parse->piece.declarations;
    const xmlDoc *document = parse->piece.context->myDoc;
    if (!parse_is_live(parse) || document == NULL)
        return unless_over(parse, context, NULL);
    declarations->sought_parameter = false;
    xmlEntity *entity = parse->api->xmlGetDocEntity(document, name);
    if (!is_reference(declarations, entity))
        return entity;
    if (entity == NULL && !parse->reading->options->strict)
        entity = declare_html_entity(parse, name);
    if (is_external(declarations, GENERAL, xml_text(name)))
        parse_fail_for_entity(parse, xml_text(name));
    else if (entity != NULL && can_afford(parse, whole_cost(parse, entity, 0)))
        parse_charge(parse, (uint64_t)entity->length);
    return as_cheap_as_possible(declarations, context, unless_over(parse, context, entity));
}

// An external one is passed over as the external subset is: what it would have declared is unknown.
static xmlEntity *get_parameter_entity(void *context, const xmlChar *name) {
    Parse *parse = parse_of(context);
    Declarations *declarations = &parse->piece.declarations;
    if (!parse_is_live(parse))
        return unless_over(parse, context, NULL);
    declarations->sought_parameter = true;
    xmlEntity *entity = parse->api->xmlGetParameterEntity(parse->piece.context->myDoc, name);
    if (!is_reference(declarations, entity) || entity == NULL)
        return entity;
    if (declarations->unread.data == NULL && is_external(declarations, PARAMETER, xml_text(name)))
        declarations->unread = xml_text(entity->name);
    parse_charge(parse, (uint64_t)entity->length);
    return unless_over(parse, context, entity);
}

static xmlEntity *find_entity(const Parse *parse, bool is_parameter, const xmlChar *name) {
    xmlDoc *document = parse->piece.context->myDoc;
    return is_parameter ? parse->api->xmlGetParameterEntity(document, name)
                        : parse->api->xmlGetDocEntity(document, name);
}

// An external entity is entered as an empty internal one, so that libxml2 has nothing to load.
static void declare_entity(void *context, const xmlChar *name, int type, const xmlChar *public_id,
                           const xmlChar *system_id, xmlChar *content) {
    (void)public_id, (void)system_id;
    Parse *parse = parse_of(context);
    Declarations *declarations = &parse->piece.declarations;
    if (!parse_is_live(parse))
        return;
    bool is_parameter =
        type == XML_INTERNAL_PARAMETER_ENTITY || type == XML_EXTERNAL_PARAMETER_ENTITY;
    bool is_internal = type == XML_INTERNAL_PARAMETER_ENTITY || type == XML_INTERNAL_GENERAL_ENTITY;
    xmlEntity *entity = find_entity(parse, is_parameter, name);
    if (entity == NULL) {
        xmlChar nothing[] = "";
        parse->api->xmlSAX2EntityDecl(
            context, name,
            is_parameter ? XML_INTERNAL_PARAMETER_ENTITY : XML_INTERNAL_GENERAL_ENTITY, NULL, NULL,
            is_internal && content != NULL ? content : nothing);
        entity = find_entity(parse, is_parameter, name);
        if (entity == NULL || entity->content == NULL ||
            (!is_internal && intern(&declarations->externals, is_parameter ? PARAMETER : GENERAL,
                                    xml_text(name)) == NOT_INTERNED))
            parse_fail_for_memory(parse);
    }
    declarations->just_declared = is_internal ? entity : NULL;
}

static void declare_unparsed_entity(void *context, const xmlChar *name, const xmlChar *public_id,
                                    const xmlChar *system_id, const xmlChar *notation) {
    (void)notation;
    declare_entity(context, name, XML_EXTERNAL_GENERAL_UNPARSED_ENTITY, public_id, system_id, NULL);
}

// libxml2 leaves this check to its handler.
static void declare_notation(void *context, const xmlChar *name, const xmlChar *public_id,
                             const xmlChar *system_id) {
    Parse *parse = parse_of(context);
    if (parse_is_live(parse) && public_id == NULL && system_id == NULL)
        parse_fail(parse, parse_offset(parse),
                   "the notation %.*s needs a SYSTEM or PUBLIC identifier",
                   STR_SHOWN(xml_text(name)));
}

// The first declaration of an attribute binds.
static void declare_attribute(void *context, const xmlChar *element, const xmlChar *name, int type,
                              int presence, const xmlChar *value, xmlEnumeration *choices) {
    (void)presence;
    Parse *parse = parse_of(context);
    Declarations *declarations = &parse->piece.declarations;
    parse->api->xmlFreeEnumeration(choices);
    if (!parse_is_live(parse))
        return;
    uint32_t owner = intern(&declarations->attributes, 0, xml_text(element));
    size_t known = declarations->attributes.keys.count;
    uint32_t key = intern(&declarations->attributes, (uint64_t)owner + 1, xml_text(name));
    if (owner == NOT_INTERNED || key == NOT_INTERNED ||
        !ARRAY_EXTEND(declarations->is_id, declarations->attributes.keys.count)) {
        parse_fail_for_memory(parse);
    } else if (key >= known) {
        declarations->is_id.items[key] = type == XML_ATTRIBUTE_ID;
        declarations->has_ids |= type == XML_ATTRIBUTE_ID;
        declarations->has_default_namespaces |=
            value != NULL && str_starts_with(xml_text(name), STR("xmlns"));
    }
}

bool declarations_has_id(const Declarations *declarations, Str element, Str attribute) {
    if (!declarations->has_ids)
        return false;
    uint32_t owner = intern_find(&declarations->attributes, 0, element);
    uint32_t key = intern_find(&declarations->attributes, (uint64_t)owner + 1, attribute);
    return key != NOT_INTERNED && declarations->is_id.items[key];
}

// libxml2 calls this only from xmlSAX2ExternalSubset, since no entity is external to it.
static xmlParserInput *supply_dtd_file(void *context, const xmlChar *public_id,
                                       const xmlChar *system_id) {
    (void)public_id, (void)system_id;
    Parse *parse = parse_of(context);
    const Libxml2 *api = parse->api;
    Error cause = {0};
    Str text = dtd_file_text(parse->reading->options, &cause);
    if (cause.failed)
        parse_fail_with(parse, &cause);
    if (text.length == 0)
        return NULL;
    xmlParserInputBuffer *buffer =
        api->xmlParserInputBufferCreateMem(text.data, (int)text.length, XML_CHAR_ENCODING_NONE);
    xmlParserInput *input =
        buffer != NULL ? api->xmlNewIOInputStream(context, buffer, XML_CHAR_ENCODING_NONE) : NULL;
    if (input == NULL)
        parse_fail_for_memory(parse);
#if LIBXML_VERSION < 21300
    if (input == NULL && buffer != NULL)
        api->xmlFreeParserInputBuffer(buffer);
#endif
    return input;
}

static void read_dtd_file(void *context, const xmlChar *name, const xmlChar *public_id,
                          const xmlChar *system_id) {
    (void)public_id, (void)system_id;
    Parse *parse = parse_of(context);
    if (!parse_is_live(parse))
        return;
    parse->piece.declarations.in_dtd_file = true;
    parse->api->xmlSAX2ExternalSubset(context, name, NULL, (const xmlChar *)"dtd");
    parse->piece.declarations.in_dtd_file = false;
}

void declarations_install(xmlSAXHandler *handler, const ReadOptions *options) {
    handler->getEntity = get_entity;
    handler->getParameterEntity = get_parameter_entity;
    handler->entityDecl = declare_entity;
    handler->unparsedEntityDecl = declare_unparsed_entity;
    handler->notationDecl = declare_notation;
    handler->attributeDecl = declare_attribute;
    if (options->dtd != NULL) {
        handler->externalSubset = read_dtd_file;
        handler->resolveEntity = supply_dtd_file;
    }
}

void declarations_free(Declarations *declarations) {
    intern_free(&declarations->attributes);
    intern_free(&declarations->externals);
    free(declarations->is_id.items);
    arena_free(&declarations->costs);
}
