// Runs libxml2's parser over one item, and turns its SAX2 callbacks into events.
#include "read/libxml2/sax.h"

#include "read/libxml2/parse.h"

// The offset of the < that began the markup just read. The last `skipped` bytes, which are the text
// of a comment or instruction and may hold a < themselves, are not searched. Markup in an entity
// counts as standing where the reference does.
static uint64_t markup_start(const Parse *parse, const xmlParserCtxt *context, size_t skipped) {
    if (context != parse->invocation.context || context->input != parse->invocation.bytes)
        return parse_offset(parse);
    Str recent = feed_text(&parse->feed, parse->feed.kept, parse_offset(parse));
    recent.length -= recent.length > skipped ? skipped : recent.length;
    return parse->feed.kept + last_less_than(recent);
}

static void start_element(void *context, const xmlChar *local, const xmlChar *prefix,
                          const xmlChar *uri, int namespace_count, const xmlChar **namespaces,
                          int attribute_count, int defaulted_count, const xmlChar **attributes) {
    Parse *parse = parse_of(context);
    StartTag tag = {local,
                    prefix,
                    uri,
                    (size_t)namespace_count,
                    namespaces,
                    (size_t)attribute_count,
                    (size_t)defaulted_count,
                    attributes};
    if (parse_is_live(parse))
        parse_start_tag(parse, context, &tag, markup_start(parse, context, 0));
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
        parse_complete_item(parse, context);
}

static void characters(void *context, const xmlChar *text, int length) {
    Parse *parse = parse_of(context);
    if (parse_is_live(parse))
        parse_add_text(parse, (Str){(const char *)text, (size_t)length});
}

// A comment has a NULL target. Those in a DTD are no nodes.
static void add_comment_or_instruction(xmlParserCtxt *context, const xmlChar *target, Str text) {
    Parse *parse = parse_of(context);
    if (!parse_is_live(parse) ||
        !parse_check_no_colon(parse, "a processing instruction", xml_text(target)) ||
        parse->invocation.in_dtd)
        return;
    size_t closing = target != NULL ? strlen("?>") : strlen("-->");
    parse_begin_node(parse, markup_start(parse, context, text.length + closing));
    if (target != NULL)
        batch_add(&parse->batch, EVENT_INSTRUCTION, xml_text(target));
    batch_add(&parse->batch, target != NULL ? EVENT_VALUE : EVENT_COMMENT, text);
    parse_end_markup(parse);
    if (parse->invocation.kind == ITEM_MISC)
        parse_complete_item(parse, context);
}

static void comment(void *context, const xmlChar *text) {
    add_comment_or_instruction(context, NULL, xml_text(text));
}

static void instruction(void *context, const xmlChar *target, const xmlChar *text) {
    add_comment_or_instruction(context, target, xml_text(text));
}

static int parser_options(const Parse *parse) {
    int flags = XML_PARSE_NOENT | XML_PARSE_HUGE | XML_PARSE_NONET | XML_PARSE_IGNORE_ENC;
    if (parse->sources.files.text.data != NULL)
        return flags | XML_PARSE_DTDLOAD;
#if LIBXML_VERSION >= 21300
    flags |= XML_PARSE_NO_XXE;
#endif
    return flags;
}

// The declaration keeps libxml2 from guessing an encoding. With --dtd, a document that has no
// DOCTYPE is given one, so that libxml2 asks for an external subset; and none is called standalone,
// since libxml2 would then not look for entities there.
static Str preamble_for(const Parse *parse, bool has_doctype) {
    const Invocation *invocation = &parse->invocation;
    if (parse->sources.files.text.data != NULL && invocation->kind != ITEM_MISC && !has_doctype)
        return STR("<?xml version='1.0'?><!DOCTYPE d SYSTEM 'd'>");
    if (invocation->standalone && parse->reading->options->dtd_count == 0)
        return STR("<?xml version='1.0' standalone='yes'?>");
    return STR("<?xml version='1.0'?>");
}

static void run_parser(void *argument) {
    Parse *parse = argument;
    const Libxml2 *api = parse->api;
    xmlSAXHandler handler = {.initialized = XML_SAX2_MAGIC,
                             .startElementNs = start_element,
                             .endElementNs = end_element,
                             .characters = characters,
                             .ignorableWhitespace = characters,
                             .comment = comment,
                             .processingInstruction = instruction,
                             .startDocument = api->xmlSAX2StartDocument};
    declarations_install(&handler);
    api->xmlSetStructuredErrorFunc(parse, parse_take_report);
    xmlParserCtxt *context = api->xmlCreateIOParserCtxt(&handler, NULL, parse_supply, NULL, parse,
                                                        XML_CHAR_ENCODING_NONE);
    if (context == NULL)
        return;
    context->_private = parse;
    api->xmlCtxtUseOptions(context, parser_options(parse));
#if LIBXML_VERSION >= 21200
    api->xmlCtxtSetMaxAmplification(context, 1U << 20); // parse_charge sets the limit
#endif
    if (context->input != NULL && parse_is_live(parse)) {
        parse->invocation.context = context;
        parse->invocation.bytes = context->input;
        // Some of its messages name lines.
        context->input->line = (int)(parse->feed.position.line & INT32_MAX);
        api->xmlParseDocument(context);
        if (parse_is_live(parse))
            parse_fail_unexplained(parse);
    }
    parse->invocation.bytes = NULL;
    xmlDoc *entities = context->myDoc; // a document with no node but its DTD
    api->xmlFreeParserCtxt(context);
    api->xmlFreeDoc(entities);
}

bool parse_item(Parse *parse, ItemKind kind, uint64_t offset, bool standalone) {
    Invocation *invocation = &parse->invocation;
    *invocation =
        (Invocation){.kind = kind, .standalone = standalone, .start = offset, .served = offset};
    feed_position(&parse->feed, offset);
    bool has_doctype =
        kind != ITEM_MISC && str_starts_with(parse_peek(parse, offset, 2), STR("<!"));
    invocation->preamble = preamble_for(parse, has_doctype);
    invocation->preamble_length = invocation->preamble.length;
    dtd_release(parse->dtd);
    parse->dtd = NULL;
    arena_clear(&parse->system_ids);
    if (!libxml2_run_guarded(run_parser, parse, &parse->out_of_memory))
        return parse_fail_for_memory(parse);
    return !parse->over && (invocation->complete || parse_fail_unexplained(parse));
}
