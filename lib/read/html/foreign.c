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

static void insert(Tree *tree, const HtmlToken *token) {
    ElementNamespace space = current_element(tree)->space;
    bool is_annotation = space == IN_MATHML && token->name == HTML_ANNOTATION_XML;
    const HtmlAttribute *attribute = is_annotation ? find_attribute(token, STR("encoding")) : NULL;
    Buffer encoding = {0};
    if (attribute != NULL)
        html_decode(attribute->value, DECODE_AS_VALUE, &encoding);
    Integration integration = html_integration(space, token->name, buffer_text(&encoding));
    tree->out_of_memory |= encoding.failed;
    buffer_free(&encoding);
    html_insert_foreign(tree, token, space, integration,
                        is_annotation || integration != NO_HTML_INSIDE);
}

static void leave_foreign_content(Tree *tree) {
    while (current_element(tree)->space != IN_HTML &&
           current_element(tree)->integration == NO_HTML_INSIDE)
        html_pop(tree);
}

static bool take_start_tag(Tree *tree, const HtmlToken *token) {
    const OpenElement *current = current_element(tree);
    if (!html_start_tag_is_foreign(current->space, current->integration, current->name,
                                   token->name))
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
    html_end_element(tree, element);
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
        html_send_text(tree, token->text, token->decoding & ~(unsigned)DECODE_DROP_NUL,
                       html_token_length(tree));
        return true;
    case TOKEN_COMMENT:
    case TOKEN_DOCTYPE:
    case TOKEN_END_OF_PAGE:
        return false;
    }
    UNREACHABLE();
}
