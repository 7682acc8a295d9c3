#include "search/assertions.h"

#include "base/invariant.h"
#include "base/number.h"
#include "markup/output.h"
#include "markup/path.h"
#include "markup/shown.h"
#include "query/query.h"

enum { OFFENDERS_SHOWN = 10, VALUES_SHOWN = 5, VALUE_BYTES_SHOWN = 200 };

// What one query of the job has given.
typedef struct Finding {
    bool held;    // for a verdict
    size_t items; // for evidence: how many have come,
    Buffer text;  // and how they are shown
} Finding;

// An operand before the conversions that the normal form adds.
static const Expr *as_typed(const Expr *expr) {
    while (expr->implicit && (expr_is_call(expr, FN_NUMBER) || expr_is_call(expr, FN_STRING) ||
                              expr_is_call(expr, FN_BOOLEAN)))
        expr = expr->operands[0];
    return expr;
}

// The normal form of `x = (1, 2)` is `x = 1 or x = 2`, where each part has the span of the whole.
static bool is_comparison_with_list(const Expr *expr) {
    return expr->kind == EXPR_OR && expr->operands[0]->kind == EXPR_COMPARE &&
           expr->operands[0]->span.start == expr->operands[1]->span.start &&
           expr->operands[0]->span.end == expr->operands[1]->span.end;
}

// Sets both sides if it is a comparison. False when memory runs out.
static bool find_sides(const Expr *expr, Arena *arena, const Expr *sides[2]) {
    if (expr->kind == EXPR_COMPARE || expr_is_value_comparison(expr, &(Operator){0})) {
        sides[0] = as_typed(expr->operands[0]);
        sides[1] = as_typed(expr->operands[1]);
    } else if (is_comparison_with_list(expr)) {
        const Expr **list = ARENA_NEW(arena, const Expr *, expr->operand_count);
        for (size_t i = 0; list != NULL && i < expr->operand_count; i++)
            list[i] = as_typed(expr->operands[i]->operands[1]);
        sides[0] = as_typed(expr->operands[0]->operands[0]);
        sides[1] = list != NULL ? expr_call(arena, FN_SEQUENCE, list, expr->operand_count) : NULL;
        return sides[1] != NULL;
    }
    return true;
}

size_t assertion_queries(const Query *assertion, bool with_evidence, Arena *arena,
                         Query queries[MOST_ASSERTION_PARTS],
                         AssertionPart parts[MOST_ASSERTION_PARTS]) {
    const char *text = assertion->text;
    const Expr *verdict = expr_convert(arena, assertion->expr, TYPE_BOOLEAN), *offenders = NULL;
    if (verdict == NULL || (with_evidence && !expr_counterexamples(arena, verdict, &offenders)))
        return 0;
    queries[0] = (Query){.expr = verdict, .text = text, .limit = NO_LIMIT};
    parts[0] = ASSERTION_VERDICT;
    if (offenders != NULL) {
        queries[1] =
            (Query){.expr = offenders, .text = text, .limit = OFFENDERS_SHOWN, .is_evidence = true};
        parts[1] = ASSERTION_OFFENDERS;
        return 2;
    }
    const Expr *sides[2] = {NULL};
    if (with_evidence && !find_sides(assertion->expr, arena, sides))
        return 0;
    if (sides[0] == NULL)
        return 1;
    for (size_t side = 0; side < 2; side++) {
        queries[1 + side] = (Query){.expr = sides[side],
                                    .text = text,
                                    .content = true,
                                    .limit = VALUES_SHOWN + 1,
                                    .is_evidence = true};
        parts[1 + side] = side == 0 ? ASSERTION_LEFT : ASSERTION_RIGHT;
    }
    return 3;
}

static void put_value(Buffer *out, Str value) {
    put_shown(out, value.length > 0 ? value : STR("(empty)"), VALUE_BYTES_SHOWN);
}

static void put_scalar(Buffer *out, Value value) {
    char digits[NUMBER_TEXT_MAX];
    switch (value.type) {
    case TYPE_BOOLEAN:
        put_value(out, value.boolean ? STR("true") : STR("false"));
        return;
    case TYPE_NUMBER:
        buffer_add(out, number_format(value.number, digits));
        return;
    case TYPE_STRING:
        put_value(out, value.string);
        return;
    case TYPE_NODES:
    case TYPE_SEQUENCE:
        break;
    }
    UNREACHABLE();
}

static bool take_scalar(AssertionSink *assertions, size_t query, Value value) {
    Finding *finding = &assertions->findings[query];
    Buffer *text = &finding->text;
    switch (assertions->parts[query]) {
    case ASSERTION_VERDICT:
        finding->held = value.boolean;
        break;
    case ASSERTION_LEFT:
    case ASSERTION_RIGHT:
        buffer_add(text, finding->items > 0 ? STR(", ") : STR(""));
        put_scalar(text, finding->items++ < VALUES_SHOWN ? value : value_string(STR("...")));
        break;
    case ASSERTION_OFFENDERS:
        escape_for_message(text, assertions->file);
        buffer_add(text, STR(": "));
        put_scalar(text, value);
        buffer_add_char(text, '\n');
        break;
    }
    return !text->failed || error_memory(assertions->error);
}

static bool take_result(Sink *self, const Result *result) {
    AssertionSink *assertions = (AssertionSink *)self;
    const Document *document = result->document;
    size_t query = result->query;
    Node node = result->node;
    if (node == NO_NODE)
        return take_scalar(assertions, query, result->scalar);
    if (assertions->parts[query] != ASSERTION_OFFENDERS)
        return take_scalar(assertions, query, value_string(node_value(document, node)));
    Buffer *text = &assertions->findings[query].text;
    bool is_root = node_kind(document, node) == NODE_ROOT;
    escape_for_message(text, is_root ? assertions->file : node_filename(document, node));
    buffer_add_char(text, ':');
    put_integer(text, node_line_number(document, node));
    buffer_add(text, STR(": "));
    Buffer path = {0};
    put_path(&path, document, node, &assertions->ancestors);
    escape_for_message(text, buffer_text(&path));
    text->failed |= path.failed;
    buffer_free(&path);
    buffer_add_char(text, '\n');
    return !text->failed || error_memory(assertions->error);
}

bool assertions_init(AssertionSink *assertions, const Job *job, const AssertionPart *parts) {
    *assertions = (AssertionSink){
        .sink = {.result = take_result, .notice = sink_ignore_notice}, .job = job, .parts = parts};
    assertions->findings = calloc(job->query_count, sizeof *assertions->findings);
    return assertions->findings != NULL;
}

void assertions_free(AssertionSink *assertions) {
    for (size_t i = 0; assertions->findings != NULL && i < assertions->job->query_count; i++)
        buffer_free(&assertions->findings[i].text);
    free(assertions->findings);
    free(assertions->ancestors.items);
}

Sink *assertions_begin(AssertionSink *assertions, Str file, Error *error) {
    assertions->file = file;
    assertions->error = error;
    for (size_t i = 0; i < assertions->job->query_count; i++) {
        buffer_free(&assertions->findings[i].text);
        assertions->findings[i] = (Finding){0};
    }
    return &assertions->sink;
}

bool assertion_held(const AssertionSink *assertions, size_t verdict) {
    assert(assertions->parts[verdict] == ASSERTION_VERDICT);
    return assertions->findings[verdict].held;
}

static void put_side(Buffer *out, Str title, Str values) {
    buffer_add(out, title);
    buffer_add(out, values.length > 0 ? values : STR("(no nodes)"));
    buffer_add_char(out, '\n');
}

void assertion_report(const AssertionSink *assertions, size_t verdict, Buffer *out) {
    Escaper lines;
    escaper_init(&lines, SYNTAX_VALUE, ESCAPE_TERMINAL);
    escape_for_message(out, assertions->file);
    buffer_add(out, STR(": assertion failed: "));
    escape(out, &lines, str_from(assertions->job->queries[verdict].text));
    buffer_add_char(out, '\n');
    for (size_t query = verdict + 1; query < assertions->job->query_count; query++) {
        Str text = buffer_text(&assertions->findings[query].text);
        switch (assertions->parts[query]) {
        case ASSERTION_VERDICT: // of the next assertion
            return;
        case ASSERTION_LEFT:
            put_side(out, STR("  left: "), text);
            break;
        case ASSERTION_RIGHT:
            put_side(out, STR("  right: "), text);
            break;
        case ASSERTION_OFFENDERS:
            buffer_add(out, text);
            break;
        }
    }
}
