// Patterns are PCRE2's. Flags, replacements and errors are those of XPath 2.0, section 7.6 of its
// Functions and Operators.
#include "eval/regex.h"

#include "base/buffer.h"
#include "base/intern.h"
#include "config.h"
#include "read/libraries.h"
#include "read/open.h"

#define PCRE2_CODE_UNIT_WIDTH 8
#include <pcre2.h>

// clang-format off
#define PCRE2_FUNCTIONS(X) \
    X(pcre2_compile_8) X(pcre2_jit_compile_8) X(pcre2_code_free_8) X(pcre2_get_error_message_8) \
    X(pcre2_compile_context_create_8) X(pcre2_compile_context_free_8) X(pcre2_set_newline_8) \
    X(pcre2_match_context_create_8) X(pcre2_match_context_free_8) X(pcre2_set_match_limit_8) \
    X(pcre2_set_heap_limit_8) X(pcre2_match_data_create_from_pattern_8) \
    X(pcre2_match_data_free_8) X(pcre2_match_8) X(pcre2_get_ovector_pointer_8) \
    X(pcre2_get_ovector_count_8)
// clang-format on

typedef struct {
    PCRE2_FUNCTIONS(LIBRARY_MEMBER)
} Pcre2;

enum {
    // A match may take this many steps, and as many more for each byte, so that long texts pass
    // while exponential backtracking does not.
    BASE_STEPS = 10000000,
    STEPS_PER_BYTE = 50,
    HEAP_LIMIT_KIB = 256 << 10,
    // Only patterns that come from documents can be this many.
    MOST_PATTERNS_KEPT = 4096,
};

typedef struct {
    pcre2_code *code;
    pcre2_match_data *match;
    bool matches_empty;
} Pattern;

struct RegexCache {
    Libraries *libraries;
    const Pcre2 *pcre2;
    pcre2_compile_context *compiling;
    pcre2_match_context *matching;
    Interner keys;           // options and text
    ARRAY(Pattern) patterns; // by key
    Buffer replaced;
};

static void forget_patterns(RegexCache *cache) {
    for (size_t i = 0; i < cache->patterns.count; i++) {
        cache->pcre2->pcre2_match_data_free(cache->patterns.items[i].match);
        cache->pcre2->pcre2_code_free(cache->patterns.items[i].code);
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
    }
    libraries_free(cache->libraries);
    intern_free(&cache->keys);
    free(cache->patterns.items);
    buffer_free(&cache->replaced);
    free(cache);
}

static RegexCache *cache_new(Error *error) {
    static const Library library = {LIBRARY_PCRE2, XPQ_PCRE2, PCRE2_FUNCTIONS(LIBRARY_NAME), NULL};
    RegexCache *cache = calloc(1, sizeof *cache);
    if (cache != NULL && (cache->libraries = libraries_new()) != NULL &&
        (cache->pcre2 = library_load(cache->libraries, &library, error)) != NULL &&
        (cache->compiling = cache->pcre2->pcre2_compile_context_create(NULL)) != NULL &&
        (cache->matching = cache->pcre2->pcre2_match_context_create(NULL)) != NULL) {
        cache->pcre2->pcre2_set_newline(cache->compiling, PCRE2_NEWLINE_LF);
        cache->pcre2->pcre2_set_heap_limit(cache->matching, HEAP_LIMIT_KIB);
        return cache;
    }
    regex_cache_free(cache);
    error_memory(error);
    return NULL;
}

static bool read_flags(Str flags, uint32_t *options, Error *error) {
    static const char letters[] = "imsx";
    static const uint32_t meanings[] = {PCRE2_CASELESS, PCRE2_MULTILINE, PCRE2_DOTALL,
                                        PCRE2_EXTENDED};
    *options = PCRE2_UTF | PCRE2_UCP | PCRE2_DOLLAR_ENDONLY | PCRE2_NEVER_BACKSLASH_C;
    for (size_t i = 0; i < flags.length; i++) {
        const char *letter = memchr(letters, flags.data[i], COUNT_OF(meanings));
        if (letter == NULL)
            return error_set(error,
                             "bad regular expression flags '%.*s': the flags are i, m, s and x",
                             STR_SHOWN(flags));
        *options |= meanings[letter - letters];
    }
    return true;
}

static bool fail(const RegexCache *cache, Str source, int code, Error *error) {
    if (code == PCRE2_ERROR_NOMEMORY || code == PCRE2_ERROR_HEAP_FAILED)
        return error_memory(error);
    if (code == PCRE2_ERROR_MATCHLIMIT || code == PCRE2_ERROR_DEPTHLIMIT ||
        code == PCRE2_ERROR_HEAPLIMIT)
        return error_set(error,
                         "the regular expression '%.*s' backtracks past the match limit: avoid "
                         "repeating a repetition, as in (a+)+",
                         STR_SHOWN(source));
    PCRE2_UCHAR cause[160] = "";
    cache->pcre2->pcre2_get_error_message(code, cause, sizeof cause);
    return error_set(error, "bad regular expression '%.*s': %s", STR_SHOWN(source), (char *)cause);
}

// As pcre2_match: negative unless it matched.
static int search(RegexCache *cache, const Pattern *pattern, Str text, size_t offset,
                  uint32_t options) {
    const Pcre2 *pcre2 = cache->pcre2;
    uint64_t steps = BASE_STEPS + (uint64_t)text.length * STEPS_PER_BYTE;
    pcre2->pcre2_set_match_limit(cache->matching,
                                 steps < UINT32_MAX ? (uint32_t)steps : UINT32_MAX);
    // Where the compiled code runs out of its small stack, the interpreter has the heap.
    for (options |= PCRE2_NO_UTF_CHECK;; options |= PCRE2_NO_JIT) {
        int status = pcre2->pcre2_match(pattern->code, (PCRE2_SPTR)text.data, text.length, offset,
                                        options, pattern->match, cache->matching);
        if (status != PCRE2_ERROR_JIT_STACKLIMIT)
            return status;
    }
}

static bool compile(RegexCache *cache, Str source, uint32_t options, Pattern *pattern,
                    Error *error) {
    const Pcre2 *pcre2 = cache->pcre2;
    int code = 0;
    PCRE2_SIZE offset;
    if (pattern->code == NULL)
        pattern->code = pcre2->pcre2_compile((PCRE2_SPTR)source.data, source.length, options, &code,
                                             &offset, cache->compiling);
    if (pattern->code == NULL)
        return fail(cache, source, code, error);
    // Where there is no JIT, the interpreter runs.
    (void)pcre2->pcre2_jit_compile(pattern->code, PCRE2_JIT_COMPLETE);
    pattern->match = pcre2->pcre2_match_data_create_from_pattern(pattern->code, NULL);
    if (pattern->match == NULL)
        return error_memory(error);
    pattern->matches_empty = search(cache, pattern, STR(""), 0, 0) >= 0;
    return true;
}

static const Pattern *find_pattern(RegexCache **holder, Str source, Str flags, Error *error) {
    uint32_t options;
    if (!read_flags(flags, &options, error) ||
        (*holder == NULL && (*holder = cache_new(error)) == NULL))
        return NULL;
    RegexCache *cache = *holder;
    if (cache->patterns.count > MOST_PATTERNS_KEPT)
        forget_patterns(cache);
    uint32_t id = intern(&cache->keys, options, source);
    if (id == NOT_INTERNED || !ARRAY_EXTEND(cache->patterns, (size_t)id + 1)) {
        error_memory(error);
        return NULL;
    }
    Pattern *pattern = &cache->patterns.items[id];
    return pattern->match != NULL || compile(cache, source, options, pattern, error) ? pattern
                                                                                     : NULL;
}

bool regex_matches(RegexCache **cache, Str text, Str pattern, Str flags, bool *found,
                   Error *error) {
    const Pattern *compiled = find_pattern(cache, pattern, flags, error);
    if (compiled == NULL)
        return false;
    int status = search(*cache, compiled, text, 0, 0);
    *found = status >= 0;
    return *found || status == PCRE2_ERROR_NOMATCH || fail(*cache, pattern, status, error);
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

// `groups` holds `count` pairs of offsets into `text`. A $ takes as many digits as name a group.
static void expand(Str replacement, Str text, const PCRE2_SIZE *groups, size_t count, Buffer *out) {
    for (const char *at = replacement.data, *end = at + replacement.length; at < end; at++) {
        if (*at != '$') {
            at += *at == '\\';
            buffer_add_char(out, *at);
            continue;
        }
        size_t group = (size_t)(*++at - '0');
        while (at + 1 < end && is_digit(at[1]) &&
               group * 10 + (size_t)(at[1] - '0') < (count > 10 ? count : 10))
            group = group * 10 + (size_t)(*++at - '0');
        if (group < count && groups[2 * group] < groups[2 * group + 1])
            buffer_add(
                out, str_between(text.data + groups[2 * group], text.data + groups[2 * group + 1]));
    }
}

bool regex_replace(RegexCache **cache, Str text, Str pattern, Str replacement, Str flags,
                   Arena *arena, Str *result, Error *error) {
    const Pattern *compiled = find_pattern(cache, pattern, flags, error);
    if (compiled == NULL || !check_replacement(replacement, error))
        return false;
    if (compiled->matches_empty)
        return error_set(
            error, "replace() cannot use '%.*s', which matches the empty string: write + for *",
            STR_SHOWN(pattern));
    const PCRE2_SIZE *groups = (*cache)->pcre2->pcre2_get_ovector_pointer(compiled->match);
    size_t count = (*cache)->pcre2->pcre2_get_ovector_count(compiled->match), done = 0;
    Buffer *out = &(*cache)->replaced;
    out->length = 0;
    uint32_t options = 0;
    int status;
    // An assertion such as \b can still match nothing, though only once in a place.
    while ((status = search(*cache, compiled, text, done, options)) >= 0 && groups[0] >= done &&
           groups[1] >= groups[0]) {
        buffer_add(out, str_between(text.data + done, text.data + groups[0]));
        expand(replacement, text, groups, count, out);
        options = groups[0] == groups[1] ? PCRE2_NOTEMPTY_ATSTART : 0;
        done = groups[1];
    }
    if (status != PCRE2_ERROR_NOMATCH)
        return fail(*cache, pattern, status < 0 ? status : PCRE2_ERROR_BADSUBSPATTERN, error);
    *result = text;
    if (done == 0 && out->length == 0 && !out->failed)
        return true;
    buffer_add(out, str_after(text, done));
    *result = (Str){out->failed ? NULL : arena_copy(arena, buffer_text(out)), out->length};
    if (out->failed)
        buffer_free(out);
    return result->data != NULL || error_memory(error);
}
