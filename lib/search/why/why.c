// Finds the first step or predicate of a path that leaves no node, by evaluating beginnings of the
// path. Once a beginning is empty all longer ones are, so the search is binary. If a predicate is
// at fault, it looks inside that in the same way.
//
// For //book[autor = 'Hugo']/title: //book has nodes and //book[autor = 'Hugo'] has none, so the
// predicate is named. Inside it, //book/autor is empty, so that step is named, and hints.c offers
// `author`.
#include "search/why/inquiry.h"

#include "base/invariant.h"
#include "base/number.h"
#include "query/parse/css.h"

#include <math.h>
#include <stdio.h>

// Says what in `expr` is empty or false for every node of `context`; see inquiry.h. False if it
// finds nothing of the kind. The explain_ functions that give a bool mean the same by it.
static bool explain(Inquiry *inquiry, const Expr *expr, const Expr *context);

static NodeSet nodes_on(Inquiry *inquiry, const Expr *origin, Axis axis) {
    Step step = step_any(axis, (Span){0});
    return evaluate_part(inquiry, path_from(inquiry, origin, &step, 1)).nodes;
}

// Something that narrows nodes down in stages. It is one of:
typedef struct {
    const Expr *filter; // (nodes)[p1][p2], whose stages are its predicates;
    const Step *step;   // origin/step[p1][p2], whose stages are the step's predicates;
    const Step *steps;  // origin/s1/s2, whose stages are the steps.
    const Expr *origin;
} Stages;

// The nodes that are left after `count` stages.
static const Expr *first_stages(Inquiry *inquiry, const Stages *stages, size_t count) {
    if (stages->filter != NULL) {
        Expr filter = *stages->filter;
        filter.operand_count = count + 1;
        return count == 0 ? filter.operands[0] : expr_make(&inquiry->arena, filter);
    }
    if (stages->step == NULL)
        return path_from(inquiry, stages->origin, stages->steps, count);
    Step step = *stages->step;
    step.predicate_count = count;
    return path_from(inquiry, stages->origin, &step, 1);
}

// The fewest stages that leave nothing, given that all `count` do.
static size_t first_empty_stage(Inquiry *inquiry, const Stages *stages, size_t count) {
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

enum { PHRASE_ROOM = 48 };

static Str none_of(size_t candidates, char room[PHRASE_ROOM]) {
    (void)snprintf(room, PHRASE_ROOM, "0 of %zu candidate%s", candidates,
                   candidates == 1 ? "" : "s");
    return candidates > 0 ? str_from(room) : STR("nothing: it has no candidates");
}

static bool has_open_parenthesis(Str text) {
    size_t open = 0;
    for (size_t i = 0; i < text.length; i++) {
        open += text.data[i] == '(';
        open -= open > 0 && text.data[i] == ')';
    }
    return open > 0;
}

// The step's axis and node test select nothing from `origin`. `so_far` is the path up to its end.
static void explain_step(Inquiry *inquiry, const Step *step, const Expr *origin, Str so_far) {
    Step down = step_any(AXIS_DESCENDANT_OR_SELF, (Span){0});
    Str name = typed_text(inquiry, step->span);
    Surroundings around = {
        .is_first = so_far.length == name.length,
        .on_axis = nodes_on(inquiry, origin, step->axis),
        .attributes = nodes_on(inquiry, origin, AXIS_ATTRIBUTE),
        .children = nodes_on(inquiry, origin, AXIS_CHILD),
        .below = nodes_on(inquiry, path_from(inquiry, origin, &down, 1),
                          step->axis == AXIS_ATTRIBUTE ? AXIS_ATTRIBUTE : AXIS_CHILD),
    };
    size_t candidates = 0;
    for (size_t i = 0; i < around.on_axis.count; i++)
        candidates += step->test.kinds >> node_kind(inquiry->document, around.on_axis.items[i]) & 1;
    // In a/(b | c), the text up to b is no path.
    if (around.is_first || has_open_parenthesis(so_far))
        NOTE(&inquiry->notes, "the step '%' matches %", name,
             none_of(candidates, (char[PHRASE_ROOM]){0}));
    else
        NOTE(&inquiry->notes, "in '%', the step '%' matches %", so_far, name,
             none_of(candidates, (char[PHRASE_ROOM]){0}));
    bool has_guess =
        (inquiry->options.lacks_implied_tags && hint_implied_tag(&inquiry->notes, step)) ||
        hint_name(&inquiry->notes, inquiry->document, step, &around);
    note_progress(inquiry, step->span.start, has_guess);
}

// The predicate keeps none of `candidates`, which were typed as `selected`. It belongs to a step,
// as in //a[2], or else to a filter, as in (//a)[2].
static void explain_predicate(Inquiry *inquiry, const Expr *predicate, const Expr *candidates,
                              Str selected, bool on_step) {
    size_t count = count_nodes(inquiry, candidates);
    Str text = typed_text(inquiry, predicate->span);
    note_progress(inquiry, predicate->span.end, false);
    NOTE(&inquiry->notes, "after '%', the predicate [%] keeps %", selected, text,
         none_of(count, (char[PHRASE_ROOM]){0}));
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

// The text from `start` up to a predicate, less the bracket that opens that. One that was written
// after `where` or `satisfies` has no bracket, and gives the text of `otherwise`.
static Str text_before(const Inquiry *inquiry, uint32_t start, const Expr *predicate,
                       Span otherwise) {
    Str text = typed_text(inquiry, (Span){start, predicate->span.start});
    while (text.length > 0 &&
           (is_space(text.data[text.length - 1]) || text.data[text.length - 1] == '('))
        text.length--;
    if (text.length == 0 || text.data[text.length - 1] != '[')
        return typed_text(inquiry, otherwise);
    return str_trim((Str){text.data, text.length - 1});
}

static bool is_current(const Expr *expr) {
    return expr->kind == EXPR_VARIABLE && expr->variable == CURRENT_VARIABLE;
}

static void explain_path(Inquiry *inquiry, const Expr *path, const Expr *context) {
    Stages steps = {.origin = from_context(inquiry, path->operands[0], context),
                    .steps = path->steps};
    size_t stage = first_empty_stage(inquiry, &steps, path->step_count);
    if (stage == 0) {
        explain(inquiry, path->operands[0], context);
        return;
    }
    const Step *step = &path->steps[stage - 1];
    Stages predicates = {.origin = first_stages(inquiry, &steps, stage - 1), .step = step};
    stage = first_empty_stage(inquiry, &predicates, step->predicate_count);
    if (stage == 0 && step == path->steps && !inquiry->is_field && is_current(path->operands[0])) {
        NOTE(&inquiry->notes,
             "'%' is empty: current() is the root here, and a result only in -F, --format and "
             "--sort; to name an outer node, write: for $n in PATH return ...[... $n/%]",
             typed_text(inquiry, (Span){path->span.start, step->span.end}),
             typed_text(inquiry, step->span));
        return;
    }
    if (stage == 0) {
        explain_step(inquiry, step, predicates.origin,
                     typed_text(inquiry, (Span){path->span.start, step->span.end}));
        return;
    }
    const Expr *predicate = step->predicates[stage - 1];
    explain_predicate(
        inquiry, predicate, first_stages(inquiry, &predicates, stage - 1),
        text_before(inquiry, path->span.start, predicate, (Span){path->span.start, step->span.end}),
        true);
}

static void explain_filter(Inquiry *inquiry, const Expr *filter, const Expr *context) {
    Stages predicates = {.filter = filter};
    size_t stage = first_empty_stage(inquiry, &predicates, filter->operand_count - 1);
    if (stage == 0)
        explain(inquiry, filter->operands[0], context);
    else
        explain_predicate(inquiry, filter->operands[stage],
                          first_stages(inquiry, &predicates, stage - 1),
                          text_before(inquiry, filter->span.start, filter->operands[stage],
                                      filter->operands[0]->span),
                          false);
}

// Explains them all, or else only the first that can be.
static bool explain_operands(Inquiry *inquiry, const Expr *expr, const Expr *context, bool all) {
    bool explained = false;
    for (size_t i = 0; i < expr_written_operands(expr) && (all || !explained); i++)
        explained |= explain(inquiry, expr->operands[i], context);
    return explained;
}

static void explain_set_function(Inquiry *inquiry, const Expr *call, const Expr *context) {
    if (!explain_operands(inquiry, call, context, true) && call->function == FN_ID)
        NOTE(&inquiry->notes,
             "'%' finds only xml:id and attributes that a DTD declares as ID: try //*[@id = ...]",
             typed_text(inquiry, call->span));
}

static bool explain_conjunction(Inquiry *inquiry, const Expr *expr, const Expr *context) {
    for (size_t i = 0; i < expr->operand_count && i < MOST_PARTS_EXAMINED; i++) {
        const Expr *test = expr->operands[i];
        if (!holds_somewhere(inquiry, test, context)) {
            NOTE(&inquiry->notes, context != NULL ? "'%' holds for none of them" : "'%' is false",
                 typed_text(inquiry, test->span));
            explain(inquiry, test, context);
            return true;
        }
    }
    if (context != NULL && !expr_is_positional(expr) && expr->operand_count <= MOST_PARTS_EXAMINED)
        NOTE(&inquiry->notes, "each part of '%' holds for some of them, but never all at once",
             typed_text(inquiry, expr->span));
    return false;
}

// Whether an operand is a lone name, as in [author = Hugo].
static bool may_lack_quotes(const Expr *operand) {
    return operand->kind == EXPR_PATH && operand->step_count == 1 && operand->uses != 0 &&
           operand->steps[0].test.local.data != NULL && operand->steps[0].predicate_count == 0 &&
           operand->span.end - operand->span.start == operand->steps[0].test_text.length;
}

// Whether `text` is the value of one of the nodes, as 2024-03-09 may be in [@on = 2024-03-09].
static bool is_a_value(Inquiry *inquiry, Str text, const Expr *nodes, const Expr *context) {
    const Expr *everywhere =
        nodes->type == TYPE_NODES ? from_context(inquiry, nodes, context) : NULL;
    NodeSet found = everywhere != NULL ? evaluate_part(inquiry, everywhere).nodes : (NodeSet){0};
    for (size_t i = 0; i < found.count; i++)
        if (str_equal(node_value(inquiry->document, found.items[i]), text))
            return true;
    return false;
}

static void show_value(Inquiry *inquiry, const Expr *scalar) {
    Value value = evaluate_part(inquiry, expr_convert(&inquiry->arena, scalar, TYPE_STRING));
    if (value.type == TYPE_STRING)
        NOTE(&inquiry->notes, "'%' is %", typed_text(inquiry, scalar->span), value.string);
}

// As hint_invisible, for the nodes from which `subject` is made: those of `a` in
// normalize-space(a).
static bool explain_invisible(Inquiry *inquiry, const Expr *subject, const Expr *constant,
                              bool whole, const Expr *context) {
    while (expr_is_call(subject, FN_STRING) || expr_is_call(subject, FN_NORMALIZE_SPACE) ||
           expr_is_call(subject, FN_LOWER_CASE))
        subject = subject->operands[0];
    const Expr *nodes =
        subject->type == TYPE_NODES ? from_context(inquiry, subject, context) : NULL;
    Str typed = subject->kind == EXPR_CONTEXT ? STR(".") : typed_text(inquiry, subject->span);
    return nodes != NULL && hint_invisible(&inquiry->notes, inquiry->document, typed,
                                           evaluate_part(inquiry, nodes).nodes, constant, whole);
}

static bool explain_comparison(Inquiry *inquiry, const Expr *expr, const Expr *context) {
    const Expr *left = expr->operands[0], *right = expr->operands[1];
    if (explain(inquiry, left, context))
        return true;
    Str text = typed_text(inquiry, right->span);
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
                 str_from(operator_name(expr->op)), typed_text(inquiry, other->span));
            return true;
        }
        if (expr->op == OP_EQUAL && explain_invisible(inquiry, operand, other, true, context))
            return true;
        const Expr *nodes =
            operand->type == TYPE_NODES ? from_context(inquiry, operand, context) : NULL;
        if (nodes != NULL)
            hint_values(&inquiry->notes, inquiry->document, typed_text(inquiry, operand->span),
                        evaluate_part(inquiry, nodes).nodes, expr->op, other);
        else if (type_is_scalar(operand->type) && !operand->implicit &&
                 operand->operand_count > 0 &&
                 (operand->uses == 0 || (context == NULL && operand->variables == 0)))
            show_value(inquiry, operand);
    }
    return true;
}

enum { MOST_TEXT_TEST_ARGUMENTS = 3 };

// A test such as contains(a, 'x'), which reads only the first a.
static void explain_text_test(Inquiry *inquiry, const Expr *call, const Expr *context) {
    const Expr *path = call->operands[0]->operands[0],
               *nodes = from_context(inquiry, path, context);
    const Expr *each = expr_make(&inquiry->arena, (Expr){.kind = EXPR_CONTEXT, .type = TYPE_NODES});
    const Expr *arguments[MOST_TEXT_TEST_ARGUMENTS] = {
        expr_convert(&inquiry->arena, each, TYPE_STRING)};
    for (size_t i = 1; i < call->operand_count; i++) {
        arguments[i] = call->operands[i];
        if (arguments[i]->uses != 0)
            return;
    }
    if (nodes == NULL)
        return;
    Str text = typed_text(inquiry, path->span), name = str_from(function_name(call->function));
    if (holds_somewhere(inquiry,
                        expr_call(&inquiry->arena, call->function, arguments, call->operand_count),
                        nodes))
        NOTE(&inquiry->notes,
             "%() reads only the first node of '%': to try each, write %[%(., ...)]", name, text,
             text, name);
    else
        hint_values(&inquiry->notes, inquiry->document, text, evaluate_part(inquiry, nodes).nodes,
                    OP_NOT_EQUAL, arguments[1]);
}

static bool is_text_test(const Expr *call) {
    return call->function == FN_CONTAINS || call->function == FN_STARTS_WITH ||
           call->function == FN_ENDS_WITH || call->function == FN_MATCHES;
}

static bool explain_call(Inquiry *inquiry, const Expr *call, const Expr *context) {
    // An empty node-set is no reason for a negation to fail.
    if (call->function == FN_NOT || call->operand_count == 0)
        return false;
    if (explain_operands(inquiry, call, context, call->type == TYPE_SEQUENCE))
        return true;
    const Expr *argument = call->operands[0];
    if ((is_text_test(call) || call->function == FN_CONTAINS_TOKEN) &&
        explain_invisible(inquiry, argument, call->operands[1], false, context))
        return true;
    if (is_text_test(call) && expr_is_call(argument, FN_STRING) &&
        argument->operands[0]->type == TYPE_NODES)
        explain_text_test(inquiry, call, context);
    const Expr *words = call->function == FN_CONTAINS_TOKEN && argument->type == TYPE_NODES
                            ? from_context(inquiry, argument, context)
                            : NULL;
    if (words != NULL)
        hint_values(&inquiry->notes, inquiry->document, typed_text(inquiry, argument->span),
                    evaluate_part(inquiry, words).nodes, OP_NOT_EQUAL, call->operands[1]);
    bool reads_numbers =
        call->type == TYPE_NUMBER && call->function != FN_COUNT && argument->type == TYPE_NODES;
    if (reads_numbers && (context == NULL || ignores_context(argument))) {
        NodeSet nodes = evaluate_part(inquiry, argument).nodes;
        if (call->function == FN_NUMBER && nodes.count > 1)
            nodes.count = 1;
        hint_not_number(&inquiry->notes, inquiry->document, typed_text(inquiry, argument->span),
                        nodes);
    }
    return false;
}

// Explains the source of `for`, `let`, `some` or `!`, or else its body.
static bool explain_binder(Inquiry *inquiry, const Expr *expr, const Expr *context) {
    const Expr *source = expr->operands[0], *body = expr->operands[1];
    if (expr->kind != EXPR_LET && explain(inquiry, source, context))
        return true;
    bool needs_context = context != NULL && !ignores_context(source);
    if (needs_context) {
        // Its nodes from all contexts together stand for it, unless it is one set from each.
        if (source->type != TYPE_NODES || (expr->kind == EXPR_LET && !source->at_most_one))
            return false;
        source = from_context(inquiry, source, context);
        if (source == NULL)
            return false;
    }
    if (!expr_binds_variable(expr))
        return explain(inquiry, body, source);
    // In `!` the body's positions count the items, which a part tried on its own would not.
    if (expr->kind == EXPR_MAP && expr_is_positional(body))
        return false;
    if (expr->kind == EXPR_LET && explain(inquiry, expr->operands[0], context))
        return true;
    VariableInScope scope = {expr->variable, source, expr->kind != EXPR_LET || needs_context,
                             inquiry->scope};
    inquiry->scope = &scope;
    bool explained = explain(inquiry, body, context);
    inquiry->scope = scope.outer;
    return explained;
}

static bool explain_choice(Inquiry *inquiry, const Expr *choice, const Expr *context) {
    const Expr *test = choice->operands[0];
    if (holds_somewhere(inquiry, test, context))
        return explain(inquiry, choice->operands[1], context);
    NOTE(&inquiry->notes, "the condition '%' never holds", typed_text(inquiry, test->span));
    explain(inquiry, test, context);
    explain(inquiry, choice->operands[2], context);
    return true;
}

// Whether a node-set has nodes or a boolean holds, for some context, or it cannot be told that not.
static bool may_succeed(Inquiry *inquiry, const Expr *expr, const Expr *context) {
    switch (expr->type) {
    case TYPE_NODES: {
        const Expr *everywhere = from_context(inquiry, expr, context);
        // A `let`, as around a part that reads current(), is judged by its body.
        return everywhere != NULL ? count_nodes(inquiry, everywhere) > 0 : expr->kind != EXPR_LET;
    }
    case TYPE_BOOLEAN:
        return !expr_is_positional(expr) && holds_somewhere(inquiry, expr, context);
    case TYPE_STRING:
    case TYPE_NUMBER:
    case TYPE_SEQUENCE:
        return false; // a part of it that is empty is worth naming in any case
    }
    UNREACHABLE();
}

static bool explain_failed(Inquiry *inquiry, const Expr *expr, const Expr *context) {
    switch (expr->kind) {
    case EXPR_PATH:
        explain_path(inquiry, expr, context);
        return true;
    case EXPR_FILTER:
        explain_filter(inquiry, expr, context);
        return true;
    case EXPR_UNION:
    case EXPR_OR:
        return explain_operands(inquiry, expr, context, true);
    case EXPR_AND:
        return explain_conjunction(inquiry, expr, context);
    case EXPR_COMPARE:
        return explain_comparison(inquiry, expr, context);
    case EXPR_CALL:
        if (expr->type != TYPE_NODES)
            return explain_call(inquiry, expr, context);
        explain_set_function(inquiry, expr, context);
        return true;
    case EXPR_ARITHMETIC:
    case EXPR_NEGATE:
        return explain_operands(inquiry, expr, context, false);
    case EXPR_CHAIN: // the other operands cannot be evaluated on their own
        return explain(inquiry, expr->operands[0], context);
    case EXPR_IF:
        return explain_choice(inquiry, expr, context);
    case EXPR_LET:
    case EXPR_FOR:
    case EXPR_SOME:
    case EXPR_MAP:
        return explain_binder(inquiry, expr, context);
    case EXPR_NUMBER:
    case EXPR_STRING:
    case EXPR_ROOT:
    case EXPR_CONTEXT:
    case EXPR_CARRY:
    case EXPR_SLOT:
    case EXPR_VARIABLE:
        return false;
    }
    UNREACHABLE();
}

static bool explain(Inquiry *inquiry, const Expr *expr, const Expr *context) {
    if (expr->operand_count == 0 || inquiry->parts_left == 0 || inquiry->error.failed)
        return false;
    inquiry->parts_left--;
    if (expr->kind != EXPR_CHAIN && may_succeed(inquiry, expr, context))
        return false;
    return explain_failed(inquiry, expr, context);
}

static void explain_whole(Inquiry *inquiry, const Expr *expr, const Expr *context) {
    // A field is known to be empty, though no one expression could show it for (a | b) or (a)[1].
    if (inquiry->is_field && expr->kind == EXPR_UNION)
        explain_operands(inquiry, expr, context, true);
    else
        explain(inquiry, inquiry->is_field && expr->kind == EXPR_FILTER ? expr->operands[0] : expr,
                context);
    // A part tried on its own may raise an error that the query never met, which ends the
    // explanation there.
    if (inquiry->error.failed)
        inquiry->notes.out->length = inquiry->sound_length;
}

// `div.note` and `ul > li` are valid XPath, but hardly meant as that. `a[href]` may be, so it must
// match something as a selector. A lone name gets the advice to write // instead.
static void suggest_selector(Inquiry *inquiry) {
    Str text = str_from(inquiry->text);
    if (inquiry->options.language == NULL || strpbrk(text.data, ".>[,+:") == NULL)
        return;
    Error refusal = {0};
    const Expr *selector = css_parse(text, inquiry->options.language, &inquiry->arena, &refusal);
    if (refusal.from_system)
        error_memory(&inquiry->error);
    if (selector != NULL &&
        (strpbrk(text.data, ".>") != NULL || count_nodes(inquiry, selector) > 0))
        NOTE(&inquiry->notes, "if '%' is a CSS selector, put --css before it", text);
}

// For `every` and not().
static void count_counterexamples(Inquiry *inquiry, const Expr *test) {
    const Expr *items = NULL;
    if (test->type == TYPE_BOOLEAN && !expr_counterexamples(&inquiry->arena, test, &items))
        error_memory(&inquiry->error);
    if (items == NULL)
        return;
    Value value = evaluate_part(inquiry, items);
    char digits[NUMBER_TEXT_MAX];
    if (value_count(&value) > 0)
        NOTE(&inquiry->notes, "items that make it false: %; --assert lists them",
             number_format((double)value_count(&value), digits));
}

static Str describe_miss(const Value *value) {
    switch (value->type) {
    case TYPE_BOOLEAN:
        return STR("the result is false");
    case TYPE_NUMBER:
        return STR("the result is NaN");
    case TYPE_NODES:
    case TYPE_STRING:
        break;
    case TYPE_SEQUENCE:
        if (value_count(value) > 0)
            return STR("the result has items, but each is false, empty or not a number");
        break;
    }
    return STR("the result is empty");
}

bool why_explain(Engine *engine, const Query *query, WhyOptions options, Explanation *out,
                 Error *error) {
    Inquiry inquiry = inquiry_begin(engine, query, options, out);
    const Expr *expr = query->expr;
    if (options.is_test && (expr->items & ITEMS_NUMBER) != 0)
        expr = expr_any_true(&inquiry.arena, expr);
    Value value = evaluate_part(&inquiry, expr);
    if (expr != NULL && !value_is_match(value)) {
        explain_whole(&inquiry, expr, NULL);
        if (out->lines.length == 0)
            NOTE(&inquiry.notes, "%", describe_miss(&value));
        count_counterexamples(&inquiry, expr);
        suggest_selector(&inquiry);
    }
    return inquiry_end(&inquiry, error);
}

bool why_explain_field(Engine *engine, const Job *job, const Query *field, WhyOptions options,
                       Explanation *out, Error *error) {
    Inquiry inquiry = inquiry_begin(engine, field, options, out);
    inquiry.is_field = true;
    // Where rows may be scalars, the field has no context node to try its parts on.
    bool has_context = (field->expr->variables & variable_bit(ROW_VARIABLE)) == 0;
    for (size_t i = 0; has_context && i < job->query_count; i++) {
        if (job->queries[i].expr->items & ITEMS_SCALAR)
            continue;
        const Expr *rows = expr_as_node_set(&inquiry.arena, job->queries[i].expr);
        if (count_nodes(&inquiry, rows) > 0)
            explain_whole(&inquiry, field->expr, rows);
    }
    return inquiry_end(&inquiry, error);
}
