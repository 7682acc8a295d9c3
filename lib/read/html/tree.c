// Hands each token to the rules of the current insertion mode, and has those of the modes that lead
// up to the body and follow it.
#include "read/html/tree.h"

#include "base/invariant.h"
#include "read/html/doctype.h"

enum {
    // <td> as the first token opens html, body, table, tbody, tr and itself.
    MOST_OPENED_BY_A_TOKEN = 6,
    // Past this, what was held back after an end tag goes inside the element, to bound memory.
    MOST_HELD_BYTES = 1 << 16,
    HTML_ELEMENT = 1, // its place on the stack
};

bool html_tree_begin(Tree *tree) {
    tree->names.projection = tree->projection;
    tree->tokenizer.comments_unwanted = !tree->projection->everything;
    tree->ancestors_settled = 1;
    tree->name_limit = KNOWN_ELEMENTS;
    OpenElement document = {
        .name = NO_NAME, .mode = MODE_BEFORE_HTML, .keeps_content = tree->projection->everything};
    return html_names_begin(&tree->names) && ARRAY_PUSH(tree->stack, document);
}

void html_tree_restart(Tree *tree) {
    tree->counted.at = tree->token_start = "";
    html_pop_inside(tree, 0);
    batch_roll_back(&tree->batch, (BatchMark){0});
    tree->tokenizer.state = READ_MARKUP;
    tree->tokenizer.comments_unwanted = !tree->projection->everything;
    tree->tokenizer.in_foreign_element = tree->out_of_memory = tree->too_deep = false;
    tree->has_begun = tree->standards_mode = tree->has_form = tree->has_frameset = false;
    tree->skips_newline = false;
    tree->content_end = 0;
    tree->ended = ENDED_NOTHING;
    tree->held.count = tree->held_text.length = tree->held_size = 0;
}

void html_tree_free(Tree *tree) {
    free(tree->tokenizer.attributes.items);
    html_names_free(&tree->names);
    free(tree->stack.items);
    free(tree->held.items);
    buffer_free(&tree->held_text);
    batch_free(&tree->batch);
    free(tree->kept_attributes.items);
    buffer_free(&tree->attribute_text);
    intern_free(&tree->attribute_names);
}

static bool is_start_tag(const HtmlToken *token, NameId name) {
    return token->kind == TOKEN_START_TAG && token->name == name;
}

static bool is_end_tag(const HtmlToken *token, NameId name) {
    return token->kind == TOKEN_END_TAG && token->name == name;
}

static bool is_head_content(const HtmlToken *token) {
    return token->kind == TOKEN_START_TAG && html_group(token->name) == GROUP_HEAD_CONTENT;
}

// Before the body, all end tags are ignored but those that imply the start of a head or body.
static bool is_ignored_end_tag(const HtmlToken *token) {
    return token->kind == TOKEN_END_TAG && token->name != HTML_HEAD && token->name != HTML_BODY &&
           token->name != HTML_HTML && token->name != HTML_BR;
}

// Moves the start of a text token on.
static void advance_text(Tree *tree, HtmlToken *token, size_t length) {
    token->text = str_after(token->text, length);
    tree->token_start = token->text.data;
}

// The length, as written, of a text token's first `length` bytes.
static size_t written_length(const Tree *tree, const HtmlToken *token, size_t length) {
    return (size_t)(token->text.data + length - tree->token_start);
}

// Drops the whitespace that begins a text, or sends it. Gives whether that was all of the token.
static bool take_spaces(Tree *tree, HtmlToken *token, bool send) {
    if (token->kind != TOKEN_TEXT)
        return false;
    size_t length = html_leading_spaces(token->text, token->decoding);
    if (send)
        html_send_text(tree, (Str){token->text.data, length}, token->decoding,
                       written_length(tree, token, length));
    advance_text(tree, token, length);
    return token->text.length == 0;
}

// Tokens that are held back after </head>, </body> or </html>

static void begin_holding(Tree *tree, Ended ended) {
    tree->ended = ended;
    tree->ended_at = html_token_location(tree);
}

static void hold(Tree *tree, HtmlTokenKind kind, Str text, size_t written) {
    buffer_add(&tree->held_text, text);
    // The decoder reads past the end of a text.
    tree->out_of_memory |=
        !buffer_reserve(&tree->held_text, HTML_PADDING) || tree->held_text.failed ||
        !ARRAY_PUSH(tree->held, (HeldToken){kind, text.length, written, html_token_location(tree)});
    tree->held_size += kind == TOKEN_TEXT ? written : text.length + strlen("<!>");
}

// Sends them as children of the current element. If `page_is_over`, a </html> among them counts.
// It sets tree->counted.location to that of each held token in turn; the caller restores it.
static void release_held(Tree *tree, bool page_is_over) {
    Str text = buffer_text(&tree->held_text);
    for (size_t i = 0; i < tree->held.count; i++) {
        const HeldToken *held = &tree->held.items[i];
        tree->counted.location = held->location;
        if (held->kind == TOKEN_COMMENT) {
            html_send_comment(tree, (Str){text.data, held->length}, held->written);
        } else if (held->kind == TOKEN_TEXT && current_index(tree) > 0) {
            html_send_text(tree, (Str){text.data, held->length}, DECODE_REFERENCES, held->written);
        } else if (current_index(tree) > 0) {
            if (tree->projection->spans)
                tree->stack.items[HTML_ELEMENT].end_tag_end = held->location.offset + held->written;
            if (page_is_over)
                html_pop_inside(tree, 0);
        }
        text = str_after(text, held->length);
    }
    tree->held.count = tree->held_text.length = tree->held_size = 0;
    tree->ended = ENDED_NOTHING;
}

static void close_head(Tree *tree) {
    html_pop_inside(tree, HTML_ELEMENT);
    current_element(tree)->mode = MODE_AFTER_HEAD;
}

// Holds the token, or as much of a text as is whitespace. Gives whether nothing is left of it.
static bool hold_or_ignore(Tree *tree, HtmlToken *token) {
    bool after_head = tree->ended == ENDED_HEAD;
    switch (token->kind) {
    case TOKEN_TEXT: {
        size_t length = html_leading_spaces(token->text, token->decoding);
        hold(tree, TOKEN_TEXT, (Str){token->text.data, length},
             written_length(tree, token, length));
        advance_text(tree, token, length);
        return token->text.length == 0;
    }
    case TOKEN_COMMENT:
        hold(tree, TOKEN_COMMENT, token->text, html_token_length(tree));
        return true;
    case TOKEN_START_TAG:
        return token->name == HTML_HTML || (after_head && token->name == HTML_HEAD);
    case TOKEN_END_TAG:
        if (after_head)
            return is_ignored_end_tag(token) || token->name == HTML_HEAD;
        if (token->name == HTML_HTML)
            hold(tree, TOKEN_END_TAG, STR(""), html_token_length(tree));
        return token->name == HTML_HTML;
    case TOKEN_DOCTYPE:
        return true;
    case TOKEN_END_OF_PAGE:
        return false;
    }
    UNREACHABLE();
}

static Outcome after_end_tag(Tree *tree, HtmlToken *token) {
    bool is_taken = hold_or_ignore(tree, token), is_full = tree->held_size > MOST_HELD_BYTES;
    if (is_taken && !is_full)
        return DONE;
    bool page_is_over = token->kind == TOKEN_END_OF_PAGE && tree->ended == ENDED_BODY;
    // An implied head or body that ends empty stands at the end tag, and so before what is held.
    // Where only lines are wanted, it has that of the token at hand.
    Location here = html_token_location(tree);
    if (projection_locates(tree->projection))
        tree->counted.location = tree->ended_at;
    if (page_is_over)
        html_pop_inside(tree, HTML_ELEMENT);
    else if (tree->ended == ENDED_HEAD && !is_head_content(token) && !is_full)
        close_head(tree);
    release_held(tree, page_is_over);
    tree->counted.location = here;
    if (!page_is_over)
        return is_taken ? DONE : AGAIN;
    html_pop_inside(tree, 0);
    return DONE;
}

// The modes. None of them is given a comment or a DOCTYPE.

static Outcome before_html(Tree *tree, HtmlToken *token) {
    if (take_spaces(tree, token, false))
        return DONE;
    tree->has_begun = true;
    if (is_ignored_end_tag(token))
        return DONE;
    if (!is_start_tag(token, HTML_HTML)) {
        html_insert_implied(tree, HTML_HTML, PRESENT);
        return AGAIN;
    }
    html_insert(tree, token);
    return DONE;
}

static Outcome before_head(Tree *tree, HtmlToken *token) {
    if (take_spaces(tree, token, false) || is_ignored_end_tag(token) ||
        is_start_tag(token, HTML_HTML))
        return DONE;
    if (!is_start_tag(token, HTML_HEAD)) {
        html_insert_implied(tree, HTML_HEAD, PRESENT_IF_USED);
        return AGAIN;
    }
    html_insert(tree, token);
    return DONE;
}

static bool is_ignored_in_head(const HtmlToken *token) {
    return is_ignored_end_tag(token) || is_start_tag(token, HTML_HTML) ||
           is_start_tag(token, HTML_HEAD);
}

static Outcome in_head(Tree *tree, HtmlToken *token) {
    if (take_spaces(tree, token, true) || is_ignored_in_head(token))
        return DONE;
    if (is_head_content(token) || is_start_tag(token, HTML_NOSCRIPT)) {
        html_insert(tree, token);
    } else if (is_end_tag(token, HTML_HEAD)) {
        html_note_end_tag(tree, open_element(tree, HTML_HEAD));
        begin_holding(tree, ENDED_HEAD);
    } else {
        close_head(tree);
        return AGAIN;
    }
    return DONE;
}

static Outcome after_head(Tree *tree, HtmlToken *token) {
    if (take_spaces(tree, token, true) || is_ignored_in_head(token) || is_end_tag(token, HTML_HEAD))
        return DONE;
    // The head is closed for good only if a frameset came between.
    if (is_head_content(token)) {
        html_insert(tree, token);
        return DONE;
    }
    html_insert_implied(tree, HTML_BODY, PRESENT_IF_USED);
    return AGAIN;
}

// The body's rules, which also serve for the text and the end tags of tables and templates.
static inline Outcome in_body(Tree *tree, HtmlToken *token) {
    switch (token->kind) {
    case TOKEN_TEXT:
        html_send_text(tree, token->text, token->decoding, html_token_length(tree));
        return DONE;
    case TOKEN_START_TAG:
        return html_start_in_body(tree, token);
    case TOKEN_END_TAG:
        if ((token->name == HTML_BODY || token->name == HTML_HTML) &&
            in_scope(tree, HTML_BODY) != 0) {
            begin_holding(tree, ENDED_BODY);
            if (token->name == HTML_HTML)
                return AGAIN;
            html_note_end_tag(tree, open_element(tree, HTML_BODY));
            return DONE;
        }
        html_end_in_body(tree, token);
        return DONE;
    case TOKEN_END_OF_PAGE:
        // A template or a script may be open in the head, which the body has yet to follow.
        if (open_element(tree, HTML_HEAD) != 0) {
            close_head(tree);
            return AGAIN;
        }
        html_pop_inside(tree, 0);
        return DONE;
    case TOKEN_COMMENT:
    case TOKEN_DOCTYPE:
        break;
    }
    UNREACHABLE();
}

static Outcome leave_noscript(Tree *tree) {
    html_pop_inside(tree, open_element(tree, HTML_HEAD));
    return AGAIN;
}

// The standard's rules where scripts are turned off: what does not belong in a head ends it.
static Outcome in_noscript_as_browsers_do(Tree *tree, HtmlToken *token) {
    if (take_spaces(tree, token, true) || is_start_tag(token, HTML_HTML) ||
        is_start_tag(token, HTML_HEAD) || is_start_tag(token, HTML_NOSCRIPT) ||
        (token->kind == TOKEN_END_TAG && token->name != HTML_BR))
        return DONE;
    if (!is_head_content(token) || token->name == HTML_BASE || token->name == HTML_SCRIPT ||
        token->name == HTML_TEMPLATE || token->name == HTML_TITLE)
        return leave_noscript(tree);
    html_insert(tree, token);
    return DONE;
}

// Without --implied-tags, whatever is written in it is its content. An img always is: many pages
// count their visitors with one, and a browser that runs scripts does not end the head there.
static Outcome in_head_noscript(Tree *tree, HtmlToken *token) {
    if (is_end_tag(token, HTML_NOSCRIPT)) {
        html_end_element(tree, open_element(tree, HTML_NOSCRIPT));
        return DONE;
    }
    if (tree->implied_tags && !is_start_tag(token, HTML_IMG))
        return in_noscript_as_browsers_do(tree, token);
    if (is_end_tag(token, HTML_HEAD) || is_start_tag(token, HTML_BODY))
        return leave_noscript(tree);
    return in_body(tree, token);
}

// The tokenizer gives no end tag here but the element's own.
static Outcome in_raw_text(Tree *tree, HtmlToken *token) {
    if (token->kind != TOKEN_END_TAG)
        return in_body(tree, token);
    html_end_element(tree, current_index(tree));
    return DONE;
}

static inline Outcome in_table(Tree *tree, HtmlToken *token) {
    return token->kind == TOKEN_START_TAG ? html_start_in_table(tree, token) : in_body(tree, token);
}

static Outcome in_template(Tree *tree, HtmlToken *token) {
    return token->kind == TOKEN_END_TAG && token->name != HTML_TEMPLATE ? DONE
                                                                        : in_table(tree, token);
}

// Text, and any end tag that is not about columns, closes the colgroup.
static Outcome in_column_group(Tree *tree, HtmlToken *token) {
    if (take_spaces(tree, token, true) || is_end_tag(token, HTML_COL))
        return DONE;
    if (!current_is(tree, HTML_COLGROUP) || token->kind == TOKEN_START_TAG ||
        is_end_tag(token, HTML_COLGROUP) || is_end_tag(token, HTML_TEMPLATE))
        return in_table(tree, token);
    html_pop(tree);
    return AGAIN;
}

static inline Outcome in_current_mode(Tree *tree, HtmlToken *token) {
    switch (current_element(tree)->mode) {
    case MODE_BEFORE_HTML:
        return before_html(tree, token);
    case MODE_BEFORE_HEAD:
        return before_head(tree, token);
    case MODE_HEAD:
        return in_head(tree, token);
    case MODE_HEAD_NOSCRIPT:
        return in_head_noscript(tree, token);
    case MODE_AFTER_HEAD:
        return after_head(tree, token);
    case MODE_BODY:
        return in_body(tree, token);
    case MODE_RAW_TEXT:
        return in_raw_text(tree, token);
    case MODE_TEMPLATE:
        return in_template(tree, token);
    case MODE_COLUMN_GROUP:
        return in_column_group(tree, token);
    case MODE_TABLE:
    case MODE_CAPTION:
    case MODE_TABLE_BODY:
    case MODE_ROW:
    case MODE_CELL:
        return in_table(tree, token);
    }
    UNREACHABLE();
}

static inline Outcome dispatch(Tree *tree, HtmlToken *token) {
    if (tree->ended != ENDED_NOTHING)
        return after_end_tag(tree, token);
    if (token->kind == TOKEN_COMMENT) {
        html_send_comment(tree, token->text, html_token_length(tree));
        return DONE;
    }
    if (token->kind == TOKEN_DOCTYPE) {
        if (!tree->has_begun)
            tree->standards_mode = !html_doctype_is_quirky(token->text);
        tree->has_begun = true;
        return DONE;
    }
    if (current_element(tree)->space != IN_HTML && html_take_in_foreign(tree, token))
        return DONE;
    return in_current_mode(tree, token);
}

// Gives a tag its NameId. False when memory runs out.
static inline bool name_tag(Tree *tree, HtmlToken *token) {
    if (tree->names.by_id.count > tree->name_limit && !html_trim_names(tree))
        return false;
    token->name = html_name_id(&tree->names, token->text);
    return token->name != NO_NAME;
}

void html_tree_take(Tree *tree, HtmlToken *token) {
    bool is_tag = token->kind == TOKEN_START_TAG || token->kind == TOKEN_END_TAG;
    if (!ARRAY_RESERVE(tree->stack, tree->stack.count + MOST_OPENED_BY_A_TOKEN) ||
        (is_tag && !name_tag(tree, token))) {
        tree->out_of_memory = true;
        return;
    }
    if (tree->skips_newline && token->kind == TOKEN_TEXT)
        advance_text(tree, token, html_leading_newline(token->text, token->decoding));
    tree->skips_newline = false;
    while (dispatch(tree, token) == AGAIN)
        continue;
    html_tell_tokenizer(tree);
}
