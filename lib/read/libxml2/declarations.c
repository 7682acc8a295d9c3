// libxml2's callbacks for a DTD and for references to its entities.
//
// Each declaration goes into the tables of xml/dtd.h. Entities go into libxml2's own table too,
// from which it expands them, while these callbacks keep the limit on expansion and refuse what is
// unknown or external. No file is ever opened: libxml2 is told that every entity is internal.
#include "read/libxml2/parse.h"

#include "base/utf8.h"
#include "input/open.h"
#include "xml/entities.h"

#include <stdio.h>

static uint64_t limit_on_expansion(const Parse *parse) {
    if (parse->invocation.kind == ITEM_DOCTYPE)
        return parse->sources.fixed_limit;
    uint64_t size = parse->reading->report->bytes + parse_offset(parse), on_disk;
    if (input_regular_size(parse->reading->input, &on_disk) && on_disk > size)
        size = on_disk;
    return expansion_limit(size);
}

static bool can_afford(Parse *parse, uint64_t bytes) {
    return parse->expanded + bytes <= limit_on_expansion(parse) ||
           parse_refuse(parse, parse_offset(parse), EXPANSION_LIMIT_MESSAGE);
}

bool parse_charge(Parse *parse, uint64_t bytes) {
    if (!can_afford(parse, bytes))
        return false;
    parse->expanded += bytes;
    return true;
}

// References

// Within a DTD, libxml2 expands general entities only in defaults.
static ReferencePlace reference_place(const Parse *parse) {
    return parse->invocation.in_dtd ? IN_ATTRIBUTE_VALUE : IN_CONTENT;
}

// A part of the DTD is passed over.
static void note_unread_part(Parse *parse) {
    if (parse->reading->options->only_checks && !parse->invocation.standalone)
        dtd_excuse_unknown(parse->dtd);
}

// libxml2 has just read `&name;`, unless that was inside an entity.
static void fail_for_reference(Parse *parse, Str name) {
    Error cause = {0};
    dtd_fail_for_reference(parse->dtd, name, reference_place(parse), &cause);
    uint64_t offset = parse_offset(parse), length = name.length + strlen("&;");
    parse_fail(parse, offset - parse->feed.kept >= length ? offset - length : offset, "%s",
               cause.message);
}

// Adds it to libxml2's table. NULL if HTML has no such entity.
static xmlEntity *declare_html_entity(Parse *parse, const xmlChar *name) {
    const Libxml2 *api = parse->api;
    xmlParserCtxt *context = parse->invocation.context;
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
        parse_fail_unexplained(parse);
    return entity;
}

// libxml2 also looks an entity up just after its declaration, which is no reference to it.
static bool is_reference(Invocation *invocation, const xmlEntity *entity) {
    bool is_declaration = entity != NULL && entity == invocation->just_declared;
    invocation->just_declared = NULL;
    return !is_declaration;
}

// What a look-up gives libxml2. After a NULL it would try its own table, unless it is stopped.
static xmlEntity *entity_or_stop(Parse *parse, xmlParserCtxt *context, xmlEntity *entity) {
    if (parse_is_live(parse))
        return entity;
    parse->api->xmlStopParser(context);
    return NULL;
}

// Before 2.13 libxml2 makes a new parser for each reference in content, unless the entity is a
// predefined one. So an entity that is only text is passed off as predefined.
static xmlEntity *avoid_new_parser(Invocation *invocation, const xmlParserCtxt *context,
                                   xmlEntity *entity) {
#if LIBXML_VERSION < 21300
    if (entity != NULL && entity->length > 0 && context->instate == XML_PARSER_CONTENT &&
        strpbrk((const char *)entity->content, "<&]") == NULL) {
        invocation->stand_in = *entity;
        invocation->stand_in.etype = XML_INTERNAL_PREDEFINED_ENTITY;
        return &invocation->stand_in;
    }
#endif
    (void)invocation, (void)context;
    return entity;
}

// The nested references are charged as libxml2 meets them. Once the tables are finished they know
// the sum beforehand, so that nothing of too large an expansion is delivered.
static void check_and_charge(Parse *parse, const DtdEntity *declared) {
    switch (declared->kind[reference_place(parse)]) {
    case ENTITY_EXTERNAL:
    case ENTITY_RECURSIVE:
        fail_for_reference(parse, declared->name);
        break;
    case ENTITY_TEXT:
    case ENTITY_MARKUP:
    case ENTITY_FLAWED: // libxml2 will find the flaw
        if (can_afford(parse, declared->cost))
            parse_charge(parse, declared->replacement.length);
        break;
    }
}

// For an unknown entity that is excused. It is not declared, since the DTD may yet do that.
static xmlEntity *stand_in_for(Invocation *invocation, const xmlChar *name) {
    invocation->stand_in = (xmlEntity){.type = XML_ENTITY_DECL,
                                       .etype = XML_INTERNAL_PREDEFINED_ENTITY,
                                       .name = name,
                                       .content = (xmlChar *)"?",
                                       .length = 1};
    return &invocation->stand_in;
}

static xmlEntity *get_entity(void *context, const xmlChar *name) {
    Parse *parse = parse_of(context);
    Invocation *invocation = &parse->invocation;
    if (!parse_is_live(parse) || invocation->context->myDoc == NULL)
        return entity_or_stop(parse, context, NULL);
    xmlEntity *entity = parse->api->xmlGetDocEntity(invocation->context->myDoc, name);
    if (!is_reference(invocation, entity))
        return entity;
    if (entity == NULL && !parse->reading->options->strict)
        entity = declare_html_entity(parse, name);
    const DtdEntity *declared = dtd_entity(parse->dtd, xml_text(name));
    if (invocation->in_dtd && !dtd_note_reference(parse->dtd, xml_text(name)))
        parse_fail_for_memory(parse);
    else if (entity == NULL && declared == NULL && dtd_excuses_unknown(parse->dtd))
        return stand_in_for(invocation, name);
    else if (entity == NULL)
        fail_for_reference(parse, xml_text(name));
    else if (declared != NULL)
        check_and_charge(parse, declared);
    return avoid_new_parser(invocation, context, entity_or_stop(parse, context, entity));
}

// An external one is passed over as the external subset is: what it would have declared is unknown.
static xmlEntity *get_parameter_entity(void *context, const xmlChar *name) {
    Parse *parse = parse_of(context);
    if (!parse_is_live(parse))
        return entity_or_stop(parse, context, NULL);
    parse->has_parameter_entities = true;
    xmlEntity *entity = parse->api->xmlGetParameterEntity(parse->invocation.context->myDoc, name);
    if (!is_reference(&parse->invocation, entity) || entity == NULL)
        return entity;
    const char *system_id = entity->_private;
    if (system_id != NULL)
        note_unread_part(parse);
    if (system_id != NULL && !dtd_note_unread(parse->dtd, xml_text(name), str_from(system_id)))
        parse_fail_for_memory(parse);
    else
        parse_charge(parse, (uint64_t)entity->length);
    return entity_or_stop(parse, context, entity);
}

// Declarations

// An entity's text or a default value, as the DTD wrote it. It lasts until the next call.
static Str declared_text(Parse *parse, const xmlChar *text) {
    if (!parse->sources.hides_controls)
        return xml_text(text);
    parse->scratch.length = 0;
    restore_control_characters(xml_text(text), &parse->scratch);
    return buffer_text(&parse->scratch);
}

// `content` is NULL for an external one.
static bool record_general_entity(Parse *parse, Str name, int type, const xmlChar *system_id,
                                  const xmlChar *content) {
    const Invocation *invocation = &parse->invocation;
    const ReadOptions *options = parse->reading->options;
    bool forbidden = invocation->in_dtd_file && invocation->standalone && options->strict;
    ExternalUse use = type == XML_EXTERNAL_GENERAL_UNPARSED_ENTITY ? EXTERNAL_UNPARSED
                      : options->only_checks && !forbidden         ? EXTERNAL_EXCUSED
                                                                   : EXTERNAL_REFUSED;
    if (content == NULL)
        return dtd_add_external_entity(parse->dtd, name, xml_text(system_id), use);
    return dtd_add_entity(parse->dtd, name, declared_text(parse, content), forbidden) &&
           !parse->scratch.failed;
}

static bool record_parameter_entity(Parse *parse, xmlEntity *entity, const xmlChar *system_id,
                                    const xmlChar *content) {
    parse->has_parameter_entities = true;
    return content != NULL ||
           (entity->_private = arena_copy(&parse->system_ids, xml_text(system_id))) != NULL;
}

static xmlEntity *find_entity(const Parse *parse, bool is_parameter, const xmlChar *name) {
    xmlDoc *document = parse->invocation.context->myDoc;
    return is_parameter ? parse->api->xmlGetParameterEntity(document, name)
                        : parse->api->xmlGetDocEntity(document, name);
}

static void declare_entity(void *context, const xmlChar *name, int type, const xmlChar *public_id,
                           const xmlChar *system_id, xmlChar *content) {
    (void)public_id;
    Parse *parse = parse_of(context);
    if (!parse_is_live(parse) || !parse_check_no_colon(parse, "an entity", xml_text(name)))
        return;
    bool is_parameter =
        type == XML_INTERNAL_PARAMETER_ENTITY || type == XML_EXTERNAL_PARAMETER_ENTITY;
    bool is_internal = type == XML_INTERNAL_PARAMETER_ENTITY || type == XML_INTERNAL_GENERAL_ENTITY;
    xmlChar nothing[] = "";
    content = !is_internal ? NULL : content != NULL ? content : nothing;
    xmlEntity *entity = find_entity(parse, is_parameter, name);
    if (entity == NULL) {
        parse->api->xmlSAX2EntityDecl(context, name,
                                      is_parameter ? XML_INTERNAL_PARAMETER_ENTITY
                                                   : XML_INTERNAL_GENERAL_ENTITY,
                                      NULL, NULL, is_internal ? content : nothing);
        entity = find_entity(parse, is_parameter, name);
        if (entity == NULL || entity->content == NULL)
            parse_fail_unexplained(parse);
        else if (!(is_parameter
                       ? record_parameter_entity(parse, entity, system_id, content)
                       : record_general_entity(parse, xml_text(name), type, system_id, content)))
            parse_fail_for_memory(parse);
    }
    parse->invocation.just_declared = is_internal ? entity : NULL;
}

static void declare_unparsed_entity(void *context, const xmlChar *name, const xmlChar *public_id,
                                    const xmlChar *system_id, const xmlChar *notation) {
    (void)notation;
    declare_entity(context, name, XML_EXTERNAL_GENERAL_UNPARSED_ENTITY, public_id, system_id, NULL);
}

// libxml2 leaves the check for an identifier to its handler.
static void declare_notation(void *context, const xmlChar *name, const xmlChar *public_id,
                             const xmlChar *system_id) {
    Parse *parse = parse_of(context);
    if (parse_is_live(parse) && parse_check_no_colon(parse, "a notation", xml_text(name)) &&
        public_id == NULL && system_id == NULL)
        parse_fail(parse, parse_offset(parse),
                   "the notation %.*s needs a SYSTEM or PUBLIC identifier",
                   STR_SHOWN(xml_text(name)));
}

static void declare_attribute(void *context, const xmlChar *element, const xmlChar *name, int type,
                              int presence, const xmlChar *value, xmlEnumeration *choices) {
    (void)presence;
    Parse *parse = parse_of(context);
    parse->api->xmlFreeEnumeration(choices);
    if (!parse_is_live(parse))
        return;
    DtdAttribute attribute = {.name = xml_text(name),
                              .default_value =
                                  value != NULL ? declared_text(parse, value) : (Str){0},
                              .is_id = type == XML_ATTRIBUTE_ID,
                              .is_tokenized = type != XML_ATTRIBUTE_CDATA};
    if (parse->scratch.failed || !dtd_add_attribute(parse->dtd, xml_text(element), attribute))
        parse_fail_for_memory(parse);
}

// The two subsets

static void begin_dtd(void *context, const xmlChar *name, const xmlChar *public_id,
                      const xmlChar *system_id) {
    Parse *parse = parse_of(context);
    parse->api->xmlSAX2InternalSubset(context, name, public_id, system_id);
    if (!parse_is_live(parse))
        return;
    parse->invocation.in_dtd = true;
    parse->invocation.expanded_before_dtd = parse->expanded;
    if ((parse->dtd = dtd_new(parse->sources.base, parse->reading->options->strict)) == NULL)
        parse_fail_for_memory(parse);
    else if (system_id != NULL && parse->reading->options->dtd_count == 0)
        note_unread_part(parse);
}

// libxml2 calls this only from xmlSAX2ExternalSubset, since no entity is external to it.
static xmlParserInput *supply_dtd_file(void *context, const xmlChar *public_id,
                                       const xmlChar *system_id) {
    (void)public_id, (void)system_id;
    Parse *parse = parse_of(context);
    const Libxml2 *api = parse->api;
    Buffer *text = &parse->scratch;
    text->length = 0;
    buffer_add(text, parse->sources.files.text);
    if (text->failed) {
        parse_fail_for_memory(parse);
        return NULL;
    }
    if (!parse->reading->options->strict)
        join_surrogates(&(LexicalState){0}, text->data, text->length, true);
    xmlParserInputBuffer *copy =
        api->xmlParserInputBufferCreateMem(text->data, (int)text->length, XML_CHAR_ENCODING_NONE);
    xmlParserInput *input =
        copy != NULL ? api->xmlNewIOInputStream(context, copy, XML_CHAR_ENCODING_NONE) : NULL;
    if (input == NULL)
        parse_fail_unexplained(parse);
#if LIBXML_VERSION < 21300
    if (input == NULL && copy != NULL)
        api->xmlFreeParserInputBuffer(copy);
#endif
    return input;
}

// libxml2 asks for the external subset after every DOCTYPE, whether or not that names one.
static void end_dtd(void *context, const xmlChar *name, const xmlChar *public_id,
                    const xmlChar *system_id) {
    (void)public_id, (void)system_id;
    Parse *parse = parse_of(context);
    Invocation *invocation = &parse->invocation;
    if (parse_is_live(parse) && parse->sources.files.text.length > 0) {
        invocation->in_dtd_file = true;
        parse->api->xmlSAX2ExternalSubset(context, name, NULL, (const xmlChar *)"dtd");
        invocation->in_dtd_file = false;
    }
    if (!parse_is_live(parse))
        return;
    invocation->in_dtd = false;
    if (!dtd_finish(parse->dtd, parse->expanded - invocation->expanded_before_dtd))
        parse_fail_for_memory(parse);
    else if (invocation->kind == ITEM_DOCTYPE)
        parse_complete_item(parse, context);
}

void declarations_install(xmlSAXHandler *handler) {
    handler->internalSubset = begin_dtd;
    handler->externalSubset = end_dtd;
    handler->resolveEntity = supply_dtd_file;
    handler->getEntity = get_entity;
    handler->getParameterEntity = get_parameter_entity;
    handler->entityDecl = declare_entity;
    handler->unparsedEntityDecl = declare_unparsed_entity;
    handler->notationDecl = declare_notation;
    handler->attributeDecl = declare_attribute;
}
