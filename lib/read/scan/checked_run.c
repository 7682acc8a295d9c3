// Shares the checking of long tokens among threads. A block that begins inside a long text, CDATA
// section, comment, instruction or attribute value has no tag there from which to guess:
//
//     ... <image href="data:image/png;base64,iVBO|Rw0KGgoAAAANSUhEUgAAAAEAAAAB...
//                                                |  [--- a checked run ----------
//
// So the guess assumes that the token goes on, and checks a run of characters as that token would
// have them. If the real scan arrives there in such a token, with nothing left over, and does not
// keep the token, it only has to count the run's lines and bytes. Linear in the run.
#include "read/scan/tokens.h"

// The run begins within this many bytes, after any character, reference or closer that the edge of
// the block has cut.
enum { MOST_SKIPPED = 32 };

// What may follow in the token, and what ends it.
typedef struct {
    Content content;
    Str closer; // which a run must not cut in two; in text it is a fault
    char end;   // of text or a value; other tokens end at their closer
} Rules;

static Rules rules_of(const CheckedRun *run) {
    switch (run->inside) {
    case BETWEEN_TOKENS:
        return (Rules){IN_TEXT, STR("]]>"), '<'};
    case INSIDE_VALUE:
        return (Rules){IN_VALUE, STR(""), run->quote};
    case INSIDE_CDATA:
    case INSIDE_COMMENT:
    case INSIDE_INSTRUCTION:
        return (Rules){IN_MARKUP, markup_closer(run->inside)};
    case INSIDE_TAG:
        break;
    }
    UNREACHABLE();
}

static const char *find_end(const Scan *guess, Rules rules, Str text) {
    if (rules.content != IN_MARKUP)
        return memchr(text.data, rules.end, text.length);
    // Two dashes are either a comment's end or a fault.
    return guess->kernel->find(text,
                               guess->run.inside == INSIDE_COMMENT ? STR("--") : rules.closer);
}

// Whether all that the real scan does with the characters ahead is to check them.
static bool only_checks(const Scan *real) {
    switch (real->long_token.inside) {
    case BETWEEN_TOKENS:
        return scan_depth(real) > 0 && !scan_keeps_content(real);
    case INSIDE_CDATA:
    case INSIDE_COMMENT:
    case INSIDE_INSTRUCTION:
        return !scan_keeps_content(real);
    case INSIDE_VALUE: // --recover may end a value elsewhere than at its quote
        return !real->options->recover && !long_tag_saves_value(real);
    case INSIDE_TAG:
        return false;
    }
    UNREACHABLE();
}

void checked_run_expect(Scan *guess, const Scan *real) {
    bool is_likely = !scan_is_inside_token(real) || guess->briefing.in_huge_token;
    guess->run = (CheckedRun){.is_expected = is_likely && only_checks(real),
                              .inside = real->long_token.inside,
                              .quote = real->long_token.tag.quote};
}

bool scan_check_run(Scan *guess, Str block, size_t least_length) {
    CheckedRun *run = &guess->run;
    if (!run->is_expected || block.length <= MOST_SKIPPED)
        return false;
    Rules rules = rules_of(run);
    const char *end = find_end(guess, rules, block);
    Str text = end != NULL ? str_between(block.data, end) : block;
    if (text.length <= MOST_SKIPPED + least_length)
        return false;
    text = str_after(
        text,
        whole_part(guess, (Str){text.data, MOST_SKIPPED}, rules.content, rules.closer).length);
    text.length = guess->kernel->clean_length(text, rules.content);
    run->text = whole_part(guess, text, rules.content, rules.closer);
    run->extent = scan_extent_of(guess, run->text);
    return run->text.length > least_length;
}

bool scan_skip_run(Scan *real, const CheckedRun *run) {
    if (real->long_token.inside != run->inside || !only_checks(real) ||
        (run->inside == INSIDE_VALUE && real->long_token.tag.quote != run->quote))
        return false;
    real->position = position_after_extent(real->position, run->extent);
    real->offset += run->text.length;
    return true;
}
