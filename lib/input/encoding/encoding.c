#include "input/encoding/encoding.h"

#include "base/ascii.h"
#include "base/invariant.h"
#include "input/encoding/convert.h"
#include "input/encoding/decoder.h"
#include "input/encoding/page.h"

#include <stdio.h>
#include <strings.h>

enum {
    SIGNATURE_SIZE = 4,
    DECLARATION_MAX = 1 << 20, // with the whitespace before it
};

// How markup is written, which is enough to read an XML declaration.
typedef enum { FAMILY_ASCII, FAMILY_UTF16, FAMILY_UTF32, FAMILY_EBCDIC } Family;

// What the first bytes say.
typedef struct {
    Family family;
    const char *name;   // of an encoding in which the declaration can be read
    size_t mark_length; // of the byte-order mark; 0 if there is none
} Signature;

static bool may_begin_document(char c) {
    return c == '<' || is_space(c);
}

// Without a mark, the zeros around the first character tell the width and the byte order.
static Signature signature_of(Str head) {
    if (str_starts_with(head, STR("\xEF\xBB\xBF")))
        return (Signature){FAMILY_ASCII, "UTF-8", 3};
    if (str_starts_with(head, STR("\xFF\xFE\0\0")))
        return (Signature){FAMILY_UTF32, "UTF-32LE", 4};
    if (str_starts_with(head, STR("\0\0\xFE\xFF")))
        return (Signature){FAMILY_UTF32, "UTF-32BE", 4};
    if (str_starts_with(head, STR("\xFF\xFE")))
        return (Signature){FAMILY_UTF16, "UTF-16LE", 2};
    if (str_starts_with(head, STR("\xFE\xFF")))
        return (Signature){FAMILY_UTF16, "UTF-16BE", 2};
    if (str_starts_with(head, STR("\x4C\x6F\xA7\x94"))) // "<?xm"
        return (Signature){FAMILY_EBCDIC, "IBM037", 0};
    const char *b = head.data;
    if (head.length >= 4 && may_begin_document(b[0]) && b[1] == 0)
        return b[2] == 0 && b[3] == 0 ? (Signature){FAMILY_UTF32, "UTF-32LE", 0}
                                      : (Signature){FAMILY_UTF16, "UTF-16LE", 0};
    if (head.length >= 4 && b[0] == 0 && may_begin_document(b[1]))
        return (Signature){FAMILY_UTF16, "UTF-16BE", 0};
    if (head.length >= 4 && b[0] == 0 && b[1] == 0 && b[2] == 0 && may_begin_document(b[3]))
        return (Signature){FAMILY_UTF32, "UTF-32BE", 0};
    return (Signature){FAMILY_ASCII, "UTF-8", 0};
}

// The byte `at` places ahead, or NUL. It waits for no later one.
static char byte_ahead(Source *source, size_t at) {
    Str ahead = source_peek(source, at < DECLARATION_MAX ? at + 1 : 0);
    return (char)(at < ahead.length ? ahead.data[at] : '\0');
}

// The XML declaration that comes next, if one does; else empty.
static Str peek_declaration(Source *source) {
    size_t start = 0;
    while (is_space(byte_ahead(source, start)))
        start++;
    size_t end = start;
    for (const char *opening = "<?xml"; *opening != '\0'; opening++)
        if (byte_ahead(source, end++) != *opening)
            return STR("");
    if (!is_space(byte_ahead(source, end)))
        return STR("");
    while (byte_ahead(source, end) != '>' && byte_ahead(source, end) != '\0')
        end++;
    return (Str){source_peek(source, 0).data + start, end - start};
}

// Copies the encoding that the next declaration names, or nothing. The syntax around it is for the
// parser to check.
static void read_declaration(Encoding *encoding, Source *source, char name[ENCODING_NAME_MAX]) {
    const Str key = STR("encoding");
    Str rest = peek_declaration(source);
    encoding->has_declaration = rest.length > 0;
    while (rest.length >= key.length && !str_starts_in_any_case(rest, key))
        rest = str_after(rest, 1);
    rest = rest.length >= key.length ? str_after(rest, key.length) : STR("");
    while (rest.length > 0 && strchr(" \t\r\n=\"'", rest.data[0]) != NULL)
        rest = str_after(rest, 1);
    size_t length = 0;
    for (; length < rest.length && length < ENCODING_NAME_MAX - 1; length++) {
        char c = rest.data[length];
        if (!is_digit(c) && !is_ascii_letter(c) && c != '-' && c != '_' && c != '.')
            break;
        name[length] = rest.data[length];
    }
    name[length] = '\0';
}

// `name` is empty for UTF-8, which XML's parsers check themselves.
static bool convert_from(Encoding *encoding, Source **top, const char *name, Error *error) {
    Conversion conversion = {name, BAD_BYTES_FAIL, encoding->most_unread};
    if (encoding->is_html)
        conversion =
            (Conversion){name[0] != '\0' ? name : UTF8_OR_WINDOWS_1252, BAD_BYTES_REPLACE, 0};
    else if (encoding->options->recover)
        conversion.bad_bytes = BAD_BYTES_MARK;
    if (conversion.encoding[0] != '\0' && !converter_push(top, conversion, error))
        return false;
    (void)snprintf(encoding->name, sizeof encoding->name, "%s", conversion.encoding);
    return true;
}

static bool undo_conversion(Encoding *encoding, Source **top, Error *error) {
    if (encoding->name[0] != '\0' && !converter_undo(top, error))
        return false;
    encoding->name[0] = '\0';
    return true;
}

// Whether it is a name for UTF-16 or UTF-32, as `family` says, that leaves the byte order open.
static bool names_family(const char *name, Family family) {
    bool is_16 = family == FAMILY_UTF16;
    return encoding_name_is(name, is_16 ? "utf16" : "utf32") ||
           encoding_name_is(name, is_16 ? "ucs2" : "ucs4") ||
           encoding_name_is(name, is_16 ? "iso10646ucs2" : "iso10646ucs4");
}

static bool contradiction(const char *declared, const char *actual, Error *error) {
    return error_at(
        error, (Position){1, 1},
        "the document declares the encoding %s, but is in %s; --encoding overrides that", declared,
        actual);
}

// These read on from just after the byte-order mark.

// No other encoding could make sense of UTF-16 or UTF-32, so here the bytes outweigh --encoding.
static bool detect_wide(Encoding *encoding, Source **top, Signature signature, Error *error) {
    char declared[ENCODING_NAME_MAX];
    encoding->is_wide = true;
    if (!convert_from(encoding, top, signature.name, error))
        return false;
    read_declaration(encoding, *top, declared);
    if (!encoding->options->strict || encoding->options->encoding != NULL || encoding->is_html)
        return true;
    if (declared[0] != '\0')
        return names_family(declared, signature.family) ||
               strcasecmp(declared, signature.name) == 0 ||
               contradiction(declared, signature.name, error);
    return (signature.mark_length > 0 && signature.family == FAMILY_UTF16) ||
           error_at(error, (Position){1, 1},
                    "the document is in %s, but does not declare it; name it with --encoding",
                    signature.name);
}

static bool obey_option(Encoding *encoding, Source **top, Error *error) {
    const ReadOptions *options = encoding->options;
    if (!convert_from(encoding, top, encoding_for_xml(options->encoding, options->strict), error))
        return false;
    encoding->has_declaration = peek_declaration(*top).length > 0;
    return true;
}

static bool detect_html(Encoding *encoding, Source **top, Signature signature, Error *error) {
    char declared[ENCODING_NAME_MAX];
    read_declaration(encoding, *top, declared);
    return signature.mark_length > 0 ? convert_from(encoding, top, "", error)
                                     : page_converter_push(top, str_from(declared), error);
}

// The declaration reads the same in every code page of EBCDIC, and tells which one this is.
static bool detect_ebcdic(Encoding *encoding, Source **top, Signature signature, Error *error) {
    char declared[ENCODING_NAME_MAX];
    if (!convert_from(encoding, top, signature.name, error))
        return false;
    read_declaration(encoding, *top, declared);
    bool extends_ascii = false;
    if (declared[0] == '\0' ||
        (decoder_knows(declared, &extends_ascii, &(Error){0}) && extends_ascii))
        return true;
    return undo_conversion(encoding, top, error) && convert_from(encoding, top, declared, error);
}

static bool detect_ascii(Encoding *encoding, Source **top, Signature signature, Error *error) {
    char declared[ENCODING_NAME_MAX];
    bool strict = encoding->options->strict;
    read_declaration(encoding, *top, declared);
    const char *name = encoding_for_xml(declared, strict);
    encoding->is_declared_utf8 = signature.mark_length > 0 || encoding_name_is(declared, "utf8");
    if (name[0] == '\0')
        return true;
    // The declaration is wrong if the mark of UTF-8 precedes it, or if it could not have been read
    // in the encoding that it names.
    bool extends_ascii = false;
    Error cause = {0};
    if (signature.mark_length == 0 && !names_family(name, FAMILY_UTF16) &&
        !names_family(name, FAMILY_UTF32) && !decoder_knows(name, &extends_ascii, &cause))
        return cause.from_system ? error_memory(error) : decoder_refuse(declared, error);
    if (!extends_ascii)
        return !strict || contradiction(declared, "UTF-8", error);
    return convert_from(encoding, top, name, error);
}

bool encoding_detect(Encoding *encoding, Source **top, Error *error) {
    *encoding = (Encoding){encoding->options, encoding->is_html, encoding->most_unread};
    Signature signature = signature_of(source_peek(*top, SIGNATURE_SIZE));
    source_skip(*top, signature.mark_length);
    switch (signature.family) {
    case FAMILY_UTF16:
    case FAMILY_UTF32:
        return detect_wide(encoding, top, signature, error);
    case FAMILY_ASCII:
    case FAMILY_EBCDIC:
        if (encoding->options->encoding != NULL)
            return obey_option(encoding, top, error);
        if (encoding->is_html)
            return detect_html(encoding, top, signature, error);
        return signature.family == FAMILY_EBCDIC ? detect_ebcdic(encoding, top, signature, error)
                                                 : detect_ascii(encoding, top, signature, error);
    }
    UNREACHABLE();
}

bool encoding_next_document(Encoding *encoding, Source **top, Error *error) {
    assert(!encoding->is_html);
    const Encoding last = *encoding;
    if (!undo_conversion(encoding, top, error))
        return false;
    Signature signature = signature_of(source_peek(*top, SIGNATURE_SIZE));
    if (signature.family != FAMILY_ASCII || signature.mark_length > 0 ||
        peek_declaration(*top).length > 0)
        return encoding_detect(encoding, top, error);
    return convert_from(encoding, top, last.name, error);
}

bool encoding_differs(const Encoding *encoding, Str declared) {
    if (encoding->options->encoding != NULL)
        return false;
    // A declaration that could be read in UTF-16 is in UTF-16, whatever it says.
    if (encoding->is_wide)
        return false;
    char name[ENCODING_NAME_MAX];
    (void)snprintf(name, sizeof name, "%.*s", (int)str_clip(declared, sizeof name).length,
                   declared.length > 0 ? declared.data : "");
    return strcasecmp(encoding_for_xml(name, encoding->options->strict), encoding->name) != 0;
}

bool encoding_is_known(const char *name) {
    bool extends_ascii;
    const char *known = encoding_for_xml(name, false);
    return (known[0] == '\0' && name[0] != '\0') ||
           decoder_knows(known, &extends_ascii, &(Error){0});
}
