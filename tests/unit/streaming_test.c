// The stream engine with a tiny budget, so that small documents take it through piecemeal forms,
// results in parts, scouts, backlogs and later readings. The reference is the plan as translated.
#include "support/generate.h"
#include "support/shapes.h"

#include "engine/engine.h"
#include "input/open.h"
#include "query/query.h"
#include "value/environment.h"

enum { MOST_QUERIES = 2, MOST_FIELDS = 2, MOST_LEVELS = 16 };

typedef struct {
    Buffer document, queries[MOST_QUERIES], fields[MOST_FIELDS]; // the last two end in a NUL
    size_t query_count, field_count;
    bool content;
    uint64_t limit;
} Case;

typedef struct {
    EngineOptions engine;
    size_t block_size;
    bool is_pipe; // it cannot be read again
} Way;

// Writes each result as a line of its own, whether it comes whole or in parts.
typedef struct {
    Sink sink;
    const Case *asked;
    ARRAY(Buffer) lines[MOST_QUERIES];
    size_t in_parts[MOST_QUERIES][MOST_LEVELS]; // the lines of the results that are
    Buffer later_fields[MOST_QUERIES][MOST_LEVELS];
    size_t part_count;
} Recorder;

typedef struct {
    bool refused, failed;
    Buffer text; // the results, or what --explain shows
    EngineReport report;
    size_t part_count;
} Outcome;

static Buffer *new_line(Recorder *recorder, size_t query) {
    if (!ARRAY_PUSH(recorder->lines[query], (Buffer){0}))
        abort();
    return &ARRAY_LAST(recorder->lines[query]);
}

static void write_value(const Document *document, Value value, Buffer *out) {
    char digits[NUMBER_TEXT_MAX];
    buffer_add_char(out, '|');
    if (value_count(&value) == 0)
        return;
    Item item = value_item(&value, 0);
    buffer_add_char(out, '=');
    buffer_add(out, item_to_string(&(Environment){.document = document}, item, digits));
}

// The nodes from `next` to the end of `node`, or with `text_only` their string-value.
static void write_nodes(const Document *document, Node node, Node next, size_t skipped,
                        bool text_only, Buffer *out) {
    for (; next <= node_dmax(document, node); next++, skipped = 0) {
        NodeKind kind = node_kind(document, next);
        if (kind != NODE_TEXT && !text_only)
            buffer_format(out, "<%d%.*s>", kind, STR_SHOWN(node_label(document, next)->name));
        if (kind == NODE_TEXT || (!text_only && kind != NODE_ELEMENT && kind != NODE_ROOT))
            buffer_add(out, str_after(node_value(document, next), skipped));
    }
}

static bool record_result(Sink *self, const Result *result) {
    Recorder *recorder = (Recorder *)self;
    const Document *document = result->document;
    const Value *fields = result->fields;
    Node node = result->node;
    Buffer *line = new_line(recorder, result->query);
    if (node == NO_NODE) {
        write_value(NULL, result->scalar, line);
        return true;
    }
    buffer_add(line, node_label(document, node)->name);
    for (size_t i = 0; i < recorder->asked->field_count; i++)
        write_value(document, fields[i], line);
    if (recorder->asked->content)
        write_nodes(document, node, node, 0, false, line);
    return true;
}

static bool record_part(Sink *self, size_t query, const Document *document, const ResultPart *part,
                        const Value *fields) {
    Recorder *recorder = (Recorder *)self;
    Buffer *later_fields = &recorder->later_fields[query][part->level];
    recorder->part_count++;
    if (part->first) {
        Buffer *line = new_line(recorder, query);
        recorder->in_parts[query][part->level] = recorder->lines[query].count - 1;
        buffer_add(line, node_label(document, part->row)->name);
        later_fields->length = 0;
        for (size_t i = 0; i < recorder->asked->field_count; i++) {
            if (i == part->field)
                buffer_add(line, STR("|="));
            else
                write_value(document, fields[i], i < part->field ? line : later_fields);
        }
    }
    Buffer *line = &recorder->lines[query].items[recorder->in_parts[query][part->level]];
    write_nodes(document, part->node, part->next, part->skipped, part->field != NO_FIELD, line);
    if (part->last)
        buffer_add(line, buffer_text(later_fields));
    return true;
}

static bool record_notice(Sink *self, Notice notice, uint64_t query) {
    if (notice == NOTICE_FINISHED)
        buffer_add(new_line((Recorder *)self, query), STR("end"));
    return true;
}

static bool no_next_input(Inputs *self, const ReadReport *report, Error *error) {
    (void)report, (void)error;
    self->input = NULL;
    return true;
}

static const CompiledJob *compile(const Case *asked, const Way *way, Arena *arena, Error *error) {
    Query *parts = ARENA_NEW(arena, Query, MOST_QUERIES + MOST_FIELDS);
    QueryOptions options = {0};
    for (size_t i = 0; i < asked->query_count + asked->field_count; i++) {
        bool is_field = i >= asked->query_count;
        const char *text =
            (is_field ? asked->fields[i - asked->query_count] : asked->queries[i]).data;
        parts[i] = (Query){query_parse(str_from(text), &options, arena, error), text,
                           is_field || asked->content, asked->limit};
        if (parts[i].expr == NULL ||
            (!is_field && asked->field_count > 0 && parts[i].expr->type != TYPE_NODES))
            return NULL;
    }
    Job job = {.queries = parts,
               .query_count = asked->query_count,
               .fields = parts + asked->query_count,
               .field_count = asked->field_count,
               .markup = true,
               .stop_early = asked->limit != NO_LIMIT,
               .sink = {.interleaves = true, .takes_parts = true}};
    return job_compile(&job, &way->engine, arena, error);
}

static void search(const CompiledJob *job, const Case *asked, const Way *way, Outcome *outcome) {
    ReadOptions options = {.block_size = way->block_size, .libraries = libraries_new()};
    Recorder recorder = {
        .sink = {.result = record_result, .notice = record_notice, .part = record_part},
        .asked = asked};
    Error error = {0};
    Input *input = input_from_memory(buffer_text(&asked->document), 0, &options, &error);
    Engine *engine = engine_new(job, &options, &error);
    Inputs inputs = {input, STR("input"), way->is_pipe ? no_next_input : NULL};
    outcome->failed = !engine_search(engine, &inputs, 1, &recorder.sink, &outcome->report, &error);
    outcome->part_count = recorder.part_count;
    engine_free(engine);
    input_close(input);
    libraries_free(options.libraries);
    for (size_t query = 0; query < MOST_QUERIES; query++) {
        for (size_t i = 0; i < recorder.lines[query].count; i++) {
            buffer_add(&outcome->text, buffer_text(&recorder.lines[query].items[i]));
            buffer_add_char(&outcome->text, '\n');
            buffer_free(&recorder.lines[query].items[i]);
        }
        free(recorder.lines[query].items);
        for (size_t level = 0; level < MOST_LEVELS; level++)
            buffer_free(&recorder.later_fields[query][level]);
    }
}

static void attempt(const Case *asked, const Way *way, bool explain, Outcome *outcome) {
    Arena arena = {0};
    Error error = {0};
    const CompiledJob *job = compile(asked, way, &arena, &error);
    *outcome = (Outcome){.refused = job == NULL, .text = outcome->text};
    outcome->text.length = 0;
    if (job != NULL && explain)
        job_explain(job, PARSER_SCANNER, &outcome->text);
    else if (job != NULL)
        search(job, asked, way, outcome);
    arena_free(&arena);
}

// ---- Random cases

static const char *const node_tests[] = {"a", "b", "c", "*", "*", "node()", "text()"};

static void generate_path(Random *random, bool inward, Buffer *out) {
    static const char *const axes[] = {"",
                                       "",
                                       "descendant::",
                                       "descendant-or-self::",
                                       ".//",
                                       "self::",
                                       "../",
                                       "parent::",
                                       "ancestor::",
                                       "ancestor-or-self::",
                                       "../",
                                       "preceding::",
                                       "preceding-sibling::",
                                       "following::",
                                       "following-sibling::"};
    static const char *const predicates[] = {"[1]",     "[1]",     "[2]",     "[last()]",
                                             "[@k]",    "[b]",     "[. = 1]", "[position() < 3]",
                                             "[1][@k]", "[not(*)]"};
    if (!inward && random_chance(random, 8))
        buffer_add_char(out, '/');
    for (size_t steps = 1 + random_below(random, 2) + random_chance(random, 15); steps > 0;
         steps--) {
        buffer_format(out, "%s%s%s%s", axes[random_below(random, inward ? 6 : COUNT_OF(axes))],
                      RANDOM_ITEM(random, node_tests),
                      random_chance(random, 35) ? RANDOM_ITEM(random, predicates) : "",
                      steps > 1 ? "/" : "");
    }
    if (random_chance(random, 15))
        buffer_add(out, STR("/@k"));
}

// Writes the template with a random path for each P.
static void fill(Random *random, const char *template, Buffer *out) {
    for (const char *c = template; *c != '\0'; c++) {
        if (*c != 'P')
            buffer_add_char(out, *c);
        else if (random_chance(random, 25))
            buffer_add_char(out, '.');
        else
            generate_path(random, random_chance(random, 50), out);
    }
}

static void generate_field(Random *random, Buffer *out) {
    static const char *const fields[] = {"P",
                                         "P",
                                         "P",
                                         "count(P)",
                                         "name(P)",
                                         "concat(P, position(), count(P))",
                                         "P = 1",
                                         "boolean(P)",
                                         "number(P)",
                                         "string-length(P)",
                                         "sum(P)",
                                         "concat(max(P), avg(P))",
                                         "if (P) then count(P) else string(P)"};
    fill(random, RANDOM_ITEM(random, fields), out);
}

static void generate_test(Random *random, Buffer *out) {
    static const char *const tests[] = {"P",
                                        "not(P)",
                                        "P = 'x'",
                                        "P != '12'",
                                        "P > 1",
                                        "number(P) < 12",
                                        "count(P) > 1",
                                        "count(P) = count(P)",
                                        "sum(P) > 1",
                                        "min(P) < avg(P)",
                                        "contains(P, '1')",
                                        "contains(P, 'x1')",
                                        "starts-with(P, '1')",
                                        "ends-with(P, '1')",
                                        "string-length(P) mod 3 = 1",
                                        "string(P)",
                                        "name(P) = 'a'",
                                        "string-length(normalize-space(P)) mod 2 = 0",
                                        "contains(upper-case(translate(P, '12', 'x')), 'XX')",
                                        "@k and contains(P, '2') or position() = count(P)"};
    fill(random, RANDOM_ITEM(random, tests), out);
}

// In a template, N is a node test, T a predicate and F a field.
static void generate_own_query(Random *random, Buffer *out) {
    static const char *const queries[] = {"//N",
                                          "//N[T]",
                                          "//N[T]",
                                          "//N[T]/..",
                                          "/*[T]//N",
                                          "//N[T]/N[T]",
                                          "count(//N[T])",
                                          "T",
                                          "(T) or not(T)",
                                          "//N/..",
                                          "/",
                                          "//N[T][last()]",
                                          "//N[N[T]]",
                                          "//N ! (F)",
                                          "sum(//N ! count(P))",
                                          "distinct-values(//N ! (F))",
                                          "for $x in //N[T] return ($x/@k, name($x))",
                                          "count(//N/string(P) ! tokenize(., '1'))",
                                          "count(//N), max(//N/name(P))",
                                          "some $s in //N/string(P) satisfies $s = '1'"};
    for (const char *c = RANDOM_ITEM(random, queries); *c != '\0'; c++) {
        if (*c == 'N')
            buffer_add(out, str_from(RANDOM_ITEM(random, node_tests)));
        else if (*c == 'T')
            generate_test(random, out);
        else if (*c == 'F')
            generate_field(random, out);
        else
            fill(random, (char[]){*c, '\0'}, out);
    }
}

static void draw_queries(Random *random, Case *asked) {
    asked->query_count = 1 + random_chance(random, 10);
    asked->field_count = random_chance(random, 30) ? 1 + random_chance(random, 30) : 0;
    asked->content = asked->field_count == 0 && random_chance(random, 70);
    asked->limit = random_chance(random, 10) ? 1 + random_below(random, 5) : NO_LIMIT;
    for (size_t i = 0; i < asked->query_count; i++) {
        Buffer *query = &asked->queries[i];
        query->length = 0;
        if (random_chance(random, 60))
            generate_own_query(random, query);
        else if (random_chance(random, 30))
            generate_shape(random, query);
        else
            generate_query(random, (QueryFamily)random_below(random, FAMILY_FULL + 1), query);
        buffer_add_char(query, '\0');
    }
    for (size_t i = 0; i < asked->field_count; i++) {
        asked->fields[i].length = 0;
        generate_field(random, &asked->fields[i]);
        buffer_add_char(&asked->fields[i], '\0');
    }
}

static void case_free(Case *asked) {
    buffer_free(&asked->document);
    for (size_t i = 0; i < MOST_QUERIES; i++)
        buffer_free(&asked->queries[i]);
    for (size_t i = 0; i < MOST_FIELDS; i++)
        buffer_free(&asked->fields[i]);
}

static Way draw_way(Random *random) {
    static const size_t budgets[] = {1, 20, 60, 200, 500, 1000, 2000, 1 << 20};
    return (Way){{.engine = ENGINE_STREAM, .memory_budget = RANDOM_ITEM(random, budgets)},
                 1 + random_below(random, random_chance(random, 50) ? 12 : 120),
                 random_chance(random, 50)};
}

static void describe(const Case *asked, const Way *way, Buffer *out) {
    out->length = 0;
    buffer_format(out, "budget %zu, blocks of %zu, %s, content %d, limit %d",
                  way->engine.memory_budget, way->block_size, way->is_pipe ? "a pipe" : "a file",
                  asked->content, (int)asked->limit);
    for (size_t i = 0; i < asked->query_count; i++)
        buffer_format(out, " -e \"%s\"", asked->queries[i].data);
    for (size_t i = 0; i < asked->field_count; i++)
        buffer_format(out, " -F \"%s\"", asked->fields[i].data);
    buffer_add_char(out, '\0');
}

static bool agree(const Case *asked, const Way *way, const Outcome *got, const Outcome *wanted) {
    Str a = buffer_text(&got->text), b = buffer_text(&wanted->text);
    Str document = buffer_text(&asked->document);
    Buffer description = {0};
    describe(asked, way, &description);
    bool same = CHECK_THAT(got->failed == wanted->failed && str_equal(a, b),
                           "%s\n%.*s\ngot (failed %d):\n%.*swanted (failed %d):\n%.*s",
                           description.data, (int)document.length, document.data, got->failed,
                           (int)a.length, a.data, wanted->failed, (int)b.length, b.data);
    buffer_free(&description);
    return same;
}

// Each query's results are followed by a line `end`.
static bool has_answer(const Case *asked, const Outcome *outcome) {
    return outcome->text.length > asked->query_count * strlen("end\n");
}

// ---- Tests

static void a_tiny_budget_changes_no_result(void) {
    static const size_t sizes[] = {8, 20, 60, 60, 150};
    const Way plain = {.engine = {ENGINE_TOP_DOWN, ALL_PASSES, true}};
    Random random = random_seeded(1);
    Case asked = {0};
    Outcome got = {0}, wanted = {0};
    size_t cases = scaled(6000), answered = 0, in_parts = 0, read_again = 0;
    bool agreed = true;
    for (size_t i = 0; agreed && i < cases; i++) {
        asked.document.length = 0;
        generate_document(&random, RANDOM_ITEM(&random, sizes), false, &asked.document);
        draw_queries(&random, &asked);
        Way way = draw_way(&random);
        attempt(&asked, &way, false, &got);
        if (got.refused)
            continue;
        attempt(&asked, &plain, false, &wanted);
        // Under a limit, either may stop before an error that the other meets; see plan/plan.h.
        if (asked.limit != NO_LIMIT ? wanted.failed || got.failed : wanted.failed && got.failed)
            continue;
        agreed = agree(&asked, &way, &got, &wanted);
        answered += has_answer(&asked, &got);
        in_parts += got.part_count > 0;
        read_again += got.report.readings > 1;
    }
    CHECK_SHARE(answered, cases, 45);
    CHECK_SHARE(in_parts, cases, 8);
    CHECK_SHARE(read_again, cases, 3);
    case_free(&asked);
    buffer_free(&got.text);
    buffer_free(&wanted.text);
}

// What is sent before the fault is a beginning of what the whole document gives.
static void a_fault_is_reported_after_right_results(void) {
    const Way plain = {.engine = {ENGINE_TOP_DOWN, ALL_PASSES, true}};
    Random random = random_seeded(2);
    Case asked = {0};
    Outcome got = {0}, wanted = {0};
    bool agreed = true;
    size_t cases = scaled(1500), answered = 0;
    for (size_t i = 0; agreed && i < cases; i++) {
        asked.document.length = 0;
        generate_document(&random, 60, false, &asked.document);
        draw_queries(&random, &asked);
        asked.query_count = 1;
        asked.limit = NO_LIMIT;
        attempt(&asked, &plain, false, &wanted);
        if (wanted.refused || wanted.failed)
            continue;
        // Cut within the outermost element.
        const char *cut = asked.document.data + asked.document.length * (1 + i % 3) / 4;
        const char *end = asked.document.data + asked.document.length;
        const char *tag = str_find(str_between(cut, end), STR("</"));
        asked.document.length = tag != NULL ? (size_t)(tag - asked.document.data) + 1 : 1;
        Way way = draw_way(&random);
        attempt(&asked, &way, false, &got);
        if (got.refused || got.part_count > 0)
            continue;
        wanted.failed = true;
        if (wanted.text.length > got.text.length)
            wanted.text.length = got.text.length;
        agreed = agree(&asked, &way, &got, &wanted);
        answered += got.text.length > 0;
    }
    CHECK_SHARE(answered, cases, 11);
    case_free(&asked);
    buffer_free(&got.text);
    buffer_free(&wanted.text);
}

static void make_records(Buffer *document, Str records, size_t copies) {
    document->length = 0;
    buffer_add(document, STR("<a k='1'><b>"));
    for (size_t i = 0; i < copies; i++)
        buffer_add(document, records);
    buffer_add(document, STR("</b><c k='2'>1</c></a>"));
}

static void the_peak_does_not_grow_where_explain_says_so(void) {
    Random random = random_seeded(3);
    Case asked = {0};
    Buffer records = {0}, description = {0};
    Outcome small = {0}, large = {0};
    size_t cases = scaled(300), promised = 0;
    bool kept = true;
    for (size_t i = 0; kept && i < cases; i++) {
        draw_queries(&random, &asked);
        Way way = {
            {.engine = ENGINE_STREAM, .memory_budget = 16 << 10}, 256, random_chance(&random, 50)};
        attempt(&asked, &way, true, &small);
        if (small.refused ||
            str_find(buffer_text(&small.text), STR("depends on: the depth of nesting\n")) == NULL)
            continue;
        records.length = 0;
        while (records.length < 1000) {
            Buffer document = {0};
            generate_document(&random, 12, false, &document);
            buffer_add(&records, buffer_text(&document));
            buffer_free(&document);
        }
        make_records(&asked.document, buffer_text(&records), 8);
        attempt(&asked, &way, false, &small);
        make_records(&asked.document, buffer_text(&records), 80);
        attempt(&asked, &way, false, &large);
        if (small.failed)
            continue;
        promised++;
        describe(&asked, &way, &description);
        // Neither can have been far below the budget's 400 nodes or so, if it held all.
        kept = CHECK_THAT(!large.failed && large.report.nodes < 2 * small.report.nodes + 400,
                          "%s: %d nodes, then %d\n%.*s", description.data, (int)small.report.nodes,
                          (int)large.report.nodes, (int)records.length, records.data);
    }
    CHECK_SHARE(promised, cases, 35);
    case_free(&asked);
    buffer_free(&records);
    buffer_free(&description);
    buffer_free(&small.text);
    buffer_free(&large.text);
}

// Every @k and every text is a fraction, so that a sum in the wrong order has other digits. An
// element's string-value is a number only if it has one text.
static void generate_fractions(Random *random, size_t size, unsigned descent, Buffer *out) {
    char open[256];
    size_t depth = 0;
    out->length = 0;
    do {
        if (depth == 0 || (size > 0 && depth < sizeof open && random_chance(random, descent))) {
            open[depth] = "abc"[random_below(random, 3)];
            buffer_format(out, "<%c k='%zu.%zu'>", open[depth++], random_below(random, 999),
                          random_below(random, 999));
            size -= size > 0;
        } else if (random_chance(random, 30)) {
            buffer_format(out, "<b>0.%zu</b>", random_below(random, 999));
        } else if (depth > 1 || size == 0) {
            buffer_format(out, "</%c>", open[--depth]);
        }
    } while (depth > 0);
}

static void subtotals_keep_their_digits(void) {
    static const char *const functions[] = {"sum", "sum", "avg", "min", "max"};
    static const char *const endings[] = {"/@k", "/@k", "/text()", "/self::b[not(@k)]"};
    const Way plain = {.engine = {ENGINE_TOP_DOWN, ALL_PASSES, true}};
    Random random = random_seeded(4);
    Case asked = {.query_count = 1, .limit = NO_LIMIT};
    Outcome got = {0}, wanted = {0};
    bool agreed = true;
    size_t cases = scaled(2000), with_fractions = 0;
    for (size_t i = 0; agreed && i < cases; i++) {
        // One in ten nests deeper than the totals may.
        generate_fractions(&random, 120, i % 10 == 0 ? 85 : 40, &asked.document);
        asked.field_count = random_chance(&random, 70);
        Buffer *query = asked.queries, *call = asked.field_count > 0 ? asked.fields : query;
        query->length = asked.fields->length = 0;
        buffer_format(query, "//%s%s", RANDOM_ITEM(&random, node_tests), call == query ? "[" : "");
        buffer_format(call, "%s(", RANDOM_ITEM(&random, functions));
        generate_path(&random, true, call);
        buffer_format(call, "%s)%s", RANDOM_ITEM(&random, endings),
                      call == query ? " * 1000 mod 2 < 1]" : "");
        buffer_add_char(query, '\0');
        buffer_add_char(asked.fields, '\0');
        Way way = draw_way(&random);
        attempt(&asked, &way, false, &got);
        attempt(&asked, &plain, false, &wanted);
        agreed = CHECK(!got.refused && !got.failed) && agree(&asked, &way, &got, &wanted);
        with_fractions += str_find(buffer_text(&got.text), STR(".")) != NULL;
    }
    CHECK_SHARE(with_fractions, cases, 23);
    case_free(&asked);
    buffer_free(&got.text);
    buffer_free(&wanted.text);
}

static void a_subtotal_holds_few_nodes(void) {
    static const char *const queries[] = {"/a[sum(.//c) = 20001]/@k", "//b[avg(c/@k) = 3]/../@k",
                                          "//*[max(c[@k]) = 2]/../@k"};
    const Way way = {{.engine = ENGINE_STREAM, .memory_budget = 16 << 10}, 256, true};
    Case asked = {.query_count = 1, .content = true, .limit = NO_LIMIT};
    Outcome got = {0};
    make_records(&asked.document, STR("<c k='3'>2</c>"), 10000);
    for (size_t i = 0; i < COUNT_OF(queries); i++) {
        asked.queries->length = 0;
        buffer_format(asked.queries, "%s%c", queries[i], '\0');
        attempt(&asked, &way, false, &got);
        CHECK_THAT(str_find(buffer_text(&got.text), STR("k>1\n")) != NULL && got.report.nodes < 800,
                   "%s held %d nodes and gave %.*s", queries[i], (int)got.report.nodes,
                   STR_SHOWN(buffer_text(&got.text)));
    }
    case_free(&asked);
    buffer_free(&got.text);
}

int main(void) {
    const Test tests[] = {
        TEST(a_tiny_budget_changes_no_result),
        TEST(a_fault_is_reported_after_right_results),
        TEST(the_peak_does_not_grow_where_explain_says_so),
        TEST(subtotals_keep_their_digits),
        TEST(a_subtotal_holds_few_nodes),
    };
    return run_tests(tests, COUNT_OF(tests));
}
