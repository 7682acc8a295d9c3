#include "eval/operations.h"

#include "base/utf8.h"
#include "eval/reduction.h"
#include "eval/strings.h"
#include "query/functions.h"

#include <math.h>

void environment_reset(Environment *environment) {
    environment->has_ids = false;
    arena_clear(&environment->scratch);
}

void environment_free(Environment *environment) {
    arena_free(&environment->scratch);
    regex_cache_free(environment->regexes);
    intern_free(&environment->values);
    intern_free(&environment->ids);
    free(environment->id_owners.items);
}

bool value_keep(Value *value, Arena *arena) {
    if (value->type == TYPE_STRING) {
        value->string.data = arena_copy(arena, value->string);
        return value->string.data != NULL;
    }
    if (value->type != TYPE_NODES || value->nodes.count == 0)
        return true;
    size_t size = value->nodes.count * sizeof(Node);
    Node *copy = arena_bytes(arena, size);
    value->nodes.items = copy != NULL ? memcpy(copy, value->nodes.items, size) : NULL;
    return copy != NULL;
}

static double arithmetic(Operator op, double left, double right) {
    switch (op) {
    case OP_ADD:
        return left + right;
    case OP_SUBTRACT:
        return left - right;
    case OP_MULTIPLY:
        return left * right;
    case OP_DIVIDE:
        return left / right;
    default:
        return fmod(left, right);
    }
}

// The functions that give a string have NULL data after a failure.

static Str to_string(Environment *environment, Value value) {
    char digits[NUMBER_TEXT_MAX];
    if (value.type == TYPE_NODES)
        return value.nodes.count > 0 ? node_value(environment->document, value.nodes.items[0])
                                     : STR("");
    if (value.type == TYPE_NUMBER) {
        Str text = number_format(value.number, digits);
        return (Str){arena_copy(&environment->scratch, text), text.length};
    }
    return value.type == TYPE_STRING ? value.string : value.boolean ? STR("true") : STR("false");
}

static double to_number(Environment *environment, Value value) {
    if (value.type == TYPE_NUMBER || value.type == TYPE_BOOLEAN)
        return value_packed(value);
    return number_parse(to_string(environment, value), environment->strict);
}

static bool to_boolean(Value value) {
    if (value.type == TYPE_NODES || value.type == TYPE_STRING)
        return (value.type == TYPE_NODES ? value.nodes.count : value.string.length) > 0;
    return value_packed(value) != 0 && !isnan(value_packed(value));
}

static Str name_part(const Environment *environment, Function function, NodeSet nodes) {
    if (nodes.count == 0)
        return STR("");
    const Label *label = node_label(environment->document, nodes.items[0]);
    return function == FN_NAME         ? label->name
           : function == FN_LOCAL_NAME ? label->local
                                       : label->uri;
}

static Str concatenate(Environment *environment, const Value *parts, size_t count) {
    size_t length = 0;
    for (size_t i = 0; i < count; i++)
        length += parts[i].string.length;
    char *text = arena_bytes(&environment->scratch, length + 1), *out = text;
    for (size_t i = 0; text != NULL && i < count; i++)
        out = mempcpy(out, parts[i].string.data, parts[i].string.length);
    return (Str){text, length};
}

static Str join(Environment *environment, NodeSet nodes, Str separator) {
    size_t length = 0;
    for (size_t i = 0; i < nodes.count; i++)
        length += node_value(environment->document, nodes.items[i]).length +
                  (i > 0 ? separator.length : 0);
    char *text = arena_bytes(&environment->scratch, length + 1), *out = text;
    for (size_t i = 0; text != NULL && i < nodes.count; i++) {
        Str value = node_value(environment->document, nodes.items[i]);
        out = mempcpy(mempcpy(out, separator.data, i > 0 ? separator.length : 0), value.data,
                      value.length);
    }
    return (Str){text, length};
}

static Str string_function(Environment *environment, Function function, const Value *arguments,
                           size_t count) {
    Arena *arena = &environment->scratch;
    Str text = arguments[0].type == TYPE_STRING ? arguments[0].string : STR(""), result = {0};
    switch (function) {
    case FN_STRING:
        return to_string(environment, arguments[0]);
    case FN_CONCAT:
        return concatenate(environment, arguments, count);
    case FN_SUBSTRING_BEFORE:
        return string_before(text, arguments[1].string);
    case FN_SUBSTRING_AFTER:
        return string_after(text, arguments[1].string);
    case FN_SUBSTRING:
        return string_substring(text, arguments[1].number, count > 2 ? &arguments[2].number : NULL);
    case FN_NORMALIZE_SPACE:
        return string_normalize_space(text, arena);
    case FN_TRANSLATE:
        return string_translate(text, arguments[1].string, arguments[2].string, arena);
    case FN_LOWER_CASE:
    case FN_UPPER_CASE:
        return string_change_case(text, function == FN_UPPER_CASE, arena, environment->error);
    case FN_REPLACE:
        return regex_replace(&environment->regexes, text, arguments[1].string, arguments[2].string,
                             count > 3 ? arguments[3].string : STR(""), arena, &result,
                             environment->error)
                   ? result
                   : (Str){0};
    case FN_STRING_JOIN:
        return join(environment, arguments[0].nodes, arguments[1].string);
    default:
        return name_part(environment, function, arguments[0].nodes);
    }
}

static double reduce(const Environment *environment, Function function, NodeSet nodes) {
    Reduction reduction = {0};
    for (size_t i = 0; i < nodes.count; i++)
        reduction_add(&reduction, function, node_number(environment, nodes.items[i]));
    return reduction_result(reduction, function);
}

static double number_function(Environment *environment, Function function, Value argument) {
    switch (function) {
    case FN_NUMBER:
        return to_number(environment, argument);
    case FN_COUNT:
        return (double)argument.nodes.count;
    case FN_STRING_LENGTH:
        return (double)utf8_count(argument.string);
    case FN_FLOOR:
        return floor(argument.number);
    case FN_CEILING:
        return ceil(argument.number);
    case FN_ROUND:
        return xpath_round(argument.number);
    case FN_ABS:
        return fabs(argument.number);
    default:
        return reduce(environment, function, argument.nodes);
    }
}

static bool boolean_function(Environment *environment, Function function, const Value *arguments,
                             size_t count, bool *holds) {
    switch (function) {
    case FN_STARTS_WITH:
        *holds = str_starts_with(arguments[0].string, arguments[1].string);
        return true;
    case FN_ENDS_WITH:
        *holds = string_ends_with(arguments[0].string, arguments[1].string);
        return true;
    case FN_CONTAINS:
        *holds = string_contains(arguments[0].string, arguments[1].string);
        return true;
    case FN_LANG:
        *holds = to_boolean(arguments[1]) &&
                 string_is_language(to_string(environment, arguments[1]), arguments[0].string);
        return true;
    case FN_MATCHES:
        return regex_matches(&environment->regexes, arguments[0].string, arguments[1].string,
                             count > 2 ? arguments[2].string : STR(""), holds, environment->error);
    default:
        *holds =
            count == 0 ? function == FN_TRUE : to_boolean(arguments[0]) != (function == FN_NOT);
        return true;
    }
}

static bool distinct(Environment *environment, NodeSet nodes, Value *result) {
    Interner *seen = &environment->values;
    Node *kept = arena_bytes(&environment->scratch, nodes.count * sizeof(Node));
    intern_clear(seen);
    seen->borrows = true;
    for (size_t i = 0; kept != NULL && i < nodes.count; i++) {
        size_t known = seen->keys.count;
        uint32_t id = intern(seen, 0, node_value(environment->document, nodes.items[i]));
        if (id == NOT_INTERNED)
            kept = NULL;
        else if (id == known)
            kept[id] = nodes.items[i];
    }
    *result = value_nodes(kept, seen->keys.count);
    return kept != NULL || error_memory(environment->error);
}

static bool call(Environment *environment, Function function, const Value *arguments, size_t count,
                 Value *result) {
    result->type = signatures[function].result;
    switch (result->type) {
    case TYPE_STRING:
        result->string = string_function(environment, function, arguments, count);
        return result->string.data != NULL || error_memory(environment->error);
    case TYPE_NUMBER:
        result->number = number_function(environment, function, arguments[0]);
        return true;
    case TYPE_BOOLEAN:
        return boolean_function(environment, function, arguments, count, &result->boolean);
    default:
        return function == FN_ID ? function_id(environment, arguments[0], result)
                                 : distinct(environment, arguments[0].nodes, result);
    }
}

bool operation_apply(Environment *environment, Operation operation, const Value *arguments,
                     size_t count, Value *result) {
    switch (operation.kind) {
    case EXPR_COMPARE:
        result->type = TYPE_BOOLEAN;
        return values_compare(environment, operation.op, arguments[0], arguments[1],
                              &result->boolean);
    case EXPR_ARITHMETIC:
        *result = value_number(arithmetic(operation.op, arguments[0].number, arguments[1].number));
        return true;
    case EXPR_NEGATE:
        *result = value_number(-arguments[0].number);
        return true;
    default:
        return call(environment, operation.function, arguments, count, result);
    }
}
