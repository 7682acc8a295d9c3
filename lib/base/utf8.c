#include "base/utf8.h"

size_t utf8_announced_length(unsigned char lead) {
    return lead < 0x80   ? 1
           : lead < 0xC2 ? 0
           : lead < 0xE0 ? 2
           : lead < 0xF0 ? 3
           : lead < 0xF5 ? 4
                         : 0;
}

static bool is_continuation(char byte) {
    return (byte & 0xC0) == 0x80;
}

size_t utf8_decode(Str text, uint32_t *code) {
    static const uint32_t smallest[] = {0, 0, 0x80, 0x800, 0x10000};
    size_t length = text.length > 0 ? utf8_announced_length((unsigned char)text.data[0]) : 0;
    if (length == 0 || length > text.length)
        return 0;
    uint32_t value = (unsigned char)text.data[0] & (length == 1 ? 0x7FU : 0x7FU >> length);
    for (size_t i = 1; i < length; i++) {
        if (!is_continuation(text.data[i]))
            return 0;
        value = value << 6 | (text.data[i] & 0x3F);
    }
    if (value < smallest[length] || value > 0x10FFFF || (value >= 0xD800 && value <= 0xDFFF))
        return 0;
    *code = value;
    return length;
}

size_t utf8_encode(uint32_t code, char out[UTF8_MAX]) {
    static const unsigned char leads[] = {0, 0, 0xC0, 0xE0, 0xF0};
    size_t length = code < 0x80 ? 1 : code < 0x800 ? 2 : code < 0x10000 ? 3 : 4;
    for (size_t i = length - 1; i > 0; i--, code >>= 6)
        out[i] = (char)(0x80 | (code & 0x3F));
    out[0] = (char)(leads[length] | code);
    return length;
}

size_t utf8_count(Str text) {
    size_t continuations = 0, i = 0;
    for (uint64_t word; i + sizeof word <= text.length; i += sizeof word) {
        memcpy(&word, text.data + i, sizeof word);
        uint64_t ones = 0x0101010101010101U;
        continuations += ((word >> 7 & ~word >> 6 & ones) * ones) >> 56;
    }
    for (; i < text.length; i++)
        continuations += is_continuation(text.data[i]);
    return text.length - continuations;
}

// Signed, so that 0x80 is the least byte, and every continuation is less than 0xC0.
typedef signed char Bytes __attribute__((vector_size(16)));
enum { STRIDE = 4 * sizeof(Bytes) };

static inline Bytes load_bytes(const char *at) {
    Bytes bytes;
    memcpy(&bytes, at, sizeof bytes);
    return bytes;
}

static inline bool has_high_bit(Bytes bytes) {
    typedef uint64_t Words __attribute__((vector_size(16)));
    return ((((Words)bytes)[0] | ((Words)bytes)[1]) & 0x8080808080808080U) != 0;
}

// Has the high bit of each byte that is `least` or more, which is past ASCII.
static inline Bytes at_least(Bytes bytes, unsigned char least) {
    return bytes & (bytes >= (signed char)least);
}

// Has the high bit of each byte that is wrong, given the three before it.
static inline Bytes faults_at(const char *at) {
    Bytes bytes = load_bytes(at), before = load_bytes(at - 1);
    Bytes continues = bytes < (signed char)0xC0;
    Bytes must_continue = at_least(before, 0xC0) | at_least(load_bytes(at - 2), 0xE0) |
                          at_least(load_bytes(at - 3), 0xF0);
    // Overlong forms, surrogates and codes past U+10FFFF show in the first two bytes. A high second
    // byte is wrong after ED and F4, and a low one after E0 and F0.
    Bytes wrong_of_three = (signed char)0xED ^ ((bytes < (signed char)0xA0) & (0xED ^ 0xE0));
    Bytes wrong_of_four = (signed char)0xF4 ^ ((bytes < (signed char)0x90) & (0xF4 ^ 0xF0));
    return (continues ^ must_continue) | (before == wrong_of_three) | (before == wrong_of_four) |
           ((before & ~1) == (signed char)0xC0) | at_least(before, 0xF5);
}

// Passes the characters that begin before `limit`, up to one that is not valid.
static size_t pass_characters(Str text, size_t at, size_t limit) {
    for (size_t length = 1; at < limit && length > 0; at += length)
        length = text.data[at] & 0x80 ? utf8_decode(str_after(text, at), &(uint32_t){0}) : 1;
    return at;
}

// The middle of a long text goes a stride at a time, up to the stride with a fault.
size_t utf8_valid_length(Str text) {
    if (text.length < 2 * STRIDE)
        return pass_characters(text, 0, text.length);
    size_t start = pass_characters(text, 0, UTF8_MAX), at = start;
    if (start < UTF8_MAX)
        return start;
    for (; text.length - at >= STRIDE; at += STRIDE) {
        const char *stride = text.data + at;
        Bytes all = load_bytes(stride - 1), faults = {0};
        for (size_t i = 0; i < STRIDE; i += sizeof all)
            all |= load_bytes(stride + i);
        if (!has_high_bit(all))
            continue;
        for (size_t i = 0; i < STRIDE; i += sizeof all)
            faults |= faults_at(stride + i);
        if (has_high_bit(faults))
            break;
    }
    // The last character that was reached may be unfinished.
    while (at > start && is_continuation(text.data[--at]))
        continue;
    return pass_characters(text, at, text.length);
}

size_t utf8_whole_length(Str text) {
    for (size_t back = 1; back < UTF8_MAX && back <= text.length; back++) {
        char byte = text.data[text.length - back];
        if (!is_continuation(byte))
            return utf8_announced_length((unsigned char)byte) > back ? text.length - back
                                                                     : text.length;
    }
    return text.length;
}

void buffer_add_as_utf8(Buffer *out, Str bytes) {
    for (size_t valid; (valid = utf8_valid_length(bytes)) < bytes.length;
         bytes = str_after(bytes, valid + 1)) {
        buffer_add(out, (Str){bytes.data, valid});
        buffer_add(out, STR("\xEF\xBF\xBD"));
    }
    buffer_add(out, bytes);
}

bool is_xml_char(uint32_t code) {
    if (code < 0x20)
        return is_space((char)code);
    return code < 0xD800 || (code >= 0xE000 && code <= 0xFFFD) ||
           (code >= 0x10000 && code <= 0x10FFFF);
}

static bool is_name_char(uint32_t code, bool first) {
    static const struct {
        uint32_t low, high;
        bool may_begin;
    } ranges[] = {
        {'a', 'z', true},       {'A', 'Z', true},         {'_', '_', true},
        {'0', '9', false},      {'-', '.', false},        {0xB7, 0xB7, false},
        {0xC0, 0xD6, true},     {0xD8, 0xF6, true},       {0xF8, 0x2FF, true},
        {0x300, 0x36F, false},  {0x370, 0x37D, true},     {0x37F, 0x1FFF, true},
        {0x200C, 0x200D, true}, {0x203F, 0x2040, false},  {0x2070, 0x218F, true},
        {0x2C00, 0x2FEF, true}, {0x3001, 0xD7FF, true},   {0xF900, 0xFDCF, true},
        {0xFDF0, 0xFFFD, true}, {0x10000, 0xEFFFF, true},
    };
    for (size_t i = 0; i < COUNT_OF(ranges) && (code >= 0x80 || ranges[i].low < 0x80); i++)
        if (code >= ranges[i].low && code <= ranges[i].high)
            return ranges[i].may_begin || !first;
    return false;
}

size_t xml_name_length(Str text, bool colons) {
    size_t at = 0;
    while (at < text.length) {
        uint32_t code = (unsigned char)text.data[at];
        size_t length = code < 0x80 ? 1 : utf8_decode(str_after(text, at), &code);
        if (length == 0 || !(code == ':' ? colons : is_name_char(code, at == 0)))
            break;
        at += length;
    }
    return at;
}

uint32_t windows_1252_character(unsigned char byte) {
    static const uint16_t differing[32] = {
        0x20AC, 0x0081, 0x201A, 0x0192, 0x201E, 0x2026, 0x2020, 0x2021, 0x02C6, 0x2030, 0x0160,
        0x2039, 0x0152, 0x008D, 0x017D, 0x008F, 0x0090, 0x2018, 0x2019, 0x201C, 0x201D, 0x2022,
        0x2013, 0x2014, 0x02DC, 0x2122, 0x0161, 0x203A, 0x0153, 0x009D, 0x017E, 0x0178};
    return byte >= 0x80 && byte <= 0x9F ? differing[byte - 0x80] : byte;
}
