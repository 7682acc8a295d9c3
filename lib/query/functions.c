#include "query/functions.h"

const Signature signatures[FUNCTION_COUNT] = {
    // clang-format off
    [FN_LAST]             = {"last",             TYPE_NUMBER,  0, 0, "",   ""},
    [FN_POSITION]         = {"position",         TYPE_NUMBER,  0, 0, "",   ""},
    [FN_COUNT]            = {"count",            TYPE_NUMBER,  1, 1, "N",  "nodes"},
    [FN_ID]               = {"id",               TYPE_NODES,   1, 1, "?",  "ids"},
    [FN_LOCAL_NAME]       = {"local-name",       TYPE_STRING,  0, 1, "N",  "nodes?"},
    [FN_NAMESPACE_URI]    = {"namespace-uri",    TYPE_STRING,  0, 1, "N",  "nodes?"},
    [FN_NAME]             = {"name",             TYPE_STRING,  0, 1, "N",  "nodes?"},
    [FN_STRING]           = {"string",           TYPE_STRING,  0, 1, "s",  "value?"},
    [FN_CONCAT]           = {"concat",           TYPE_STRING,  2, ANY_NUMBER_OF_ARGUMENTS, "s", "text, text, ..."},
    [FN_STARTS_WITH]      = {"starts-with",      TYPE_BOOLEAN, 2, 2, "s",  "text, prefix"},
    [FN_CONTAINS]         = {"contains",         TYPE_BOOLEAN, 2, 2, "s",  "text, part"},
    [FN_SUBSTRING_BEFORE] = {"substring-before", TYPE_STRING,  2, 2, "s",  "text, separator"},
    [FN_SUBSTRING_AFTER]  = {"substring-after",  TYPE_STRING,  2, 2, "s",  "text, separator"},
    [FN_SUBSTRING]        = {"substring",        TYPE_STRING,  2, 3, "sn", "text, start, length?"},
    [FN_STRING_LENGTH]    = {"string-length",    TYPE_NUMBER,  0, 1, "s",  "text?"},
    [FN_NORMALIZE_SPACE]  = {"normalize-space",  TYPE_STRING,  0, 1, "s",  "text?"},
    [FN_TRANSLATE]        = {"translate",        TYPE_STRING,  3, 3, "s",  "text, from, to"},
    [FN_BOOLEAN]          = {"boolean",          TYPE_BOOLEAN, 1, 1, "b",  "value"},
    [FN_NOT]              = {"not",              TYPE_BOOLEAN, 1, 1, "b",  "value"},
    [FN_TRUE]             = {"true",             TYPE_BOOLEAN, 0, 0, "",   ""},
    [FN_FALSE]            = {"false",            TYPE_BOOLEAN, 0, 0, "",   ""},
    [FN_LANG]             = {"lang",             TYPE_BOOLEAN, 1, 1, "s",  "language"},
    [FN_NUMBER]           = {"number",           TYPE_NUMBER,  0, 1, "n",  "value?"},
    [FN_SUM]              = {"sum",              TYPE_NUMBER,  1, 1, "N",  "nodes"},
    [FN_FLOOR]            = {"floor",            TYPE_NUMBER,  1, 1, "n",  "number"},
    [FN_CEILING]          = {"ceiling",          TYPE_NUMBER,  1, 1, "n",  "number"},
    [FN_ROUND]            = {"round",            TYPE_NUMBER,  1, 1, "n",  "number"},
    [FN_ENDS_WITH]        = {"ends-with",        TYPE_BOOLEAN, 2, 2, "s",  "text, suffix"},
    [FN_LOWER_CASE]       = {"lower-case",       TYPE_STRING,  1, 1, "s",  "text"},
    [FN_UPPER_CASE]       = {"upper-case",       TYPE_STRING,  1, 1, "s",  "text"},
    [FN_MATCHES]          = {"matches",          TYPE_BOOLEAN, 2, 3, "s",  "text, pattern, flags?"},
    [FN_REPLACE]          = {"replace",          TYPE_STRING,  3, 4, "s",  "text, pattern, replacement, flags?"},
    [FN_STRING_JOIN]      = {"string-join",      TYPE_STRING,  2, 2, "Ns", "nodes, separator"},
    [FN_MIN]              = {"min",              TYPE_NUMBER,  1, 1, "N",  "nodes"},
    [FN_MAX]              = {"max",              TYPE_NUMBER,  1, 1, "N",  "nodes"},
    [FN_AVG]              = {"avg",              TYPE_NUMBER,  1, 1, "N",  "nodes"},
    [FN_ABS]              = {"abs",              TYPE_NUMBER,  1, 1, "n",  "number"},
    [FN_DISTINCT]         = {"distinct",         TYPE_NODES,   1, 1, "N",  "nodes"},
    // clang-format on
};

bool function_named(Str name, Function *function) {
    for (size_t i = 0; i < FUNCTION_COUNT; i++) {
        if (str_equal(name, str_from(signatures[i].name))) {
            *function = (Function)i;
            return true;
        }
    }
    return false;
}

const char *function_name(Function function) {
    return signatures[function].name;
}
