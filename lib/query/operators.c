#include "query/operators.h"

#include "base/invariant.h"

typedef struct {
    const char *name;
    Precedence precedence;
    Operator mirrored;
} OperatorInfo;

static OperatorInfo operator_info(Operator op) {
    switch (op) {
    case OP_EQUAL:
        return (OperatorInfo){"=", PRECEDENCE_EQUALITY, OP_EQUAL};
    case OP_NOT_EQUAL:
        return (OperatorInfo){"!=", PRECEDENCE_EQUALITY, OP_NOT_EQUAL};
    case OP_LESS:
        return (OperatorInfo){"<", PRECEDENCE_RELATION, OP_GREATER};
    case OP_LESS_EQUAL:
        return (OperatorInfo){"<=", PRECEDENCE_RELATION, OP_GREATER_EQUAL};
    case OP_GREATER:
        return (OperatorInfo){">", PRECEDENCE_RELATION, OP_LESS};
    case OP_GREATER_EQUAL:
        return (OperatorInfo){">=", PRECEDENCE_RELATION, OP_LESS_EQUAL};
    case OP_ADD:
        return (OperatorInfo){"+", PRECEDENCE_SUM, op};
    case OP_SUBTRACT:
        return (OperatorInfo){"-", PRECEDENCE_SUM, op};
    case OP_MULTIPLY:
        return (OperatorInfo){"*", PRECEDENCE_PRODUCT, op};
    case OP_DIVIDE:
        return (OperatorInfo){"div", PRECEDENCE_PRODUCT, op};
    case OP_MODULO:
        return (OperatorInfo){"mod", PRECEDENCE_PRODUCT, op};
    }
    UNREACHABLE();
}

const char *operator_name(Operator op) {
    return operator_info(op).name;
}

Precedence operator_precedence(Operator op) {
    return operator_info(op).precedence;
}

Operator operator_mirrored(Operator op) {
    return operator_info(op).mirrored;
}
