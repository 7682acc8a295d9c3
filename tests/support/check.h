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
int run_tests(const Test *tests, size_t count);

// Each gives whether it held, and fails the current test if not.
#define CHECK(condition) check_that(condition, __FILE__, __LINE__, "%s", #condition)
#define CHECK_THAT(condition, ...) check_that(condition, __FILE__, __LINE__, __VA_ARGS__)
#define CHECK_TEXT(got, wanted) check_text(got, str_from(wanted), __FILE__, __LINE__)
PRINTF_LIKE(4) bool check_that(bool held, const char *file, int line, const char *format, ...);
bool check_text(Str got, Str wanted, const char *file, int line);

typedef struct {
    uint64_t state;
} Random;

Random random_seeded(uint64_t salt);
size_t random_below(Random *random, size_t bound);
bool random_chance(Random *random, unsigned percent);
#define RANDOM_ITEM(random, array) ((array)[random_below(random, COUNT_OF(array))])
size_t scaled(size_t cases);
