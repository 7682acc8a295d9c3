#include "edit/output/diff.h"
#include "support/check.h"
#include "support/patch.h"

#define MARK "\xEF\xBB\xBF"
#define NO_NEWLINE "\n\\ No newline at end of file\n"

// The text comes as from a pipe: no further than it must, and what is not needed is dropped.
typedef struct {
    InputText text;
    Str whole;
    Error error;
} Pipe;

static void give(Pipe *pipe, uint64_t end) {
    uint64_t start = pipe->text.position;
    if (end > start)
        CHECK(input_text_add(&pipe->text, (Str){pipe->whole.data + start, (size_t)(end - start)},
                             &pipe->error));
}

static Buffer diff_of(Str old, const Splice *splices, size_t count, DiffOptions options,
                      Random *random) {
    Pipe pipe = {EMPTY_INPUT_TEXT, old};
    CHECK(ARRAY_PUSH(pipe.text.parts, (TextPart){0}));
    Output out = {0};
    Destination *diff = diff_new(&pipe.text, options, &out, &pipe.error);
    bool fine = diff != NULL;
    for (size_t i = 0; fine && i < count; i++) {
        give(&pipe, splices[i].end);
        fine = diff->splice(diff, splices[i]);
        if (!fine || random == NULL || random_chance(random, 50))
            continue;
        uint64_t next = i + 1 < count ? splices[i + 1].start : old.length, needed = 0;
        uint64_t offset = next - random_below(random, (size_t)(next - splices[i].end) + 1);
        give(&pipe, offset);
        fine = diff->advance(diff, offset, &needed) && CHECK(needed <= offset) &&
               input_text_drop(&pipe.text, needed, &pipe.error);
    }
    give(&pipe, old.length);
    input_text_detach(&pipe.text);
    CHECK_THAT(fine && diff->finish(diff), "%s", pipe.error.message);
    if (diff != NULL)
        diff->free(diff);
    input_text_free(&pipe.text);
    return out.buffer;
}

// `marked` has [old|new] for each splice.
static Buffer diff_of_marked(const char *marked, DiffOptions options) {
    Buffer old = {0};
    Splice splices[8];
    size_t count = 0;
    for (const char *at = marked; *at != '\0'; at++) {
        if (*at == '[') {
            splices[count].start = old.length;
        } else if (*at == '|') {
            splices[count].end = old.length;
            splices[count].text = str_between(at + 1, strchr(at, ']'));
            at += splices[count++].text.length + 1;
        } else {
            buffer_add_char(&old, *at);
        }
    }
    Buffer diff = diff_of(buffer_text(&old), splices, count, options, NULL);
    buffer_free(&old);
    return diff;
}

static void expect(const char *marked, DiffOptions options, const char *wanted) {
    Buffer diff = diff_of_marked(marked, options);
    CHECK_TEXT(buffer_text(&diff), wanted);
    buffer_free(&diff);
}

#define HEAD "--- f\t\n+++ f\t\n"

static void hunks_are_those_of_diff(void) {
    static const char *const cases[][2] = {
        {"a\nb\n", ""},
        {"a\n[b|b]\n[c|][|c]", ""},
        {"[a|b]\n", HEAD "@@ -1 +1 @@\n-a\n+b\n"},
        {"[a\n|]", HEAD "@@ -1 +0,0 @@\n-a\n"},
        {"[|a\n]", HEAD "@@ -0,0 +1 @@\n+a\n"},
        {"a[|\n]", HEAD "@@ -1 +1 @@\n-a" NO_NEWLINE "+a\n"},
        {"[a|b]\nc", HEAD "@@ -1,2 +1,2 @@\n-a\n+b\n c" NO_NEWLINE},
        {"a[\n b|]\nc\n", HEAD "@@ -1,3 +1,2 @@\n a\n- b\n c\n"},
        {"a\n[ b\n|]c\n", HEAD "@@ -1,3 +1,2 @@\n a\n- b\n c\n"},
        {" [|x\n ]a[|\n y]\n", HEAD "@@ -1 +1,3 @@\n+ x\n  a\n+ y\n"},
        {"a[\n |\n  ]b[\n |\n  ]c\n", HEAD "@@ -1,3 +1,3 @@\n a\n- b\n- c\n+  b\n+  c\n"},
        {"[a\nb\nc|x\nb\ny]\n", HEAD "@@ -1,3 +1,3 @@\n-a\n+x\n b\n-c\n+y\n"},
        {"a\r[b|c]\r\n", HEAD "@@ -1 +1 @@\n-a\rb\r\n+a\rc\r\n"},
        {"[a\n|]1\n2\n3\n4\n5\n6\n[b\n|]",
         HEAD "@@ -1,8 +1,6 @@\n-a\n 1\n 2\n 3\n 4\n 5\n 6\n-b\n"},
        {"[a\n|]1\n2\n3\n4\n5\n6\n7\n[b\n|]",
         HEAD "@@ -1,4 +1,3 @@\n-a\n 1\n 2\n 3\n@@ -6,4 +5,3 @@\n 5\n 6\n 7\n-b\n"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        expect(cases[i][0], (DiffOptions){STR("f")}, cases[i][1]);
}

static void the_mark_is_on_the_first_line(void) {
    DiffOptions options = {STR("f"), .has_mark = true};
    expect("a\n[b|c]\n", options, HEAD "@@ -1,2 +1,2 @@\n " MARK "a\n-b\n+c\n");
    expect("[a\n|]b\n", options, HEAD "@@ -1,2 +1 @@\n-" MARK "a\n-b\n+" MARK "b\n");
}

static void names_are_quoted_if_they_must_be(void) {
    static const char *const cases[][2] = {
        {"a b/é", "a b/é"},
        {" a", "\" a\""},
        {"a\t\n\"\\\033", "\"a\\t\\n\\\"\\\\\\033\""},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        Buffer wanted = {0};
        buffer_format(&wanted, "--- %s\t\n+++ %s\t\n@@ -1 +0,0 @@\n-a\n%c", cases[i][1],
                      cases[i][1], '\0');
        expect("[a\n|]", (DiffOptions){str_from(cases[i][0])}, wanted.data);
        buffer_free(&wanted);
    }
}

static void a_terminal_gets_no_control_characters(void) {
    expect("\r[\xC2\x9B|\t\033]\r\n", (DiffOptions){STR("f"), .terminal = true},
           HEAD "@@ -1 +1 @@\n-\\x0d\\u009b\n+\\x0d\t\\x1b\n");
}

static void add_random_text(Random *random, size_t pieces, Buffer *out) {
    static const char *const choices[] = {"a", "b", " ", "\n", "\n", "\n", "\r\n", "\r", "-", "\\"};
    for (size_t i = 0; i < pieces; i++) {
        buffer_add(out, str_from(RANDOM_ITEM(random, choices)));
        if (random_below(random, 500) == 0)
            buffer_format(out, "%*zu", (int)random_below(random, 10000), i);
    }
}

static void random_diffs_apply(void) {
    Random random = random_seeded(1);
    size_t cases = scaled(4000), with_hunks = 0;
    for (size_t i = 0; i < cases; i++) {
        Buffer old = {0}, edited = {0}, patched = {0}, texts[12] = {0};
        Splice splices[COUNT_OF(texts)];
        bool has_mark = random_chance(&random, 20);
        Str mark = has_mark ? STR(MARK) : STR("");
        buffer_add(&old, mark);
        buffer_add(&edited, mark);
        size_t count = random_below(&random, COUNT_OF(splices));
        size_t most = random_chance(&random, 5) ? 600 : 5;
        for (size_t k = 0; k <= count; k++) {
            size_t start = old.length;
            add_random_text(&random, random_below(&random, random_chance(&random, 50) ? 3 : 40),
                            &old);
            buffer_add(&edited, str_after(buffer_text(&old), start));
            if (k == count)
                break;
            start = old.length;
            add_random_text(&random, random_below(&random, most), &old);
            add_random_text(&random, random_below(&random, most), &texts[k]);
            splices[k] =
                (Splice){start - mark.length, old.length - mark.length, buffer_text(&texts[k])};
            buffer_add(&edited, splices[k].text);
        }
        Buffer diff = diff_of(str_after(buffer_text(&old), mark.length), splices, count,
                              (DiffOptions){STR("f"), has_mark}, &random);
        CHECK_THAT(patch_apply(buffer_text(&diff), buffer_text(&old), &patched) &&
                       str_equal(buffer_text(&patched), buffer_text(&edited)),
                   "case %zu", i);
        with_hunks += diff.length > 0;
        for (size_t k = 0; k < count; k++)
            buffer_free(&texts[k]);
        buffer_free(&old);
        buffer_free(&edited);
        buffer_free(&patched);
        buffer_free(&diff);
    }
    CHECK_SHARE(with_hunks, cases, 85);
}

int main(void) {
    static const Test tests[] = {
        TEST(hunks_are_those_of_diff),
        TEST(the_mark_is_on_the_first_line),
        TEST(names_are_quoted_if_they_must_be),
        TEST(a_terminal_gets_no_control_characters),
        TEST(random_diffs_apply),
    };
    return run_tests(tests, COUNT_OF(tests));
}
