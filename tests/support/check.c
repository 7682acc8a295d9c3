#include "support/check.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

static unsigned failures;

int run_tests(const Test *tests, size_t count) {
    int status = 0;
    for (size_t i = 0; i < count; i++) {
        failures = 0;
        tests[i].run();
        printf("%s %zu %s\n", failures > 0 ? "not ok" : "ok", i + 1, tests[i].name);
        (void)fflush(stdout);
        status |= failures > 0;
    }
    printf("1..%zu\n", count);
    return status;
}

bool check_that(bool held, const char *file, int line, const char *format, ...) {
    if (held || ++failures > 5)
        return held;
    va_list arguments;
    va_start(arguments, format);
    (void)fprintf(stderr, "%s:%d: ", file, line);
    (void)vfprintf(stderr, format, arguments);
    (void)fputc('\n', stderr);
    va_end(arguments);
    return false;
}

bool check_text(Str got, Str wanted, const char *file, int line) {
    return check_that(str_equal(got, wanted), file, line, "got \"%.*s\", wanted \"%.*s\"",
                      (int)got.length, got.data, (int)wanted.length, wanted.data);
}

static double setting(const char *name) {
    const char *text = getenv(name);
    return text != NULL ? strtod(text, NULL) : 1;
}

Random random_seeded(uint64_t salt) {
    return (Random){(uint64_t)setting("XPQ_TEST_SEED") << 32 ^ salt};
}

// SplitMix64.
size_t random_below(Random *random, size_t bound) {
    uint64_t bits = random->state += 0x9E3779B97F4A7C15U;
    bits = (bits ^ bits >> 30) * 0xBF58476D1CE4E5B9U;
    bits = (bits ^ bits >> 27) * 0x94D049BB133111EBU;
    return (size_t)((bits ^ bits >> 31) % bound);
}

bool random_chance(Random *random, unsigned percent) {
    return random_below(random, 100) < percent;
}

size_t scaled(size_t cases) {
    return (size_t)((double)cases * setting("XPQ_TEST_SCALE")) + 1;
}
