// The one table of options, from which come getopt_long's arguments, --help and the completions.
#pragma once

#include "base/buffer.h"

#include <getopt.h>

// In the order of --help.
typedef enum {
    OPT_EXPRESSION,
    OPT_FILE,
    OPT_CSS,
    OPT_NAMESPACE,
    OPT_VAR,
    OPT_STRICT,
    OPT_STRING,
    OPT_XML,
    OPT_PATH,
    OPT_COUNT,
    OPT_FILES_WITH,
    OPT_FILES_WITHOUT,
    OPT_QUIET,
    OPT_JSON,
    OPT_TO_JSON,
    OPT_ARRAY,
    OPT_AS_HTML,
    OPT_FORMAT,
    OPT_SOURCE,
    OPT_VIMGREP,
    OPT_AFTER_CONTEXT,
    OPT_BEFORE_CONTEXT,
    OPT_CONTEXT,
    OPT_FIELD,
    OPT_CSV,
    OPT_TSV,
    OPT_HEADER,
    OPT_NO_HEADER,
    OPT_RAW_CELLS,
    OPT_WITH_FILENAME,
    OPT_NO_FILENAME,
    OPT_LINE_NUMBER,
    OPT_COLUMN,
    OPT_MAX_COUNT,
    OPT_SORT,
    OPT_SORT_DESC,
    OPT_NULL,
    OPT_ONE_LINE,
    OPT_PRETTY,
    OPT_INDENT,
    OPT_COLOR,
    OPT_SET,
    OPT_DELETE,
    OPT_APPEND,
    OPT_INSERT_BEFORE,
    OPT_INSERT_AFTER,
    OPT_CREATE,
    OPT_EXPAND,
    OPT_REFORMAT,
    OPT_IN_PLACE,
    OPT_DIFF,
    OPT_ASSERT,
    OPT_MESSAGE,
    OPT_WELL_FORMED,
    OPT_OUTLINE,
    OPT_WHY,
    OPT_EXPLAIN,
    OPT_REWRITE,
    OPT_STATS,
    OPT_RECURSIVE,
    OPT_ARCHIVES,
    OPT_SLURP,
    OPT_INCLUDE,
    OPT_EXCLUDE,
    OPT_EXCLUDE_DIR,
    OPT_DTD,
    OPT_ENCODING,
    OPT_RECOVER,
    OPT_HTML,
    OPT_NO_HTML,
    OPT_IMPLIED_TAGS,
    OPT_ENGINE,
    OPT_NO_OPTIMIZE,
    OPT_PARSER,
    OPT_THREADS,
    OPT_HELP,
    OPT_VERSION,
    OPT_NONE,
} OptionId;

typedef enum {
    TAKES_NOTHING,
    TAKES_TEXT,
    TAKES_XPATH,
    TAKES_TEMPLATE, // text with XPath between braces
    TAKES_FILE,
    TAKES_CHOICE,
    TAKES_OPTIONAL_CHOICE,
} Takes;

typedef struct {
    const char *name;
    char letter; // or 0
    Takes takes;
    const char *value; // its name in --help
    const char *help;
    const char *choices; // separated by spaces; for TAKES_TEXT, only suggestions
    const char *heading; // of the group that it opens
} Option;

extern const Option option_table[OPT_NONE];

enum { KEPT_ABBREVIATIONS = 11 };

// For getopt_long. It gives operands in their place, as 1, and a missing value as ':'.
typedef struct {
    char letters[2 * OPT_NONE + 3];
    struct option names[OPT_NONE + KEPT_ABBREVIATIONS + 1];
} GetoptTables;

void getopt_tables_fill(GetoptTables *tables);
// From what getopt_long returned, or from a letter; OPT_NONE if there is no such option.
OptionId option_for_code(int code);

// For messages: its letter if it has one, else its name.
const char *spelling(OptionId id, char room[32]);
#define SPELLING(id) spelling(id, (char[32]){0})

// Cuts the first word off a list of choices; false at the end.
bool next_choice(const char **choices, Str *choice);

void put_usage(Buffer *out);
void put_help(Buffer *out);
