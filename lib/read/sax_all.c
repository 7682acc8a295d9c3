// A whole input without the scanner. libxml2 reads one document and no more, so this walks the top
// level, and gives it each document, and each comment or instruction between them, as a piece.
#include "read/sax_parse.h"

#include "read/xml_declaration.h"

typedef struct {
    Parse parse;
    uint64_t offset;
    bool has_root;         // some document has been read
    bool has_markup;       // anything but whitespace has
    bool awaits_root;      // an XML declaration has begun a document
    bool encoding_settled; // for the document that comes next
    bool standalone;
} Walk;

// The bytes from the offset on, at least `count` if there are so many.
static Str ahead(Walk *walk, size_t count) {
    feed_keep_from(&walk->parse.feed, walk->offset);
    return parse_peek(&walk->parse, walk->offset, count);
}

static bool comes_next(Walk *walk, Str word) {
    for (size_t count = 1; count <= word.length; count++)
        if (!str_starts_with(ahead(walk, count), (Str){word.data, count}))
            return false;
    return true;
}

static bool fail(Walk *walk, const char *message) {
    return parse_fail(&walk->parse, walk->offset, "%s", message);
}

static bool may_begin_document(const Walk *walk) {
    if (walk->parse.reading->options->strict)
        return walk->offset == 0;
    return !walk->has_markup || (walk->has_root && !walk->awaits_root);
}

// Gives whether anything follows.
static bool skip_spaces(Walk *walk) {
    for (Str rest; (rest = ahead(walk, 1)).length > 0;) {
        if (is_space(rest.data[0]))
            walk->offset++;
        else if (!walk->parse.reading->options->strict && may_begin_document(walk) &&
                 comes_next(walk, STR("\xEF\xBB\xBF")))
            walk->offset += 3;
        else
            return true;
    }
    return false;
}

static bool is_at_declaration(Walk *walk) {
    if (!comes_next(walk, STR("<?xml")))
        return false;
    Str rest = ahead(walk, 6);
    return rest.length >= 6 && is_space(rest.data[5]);
}

static bool detect_encoding_afresh(Walk *walk) {
    Feed *feed = &walk->parse.feed;
    Error cause = {0};
    return (feed_put_back(feed, walk->offset, &cause) &&
            input_next_document(feed->input, &cause)) ||
           fail(walk, cause.message);
}

static bool read_declaration(Walk *walk) {
    Parse *parse = &walk->parse;
    if (!may_begin_document(walk))
        return fail(walk, "an XML declaration can only begin a document");
    size_t length = 1;
    Str text;
    while ((text = ahead(walk, length)).length >= length && text.data[length - 1] != '>')
        length++;
    if (text.length < length && parse->feed.fault.failed)
        return parse_fail_at_feed_end(parse);
    Str encoding = STR("");
    const char *fault =
        xml_declaration_fault((Str){text.data, length < text.length ? length : text.length},
                              &encoding, &walk->standalone);
    if (fault != NULL)
        return parse_fail(parse, walk->offset, "malformed XML declaration: %s", fault);
    if (!walk->encoding_settled && input_encoding_differs(parse->feed.input, encoding) &&
        !detect_encoding_afresh(walk))
        return false;
    walk->awaits_root = true;
    if (ahead(walk, length).length < length)
        return parse->feed.fault.failed ? parse_fail_at_feed_end(parse)
                                        : fail(walk, "malformed XML declaration");
    walk->offset += length;
    return true;
}

static bool read_piece(Walk *walk) {
    bool is_misc = comes_next(walk, STR("<?")) || comes_next(walk, STR("<!-"));
    if (!comes_next(walk, STR("<")))
        return fail(walk, "text outside the root element");
    if (!is_misc && walk->has_root && walk->parse.reading->options->strict)
        return fail(walk, "a document has only one root element");
    if (!parse_piece(&walk->parse, walk->offset, walk->standalone))
        return false;
    walk->offset = walk->parse.piece.end;
    if (!is_misc) {
        walk->has_root = true;
        walk->awaits_root = walk->standalone = walk->encoding_settled = false;
    }
    return true;
}

static bool is_at_other_encoding(Walk *walk) {
    enum { LONGEST_MARK = 6 };
    const Feed *feed = &walk->parse.feed;
    if (walk->encoding_settled || walk->parse.reading->options->strict ||
        comes_next(walk, STR("<")))
        return false;
    ahead(walk, LONGEST_MARK);
    return begins_other_encoding(feed_rest(feed, walk->offset)) &&
           input_encoding_differs(feed->input, STR("?"));
}

static void read_top_level(Walk *walk) {
    Parse *parse = &walk->parse;
    for (;; walk->has_markup = true) {
        bool more = skip_spaces(walk);
        if (is_at_other_encoding(walk)) {
            walk->encoding_settled = true;
            if (!detect_encoding_afresh(walk))
                return;
        } else if (!more) {
            break;
        } else if (!(is_at_declaration(walk) ? read_declaration(walk) : read_piece(walk))) {
            return;
        }
    }
    if (parse->feed.fault.failed)
        parse_fail_at_feed_end(parse);
    else if (!walk->has_markup && !input_may_be_empty(parse->feed.input))
        fail(walk, "the document is empty");
    else if (walk->has_markup && (walk->awaits_root || !walk->has_root))
        fail(walk, "the document has no root element");
}

bool sax_read_all(const Reading *reading) {
    Walk walk = {.encoding_settled = true};
    if (parse_begin(&walk.parse, reading, (Position){1, 1}))
        read_top_level(&walk);
    return parse_finish(&walk.parse);
}
