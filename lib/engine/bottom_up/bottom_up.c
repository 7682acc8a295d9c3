// Bottom-up evaluation (Gottlob, Koch and Pichler, section 5). Each subexpression of a predicate
// gets a table, keyed only by what it reads, before anything around it is evaluated:
//
// - nothing: one value;
// - the node: a column over the nodes that pass the step's test. A path used as a test is walked
//   backwards over the inverse axes, in linear time;
// - the position or the size: rows are computed from the operands' tables as they are asked for,
//   and kept only where predicates nest so deep that asking again would be exponential.
//
// Node-sets and strings that depend on the node get no table, which would be quadratic in memory:
// the number or boolean around them has one. Time is polynomial.
//
// What can fail must be evaluated only where the query reaches it (see plan/plan.h), so its table
// is filled as it is asked for.
#include "engine/bottom_up/bottom_up.h"

#include "doc/axes.h"
#include "doc/bitmap.h"
#include "query/positions.h"

// Expr.height from which a positional predicate keeps its rows.
enum { DEEP_HEIGHT = 12 };

// It has one of these five forms.
typedef struct {
    bool has_value; // of an expression that needs no context
    Value value;
    uint64_t *bits;    // a boolean for each node
    double *numbers;   // a number for each node
    ContextTable rows; // a number or a boolean for each context that has been asked for
    Node *nearest;     // of a step: see find_nearest
} Table;

struct BottomUp {
    Environment *environment;
    Interner exprs;      // numbers the expressions and steps that have a table, by their addresses
    ARRAY(Table) tables; // by that number
    Matcher matcher;
    Arena lasting;
};

static const NodeTest ANY_NODE = {.kinds = KINDS_ANY};

BottomUp *bottom_up_new(Environment *environment) {
    BottomUp *tables = calloc(1, sizeof *tables);
    if (tables != NULL)
        tables->environment = environment;
    return tables;
}

void bottom_up_free(BottomUp *tables) {
    if (tables == NULL)
        return;
    for (size_t i = 0; i < tables->tables.count; i++) {
        free(tables->tables.items[i].bits);
        free(tables->tables.items[i].numbers);
        free(tables->tables.items[i].nearest);
        context_table_free(&tables->tables.items[i].rows);
    }
    free(tables->tables.items);
    intern_free(&tables->exprs);
    matcher_free(&tables->matcher);
    arena_free(&tables->lasting);
    free(tables);
}

static bool checked(const BottomUp *tables, bool allocated) {
    return allocated || error_memory(tables->environment->error);
}

static Table *find_table(const BottomUp *tables, const void *part) {
    uint32_t id = intern_find(&tables->exprs, (uintptr_t)part, STR(""));
    return id < tables->tables.count ? &tables->tables.items[id] : NULL;
}

// A subexpression that stands in two places gets its table twice, over all the nodes of both.
static Table *add_table(BottomUp *tables, const void *part) {
    uint32_t id = intern(&tables->exprs, (uintptr_t)part, STR(""));
    bool added = id != NOT_INTERNED && ARRAY_EXTEND(tables->tables, (size_t)id + 1);
    return checked(tables, added) ? &tables->tables.items[id] : NULL;
}

static bool find_match(BottomUp *tables, const NodeTest *test, Match *match) {
    uint32_t handle = 0;
    return checked(
        tables, matcher_get(&tables->matcher, tables->environment->document, test, &handle, match));
}

static bool holds_in(BottomUp *tables, const Expr *predicate, Context context, bool *holds) {
    ArenaMark mark = arena_mark(&tables->environment->scratch);
    Value value;
    bool fine = bottom_up_value(tables, predicate, &context, &value);
    arena_rollback(&tables->environment->scratch, mark);
    *holds = fine && value.boolean;
    return fine;
}

static bool filter(BottomUp *tables, const Expr *const *predicates, size_t count, bool reverse,
                   NodeList *nodes) {
    for (size_t predicate = 0; predicate < count; predicate++) {
        size_t size = nodes->count;
        nodes->count = 0;
        for (size_t i = 0; i < size; i++) {
            Context context = {nodes->items[i], (double)(reverse ? size - i : i + 1), (double)size,
                               0};
            bool holds;
            if (!holds_in(tables, predicates[predicate], context, &holds))
                return false;
            nodes->items[nodes->count] = context.node;
            nodes->count += holds;
        }
    }
    return true;
}

// Whether a step selects the nearest ancestor that passes some tests, as that of lang() does:
// ancestor-or-self::*[@xml:lang][1]. If so, *tests is the number of predicates before the [1].
static bool takes_nearest(const Step *step, size_t *tests) {
    EndRange range;
    for (*tests = 0; *tests < step->predicate_count && axis_is_ancestral(step->axis); ++*tests) {
        const Expr *predicate = step->predicates[*tests];
        if (predicate->can_fail || expr_is_positional(predicate))
            return expr_is_end_range(predicate, 1, &range) && range.high == 1 && !range.from_end &&
                   !range.negated;
    }
    return false;
}

// Makes the table of such a step: for each node, the nearest of itself and its ancestors that
// passes, or NO_NODE. A node that does not pass has its parent's, so one pass finds them all.
static bool find_nearest(BottomUp *tables, const Step *step, size_t tests) {
    const Document *document = tables->environment->document;
    Table *table = add_table(tables, step);
    if (table == NULL || table->nearest != NULL)
        return table != NULL;
    Node *nearest = table->nearest = array_zeroed(document->count, sizeof *nearest);
    Match match;
    if (!checked(tables, nearest != NULL) || !find_match(tables, &step->test, &match))
        return false;
    for (Node node = 0; node < document->count; node++) {
        bool holds = match_tag(match, document->tags[node]);
        for (size_t i = 0; holds && i < tests; i++)
            if (!holds_in(tables, step->predicates[i], (Context){node, 1, 1, 0}, &holds))
                return false;
        nearest[node] = holds ? node : node > 0 ? nearest[node_parent(document, node)] : NO_NODE;
    }
    tables->environment->visited += document->count;
    return true;
}

static bool take_nearest(BottomUp *tables, const Step *step, size_t tests, const Node *nearest,
                         NodeList *nodes) {
    const Document *document = tables->environment->document;
    size_t count = 0;
    for (size_t i = 0; i < nodes->count; i++) {
        Node from =
            step->axis == AXIS_ANCESTOR ? node_parent(document, nodes->items[i]) : nodes->items[i];
        NodeList one = {.items = &nodes->items[count],
                        .count = from != NO_NODE && nearest[from] != NO_NODE};
        if (one.count > 0)
            one.items[0] = nearest[from];
        if (!filter(tables, step->predicates + tests + 1, step->predicate_count - tests - 1, true,
                    &one))
            return false;
        count += one.count;
    }
    nodes->count = count;
    return checked(tables, nodes_order(nodes, document));
}

// Replaces the nodes with those that the step selects from them.
static bool take_step(BottomUp *tables, const Step *step, NodeList *nodes) {
    Environment *environment = tables->environment;
    size_t tests = 0;
    if (takes_nearest(step, &tests))
        return take_nearest(tables, step, tests, find_table(tables, step)->nearest, nodes);
    // Without positions the whole set goes at once; with them, one node at a time.
    bool whole = !step_is_positional(step);
    size_t group = whole ? nodes->count : 1;
    NodeList part = {0}, all = {0};
    Match match;
    bool fine = true;
    for (size_t at = 0; fine && at < nodes->count; at += group)
        fine =
            find_match(tables, &step->test, &match) &&
            checked(tables, axis_image(environment->document, step->axis, match,
                                       (NodeSet){nodes->items + at, group}, &part,
                                       &environment->visited)) &&
            filter(tables, step->predicates, step->predicate_count, axis_info[step->axis].reverse,
                   &part) &&
            (whole || checked(tables, nodes_gather(&all, nodes_of(&part), environment->document)));
    free(whole ? all.items : part.items);
    free(nodes->items);
    *nodes = whole ? part : all;
    return fine && checked(tables, nodes_order(nodes, environment->document));
}

// A union, a path or a filter.
static bool compute_nodes(BottomUp *tables, const Expr *expr, const Context *context,
                          Value *value) {
    const Document *document = tables->environment->document;
    size_t sources = expr->kind == EXPR_UNION ? expr->operand_count : 1;
    ArenaMark mark = arena_mark(&tables->environment->scratch);
    NodeList nodes = {0};
    bool fine = true;
    for (size_t i = 0; fine && i < sources; i++) {
        fine = bottom_up_value(tables, expr->operands[i], context, value) &&
               checked(tables, nodes_gather(&nodes, value->nodes, document));
        arena_rollback(&tables->environment->scratch, mark);
    }
    fine = fine && checked(tables, nodes_order(&nodes, document)) &&
           filter(tables, expr->operands + sources, expr->operand_count - sources, false, &nodes);
    for (size_t i = 0; fine && i < expr->step_count; i++)
        fine = take_step(tables, &expr->steps[i], &nodes);
    *value = value_nodes(nodes.count > 0 ? nodes.items : NULL, nodes.count);
    fine = fine && checked(tables, value_keep(value, &tables->environment->scratch));
    free(nodes.items);
    return fine;
}

static bool compute_operation(BottomUp *tables, const Expr *expr, const Context *context,
                              Value *value) {
    if (expr_is_call(expr, FN_POSITION) || expr_is_call(expr, FN_LAST)) {
        *value = value_number(expr->function == FN_LAST ? context->size : context->position);
        return true;
    }
    Value *arguments = ARENA_NEW(&tables->environment->scratch, Value, expr->operand_count);
    if (!checked(tables, arguments != NULL))
        return false;
    for (size_t i = 0; i < expr->operand_count; i++)
        if (!bottom_up_value(tables, expr->operands[i], context, &arguments[i]))
            return false;
    return operation_apply(tables->environment, expr_operation(expr), arguments,
                           expr->operand_count, value);
}

// `and`, `or` and chains.
static bool compute_in_turn(BottomUp *tables, const Expr *expr, Context context, Value *value) {
    for (size_t i = 0; i < expr->operand_count; i++) {
        if (!bottom_up_value(tables, expr->operands[i], &context, value))
            return false;
        if (expr->kind == EXPR_CHAIN)
            context.carry = value_packed(*value);
        else if (value->boolean == (expr->kind == EXPR_OR))
            break;
    }
    return true;
}

// From the values of the operands, without looking in the table of `expr` itself.
static bool compute(BottomUp *tables, const Expr *expr, const Context *context, Value *value) {
    Node node = expr->kind == EXPR_ROOT ? 0 : context->node;
    switch (expr->kind) {
    case EXPR_NUMBER:
    case EXPR_STRING:
        *value =
            expr->kind == EXPR_NUMBER ? value_number(expr->number) : value_string(expr->string);
        return true;
    case EXPR_CARRY:
        *value = value_unpacked(expr->type, context->carry);
        return true;
    case EXPR_ROOT:
    case EXPR_CONTEXT:
        *value = value_nodes(&node, 1);
        return checked(tables, value_keep(value, &tables->environment->scratch));
    case EXPR_OR:
    case EXPR_AND:
    case EXPR_CHAIN:
        return compute_in_turn(tables, expr, *context, value);
    case EXPR_UNION:
    case EXPR_PATH:
    case EXPR_FILTER:
        return compute_nodes(tables, expr, context, value);
    case EXPR_COMPARE:
    case EXPR_ARITHMETIC:
    case EXPR_NEGATE:
    case EXPR_CALL:
        return compute_operation(tables, expr, context, value);
    case EXPR_IF:
    case EXPR_VARIABLE:
    case EXPR_LET:
    case EXPR_FOR:
    case EXPR_SOME:
    case EXPR_MAP:
    case EXPR_SLOT:
        break; // refused by bottom_up_accepts
    }
    UNREACHABLE();
}

static bool value_for_all_contexts(BottomUp *tables, const Expr *expr, Table *table) {
    ArenaMark mark = arena_mark(&tables->environment->scratch);
    table->has_value =
        table->has_value || (compute(tables, expr, &ROOT_CONTEXT, &table->value) &&
                             checked(tables, value_keep(&table->value, &tables->lasting)));
    arena_rollback(&tables->environment->scratch, mark);
    return table->has_value;
}

bool bottom_up_value(BottomUp *tables, const Expr *expr, const Context *context, Value *value) {
    Table *table = expr->operand_count > 0 ? find_table(tables, expr) : NULL;
    ContextKey key;
    double packed;
    if (table != NULL && expr->uses == 0 && !value_for_all_contexts(tables, expr, table))
        return false;
    if (table == NULL || !context_key(context, expr->uses, &key))
        return compute(tables, expr, context, value);
    if (table->has_value)
        *value = table->value;
    else if (table->bits != NULL)
        *value = value_boolean(bitmap_has(table->bits, context->node));
    else if (table->numbers != NULL)
        *value = value_number(table->numbers[context->node]);
    else if (context_table_find(&table->rows, key, &packed))
        *value = value_unpacked(expr->type, packed);
    else
        return compute(tables, expr, context, value) &&
               checked(tables, context_table_add(&table->rows, key, value_packed(*value)));
    return true;
}

// The path of `boolean(path)` or of `path = constant`, if it can be walked backwards.
static const Expr *tested_path(const Expr *expr) {
    bool compared = expr->kind == EXPR_COMPARE && expr->operands[1]->uses == 0 &&
                    expr->operands[1]->type != TYPE_NODES;
    if (!compared && !expr_is_call(expr, FN_BOOLEAN))
        return NULL;
    const Expr *path = expr->operands[0];
    if (!expr_is_relative_path(path))
        return NULL;
    for (size_t i = 0; i < path->step_count; i++)
        if (step_is_positional(&path->steps[i]))
            return NULL;
    return path;
}

// `marks` is a set of nodes in the form that axis_gather takes: 0 for a member, and else NaN. Keeps
// the members that pass the step's test and predicates, and the comparison if there is one.
static bool keep_passing(BottomUp *tables, const Step *step, const Expr *comparison,
                         double *marks) {
    Environment *environment = tables->environment;
    const Context root = ROOT_CONTEXT;
    Value constant;
    Match match;
    if (!find_match(tables, &step->test, &match) ||
        (comparison != NULL && !bottom_up_value(tables, comparison->operands[1], &root, &constant)))
        return false;
    for (Node node = 0; node < environment->document->count; node++) {
        bool holds = marks[node] == 0 && match_tag(match, environment->document->tags[node]);
        for (size_t i = 0; holds && i < step->predicate_count; i++)
            if (!holds_in(tables, step->predicates[i], (Context){node, 1, 1, 0}, &holds))
                return false;
        if (holds && comparison != NULL &&
            !values_compare(environment, comparison->op, value_nodes(&node, 1), constant, &holds))
            return false;
        marks[node] = holds ? 0 : NAN;
    }
    environment->visited += environment->document->count;
    return true;
}

// For [a/b = 1]: finds each b that equals 1, then each `a` that is the parent of one, and then the
// parents of those, which are the nodes where the test holds.
static bool fill_backwards(BottomUp *tables, const Expr *expr, const Expr *path, uint64_t *bits) {
    const Document *document = tables->environment->document;
    double *marks = array_zeroed(document->count, sizeof *marks),
           *origins = array_zeroed(document->count, sizeof *origins);
    bool fine = checked(tables, marks != NULL && origins != NULL);
    for (size_t i = path->step_count; fine && i-- > 0;) {
        bool compared = i + 1 == path->step_count && expr->kind == EXPR_COMPARE;
        fine = keep_passing(tables, &path->steps[i], compared ? expr : NULL, marks);
        axis_gather(document, path->steps[i].axis, MONOID_LEAST, marks, origins);
        memcpy(marks, origins, document->count * sizeof *marks);
    }
    for (Node node = 0; fine && node < document->count; node++)
        if (marks[node] == 0)
            bitmap_set(bits, node);
    free(marks);
    free(origins);
    return fine;
}

static bool fill_column(BottomUp *tables, const Expr *expr, const NodeTest *domain, Table *table) {
    Environment *environment = tables->environment;
    const Document *document = environment->document;
    if (expr->type == TYPE_BOOLEAN && table->bits == NULL)
        table->bits = bitmap_new(document->count);
    if (expr->type == TYPE_NUMBER && table->numbers == NULL)
        table->numbers = array_zeroed(document->count, sizeof(double));
    Match match;
    if (!checked(tables, table->bits != NULL || table->numbers != NULL) ||
        !find_match(tables, domain, &match))
        return false;
    if (tested_path(expr) != NULL)
        return fill_backwards(tables, expr, tested_path(expr), table->bits);
    for (Node node = 0; node < document->count; node++) {
        ArenaMark mark = arena_mark(&environment->scratch);
        Value value;
        if (!match_tag(match, document->tags[node]))
            continue;
        if (!compute(tables, expr, &(Context){node, 1, 1, 0}, &value))
            return false;
        if (expr->type == TYPE_NUMBER)
            table->numbers[node] = value.number;
        else if (value.boolean)
            bitmap_set(table->bits, node);
        arena_rollback(&environment->scratch, mark);
    }
    return true;
}

// `domain` is a test that every context node passes; NULL if there is only one context.
static bool fill(BottomUp *tables, const Expr *expr, const NodeTest *domain) {
    bool packs = type_is_packed(expr->type);
    if (domain == NULL || expr->operand_count == 0 || expr->uses & USES_CARRY ||
        (expr->uses != 0 && !packs) || (expr_is_positional(expr) && expr->height < DEEP_HEIGHT))
        return true;
    Table *table = add_table(tables, expr);
    if (table == NULL || expr_is_positional(expr) || expr->can_fail)
        return table != NULL;
    return expr->uses != 0 ? fill_column(tables, expr, domain, table)
                           : value_for_all_contexts(tables, expr, table);
}

static bool prepare(BottomUp *tables, const Expr *expr, const NodeTest *domain) {
    const NodeTest *filtered = &ANY_NODE;
    if (expr->kind == EXPR_FILTER && expr->operands[0]->kind == EXPR_PATH)
        filtered = &expr->operands[0]->steps[expr->operands[0]->step_count - 1].test;
    for (size_t i = 0; i < expr->operand_count; i++) {
        const NodeTest *inner = expr->uses != 0 ? domain : NULL;
        bool is_predicate = expr->kind == EXPR_FILTER && i > 0;
        if (!prepare(tables, expr->operands[i], is_predicate ? filtered : inner))
            return false;
    }
    for (const Step *step = expr->steps; step != NULL && step < expr->steps + expr->step_count;
         step++) {
        size_t tests = 0;
        for (size_t i = 0; i < step->predicate_count; i++)
            if (!prepare(tables, step->predicates[i], &step->test))
                return false;
        if (takes_nearest(step, &tests) && !find_nearest(tables, step, tests))
            return false;
    }
    return fill(tables, expr, domain);
}

bool bottom_up_prepare(BottomUp *tables, const Expr *expr, bool for_many) {
    return prepare(tables, expr, for_many ? &ANY_NODE : NULL);
}
