#include "read/prolog.h"

#include "read/scope.h"

static Str skip_spaces(Str text) {
    while (text.length > 0 && is_space(text.data[0]))
        text = str_after(text, 1);
    return text;
}

// Takes ` name="value"` from the front of *text, if it is there.
static bool take_setting(Str *text, Str name, Str *value) {
    Str rest = skip_spaces(*text);
    if (rest.length == text->length || !str_starts_with(rest, name))
        return false;
    rest = skip_spaces(str_after(rest, name.length));
    if (!str_starts_with(rest, STR("=")))
        return false;
    rest = skip_spaces(str_after(rest, 1));
    if (!str_starts_with(rest, STR("\"")) && !str_starts_with(rest, STR("'")))
        return false;
    const char *end = memchr(rest.data + 1, rest.data[0], rest.length - 1);
    if (end == NULL)
        return false;
    *value = str_between(rest.data + 1, end);
    *text = str_after(rest, value->length + 2);
    return true;
}

static bool is_version(Str text) {
    for (size_t i = 2; i < text.length; i++)
        if (!is_digit(text.data[i]))
            return false;
    return text.length > 2 && str_starts_with(text, STR("1."));
}

static bool is_encoding_name(Str text) {
    for (size_t i = 0; i < text.length; i++) {
        char c = text.data[i];
        bool is_letter = (c | 0x20) >= 'a' && (c | 0x20) <= 'z';
        if (!is_letter && (i == 0 || !(is_digit(c) || c == '.' || c == '_' || c == '-')))
            return false;
    }
    return text.length > 0;
}

const char *xml_declaration_problem(Str text, XmlDeclaration *declaration) {
    Str rest = str_after(text, strlen("<?xml")), version, standalone = STR("no");
    declaration->encoding = STR("");
    if (!take_setting(&rest, STR("version"), &version) || !is_version(version))
        return "the XML declaration must begin with version=\"1.0\"";
    if (take_setting(&rest, STR("encoding"), &declaration->encoding) &&
        !is_encoding_name(declaration->encoding))
        return "malformed encoding name in the XML declaration";
    take_setting(&rest, STR("standalone"), &standalone);
    declaration->standalone = str_equal(standalone, STR("yes"));
    if (!declaration->standalone && !str_equal(standalone, STR("no")))
        return "standalone must be \"yes\" or \"no\"";
    return str_equal(skip_spaces(rest), STR("?>")) ? NULL : "malformed XML declaration";
}

const char *declaration_problem(Str prefix, Str uri) {
    if (str_equal(prefix, STR("xmlns")) || str_equal(uri, STR(XMLNS_NAMESPACE)))
        return "the prefix xmlns and its namespace cannot be declared";
    if (str_equal(prefix, STR("xml")) != str_equal(uri, STR(XML_NAMESPACE)))
        return "the prefix xml and its namespace can be bound only to each other";
    return prefix.length > 0 && uri.length == 0 ? "a prefix cannot be bound to an empty name"
                                                : NULL;
}
