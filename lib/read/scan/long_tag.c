// A start tag that is too long to wait for, such as <image href="data:...60 MB..."/>.
//
// When the text ends inside one of its values, the tag is *suspended*: its name and the attributes
// so far are saved, and the scan goes on INSIDE_VALUE, a piece at a time, and then INSIDE_TAG. Only
// the values that the projection keeps are saved, and not those if the query reads no attribute's
// value at all. The tag's events are made when it ends, since they must come together.
#include "read/scan/tokens.h"

// A shorter tag is scanned again from its start when more text has come. Tests make blocks tiny.
static size_t long_tag_length(const Scan *scan) {
    return scan->options->block_size > 0 ? scan->options->block_size / 4 : 16 << 10;
}

static Str saved_name(const LongTag *tag, const SavedAttribute *attribute) {
    return (Str){tag->bytes.data + attribute->name_start,
                 attribute->value_start - attribute->name_start};
}

// That of a namespace declaration has to be checked, and so is saved even if it is not kept.
bool long_tag_saves_value(const Scan *scan) {
    const LongTag *tag = &scan->long_token.tag;
    Str element = {tag->bytes.data, tag->name_length}, prefix;
    Str name = saved_name(tag, &ARRAY_LAST(tag->attributes));
    if (name_declares(name, &prefix))
        return true;
    return scan->projection->ignores_values ? scan_keeps_whole_element(scan, element)
                                            : scan_keeps_attribute(scan, element, name);
}

// Adds to the value of the last attribute saved. False when memory runs out.
static bool save_value(Scan *scan, Attribute piece) {
    LongTag *tag = &scan->long_token.tag;
    if (!long_tag_saves_value(scan))
        return true;
    if (!scan_decode_attribute(scan, &piece))
        return false;
    buffer_add(&tag->bytes, piece.value);
    ARRAY_LAST(tag->attributes).value_end = tag->bytes.length;
    return !tag->bytes.failed;
}

static bool save_attributes(Scan *scan) {
    LongTag *tag = &scan->long_token.tag;
    const char *place = scan->cursor;
    Position position = scan_position_of(scan, place);
    for (size_t i = 0; i < scan->attributes.count; i++) {
        const Attribute *attribute = &scan->attributes.items[i];
        position = scan_position_after(scan, position, str_between(place, attribute->place));
        place = attribute->place;
        size_t start = tag->bytes.length, end = start + attribute->name.length;
        SourceSpan span = {scan_offset_of(scan, place), scan_offset_of(scan, attribute->end)};
        buffer_add(&tag->bytes, attribute->name);
        if (tag->bytes.failed ||
            !ARRAY_PUSH(tag->attributes, (SavedAttribute){start, end, end, position, span}) ||
            !save_value(scan, *attribute))
            return false;
    }
    return true;
}

ScanStatus long_tag_suspend(Scan *scan, const StartTag *tag, char quote) {
    assert(!scan->guessing && !scan->final);
    LongToken *token = &scan->long_token;
    if (!tag->is_long && (size_t)(tag->at - scan->cursor) < long_tag_length(scan))
        return SCAN_INCOMPLETE;
    if (!tag->is_long) {
        token->position = scan_position_of(scan, scan->cursor);
        token->offset = scan_offset_of(scan, scan->cursor);
        token->tag.attributes.count = 0;
        token->tag.name_length = tag->name.length;
        assert(token->tag.bytes.length == 0);
        buffer_add(&token->tag.bytes, tag->name);
    }
    if (!save_attributes(scan))
        return scan_out_of_memory(scan);
    token->inside = INSIDE_VALUE;
    token->tag.quote = quote;
    scan->cursor = tag->at;
    return SCAN_OK;
}

ScanStatus long_tag_continue_value(Scan *scan) {
    char quote = scan->long_token.tag.quote;
    Str piece;
    bool is_last = scan_find_value(scan, scan_rest(scan, scan->cursor), quote, &piece);
    if (!is_last && piece.length == 0)
        return SCAN_INCOMPLETE;
    bool has_bad_bytes;
    const char *end = piece.data + piece.length;
    ScanStatus status = scan_check(scan, &piece, IN_VALUE, &has_bad_bytes);
    if (status == SCAN_OK && is_last)
        status = scan_close_value(scan, quote, piece, &end);
    if (status != SCAN_OK)
        return status;
    ValueForm form = has_bad_bytes ? VALUE_BAD_BYTES : VALUE_RAW;
    if (!save_value(scan, (Attribute){.value = piece, .form = form}))
        return scan_out_of_memory(scan);
    ARRAY_LAST(scan->long_token.tag.attributes).span.end = scan_offset_of(scan, end);
    scan->long_token.inside = is_last ? INSIDE_TAG : INSIDE_VALUE;
    scan->cursor = end;
    return SCAN_OK;
}

bool long_tag_finish(Scan *scan, StartTag *tag) {
    LongTag *saved = &scan->long_token.tag;
    size_t count = saved->attributes.count;
    if (!ARRAY_RESERVE(scan->attributes, scan->attributes.count + count) ||
        !buffer_reserve(&saved->bytes, SCAN_PADDING))
        return false;
    memset(saved->bytes.data + saved->bytes.length, 0, SCAN_PADDING);
    Attribute *attributes = scan->attributes.items;
    memmove(attributes + count, attributes, scan->attributes.count * sizeof *attributes);
    scan->attributes.count += count;
    for (size_t i = 0; i < count; i++) {
        const SavedAttribute *attribute = &saved->attributes.items[i];
        Str name = saved_name(saved, attribute);
        Str value = {name.data + name.length, attribute->value_end - attribute->value_start};
        attributes[i] =
            (Attribute){name, value, VALUE_DECODED, .place = name.data, .saved = attribute};
    }
    tag->place = tag->name.data = saved->bytes.data;

    assert(saved->finished.data == NULL); // a tag is suspended only at the end of a call
    saved->finished = saved->bytes;
    saved->bytes = (Buffer){0};
    scan->long_token.inside = BETWEEN_TOKENS;
    return true;
}
