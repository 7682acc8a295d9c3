// The rules for tags in a page's body: the standard's "in body" insertion mode. The other modes
// fall back on them.
#include "read/html/tree.h"

#include "base/invariant.h"

static void close_paragraph(Tree *tree) {
    if (open_element(tree, HTML_P) != 0)
        html_pop_through(tree, open_paragraph(tree));
}

// "Generate implied end tags". `spared` may be NO_NAME.
static void close_optional_ends(Tree *tree, NameId spared) {
    for (const OpenElement *current = current_element(tree);
         current->space == IN_HTML && html_properties(current->name) & OPTIONAL_END &&
         current->name != spared;
         current = current_element(tree))
        html_pop(tree);
}

// What is left of the adoption agency algorithm when nothing may be moved or copied. A block that
// is open inside the element stays open, and what is open inside that block is closed.
static void end_formatting(Tree *tree, NameId name, bool is_end_tag) {
    StackIndex element = in_scope(tree, name), block = current_element(tree)->innermost.special;
    if (element == 0)
        return;
    if (tree->stack.items[element].end_tags_owed > 0) {
        tree->stack.items[element].end_tags_owed--;
        return;
    }
    if (is_end_tag)
        html_note_end_tag(tree, element);
    if (block < element) {
        html_pop_through(tree, element);
    } else {
        html_remove(tree, element);
        html_pop_inside(tree, block);
    }
}

// The innermost of the elements that put a marker in the list of active formatting elements.
static StackIndex innermost_marker(const Tree *tree) {
    static const NameId markers[] = {HTML_APPLET, HTML_CAPTION,  HTML_MARQUEE, HTML_OBJECT,
                                     HTML_TD,     HTML_TEMPLATE, HTML_TH};
    StackIndex marker = 0;
    for (size_t i = 0; i < COUNT_OF(markers); i++)
        marker = inner_of(marker, open_element(tree, markers[i]));
    return marker;
}

// Links do not nest, but for one in a table cell inside another. Nor does nobr.
static void prepare_for_formatting(Tree *tree, NameId name) {
    StackIndex open = open_element(tree, name);
    if (open == 0 || (name != HTML_A && name != HTML_NOBR))
        return;
    if (in_scope(tree, name) != 0)
        end_formatting(tree, name, false);
    else if (name == HTML_A && open > innermost_marker(tree))
        html_remove(tree, open);
}

// An li closes an open li, and a dd or dt either of those, unless a new list or the like has begun.
static void close_list_item(Tree *tree, NameId name) {
    StackIndex stop = current_element(tree)->innermost.item_stop;
    NameId open = tree->stack.items[stop].name;
    if (html_group(open) == GROUP_LIST_ITEM && (open == HTML_LI) == (name == HTML_LI))
        html_pop_through(tree, stop);
}

static void start_form(Tree *tree, const HtmlToken *token) {
    bool in_template = open_element(tree, HTML_TEMPLATE) != 0;
    if (tree->has_form && !in_template)
        return;
    close_paragraph(tree);
    html_insert(tree, token);
    if (!in_template)
        tree->has_form = current_element(tree)->is_the_form = true;
}

static void end_form(Tree *tree) {
    StackIndex form = open_element(tree, HTML_FORM);
    if (open_element(tree, HTML_TEMPLATE) != 0) {
        html_end_element(tree, in_scope(tree, HTML_FORM));
        return;
    }
    bool is_the_form = tree->stack.items[form].is_the_form;
    tree->has_form = tree->stack.items[form].is_the_form = false;
    if (is_the_form && in_scope(tree, HTML_FORM) != 0) {
        close_optional_ends(tree, NO_NAME);
        html_note_end_tag(tree, form);
        html_remove(tree, form);
    }
}

static void prepare_for_option(Tree *tree, NameId name) {
    if (in_scope(tree, HTML_SELECT) != 0)
        close_optional_ends(tree, name == HTML_OPTION ? HTML_OPTGROUP : NO_NAME);
    else if (current_is(tree, HTML_OPTION))
        html_pop(tree);
}

// Whether the body has neither a tag nor any content so far.
static bool body_is_unused(const Tree *tree) {
    return current_is(tree, HTML_BODY) && current_element(tree)->presence == PRESENT_IF_USED;
}

// Browsers ignore a frameset after the body's content, or else drop that content. Both are kept.
static Outcome start_page_part(Tree *tree, const HtmlToken *token) {
    if (body_is_unused(tree) && token->name == HTML_BODY) {
        current_element(tree)->presence = PRESENT;
        html_send_start(tree, token);
    } else if (token->name == HTML_FRAMESET) {
        tree->has_frameset = true;
        if (body_is_unused(tree))
            html_pop(tree);
        html_insert(tree, token);
    }
    return DONE;
}

// Browsers ignore a row or cell outside a table. But an input that begins with one is a fragment,
// such as xpq itself prints, and is read as the content of a table.
static Outcome start_stray_table_part(Tree *tree) {
    if (!body_is_unused(tree) || tree->implied_tags)
        return DONE;
    html_insert_implied(tree, HTML_TABLE, ABSENT);
    return AGAIN;
}

Outcome html_start_in_body(Tree *tree, HtmlToken *token) {
    NameId name = token->name;
    switch (html_group(name)) {
    case GROUP_INLINE:
        if (name == HTML_FRAME && open_element(tree, HTML_FRAMESET) == 0)
            return DONE;
        if (name == HTML_INPUT)
            html_pop_through(tree, in_scope(tree, HTML_SELECT));
        if (name == HTML_IMAGE)
            html_prepare_known_name(&tree->names, token->name = HTML_IMG);
        break;
    case GROUP_HEAD_CONTENT:
        break;
    case GROUP_FORMATTING:
        prepare_for_formatting(tree, name);
        break;
    case GROUP_BLOCK:
        close_paragraph(tree);
        if (name == HTML_HR && in_scope(tree, HTML_SELECT) != 0)
            close_optional_ends(tree, NO_NAME);
        break;
    case GROUP_HEADING:
        close_paragraph(tree);
        if (html_group(current_element(tree)->name) == GROUP_HEADING)
            html_pop(tree);
        break;
    case GROUP_LIST_ITEM:
        close_list_item(tree, name);
        close_paragraph(tree);
        break;
    case GROUP_CONTAINER:
        // Neither nests, and a select's tag inside one serves as its end tag.
        if ((name == HTML_BUTTON || name == HTML_SELECT) && in_scope(tree, name) != 0) {
            html_pop_through(tree, in_scope(tree, name));
            if (name == HTML_SELECT)
                return DONE;
        }
        break;
    case GROUP_FORM:
        start_form(tree, token);
        return DONE;
    case GROUP_OPTION:
        prepare_for_option(tree, name);
        break;
    case GROUP_RUBY_PART:
        if (in_scope(tree, HTML_RUBY) != 0)
            close_optional_ends(tree, name == HTML_RP || name == HTML_RT ? HTML_RTC : NO_NAME);
        break;
    case GROUP_FOREIGN_ROOT:
        html_insert_foreign(tree, token, name == HTML_SVG ? IN_SVG : IN_MATHML, NO_HTML_INSIDE,
                            false);
        return DONE;
    case GROUP_TABLE:
        if (tree->standards_mode)
            close_paragraph(tree);
        break;
    case GROUP_TABLE_PART:
        return start_stray_table_part(tree);
    case GROUP_PAGE_PART:
        return start_page_part(tree, token);
    }
    html_insert(tree, token);
    return DONE;
}

static StackIndex heading_in_scope(const Tree *tree) {
    static const NameId headings[] = {HTML_H1, HTML_H2, HTML_H3, HTML_H4, HTML_H5, HTML_H6};
    StackIndex heading = 0;
    for (size_t i = 0; i < COUNT_OF(headings); i++)
        heading = inner_of(heading, in_scope(tree, headings[i]));
    return heading;
}

// A browser makes an empty p of a </p> that has no start tag.
static void end_paragraph(Tree *tree) {
    if (open_paragraph(tree) == 0 && tree->implied_tags)
        html_insert_implied(tree, HTML_P, PRESENT);
    html_end_element(tree, open_paragraph(tree));
}

// The standard's "any other end tag".
static StackIndex inline_element(const Tree *tree, NameId name) {
    return within(open_element(tree, name), current_element(tree)->innermost.special);
}

// The element that an end tag closes, with all inside it, or 0 if the tag is ignored.
static StackIndex element_ended_by(const Tree *tree, NameId name) {
    StackIndex list = inner_of(open_element(tree, HTML_OL), open_element(tree, HTML_UL));
    switch (html_group(name)) {
    case GROUP_BLOCK:
    case GROUP_CONTAINER:
        return in_scope(tree, name);
    case GROUP_HEADING:
        return heading_in_scope(tree);
    case GROUP_LIST_ITEM:
        return within(in_scope(tree, name), name == HTML_LI ? list : 0);
    case GROUP_TABLE:
    case GROUP_TABLE_PART:
        // This is all that the table modes' rules for end tags come to.
        return within(open_element(tree, name), table_context(tree));
    case GROUP_HEAD_CONTENT:
        return name == HTML_TEMPLATE ? open_element(tree, name) : 0;
    case GROUP_PAGE_PART:
        return name == HTML_FRAMESET ? in_scope(tree, name) : 0;
    case GROUP_INLINE:
    case GROUP_OPTION:
    case GROUP_RUBY_PART:
    case GROUP_FOREIGN_ROOT:
        return inline_element(tree, name);
    case GROUP_FORMATTING:
    case GROUP_FORM:
        break;
    }
    UNREACHABLE();
}

void html_end_in_body(Tree *tree, HtmlToken *token) {
    NameId name = token->name;
    if (html_group(name) == GROUP_FORMATTING) {
        end_formatting(tree, name, true);
    } else if (name == HTML_FORM) {
        end_form(tree);
    } else if (name == HTML_P) {
        end_paragraph(tree);
    } else if (name == HTML_BR) {
        token->attribute_count = 0;
        html_insert(tree, token);
    } else {
        html_end_element(tree, element_ended_by(tree, name));
    }
}
