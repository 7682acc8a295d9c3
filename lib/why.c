// Evaluates ever shorter beginnings of a path to find the step or predicate that left no node, then
// looks inside that predicate in the same way. A beginning that is empty makes all longer ones
// empty, so the search is binary.
#include "why.h"

#include "base/number.h"
#include "query/query.h"
#include "why_hints.h"

#include <math.h>
#include <stdio.h>

// Bounds the evaluations and the lines for a query of any size.
enum { MOST_PARTS_EXAMINED = 24 };

typedef struct {
    Runner *runner;
    const Document *document;
    const char *text;
    Notes notes;
    Arena arena;
    Error *error;
    unsigned parts_left;
    char phrase[48];
} Inquiry;

static bool explain(Inquiry *inquiry, const Expr *expr, const Expr *context);

static Str typed(const Inquiry *inquiry, Span span) {
    return str_between(inquiry->text + span.start, inquiry->text + span.end);
}

// After a failure, an empty node-set.
static Value evaluate(Inquiry *inquiry, const Expr *expr) {
    Value value;
    if (expr == NULL)
        error_memory(inquiry->error);
    if (inquiry->error->failed ||
        !runner_evaluate(inquiry->runner, expr, &inquiry->arena, &value, inquiry->error))
        return value_nodes(NULL, 0);
    return value;
}

static size_t count_nodes(Inquiry *inquiry, const Expr *nodes) {
    ArenaMark mark = arena_mark(&inquiry->arena);
    size_t count = evaluate(inquiry, nodes).nodes.count;
    arena_rollback(&inquiry->arena, mark);
    return count;
}

static Str text_of(Inquiry *inquiry, const Expr *expr) {
    Value value = evaluate(inquiry, expr_convert(&inquiry->arena, expr, TYPE_STRING));
    return value.type == TYPE_STRING ? value.string : STR("");
}

static const Expr *make_path(Inquiry *inquiry, const Expr *origin, const Step *steps,
                             size_t count) {
    if (count == 0)
        return origin;
    const Expr *path = expr_make(&inquiry->arena, (Expr){.kind = EXPR_PATH,
                                                         .type = TYPE_NODES,
                                                         .operands = &origin,
                                                         .operand_count = 1,
                                                         .steps = steps,
                                                         .step_count = count});
    if (path == NULL)
        error_memory(inquiry->error);
    return path;
}

static NodeSet nodes_on(Inquiry *inquiry, const Expr *origin, Axis axis) {
    Step step = step_any(axis, (Span){0});
    return evaluate(inquiry, make_path(inquiry, origin, &step, 1)).nodes;
}

// What `nodes` selects from all the nodes of `context`, or from the root if that is NULL. NULL if
// no single expression says that.
static const Expr *from_context(Inquiry *inquiry, const Expr *nodes, const Expr *context) {
    if (context == NULL || nodes->uses == 0)
        return nodes;
    if (nodes->kind != EXPR_PATH)
        return nodes->kind == EXPR_CONTEXT ? context : NULL;
    const Expr *origin = from_context(inquiry, nodes->operands[0], context);
    return origin != NULL ? make_path(inquiry, origin, nodes->steps, nodes->step_count) : NULL;
}

// Nodes narrowed in stages: by a path's steps, by one step's predicates, or by a filter's.
typedef struct {
    const Expr *origin;
    const Step *steps, *step;
    const Expr *filter;
} Stages;

static const Expr *first_stages(Inquiry *inquiry, const Stages *stages, size_t count) {
    if (stages->filter != NULL) {
        Expr filter = *stages->filter;
        filter.operand_count = count + 1;
        return count == 0 ? filter.operands[0] : expr_make(&inquiry->arena, filter);
    }
    if (stages->step == NULL)
        return make_path(inquiry, stages->origin, stages->steps, count);
    Step step = *stages->step;
    step.predicate_count = count;
    return make_path(inquiry, stages->origin, &step, 1);
}

// The fewest stages that leave nothing, given that all `count` do.
static size_t fatal_stage(Inquiry *inquiry, const Stages *stages, size_t count) {
    size_t low = 0;
    while (low < count) {
        size_t middle = low + (count - low) / 2;
        if (count_nodes(inquiry, first_stages(inquiry, stages, middle)) == 0)
            count = middle;
        else
            low = middle + 1;
    }
    return count;
}

// It lasts until the next call.
static Str none_of(Inquiry *inquiry, size_t candidates) {
    (void)snprintf(inquiry->phrase, sizeof inquiry->phrase, "0 of %zu candidate%s", candidates,
                   candidates == 1 ? "" : "s");
    return candidates > 0 ? str_from(inquiry->phrase) : STR("nothing: it has no candidates");
}

static void explain_step(Inquiry *inquiry, const Step *step, const Expr *origin, Str so_far) {
    Step down = step_any(AXIS_DESCENDANT_OR_SELF, (Span){0});
    Str name = typed(inquiry, step->span);
    Surroundings around = {
        .is_first = so_far.length == name.length,
        .on_axis = nodes_on(inquiry, origin, step->axis),
        .attributes = nodes_on(inquiry, origin, AXIS_ATTRIBUTE),
        .children = nodes_on(inquiry, origin, AXIS_CHILD),
        .below = nodes_on(inquiry, make_path(inquiry, origin, &down, 1),
                          step->axis == AXIS_ATTRIBUTE ? AXIS_ATTRIBUTE : AXIS_CHILD),
    };
    size_t candidates = 0;
    for (size_t i = 0; i < around.on_axis.count; i++)
        candidates += step->test.kinds >> node_kind(inquiry->document, around.on_axis.items[i]) & 1;
    if (around.is_first)
        NOTE(&inquiry->notes, "the step '%' matches %", name, none_of(inquiry, candidates));
    else
        NOTE(&inquiry->notes, "in '%', the step '%' matches %", so_far, name,
             none_of(inquiry, candidates));
    hint_name(&inquiry->notes, inquiry->document, step, &around);
}

// `selected` is what stands before the predicate, and `candidates` is its value.
static void explain_predicate(Inquiry *inquiry, const Expr *predicate, const Expr *candidates,
                              Str selected, bool on_step) {
    size_t count = count_nodes(inquiry, candidates);
    Str text = typed(inquiry, predicate->span);
    NOTE(&inquiry->notes, "after '%', the predicate [%] keeps %", selected, text,
         none_of(inquiry, count));
    if (predicate->kind != EXPR_COMPARE || !expr_is_call(predicate->operands[0], FN_POSITION)) {
        explain(inquiry, predicate, candidates);
    } else if (predicate->op == OP_EQUAL && predicate->operands[1]->kind == EXPR_NUMBER) {
        double position = predicate->operands[1]->number;
        if (position == 0)
            NOTE(&inquiry->notes, "positions start at 1, so [%] never holds", text);
        else if (on_step && position <= (double)count && position == floor(position))
            NOTE(&inquiry->notes,
                 "positions are counted afresh from each node: to count over all, write (%)[%]",
                 selected, text);
    }
}

// The text from `start` up to the bracket that opens `predicate`.
static Str text_before(const Inquiry *inquiry, uint32_t start, const Expr *predicate) {
    Str text = typed(inquiry, (Span){start, predicate->span.start});
    while (text.length > 0 && text.data[--text.length] != '[')
        continue;
    return str_trim(text);
}

static void explain_path(Inquiry *inquiry, const Expr *path, const Expr *context) {
    Stages steps = {.origin = from_context(inquiry, path->operands[0], context),
                    .steps = path->steps};
    size_t fatal = fatal_stage(inquiry, &steps, path->step_count);
    if (fatal == 0) {
        explain(inquiry, path->operands[0], context);
        return;
    }
    const Step *step = &path->steps[fatal - 1];
    Stages predicates = {.origin = first_stages(inquiry, &steps, fatal - 1), .step = step};
    fatal = fatal_stage(inquiry, &predicates, step->predicate_count);
    if (fatal == 0) {
        explain_step(inquiry, step, predicates.origin,
                     typed(inquiry, (Span){path->span.start, step->span.end}));
        return;
    }
    const Expr *predicate = step->predicates[fatal - 1];
    explain_predicate(inquiry, predicate, first_stages(inquiry, &predicates, fatal - 1),
                      text_before(inquiry, path->span.start, predicate), true);
}

static void explain_filter(Inquiry *inquiry, const Expr *filter, const Expr *context) {
    Stages predicates = {.filter = filter};
    size_t fatal = fatal_stage(inquiry, &predicates, filter->operand_count - 1);
    if (fatal == 0)
        explain(inquiry, filter->operands[0], context);
    else
        explain_predicate(inquiry, filter->operands[fatal],
                          first_stages(inquiry, &predicates, fatal - 1),
                          text_before(inquiry, filter->span.start, filter->operands[fatal]), false);
}

static bool explain_operands(Inquiry *inquiry, const Expr *expr, const Expr *context, bool all) {
    bool explained = false;
    for (size_t i = 0; i < expr_written_operands(expr) && (all || !explained); i++)
        explained |= explain(inquiry, expr->operands[i], context);
    return explained;
}

static bool explain_nodes(Inquiry *inquiry, const Expr *nodes, const Expr *context) {
    const Expr *everywhere = from_context(inquiry, nodes, context);
    if (everywhere == NULL || count_nodes(inquiry, everywhere) > 0)
        return false;
    if (nodes->kind == EXPR_PATH)
        explain_path(inquiry, nodes, context);
    else if (nodes->kind == EXPR_FILTER)
        explain_filter(inquiry, nodes, context);
    else if (!explain_operands(inquiry, nodes, context, true) && expr_is_call(nodes, FN_ID))
        NOTE(&inquiry->notes,
             "'%' finds only xml:id and attributes that a DTD declares as ID: try //*[@id = ...]",
             typed(inquiry, nodes->span));
    return true;
}

static bool holds_somewhere(Inquiry *inquiry, const Expr *test, const Expr *context) {
    Step self = step_any(AXIS_SELF, (Span){0});
    self.predicates = &test;
    self.predicate_count = 1;
    if (test == NULL)
        return error_memory(inquiry->error);
    if (context != NULL)
        return expr_is_positional(test) ||
               count_nodes(inquiry, make_path(inquiry, context, &self, 1)) > 0;
    Value value = evaluate(inquiry, test);
    return value.type == TYPE_BOOLEAN && value.boolean;
}

static bool explain_conjunction(Inquiry *inquiry, const Expr *expr, const Expr *context) {
    for (size_t i = 0; i < expr->operand_count && i < MOST_PARTS_EXAMINED; i++) {
        const Expr *test = expr->operands[i];
        if (!holds_somewhere(inquiry, test, context)) {
            NOTE(&inquiry->notes, context != NULL ? "'%' holds for none of them" : "'%' is false",
                 typed(inquiry, test->span));
            explain(inquiry, test, context);
            return true;
        }
    }
    if (context != NULL && !expr_is_positional(expr) && expr->operand_count <= MOST_PARTS_EXAMINED)
        NOTE(&inquiry->notes, "each part of '%' holds for some of them, but never all at once",
             typed(inquiry, expr->span));
    return false;
}

// A lone name that selects nothing, compared with something that does.
static bool may_lack_quotes(const Expr *operand) {
    return operand->kind == EXPR_PATH && operand->step_count == 1 && operand->uses != 0 &&
           operand->steps[0].test.local.data != NULL && operand->steps[0].predicate_count == 0 &&
           operand->span.end - operand->span.start == operand->steps[0].test_text.length;
}

// Whether `text`, as typed, is the value of one of the nodes.
static bool is_a_value(Inquiry *inquiry, Str text, const Expr *nodes, const Expr *context) {
    const Expr *everywhere =
        nodes->type == TYPE_NODES ? from_context(inquiry, nodes, context) : NULL;
    NodeSet found = everywhere != NULL ? evaluate(inquiry, everywhere).nodes : (NodeSet){0};
    for (size_t i = 0; i < found.count; i++)
        if (str_equal(node_value(inquiry->document, found.items[i]), text))
            return true;
    return false;
}

static bool explain_comparison(Inquiry *inquiry, const Expr *expr, const Expr *context) {
    const Expr *left = expr->operands[0], *right = expr->operands[1];
    if (explain(inquiry, left, context))
        return true;
    Str text = typed(inquiry, right->span);
    if (expr->op == OP_EQUAL && right->operand_count > 0 &&
        is_a_value(inquiry, text, left, context)) {
        NOTE(&inquiry->notes, "text needs quotes: write '%'", text);
        return true;
    }
    if (may_lack_quotes(right) && count_nodes(inquiry, from_context(inquiry, right, context)) == 0)
        NOTE(&inquiry->notes, "% is read as an element's name: if it is text, write '%'", text,
             text);
    if (explain(inquiry, right, context))
        return true;
    for (size_t side = 0; side < 2; side++) {
        const Expr *operand = expr->operands[side], *other = expr->operands[!side];
        bool is_ordered_text = other->implicit && expr_is_call(other, FN_NUMBER) &&
                               other->operands[0]->kind == EXPR_STRING;
        if (is_ordered_text && isnan(number_parse(other->operands[0]->string, false))) {
            NOTE(&inquiry->notes, "% compares numbers, and % is not one",
                 str_from(operator_name(expr->op)), typed(inquiry, other->span));
            return true;
        }
        const Expr *nodes =
            operand->type == TYPE_NODES ? from_context(inquiry, operand, context) : NULL;
        if (nodes != NULL)
            hint_values(&inquiry->notes, inquiry->document, typed(inquiry, operand->span),
                        evaluate(inquiry, nodes).nodes, expr->op, other);
        else if (operand->type != TYPE_NODES && !operand->implicit && operand->operand_count > 0 &&
                 (context == NULL || operand->uses == 0))
            NOTE(&inquiry->notes, "'%' is %", typed(inquiry, operand->span),
                 text_of(inquiry, operand));
    }
    return true;
}

// A test such as contains(a, 'x'), which reads only the first a.
static void explain_text_test(Inquiry *inquiry, const Expr *call, const Expr *context) {
    const Expr *path = call->operands[0]->operands[0],
               *nodes = from_context(inquiry, path, context);
    const Expr *each = expr_make(&inquiry->arena, (Expr){.kind = EXPR_CONTEXT, .type = TYPE_NODES});
    const Expr *arguments[3] = {expr_convert(&inquiry->arena, each, TYPE_STRING)};
    for (size_t i = 1; i < call->operand_count; i++) {
        arguments[i] = call->operands[i];
        if (arguments[i]->uses != 0)
            return;
    }
    if (nodes == NULL)
        return;
    Str text = typed(inquiry, path->span), name = str_from(function_name(call->function));
    if (holds_somewhere(inquiry,
                        expr_call(&inquiry->arena, call->function, arguments, call->operand_count),
                        nodes))
        NOTE(&inquiry->notes,
             "%() reads only the first node of '%': to try each, write %[%(., ...)]", name, text,
             text, name);
    else
        hint_values(&inquiry->notes, inquiry->document, text, evaluate(inquiry, nodes).nodes,
                    OP_NOT_EQUAL, arguments[1]);
}

static bool explain_call(Inquiry *inquiry, const Expr *call, const Expr *context) {
    // An empty node-set is no reason for a negation to fail.
    if (call->function == FN_NOT || call->operand_count == 0)
        return false;
    if (explain_operands(inquiry, call, context, false))
        return true;
    const Expr *argument = call->operands[0];
    if (call->type == TYPE_BOOLEAN && call->function != FN_LANG && call->operand_count > 1 &&
        expr_is_call(argument, FN_STRING) && argument->operands[0]->type == TYPE_NODES)
        explain_text_test(inquiry, call, context);
    bool reads_numbers =
        call->type == TYPE_NUMBER && call->function != FN_COUNT && argument->type == TYPE_NODES;
    if (reads_numbers && (context == NULL || argument->uses == 0)) {
        NodeSet nodes = evaluate(inquiry, argument).nodes;
        if (call->function == FN_NUMBER && nodes.count > 1)
            nodes.count = 1;
        hint_not_number(&inquiry->notes, inquiry->document, typed(inquiry, argument->span), nodes);
    }
    return false;
}

// Says what is empty or false in `expr` for every node of `context`, or at the root if that is
// NULL. False if it finds nothing of the kind.
static bool explain(Inquiry *inquiry, const Expr *expr, const Expr *context) {
    if (expr->operand_count == 0 || inquiry->parts_left == 0 || inquiry->error->failed)
        return false;
    inquiry->parts_left--;
    if (expr->type == TYPE_NODES)
        return explain_nodes(inquiry, expr, context);
    if (expr->kind == EXPR_CHAIN)
        return explain(inquiry, expr->operands[0], context);
    if (expr->type == TYPE_BOOLEAN && !expr_is_positional(expr) &&
        holds_somewhere(inquiry, expr, context))
        return false;
    switch (expr->kind) {
    case EXPR_AND:
        return explain_conjunction(inquiry, expr, context);
    case EXPR_COMPARE:
        return explain_comparison(inquiry, expr, context);
    case EXPR_CALL:
        return explain_call(inquiry, expr, context);
    default:
        return explain_operands(inquiry, expr, context, expr->kind == EXPR_OR);
    }
}

bool why_explain(Runner *runner, const Request *request, Str prefix, Buffer *out, Error *error) {
    Inquiry inquiry = {runner, runner_document(runner), request->text, {out, prefix}, {0},
                       error,  MOST_PARTS_EXAMINED};
    const Expr *expr = request->expr;
    size_t start = out->length;
    if (!value_is_match(evaluate(&inquiry, expr))) {
        explain(&inquiry, expr, NULL);
        if (out->length == start)
            NOTE(&inquiry.notes, "the result is %",
                 expr->type == TYPE_BOOLEAN  ? STR("false")
                 : expr->type == TYPE_NUMBER ? STR("NaN")
                                             : STR("empty"));
    }
    arena_free(&inquiry.arena);
    if (error->failed)
        out->length = start;
    return !error->failed && (!out->failed || error_memory(error));
}
