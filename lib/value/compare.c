// A general comparison holds if it does for some item of each side (XPath 1.0, section 3.4). It is
// still linear in the two sides: = goes by a hash, != by one value of each, and the others by their
// extremes.
#include "value/compare.h"

#include "value/item_set.h"

// So few values are compared one by one, which is quicker than hashing them.
enum { FEW_ITEMS = 4 };

// One side of a comparison, with its items converted to one type. Items of other types than
// `wanted` are passed over.
typedef struct {
    const Value *value;
    unsigned wanted;
    Type type;
} Side;

static Value converted(const Environment *environment, Item item, Type type) {
    if (type == TYPE_NUMBER)
        return value_number(item_to_number(environment, item));
    if (type == TYPE_BOOLEAN)
        return value_boolean(item_is_true(item));
    return value_string(item_atomized(environment, item).string);
}

// Finds the next item from *index on. False at the end.
static inline bool side_next(const Environment *environment, Side side, size_t *index,
                             Value *scalar) {
    while (*index < value_count(side.value)) {
        Item item = value_item(side.value, (*index)++);
        if (side.wanted & (1U << item.type)) {
            *scalar = converted(environment, item, side.type);
            return true;
        }
    }
    return false;
}

// Whether `item op scalar` holds for some item.
static bool any_item(const Environment *environment, Operator op, Side side, Value scalar) {
    Value item;
    for (size_t i = 0; side_next(environment, side, &i, &item);)
        if (scalars_compare(op, &item, &scalar))
            return true;
    return false;
}

static bool share_a_value(Environment *environment, Side few, Side many, bool *holds) {
    Value scalar;
    *holds = false;
    if (value_count(few.value) <= FEW_ITEMS) {
        for (size_t i = 0; !*holds && side_next(environment, few, &i, &scalar);)
            *holds = any_item(environment, OP_EQUAL, many, scalar);
        return true;
    }
    Interner *seen = item_set_begin(environment);
    bool is_new;
    for (size_t i = 0; side_next(environment, few, &i, &scalar);)
        if (!(scalar.type == TYPE_NUMBER && isnan(scalar.number)) &&
            !item_set_add(seen, value_item(&scalar, 0), &is_new))
            return error_memory(environment->error);
    for (size_t i = 0; !*holds && side_next(environment, many, &i, &scalar);)
        *holds = item_set_has(seen, value_item(&scalar, 0));
    return true;
}

// If any two differ, then one of them differs from the first of the other side.
static bool have_different_values(const Environment *environment, Side left, Side right) {
    Value first_left, first_right;
    return side_next(environment, left, &(size_t){0}, &first_left) &&
           side_next(environment, right, &(size_t){0}, &first_right) &&
           (any_item(environment, OP_NOT_EQUAL, left, first_right) ||
            any_item(environment, OP_NOT_EQUAL, right, first_left));
}

// `a < b` holds for some b if it does for the greatest. NaNs never count.
static bool are_ordered(const Environment *environment, Operator op, Side left, Side right) {
    bool wants_greatest = op == OP_LESS || op == OP_LESS_EQUAL;
    double extreme = NAN;
    Value item;
    for (size_t i = 0; side_next(environment, right, &i, &item);)
        if (isnan(extreme) || (wants_greatest ? item.number > extreme : item.number < extreme))
            extreme = item.number;
    return any_item(environment, op, left, value_number(extreme));
}

static bool sides_compare(Environment *environment, Operator op, Side left, Side right,
                          bool *holds) {
    if (op == OP_EQUAL)
        return value_count(left.value) < value_count(right.value)
                   ? share_a_value(environment, left, right, holds)
                   : share_a_value(environment, right, left, holds);
    *holds = op == OP_NOT_EQUAL ? have_different_values(environment, left, right)
                                : are_ordered(environment, op, left, right);
    return true;
}

static unsigned types_present(const Value *value) {
    if (value->type != TYPE_SEQUENCE)
        return 1U << value->type;
    if (value->sequence.is_range)
        return ITEMS_NUMBER;
    unsigned types = 0;
    for (size_t i = 0; i < value->sequence.count; i++)
        types |= 1U << value->sequence.items[i].type;
    return types;
}

// Two items are compared as booleans if either is one, else as numbers if either is one, else as
// strings. So sequences of mixed items take a round for each such pairing.
static bool equality_of_sequences(Environment *environment, Operator op, const Value *left,
                                  const Value *right, bool *holds) {
    enum { TEXT = ITEMS_NODE | ITEMS_STRING };
    static const struct {
        unsigned left, right;
        Type type;
    } rounds[] = {
        {TEXT, TEXT, TYPE_STRING},
        {ITEMS_NUMBER, TEXT | ITEMS_NUMBER, TYPE_NUMBER},
        {TEXT, ITEMS_NUMBER, TYPE_NUMBER},
        {ITEMS_BOOLEAN, ITEMS_ANY, TYPE_BOOLEAN},
        {TEXT | ITEMS_NUMBER, ITEMS_BOOLEAN, TYPE_BOOLEAN},
    };
    unsigned left_types = types_present(left), right_types = types_present(right);
    *holds = false;
    for (size_t i = 0; i < COUNT_OF(rounds) && !*holds; i++)
        if ((rounds[i].left & left_types) && (rounds[i].right & right_types) &&
            !sides_compare(environment, op, (Side){left, rounds[i].left, rounds[i].type},
                           (Side){right, rounds[i].right, rounds[i].type}, holds))
            return false;
    return true;
}

static bool is_one_boolean(const Value *value) {
    return value_count(value) == 1 && value_item(value, 0).type == TYPE_BOOLEAN;
}

bool values_compare(Environment *environment, Operator op, Value left, Value right, bool *holds) {
    // The shapes that predicates mostly have.
    if (type_is_scalar(left.type) && type_is_scalar(right.type)) {
        *holds = scalars_compare(op, &left, &right);
        return true;
    }
    if (left.type == TYPE_NODES && type_is_scalar(right.type)) {
        *holds = nodes_compare(environment, op, left.nodes, &right);
        return true;
    }
    // Against a single boolean, a node-set counts by whether it is empty.
    if (is_one_boolean(&left) && right.type == TYPE_NODES)
        right = value_boolean(right.nodes.count > 0);
    else if (is_one_boolean(&right) && left.type == TYPE_NODES)
        left = value_boolean(left.nodes.count > 0);
    if (operator_is_equality(op))
        return equality_of_sequences(environment, op, &left, &right, holds);
    return sides_compare(environment, op, (Side){&left, ITEMS_ANY, TYPE_NUMBER},
                         (Side){&right, ITEMS_ANY, TYPE_NUMBER}, holds);
}

bool operand_is_single(size_t count, Error *error) {
    return count <= 1 ||
           error_set(error,
                     "eq, ne, lt, le, gt and ge compare single items, but one side has %zu: pick "
                     "one with [1], or test each, as in a[. gt 'x'] or a = 'x'",
                     count);
}

static Value one_boolean(bool boolean) {
    static const Item booleans[] = {{.type = TYPE_BOOLEAN, .boolean = false},
                                    {.type = TYPE_BOOLEAN, .boolean = true}};
    return value_sequence(&booleans[boolean], 1);
}

static bool items_compare(const Environment *environment, Operator op, Item left, Item right) {
    if (left.type == TYPE_NUMBER || right.type == TYPE_NUMBER)
        return numbers_compare(op, item_to_number(environment, left),
                               item_to_number(environment, right));
    char unused[NUMBER_TEXT_MAX];
    // As text, false comes before true.
    int order = str_order(item_to_string(environment, left, unused),
                          item_to_string(environment, right, unused));
    return numbers_compare(op, order, 0);
}

bool values_compare_single(Environment *environment, Operator op, const Value operands[2],
                           Value *result) {
    size_t left = value_count(&operands[0]), right = value_count(&operands[1]);
    if (!operand_is_single(left, environment->error) ||
        !operand_is_single(right, environment->error))
        return false;
    *result = left == 0 || right == 0
                  ? value_sequence(NULL, 0)
                  : one_boolean(items_compare(environment, op, value_item(&operands[0], 0),
                                              value_item(&operands[1], 0)));
    return true;
}

bool values_compare_nodes(Environment *environment, Operator op, const Value operands[2],
                          Value *result) {
    NodeSet left = operands[0].nodes, right = operands[1].nodes;
    if (left.count > 1 || right.count > 1)
        return error_set(environment->error,
                         "is, << and >> compare single nodes, but one side has %zu: pick one with "
                         "[1], or use intersect",
                         left.count > 1 ? left.count : right.count);
    *result = left.count == 0 || right.count == 0
                  ? value_sequence(NULL, 0)
                  : one_boolean(numbers_compare(op, left.items[0], right.items[0]));
    return true;
}
