#include "read/libxml2/parse.h"

#include "base/invariant.h"
#include "xml/reference.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>

bool parse_begin(Parse *parse, const Reading *reading, Position position) {
    Error cause = {0};
    *parse = (Parse){
        .reading = reading,
        .api = libxml2_load(reading->options->libraries, &cause),
        .feed = {.input = reading->input, .strict = reading->options->strict, .position = position},
        .attribute_names = {.borrows = true}};
    reading->report->parser = PARSER_LIBXML2;
    return parse->api != NULL || parse_fail_with(parse, &cause);
}

static void deliver(Parse *parse) {
    const Reading *reading = parse->reading;
    parse->over = parse->over || !batch_deliver(&parse->batch, reading->consumer, reading->error);
}

static void deliver_and_pause(Parse *parse, bool waiting) {
    Consumer *consumer = parse->reading->consumer;
    deliver(parse);
    parse->over = parse->over || !consumer->pause(consumer, waiting);
}

bool parse_finish(Parse *parse) {
    deliver(parse);
    parse->reading->report->bytes += parse->feed.bytes_read;
    if (parse->api != NULL)
        libxml2_ignore_errors(parse->api);
    feed_free(&parse->feed);
    dtd_release(parse->dtd);
    arena_free(&parse->system_ids);
    intern_free(&parse->attribute_names);
    buffer_free(&parse->scratch);
    batch_free(&parse->batch);
    return !parse->over;
}

Str parse_peek(Parse *parse, uint64_t offset, size_t count) {
    Feed *feed = &parse->feed;
    while (feed_end(feed) - offset < count && !feed->ended) {
        bool waiting = input_would_block(feed->input);
        if (waiting || feed_end(feed) > 0)
            deliver_and_pause(parse, waiting);
        if (parse->over)
            break;
        feed_fill(feed);
    }
    return feed_text(feed, offset, feed_end(feed));
}

// libxml2 misreads tokens that a short read cuts in two, so every request is met in full.
int parse_supply(void *context, char *bytes, int capacity) {
    Parse *parse = context;
    Invocation *invocation = &parse->invocation;
    if (!parse_is_live(parse))
        return 0;
    size_t room = (size_t)capacity;
    size_t first = invocation->preamble.length < room ? invocation->preamble.length : room;
    if (first > 0) {
        memcpy(bytes, invocation->preamble.data, first);
        invocation->preamble = str_after(invocation->preamble, first);
    }
    Str ready = parse_peek(parse, invocation->served, room - first);
    size_t second = ready.length < room - first ? ready.length : room - first;
    memcpy(bytes + first, ready.data, second);
    invocation->served += second;
    return (int)(first + second);
}

uint64_t parse_offset(const Parse *parse) {
    const Invocation *invocation = &parse->invocation;
    const xmlParserInput *bytes = invocation->bytes;
    uint64_t read = bytes != NULL ? bytes->consumed + (uint64_t)(bytes->cur - bytes->base) : 0;
    uint64_t offset = invocation->start +
                      (read > invocation->preamble_length ? read - invocation->preamble_length : 0);
    return offset < parse->feed.kept     ? parse->feed.kept
           : offset > invocation->served ? invocation->served
                                         : offset;
}

void parse_complete_item(Parse *parse, xmlParserCtxt *context) {
    parse->invocation.end = parse_offset(parse);
    parse->invocation.complete = true;
    parse->api->xmlStopParser(context);
}

bool parse_fail_with(Parse *parse, const Error *cause) {
    if (parse->in_tag && !parse->over)
        batch_roll_back(&parse->batch, parse->unfinished_tag);
    deliver_and_pause(parse, false);
    if (!parse->over)
        error_copy(parse->reading->error, cause);
    parse->over = true;
    return false;
}

bool parse_refuse(Parse *parse, uint64_t offset, const char *message) {
    Error cause = {0};
    error_at(&cause, feed_position(&parse->feed, offset), "%s", message);
    return parse_fail_with(parse, &cause);
}

// A DOCTYPE alone is read for the scanner, which gives its own advice.
static const char *advice(const Parse *parse) {
    const ReadOptions *options = parse->reading->options;
    if (parse->invocation.kind == ITEM_DOCTYPE || options->strict)
        return "";
    if (parse->looks_like_html)
        return "; if this is HTML, read it with --html";
    return options->recover ? "; --recover mends nothing under --parser=libxml2"
                            : "; try --recover in place of --parser=libxml2";
}

bool parse_fail(Parse *parse, uint64_t offset, const char *format, ...) {
    Error cause = {0};
    char problem[sizeof cause.message];
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(problem, sizeof problem, format, arguments);
    va_end(arguments);
    Position position = feed_position(&parse->feed, offset);
    if (parse->invocation.in_dtd_file) {
        uint64_t line = (uint64_t)parse->invocation.context->inputTab[0]->line;
        const char *path = dtd_files_locate(&parse->sources.files, parse->reading->options, &line);
        error_at(&cause, position, "in line %" PRIu64 " of %s: %s", line, path, problem);
    } else {
        error_at(&cause, position, "%s%s", problem, advice(parse));
        parse->malformed |= !parse->over;
    }
    return parse_fail_with(parse, &cause);
}

bool parse_fail_for_memory(Parse *parse) {
    Error cause = {0};
    error_memory(&cause);
    return parse_fail_with(parse, &cause);
}

bool parse_fail_for_character(Parse *parse, uint64_t offset, uint32_t code) {
    Error cause = {0};
    bool scanner_allows = is_allowed_character(code, parse->reading->options->strict);
    error_set(&cause, "XML does not allow the character U+%04X%s", code,
              scanner_allows ? ", and libxml2 refuses control characters" : "");
    if (!scanner_allows || parse->invocation.kind == ITEM_DOCTYPE)
        return parse_fail(parse, offset, "%s", cause.message);
    Error advised = {0};
    error_set(&advised, "%s; leave out --parser=libxml2", cause.message);
    return parse_refuse(parse, offset, advised.message);
}

bool parse_fail_at_feed_end(Parse *parse) {
    const Feed *feed = &parse->feed;
    assert(feed->fault.failed);
    Str rest = feed_raw_rest(feed, feed_end(feed));
    uint32_t code;
    if (feed->met_bad_character && utf8_decode(rest, &code) > 0)
        return parse_fail_for_character(parse, feed_end(feed), code);
    if (feed->met_bad_character)
        return parse_fail(parse, feed_end(feed), "byte 0x%02X is not valid UTF-8%s",
                          (unsigned char)rest.data[0], input_encoding_hint(feed->input));
    if (feed->bytes_read == 0 || feed->fault.from_system)
        return parse_fail_with(parse, &feed->fault);
    return parse_refuse(parse, feed_end(feed), feed->fault.message);
}

bool parse_fail_unexplained(Parse *parse) {
    if (parse->out_of_memory)
        return parse_fail_for_memory(parse);
    return parse_refuse(parse, parse_offset(parse), "libxml2 gave up here, and did not say why");
}

void parse_begin_node(Parse *parse, uint64_t offset) {
    feed_keep_from(&parse->feed, offset);
    if (parse->reading->projection->lines)
        batch_add_textless(&parse->batch, event_of_position((Position){
                                              feed_position(&parse->feed, offset).line, 0}));
}

bool parse_open_element(Parse *parse, uint64_t offset) {
    if (parse->depth == MAX_DOCUMENT_DEPTH)
        return parse_refuse(parse, offset, DEPTH_LIMIT_MESSAGE);
    parse->depth++;
    parse_begin_node(parse, offset);
    return true;
}

void parse_close_element(Parse *parse) {
    assert(parse->depth > 0);
    parse->depth--;
    batch_add_textless(&parse->batch, event_of_end(0));
}

void parse_end_markup(Parse *parse) {
    parse->in_text = false;
    parse->markup_end = parse_offset(parse);
    if (batch_is_full(&parse->batch))
        deliver(parse);
}

void parse_add_text(Parse *parse, Str text) {
    if (text.length == 0)
        return;
    if (!parse->in_text)
        parse_begin_node(parse, parse->markup_end);
    if (parse->in_text && parse->batch.events.count > 0)
        batch_append(&parse->batch, text);
    else
        batch_add(&parse->batch, EVENT_TEXT, text);
    parse->in_text = true;
    feed_keep_from(&parse->feed, parse_offset(parse));
    if (batch_is_full(&parse->batch))
        deliver(parse);
}
