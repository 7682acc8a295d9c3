#include "read/xml_declaration.h"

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

static bool is_encoding_name(Str text) {
    for (size_t i = 0; i < text.length; i++) {
        char c = text.data[i];
        bool letter = (c | 0x20) >= 'a' && (c | 0x20) <= 'z';
        if (!letter && (i == 0 || !(is_digit(c) || c == '.' || c == '_' || c == '-')))
            return false;
    }
    return text.length > 0;
}

const char *xml_declaration_fault(Str text, Str *encoding, bool *standalone) {
    if (!str_equal(str_after(text, text.length - 2), STR("?>")))
        return "it must end in ?>";
    Str rest = str_between(text.data + strlen("<?xml"), text.data + text.length - 2);
    Str version, answer = STR("no");
    if (!pseudo_attribute(&rest, STR("version"), &version) || !is_version(version))
        return "it must begin with version=\"1.0\"";
    if (pseudo_attribute(&rest, STR("encoding"), encoding) && !is_encoding_name(*encoding))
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
    static const char marks[][7] = {"\xFF\xFE", "\xFE\xFF", "ÿþ", "þÿ", "ï»¿"};
    for (size_t i = 0; i < COUNT_OF(marks); i++)
        if (str_starts_with(text, str_from(marks[i])))
            return true;
    return str_starts_with(text, STR("\0"));
}
