// The rules for SVG and MathML inside a page, where a tag may close itself and no element has raw
// text. Names stay in lower case, and get no namespace.
#include "read/html/tree.h"

#include "base/invariant.h"

// The first attribute of that name, or NULL.
static const HtmlAttribute *find_attribute(const HtmlToken *token, Str name) {
    for (size_t i = 0; i < token->attribute_count; i++)
        if (str_equal_in_any_case(token->attributes[i].name, name))
            return &token->attributes[i];
    return NULL;
}

static bool encoding_is_html(Tree *tree, const HtmlToken *token) {
    const HtmlAttribute *encoding = find_attribute(token, STR("encoding"));
    if (encoding == NULL)
        return false;
    Buffer value = {0};
    html_decode(encoding->value, DECODE_AS_VALUE, &value);
    bool is_html = str_equal_in_any_case(buffer_text(&value), STR("text/html")) ||
                   str_equal_in_any_case(buffer_text(&value), STR("application/xhtml+xml"));
    tree->out_of_memory |= value.failed;
    buffer_free(&value);
    return is_html;
}

static void insert(Tree *tree, const HtmlToken *token) {
    ElementNamespace space = current_element(tree)->space;
    NameId name = token->name;
    bool is_annotation = space == IN_MATHML && name == HTML_ANNOTATION_XML;
    Integration integration = NO_HTML_INSIDE;
    if (space == IN_SVG ? name == HTML_FOREIGNOBJECT || name == HTML_DESC || name == HTML_TITLE
                        : is_annotation && encoding_is_html(tree, token))
        integration = HTML_INSIDE;
    if (space == IN_MATHML && (name == HTML_MI || name == HTML_MO || name == HTML_MN ||
                               name == HTML_MS || name == HTML_MTEXT))
        integration = HTML_INSIDE_MATH_TEXT;
    html_insert_foreign(tree, token, space, integration,
                        is_annotation || integration != NO_HTML_INSIDE);
}

static bool start_tag_is_foreign(const OpenElement *current, NameId name) {
    switch (current->integration) {
    case NO_HTML_INSIDE:
        return !(name == HTML_SVG && current->name == HTML_ANNOTATION_XML &&
                 current->space == IN_MATHML);
    case HTML_INSIDE:
        return false;
    case HTML_INSIDE_MATH_TEXT:
        return name == HTML_MGLYPH || name == HTML_MALIGNMARK;
    }
    UNREACHABLE();
}

static void leave_foreign_content(Tree *tree) {
    while (current_element(tree)->space != IN_HTML &&
           current_element(tree)->integration == NO_HTML_INSIDE)
        html_pop(tree);
}

static bool take_start_tag(Tree *tree, const HtmlToken *token) {
    if (!start_tag_is_foreign(current_element(tree), token->name))
        return false;
    bool is_html_font = token->name == HTML_FONT && (find_attribute(token, STR("color")) != NULL ||
                                                     find_attribute(token, STR("face")) != NULL ||
                                                     find_attribute(token, STR("size")) != NULL);
    if (is_html_font || html_properties(token->name) & LEAVES_FOREIGN) {
        leave_foreign_content(tree);
        return false;
    }
    insert(tree, token);
    return true;
}

static bool take_end_tag(Tree *tree, NameId name) {
    if (name == HTML_BR || name == HTML_P) {
        leave_foreign_content(tree);
        return false;
    }
    StackIndex element =
        within(tree->names.by_id.items[name].open_foreign, current_element(tree)->innermost.html);
    html_pop_through(tree, element);
    return element != 0;
}

bool html_take_in_foreign(Tree *tree, const HtmlToken *token) {
    assert(current_element(tree)->space != IN_HTML);
    switch (token->kind) {
    case TOKEN_START_TAG:
        return take_start_tag(tree, token);
    case TOKEN_END_TAG:
        return take_end_tag(tree, token->name);
    case TOKEN_TEXT:
        if (current_element(tree)->integration != NO_HTML_INSIDE)
            return false;
        html_send_text(tree, token->text, token->decoding & ~(unsigned)DECODE_DROP_NUL);
        return true;
    case TOKEN_COMMENT:
    case TOKEN_DOCTYPE:
    case TOKEN_END_OF_PAGE:
        return false;
    }
    UNREACHABLE();
}
