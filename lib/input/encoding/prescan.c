#include "input/encoding/prescan.h"

#include "base/ascii.h"
#include "input/encoding/names.h"

enum {
    STANDARD_WINDOW = 1024,
    BODY_WINDOW = 4000, // further on than this, the scan ends once the body has begun
};

// Each function takes the rest of the page, and advances it. At the end of the bytes it is empty.

// False if the word does not come.
static bool skip_past(Str *rest, Str word) {
    for (; rest->length > 0; *rest = str_after(*rest, 1))
        if (str_skip_in_any_case(rest, word))
            return true;
    return false;
}

// Takes the bytes up to whitespace or one of `stops`.
static Str take_word(Str *rest, const char *stops) {
    Str word = {rest->data, 0};
    for (; word.length < rest->length; word.length++) {
        char c = rest->data[word.length];
        if (is_html_space(c) || (c != '\0' && strchr(stops, c) != NULL))
            break;
    }
    *rest = str_after(*rest, word.length);
    return word;
}

// Takes a value in quotes, or else up to whitespace or one of `stops`. An open quote gives none.
static Str take_value(Str *rest, const char *stops) {
    skip_html_spaces(rest);
    Str quote = {rest->data, 1};
    if (!str_skip_in_any_case(rest, STR("\"")) && !str_skip_in_any_case(rest, STR("'")))
        return take_word(rest, stops);
    const char *start = rest->data;
    return skip_past(rest, quote) ? str_between(start, rest->data - 1) : STR("");
}

// The standard's "get an attribute". False at the ">" of the tag, or at the end of the bytes.
static bool take_attribute(Str *rest, Str *name, Str *value) {
    do
        skip_html_spaces(rest);
    while (str_skip_in_any_case(rest, STR("/")));
    if (rest->length == 0 || rest->data[0] == '>')
        return false;
    const char *start = rest->data;
    str_skip_in_any_case(rest, STR("=")); // which may begin a name
    take_word(rest, "/>=");
    *name = str_between(start, rest->data);
    skip_html_spaces(rest);
    *value = str_skip_in_any_case(rest, STR("=")) ? take_value(rest, ">") : STR("");
    return true;
}

// The encoding in a value such as "text/html; charset=utf-8", or NULL.
static const char *encoding_in_content(Str content) {
    while (skip_past(&content, STR("charset"))) {
        skip_html_spaces(&content);
        if (str_skip_in_any_case(&content, STR("=")))
            return encoding_for_html(take_value(&content, ";"));
    }
    return NULL;
}

// Takes a meta element's attributes, and gives the encoding that they declare, or NULL.
static const char *take_meta(Str *rest) {
    Str charset = {0}, content = {0}, http_equiv = {0}; // the first of each name
    for (Str name, value; take_attribute(rest, &name, &value);) {
        if (charset.data == NULL && str_equal_in_any_case(name, STR("charset")))
            charset = value;
        else if (content.data == NULL && str_equal_in_any_case(name, STR("content")))
            content = value;
        else if (http_equiv.data == NULL && str_equal_in_any_case(name, STR("http-equiv")))
            http_equiv = value;
    }
    if (rest->length == 0)
        return NULL;
    if (charset.data != NULL)
        return encoding_for_html(charset);
    return str_equal_in_any_case(http_equiv, STR("content-type")) ? encoding_in_content(content)
                                                                  : NULL;
}

static void skip_raw_text(Str *rest, Str element) {
    const Str names[] = {STR("script"), STR("style"), STR("textarea"), STR("title")};
    for (size_t i = 0; i < COUNT_OF(names); i++)
        if (str_equal_in_any_case(element, names[i]))
            while (skip_past(rest, STR("</")) && !str_skip_in_any_case(rest, names[i]))
                continue;
}

Prescan prescan(Str head) {
    if (head.length > PRESCAN_WINDOW)
        head.length = PRESCAN_WINDOW;
    Str rest = head;
    bool is_in_body = false;
    const char *raw_text_end = head.data; // of the last script, or the like
    while (skip_past(&rest, STR("<"))) {
        size_t offset = (size_t)(rest.data - head.data);
        if (is_in_body && offset > BODY_WINDOW)
            return (Prescan){NULL, true};
        if (rest.data < raw_text_end && offset > STANDARD_WINDOW) {
            rest = str_between(raw_text_end, head.data + head.length);
            continue;
        }
        bool is_end_tag = str_skip_in_any_case(&rest, STR("/"));
        if (!is_end_tag && str_starts_in_any_case(rest, STR("!--"))) {
            skip_past(&rest, STR("-->")); // whose dashes may be those of the "<!--"
        } else if (!is_end_tag && rest.length > 4 && str_starts_in_any_case(rest, STR("meta")) &&
                   (is_html_space(rest.data[4]) || rest.data[4] == '/')) {
            rest = str_after(rest, 4);
            const char *encoding = take_meta(&rest);
            if (encoding != NULL)
                return (Prescan){encoding, true};
        } else if (rest.length > 0 && is_ascii_letter(rest.data[0])) {
            Str element = take_word(&rest, ">"), name, value;
            while (take_attribute(&rest, &name, &value))
                continue;
            if (!is_end_tag && rest.data >= raw_text_end) {
                Str after = rest;
                skip_raw_text(&after, element);
                raw_text_end = after.data;
                is_in_body |= str_equal_in_any_case(element, STR("body"));
            }
        } else if (is_end_tag || str_skip_in_any_case(&rest, STR("!")) ||
                   str_skip_in_any_case(&rest, STR("?"))) {
            skip_past(&rest, STR(">"));
        }
    }
    return (Prescan){NULL, head.length == PRESCAN_WINDOW};
}
