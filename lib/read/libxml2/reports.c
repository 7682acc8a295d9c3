// Turns libxml2's reports into errors.
//
// Only its fatal errors count, which are those of well-formedness. From 2.12 it makes at most 100
// reports, so whatever xpq refuses beyond those (unknown entities, the rules of namespaces) is
// checked in the other callbacks, and never left to a report.
#include "read/libxml2/parse.h"

#include "base/utf8.h"
#include "xml/bad_name.h"

static bool is_fatal(const xmlError *reported) {
    // A system identifier is never opened, so it need not be a valid URI.
    return reported->code == XML_ERR_NO_MEMORY ||
           (reported->level == XML_ERR_FATAL && reported->code != XML_ERR_INVALID_URI);
}

// In 2.12 reports that were ignored would otherwise use up those that a fatal error needs.
static void reset_report_count(const xmlError *reported) {
#if LIBXML_VERSION >= 21100 && LIBXML_VERSION < 21400
    if (reported->ctxt != NULL &&
        (reported->domain == XML_FROM_PARSER || reported->domain == XML_FROM_NAMESPACE))
        ((xmlParserCtxt *)reported->ctxt)->nbErrors = 0;
#endif
    (void)reported;
}

static bool mentions(const xmlError *reported, const char *words) {
    return reported->message != NULL && strstr(reported->message, words) != NULL;
}

// The first line of libxml2's message, less the name of its function.
static Str cause_of(const xmlError *reported) {
    if (reported->code == XML_ERR_ENTITYREF_SEMICOL_MISSING ||
        mentions(reported, "EntityRef: no name"))
        return STR("a bare & must be written &amp;");
    if (mentions(reported, "error detected in Markup declaration"))
        return STR("expected a declaration");
    Str message = str_from(reported->message != NULL ? reported->message : "malformed XML");
    message.length = strcspn(message.data, "\n");
    size_t word = strcspn(message.data, ": ");
    if (str_starts_with(message, STR("xmlParse")) && word < message.length &&
        message.data[word] == ':')
        message = str_after(message, word + 1);
    return str_clip(str_trim(message), 300);
}

// libxml2 takes the feed's fault for the end of the input, and complains at the start of the
// keyword that it was reading.
static bool is_due_to_feed(const Parse *parse, uint64_t offset) {
    enum { LONGEST_KEYWORD = sizeof "<!NOTATION" - 1 };
    return parse->feed.fault.failed && !parse->invocation.in_dtd_file &&
           offset + LONGEST_KEYWORD > feed_end(&parse->feed);
}

// Some versions report a text that is too long for them as a lack of memory.
static bool is_about_limit(const xmlError *reported) {
#if LIBXML_VERSION >= 21300
    if (reported->code == XML_ERR_RESOURCE_LIMIT)
        return true;
#endif
    return reported->code == XML_ERR_NO_MEMORY;
}

static void fail_for_limit(Parse *parse, uint64_t offset, const xmlError *reported) {
    Error cause = {0};
    Str what = reported->code == XML_ERR_NO_MEMORY ? STR("something is too large for it")
                                                   : cause_of(reported);
    error_set(&cause, "past a limit of libxml2's: %.*s%s", STR_SHOWN(what),
              parse->invocation.in_dtd ? "" : "; leave out --parser=libxml2");
    parse_refuse(parse, offset, cause.message);
}

// If the fault is a name in a tag that begins wrongly, fails in the scanner's words and gives true.
static bool explain_name(Parse *parse, uint64_t offset, const xmlError *reported) {
    const Invocation *invocation = &parse->invocation;
    if (invocation->in_dtd || invocation->context == NULL ||
        reported->ctxt != invocation->context || invocation->context->input != invocation->bytes)
        return false;
    Str before = feed_text(&parse->feed, parse->feed.kept, offset);
    Str word = bad_name_at(feed_text(&parse->feed, offset, invocation->served));
    bool is_element = mentions(reported, "invalid element name");
    if (word.length == 0 || xml_name_length(word, true) > 0 ||
        !(is_element || mentions(reported, "parsing attribute name") ||
          str_ends_with(before, STR("</"))))
        return false;
    Error cause = {0};
    bad_name_describe(word, is_element ? BAD_NAME_OR_TEXT_ADVICE : "", &cause);
    parse_fail(parse, offset, "%s", cause.message);
    return true;
}

void parse_take_report(void *context, ReportedError *reported) {
    Parse *parse = context;
    reset_report_count(reported);
    if (!parse_is_live(parse) || !is_fatal(reported))
        return;
    uint64_t offset = parse_offset(parse);
    Str cause = cause_of(reported);
    bool in_subset = parse->invocation.in_dtd && !parse->invocation.in_dtd_file;
    if (parse->out_of_memory)
        parse_fail_for_memory(parse);
    else if (is_about_limit(reported))
        fail_for_limit(parse, offset, reported);
    else if (reported->code == XML_ERR_INVALID_CHAR && reported->int1 > 0 && reported->int1 < ' ')
        parse_fail_for_character(parse, offset, (uint32_t)reported->int1);
    else if (is_due_to_feed(parse, offset))
        parse_fail_at_feed_end(parse);
    else if (!explain_name(parse, offset, reported))
        parse_fail(parse, offset, "%s%.*s", in_subset ? "malformed DTD: " : "", (int)cause.length,
                   cause.data);
}
