// Walks the top level of an input. libxml2 reads one document and no more, so it is given each
// document, and each comment or instruction between them, in a call of its own.
#include "read/libxml2/sax.h"

#include "read/libxml2/dtd_load.h"
#include "read/libxml2/parse.h"
#include "xml/declaration.h"

typedef struct {
    Parse parse;
    uint64_t offset;       // in the feed, of what comes next
    bool has_root;         // some document has been read
    bool has_markup;       // something other than whitespace has been read
    bool awaits_root;      // an XML declaration has begun a document
    bool encoding_settled; // that of the next document has been detected already
    bool standalone;       // as the next document's declaration said
} TopLevel;

// The bytes from the offset on, at least `count` if there are so many.
static Str ahead(TopLevel *top, size_t count) {
    feed_keep_from(&top->parse.feed, top->offset);
    return parse_peek(&top->parse, top->offset, count);
}

// It waits for no more input than it takes to decide.
static bool comes_next(TopLevel *top, Str word) {
    for (size_t count = 1; count <= word.length; count++)
        if (!str_starts_with(ahead(top, count), (Str){word.data, count}))
            return false;
    return true;
}

static bool fail(TopLevel *top, const char *message) {
    return parse_fail(&top->parse, top->offset, "%s", message);
}

static bool may_begin_document(const TopLevel *top) {
    if (top->parse.reading->options->strict)
        return top->offset == 0;
    return !top->has_markup || (top->has_root && !top->awaits_root);
}

// Gives whether anything follows.
static bool skip_spaces(TopLevel *top) {
    for (Str rest; (rest = ahead(top, 1)).length > 0;) {
        if (is_space(rest.data[0]))
            top->offset++;
        else if (!top->parse.reading->options->strict && may_begin_document(top) &&
                 comes_next(top, STR("\xEF\xBB\xBF")))
            top->offset += 3;
        else
            return true;
    }
    return false;
}

static bool is_at_declaration(TopLevel *top) {
    if (!comes_next(top, STR("<?xml")))
        return false;
    Str rest = ahead(top, 6);
    return rest.length >= 6 && is_space(rest.data[5]);
}

static bool detect_encoding_afresh(TopLevel *top) {
    Feed *feed = &top->parse.feed;
    Error cause = {0};
    return (feed_put_back(feed, top->offset, &cause) && input_next_document(feed->input, &cause)) ||
           parse_refuse(&top->parse, top->offset, cause.message);
}

static bool read_declaration(TopLevel *top) {
    Parse *parse = &top->parse;
    if (!may_begin_document(top))
        return fail(top, LATE_DECLARATION_MESSAGE);
    size_t length = 1;
    Str text;
    while ((text = ahead(top, length)).length >= length && text.data[length - 1] != '>')
        length++;
    if (text.length < length && parse->feed.fault.failed)
        return parse_fail_at_feed_end(parse);
    Str encoding = STR("");
    const char *fault =
        xml_declaration_fault((Str){text.data, length < text.length ? length : text.length},
                              parse->reading->options->strict, &encoding, &top->standalone);
    if (fault != NULL)
        return parse_fail(parse, top->offset, "malformed XML declaration: %s", fault);
    if (!top->encoding_settled && input_encoding_differs(parse->feed.input, encoding) &&
        !detect_encoding_afresh(top))
        return false;
    top->awaits_root = true;
    if (ahead(top, length).length < length)
        return parse->feed.fault.failed ? parse_fail_at_feed_end(parse)
                                        : fail(top, "malformed XML declaration");
    top->offset += length;
    return true;
}

static bool read_item(TopLevel *top) {
    bool is_misc = comes_next(top, STR("<?")) || comes_next(top, STR("<!-"));
    if (!comes_next(top, STR("<")))
        return fail(top, "text outside the root element");
    if (!is_misc && top->has_root && top->parse.reading->options->strict)
        return fail(top, "a document has only one root element");
    if (!is_misc)
        top->parse.looks_like_html = looks_like_html(ahead(top, strlen("<!DOCTYPE html>")));
    if (!parse_item(&top->parse, is_misc ? ITEM_MISC : ITEM_DOCUMENT, top->offset, top->standalone))
        return false;
    top->offset = top->parse.invocation.end;
    if (!is_misc) {
        top->has_root = true;
        top->awaits_root = top->standalone = top->encoding_settled = false;
    }
    return true;
}

static bool is_at_other_encoding(TopLevel *top) {
    const Feed *feed = &top->parse.feed;
    if (top->encoding_settled || top->parse.reading->options->strict || comes_next(top, STR("<")))
        return false;
    return begins_other_encoding(feed_raw_rest(feed, top->offset)) &&
           input_encoding_differs(feed->input, STR(ENCODING_UNREADABLE));
}

static bool is_at_nul_after_root(const TopLevel *top) {
    return top->has_root && may_begin_document(top) &&
           str_starts_with(feed_raw_rest(&top->parse.feed, top->offset), STR("\0"));
}

// How many bytes of padding come next, up to SURE_PADDING.
static size_t padding_ahead(TopLevel *top) {
    size_t length = 0;
    for (Str rest; length < SURE_PADDING; length++)
        if ((rest = ahead(top, length + 1)).length == length || !is_padding(rest.data[length]))
            break;
    return length;
}

static bool change_encoding(TopLevel *top) {
    top->encoding_settled = true;
    return detect_encoding_afresh(top);
}

// Passes over padding to the end of the input, unless the NUL begins a document in another
// encoding.
static bool read_nuls(TopLevel *top) {
    Feed *feed = &top->parse.feed;
    Error cause = {0};
    if (!feed_put_back(feed, top->offset, &cause))
        return parse_fail_with(&top->parse, &cause);
    feed->takes_nuls = true;
    size_t length = padding_ahead(top);
    // The run is measured as it was read, with each CR LF as two bytes.
    Str after = feed_raw_rest(feed, top->offset + length);
    if (after.length > 0 && after.data - feed_raw_rest(feed, top->offset).data < SURE_PADDING)
        return is_at_other_encoding(top) ? change_encoding(top)
                                         : parse_fail_for_character(&top->parse, top->offset, 0);
    for (; length > 0; length = padding_ahead(top))
        top->offset += length;
    return !top->parse.over &&
           (feed_raw_rest(feed, top->offset).length == 0 || fail(top, AFTER_PADDING_MESSAGE));
}

static void read_top_level(TopLevel *top) {
    Parse *parse = &top->parse;
    for (;; top->has_markup = true) {
        bool more = skip_spaces(top);
        if (is_at_nul_after_root(top)) {
            if (!read_nuls(top))
                return;
        } else if (is_at_other_encoding(top)) {
            if (!change_encoding(top))
                return;
        } else if (!more) {
            break;
        } else if (!(is_at_declaration(top) ? read_declaration(top) : read_item(top))) {
            return;
        }
    }
    if (parse->feed.fault.failed)
        parse_fail_at_feed_end(parse);
    else if (!top->has_markup)
        parse_refuse(parse, top->offset, "the document is empty");
    else if (top->has_markup && (top->awaits_root || !top->has_root))
        parse_refuse(parse, top->offset, "the document has no root element");
}

bool sax_read_all(const Reading *reading) {
    TopLevel top = {.encoding_settled = true};
    Error cause = {0};
    if (parse_begin(&top.parse, reading, (Position){1, 1}) &&
        (reading->options->dtd_count == 0 ||
         dtd_files_get(reading->options, &top.parse.sources.files, &cause) ||
         parse_fail_with(&top.parse, &cause)))
        read_top_level(&top);
    return parse_finish(&top.parse);
}
