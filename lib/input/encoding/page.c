// ASCII means the same in all of a page's encodings. So it passes as it comes, which keeps results
// from a pipe prompt, and the encoding is chosen only at the first other byte.
#include "input/encoding/page.h"

#include "base/utf8.h"
#include "input/encoding/convert.h"
#include "input/encoding/prescan.h"

#include <stdlib.h>

// How many bytes, from the first beyond ASCII, can show a page to be UTF-8 against its word.
enum { UTF8_WINDOW = 1 << 16 };

typedef struct {
    Source source;
    Claim xml_claim;     // in its XML declaration
    Buffer head;         // what has passed, as far as a prescan looks
    bool has_chosen;     // and put a converter below
    PageEncoding *found; // NULL unless it is wanted and still to be set
} Page;

// An escape begins the other character sets of ISO-2022-JP.
static size_t plain_length(Str text) {
    typedef signed char Bytes __attribute__((vector_size(16)));
    typedef uint64_t Words __attribute__((vector_size(16)));
    enum { STRIDE = 8 * sizeof(Bytes) };
    size_t length = 0;
    for (; length + STRIDE <= text.length; length += STRIDE) {
        Bytes all = {0}, bytes;
#pragma GCC unroll 8
        for (size_t i = 0; i < STRIDE; i += sizeof bytes) {
            memcpy(&bytes, text.data + length + i, sizeof bytes);
            all |= bytes | (bytes == '\033');
        }
        if (((((Words)all)[0] | ((Words)all)[1]) & 0x8080808080808080U) != 0)
            break;
    }
    while (length < text.length && (unsigned char)text.data[length] < 0x80 &&
           text.data[length] != '\033')
        length++;
    return length;
}

static void add_to_head(Page *page, Str bytes) {
    size_t room = PRESCAN_WINDOW - page->head.length;
    buffer_add(&page->head, (Str){bytes.data, bytes.length < room ? bytes.length : room});
    if (page->head.failed)
        error_memory(&page->source.fault);
}

typedef enum { UTF8_NO, UTF8_YES, UTF8_UNDECIDED } Utf8Evidence;

// Whether the next UTF8_WINDOW bytes are UTF-8, and more than ASCII.
static Utf8Evidence utf8_evidence(Str ahead, bool is_all) {
    Str sample = {ahead.data, ahead.length < UTF8_WINDOW ? ahead.length : UTF8_WINDOW};
    if (!is_all || sample.length == UTF8_WINDOW)
        sample.length = utf8_whole_length(sample);
    if (utf8_valid_length(sample) < sample.length)
        return UTF8_NO;
    if (!is_all && ahead.length < UTF8_WINDOW)
        return UTF8_UNDECIDED;
    return utf8_count(sample) < sample.length ? UTF8_YES : UTF8_NO;
}

static bool first_beyond_ascii_is_utf8(Str bytes, bool is_all) {
    while (bytes.length > 0 && (unsigned char)bytes.data[0] < 0x80)
        bytes = str_after(bytes, 1);
    return bytes.length == 0 || utf8_decode(bytes, &(uint32_t){0}) > 0 ||
           (!is_all && utf8_whole_length(bytes) == 0);
}

// For a page that is read in `charset` from the next byte below on, and that makes this claim.
static void note_encoding(Page *page, Claim claim, Charset charset, bool is_ascii) {
    if (page->found == NULL)
        return;
    const Source *below = page->source.below;
    const char *name = claim.name;
    if (charset.method.scheme == SCHEME_UTF8_OR_TABLE)
        name = claim.method != NULL ||
                       first_beyond_ascii_is_utf8(source_ahead(below), source_is_over(below))
                   ? "UTF-8"
                   : "windows-1252";
    *page->found = (PageEncoding){name, charset, is_ascii};
    page->found = NULL;
}

// Finds the encoding in which to read on. False if that takes more than the bytes that are
// buffered.
static bool choose_encoding(Page *page, Claim *claim, Charset *charset) {
    Str ahead = source_ahead(page->source.below);
    bool is_all = source_is_over(page->source.below);
    if (utf8_whole_length(ahead) == 0 && !is_all)
        return false;
    size_t passed = page->head.length;
    add_to_head(page, ahead);
    // A page that begins in UTF-8 needs no meta element, so it is not held up for a late one.
    bool begins_in_utf8 = utf8_decode(ahead, &(uint32_t){0}) > 1;
    Prescan found = prescan(buffer_text(&page->head), begins_in_utf8);
    page->head.length = passed;
    if (!found.is_final && !is_all)
        return false;
    *claim = claim_of_two(found.claim, page->xml_claim);
    *charset = charset_claimed(*claim);
    if (charset->method.scheme == SCHEME_UTF8_OR_TABLE)
        return true;
    Utf8Evidence evidence = utf8_evidence(ahead, is_all);
    if (evidence == UTF8_YES)
        *charset = charset_claimed((Claim){0});
    return evidence != UTF8_UNDECIDED;
}

// False if it stalled or failed.
static bool push_converter(Page *page, bool may_wait) {
    Source *self = &page->source;
    Conversion conversion = {.bad_bytes = BAD_BYTES_REPLACE};
    Claim claim;
    for (;;) {
        source_fill(self->below, UTF8_WINDOW, false);
        bool has_chosen = choose_encoding(page, &claim, &conversion.charset);
        if (self->fault.failed)
            return false;
        if (has_chosen)
            break;
        if (!source_fill(self->below, source_ahead(self->below).length + 1, may_wait))
            return false;
    }
    note_encoding(page, claim, conversion.charset, false);
    page->has_chosen = converter_push(&self->below, conversion, &self->fault);
    return page->has_chosen;
}

static void note_encoding_of_ascii(Page *page) {
    Claim claim = claim_of_two(prescan(buffer_text(&page->head), false).claim, page->xml_claim);
    note_encoding(page, claim, charset_claimed(claim), true);
}

static size_t produce(Source *self, char *bytes, size_t capacity, bool may_wait) {
    Page *page = (Page *)self;
    size_t count = source_read(self->below, bytes, capacity, may_wait);
    size_t plain = page->has_chosen ? count : plain_length((Str){bytes, count});
    bool is_last = plain == count && source_is_drained(self->below);
    if (!page->has_chosen && (!is_last || page->found != NULL))
        add_to_head(page, (Str){bytes, plain});
    if (plain < count) {
        if (!source_unread(self->below, (Str){bytes + plain, count - plain}, &self->fault))
            return plain;
        if (plain == 0 && push_converter(page, may_wait))
            return produce(self, bytes, capacity, may_wait);
    } else if (is_last) {
        if (page->found != NULL)
            note_encoding_of_ascii(page);
        source_end_like(self, self->below);
    }
    return plain;
}

static void release(Source *self) {
    buffer_free(&((Page *)self)->head);
}

bool page_converter_push(Source **top, Str xml_encoding, PageEncoding *found, Error *error) {
    Page *page = malloc(sizeof *page);
    if (page == NULL)
        return error_memory(error);
    *page = (Page){.source = {.produce = produce, .release = release, .below = *top},
                   .xml_claim = claim_named(xml_encoding),
                   .found = found != NULL && found->name == NULL ? found : NULL};
    *top = &page->source;
    return true;
}
