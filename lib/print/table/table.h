// A table without fields: it takes the records (record.h) of a whole run, in order, and at the end
// prints them as rows under the columns that they have between them.
#pragma once

#include "print/printer.h"

typedef struct Table Table;

// `options` is borrowed. NULL when memory runs out.
Table *table_new(const PrintOptions *options);
void table_free(Table *table);

// The next bytes of the records, which may be cut anywhere. After a failure the table is only to be
// freed.
bool table_add(Table *table, Str bytes, Error *error);
// Forgets the beginning of a record whose end will not come.
void table_drop_unfinished(Table *table);
bool table_print(Table *table, Output *out, bool names_file, Error *error);
