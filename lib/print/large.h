// A result that is too large to hold, printed part by part in bounded memory. In every format the
// bytes are those that the whole result would give.
#pragma once

#include "print/large_markup.h"
#include "print/printer.h"

typedef struct LargeResult LargeResult;

// Call it with the first part, before large_result_print. `fields` has the values of a row; see
// markup_write for `preserved`. NULL after a failure. `error` is borrowed, and gets every failure.
LargeResult *large_result_begin(Printer *printer, size_t query, const Document *document,
                                const ResultPart *part, const Value *fields, bool preserved,
                                Error *error);
// Between parts, the printer may print other results elsewhere.
bool large_result_print(LargeResult *large, Printer *printer, const Document *document,
                        const ResultPart *part);
void large_result_free(LargeResult *large);

// Writes the record for a part, as a RecordWriter does. False if it cannot.
bool large_result_put_record(Printer *printer, const Document *document, const ResultPart *part);
