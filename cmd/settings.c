#include "settings.h"

#include "base/invariant.h"
#include "base/processors.h"
#include "base/utf8.h"
#include "combinations.h"
#include "hints.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

enum { MAX_THREADS = 256, SMALL_FILE = 16 << 10 };

// Each list in the settings has room for as many items as there are arguments.
typedef struct {
    Settings *settings;
    Arena *arena;
    Error *error;
    Given given;
} Parse;

static bool check_choice(OptionId id, const char *value, Error *error) {
    const char *choices = option_table[id].choices;
    for (Str choice; next_choice(&choices, &choice);)
        if (str_equal(choice, str_from(value)))
            return true;
    return error_set(error, "%s cannot be '%.*s'; the choices are: %s", SPELLING(id),
                     STR_SHOWN(str_from(value)), option_table[id].choices);
}

static bool is_digits(const char *value) {
    return value[0] != '\0' && value[strspn(value, "0123456789")] == '\0';
}

// A number too large to hold counts as the largest.
static bool parse_number(OptionId id, const char *value, uint64_t least, uint64_t *number,
                         Error *error) {
    *number = strtoull(value, NULL, 10);
    if (is_digits(value) && *number >= least)
        return true;
    return error_set(error, "%s needs a whole number, %u or more, not '%.*s'", SPELLING(id),
                     (unsigned)least, STR_SHOWN(str_from(value)));
}

// For -N and --var.
static bool add_binding(NamedTexts *bindings, OptionId id, const char *value, Error *error) {
    Str whole = str_from(value);
    const char *equals = strchr(value, '=');
    if (equals == NULL)
        return error_set(error, "%s needs %s, not '%.*s'", SPELLING(id), option_table[id].value,
                         STR_SHOWN(whole));
    if (utf8_valid_length(whole) < whole.length)
        return error_set(error, "the value of %s is not UTF-8", SPELLING(id));
    NamedText *binding = &bindings->items[bindings->count++];
    *binding = (NamedText){str_between(value, equals), str_from(equals + 1)};
    bool variable = id == OPT_VAR;
    if (xml_name_length(binding->name, variable) < binding->name.length ||
        (variable && binding->name.length == 0))
        return error_set(error, "%s: '%.*s' is not a valid %s", SPELLING(id),
                         STR_SHOWN(binding->name), variable ? "name" : "prefix");
    if (!variable && binding->name.length > 0 && binding->text.length == 0)
        return error_set(error, "-N: the prefix '%.*s' needs a URI", STR_SHOWN(binding->name));
    return true;
}

// Whether `text` ends as `let $name` does.
static bool ends_in_let(Str text) {
    size_t dollar = text.length;
    while (dollar > 0 && text.data[--dollar] != '$')
        continue;
    Str before = str_trim((Str){text.data, dollar}), name = str_trim(str_after(text, dollar));
    return name.length > 1 && name.data[0] == '$' &&
           xml_name_length(str_after(name, 1), true) == name.length - 1 &&
           str_ends_with(before, STR("let"));
}

// The ":=" after a field's name: the first outside string literals, unless it belongs to a `let`.
// NULL if there is none.
static const char *find_naming(const char *field) {
    for (const char *at = field; *at != '\0'; at++) {
        if (at[0] == ':' && at[1] == '=')
            return ends_in_let(str_between(field, at)) ? NULL : at;
        const char *closing = *at == '"' || *at == '\'' ? strchr(at + 1, *at) : NULL;
        if (closing != NULL)
            at = closing;
    }
    return NULL;
}

static bool add_field(Fields *fields, const char *field, Error *error) {
    const char *naming = find_naming(field);
    Field *added = &fields->items[fields->count++];
    added->is_named = naming != NULL;
    added->text = str_from(naming != NULL ? naming + 2 : field);
    added->name =
        naming != NULL ? str_trim(str_between(field, naming)) : str_from(field + (field[0] == '@'));
    return naming == NULL || added->name.length > 0 ||
           error_set(error, "-F needs a name before ':='");
}

static void add_query(Parse *parse, QueryText query) {
    QueryTexts *queries = &parse->settings->search.queries;
    queries->items[queries->count++] = query;
}

static bool add_message(Parse *parse, const char *template) {
    QueryTexts *queries = &parse->settings->search.queries;
    if (!parse->given.has[OPT_ASSERT])
        return error_set(parse->error,
                         "--message needs an --assert before it; for results, use --format");
    QueryText *assertion = &queries->items[queries->count - 1];
    if (assertion->message != NULL)
        return error_set(parse->error, "an --assert can have only one --message");
    assertion->message = template;
    return true;
}

#define NO_QUERY_YET SIZE_MAX

static bool add_edit(Parse *parse, EditKind kind, const char *text) {
    SearchOptions *search = &parse->settings->search;
    size_t query = search->queries.count > 0 ? search->queries.count - 1 : NO_QUERY_YET;
    search->edit.edits.items[search->edit.edits.count++] = (Edit){query, kind, text};
    return true;
}

static bool take_indent(Parse *parse, const char *value) {
    static const char spaces[] = "                                                                ";
    size_t count = strtoul(value, NULL, 10);
    bool is_tab = strcmp(value, "tab") == 0;
    parse->settings->search.indent = is_tab ? STR("\t") : (Str){spaces, count};
    return is_tab || (is_digits(value) && count < sizeof spaces) ||
           error_set(parse->error,
                     "--indent needs a number of spaces up to %zu, or tab, not '%.*s'",
                     sizeof spaces - 1, STR_SHOWN(str_from(value)));
}

// Reads a little past the longest query allowed, which the parser then refuses. Gives an errno.
static int read_query(int descriptor, Buffer *text) {
    while (text->length < SEARCH_LONGEST_QUERY + 8) {
        if (!buffer_reserve(text, 4096))
            return ENOMEM;
        ssize_t length = read(descriptor, text->data + text->length, text->capacity - text->length);
        if (length == 0)
            break;
        if (length > 0)
            text->length += (size_t)length;
        else if (errno != EINTR)
            return errno;
    }
    return 0;
}

static bool add_query_file(Parse *parse, const char *path) {
    bool standard = strcmp(path, "-") == 0;
    int descriptor = standard ? STDIN_FILENO : open(path, O_RDONLY | O_CLOEXEC);
    if (descriptor < 0)
        return error_set(parse->error, "%s: %s", path, strerror(errno));
    Buffer bytes = {0};
    int failure = read_query(descriptor, &bytes);
    if (!standard)
        close(descriptor);
    Str text = buffer_text(&bytes);
    if (str_starts_with(text, STR("\xEF\xBB\xBF")))
        text = str_after(text, 3);
    bool wide = str_starts_with(text, STR("\xFF\xFE")) || str_starts_with(text, STR("\xFE\xFF"));
    text.data = arena_copy(parse->arena, text);
    buffer_free(&bytes);
    if (failure != 0)
        return error_set(parse->error, "%s: %s", path, strerror(failure));
    if (wide)
        return error_set(parse->error, "%s: the query is in UTF-16; save it as UTF-8", path);
    if (text.data == NULL)
        return error_memory(parse->error);
    add_query(parse, (QueryText){text, str_from(standard ? STANDARD_INPUT_NAME : path)});
    return true;
}

static bool add_glob(Parse *parse, StringList *globs, const char *glob) {
    Str text = str_from(glob);
    while (text.length > 1 && text.data[text.length - 1] == '/')
        text.length--;
    globs->items[globs->count] = arena_copy(parse->arena, text);
    return globs->items[globs->count++] != NULL || error_memory(parse->error);
}

// As in grep, -A and -B prevail over -C wherever they stand.
static bool take_context(Parse *parse, const char *value) {
    SearchOptions *search = &parse->settings->search;
    uint64_t lines = 0;
    if (!parse_number(OPT_CONTEXT, value, 0, &lines, parse->error))
        return false;
    if (!parse->given.has[OPT_AFTER_CONTEXT])
        search->lines_after = lines;
    if (!parse->given.has[OPT_BEFORE_CONTEXT])
        search->lines_before = lines;
    return true;
}

// Options whose order does not matter are only recorded, for `settle`.
static bool take_option(Parse *parse, OptionId id, const char *value) {
    SearchOptions *search = &parse->settings->search;
    Takes takes = option_table[id].takes;
    uint64_t number = 0;
    parse->given.has[id] = true;
    parse->given.values[id] = value;
    if (value != NULL && (takes == TAKES_CHOICE || takes == TAKES_OPTIONAL_CHOICE))
        return check_choice(id, value, parse->error);
    switch (id) {
    case OPT_EXPRESSION:
    case OPT_ASSERT:
    case OPT_CSS:
        add_query(parse, (QueryText){str_from(value), .is_selector = id == OPT_CSS});
        return true;
    case OPT_MESSAGE:
        return add_message(parse, value);
    case OPT_SET:
        return add_edit(parse, EDIT_SET, value);
    case OPT_DELETE:
        return add_edit(parse, EDIT_DELETE, NULL);
    case OPT_APPEND:
        return add_edit(parse, EDIT_APPEND, value);
    case OPT_INSERT_BEFORE:
        return add_edit(parse, EDIT_INSERT_BEFORE, value);
    case OPT_INSERT_AFTER:
        return add_edit(parse, EDIT_INSERT_AFTER, value);
    case OPT_INDENT:
        return take_indent(parse, value);
    case OPT_FILE:
        return add_query_file(parse, value);
    case OPT_NAMESPACE:
        return add_binding(&search->namespaces, id, value, parse->error);
    case OPT_VAR:
        return add_binding(&search->variables, id, value, parse->error);
    case OPT_FIELD:
        return add_field(&search->fields, value, parse->error);
    case OPT_SORT:
    case OPT_SORT_DESC:
        search->sort_keys.items[search->sort_keys.count++] =
            (SortKey){str_from(value), id == OPT_SORT_DESC};
        return true;
    case OPT_HEADER:
    case OPT_NO_HEADER:
        parse->given.has[id == OPT_HEADER ? OPT_NO_HEADER : OPT_HEADER] = false;
        return true;
    case OPT_WITH_FILENAME:
    case OPT_NO_FILENAME:
        search->file_names = id == OPT_WITH_FILENAME ? FILE_NAMES_ALWAYS : FILE_NAMES_NEVER;
        return true;
    case OPT_MAX_COUNT:
        search->limit = SEARCH_NO_LIMIT;
        return strcmp(value, "-1") == 0 || parse_number(id, value, 0, &search->limit, parse->error);
    case OPT_THREADS:
        if (!parse_number(id, value, 1, &number, parse->error))
            return false;
        search->threads = number < MAX_THREADS ? (unsigned)number : MAX_THREADS;
        return true;
    case OPT_AFTER_CONTEXT:
        return parse_number(id, value, 0, &search->lines_after, parse->error);
    case OPT_BEFORE_CONTEXT:
        return parse_number(id, value, 0, &search->lines_before, parse->error);
    case OPT_CONTEXT:
        return take_context(parse, value);
    case OPT_DTD:
        search->dtds.items[search->dtds.count++] = value;
        return true;
    case OPT_ARRAY:
        search->array_names.items[search->array_names.count++] = value;
        return true;
    case OPT_INCLUDE:
        return add_glob(parse, &search->include, value);
    case OPT_EXCLUDE:
        return add_glob(parse, &search->exclude, value);
    case OPT_EXCLUDE_DIR:
        return add_glob(parse, &search->exclude_dir, value);
    case OPT_STRICT:
    case OPT_STRING:
    case OPT_XML:
    case OPT_PATH:
    case OPT_COUNT:
    case OPT_FILES_WITH:
    case OPT_FILES_WITHOUT:
    case OPT_QUIET:
    case OPT_JSON:
    case OPT_TO_JSON:
    case OPT_AS_HTML:
    case OPT_FORMAT:
    case OPT_SOURCE:
    case OPT_VIMGREP:
    case OPT_CSV:
    case OPT_TSV:
    case OPT_RAW_CELLS:
    case OPT_LINE_NUMBER:
    case OPT_COLUMN:
    case OPT_NULL:
    case OPT_ONE_LINE:
    case OPT_PRETTY:
    case OPT_COLOR:
    case OPT_CREATE:
    case OPT_EXPAND:
    case OPT_REFORMAT:
    case OPT_IN_PLACE:
    case OPT_DIFF:
    case OPT_WELL_FORMED:
    case OPT_OUTLINE:
    case OPT_WHY:
    case OPT_EXPLAIN:
    case OPT_REWRITE:
    case OPT_STATS:
    case OPT_RECURSIVE:
    case OPT_ARCHIVES:
    case OPT_SLURP:
    case OPT_ENCODING:
    case OPT_RECOVER:
    case OPT_HTML:
    case OPT_NO_HTML:
    case OPT_IMPLIED_TAGS:
    case OPT_ENGINE:
    case OPT_NO_OPTIMIZE:
    case OPT_PARSER:
    case OPT_HELP:
    case OPT_VERSION:
        return true;
    case OPT_NONE:
        break;
    }
    UNREACHABLE();
}

static bool read_arguments(Parse *parse, int argc, char **argv) {
    StringList *files = &parse->settings->search.files;
    GetoptTables tables;
    getopt_tables_fill(&tables);
    while (true) {
        const char *argument = argv[optind];
        int code = getopt_long(argc, argv, tables.letters, tables.names, NULL);
        if (code == -1)
            break;
        if (code == 1) {
            files->items[files->count++] = optarg;
        } else if (code == ':') {
            OptionId id = option_for_code(optopt);
            return error_set(parse->error, "%s needs a value: %s", SPELLING(id),
                             option_table[id].value);
        } else if (code == '?') {
            return refuse_option(argument, optopt, parse->error);
        } else if (!take_option(parse, option_for_code(code), optarg)) {
            return false;
        }
    }
    while (optind < argc)
        files->items[files->count++] = argv[optind++];
    return true;
}

// NULL if it is unset or empty.
static const char *environment(const char *name) {
    const char *value = getenv(name);
    return value != NULL && value[0] != '\0' ? value : NULL;
}

static bool wants_color(const Parse *parse, bool terminal) {
    if (value_is(&parse->given, OPT_COLOR, "always") || value_is(&parse->given, OPT_COLOR, "never"))
        return value_is(&parse->given, OPT_COLOR, "always");
    const char *kind = environment("TERM");
    return terminal && environment("NO_COLOR") == NULL &&
           (kind == NULL || strcmp(kind, "dumb") != 0);
}

// Someone at a terminal who looked for matches is told why there were none, without asking.
static WhyChoice choose_why(const bool *given, uint64_t limit) {
    if (given[OPT_WHY])
        return WHY_ALWAYS;
    bool wants_matches = !given[OPT_FILES_WITHOUT] && !given[OPT_ASSERT] && !given[OPT_OUTLINE] &&
                         !given[OPT_QUIET] && limit > 0;
    return wants_matches && isatty(STDERR_FILENO) ? WHY_IF_CHEAP : WHY_NEVER;
}

static void settle_output(const Parse *parse) {
    const bool *given = parse->given.has;
    SearchOptions *search = &parse->settings->search;
    search->mode = choose_mode(&parse->given);
    search->quiet = given[OPT_QUIET];
    search->template = parse->given.values[OPT_FORMAT];
    search->as_html = given[OPT_AS_HTML];
    search->json = given[OPT_JSON];
    search->csv = given[OPT_CSV];
    search->header = given[OPT_HEADER] ||
                     ((given[OPT_CSV] || search->mode == MODE_TABLE) && !given[OPT_NO_HEADER]);
    search->raw_cells = given[OPT_RAW_CELLS];
    search->line_numbers = given[OPT_LINE_NUMBER];
    search->columns = given[OPT_COLUMN];
    search->null_terminated = given[OPT_NULL];
    search->one_line = given[OPT_ONE_LINE];
    search->pretty = given[OPT_PRETTY];
    search->output_descriptor =
        given[OPT_MESSAGE] && !given[OPT_JSON] ? STDERR_FILENO : STDOUT_FILENO;
    search->terminal = isatty(search->output_descriptor);
    search->color = wants_color(parse, search->terminal);
    search->why = choose_why(given, search->limit);
}

// Finding the CPU quota takes a tenth of the time of a search that has no use for a second thread.
static unsigned default_threads(StringList files) {
    struct stat status;
    bool is_one_small_file = files.count == 1 && strcmp(files.items[0], "-") != 0 &&
                             stat(files.items[0], &status) == 0 && S_ISREG(status.st_mode) &&
                             status.st_size <= SMALL_FILE;
    unsigned threads = is_one_small_file ? 1 : processors_available();
    return threads < MAX_THREADS ? threads : MAX_THREADS;
}

static void settle_input(const Parse *parse) {
    const bool *given = parse->given.has;
    SearchOptions *search = &parse->settings->search;
    search->strict = given[OPT_STRICT] || given[OPT_WELL_FORMED];
    search->archives = given[OPT_ARCHIVES];
    search->slurp = given[OPT_SLURP];
    search->encoding = parse->given.values[OPT_ENCODING];
    search->recover = given[OPT_RECOVER];
    search->html = given[OPT_HTML];
    search->no_html = given[OPT_NO_HTML];
    search->implied_tags = given[OPT_IMPLIED_TAGS];
    search->timed = given[OPT_STATS];
    search->engine = parse->given.values[OPT_ENGINE];
    search->kernel = environment("XPQ_SIMD");
    search->no_optimize = given[OPT_NO_OPTIMIZE];
    search->libxml2_only = value_is(&parse->given, OPT_PARSER, "libxml2");
    if (search->threads == 0)
        search->threads = default_threads(search->files);
}

static bool settle_operands(Parse *parse) {
    Settings *settings = parse->settings;
    StringList *files = &settings->search.files;
    if (settings->search.queries.count == 0 && mode_takes_queries(choose_mode(&parse->given))) {
        // As in xmllint --format FILE.
        if (files->count == 0 && parse->given.has[OPT_FORMAT] &&
            strchr(parse->given.values[OPT_FORMAT], '{') == NULL)
            return error_set(parse->error,
                             "--format needs a template and a query; to indent a "
                             "document, use xpq --reformat FILE or xpq --pretty / FILE");
        if (files->count == 0) {
            settings->wants_usage = true;
            return error_set(parse->error, "no query was given");
        }
        add_query(parse, (QueryText){str_from(*files->items++)});
        files->count--;
        settings->query_is_operand = true;
    }
    if (files->count == 0) {
        settings->search.searches_here = parse->given.has[OPT_RECURSIVE];
        files->items[files->count++] = settings->search.searches_here ? "." : "-";
    }
    return true;
}

// An edit belongs to the query before it, or to the only one.
static bool settle_edits(const Parse *parse) {
    const bool *given = parse->given.has;
    SearchOptions *search = &parse->settings->search;
    Edits edits = search->edit.edits;
    search->edit = (EditOptions){edits, given[OPT_CREATE], given[OPT_EXPAND], given[OPT_IN_PLACE],
                                 given[OPT_DIFF]};
    size_t without = 0; // the first query that has no edit so far
    for (Edit *edit = edits.items; edit < edits.items + edits.count; edit++) {
        if (edit->query == NO_QUERY_YET && search->queries.count > 1)
            return error_set(parse->error, "with several queries, an edit must follow its own");
        // As in xpq //a --set 1 -e //b --delete FILE, which would make both edits to //b.
        const char *first = search->files.items[0];
        if (edit->query == NO_QUERY_YET && !parse->settings->query_is_operand &&
            strcmp(first, "-") != 0 && access(first, F_OK) != 0)
            return error_set(parse->error, "'%.*s' is no file; where one query has -e, all need it",
                             STR_SHOWN(str_from(first)));
        if (edit->query == NO_QUERY_YET)
            edit->query = 0;
        without += edit->query == without;
    }
    return edits.count == 0 || without == search->queries.count ||
           error_set(parse->error,
                     "the query '%.*s' has no edit after it; to give two queries one "
                     "edit, join them with |",
                     STR_SHOWN(search->queries.items[without].text));
}

// Works out the settings once every argument has been read.
static bool settle(Parse *parse) {
    const bool *given = parse->given.has;
    Settings *settings = parse->settings;
    settings->action = given[OPT_HELP]      ? ACTION_HELP
                       : given[OPT_VERSION] ? ACTION_VERSION
                       : given[OPT_EXPLAIN] ? ACTION_EXPLAIN
                       : given[OPT_REWRITE] ? ACTION_REWRITE
                                            : ACTION_SEARCH;
    if (given[OPT_HELP] || given[OPT_VERSION])
        return true;
    if (!check_combination(&parse->given) || !settle_operands(parse) || !settle_edits(parse))
        return false;
    settle_output(parse);
    settle_input(parse);
    settings->form = parse->given.values[OPT_REWRITE];
    return true;
}

bool settings_parse(Settings *settings, int argc, char **argv, Arena *arena, Error *error) {
    *settings = (Settings){.search.limit = SEARCH_NO_LIMIT};
    SearchOptions *search = &settings->search;
    size_t room = (size_t)argc + 1;
    NamedTexts *texts[] = {&search->namespaces, &search->variables};
    for (size_t i = 0; i < COUNT_OF(texts); i++)
        if ((texts[i]->items = ARENA_NEW(arena, NamedText, room)) == NULL)
            return error_memory(error);
    StringList *lists[] = {&search->files,       &search->include, &search->exclude,
                           &search->exclude_dir, &search->dtds,    &search->array_names};
    for (size_t i = 0; i < COUNT_OF(lists); i++)
        if ((lists[i]->items = ARENA_NEW(arena, const char *, room)) == NULL)
            return error_memory(error);
    search->queries.items = ARENA_NEW(arena, QueryText, room);
    search->sort_keys.items = ARENA_NEW(arena, SortKey, room);
    search->fields.items = ARENA_NEW(arena, Field, room);
    search->edit.edits.items = ARENA_NEW(arena, Edit, room);
    if (search->edit.edits.items == NULL || search->queries.items == NULL ||
        search->fields.items == NULL || search->sort_keys.items == NULL)
        return error_memory(error);
    Parse parse = {.settings = settings, .arena = arena, .error = error, .given.error = error};
    return read_arguments(&parse, argc, argv) && settle(&parse);
}
