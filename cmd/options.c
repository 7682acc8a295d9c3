#include "options.h"

const Option option_table[OPT_NONE] = {
    // clang-format off
    [OPT_EXPRESSION]    = {"expression",          'e', TAKES_XPATH,   "XPATH",         "a query; repeatable", NULL, "The query"},
    [OPT_FILE]          = {"file",                'f', TAKES_FILE,    "QUERYFILE",     "like -e, with a whole file as one query"},
    [OPT_CSS]           = {"css",                 0,   TAKES_TEXT,    "SELECTOR",      "like -e, with a CSS selector"},
    [OPT_NAMESPACE]     = {"namespace",           'N', TAKES_TEXT,    "PREFIX=URI",    "bind a prefix; =URI binds unprefixed names"},
    [OPT_VAR]           = {"var",                 0,   TAKES_TEXT,    "NAME=VALUE",    "bind $NAME to a string"},
    [OPT_STRICT]        = {"strict",              0,   TAKES_NOTHING, NULL,            "exactly XPath 1.0, on well-formed XML only"},

    [OPT_STRING]        = {"string",              's', TAKES_NOTHING, NULL,            "each node's string-value", NULL, "What to print (by default elements as XML, and text and attributes as values)"},
    [OPT_XML]           = {"xml",                 'x', TAKES_NOTHING, NULL,            "every node as markup"},
    [OPT_PATH]          = {"path",                'p', TAKES_NOTHING, NULL,            "each node's path, as /a[1]/b[2]/@c"},
    [OPT_COUNT]         = {"count",               'c', TAKES_NOTHING, NULL,            "the number of results for each file and query"},
    [OPT_FILES_WITH]    = {"files-with-matches",  'l', TAKES_NOTHING, NULL,            "the names of the files that match"},
    [OPT_FILES_WITHOUT] = {"files-without-match", 'L', TAKES_NOTHING, NULL,            "the names of the files that do not"},
    [OPT_QUIET]         = {"quiet",               'q', TAKES_NOTHING, NULL,            "nothing; the exit status tells"},
    [OPT_JSON]          = {"json",                0,   TAKES_NOTHING, NULL,            "JSON Lines, alone or with -x, -F or --assert"},
    [OPT_TO_JSON]       = {"to-json",             0,   TAKES_NOTHING, NULL,            "each result as nested JSON, one a line"},
    [OPT_ARRAY]         = {"array",               0,   TAKES_TEXT,    "NAME",          "with --to-json, NAME (or *) is always an array"},
    [OPT_AS_HTML]       = {"as-html",             0,   TAKES_NOTHING, NULL,            "every node as HTML markup"},
    [OPT_FORMAT]        = {"format",              0,   TAKES_TEMPLATE, "TEMPLATE",      "text such as '{@id}={name}' for each result"},

    [OPT_SOURCE]        = {"source",              0,   TAKES_NOTHING, NULL,            "each node exactly as it is written", NULL, "Or the source"},
    [OPT_VIMGREP]       = {"vimgrep",             0,   TAKES_NOTHING, NULL,            "FILE:LINE:COLUMN: and the line, for editors"},
    [OPT_AFTER_CONTEXT] = {"after-context",       'A', TAKES_TEXT,    "NUM",           "the lines of each node, and NUM after them"},
    [OPT_BEFORE_CONTEXT] = {"before-context",     'B', TAKES_TEXT,    "NUM",           "the lines of each node, and NUM before them"},
    [OPT_CONTEXT]       = {"context",             'C', TAKES_TEXT,    "NUM",           "the lines of each node, and NUM on each side"},

    [OPT_FIELD]         = {"field",               'F', TAKES_XPATH,   "[NAME:=]XPATH", "a column, evaluated from each result; repeatable", NULL, "Rows (one for each result, tab-separated by default)"},
    [OPT_CSV]           = {"csv",                 0,   TAKES_NOTHING, NULL,            "comma-separated; with no -F, it finds the columns"},
    [OPT_TSV]           = {"tsv",                 0,   TAKES_NOTHING, NULL,            "tab-separated; likewise"},
    [OPT_HEADER]        = {"header",              0,   TAKES_NOTHING, NULL,            "begin with the names of the columns"},
    [OPT_NO_HEADER]     = {"no-header",           0,   TAKES_NOTHING, NULL,            "leave the names of the columns out"},
    [OPT_RAW_CELLS]     = {"raw-cells",           0,   TAKES_NOTHING, NULL,            "do not guard CSV cells that look like formulas"},

    [OPT_WITH_FILENAME] = {"with-filename",       'H', TAKES_NOTHING, NULL,            "the file's name before each result", NULL, "How to print it"},
    [OPT_NO_FILENAME]   = {"no-filename",         'h', TAKES_NOTHING, NULL,            "no file names, even with several files"},
    [OPT_LINE_NUMBER]   = {"line-number",         'n', TAKES_NOTHING, NULL,            "the line where each node begins"},
    [OPT_COLUMN]        = {"column",              0,   TAKES_NOTHING, NULL,            "its line and column"},
    [OPT_MAX_COUNT]     = {"max-count",           'm', TAKES_TEXT,    "NUM",           "at most NUM results for each file and query"},
    [OPT_SORT]          = {"sort",                0,   TAKES_XPATH,   "XPATH",         "order the results by this key; repeatable"},
    [OPT_SORT_DESC]     = {"sort-desc",           0,   TAKES_XPATH,   "XPATH",         "the same, greatest first"},
    [OPT_NULL]          = {"null",                '0', TAKES_NOTHING, NULL,            "end each result with NUL"},
    [OPT_ONE_LINE]      = {"one-line",            '1', TAKES_NOTHING, NULL,            "each result on one line"},
    [OPT_PRETTY]        = {"pretty",              0,   TAKES_NOTHING, NULL,            "indent XML and JSON"},
    [OPT_INDENT]        = {"indent",              0,   TAKES_TEXT,    "NUM|tab",       "the step of --pretty and --reformat; 2 by default", "2 4 tab"},
    [OPT_COLOR]         = {"color",               0,   TAKES_OPTIONAL_CHOICE, "WHEN",  "use colour", "auto always never"},

    [OPT_SET]           = {"set",                 0,   TAKES_TEXT,    "TEXT",          "give each node this value", NULL, "Changing (an edit follows its query; every other byte stays)"},
    [OPT_DELETE]        = {"delete",              0,   TAKES_NOTHING, NULL,            "remove each node"},
    [OPT_APPEND]        = {"append",              0,   TAKES_TEXT,    "XML",           "put this last in each element"},
    [OPT_INSERT_BEFORE] = {"insert-before",       0,   TAKES_TEXT,    "XML",           "put this before each node"},
    [OPT_INSERT_AFTER]  = {"insert-after",        0,   TAKES_TEXT,    "XML",           "put this after each node"},
    [OPT_CREATE]        = {"create",              0,   TAKES_NOTHING, NULL,            "with --set or --append, make what is missing"},
    [OPT_EXPAND]        = {"expand",              0,   TAKES_NOTHING, NULL,            "TEXT and XML are templates, as for --format"},
    [OPT_REFORMAT]      = {"reformat",            0,   TAKES_NOTHING, NULL,            "indent the document; it takes no query"},
    [OPT_IN_PLACE]      = {"in-place",            'i', TAKES_NOTHING, NULL,            "replace each file, and print nothing"},
    [OPT_DIFF]          = {"diff",                0,   TAKES_NOTHING, NULL,            "print a unified diff; status 1 if there is one"},

    [OPT_ASSERT]        = {"assert",              0,   TAKES_XPATH,   "XPATH",         "must hold in every file; repeatable", NULL, "Checking and exploring"},
    [OPT_MESSAGE]       = {"message",             0,   TAKES_TEMPLATE, "TEMPLATE",     "after --assert: a line for each offender"},
    [OPT_WELL_FORMED]   = {"well-formed",         0,   TAKES_NOTHING, NULL,            "only check that each file is well-formed XML"},
    [OPT_OUTLINE]       = {"outline",             0,   TAKES_NOTHING, NULL,            "count each distinct element and attribute path"},
    [OPT_WHY]           = {"why",                 0,   TAKES_NOTHING, NULL,            "after no match, say which step came up empty"},
    [OPT_EXPLAIN]       = {"explain",             0,   TAKES_NOTHING, NULL,            "print the plan and the engine; read no input"},
    [OPT_REWRITE]       = {"rewrite",             0,   TAKES_CHOICE,  "FORM",          "print the query rewritten", "rare1 rare2 core stateless forward"},
    [OPT_STATS]         = {"stats",               0,   TAKES_NOTHING, NULL,            "report time and memory on standard error"},

    [OPT_RECURSIVE]     = {"recursive",           'r', TAKES_NOTHING, NULL,            "with no FILE, search the working directory", NULL, "Input (directories, archives and compressed files need no option)"},
    [OPT_ARCHIVES]      = {"archives",            'z', TAKES_NOTHING, NULL,            "search the archives in directories too"},
    [OPT_SLURP]         = {"slurp",               0,   TAKES_NOTHING, NULL,            "read all the inputs as one document"},
    [OPT_INCLUDE]       = {"include",             0,   TAKES_TEXT,    "GLOB",          "in directories, search just the files that match"},
    [OPT_EXCLUDE]       = {"exclude",             0,   TAKES_TEXT,    "GLOB",          "skip the files that match"},
    [OPT_EXCLUDE_DIR]   = {"exclude-dir",         0,   TAKES_TEXT,    "GLOB",          "skip the directories that match"},
    [OPT_DTD]           = {"dtd",                 0,   TAKES_FILE,    "FILE",          "read FILE as the document's DTD; repeatable"},
    [OPT_ENCODING]      = {"encoding",            0,   TAKES_TEXT,    "NAME",          "override the input's encoding", "UTF-8 UTF-16LE UTF-16BE ISO-8859-1 ISO-8859-15 windows-1250 windows-1251 windows-1252 KOI8-R Shift_JIS EUC-JP EUC-KR GB18030 Big5"},
    [OPT_RECOVER]       = {"recover",             0,   TAKES_NOTHING, NULL,            "go on past broken markup, with a warning"},
    [OPT_HTML]          = {"html",                0,   TAKES_NOTHING, NULL,            "parse as HTML; the default for .html and .htm"},
    [OPT_NO_HTML]       = {"no-html",             0,   TAKES_NOTHING, NULL,            "parse even those as XML"},
    [OPT_IMPLIED_TAGS]  = {"implied-tags",        0,   TAKES_NOTHING, NULL,            "in HTML, supply tbody and such as browsers do"},

    [OPT_ENGINE]        = {"engine",              0,   TAKES_CHOICE,  "NAME",          "the evaluator", "auto top-down bottom-up stream", "Engines (all give the same output)"},
    [OPT_NO_OPTIMIZE]   = {"no-optimize",         0,   TAKES_NOTHING, NULL,            "run the plan as translated"},
    [OPT_PARSER]        = {"parser",              0,   TAKES_CHOICE,  "NAME",          "the parser", "auto libxml2"},
    [OPT_THREADS]       = {"threads",             'j', TAKES_TEXT,    "NUM",           "threads to use; by default one for each CPU"},

    [OPT_HELP]          = {"help",                0,   TAKES_NOTHING, NULL,            "print this help", NULL, "About xpq"},
    [OPT_VERSION]       = {"version",             'V', TAKES_NOTHING, NULL,            "print the version"},
    // clang-format on
};

// Scripts may use any abbreviation that was once unambiguous. These would no longer be, but
// getopt_long prefers an exact name. Add to them when a new option begins like an older one.
static const struct {
    const char *name;
    OptionId option;
} kept_abbreviations[KEPT_ABBREVIATIONS] = {
    {"a", OPT_ASSERT},  {"ar", OPT_ARCHIVES}, {"as", OPT_ASSERT},   {"col", OPT_COLOR},
    {"cs", OPT_CSV},    {"i", OPT_INCLUDE},   {"m", OPT_MAX_COUNT}, {"no-h", OPT_NO_HEADER},
    {"t", OPT_THREADS}, {"d", OPT_DTD},       {"in", OPT_INCLUDE},
};

enum { FIRST_LONG_CODE = 256 };

void getopt_tables_fill(GetoptTables *tables) {
    *tables = (GetoptTables){.letters = "-:"};
    char *next = tables->letters + 2;
    for (int id = 0; id < OPT_NONE; id++) {
        const Option *option = &option_table[id];
        int argument = option->takes == TAKES_NOTHING           ? no_argument
                       : option->takes == TAKES_OPTIONAL_CHOICE ? optional_argument
                                                                : required_argument;
        tables->names[id] = (struct option){option->name, argument, NULL, FIRST_LONG_CODE + id};
        if (option->letter != 0)
            *next++ = option->letter;
        if (option->letter != 0 && argument == required_argument)
            *next++ = ':';
    }
    for (size_t i = 0; i < KEPT_ABBREVIATIONS; i++) {
        tables->names[OPT_NONE + i] = tables->names[kept_abbreviations[i].option];
        tables->names[OPT_NONE + i].name = kept_abbreviations[i].name;
    }
}

OptionId option_for_code(int code) {
    if (code >= FIRST_LONG_CODE)
        return (OptionId)(code - FIRST_LONG_CODE);
    for (int id = 0; code != 0 && id < OPT_NONE; id++)
        if (option_table[id].letter == code)
            return (OptionId)id;
    return OPT_NONE;
}

const char *spelling(OptionId id, char room[32]) {
    const Option *option = &option_table[id];
    if (option->letter != 0)
        memcpy(room, (char[]){'-', option->letter, '\0'}, 3);
    else
        memcpy(stpcpy(room, "--"), option->name, strlen(option->name) + 1);
    return room;
}

bool next_choice(const char **choices, Str *choice) {
    *choices += strspn(*choices, " ");
    *choice = (Str){*choices, strcspn(*choices, " ")};
    *choices += choice->length;
    return choice->length > 0;
}

void put_usage(Buffer *out) {
    buffer_add(
        out, STR("Usage: xpq [OPTION]... XPATH [FILE]...\n"
                 "       xpq [OPTION]... {-e XPATH | -f QUERYFILE | --css SELECTOR}... [FILE]...\n"
                 "       xpq [OPTION]... {--assert XPATH [--message TEMPLATE]}... [FILE]...\n"
                 "       xpq [OPTION]... XPATH EDIT... [FILE]...\n"
                 "       xpq [OPTION]... {-e XPATH EDIT...}... [FILE]...\n"
                 "       xpq [OPTION]... --reformat [FILE]...\n"
                 "       xpq [OPTION]... --well-formed [FILE]...\n"
                 "       xpq [OPTION]... --outline [FILE]...\n"));
}

enum { HELP_COLUMN = 30, HELP_WIDTH = 80 };

static void put_option(Buffer *out, const Option *option) {
    size_t start = out->length;
    if (option->letter != 0)
        buffer_format(out, "  -%c, --%s", option->letter, option->name);
    else
        buffer_format(out, "      --%s", option->name);
    if (option->takes == TAKES_OPTIONAL_CHOICE)
        buffer_format(out, "[=%s]", option->value);
    else if (option->takes != TAKES_NOTHING)
        buffer_format(out, " %s", option->value);
    buffer_format(out, "%*s%s", HELP_COLUMN - (int)(out->length - start), "", option->help);
    if (option->takes == TAKES_CHOICE || option->takes == TAKES_OPTIONAL_CHOICE) {
        const char *choices = option->choices;
        bool fits = out->length - start + strlen(choices) * 9 / 8 + 2 <= HELP_WIDTH;
        buffer_format(out, ":%s%*s", fits ? "" : "\n", fits ? 1 : HELP_COLUMN, "");
        for (Str choice; next_choice(&choices, &choice);)
            buffer_format(out, "%.*s%s", STR_SHOWN(choice), *choices != '\0' ? ", " : "");
    }
    buffer_add_char(out, '\n');
}

void put_help(Buffer *out) {
    buffer_add(out,
               STR("xpq searches XML with XPath, as grep searches text.\n"
                   "\n"
                   "Examples:\n"
                   "  xpq -s /project/version pom.xml              the text of an element\n"
                   "  xpq '//a[@rel = \"next\"]/@href' page.html     the values of attributes\n"
                   "  xpq -n '//testcase[failure]' reports/        a whole directory, with lines\n"
                   "  xpq -nC2 //failure report.xml                in the source, with context\n"
                   "  xpq //item -F title -F link --csv feed.rss   a row for each node\n"
                   "  xpq --to-json //item feed.rss | jq .title    XML to JSON\n"
                   "  xpq //item --sort-desc price -m3 shop.xml    the top three\n"
                   "  xpq --assert 'not(//failure)' report.xml     a check for CI\n"
                   "  xpq -i /project/version --set 2.0 pom.xml    change one value in place\n"
                   "  xpq --outline dump.xml.gz                    what is in this file?\n"
                   "\n"));
    put_usage(out);
    buffer_add(out, STR("With no FILE, or when FILE is -, read standard input.\n"));
    for (int id = 0; id < OPT_NONE; id++) {
        if (option_table[id].heading != NULL)
            buffer_format(out, "\n%s:\n", option_table[id].heading);
        put_option(out, &option_table[id]);
    }
    buffer_add(out,
               STR("\nThe exit status is 0 after a match, 1 after none, and 2 after an error.\n"
                   "See 'man xpq' for recipes and 'man xpq-xpath' for the language.\n"));
}
