// Patterns are PCRE2's. Flags, replacements and errors are those of XPath 3.1, section 5.6 of its
// Functions and Operators.
//
// PCRE2's own match limit starts again at each place where it tries a match, so it does not bound a
// search. A search therefore begins with a limit so low that all the places together stay within
// the budget, which is enough for nearly every pattern. If one place needs more, the search goes on
// with a second, slower compilation of the pattern, which calls back at every step to be counted.
#include "value/text/regex.h"

#include "base/intern.h"
#include "base/libraries.h"
#include "config.h"
#include "query/pattern_syntax.h"

#include <math.h>

#define PCRE2_CODE_UNIT_WIDTH 8
#include <pcre2.h>

// clang-format off
#define PCRE2_FUNCTIONS(X) \
    X(pcre2_compile_8) X(pcre2_jit_compile_8) X(pcre2_code_free_8) X(pcre2_get_error_message_8) \
    X(pcre2_compile_context_create_8) X(pcre2_compile_context_free_8) X(pcre2_set_newline_8) \
    X(pcre2_match_context_create_8) X(pcre2_match_context_free_8) X(pcre2_set_match_limit_8) \
    X(pcre2_set_heap_limit_8) X(pcre2_set_depth_limit_8) X(pcre2_set_callout_8) \
    X(pcre2_match_data_create_from_pattern_8) X(pcre2_match_data_free_8) X(pcre2_match_8) \
    X(pcre2_get_ovector_pointer_8) X(pcre2_get_ovector_count_8) X(pcre2_pattern_info_8) \
    X(pcre2_jit_stack_create_8) X(pcre2_jit_stack_assign_8) X(pcre2_jit_stack_free_8)
// clang-format on

typedef struct {
    PCRE2_FUNCTIONS(LIBRARY_MEMBER)
} Pcre2;

enum {
    // The budget of one call, in steps: so many, and more for each byte of the text, so that long
    // texts pass while exponential backtracking does not.
    BASE_STEPS = 40000000,
    STEPS_PER_BYTE = 400,
    // The first attempt may spend this fraction of it.
    FIRST_ATTEMPT_SHARE = 4,
    // Passing over so many bytes within one step counts as another.
    BYTES_PER_STEP = 8,
    // The memory in which a match remembers the choices that it may come back to.
    FIRST_STACK_BYTES = 1 << 20,
    MOST_STACK_BYTES = 1 << 30,
    // Only patterns that come from documents can be this many.
    MOST_PATTERNS_KEPT = 4096,
};

typedef struct {
    pcre2_code *code;
    pcre2_code *counting_code; // made when first needed; NULL too if it would be too large
    bool tried_counting, tried_partial_jit;
    pcre2_match_data *match;
    uint32_t options;
    bool is_anchored; // it is only ever tried at one place
    bool matches_empty;
} Pattern;

struct RegexCache {
    Libraries *libraries;
    const Pcre2 *pcre2;
    pcre2_compile_context *compiling;
    pcre2_match_context *matching;
    pcre2_jit_stack *stack; // NULL while PCRE2's own small one has been enough
    size_t stack_bytes;
    Interner keys;           // options and text
    ARRAY(Pattern) patterns; // by key
    ARRAY(Str) pieces;       // the result of regex_split()
};

static void forget_patterns(RegexCache *cache) {
    for (size_t i = 0; i < cache->patterns.count; i++) {
        cache->pcre2->pcre2_match_data_free(cache->patterns.items[i].match);
        cache->pcre2->pcre2_code_free(cache->patterns.items[i].code);
        cache->pcre2->pcre2_code_free(cache->patterns.items[i].counting_code);
    }
    cache->patterns.count = 0;
    intern_clear(&cache->keys);
}

void regex_cache_free(RegexCache *cache) {
    if (cache == NULL)
        return;
    if (cache->pcre2 != NULL) {
        forget_patterns(cache);
        cache->pcre2->pcre2_compile_context_free(cache->compiling);
        cache->pcre2->pcre2_match_context_free(cache->matching);
        cache->pcre2->pcre2_jit_stack_free(cache->stack);
    }
    libraries_free(cache->libraries);
    intern_free(&cache->keys);
    free(cache->patterns.items);
    free(cache->pieces.items);
    free(cache);
}

static RegexCache *cache_new(Error *error) {
    const Library library = LIBRARY(LIBRARY_PCRE2, XPQ_PCRE2, PCRE2_FUNCTIONS, NULL);
    RegexCache *cache = calloc(1, sizeof *cache);
    if (cache != NULL && (cache->libraries = libraries_new()) != NULL &&
        (cache->pcre2 = library_load(cache->libraries, &library, error)) != NULL &&
        (cache->compiling = cache->pcre2->pcre2_compile_context_create(NULL)) != NULL &&
        (cache->matching = cache->pcre2->pcre2_match_context_create(NULL)) != NULL) {
        cache->pcre2->pcre2_set_newline(cache->compiling, PCRE2_NEWLINE_LF);
        // Where there is no JIT, the interpreter keeps its choices on the heap.
        cache->pcre2->pcre2_set_heap_limit(cache->matching, MOST_STACK_BYTES >> 10);
        cache->pcre2->pcre2_set_depth_limit(cache->matching, UINT32_MAX);
        return cache;
    }
    regex_cache_free(cache);
    error_memory(error);
    return NULL;
}

static bool read_flags(Regex regex, uint32_t *options) {
    static const char letters[] = "imsxq";
    static const uint32_t meanings[] = {PCRE2_CASELESS, PCRE2_MULTILINE, PCRE2_DOTALL,
                                        PCRE2_EXTENDED, PCRE2_LITERAL};
    *options = PCRE2_UTF | PCRE2_UCP | PCRE2_DOLLAR_ENDONLY | PCRE2_NEVER_BACKSLASH_C;
    for (size_t i = 0; i < regex.flags.length; i++) {
        const char *letter = memchr(letters, regex.flags.data[i], COUNT_OF(meanings));
        if (letter == NULL)
            return error_set(regex.error,
                             "bad regular expression flags '%.*s': the flags are i, m, s, x and q",
                             STR_SHOWN(regex.flags));
        *options |= meanings[letter - letters];
    }
    if (*options & PCRE2_LITERAL)
        *options &= PCRE2_LITERAL | PCRE2_UTF | PCRE2_CASELESS;
    return true;
}

// `code` is one of PCRE2's errors.
static bool fail(Regex regex, int code) {
    if (code == PCRE2_ERROR_NOMEMORY || code == PCRE2_ERROR_HEAP_FAILED)
        return error_memory(regex.error);
    if (code == PCRE2_ERROR_MATCHLIMIT)
        return error_set(regex.error,
                         "the regular expression '%.*s' backtracks past the match limit: avoid "
                         "repeating a repetition, as in (a+)+",
                         STR_SHOWN(regex.pattern));
    if (code == PCRE2_ERROR_JIT_STACKLIMIT || code == PCRE2_ERROR_HEAPLIMIT)
        return error_set(regex.error,
                         "the regular expression '%.*s' needs more than the limit of 1 GiB to "
                         "repeat a group over so long a text: repeat a class instead, such as "
                         "[\\s\\S]* for (.|\\n)*",
                         STR_SHOWN(regex.pattern));
    PCRE2_UCHAR cause[160] = "";
    (*regex.cache)->pcre2->pcre2_get_error_message(code, cause, sizeof cause);
    const char *advice = pattern_schema_syntax(regex.pattern).advice;
    return error_set(regex.error, "bad regular expression '%.*s': %s%s%s", STR_SHOWN(regex.pattern),
                     (char *)cause, advice != NULL ? "; " : "", advice != NULL ? advice : "");
}

// NULL, with PCRE2's error in *code, after a failure.
static pcre2_code *compile(const RegexCache *cache, Str source, uint32_t options, int *code) {
    PCRE2_SIZE offset;
    pcre2_code *compiled = cache->pcre2->pcre2_compile((PCRE2_SPTR)source.data, source.length,
                                                       options, code, &offset, cache->compiling);
    // Where there is no JIT, the interpreter runs.
    if (compiled != NULL)
        (void)cache->pcre2->pcre2_jit_compile(compiled, PCRE2_JIT_COMPLETE);
    return compiled;
}

// The matches of one pattern in one text, in turn.
typedef struct {
    Regex regex;
    RegexCache *cache;
    Pattern *pattern;
    Str text;
    size_t offset;    // where the next match may begin
    bool after_empty; // the last match was empty, so the next may not be an empty one there
    bool is_partial;  // the text goes on
    bool counting;
    int64_t steps_left;
    size_t position; // in the text, at the last step counted
    // The last match: pairs of offsets for the whole of it and for each group.
    const PCRE2_SIZE *groups;
    size_t group_count;
} Search;

static int count_step(pcre2_callout_block *step, void *state) {
    Search *search = state;
    size_t passed =
        step->current_position > search->position ? step->current_position - search->position : 0;
    search->position = step->current_position;
    search->steps_left -= 1 + (int64_t)(passed / BYTES_PER_STEP);
    return search->steps_left < 0 ? PCRE2_ERROR_MATCHLIMIT : 0;
}

// The stack only takes memory as it is used, but it takes its address space at once.
static bool enlarge_stack(RegexCache *cache) {
    size_t bytes = cache->stack != NULL ? 4 * cache->stack_bytes : FIRST_STACK_BYTES;
    cache->pcre2->pcre2_jit_stack_free(cache->stack);
    cache->stack = cache->pcre2->pcre2_jit_stack_create(FIRST_STACK_BYTES, bytes, NULL);
    cache->stack_bytes = cache->stack != NULL ? bytes : 0;
    cache->pcre2->pcre2_jit_stack_assign(cache->matching, NULL, cache->stack);
    return cache->stack != NULL;
}

// As pcre2_match(), with at most `steps` at each place.
static int run(Search *search, const pcre2_code *code, int64_t steps) {
    RegexCache *cache = search->cache;
    uint32_t options = PCRE2_NO_UTF_CHECK | (search->after_empty ? PCRE2_NOTEMPTY_ATSTART : 0) |
                       (search->is_partial ? PCRE2_PARTIAL_HARD : 0);
    cache->pcre2->pcre2_set_match_limit(cache->matching,
                                        steps < UINT32_MAX ? (uint32_t)steps : UINT32_MAX);
    cache->pcre2->pcre2_set_callout(cache->matching, search->counting ? count_step : NULL, search);
    for (;;) {
        int status = cache->pcre2->pcre2_match(code, (PCRE2_SPTR)search->text.data,
                                               search->text.length, search->offset, options,
                                               search->pattern->match, cache->matching);
        if (status != PCRE2_ERROR_JIT_STACKLIMIT || cache->stack_bytes >= MOST_STACK_BYTES)
            return status;
        if (!enlarge_stack(cache))
            return PCRE2_ERROR_NOMEMORY;
    }
}

static int run_within_budget(Search *search) {
    Pattern *pattern = search->pattern;
    if (!search->counting) {
        int64_t places = pattern->is_anchored ? 1 : (int64_t)search->text.length + 1;
        int status = run(search, pattern->code, search->steps_left / FIRST_ATTEMPT_SHARE / places);
        if (status != PCRE2_ERROR_MATCHLIMIT || pattern->is_anchored)
            return status;
        search->counting = true;
    }
    if (!pattern->tried_counting) {
        int code;
        pattern->counting_code = compile(search->cache, search->regex.pattern,
                                         pattern->options | PCRE2_AUTO_CALLOUT, &code);
        if (pattern->counting_code == NULL && code == PCRE2_ERROR_HEAP_FAILED)
            return code;
        pattern->tried_counting = true;
    }
    // A pattern of many thousands of parts has no room for the calls, and is limited at each place.
    if (pattern->counting_code == NULL)
        return run(search, pattern->code, search->steps_left / FIRST_ATTEMPT_SHARE);
    return run(search, pattern->counting_code, UINT32_MAX);
}

static Search search_of(Regex regex, Pattern *pattern, Str text) {
    const Pcre2 *pcre2 = (*regex.cache)->pcre2;
    return (Search){.regex = regex,
                    .cache = *regex.cache,
                    .pattern = pattern,
                    .text = text,
                    .steps_left = BASE_STEPS + (int64_t)text.length * STEPS_PER_BYTE,
                    .groups = pcre2->pcre2_get_ovector_pointer(pattern->match),
                    .group_count = pcre2->pcre2_get_ovector_count(pattern->match)};
}

// Moves on to the next match. False after a failure.
static bool search_next(Search *search, bool *found) {
    int status = run_within_budget(search);
    *found = status >= 0;
    if (!*found)
        return status == PCRE2_ERROR_NOMATCH || fail(search->regex, status);
    // \K in an assertion can make a match begin after its end, or before the search.
    if (search->groups[0] < search->offset || search->groups[1] < search->groups[0])
        return fail(search->regex, PCRE2_ERROR_BADSUBSPATTERN);
    search->offset = search->groups[1];
    search->after_empty = search->groups[0] == search->groups[1];
    return true;
}

// "" for a group that took no part in the match, or that the pattern does not have.
static Str search_group(const Search *search, size_t group) {
    if (group >= search->group_count || search->groups[2 * group] >= search->groups[2 * group + 1])
        return STR("");
    const char *text = search->text.data;
    return str_between(text + search->groups[2 * group], text + search->groups[2 * group + 1]);
}

static bool prepare(Regex regex, uint32_t options, Pattern *pattern) {
    const RegexCache *cache = *regex.cache;
    int code = 0;
    if (pattern->code == NULL)
        pattern->code = compile(cache, regex.pattern, options, &code);
    if (pattern->code == NULL)
        return fail(regex, code);
    pattern->match = cache->pcre2->pcre2_match_data_create_from_pattern(pattern->code, NULL);
    if (pattern->match == NULL)
        return error_memory(regex.error);
    uint32_t found_options = 0;
    (void)cache->pcre2->pcre2_pattern_info(pattern->code, PCRE2_INFO_ALLOPTIONS, &found_options);
    pattern->options = options;
    pattern->is_anchored = (found_options & PCRE2_ANCHORED) != 0;
    Search empty = search_of(regex, pattern, STR(""));
    pattern->matches_empty = run_within_budget(&empty) >= 0;
    return true;
}

static bool search_begin(Regex regex, Str text, Search *search) {
    uint32_t options;
    if (!read_flags(regex, &options) ||
        (*regex.cache == NULL && (*regex.cache = cache_new(regex.error)) == NULL))
        return false;
    RegexCache *cache = *regex.cache;
    if (cache->patterns.count > MOST_PATTERNS_KEPT)
        forget_patterns(cache);
    uint32_t id = intern(&cache->keys, options, regex.pattern);
    if (id == NOT_INTERNED || !ARRAY_EXTEND(cache->patterns, (size_t)id + 1))
        return error_memory(regex.error);
    Pattern *pattern = &cache->patterns.items[id];
    if (pattern->match == NULL && !prepare(regex, options, pattern))
        return false;
    *search = search_of(regex, pattern, text);
    return true;
}

bool regex_matches(Regex regex, Str text, bool *found) {
    Search search;
    return search_begin(regex, text, &search) && search_next(&search, found);
}

bool regex_matches_from(Regex regex, Str text, size_t *offset, bool more_to_come, bool *found) {
    Search search;
    // With the flag m, PCRE2 takes a last line feed to begin no line, even in a partial match.
    while (more_to_come && text.length > *offset && text.data[text.length - 1] == '\n')
        text.length--;
    *found = false;
    if (more_to_come && text.length == *offset)
        return true;
    if (!search_begin(regex, text, &search))
        return false;
    if (more_to_come && !search.pattern->tried_partial_jit)
        (void)search.cache->pcre2->pcre2_jit_compile(search.pattern->code, PCRE2_JIT_PARTIAL_HARD);
    search.pattern->tried_partial_jit |= more_to_come;
    search.offset = *offset;
    search.is_partial = more_to_come;
    int status = run_within_budget(&search);
    *found = status >= 0;
    *offset = status == PCRE2_ERROR_PARTIAL ? search.groups[0] : text.length;
    return *found || status == PCRE2_ERROR_PARTIAL || status == PCRE2_ERROR_NOMATCH ||
           fail(regex, status);
}

bool regex_extract(Regex regex, Str text, double group, Str *found) {
    Search search;
    bool matched;
    if (!search_begin(regex, text, &search))
        return false;
    if (!(group >= 0 && group < (double)search.group_count && group == floor(group)))
        return error_set(regex.error,
                         "extract() needs a group from 0, the whole match, to %zu, the number of "
                         "groups in '%.*s'",
                         search.group_count - 1, STR_SHOWN(regex.pattern));
    if (!search_next(&search, &matched))
        return false;
    *found = matched ? search_group(&search, (size_t)group) : STR("");
    return true;
}

static bool refuse_empty_matches(const Search *search, const char *function) {
    return !search->pattern->matches_empty ||
           error_set(search->regex.error,
                     "%s() cannot use '%.*s', which matches the empty string: write + for *",
                     function, STR_SHOWN(search->regex.pattern));
}

static bool check_replacement(Str replacement, Error *error) {
    for (size_t i = 0; i < replacement.length; i++) {
        char c = replacement.data[i];
        if (c != '\\' && c != '$')
            continue;
        const char *next = ++i < replacement.length ? &replacement.data[i] : "";
        if (c == '$' ? !is_digit(*next) : *next != '\\' && *next != '$')
            return error_set(error,
                             "bad replacement '%.*s': write $1 for a group, \\$ for a dollar sign "
                             "and \\\\ for a backslash",
                             STR_SHOWN(replacement));
    }
    return true;
}

// A $ takes as many digits as name a group, and at least one.
static void expand(const Search *search, Str replacement, Buffer *out) {
    size_t limit = search->group_count > 10 ? search->group_count : 10;
    for (const char *at = replacement.data, *end = at + replacement.length; at < end; at++) {
        if (*at != '$') {
            at += *at == '\\';
            buffer_add_char(out, *at);
            continue;
        }
        size_t group = (size_t)(*++at - '0');
        while (at + 1 < end && is_digit(at[1]) && group * 10 + (size_t)(at[1] - '0') < limit)
            group = group * 10 + (size_t)(*++at - '0');
        buffer_add(out, search_group(search, group));
    }
}

// Moves on to the next match, and gives the text before it, or all the rest if there is none.
static bool search_skip(Search *search, Str *skipped, bool *found) {
    *skipped = str_after(search->text, search->offset);
    if (!search_next(search, found))
        return false;
    if (*found)
        *skipped = str_between(skipped->data, search->text.data + search->groups[0]);
    return true;
}

bool regex_replace(Regex regex, Str text, Str replacement, Buffer *out, bool *matched) {
    Search search;
    if (!search_begin(regex, text, &search))
        return false;
    bool is_literal = (search.pattern->options & PCRE2_LITERAL) != 0;
    if ((!is_literal && !check_replacement(replacement, regex.error)) ||
        !refuse_empty_matches(&search, "replace"))
        return false;
    *matched = false;
    for (bool found = true; found;) {
        Str skipped;
        if (!search_skip(&search, &skipped, &found))
            return false;
        *matched |= found;
        if (*matched)
            buffer_add(out, skipped);
        if (found && is_literal)
            buffer_add(out, replacement);
        else if (found)
            expand(&search, replacement, out);
    }
    return true;
}

bool regex_split(Regex regex, Str text, const Str **pieces, size_t *count) {
    Search search;
    if (!search_begin(regex, text, &search) || !refuse_empty_matches(&search, "tokenize"))
        return false;
    RegexCache *cache = search.cache;
    cache->pieces.count = 0;
    for (bool found = text.length > 0; found;) {
        Str skipped;
        if (!search_skip(&search, &skipped, &found))
            return false;
        if (!ARRAY_PUSH(cache->pieces, skipped))
            return error_memory(regex.error);
    }
    *pieces = cache->pieces.items;
    *count = cache->pieces.count;
    return true;
}
