// The stack of open elements, and the places in it that are noted for the tree builder.
#include "read/html/tree.h"

#include "base/invariant.h"

// The mode in which an element's content is read. The standard switches modes as it goes, and works
// the mode out from the stack after a table; here each element keeps its own.
static InsertionMode mode_inside(NameId name, InsertionMode around) {
    switch (name) {
    case HTML_HTML:
        return MODE_BEFORE_HEAD;
    case HTML_HEAD:
        return MODE_HEAD;
    case HTML_NOSCRIPT:
        return around == MODE_HEAD ? MODE_HEAD_NOSCRIPT : around;
    case HTML_BODY:
    case HTML_FRAMESET:
        return MODE_BODY;
    case HTML_TEMPLATE:
        return MODE_TEMPLATE;
    case HTML_TABLE:
        return MODE_TABLE;
    case HTML_CAPTION:
        return MODE_CAPTION;
    case HTML_COLGROUP:
        return MODE_COLUMN_GROUP;
    case HTML_TBODY:
    case HTML_TFOOT:
    case HTML_THEAD:
        return MODE_TABLE_BODY;
    case HTML_TR:
        return MODE_ROW;
    case HTML_TD:
    case HTML_TH:
        return MODE_CELL;
    default: // a NameId is a number, and most have no mode of their own
        return html_properties(name) & RAW_TEXT ? MODE_RAW_TEXT : around;
    }
}

static inline StackIndex *innermost_of_name(const Tree *tree, const OpenElement *element) {
    ElementName *name = &tree->names.by_id.items[element->name];
    return element->space == IN_HTML ? &name->open_html : &name->open_foreign;
}

void html_use_current(Tree *tree) {
    OpenElement *current = current_element(tree);
    if (current->presence != PRESENT_IF_USED)
        return;
    current->presence = PRESENT;
    html_send_start(tree, NULL);
}

// html_tree_take has made room. An element past the limit on depth is pushed, so that the rules can
// finish with the token, but nothing more is sent.
static inline OpenElement *push(Tree *tree, NameId name, ElementNamespace space,
                                unsigned properties, Presence presence) {
    assert(tree->stack.count < tree->stack.capacity);
    if (current_element(tree)->presence == PRESENT_IF_USED)
        html_use_current(tree);
    tree->depth += presence != ABSENT;
    tree->too_deep |= tree->depth > MAX_DOCUMENT_DEPTH;
    StackIndex index = (StackIndex)tree->stack.count++;
    OpenElement *element = &tree->stack.items[index];
    const OpenElement *parent = element - 1;
    *element = (OpenElement){.innermost = parent->innermost,
                             .name = name,
                             .mode = parent->mode,
                             .space = space,
                             .presence = presence,
                             .keeps_content = parent->keeps_content,
                             .keeps_markup = parent->keeps_markup};
    StackIndex *innermost = innermost_of_name(tree, element);
    element->outer = *innermost;
    *innermost = index;
    if (properties & BOUNDS_SCOPE)
        element->innermost.scope = index;
    if (properties & SPECIAL) {
        element->innermost.special = index;
        if (stops_items(name, properties))
            element->innermost.item_stop = index;
    }
    if (space == IN_HTML) {
        element->innermost.html = index;
        if (properties & SPECIAL)
            element->mode = mode_inside(name, parent->mode);
    }
    return element;
}

void html_insert(Tree *tree, const HtmlToken *token) {
    unsigned properties = html_properties(token->name);
    push(tree, token->name, IN_HTML, properties, PRESENT);
    html_send_start(tree, token);
    tree->skips_newline = properties & SKIPS_NEWLINE;
    if (properties & VOID)
        html_pop(tree);
    else if (properties & RAW_TEXT)
        html_begin_raw_text(&tree->tokenizer, token->name);
}

void html_insert_foreign(Tree *tree, const HtmlToken *token, ElementNamespace space,
                         Integration integration, bool is_special) {
    push(tree, token->name, space, is_special ? SPECIAL | BOUNDS_SCOPE : 0, PRESENT)->integration =
        integration;
    html_send_start(tree, token);
    if (token->self_closing)
        html_pop(tree);
}

void html_insert_implied(Tree *tree, NameId name, Presence presence) {
    html_prepare_known_name(&tree->names, name);
    push(tree, name, IN_HTML, html_properties(name), presence);
    if (presence == PRESENT)
        html_send_start(tree, NULL);
}

void html_insert_begun(Tree *tree, NameId name, bool sent, bool keeps_content) {
    if (!ARRAY_RESERVE(tree->stack, tree->stack.count + 1)) {
        tree->out_of_memory = true;
        return;
    }
    OpenElement *element = push(tree, name, IN_HTML, html_properties(name), PRESENT);
    element->sent = sent;
    element->keeps_content = keeps_content;
    html_tell_tokenizer(tree);
}

static inline void pop_one(Tree *tree) {
    assert(tree->stack.count > 1);
    OpenElement *element = current_element(tree);
    if (element->presence == PRESENT_IF_USED && tree->implied_tags &&
        !(element->name == HTML_BODY && tree->has_frameset))
        html_use_current(tree);
    if (element->end_tag_end > tree->content_end && element->presence == PRESENT)
        tree->content_end = element->end_tag_end;
    if (element->sent)
        html_send_end(tree);
    if (!element->removed) {
        assert(*innermost_of_name(tree, element) == current_index(tree));
        *innermost_of_name(tree, element) = element->outer;
    }
    tree->depth -= element->presence != ABSENT;
    tree->stack.count--;
    if (tree->ancestors_settled > tree->stack.count)
        tree->ancestors_settled = tree->stack.count;
}

// The current element is never a removed one.
static inline void pop_removed(Tree *tree) {
    while (current_element(tree)->removed)
        pop_one(tree);
}

void html_pop(Tree *tree) {
    pop_one(tree);
    pop_removed(tree);
}

// In <b><p><b>1</p></b>2 the </b> is that of the inner b, which the standard still has in its list
// of active formatting elements. A table cell or an object clears that list as it closes.
static void note_missing_end_tag(Tree *tree) {
    const OpenElement *element = current_element(tree);
    if (html_group(element->name) == GROUP_FORMATTING && element->space == IN_HTML &&
        !element->removed && element->outer > element->innermost.scope)
        tree->stack.items[element->outer].end_tags_owed += 1 + element->end_tags_owed;
}

static inline void pop_all_inside(Tree *tree, StackIndex element) {
    while (current_index(tree) > element) {
        note_missing_end_tag(tree);
        pop_one(tree);
    }
}

void html_pop_inside(Tree *tree, StackIndex element) {
    pop_all_inside(tree, element);
    pop_removed(tree);
}

void html_pop_through(Tree *tree, StackIndex element) {
    if (element == 0)
        return;
    pop_all_inside(tree, element);
    html_pop(tree);
}

void html_remove(Tree *tree, StackIndex index) {
    OpenElement *element = &tree->stack.items[index];
    assert(*innermost_of_name(tree, element) == index);
    *innermost_of_name(tree, element) = element->outer;
    element->removed = true;
    // A form is special. No element is passed twice here, since the next form is opened inside it.
    for (OpenElement *inner = element;
         inner <= current_element(tree) && inner->innermost.item_stop == index; inner++) {
        inner->innermost.item_stop = element[-1].innermost.item_stop;
        if (inner->innermost.special == index)
            inner->innermost.special = element[-1].innermost.special;
    }
    pop_removed(tree);
}

static void renumber(Tree *tree, StackIndex innermost, NameId id) {
    for (StackIndex index = innermost; index != 0; index = tree->stack.items[index].outer)
        tree->stack.items[index].name = id;
}

// Takes time in proportion to the names and the stack, so it waits for that many new names.
bool html_trim_names(Tree *tree) {
    enum { SPARE_NAMES = 4096 };
    if (!html_forget_closed_names(&tree->names))
        return false;
    for (NameId id = KNOWN_ELEMENTS; id < tree->names.by_id.count; id++) {
        renumber(tree, tree->names.by_id.items[id].open_html, id);
        renumber(tree, tree->names.by_id.items[id].open_foreign, id);
    }
    tree->name_limit = tree->names.by_id.count + tree->stack.count + SPARE_NAMES;
    return true;
}
