// The normal form of `if`, `let`, `for`, `some`, `!`, and of expressions as steps. Wherever it can,
// it makes a loop's variable the context node, which turns the loop into a path or a map:
//
//     for $p in //page where $p/id > 5 return $p/title    becomes    //page[id > 5] ! title
#include "query/parse/normal.h"

const Expr *normal_items(const Normalizer *normal, const Expr *operand) {
    bool is_scalar = operand != NULL && type_is_scalar(operand->type);
    return is_scalar ? normal_convert(normal, operand, TYPE_SEQUENCE) : operand;
}

const Expr *normal_empty(const Normalizer *normal, Span span) {
    return normal_apply(normal, FN_SEQUENCE, span, NULL, 0);
}

const Expr *normal_if(const Normalizer *normal, const Expr *test, const Expr *then,
                      const Expr *otherwise, Span span) {
    if (then == NULL || otherwise == NULL)
        return NULL;
    Type type = then->type == otherwise->type ? then->type : TYPE_SEQUENCE;
    if ((then->type == TYPE_NODES && otherwise->items == 0) ||
        (otherwise->type == TYPE_NODES && then->items == 0))
        type = TYPE_NODES;
    const Expr *operands[] = {normal_convert(normal, test, TYPE_BOOLEAN),
                              normal_convert(normal, then, type),
                              normal_convert(normal, otherwise, type)};
    return normal_join(normal, EXPR_IF, type, span, operands, 3);
}

static const Expr *make_variable(const Normalizer *normal, uint32_t number, Type type,
                                 unsigned items, bool at_most_one) {
    return normal_make(normal, (Expr){.kind = EXPR_VARIABLE,
                                      .type = type,
                                      .variable = number,
                                      .items = items,
                                      .at_most_one = at_most_one});
}

const Expr *normal_variable_for(const Normalizer *normal, const Expr *value, uint32_t number) {
    if (value == NULL)
        return NULL;
    return make_variable(normal, number, value->type, value->items, value->at_most_one);
}

const Expr *normal_variable_over(const Normalizer *normal, const Expr *source, uint32_t number) {
    if (source == NULL)
        return NULL;
    return make_variable(normal, number, expr_item_type(source), source->items, true);
}

const Expr *normal_row(const Normalizer *normal, Span span) {
    if (query_context_is_node(normal->options))
        return normal_at(
            normal, make_variable(normal, CURRENT_VARIABLE, TYPE_NODES, ITEMS_NODE, true), span);
    unsigned items = normal->options->context_items;
    const Expr *row = make_variable(normal, ROW_VARIABLE, TYPE_SEQUENCE, items, true);
    return normal_convert(normal, normal_at(normal, row, span), type_of_one(items));
}

const Expr *normal_at(const Normalizer *normal, const Expr *expr, Span span) {
    if (expr == NULL)
        return NULL;
    Expr parts = *expr;
    parts.span = span;
    return normal_make(normal, parts);
}

static bool reads_variable(const Expr *expr, const Expr *variable) {
    return (expr->variables & variable_bit(variable->variable)) != 0;
}

static const Expr *make_binder(const Normalizer *normal, ExprKind kind, const Expr *variable,
                               const Expr *source, const Expr *body, Span span) {
    if (body == NULL)
        return NULL;
    Type type = kind == EXPR_LET || kind == EXPR_SOME ? body->type : TYPE_SEQUENCE;
    return normal_make(normal, (Expr){.kind = kind,
                                      .type = type,
                                      .span = span,
                                      .variable = variable != NULL ? variable->variable : 0,
                                      .operands = (const Expr *[]){source, body},
                                      .operand_count = 2});
}

const Expr *normal_let(const Normalizer *normal, const Expr *variable, const Expr *value,
                       const Expr *body, Span span) {
    if (variable == NULL || value == NULL || body == NULL)
        return NULL;
    return reads_variable(body, variable)
               ? make_binder(normal, EXPR_LET, variable, value, body, span)
               : body;
}

// A change of context, for an expression that is moved into a predicate or a map.
typedef struct {
    const Expr *item;  // this variable becomes the context node,
    const Expr *outer; // and what was the context node becomes this variable
} Refocus;

// How many of the first operands are evaluated in the same context as `expr`.
static size_t operands_in_context(const Expr *expr) {
    return expr->kind == EXPR_FILTER || expr->kind == EXPR_MAP ? 1 : expr->operand_count;
}

static const Expr *refocus(const Normalizer *normal, const Refocus *change, const Expr *expr,
                           bool is_origin) {
    if (!reads_variable(expr, change->item) && !(expr->uses & USES_NODE))
        return expr;
    if (expr->kind == EXPR_CONTEXT)
        return normal_at(normal, change->outer, expr->span);
    if (expr->kind == EXPR_VARIABLE && expr->variable == change->item->variable) {
        const Expr *context = normal_origin(normal, EXPR_CONTEXT, expr->span);
        Step self = step_any(AXIS_SELF, expr->span);
        return normal_path(normal, context, &self, is_origin ? 0 : 1, expr->span);
    }
    Expr parts = *expr;
    parts.operands = ARENA_NEW(normal->arena, const Expr *, expr->operand_count);
    if (parts.operands == NULL) {
        error_memory(normal->error);
        return NULL;
    }
    for (size_t i = 0; i < expr->operand_count; i++)
        parts.operands[i] =
            i < operands_in_context(expr)
                ? refocus(normal, change, expr->operands[i], expr->kind == EXPR_PATH)
                : expr->operands[i];
    return normal_make(normal, parts);
}

// `body` for the loop's item as the context node. Predicates inside it still read the variable.
static const Expr *with_item_as_context(const Normalizer *normal, const Loop *loop,
                                        const Expr *outer, const Expr *body) {
    const Expr *moved = refocus(normal, &(Refocus){loop->item, outer}, body, false);
    return normal_let(normal, loop->item, normal_origin(normal, EXPR_CONTEXT, body->span), moved,
                      body->span);
}

const Expr *normal_with_predicate(const Normalizer *normal, const Expr *nodes,
                                  const Expr *predicate, Span span) {
    if (nodes == NULL || predicate == NULL)
        return NULL;
    if (nodes->kind != EXPR_PATH || nodes->size > LARGEST_REPEATED)
        return normal_join(normal, EXPR_FILTER, TYPE_NODES, span,
                           (const Expr *[]){nodes, predicate}, 2);
    // It joins the last step. The size bounds the number of steps and of predicates.
    Step steps[LARGEST_REPEATED];
    const Expr *predicates[LARGEST_REPEATED];
    memcpy(steps, nodes->steps, nodes->step_count * sizeof *steps);
    Step *last = &steps[nodes->step_count - 1];
    for (size_t i = 0; i < last->predicate_count; i++)
        predicates[i] = last->predicates[i];
    predicates[last->predicate_count++] = predicate;
    last->predicates = predicates;
    return normal_path(normal, nodes->operands[0], steps, nodes->step_count, span);
}

bool normal_can_filter(const Loop *loop, const Expr *test) {
    return loop->source->type == TYPE_NODES && !expr_is_positional(test);
}

const Expr *normal_filter(const Normalizer *normal, const Loop *loop, const Expr *test) {
    Span span = loop->source->span;
    const Expr *context = normal_origin(normal, EXPR_CONTEXT, span);
    const Expr *outer = normal_variable_for(normal, context, loop->spare);
    if (outer == NULL)
        return NULL;
    const Expr *predicate = with_item_as_context(normal, loop, outer, test);
    const Expr *kept = normal_with_predicate(normal, loop->source, predicate, span);
    return test->uses & USES_NODE ? normal_let(normal, outer, context, kept, span) : kept;
}

// A loop over (nodes ! a) runs inside that map, where it streams, if it needs no context.
static const Expr *loop_over_sequence(const Normalizer *normal, ExprKind kind, const Expr *item,
                                      const Expr *source, const Expr *body, Span span) {
    if (source->kind != EXPR_MAP || source->operands[0]->type != TYPE_NODES ||
        body->uses & (USES_NODE | USES_POSITION | USES_SIZE))
        return make_binder(normal, kind, item, source, body, span);
    const Expr *each = normal_convert(normal, source->operands[1], TYPE_SEQUENCE);
    return make_binder(normal, EXPR_MAP, NULL, source->operands[0],
                       make_binder(normal, kind, item, each, body, span), span);
}

const Expr *normal_for(const Normalizer *normal, const Loop *loop, const Expr *body, Span span) {
    if (loop->source == NULL || body == NULL)
        return NULL;
    if (loop->source->type != TYPE_NODES)
        return loop_over_sequence(normal, EXPR_FOR, loop->item, loop->source, body, span);
    if (body->uses & (USES_NODE | USES_POSITION | USES_SIZE))
        return make_binder(normal, EXPR_FOR, loop->item, loop->source, body, span);
    return make_binder(normal, EXPR_MAP, NULL, loop->source,
                       with_item_as_context(normal, loop, NULL, body), span);
}

// `some $x in items satisfies $x = other` is `items = other`. NULL if it has another shape.
static const Expr *as_comparison(const Normalizer *normal, const Loop *loop, const Expr *test,
                                 Span span) {
    if (test->kind != EXPR_COMPARE || test->can_fail || loop->item->items & ITEMS_BOOLEAN)
        return NULL;
    for (size_t side = 0; side < 2; side++) {
        const Expr *item = test->operands[side], *other = test->operands[1 - side];
        if (item->kind == EXPR_VARIABLE && item->variable == loop->item->variable &&
            !reads_variable(other, item) && !(other->items & ITEMS_BOOLEAN))
            return normal_binary(normal, side == 1 ? test->op : operator_mirrored(test->op), other,
                                 loop->source, span);
    }
    return NULL;
}

// A predicate is evaluated for every node, so it could fail on one that `some` never reaches.
static bool some_is_filter(const Loop *loop, const Expr *test) {
    return normal_can_filter(loop, test) && !test->can_fail;
}

const Expr *normal_some(const Normalizer *normal, const Loop *loop, const Expr *test, Span span) {
    if (test == NULL)
        return NULL;
    if (some_is_filter(loop, test)) {
        const Expr *holds = normal_convert(normal, normal_filter(normal, loop, test), TYPE_BOOLEAN);
        return normal_at(normal, holds, span);
    }
    const Expr *comparison = as_comparison(normal, loop, test, span);
    if (comparison != NULL || normal->error->failed)
        return comparison;
    return make_binder(normal, EXPR_SOME, loop->item, loop->source, test, span);
}

const Expr *normal_every(const Normalizer *normal, const Loop *loop, const Expr *fails, Span span) {
    const Expr *some = normal_some(normal, loop, fails, span);
    const Expr *every = normal_apply(normal, FN_NOT, span, &some, 1);
    if (every == NULL)
        return NULL;
    if (some_is_filter(loop, fails))
        return normal_blaming(normal, every, some->operands[0]);
    some = make_binder(normal, EXPR_SOME, loop->item, loop->source, fails, span);
    return some != NULL ? normal_blaming(normal, every, expr_witnesses(normal->arena, some)) : NULL;
}

const Expr *normal_map(const Normalizer *normal, const Expr *source, const Expr *item,
                       const Expr *body) {
    if (source == NULL || body == NULL)
        return NULL;
    if (source->type == TYPE_NODES)
        return make_binder(normal, EXPR_MAP, NULL, source, body, span_over(source, body));
    return loop_over_sequence(normal, EXPR_MAP, item, source, body, span_over(source, body));
}

// The n of position() = n, if that is the same for every item; else NULL.
static const Expr *index_in(const Expr *predicate, const Expr *item) {
    if (predicate->kind != EXPR_COMPARE || predicate->op != OP_EQUAL || predicate->can_fail ||
        !expr_is_call(predicate->operands[0], FN_POSITION))
        return NULL;
    const Expr *index = predicate->operands[1];
    bool is_fixed = index->type == TYPE_NUMBER && !reads_variable(index, item) &&
                    (!expr_is_positional(index) || expr_is_call(index, FN_LAST));
    return is_fixed ? index : NULL;
}

const Expr *normal_sequence_filter(const Normalizer *normal, const Expr *source, const Expr *item,
                                   const Expr *predicate, Span span) {
    if (predicate == NULL)
        return NULL;
    const Expr *index = index_in(predicate, item);
    if (index == NULL) {
        const Expr *kept = normal_if(normal, predicate, normal_at(normal, item, span),
                                     normal_empty(normal, span), span);
        return normal_at(normal, normal_map(normal, source, item, kept), span);
    }
    if (!expr_is_call(index, FN_LAST))
        return normal_apply(normal, FN_ITEM_AT, span, (const Expr *[]){source, index}, 2);
    // let $all := source return item-at($all, count($all))
    const Expr *all = normal_at(normal, normal_variable_for(normal, source, item->variable), span);
    const Expr *arguments[] = {all, normal_apply(normal, FN_COUNT, span, &all, 1)};
    return normal_let(normal, all, source, normal_apply(normal, FN_ITEM_AT, span, arguments, 2),
                      span);
}

// nodes/(a/b) is nodes/a/b.
static const Expr *extend_path(const Normalizer *normal, const Expr *nodes, const Expr *more,
                               Span span) {
    Step steps[LARGEST_REPEATED];
    size_t count = nodes->step_count + more->step_count;
    if (nodes->kind != EXPR_PATH || count > COUNT_OF(steps))
        return normal_path(normal, nodes, more->steps, more->step_count, span);
    memcpy(steps, nodes->steps, nodes->step_count * sizeof *steps);
    memcpy(steps + nodes->step_count, more->steps, more->step_count * sizeof *steps);
    return normal_path(normal, nodes->operands[0], steps, count, span);
}

static const Expr *as_paths(const Normalizer *normal, const Expr *nodes, const Expr *body,
                            Span span);

// nodes/(a | b) is nodes/a | nodes/b.
static const Expr *union_as_paths(const Normalizer *normal, const Expr *nodes, const Expr *body,
                                  Span span) {
    const Expr *paths[LARGEST_REPEATED];
    for (size_t i = 0; i < body->operand_count; i++)
        if ((paths[i] = as_paths(normal, nodes, body->operands[i], span)) == NULL)
            return NULL;
    return normal_join(normal, EXPR_UNION, TYPE_NODES, span, paths, body->operand_count);
}

// nodes/(if (test) then a else b) is nodes[test]/a | nodes[not(test)]/b.
static const Expr *if_as_paths(const Normalizer *normal, const Expr *nodes, const Expr *body,
                               Span span) {
    const Expr *tests[] = {body->operands[0], normal_not(normal, body->operands[0])}, *paths[2];
    size_t count = 0;
    for (size_t i = 0; i < 2; i++) {
        const Expr *branch = body->operands[i + 1];
        if (expr_is_call(branch, FN_NODES) && branch->operands[0]->items == 0 && !branch->can_fail)
            continue; // it is ()
        const Expr *chosen = normal_with_predicate(normal, nodes, tests[i], nodes->span);
        if (chosen == NULL || (paths[count++] = as_paths(normal, chosen, branch, span)) == NULL)
            return NULL;
    }
    if (count < 2)
        return count == 1 ? paths[0] : NULL;
    return normal_join(normal, EXPR_UNION, TYPE_NODES, span, paths, count);
}

// On a forward axis, nodes/(a)[1] is nodes/a[1].
static const Expr *filter_as_path(const Normalizer *normal, const Expr *nodes, const Expr *body,
                                  Span span) {
    const Expr *path = body->operands[0];
    if (!expr_is_relative_path(path) || path->step_count > 1 ||
        axis_info[path->steps[0].axis].reverse)
        return NULL;
    for (size_t i = 1; i < body->operand_count; i++)
        path = normal_with_predicate(normal, path, body->operands[i], body->span);
    return path != NULL && expr_is_relative_path(path) ? extend_path(normal, nodes, path, span)
                                                       : NULL;
}

// `nodes/body` as plain paths, which can stream in document order. NULL if it has another shape, or
// after a failure.
static const Expr *as_paths(const Normalizer *normal, const Expr *nodes, const Expr *body,
                            Span span) {
    if (nodes->type != TYPE_NODES || expr_is_positional(body))
        return NULL;
    if (expr_is_relative_path(body))
        return extend_path(normal, nodes, body, span);
    if (nodes->size > LARGEST_REPEATED || body->size > LARGEST_REPEATED)
        return NULL;
    return body->kind == EXPR_UNION    ? union_as_paths(normal, nodes, body, span)
           : body->kind == EXPR_IF     ? if_as_paths(normal, nodes, body, span)
           : body->kind == EXPR_FILTER ? filter_as_path(normal, nodes, body, span)
                                       : NULL;
}

// Whether its items may be nodes alone, which those of (a, 'x') never are.
static bool may_be_only_nodes(const Expr *expr) {
    for (size_t i = 0; expr_is_call(expr, FN_SEQUENCE) && i < expr->operand_count; i++)
        if (type_is_scalar(expr->operands[i]->type))
            return false;
    return (expr->items & ITEMS_NODE) != 0;
}

const Expr *normal_step(const Normalizer *normal, const Expr *nodes, const Expr *item,
                        const Expr *body, Span span) {
    if (body != NULL && !(body->items & ITEMS_SCALAR))
        body = normal_convert(normal, body, TYPE_NODES);
    if (nodes == NULL || body == NULL)
        return NULL;
    const Expr *paths = as_paths(normal, nodes, body, span);
    if (paths != NULL || normal->error->failed)
        return paths;
    const Expr *map = normal_at(normal, normal_map(normal, nodes, item, body), span);
    if (body->type == TYPE_NODES)
        return normal_convert(normal, map, TYPE_NODES);
    return may_be_only_nodes(body) ? normal_apply(normal, FN_STEP_RESULT, span, &map, 1) : map;
}
