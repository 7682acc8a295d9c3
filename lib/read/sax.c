// Turns libxml2's SAX2 callbacks into events, and its reports into errors.
#include "read/sax_parse.h"

#include "read/scope.h"

// SAX2 gives each attribute as this many pointers.
enum { LOCAL_NAME, PREFIX, URI, VALUE_START, VALUE_END, ATTRIBUTE_FIELDS };

static bool in_entity(const Parse *parse, const xmlParserCtxt *context) {
    return context != parse->piece.context || context->input != parse->piece.bytes;
}

static void complete_piece(Parse *parse, xmlParserCtxt *context, uint64_t end) {
    parse->piece.complete = true;
    parse->piece.end = end;
    parse->api->xmlStopParser(context);
}

// What has been read since the last node began.
static Str recent_text(const Parse *parse) {
    return feed_text(&parse->feed, parse->feed.kept, parse_offset(parse));
}

// The offset of the last `<` that is more than `skipped` bytes back.
static uint64_t markup_start(const Parse *parse, const xmlParserCtxt *context, size_t skipped) {
    if (in_entity(parse, context))
        return parse_offset(parse);
    Str recent = recent_text(parse);
    const char *start =
        recent.length > skipped ? memrchr(recent.data, '<', recent.length - skipped) : NULL;
    return parse->feed.kept + (start != NULL ? (uint64_t)(start - recent.data) : 0);
}

// Joins a name again as it was written, at the end of `out`.
static void add_written_name(Buffer *out, const xmlChar *prefix, const xmlChar *local) {
    buffer_add(out, xml_text(prefix));
    if (prefix != NULL && local != NULL)
        buffer_add_char(out, ':');
    buffer_add(out, xml_text(local));
}

// The scratch buffer begins with the element's name, `name_length` bytes long.
static void add_attribute(Parse *parse, size_t name_length, const xmlChar *prefix,
                          const xmlChar *local, Str value) {
    parse->scratch.length = name_length;
    add_written_name(&parse->scratch, prefix, local);
    Str names = buffer_text(&parse->scratch), name = str_after(names, name_length);
    bool is_id =
        declarations_has_id(&parse->piece.declarations, (Str){names.data, name_length}, name);
    batch_add(&parse->batch, is_id ? EVENT_ID_ATTRIBUTE : EVENT_ATTRIBUTE, name);
    batch_add(&parse->batch, EVENT_VALUE, value);
    parse->batch.texts.failed |= parse->scratch.failed;
}

static Str attribute_value(const xmlChar **attribute) {
    return str_between((const char *)attribute[VALUE_START], (const char *)attribute[VALUE_END]);
}

// libxml2 checks the declarations written in a tag, but not those that a DTD supplies.
static bool check_namespaces(Parse *parse, size_t count, const xmlChar **namespaces) {
    if (!parse->piece.declarations.has_default_namespaces)
        return true;
    for (size_t i = 0; i < count; i++) {
        Str prefix = xml_text(namespaces[2 * i]), uri = xml_text(namespaces[2 * i + 1]);
        const char *problem = declaration_fault(prefix, uri);
        if (problem != NULL)
            return parse_fail(parse, parse_offset(parse), "%s", problem);
        if (!parse_charge(parse, prefix.length + uri.length))
            return false;
    }
    return true;
}

static bool charge_defaults(Parse *parse, size_t count, const xmlChar **attributes) {
    uint64_t bytes = 0;
    for (; count > 0; count--, attributes += ATTRIBUTE_FIELDS)
        bytes += xml_text(attributes[LOCAL_NAME]).length + attribute_value(attributes).length;
    return bytes == 0 || parse_charge(parse, bytes);
}

static void start_element(void *context, const xmlChar *local, const xmlChar *prefix,
                          const xmlChar *uri, int namespace_count, const xmlChar **namespaces,
                          int attribute_count, int defaulted_count, const xmlChar **attributes) {
    (void)uri;
    Parse *parse = parse_of(context);
    size_t written = (size_t)(attribute_count - defaulted_count);
    if (!parse_is_live(parse) || !check_namespaces(parse, (size_t)namespace_count, namespaces) ||
        (defaulted_count > 0 && !charge_defaults(parse, (size_t)defaulted_count,
                                                 attributes + ATTRIBUTE_FIELDS * written)) ||
        !parse_open_element(parse, markup_start(parse, context, 0)))
        return;
    parse->scratch.length = 0;
    add_written_name(&parse->scratch, prefix, local);
    size_t name_length = parse->scratch.length;
    batch_add(&parse->batch, EVENT_START, buffer_text(&parse->scratch));
    parse->batch.texts.failed |= parse->scratch.failed;
    for (int i = 0; i < namespace_count; i++, namespaces += 2)
        if (!str_equal(xml_text(namespaces[0]), STR("xml")))
            add_attribute(parse, name_length, (const xmlChar *)"xmlns", namespaces[0],
                          xml_text(namespaces[1]));
    for (int i = 0; i < attribute_count; i++, attributes += ATTRIBUTE_FIELDS)
        add_attribute(parse, name_length, attributes[PREFIX], attributes[LOCAL_NAME],
                      attribute_value(attributes));
    parse_end_markup(parse);
}

static void end_element(void *context, const xmlChar *local, const xmlChar *prefix,
                        const xmlChar *uri) {
    (void)local, (void)prefix, (void)uri;
    Parse *parse = parse_of(context);
    if (!parse_is_live(parse))
        return;
    parse_close_element(parse);
    parse_end_markup(parse);
    if (parse->depth == 0)
        complete_piece(parse, context, parse_offset(parse));
}

static void characters(void *context, const xmlChar *text, int length) {
    Parse *parse = parse_of(context);
    if (parse_is_live(parse))
        parse_add_text(parse, (Str){(const char *)text, (size_t)length});
}

// A comment has no target.
static void add_misc(xmlParserCtxt *context, const xmlChar *target, Str text) {
    Parse *parse = parse_of(context);
    if (!parse_is_live(parse) || context->inSubset != 0)
        return;
    size_t closing = target != NULL ? strlen("?>") : strlen("-->");
    uint64_t end = parse_offset(parse);
    parse_begin_node(parse, markup_start(parse, context, text.length + closing));
    if (target != NULL)
        batch_add(&parse->batch, EVENT_INSTRUCTION, xml_text(target));
    batch_add(&parse->batch, target != NULL ? EVENT_VALUE : EVENT_COMMENT, text);
    parse_end_markup(parse);
    if (parse->piece.ends_at_misc)
        complete_piece(parse, context, end);
}

static void comment(void *context, const xmlChar *text) {
    add_misc(context, NULL, xml_text(text));
}

static void instruction(void *context, const xmlChar *target, const xmlChar *text) {
    add_misc(context, target, xml_text(text));
}

static bool is_tolerated(const Parse *parse, const xmlError *reported) {
    switch (reported->code) {
    case XML_WAR_NS_URI:
    case XML_WAR_NS_URI_RELATIVE:
    case XML_ERR_INVALID_URI:
        return true;
    case XML_WAR_UNDECLARED_ENTITY:
        return parse->piece.declarations.sought_parameter;
    case XML_NS_ERR_XML_NAMESPACE:
    case XML_ERR_NO_MEMORY:
        return false;
    default:
        if (reported->domain == XML_FROM_NAMESPACE && reported->level == XML_ERR_ERROR)
            return !parse->reading->options->strict;
        return reported->level != XML_ERR_FATAL;
    }
}

static const char *recover_note(const Parse *parse) {
    return parse->reading->options->recover
               ? "; --recover cannot mend a document that libxml2 reads"
               : "";
}

// The first line of libxml2's message, less the name of its function.
static Str cause_of(const xmlError *reported) {
    if (reported->code == XML_ERR_ENTITYREF_SEMICOL_MISSING ||
        (reported->message != NULL && strstr(reported->message, "EntityRef: no name") != NULL))
        return STR("a bare &; write it as &amp;");
    Str message = str_from(reported->message != NULL ? reported->message : "malformed XML");
    message.length = strcspn(message.data, "\n");
    size_t word = strcspn(message.data, ": ");
    if (str_starts_with(message, STR("xmlParse")) && word < message.length &&
        message.data[word] == ':')
        message = str_after(message, word + 1);
    return str_clip(str_trim(message), 300);
}

static void report_error(void *context, ReportedError *reported) {
    enum { LONGEST_KEYWORD = 10 };
    Parse *parse = context;
    if (!parse_is_live(parse) || is_tolerated(parse, reported))
        return;
    uint64_t offset = parse_offset(parse);
    Str cause = cause_of(reported);
    const Declarations *declarations = &parse->piece.declarations;
    if (reported->code == XML_ERR_NO_MEMORY)
        parse_fail_for_memory(parse);
    else if ((reported->code == XML_ERR_UNDECLARED_ENTITY ||
              reported->code == XML_WAR_UNDECLARED_ENTITY) &&
             !declarations->sought_parameter && reported->str1 != NULL)
        parse_fail_for_entity(parse, str_from(reported->str1));
    else if (reported->code == XML_ERR_INVALID_CHAR && reported->int1 > 0 && reported->int1 < ' ' &&
             !declarations->in_dtd_file)
        parse_fail(parse, offset, "XML does not allow the character U+%04X%s",
                   (unsigned)reported->int1, parse_control_note(parse));
    else if (declarations->in_dtd_file)
        parse_fail(parse, offset, "in line %d of %s: %.*s", reported->line,
                   parse->reading->options->dtd, (int)cause.length, cause.data);
    else if (parse->feed.fault.failed && offset + LONGEST_KEYWORD > feed_end(&parse->feed))
        parse_fail_at_feed_end(parse);
    else
        parse_fail(parse, offset, "%.*s%s", (int)cause.length, cause.data, recover_note(parse));
}

static int parser_options(const ReadOptions *options) {
    int flags = XML_PARSE_NOENT | XML_PARSE_HUGE | XML_PARSE_NONET | XML_PARSE_IGNORE_ENC;
    if (options->dtd != NULL)
        return flags | XML_PARSE_DTDLOAD;
#if LIBXML_VERSION >= 21300
    flags |= XML_PARSE_NO_XXE;
#endif
    return flags;
}

// The declaration keeps libxml2 from guessing an encoding. A root that has no DOCTYPE gets one, to
// hang --dtd on.
static Str preamble_for(const Parse *parse, Str head, bool standalone) {
    if (parse->reading->options->dtd != NULL && !parse->piece.ends_at_misc &&
        !str_starts_with(head, STR("<!")))
        return STR("<?xml version='1.0'?><!DOCTYPE d SYSTEM 'd'>");
    return standalone ? STR("<?xml version='1.0' standalone='yes'?>")
                      : STR("<?xml version='1.0'?>");
}

static void run_parser(Parse *parse) {
    const Libxml2 *api = parse->api;
    xmlSAXHandler handler = {.initialized = XML_SAX2_MAGIC,
                             .startElementNs = start_element,
                             .endElementNs = end_element,
                             .characters = characters,
                             .ignorableWhitespace = characters,
                             .comment = comment,
                             .processingInstruction = instruction,
                             .startDocument = api->xmlSAX2StartDocument,
                             .internalSubset = api->xmlSAX2InternalSubset};
    declarations_install(&handler, parse->reading->options);
    api->xmlSetStructuredErrorFunc(parse, report_error);
    xmlParserCtxt *context = api->xmlCreateIOParserCtxt(&handler, NULL, parse_supply, NULL, parse,
                                                        XML_CHAR_ENCODING_NONE);
    if (context == NULL)
        return;
    context->_private = parse;
    api->xmlCtxtUseOptions(context, parser_options(parse->reading->options));
#if LIBXML_VERSION >= 21200
    api->xmlCtxtSetMaxAmplification(context, 1U << 20); // parse_charge sets the limit
#endif
    if (context->input != NULL && parse_is_live(parse)) {
        parse->piece.context = context;
        parse->piece.bytes = context->input;
        // Some of its messages name lines.
        context->input->line = (int)(parse->feed.position.line & INT32_MAX);
        api->xmlParseDocument(context);
    }
    parse->piece.bytes = NULL;
    xmlDoc *declarations = context->myDoc;
    api->xmlFreeParserCtxt(context);
    api->xmlFreeDoc(declarations);
}

bool parse_piece(Parse *parse, uint64_t offset, bool standalone) {
    Piece *piece = &parse->piece;
    feed_position(&parse->feed, offset);
    Str head = parse_peek(parse, offset, 3);
    *piece = (Piece){.start = offset,
                     .served = offset,
                     .ends_at_misc =
                         str_starts_with(head, STR("<?")) || str_starts_with(head, STR("<!-"))};
    piece->preamble = preamble_for(parse, head, standalone);
    piece->preamble_length = piece->preamble.length;
    parse_run_guarded(parse, run_parser);
    declarations_free(&piece->declarations);
    // Only a failed allocation stops libxml2 without a word.
    return !parse->over && (piece->complete || parse_fail_for_memory(parse));
}

bool sax_read_document(const Reading *reading, bool standalone, Position *position) {
    Parse parse;
    Error cause = {0};
    if (parse_begin(&parse, reading, *position) && parse_piece(&parse, 0, standalone) &&
        !feed_put_back(&parse.feed, parse.piece.end, &cause))
        parse_fail_with(&parse, &cause);
    *position = parse.feed.position;
    return parse_finish(&parse);
}
