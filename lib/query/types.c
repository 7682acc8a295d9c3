#include "query/types.h"

#include "base/invariant.h"

Type type_of_one(unsigned items) {
    return items == ITEMS_NODE      ? TYPE_NODES
           : items == ITEMS_STRING  ? TYPE_STRING
           : items == ITEMS_NUMBER  ? TYPE_NUMBER
           : items == ITEMS_BOOLEAN ? TYPE_BOOLEAN
                                    : TYPE_SEQUENCE;
}

const char *type_name(Type type) {
    switch (type) {
    case TYPE_NODES:
        return "node-set";
    case TYPE_STRING:
        return "string";
    case TYPE_NUMBER:
        return "number";
    case TYPE_BOOLEAN:
        return "boolean";
    case TYPE_SEQUENCE:
        return "sequence";
    }
    UNREACHABLE();
}
