// A RecordWriter (job/sink.h) that prints its results. A sink embeds it first in a writer of its
// own, and gives it the functions of `writer.sink` and `writer.free`.
#pragma once

#include "job/sink.h"
#include "print/printer.h"

typedef struct {
    RecordWriter writer; // first, so that it leads back here
    Printer printer;     // it prints into `records`, with holes for paths
    Output records;
    Error error; // unread: a result that fails is then printed in turn, and fails again
} RecordPrinter;

// `options` and `file` are borrowed.
static inline void record_printer_init(RecordPrinter *self, const PrintOptions *options, Str file,
                                       bool names_file) {
    *self = (RecordPrinter){.writer = {.text = &self->records.buffer, .holes.parent = NO_NODE}};
    printer_init(&self->printer, options);
    printer_begin(&self->printer, &self->records, file, names_file);
    self->printer.holes = &self->writer.holes;
}

// Gives the printer for the next result. The engine may have shortened the records since the last.
static inline Printer *record_printer_next(RecordPrinter *self) {
    self->records.committed = self->records.buffer.length;
    return &self->printer;
}

static inline void record_printer_free(RecordPrinter *self) {
    printer_free(&self->printer);
    buffer_free(&self->records.buffer);
    free(self->writer.holes.list.items);
}
