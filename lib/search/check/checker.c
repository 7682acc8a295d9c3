// Each part has a place in the queue. A condition holds back the findings after it until it is
// known, and an assertion's last part holds back the next assertion until checker_pass.
#include "search/check/checker.h"

#include "base/invariant.h"
#include "print/record_printer.h"

// It only reads `checker`, so a RecordWriter may call it.
static bool print_offender(const Checker *checker, Printer *printer, const Result *result,
                           Error *error) {
    bool has_place =
        result->node != NO_NODE && node_kind(result->document, result->node) != NODE_ROOT;
    Finding finding = {result->document, has_place ? result->node : NO_NODE, result->fields,
                       result->failure};
    // With --slurp a node has a file of its own.
    printer->file = has_place && checker->job->slurps
                        ? node_filename(result->document, result->node)
                        : checker->file;
    return print_finding(printer, &checker->parts[result->query].assertion->form, &finding, error);
}

// Counts offenders, and gives where to print them; NULL if they are known not to count.
static Output *admit(Checker *checker, size_t part, uint64_t count) {
    if (checker->evidence[part].is_void)
        return NULL;
    checker->evidence[part].count += count;
    return queue_output(&checker->queue, part);
}

static bool take_result(Sink *self, const Result *result) {
    Checker *checker = (Checker *)self;
    Evidence *evidence = &checker->evidence[result->query];
    switch (checker->parts[result->query].kind) {
    case PART_VERDICT:
    case PART_CONDITION:
        evidence->is_true = result->scalar.boolean;
        break;
    case PART_LEFT:
    case PART_RIGHT:
        report_add_value(evidence, result);
        break;
    case PART_LISTED:
        report_add_listed(evidence, checker->file, result, &checker->printer.ancestors);
        break;
    case PART_OFFENDERS:
        checker->printer.out = admit(checker, result->query, 1);
        return checker->printer.out == NULL ||
               print_offender(checker, &checker->printer, result, checker->error);
    }
    return !evidence->text.failed || error_memory(checker->error);
}

static bool take_records(Sink *self, size_t part, const Records *records) {
    Checker *checker = (Checker *)self;
    assert(checker->parts[part].kind == PART_OFFENDERS);
    Output *out = admit(checker, part, records->count);
    return out == NULL || output_add_printed(out, records->text, checker->error);
}

static bool finish_part(Checker *checker, size_t part) {
    // A condition that met an error is false too.
    if (checker->parts[part].kind == PART_CONDITION && !checker->evidence[part].is_true) {
        checker->evidence[part + 1] = (Evidence){.is_void = true};
        queue_drop(&checker->queue, part + 1);
    }
    return part + 1 == checker->parts[part].assertion->end_part ||
           queue_finish(&checker->queue, part);
}

static bool take_notice(Sink *self, Notice notice, uint64_t subject) {
    Checker *checker = (Checker *)self;
    switch (notice) {
    case NOTICE_WAITING:
        output_drain(checker->queue.out, true);
        return true;
    case NOTICE_FINISHED:
        return finish_part(checker, (size_t)subject);
    case NOTICE_CUT_SHORT:
        checker->evidence[subject].is_cut_short = true;
        return true;
    case NOTICE_SETTLED:
        return true;
    }
    UNREACHABLE();
}

// A record is a finding as it is printed.
typedef struct {
    RecordPrinter base; // first, so that it leads back here
    const Checker *checker;
} Writer;

static bool write_result(Sink *self, const Result *result) {
    Writer *writer = (Writer *)self;
    return print_offender(writer->checker, record_printer_next(&writer->base), result,
                          &writer->base.error);
}

static void free_writer(RecordWriter *self) {
    record_printer_free((RecordPrinter *)self);
    free(self);
}

static RecordWriter *new_writer(Sink *self) {
    const Checker *checker = (Checker *)self;
    Writer *writer = calloc(1, sizeof *writer);
    if (writer == NULL)
        return NULL;
    record_printer_init(&writer->base, checker->printer.options, checker->file, true);
    writer->base.writer.sink.result = write_result;
    writer->base.writer.free = free_writer;
    writer->checker = checker;
    return &writer->base.writer;
}

bool checker_init(Checker *checker, const Job *job, const AssertionPart *parts,
                  const PrintOptions *print) {
    *checker = (Checker){.sink = {.result = take_result,
                                  .notice = take_notice,
                                  .new_writer = new_writer,
                                  .records = take_records},
                         .job = job,
                         .parts = parts};
    printer_init(&checker->printer, print);
    checker->evidence = calloc(job->query_count, sizeof *checker->evidence);
    return checker->evidence != NULL && queue_init(&checker->queue, job->query_count);
}

static void clear_evidence(Checker *checker) {
    for (size_t i = 0; checker->evidence != NULL && i < checker->job->query_count; i++) {
        buffer_free(&checker->evidence[i].text);
        checker->evidence[i] = (Evidence){0};
    }
}

void checker_free(Checker *checker) {
    clear_evidence(checker);
    free(checker->evidence);
    printer_free(&checker->printer);
    queue_free(&checker->queue);
}

Sink *checker_begin(Checker *checker, Str file, Output *out, Error *error) {
    checker->file = file;
    checker->error = error;
    clear_evidence(checker);
    printer_begin(&checker->printer, out, file, true);
    queue_begin(&checker->queue, out, error);
    // A verdict comes at the end, and the findings after it need not wait for that.
    for (size_t i = 0; i < checker->job->query_count; i++)
        if (checker->parts[i].kind == PART_VERDICT && !finish_part(checker, i))
            return NULL;
    return &checker->sink;
}

static bool has_offenders(const Checker *checker, const Assertion *assertion) {
    for (size_t i = assertion->first_part; i < assertion->end_part; i++)
        if (checker->evidence[i].count > 0)
            return true;
    return false;
}

bool checker_held(const Checker *checker, const Assertion *assertion) {
    size_t first = assertion->first_part;
    return checker->parts[first].kind == PART_VERDICT ? checker->evidence[first].is_true
                                                      : !has_offenders(checker, assertion);
}

bool checker_complain(Checker *checker, const Assertion *assertion, Buffer *report) {
    if (!assertion->has_findings) {
        put_report(report, checker->file, assertion, checker->parts, checker->evidence);
        return true;
    }
    if (has_offenders(checker, assertion))
        return true;
    // The search for offenders has met an error that the verdict did not reach.
    printer_begin(&checker->printer, queue_output(&checker->queue, assertion->end_part - 1),
                  checker->file, true);
    return print_finding(&checker->printer, &assertion->form, &(Finding){.node = NO_NODE},
                         checker->error);
}

bool checker_may_lack_findings(const Checker *checker, const Assertion *assertion) {
    for (size_t i = assertion->first_part; assertion->has_findings && i < assertion->end_part; i++)
        if (checker->evidence[i].is_cut_short && !checker->evidence[i].is_void)
            return true;
    return false;
}

bool checker_pass(Checker *checker, const Assertion *assertion) {
    return queue_finish(&checker->queue, assertion->end_part - 1);
}
