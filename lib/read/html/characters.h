// From a page's text as written to the text of nodes: line ends, NULs, case and references.
//
// The tokenizer leaves all of that alone, so that only the text which a query reads is decoded.
// Every text given here lies in the reader's buffer, which has HTML_PADDING bytes after it.
#pragma once

#include "base/ascii.h"
#include "base/buffer.h"
#include "base/vector.h"

enum { HTML_PADDING = 128 };

// How a text is decoded. In every case CR LF and CR become LF, and a NUL that is not dropped
// becomes U+FFFD.
enum {
    DECODE_PLAIN = 0,
    DECODE_REFERENCES = 1 << 0,
    DECODE_DROP_NUL = 1 << 1,
    DECODE_SPARE_URLS = 1 << 2, // so that href="?a&copy=1" holds no reference
    DECODE_AS_TEXT = DECODE_REFERENCES | DECODE_DROP_NUL,
    DECODE_AS_VALUE = DECODE_REFERENCES | DECODE_SPARE_URLS,
};

// Zeroes all but the first `count` bytes. A count of 17, the most allowed, is as good as 16.
static inline ByteVector first_bytes(ByteVector bytes, size_t count) {
    static const char ones_then_zeros[2 * sizeof bytes + 1] =
        "\xFF\xFF\xFF\xFF\xFF\xFF\xFF\xFF\xFF\xFF\xFF\xFF\xFF\xFF\xFF\xFF\xFF";
    return bytes & load_vector(ones_then_zeros + sizeof bytes + 1 - count);
}

static inline ByteVector lower_case(ByteVector bytes) {
    return bytes | ((ByteVector)((bytes >= 'A') & (bytes <= 'Z')) & ('a' - 'A'));
}

// Copies up to the first &, CR or NUL, and gives how far that is. It may write 15 bytes more.
static inline size_t html_copy_plain_run(char *out, Str text) {
    size_t done = 0;
    for (size_t run = sizeof(ByteVector); run == sizeof(ByteVector) && done < text.length;
         done += run) {
        ByteVector bytes = load_vector(text.data + done);
        memcpy(out + done, &bytes, sizeof bytes);
        run = first_set_byte((ByteVector)((bytes == '&') | (bytes == '\r') | (bytes == '\0')));
    }
    return done < text.length ? done : text.length;
}

// Each adds to `out`.
void html_decode(Str text, unsigned decoding, Buffer *out);
void html_decode_name(Str name, Buffer *out);

// The length, as written, of the whitespace that begins `text`; &#32; is whitespace too.
size_t html_leading_spaces(Str text, unsigned decoding);
// The same for one line end.
size_t html_leading_newline(Str text, unsigned decoding);

// The length of `text` less any ending that the bytes after it could change: part of a character, a
// CR, or part of a reference.
size_t html_settled_length(Str text);
