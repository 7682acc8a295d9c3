#include "value/text/uri.h"

#include "base/ascii.h"
#include "base/utf8.h"

static bool is_among(char c, const char *characters) {
    return c != '\0' && strchr(characters, c) != NULL;
}

void uri_encode(Str text, Buffer *out) {
    static const char hex[] = "0123456789ABCDEF";
    for (size_t i = 0; i < text.length; i++) {
        char c = text.data[i];
        unsigned char byte = (unsigned char)c;
        if (is_ascii_letter(c) || is_digit(c) || is_among(c, "-_.~"))
            buffer_add_char(out, c);
        else
            buffer_add(out, (Str){(char[]){'%', hex[byte >> 4], hex[byte & 15]}, 3});
    }
}

// Takes the next character, if there is one. Gives its value as a hexadecimal digit, or -1.
static int take_hex_digit(Str *text) {
    uint32_t code = text->length > 0 ? utf8_take(text) : 0;
    return code < 0x80 ? digit_value((char)code, 16) : -1;
}

// Takes the next byte, or the escape for it. A bad escape gives one that is never in UTF-8.
static unsigned char take_decoded(Str *text) {
    char first = text->data[0];
    *text = str_after(*text, 1);
    if (first != '%')
        return first == '+' ? ' ' : (unsigned char)first;
    int high = take_hex_digit(text);
    int low = take_hex_digit(text);
    return high >= 0 && low >= 0 ? (unsigned char)(high << 4 | low) : 0xFF;
}

void uri_decode(Str text, Buffer *out) {
    while (text.length > 0) {
        // A character is its first byte and as many of the continuations that it announces as come.
        unsigned char bytes[UTF8_MAX] = {take_decoded(&text)};
        size_t length = 1, announced = utf8_announced_length(bytes[0]);
        for (Str rest = text; length < announced && rest.length > 0; length++, text = rest)
            if (((bytes[length] = take_decoded(&rest)) & 0xC0) != 0x80)
                break;
        Str character = {(const char *)bytes, length};
        uint32_t code;
        bool is_allowed = utf8_decode(character, &code) > 0 && is_xml_char(code);
        buffer_add(out, is_allowed ? character : STR("\xEF\xBF\xBD"));
    }
}

// Each part keeps its punctuation, as in "http:", "//host", "/a/b", "?q" and "#f", so one that is
// absent is empty.
typedef struct {
    Str scheme, authority, path, query, fragment;
} Uri;

// Takes the first `skipped` bytes and all that follows them, up to one of the `ends`.
static Str take_until(Str *text, size_t skipped, const char *ends) {
    Str part = {text->data, skipped};
    while (part.length < text->length && !is_among(text->data[part.length], ends))
        part.length++;
    *text = str_after(*text, part.length);
    return part;
}

static size_t scheme_length(Str text) {
    for (size_t i = 0; i < text.length; i++) {
        char c = text.data[i];
        if (i > 0 && c == ':')
            return i + 1;
        if (!is_ascii_letter(c) && (i == 0 || !(is_digit(c) || is_among(c, "+-."))))
            break;
    }
    return 0;
}

static Uri split(Str text) {
    Uri uri = {.scheme = {text.data, scheme_length(text)}};
    text = str_after(text, uri.scheme.length);
    if (str_starts_with(text, STR("//")))
        uri.authority = take_until(&text, 2, "/?#");
    uri.path = take_until(&text, 0, "?#");
    uri.query = take_until(&text, 0, "#");
    uri.fragment = text;
    return uri;
}

// Appends the segments of `path`, applying . and .. (section 5.2.4). What `out` has of the path so
// far ends in a slash. Nothing before *floor can be taken back.
static void add_segments(Str path, bool is_rooted, size_t *floor, Buffer *out) {
    while (path.length > 0 && !out->failed) {
        Str segment = take_until(&path, 0, "/");
        bool has_slash = path.length > 0, climbs = str_equal(segment, STR(".."));
        path = str_after(path, has_slash);
        if (climbs && out->length > *floor) {
            do
                out->length--;
            while (out->length > *floor && out->data[out->length - 1] != '/');
        } else if (climbs && !is_rooted) {
            buffer_add(out, STR("../"));
            *floor = out->length;
        } else if (!climbs && !str_equal(segment, STR("."))) {
            buffer_add(out, (Str){segment.data, segment.length + has_slash});
        }
    }
}

// `directory` is empty or ends in a slash.
static void add_path(Str directory, Str path, Buffer *out) {
    Str *first = directory.length > 0 ? &directory : &path;
    bool is_rooted = str_starts_with(*first, STR("/"));
    if (is_rooted) {
        buffer_add_char(out, '/');
        *first = str_after(*first, 1);
    }
    size_t floor = out->length;
    add_segments(directory, is_rooted, &floor, out);
    add_segments(path, is_rooted, &floor, out);
}

static Str directory_of(Uri base) {
    if (base.authority.length > 0 && base.path.length == 0)
        return STR("/");
    while (base.path.length > 0 && base.path.data[base.path.length - 1] != '/')
        base.path.length--;
    return base.path;
}

// Section 5.2.2, except that an absolute reference stays exactly as it is, as XPath says.
void uri_resolve(Str reference, Str base, Buffer *out) {
    Uri own = split(reference), inherited = split(base);
    if (own.scheme.length > 0) {
        buffer_add(out, reference);
        return;
    }
    bool has_authority = own.authority.length > 0;
    buffer_add(out, inherited.scheme);
    buffer_add(out, has_authority ? own.authority : inherited.authority);
    if (has_authority || str_starts_with(own.path, STR("/"))) {
        add_path(STR(""), own.path, out);
    } else if (own.path.length > 0) {
        add_path(directory_of(inherited), own.path, out);
    } else {
        buffer_add(out, inherited.path);
        own.query = own.query.length > 0 ? own.query : inherited.query;
    }
    buffer_add(out, own.query);
    buffer_add(out, own.fragment);
}
