// The values of expressions, and the items that they are made of. A value borrows its nodes, text
// and items from whoever made it.
#pragma once

#include "base/invariant.h"
#include "doc/document.h"
#include "query/expr.h"

#include <math.h>

// A node or a scalar.
typedef struct {
    Type type; // TYPE_NODES for a node; never TYPE_SEQUENCE
    union {
        Node node;
        Str string;
        double number;
        bool boolean;
    };
} Item;

// Read a sequence through value_count() and value_item(), which hide how it is stored.
typedef struct {
    Type type;
    union {
        NodeSet nodes;
        Str string; // valid UTF-8; its data is never NULL
        double number;
        bool boolean;
        struct {
            union {
                const Item *items;
                double first;
            };
            uint32_t count; // at most MOST_ITEMS
            bool is_range;  // it is the whole numbers from `first` on, which take no memory
        } sequence;
    };
} Value;

// Refuses a range or a sequence of more than MOST_ITEMS.
bool items_are_allowed(double count, Error *error);

static inline Value value_nodes(const Node *items, size_t count) {
    return (Value){.type = TYPE_NODES, .nodes = {items, count}};
}

static inline Value value_string(Str string) {
    return (Value){.type = TYPE_STRING, .string = string};
}

// Those with a small member set it alone. For a compound literal gcc zeroes the rest on the stack
// and copies it all, and that wide load must wait for the narrow stores: a tenth of some queries.
static inline Value value_number(double number) {
    Value value;
    value.type = TYPE_NUMBER;
    value.number = number;
    return value;
}

static inline Value value_boolean(bool boolean) {
    Value value;
    value.type = TYPE_BOOLEAN;
    value.boolean = boolean;
    return value;
}

static inline Value value_sequence(const Item *items, size_t count) {
    return (Value){.type = TYPE_SEQUENCE, .sequence = {.items = items, .count = (uint32_t)count}};
}

static inline Value value_range(double first, size_t count) {
    return (Value){.type = TYPE_SEQUENCE,
                   .sequence = {.first = first, .count = (uint32_t)count, .is_range = true}};
}

// A number or a boolean as a number, and back.
static inline double value_packed(Value value) {
    assert(type_is_packed(value.type));
    return value.type == TYPE_NUMBER ? value.number : value.boolean;
}

static inline Value value_unpacked(Type type, double packed) {
    return type == TYPE_NUMBER ? value_number(packed) : value_boolean(packed != 0);
}

static inline Item item_node(Node node) {
    Item item;
    item.type = TYPE_NODES;
    item.node = node;
    return item;
}

static inline Item item_string(Str string) {
    return (Item){.type = TYPE_STRING, .string = string};
}

static inline Item item_number(double number) {
    Item item;
    item.type = TYPE_NUMBER;
    item.number = number;
    return item;
}

static inline Item item_boolean(bool boolean) {
    Item item;
    item.type = TYPE_BOOLEAN;
    item.boolean = boolean;
    return item;
}

// How many items a value of any type has.
static inline size_t value_count(const Value *value) {
    switch (value->type) {
    case TYPE_NODES:
        return value->nodes.count;
    case TYPE_STRING:
    case TYPE_NUMBER:
    case TYPE_BOOLEAN:
        return 1;
    case TYPE_SEQUENCE:
        return value->sequence.count;
    }
    UNREACHABLE();
}

// Counted from 0.
static inline Item value_item(const Value *value, size_t index) {
    assert(index < value_count(value));
    switch (value->type) {
    case TYPE_NODES:
        return item_node(value->nodes.items[index]);
    case TYPE_STRING:
        return item_string(value->string);
    case TYPE_NUMBER:
        return item_number(value->number);
    case TYPE_BOOLEAN:
        return item_boolean(value->boolean);
    case TYPE_SEQUENCE:
        return value->sequence.is_range ? item_number(value->sequence.first + (double)index)
                                        : value->sequence.items[index];
    }
    UNREACHABLE();
}

// The item as a value of `type`, which is its own or TYPE_SEQUENCE. It borrows from *item.
static inline Value value_of_item(const Item *item, Type type) {
    assert(type == item->type || type == TYPE_SEQUENCE);
    switch (type) {
    case TYPE_NODES:
        return value_nodes(&item->node, 1);
    case TYPE_STRING:
        return value_string(item->string);
    case TYPE_NUMBER:
        return value_number(item->number);
    case TYPE_BOOLEAN:
        return value_boolean(item->boolean);
    case TYPE_SEQUENCE:
        return value_sequence(item, 1);
    }
    UNREACHABLE();
}

// boolean() of one item.
bool item_is_true(Item item);
// Whether it gives exit status 0. Unlike boolean(), this takes a 0 for an answer.
bool item_is_match(Item item);
// Whether any item of it is a match.
bool value_is_match(Value value);

// Copies all that it borrows into the arena. False when memory runs out.
bool value_keep(Value *value, Arena *arena);

// A sequence being built. free(list.items) releases it.
typedef ARRAY(Item) ItemList;

// Appends the items of `value`. Their text is copied into `strings`, unless that is NULL. False if
// memory runs out or the list would pass MOST_ITEMS.
bool items_append(ItemList *list, const Value *value, Arena *strings, Error *error);
