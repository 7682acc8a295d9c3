// XPath's four kinds of value.
#pragma once

#include "doc/document.h"
#include "query/expr.h"

#include <math.h>

typedef struct {
    Type type;
    union {
        NodeSet nodes;
        Str string; // valid UTF-8; its data is never NULL
        double number;
        bool boolean;
    };
} Value;

static inline Value value_nodes(const Node *items, size_t count) {
    return (Value){.type = TYPE_NODES, .nodes = {items, count}};
}

static inline Value value_string(Str string) {
    return (Value){.type = TYPE_STRING, .string = string};
}

static inline Value value_number(double number) {
    return (Value){.type = TYPE_NUMBER, .number = number};
}

// What gives exit status 0. Unlike boolean(), it takes a 0 for an answer.
static inline bool value_is_match(Value value) {
    return value.type == TYPE_NODES    ? value.nodes.count > 0
           : value.type == TYPE_STRING ? value.string.length > 0
           : value.type == TYPE_NUMBER ? !isnan(value.number)
                                       : value.boolean;
}

static inline Value value_boolean(bool boolean) {
    return (Value){.type = TYPE_BOOLEAN, .boolean = boolean};
}
