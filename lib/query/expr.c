#include "query/expr.h"

#include "base/invariant.h"

#include <limits.h>
#include <math.h>

static void *copy_array(Arena *arena, const void *items, size_t count, size_t item_size) {
    void *copy = arena_bytes(arena, count * item_size);
    return copy != NULL ? memcpy(copy, items, count * item_size) : NULL;
}

static unsigned saturating_sum(unsigned a, size_t b) {
    return b < UINT_MAX - a ? a + (unsigned)b : UINT_MAX;
}

// Copies the array that `*children` points to, and adds what `parent` inherits from each.
static bool adopt(Arena *arena, Expr *parent, const Expr ***children, size_t count) {
    for (size_t i = 0; i < count; i++) {
        const Expr *child = (*children)[i];
        if (child == NULL)
            return false;
        if (child->height >= parent->height)
            parent->height = child->height + 1;
        parent->size = saturating_sum(parent->size, child->size);
        parent->can_fail |= child->can_fail;
        parent->variables |= child->variables;
    }
    *children = count > 0 ? copy_array(arena, *children, count, sizeof(const Expr *)) : NULL;
    return count == 0 || *children != NULL;
}

bool expr_binds_variable(const Expr *expr) {
    return expr->kind == EXPR_LET || expr->kind == EXPR_FOR || expr->kind == EXPR_SOME ||
           (expr->kind == EXPR_MAP && expr->operands[0]->type != TYPE_NODES);
}

size_t expr_passed_arguments(const Expr *call) {
    if (call->function == FN_SEQUENCE)
        return call->operand_count;
    return function_has(call->function, FUNCTION_PASSES_ITEMS) ? 1 : 0;
}

// The variables around a binder all have smaller numbers than its own, so it hides every other.
static VariableSet free_variables_of_binder(const Expr *binder) {
    VariableSet outer = variables_before(binder->variable);
    return binder->operands[0]->variables | (binder->operands[1]->variables & outer);
}

static unsigned operands_use(const Expr *expr) {
    unsigned uses = 0;
    for (size_t i = 0; i < expr->operand_count; i++)
        uses |= expr->operands[i]->uses;
    return uses;
}

static unsigned context_used(const Expr *expr) {
    switch (expr->kind) {
    case EXPR_CONTEXT:
        return USES_NODE;
    case EXPR_CARRY:
        return USES_CARRY;
    case EXPR_CALL:
        return expr->function == FN_POSITION ? USES_POSITION
               : expr->function == FN_LAST   ? USES_SIZE
                                             : operands_use(expr);
    case EXPR_FILTER:
    case EXPR_MAP:
        return expr->operands[0]->uses; // the other operands have contexts of their own
    case EXPR_CHAIN:
        return operands_use(expr) & ~(unsigned)USES_CARRY;
    case EXPR_NUMBER:
    case EXPR_STRING:
    case EXPR_OR:
    case EXPR_AND:
    case EXPR_COMPARE:
    case EXPR_ARITHMETIC:
    case EXPR_NEGATE:
    case EXPR_UNION:
    case EXPR_ROOT:
    case EXPR_PATH:
    case EXPR_SLOT:
    case EXPR_IF:
    case EXPR_VARIABLE:
    case EXPR_LET:
    case EXPR_FOR:
    case EXPR_SOME:
        return operands_use(expr);
    }
    UNREACHABLE();
}

// Whether one of them is position() = n, for an n that is the same for every candidate.
static bool picks_one(const Expr *const *predicates, size_t count) {
    for (size_t i = 0; i < count; i++) {
        const Expr *test = predicates[i];
        if (test->kind == EXPR_COMPARE && test->op == OP_EQUAL &&
            expr_is_call(test->operands[0], FN_POSITION) &&
            test->operands[1]->type == TYPE_NUMBER &&
            !(test->operands[1]->uses & (USES_NODE | USES_POSITION)))
            return true;
    }
    return false;
}

static bool step_reaches_at_most_one(const Step *step) {
    bool names_one_attribute = step->axis == AXIS_ATTRIBUTE && step->test.local.data != NULL &&
                               step->test.prefix.data != NULL;
    return step->axis == AXIS_SELF || step->axis == AXIS_PARENT || names_one_attribute ||
           picks_one(step->predicates, step->predicate_count);
}

static void describe_call_items(Expr *call) {
    Function function = call->function;
    size_t sources = expr_passed_arguments(call);
    call->items = 0;
    for (size_t i = 0; i < sources; i++)
        call->items |= call->operands[i]->items;
    if (function_has(function, FUNCTION_ATOMIZES)) {
        unsigned given = call->operands[0]->items;
        call->items = (given & ITEMS_SCALAR) | (given & ITEMS_NODE ? ITEMS_STRING : 0);
        sources = 1;
    }
    call->items |= (function_has(function, FUNCTION_GIVES_STRINGS) ? ITEMS_STRING : 0) |
                   (function_has(function, FUNCTION_GIVES_NUMBERS) ? ITEMS_NUMBER : 0) |
                   (function_has(function, FUNCTION_GIVES_BOOLEANS) ? ITEMS_BOOLEAN : 0) |
                   (function_has(function, FUNCTION_GIVES_MAP) ? ITEMS_MAP : 0) |
                   (function_has(function, FUNCTION_GIVES_ARRAY) ? ITEMS_ARRAY : 0);
    call->at_most_one = function_has(function, FUNCTION_GIVES_ONE) ||
                        (sources == 1 && call->operands[0]->at_most_one) ||
                        (function == FN_SEQUENCE && sources == 0);
}

// Works out `items` and `at_most_one` for a node-set or a sequence.
static void describe_items(Expr *expr) {
    const Expr *const *operands = expr->operands;
    switch (expr->kind) {
    case EXPR_ROOT:
    case EXPR_CONTEXT:
        expr->at_most_one = true;
        return;
    case EXPR_UNION:
        expr->at_most_one = false;
        return;
    case EXPR_PATH:
        expr->at_most_one = operands[0]->at_most_one;
        for (size_t i = 0; i < expr->step_count; i++)
            expr->at_most_one &= step_reaches_at_most_one(&expr->steps[i]);
        return;
    case EXPR_FILTER:
        expr->at_most_one =
            operands[0]->at_most_one || picks_one(operands + 1, expr->operand_count - 1);
        return;
    case EXPR_CALL:
        describe_call_items(expr);
        return;
    case EXPR_IF:
        expr->items = operands[1]->items | operands[2]->items;
        expr->at_most_one = operands[1]->at_most_one && operands[2]->at_most_one;
        return;
    case EXPR_LET:
    case EXPR_FOR:
    case EXPR_MAP:
        expr->items = operands[1]->items;
        expr->at_most_one =
            operands[1]->at_most_one && (expr->kind == EXPR_LET || operands[0]->at_most_one);
        return;
    case EXPR_VARIABLE:
    case EXPR_SLOT:
        return;
    case EXPR_NUMBER:
    case EXPR_STRING:
    case EXPR_OR:
    case EXPR_AND:
    case EXPR_COMPARE:
    case EXPR_ARITHMETIC:
    case EXPR_NEGATE:
    case EXPR_CHAIN:
    case EXPR_CARRY:
    case EXPR_SOME:
        break;
    }
    UNREACHABLE();
}

bool expr_is_whole_number(const Expr *expr) {
    return expr->kind == EXPR_NUMBER && isfinite(expr->number) &&
           expr->number == floor(expr->number);
}

// Whether sort(), min() and max() may meet two items that have no order between them.
static bool has_mixed_items(const Expr *items) {
    return (items->items & (items->items - 1)) != 0 && !items->at_most_one;
}

static bool call_can_fail(const Expr *call) {
    Function function = call->function;
    for (size_t i = 0; i < call->operand_count; i++) {
        // A pattern is checked before any input is read, if it and what follows are written out.
        if (function_has(function, FUNCTION_TAKES_PATTERN) && i > 0 &&
            !expr_is_literal(call->operands[i]))
            return true;
        if (function_has(function, FUNCTION_WANTS_ONE) && !call->operands[i]->at_most_one)
            return true;
        if (function == FN_MAP && i % 2 == 0 && !type_is_scalar(call->operands[i]->type))
            return true; // the key may be missing
    }
    // Where the types or the literals already rule out the failure.
    if (function == FN_IDIV)
        return call->operands[1]->kind != EXPR_NUMBER || call->operands[1]->number == 0;
    if (function == FN_RANGE)
        return !expr_is_whole_number(call->operands[0]) ||
               !expr_is_whole_number(call->operands[1]) ||
               call->operands[1]->number - call->operands[0]->number >= MOST_ITEMS;
    if (function == FN_NODES)
        return (call->operands[0]->items & ITEMS_SCALAR) != 0;
    if (function == FN_SORT || function == FN_MIN_ITEM || function == FN_MAX_ITEM)
        return has_mixed_items(call->operands[0]);
    return function_has(function, FUNCTION_CAN_FAIL);
}

// Works out all that does not simply add up over the children.
static void describe(Expr *expr) {
    if (expr->kind == EXPR_VARIABLE)
        expr->variables = variable_bit(expr->variable);
    else if (expr_binds_variable(expr))
        expr->variables = free_variables_of_binder(expr);
    expr->uses = (context_used(expr) & ~(unsigned)USES_VARIABLES) |
                 (expr->variables != 0 ? USES_VARIABLES : 0);
    if (type_is_scalar(expr->type))
        expr->at_most_one = true;
    else
        describe_items(expr);
    if (expr->type != TYPE_SEQUENCE)
        expr->items = 1U << expr->type;
    expr->can_fail |= expr->kind == EXPR_CALL && call_can_fail(expr);
}

const Expr *expr_make(Arena *arena, Expr parts) {
    parts.height = 1;
    parts.size = saturating_sum(1, parts.step_count);
    parts.can_fail = false;
    parts.variables = 0;
    if (!adopt(arena, &parts, &parts.operands, parts.operand_count))
        return NULL;
    if (parts.step_count > 0) {
        Step *steps = copy_array(arena, parts.steps, parts.step_count, sizeof *steps);
        if (steps == NULL)
            return NULL;
        for (size_t i = 0; i < parts.step_count; i++)
            if (!adopt(arena, &parts, &steps[i].predicates, steps[i].predicate_count))
                return NULL;
        parts.steps = steps;
    }
    assert(parts.kind != EXPR_CALL || parts.type == function_info[parts.function].result);
    assert((parts.kind == EXPR_PATH) == (parts.step_count > 0));
    assert((parts.kind != EXPR_PATH && parts.kind != EXPR_FILTER) ||
           parts.operands[0]->type == TYPE_NODES);
    assert(parts.kind != EXPR_IF ||
           (parts.operands[1]->type == parts.type && parts.operands[2]->type == parts.type));
    describe(&parts);
    return copy_array(arena, &parts, 1, sizeof parts);
}

const Expr *expr_call(Arena *arena, Function function, const Expr *const *arguments, size_t count) {
    Span span = count > 0 && arguments[0] != NULL ? arguments[0]->span : (Span){0};
    return expr_make(arena, (Expr){.kind = EXPR_CALL,
                                   .type = function_info[function].result,
                                   .span = span,
                                   .implicit = true,
                                   .function = function,
                                   .operands = (const Expr **)arguments,
                                   .operand_count = count});
}

const Expr *expr_path(Arena *arena, const Expr *source, const Step *steps, size_t count) {
    Expr parts = {.kind = EXPR_PATH,
                  .type = TYPE_NODES,
                  .operands = &source,
                  .operand_count = 1,
                  .steps = steps,
                  .step_count = count};
    return count > 0 ? expr_make(arena, parts) : source;
}

const Expr *expr_filter(Arena *arena, const Expr *nodes, const Expr *predicate) {
    return expr_make(arena, (Expr){.kind = EXPR_FILTER,
                                   .type = TYPE_NODES,
                                   .operands = (const Expr *[]){nodes, predicate},
                                   .operand_count = 2});
}

static Function conversion(const Expr *operand, Type type) {
    switch (type) {
    case TYPE_NODES:
        assert(operand->type == TYPE_SEQUENCE);
        return FN_NODES;
    case TYPE_STRING:
        return FN_STRING;
    case TYPE_NUMBER:
        return FN_NUMBER;
    case TYPE_BOOLEAN:
        if (operand->type != TYPE_SEQUENCE)
            return FN_BOOLEAN;
        return operand->items & ITEMS_SCALAR ? FN_TRUTH : FN_EXISTS;
    case TYPE_SEQUENCE:
        return FN_SEQUENCE;
    }
    UNREACHABLE();
}

const Expr *expr_convert(Arena *arena, const Expr *operand, Type type) {
    if (operand == NULL || operand->type == type)
        return operand;
    // A value that was only made a sequence converts as it would have before.
    if (expr_is_call(operand, FN_SEQUENCE) && operand->operand_count == 1 &&
        (type != TYPE_NODES || operand->operands[0]->type == TYPE_NODES))
        return expr_convert(arena, operand->operands[0], type);
    return expr_call(arena, conversion(operand, type), &operand, 1);
}

bool expr_all_parts(const Expr *expr, bool (*holds)(void *state, const Expr *part), void *state) {
    if (!holds(state, expr))
        return false;
    for (size_t i = 0; i < expr->operand_count; i++)
        if (!expr_all_parts(expr->operands[i], holds, state))
            return false;
    for (size_t i = 0; i < expr->step_count; i++)
        for (size_t j = 0; j < expr->steps[i].predicate_count; j++)
            if (!expr_all_parts(expr->steps[i].predicates[j], holds, state))
                return false;
    return true;
}

static bool add_flags(void *flags, const Expr *part) {
    if (part->kind == EXPR_CALL)
        *(unsigned *)flags |= function_info[part->function].flags;
    return true;
}

unsigned expr_function_flags(const Expr *expr) {
    unsigned flags = 0;
    expr_all_parts(expr, add_flags, &flags);
    return flags;
}

bool expr_is_value_comparison(const Expr *expr, Operator *op) {
    static const struct {
        Function function;
        Operator op;
    } pairs[] = {{FN_EQ, OP_EQUAL},      {FN_NE, OP_NOT_EQUAL}, {FN_LT, OP_LESS},
                 {FN_LE, OP_LESS_EQUAL}, {FN_GT, OP_GREATER},   {FN_GE, OP_GREATER_EQUAL}};
    for (size_t i = 0; i < COUNT_OF(pairs); i++) {
        *op = pairs[i].op;
        if (expr_is_call(expr, pairs[i].function))
            return true;
    }
    return false;
}

bool expr_check_not_constructed(const Expr *expr, const char *text, Error *error) {
    if (!(expr->items & ITEMS_JSON))
        return true;
    bool may_be_predicate = expr_is_call(expr, FN_MEMBERS) && expr->operand_count == 1;
    return error_in_query(error, text, expr->span,
                          "maps and arrays are only for output: they may be results, fields or "
                          "inside one another%s",
                          may_be_predicate ? "; a predicate needs a step before it, as in *[...]"
                                           : "");
}
