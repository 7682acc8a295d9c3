// Reads a start tag into its name and attributes.
//
// --recover keeps the element whatever is wrong with its attributes:
//
//     <a b=1 c>         b="1" c=""
//     <a b="1"c="2">    b="1" c="2"
//     <a 2b="1" c="2">  c="2", since 2b is not a name
//     <a b="1"2"3">     b='1"2"3'
//     <a b="1>x</a>     b="1", and x is the element's text
//     <a b="1" <c>      b="1", and c is a child
//
// But a "<" that only looks a little like a tag, as in "if (a <b && c > d)", is kept as text.
#include "read/scan/tokens.h"

#include "base/utf8.h"
#include "xml/bad_name.h"

typedef struct {
    StartTag tag;
    bool is_surely_a_tag; // --recover will not take it for text
    bool is_over;         // it has been read to its end, or to that of the input
} TagReader;

static bool is_quote(char c) {
    return c == '"' || c == '\'';
}

static bool is_one_of(char c, const char *set) {
    return c != '\0' && strchr(set, c) != NULL;
}

// Where a word of a malformed tag ends: at whitespace, at "/>", or at one of the `stops`.
static const char *word_end(const Scan *scan, const char *at, const char *stops) {
    while (at < scan->end && !is_space(*at) && !is_one_of(*at, stops) &&
           !str_starts_with(scan_rest(scan, at), STR("/>")))
        at++;
    return at;
}

// The length of what people put between attributes by mistake, such as a no-break space; or 0.
static size_t separator_length(const Scan *scan, const char *at) {
    return str_starts_with(scan_rest(scan, at), STR("\u00A0")) ? 2 : is_one_of(*at, "/,;\"'");
}

typedef enum { LOOKS_LIKE_TAG, LOOKS_LIKE_TEXT, LOOKS_UNFINISHED } Look;

// For what follows the element's name. It is a tag if only names come before a ">" or an "=", or if
// a quoted value comes before any "<" or ">".
static Look look_of(const Scan *scan, const char *at) {
    bool has_junk = false;
    if (!is_space(*at) && separator_length(scan, at) == 0)
        return LOOKS_LIKE_TEXT;
    while ((at = skip_spaces(at, scan->end)) < scan->end) {
        if (!has_junk && (*at == '>' || *at == '='))
            return LOOKS_LIKE_TAG;
        if (*at == '<' || *at == '>')
            return LOOKS_LIKE_TEXT;
        if (*at == '=') {
            at = skip_spaces(at + 1, scan->end);
            if (at < scan->end && is_quote(*at))
                return LOOKS_LIKE_TAG;
        } else {
            size_t length = name_length(scan_rest(scan, at));
            has_junk |= length == 0 && *at != '/';
            at += length > 0 ? length : 1;
        }
    }
    return scan->final ? LOOKS_LIKE_TEXT : LOOKS_UNFINISHED;
}

// Without --recover, a byte in another encoding is the likelier cause of what was unexpected.
static bool is_bad_character(Scan *scan, const char *at) {
    bool is_bad = false;
    return at < scan->end && !scan_may_repair(scan) &&
           scan_check_character(scan, scan_rest(scan, at), &is_bad) == 0;
}

// Reports a flaw at the reader's place. SCAN_OK means that --recover goes on, with the tag unless
// the cursor has moved. `expected` is NULL where an attribute could begin.
static ScanStatus flaw(Scan *scan, TagReader *reader, const char *expected) {
    const StartTag *tag = &reader->tag;
    Look look = LOOKS_LIKE_TAG;
    if (!reader->is_surely_a_tag && scan_may_repair(scan))
        look = look_of(scan, tag->name.data + tag->name.length);
    if (look == LOOKS_UNFINISHED)
        return SCAN_INCOMPLETE;
    if (is_bad_character(scan, tag->at))
        return SCAN_FAILED;
    scan_suspect_html(scan, tag->name);
    ScanStatus status = expected == NULL ? scan_refuse_name(scan, tag->at, tag->at, "") : SCAN_OK;
    if (status != SCAN_OK)
        return status;
    if (!scan_tolerate(scan, tag->at, look == LOOKS_LIKE_TAG ? REPAIR_ATTRIBUTE : REPAIR_MARKUP,
                       "expected %s in the tag <%.*s",
                       expected != NULL ? expected : "an attribute, > or />", STR_SHOWN(tag->name)))
        return SCAN_FAILED;
    reader->is_surely_a_tag = look == LOOKS_LIKE_TAG;
    reader->is_over = look == LOOKS_LIKE_TEXT;
    return look == LOOKS_LIKE_TEXT ? scan_bare_less_than(scan) : SCAN_OK;
}

static ScanStatus cut_short(Scan *scan, TagReader *reader) {
    reader->is_over = true;
    reader->tag.at = scan->end;
    return scan_cut_short(scan, "a tag");
}

// False at the end of the text.
static bool skip_to_next(const Scan *scan, StartTag *tag) {
    tag->at = skip_spaces(tag->at, scan->end);
    return tag->at < scan->end;
}

static ScanStatus add_attribute(Scan *scan, Str name, Str value) {
    bool has_bad_bytes;
    ScanStatus status = scan_check(scan, &value, IN_VALUE, &has_bad_bytes);
    Attribute attribute = {name, value, has_bad_bytes ? VALUE_BAD_BYTES : VALUE_RAW,
                           .place = name.data, .end = value.data + value.length};
    if (status == SCAN_OK && !ARRAY_PUSH(scan->attributes, attribute))
        return scan_out_of_memory(scan);
    return status;
}

// For --recover. If a word follows the quote that ends *value, as in "a "b" c", the value goes on
// to the last such quote before any = < or >. False if that is not known yet.
static bool include_inner_quotes(const Scan *scan, char quote, Str *value) {
    const char *close = value->data + value->length, *at = close + 1;
    if (at < scan->end && (is_space(*at) || separator_length(scan, at) > 0))
        return true;
    for (; at < scan->end && !is_one_of(*at, "=<>"); at++)
        close = *at == quote ? at : close;
    if (at == scan->end && !scan->final)
        return false;
    *value = str_between(value->data, close);
    return true;
}

// For --recover, which takes a closing quote to be missing if the value would hold a ">" and then a
// "<", and what follows the next quote could not follow a value. The value then ends with the tag,
// at that ">". `close` is that next quote or NULL, and *value runs up to it.
static bool find_flawed_value(const Scan *scan, const char *close, char quote, Str *value) {
    const char *tag_end = memchr(value->data, '>', value->length);
    bool has_next_tag =
        tag_end != NULL &&
        memchr(tag_end, '<', (size_t)(value->data + value->length - tag_end)) != NULL;
    bool is_followed = close != NULL && close + 1 < scan->end;
    if (!has_next_tag && close != NULL)
        return include_inner_quotes(scan, quote, value);
    if (!has_next_tag && scan->final)
        return true;
    if (is_followed && (is_space(close[1]) || is_one_of(close[1], "/>")))
        return true;
    if (tag_end == NULL)
        *value = whole_part(scan, *value, IN_VALUE, STR("/>"));
    else
        *value = str_between(value->data, tag_end - (tag_end > value->data && tag_end[-1] == '/'));
    return is_followed || scan->final;
}

bool scan_find_value(const Scan *scan, Str text, char quote, Str *value) {
    const char *close = memchr(text.data, quote, text.length);
    *value = close != NULL ? str_between(text.data, close) : text;
    if (scan_may_repair(scan))
        return find_flawed_value(scan, close, quote, value);
    if (close != NULL || scan->final)
        return true;
    *value = whole_part(scan, text, IN_VALUE, STR(""));
    return false;
}

ScanStatus scan_close_value(Scan *scan, char quote, Str value, const char **at) {
    *at = value.data + value.length;
    if (*at == scan->end)
        return SCAN_OK; // the tag is found to be cut short next
    bool is_closed = **at == quote;
    *at += is_closed;
    if (!scan_may_repair(scan) || (is_closed && memchr(value.data, quote, value.length) == NULL))
        return SCAN_OK;
    return scan_tolerate(scan, *at, REPAIR_ATTRIBUTE, "a value's quotes do not pair up")
               ? SCAN_OK
               : SCAN_FAILED;
}

static ScanStatus read_quoted_value(Scan *scan, TagReader *reader, Str name) {
    StartTag *tag = &reader->tag;
    char quote = *tag->at;
    Str value;
    bool is_whole = scan_find_value(scan, scan_rest(scan, tag->at + 1), quote, &value);
    if (!is_whole && scan->guessing)
        return SCAN_INCOMPLETE;
    reader->is_surely_a_tag = true;
    ScanStatus status = add_attribute(scan, name, value);
    tag->at = value.data + value.length;
    if (status != SCAN_OK)
        return status;
    reader->is_over = !is_whole;
    if (!is_whole)
        return long_tag_suspend(scan, tag, quote);
    status = scan_close_value(scan, quote, value, &tag->at);
    ARRAY_LAST(scan->attributes).end = tag->at;
    return status;
}

// In <a b= c="1">, b is empty.
static ScanStatus read_unquoted_value(Scan *scan, TagReader *reader, Str name) {
    const char *start = reader->tag.at, *end = word_end(scan, start, "<>");
    if (end == scan->end && !scan->final)
        return SCAN_INCOMPLETE;
    const char *after_name = start + name_length(str_between(start, end));
    if (is_space(start[-1]) && after_name > start && after_name < end && *after_name == '=') {
        reader->tag.at--;
        return add_attribute(scan, name, (Str){start, 0});
    }
    reader->tag.at = end;
    return add_attribute(scan, name, str_between(start, end));
}

// From after the attribute's name.
static ScanStatus read_value(Scan *scan, TagReader *reader, Str name) {
    StartTag *tag = &reader->tag;
    const char *name_end = tag->at;
    if (!skip_to_next(scan, tag))
        return cut_short(scan, reader);
    bool has_value = *tag->at == '=';
    tag->at += has_value;
    if (!skip_to_next(scan, tag))
        return cut_short(scan, reader);
    if (has_value && is_quote(*tag->at))
        return read_quoted_value(scan, reader, name);

    if (name.length > 0) {
        ScanStatus status =
            flaw(scan, reader, has_value ? "a quoted value" : "= after the attribute's name");
        if (status != SCAN_OK || reader->is_over)
            return status;
    }
    if (has_value)
        return read_unquoted_value(scan, reader, name);
    tag->at = name_end;
    return add_attribute(scan, name, (Str){name_end, 0});
}

static ScanStatus read_attribute(Scan *scan, TagReader *reader, bool follows_space) {
    StartTag *tag = &reader->tag;
    Str name = {tag->at, name_length(scan_rest(scan, tag->at))};
    const char *end = tag->at + name.length;
    bool is_junk =
        name.length == 0 || (end < scan->end && !is_space(*end) && !is_one_of(*end, "=/><"));
    if (is_junk || !follows_space) {
        tag->at = follows_space ? end : name.data;
        ScanStatus status = flaw(scan, reader,
                                 !follows_space    ? "a space, > or />"
                                 : name.length > 0 ? "= after the attribute's name"
                                                   : NULL);
        if (status != SCAN_OK || reader->is_over)
            return status;
    }
    if (*name.data == '<') {
        reader->is_over = true;
        return SCAN_OK;
    }
    if (separator_length(scan, name.data) > 0) {
        tag->at += separator_length(scan, name.data);
        const char *next = skip_spaces(tag->at, scan->end);
        tag->is_empty = *name.data == '/' && next < scan->end && *next == '>';
        return SCAN_OK;
    }
    tag->at = is_junk ? word_end(scan, end, "=<>") : end;
    return read_value(scan, reader, is_junk ? (Str){name.data, 0} : name);
}

// Reads the attributes and the tag's end, and opens the element.
static ScanStatus read_tag(Scan *scan, TagReader *reader) {
    StartTag *tag = &reader->tag;
    const char *cursor = scan->cursor;
    ScanStatus status = SCAN_OK;
    scan->attributes.count = 0;
    while (status == SCAN_OK && !reader->is_over) {
        const char *before = tag->at;
        if (!skip_to_next(scan, tag) || (*tag->at == '/' && tag->at + 1 == scan->end)) {
            status = cut_short(scan, reader);
        } else if (*tag->at == '>' || (tag->at[0] == '/' && tag->at[1] == '>')) {
            tag->is_empty |= *tag->at == '/';
            tag->at += *tag->at == '/' ? 2 : 1;
            reader->is_over = true;
        } else {
            status = read_attribute(scan, reader, tag->at > before);
        }
    }
    // The cursor has moved if the "<" was text after all, or if the tag has been suspended.
    if (status != SCAN_OK || scan->cursor != cursor)
        return status;
    if (tag->is_long && !long_tag_finish(scan, tag))
        return scan_out_of_memory(scan);
    return scan_open_element(scan, tag);
}

ScanStatus scan_start_tag(Scan *scan) {
    Str rest = scan_rest(scan, scan->cursor + 1), name = {rest.data, name_length(rest)};
    if (name.length > 0)
        return read_tag(scan, &(TagReader){.tag = {name, scan->cursor, name.data + name.length}});
    if (rest.length == 0 && !(scan->final && scan_may_repair(scan)))
        return scan_cut_short(scan, "a tag");
    if (is_bad_character(scan, rest.data))
        return SCAN_FAILED;
    ScanStatus status = scan_refuse_name(scan, scan->cursor, rest.data, BAD_NAME_OR_TEXT_ADVICE);
    if (status != SCAN_OK)
        return status;
    if (!scan_tolerate(scan, scan->cursor, REPAIR_LESS_THAN, "a bare < must be written &lt;"))
        return SCAN_FAILED;
    return scan_bare_less_than(scan);
}

ScanStatus scan_rest_of_tag(Scan *scan) {
    const LongTag *saved = &scan->long_token.tag;
    StartTag tag = {{saved->bytes.data, saved->name_length}, .at = scan->cursor, .is_long = true};
    return read_tag(scan, &(TagReader){tag, .is_surely_a_tag = true});
}
