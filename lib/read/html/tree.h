// The tree builder: which elements each token opens and closes, after section 13.2.6 of the HTML
// standard, whose terms are used here. What its files share.
//
// It makes one pass and sends each node on as it begins, so it departs from the standard wherever
// that would go back to an earlier part of the tree:
//
// - Content that is misplaced in a table stays there, instead of moving before the table.
// - Formatting elements are never copied. In <p><b>1<p>2 the second p has no b. In <b><p>1</b>2</p>
//   the b is "removed": no later tag sees it, but its end is sent only after that of the p.
// - The attributes of a second <html> or <body> tag are ignored, instead of being merged.
// - Whitespace and comments after </head> or </body> stay where they are written, unless more
//   content for that element follows them.
//
// An element's span ends with its end tag or with its content, whichever is later. So spans nest,
// even where content follows the end tag.
//
// Where the standard walks the stack of open elements, this compares places that it has noted, so a
// token takes constant time, amortised, however deep the stack is.
#pragma once

#include "read/html/location.h"
#include "read/html/names.h"
#include "read/html/tokenizer.h"
#include "xml/batch.h"
#include "xml/options.h"

// The standard's insertion modes, less those that are here a matter of Tree.ended.
typedef enum {
    MODE_BEFORE_HTML,
    MODE_BEFORE_HEAD,
    MODE_HEAD,
    MODE_HEAD_NOSCRIPT,
    MODE_AFTER_HEAD,
    MODE_BODY,
    MODE_RAW_TEXT,
    MODE_TEMPLATE, // until its first start tag tells what kind of content it has
    MODE_TABLE,
    MODE_CAPTION,
    MODE_COLUMN_GROUP,
    MODE_TABLE_BODY,
    MODE_ROW,
    MODE_CELL,
} InsertionMode;

// An element whose start tag was left out is on the stack for the rules' sake, but may be no node.
typedef enum {
    PRESENT,
    ABSENT,          // its children become those of its parent
    PRESENT_IF_USED, // it becomes PRESENT with its first child
} Presence;

// The places of the innermost elements of some kinds, among an element and those around it.
typedef struct {
    StackIndex scope;     // BOUNDS_SCOPE, or an integration point
    StackIndex special;   // SPECIAL, or an integration point
    StackIndex item_stop; // the same but for address, div and p; it stops the search for an li
    StackIndex html;      // of HTML, not of SVG or MathML
} Innermost;

typedef struct {
    Innermost innermost;
    uint64_t end_tag_end; // with spans, the offset after its end tag; 0 until that has come
    NameId name;
    StackIndex outer; // the next element out that has the same name and is as foreign; or 0
    // Formatting elements of its name that were closed inside it without their end tags. Those
    // tags may yet come, and are then not this element's.
    uint32_t end_tags_owed;
    InsertionMode mode; // while it is the current element
    ElementNamespace space;
    Integration integration;
    Presence presence;
    bool removed;       // from the stack, as the standard sees it
    bool is_the_form;   // the standard's form element pointer points to it
    bool sent;          // its start is among the events, so its end will be
    bool keeps_content; // the projection keeps everything inside it
    bool keeps_markup;  // with the attributes, even in a bare subtree: see Projection.spans
} OpenElement;

// After </head>, </body> or </html> the element is left open, since more content for it may come.
// Until the next token tells, whitespace and comments are held back.
typedef enum { ENDED_NOTHING, ENDED_HEAD, ENDED_BODY } Ended;

typedef struct {
    HtmlTokenKind kind; // text, a comment, or the end tag </html>
    size_t length;      // of its part of Tree.held_text
    size_t written;     // its length in the page
    Location location;
} HeldToken;

// An attribute that is to be sent.
typedef struct {
    size_t name_start, name_length; // in Tree.attribute_text
    const HtmlAttribute *written;
} KeptAttribute;

typedef struct {
    const Projection *projection;
    bool implied_tags;
    Tokenizer tokenizer;
    ElementNames names;
    bool out_of_memory, too_deep;

    ARRAY(OpenElement) stack;
    size_t depth;        // of the elements that are not ABSENT
    size_t name_limit;   // the number of names at which the closed ones are forgotten
    bool has_begun;      // the place for a DOCTYPE has passed
    bool standards_mode; // as against quirks mode
    bool has_form;       // the form element pointer is set, though that form may be closed
    bool has_frameset;
    bool skips_newline; // the last token was a start tag that SKIPS_NEWLINE
    Ended ended;
    Location ended_at; // of that end tag
    ARRAY(HeldToken) held;
    Buffer held_text;
    size_t held_size; // of those tokens as written, roughly

    Batch batch;
    // Lines are counted only as far as a node that is sent. The reader sets these for its bytes.
    const char *token_start; // or the start of what is left of a text token
    Bookmark counted;        // not after it
    // With spans, the offset after the last token that is part of a node, whether or not that is
    // sent. No later node begins before it, and no open one ends before it. Else 0.
    uint64_t content_end;
    size_t ancestors_settled; // every element below this place is sent, or ABSENT
    ARRAY(KeptAttribute) kept_attributes;
    Buffer attribute_text;
    Interner attribute_names;
} Tree;

// tree.c: the entry, and the modes outside the body.

// `tree` is zeroed but for its first two members. False when memory runs out.
bool html_tree_begin(Tree *tree);
// It adds events to the batch; check `out_of_memory` and `too_deep` afterwards.
void html_tree_take(Tree *tree, HtmlToken *token);
// Begins another page, with the memory and the names of the last. Unsent events are dropped.
void html_tree_restart(Tree *tree);
void html_tree_free(Tree *tree);

// What a mode's rules have done with a token. AGAIN is the standard's "reprocess the token".
typedef enum { DONE, AGAIN } Outcome;

// body.c, table.c, foreign.c: the rules for tags there.

Outcome html_start_in_body(Tree *tree, HtmlToken *token);
void html_end_in_body(Tree *tree, HtmlToken *token);
// For MODE_TEMPLATE and the modes of a table.
Outcome html_start_in_table(Tree *tree, HtmlToken *token);
// The current element is of SVG or MathML. False if the token is for the mode's rules after all.
bool html_take_in_foreign(Tree *tree, const HtmlToken *token);

// stack.c: the stack of open elements.

static inline StackIndex current_index(const Tree *tree) {
    return (StackIndex)(tree->stack.count - 1);
}

static inline OpenElement *current_element(const Tree *tree) {
    return &ARRAY_LAST(tree->stack);
}

static inline bool current_is(const Tree *tree, NameId name) {
    return current_element(tree)->name == name && current_element(tree)->space == IN_HTML;
}

// The innermost open HTML element of that name, or 0.
static inline StackIndex open_element(const Tree *tree, NameId name) {
    return tree->names.by_id.items[name].open_html;
}

static inline StackIndex inner_of(StackIndex a, StackIndex b) {
    return a > b ? a : b;
}

// `element`, unless `boundary` is open inside it; else 0.
static inline StackIndex within(StackIndex element, StackIndex boundary) {
    return element >= boundary ? element : 0;
}

static inline StackIndex in_scope(const Tree *tree, NameId name) {
    return within(open_element(tree, name), current_element(tree)->innermost.scope);
}

// "In button scope".
static inline StackIndex open_paragraph(const Tree *tree) {
    return within(in_scope(tree, HTML_P), open_element(tree, HTML_BUTTON));
}

// Whether the search for an open li, dd or dt ends at such an element.
static inline bool stops_items(NameId name, unsigned properties) {
    return properties & SPECIAL && name != HTML_ADDRESS && name != HTML_DIV && name != HTML_P;
}

static inline bool is_between_cells(InsertionMode mode) {
    return mode == MODE_TABLE || mode == MODE_TABLE_BODY || mode == MODE_ROW;
}

// The innermost table or template.
static inline StackIndex table_context(const Tree *tree) {
    return inner_of(open_element(tree, HTML_TABLE), open_element(tree, HTML_TEMPLATE));
}

// The length, as written, of what is left of the token at hand.
static inline size_t html_token_length(const Tree *tree) {
    return (size_t)(tree->tokenizer.cursor - tree->token_start);
}

// The token at hand is the end tag of this element, which may be 0.
static inline void html_note_end_tag(Tree *tree, StackIndex element) {
    if (tree->projection->spans)
        tree->stack.items[element].end_tag_end =
            bookmark_offset_of(&tree->counted, tree->tokenizer.cursor);
}

// So many bytes from `token_start` on are part of a node.
static inline void html_note_content(Tree *tree, size_t written) {
    if (tree->projection->spans)
        tree->content_end = bookmark_offset_of(&tree->counted, tree->token_start) + written;
}

// After the current element has changed.
static inline void html_tell_tokenizer(Tree *tree) {
    const OpenElement *current = current_element(tree);
    tree->tokenizer.in_foreign_element = current->space != IN_HTML;
    // The projection is asked about an implied element only once that has a child.
    tree->tokenizer.comments_unwanted = !current->keeps_content &&
                                        current->presence != PRESENT_IF_USED &&
                                        tree->ended == ENDED_NOTHING;
}

// Opens an HTML element. A void one is closed again at once.
void html_insert(Tree *tree, const HtmlToken *token);
// Opens an element of SVG or MathML. `is_special` says that it bounds scopes.
void html_insert_foreign(Tree *tree, const HtmlToken *token, ElementNamespace space,
                         Integration integration, bool is_special);
// Opens an HTML element whose start tag was left out.
void html_insert_implied(Tree *tree, NameId name, Presence presence);
// Opens an HTML element whose start the fast path has taken, and perhaps sent.
void html_insert_begun(Tree *tree, NameId name, bool sent, bool keeps_content);
// Each closes elements: the current one; those inside this one; this one too, unless it is 0.
void html_pop(Tree *tree);
void html_pop_inside(Tree *tree, StackIndex element);
void html_pop_through(Tree *tree, StackIndex element);
// html_pop_through, where the token at hand is that element's end tag.
static inline void html_end_element(Tree *tree, StackIndex element) {
    html_note_end_tag(tree, element);
    html_pop_through(tree, element);
}
// Takes the innermost open element of its name off the stack, and leaves those inside it open.
void html_remove(Tree *tree, StackIndex index);
// The current element, if it is PRESENT_IF_USED, is about to get a child.
void html_use_current(Tree *tree);
// Forgets the names of closed elements, and sets `name_limit`. False when memory runs out.
bool html_trim_names(Tree *tree);

// events.c: the events for the nodes that the projection keeps.

static inline EventKind attribute_kind(Str name) {
    return str_equal(name, STR("id")) ? EVENT_ID_ATTRIBUTE : EVENT_ATTRIBUTE;
}

// Moves `counted` to the token at hand, and gives its location.
Location html_token_location(Tree *tree);
// For the current element. `token` is NULL if it has no tag.
void html_send_start(Tree *tree, const HtmlToken *token);
void html_send_end(Tree *tree);
// Each becomes a child of the current element. Its source is `written` bytes from `token_start` on.
void html_send_text(Tree *tree, Str text, unsigned decoding, size_t written);
void html_send_comment(Tree *tree, Str text, size_t written);
