#include "search/check/assertions.h"

#include "query/query.h"
#include "search/check/report.h"

typedef struct {
    Arena *arena;
    Job *job;
    FormatInfo findings;
    Assertion *assertion; // the one at hand
    ARRAY(Query) queries, fields;
    ARRAY(AssertionPart) parts;
    ARRAY(FieldRange) own_fields;
} JobMaker;

// The part gets no fields, unless the caller then adds some.
static bool add_part(JobMaker *maker, PartKind kind, Query query) {
    query.text = maker->assertion->test->text;
    query.limit = kind == PART_LEFT || kind == PART_RIGHT ? REPORTED_VALUES + 1 : NO_LIMIT;
    return query.expr != NULL && ARRAY_PUSH(maker->queries, query) &&
           ARRAY_PUSH(maker->parts, (AssertionPart){kind, maker->assertion}) &&
           ARRAY_PUSH(maker->own_fields, (FieldRange){maker->fields.count, 0});
}

static bool add_verdict(JobMaker *maker) {
    return add_part(
        maker, PART_VERDICT,
        (Query){.expr = expr_convert(maker->arena, maker->assertion->test->expr, TYPE_BOOLEAN)});
}

// ---- For a report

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

// The verdict must be the last part so far.
static bool add_report(JobMaker *maker) {
    const Expr *listed = NULL, *sides[2] = {NULL};
    if (!expr_counterexamples(maker->arena, ARRAY_LAST(maker->queries).expr, &listed) ||
        (listed == NULL && !find_sides(maker->assertion->test->expr, maker->arena, sides)))
        return false;
    if (listed == NULL && sides[0] == NULL)
        return true;
    maker->job->sink.takes_records = false;
    if (listed != NULL) {
        maker->job->lines = maker->job->paths = true;
        return add_part(maker, PART_LISTED, (Query){.expr = listed, .is_evidence = true});
    }
    return add_part(maker, PART_LEFT,
                    (Query){.expr = sides[0], .content = true, .is_evidence = true}) &&
           add_part(maker, PART_RIGHT,
                    (Query){.expr = sides[1], .content = true, .is_evidence = true});
}

// ---- For findings

bool offender_types(const Expr *test, Arena *arena, unsigned *items) {
    OffendersList list = {0};
    bool fine = expr_offenders(arena, test, &list);
    *items = 0;
    for (size_t i = 0; fine && i < list.count; i++)
        *items |= list.items[i].items->items;
    free(list.items);
    return fine;
}

// Besides what Expr.can_fail counts, any regular expression may run out of the work that it is
// allowed.
static bool may_meet_error(const Expr *expr) {
    return expr->can_fail || expr_function_flags(expr) & FUNCTION_TAKES_PATTERN;
}

static bool add_offenders(JobMaker *maker, Offenders offenders, bool is_evidence) {
    const Assertion *assertion = maker->assertion;
    if ((offenders.condition != NULL &&
         !add_part(maker, PART_CONDITION,
                   (Query){.expr = offenders.condition, .is_evidence = is_evidence})) ||
        !add_part(maker, PART_OFFENDERS,
                  (Query){.expr = offenders.items,
                          .is_evidence = is_evidence,
                          .is_conditional = offenders.condition != NULL}))
        return false;
    if (offenders.items->kind != EXPR_ROOT && offenders.items->items & ITEMS_NODE) {
        maker->job->columns = true;
        maker->job->paths |= maker->findings.has_paths;
    }
    ARRAY_LAST(maker->own_fields).count = assertion->form.field_count;
    for (size_t i = 0; i < assertion->form.field_count; i++) {
        Query field = assertion->fields[i];
        field.is_evidence = may_meet_error(field.expr);
        if (!ARRAY_PUSH(maker->fields, field))
            return false;
    }
    return true;
}

// position() and last() count all the offenders, not those of one part.
static bool needs_one_sequence(const Assertion *assertion) {
    for (size_t i = 0; i < assertion->form.field_count; i++)
        if (expr_is_positional(assertion->fields[i].expr))
            return true;
    return false;
}

static bool add_findings(JobMaker *maker) {
    const Expr *test = maker->assertion->test->expr;
    OffendersList list = {0};
    bool fine = expr_offenders(maker->arena, test, &list);
    // The search for offenders may meet an error that the test itself never reaches. Then the test
    // gives the verdict, and they are only evidence. not(nodes) alone is the search for its nodes.
    bool is_plain_search = list.count == 1 && list.items[0].condition == NULL &&
                           list.items[0].items->type == TYPE_NODES && !test->can_fail;
    bool needs_verdict = list.count == 0 || (!is_plain_search && may_meet_error(test));
    fine = fine && (!needs_verdict || add_verdict(maker));
    if (fine && list.count > 1 && needs_one_sequence(maker->assertion)) {
        list.items[0] = (Offenders){offenders_joined(maker->arena, list)};
        list.count = 1;
    }
    for (size_t i = 0; fine && i < list.count; i++)
        fine = add_offenders(maker, list.items[i], needs_verdict);
    free(list.items);
    return fine;
}

// ---- The job

// Frees `items`. NULL when memory runs out.
static void *move_to_arena(Arena *arena, void *items, size_t size) {
    void *copy = arena_bytes(arena, size + 1);
    if (copy != NULL && size > 0)
        memcpy(copy, items, size);
    free(items);
    return copy;
}
#define MOVE_TO_ARENA(arena, array)                                                                \
    move_to_arena(arena, (array).items, (array).count * sizeof *(array).items)

const AssertionPart *assertions_make_job(Assertion *assertions, size_t count, bool with_reports,
                                         FormatInfo findings, Arena *arena, Job *job) {
    JobMaker maker = {arena, job, findings};
    bool fine = true;
    job->sink.takes_records = true;
    for (size_t i = 0; fine && i < count; i++) {
        maker.assertion = &assertions[i];
        assertions[i].first_part = maker.queries.count;
        fine = assertions[i].has_findings
                   ? add_findings(&maker)
                   : add_verdict(&maker) && (!with_reports || add_report(&maker));
        assertions[i].end_part = maker.queries.count;
    }
    job->query_count = maker.queries.count;
    job->field_count = maker.fields.count;
    job->queries = MOVE_TO_ARENA(arena, maker.queries);
    job->fields = MOVE_TO_ARENA(arena, maker.fields);
    job->own_fields = MOVE_TO_ARENA(arena, maker.own_fields);
    const AssertionPart *parts = MOVE_TO_ARENA(arena, maker.parts);
    return fine && job->queries != NULL && job->fields != NULL && job->own_fields != NULL ? parts
                                                                                          : NULL;
}
