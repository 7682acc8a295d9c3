// The rules for start tags in tables and templates. Any other content that is met between rows or
// cells follows the body's rules, where it stands.
#include "read/html/tree.h"

#include "base/invariant.h"

// The innermost tbody, thead or tfoot of the innermost table, or 0.
static StackIndex open_section(const Tree *tree) {
    StackIndex section = inner_of(open_element(tree, HTML_THEAD), open_element(tree, HTML_TFOOT));
    return within(inner_of(section, open_element(tree, HTML_TBODY)), table_context(tree));
}

static StackIndex open_row(const Tree *tree) {
    return within(open_element(tree, HTML_TR), table_context(tree));
}

static bool is_cell(NameId name) {
    return name == HTML_TD || name == HTML_TH;
}

// A template may hold rows without a section, or cells without a row. It then stands in for the
// `parent` that is 0.
static Outcome insert_into(Tree *tree, StackIndex parent, const HtmlToken *token) {
    html_pop_inside(tree, inner_of(parent, table_context(tree)));
    html_insert(tree, token);
    return DONE;
}

static Outcome imply_in(Tree *tree, StackIndex parent, NameId name) {
    html_pop_inside(tree, inner_of(parent, table_context(tree)));
    html_insert_implied(tree, name, tree->implied_tags ? PRESENT : ABSENT);
    return AGAIN;
}

// The token belongs outside this element. If that is 0 it is a template's, and is ignored.
static Outcome close_first(Tree *tree, StackIndex element) {
    html_pop_through(tree, element);
    return element != 0 ? AGAIN : DONE;
}

static Outcome start_table_part(Tree *tree, const HtmlToken *token) {
    NameId name = token->name;
    switch (current_element(tree)->mode) {
    case MODE_TABLE:
        if (name == HTML_COL)
            return imply_in(tree, 0, HTML_COLGROUP);
        return name == HTML_TR || is_cell(name) ? imply_in(tree, 0, HTML_TBODY)
                                                : insert_into(tree, 0, token);
    case MODE_COLUMN_GROUP:
        if (name != HTML_COL)
            return close_first(tree,
                               within(open_element(tree, HTML_COLGROUP), table_context(tree)));
        html_insert(tree, token);
        return DONE;
    case MODE_TABLE_BODY:
        if (name == HTML_TR)
            return insert_into(tree, open_section(tree), token);
        return is_cell(name) ? imply_in(tree, open_section(tree), HTML_TR)
                             : close_first(tree, open_section(tree));
    case MODE_ROW:
        return is_cell(name) ? insert_into(tree, open_row(tree), token)
                             : close_first(tree, open_row(tree));
    case MODE_CAPTION:
        return close_first(tree, open_element(tree, HTML_CAPTION));
    case MODE_CELL:
        return close_first(tree,
                           inner_of(open_element(tree, HTML_TD), open_element(tree, HTML_TH)));
    case MODE_BEFORE_HTML:
    case MODE_BEFORE_HEAD:
    case MODE_HEAD:
    case MODE_HEAD_NOSCRIPT:
    case MODE_AFTER_HEAD:
    case MODE_BODY:
    case MODE_RAW_TEXT:
    case MODE_TEMPLATE:
        break;
    }
    UNREACHABLE();
}

// A form between rows has no content, though a browser ties the fields after it to it.
static Outcome start_form_between_cells(Tree *tree, const HtmlToken *token) {
    if (tree->has_form || open_element(tree, HTML_TEMPLATE) != 0)
        return DONE;
    tree->has_form = true;
    html_insert(tree, token);
    html_pop(tree);
    return DONE;
}

static InsertionMode mode_of_template(NameId first_child) {
    if (html_group(first_child) != GROUP_TABLE_PART)
        return MODE_BODY;
    return first_child == HTML_COL  ? MODE_COLUMN_GROUP
           : first_child == HTML_TR ? MODE_TABLE_BODY
           : is_cell(first_child)   ? MODE_ROW
                                    : MODE_TABLE;
}

Outcome html_start_in_table(Tree *tree, HtmlToken *token) {
    OpenElement *current = current_element(tree);
    NameId name = token->name;
    if (current->mode == MODE_TEMPLATE && html_group(name) != GROUP_HEAD_CONTENT) {
        current->mode = mode_of_template(name);
        return AGAIN;
    }
    if (html_group(name) == GROUP_TABLE_PART)
        return start_table_part(tree, token);
    if (current_is(tree, HTML_COLGROUP) && name != HTML_TEMPLATE && name != HTML_HTML)
        return close_first(tree, current_index(tree));
    bool between_cells = is_between_cells(current->mode);
    if (between_cells && name == HTML_TABLE)
        return close_first(tree, within(open_element(tree, HTML_TABLE), table_context(tree)));
    if (between_cells && name == HTML_FORM)
        return start_form_between_cells(tree, token);
    return html_start_in_body(tree, token);
}
