// A character is looked up once, by iconv or by a search of the decoder's table, and remembered.
// New text has few distinct characters, so that costs less than a reversed table would.
#include "input/encoding/encoder.h"

#include <errno.h>

// Whether the bytes mean just this text. `room` has space for it and for UTF8_MAX bytes more.
static bool reads_as(Decoder *decoder, Str bytes, Str text, char *room) {
    Decoding decoding = {bytes, room, text.length + UTF8_MAX, .is_last = true};
    DecodeStop stop = decoder_run(decoder, &decoding);
    decoder_finish(decoder, &decoding);
    return stop == DECODE_NEEDS_BYTES && str_equal(str_between(room, decoding.out), text);
}

static bool reads_as_character(Decoder *decoder, Str bytes, Str character) {
    char room[2 * UTF8_MAX];
    return reads_as(decoder, bytes, character, room);
}

void encoder_begin(Encoder *encoder, Charset charset, Decoder *reader) {
    *encoder = (Encoder){.charset = charset, .reader = reader, .kind = ENCODER_BYTES};
    if (charset.method.scheme == SCHEME_UTF8) {
        encoder->kind = ENCODER_UTF8;
    } else if (reader != NULL && reader->unit > 1) {
        encoder->kind = ENCODER_WIDE;
        encoder->is_big_endian =
            !reads_as_character(reader, (Str){"<\0\0\0", reader->unit}, STR("<"));
    }
}

void encoder_free(Encoder *encoder) {
    if (encoder->has_iconv) {
        iconv_close(encoder->iconv);
        decoder_close(&encoder->declared);
    }
    free(encoder->spellings.items);
    buffer_free(&encoder->scratch);
}

// Finding a character's bytes.

static Str bytes_of(const Spelling *spelling) {
    return (Str){spelling->bytes, spelling->length};
}

// Finds the first code in the order of bytes. `depth` of them have led to the row.
static bool search_row(size_t row, size_t depth, uint32_t code, Str character, Spelling *found) {
    for (size_t byte = 0; byte < COUNT_OF(catalogue_rows[row]); byte++) {
        uint16_t cell = catalogue_rows[row][byte];
        if (cell_is_row(cell)) {
            if (!search_row(cell - FIRST_ROW, depth + 1, code, character, found))
                continue;
        } else if (cell < FIRST_TEXT || cell > EMPTY_CELL
                       ? cell == code
                       : code > 0xFFFF && cell != EMPTY_CELL &&
                             str_equal(str_from(catalogue_texts[cell - FIRST_TEXT]), character)) {
            found->length = (uint8_t)(depth + 1);
        } else {
            continue;
        }
        found->bytes[depth] = (char)byte;
        return true;
    }
    return false;
}

// The four bytes of GB18030 that a character has if it lies in one of the ranges.
static Spelling spell_in_four(uint32_t code) {
    uint32_t number = GB18030_FIRST_BEYOND_BMP + code - 0x10000;
    for (size_t i = 0; code <= 0xFFFF && i < catalogue_gb18030_range_count; i++) {
        const Gb18030Range *range = &catalogue_gb18030_ranges[i];
        uint32_t end = i + 1 < catalogue_gb18030_range_count ? range[1].number : GB18030_BMP_COUNT;
        if (code >= range->code && code - range->code < end - range->number)
            number = range->number + code - range->code;
    }
    return (Spelling){{(char)(0x81 + number / 12600), (char)('0' + number / 1260 % 10),
                       (char)(0x81 + number / 10 % 126), (char)('0' + number % 10)},
                      4};
}

static Spelling spell_by_table(const Method *method, uint32_t code, Str character) {
    Spelling found = {0};
    if ((method->scheme == SCHEME_TABLE || method->scheme == SCHEME_GB18030) &&
        !search_row(method->row, 0, code, character, &found) && method->scheme == SCHEME_GB18030)
        return spell_in_four(code);
    return found;
}

static Spelling spell_by_iconv(Encoder *encoder, Str character) {
    Spelling found = {0};
    char *in = (char *)character.data, *out = found.bytes;
    size_t left = character.length, room = sizeof found.bytes;
    // The second call brings out a letter that was held back in case an accent followed.
    bool is_written = iconv(encoder->iconv, &in, &left, &out, &room) == 0 &&
                      iconv(encoder->iconv, NULL, NULL, &out, &room) == 0;
    iconv(encoder->iconv, NULL, NULL, NULL, NULL);
    found.length = (uint8_t)(out - found.bytes);
    return is_written && reads_as_character(&encoder->declared, bytes_of(&found), character)
               ? found
               : (Spelling){0};
}

static bool try_iconv(Encoder *encoder, Error *error) {
    if (encoder->has_tried_iconv)
        return true;
    if (open_iconv(&encoder->charset, ICONV_FROM_UTF8, &encoder->iconv)) {
        if (!decoder_open(&encoder->declared, &encoder->charset, error)) {
            iconv_close(encoder->iconv);
            return false;
        }
        encoder->has_iconv = true;
    } else if (errno == ENOMEM) {
        return error_memory(error);
    }
    encoder->has_tried_iconv = true;
    return true;
}

static bool looks_like_utf8(Str bytes) {
    return utf8_valid_length(bytes) == bytes.length && utf8_count(bytes) < bytes.length;
}

// `room` is as for reads_as.
static bool reads_back(const Encoder *encoder, Str bytes, Str text, char *room) {
    if (encoder->reader == NULL)
        return str_equal(bytes, text);
    return !(encoder->shuns_utf8 && looks_like_utf8(bytes)) &&
           reads_as(encoder->reader, bytes, text, room);
}

static bool spell(Encoder *encoder, uint32_t code, Spelling *spelling, Error *error) {
    char utf8[UTF8_MAX], room[2 * UTF8_MAX];
    Str character = {utf8, utf8_encode(code, utf8)};
    Spelling found = {{(char)code}, 1};
    if (code >= 0x80 || !reads_back(encoder, character, character, room)) {
        if (!try_iconv(encoder, error))
            return false;
        found = encoder->has_iconv ? spell_by_iconv(encoder, character)
                                   : spell_by_table(&encoder->charset.method, code, character);
        if (!reads_back(encoder, bytes_of(&found), character, room))
            found.length = 0;
    }
    *spelling = found;
    spelling->is_known = true;
    return true;
}

// NULL after a failure.
static const Spelling *spelling_of(Encoder *encoder, uint32_t code, Error *error) {
    if (!ARRAY_EXTEND(encoder->spellings, (size_t)code + 1)) {
        error_memory(error);
        return NULL;
    }
    Spelling *spelling = &encoder->spellings.items[code];
    return spelling->is_known || spell(encoder, code, spelling, error) ? spelling : NULL;
}

bool encoder_has(Encoder *encoder, uint32_t code, Error *error) {
    if (encoder->kind != ENCODER_BYTES)
        return true;
    const Spelling *spelling = spelling_of(encoder, code, error);
    return spelling != NULL && spelling->length > 0;
}

// Writing.

static void add_unit(const Encoder *encoder, uint32_t unit, Buffer *out) {
    size_t size = encoder->reader->unit;
    for (size_t i = 0; i < size; i++)
        buffer_add_char(out, (char)(unit >> 8 * (encoder->is_big_endian ? size - 1 - i : i)));
}

static void add_wide(const Encoder *encoder, Str text, Buffer *out) {
    while (text.length > 0) {
        uint32_t code = utf8_take(&text);
        if (code > 0xFFFF && encoder->reader->unit == 2) {
            add_unit(encoder, 0xD800 | (code - 0x10000) >> 10, out);
            code = 0xDC00 | (code & 0x3FF);
        }
        add_unit(encoder, code, out);
    }
}

static bool add_spelt(Encoder *encoder, Str text, Buffer *out, Error *error) {
    const char *name = encoder->charset.name;
    size_t start = out->length;
    bool is_ascii = true;
    for (Str rest = text; rest.length > 0;) {
        uint32_t code = utf8_take(&rest);
        const Spelling *spelling = spelling_of(encoder, code, error);
        if (spelling == NULL)
            return false;
        if (spelling->length == 0)
            return error_set(error, "%s has no character U+%04X", name, (unsigned)code);
        buffer_add(out, bytes_of(spelling));
        is_ascii &= code < 0x80;
    }
    if (is_ascii)
        return true;
    if (out->failed || !buffer_reserve(&encoder->scratch, text.length + UTF8_MAX))
        return error_memory(error);
    if (reads_back(encoder, str_after(buffer_text(out), start), text, encoder->scratch.data))
        return true;
    bool is_guessed = encoder->shuns_utf8 || encoder->reader->kind == DECODER_UTF8_OR_SINGLE_BYTE;
    return error_set(error, "in %s, \"%.*s\" would be read back as %s", name, STR_SHOWN(text),
                     is_guessed ? "UTF-8; name the encoding with --encoding" : "other characters");
}

bool encoder_add(Encoder *encoder, Str text, Buffer *out, Error *error) {
    size_t start = out->length;
    if (encoder->kind == ENCODER_UTF8) {
        buffer_add(out, text);
    } else if (encoder->kind == ENCODER_WIDE) {
        add_wide(encoder, text, out);
    } else if (!add_spelt(encoder, text, out, error)) {
        out->length = start;
        return false;
    }
    return !out->failed || error_memory(error);
}
