// Reads a page block by block, and passes its tokens to the tree builder.
#include "read/html/html.h"

#include "input/input.h"
#include "read/html/tree.h"
#include "xml/position.h"

enum {
    DEFAULT_BLOCK_SIZE = 64 << 10,
    // An unfinished token that is longer than this is tried again only when its bytes have doubled,
    // which keeps the cost linear.
    LONG_TOKEN = 64 << 10,
};

typedef struct {
    const Reading *reading;
    Buffer bytes;      // read, but not yet taken as tokens
    Position position; // of the first of them
    bool declares_xml;
    Tree tree;
} Page;

static bool deliver(Page *page) {
    return batch_deliver(&page->tree.batch, page->reading->consumer, page->reading->error);
}

static bool deliver_and_pause(Page *page, bool waiting) {
    Consumer *consumer = page->reading->consumer;
    return deliver(page) && consumer->pause(consumer, waiting);
}

// What comes before the fault is delivered first, and may be all that the consumer wants.
static bool fail_at(Page *page, size_t offset, const char *message) {
    Str before = {buffer_text(&page->bytes).data, offset};
    return deliver_and_pause(page, false) &&
           error_at(page->reading->error, position_after_text(page->position, before), "%s",
                    message);
}

// XHTML may close any element with "/>". As HTML, a <title/> swallows the page, and checks of what
// the page must not hold pass. `token` began at `start`, and the tree builder has taken it.
static void watch_for_xhtml(Page *page, const HtmlToken *token, const char *start) {
    const Tree *tree = &page->tree;
    if (token->kind == TOKEN_COMMENT && !tree->has_begun)
        page->declares_xml |=
            str_starts_with(str_between(start, tree->tokenizer.cursor), STR("<?xml")) &&
            is_space(start[strlen("<?xml")]);
    if (!page->declares_xml || token->kind != TOKEN_START_TAG || !token->self_closing ||
        tree->tokenizer.state == READ_MARKUP)
        return;
    Repair *repair = &page->reading->report->repairs[REPAIR_SELF_CLOSED];
    if (repair->count++ == 0)
        repair->first_line =
            position_after_text(page->position, str_between(page->bytes.data, start)).line;
}

// Leaves the cursor at a token that needs more bytes. False if the reading is over early.
static bool take_tokens(Page *page) {
    Tree *tree = &page->tree;
    Tokenizer *tokenizer = &tree->tokenizer;
    tree->counted = tokenizer->cursor;
    tree->line = page->position.line;
    for (HtmlToken token = {.kind = TOKEN_TEXT}; token.kind != TOKEN_END_OF_PAGE;) {
        const char *start = tokenizer->cursor;
        TokenizerStatus status = html_next_token(tokenizer, &token);
        if (status == NEEDS_INPUT)
            break;
        tree->token_start = start;
        if (status == TOKENIZED) {
            html_tree_take(tree, &token);
            watch_for_xhtml(page, &token, start);
        }
        if (status == NEEDS_MEMORY || tree->out_of_memory)
            return error_memory(page->reading->error);
        if (tree->too_deep)
            return fail_at(page, (size_t)(start - page->bytes.data), DEPTH_LIMIT_MESSAGE);
        if (batch_is_full(&tree->batch) && !deliver(page))
            return false;
    }
    return true;
}

// Takes the tokens that the bytes hold, and keeps the rest.
static bool take_bytes(Page *page, bool final) {
    Buffer *bytes = &page->bytes;
    Tokenizer *tokenizer = &page->tree.tokenizer;
    memset(bytes->data + bytes->length, '>', HTML_PADDING);
    tokenizer->cursor = bytes->data;
    tokenizer->end = bytes->data + bytes->length;
    tokenizer->final = final;
    if (!take_tokens(page))
        return false;
    page->position =
        position_after_text(page->position, str_between(bytes->data, tokenizer->cursor));
    bytes->length = (size_t)(tokenizer->end - tokenizer->cursor);
    memmove(bytes->data, tokenizer->cursor, bytes->length);
    return true;
}

static bool fail_for_input(Page *page, const Error *failure) {
    const Reading *reading = page->reading;
    if (reading->report->bytes > 0 && !failure->from_system)
        return take_bytes(page, false) && fail_at(page, page->bytes.length, failure->message);
    if (take_bytes(page, false) && deliver_and_pause(page, false))
        *reading->error = *failure;
    return false;
}

static bool read_page(Page *page) {
    const Reading *reading = page->reading;
    size_t block_size = reading->options->block_size, next_try = 0;
    block_size = block_size > 0 ? block_size : DEFAULT_BLOCK_SIZE;
    for (Buffer *bytes = &page->bytes;;) {
        if (!buffer_reserve(bytes, block_size + HTML_PADDING))
            return error_memory(reading->error);
        if (input_would_block(reading->input) && !deliver_and_pause(page, true))
            return false;
        Error failure = {0};
        ptrdiff_t count =
            input_read(reading->input, bytes->data + bytes->length, block_size, &failure);
        if (count < 0)
            return fail_for_input(page, &failure);
        if (count == 0)
            break;
        bytes->length += (size_t)count;
        reading->report->bytes += (size_t)count;
        if (bytes->length < next_try)
            continue;
        if (!take_bytes(page, false) || !deliver_and_pause(page, false))
            return false;
        next_try = bytes->length > LONG_TOKEN ? 2 * bytes->length : 0;
    }
    if (reading->report->bytes == 0)
        return error_set(reading->error, "the document is empty");
    return take_bytes(page, true) && deliver(page);
}

bool html_read(const Reading *reading) {
    Page page = {.reading = reading,
                 .position = {1, 1},
                 .tree = {.projection = reading->projection,
                          .implied_tags = reading->options->implied_tags}};
    reading->report->parser = PARSER_HTML;
    bool finished = html_tree_begin(&page.tree) ? read_page(&page) : error_memory(reading->error);
    html_tree_free(&page.tree);
    buffer_free(&page.bytes);
    return finished;
}
