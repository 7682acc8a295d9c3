#include "print/template.h"

#include "query/parse/lexer.h"

// The brace that ends the expression at `at`, or NULL. Those in its string literals and comments do
// not count, nor do pairs, as in Q{uri}name.
static const char *find_closing_brace(const char *at, const char *end) {
    for (size_t depth = 0; *at != '\0';) {
        const char *closing_quote = *at == '"' || *at == '\'' ? strchr(at + 1, *at) : NULL;
        if (closing_quote != NULL) {
            at = closing_quote + 1;
        } else if (at[0] == '(' && at[1] == ':') {
            size_t length = comment_length(str_between(at, end));
            if (length == 0)
                return NULL;
            at += length;
        } else if (*at == '}' && depth == 0) {
            return at;
        } else {
            depth += *at == '{';
            depth -= *at == '}';
            at++;
        }
    }
    return NULL;
}

// If two characters at `at` stand for one, sets that.
static bool is_escape(const char *at, char *meant) {
    static const struct {
        char written[3], meant;
    } escapes[] = {{"{{", '{'},   {"}}", '}'},   {"\\t", '\t'},
                   {"\\n", '\n'}, {"\\0", '\0'}, {"\\\\", '\\'}};
    for (size_t i = 0; i < COUNT_OF(escapes); i++) {
        if (strncmp(at, escapes[i].written, 2) == 0) {
            *meant = escapes[i].meant;
            return true;
        }
    }
    return false;
}

bool template_split(const char *text, const char *option, Arena *arena, Template *template,
                    Error *error) {
    size_t length = strlen(text), most_fields = length / 2;
    *template = (Template){.fields = ARENA_NEW(arena, Span, most_fields + 1),
                           .literals = ARENA_NEW(arena, Str, most_fields + 1)};
    char *literal = arena_bytes(arena, length + 1), *end = literal;
    if (template->fields == NULL || template->literals == NULL || literal == NULL)
        return error_memory(error);
    for (const char *at = text; *at != '\0';) {
        uint32_t place = (uint32_t)(at - text);
        if (is_escape(at, end)) {
            end++;
            at += 2;
        } else if (*at == '}') {
            return error_in_query(error, text, (Span){place, place + 1},
                                  "%s: this } closes no {; write }} for a brace", option);
        } else if (*at == '{') {
            const char *closing = find_closing_brace(at + 1, text + length);
            if (closing == NULL)
                return error_in_query(error, text, (Span){place, place + 1},
                                      "%s: this { is never closed; write {{ for a brace", option);
            if (str_trim(str_between(at + 1, closing)).length == 0)
                return error_in_query(error, text, (Span){place, (uint32_t)(closing - text) + 1},
                                      "%s: the braces need an expression; {.} is the result itself",
                                      option);
            template->literals[template->field_count] = str_between(literal, end);
            template->fields[template->field_count++] =
                (Span){place + 1, (uint32_t)(closing - text)};
            literal = end;
            at = closing + 1;
        } else {
            *end++ = *at++;
        }
    }
    template->literals[template->field_count] = str_between(literal, end);
    return true;
}
