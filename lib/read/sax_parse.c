#include "read/sax_parse.h"

#include "config.h"

#include <stdarg.h>
#include <stdio.h>

static xmlParserInput *refuse_to_load(const char *url, const char *id, xmlParserCtxt *context) {
    (void)url, (void)id, (void)context;
    return NULL;
}

static void ignore_error(void *context, ReportedError *reported) {
    (void)context, (void)reported;
}

static void prepare(const void *functions) {
    const Libxml2 *api = functions;
#if LIBXML_VERSION < 21200
    api->xmlSetStructuredErrorFunc(NULL, ignore_error);
#endif
    parse_install_allocator(api);
    api->xmlInitParser();
    api->xmlSetExternalEntityLoader(refuse_to_load);
}

bool parse_begin(Parse *parse, const Reading *reading, Position position) {
    const Library library = {LIBRARY_LIBXML2, XPQ_LIBXML2, LIBXML2_FUNCTIONS(LIBRARY_NAME),
                             prepare};
    Error cause = {0};
    *parse = (Parse){.reading = reading,
                     .api = library_load(reading->options->libraries, &library, &cause),
                     .feed = {.input = reading->input, .position = position}};
    reading->report->used_libxml2 = true;
#if LIBXML_VERSION >= 21200
    // Any other call would abort for want of that storage.
    if (parse->api != NULL && parse->api->xmlCheckThreadLocalStorage() != 0) {
        parse->api = NULL;
        error_memory(&cause);
    }
#endif
    return parse->api != NULL || parse_fail_with(parse, &cause);
}

static void deliver(Parse *parse) {
    const Reading *reading = parse->reading;
    parse->line = 0;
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
        parse->api->xmlSetStructuredErrorFunc(NULL, ignore_error);
    buffer_free(&parse->feed.window);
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
    Piece *piece = &parse->piece;
    if (!parse_is_live(parse))
        return 0;
    size_t room = (size_t)capacity;
    size_t first = piece->preamble.length < room ? piece->preamble.length : room;
    if (first > 0) {
        memcpy(bytes, piece->preamble.data, first);
        piece->preamble = str_after(piece->preamble, first);
    }
    Str ready = parse_peek(parse, piece->served, room - first);
    size_t second = ready.length < room - first ? ready.length : room - first;
    memcpy(bytes + first, ready.data, second);
    piece->served += second;
    return (int)(first + second);
}

uint64_t parse_offset(const Parse *parse) {
    const Piece *piece = &parse->piece;
    const xmlParserInput *bytes = piece->bytes;
    uint64_t read = bytes != NULL ? bytes->consumed + (uint64_t)(bytes->cur - bytes->base) : 0;
    uint64_t offset =
        piece->start + (read > piece->preamble_length ? read - piece->preamble_length : 0);
    return offset < parse->feed.kept ? parse->feed.kept
           : offset > piece->served  ? piece->served
                                     : offset;
}

bool parse_fail_with(Parse *parse, const Error *cause) {
    deliver_and_pause(parse, false);
    if (!parse->over && !parse->reading->error->failed)
        *parse->reading->error = *cause;
    parse->over = true;
    return false;
}

bool parse_fail(Parse *parse, uint64_t offset, const char *format, ...) {
    Error cause = {.failed = true, .position = feed_position(&parse->feed, offset)};
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(cause.message, sizeof cause.message, format, arguments);
    va_end(arguments);
    return parse_fail_with(parse, &cause);
}

bool parse_fail_for_memory(Parse *parse) {
    Error cause = {0};
    error_memory(&cause);
    return parse_fail_with(parse, &cause);
}

const char *parse_control_note(const Parse *parse) {
    return parse->reading->options->strict
               ? ""
               : ", and libxml2, which reads this document, refuses control characters";
}

bool parse_fail_at_feed_end(Parse *parse) {
    const Feed *feed = &parse->feed;
    if (feed_end(feed) == 0 && feed->window.length == 0)
        return parse_fail_with(parse, &feed->fault);
    return parse_fail(parse, feed_end(feed), "%s%s", feed->fault.message,
                      feed->met_control ? parse_control_note(parse) : "");
}

void parse_begin_node(Parse *parse, uint64_t offset) {
    feed_keep_from(&parse->feed, offset);
    if (!parse->reading->lines)
        return;
    uint64_t line = feed_position(&parse->feed, offset).line;
    if (line != parse->line)
        batch_add_line(&parse->batch, line);
    parse->line = line;
}

bool parse_open_element(Parse *parse, uint64_t offset) {
    if (parse->depth == MAX_DOCUMENT_DEPTH)
        return parse_fail(parse, offset, "elements are nested deeper than the limit of 100,000");
    parse->depth++;
    parse_begin_node(parse, offset);
    return true;
}

void parse_close_element(Parse *parse) {
    parse->depth--;
    batch_add(&parse->batch, EVENT_END, (Str){0});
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
