// Reads a page block by block, and passes its tokens to the tree builder.
#include "read/html/html.h"

#include "base/invariant.h"
#include "input/input.h"
#include "read/html/run.h"
#include "xml/position.h"

enum {
    DEFAULT_BLOCK_SIZE = 64 << 10,
    // An unfinished token that is longer than this is tried again only when its bytes have doubled,
    // which keeps the cost linear.
    LONG_TOKEN = 64 << 10,
};

struct HtmlReader {
    HtmlRun run;
    Tree tree;
    Buffer bytes; // read, but not yet taken as tokens

    const Reading *reading;
    Location location; // of the first of the bytes
    bool declares_xml;
};

static bool deliver(HtmlReader *reader) {
    return batch_deliver(&reader->tree.batch, reader->reading->consumer, reader->reading->error);
}

static bool deliver_and_pause(HtmlReader *reader, bool waiting) {
    Consumer *consumer = reader->reading->consumer;
    return deliver(reader) && consumer->pause(consumer, waiting);
}

// What comes before the fault is delivered first, and may be all that the consumer wants.
static bool fail_at(HtmlReader *reader, size_t offset, const char *message) {
    Str before = {buffer_text(&reader->bytes).data, offset};
    return deliver_and_pause(reader, false) &&
           error_at(reader->reading->error, position_after_text(reader->location.position, before),
                    "%s", message);
}

// XHTML may close any element with "/>". As HTML, a <title/> swallows the page, and checks of what
// the page must not hold pass. `token` began at `start`, and the tree builder has taken it.
static void watch_for_xhtml(HtmlReader *reader, const HtmlToken *token, const char *start) {
    const Tree *tree = &reader->tree;
    if (token->kind == TOKEN_COMMENT && !tree->has_begun)
        reader->declares_xml |=
            str_starts_with(str_between(start, tree->tokenizer.cursor), STR("<?xml")) &&
            is_space(start[strlen("<?xml")]);
    if (!reader->declares_xml || token->kind != TOKEN_START_TAG || !token->self_closing ||
        tree->tokenizer.state == READ_MARKUP)
        return;
    Repair *repair = &reader->reading->report->repairs[REPAIR_SELF_CLOSED];
    if (repair->count++ == 0)
        repair->first_line =
            position_after_text(reader->location.position, str_between(reader->bytes.data, start))
                .line;
}

// False if the reading is over early.
static bool take_plain_tags(HtmlReader *reader) {
    Tree *tree = &reader->tree;
    while (html_run(&reader->run, tree))
        if (batch_is_full(&tree->batch) && !deliver(reader))
            return false;
    return !tree->out_of_memory || error_memory(reader->reading->error);
}

// Leaves the cursor at a token that needs more bytes. False if the reading is over early.
static bool take_tokens(HtmlReader *reader) {
    Tree *tree = &reader->tree;
    Tokenizer *tokenizer = &tree->tokenizer;
    tree->counted = (Bookmark){tokenizer->cursor, reader->location};
    bool is_fast = reader->run.kernel->index_html != NULL;
    html_run_begin(&reader->run, tree);
    for (HtmlToken token = {.kind = TOKEN_TEXT}; token.kind != TOKEN_END_OF_PAGE;) {
        if (is_fast && html_run_is_due(&reader->run, tree) && !take_plain_tags(reader))
            return false;
        const char *start = tokenizer->cursor;
        bool is_in_comment = tokenizer->state == READ_UNWANTED_COMMENT;
        TokenizerStatus status = html_next_token(tokenizer, &token);
        if (status == NEEDS_INPUT)
            break;
        tree->token_start = start;
        if (status == TOKENIZED) {
            html_tree_take(tree, &token);
            watch_for_xhtml(reader, &token, start);
        } else if (is_in_comment) {
            html_note_content(tree, html_token_length(tree));
        }
        if (status == NEEDS_MEMORY || tree->out_of_memory)
            return error_memory(reader->reading->error);
        if (tree->too_deep)
            return fail_at(reader, (size_t)(start - reader->bytes.data), DEPTH_LIMIT_MESSAGE);
        if (batch_is_full(&tree->batch) && !deliver(reader))
            return false;
    }
    return true;
}

// Takes the tokens that the bytes hold, and keeps the rest.
static bool take_bytes(HtmlReader *reader, bool final) {
    Buffer *bytes = &reader->bytes;
    Tokenizer *tokenizer = &reader->tree.tokenizer;
    memset(bytes->data + bytes->length, '>', HTML_PADDING);
    tokenizer->cursor = bytes->data;
    tokenizer->end = bytes->data + bytes->length;
    tokenizer->final = final;
    if (!take_tokens(reader))
        return false;
    Position extent =
        kernel_extent_of(reader->run.kernel, str_between(bytes->data, tokenizer->cursor));
    reader->location.position = position_after_extent(reader->location.position, extent);
    reader->location.offset += (uint64_t)(tokenizer->cursor - bytes->data);
    if (reader->tree.projection->spans) {
        uint64_t passed = final ? reader->location.offset : reader->tree.content_end;
        batch_add_textless(&reader->tree.batch, event_of_span((SourceSpan){passed, passed}));
    }
    bytes->length = (size_t)(tokenizer->end - tokenizer->cursor);
    memmove(bytes->data, tokenizer->cursor, bytes->length);
    return true;
}

static bool fail_for_input(HtmlReader *reader, const Error *failure) {
    const Reading *reading = reader->reading;
    if (reading->report->bytes > 0 && !failure->from_system)
        return take_bytes(reader, false) && fail_at(reader, reader->bytes.length, failure->message);
    if (take_bytes(reader, false) && deliver_and_pause(reader, false))
        *reading->error = *failure;
    return false;
}

static bool read_page(HtmlReader *reader) {
    const Reading *reading = reader->reading;
    size_t block_size = reading->options->block_size, next_try = 0;
    block_size = block_size > 0 ? block_size : DEFAULT_BLOCK_SIZE;
    for (Buffer *bytes = &reader->bytes;;) {
        if (!buffer_reserve(bytes, block_size + HTML_PADDING))
            return error_memory(reading->error);
        if (input_would_block(reading->input) && !deliver_and_pause(reader, true))
            return false;
        Error failure = {0};
        ptrdiff_t count =
            input_read(reading->input, bytes->data + bytes->length, block_size, &failure);
        if (count < 0)
            return fail_for_input(reader, &failure);
        if (count == 0)
            break;
        bytes->length += (size_t)count;
        reading->report->bytes += (size_t)count;
        if (bytes->length < next_try)
            continue;
        if (!take_bytes(reader, false) || !deliver_and_pause(reader, false))
            return false;
        next_try = bytes->length > LONG_TOKEN ? 2 * bytes->length : 0;
    }
    if (reading->report->bytes == 0)
        return error_set(reading->error, "the document is empty");
    return take_bytes(reader, true) && deliver(reader);
}

void html_reader_free(HtmlReader *reader) {
    if (reader == NULL)
        return;
    html_tree_free(&reader->tree);
    buffer_free(&reader->bytes);
    free(reader);
}

static HtmlReader *html_reader_new(const Kernel *kernel, const Reading *reading) {
    HtmlReader *reader = calloc(1, sizeof *reader);
    if (reader == NULL)
        return NULL;
    reader->run.kernel = kernel;
    reader->tree.projection = reading->projection;
    reader->tree.implied_tags = reading->options->implied_tags;
    if (html_tree_begin(&reader->tree))
        return reader;
    html_reader_free(reader);
    return NULL;
}

bool html_read(HtmlReader **kept, const Kernel *kernel, const Reading *reading) {
    reading->report->parser = PARSER_HTML;
    if (*kept == NULL && (*kept = html_reader_new(kernel, reading)) == NULL)
        return error_memory(reading->error);
    HtmlReader *reader = *kept;
    assert(reader->run.kernel == kernel && reader->tree.projection == reading->projection);
    html_tree_restart(&reader->tree);
    reader->reading = reading;
    reader->bytes.length = 0;
    reader->tree.batch.origin = reading->origin;
    reader->location = FIRST_LOCATION;
    reader->declares_xml = false;
    bool finished = read_page(reader);
    // A lack of memory may have left it half changed.
    if (reading->error->failed) {
        html_reader_free(reader);
        *kept = NULL;
    }
    return finished;
}
