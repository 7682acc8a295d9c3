// XML in UTF-8 is its own text. Other bytes are decoded a second time, with no more room than the
// text that is left before the cut, so the decoder stops at the very byte. That is linear in the
// input plus the cuts.
#include "input/original.h"

#include "base/invariant.h"
#include "input/encoding/encoder.h"
#include "input/input_state.h"

#include <inttypes.h>
#include <stdlib.h>

enum {
    MOST_AT_ONCE = 32 << 10, // raw bytes
    MOST_RATIO = 4,          // between raw bytes and their UTF-8, either way
    LOOK_AHEAD = 16,         // raw bytes that are enough to tell what the first one begins
    DROP_STEP = 256 << 10,
};

struct Original {
    TextView *view;
    uint64_t offset; // in the text, of the first byte whose original has not been given
    char mark[4];
    size_t mark_length;
    bool has_given_mark;
    Encoder encoder;

    bool is_converted; // the rest is set only then
    Decoder decoder;
    BadBytes bad_bytes;
    TextView raw;
    uint64_t raw_offset; // matches `offset`
    Buffer scratch;
};

static bool has_one_encoding(const TextView *view) {
    return view->text->version == 0 ||
           error_set(view->error, "cannot edit an input in which a later document has another "
                                  "encoding, or a byte-order mark of its own");
}

// Opening.

static const char *name_for_new_text(const Encoding *encoding) {
    if (encoding->is_page)
        return encoding->page.name;
    return encoding->charset.method.scheme == SCHEME_UTF8_OR_TABLE ? "UTF-8"
                                                                   : encoding->charset.name;
}

static bool open_decoder(Original *original, const Input *input, const char *name) {
    const Encoding *encoding = &input->encoding;
    const Charset *charset = encoding->is_page ? &encoding->page.charset : &encoding->charset;
    Error *error = original->view->error;
    if (charset->method.scheme == SCHEME_UTF8)
        return true;
    if (!decoder_open(&original->decoder, charset, error))
        return false;
    original->is_converted = true;
    original->bad_bytes = encoding_bad_bytes(encoding);
    original->raw_offset = encoding->mark_length;
    view_begin(&original->raw, input->raw, error);
    return !decoder_has_state(&original->decoder) ||
           error_set(error,
                     "cannot edit a document in %s, where what a byte means depends on those "
                     "around it; convert it to UTF-8 first",
                     name);
}

Original *original_open(Input *input, TextView *view) {
    assert(input->options->keeps_original);
    if (!has_one_encoding(view) || !input_decode(input, view->error))
        return NULL;
    const Encoding *encoding = &input->encoding;
    const char *name = name_for_new_text(encoding);
    if (name == NULL) {
        error_set(view->error, "the page has not been read far enough to know its encoding");
        return NULL;
    }
    Original *original = malloc(sizeof *original);
    if (original == NULL) {
        error_memory(view->error);
        return NULL;
    }
    *original = (Original){.view = view,
                           .offset = view->text->parts.items[view->part].start,
                           .mark_length = encoding->mark_length};
    memcpy(original->mark, encoding->mark, sizeof original->mark);
    if (!open_decoder(original, input, name)) {
        original_close(original);
        return NULL;
    }
    encoder_begin(&original->encoder, charset_named(str_from(name), PURPOSE_WRITING),
                  original->is_converted ? &original->decoder : NULL);
    original->encoder.shuns_utf8 = encoding->is_page && encoding->page.is_ascii;
    return original;
}

void original_close(Original *original) {
    if (original == NULL)
        return;
    encoder_free(&original->encoder);
    if (original->is_converted)
        decoder_close(&original->decoder);
    view_free(&original->raw);
    buffer_free(&original->scratch);
    free(original);
}

// The old bytes.

// For when there are no more bytes to give, though `end` has not been reached.
static bool is_at_end(const Original *original, Ahead ahead, uint64_t end) {
    return (ahead.ends_part && end == END_OF_TEXT) ||
           error_set(original->view->error, "cannot edit a part of the input that was not read");
}

static bool next_of_text(Original *original, uint64_t end, Str *bytes) {
    Ahead ahead;
    if (!view_ahead(original->view, original->offset, 1, &ahead))
        return false;
    uint64_t left = end - original->offset;
    *bytes = (Str){ahead.bytes.data, left < ahead.bytes.length ? (size_t)left : ahead.bytes.length};
    original->offset += bytes->length;
    return bytes->length > 0 || is_at_end(original, ahead, end);
}

// Where one code stands for two characters, iconv may give the first and keep the second.
static bool holds_character(Decoder *decoder) {
    char utf8[64];
    Decoding decoding = {.out = utf8, .room = sizeof utf8};
    if (decoder->unit == 1)
        decoder_finish(decoder, &decoding);
    return decoding.out != utf8;
}

// Sets *length to how many of the raw bytes make text before `end`: at least one.
static bool decode_towards(Original *original, Ahead ahead, uint64_t end, size_t *length) {
    // Only the cut may exhaust the room. And iconv's time goes with the bytes that it is offered.
    enum { MOST_ROOM = MOST_RATIO * MOST_AT_ONCE };
    uint64_t left = end - original->offset;
    size_t room = left < MOST_ROOM ? (size_t)left : MOST_ROOM;
    size_t offered = MOST_RATIO * room + LOOK_AHEAD;
    offered = offered < MOST_AT_ONCE ? offered : MOST_AT_ONCE;
    offered = offered < ahead.bytes.length ? offered : ahead.bytes.length;
    if (!buffer_reserve(&original->scratch, room))
        return error_memory(original->view->error);
    Decoding decoding = {{ahead.bytes.data, offered},
                         original->scratch.data,
                         room,
                         .is_last = ahead.ends_part && offered == ahead.bytes.length};
    convert_bytes(&original->decoder, &decoding, original->bad_bytes);
    original->offset += room - decoding.room;
    *length = offered - decoding.raw.length;
    return (*length > 0 && !holds_character(&original->decoder)) ||
           error_set(original->view->error,
                     "an edit begins or ends within a character of %s, near byte %" PRIu64,
                     original_encoding_name(original), original->raw_offset + *length);
}

static bool next_of_raw(Original *original, uint64_t end, Str *bytes) {
    TextView *raw = &original->raw;
    if (original->raw_offset - raw->dropped_to >= DROP_STEP) {
        raw->dropped_to = original->raw_offset;
        if (!input_text_drop(raw->text, raw->dropped_to, raw->error))
            return false;
    }
    Ahead ahead;
    if (!view_ahead(raw, original->raw_offset, LOOK_AHEAD, &ahead))
        return false;
    if (ahead.bytes.length == 0)
        return is_at_end(original, ahead, end);
    size_t length = ahead.bytes.length;
    if (end != END_OF_TEXT && !decode_towards(original, ahead, end, &length))
        return false;
    *bytes = (Str){ahead.bytes.data, length};
    original->raw_offset += length;
    return true;
}

bool original_next(Original *original, uint64_t end, Str *bytes) {
    assert(end >= original->offset);
    *bytes = STR("");
    if (!has_one_encoding(original->view))
        return false;
    if (!original->has_given_mark) {
        original->has_given_mark = true;
        *bytes = (Str){original->mark, original->mark_length};
    }
    if (bytes->length > 0 || end == original->offset)
        return true;
    return original->is_converted ? next_of_raw(original, end, bytes)
                                  : next_of_text(original, end, bytes);
}

// New text.

bool original_has_character(Original *original, uint32_t code) {
    return encoder_has(&original->encoder, code, original->view->error);
}

bool original_encode(Original *original, Str text, Buffer *out) {
    return encoder_add(&original->encoder, text, out, original->view->error);
}

const char *original_encoding_name(const Original *original) {
    return original->encoder.charset.name;
}

bool original_is_utf8(const Original *original) {
    return !original->is_converted && original->encoder.kind == ENCODER_UTF8;
}

bool original_has_utf8_mark(const Original *original) {
    return str_equal((Str){original->mark, original->mark_length}, STR("\xEF\xBB\xBF"));
}
