#include "read/encoding.h"

#include "base/utf8.h"

#include <stdio.h>
#include <strings.h>

enum {
    DECLARATION_MAX = 1 << 20, // with the whitespace before it
    META_WINDOW = 4000,        // where a page must name its charset
    HTML_WINDOW = 1 << 16      // how much of a page can vouch for UTF-8 against that name
};

typedef enum { FAMILY_ASCII, FAMILY_UTF16, FAMILY_UTF32, FAMILY_EBCDIC } Family;

// What the first four bytes say.
typedef struct {
    Family family;
    const char *name;
    size_t mark_length;
} Signature;

static char fold(char c) {
    return (char)(c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c);
}

// Compares letters and digits alone, without regard to case. `plain` has only those, in lower case.
static bool is_named(const char *name, const char *plain) {
    for (; *name != '\0'; name++)
        if (*name != '-' && *name != '_' && fold(*name) != *plain++)
            return false;
    return *plain == '\0';
}

// The name to give iconv; empty for UTF-8. Files that claim a national standard often hold its
// vendor's superset, so that is read instead, as browsers do.
static const char *iconv_name(const char *name, bool strict) {
    static const struct {
        char claimed[16], read[16];
    } supersets[] = {
        {"usascii", ""},
        {"ascii", ""},
        {"shiftjis", "CP932"},
        {"sjis", "CP932"},
        {"xsjis", "CP932"},
        {"gb2312", "GBK"},
        {"euckr", "CP949"},
        {"ksc56011987", "CP949"},
        {"latin1", "ISO-8859-1"},
        {"macroman", "MACINTOSH"},
        {"xmacroman", "MACINTOSH"},
    };
    if (is_named(name, "utf8"))
        return "";
    for (size_t i = 0; i < COUNT_OF(supersets) && !strict; i++)
        if (is_named(name, supersets[i].claimed))
            return supersets[i].read;
    return name;
}

static bool names_wide_form(const char *name, Signature signature) {
    bool is_16 = signature.family == FAMILY_UTF16;
    return is_named(name, is_16 ? "utf16" : "utf32") || is_named(name, is_16 ? "ucs2" : "ucs4") ||
           is_named(name, is_16 ? "iso10646ucs2" : "iso10646ucs4") ||
           strcasecmp(name, signature.name) == 0;
}

static bool may_begin_document(char c) {
    return c == '<' || is_space(c);
}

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
    if (str_starts_with(head, STR("\x4C\x6F\xA7\x94")))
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

static Str skip_any(Str text, const char *set) {
    while (text.length > 0 && text.data[0] != '\0' && strchr(set, text.data[0]) != NULL)
        text = str_after(text, 1);
    return text;
}

// What follows the first `word` in `text`, in any case; empty if there is none.
static Str after_word(Str text, Str word) {
    for (; text.length >= word.length; text = str_after(text, 1))
        if (fold(text.data[0]) == word.data[0] &&
            strncasecmp(text.data, word.data, word.length) == 0)
            return str_after(text, word.length);
    return STR("");
}

// Copies the value of `key` in a tag. The syntax around it is for the parser to check.
static void copy_value(Str tag, Str key, char name[ENCODING_NAME_MAX]) {
    Str value = skip_any(after_word(tag, key), " \t\r\n=\"'");
    size_t length = 0;
    for (; length < value.length && length < ENCODING_NAME_MAX - 1; length++) {
        char c = fold(value.data[length]);
        if (!is_digit(c) && !(c >= 'a' && c <= 'z') && c != '-' && c != '_' && c != '.')
            break;
        name[length] = value.data[length];
    }
    name[length] = '\0';
}

static void copy_meta_charset(Source *source, char name[ENCODING_NAME_MAX]) {
    Str head = str_clip(source_peek(source, META_WINDOW), META_WINDOW);
    while (name[0] == '\0' && (head = after_word(head, STR("<meta"))).length > 0) {
        const char *end = memchr(head.data, '>', head.length);
        if (end != NULL)
            copy_value(str_between(head.data, end), STR("charset"), name);
    }
}

// Whether the page has characters beyond ASCII, and they are all valid UTF-8.
static bool vouches_for_utf8(Source *source) {
    Str head = source_peek(source, HTML_WINDOW);
    head.length =
        utf8_whole_length((Str){head.data, head.length < HTML_WINDOW ? head.length : HTML_WINDOW});
    return utf8_valid_length(head) == head.length && utf8_count(head) < head.length;
}

static const char *html_encoding(Source *source, char declared[ENCODING_NAME_MAX]) {
    copy_meta_charset(source, declared);
    const char *name = iconv_name(declared, false);
    bool extends_ascii;
    if (name[0] == '\0' || !convert_knows(name, &extends_ascii) || !extends_ascii ||
        vouches_for_utf8(source))
        return "";
    return is_named(name, "iso88591") ? "CP1252" : name;
}

static bool convert_from(Source **top, const char *name, BadBytes bad_bytes, Encoding *encoding,
                         Error *error) {
    // Pages that are mostly UTF-8 often hold a few bytes from Windows, and HTML refuses nothing.
    if (name[0] == '\0' && bad_bytes == BAD_BYTES_REPLACE) {
        name = "CP1252";
        bad_bytes = BAD_BYTES_ONLY;
    }
    (void)snprintf(encoding->name, sizeof encoding->name, "%s", name);
    Source *converter = name[0] != '\0' ? convert_open(*top, name, bad_bytes, error) : *top;
    if (converter == NULL) {
        encoding->name[0] = '\0';
        return false;
    }
    *top = converter;
    return true;
}

static void read_declaration(Source *source, Encoding *encoding, char name[ENCODING_NAME_MAX]) {
    Str declaration = peek_declaration(source);
    encoding->has_declaration = declaration.length > 0;
    copy_value(declaration, STR("encoding"), name);
}

static bool contradiction(const char *declared, const char *actual, Error *error) {
    return error_at(error, (Position){1, 1}, "the document declares the encoding %s, but is in %s",
                    declared, actual);
}

// These three read on from just after the byte-order mark.

static bool detect_wide(Source **top, Signature signature, bool strict, BadBytes bad_bytes,
                        Encoding *encoding, Error *error) {
    char declared[ENCODING_NAME_MAX];
    encoding->is_wide = true;
    if (!convert_from(top, signature.name, bad_bytes, encoding, error))
        return false;
    read_declaration(*top, encoding, declared);
    if (strict && declared[0] != '\0' && !names_wide_form(declared, signature))
        return contradiction(declared, signature.name, error);
    if (strict && declared[0] == '\0' &&
        (signature.mark_length == 0 || signature.family == FAMILY_UTF32))
        return error_at(error, (Position){1, 1}, "the document is in %s, but does not declare it",
                        signature.name);
    return true;
}

static bool detect_ebcdic(Source **top, Signature signature, BadBytes bad_bytes, Encoding *encoding,
                          Error *error) {
    char declared[ENCODING_NAME_MAX];
    Source *raw = *top;
    if (!convert_from(top, signature.name, BAD_BYTES_FAIL, encoding, error))
        return false;
    read_declaration(*top, encoding, declared);
    bool extends_ascii = false;
    if (declared[0] == '\0' || (convert_knows(declared, &extends_ascii) && extends_ascii))
        return true;
    if (!convert_undo(*top, error))
        return false;
    *top = raw;
    return convert_from(top, declared, bad_bytes, encoding, error);
}

static bool detect_ascii(Source **top, Signature signature, BadBytes bad_bytes,
                         const ReadOptions *options, Encoding *encoding, Error *error) {
    char declared[ENCODING_NAME_MAX];
    read_declaration(*top, encoding, declared);
    const char *name = iconv_name(declared, options->strict);
    encoding->is_declared_utf8 = signature.mark_length > 0 || is_named(declared, "utf8");
    if (name[0] == '\0')
        return true;
    bool extends_ascii = true;
    bool claims_wide = names_wide_form(name, (Signature){FAMILY_UTF16, ""}) ||
                       names_wide_form(name, (Signature){FAMILY_UTF32, ""});
    if (signature.mark_length > 0 || claims_wide ||
        (convert_knows(name, &extends_ascii) && !extends_ascii))
        return !options->strict || contradiction(declared, "UTF-8", error);
    return convert_from(top, name, bad_bytes, encoding, error);
}

bool encoding_detect(Source **top, bool html, const ReadOptions *options, Encoding *encoding,
                     Error *error) {
    *encoding = (Encoding){0};
    Signature signature = signature_of(source_peek(*top, 4));
    source_skip(*top, signature.mark_length);
    BadBytes bad_bytes = html               ? BAD_BYTES_REPLACE
                         : options->recover ? BAD_BYTES_MARK
                                            : BAD_BYTES_FAIL;
    // No other encoding could make sense of UTF-16 or UTF-32, so there the bytes outweigh the flag.
    if (signature.family == FAMILY_UTF16 || signature.family == FAMILY_UTF32)
        return detect_wide(top, signature, options->strict && options->encoding == NULL && !html,
                           bad_bytes, encoding, error);
    if (options->encoding != NULL) {
        if (!convert_from(top, iconv_name(options->encoding, options->strict), bad_bytes, encoding,
                          error))
            return false;
        encoding->has_declaration = peek_declaration(*top).length > 0;
        return true;
    }
    if (html) {
        char declared[ENCODING_NAME_MAX];
        read_declaration(*top, encoding, declared);
        return convert_from(top, signature.mark_length > 0 ? "" : html_encoding(*top, declared),
                            bad_bytes, encoding, error);
    }
    if (signature.family == FAMILY_EBCDIC)
        return detect_ebcdic(top, signature, bad_bytes, encoding, error);
    return detect_ascii(top, signature, bad_bytes, options, encoding, error);
}

bool encoding_differs(const Encoding *encoding, Str declared, const ReadOptions *options) {
    if (options->encoding != NULL || encoding->is_wide)
        return false;
    char name[ENCODING_NAME_MAX];
    (void)snprintf(name, sizeof name, "%.*s", (int)str_clip(declared, sizeof name).length,
                   declared.length > 0 ? declared.data : "");
    return strcasecmp(iconv_name(name, options->strict), encoding->name) != 0;
}

bool encoding_is_known(const char *name) {
    bool extends_ascii;
    const char *known = iconv_name(name, false);
    return (known[0] == '\0' && name[0] != '\0') || convert_knows(known, &extends_ascii);
}
