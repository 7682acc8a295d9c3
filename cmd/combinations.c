#include "combinations.h"

// Options of two different modes cannot go together.
static const struct {
    OptionId option;
    SearchMode mode;
    bool takes_json;
} modes[] = {
    {OPT_STRING, MODE_STRING},
    {OPT_XML, MODE_XML, .takes_json = true},
    {OPT_AS_HTML, MODE_XML, .takes_json = true},
    {OPT_FORMAT, MODE_TEMPLATE},
    {OPT_PATH, MODE_PATH},
    {OPT_SOURCE, MODE_SOURCE},
    {OPT_VIMGREP, MODE_VIMGREP},
    {OPT_AFTER_CONTEXT, MODE_CONTEXT},
    {OPT_BEFORE_CONTEXT, MODE_CONTEXT},
    {OPT_CONTEXT, MODE_CONTEXT},
    {OPT_COUNT, MODE_COUNT},
    {OPT_FILES_WITH, MODE_FILES_WITH},
    {OPT_FILES_WITHOUT, MODE_FILES_WITHOUT},
    {OPT_TO_JSON, MODE_TO_JSON},
    {OPT_FIELD, MODE_ROWS, .takes_json = true},
    {OPT_CSV, MODE_ROWS},
    {OPT_TSV, MODE_ROWS},
    {OPT_ASSERT, MODE_ASSERT, .takes_json = true},
    {OPT_WELL_FORMED, MODE_WELL_FORMED},
    {OPT_OUTLINE, MODE_OUTLINE},
    {OPT_SET, MODE_EDIT},
    {OPT_DELETE, MODE_EDIT},
    {OPT_APPEND, MODE_EDIT},
    {OPT_INSERT_BEFORE, MODE_EDIT},
    {OPT_INSERT_AFTER, MODE_EDIT},
    {OPT_REFORMAT, MODE_REFORMAT},
};

SearchMode choose_mode(const Given *given) {
    for (size_t i = 0; i < COUNT_OF(modes); i++)
        if (given->has[modes[i].option])
            return modes[i].mode == MODE_ROWS && !given->has[OPT_FIELD] ? MODE_TABLE
                                                                        : modes[i].mode;
    return MODE_DEFAULT;
}

static bool check_apart(const Given *given, OptionId a, OptionId b) {
    return !given->has[a] || !given->has[b] ||
           error_set(given->error, "%s and %s cannot be used together", SPELLING(a), SPELLING(b));
}

static bool check_apart_from_all(const Given *given, OptionId option, const OptionId *others,
                                 size_t count) {
    for (size_t i = 0; i < count; i++)
        if (!check_apart(given, option, others[i]))
            return false;
    return true;
}

// The source is shown as it is, and lines of context in their own order.
static bool check_source_mode(const Given *given, OptionId option, SearchMode mode) {
    return check_apart(given, option, OPT_PRETTY) && check_apart(given, option, OPT_ONE_LINE) &&
           (mode != MODE_CONTEXT ||
            (check_apart(given, option, OPT_SORT) && check_apart(given, option, OPT_SORT_DESC)));
}

static bool check_without_query(const Given *given, OptionId option) {
    static const OptionId for_queries[] = {OPT_EXPRESSION, OPT_FILE, OPT_CSS,      OPT_EXPLAIN,
                                           OPT_REWRITE,    OPT_SORT, OPT_SORT_DESC};
    return check_apart_from_all(given, option, for_queries, COUNT_OF(for_queries));
}

// A changed document is printed whole and as it is, and is read exactly.
static bool check_changing_mode(const Given *given, OptionId option) {
    static const OptionId others[] = {OPT_QUIET,    OPT_LINE_NUMBER, OPT_COLUMN,  OPT_NULL,
                                      OPT_ONE_LINE, OPT_PRETTY,      OPT_SORT,    OPT_SORT_DESC,
                                      OPT_RECOVER,  OPT_SLURP,       OPT_ARCHIVES};
    return check_apart_from_all(given, option, others, COUNT_OF(others));
}

static bool check_options_for_changing(const Given *given, SearchMode mode) {
    const bool *has = given->has;
    if (has[OPT_IN_PLACE] && !mode_changes_documents(mode))
        return error_set(given->error, "-i (--in-place) needs an edit, such as --set; to ignore "
                                       "case, use matches(., 'text', 'i') in the query");
    if (has[OPT_DIFF] && !mode_changes_documents(mode))
        return error_set(given->error, "--diff needs an edit, such as --set, or --reformat");
    if (has[OPT_CREATE] && !has[OPT_SET] && !has[OPT_APPEND])
        return error_set(given->error, "--create needs --set or --append");
    if (has[OPT_EXPAND] && mode != MODE_EDIT)
        return error_set(given->error, "--expand needs an edit, such as --set");
    if (has[OPT_INDENT] && !has[OPT_PRETTY] && mode != MODE_REFORMAT)
        return error_set(given->error, "--indent needs --pretty or --reformat");
    return true;
}

bool value_is(const Given *given, OptionId id, const char *value) {
    return given->values[id] != NULL && strcmp(given->values[id], value) == 0;
}

bool check_combination(const Given *given) {
    static const OptionId clashes[][2] = {
        {OPT_TSV, OPT_CSV},           {OPT_JSON, OPT_HEADER},         {OPT_ONE_LINE, OPT_PRETTY},
        {OPT_EXPLAIN, OPT_REWRITE},   {OPT_ASSERT, OPT_FILE},         {OPT_ASSERT, OPT_EXPRESSION},
        {OPT_STRICT, OPT_RECOVER},    {OPT_HTML, OPT_NO_HTML},        {OPT_ASSERT, OPT_CSS},
        {OPT_SLURP, OPT_FILES_WITH},  {OPT_SLURP, OPT_FILES_WITHOUT}, {OPT_SORT, OPT_ASSERT},
        {OPT_SORT_DESC, OPT_ASSERT},  {OPT_WELL_FORMED, OPT_RECOVER}, {OPT_WELL_FORMED, OPT_HTML},
        {OPT_WELL_FORMED, OPT_SLURP}, {OPT_IN_PLACE, OPT_DIFF},       {OPT_REFORMAT, OPT_MAX_COUNT},
    };
    static const OptionId for_rows[] = {OPT_HEADER, OPT_RAW_CELLS};
    for (size_t i = 0; i < COUNT_OF(modes); i++) {
        for (size_t j = i + 1; j < COUNT_OF(modes); j++)
            if (modes[i].mode != modes[j].mode &&
                !check_apart(given, modes[i].option, modes[j].option))
                return false;
        if (!modes[i].takes_json && !check_apart(given, modes[i].option, OPT_JSON))
            return false;
        if (mode_shows_source(modes[i].mode) &&
            !check_source_mode(given, modes[i].option, modes[i].mode))
            return false;
        if (mode_changes_documents(modes[i].mode) && !check_changing_mode(given, modes[i].option))
            return false;
        if (!mode_takes_queries(modes[i].mode) && !check_without_query(given, modes[i].option))
            return false;
    }
    for (size_t i = 0; i < COUNT_OF(clashes); i++)
        if (!check_apart(given, clashes[i][0], clashes[i][1]))
            return false;
    SearchMode mode = choose_mode(given);
    for (size_t i = 0; i < COUNT_OF(for_rows); i++)
        if (given->has[for_rows[i]] && mode != MODE_ROWS && mode != MODE_TABLE)
            return error_set(given->error, "%s is for rows, and needs -F XPATH, --csv or --tsv",
                             SPELLING(for_rows[i]));
    if (given->has[OPT_ARRAY] && mode != MODE_TO_JSON)
        return error_set(given->error, "--array needs --to-json");
    if (given->has[OPT_WELL_FORMED] && value_is(given, OPT_PARSER, "libxml2"))
        return error_set(given->error,
                         "--well-formed and --parser=libxml2 cannot be used together");
    return check_options_for_changing(given, mode);
}
