#include "input/encoding/encoding.h"

#include "base/ascii.h"
#include "base/invariant.h"
#include "input/encoding/binary.h"
#include "input/encoding/decoder.h"
#include "xml/declaration.h"

enum {
    SIGNATURE_SIZE = 4,
    DECLARATION_MAX = 1 << 20, // with what comes before it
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
static inline char byte_ahead(Source *source, size_t at) {
    Str ahead = source_ahead(source);
    if (at >= ahead.length && at < DECLARATION_MAX)
        ahead = source_peek(source, at + 1);
    return (char)(at < ahead.length ? ahead.data[at] : '\0');
}

static bool is_ahead(Source *source, size_t at, const char *text) {
    for (; *text != '\0'; text++)
        if (byte_ahead(source, at++) != *text)
            return false;
    return true;
}

// Where `text` next begins, or else where the bytes end.
static size_t find_ahead(Source *source, size_t at, const char *text) {
    for (char c;
         (c = byte_ahead(source, at)) != '\0' && (c != text[0] || !is_ahead(source, at, text));)
        at++;
    return at;
}

static bool is_declaration_ahead(Source *source, size_t at) {
    return is_ahead(source, at, "<?xml") && is_space(byte_ahead(source, at + strlen("<?xml")));
}

// The XML declaration that comes after whitespace from `start` on, if one does; else empty.
static Str peek_declaration(Source *source, size_t start) {
    while (is_space(byte_ahead(source, start)))
        start++;
    if (!is_declaration_ahead(source, start))
        return STR("");
    size_t end = find_ahead(source, start, ">");
    return (Str){source_peek(source, 0).data + start, end - start};
}

// From within a DOCTYPE or a declaration of its subset, to the next "<" or ">" outside quotes.
static size_t pass_markup_declaration(Source *source, size_t at) {
    char quote = '\0';
    for (char c; (c = byte_ahead(source, at)) != '\0'; at++) {
        if (quote == '\0' && (c == '<' || c == '>'))
            break;
        if (c == quote)
            quote = '\0';
        else if (quote == '\0' && (c == '"' || c == '\''))
            quote = c;
    }
    return at;
}

// Empty if it names none. The syntax around the name is for the parser to check.
static Str encoding_named_in(Str declaration) {
    const Str key = STR("encoding");
    Str rest = declaration;
    while (rest.length >= key.length && !str_starts_in_any_case(rest, key))
        rest = str_after(rest, 1);
    rest = rest.length >= key.length ? str_after(rest, key.length) : STR("");
    while (rest.length > 0 && strchr(" \t\r\n=\"'", rest.data[0]) != NULL)
        rest = str_after(rest, 1);
    Str name = {rest.data, 0};
    while (name.length < rest.length && may_be_in_encoding_name(name.data[name.length]))
        name.length++;
    return name;
}

// Passes text, comments, processing instructions and a DOCTYPE, up to a tag or a declaration that
// names an encoding.
static size_t pass_prolog(Source *source) {
    for (size_t at = 0;;) {
        at = find_ahead(source, at, "<");
        if (byte_ahead(source, at) == '<' && is_space(byte_ahead(source, at + 1)))
            at++;
        else if (is_ahead(source, at, "<!--"))
            at = find_ahead(source, at + strlen("<!--"), "-->");
        else if (is_ahead(source, at, "<?") &&
                 encoding_named_in(peek_declaration(source, at)).length == 0)
            at = find_ahead(source, at + strlen("<?"), "?>");
        else if (is_ahead(source, at, "<!") && !is_ahead(source, at, "<!["))
            at = pass_markup_declaration(source, at + strlen("<!"));
        else
            return at;
    }
}

// The encoding that the next declaration names, or empty; it lasts until the source is next used.
static Str read_declaration(Encoding *encoding, Source *source) {
    encoding->has_declaration = peek_declaration(source, 0).length > 0;
    bool may_be_late = encoding->options->recover && !encoding->is_html;
    return encoding_named_in(peek_declaration(source, may_be_late ? pass_prolog(source) : 0));
}

// No name means UTF-8.
static Charset charset_of(const Encoding *encoding, Str name) {
    Purpose purpose = encoding->is_html           ? PURPOSE_HTML
                      : encoding->options->strict ? PURPOSE_STRICT_XML
                                                  : PURPOSE_XML;
    return charset_named(name.length > 0 ? name : STR("UTF-8"), purpose);
}

static bool is_utf8(const Charset *charset) {
    return charset->method.scheme == SCHEME_UTF8;
}

BadBytes encoding_bad_bytes(const Encoding *encoding) {
    return encoding->is_html            ? BAD_BYTES_REPLACE
           : encoding->options->recover ? BAD_BYTES_MARK
                                        : BAD_BYTES_FAIL;
}

// XML in UTF-8 passes as it is, since its parsers check it themselves.
static bool convert_from(Encoding *encoding, Source **top, Charset charset, Error *error) {
    Conversion conversion = {charset, encoding_bad_bytes(encoding),
                             encoding->is_html ? 0 : encoding->most_unread};
    if (encoding->is_html && is_utf8(&charset))
        conversion.charset = charset_claimed((Claim){0});
    if (!is_utf8(&conversion.charset) && !converter_push(top, conversion, error))
        return false;
    encoding->charset = conversion.charset;
    return true;
}

static bool convert_from_named(Encoding *encoding, Source **top, const char *name, Error *error) {
    return convert_from(encoding, top, charset_of(encoding, str_from(name)), error);
}

static bool undo_conversion(Encoding *encoding, Source **top, Error *error) {
    if (!is_utf8(&encoding->charset) && !converter_undo(top, error))
        return false;
    encoding->charset = charset_of(encoding, STR(""));
    return true;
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
    encoding->is_wide = true;
    if (!convert_from_named(encoding, top, signature.name, error))
        return false;
    Str name = read_declaration(encoding, *top);
    if (!encoding->options->strict || encoding->options->encoding != NULL || encoding->is_html)
        return true;
    if (name.length > 0) {
        Charset declared = charset_of(encoding, name);
        UnitForm either =
            signature.family == FAMILY_UTF16 ? FORM_16_EITHER_ORDER : FORM_32_EITHER_ORDER;
        return declared.form == either || charset_equal(&declared, &encoding->charset) ||
               contradiction(declared.name, signature.name, error);
    }
    return (signature.mark_length > 0 && signature.family == FAMILY_UTF16) ||
           error_at(error, (Position){1, 1},
                    "the document is in %s, but does not declare it; name it with --encoding",
                    signature.name);
}

static bool obey_option(Encoding *encoding, Source **top, Error *error) {
    if (!convert_from_named(encoding, top, encoding->options->encoding, error))
        return false;
    encoding->has_declaration = peek_declaration(*top, 0).length > 0;
    return true;
}

static bool detect_html(Encoding *encoding, Source **top, Signature signature, Error *error) {
    Str declared = read_declaration(encoding, *top);
    if (signature.mark_length > 0)
        return convert_from_named(encoding, top, "UTF-8", error);
    encoding->is_page = true;
    PageEncoding *found = encoding->options->keeps_original ? &encoding->page : NULL;
    return page_converter_push(top, declared, found, error);
}

// The declaration reads the same in every code page of EBCDIC, and tells which one this is.
static bool detect_ebcdic(Encoding *encoding, Source **top, Signature signature, Error *error) {
    if (!convert_from_named(encoding, top, signature.name, error))
        return false;
    Charset declared = charset_of(encoding, read_declaration(encoding, *top));
    bool extends_ascii = false;
    if (decoder_knows(&declared, &extends_ascii, &(Error){0}) && extends_ascii)
        return true;
    return undo_conversion(encoding, top, error) && convert_from(encoding, top, declared, error);
}

static bool detect_ascii(Encoding *encoding, Source **top, Signature signature, Error *error) {
    Str name = read_declaration(encoding, *top);
    Charset declared = charset_of(encoding, name);
    encoding->is_declared_utf8 = signature.mark_length > 0;
    if (is_utf8(&declared)) {
        // ASCII is read as UTF-8 too, but makes no such claim.
        encoding->is_declared_utf8 |=
            charset_named(name, PURPOSE_STRICT_XML).method.scheme == SCHEME_UTF8;
        if (signature.mark_length == 0)
            encoding->charset = declared;
        return true;
    }
    if (!binary_rule_out_declared(name, error))
        return false;
    // The declaration is wrong if the mark of UTF-8 precedes it, or if it could not have been read
    // in the encoding that it names.
    bool extends_ascii = false;
    if (signature.mark_length == 0 && declared.form == FORM_BYTES &&
        !decoder_knows(&declared, &extends_ascii, error))
        return false;
    if (!extends_ascii)
        return !encoding->options->strict || contradiction(declared.name, "UTF-8", error);
    return convert_from(encoding, top, declared, error);
}

bool encoding_detect(Encoding *encoding, Source **top, Error *error) {
    *encoding =
        (Encoding){encoding->options, encoding->is_html, encoding->most_unread, encoding->page};
    encoding->charset = charset_of(encoding, STR(""));
    if (!encoding->is_html && !binary_rule_out(*top, error))
        return false;
    Str head = source_peek(*top, SIGNATURE_SIZE);
    Signature signature = signature_of(head);
    encoding->mark_length = signature.mark_length;
    str_put(encoding->mark, (Str){head.data, signature.mark_length});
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
        peek_declaration(*top, 0).length > 0)
        return encoding_detect(encoding, top, error);
    return convert_from(encoding, top, last.charset, error);
}

bool encoding_differs(const Encoding *encoding, Str declared) {
    if (encoding->options->encoding != NULL)
        return false;
    // A declaration that could be read in UTF-16 is in UTF-16, whatever it says.
    if (encoding->is_wide)
        return false;
    Charset charset = charset_of(encoding, declared);
    return !charset_equal(&charset, &encoding->charset);
}

bool encoding_is_known(const char *name) {
    bool extends_ascii;
    Charset charset = charset_named(str_from(name), PURPOSE_XML);
    return decoder_knows(&charset, &extends_ascii, &(Error){0});
}
