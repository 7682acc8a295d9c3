// A kernel's first stage, after simdjson (Langdale and Lemire, "Parsing Gigabytes of JSON per
// Second"): one pass over a window validates its characters, counts its lines and lists its
// delimiters. For `<a b="1">x</a>` those are at 0, 5, 7, 8, 10 and 13. Linear, with no branch
// that depends on markup.
#pragma once

#include "read/scan/kernel/characters.h"

#ifndef HAS_BLOCK_DELIMITERS
KERNEL_INLINE uint64_t block_delimiters(Block block) {
    return block_equal(block, '<') | block_equal(block, '>') | block_equal(block, '"') |
           block_equal(block, '\'') | block_equal(block, '&');
}
#endif

#ifndef HAS_WRITE_DELIMITERS
// Writes `offset` plus the place of each bit, and gives the end. It writes eight at a time whether
// they are there or not, which spares a mispredicted branch.
KERNEL_INLINE uint16_t *write_delimiters(uint16_t *out, uint64_t bits, unsigned offset) {
    uint16_t *end = out + __builtin_popcountll(bits);
    do {
        for (int i = 0; i < 8; i++, bits &= bits - 1)
            *out++ = (uint16_t)(offset + first_set(bits | UINT64_C(1) << 63));
    } while (bits != 0);
    return end;
}
#endif

// Ends the window at `end`, and takes back the delimiters and line ends after that.
KERNEL_INLINE void cut_window(Window *window, const char *end) {
    window->line_ends -= kernel_count_line_ends(str_between(end, window->end),
                                                end > window->start && end[-1] == '\r');
    while (window->delimiter_count > 0 &&
           window->start + window->delimiters[window->delimiter_count - 1] >= end)
        window->delimiter_count--;
    window->end = end;
}

// This has a loop of its own, since which blocks hold more than ASCII is hard to predict.
KERNEL_INLINE void check_utf8(Window *window, const uint16_t *blocks, size_t count) {
#ifdef HAS_IS_GOOD_UTF8
    // The quicker test looks back, so it cannot take the window's first block.
    bool has_first = count > 0 && blocks[0] == 0;
    size_t good = has_first;
    while (good < count && is_good_utf8(window->start + blocks[good]))
        good++;
    if (good == count)
        count = has_first;
#endif
    uint64_t owed = 0;
    for (size_t i = 0; i < count; i++) {
        const char *bytes = window->start + blocks[i];
        uint64_t bad = bad_utf8(bytes, block_load(bytes), &owed);
        if (bad != 0) {
            if (bytes + first_set(bad) < window->end)
                cut_window(window, bytes + first_set(bad));
            return;
        }
    }
}

KERNEL_TARGET static void kernel_index(Window *window, bool strict) {
    const char *start = window->start;
    unsigned length = (unsigned)(window->end - start);
    // The offsets of the blocks that hold more than ASCII, or that follow such a byte.
    uint16_t utf8_blocks[LARGE_WINDOW / BLOCK + 1];
    size_t utf8_count = 0;
    LineMarks *line_marks = window->line_marks;
    uint64_t line_ends = window->line_ends, after_non_ascii = 0, after_return = 0, all_returns = 0;
    size_t references = 0;
    const bool sifts_references = window->tactics.sifts_references;
    // The blocks that have delimiters. Those are listed in a loop of their own, since which blocks
    // have none is hard to predict, and in many documents that is most of them.
    uint64_t bitmaps[LARGE_WINDOW / BLOCK + 1];
    uint16_t bitmap_offsets[LARGE_WINDOW / BLOCK + 1];
    size_t bitmap_count = 0;
    for (unsigned offset = 0; offset < length; offset += BLOCK) {
        Block block = block_load(start + offset);
        uint64_t delimiters = block_delimiters(block), ends = block_equal(block, '\n');
        uint64_t bad = controls(block) & ~(ends | block_equal(block, '\t'));
        utf8_blocks[utf8_count] = (uint16_t)offset;
        utf8_count += (non_ascii(block) | after_non_ascii) != 0;
        after_non_ascii = non_ascii(block) >> 63;
        if (sifts_references) {
            uint64_t safe = safe_references(start + offset, block_equal(block, '&'));
            references += (size_t)__builtin_popcountll(safe);
            delimiters &= ~safe;
        }
        // After one CR every block comes this way, which is easier to predict than those with one.
        if (UNLIKELY((bad | all_returns) != 0 || length - offset < BLOCK)) {
            uint64_t returns = block_equal(block, '\r');
            all_returns |= returns;
            ends = line_ends_among(returns, ends, &after_return);
            bad &= strict ? ~returns : block_equal(block, '\0');
            bad |= ~first_bits(length - offset);
            if (bad != 0) {
                length = offset + (unsigned)first_set(bad);
                delimiters &= first_bits(first_set(bad));
                ends &= first_bits(first_set(bad));
            }
        }
        if (line_marks != NULL)
            line_marks[offset / BLOCK] = (LineMarks){ends, line_ends};
        line_ends += (uint64_t)__builtin_popcountll(ends);
        bitmaps[bitmap_count] = delimiters;
        bitmap_offsets[bitmap_count] = (uint16_t)offset;
        bitmap_count += delimiters != 0;
    }
    uint16_t *out = window->delimiters;
    for (size_t i = 0; i < bitmap_count; i++)
        out = write_delimiters(out, bitmaps[i], bitmap_offsets[i]);
    window->end = start + length;
    window->delimiter_count = (size_t)(out - window->delimiters);
    window->line_ends = line_ends;
    window->reference_count = references;
    window->may_need_decoding = references > 0 || all_returns != 0;
    check_utf8(window, utf8_blocks, utf8_count);
}
