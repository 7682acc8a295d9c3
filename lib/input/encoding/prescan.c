#include "input/encoding/prescan.h"

#include "base/ascii.h"
#include "xml/entities.h"
#include "xml/reference.h"

enum {
    STANDARD_WINDOW = 1024,
    BODY_WINDOW = 4000, // further on than this, `stops_in_body` holds
    VALUE_MAX = 1024,   // how much of an attribute's value is looked at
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

// Resolves the character references in a value, since templates write "charset&#x3D;koi8-r".
static Str resolve(Str value, char room[VALUE_MAX]) {
    size_t length = 0;
    while (value.length > 0 && length < VALUE_MAX) {
        Str reference = {value.data, 0};
        uint32_t code = 0;
        if (str_starts_with(value, STR("&#"))) {
            reference.length = read_character_reference(value, true, &code);
        } else if (value.data[0] == '&') {
            Str rest = str_after(value, 1), text = html_entity(take_word(&rest, ";&"));
            if (text.length == 1 && str_skip_in_any_case(&rest, STR(";"))) {
                reference = str_between(value.data, rest.data);
                code = (unsigned char)text.data[0];
            }
        }
        bool is_resolved = reference.length > 0 && code < 0x80;
        room[length++] = (char)(is_resolved ? code : (unsigned char)value.data[0]);
        value = str_after(value, is_resolved ? reference.length : 1);
    }
    return (Str){room, length};
}

// The name in a value such as "text/html; charset=utf-8", or empty.
static Str name_in_content(Str content) {
    while (skip_past(&content, STR("charset"))) {
        skip_html_spaces(&content);
        if (str_skip_in_any_case(&content, STR("=")))
            return take_value(&content, ";");
    }
    return STR("");
}

// Takes a meta element's attributes, and gives what they declare.
static Claim take_meta(Str *rest) {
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
        return (Claim){0};
    char room[VALUE_MAX];
    Claim claim = claim_named(resolve(charset, room));
    if (!str_equal_in_any_case(resolve(http_equiv, room), STR("content-type")))
        return claim;
    return claim_of_two(claim, claim_named(name_in_content(resolve(content, room))));
}

// Whether `name` comes next, as the whole name of a tag.
static bool is_at_name(Str rest, Str name) {
    if (rest.length <= name.length || !str_starts_in_any_case(rest, name))
        return false;
    char next = rest.data[name.length];
    return is_html_space(next) || next == '/' || next == '>';
}

static bool is_at_tag(Str rest, Str opening, Str name) {
    return str_skip_in_any_case(&rest, opening) && is_at_name(rest, name);
}

// Stops at the end tag. Between "<!--" and "-->" a script may hold a whole script element, whose
// end tag is not the outer one's.
static void skip_script(Str *rest) {
    bool is_escaped = false, is_nested = false;
    for (; rest->length > 0; *rest = str_after(*rest, 1)) {
        if (str_starts_with(*rest, STR("-->"))) {
            is_escaped = is_nested = false;
        } else if (rest->data[0] != '<') {
            continue;
        } else if (str_starts_with(*rest, STR("<!--"))) {
            is_escaped = true;
        } else if (is_at_tag(*rest, STR("<"), STR("script"))) {
            is_nested = is_escaped;
        } else if (is_at_tag(*rest, STR("</"), STR("script"))) {
            if (!is_nested)
                return;
            is_nested = false;
        }
    }
}

// If the element's content is text and no markup, passes over it.
static void skip_raw_text(Str *rest, Str element) {
    const Str names[] = {STR("style"),  STR("textarea"), STR("title"),   STR("xmp"),
                         STR("iframe"), STR("noembed"),  STR("noframes")};
    if (str_equal_in_any_case(element, STR("script")))
        skip_script(rest);
    else if (str_equal_in_any_case(element, STR("plaintext")))
        *rest = str_after(*rest, rest->length);
    for (size_t i = 0; i < COUNT_OF(names); i++)
        if (str_equal_in_any_case(element, names[i]))
            while (rest->length > 0 && !is_at_tag(*rest, STR("</"), names[i]))
                *rest = str_after(*rest, 1);
}

// From just after the "<!". The dashes of "-->" may be those of the "<!--", but not those of
// "--!>".
static void skip_comment(Str *rest) {
    for (const char *text = rest->data + 2; rest->length > 0; *rest = str_after(*rest, 1))
        if (str_skip_in_any_case(rest, STR("-->")) ||
            (rest->data >= text && str_skip_in_any_case(rest, STR("--!>"))))
            return;
}

typedef enum {
    SCAN_AS_GUESS,        // takes the content of scripts and the like for markup
    SCAN_AS_PARSER,       // to the end
    SCAN_AS_PARSER_BRIEF, // not far into the body
} ScanManner;

static Prescan scan(Str head, ScanManner manner) {
    Claim claim = {0};
    bool is_in_body = false;
    for (Str rest = head; skip_past(&rest, STR("<"));) {
        size_t offset = (size_t)(rest.data - head.data);
        if (manner == SCAN_AS_GUESS
                ? offset > STANDARD_WINDOW
                : manner == SCAN_AS_PARSER_BRIEF && is_in_body && offset > BODY_WINDOW)
            return (Prescan){claim, true};
        bool is_end_tag = str_skip_in_any_case(&rest, STR("/"));
        if (!is_end_tag && str_starts_in_any_case(rest, STR("!--"))) {
            rest = str_after(rest, 1);
            skip_comment(&rest);
        } else if (!is_end_tag && is_at_name(rest, STR("meta"))) {
            rest = str_after(rest, strlen("meta"));
            claim = claim_of_two(claim, take_meta(&rest));
            if (claim.is_label)
                return (Prescan){claim, true};
        } else if (rest.length > 0 && is_ascii_letter(rest.data[0])) {
            Str element = take_word(&rest, "/>"), name, value;
            while (take_attribute(&rest, &name, &value))
                continue;
            // In SVG, <title/> has no content. Elsewhere a meta after it was surely meant too.
            if (!is_end_tag && manner != SCAN_AS_GUESS && rest.data[-1] != '/') {
                skip_raw_text(&rest, element);
                is_in_body |= str_equal_in_any_case(element, STR("body"));
            }
        } else if (is_end_tag || str_skip_in_any_case(&rest, STR("!")) ||
                   str_skip_in_any_case(&rest, STR("?"))) {
            skip_past(&rest, STR(">"));
        }
    }
    return (Prescan){claim, head.length == PRESCAN_WINDOW};
}

Prescan prescan(Str head, bool stops_in_body) {
    if (head.length > PRESCAN_WINDOW)
        head.length = PRESCAN_WINDOW;
    Prescan found = scan(head, stops_in_body ? SCAN_AS_PARSER_BRIEF : SCAN_AS_PARSER);
    // The guess must not look at bytes for which a final answer has not waited.
    Str start = {head.data, head.length < BODY_WINDOW ? head.length : BODY_WINDOW};
    if (!found.claim.is_label)
        found.claim = claim_of_two(found.claim, scan(start, SCAN_AS_GUESS).claim);
    return found;
}
