// Checks UTF-8 with three look-ups for each pair of bytes (Keiser and Lemire, "Validating UTF-8 In
// Less Than One Instruction Per Byte"). It tells only whether there is a fault, not where.
#pragma once

// What may be wrong with a pair of bytes. Each table gives the faults that one half of one byte
// allows, so a fault that all three give is there.
enum {
    CUT_SHORT = 1,   // a leading byte, and no continuation
    STRAY = 2,       // ASCII, and a continuation
    OVERLONG_3 = 4,  // E0 80..9F
    TOO_LARGE = 8,   // F4..FF 90..BF
    SURROGATE = 16,  // ED A0..BF
    OVERLONG_2 = 32, // C0..C1 80..BF
    BAD_F_80 = 64,   // F0 80..8F, which is overlong, or F5..FF 80..8F
    // Two continuations. That is right just where the second is a character's third or fourth byte.
    CONTINUED = -128,
};

// Not zero where one of 32 bytes breaks UTF-8 or ends U+FFFE or U+FFFF. It reads three before them.
KERNEL_INLINE __m256i utf8_faults(const char *bytes) {
    enum {
        ANY = CUT_SHORT | STRAY | CONTINUED,
        PAST_F4 = ANY | TOO_LARGE | BAD_F_80,
        TRAIL = STRAY | OVERLONG_2 | CONTINUED,
    };
    // clang-format off
    static const char by_first_high[16] = {
        [0x0] = STRAY, STRAY, STRAY, STRAY, STRAY, STRAY, STRAY, STRAY,
        [0x8] = CONTINUED, CONTINUED, CONTINUED, CONTINUED,
        [0xC] = CUT_SHORT | OVERLONG_2,
        [0xD] = CUT_SHORT,
        [0xE] = CUT_SHORT | OVERLONG_3 | SURROGATE,
        [0xF] = CUT_SHORT | TOO_LARGE | BAD_F_80};
    static const char by_first_low[16] = {
        [0x0] = ANY | OVERLONG_2 | OVERLONG_3 | BAD_F_80,
        [0x1] = ANY | OVERLONG_2,
        [0x2] = ANY, ANY,
        [0x4] = ANY | TOO_LARGE,
        [0x5] = PAST_F4, PAST_F4, PAST_F4, PAST_F4, PAST_F4, PAST_F4, PAST_F4, PAST_F4,
        [0xD] = PAST_F4 | SURROGATE,
        [0xE] = PAST_F4, PAST_F4};
    static const char by_second_high[16] = {
        [0x0] = CUT_SHORT, CUT_SHORT, CUT_SHORT, CUT_SHORT,
        [0x4] = CUT_SHORT, CUT_SHORT, CUT_SHORT, CUT_SHORT,
        [0x8] = TRAIL | OVERLONG_3 | BAD_F_80,
        [0x9] = TRAIL | OVERLONG_3 | TOO_LARGE,
        [0xA] = TRAIL | SURROGATE | TOO_LARGE, TRAIL | SURROGATE | TOO_LARGE,
        [0xC] = CUT_SHORT, CUT_SHORT, CUT_SHORT, CUT_SHORT};
    // clang-format on

    __m256i second = load(bytes), first = load(bytes - 1), two_back = load(bytes - 2);
    __m256i faults = look_up(by_first_high, high_halves(first)) &
                     look_up(by_first_low, low_halves(first)) &
                     look_up(by_second_high, high_halves(second));
    // The top bit is left where the byte two back is at least E0, or that three back at least F0.
    __m256i must_continue = _mm256_subs_epu8(two_back, repeated(0xE0 - 0x80)) |
                            _mm256_subs_epu8(load(bytes - 3), repeated(0xF0 - 0x80));
    __m256i is_ffff = are(two_back, (char)0xEF) & are(first & (second | repeated(1)), (char)0xBF);
    return (faults ^ (must_continue & repeated(CONTINUED))) | is_ffff;
}

#define HAS_IS_GOOD_UTF8
KERNEL_INLINE bool is_good_utf8(const char *bytes) {
    __m256i faults = utf8_faults(bytes) | utf8_faults(bytes + 32);
    return _mm256_testz_si256(faults, faults);
}
