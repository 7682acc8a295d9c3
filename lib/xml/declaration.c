#include "xml/declaration.h"

#include "base/ascii.h"
#include "base/invariant.h"

static const char *skip_spaces(const char *at, const char *end) {
    while (at < end && is_space(*at))
        at++;
    return at;
}

// Reads ` name="value"` if it comes next.
static bool pseudo_attribute(Str *rest, Str name, Str *value) {
    const char *end = rest->data + rest->length, *at = skip_spaces(rest->data, end);
    if (at == rest->data || !str_starts_with(str_between(at, end), name))
        return false;
    at = skip_spaces(at + name.length, end);
    if (at == end || *at != '=')
        return false;
    at = skip_spaces(at + 1, end);
    if (at == end || (*at != '"' && *at != '\''))
        return false;
    const char *close = memchr(at + 1, *at, (size_t)(end - at - 1));
    if (close == NULL)
        return false;
    *value = str_between(at + 1, close);
    *rest = str_between(close + 1, end);
    return true;
}

static bool is_version(Str text) {
    for (size_t i = 2; i < text.length; i++)
        if (!is_digit(text.data[i]))
            return false;
    return text.length > 2 && str_starts_with(text, STR("1."));
}

bool may_be_in_encoding_name(char c) {
    return is_digit(c) || is_ascii_letter(c) || (c != '\0' && strchr("-_.:+", c) != NULL);
}

// XML's grammar rules out some real names, such as Java's 8859_1 and IANA's ISO_8859-1:1987.
static bool is_encoding_name(Str text, bool strict) {
    for (size_t i = 0; i < text.length; i++) {
        char c = text.data[i];
        if (!may_be_in_encoding_name(c) ||
            (strict && (c == ':' || c == '+' || (i == 0 && !is_ascii_letter(c)))))
            return false;
    }
    return text.length > 0;
}

const char *xml_declaration_fault(Str text, bool strict, Str *encoding, bool *standalone) {
    assert(str_starts_with(text, STR("<?xml")) && text.length > strlen("<?xml"));
    if (!str_ends_with(text, STR("?>")))
        return "it must end in ?>";
    Str rest = str_between(text.data + strlen("<?xml"), text.data + text.length - 2);
    Str version, answer = STR("no");
    if (!pseudo_attribute(&rest, STR("version"), &version) || !is_version(version))
        return "it must begin with version=\"1.0\"";
    if (pseudo_attribute(&rest, STR("encoding"), encoding) && !is_encoding_name(*encoding, strict))
        return "its encoding is not a valid name";
    (void)pseudo_attribute(&rest, STR("standalone"), &answer);
    *standalone = str_equal(answer, STR("yes"));
    if (!*standalone && !str_equal(answer, STR("no")))
        return "standalone must be yes or no";
    return str_trim(rest).length > 0
               ? "only version, encoding and standalone belong in it, in that order"
               : NULL;
}

bool begins_other_encoding(Str text) {
    return text.length > 0 && (text.data[0] == '\0' || (unsigned char)text.data[0] >= 0x80);
}

bool looks_like_html(Str text) {
    if (str_skip_in_any_case(&text, STR("<!doctype")))
        text = str_trim(text);
    else if (!str_skip_in_any_case(&text, STR("<")))
        return false;
    return str_skip_in_any_case(&text, STR("html")) &&
           (text.length == 0 || text.data[0] == '>' || is_space(text.data[0]));
}
