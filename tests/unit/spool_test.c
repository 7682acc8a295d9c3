#include "base/spool.h"
#include "support/check.h"

#include <signal.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <unistd.h>

// Appends, truncates and reads at random, beside a plain buffer. Gives where the bytes ended up.
static SpoolPlace exercise(Random *random, size_t budget) {
    Spool spool = {.budget = budget};
    Buffer plain = {0};
    Error error = {0};
    char bytes[300];
    for (int step = 0; step < 200; step++) {
        size_t count = random_below(random, sizeof bytes);
        for (size_t i = 0; i < count; i++)
            bytes[i] = (char)random_below(random, 256);
        if (step < 100 && random_chance(random, 10)) {
            plain.length = random_chance(random, 30) ? 0 : random_below(random, plain.length + 1);
            spool_truncate(&spool, plain.length);
        }
        buffer_add(&plain, (Str){bytes, count});
        CHECK(spool_append(&spool, (Str){bytes, count}, &error));
        CHECK(spool_size(&spool) == plain.length);
        CHECK(spool.place == SPOOL_WITHOUT_FILE || spool.rest.length <= budget);
        size_t offset = random_below(random, plain.length - count + 1);
        CHECK(spool_read(&spool, offset, bytes, count, &error));
        CHECK(count == 0 || memcmp(bytes, plain.data + offset, count) == 0);
    }
    SpoolPlace place = spool.place;
    spool_free(&spool);
    buffer_free(&plain);
    return place;
}

static void bytes_come_back_from_memory_or_from_a_nameless_file(void) {
    char directory[] = "/tmp/xpq-spool-XXXXXX";
    CHECK(mkdtemp(directory) != NULL && setenv("TMPDIR", directory, 1) == 0);
    Random random = random_seeded(1);
    CHECK(exercise(&random, 100000) == SPOOL_IN_MEMORY);
    for (size_t round = scaled(20); round > 0; round--)
        CHECK(exercise(&random, 1 + random_below(&random, 2000)) == SPOOL_IN_FILE);
    Spool open = {.budget = 1};
    CHECK(spool_append(&open, STR("ab"), &(Error){0}) && open.place == SPOOL_IN_FILE);
    CHECK_THAT(rmdir(directory) == 0, "%s is not empty", directory);
    spool_free(&open);
    CHECK(exercise(&random, 500) == SPOOL_WITHOUT_FILE);
    unsetenv("TMPDIR");
}

static void a_failed_write_names_the_directory(void) {
    struct rlimit usual;
    Spool spool = {.budget = 1};
    Error error = {0};
    (void)signal(SIGXFSZ, SIG_IGN);
    CHECK(getrlimit(RLIMIT_FSIZE, &usual) == 0);
    bool appended = setrlimit(RLIMIT_FSIZE, &(struct rlimit){2, usual.rlim_max}) != 0 ||
                    spool_append(&spool, STR("abc"), &error);
    CHECK(setrlimit(RLIMIT_FSIZE, &usual) == 0);
    CHECK(!appended && strstr(error.message, "temporary file in /tmp: File too large") != NULL);
    spool_free(&spool);
}

int main(void) {
    static const Test tests[] = {
        TEST(bytes_come_back_from_memory_or_from_a_nameless_file),
        TEST(a_failed_write_names_the_directory),
    };
    return run_tests(tests, COUNT_OF(tests));
}
