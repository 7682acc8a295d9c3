// A kernel's first stage, after simdjson (Langdale and Lemire): 64 bytes at a time become bitmaps,
// which validate the characters, count the lines and list the marks. Linear, with no branch that
// depends on markup. The including file defines KERNEL_TARGET, and then:
//
//   Block                     64 bytes
//   block_load(bytes)
//   block_equal(block, byte)  a bit for each byte that is equal
//   block_less(block, byte)   or less, both taken as signed
//   block_marks(block)        or a mark; optional, with HAS_BLOCK_MARKS
//   write_marks(...)          optional, with HAS_WRITE_MARKS
#pragma once

#include "read/scan.h"

enum { BLOCK = 64 };

#ifndef HAS_BLOCK_MARKS
KERNEL_INLINE uint64_t block_marks(Block block) {
    return block_equal(block, '<') | block_equal(block, '>') | block_equal(block, '"') |
           block_equal(block, '\'') | block_equal(block, '&');
}
#endif

#ifndef HAS_WRITE_MARKS
// Eight at a time whether they are there or not, which spares a mispredicted branch.
KERNEL_INLINE uint16_t *write_marks(uint16_t *out, uint64_t marks, unsigned offset) {
    uint16_t *end = out + __builtin_popcountll(marks);
    do {
        for (int i = 0; i < 8; i++, marks &= marks - 1)
            *out++ = (uint16_t)(offset + (unsigned)__builtin_ctzll(marks | 1ULL << 63));
    } while (marks != 0);
    return end;
}
#endif

// For a `byte` past ASCII: the bytes from 0x80 up to it, exclusive.
KERNEL_INLINE uint64_t wide_below(Block block, unsigned byte) {
    return block_less(block, (char)byte);
}

// A bit for each byte that breaks UTF-8, or begins U+FFFE or U+FFFF. `*owed` carries the
// continuation bytes that a block's last character needs from the next.
KERNEL_INLINE uint64_t bad_utf8(const char *bytes, Block block, uint64_t wide, uint64_t *owed) {
    uint64_t continuing = wide_below(block, 0xC0);
    uint64_t two_up = wide & ~continuing, three_up = wide & ~wide_below(block, 0xE0);
    uint64_t four_up = wide & ~wide_below(block, 0xF0);
    uint64_t bad = continuing ^ (*owed | two_up << 1 | three_up << 2 | four_up << 3);
    *owed = two_up >> 63 | three_up >> 62 | four_up >> 61;
    bad |= two_up & wide_below(block, 0xC2);
    Block second = block_load(bytes + 1);
    uint64_t low = wide_below(second, 0xA0), lowest = wide_below(second, 0x90);
    bad |= (block_equal(block, (char)0xE0) & low) | (block_equal(block, (char)0xED) & ~low);
    bad |= (block_equal(block, (char)0xF0) & lowest) | (block_equal(block, (char)0xF4) & ~lowest);
    uint64_t top = block_equal(block, (char)0xEF) & block_equal(second, (char)0xBF);
    if (top != 0)
        bad |= top & ~wide_below(block_load(bytes + 2), 0xBE);
    return bad | (four_up & ~wide_below(block, 0xF5));
}

// Cuts the window short before `length` bytes. The marks and newlines after that are taken back.
KERNEL_INLINE void cut_window(Window *window, size_t length) {
    const char *end = window->start + length;
    for (const char *at = end; at < window->end; at++)
        window->newlines -= *at == '\r' || (*at == '\n' && (at == window->start || at[-1] != '\r'));
    while (window->mark_count > 0 && window->marks[window->mark_count - 1] >= length)
        window->mark_count--;
    window->end = end;
}

// Apart from the main loop and with no branch, since which blocks are wide is hard to predict.
KERNEL_INLINE void check_wide_blocks(Window *window, const uint16_t *offsets, size_t count) {
    uint64_t owed = 0;
    for (size_t i = 0; i < count; i++) {
        const char *bytes = window->start + offsets[i];
        Block block = block_load(bytes);
        uint64_t bad = bad_utf8(bytes, block, block_less(block, 0), &owed);
        if (bad != 0) {
            if (bytes + __builtin_ctzll(bad) < window->end)
                cut_window(window, offsets[i] + (size_t)__builtin_ctzll(bad));
            return;
        }
    }
}

KERNEL_TARGET static void kernel_index(Window *window) {
    const char *start = window->start;
    unsigned length = (unsigned)(window->end - start);
    uint16_t *out = window->marks, wide_blocks[WINDOW_SIZE / BLOCK + 1];
    size_t wide_count = 0;
    uint64_t newlines = 0, wide_before = 0, after_return = 0, any_return = 0;
    for (unsigned offset = 0; offset < length; offset += BLOCK) {
        Block block = block_load(start + offset);
        uint64_t marks = block_marks(block), ends = block_equal(block, '\n');
        uint64_t wide = block_less(block, 0);
        uint64_t bad = block_less(block, ' ') & ~(wide | ends | block_equal(block, '\t'));
        wide_blocks[wide_count] = (uint16_t)offset;
        wide_count += (wide | wide_before) != 0;
        wide_before = wide >> 63;
        if (__builtin_expect((bad | after_return) != 0 || length - offset < BLOCK, 0)) {
            uint64_t returns = block_equal(block, '\r');
            bad &= ~returns;
            ends = returns | (ends & ~(returns << 1 | after_return));
            after_return = returns >> 63;
            any_return |= returns;
            if (length - offset < BLOCK)
                bad |= 1ULL << (length - offset);
            if (bad != 0) {
                length = offset + (unsigned)__builtin_ctzll(bad);
                marks &= (bad - 1) & ~bad;
                ends &= (bad - 1) & ~bad;
            }
        }
        newlines += (uint64_t)__builtin_popcountll(ends);
        out = write_marks(out, marks, offset);
    }
    window->end = start + length;
    window->mark_count = (size_t)(out - window->marks);
    window->newlines = newlines;
    window->has_return = any_return != 0;
    window->has_wide = wide_count > 0;
    check_wide_blocks(window, wide_blocks, wide_count);
}
