#include "search/document_input.h"

#include "base/invariant.h"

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

// Sets `inputs` to the next document of the slurp that is not empty, if there is one.
static bool take_slurped(DocumentInput *source, Error *error) {
    Inputs *inputs = &source->inputs;
    inputs->input = NULL;
    for (FoundDocument found; slurp_next(source->slurp, &found);) {
        bool empty = false;
        inputs->name = found.name;
        if (found.input == NULL)
            *error = found.error;
        if (found.input == NULL || !find_if_empty(found.input, &empty, error))
            return false;
        if (!empty) {
            inputs->input = found.input;
            return true;
        }
    }
    inputs->name = source->name;
    return true;
}

// `is_whole` says that the current input has been read to its end.
static void account(DocumentInput *source, ReadReport report, bool is_whole) {
    if (source->is_rereading)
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
    source->inputs.input = NULL;
    return !error->failed && (source->slurp == NULL || take_slurped(source, error));
}

static bool next_for_engine(Inputs *self, const ReadReport *report, Error *error) {
    return document_input_advance((DocumentInput *)self, report, error);
}

void document_input_of_document(DocumentInput *source, const FoundDocument *document,
                                Channel *channel) {
    *source = (DocumentInput){.inputs = {.name = document->name},
                              .name = document->name,
                              .channel = channel,
                              .only = document->input};
}

bool document_input_of_all_files(DocumentInput *source, const SearchOptions *options,
                                 const ReadOptions *read, bool prints_as_it_reads, Channel *channel,
                                 Error *error) {
    const char *first = options->files.items[0];
    Str name = options->files.count > 1  ? STR("(all inputs)")
               : strcmp(first, "-") == 0 ? STR(STANDARD_INPUT_NAME)
                                         : str_from(first);
    *source = (DocumentInput){.inputs = {.name = name, .next = next_for_engine},
                              .name = name,
                              .channel = channel,
                              .slurp = slurp_new(options, read, prints_as_it_reads, channel)};
    return source->slurp != NULL || error_memory(error);
}

void document_input_close(DocumentInput *source) {
    slurp_free(source->slurp);
}

bool document_input_begin(DocumentInput *source, bool keep, Error *error) {
    if (source->slurp != NULL) {
        source->is_kept = keep;
        if (keep)
            slurp_keep(source->slurp);
        return take_slurped(source, error);
    }
    bool empty = false;
    if (!find_if_empty(source->only, &empty, error))
        return false;
    source->inputs.input = empty ? NULL : source->only;
    source->is_kept = keep && !empty && input_keep(source->only, error);
    return !error->failed;
}

bool document_input_search(DocumentInput *source, Engine *engine, unsigned threads, Sink *sink,
                           bool stops_early, Error *error) {
    EngineReport report = {0};
    bool searched = engine_search(engine, &source->inputs, threads, sink, &report, error);
    if (source->inputs.input != NULL) {
        account(source, report.read, !stops_early);
        report.read = (ReadReport){0};
    }
    if (!source->is_rereading)
        report_add(&source->total, &report);
    return searched;
}

bool document_input_rewind(DocumentInput *source, Error *error) {
    assert(source->is_kept);
    source->is_rereading = true;
    if (source->slurp != NULL) {
        slurp_restart(source->slurp);
        return take_slurped(source, error);
    }
    source->inputs.input = source->only;
    return input_rewind(source->only, error);
}

void document_input_stop_keeping(DocumentInput *source) {
    if (!source->is_kept || source->is_rereading)
        return;
    source->is_kept = false;
    if (source->slurp != NULL)
        slurp_stop_keeping(source->slurp);
    else
        input_stop_keeping(source->only);
}
