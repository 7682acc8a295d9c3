#include "input/encoding/decoder.h"

#include "base/invariant.h"
#include "base/utf8.h"
#include "config.h"

#include <errno.h>

// glibc's iconv loads modules, even into a static program. Those of another version may crash it.
#if defined(XPQ_STATIC) && defined(__GLIBC__)
#define HAS_ICONV false
#else
#define HAS_ICONV true
#endif

// The compiler turns these into whatever vectors the processor has.
typedef uint64_t Words __attribute__((vector_size(16)));
typedef uint16_t Units __attribute__((vector_size(32)));
typedef int32_t Codes __attribute__((vector_size(16)));
typedef int32_t WideUnits __attribute__((vector_size(64)));
typedef uint8_t Bytes __attribute__((vector_size(16)));

enum {
    STRIDE = 2 * sizeof(Words),   // bytes that are tested for ASCII at once
    STRIDE_ROOM = 3 * STRIDE + 1, // their UTF-8 at most, and what put_packed spills
};

// In a table, for a byte that is no character. No third byte of UTF-8 has this bit.
enum { NO_CHARACTER = 0x40 << 16 };

#define IS_BIG_ENDIAN (__BYTE_ORDER__ == __ORDER_BIG_ENDIAN__)
#define HIGH_BITS UINT64_C(0x8080808080808080)

// Packed is a character's UTF-8 in the low three bytes of a word, the first lowest, and their
// number in the highest. This writes all four bytes, and gives the end of those that count.
static inline char *put_packed(char *out, uint32_t code) {
    uint32_t bytes = IS_BIG_ENDIAN ? __builtin_bswap32(code) : code;
    memcpy(out, &bytes, sizeof bytes);
    return out + (code >> 24);
}

static uint32_t packed_of(Str utf8) {
    uint32_t code = utf8.length > 0 ? (uint32_t)utf8.length << 24 : NO_CHARACTER;
    for (size_t i = 0; i < utf8.length; i++)
        code |= (uint32_t)(unsigned char)utf8.data[i] << 8 * i;
    return code;
}

// The bitwise OR of the words of one stride.
static inline uint64_t stride_bits(const char *bytes) {
    Words first, second;
    memcpy(&first, bytes, sizeof first);
    memcpy(&second, bytes + sizeof first, sizeof second);
    Words both = first | second;
    return both[0] | both[1];
}

// Tables.

// Decodes whole strides, up to the first with a byte that is no character.
static void run_table_strides(const Decoder *decoder, Decoding *decoding) {
    const char *raw = decoding->raw.data, *raw_end = raw + decoding->raw.length;
    char *out = decoding->out, *out_end = out + decoding->room;
    const bool keeps_ascii = decoder->keeps_ascii;
    const uint32_t *table = decoder->table;
    for (; raw_end - raw >= STRIDE && out_end - out >= STRIDE_ROOM; raw += STRIDE) {
        if (keeps_ascii && (stride_bits(raw) & HIGH_BITS) == 0) {
            memcpy(out, raw, STRIDE);
            out += STRIDE;
            continue;
        }
        char *next = out;
        uint32_t all = 0;
#pragma GCC unroll 32
        for (size_t i = 0; i < STRIDE; i++) {
            uint32_t code = table[(unsigned char)raw[i]];
            next = put_packed(next, code);
            all |= code;
        }
        if (all & NO_CHARACTER)
            break;
        out = next;
    }
    decoding_advance(decoding, (size_t)(raw - decoding->raw.data), (size_t)(out - decoding->out));
}

static DecodeStop decode_byte(const Decoder *decoder, Decoding *decoding) {
    uint32_t code = decoder->table[(unsigned char)decoding->raw.data[0]];
    char utf8[sizeof code];
    if (code == NO_CHARACTER)
        return decoding_invalid(decoding, 1);
    size_t length = (size_t)(put_packed(utf8, code) - utf8);
    return decoding_put(decoding, 1, utf8, length) ? DECODE_NEEDS_BYTES : DECODE_NEEDS_ROOM;
}

static DecodeStop run_table(const Decoder *decoder, Decoding *decoding) {
    run_table_strides(decoder, decoding);
    while (decoding->raw.length > 0) {
        DecodeStop stop = decode_byte(decoder, decoding);
        if (stop != DECODE_NEEDS_BYTES)
            return stop;
    }
    return DECODE_NEEDS_BYTES;
}

static DecodeStop run_utf8_or_table(const Decoder *decoder, Decoding *decoding) {
    while (decoding->raw.length > 0) {
        Str raw = decoding->raw;
        size_t fitting = raw.length < decoding->room ? raw.length : decoding->room;
        size_t valid = utf8_valid_length((Str){raw.data, fitting});
        decoding_put(decoding, valid, raw.data, valid);
        raw = decoding->raw;
        uint32_t code;
        if (raw.length == 0 || (utf8_whole_length(raw) == 0 && !decoding->is_last))
            break;
        if (utf8_decode(raw, &code) > 0)
            return DECODE_NEEDS_ROOM;
        DecodeStop stop = decode_byte(decoder, decoding);
        if (stop != DECODE_NEEDS_BYTES)
            return stop;
    }
    return DECODE_NEEDS_BYTES;
}

// False if some byte begins a longer character.
static bool fill_table_from_row(Decoder *decoder) {
    const uint16_t *cells = catalogue_rows[decoder->row];
    decoder->keeps_ascii = true;
    for (size_t byte = COUNT_OF(decoder->table); byte-- > 0;) {
        char utf8[UTF8_MAX];
        if (cell_is_row(cells[byte]))
            return false;
        size_t length = cells[byte] == EMPTY_CELL ? 0 : utf8_encode(cells[byte], utf8);
        decoder->table[byte] = packed_of((Str){utf8, length});
        decoder->keeps_ascii &= byte >= 0x80 || cells[byte] == byte;
    }
    return true;
}

// UTF-16.

static inline uint32_t load_unit(const char *bytes, bool is_big_endian) {
    uint32_t first = (unsigned char)bytes[0], second = (unsigned char)bytes[1];
    return is_big_endian ? first << 8 | second : second << 8 | first;
}

static inline bool is_surrogate(uint32_t unit) {
    return (unit & 0xF800) == 0xD800;
}

// The codes of four units that are no surrogates. It takes no branch, since in most scripts long
// and short characters mix unpredictably.
static inline Codes encode_units(Codes unit) {
    Codes low = 0x80 | (unit & 0x3F), middle = 0x80 | (unit >> 6 & 0x3F);
    Codes one = unit | 1 << 24;
    Codes two = (0xC0 | unit >> 6) | low << 8 | 2 << 24;
    Codes three = (0xE0 | unit >> 12) | middle << 8 | low << 16 | 3 << 24;
    Codes needs_two = unit > 0x7F, needs_three = unit > 0x7FF;
    return (one & ~needs_two) | (two & needs_two & ~needs_three) | (three & needs_three);
}

// Decodes whole strides, up to the first with a surrogate.
__attribute__((always_inline)) static inline void run_utf16_strides(Decoding *decoding,
                                                                    bool is_big_endian) {
    enum { COUNT = STRIDE / 2, AT_ONCE = sizeof(Codes) / sizeof(int32_t) };
    const bool is_swapped = is_big_endian != IS_BIG_ENDIAN;
    const uint64_t beyond_ascii = is_swapped ? 0x80FF80FF80FF80FFU : 0xFF80FF80FF80FF80U;
    const char *raw = decoding->raw.data, *raw_end = raw + decoding->raw.length;
    char *out = decoding->out, *out_end = out + decoding->room;
    for (; raw_end - raw >= STRIDE && out_end - out >= STRIDE_ROOM; raw += STRIDE) {
        Units units;
        memcpy(&units, raw, sizeof units);
        if (is_swapped)
            units = units >> 8 | units << 8;
        if ((stride_bits(raw) & beyond_ascii) == 0) {
            Bytes ascii = __builtin_convertvector(units, Bytes);
            memcpy(out, &ascii, sizeof ascii);
            out += sizeof ascii;
            continue;
        }
        union {
            WideUnits all;
            Codes parts[COUNT / AT_ONCE];
            uint32_t each[COUNT];
        } codes = {__builtin_convertvector(units, WideUnits)};
        Codes surrogates = {0};
        for (size_t i = 0; i < COUNT_OF(codes.parts); i++) {
            surrogates |= (codes.parts[i] & 0xF800) == 0xD800;
            codes.parts[i] = encode_units(codes.parts[i]);
        }
        if ((((Words)surrogates)[0] | ((Words)surrogates)[1]) != 0)
            break;
#pragma GCC unroll 16
        for (size_t i = 0; i < COUNT; i++)
            out = put_packed(out, codes.each[i]);
    }
    decoding_advance(decoding, (size_t)(raw - decoding->raw.data), (size_t)(out - decoding->out));
}

__attribute__((always_inline)) static inline DecodeStop run_utf16(Decoding *decoding,
                                                                  bool is_big_endian) {
    for (size_t characters = 0;; characters++) {
        // Not again before the stride that had a surrogate is past.
        if (characters % (STRIDE / 2) == 0)
            run_utf16_strides(decoding, is_big_endian);
        Str raw = decoding->raw;
        if (raw.length < 2)
            return decoding_cut_short(decoding);
        uint32_t code = load_unit(raw.data, is_big_endian);
        size_t consumed = is_surrogate(code) ? 4 : 2;
        if (consumed == 4) {
            if (code >= 0xDC00)
                return decoding_invalid(decoding, 2);
            if (raw.length < 4)
                return decoding_cut_short(decoding);
            uint32_t low = load_unit(raw.data + 2, is_big_endian);
            if (!is_surrogate(low) || low < 0xDC00)
                return decoding_invalid(decoding, 2);
            code = 0x10000 + ((code & 0x3FF) << 10 | (low & 0x3FF));
        }
        char utf8[UTF8_MAX];
        if (!decoding_put(decoding, consumed, utf8, utf8_encode(code, utf8)))
            return DECODE_NEEDS_ROOM;
    }
}

// iconv.

static DecodeStop call_iconv(iconv_t handle, Decoding *decoding) {
    char *in = (char *)decoding->raw.data;
    size_t result = iconv(handle, &in, &decoding->raw.length, &decoding->out, &decoding->room);
    decoding->raw.data = in;
    if (result != (size_t)-1 || errno == EINVAL)
        return DECODE_NEEDS_BYTES;
    return errno == E2BIG ? DECODE_NEEDS_ROOM : DECODE_INVALID;
}

// In JIS X 0213 one code may stand for two characters. If glibc runs out of room between them, in
// our buffer or in its own, it repeats the second for ever. So it gets slices that are sure to fit,
// and at last single codes, which are dropped if they do not. That takes an encoding without state.
static DecodeStop call_iconv_in_slices(iconv_t handle, Decoding *decoding) {
    enum { MOST_SLICE = 1024, MOST_GROWTH = 3 };
    char utf8[MOST_GROWTH * MOST_SLICE];
    for (size_t least = 1;;) {
        size_t length = (decoding->room < sizeof utf8 ? decoding->room : sizeof utf8) / MOST_GROWTH;
        length = length > least ? length : least;
        bool is_all = length >= decoding->raw.length;
        length = is_all ? decoding->raw.length : length;
        Decoding slice = {{decoding->raw.data, length}, utf8, sizeof utf8};
        DecodeStop stop = call_iconv(handle, &slice);
        if (!decoding_put(decoding, length - slice.raw.length, utf8, sizeof utf8 - slice.room))
            return DECODE_NEEDS_ROOM;
        if (stop != DECODE_NEEDS_BYTES || is_all)
            return stop;
        least = slice.raw.length == length ? length + 1 : 1;
    }
}

// Whether the bytes are the beginning of a character, and no more.
static bool is_incomplete(iconv_t handle, Str bytes) {
    char scratch[64];
    Decoding decoding = {bytes, scratch, sizeof scratch};
    return call_iconv(handle, &decoding) == DECODE_NEEDS_BYTES &&
           decoding.raw.length == bytes.length;
}

// Whether a byte is the first of several. iconv refuses by itself one that begins no character that
// it knows, as FA in Big5, so the browsers' table is asked too.
static bool begins_sequence(const Decoder *decoder, Str bytes) {
    return is_incomplete(decoder->iconv, bytes) ||
           (bytes.length == 1 && decoder->row != 0 &&
            cell_is_row(catalogue_rows[decoder->row][(unsigned char)bytes.data[0]]));
}

// iconv does not tell how long a bad sequence is. As in multibyte_run_table, it goes as a whole,
// but takes no ASCII along. In ISO 2022 a graphic byte may be half of a pair, and is then no ASCII.
static DecodeStop run_iconv(const Decoder *decoder, Decoding *decoding) {
    DecodeStop stop = decoder->needs_slices ? call_iconv_in_slices(decoder->iconv, decoding)
                                            : call_iconv(decoder->iconv, decoding);
    Str raw = decoding->raw;
    if (stop == DECODE_NEEDS_ROOM)
        return stop;
    if (raw.length == 0 || (stop == DECODE_NEEDS_BYTES && !decoding->is_last))
        return DECODE_NEEDS_BYTES;
    if (decoder->unit > 1)
        return decoding_invalid(decoding, raw.length < decoder->unit ? raw.length : decoder->unit);
    size_t length = 1;
    if (is_graphic(raw.data[0]) && is_incomplete(decoder->iconv, STR("0")))
        return raw.length < 2 ? decoding_cut_short(decoding)
                              : decoding_invalid(decoding, is_graphic(raw.data[1]) ? 2 : 1);
    for (; begins_sequence(decoder, (Str){raw.data, length}); length++) {
        if (length == raw.length)
            return decoding_cut_short(decoding);
        if ((unsigned char)raw.data[length] < 0x80)
            break;
    }
    return decoding_invalid(decoding, length);
}

bool open_iconv(const Charset *charset, IconvWay way, iconv_t *handle) {
    const char *name = charset->is_listed ? charset->method.iconv_name : charset->name;
    // To iconv, a slash begins options such as //IGNORE, and no name means the locale's.
    errno = EINVAL;
    if (!HAS_ICONV || !(is_ascii_letter(name[0]) || is_digit(name[0])) || strchr(name, '/') != NULL)
        return false;
    *handle = way == ICONV_TO_UTF8 ? iconv_open("UTF-8", name) : iconv_open(name, "UTF-8");
    return (intptr_t)*handle != -1;
}

// False if some byte alone is neither a character nor invalid: it begins a longer one, shifts the
// state, or is held back.
static bool fill_table_from_iconv(Decoder *decoder) {
    decoder->keeps_ascii = true;
    for (size_t byte = COUNT_OF(decoder->table); byte-- > 0;) {
        char raw = (char)byte, utf8[3];
        Decoding decoding = {{&raw, 1}, utf8, sizeof utf8};
        DecodeStop stop = call_iconv(decoder->iconv, &decoding);
        if (stop == DECODE_NEEDS_ROOM || (stop == DECODE_NEEDS_BYTES && decoding.out == utf8))
            return false;
        decoder->table[byte] = packed_of(str_between(utf8, decoding.out));
        if (byte < 0x80 && decoder->table[byte] != packed_of((Str){&raw, 1}))
            decoder->keeps_ascii = false;
    }
    return true;
}

static bool open_scheme(Decoder *decoder, Scheme scheme) {
    switch (scheme) {
    case SCHEME_NONE:
    case SCHEME_UTF8:
        return false;
    case SCHEME_UTF8_OR_TABLE:
        decoder->kind = DECODER_UTF8_OR_SINGLE_BYTE;
        return fill_table_from_row(decoder);
    case SCHEME_UTF16LE:
        decoder->kind = DECODER_UTF16LE;
        return true;
    case SCHEME_UTF16BE:
        decoder->kind = DECODER_UTF16BE;
        return true;
    case SCHEME_TABLE:
        decoder->kind = fill_table_from_row(decoder) ? DECODER_SINGLE_BYTE : DECODER_MULTIBYTE;
        return true;
    case SCHEME_GB18030:
        decoder->kind = DECODER_GB18030;
        return true;
    case SCHEME_ISO_2022_JP:
        decoder->kind = DECODER_ISO_2022_JP;
        return true;
    }
    UNREACHABLE();
}

static bool refuse(const char *encoding, Error *error) {
    const char *why =
        HAS_ICONV
            ? "is unknown, or this system's iconv cannot convert it; name another with --encoding"
            : "is not one that a static xpq can convert; pipe the file through iconv, and add "
              "--encoding UTF-8";
    return error_set(error, "the encoding \"%s\" %s", encoding, why);
}

bool decoder_open(Decoder *decoder, const Charset *charset, Error *error) {
    const Method *method = &charset->method;
    assert(method->scheme != SCHEME_UTF8);
    decoder->unit = charset_unit(charset);
    decoder->row = method->row;
    decoder->allows_idle_escapes = false;
    decoder->needs_slices = str_ends_with(str_from(method->iconv_name), STR("JISX0213"));
    decoder->shift = SHIFT_ASCII;
    if (!open_iconv(charset, ICONV_TO_UTF8, &decoder->iconv))
        return errno == ENOMEM
                   ? error_memory(error)
                   : open_scheme(decoder, method->scheme) || refuse(charset->name, error);
    decoder->kind = fill_table_from_iconv(decoder) ? DECODER_SINGLE_BYTE : DECODER_ICONV;
    if (decoder->kind == DECODER_SINGLE_BYTE)
        iconv_close(decoder->iconv);
    else
        iconv(decoder->iconv, NULL, NULL, NULL, NULL);
    return true;
}

void decoder_close(Decoder *decoder) {
    if (decoder->kind == DECODER_ICONV)
        iconv_close(decoder->iconv);
}

DecodeStop decoder_run(Decoder *decoder, Decoding *decoding) {
    switch (decoder->kind) {
    case DECODER_SINGLE_BYTE:
        return run_table(decoder, decoding);
    case DECODER_UTF8_OR_SINGLE_BYTE:
        return run_utf8_or_table(decoder, decoding);
    case DECODER_UTF16LE:
        return run_utf16(decoding, false);
    case DECODER_UTF16BE:
        return run_utf16(decoding, true);
    case DECODER_MULTIBYTE:
        return multibyte_run_table(decoder->row, decoding);
    case DECODER_GB18030:
        return multibyte_run_gb18030(decoder->row, decoding);
    case DECODER_ISO_2022_JP:
        return multibyte_run_iso_2022_jp(decoder->row, &decoder->shift,
                                         decoder->allows_idle_escapes, decoding);
    case DECODER_ICONV:
        return run_iconv(decoder, decoding);
    }
    UNREACHABLE();
}

void decoder_finish(Decoder *decoder, Decoding *decoding) {
    decoder->shift = SHIFT_ASCII;
    if (decoder->kind == DECODER_ICONV)
        iconv(decoder->iconv, NULL, NULL, &decoding->out, &decoding->room);
}

// A shift, or a letter that is held back, is a byte that is taken and gives nothing. An escape
// sequence shows by its first byte, since no longer character begins with one below 0x80.
bool decoder_has_state(Decoder *decoder) {
    for (unsigned byte = 0; decoder->unit == 1 && byte <= 0xFF; byte++) {
        char raw = (char)byte, utf8[64];
        Decoding decoding = {{&raw, 1}, utf8, sizeof utf8};
        bool is_silent =
            decoder_run(decoder, &decoding) == DECODE_NEEDS_BYTES && decoding.out == utf8;
        decoder_finish(decoder, &decoding);
        if (is_silent && (decoding.raw.length == 0 || byte < 0x80))
            return true;
    }
    return false;
}

bool decoder_knows(const Charset *charset, bool *extends_ascii, Error *error) {
    Decoder decoder;
    *extends_ascii = true;
    if (charset->method.scheme == SCHEME_UTF8)
        return true;
    if (!decoder_open(&decoder, charset, error))
        return false;
    char converted[64];
    Str sample = STR("<?xml ?>");
    Decoding decoding = {sample, converted, sizeof converted};
    decoder_run(&decoder, &decoding);
    decoder_close(&decoder);
    *extends_ascii = str_equal(str_between(converted, decoding.out), sample);
    return true;
}
