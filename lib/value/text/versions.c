// A version is a list of parts, each a run of digits or of letters. The key has a mark for each
// part and then its text, and a last mark for the end. 1.0-RC12 gives N11, Arc, N212 and E.
#include "value/text/versions.h"

#include "base/ascii.h"

// In the order that they give. All are less than any letter of a word, so they also end one.
enum {
    MARK_WORD = 'A', // 1.0-rc is before 1.0
    MARK_END = 'E',
    MARK_REVISION = 'H',   // a number after a number and a hyphen: 1.0-2 is before 1.0.1
    MARK_NUMBER = 'N',     // any other
    MARK_LATER_WORD = 'W', // a word after a word: alpha.beta is after alpha.1, as SemVer has it
};

static bool is_letter(char c) {
    return is_ascii_letter(c) || (unsigned char)c >= 0x80;
}

static bool is_separator(char c) {
    return !is_digit(c) && !is_letter(c);
}

static bool is_zero(char c) {
    return c == '0';
}

// The longer number is the greater, so the length comes first: a 9 for each nine digits, and then
// how many are left. There are no leading zeros, so 0 has no digits.
static void put_number(Buffer *out, char mark, Str digits) {
    buffer_add_char(out, mark);
    for (size_t i = 0; i < digits.length / 9; i++)
        buffer_add_char(out, '9');
    buffer_add_char(out, (char)('0' + digits.length % 9));
    buffer_add(out, digits);
}

static void put_word(Buffer *out, char mark, Str word) {
    buffer_add_char(out, mark);
    for (size_t i = 0; i < word.length; i++)
        buffer_add_char(out, ascii_lower(word.data[i]));
}

// Maven's words for the release itself, as in 4.1.0.Final.
static bool means_release(Str word) {
    return str_equal_in_any_case(word, STR("final")) || str_equal_in_any_case(word, STR("ga")) ||
           str_equal_in_any_case(word, STR("release"));
}

void version_key(Str version, Buffer *out) {
    str_take_while(&version, is_separator);
    if (version.length == 0)
        return;
    if (version.length > 1 && ascii_lower(version.data[0]) == 'v' && is_digit(version.data[1]))
        version = str_after(version, 1);
    const char *build = memchr(version.data, '+', version.length);
    if (build != NULL)
        version = str_between(version.data, build);
    enum { NOTHING, NUMBER, WORD } previous = NOTHING;
    size_t zeros = 0; // held back, since they count only if a greater number follows them
    for (;;) {
        Str separator = str_take_while(&version, is_separator);
        if (version.length == 0)
            break;
        Str word = str_take_while(&version, is_letter);
        if (word.length > 0) {
            if (previous == NUMBER && means_release(word))
                continue;
            put_word(out, previous == WORD ? MARK_LATER_WORD : MARK_WORD, word);
            previous = WORD;
            zeros = 0;
            continue;
        }
        str_take_while(&version, is_zero);
        Str digits = str_take_while(&version, is_digit);
        if (previous == NUMBER && str_equal(separator, STR("-"))) {
            put_number(out, MARK_REVISION, digits);
            zeros = 0;
        } else if (digits.length == 0) {
            zeros++;
        } else {
            for (; zeros > 0; zeros--)
                put_number(out, MARK_NUMBER, STR(""));
            put_number(out, MARK_NUMBER, digits);
        }
        previous = NUMBER;
    }
    buffer_add_char(out, MARK_END);
}
