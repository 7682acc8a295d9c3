#include "read/libxml2/disguise.h"

#include "xml/reference.h"

enum { FIRST_STAND_IN = 0xFDD0 };

// Whether more bytes could make `text` begin with `word`.
static bool may_become(Str text, Str word) {
    return text.length < word.length && str_starts_with(word, text);
}

// Whether more bytes could make `text` begin with two character references.
static bool may_become_pair(Str text) {
    size_t semicolons = 0;
    for (size_t i = 0; i < text.length; i++) {
        semicolons += text.data[i] == ';';
        if (semicolons == 2 || strchr("&#x;0123456789abcdefABCDEF", text.data[i]) == NULL)
            return false;
    }
    return true;
}

// Each step gives how many bytes it has dealt with, or 0 if it needs more.

static size_t step_at_ampersand(char *text, size_t length, bool final) {
    Str rest = {text, length};
    if (!final && may_become_pair(rest))
        return 0;
    uint32_t code, first_code;
    if (!str_starts_with(rest, STR("&#")))
        return 1;
    size_t pair_length = read_character_reference(rest, false, &code);
    if (pair_length == read_character_reference(rest, true, &first_code))
        return 1;
    for (size_t at = pair_length - 2; at >= strlen("&#"); at--, code /= 10)
        text[at] = (char)('0' + code % 10);
    return pair_length;
}

static size_t step_at_less_than(LexicalState *state, Str rest, bool final) {
    static const struct {
        char opening[10], closing[4];
    } kinds[] = {{"<!--", "-->"}, {"<![CDATA[", "]]>"}, {"<?", "?>"}};
    if (rest.length > 1 && rest.data[1] != '!' && rest.data[1] != '?')
        return 1;
    for (size_t i = 0; i < COUNT_OF(kinds); i++) {
        Str opening = str_from(kinds[i].opening);
        if (!final && may_become(rest, opening))
            return 0;
        if (str_starts_with(rest, opening)) {
            state->closing = str_from(kinds[i].closing);
            return opening.length;
        }
    }
    state->in_declaration = true;
    return 1;
}

static size_t step_towards_closing(LexicalState *state, Str rest, bool final) {
    size_t length = state->closing.length;
    if (!str_starts_with(rest, state->closing))
        return final || !may_become(rest, state->closing) ? 1 : 0;
    state->closing = (Str){0};
    return length;
}

static size_t step(LexicalState *state, char *text, size_t length, bool final) {
    Str rest = {text, length};
    if (text[0] == '&' && (state->closing.length == 0 || state->in_declaration))
        return step_at_ampersand(text, length, final);
    if (state->closing.length > 0)
        return step_towards_closing(state, rest, final);
    if (!state->in_declaration)
        return text[0] == '<' ? step_at_less_than(state, rest, final) : 1;
    if (text[0] == '"' || text[0] == '\'')
        state->closing = text[0] == '"' ? STR("\"") : STR("'");
    state->in_declaration = text[0] != '>' && text[0] != '[';
    return 1;
}

size_t join_surrogates(LexicalState *state, char *text, size_t length, bool final) {
    size_t at = 0;
    for (size_t taken = 1; taken > 0; at += taken) {
        if (state->closing.length == 0 && !state->in_declaration)
            while (at < length && text[at] != '<' && text[at] != '&')
                at++;
        taken = at < length ? step(state, text + at, length - at, final) : 0;
    }
    return at;
}

// The length of the character, or reference to one, that begins `text`. For a byte that begins
// neither it gives 1, and a code of 0.
static size_t read_character(Str text, uint32_t *code) {
    size_t length = str_starts_with(text, STR("&#")) ? read_character_reference(text, true, code)
                                                     : utf8_decode(text, code);
    if (length == 0)
        *code = 0;
    return length > 0 ? length : 1;
}

static bool is_control(uint32_t code) {
    return is_allowed_character(code, false) && !is_allowed_character(code, true);
}

static bool is_stand_in(uint32_t code) {
    return code >= FIRST_STAND_IN && is_control(code - FIRST_STAND_IN);
}

static bool has_any(Str text, bool (*is_sought)(uint32_t code)) {
    for (uint32_t code; text.length > 0;) {
        text = str_after(text, read_character(text, &code));
        if (is_sought(code))
            return true;
    }
    return false;
}

bool has_control_characters(Str text) {
    return has_any(text, is_control);
}

bool has_control_stand_ins(Str text) {
    return has_any(text, is_stand_in);
}

void hide_control_characters(Str text, Buffer *out) {
    for (size_t length; text.length > 0; text = str_after(text, length)) {
        uint32_t code;
        char stand_in[UTF8_MAX];
        length = read_character(text, &code);
        buffer_add(out, is_control(code)
                            ? (Str){stand_in, utf8_encode(FIRST_STAND_IN + code, stand_in)}
                            : (Str){text.data, length});
    }
}

void restore_control_characters(Str text, Buffer *out) {
    for (size_t length; text.length > 0; text = str_after(text, length)) {
        uint32_t code;
        length = read_character(text, &code);
        if (is_stand_in(code))
            buffer_add_char(out, (char)(code - FIRST_STAND_IN));
        else
            buffer_add(out, (Str){text.data, length});
    }
}
