// Set tests: an `or` that compares one expression, its subject, with several literals by =, or an
// `and` that does so by !=. The translation makes one hash look-up of @id = 'a' or @id = 'b' or ...
#include "plan/planner.h"

enum { FEWEST_LITERALS = 3 };
// Each subject that is tried costs a pass over the terms.
enum { MOST_SUBJECTS = 16 };

static bool same_exprs(const Expr *const *a, const Expr *const *b, size_t count);

static bool same_step(const Step *a, const Step *b) {
    return a->axis == b->axis && node_tests_equal(&a->test, &b->test) &&
           a->predicate_count == b->predicate_count &&
           same_exprs(a->predicates, b->predicates, a->predicate_count);
}

// What two expressions of one kind hold besides their operands and steps.
static bool same_details(const Expr *a, const Expr *b) {
    switch (a->kind) {
    case EXPR_NUMBER:
        return a->number == b->number;
    case EXPR_STRING:
        return str_equal(a->string, b->string);
    case EXPR_COMPARE:
    case EXPR_ARITHMETIC:
        return a->op == b->op;
    case EXPR_CALL:
        return a->function == b->function;
    case EXPR_SLOT:
        return a->slot == b->slot;
    case EXPR_VARIABLE:
    case EXPR_LET:
    case EXPR_FOR:
    case EXPR_SOME:
    case EXPR_MAP:
        return a->variable == b->variable;
    case EXPR_IF:
    case EXPR_OR:
    case EXPR_AND:
    case EXPR_NEGATE:
    case EXPR_UNION:
    case EXPR_ROOT:
    case EXPR_CONTEXT:
    case EXPR_PATH:
    case EXPR_FILTER:
    case EXPR_CHAIN:
    case EXPR_CARRY:
        return true;
    }
    UNREACHABLE();
}

static bool same_expr(const Expr *a, const Expr *b) {
    if (a == b)
        return true;
    if (a->kind != b->kind || a->type != b->type || a->operand_count != b->operand_count ||
        a->step_count != b->step_count || !same_details(a, b))
        return false;
    for (size_t i = 0; i < a->step_count; i++)
        if (!same_step(&a->steps[i], &b->steps[i]))
            return false;
    return same_exprs(a->operands, b->operands, a->operand_count);
}

static bool same_exprs(const Expr *const *a, const Expr *const *b, size_t count) {
    for (size_t i = 0; i < count; i++)
        if (!same_expr(a[i], b[i]))
            return false;
    return true;
}

static bool is_literal(const Expr *expr) {
    return expr_is_literal(expr) ||
           (expr->kind == EXPR_NEGATE && expr->operands[0]->kind == EXPR_NUMBER);
}

const Expr *set_test_subject(const Expr *comparison) {
    return comparison->operands[is_literal(comparison->operands[0])];
}

const Expr *set_test_literal(const Expr *comparison) {
    return comparison->operands[!is_literal(comparison->operands[0])];
}

// Whether it can be a term of a set test that uses `op`.
static bool compares_with_literal(const Expr *term, Operator op) {
    if (term->kind != EXPR_COMPARE || term->op != op || !is_literal(set_test_literal(term)))
        return false;
    const Expr *subject = set_test_subject(term);
    return !is_literal(subject) && !expr_is_positional(subject) &&
           (subject->type == TYPE_NODES || subject->type == set_test_literal(term)->type);
}

// `first` compares with a literal.
static bool is_in_same_set(const Expr *first, const Expr *term) {
    return compares_with_literal(term, first->op) &&
           set_test_literal(first)->type == set_test_literal(term)->type &&
           same_expr(set_test_subject(first), set_test_subject(term));
}

bool expr_is_set_test(const Expr *junction) {
    const Expr *first = junction->operands[0];
    if (junction->operand_count < FEWEST_LITERALS ||
        !compares_with_literal(first, junction->kind == EXPR_OR ? OP_EQUAL : OP_NOT_EQUAL))
        return false;
    for (size_t i = 1; i < junction->operand_count; i++)
        if (!is_in_same_set(first, junction->operands[i]))
            return false;
    return true;
}

static const Expr *junction_of(ExprKind kind, const Expr **terms, size_t count, Span span,
                               Arena *arena) {
    Expr parts = {.kind = kind,
                  .type = TYPE_BOOLEAN,
                  .span = span,
                  .operands = terms,
                  .operand_count = count};
    return count == 1 ? terms[0] : expr_make(arena, parts);
}

// Whether it is a path that may select many nodes. @id and ../@id do not.
static bool is_long_path(const Expr *expr) {
    for (size_t i = 0; i < expr->step_count; i++) {
        Axis axis = expr->steps[i].axis;
        if (axis != AXIS_SELF && axis != AXIS_PARENT && axis != AXIS_ATTRIBUTE)
            return true;
    }
    return false;
}

// a/b = 'x' or a/b = 'y' is a/b[. = 'x' or . = 'y'], which the stream engine takes as one test of
// each b. Overwrites the terms.
static const Expr *test_each_node(const Expr **terms, size_t count, Span span, Arena *arena) {
    Expr path = *set_test_subject(terms[0]);
    const Expr *node =
        expr_make(arena, (Expr){.kind = EXPR_CONTEXT, .type = TYPE_NODES, .span = path.span});
    for (size_t i = 0; i < count; i++) {
        Expr comparison = *terms[i];
        comparison.operands = (const Expr *[]){node, set_test_literal(terms[i])};
        terms[i] = expr_make(arena, comparison);
    }
    Step *steps = ARENA_NEW(arena, Step, path.step_count);
    size_t had = path.steps[path.step_count - 1].predicate_count;
    const Expr **predicates = ARENA_NEW(arena, const Expr *, had + 1);
    if (steps == NULL || predicates == NULL)
        return NULL;
    memcpy(steps, path.steps, path.step_count * sizeof *steps);
    Step *last = &steps[path.step_count - 1];
    for (size_t i = 0; i < had; i++)
        predicates[i] = last->predicates[i];
    predicates[had] = junction_of(EXPR_OR, terms, count, span, arena);
    last->predicates = predicates;
    last->predicate_count++;
    path.steps = steps;
    return expr_convert(arena, expr_make(arena, path), TYPE_BOOLEAN);
}

// The comparison in a term of `junction`, or NULL. In an `and` it may be not(x = 'a').
static const Expr *comparison_in(const Expr *junction, const Expr *term) {
    bool negated = junction->kind == EXPR_AND && expr_is_call(term, FN_NOT);
    const Expr *comparison = negated ? term->operands[0] : term;
    Operator op = negated || junction->kind == EXPR_OR ? OP_EQUAL : OP_NOT_EQUAL;
    return compares_with_literal(comparison, op) ? comparison : NULL;
}

// One term of `junction` that stands for those which hold these comparisons.
static const Expr *set_test_of(const Expr *junction, const Expr **comparisons, size_t count,
                               Arena *arena) {
    if (comparisons[0]->op == OP_NOT_EQUAL)
        return junction_of(EXPR_AND, comparisons, count, junction->span, arena);
    const Expr *any = is_long_path(set_test_subject(comparisons[0]))
                          ? test_each_node(comparisons, count, junction->span, arena)
                          : junction_of(EXPR_OR, comparisons, count, junction->span, arena);
    return junction->kind == EXPR_AND ? expr_call(arena, FN_NOT, &any, 1) : any;
}

const Expr *group_set_tests(const Expr *junction, Arena *arena) {
    size_t count = junction->operand_count;
    if (count < FEWEST_LITERALS || junction->can_fail)
        return junction;
    const Expr **terms = ARENA_NEW(arena, const Expr *, count);
    const Expr **set = ARENA_NEW(arena, const Expr *, count);
    if (terms == NULL || set == NULL)
        return NULL;
    memcpy(terms, junction->operands, count * sizeof *terms);
    for (size_t at = 0, tried = 0; at < count && tried < MOST_SUBJECTS; at++) {
        const Expr *first = comparison_in(junction, terms[at]);
        if (first == NULL)
            continue;
        tried++;
        size_t size = 0;
        for (size_t i = at; i < count; i++) {
            const Expr *other = comparison_in(junction, terms[i]);
            if (other != NULL && is_in_same_set(first, other))
                set[size++] = other;
        }
        if (size < FEWEST_LITERALS)
            continue;
        // The set takes the place of its first term, and the terms outside it close up.
        size_t kept = at + 1;
        for (size_t i = at + 1, next = 1; i < count; i++) {
            if (next < size && comparison_in(junction, terms[i]) == set[next])
                next++;
            else
                terms[kept++] = terms[i];
        }
        count = kept;
        terms[at] = set_test_of(junction, set, size, arena);
    }
    return count == junction->operand_count
               ? junction
               : junction_of(junction->kind, terms, count, junction->span, arena);
}
