// A recogniser for the part of the DTD grammar that changes no node, so that most documents with a
// DOCTYPE do not have to load libxml2. That parses whatever is not accepted here and has the last
// word, so this never needs to say what is wrong. Each function is a production of XML 1.0, and
// gives whether the text matched.
#include "read/scan/doctype.h"

#include "base/ascii.h"
#include "xml/reference.h"

enum { MAX_GROUP_DEPTH = 64 };

typedef struct {
    Str rest;
    bool strict;
} Cursor;

static bool accept(Cursor *cursor, Str word) {
    if (!str_starts_with(cursor->rest, word))
        return false;
    cursor->rest = str_after(cursor->rest, word.length);
    return true;
}

static void advance(Cursor *cursor, size_t count) {
    cursor->rest = str_after(cursor->rest, count);
}

static bool spaces(Cursor *cursor) {
    size_t count = 0;
    while (count < cursor->rest.length && is_space(cursor->rest.data[count]))
        count++;
    advance(cursor, count);
    return count > 0;
}

static bool accept_after_spaces(Cursor *cursor, Str word) {
    spaces(cursor);
    return accept(cursor, word);
}

static bool plain_name(Cursor *cursor) {
    size_t length = xml_name_length(cursor->rest, false);
    advance(cursor, length);
    return length > 0;
}

static bool qualified_name(Cursor *cursor) {
    return plain_name(cursor) && (!accept(cursor, STR(":")) || plain_name(cursor));
}

static bool characters_through(Cursor *cursor, Str end) {
    while (!accept(cursor, end)) {
        uint32_t code;
        size_t length = utf8_decode(cursor->rest, &code);
        if (length == 0 || !is_allowed_character(code, cursor->strict))
            return false;
        advance(cursor, length);
    }
    return true;
}

static bool system_literal(Cursor *cursor) {
    return accept(cursor, STR("\""))
               ? characters_through(cursor, STR("\""))
               : accept(cursor, STR("'")) && characters_through(cursor, STR("'"));
}

static bool public_literal(Cursor *cursor) {
    const char *start = cursor->rest.data;
    if (!system_literal(cursor))
        return false;
    for (const char *at = start + 1; at < cursor->rest.data - 1; at++) {
        if (!is_ascii_letter(*at) && !is_digit(*at) &&
            strchr(" \r\n-'()+,./:=?;!*#@$_%", *at) == NULL)
            return false;
    }
    return true;
}

static void repetition(Cursor *cursor) {
    (void)(accept(cursor, STR("?")) || accept(cursor, STR("*")) || accept(cursor, STR("+")));
}

// After "(#PCDATA".
static bool mixed_content(Cursor *cursor) {
    bool has_names = false;
    for (; accept_after_spaces(cursor, STR("|")); has_names = true) {
        spaces(cursor);
        if (!qualified_name(cursor))
            return false;
    }
    return accept(cursor, STR(")")) && (accept(cursor, STR("*")) || !has_names);
}

// After "(". A group is a choice or a sequence, never both.
static bool group(Cursor *cursor, unsigned depth) {
    Str separator = {0};
    for (;;) {
        if (accept_after_spaces(cursor, STR("("))) {
            if (depth == MAX_GROUP_DEPTH || !group(cursor, depth + 1))
                return false;
        } else if (qualified_name(cursor)) {
            repetition(cursor);
        } else {
            return false;
        }
        if (accept_after_spaces(cursor, STR(")")))
            break;
        if (separator.data == NULL)
            separator = str_starts_with(cursor->rest, STR("|")) ? STR("|") : STR(",");
        if (!accept(cursor, separator))
            return false;
    }
    repetition(cursor);
    return true;
}

static bool element_declaration(Cursor *cursor) {
    if (!spaces(cursor) || !qualified_name(cursor) || !spaces(cursor))
        return false;
    bool has_content =
        accept(cursor, STR("EMPTY")) || accept(cursor, STR("ANY")) ||
        (accept(cursor, STR("(")) &&
         (accept_after_spaces(cursor, STR("#PCDATA")) ? mixed_content(cursor) : group(cursor, 1)));
    return has_content && accept_after_spaces(cursor, STR(">"));
}

// Any other type changes how values are normalised, and any other default adds attributes.
static bool attribute_list(Cursor *cursor) {
    if (!spaces(cursor) || !qualified_name(cursor))
        return false;
    for (;;) {
        bool spaced = spaces(cursor);
        if (accept(cursor, STR(">")))
            return true;
        if (!spaced || !qualified_name(cursor) || !spaces(cursor) ||
            !accept(cursor, STR("CDATA")) || !spaces(cursor) ||
            !(accept(cursor, STR("#REQUIRED")) || accept(cursor, STR("#IMPLIED"))))
            return false;
    }
}

static bool instruction(Cursor *cursor) {
    const char *target = cursor->rest.data;
    if (!plain_name(cursor) ||
        str_equal_in_any_case(str_between(target, cursor->rest.data), STR("xml")))
        return false;
    return accept(cursor, STR("?>")) || (spaces(cursor) && characters_through(cursor, STR("?>")));
}

static bool declaration(Cursor *cursor) {
    if (accept(cursor, STR("<!--")))
        return characters_through(cursor, STR("--")) && accept(cursor, STR(">"));
    if (accept(cursor, STR("<!ELEMENT")))
        return element_declaration(cursor);
    if (accept(cursor, STR("<!ATTLIST")))
        return attribute_list(cursor);
    return accept(cursor, STR("<?")) && instruction(cursor);
}

static bool optional_external_id(Cursor *cursor) {
    if (!spaces(cursor))
        return true;
    if (accept(cursor, STR("PUBLIC")))
        return spaces(cursor) && public_literal(cursor) && spaces(cursor) && system_literal(cursor);
    return !accept(cursor, STR("SYSTEM")) || (spaces(cursor) && system_literal(cursor));
}

static bool doctype(Cursor *cursor) {
    if (!accept(cursor, STR("<!DOCTYPE")) || !spaces(cursor) || !qualified_name(cursor) ||
        !optional_external_id(cursor))
        return false;
    if (accept_after_spaces(cursor, STR("[")))
        while (!accept_after_spaces(cursor, STR("]")))
            if (!declaration(cursor))
                return false;
    return accept_after_spaces(cursor, STR(">"));
}

bool doctype_is_inert(Str text, bool strict) {
    Cursor cursor = {text, strict};
    return doctype(&cursor) && cursor.rest.length == 0;
}
