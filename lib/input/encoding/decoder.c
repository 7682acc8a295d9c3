#include "input/encoding/decoder.h"

#include "base/invariant.h"
#include "base/utf8.h"
#include "config.h"
#include "input/encoding/names.h"

#include <errno.h>
#include <strings.h>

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
    STRIDE_ROOM = 3 * STRIDE + 1, // their UTF-8 at most, and what put_code spills
};

// In a table, for a byte that is no character. No third byte of UTF-8 has this bit.
enum { NO_CHARACTER = 0x40 << 16 };

#define IS_BIG_ENDIAN (__BYTE_ORDER__ == __ORDER_BIG_ENDIAN__)
#define HIGH_BITS UINT64_C(0x8080808080808080)

static void advance(Decoding *decoding, size_t consumed, size_t produced) {
    decoding->raw = str_after(decoding->raw, consumed);
    decoding->out += produced;
    decoding->room -= produced;
}

bool decoding_put(Decoding *decoding, size_t consumed, const char *utf8, size_t length) {
    if (length > decoding->room)
        return false;
    memcpy(decoding->out, utf8, length);
    advance(decoding, consumed, length);
    return true;
}

// A code is a character's UTF-8 in the low three bytes of a word, the first lowest, and their
// number in the highest. This writes all four bytes, and gives the end of those that count.
static inline char *put_code(char *out, uint32_t code) {
    uint32_t bytes = IS_BIG_ENDIAN ? __builtin_bswap32(code) : code;
    memcpy(out, &bytes, sizeof bytes);
    return out + (code >> 24);
}

static uint32_t code_of(Str utf8) {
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
            next = put_code(next, code);
            all |= code;
        }
        if (all & NO_CHARACTER)
            break;
        out = next;
    }
    advance(decoding, (size_t)(raw - decoding->raw.data), (size_t)(out - decoding->out));
}

static DecodeStop decode_byte(const Decoder *decoder, Decoding *decoding) {
    uint32_t code = decoder->table[(unsigned char)decoding->raw.data[0]];
    char utf8[sizeof code];
    if (code == NO_CHARACTER)
        return DECODE_INVALID;
    size_t length = (size_t)(put_code(utf8, code) - utf8);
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
        if (utf8_whole_length(raw) == 0)
            break;
        if (utf8_decode(raw, &code) > 0)
            return DECODE_NEEDS_ROOM;
        DecodeStop stop = decode_byte(decoder, decoding);
        if (stop != DECODE_NEEDS_BYTES)
            return stop;
    }
    return DECODE_NEEDS_BYTES;
}

static void fill_table_as_latin1(Decoder *decoder) {
    char utf8[UTF8_MAX];
    for (uint32_t byte = 0; byte < COUNT_OF(decoder->table); byte++)
        decoder->table[byte] = code_of((Str){utf8, utf8_encode(byte, utf8)});
    decoder->keeps_ascii = true;
}

static void fill_table_as_windows_1252(Decoder *decoder) {
    char utf8[UTF8_MAX];
    fill_table_as_latin1(decoder);
    for (unsigned char byte = 0x80; byte <= 0x9F; byte++) {
        uint32_t code = windows_1252_character(byte);
        decoder->table[byte] =
            code == byte ? NO_CHARACTER : code_of((Str){utf8, utf8_encode(code, utf8)});
    }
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
            out = put_code(out, codes.each[i]);
    }
    advance(decoding, (size_t)(raw - decoding->raw.data), (size_t)(out - decoding->out));
}

__attribute__((always_inline)) static inline DecodeStop run_utf16(Decoding *decoding,
                                                                  bool is_big_endian) {
    for (size_t characters = 0;; characters++) {
        // Not again before the stride that had a surrogate is past.
        if (characters % (STRIDE / 2) == 0)
            run_utf16_strides(decoding, is_big_endian);
        Str raw = decoding->raw;
        if (raw.length < 2)
            return DECODE_NEEDS_BYTES;
        uint32_t code = load_unit(raw.data, is_big_endian);
        size_t consumed = is_surrogate(code) ? 4 : 2;
        if (consumed == 4) {
            if (code >= 0xDC00)
                return DECODE_INVALID;
            if (raw.length < 4)
                return DECODE_NEEDS_BYTES;
            uint32_t low = load_unit(raw.data + 2, is_big_endian);
            if (!is_surrogate(low) || low < 0xDC00)
                return DECODE_INVALID;
            code = 0x10000 + ((code & 0x3FF) << 10 | (low & 0x3FF));
        }
        char utf8[UTF8_MAX];
        if (!decoding_put(decoding, consumed, utf8, utf8_encode(code, utf8)))
            return DECODE_NEEDS_ROOM;
    }
}

// iconv.

static DecodeStop run_iconv(iconv_t handle, Decoding *decoding) {
    char *in = (char *)decoding->raw.data;
    size_t result = iconv(handle, &in, &decoding->raw.length, &decoding->out, &decoding->room);
    decoding->raw.data = in;
    if (result != (size_t)-1 || errno == EINVAL)
        return DECODE_NEEDS_BYTES;
    return errno == E2BIG ? DECODE_NEEDS_ROOM : DECODE_INVALID;
}

// musl's iconv takes any byte for the second of a pair in Shift_JIS, even a "<". So it is given
// only the bytes before the first such pair.
static DecodeStop run_iconv_on_shift_jis(iconv_t handle, Decoding *decoding) {
    const unsigned char *raw = (const unsigned char *)decoding->raw.data;
    size_t length = decoding->raw.length, sound = 0;
    while (sound < length) {
        bool is_lead = (raw[sound] > 0x80 && raw[sound] < 0xA0) || raw[sound] >= 0xE0;
        if (is_lead && sound + 1 < length && (raw[sound + 1] < 0x40 || raw[sound + 1] > 0xFC))
            break;
        sound += is_lead ? 2 : 1;
    }
    size_t withheld = sound < length ? length - sound : 0;
    decoding->raw.length -= withheld;
    DecodeStop stop = run_iconv(handle, decoding);
    decoding->raw.length += withheld;
    return stop == DECODE_NEEDS_BYTES && withheld > 0 ? DECODE_INVALID : stop;
}

static bool open_iconv(Decoder *decoder, const char *encoding) {
    // To iconv, a slash begins options such as //IGNORE, and no name means the locale's.
    errno = EINVAL;
    if (!HAS_ICONV || encoding[0] == '\0' || strchr(encoding, '/') != NULL)
        return false;
    decoder->is_shift_jis =
        encoding_name_is(encoding, "shiftjis") || encoding_name_is(encoding, "sjis");
    decoder->iconv = iconv_open("UTF-8", encoding);
    if ((intptr_t)decoder->iconv != -1)
        return true;
    const char *substitute = encoding_substitute(encoding);
    return errno == EINVAL && substitute != NULL && open_iconv(decoder, substitute);
}

// False if some byte alone is neither a character nor invalid: it begins a longer one, shifts the
// state, or is held back.
static bool fill_table_from_iconv(Decoder *decoder) {
    decoder->keeps_ascii = true;
    for (size_t byte = COUNT_OF(decoder->table); byte-- > 0;) {
        char raw = (char)byte, utf8[3];
        Decoding decoding = {{&raw, 1}, utf8, sizeof utf8};
        DecodeStop stop = run_iconv(decoder->iconv, &decoding);
        if (stop == DECODE_NEEDS_ROOM || (stop == DECODE_NEEDS_BYTES && decoding.out == utf8))
            return false;
        decoder->table[byte] = code_of(str_between(utf8, decoding.out));
        if (byte < 0x80 && decoder->table[byte] != code_of((Str){&raw, 1}))
            decoder->keeps_ascii = false;
    }
    return true;
}

static bool open_built_in(Decoder *decoder, const char *encoding) {
    decoder->kind = DECODER_TABLE;
    if (encoding_name_is(encoding, "iso88591") || encoding_name_is(encoding, "latin1")) {
        fill_table_as_latin1(decoder);
    } else if (encoding_name_is(encoding, "usascii")) {
        fill_table_as_latin1(decoder);
        for (size_t byte = 0x80; byte < COUNT_OF(decoder->table); byte++)
            decoder->table[byte] = NO_CHARACTER;
    } else if (encoding_name_is(encoding, "windows1252") || encoding_name_is(encoding, "cp1252")) {
        fill_table_as_windows_1252(decoder);
    } else if (strcmp(encoding, UTF8_OR_WINDOWS_1252) == 0) {
        fill_table_as_windows_1252(decoder);
        decoder->kind = DECODER_UTF8_OR_TABLE;
    } else if (encoding_name_is(encoding, "utf16le") || encoding_name_is(encoding, "utf16")) {
        decoder->kind = DECODER_UTF16LE;
    } else if (encoding_name_is(encoding, "utf16be")) {
        decoder->kind = DECODER_UTF16BE;
    } else {
        return false;
    }
    return true;
}

static size_t unit_of(const char *encoding) {
    return strncasecmp(encoding, "UTF-16", 6) == 0   ? 2
           : strncasecmp(encoding, "UTF-32", 6) == 0 ? 4
                                                     : 1;
}

bool decoder_refuse(const char *encoding, Error *error) {
    const char *why =
        HAS_ICONV
            ? "is unknown, or this system's iconv cannot convert it; name another with --encoding"
            : "is not one that a static xpq can convert; pipe the file through iconv, and add "
              "--encoding UTF-8";
    return error_set(error, "the encoding \"%s\" %s", encoding, why);
}

bool decoder_open(Decoder *decoder, const char *encoding, Error *error) {
    decoder->unit = unit_of(encoding);
    if (open_built_in(decoder, encoding))
        return true;
    if (!open_iconv(decoder, encoding))
        return errno == ENOMEM ? error_memory(error) : decoder_refuse(encoding, error);
    decoder->kind = fill_table_from_iconv(decoder) ? DECODER_TABLE : DECODER_ICONV;
    if (decoder->kind == DECODER_TABLE)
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
    case DECODER_TABLE:
        return run_table(decoder, decoding);
    case DECODER_UTF8_OR_TABLE:
        return run_utf8_or_table(decoder, decoding);
    case DECODER_UTF16LE:
        return run_utf16(decoding, false);
    case DECODER_UTF16BE:
        return run_utf16(decoding, true);
    case DECODER_ICONV:
        return decoder->is_shift_jis ? run_iconv_on_shift_jis(decoder->iconv, decoding)
                                     : run_iconv(decoder->iconv, decoding);
    }
    UNREACHABLE();
}

void decoder_finish(Decoder *decoder, Decoding *decoding) {
    if (decoder->kind == DECODER_ICONV)
        iconv(decoder->iconv, NULL, NULL, &decoding->out, &decoding->room);
}

bool decoder_knows(const char *encoding, bool *extends_ascii, Error *error) {
    Decoder decoder;
    if (!decoder_open(&decoder, encoding, error))
        return false;
    char converted[64];
    Str sample = STR("<?xml ?>");
    Decoding decoding = {sample, converted, sizeof converted};
    decoder_run(&decoder, &decoding);
    decoder_close(&decoder);
    *extends_ascii = str_equal(str_between(converted, decoding.out), sample);
    return true;
}
