// For a table without fields, it stands before the front end during the whole run. The output goes
// into the table, and all else is passed on.
#pragma once

#include "print/table/table.h"
#include "xpq.h"

typedef struct {
    Frontend frontend; // first, so that it leads back here
    Frontend *next;
    Table *table;          // NULL after a failure, which has then been reported
    SearchSummary summary; // for `settled`
} TableOutput;

// `summary` is that of a search that has not begun. All is borrowed.
void table_output_init(TableOutput *output, const PrintOptions *options, Frontend *next,
                       SearchSummary summary);
