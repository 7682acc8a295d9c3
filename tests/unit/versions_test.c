#include "base/number.h"
#include "support/check.h"
#include "value/text/versions.h"

#include <inttypes.h>
#include <math.h>

enum { MOST_NUMBERS = 4 };
// In order, with the release itself last.
static const char *const stages[] = {"alpha", "b", "Beta", "rc", "SNAPSHOT", ""};

// Numbers, the missing ones being 0, and then a stage with its number, as in 1.2-rc3.
typedef struct {
    uint64_t numbers[MOST_NUMBERS], stage_number;
    size_t stage;
} Version;

static uint64_t random_number(Random *random) {
    static const uint64_t numbers[] = {1, 2, 9, 10, 99999999, 100000000, 1000000000, UINT64_MAX};
    return random_chance(random, 50) ? 0 : RANDOM_ITEM(random, numbers);
}

static void change_a_part(Random *random, Version *version) {
    size_t part = random_below(random, MOST_NUMBERS + 2);
    if (part < MOST_NUMBERS)
        version->numbers[part] = random_number(random);
    else if (part == MOST_NUMBERS)
        version->stage = random_below(random, COUNT_OF(stages));
    else
        version->stage_number = random_number(random);
    if (stages[version->stage][0] == '\0')
        version->stage_number = 0;
}

static int order_of(uint64_t a, uint64_t b) {
    return (a > b) - (a < b);
}

static int plain_order(const Version *a, const Version *b) {
    for (size_t i = 0; i < MOST_NUMBERS; i++)
        if (a->numbers[i] != b->numbers[i])
            return order_of(a->numbers[i], b->numbers[i]);
    return a->stage != b->stage ? order_of(a->stage, b->stage)
                                : order_of(a->stage_number, b->stage_number);
}

// In any of the ways that mean the same.
static void spell(Random *random, const Version *version, Buffer *out) {
    static const char *const starts[] = {"", "", "v", " V"}, *const joins[] = {"", "-", ".", "_"};
    size_t count = MOST_NUMBERS;
    while (count > 1 && version->numbers[count - 1] == 0 && random_chance(random, 70))
        count--;
    for (size_t i = 0; i < count; i++) {
        buffer_add(out, str_from(i == 0 ? RANDOM_ITEM(random, starts) : "."));
        buffer_format(out, "%0*" PRIu64, (int)random_below(random, 4), version->numbers[i]);
    }
    if (stages[version->stage][0] != '\0')
        buffer_format(out, "%s%s", RANDOM_ITEM(random, joins), stages[version->stage]);
    if (version->stage_number > 0)
        buffer_format(out, "%s%" PRIu64, RANDOM_ITEM(random, joins), version->stage_number);
    buffer_add(out, random_chance(random, 20) ? STR("+build.5\n") : STR(""));
}

static void keys_order_as_versions_do(void) {
    Random random = random_seeded(1);
    Buffer texts[2] = {{0}}, keys[2] = {{0}};
    Version versions[2] = {{.stage = 0}};
    size_t cases = scaled(50000), unequal = 0;
    for (size_t i = 0; i < cases; i++) {
        versions[0] = versions[1];
        for (size_t changes = random_below(&random, 5); changes > 0; changes--)
            change_a_part(&random, &versions[1]);
        for (size_t side = 0; side < 2; side++) {
            texts[side].length = keys[side].length = 0;
            spell(&random, &versions[side], &texts[side]);
            version_key(buffer_text(&texts[side]), &keys[side]);
        }
        int got = str_order(buffer_text(&keys[0]), buffer_text(&keys[1]));
        int wanted = plain_order(&versions[0], &versions[1]);
        unequal += wanted != 0;
        if (!CHECK_THAT((got > 0) - (got < 0) == wanted, "%.*s and %.*s",
                        STR_SHOWN(buffer_text(&texts[0])), STR_SHOWN(buffer_text(&texts[1]))) ||
            !CHECK(keys[0].length > 0 && isnan(number_parse(buffer_text(&keys[0]), false))))
            break;
    }
    CHECK_SHARE(unequal, cases, 55);
    for (size_t side = 0; side < 2; side++) {
        buffer_free(&texts[side]);
        buffer_free(&keys[side]);
    }
}

int main(void) {
    static const Test tests[] = {TEST(keys_order_as_versions_do)};
    return run_tests(tests, COUNT_OF(tests));
}
