#include "query/spelling.h"

#include "base/ascii.h"

#include <stdint.h>

enum { LONGEST_COMPARED = 64, MOST_EDITS = 3 };

static size_t smaller(size_t a, size_t b) {
    return a < b ? a : b;
}

// Optimal string alignment distance.
static size_t edits_between(Str a, Str b) {
    uint8_t table[LONGEST_COMPARED + 1][LONGEST_COMPARED + 1];
    for (size_t i = 0; i <= a.length; i++) {
        for (size_t j = 0; j <= b.length; j++) {
            size_t edits = i + j;
            if (i > 0 && j > 0) {
                char x = ascii_lower(a.data[i - 1]), y = ascii_lower(b.data[j - 1]);
                edits = smaller(table[i - 1][j], table[i][j - 1]) + 1;
                edits = smaller(edits, table[i - 1][j - 1] + (size_t)(x != y));
                if (i > 1 && j > 1 && x == ascii_lower(b.data[j - 2]) &&
                    y == ascii_lower(a.data[i - 2]))
                    edits = smaller(edits, table[i - 2][j - 2] + 1U);
            }
            table[i][j] = (uint8_t)edits;
        }
    }
    return table[a.length][b.length];
}

bool spelling_offer(Spelling *spelling, Str candidate) {
    Str typed = spelling->typed;
    size_t allowed = smaller(typed.length / 3, MOST_EDITS);
    if (typed.length > LONGEST_COMPARED || candidate.length > LONGEST_COMPARED ||
        candidate.length > typed.length + allowed || typed.length > candidate.length + allowed)
        return false;
    size_t distance = edits_between(typed, candidate);
    if (distance > allowed || (spelling->nearest.data != NULL && distance >= spelling->distance))
        return false;
    spelling->nearest = candidate;
    spelling->distance = distance;
    return true;
}
