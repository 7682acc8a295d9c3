#include "edit/create.h"

#include "base/utf8.h"

// Each step takes a query of its own, and a level of recursion to write.
enum { MOST_NEW_STEPS = 100 };

// ---- Steps

// For a child or attribute step whose test is a name: not *:a, Q{uri}a or xmlns.
static bool name_of_step(const Step *step, NewName *name) {
    Str text = step->test_text;
    bool is_attribute = step->axis == AXIS_ATTRIBUTE;
    *name =
        (NewName){text, is_attribute && name_prefix(text).length == 0 ? (Str){0} : step->test.uri,
                  .is_attribute = is_attribute};
    return (is_attribute || step->axis == AXIS_CHILD) && step->test.local.data != NULL &&
           step->test.kinds == axis_info[step->axis].principal &&
           xml_name_length(text, true) == text.length &&
           !(is_attribute && name_declares(text, &(Str){0}));
}

// For @key = 'value', either way round.
static bool key_of_predicate(const Expr *test, NewName *key) {
    if (test->kind != EXPR_COMPARE || test->op != OP_EQUAL)
        return false;
    bool is_reversed = test->operands[0]->kind == EXPR_STRING;
    const Expr *path = test->operands[is_reversed], *value = test->operands[!is_reversed];
    if (value->kind != EXPR_STRING || !expr_is_relative_path(path) || path->step_count != 1 ||
        path->steps[0].predicate_count > 0 || !name_of_step(&path->steps[0], key))
        return false;
    key->value = value->string;
    return key->is_attribute;
}

// `keys` has room for its predicates.
static bool can_make(const Expr *path, size_t index, NewName *keys, NewStep *made) {
    const Step *step = &path->steps[index];
    *made = (NewStep){.keys = keys, .key_count = step->predicate_count};
    if (!name_of_step(step, &made->name) ||
        (index > 0 && step_is_bare(step - 1, AXIS_DESCENDANT_OR_SELF)) ||
        (made->name.is_attribute && (index + 1 < path->step_count || made->key_count > 0)))
        return false;
    for (size_t i = 0; i < step->predicate_count; i++)
        if (!key_of_predicate(step->predicates[i], &keys[i]))
            return false;
    return true;
}

const NewStep *creatable_steps(const Query *query, Arena *arena, size_t *count, Error *error) {
    const Expr *path = query->expr;
    NewStep *steps = ARENA_NEW(arena, NewStep, path->step_count + 1);
    size_t first = path->step_count;
    for (; steps != NULL && first > 0; first--) {
        NewName *keys = ARENA_NEW(arena, NewName, path->steps[first - 1].predicate_count + 1);
        if (keys == NULL)
            steps = NULL;
        else if (!can_make(path, first - 1, keys, &steps[first - 1]))
            break;
    }
    *count = path->step_count - first;
    if (steps == NULL)
        error_memory(error);
    else if (*count > MOST_NEW_STEPS)
        error_in_query(error, query->text, path->span, "--create makes at most %d steps",
                       MOST_NEW_STEPS);
    return error->failed ? NULL : steps + first;
}

static const Expr *from_context(const Step *steps, size_t count, Span span, Arena *arena) {
    Expr context = {.kind = EXPR_CONTEXT, .type = TYPE_NODES, .span = span};
    return expr_path(arena, expr_make(arena, context), steps, count);
}

const Expr *nodes_that_lack(const Expr *path, size_t missing, Arena *arena) {
    size_t kept = path->step_count - missing;
    const Expr *exists =
        expr_convert(arena, from_context(path->steps + kept, 1, path->span, arena), TYPE_BOOLEAN);
    Step *steps = ARENA_NEW(arena, Step, kept + 1);
    Step last = kept > 0 ? path->steps[kept - 1] : step_any(AXIS_SELF, path->span);
    const Expr **predicates = ARENA_NEW(arena, const Expr *, last.predicate_count + 1);
    if (steps == NULL || predicates == NULL)
        return NULL;
    for (size_t i = 0; i < last.predicate_count; i++)
        predicates[i] = last.predicates[i];
    predicates[last.predicate_count++] = expr_call(arena, FN_NOT, &exists, 1);
    last.predicates = predicates;
    size_t count = 0;
    for (; count + 1 < kept; count++)
        steps[count] = path->steps[count];
    steps[count++] = last;
    return expr_path(arena, path->operands[0], steps, count);
}

// ---- Templates

typedef struct {
    const Query *field;
    const NewStep *steps; // the new nodes, from the outermost
    size_t count;
    Arena *arena;
    Error *error;
} NewNodes;

static const Expr *refuse(const NewNodes *nodes, const Expr *part) {
    error_in_query(nodes->error, nodes->field->text, part->span,
                   "a node that --create has yet to make cannot be used in this way");
    return NULL;
}

// Where a relative path stands after its leading . and .. steps.
typedef struct {
    size_t depth;     // 0 is the node that exists, and 1 the outermost new one
    const Step *rest; // of its steps
    size_t rest_count;
} Climb;

static Climb climb(const NewNodes *nodes, const Expr *path) {
    Climb at = {nodes->count, path->steps, path->step_count};
    for (; at.depth > 0 && at.rest_count > 0; at.rest++, at.rest_count--) {
        if (step_is_bare(at.rest, AXIS_PARENT))
            at.depth--;
        else if (!step_is_bare(at.rest, AXIS_SELF))
            break;
    }
    return at;
}

// The name and value of the new node or key that `path` leads to; NULL if it leads elsewhere.
static const NewName *new_node_at(const NewNodes *nodes, const Expr *path) {
    if (path->kind != EXPR_CONTEXT && !expr_is_relative_path(path))
        return NULL;
    Climb at = climb(nodes, path);
    if (at.depth == 0)
        return NULL;
    const NewStep *step = &nodes->steps[at.depth - 1];
    NewName wanted;
    if (at.rest_count == 0)
        return &step->name;
    if (at.rest_count > 1 || at.rest->predicate_count > 0 || !name_of_step(at.rest, &wanted))
        return NULL;
    for (size_t i = 0; wanted.is_attribute && i < step->key_count; i++)
        if (str_equal(step->keys[i].name, wanted.name))
            return &step->keys[i];
    return NULL;
}

static bool may_select(const NodeTest *test, NewName name) {
    return test->local.data == NULL || str_equal(test->local, name_local(name.name));
}

static const Expr *move_path(const NewNodes *nodes, const Expr *path) {
    Climb at = climb(nodes, path);
    if (at.depth == 0)
        return from_context(at.rest, at.rest_count, path->span, nodes->arena);
    if (at.rest_count == 0)
        return refuse(nodes, path);
    Step *steps = ARENA_NEW(nodes->arena, Step, at.rest_count);
    if (steps == NULL)
        return NULL;
    memcpy(steps, at.rest, at.rest_count * sizeof *steps);
    const NewStep *step = &nodes->steps[at.depth - 1];
    bool meets_new = false;
    if (steps->axis == AXIS_ANCESTOR) {
        for (const NewStep *above = nodes->steps; above < step; above++)
            meets_new |= may_select(&steps->test, above->name);
        steps->axis = AXIS_ANCESTOR_OR_SELF;
        return meets_new ? refuse(nodes, path)
                         : from_context(steps, at.rest_count, path->span, nodes->arena);
    }
    // Otherwise the step must lead into the new node, where there is nothing.
    meets_new = at.depth < nodes->count && may_select(&steps->test, step[1].name);
    for (size_t i = 0; i < step->key_count; i++)
        meets_new |= steps->axis == AXIS_ATTRIBUTE && may_select(&steps->test, step->keys[i]);
    if (meets_new || (steps->axis != AXIS_CHILD && steps->axis != AXIS_ATTRIBUTE))
        return refuse(nodes, path);
    return expr_filter(nodes->arena, from_context(NULL, 0, path->span, nodes->arena),
                       expr_call(nodes->arena, FN_FALSE, NULL, 0));
}

// For string(), number(), name() or local-name() of a new node. Else it sets nothing.
static bool evaluate_call(const NewNodes *nodes, const Expr *call, const Expr **value) {
    bool reads_value = expr_is_call(call, FN_STRING) || expr_is_call(call, FN_NUMBER);
    const NewName *node =
        reads_value || expr_is_call(call, FN_NAME) || expr_is_call(call, FN_LOCAL_NAME)
            ? new_node_at(nodes, call->operands[0])
            : NULL;
    if (node == NULL)
        return false;
    Str text = !reads_value ? call->function == FN_NAME ? node->name : name_local(node->name)
               : node->value.data != NULL ? node->value
                                          : STR("");
    Expr literal = {.kind = EXPR_STRING, .type = TYPE_STRING, .span = call->span, .string = text};
    *value = expr_convert(nodes->arena, expr_make(nodes->arena, literal), call->type);
    return true;
}

static const Expr *move(const NewNodes *nodes, const Expr *expr) {
    const Expr *value;
    if ((expr->uses & (USES_NODE | USES_POSITION | USES_SIZE)) == 0)
        return expr;
    if (expr_is_relative_path(expr))
        return move_path(nodes, expr);
    if (expr->operand_count == 0)
        return refuse(nodes, expr);
    if (evaluate_call(nodes, expr, &value))
        return value;
    const Expr **operands = ARENA_NEW(nodes->arena, const Expr *, expr->operand_count);
    if (operands == NULL)
        return NULL;
    bool changes_context = expr->kind == EXPR_FILTER || expr->kind == EXPR_MAP;
    for (size_t i = 0; i < expr->operand_count; i++)
        operands[i] = i > 0 && changes_context ? expr->operands[i] : move(nodes, expr->operands[i]);
    Expr moved = *expr;
    moved.operands = operands;
    return expr_make(nodes->arena, moved);
}

const Expr *field_for_new_node(const Query *field, const EditQuery *role, Arena *arena,
                               Error *error) {
    return move(&(NewNodes){field, role->missing, role->missing_count, arena, error}, field->expr);
}
