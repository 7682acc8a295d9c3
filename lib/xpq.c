// Runs a compiled search on one input, and hands what the engine finds to the printers.
#include "xpq.h"

#include "print/rows.h"
#include "search.h"

struct Searcher {
    Sink sink;
    const Search *search;
    Runner *runner;
    Printer printer;
    Checker checker;
    uint64_t *counts; // for each query
    bool matched;
    Error *error;
    // For an outline.
    Reader *reader;
    Outline outline;
};

static bool take_node(Sink *self, size_t query, const Document *document, Node node,
                      const Value *fields) {
    Searcher *searcher = (Searcher *)self;
    const Search *search = searcher->search;
    searcher->matched = true;
    if (search->asking == ASK_TALLY) {
        searcher->counts[query]++;
        return true;
    }
    if (format_has_rows(search->options->print.format))
        return print_row(&searcher->printer, document, node, fields, searcher->error);
    return print_node(&searcher->printer, query, document, node,
                      search->asks_space && fields[0].boolean, searcher->error);
}

static bool take_scalar(Sink *self, size_t query, Value value) {
    Searcher *searcher = (Searcher *)self;
    Asking asking = searcher->search->asking;
    if (asking == ASK_COUNTS) {
        searcher->counts[query] = (uint64_t)value.number;
        searcher->matched |= value.number > 0;
        return true;
    }
    searcher->matched |= value_is_match(value);
    return asking == ASK_ANY || print_scalar(&searcher->printer, query, value, searcher->error);
}

static bool flush_results(Sink *self) {
    output_offer(((Searcher *)self)->printer.out, true);
    return true;
}

bool search_begin(const Search *search, bool labelled, Output *out, Error *error) {
    const PrintOptions *options = &search->options->print;
    if (!rows_check_names(options, labelled, error))
        return false;
    if (!options->header || search->options->quiet)
        return true;
    Printer printer;
    printer_init(&printer, options);
    printer_begin(&printer, out, STR(""), labelled);
    bool printed = print_header(&printer, error);
    printer_free(&printer);
    return printed;
}

static bool equip(Searcher *searcher, Error *error) {
    const Search *search = searcher->search;
    const SearchOptions *options = search->options;
    printer_init(&searcher->printer, &options->print);
    if (search->asking == ASK_NOTHING) {
        searcher->reader = reader_new(&options->read, &outline_projection, error);
        return searcher->reader != NULL;
    }
    searcher->counts = calloc(options->query_count, sizeof *searcher->counts);
    if (searcher->counts == NULL ||
        (search->asking == ASK_ASSERTIONS &&
         !checker_init(&searcher->checker, &search->job, search->roles)))
        return error_memory(error);
    searcher->runner = runner_new(search->program, &options->read, error);
    return searcher->runner != NULL;
}

Searcher *searcher_new(const Search *search, Error *error) {
    Searcher *searcher = calloc(1, sizeof *searcher);
    if (searcher == NULL) {
        error_memory(error);
        return NULL;
    }
    searcher->sink = (Sink){take_node, take_scalar, flush_results};
    searcher->search = search;
    if (equip(searcher, error))
        return searcher;
    searcher_free(searcher);
    return NULL;
}

void searcher_free(Searcher *searcher) {
    if (searcher == NULL)
        return;
    if (searcher->runner != NULL)
        runner_free(searcher->runner);
    if (searcher->reader != NULL)
        reader_free(searcher->reader);
    printer_free(&searcher->printer);
    checker_free(&searcher->checker);
    outline_free(&searcher->outline);
    free(searcher->counts);
    free(searcher);
}

// Standard input that is empty or blank holds no document, so not even `/` or `not(a)` matches it.
static bool find_if_empty(Input *input, bool *empty, Error *error) {
    char bytes[4096];
    uint64_t size = 0;
    size_t length = 0;
    *empty = false;
    if (!input_may_be_empty(input) || (input_regular_size(input, &size) && size > sizeof bytes))
        return true;
    while (length < sizeof bytes && str_trim((Str){bytes, length}).length == 0) {
        ptrdiff_t more = input_read(input, bytes + length, sizeof bytes - length, error);
        if (more <= 0) {
            *empty = more == 0;
            return *empty;
        }
        length += (size_t)more;
    }
    return input_unread(input, (Str){bytes, length}, error);
}

static bool explain_query(Searcher *searcher, const Assignment *assignment, size_t query,
                          Error *error) {
    const Search *search = searcher->search;
    Request request = search->queries[query];
    Arena arena = {0};
    Buffer prefix = {0};
    // Only where the query is a test is 0 no match.
    if (request.expr->type == TYPE_NUMBER && search->asking != ASK_RESULTS)
        request.expr = expr_convert(&arena, request.expr, TYPE_BOOLEAN);
    buffer_add(&prefix, STR("xpq: "));
    escape_for_message(&prefix, assignment->name);
    buffer_add(&prefix, STR(": "));
    bool explained = prefix.failed || request.expr == NULL
                         ? error_memory(error)
                         : why_explain(searcher->runner, &request, buffer_text(&prefix),
                                       assignment->notes, error);
    buffer_free(&prefix);
    arena_free(&arena);
    return explained;
}

static bool run_assertions(Searcher *searcher, const Assignment *assignment, Outcome *outcome,
                           Error *error) {
    const Search *search = searcher->search;
    Sink *sink = checker_begin(&searcher->checker, assignment->name, error);
    if (!runner_run(searcher->runner, assignment->input, assignment->threads, sink,
                    &outcome->report, error))
        return false;
    outcome->succeeded = true;
    for (size_t request = 0, query = 0; request < search->job.request_count; request++) {
        if (search->roles[request] != ROLE_VERDICT)
            continue;
        if (!checker_held(&searcher->checker, request)) {
            outcome->succeeded = false;
            if (!search->options->quiet)
                checker_report(&searcher->checker, request, assignment->notes);
            if (search->options->why && !explain_query(searcher, assignment, query, error))
                return false;
        }
        query++;
    }
    return true;
}

static bool run_outline(Searcher *searcher, const Assignment *assignment, Outcome *outcome,
                        Error *error) {
    OutlineBuilder builder;
    if (!reader_read(searcher->reader, assignment->input, assignment->threads,
                     outline_begin(&builder, &searcher->outline, error), &outcome->report.read,
                     error))
        return false;
    outcome->succeeded = outline_size(&searcher->outline) > 0;
    return true;
}

// Prints what is known only at the end of an input.
static bool sum_up(Searcher *searcher, Outcome *outcome, Error *error) {
    const SearchOptions *options = searcher->search->options;
    outcome->succeeded = searcher->matched != (options->goal == GOAL_FILES_WITHOUT);
    if (options->quiet || options->goal == GOAL_RESULTS)
        return true;
    if (options->goal != GOAL_COUNT)
        return !outcome->succeeded || print_file_name(&searcher->printer, error);
    for (size_t i = 0; i < options->query_count; i++)
        if (!print_count(&searcher->printer, searcher->counts[i], error))
            return false;
    return true;
}

bool searcher_run(Searcher *searcher, const Assignment *assignment, Outcome *outcome,
                  Error *error) {
    const SearchOptions *options = searcher->search->options;
    *outcome = (Outcome){0};
    if (options->goal == GOAL_OUTLINE)
        return run_outline(searcher, assignment, outcome, error);
    bool empty = false;
    if (!find_if_empty(assignment->input, &empty, error))
        return false;
    if (options->goal == GOAL_ASSERT)
        return empty ? error_set(error, "the input is empty, so there is nothing to check")
                     : run_assertions(searcher, assignment, outcome, error);
    searcher->matched = false;
    searcher->error = error;
    memset(searcher->counts, 0, options->query_count * sizeof *searcher->counts);
    printer_begin(&searcher->printer, assignment->out, assignment->name, assignment->labelled);
    if (!empty && !runner_run(searcher->runner, assignment->input, assignment->threads,
                              &searcher->sink, &outcome->report, error))
        return false;
    for (size_t i = 0; options->why && !empty && !searcher->matched && i < options->query_count;
         i++)
        if (!explain_query(searcher, assignment, i, error))
            return false;
    return sum_up(searcher, outcome, error);
}

const Outline *searcher_outline(const Searcher *searcher) {
    return &searcher->outline;
}
