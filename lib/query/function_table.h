// Every function of the language, a row each. The Function enum and `function_info` are both made
// from these rows, so neither can lack one. functions.h explains the columns, which are those of
// FunctionInfo:
//
//     ROW(constant, name, result, fewest, most, parameters, usage, node_use, flags)
#pragma once

// clang-format off
#define FUNCTION_TABLE(ROW) \
    /* XPath 1.0, section 4.1: node-sets */ \
    ROW(FN_LAST, "last", TYPE_NUMBER, 0, 0, "", "", NODE_USE_NONE, 0) \
    ROW(FN_POSITION, "position", TYPE_NUMBER, 0, 0, "", "", NODE_USE_NONE, 0) \
    ROW(FN_COUNT, "count", TYPE_NUMBER, 1, 1, "S", "items", NODE_USE_COUNT, 0) \
    ROW(FN_ID, "id", TYPE_NODES, 1, 1, "?", "ids", NODE_USE_ALL, \
        FUNCTION_READS_VALUES | FUNCTION_SEARCHES_DOCUMENT) \
    ROW(FN_LOCAL_NAME, "local-name", TYPE_STRING, 0, 1, "N", "nodes?", NODE_USE_FIRST, 0) \
    ROW(FN_NAMESPACE_URI, "namespace-uri", TYPE_STRING, 0, 1, "N", "nodes?", NODE_USE_FIRST, \
        FUNCTION_READS_URIS) \
    ROW(FN_NAME, "name", TYPE_STRING, 0, 1, "N", "nodes?", NODE_USE_FIRST, 0) \
    /* Section 4.2: strings */ \
    ROW(FN_STRING, "string", TYPE_STRING, 0, 1, "s", "value?", NODE_USE_FIRST, \
        FUNCTION_CONVERTS | FUNCTION_READS_VALUES) \
    ROW(FN_CONCAT, "concat", TYPE_STRING, 2, ANY_NUMBER_OF_ARGUMENTS, "s", "text, text, ...", \
        NODE_USE_NONE, FUNCTION_BUILDS_STRING) \
    ROW(FN_STARTS_WITH, "starts-with", TYPE_BOOLEAN, 2, 2, "s", "text, prefix", NODE_USE_NONE, 0) \
    ROW(FN_CONTAINS, "contains", TYPE_BOOLEAN, 2, 2, "s", "text, part", NODE_USE_NONE, 0) \
    ROW(FN_SUBSTRING_BEFORE, "substring-before", TYPE_STRING, 2, 2, "s", "text, separator", \
        NODE_USE_NONE, 0) \
    ROW(FN_SUBSTRING_AFTER, "substring-after", TYPE_STRING, 2, 2, "s", "text, separator", \
        NODE_USE_NONE, 0) \
    ROW(FN_SUBSTRING, "substring", TYPE_STRING, 2, 3, "sn", "text, start, length?", \
        NODE_USE_NONE, 0) \
    ROW(FN_STRING_LENGTH, "string-length", TYPE_NUMBER, 0, 1, "s", "text?", NODE_USE_NONE, 0) \
    ROW(FN_NORMALIZE_SPACE, "normalize-space", TYPE_STRING, 0, 1, "s", "text?", NODE_USE_NONE, \
        FUNCTION_BUILDS_STRING) \
    ROW(FN_TRANSLATE, "translate", TYPE_STRING, 3, 3, "s", "text, from, to", NODE_USE_NONE, \
        FUNCTION_BUILDS_STRING) \
    /* Section 4.3: booleans */ \
    ROW(FN_BOOLEAN, "boolean", TYPE_BOOLEAN, 1, 1, "b", "value", NODE_USE_EXISTENCE, \
        FUNCTION_CONVERTS) \
    ROW(FN_NOT, "not", TYPE_BOOLEAN, 1, 1, "b", "value", NODE_USE_NONE, 0) \
    ROW(FN_TRUE, "true", TYPE_BOOLEAN, 0, 0, "", "", NODE_USE_NONE, 0) \
    ROW(FN_FALSE, "false", TYPE_BOOLEAN, 0, 0, "", "", NODE_USE_NONE, 0) \
    ROW(FN_LANG, "lang", TYPE_BOOLEAN, 1, 1, "s", "language", NODE_USE_ALL, \
        FUNCTION_READS_VALUES) \
    /* Section 4.4: numbers */ \
    ROW(FN_NUMBER, "number", TYPE_NUMBER, 0, 1, "n", "value?", NODE_USE_FIRST, \
        FUNCTION_CONVERTS | FUNCTION_READS_VALUES) \
    ROW(FN_SUM, "sum", TYPE_NUMBER, 1, 1, "S", "items", NODE_USE_REDUCTION, FUNCTION_READS_VALUES) \
    ROW(FN_FLOOR, "floor", TYPE_NUMBER, 1, 1, "n", "number", NODE_USE_NONE, 0) \
    ROW(FN_CEILING, "ceiling", TYPE_NUMBER, 1, 1, "n", "number", NODE_USE_NONE, 0) \
    ROW(FN_ROUND, "round", TYPE_NUMBER, 1, 1, "n", "number", NODE_USE_NONE, 0) \
    /* From XPath 3.1: strings */ \
    ROW(FN_ENDS_WITH, "ends-with", TYPE_BOOLEAN, 2, 2, "s", "text, suffix", NODE_USE_NONE, \
        FUNCTION_EXTENSION) \
    ROW(FN_LOWER_CASE, "lower-case", TYPE_STRING, 1, 1, "s", "text", NODE_USE_NONE, \
        FUNCTION_EXTENSION | FUNCTION_BUILDS_STRING) \
    ROW(FN_UPPER_CASE, "upper-case", TYPE_STRING, 1, 1, "s", "text", NODE_USE_NONE, \
        FUNCTION_EXTENSION | FUNCTION_BUILDS_STRING) \
    ROW(FN_MATCHES, "matches", TYPE_BOOLEAN, 2, 3, "s", "text, pattern, flags?", NODE_USE_NONE, \
        FUNCTION_EXTENSION | FUNCTION_TAKES_PATTERN) \
    ROW(FN_REPLACE, "replace", TYPE_STRING, 3, 4, "s", "text, pattern, replacement, flags?", \
        NODE_USE_NONE, FUNCTION_EXTENSION | FUNCTION_TAKES_PATTERN | FUNCTION_BUILDS_STRING) \
    ROW(FN_TOKENIZE, "tokenize", TYPE_SEQUENCE, 1, 3, "s", "text, pattern?, flags?", \
        NODE_USE_NONE, FUNCTION_EXTENSION | FUNCTION_TAKES_PATTERN | FUNCTION_GIVES_STRINGS) \
    ROW(FN_STRING_JOIN, "string-join", TYPE_STRING, 1, 2, "Ss", "items, separator?", NODE_USE_ALL, \
        FUNCTION_EXTENSION | FUNCTION_READS_VALUES | FUNCTION_BUILDS_STRING) \
    ROW(FN_CONTAINS_TOKEN, "contains-token", TYPE_BOOLEAN, 2, 2, "*s", "texts, word", \
        NODE_USE_ALL, FUNCTION_EXTENSION | FUNCTION_READS_VALUES) \
    ROW(FN_COMPARE, "compare", TYPE_SEQUENCE, 2, 2, "*", "text, text", NODE_USE_ALL, \
        FUNCTION_EXTENSION | FUNCTION_READS_VALUES | FUNCTION_GIVES_NUMBERS | FUNCTION_GIVES_ONE) \
    ROW(FN_CODEPOINTS_TO_STRING, "codepoints-to-string", TYPE_STRING, 1, 1, "*", "numbers", \
        NODE_USE_ALL, \
        FUNCTION_EXTENSION | FUNCTION_READS_VALUES | FUNCTION_BUILDS_STRING | FUNCTION_CAN_FAIL) \
    ROW(FN_STRING_TO_CODEPOINTS, "string-to-codepoints", TYPE_SEQUENCE, 1, 1, "s", "text", \
        NODE_USE_NONE, FUNCTION_EXTENSION | FUNCTION_GIVES_NUMBERS) \
    ROW(FN_ENCODE_FOR_URI, "encode-for-uri", TYPE_STRING, 1, 1, "s", "text", NODE_USE_NONE, \
        FUNCTION_EXTENSION | FUNCTION_BUILDS_STRING) \
    ROW(FN_RESOLVE_URI, "resolve-uri", TYPE_SEQUENCE, 2, 2, "*s", "reference, base", NODE_USE_ALL, \
        FUNCTION_EXTENSION | FUNCTION_READS_VALUES | FUNCTION_GIVES_STRINGS | FUNCTION_GIVES_ONE) \
    /* From XPath 3.1: numbers */ \
    ROW(FN_MIN, "min", TYPE_NUMBER, 1, 1, "S", "items", NODE_USE_REDUCTION, \
        FUNCTION_EXTENSION | FUNCTION_READS_VALUES) \
    ROW(FN_MAX, "max", TYPE_NUMBER, 1, 1, "S", "items", NODE_USE_REDUCTION, \
        FUNCTION_EXTENSION | FUNCTION_READS_VALUES) \
    ROW(FN_AVG, "avg", TYPE_NUMBER, 1, 1, "S", "items", NODE_USE_REDUCTION, \
        FUNCTION_EXTENSION | FUNCTION_READS_VALUES) \
    ROW(FN_ABS, "abs", TYPE_NUMBER, 1, 1, "n", "number", NODE_USE_NONE, FUNCTION_EXTENSION) \
    ROW(FN_FORMAT_NUMBER, "format-number", TYPE_STRING, 2, 2, "ns", "number, picture", \
        NODE_USE_NONE, FUNCTION_EXTENSION | FUNCTION_TAKES_PATTERN | FUNCTION_BUILDS_STRING) \
    /* From XPath 3.1: sequences */ \
    ROW(FN_EXISTS, "exists", TYPE_BOOLEAN, 1, 1, "S", "items", NODE_USE_EXISTENCE, \
        FUNCTION_EXTENSION) \
    ROW(FN_DISTINCT_VALUES, "distinct-values", TYPE_SEQUENCE, 1, 1, "S", "items", NODE_USE_ALL, \
        FUNCTION_EXTENSION | FUNCTION_READS_VALUES | FUNCTION_ATOMIZES) \
    ROW(FN_DATA, "data", TYPE_SEQUENCE, 0, 1, "S", "items?", NODE_USE_ALL, \
        FUNCTION_EXTENSION | FUNCTION_READS_VALUES | FUNCTION_ATOMIZES) \
    ROW(FN_REVERSE, "reverse", TYPE_SEQUENCE, 1, 1, "S", "items", NODE_USE_ALL, \
        FUNCTION_EXTENSION | FUNCTION_PASSES_ITEMS) \
    ROW(FN_SUBSEQUENCE, "subsequence", TYPE_SEQUENCE, 2, 3, "Sn", "items, start, length?", \
        NODE_USE_ALL, FUNCTION_EXTENSION | FUNCTION_PASSES_ITEMS) \
    ROW(FN_HEAD, "head", TYPE_SEQUENCE, 1, 1, "S", "items", NODE_USE_ALL, \
        FUNCTION_EXTENSION | FUNCTION_PASSES_ITEMS | FUNCTION_GIVES_ONE) \
    ROW(FN_TAIL, "tail", TYPE_SEQUENCE, 1, 1, "S", "items", NODE_USE_ALL, \
        FUNCTION_EXTENSION | FUNCTION_PASSES_ITEMS) \
    ROW(FN_INDEX_OF, "index-of", TYPE_SEQUENCE, 2, 2, "S*", "items, item", NODE_USE_ALL, \
        FUNCTION_EXTENSION | FUNCTION_READS_VALUES | FUNCTION_GIVES_NUMBERS) \
    ROW(FN_SORT, "sort", TYPE_SEQUENCE, 1, 1, "S", "items", NODE_USE_ALL, \
        FUNCTION_EXTENSION | FUNCTION_READS_VALUES | FUNCTION_PASSES_ITEMS | FUNCTION_CAN_FAIL) \
    ROW(FN_DEEP_EQUAL, "deep-equal", TYPE_BOOLEAN, 2, 2, "*", "items, items", NODE_USE_ALL, \
        FUNCTION_EXTENSION | FUNCTION_READS_VALUES | FUNCTION_READS_MARKUP) \
    ROW(FN_SERIALIZE, "serialize", TYPE_STRING, 1, 1, "*", "items", NODE_USE_ALL, \
        FUNCTION_EXTENSION | FUNCTION_READS_VALUES | FUNCTION_READS_MARKUP | \
        FUNCTION_BUILDS_STRING) \
    /* From XPath 4.0 */ \
    ROW(FN_PARSE_INTEGER, "parse-integer", TYPE_NUMBER, 1, 2, "sn", "text, radix?", NODE_USE_NONE, \
        FUNCTION_EXTENSION | FUNCTION_TAKES_PATTERN) \
    ROW(FN_DECODE_FROM_URI, "decode-from-uri", TYPE_STRING, 1, 1, "s", "text", NODE_USE_NONE, \
        FUNCTION_EXTENSION | FUNCTION_BUILDS_STRING) \
    /* Of xpq's own */ \
    ROW(FN_FILENAME, "filename", TYPE_STRING, 0, 1, "N", "node?", NODE_USE_FIRST, \
        FUNCTION_EXTENSION | FUNCTION_READS_FILES) \
    ROW(FN_LINE, "line", TYPE_NUMBER, 0, 1, "N", "node?", NODE_USE_FIRST, \
        FUNCTION_EXTENSION | FUNCTION_READS_LINES) \
    ROW(FN_LOCATION, "location", TYPE_STRING, 0, 1, "N", "node?", NODE_USE_FIRST, \
        FUNCTION_EXTENSION | FUNCTION_READS_FILES | FUNCTION_READS_COLUMNS | \
        FUNCTION_BUILDS_STRING) \
    ROW(FN_PATH, "path", TYPE_STRING, 0, 1, "N", "node?", NODE_USE_FIRST, \
        FUNCTION_EXTENSION | FUNCTION_READS_PATHS | FUNCTION_BUILDS_STRING) \
    ROW(FN_DISTINCT, "distinct", TYPE_NODES, 1, 1, "N", "nodes", NODE_USE_ALL, \
        FUNCTION_EXTENSION | FUNCTION_READS_VALUES | FUNCTION_PASSES_ITEMS) \
    ROW(FN_EXTRACT, "extract", TYPE_STRING, 2, 4, "ssns", "text, pattern, group?, flags?", \
        NODE_USE_NONE, FUNCTION_EXTENSION | FUNCTION_TAKES_PATTERN) \
    ROW(FN_SHELL_QUOTE, "shell-quote", TYPE_STRING, 1, 1, "s", "text", NODE_USE_NONE, \
        FUNCTION_EXTENSION | FUNCTION_BUILDS_STRING) \
    ROW(FN_INNER_TEXT, "inner-text", TYPE_STRING, 0, 1, "N", "node?", NODE_USE_FIRST, \
        FUNCTION_EXTENSION | FUNCTION_READS_VALUES | FUNCTION_READS_ANCESTORS | \
        FUNCTION_BUILDS_STRING) \
    ROW(FN_VERSION_KEY, "version-key", TYPE_STRING, 1, 1, "s", "text", NODE_USE_NONE, \
        FUNCTION_EXTENSION | FUNCTION_BUILDS_STRING) \
    ROW(FN_DATE_SECONDS, "date-seconds", TYPE_NUMBER, 1, 1, "s", "text", NODE_USE_NONE, \
        FUNCTION_EXTENSION) \
    ROW(FN_ISO_DATE, "iso-date", TYPE_STRING, 1, 1, "n", "seconds", NODE_USE_NONE, \
        FUNCTION_EXTENSION | FUNCTION_BUILDS_STRING) \
    /* Maps and arrays. The first has keys and values in turn, and the second is [a, b] */ \
    ROW(FN_MAP, "map", TYPE_SEQUENCE, 0, ANY_NUMBER_OF_ARGUMENTS, "*", "", NODE_USE_ALL, \
        FUNCTION_INTERNAL | FUNCTION_GIVES_MAP | FUNCTION_WANTS_ONE | CONSTRUCTOR_FLAGS) \
    ROW(FN_MEMBERS, "members", TYPE_SEQUENCE, 0, ANY_NUMBER_OF_ARGUMENTS, "*", "", NODE_USE_ALL, \
        FUNCTION_INTERNAL | FUNCTION_GIVES_ARRAY | FUNCTION_WANTS_ONE | CONSTRUCTOR_FLAGS) \
    ROW(FN_ARRAY, "array", TYPE_SEQUENCE, 1, 1, "*", "", NODE_USE_ALL, \
        FUNCTION_INTERNAL | FUNCTION_GIVES_ARRAY | CONSTRUCTOR_FLAGS) \
    ROW(FN_MAP_MERGE, "map:merge", TYPE_SEQUENCE, 1, 1, "*", "maps", NODE_USE_ALL, \
        FUNCTION_EXTENSION | FUNCTION_GIVES_MAP | FUNCTION_CAN_FAIL | CONSTRUCTOR_FLAGS) \
    /* The operators that XPath 1.0 lacks. The comma also makes (), and a sequence of one value */ \
    ROW(FN_SEQUENCE, ",", TYPE_SEQUENCE, 0, ANY_NUMBER_OF_ARGUMENTS, "*", "", NODE_USE_ALL, \
        FUNCTION_OPERATOR | FUNCTION_PASSES_ITEMS) \
    ROW(FN_RANGE, "to", TYPE_SEQUENCE, 2, 2, "*", "", NODE_USE_ALL, \
        FUNCTION_OPERATOR | FUNCTION_READS_VALUES | FUNCTION_GIVES_NUMBERS | FUNCTION_CAN_FAIL) \
    ROW(FN_IDIV, "idiv", TYPE_NUMBER, 2, 2, "n", "", NODE_USE_NONE, \
        FUNCTION_OPERATOR | FUNCTION_CAN_FAIL) \
    ROW(FN_INTERSECT, "intersect", TYPE_NODES, 2, 2, "N", "", NODE_USE_ALL, \
        FUNCTION_OPERATOR | FUNCTION_PASSES_ITEMS) \
    ROW(FN_EXCEPT, "except", TYPE_NODES, 2, 2, "N", "", NODE_USE_ALL, \
        FUNCTION_OPERATOR | FUNCTION_PASSES_ITEMS) \
    ROW(FN_EQ, "eq", TYPE_SEQUENCE, 2, 2, "*", "", NODE_USE_ALL, VALUE_COMPARISON_FLAGS) \
    ROW(FN_NE, "ne", TYPE_SEQUENCE, 2, 2, "*", "", NODE_USE_ALL, VALUE_COMPARISON_FLAGS) \
    ROW(FN_LT, "lt", TYPE_SEQUENCE, 2, 2, "*", "", NODE_USE_ALL, VALUE_COMPARISON_FLAGS) \
    ROW(FN_LE, "le", TYPE_SEQUENCE, 2, 2, "*", "", NODE_USE_ALL, VALUE_COMPARISON_FLAGS) \
    ROW(FN_GT, "gt", TYPE_SEQUENCE, 2, 2, "*", "", NODE_USE_ALL, VALUE_COMPARISON_FLAGS) \
    ROW(FN_GE, "ge", TYPE_SEQUENCE, 2, 2, "*", "", NODE_USE_ALL, VALUE_COMPARISON_FLAGS) \
    ROW(FN_IS, "is", TYPE_SEQUENCE, 2, 2, "N", "", NODE_USE_ALL, NODE_COMPARISON_FLAGS) \
    ROW(FN_PRECEDES, "<<", TYPE_SEQUENCE, 2, 2, "N", "", NODE_USE_ALL, NODE_COMPARISON_FLAGS) \
    ROW(FN_FOLLOWS, ">>", TYPE_SEQUENCE, 2, 2, "N", "", NODE_USE_ALL, NODE_COMPARISON_FLAGS) \
    /* What only the normal form or a pass calls. value/operations.c says what each does */ \
    ROW(FN_NODES, "as-nodes", TYPE_NODES, 1, 1, "S", "", NODE_USE_ALL, \
        FUNCTION_INTERNAL | FUNCTION_PASSES_ITEMS | FUNCTION_CAN_FAIL) \
    ROW(FN_STEP_RESULT, "step-result", TYPE_SEQUENCE, 1, 1, "S", "", NODE_USE_ALL, \
        FUNCTION_INTERNAL | FUNCTION_PASSES_ITEMS) \
    ROW(FN_TRUTH, "boolean", TYPE_BOOLEAN, 1, 1, "S", "", NODE_USE_ALL, \
        FUNCTION_INTERNAL | FUNCTION_WANTS_ONE) \
    ROW(FN_KEEPS, "keeps", TYPE_BOOLEAN, 2, 2, "Sn", "", NODE_USE_ALL, \
        FUNCTION_INTERNAL | FUNCTION_WANTS_ONE) \
    ROW(FN_AT_MOST_ONE, "at-most-one", TYPE_BOOLEAN, 1, 1, "n", "", NODE_USE_NONE, \
        FUNCTION_INTERNAL | FUNCTION_CAN_FAIL) \
    ROW(FN_NODE_NUMBER, "node-number", TYPE_NUMBER, 1, 1, "N", "", NODE_USE_FIRST, \
        FUNCTION_INTERNAL) \
    ROW(FN_PIECES, "pieces", TYPE_SEQUENCE, 2, 2, "s", "", NODE_USE_NONE, \
        FUNCTION_INTERNAL | FUNCTION_GIVES_STRINGS) \
    ROW(FN_COPIES, "copies", TYPE_SEQUENCE, 2, 2, "sn", "", NODE_USE_NONE, \
        FUNCTION_INTERNAL | FUNCTION_GIVES_STRINGS) \
    ROW(FN_ITEM_AT, "item-at", TYPE_SEQUENCE, 2, 2, "Sn", "", NODE_USE_ALL, \
        FUNCTION_INTERNAL | FUNCTION_PASSES_ITEMS | FUNCTION_GIVES_ONE) \
    ROW(FN_ROUND_TO, "round", TYPE_NUMBER, 2, 2, "n", "number, digits?", NODE_USE_NONE, \
        FUNCTION_INTERNAL) \
    ROW(FN_MIN_ITEM, "min", TYPE_SEQUENCE, 1, 1, "S", "", NODE_USE_REDUCTION, EXTREME_ITEM_FLAGS) \
    ROW(FN_MAX_ITEM, "max", TYPE_SEQUENCE, 1, 1, "S", "", NODE_USE_REDUCTION, EXTREME_ITEM_FLAGS)

#define CONSTRUCTOR_FLAGS (FUNCTION_READS_VALUES | FUNCTION_GIVES_ONE)
#define NODE_COMPARISON_FLAGS \
    (FUNCTION_OPERATOR | FUNCTION_WANTS_ONE | FUNCTION_GIVES_BOOLEANS | FUNCTION_GIVES_ONE)
#define VALUE_COMPARISON_FLAGS (NODE_COMPARISON_FLAGS | FUNCTION_READS_VALUES)
#define EXTREME_ITEM_FLAGS \
    (FUNCTION_INTERNAL | FUNCTION_READS_VALUES | FUNCTION_ATOMIZES | FUNCTION_GIVES_NUMBERS | \
     FUNCTION_GIVES_ONE | FUNCTION_CAN_FAIL)
// clang-format on
