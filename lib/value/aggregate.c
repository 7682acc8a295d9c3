#include "value/aggregate.h"

#include "value/sequences.h"

static bool choose(Aggregate *aggregate, Environment *environment, Item scalar) {
    aggregate->chosen = scalar;
    if (scalar.type != TYPE_STRING)
        return true;
    aggregate->text.length = 0;
    buffer_add(&aggregate->text, scalar.string);
    aggregate->chosen.string = buffer_text(&aggregate->text);
    return !aggregate->text.failed || error_memory(environment->error);
}

static bool add_first(Aggregate *aggregate, Environment *environment, Item item) {
    char digits[NUMBER_TEXT_MAX];
    assert(aggregate->function == FN_STRING || aggregate->function == FN_NUMBER);
    return choose(aggregate, environment,
                  aggregate->function == FN_STRING
                      ? item_string(item_to_string(environment, item, digits))
                      : item_number(item_to_number(environment, item)));
}

// min() and max() of items that may be strings or booleans. Nodes still count as numbers.
static bool add_to_extreme(Aggregate *aggregate, Environment *environment, Item item) {
    bool wants_least = aggregate->function == FN_MIN_ITEM;
    if (item.type == TYPE_NODES)
        item = item_number(item_to_number(environment, item));
    if (aggregate->count > 1 && item.type != aggregate->chosen.type)
        return items_have_no_order(function_name(aggregate->function), aggregate->chosen, item,
                                   environment->error);
    if (item.type == TYPE_NUMBER) {
        reduction_add(&aggregate->reduction, wants_least ? FN_MIN : FN_MAX, item.number);
        return choose(aggregate, environment, item_number(aggregate->reduction.total));
    }
    if (aggregate->count > 1) {
        int order = items_order(item, aggregate->chosen);
        if (wants_least ? order >= 0 : order <= 0)
            return true;
    }
    return choose(aggregate, environment, item);
}

static bool gives_an_item(const Aggregate *aggregate) {
    return function_info[aggregate->function].result == TYPE_SEQUENCE;
}

bool aggregate_add(Aggregate *aggregate, Environment *environment, Item item) {
    aggregate->count++;
    switch (function_info[aggregate->function].node_use) {
    case NODE_USE_EXISTENCE:
    case NODE_USE_COUNT:
        return true;
    case NODE_USE_FIRST:
        return aggregate->count > 1 || add_first(aggregate, environment, item);
    case NODE_USE_REDUCTION:
        if (gives_an_item(aggregate))
            return add_to_extreme(aggregate, environment, item);
        reduction_add(&aggregate->reduction, aggregate->function,
                      item_to_number(environment, item));
        return true;
    case NODE_USE_NONE:
    case NODE_USE_ALL:
        break;
    }
    UNREACHABLE();
}

bool aggregate_is_settled(const Aggregate *aggregate) {
    NodeUse use = function_info[aggregate->function].node_use;
    return aggregate->count > 0 && (use == NODE_USE_EXISTENCE || use == NODE_USE_FIRST);
}

Value aggregate_result(const Aggregate *aggregate) {
    static const Item not_a_number = {.type = TYPE_NUMBER, .number = NAN};
    Type type = function_info[aggregate->function].result;
    switch (function_info[aggregate->function].node_use) {
    case NODE_USE_EXISTENCE:
        return value_boolean(aggregate->count > 0);
    case NODE_USE_COUNT:
        return value_number((double)aggregate->count);
    case NODE_USE_REDUCTION:
        if (!gives_an_item(aggregate))
            return value_number(reduction_result(aggregate->reduction, aggregate->function));
        return value_of_item(aggregate->count > 0 ? &aggregate->chosen : &not_a_number, type);
    case NODE_USE_FIRST:
        if (aggregate->count > 0)
            return value_of_item(&aggregate->chosen, type);
        return type == TYPE_STRING ? value_string(STR("")) : value_number(NAN);
    case NODE_USE_NONE:
    case NODE_USE_ALL:
        break;
    }
    UNREACHABLE();
}

void aggregate_free(Aggregate *aggregate) {
    buffer_free(&aggregate->text);
}
