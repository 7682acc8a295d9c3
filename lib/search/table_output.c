#include "search/table_output.h"

// No row can be printed now, so the rest of the input need not be read.
static void fail(TableOutput *output, const Error *error) {
    Message message = message_of_error(MESSAGE_ERROR, (Str){0}, error);
    table_free(output->table);
    output->table = NULL;
    output->summary.failed = true;
    output->next->message(output->next, &message);
    output->next->settled(output->next, &output->summary);
}

static void take_records(Frontend *self, Str text) {
    TableOutput *output = (TableOutput *)self;
    Error error = {0};
    if (output->table != NULL && !table_add(output->table, text, &error))
        fail(output, &error);
}

static void flush_nothing(Frontend *self) {
    (void)self;
}

static void pass_message(Frontend *self, const Message *message) {
    TableOutput *output = (TableOutput *)self;
    // A failure may have cut a record short, on its way out of a queue or the sorter.
    if (message->kind == MESSAGE_ERROR && output->table != NULL)
        table_drop_unfinished(output->table);
    output->next->message(output->next, message);
}

void table_output_init(TableOutput *output, const PrintOptions *options, Frontend *next,
                       SearchSummary summary) {
    *output = (TableOutput){{.print = take_records,
                             .flush = flush_nothing,
                             .message = pass_message,
                             .progress = next->progress},
                            next,
                            table_new(options),
                            summary};
    Error error = {0};
    if (output->table == NULL && !error_memory(&error))
        fail(output, &error);
}
