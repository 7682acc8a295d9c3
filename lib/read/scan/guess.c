// Guesses: scans of a block from the middle of the input, and what adopting one takes.
//
// A guess usually begins at the block's first "<", inside elements that it knows nothing of. But an
// input may be many top-level elements or documents, like a log. Then it begins where one of those
// seems to, assumes that no element is open, and follows the rules of the top level.
#include "read/scan/tokens.h"

#include <stdio.h>

// A token that has run for two blocks is likely to fill the next ones too. Tests make blocks tiny.
static size_t huge_token_length(const Scan *scan) {
    return scan->options->block_size > 0 ? 2 * scan->options->block_size : 512 << 10;
}

// Between two elements nothing new is known. If that is always so, they are all empty.
static void expect_opener(Briefing *briefing, const Scan *real) {
    char *opener = briefing->opener;
    size_t size = sizeof briefing->opener;
    if (!real->prolog.closed_root || real->dtd != NULL || real->options->dtd_count > 0) {
        opener[0] = '\0';
    } else if (real->prolog.had_declaration) {
        (void)snprintf(opener, size, "<?xml");
    } else if (scan_depth(real) > 0 || opener[0] == '\0') {
        Str root = scan_depth(real) > 0 ? open_tag_name(&real->open.items[1]) : STR("");
        (void)snprintf(opener, size, "<%.*s", root.length < size - 1 ? (int)root.length : 0,
                       root.data);
    }
}

// A guess is not told the size of the input, which keeps what it may expand small. If memory runs
// out it keeps its former DTD, and is not adopted.
void scan_brief_guess(Scan *guess, const Scan *real) {
    assert(guess->guessing && !real->guessing);
    Briefing *briefing = &guess->briefing;
    (void)scan_use_dtd(guess, real->dtd);
    briefing->in_huge_token = scan_is_inside_token(real) &&
                              real->offset - real->long_token.offset > huge_token_length(real);
    checked_run_expect(guess, real);
    expect_opener(briefing, real);
    briefing->prolog = (Prolog){.phase = PHASE_EPILOG, .had_root = true};
    memcpy(briefing->prolog.encoding, real->prolog.encoding, sizeof real->prolog.encoding);
}

// Where the next top-level element or document seems to begin, or NULL.
static const char *find_opener(Str text, Str opener) {
    const char *end = text.data + text.length, *at;
    while (opener.length > 0 && (at = str_find(text, opener)) != NULL) {
        if (opener.length == 1 || is_space(at[opener.length]) || at[opener.length] == '>' ||
            at[opener.length] == '/')
            return at;
        text = str_between(at + opener.length, end);
    }
    return NULL;
}

// Where a token ends that began before `text`, if its closer comes before any opener; else NULL.
static const char *end_of_earlier_token(const Scan *guess, Str text, Str opener, Str closer) {
    const char *close = guess->kernel->find(text, closer);
    if (close == NULL || str_find(str_between(text.data, close), opener) != NULL)
        return NULL;
    return close + closer.length;
}

// SCAN_INCOMPLETE if it cannot even start.
static ScanStatus guess_inside(Scan *guess, Str text, bool keep_everything, bool *has_moved) {
    const char *start = memchr(text.data, '<', text.length);
    *has_moved = false;
    if (start == NULL || !scan_reset(guess, keep_everything))
        return SCAN_INCOMPLETE;
    ScanStatus status = scan_text(guess, str_between(start, text.data + text.length), false);
    *has_moved = guess->cursor > start;
    return status;
}

static bool guess_at_top_level(Scan *guess, Str text) {
    if (!scan_reset(guess, false))
        return false;
    guess->open.items[0].flags |= TAG_TOP_LEVEL;
    guess->prolog = guess->briefing.prolog;
    (void)scan_text(guess, text, false);
    return guess->cursor > text.data;
}

bool scan_guess(Scan *guess, Str block, bool keep_everything) {
    assert(guess->guessing);
    const char *end = block.data + block.length;
    if (guess->briefing.in_huge_token)
        return false;
    const char *next = find_opener(block, str_from(guess->briefing.opener));
    if (next != NULL)
        return guess_at_top_level(guess, str_between(next, end));
    bool has_moved;
    if (guess_inside(guess, block, keep_everything, &has_moved) != SCAN_FAILED)
        return has_moved;

    // A fault often means that the block began inside a CDATA section or a comment that holds tags,
    // as those of a feed do. The guess then tries once more, after its end.
    Str tried = str_between(guess->start, end);
    next = end_of_earlier_token(guess, tried, STR("<![CDATA["), STR("]]>"));
    if (next == NULL)
        next = end_of_earlier_token(guess, tried, STR("<!--"), STR("-->"));
    if (next != NULL)
        (void)guess_inside(guess, str_between(next, end), keep_everything, &has_moved);
    return has_moved;
}

static bool is_at_assumed_level(const Scan *real, const Scan *guess) {
    if (!scan_knows_top_level(guess))
        return scan_depth(real) > 0;
    return scan_depth(real) == 0 && scan_may_repeat_root(real) &&
           strcmp(real->prolog.encoding, guess->prolog.encoding) == 0;
}

// The limit on expansion only grows from the start of the guess on.
bool scan_may_adopt(const Scan *real, const Scan *guess) {
    return !scan_is_inside_token(real) && is_at_assumed_level(real, guess) &&
           real->dtd == guess->dtd && guess->expanded <= scan_allowance(real, real->start);
}

static uint64_t expanded_before(const Scan *guess, const char *at) {
    if (at == guess->start)
        return 0;
    if (at == guess->cursor || guess->expanded == 0)
        return guess->expanded;
    size_t low = 0, high = guess->unmatched_ends.count;
    while (high - low > 1) {
        size_t middle = low + (high - low) / 2;
        if (guess->unmatched_ends.items[middle].tag.data <= at)
            low = middle;
        else
            high = middle;
    }
    const UnmatchedEnd *end = &guess->unmatched_ends.items[low];
    assert(at == end->tag.data || at == end->tag.data + end->tag.length);
    return end->expanded_before;
}

void scan_pass_over(Scan *real, const Scan *guess, const char *from, const char *to) {
    assert(guess->start <= from && from <= to && to <= guess->cursor);
    real->offset += (uint64_t)(to - from);
    real->expanded += expanded_before(guess, to) - expanded_before(guess, from);
    if (scan_knows_top_level(guess)) {
        real->prolog.phase = guess->prolog.phase;
        real->prolog.standalone = guess->prolog.standalone;
        real->prolog.may_be_html |= guess->prolog.may_be_html;
    }
}
