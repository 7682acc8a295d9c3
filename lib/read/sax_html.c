// HTML through libxml2's parser, which mends whatever it meets. It has only the SAX1 callbacks, and
// does not always balance them.
#include "read/sax_parse.h"

#include "read/entities.h"
#include "read/scope.h"

#include <strings.h>

// Before 2.14, libxml2 takes these for elements that have content.
static bool is_void_since_html5(Str name) {
    return str_equal(name, STR("source")) || str_equal(name, STR("track")) ||
           str_equal(name, STR("wbr")) || str_equal(name, STR("embed"));
}

// Finds the start of the markup just read, by its opening and the name after that. An element that
// the parser implied has none.
static bool find_markup(const Parse *parse, Str name, uint64_t *offset) {
    Str recent = feed_text(&parse->feed, parse->feed.kept, parse_offset(parse));
    for (size_t length = recent.length; length > 0;) {
        const char *start = memrchr(recent.data, '<', length);
        if (start == NULL)
            break;
        length = (size_t)(start - recent.data);
        if (recent.length - length > name.length &&
            strncasecmp(start + 1, name.data, name.length) == 0) {
            *offset = parse->feed.kept + length;
            return true;
        }
    }
    return false;
}

static void add_attribute(Parse *parse, Str name, Str value) {
    Str prefix;
    if (name_declares(name, &prefix) &&
        (declaration_fault(prefix, value) != NULL || str_equal(prefix, STR("xml"))))
        return;
    batch_add(&parse->batch, str_equal(name, STR("id")) ? EVENT_ID_ATTRIBUTE : EVENT_ATTRIBUTE,
              name);
    batch_add(&parse->batch, EVENT_VALUE, value);
}

static void start_element(void *context, const xmlChar *name, const xmlChar **attributes) {
    Parse *parse = parse_of(context);
    uint64_t start = parse->markup_end;
    if (!parse_is_live(parse))
        return;
    bool is_written = find_markup(parse, xml_text(name), &start);
    if (!parse_open_element(parse, is_written ? start : parse->feed.kept))
        return;
    batch_add(&parse->batch, EVENT_START, xml_text(name));
    for (; attributes != NULL && attributes[0] != NULL; attributes += 2)
        add_attribute(parse, xml_text(attributes[0]), xml_text(attributes[1]));
    if (is_void_since_html5(xml_text(name)))
        parse_close_element(parse);
    parse_end_markup(parse);
    if (is_written)
        feed_keep_from(&parse->feed, parse->markup_end);
    else
        parse->markup_end = start;
}

static void end_element(void *context, const xmlChar *name) {
    Parse *parse = parse_of(context);
    if (!parse_is_live(parse) || parse->depth == 0 || is_void_since_html5(xml_text(name)))
        return;
    parse_close_element(parse);
    parse_end_markup(parse);
}

// Before 2.14, libxml2 knows only the entities of HTML 4. It stops at the semicolon of any other,
// and reports its ampersand alone, then the rest as text. This gives the name, if it has just done
// so.
static Str unknown_entity_name(const Parse *parse, Str text) {
    uint64_t offset = parse_offset(parse);
    if (LIBXML_VERSION >= 21400 || !str_equal(text, STR("&")) ||
        !str_starts_with(feed_rest(&parse->feed, offset), STR(";")))
        return STR("");
    Str recent = feed_text(&parse->feed, parse->feed.kept, offset);
    const char *ampersand = memrchr(recent.data, '&', recent.length);
    return ampersand != NULL ? str_between(ampersand + 1, recent.data + recent.length) : STR("");
}

static void characters(void *context, const xmlChar *bytes, int length) {
    Parse *parse = parse_of(context);
    Str text = {(const char *)bytes, (size_t)length};
    if (!parse_is_live(parse))
        return;
    Str name = unknown_entity_name(parse, text), meaning = html_entity(name);
    size_t skipped = parse->text_to_skip < text.length ? parse->text_to_skip : text.length;
    parse->text_to_skip -= skipped;
    text = str_after(text, skipped);
    if (meaning.data != NULL) {
        text = meaning;
        parse->text_to_skip = name.length + strlen(";");
    }
    if (parse->depth > 0 || str_trim(text).length > 0)
        parse_add_text(parse, text);
}

// A comment has no target.
static void add_misc(Parse *parse, const xmlChar *target, const xmlChar *text) {
    uint64_t start = parse->markup_end;
    if (!parse_is_live(parse))
        return;
    find_markup(parse, target != NULL ? STR("?") : STR("!--"), &start);
    parse_begin_node(parse, start);
    if (target != NULL)
        batch_add(&parse->batch, EVENT_INSTRUCTION, xml_text(target));
    batch_add(&parse->batch, target != NULL ? EVENT_VALUE : EVENT_COMMENT, xml_text(text));
    parse_end_markup(parse);
}

static void comment(void *context, const xmlChar *text) {
    add_misc(parse_of(context), NULL, text);
}

static void instruction(void *context, const xmlChar *target, const xmlChar *text) {
    add_misc(parse_of(context), target, text);
}

// libxml2 makes its view of the input only once it is running.
static void start_document(void *context) {
    parse_of(context)->piece.bytes = ((xmlParserCtxt *)context)->input;
}

static void report_error(void *context, ReportedError *reported) {
    Parse *parse = context;
    if (!parse_is_live(parse))
        return;
    if (reported->code == XML_ERR_NO_MEMORY)
        parse_fail_for_memory(parse);
#if LIBXML_VERSION >= 21300
    else if (reported->code == XML_ERR_RESOURCE_LIMIT)
        parse_fail(parse, parse_offset(parse), "the page is past a limit of libxml2's: %.*s",
                   STR_SHOWN(str_trim(xml_text((const xmlChar *)reported->message))));
#endif
}

static void run_parser(Parse *parse) {
    const Libxml2 *api = parse->api;
    api->xmlSetStructuredErrorFunc(parse, report_error);
    htmlParserCtxt *context = api->htmlNewParserCtxt();
    if (context == NULL) {
        parse_fail_for_memory(parse);
        return;
    }
    *context->sax = (xmlSAXHandler){.initialized = 1,
                                    .startDocument = start_document,
                                    .startElement = start_element,
                                    .endElement = end_element,
                                    .characters = characters,
                                    .ignorableWhitespace = characters,
                                    .comment = comment,
                                    .processingInstruction = instruction};
    // Without RECOVER, any end tag would end a script.
    int flags = HTML_PARSE_RECOVER | HTML_PARSE_NONET | HTML_PARSE_IGNORE_ENC | XML_PARSE_HUGE;
    context->_private = parse;
    parse->piece.context = context;
    api->xmlFreeDoc(api->htmlCtxtReadIO(context, parse_supply, NULL, parse, NULL, "UTF-8", flags));
    bool started = parse->piece.bytes != NULL;
    parse->piece.bytes = NULL;
    api->xmlFreeParserCtxt(context);
    if (!started)
        parse_fail_for_memory(parse);
}

static void read_page(Parse *parse) {
    Feed *feed = &parse->feed;
    feed->is_html = true;
    bool is_empty = parse_peek(parse, 0, 1).length == 0;
    if (!is_empty)
        parse_run_guarded(parse, run_parser);
    if (feed->fault.failed)
        parse_fail_at_feed_end(parse);
    else if (is_empty && !input_may_be_empty(feed->input))
        parse_fail(parse, 0, "the document is empty");
    else if (!feed->ended || parse->piece.served < feed_end(feed))
        parse_fail(parse, feed->kept, "libxml2 gave up on the page before its end");
    while (parse->depth > 0)
        parse_close_element(parse);
}

bool sax_read_html(const Reading *reading) {
    Parse parse;
    if (parse_begin(&parse, reading, (Position){1, 1}))
        read_page(&parse);
    return parse_finish(&parse);
}
