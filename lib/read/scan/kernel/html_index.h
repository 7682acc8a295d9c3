// Lists the tags of a window of HTML: each "<" that follows a ">", and the first ">" after it. For
// `<a b="1">x>y</a>` those are at 0, 8, 12 and 15. Linear.
//
// An addition finds the ends of all of a block's spans at once: a bit that is added to a run of
// ones carries through to the first zero.
#pragma once

#include "read/scan/kernel/index.h"

// Clears the bytes of each span from one of `starts` up to the next of `stops`, and sets that stop.
// Other stops are clear, and all else is set, as is a start within a span. No start is a stop.
KERNEL_INLINE uint64_t carry_through(uint64_t starts, uint64_t stops, uint64_t *carry) {
    uint64_t sum = ~stops + starts + *carry;
    *carry = (starts | ~(stops | sum)) >> 63;
    return sum;
}

// Of the `closes`, those that come before a quote that follows "=" has been matched.
KERNEL_INLINE uint64_t inside_quotes(uint64_t quotes, uint64_t values, uint64_t closes,
                                     uint64_t *carry) {
    return closes & carry_through(quotes & values, (quotes & ~values) | closes, carry);
}

KERNEL_INLINE size_t list_tags(Str text, uint16_t *places, uint16_t *lines) {
    uint64_t in_tag = 0, in_double = 0, in_single = 0, in_spaced = 0, after_equals = 0;
    uint64_t line_ends = 0, after_return = 0;
    // Of each block: where its lines end, and how many have ended before it.
    uint64_t ends_in[HTML_WINDOW / BLOCK], ends_before[HTML_WINDOW / BLOCK];
    uint16_t *out = places;
    for (unsigned offset = 0; offset < text.length; offset += BLOCK) {
        Block block = block_load(text.data + offset);
        uint64_t opens = block_equal(block, '<'), closes = block_equal(block, '>');
        uint64_t outside = carry_through(opens, closes, &in_tag);
        uint64_t edges = (opens & ~outside) | (closes & outside);

        uint64_t equals = block_equal(block, '=') & ~outside;
        uint64_t values = equals << 1 | after_equals;
        after_equals = equals >> 63;
        uint64_t quotes = block_equal(block, '"');
        uint64_t doubtful = inside_quotes(quotes, values, closes, &in_double);
        // Most pages have all their values in double quotes.
        if (UNLIKELY(((values & ~quotes) | in_single | in_spaced) != 0))
            doubtful |=
                inside_quotes(block_equal(block, '\''), values, closes, &in_single) |
                (closes & carry_through(values & block_less(block, ' ' + 1), closes, &in_spaced));

        uint16_t *first = out;
        out = write_delimiters(out, edges, offset);
        for (; UNLIKELY(doubtful != 0); doubtful &= doubtful - 1)
            first[__builtin_popcountll(edges & first_bits(first_set(doubtful)))] |= DOUBTFUL_END;
        if (lines != NULL) {
            uint64_t ends =
                line_ends_among(block_equal(block, '\r'), block_equal(block, '\n'), &after_return);
            ends_in[offset / BLOCK] = ends;
            ends_before[offset / BLOCK] = line_ends;
            line_ends += (uint64_t)__builtin_popcountll(ends);
        }
    }
    while (out > places && (size_t)(out[-1] & ~DOUBTFUL_END) >= text.length)
        out--;
    size_t count = (size_t)(out - places);
    for (size_t i = 0; lines != NULL && i < count; i++) {
        unsigned place = places[i] & ~(unsigned)DOUBTFUL_END;
        uint64_t earlier = ends_in[place / BLOCK] & first_bits(place % BLOCK);
        lines[i] = (uint16_t)(ends_before[place / BLOCK] + (uint64_t)__builtin_popcountll(earlier));
    }
    return count;
}

KERNEL_TARGET static size_t kernel_index_html(Str text, uint16_t *places, uint16_t *lines) {
    assert(text.length <= HTML_WINDOW);
    return lines != NULL ? list_tags(text, places, lines) : list_tags(text, places, NULL);
}
