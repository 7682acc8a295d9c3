#include "query/query.h"
#include "rewrite/rewrite.h"
#include "rewrite/rules.h"
#include "support/evaluate.h"
#include "support/generate.h"

#include <errno.h>
#include <fcntl.h>
#include <spawn.h>
#include <stdio.h>
#include <sys/wait.h>
#include <unistd.h>

// The text, with a NUL after it.
static Str finished(Buffer *buffer) {
    buffer_add_char(buffer, '\0');
    buffer->length--;
    return buffer_text(buffer);
}

// A node is an n or an m if its name, or else its value, has that letter.
#define MARKED(letter)                                                                             \
    "node()[contains(concat(name(self::*), self::node()[not(self::*)][..]), '" letter "')]"

static void add_side(Buffer *out, const char *side, const char *m) {
    for (const char *at = side; *at != '\0'; at++) {
        bool alone = (at == side || strchr(": ", at[-1]) != NULL) && strchr("/[]) ", at[1]) != NULL;
        buffer_add(out, alone && *at == 'p'   ? STR("self::node()")
                        : alone && *at == 'n' ? STR(MARKED("n"))
                        : alone && *at == 'm' ? str_from(m)
                                              : (Str){at, 1});
    }
}

// A query for the context nodes at which the sides of a rule differ.
static Str counterexamples(const Rule *rule, const char *m, Arena *arena) {
    Buffer from = {0}, to = {0}, query = {0};
    add_side(&from, rule->from, m);
    add_side(&to, rule->to, m);
    const char *a = finished(&from).data, *b = finished(&to).data;
    buffer_format(&query, "(/ | //node()%s)[2 * count(%s | %s) != count(%s) + count(%s)]",
                  strncmp(rule->from, "p/following::", 13) == 0 ? "" : " | //@*", a, b, a, b);
    Str text = {arena_copy(arena, buffer_text(&query)), query.length};
    buffer_free(&from);
    buffer_free(&to);
    buffer_free(&query);
    return text;
}

enum { MOST_NODES = 5, MOST_RULES = 64 };

// A forest of `count` nodes, by their depths in document order. The nodes `n` and `m` are marked.
typedef struct {
    size_t depths[MOST_NODES + 1], count, n, m;
    bool text_leaves;
} Forest;

static size_t write_trees(const Forest *forest, size_t node, size_t depth, Buffer *out) {
    for (bool after_text = false; node < forest->count && forest->depths[node] == depth;) {
        const char *mark = node == forest->n   ? (node == forest->m ? "nm" : "n")
                           : node == forest->m ? "m"
                                               : "x";
        bool is_leaf = node + 1 == forest->count || forest->depths[node + 1] <= depth;
        if (is_leaf && forest->text_leaves) {
            after_text = !after_text && depth > 0;
            buffer_format(out, after_text ? "%s" : "<!--%s-->", mark);
            node++;
        } else {
            buffer_format(out, "<%s k='%s'>", mark, mark);
            node = write_trees(forest, node + 1, depth + 1, out);
            buffer_format(out, "</%s>", mark);
            after_text = false;
        }
    }
    return node;
}

// Every rule distributes over the n's, and over the m's or their complement, so one of each is
// enough. The second set of queries takes the root for m.
static void try_forest(Forest *forest, const Str *queries, const Str *root_queries) {
    Buffer document = {0}, found = {0};
    size_t count = forest->count;
    for (size_t choice = 0; choice < 2 * count * (count + 1); choice++) {
        forest->text_leaves = choice % 2;
        forest->n = choice / 2 % count;
        forest->m = choice / 2 / count;
        document.length = 0;
        write_trees(forest, 0, 0, &document);
        if (strstr(finished(&document).data, "k=") == NULL)
            continue;
        evaluate_queries(forest->m < count ? queries : root_queries, rule_count,
                         buffer_text(&document), &(Setup){0}, &found);
        CHECK_THAT(found.length == 0, "on %s, the rule at index %s", document.data,
                   finished(&found).data);
    }
    buffer_free(&document);
    buffer_free(&found);
}

static void try_larger_forests(Forest *forest, const Str *queries, const Str *root_queries) {
    size_t last = forest->count;
    if (last == (scaled(10) < 10 ? 3 : scaled(10) < 20 ? 4 : MOST_NODES))
        return;
    for (size_t depth = 0; depth <= (last > 0 ? forest->depths[last - 1] + 1 : 0); depth++) {
        forest->depths[last] = depth;
        forest->count = last + 1;
        try_forest(forest, queries, root_queries);
        try_larger_forests(forest, queries, root_queries);
    }
}

static void each_rule_holds_on_all_small_trees(void) {
    Arena arena = {0};
    Str queries[MOST_RULES], root_queries[MOST_RULES];
    if (!CHECK(rule_count > 0 && rule_count <= MOST_RULES))
        return;
    for (size_t i = 0; i < rule_count; i++) {
        queries[i] = counterexamples(&rule_table[i], MARKED("m"), &arena);
        root_queries[i] = counterexamples(&rule_table[i], "node()[not(..)]", &arena);
    }
    try_larger_forests(&(Forest){0}, queries, root_queries);
    arena_free(&arena);
}

static void the_search_finds_a_wrong_rule(void) {
    static const Rule as_printed = {
        "41", "p/following-sibling::n[preceding::m]",
        "p[preceding::m]/following-sibling::n | "
        "p/following-sibling::node()[descendant-or-self::m]/following-sibling::n"};
    Arena arena = {0};
    Buffer found = {0};
    Str query = counterexamples(&as_printed, MARKED("m"), &arena);
    CHECK(evaluate_queries(&query, 1, STR("<x><m/><n/></x>"), &(Setup){0}, &found) == EVALUATED &&
          found.length > 0);
    buffer_free(&found);
    arena_free(&arena);
}

// False after a refusal.
static bool rewrite(Str query, RewriteForm form, Buffer *out) {
    Arena arena = {0};
    Error error = {0};
    const Expr *expr = query_parse(query, &(QueryOptions){0}, &arena, &error);
    bool rewritten = expr != NULL && rewrite_query(expr, query.data, false, form, out, &error);
    CHECK_THAT(rewritten || strncmp(error.message, "cannot rewrite: ", 16) == 0, "%s: %s",
               query.data, error.message);
    arena_free(&arena);
    return rewritten;
}

static void check_rare(RewriteForm form, double percent_of_core_rewritten) {
    Random random = random_seeded(form);
    Buffer query = {0}, forward = {0}, document = {0}, wanted = {0}, got = {0};
    size_t rounds = scaled(500) + 200, core_rewritten = 0, answered = 0;
    for (size_t i = 0; i < 3 * rounds; i++) {
        QueryFamily family = (QueryFamily)(i % 3);
        query.length = forward.length = 0;
        generate_query(&random, family, &query);
        Str original = finished(&query);
        if (!rewrite(original, form, &forward))
            continue;
        core_rewritten += family == FAMILY_CORE;
        Str rewritten = finished(&forward);
        CHECK_THAT(!strstr(forward.data, "parent::") && !strstr(forward.data, "ancestor") &&
                       !strstr(forward.data, "preceding"),
                   "%s", query.data);
        bool has_answer = false;
        for (size_t nodes = 6; nodes <= 24; nodes *= 2) {
            document.length = 0;
            generate_document(&random, nodes, family == FAMILY_FULL, &document);
            Verdict verdict =
                evaluate_queries(&original, 1, finished(&document), &(Setup){0}, &wanted);
            evaluate_queries(&rewritten, 1, buffer_text(&document), &(Setup){0}, &got);
            CHECK_THAT(verdict == EVALUATED && str_equal(buffer_text(&got), buffer_text(&wanted)),
                       "%s\nbecame %.2000s\non %s", query.data, forward.data, document.data);
            has_answer |= wanted.length > 0;
        }
        answered += has_answer;
    }
    CHECK_SHARE(core_rewritten, rounds, percent_of_core_rewritten);
    CHECK_SHARE(answered, 3 * rounds, 60);
    Buffer *buffers[] = {&query, &forward, &document, &wanted, &got};
    for (size_t i = 0; i < COUNT_OF(buffers); i++)
        buffer_free(buffers[i]);
}

static void rule_set_1_keeps_results(void) {
    check_rare(REWRITE_RARE1, 99.5);
}

static void rule_set_2_keeps_results(void) {
    check_rare(REWRITE_RARE2, 90);
}

// Runs an XQuery and appends its items, one a line. False if BaseX is not installed.
static bool run_basex(Str program, Buffer *out) {
    FILE *input = tmpfile(), *output = tmpfile();
    if (input == NULL || output == NULL ||
        fwrite(program.data, 1, program.length, input) != program.length ||
        fseek(input, 0, SEEK_SET) != 0)
        abort();
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, fileno(input), STDIN_FILENO);
    posix_spawn_file_actions_adddup2(&actions, fileno(output), STDOUT_FILENO);
    posix_spawn_file_actions_addopen(&actions, STDERR_FILENO, "/dev/null", O_WRONLY, 0);
    pid_t child;
    int status = 0;
    char *arguments[] = {"basex", "-w", "-sencoding=UTF-8", "/dev/stdin", NULL};
    int failure = posix_spawnp(&child, arguments[0], &actions, NULL, arguments, environ);
    CHECK(failure == ENOENT ||
          (failure == 0 && waitpid(child, &status, 0) == child && status == 0));
    CHECK(fseek(output, 0, SEEK_SET) == 0);
    for (int c; (c = fgetc(output)) != EOF;)
        buffer_add_char(out, (char)c);
    buffer_add_char(out, '\n');
    posix_spawn_file_actions_destroy(&actions);
    (void)fclose(input);
    (void)fclose(output);
    return failure != ENOENT;
}

static void add_as_xquery_literal(Buffer *out, Str text) {
    for (size_t i = 0; i < text.length; i++)
        buffer_add(out, text.data[i] == '&'    ? STR("&amp;")
                        : text.data[i] == '\'' ? STR("''")
                                               : (Str){&text.data[i], 1});
}

static void basex_agrees_with_the_xquery_forms(void) {
    Random random = random_seeded(3);
    Buffer path = {0}, query = {0}, document = {0}, result = {0}, program = {0}, wanted = {0},
           got = {0};
    size_t cases = scaled(200), with_text = 0;
    for (size_t i = 0; i < cases; i++) {
        path.length = query.length = document.length = 0;
        generate_query(&random, FAMILY_POSITIONS, &path);
        generate_document(&random, 20, false, &document);
        buffer_format(&query, "translate(concat('%zu:', string-join(%s, '|')), '\n', '~')", i,
                      finished(&path).data);
        Str text = finished(&query);
        CHECK(evaluate_queries(&text, 1, buffer_text(&document), &(Setup){0}, &result) ==
              EVALUATED);
        with_text += !str_ends_with(buffer_text(&result), STR(":\n"));
        buffer_add(&wanted, str_after(buffer_text(&result), strlen("0 string ")));
        buffer_add(&program, i > 0 ? STR(",\nparse-xml('") : STR("parse-xml('"));
        add_as_xquery_literal(&program, buffer_text(&document));
        buffer_add(&program, STR("')/("));
        CHECK(rewrite(text, (RewriteForm)(REWRITE_CORE + i % 3), &program));
        buffer_add_char(&program, ')');
    }
    CHECK_SHARE(with_text, cases, 48);
    if (run_basex(buffer_text(&program), &got)) {
        const char *a = finished(&got).data, *b = finished(&wanted).data;
        for (size_t length; *b != '\0'; a += length, b += length) {
            length = strcspn(b, "\n") + 1;
            if (!CHECK_THAT(strncmp(a, b, length) == 0, "got %.100s\nwanted %.100s", a, b))
                break;
        }
    } else {
        skip_test("BaseX is not installed");
    }
    Buffer *buffers[] = {&path, &query, &document, &result, &program, &wanted, &got};
    for (size_t i = 0; i < COUNT_OF(buffers); i++)
        buffer_free(buffers[i]);
}

int main(void) {
    static const Test tests[] = {
        TEST(each_rule_holds_on_all_small_trees), TEST(the_search_finds_a_wrong_rule),
        TEST(rule_set_1_keeps_results),           TEST(rule_set_2_keeps_results),
        TEST(basex_agrees_with_the_xquery_forms),
    };
    return run_tests(tests, COUNT_OF(tests));
}
