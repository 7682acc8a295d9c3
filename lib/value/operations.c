// The one switch over all functions. Most cases are a line that hands the arguments to the file
// where that function lives.
#include "value/operations.h"

#include "base/utf8.h"
#include "markup/output.h"
#include "markup/path.h"
#include "value/aggregate.h"
#include "value/constructors.h"
#include "value/inner_text.h"
#include "value/node_sets.h"
#include "value/sequences.h"
#include "value/text/dates.h"
#include "value/text/decimals.h"
#include "value/text/integers.h"
#include "value/text/strings.h"
#include "value/text/uri.h"
#include "value/text/versions.h"
#include "value/texts.h"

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
    case OP_MODULO:
        return fmod(left, right);
    case OP_EQUAL:
    case OP_NOT_EQUAL:
    case OP_LESS:
    case OP_LESS_EQUAL:
    case OP_GREATER:
    case OP_GREATER_EQUAL:
        break;
    }
    UNREACHABLE();
}

// A call in progress. Every function below that takes one gives false after a failure.
typedef struct {
    Environment *environment;
    const Value *arguments;
    size_t count;
    Value *result;
} Call;

// These set the members one by one. Assigning a whole Value makes gcc build it on the stack and
// read it back, which stalls for longer than most functions take.
static bool give_number(const Call *call, double number) {
    call->result->type = TYPE_NUMBER;
    call->result->number = number;
    return true;
}

static bool give_boolean(const Call *call, bool boolean) {
    call->result->type = TYPE_BOOLEAN;
    call->result->boolean = boolean;
    return true;
}

// NULL data stands for a failure, which is a lack of memory unless another has been recorded.
static bool give_string(const Call *call, Str string) {
    call->result->type = TYPE_STRING;
    call->result->string = string;
    return string.data != NULL || error_memory(call->environment->error);
}

static bool give_built_text(const Call *call) {
    return give_string(call, environment_end_text(call->environment));
}

// Turns the scalar that has just been given into a sequence of one.
static bool as_sequence(const Call *call) {
    Value scalar = *call->result;
    return sequence_concatenate(call->environment, &scalar, 1, call->result);
}

static bool give_nothing(const Call *call) {
    *call->result = value_sequence(NULL, 0);
    return true;
}

static Str string_at(const Call *call, size_t index) {
    assert(index >= call->count || call->arguments[index].type == TYPE_STRING);
    return index < call->count ? call->arguments[index].string : STR("");
}

static double number_at(const Call *call, size_t index) {
    assert(index < call->count && call->arguments[index].type == TYPE_NUMBER);
    return call->arguments[index].number;
}

static bool has_node(const Call *call) {
    return call->arguments[0].nodes.count > 0;
}

static Node first_node(const Call *call) {
    return call->arguments[0].nodes.items[0];
}

static const Label *first_label(const Call *call) {
    static const Label nameless = {.name = {"", 0}, .local = {"", 0}, .uri = {"", 0}};
    return has_node(call) ? node_label(call->environment->document, first_node(call)) : &nameless;
}

static bool call_path(const Call *call) {
    Environment *environment = call->environment;
    Buffer *out = environment_begin_text(environment);
    if (has_node(call))
        put_path(out, environment->document, first_node(call), &environment->nodes);
    return give_built_text(call);
}

// A file's name is any bytes, while every string of a query must be UTF-8.
static bool call_filename(const Call *call) {
    Str name =
        has_node(call) ? node_filename(call->environment->document, first_node(call)) : STR("");
    if (utf8_valid_length(name) == name.length)
        return give_string(call, name);
    buffer_add_as_utf8(environment_begin_text(call->environment), name);
    return give_built_text(call);
}

static bool call_location(const Call *call) {
    if (!has_node(call))
        return give_string(call, STR(""));
    const Document *document = call->environment->document;
    Position position = node_position(document, first_node(call));
    Buffer *out = environment_begin_text(call->environment);
    buffer_add_as_utf8(out, node_filename(document, first_node(call)));
    buffer_add_char(out, ':');
    put_integer(out, position.line);
    buffer_add_char(out, ':');
    put_integer(out, position.column);
    return give_built_text(call);
}

static bool call_aggregate(const Call *call, Function function) {
    Environment *environment = call->environment;
    Aggregate aggregate = {.function = function};
    bool fine = true;
    for (size_t i = 0; fine && i < value_count(call->arguments); i++)
        fine = aggregate_add(&aggregate, environment, value_item(call->arguments, i));
    *call->result = aggregate_result(&aggregate);
    fine = fine &&
           (value_keep(call->result, &environment->scratch) || error_memory(environment->error));
    aggregate_free(&aggregate);
    return fine;
}

static bool call_idiv(const Call *call) {
    if (number_at(call, 1) == 0)
        return error_set(call->environment->error, "idiv cannot divide by zero");
    // As in all arithmetic, a missing or malformed number gives NaN.
    return give_number(call, trunc(number_at(call, 0) / number_at(call, 1)) + 0.0);
}

static bool call_lang(const Call *call) {
    const Value *declared = &call->arguments[1];
    return give_boolean(call, declared->nodes.count > 0 &&
                                  string_is_language(value_to_string(call->environment, declared),
                                                     string_at(call, 0)));
}

static bool call_compare(const Call *call) {
    if (value_count(&call->arguments[0]) == 0 || value_count(&call->arguments[1]) == 0)
        return give_nothing(call);
    Str left = value_to_string(call->environment, &call->arguments[0]);
    Str right = value_to_string(call->environment, &call->arguments[1]);
    if (left.data == NULL || right.data == NULL)
        return error_memory(call->environment->error);
    int order = str_order(left, right);
    *call->result = value_range((order > 0) - (order < 0), 1);
    return true;
}

static bool call_resolve_uri(const Call *call) {
    if (value_count(call->arguments) == 0)
        return give_nothing(call);
    Str reference = value_to_string(call->environment, call->arguments);
    if (reference.data == NULL)
        return error_memory(call->environment->error);
    uri_resolve(reference, string_at(call, 1), environment_begin_text(call->environment));
    return give_built_text(call) && as_sequence(call);
}

static bool call_slice(const Call *call, double first, double end) {
    return sequence_slice(call->environment, call->arguments, first, end, call->result);
}

static bool call_subsequence(const Call *call) {
    double first = xpath_round(number_at(call, 1));
    return call_slice(call, first,
                      call->count > 2 ? first + xpath_round(number_at(call, 2)) : INFINITY);
}

static bool call_item_at(const Call *call) {
    double position = number_at(call, 1);
    return position == floor(position) ? call_slice(call, position, position + 1)
                                       : give_nothing(call);
}

static bool call_truth(const Call *call) {
    call->result->type = TYPE_BOOLEAN;
    return sequence_truth(call->environment, call->arguments, &call->result->boolean);
}

static bool call_keeps(const Call *call) {
    const Value *predicate = call->arguments;
    if (value_count(predicate) == 1 && value_item(predicate, 0).type == TYPE_NUMBER)
        return give_boolean(call, value_item(predicate, 0).number == number_at(call, 1));
    if (value_count(predicate) > 1 && value_item(predicate, 0).type == TYPE_NUMBER)
        return error_set(call->environment->error,
                         "a predicate cannot be several numbers: write [position() = (...)]");
    return call_truth(call);
}

static bool call_step_result(const Call *call) {
    *call->result = call->arguments[0];
    for (size_t i = 0; i < value_count(call->arguments); i++)
        if (value_item(call->arguments, i).type != TYPE_NODES)
            return true;
    return nodes_of_sequence(call->environment, call->arguments, call->result) && as_sequence(call);
}

static bool give_constructed(const Call *call, Str json) {
    return give_string(call, json) && as_sequence(call);
}

static bool call_copies(const Call *call) {
    Value copies[] = {call->arguments[0], call->arguments[0]};
    return sequence_concatenate(call->environment, copies, (size_t)fmin(number_at(call, 1), 2),
                                call->result);
}

static Regex regex_of(const Call *call, size_t flags_index) {
    Environment *environment = call->environment;
    return (Regex){&environment->regexes, string_at(call, 1), string_at(call, flags_index),
                   environment->error};
}

static bool call_replace(const Call *call) {
    bool matched;
    if (!regex_replace(regex_of(call, 3), string_at(call, 0), string_at(call, 2),
                       environment_begin_text(call->environment), &matched))
        return false;
    return matched ? give_built_text(call) : give_string(call, string_at(call, 0));
}

static bool call_function(const Call *call, Function function) {
    Environment *environment = call->environment;
    Arena *scratch = &environment->scratch;
    const Value *arguments = call->arguments;
    Value *result = call->result;
    switch (function) {
    // Conversions and booleans
    case FN_STRING:
        return give_string(call, value_to_string(environment, arguments));
    case FN_NUMBER:
        return give_number(call, value_to_number(environment, arguments));
    case FN_BOOLEAN:
        return give_boolean(call,
                            value_count(arguments) > 0 && item_is_true(value_item(arguments, 0)));
    case FN_TRUTH: // boolean() of a sequence
        return call_truth(call);
    case FN_NOT:
        return give_boolean(call, !arguments[0].boolean);
    case FN_TRUE:
    case FN_FALSE:
        return give_boolean(call, function == FN_TRUE);

    // Numbers
    case FN_FLOOR:
        return give_number(call, floor(number_at(call, 0)));
    case FN_CEILING:
        return give_number(call, ceil(number_at(call, 0)));
    case FN_ROUND:
        return give_number(call, xpath_round(number_at(call, 0)));
    case FN_ROUND_TO: // round() with its second argument
        return give_number(call, decimal_round(number_at(call, 0), number_at(call, 1)));
    case FN_ABS:
        return give_number(call, fabs(number_at(call, 0)));
    case FN_IDIV:
        return call_idiv(call);
    case FN_FORMAT_NUMBER:
        return decimal_format(number_at(call, 0), string_at(call, 1),
                              environment_begin_text(environment), environment->error) &&
               give_built_text(call);
    case FN_PARSE_INTEGER:
        result->type = TYPE_NUMBER;
        return integer_parse(string_at(call, 0), call->count > 1 ? number_at(call, 1) : 10,
                             &result->number, environment->error);
    case FN_SUM:
    case FN_AVG:
    case FN_MIN:
    case FN_MAX:
    case FN_MIN_ITEM: // min() and max() of items that may be strings or booleans
    case FN_MAX_ITEM:
        return call_aggregate(call, function);

    // Strings
    case FN_CONCAT:
        return give_string(call, texts_concatenate(environment, arguments, call->count));
    case FN_STRING_JOIN:
        return give_string(call, texts_join(environment, arguments, string_at(call, 1)));
    case FN_STARTS_WITH:
        return give_boolean(call, str_starts_with(string_at(call, 0), string_at(call, 1)));
    case FN_ENDS_WITH:
        return give_boolean(call, str_ends_with(string_at(call, 0), string_at(call, 1)));
    case FN_CONTAINS:
        return give_boolean(call, str_find(string_at(call, 0), string_at(call, 1)) != NULL);
    case FN_CONTAINS_TOKEN:
        return give_boolean(call, texts_contain_word(environment, arguments, string_at(call, 1)));
    case FN_PIECES: // those between two separators
        return texts_split_between(environment, string_at(call, 0), string_at(call, 1).data[0],
                                   result);
    case FN_COMPARE:
        return call_compare(call);
    case FN_STRING_LENGTH:
        return give_number(call, (double)utf8_count(string_at(call, 0)));
    case FN_SUBSTRING_BEFORE:
        return give_string(call, string_before(string_at(call, 0), string_at(call, 1)));
    case FN_SUBSTRING_AFTER:
        return give_string(call, string_after(string_at(call, 0), string_at(call, 1)));
    case FN_SUBSTRING:
        return give_string(call, string_substring(string_at(call, 0), number_at(call, 1),
                                                  call->count > 2 ? &arguments[2].number : NULL));
    case FN_NORMALIZE_SPACE:
        return give_string(call, string_normalize_space(string_at(call, 0), scratch));
    case FN_TRANSLATE:
        return give_string(call, string_translate(string_at(call, 0), string_at(call, 1),
                                                  string_at(call, 2), scratch));
    case FN_LOWER_CASE:
    case FN_UPPER_CASE:
        return give_string(
            call, string_change_case(string_at(call, 0), function == FN_UPPER_CASE, scratch));
    case FN_CODEPOINTS_TO_STRING:
        return give_string(call, texts_from_codepoints(environment, arguments));
    case FN_STRING_TO_CODEPOINTS:
        return texts_to_codepoints(environment, string_at(call, 0), result);
    case FN_SHELL_QUOTE:
        string_shell_quote(string_at(call, 0), environment_begin_text(environment));
        return give_built_text(call);
    case FN_ENCODE_FOR_URI:
        uri_encode(string_at(call, 0), environment_begin_text(environment));
        return give_built_text(call);
    case FN_DECODE_FROM_URI:
        uri_decode(string_at(call, 0), environment_begin_text(environment));
        return give_built_text(call);
    case FN_RESOLVE_URI:
        return call_resolve_uri(call);

    // Versions and dates
    case FN_VERSION_KEY:
        version_key(string_at(call, 0), environment_begin_text(environment));
        return give_built_text(call);
    case FN_DATE_SECONDS:
        return give_number(call, date_seconds(string_at(call, 0)));
    case FN_ISO_DATE:
        date_format(number_at(call, 0), environment_begin_text(environment));
        return give_built_text(call);

    // Regular expressions
    case FN_MATCHES:
        result->type = TYPE_BOOLEAN;
        return regex_matches(regex_of(call, 2), string_at(call, 0), &result->boolean);
    case FN_REPLACE:
        return call_replace(call);
    case FN_EXTRACT:
        result->type = TYPE_STRING;
        return regex_extract(regex_of(call, 3), string_at(call, 0),
                             call->count > 2 ? number_at(call, 2) : 0, &result->string);
    case FN_TOKENIZE:
        return call->count == 1
                   ? texts_split_words(environment, string_at(call, 0), result)
                   : texts_split(environment, regex_of(call, 2), string_at(call, 0), result);

    // Nodes
    case FN_NAME:
        return give_string(call, first_label(call)->name);
    case FN_LOCAL_NAME:
        return give_string(call, first_label(call)->local);
    case FN_NAMESPACE_URI:
        return give_string(call, first_label(call)->uri);
    case FN_FILENAME:
        return call_filename(call);
    case FN_LINE:
        return give_number(
            call, has_node(call) ? (double)node_line_number(environment->document, first_node(call))
                                 : NAN);
    case FN_LOCATION:
        return call_location(call);
    case FN_PATH:
        return call_path(call);
    case FN_SERIALIZE:
        return give_string(call, texts_serialize(environment, arguments));
    case FN_INNER_TEXT:
        return give_string(call,
                           has_node(call) ? inner_text(environment, first_node(call)) : STR(""));
    case FN_LANG:
        return call_lang(call);
    case FN_ID:
        return nodes_by_id(environment, arguments, result);
    case FN_DISTINCT:
        return nodes_distinct(environment, arguments[0].nodes, result);
    case FN_INTERSECT:
    case FN_EXCEPT:
        return nodes_among(environment, arguments[0].nodes, arguments[1].nodes,
                           function == FN_INTERSECT, result);
    case FN_NODES: // a sequence where a node-set is wanted
        return nodes_of_sequence(environment, arguments, result);

    // Sequences
    case FN_COUNT:
        return give_number(call, (double)value_count(arguments));
    case FN_EXISTS:
        return give_boolean(call, value_count(arguments) > 0);
    case FN_SEQUENCE:
        return sequence_concatenate(environment, arguments, call->count, result);
    case FN_RANGE:
        return sequence_range(environment, &arguments[0], &arguments[1], result);
    case FN_HEAD:
        return call_slice(call, 1, 2);
    case FN_TAIL:
        return call_slice(call, 2, INFINITY);
    case FN_SUBSEQUENCE:
        return call_subsequence(call);
    case FN_ITEM_AT: // $sequence[$n]
        return call_item_at(call);
    case FN_REVERSE:
        return sequence_reverse(environment, arguments, result);
    case FN_DATA:
        return sequence_atomize(environment, arguments, result);
    case FN_DISTINCT_VALUES:
        return sequence_distinct_values(environment, arguments, result);
    case FN_INDEX_OF:
        return sequence_index_of(environment, &arguments[0], &arguments[1], result);
    case FN_SORT:
        return sequence_sort(environment, arguments, result);
    case FN_KEEPS: // whether a predicate that may be a number keeps the item at a position
        return call_keeps(call);
    case FN_STEP_RESULT: // of a/b: in document order if it is all nodes, and else as it was made
        return call_step_result(call);

    // Maps and arrays
    case FN_MAP:
        return give_constructed(call, construct_map(environment, arguments, call->count));
    case FN_MAP_MERGE:
        return give_constructed(call, construct_merged_map(environment, arguments));
    case FN_MEMBERS:
        return give_constructed(call, construct_members(environment, arguments, call->count));
    case FN_ARRAY:
        return give_constructed(call, construct_array(environment, arguments));
    case FN_COPIES: // copies("a", n) is n times "a" as a sequence, but at most twice
        return call_copies(call);

    // Comparisons
    case FN_DEEP_EQUAL:
        result->type = TYPE_BOOLEAN;
        return values_deep_equal(environment, &arguments[0], &arguments[1], &result->boolean);
    case FN_EQ:
        return values_compare_single(environment, OP_EQUAL, arguments, result);
    case FN_NE:
        return values_compare_single(environment, OP_NOT_EQUAL, arguments, result);
    case FN_LT:
        return values_compare_single(environment, OP_LESS, arguments, result);
    case FN_LE:
        return values_compare_single(environment, OP_LESS_EQUAL, arguments, result);
    case FN_GT:
        return values_compare_single(environment, OP_GREATER, arguments, result);
    case FN_GE:
        return values_compare_single(environment, OP_GREATER_EQUAL, arguments, result);
    case FN_AT_MOST_ONE: // given the count of an operand of eq, it is true or it fails
        return operand_is_single((size_t)number_at(call, 0), environment->error) &&
               give_boolean(call, true);
    case FN_NODE_NUMBER: // in document order; NaN for no node
        return give_number(call, call->arguments[0].nodes.count > 0
                                     ? (double)call->arguments[0].nodes.items[0]
                                     : NAN);
    case FN_IS:
        return values_compare_nodes(environment, OP_EQUAL, arguments, result);
    case FN_PRECEDES:
        return values_compare_nodes(environment, OP_LESS, arguments, result);
    case FN_FOLLOWS:
        return values_compare_nodes(environment, OP_GREATER, arguments, result);

    // These read the context, which only an engine has.
    case FN_POSITION:
    case FN_LAST:
        break;
    }
    UNREACHABLE();
}

bool operation_apply(Environment *environment, Operation operation, const Value *arguments,
                     size_t count, Value *result) {
    Call call = {environment, arguments, count, result};
    switch (operation.kind) {
    case EXPR_COMPARE:
        result->type = TYPE_BOOLEAN;
        return values_compare(environment, operation.op, arguments[0], arguments[1],
                              &result->boolean);
    case EXPR_ARITHMETIC:
        return give_number(&call,
                           arithmetic(operation.op, number_at(&call, 0), number_at(&call, 1)));
    case EXPR_NEGATE:
        return give_number(&call, -number_at(&call, 0));
    case EXPR_CALL: {
        bool fine = call_function(&call, operation.function);
        assert(!fine || result->type == function_info[operation.function].result);
        return fine;
    }
    case EXPR_NUMBER:
    case EXPR_STRING:
    case EXPR_OR:
    case EXPR_AND:
    case EXPR_UNION:
    case EXPR_ROOT:
    case EXPR_CONTEXT:
    case EXPR_PATH:
    case EXPR_FILTER:
    case EXPR_CHAIN:
    case EXPR_CARRY:
    case EXPR_SLOT:
    case EXPR_IF:
    case EXPR_VARIABLE:
    case EXPR_LET:
    case EXPR_FOR:
    case EXPR_SOME:
    case EXPR_MAP:
        break;
    }
    UNREACHABLE();
}
