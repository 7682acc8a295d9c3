// The types of values. Every expression has one, known before any input is read, and its value
// always has exactly that type.
#pragma once

#include <stdbool.h>

typedef enum {
    TYPE_NODES, // a node-set: nodes in document order, each once
    // The scalars, which are exactly one item each.
    TYPE_STRING,
    TYPE_NUMBER,
    TYPE_BOOLEAN,
    TYPE_SEQUENCE, // any number of nodes and scalars, in any order
} Type;

// How the message ends for a value in a map or an array that is not one item or none.
#define SEVERAL_ITEMS_ADVICE                                                                       \
    "has several items: write array { ... } for all, or (...)[1] for the first"

// A longer range or sequence is refused.
enum { MOST_ITEMS = 100000000 };

// Sets of the types that an item can have. That of a single node is TYPE_NODES.
enum {
    ITEMS_NODE = 1 << TYPE_NODES,
    ITEMS_STRING = 1 << TYPE_STRING,
    ITEMS_NUMBER = 1 << TYPE_NUMBER,
    ITEMS_BOOLEAN = 1 << TYPE_BOOLEAN,
    // Maps and arrays are only for output, and have no Type. They occur in sequences, and the
    // engines take them for strings: see markup/json.h.
    ITEMS_MAP = 2 << TYPE_SEQUENCE,
    ITEMS_ARRAY = 4 << TYPE_SEQUENCE,
    ITEMS_JSON = ITEMS_MAP | ITEMS_ARRAY,
    ITEMS_SCALAR = ITEMS_STRING | ITEMS_NUMBER | ITEMS_BOOLEAN | ITEMS_JSON,
    ITEMS_ANY = ITEMS_NODE | ITEMS_SCALAR,
};

static inline bool type_is_scalar(Type type) {
    return ((1U << type) & ITEMS_SCALAR) != 0;
}

// Whether a double can hold its values, which then borrow nothing.
static inline bool type_is_packed(Type type) {
    return type == TYPE_NUMBER || type == TYPE_BOOLEAN;
}

// The most exact type for one item out of the set `items`.
Type type_of_one(unsigned items);

// As messages call it, such as "node-set".
const char *type_name(Type type);
