#include "settings.h"

#include "base/utf8.h"
#include "hints.h"
#include "options.h"

#include <errno.h>
#include <fcntl.h>
#include <sched.h>
#include <unistd.h>

enum { MAX_THREADS = 256 };

// In the order of the option's choices.
typedef enum { COLOR_AUTO, COLOR_ALWAYS, COLOR_NEVER } ColorChoice;

// Each list has room for as many items as there are arguments.
typedef struct {
    Settings *settings;
    Arena *arena;
    Error *error;
    bool given[OPT_NONE];
    Str *queries, *fields, *field_names;
    NameValue *namespaces, *variables;
    ColorChoice color;
} Parse;

// For messages.
static const char *spelling(OptionId id, char room[32]) {
    const Option *option = &option_table[id];
    if (option->letter != 0)
        memcpy(room, (char[]){'-', option->letter, '\0'}, 3);
    else
        memcpy(stpcpy(room, "--"), option->name, strlen(option->name) + 1);
    return room;
}
#define SPELLING(id) spelling(id, (char[32]){0})

static bool parse_choice(OptionId id, const char *value, int *index, Error *error) {
    const char *choices = option_table[id].choices;
    *index = 0;
    for (Str choice; next_choice(&choices, &choice); ++*index)
        if (str_equal(choice, str_from(value)))
            return true;
    return error_set(error, "%s cannot be '%.*s'; the choices are: %s", SPELLING(id),
                     STR_SHOWN(str_from(value)), option_table[id].choices);
}

// A number too large to hold counts as the largest.
static bool parse_number(OptionId id, const char *value, uint64_t least, uint64_t *number,
                         Error *error) {
    *number = strtoull(value, NULL, 10);
    if (value[0] != '\0' && value[strspn(value, "0123456789")] == '\0' && *number >= least)
        return true;
    return error_set(error, "%s needs a whole number, %u or more, not '%.*s'", SPELLING(id),
                     (unsigned)least, STR_SHOWN(str_from(value)));
}

static bool parse_binding(OptionId id, const char *value, NameValue *binding, Error *error) {
    Str whole = str_from(value);
    const char *equals = strchr(value, '=');
    if (equals == NULL)
        return error_set(error, "%s needs %s, not '%.*s'", SPELLING(id), option_table[id].value,
                         STR_SHOWN(whole));
    if (utf8_valid_length(whole) < whole.length)
        return error_set(error, "the value of %s is not UTF-8", SPELLING(id));
    *binding = (NameValue){str_between(value, equals), str_from(equals + 1)};
    bool variable = id == OPT_VAR;
    if (xml_name_length(binding->name, variable) < binding->name.length ||
        (variable && binding->name.length == 0))
        return error_set(error, "%s: '%.*s' is not a valid %s", SPELLING(id),
                         STR_SHOWN(binding->name), variable ? "name" : "prefix");
    if (!variable && binding->name.length > 0 && binding->value.length == 0)
        return error_set(error, "-N: the prefix '%.*s' needs a URI", STR_SHOWN(binding->name));
    return true;
}

// The first ":=" outside string literals, or NULL.
static const char *find_naming(const char *field) {
    for (const char *at = field; *at != '\0'; at++) {
        if (at[0] == ':' && at[1] == '=')
            return at;
        const char *closing = *at == '"' || *at == '\'' ? strchr(at + 1, *at) : NULL;
        if (closing != NULL)
            at = closing;
    }
    return NULL;
}

static bool add_field(Parse *parse, const char *field) {
    size_t index = parse->settings->search.print.field_count++;
    const char *naming = find_naming(field);
    parse->fields[index] = str_from(naming != NULL ? naming + 2 : field);
    parse->field_names[index] =
        naming != NULL ? str_trim(str_between(field, naming)) : str_from(field + (field[0] == '@'));
    return naming == NULL || parse->field_names[index].length > 0 ||
           error_set(parse->error, "-F needs a name before ':='");
}

static void add_query(Parse *parse, Str text, const char *file) {
    size_t index = parse->settings->search.query_count++;
    parse->queries[index] = text;
    parse->settings->query_files[index] = file;
}

// Reads a little past the longest query allowed, which the parser then refuses. Gives an errno.
static int read_query(int descriptor, Buffer *text) {
    while (text->length < MAX_QUERY_LENGTH + 8) {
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
    add_query(parse, text, standard ? STANDARD_INPUT_NAME : path);
    return true;
}

static bool take_choice(Parse *parse, OptionId id, const char *value) {
    static const Engine engines[] = {ENGINE_AUTO, ENGINE_TOP_DOWN, ENGINE_BOTTOM_UP, ENGINE_STREAM};
    Settings *settings = parse->settings;
    int choice = 0;
    if (value != NULL && !parse_choice(id, value, &choice, parse->error))
        return false;
    if (id == OPT_COLOR)
        parse->color = (ColorChoice)choice;
    else if (id == OPT_ENGINE)
        settings->search.engine.engine = engines[choice];
    else if (id == OPT_PARSER)
        settings->search.read.libxml2_only = choice != 0;
    else
        return rewrite_form_named(value, &settings->form);
    return true;
}

static bool add_glob(Parse *parse, Globs *globs, const char *glob) {
    Str text = str_from(glob);
    while (text.length > 1 && text.data[text.length - 1] == '/')
        text.length--;
    globs->items[globs->count] = arena_copy(parse->arena, text);
    return globs->items[globs->count++] != NULL || error_memory(parse->error);
}

// Flags whose order does not matter are only recorded in `given`.
static bool take_option(Parse *parse, OptionId id, const char *value) {
    Settings *settings = parse->settings;
    SearchOptions *search = &settings->search;
    uint64_t number = 0;
    parse->given[id] = true;
    switch (id) {
    case OPT_EXPRESSION:
    case OPT_ASSERT:
        add_query(parse, str_from(value), NULL);
        return true;
    case OPT_FILE:
        return add_query_file(parse, value);
    case OPT_NAMESPACE:
        return parse_binding(id, value, &parse->namespaces[search->query.namespace_count++],
                             parse->error);
    case OPT_VAR:
        return parse_binding(id, value, &parse->variables[search->query.variable_count++],
                             parse->error);
    case OPT_FIELD:
        return add_field(parse, value);
    case OPT_HEADER:
    case OPT_NO_HEADER:
        parse->given[id == OPT_HEADER ? OPT_NO_HEADER : OPT_HEADER] = false;
        return true;
    case OPT_WITH_FILENAME:
    case OPT_NO_FILENAME:
        settings->labels = id == OPT_WITH_FILENAME ? LABELS_ALWAYS : LABELS_NEVER;
        return true;
    case OPT_MAX_COUNT:
        search->limit = NO_LIMIT;
        return strcmp(value, "-1") == 0 || parse_number(id, value, 0, &search->limit, parse->error);
    case OPT_THREADS:
        if (!parse_number(id, value, 1, &number, parse->error))
            return false;
        settings->threads = number < MAX_THREADS ? (unsigned)number : MAX_THREADS;
        return true;
    case OPT_COLOR:
    case OPT_REWRITE:
    case OPT_ENGINE:
    case OPT_PARSER:
        return take_choice(parse, id, value);
    case OPT_INCLUDE:
        return add_glob(parse, &settings->selection.include, value);
    case OPT_EXCLUDE:
        return add_glob(parse, &settings->selection.exclude, value);
    case OPT_EXCLUDE_DIR:
        return add_glob(parse, &settings->selection.exclude_dir, value);
    case OPT_DTD:
        search->read.dtd = value;
        return true;
    case OPT_ENCODING:
        search->read.encoding = value;
        return true;
    default:
        return true;
    }
}

static bool read_arguments(Parse *parse, int argc, char **argv) {
    Settings *settings = parse->settings;
    GetoptTables tables;
    getopt_tables_fill(&tables);
    while (true) {
        const char *argument = argv[optind];
        int code = getopt_long(argc, argv, tables.letters, tables.names, NULL);
        if (code == -1)
            break;
        if (code == 1) {
            settings->files[settings->file_count++] = optarg;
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
        settings->files[settings->file_count++] = argv[optind++];
    return true;
}

static bool check_apart(const Parse *parse, OptionId a, OptionId b) {
    return !parse->given[a] || !parse->given[b] ||
           error_set(parse->error, "%s and %s cannot be used together", SPELLING(a), SPELLING(b));
}

static bool check_combination(const Parse *parse) {
    static const OptionId modes[] = {OPT_STRING, OPT_XML,        OPT_PATH,
                                     OPT_COUNT,  OPT_FILES_WITH, OPT_FILES_WITHOUT,
                                     OPT_FIELD,  OPT_ASSERT,     OPT_OUTLINE};
    static const OptionId clashes[][2] = {
        {OPT_JSON, OPT_CSV},           {OPT_JSON, OPT_HEADER},    {OPT_ONE_LINE, OPT_PRETTY},
        {OPT_EXPLAIN, OPT_REWRITE},    {OPT_ASSERT, OPT_FILE},    {OPT_ASSERT, OPT_EXPRESSION},
        {OPT_OUTLINE, OPT_EXPRESSION}, {OPT_OUTLINE, OPT_FILE},   {OPT_OUTLINE, OPT_EXPLAIN},
        {OPT_OUTLINE, OPT_REWRITE},    {OPT_STRICT, OPT_RECOVER},
    };
    static const OptionId needs[][2] = {
        {OPT_CSV, OPT_FIELD}, {OPT_HEADER, OPT_FIELD}, {OPT_RAW_CELLS, OPT_FIELD}};
    for (size_t i = 0; i < COUNT_OF(modes); i++) {
        for (size_t j = i + 1; j < COUNT_OF(modes); j++)
            if (!check_apart(parse, modes[i], modes[j]))
                return false;
        if (modes[i] != OPT_XML && modes[i] != OPT_FIELD && !check_apart(parse, modes[i], OPT_JSON))
            return false;
    }
    for (size_t i = 0; i < COUNT_OF(clashes); i++)
        if (!check_apart(parse, clashes[i][0], clashes[i][1]))
            return false;
    for (size_t i = 0; i < COUNT_OF(needs); i++)
        if (parse->given[needs[i][0]] && !parse->given[needs[i][1]])
            return error_set(parse->error, "%s is for rows, and needs a column: -F XPATH",
                             SPELLING(needs[i][0]));
    return true;
}

static Goal choose_goal(const bool *given) {
    return given[OPT_COUNT]           ? GOAL_COUNT
           : given[OPT_FILES_WITH]    ? GOAL_FILES_WITH
           : given[OPT_FILES_WITHOUT] ? GOAL_FILES_WITHOUT
           : given[OPT_ASSERT]        ? GOAL_ASSERT
           : given[OPT_OUTLINE]       ? GOAL_OUTLINE
                                      : GOAL_RESULTS;
}

static Format choose_format(const bool *given) {
    if (given[OPT_FIELD])
        return given[OPT_JSON] ? FORMAT_JSON_ROWS : given[OPT_CSV] ? FORMAT_CSV : FORMAT_TSV;
    if (given[OPT_JSON])
        return given[OPT_XML] ? FORMAT_JSON_XML : FORMAT_JSON;
    return given[OPT_STRING] ? FORMAT_STRING
           : given[OPT_XML]  ? FORMAT_XML
           : given[OPT_PATH] ? FORMAT_PATH
                             : FORMAT_NODE;
}

// NULL if it is unset or empty.
static const char *environment(const char *name) {
    const char *value = getenv(name);
    return value != NULL && value[0] != '\0' ? value : NULL;
}

static void settle_printing(const Parse *parse) {
    const bool *given = parse->given;
    PrintOptions *print = &parse->settings->search.print;
    print->format = choose_format(given);
    print->layout = given[OPT_ONE_LINE] ? LAYOUT_ONE_LINE
                    : given[OPT_PRETTY] ? LAYOUT_PRETTY
                                        : LAYOUT_AS_IS;
    print->terminator = given[OPT_NULL] ? '\0' : '\n';
    print->line_numbers = given[OPT_LINE_NUMBER];
    print->header = given[OPT_HEADER] || (given[OPT_CSV] && !given[OPT_NO_HEADER]);
    print->raw_cells = given[OPT_RAW_CELLS];
    print->numbers_queries = parse->settings->search.query_count > 1;
    print->terminal = isatty(STDOUT_FILENO);
    const char *kind = environment("TERM");
    print->color = parse->color == COLOR_ALWAYS ||
                   (parse->color == COLOR_AUTO && print->terminal &&
                    environment("NO_COLOR") == NULL && (kind == NULL || strcmp(kind, "dumb") != 0));
}

static unsigned available_processors(void) {
    cpu_set_t allowed;
    long count = sched_getaffinity(0, sizeof allowed, &allowed) == 0
                     ? CPU_COUNT(&allowed)
                     : sysconf(_SC_NPROCESSORS_ONLN);
    return count < 1 ? 1 : count > MAX_THREADS ? MAX_THREADS : (unsigned)count;
}

static bool settle_operands(Parse *parse) {
    Settings *settings = parse->settings;
    if (settings->search.query_count == 0 && !parse->given[OPT_OUTLINE]) {
        if (settings->file_count == 0) {
            settings->wants_usage = true;
            return error_set(parse->error, "no query was given");
        }
        add_query(parse, str_from(*settings->files++), NULL);
        settings->file_count--;
        settings->query_is_operand = true;
    }
    if (settings->file_count == 0) {
        settings->searches_here = parse->given[OPT_RECURSIVE];
        settings->files[settings->file_count++] = settings->searches_here ? "." : "-";
    }
    return true;
}

static bool settle(Parse *parse) {
    const bool *given = parse->given;
    Settings *settings = parse->settings;
    SearchOptions *search = &settings->search;
    settings->action = given[OPT_HELP]      ? ACTION_HELP
                       : given[OPT_VERSION] ? ACTION_VERSION
                       : given[OPT_EXPLAIN] ? ACTION_EXPLAIN
                       : given[OPT_REWRITE] ? ACTION_REWRITE
                                            : ACTION_SEARCH;
    if (given[OPT_HELP] || given[OPT_VERSION])
        return true;
    if (!check_combination(parse) || !settle_operands(parse))
        return false;
    search->goal = choose_goal(given);
    search->quiet = given[OPT_QUIET];
    search->why = given[OPT_WHY];
    search->query.strict = search->read.strict = given[OPT_STRICT];
    search->engine.skipped_passes = given[OPT_NO_OPTIMIZE] ? ALL_PASSES : 0;
    search->read.recover = given[OPT_RECOVER];
    search->read.html = given[OPT_HTML];
    search->read.kernel = environment("XPQ_SIMD");
    settle_printing(parse);
    settings->stats = given[OPT_STATS];
    if (settings->threads == 0)
        settings->threads = available_processors();
    return true;
}

bool settings_parse(Settings *settings, int argc, char **argv, Arena *arena, Error *error) {
    size_t room = (size_t)argc + 1;
    Parse parse = {.settings = settings,
                   .arena = arena,
                   .error = error,
                   .queries = ARENA_NEW(arena, Str, room),
                   .fields = ARENA_NEW(arena, Str, room),
                   .field_names = ARENA_NEW(arena, Str, room),
                   .namespaces = ARENA_NEW(arena, NameValue, room),
                   .variables = ARENA_NEW(arena, NameValue, room)};
    const char **lists = ARENA_NEW(arena, const char *, 5 * room);
    if (lists == NULL || parse.queries == NULL || parse.fields == NULL ||
        parse.field_names == NULL || parse.namespaces == NULL || parse.variables == NULL)
        return error_memory(error);
    *settings = (Settings){
        .search = {.queries = parse.queries,
                   .fields = parse.fields,
                   .limit = NO_LIMIT,
                   .query = {.namespaces = parse.namespaces, .variables = parse.variables},
                   .print.field_names = parse.field_names},
        .files = lists,
        .query_files = lists + room,
        .selection = {{lists + 2 * room, 0}, {lists + 3 * room, 0}, {lists + 4 * room, 0}}};
    return read_arguments(&parse, argc, argv) && settle(&parse);
}
