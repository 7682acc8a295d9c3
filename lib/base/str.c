// Finds one string in another. Vector instructions sift the places in the text by three bytes of
// the part, and only the places that pass are compared in full. If those comparisons come to cost
// more than the text is long, the rest is left to the two-way algorithm (Crochemore and Perrin,
// "Two-way string-matching"), which is slower but linear whatever the input.
#include "base/str.h"

// Where the greatest suffix of `part` begins, in the order of bytes or in its reverse; and the
// period of that suffix.
static size_t greatest_suffix(Str part, bool reversed, size_t *period) {
    size_t best = 0, rival = 1, matched = 0;
    *period = 1;
    while (rival + matched < part.length) {
        char a = part.data[best + matched], b = part.data[rival + matched];
        if (a == b && matched + 1 < *period) {
            matched++;
            continue;
        }
        if (a == b) {
            rival += *period;
        } else if ((b < a) != reversed) {
            rival += matched + 1;
            *period = rival - best;
        } else {
            best = rival++;
            *period = 1;
        }
        matched = 0;
    }
    return best;
}

static const char *find_two_way(Str text, Str part) {
    size_t period, other_period;
    size_t cut = greatest_suffix(part, false, &period);
    size_t other_cut = greatest_suffix(part, true, &other_period);
    if (other_cut > cut) {
        cut = other_cut;
        period = other_period;
    }
    // After a shift by its period, so much of a periodic part is known to match already.
    size_t overlap = memcmp(part.data, part.data + period, cut) == 0 ? part.length - period : 0;
    if (overlap == 0)
        period = (cut > part.length - cut ? cut : part.length - cut) + (cut > 0);
    for (size_t at = 0, known = 0; at + part.length <= text.length;) {
        size_t right = cut > known ? cut : known;
        while (right < part.length && part.data[right] == text.data[at + right])
            right++;
        if (right < part.length) {
            at += right - cut + 1;
            known = 0;
        } else if (known >= cut ||
                   memcmp(part.data + known, text.data + at + known, cut - known) == 0) {
            return text.data + at;
        } else {
            at += period;
            known = overlap;
        }
    }
    return NULL;
}

typedef char Bytes __attribute__((vector_size(16)));
enum { WIDTH = sizeof(Bytes) };

// The first and last bytes of the part, and a third. That one moves to wherever a place that passed
// the sieve turned out to differ, so the sieve learns what is rare in this text.
typedef struct {
    Str part;
    size_t third;
} Sieve;

static inline Bytes are_equal(const char *bytes, char wanted) {
    Bytes vector;
    memcpy(&vector, bytes, sizeof vector);
    return (Bytes)(vector == wanted);
}

// For each of the WIDTH places from `text` on, all ones if it passes.
static inline Bytes sift(const Sieve *sieve, const char *text) {
    const char *part = sieve->part.data;
    size_t last = sieve->part.length - 1;
    return are_equal(text, part[0]) & are_equal(text + last, part[last]) &
           are_equal(text + sieve->third, part[sieve->third]);
}

// WIDTH if there is none.
static inline size_t first_passed(Bytes passed) {
    uint64_t low = load_word((const char *)&passed), high = load_word((const char *)&passed + 8);
    if ((low | high) == 0)
        return WIDTH;
    return low != 0 ? (size_t)__builtin_ctzll(low) / 8 : 8 + (size_t)__builtin_ctzll(high) / 8;
}

// The first place from `at` on that may hold the part; `places` if there is none.
static inline size_t next_candidate(const Sieve *sieve, const char *text, size_t at,
                                    size_t places) {
    for (; at + 4 * WIDTH <= places; at += 4 * WIDTH) {
        const char *next = text + at;
        if (first_passed(sift(sieve, next) | sift(sieve, next + WIDTH) |
                         sift(sieve, next + 2 * WIDTH) | sift(sieve, next + 3 * WIDTH)) < WIDTH)
            break;
    }
    for (; at + WIDTH <= places; at += WIDTH) {
        size_t passed = first_passed(sift(sieve, text + at));
        if (passed < WIDTH)
            return at + passed;
    }
    // The last few are sifted together with some before them.
    if (places >= WIDTH && first_passed(sift(sieve, text + places - WIDTH)) == WIDTH)
        return places;
    size_t last = sieve->part.length - 1;
    while (at < places &&
           (text[at] != sieve->part.data[0] || text[at + last] != sieve->part.data[last]))
        at++;
    return at;
}

const char *str_find(Str text, Str part) {
    if (part.length == 0 || part.length > text.length)
        return part.length == 0 ? text.data : NULL;
    Sieve sieve = {part, part.length / 2};
    size_t places = text.length - part.length + 1, wasted = 0;
    for (size_t at = 0; (at = next_candidate(&sieve, text.data, at, places)) < places; at++) {
        size_t same = 0;
        while (same < part.length && text.data[at + same] == part.data[same])
            same++;
        if (same == part.length)
            return text.data + at;
        sieve.third = same;
        wasted += same;
        if (wasted > text.length)
            return find_two_way(str_after(text, at), part);
    }
    return NULL;
}
