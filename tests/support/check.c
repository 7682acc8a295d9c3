#include "support/check.h"

#include <math.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>

// Of the current test.
static unsigned failures;
static atomic_bool has_checked; // on any thread
static const char *skipped_because;

int run_tests(const Test *tests, size_t count) {
    int status = 0;
    for (size_t i = 0; i < count; i++) {
        failures = 0;
        has_checked = false;
        skipped_because = NULL;
        tests[i].run();
        if (!has_checked && skipped_because == NULL)
            skip_test("it made no check");
        printf("%s %zu %s", failures > 0 ? "not ok" : "ok", i + 1, tests[i].name);
        if (failures == 0 && skipped_because != NULL)
            printf(" # skip %s", skipped_because);
        putchar('\n');
        (void)fflush(stdout);
        status |= failures > 0;
    }
    printf("1..%zu\n", count);
    return status;
}

void skip_test(const char *reason) {
    skipped_because = reason;
}

bool check_that(bool held, const char *file, int line, const char *format, ...) {
    // Relaxed, or ThreadSanitizer would take each check for synchronisation and miss races.
    atomic_store_explicit(&has_checked, true, memory_order_relaxed);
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

// Chernoff's bound on the chance of `count` or fewer in `cases`, if each has the chance `wanted`.
static double chance_of_so_few(size_t count, size_t cases, double wanted) {
    double got = (double)count / (double)cases;
    if (got >= wanted)
        return 1;
    double divergence =
        (count > 0 ? got * log(got / wanted) : 0) + (1 - got) * log((1 - got) / (1 - wanted));
    return exp(-(double)cases * divergence);
}

void check_share(size_t count, size_t cases, double percent, const char *what, const char *file,
                 int line) {
    if (failures > 0)
        return;
    printf("# %s: %zu of %zu\n", what, count, cases);
    check_that(cases > 0 && chance_of_so_few(count, cases, percent / 100) > 1e-9, file, line,
               "%s is only %zu of %zu, where %g%% should be", what, count, cases, percent);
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
