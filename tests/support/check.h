// The harness of the C tests. Each program prints TAP: a line for each test, then the plan.
// XPQ_TEST_SEED changes the seed of the random cases, and XPQ_TEST_SCALE multiplies their number.
#pragma once

#include "base/error.h"
#include "base/str.h"

typedef struct {
    const char *name;
    void (*run)(void);
} Test;

#define TEST(function)                                                                             \
    { #function, function }
// A test that makes no check, as for want of a library, is reported as skipped.
int run_tests(const Test *tests, size_t count);
// Has the current test reported as skipped, unless it fails. The caller then returns.
void skip_test(const char *reason);

// Each gives whether it held, and fails the current test if not.
#define CHECK(condition) check_that(condition, __FILE__, __LINE__, "%s", #condition)
#define CHECK_THAT(condition, ...) check_that(condition, __FILE__, __LINE__, __VA_ARGS__)
#define CHECK_TEXT(got, wanted) check_text(got, str_from(wanted), __FILE__, __LINE__)
PRINTF_LIKE(4) bool check_that(bool held, const char *file, int line, const char *format, ...);
bool check_text(Str got, Str wanted, const char *file, int line);

// Two ways of doing something also agree if both refuse, or if neither takes the path under test.
// So a random test counts the cases that showed something, and states the percentage that should,
// a little below what is usual. The check fails only if bad luck cannot explain the shortfall, so
// it holds for any seed and scale: for 50%, it wants 1,800 of 4,000 cases, 56 of 200, and none
// of 20. The count is printed as a comment. Nothing is checked if the test has failed already.
#define CHECK_SHARE(count, cases, percent)                                                         \
    check_share(count, cases, percent, #count, __FILE__, __LINE__)
void check_share(size_t count, size_t cases, double percent, const char *what, const char *file,
                 int line);

typedef struct {
    uint64_t state;
} Random;

Random random_seeded(uint64_t salt);
size_t random_below(Random *random, size_t bound);
bool random_chance(Random *random, unsigned percent);
#define RANDOM_ITEM(random, array) ((array)[random_below(random, COUNT_OF(array))])
size_t scaled(size_t cases);
