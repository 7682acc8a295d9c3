#include "query/parse/css_attributes.h"

static bool bar_is_next(const CssReader *reader) {
    return css_peek(reader, 0) == '|' && css_peek(reader, 1) != '=';
}

bool css_qualified_name_is_next(const CssReader *reader) {
    return css_name_is_next(reader) || css_peek(reader, 0) == '*' || bar_is_next(reader);
}

bool css_parse_name(CssReader *reader, CssName *name) {
    *name = (CssName){0};
    bool is_star = css_take(reader, "*");
    if (!is_star && css_name_is_next(reader) && !css_read_name(reader, &name->local))
        return false;
    if (!bar_is_next(reader))
        return true;
    reader->at++;
    name->prefix = is_star ? STR("*") : name->local.data != NULL ? name->local : STR("");
    name->local = (Str){0};
    if (css_name_is_next(reader))
        return css_read_name(reader, &name->local);
    return css_take(reader, "*") || css_fail(reader, reader->at, "expected a name after |");
}

static bool parse_attribute_value(CssReader *reader, CssAttribute *attribute) {
    css_skip_space(reader);
    bool is_quoted = css_peek(reader, 0) == '"' || css_peek(reader, 0) == '\'';
    if (!is_quoted && !css_name_is_next(reader))
        return css_fail(reader, reader->at, "a value that is no plain word needs quotes");
    if (!(is_quoted ? css_read_string(reader, &attribute->value)
                    : css_read_name(reader, &attribute->value)))
        return false;
    bool is_cut = !is_quoted && !css_skip_space(reader) && css_peek(reader, 0) != ']' &&
                  reader->at < reader->end;
    if (is_cut)
        return css_fail(reader, reader->at, "a value that is no plain word needs quotes");
    css_skip_space(reader);
    attribute->ignores_case = css_take(reader, "i") || css_take(reader, "I");
    if (!attribute->ignores_case && !css_take(reader, "s"))
        css_take(reader, "S");
    return true;
}

const Expr *css_parse_attribute(CssReader *reader) {
    static const struct {
        const char *written;
        CssMatch match;
    } operators[] = {{"=", CSS_EQUALS},       {"~=", CSS_HAS_WORD},  {"|=", CSS_IS_OR_SUBTAG},
                     {"^=", CSS_STARTS_WITH}, {"$=", CSS_ENDS_WITH}, {"*=", CSS_CONTAINS}};
    CssAttribute attribute = {.match = CSS_PRESENT};
    reader->at++;
    css_skip_space(reader);
    const char *from = reader->at;
    if (!css_parse_name(reader, &attribute.name))
        return NULL;
    if (attribute.name.local.data == NULL) {
        css_fail(reader, from, "expected the name of an attribute%s",
                 css_peek(reader, 0) == '@' ? ", without the @" : "");
        return NULL;
    }
    attribute.name_span = css_span(reader, from);
    css_skip_space(reader);
    for (size_t i = 0; i < COUNT_OF(operators) && attribute.match == CSS_PRESENT; i++)
        if (css_take(reader, operators[i].written))
            attribute.match = operators[i].match;
    if (attribute.match != CSS_PRESENT && !parse_attribute_value(reader, &attribute))
        return NULL;
    Span span = css_span(reader, from);
    css_skip_space(reader);
    if (css_take(reader, "]"))
        return css_attribute_test(reader->normal, attribute, span);
    char next = css_peek(reader, 0);
    css_fail(reader, reader->at, "expected ] in the selector%s",
             next == '!'   ? "; for != write :not([a=v])"
             : next == ':' ? "; for a name with a prefix, write p|name"
                           : "");
    return NULL;
}

const Expr *css_parse_id_or_class(CssReader *reader) {
    const char *from = reader->at++;
    bool is_id = *from == '#';
    CssAttribute attribute = {{.local = is_id ? STR("id") : STR("class")},
                              is_id ? CSS_EQUALS : CSS_HAS_WORD};
    if (!css_name_is_next(reader)) {
        css_fail(reader, from,
                 "expected a name after %c; for one that begins with a digit, write %s", *from,
                 is_id ? "[id='1']" : "[class~='1']");
        return NULL;
    }
    return css_read_name(reader, &attribute.value)
               ? css_attribute_test(reader->normal, attribute, css_span(reader, from))
               : NULL;
}
