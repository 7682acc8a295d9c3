// All that happens before any input is read: the options are put in the terms of the folders below,
// the queries are parsed and checked, and the job is compiled.
#include "search/search.h"

#include "base/invariant.h"
#include "input/filename.h"
#include "print/rows.h"
#include "print/template.h"
#include "query/parse/css.h"
#include "rewrite/rewrite.h"

#include <inttypes.h>
#include <stdio.h>

static_assert(SEARCH_NO_LIMIT == NO_LIMIT, "a limit is handed to the job as it is");
static_assert((int)SEARCH_LONGEST_QUERY == (int)MAX_QUERY_LENGTH, "the parser sets this limit");

// NULL when memory runs out.
static const NameValue *bindings_of(NamedTexts texts, Arena *arena) {
    NameValue *bindings = ARENA_NEW(arena, NameValue, texts.count + 1);
    for (size_t i = 0; bindings != NULL && i < texts.count; i++)
        bindings[i] = (NameValue){texts.items[i].name, texts.items[i].text};
    return bindings;
}

static void warn(void *context, const Error *warning) {
    Frontend *frontend = context;
    Message message = message_of_error(MESSAGE_WARNING, (Str){0}, warning);
    frontend->message(frontend, &message);
}

static bool parse_user_query(const QueryText *given, const QueryOptions *language, Arena *arena,
                             Query *query, Error *error) {
    if (given->is_selector) {
        *query = query_of(css_parse(given->text, language, arena, error), given->text);
        return query->expr != NULL;
    }
    if (parse_query(given->text, language, arena, query, error))
        return true;
    // As for `.note`, or `ul li`.
    size_t length = strlen(error->message);
    if (error->query != NULL && strstr(error->message, "--css") == NULL &&
        css_parse(given->text, language, arena, &(Error){0}) != NULL)
        (void)snprintf(error->message + length, sizeof error->message - length,
                       "; if this is a CSS selector, put --css before it");
    return false;
}

// `frontend` gets the warnings, unless it is NULL.
static bool parse_queries(Search *search, Frontend *frontend, Arena *arena, Error *error) {
    const SearchOptions *options = search->options;
    QueryOptions *language = &search->query_options;
    *language = (QueryOptions){.strict = options->strict,
                               .namespaces = bindings_of(options->namespaces, arena),
                               .namespace_count = options->namespaces.count,
                               .variables = bindings_of(options->variables, arena),
                               .variable_count = options->variables.count,
                               .context_is_root = true,
                               .many_documents = options->slurp,
                               .warn = frontend != NULL ? warn : NULL,
                               .warn_context = frontend};
    Query *queries = ARENA_NEW(arena, Query, options->queries.count + 1);
    if (queries == NULL || language->namespaces == NULL || language->variables == NULL)
        return error_memory(error);
    search->queries = queries;
    for (size_t i = 0; i < options->queries.count; i++)
        if (!parse_user_query(&options->queries.items[i], language, arena, &queries[i], error))
            return false;
    // What is parsed from now on is a field, whose context is an item of these queries.
    language->context_is_root = false;
    for (size_t i = 0; i < options->queries.count; i++)
        if (!type_is_scalar(queries[i].expr->type))
            language->context_items |= queries[i].expr->items;
    return true;
}

static Format choose_format(const Search *search) {
    const SearchOptions *options = search->options;
    switch (options->mode) {
    case MODE_DEFAULT:
        return options->json ? FORMAT_JSON : FORMAT_NODE;
    case MODE_STRING:
        return FORMAT_STRING;
    case MODE_XML:
        return options->json ? FORMAT_JSON_XML : FORMAT_XML;
    case MODE_PATH:
        return FORMAT_PATH;
    case MODE_TO_JSON:
        return FORMAT_TO_JSON;
    case MODE_TABLE:
        if (search->query_options.context_items & ITEMS_ARRAY)
            return options->csv ? FORMAT_CSV_ARRAYS : FORMAT_TSV_ARRAYS;
        return options->csv ? FORMAT_CSV_TABLE : FORMAT_TSV_TABLE;
    case MODE_ROWS:
        return options->json ? FORMAT_JSON_ROWS : options->csv ? FORMAT_CSV : FORMAT_TSV;
    case MODE_TEMPLATE:
        return FORMAT_TEMPLATE;
    case MODE_SOURCE:
        return FORMAT_SOURCE;
    case MODE_VIMGREP:
        return FORMAT_VIMGREP;
    case MODE_CONTEXT:
        return FORMAT_CONTEXT;
    case MODE_ASSERT:
        return options->json ? FORMAT_JSON_FINDING : FORMAT_FINDING;
    case MODE_COUNT:
    case MODE_FILES_WITH:
    case MODE_FILES_WITHOUT:
    case MODE_OUTLINE:
    case MODE_WELL_FORMED:
    case MODE_EDIT:
    case MODE_REFORMAT:
        return FORMAT_NODE; // no result is printed, but counts and names are written in its syntax
    }
    UNREACHABLE();
}

static bool set_print_options(Search *search, Arena *arena, Error *error) {
    const SearchOptions *options = search->options;
    Str *names = ARENA_NEW(arena, Str, options->fields.count + 1);
    Str *array_names = ARENA_NEW(arena, Str, options->array_names.count + 1);
    if (names == NULL || array_names == NULL)
        return error_memory(error);
    for (size_t i = 0; i < options->array_names.count; i++)
        array_names[i] = str_from(options->array_names.items[i]);
    for (size_t i = 0; i < options->fields.count; i++)
        names[i] = options->fields.items[i].name;
    Format format = choose_format(search);
    bool asserts = options->mode == MODE_ASSERT;
    bool columns = options->columns || options->mode == MODE_VIMGREP || asserts;
    // Wherever it goes, a message is one line that is safe on a terminal.
    bool prints_messages = asserts && !options->json;
    search->print =
        (PrintOptions){.format = format,
                       .layout = options->one_line ? LAYOUT_ONE_LINE
                                 : options->pretty ? LAYOUT_PRETTY
                                                   : LAYOUT_AS_IS,
                       .indent = options->indent,
                       .terminator = options->null_terminated && !prints_messages ? '\0' : '\n',
                       .line_numbers = options->line_numbers || columns,
                       .columns = columns,
                       .lines_before = options->lines_before,
                       .lines_after = options->lines_after,
                       .html = options->as_html,
                       .color = options->color,
                       .terminal = options->terminal || prints_messages,
                       .header = options->header && !format_info(format).has_arrays,
                       .raw_cells = options->raw_cells,
                       .names_file_of_json = options->file_names == FILE_NAMES_ALWAYS,
                       .array_names = array_names,
                       .array_name_count = options->array_names.count,
                       .numbers_queries = options->queries.count > 1 && !asserts,
                       .field_names = names,
                       .field_count = options->fields.count};
    return rows_check_names(&search->print, false, error);
}

static bool parse_field(const QueryOptions *language, Str text, Arena *arena, Query *field,
                        Error *error) {
    if (!parse_query(text, language, arena, field, error))
        return false;
    field->limit = 1;
    return true;
}

// Each of its expressions is parsed as a text of its own, but a fault is shown in the template.
// NULL after a failure.
static const Query *parse_template(const QueryOptions *language, const char *text,
                                   const char *option, Arena *arena, Template *template,
                                   Error *error) {
    if (!template_split(text, option, arena, template, error))
        return NULL;
    Query *fields = ARENA_NEW(arena, Query, template->field_count + 1);
    if (fields == NULL) {
        error_memory(error);
        return NULL;
    }
    for (size_t i = 0; i < template->field_count; i++) {
        Span span = template->fields[i];
        Str part = str_between(text + span.start, text + span.end);
        part.data = arena_copy(arena, part);
        if (part.data == NULL) {
            error_memory(error);
            return NULL;
        }
        if (parse_field(language, part, arena, &fields[i], error))
            continue;
        if (error->query != NULL) {
            error->query = text;
            error->span = (Span){span.start + error->span.start, span.start + error->span.end};
        }
        return NULL;
    }
    return fields;
}

static bool parse_format(Search *search, Arena *arena, Error *error) {
    Template template;
    search->fields = parse_template(&search->query_options, search->options->template, "--format",
                                    arena, &template, error);
    search->print.literals = template.literals;
    search->print.field_count = template.field_count;
    return search->fields != NULL;
}

static bool parse_message(const Search *search, const char *text, Arena *arena,
                          Assertion *assertion, Error *error) {
    QueryOptions language = search->query_options;
    Template template;
    if (!offender_types(assertion->test->expr, arena, &language.context_items))
        return error_memory(error);
    assertion->fields = parse_template(&language, text, "--message", arena, &template, error);
    assertion->form.literals = template.literals;
    assertion->form.field_count = template.field_count;
    return assertion->fields != NULL;
}

static bool parse_messages(Search *search, Arena *arena, Error *error) {
    const SearchOptions *options = search->options;
    search->assertions = ARENA_NEW(arena, Assertion, options->queries.count);
    if (search->assertions == NULL)
        return error_memory(error);
    for (size_t i = 0; i < options->queries.count; i++) {
        const QueryText *given = &options->queries.items[i];
        Assertion *assertion = &search->assertions[i];
        *assertion = (Assertion){.test = &search->queries[i],
                                 .has_findings =
                                     !options->quiet && (options->json || given->message != NULL),
                                 .form.assertion = given->text};
        if (given->message != NULL &&
            !parse_message(search, given->message, arena, assertion, error))
            return false;
    }
    return true;
}

static bool parse_edit_texts(Search *search, Arena *arena, Error *error) {
    const EditOptions *options = &search->options->edit;
    EditText *texts = ARENA_NEW(arena, EditText, options->edits.count + 1);
    Str *whole = ARENA_NEW(arena, Str, options->edits.count + 1);
    if (texts == NULL || whole == NULL)
        return error_memory(error);
    search->edit_texts = texts;
    for (size_t i = 0; i < options->edits.count; i++) {
        Edit edit = options->edits.items[i];
        Template template = {.literals = &whole[i]};
        whole[i] = edit.text != NULL ? str_from(edit.text) : STR("");
        if (options->expand && edit.text != NULL &&
            (texts[i].fields = parse_template(&search->query_options, edit.text,
                                              edit_option(edit.kind), arena, &template, error)) ==
                NULL)
            return false;
        texts[i].literals = template.literals;
        texts[i].field_count = template.field_count;
    }
    return true;
}

static bool parse_fields(Search *search, Arena *arena, Error *error) {
    if (search->options->mode == MODE_TEMPLATE)
        return parse_format(search, arena, error);
    if (search->options->mode == MODE_ASSERT)
        return parse_messages(search, arena, error);
    if (search->options->mode == MODE_EDIT)
        return parse_edit_texts(search, arena, error);
    Fields texts = search->options->fields;
    Query *fields = ARENA_NEW(arena, Query, texts.count + 1);
    NameValue *named = ARENA_NEW(arena, NameValue, texts.count + 1);
    if (fields == NULL || named == NULL)
        return error_memory(error);
    search->fields = fields;
    for (size_t i = 0; i < texts.count; i++) {
        Field field = texts.items[i];
        named[i] = (NameValue){field.is_named ? field.name : STR(""), field.text};
    }
    QueryOptions *language = &search->query_options;
    language->fields = named;
    language->field_count = texts.count;
    // Each field can use those before it, and the sort keys can then use all.
    for (size_t i = 0; i < texts.count; language->earlier_fields = ++i)
        if (!parse_field(language, texts.items[i].text, arena, &fields[i], error))
            return false;
    return true;
}

static bool parse_sort_keys(Search *search, Arena *arena, Error *error) {
    SortKeys keys = search->options->sort_keys;
    Query *parsed = ARENA_NEW(arena, Query, keys.count + 1);
    if (parsed == NULL)
        return error_memory(error);
    search->sort_keys = parsed;
    for (size_t i = 0; i < keys.count; i++)
        if (!parse_field(&search->query_options, keys.items[i].text, arena, &parsed[i], error))
            return false;
    return true;
}

// The flag of a mode that makes no sense for a query that is one scalar, or NULL.
static const char *flag_needing_several(SearchMode mode) {
    switch (mode) {
    case MODE_COUNT:
        return "-c";
    case MODE_PATH:
        return "-p";
    case MODE_ROWS:
        return "-F";
    case MODE_TEMPLATE:
        return "--format";
    case MODE_SOURCE:
        return "--source";
    case MODE_VIMGREP:
        return "--vimgrep";
    case MODE_CONTEXT:
        return "context (-A, -B, -C)";
    case MODE_EDIT:
        return "an edit";
    case MODE_DEFAULT:
    case MODE_STRING:
    case MODE_XML:
    case MODE_TO_JSON:
    case MODE_TABLE:
    case MODE_FILES_WITH:
    case MODE_FILES_WITHOUT:
    case MODE_ASSERT:
    case MODE_OUTLINE:
    case MODE_WELL_FORMED:
    case MODE_REFORMAT:
        return NULL;
    }
    UNREACHABLE();
}

static bool check_types(const Search *search, Error *error) {
    const SearchOptions *options = search->options;
    const char *flag = flag_needing_several(options->mode);
    bool needs_nodes = options->mode == MODE_PATH || options->mode == MODE_EDIT ||
                       mode_shows_source(options->mode);
    if (!needs_nodes && options->columns && options->mode != MODE_ASSERT) {
        flag = "--column";
        needs_nodes = true;
    }
    for (size_t i = 0; flag != NULL && i < options->queries.count; i++) {
        const Query *query = &search->queries[i];
        const Expr *expr = query->expr;
        if (type_is_scalar(expr->type))
            return error_in_query(error, query->text, expr->span,
                                  "%s needs a query that selects nodes%s, and this gives a %s",
                                  flag, needs_nodes || options->strict ? "" : " or other items",
                                  type_name(expr->type));
        if (needs_nodes && (expr->items & ITEMS_SCALAR) != 0)
            return error_in_query(error, query->text, expr->span,
                                  "%s needs a query that selects nodes, and this %s other items",
                                  flag, expr->items & ITEMS_NODE ? "may give" : "gives");
    }
    return true;
}

// Maps and arrays are only for output, and an array is a whole row of a table without columns.
static bool check_constructed(const Search *search, Error *error) {
    const SearchOptions *options = search->options;
    bool has_arrays = format_info(search->print.format).has_arrays;
    for (size_t i = 0; i < options->queries.count; i++) {
        const Query *query = &search->queries[i];
        if (options->mode == MODE_ASSERT &&
            !expr_check_not_constructed(query->expr, query->text, error))
            return false;
        if (has_arrays && query->expr->items & ~(unsigned)ITEMS_ARRAY)
            return error_in_query(error, query->text, query->expr->span,
                                  "where arrays are the rows, every result must be an array");
    }
    for (const Query *key = search->sort_keys; key < search->sort_keys + options->sort_keys.count;
         key++)
        if (!expr_check_not_constructed(key->expr, key->text, error))
            return false;
    return true;
}

static EngineKind engine_named(const char *name) {
    static const EngineKind engines[] = {ENGINE_TOP_DOWN, ENGINE_BOTTOM_UP, ENGINE_STREAM};
    for (size_t i = 0; name != NULL && i < COUNT_OF(engines); i++)
        if (strcmp(name, engine_name(engines[i])) == 0)
            return engines[i];
    return ENGINE_AUTO;
}

// The disjunction or union of several queries has no text for a caret to point into. So after a
// fault in it, each query is compiled alone, and the first with a fault of its own gives the error.
static void locate_fault(const Search *search, const EngineOptions *engine, Arena *arena,
                         Error *error) {
    const Query *joined = search->job.queries;
    for (size_t i = 0; joined->text == NULL && i < joined->expr->operand_count; i++) {
        Query alone = {
            .expr = joined->expr->operands[i], .text = search->queries[i].text, .limit = NO_LIMIT};
        Job job = search->job;
        Error located = {0};
        job.queries = &alone;
        if (job_compile(&job, engine, arena, &located) == NULL && located.query != NULL) {
            *error = located;
            return;
        }
    }
}

static bool compile_job(Search *search, Arena *arena, Error *error) {
    const SearchOptions *options = search->options;
    EngineOptions engine = {.engine = engine_named(options->engine),
                            .skipped_passes = options->no_optimize ? ALL_PASSES : 0,
                            .without_slices = options->without_slices,
                            .memory_budget = options->memory_budget};
    search->compiled = job_compile(&search->job, &engine, arena, error);
    // An engine that was asked for may take an assertion, and not the evidence for its report.
    if (search->compiled == NULL && search->reports_evidence && !error->from_system) {
        *error = (Error){0};
        search->reports_evidence = false;
        return make_job(search, arena, error) && compile_job(search, arena, error);
    }
    if (search->compiled == NULL)
        locate_fault(search, &engine, arena, error);
    return search->compiled != NULL;
}

static bool check_parser(const Search *search, Error *error) {
    return !search->options->libxml2_only || !job_locates(search->compiled) ||
           error_set(error, "--parser=libxml2 cannot tell a node's column or source, which this "
                            "search needs; leave that option out");
}

const Search *search_compile(const SearchOptions *options, Frontend *frontend, Arena *arena,
                             Error *error) {
    assert(mode_takes_queries(options->mode) == (options->queries.count > 0));
    assert(options->mode != MODE_WELL_FORMED || (options->strict && !options->libxml2_only));
    Search *search = ARENA_NEW(arena, Search, 1);
    if (search == NULL) {
        error_memory(error);
        return NULL;
    }
    search->options = options;
    search->reports_evidence = options->mode == MODE_ASSERT && !options->quiet;
    bool compiled = parse_queries(search, frontend, arena, error) && check_types(search, error) &&
                    set_print_options(search, arena, error) && parse_fields(search, arena, error) &&
                    parse_sort_keys(search, arena, error) && check_constructed(search, error) &&
                    make_job(search, arena, error) &&
                    (search->job_kind == JOB_NONE ||
                     (compile_job(search, arena, error) && check_parser(search, error)));
    return compiled ? search : NULL;
}

// As far as the options and the operands' names tell.
static ParserKind expected_parser(const SearchOptions *options) {
    bool all_are_html = options->files.count > 0 && !options->no_html;
    for (size_t i = 0; i < options->files.count; i++)
        all_are_html &= name_suggests_html(options->files.items[i]);
    if (options->html || all_are_html)
        return PARSER_HTML;
    return options->libxml2_only ? PARSER_LIBXML2 : PARSER_SCANNER;
}

void search_explain(const Search *search, Buffer *out) {
    assert(search->job_kind != JOB_NONE);
    job_explain(search->compiled, expected_parser(search->options), out);
    if (search->sorts && search->options->limit == NO_LIMIT)
        buffer_add(out,
                   STR("sorting holds: the keys of every result, and its text, which goes to a "
                       "temporary file if there is much; one thread sorts them\n"));
    else if (search->sorts)
        buffer_format(out, "sorting holds: the best %" PRIu64 " results so far\n",
                      search->options->limit);
    if (search_makes_table(search))
        buffer_add(out, STR("the table holds: every row, in a temporary file if there are many\n"));
    if (search->ranks_first)
        buffer_add(out,
                   STR("second pass: a field computes with position(), which the first pass finds; "
                       "a pipe is copied to a temporary file\n"));
}

bool search_rewrite(const SearchOptions *options, const char *form, Arena *arena, Buffer *out,
                    Error *error) {
    Search search = {.options = options};
    RewriteForm chosen;
    if (!rewrite_form_named(form, &chosen))
        return error_set(error, "no form is named '%s'", form);
    if (!parse_queries(&search, NULL, arena, error))
        return false;
    for (size_t i = 0; i < options->queries.count; i++) {
        const Query *query = &search.queries[i];
        if (!rewrite_query(query->expr, query->text, options->strict, chosen, out, error))
            return false;
        buffer_add_char(out, '\n');
    }
    return true;
}
