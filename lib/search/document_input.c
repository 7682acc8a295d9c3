#include "search/document_input.h"

void report_add(EngineReport *total, const EngineReport *report) {
    // The scanner is named only if it read everything.
    if (report->read.parser != PARSER_SCANNER)
        total->read.parser = report->read.parser;
    if (report->read.threads > total->read.threads)
        total->read.threads = report->read.threads;
    if (report->nodes > total->nodes)
        total->nodes = report->nodes;
    total->read.bytes += report->read.bytes;
    total->read.serial_seconds += report->read.serial_seconds;
    total->visited += report->visited;
    total->slices += report->slices;
}

// Reads on while all is whitespace, until `room` is full. Sets *length to how much it has read.
static bool read_blanks(Input *input, char *room, size_t size, size_t *length, bool *has_ended,
                        Error *error) {
    for (*length = 0; *length < size && str_trim((Str){room, *length}).length == 0;) {
        ptrdiff_t more = input_read(input, room + *length, size - *length, error);
        *has_ended = more == 0;
        if (more <= 0)
            return *has_ended;
        *length += (size_t)more;
    }
    return true;
}

// Unless it is empty or all whitespace, the input is left at its start, since line numbers count
// the whitespace. A little is put back; more is read again, which takes no memory.
static bool find_if_blank(Input *input, bool *is_blank, Error *error) {
    char room[4096];
    size_t length = 0;
    if (!read_blanks(input, room, sizeof room, &length, is_blank, error) || *is_blank ||
        !input_unread(input, (Str){room, length}, error) ||
        str_trim((Str){room, length}).length > 0 || !input_keep(input, error))
        return !error->failed;
    while (read_blanks(input, room, sizeof room, &length, is_blank, error) && !*is_blank &&
           str_trim((Str){room, length}).length == 0)
        continue;
    if (!error->failed && !*is_blank)
        input_rewind(input, error);
    input_stop_keeping(input);
    return !error->failed;
}

// Whether a blank input is an error, since a check would have nothing to pass. --slurp checks an
// archive as a whole, and office suites store blank members.
static bool refuses_blank(const SearchOptions *options, const FoundDocument *document) {
    return options->strict ||
           (options->mode == MODE_ASSERT && (document->is_standard_input || !options->slurp));
}

// Sets inputs.input to the document's, or to NULL for standard input or a member of an archive that
// is blank. That holds no document, so not even `/` or `not(a)` matches it. A blank file is the XML
// parsers' error, but to the HTML reader it is a page.
static bool take_unless_blank(DocumentInput *source, const FoundDocument *document, Error *error) {
    Input *input = document->input;
    bool refuses = refuses_blank(source->options, document), is_blank = false;
    source->inputs.input = NULL;
    if ((input_may_be_empty(input) || (refuses && input_is_html(input))) &&
        !find_if_blank(input, &is_blank, error))
        return false;
    if (is_blank && refuses)
        return error_set(error, "the input is empty, so there is nothing to check");
    if (is_blank)
        return true;
    if (source->keeps_text && !source->replay.is_rereading &&
        !input_text_attach(&source->text, input, document->name, source->slurp == NULL, error))
        return false;
    source->inputs.input = input;
    return true;
}

// Sets `inputs` to the next document of the slurp that is not blank, if there is one.
static bool take_slurped(DocumentInput *source, Error *error) {
    Inputs *inputs = &source->inputs;
    inputs->input = NULL;
    for (FoundDocument found; slurp_next(source->slurp, &found);) {
        inputs->name = found.name;
        if (found.input == NULL)
            return error_copy(error, &found.error);
        if (!take_unless_blank(source, &found, error) || inputs->input != NULL)
            return !error->failed;
    }
    inputs->name = source->name;
    return true;
}

// `is_whole` says that the current input has been read to its end.
static void account(DocumentInput *source, ReadReport report, bool is_whole) {
    if (source->replay.is_rereading)
        return;
    // How far threads have read beyond an early answer is a matter of timing.
    if (is_whole && input_passed_trailing_bytes(source->inputs.input))
        report.repairs[REPAIR_TRAILING_BYTES].count = 1;
    messages_add_repairs(&source->channel->messages, source->inputs.name, &report);
    report_add(&source->total, &(EngineReport){.read = report});
    SearchProgress *progress = source->channel->turns->frontend->progress;
    if (progress != NULL)
        progress->files++;
}

bool document_input_advance(DocumentInput *source, const ReadReport *report, Error *error) {
    account(source, *report, !error->failed);
    input_text_detach(&source->text);
    source->inputs.input = NULL;
    return !error->failed && (source->slurp == NULL || take_slurped(source, error));
}

static bool next_for_engine(Inputs *self, const ReadReport *report, Error *error) {
    return document_input_advance((DocumentInput *)self, report, error);
}

static bool read_for_engine(Inputs *self, Reader *reader, unsigned threads, Consumer *consumer,
                            ReadReport *report, Error *error) {
    return slurp_read(((DocumentInput *)self)->slurp, self->input, reader, threads, consumer,
                      report, error);
}

static void stop_for_engine(Inputs *self) {
    slurp_stop_reading(((DocumentInput *)self)->slurp);
}

void document_input_of_document(DocumentInput *source, const FoundDocument *document,
                                const SearchOptions *options, Channel *channel) {
    *source = (DocumentInput){.inputs = {.name = document->name},
                              .name = document->name,
                              .options = options,
                              .channel = channel,
                              .only = document,
                              .text = EMPTY_INPUT_TEXT};
}

bool document_input_of_all_files(DocumentInput *source, const SearchOptions *options,
                                 const ReadOptions *read, bool prints_as_it_reads, Channel *channel,
                                 FileCounts *counts, Error *error) {
    const char *first = options->files.items[0];
    Str name = options->files.count > 1  ? STR("(all inputs)")
               : strcmp(first, "-") == 0 ? STR(STANDARD_INPUT_NAME)
                                         : str_from(first);
    *source = (DocumentInput){
        .inputs = {.name = name,
                   .next = next_for_engine,
                   .read = read_for_engine,
                   .stop_reading = stop_for_engine},
        .name = name,
        .options = options,
        .channel = channel,
        .text = EMPTY_INPUT_TEXT,
        .slurp = slurp_new(options, read, prints_as_it_reads, channel, counts, &source->replay)};
    return source->slurp != NULL || error_memory(error);
}

void document_input_close(DocumentInput *source) {
    input_text_detach(&source->text);
    input_text_free(&source->text);
    slurp_free(source->slurp);
    replay_free(&source->replay);
}

bool document_input_begin(DocumentInput *source, bool keep, Error *error) {
    source->replay.keeps = keep;
    if (source->slurp != NULL)
        return take_slurped(source, error);
    return replay_meet(&source->replay, source->only->input, false, error) &&
           take_unless_blank(source, source->only, error);
}

bool document_input_search(DocumentInput *source, Engine *engine, unsigned threads, Sink *sink,
                           bool stops_early, Error *error) {
    EngineReport report = {0};
    bool searched = engine_search(engine, &source->inputs, threads, sink, &report, error);
    if (source->inputs.input != NULL) {
        account(source, report.read, !stops_early);
        report.read = (ReadReport){0};
    }
    if (!source->replay.is_rereading)
        report_add(&source->total, &report);
    return searched;
}

bool document_input_rewind(DocumentInput *source, Error *error) {
    input_text_detach(&source->text);
    if (source->slurp != NULL)
        slurp_restart(source->slurp);
    replay_restart(&source->replay);
    return document_input_begin(source, true, error);
}
