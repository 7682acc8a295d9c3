// The columns of a table without fields, numbered in order of first appearance.
//
// A column is a path from the result, such as author[2]/@id. The paths make a tree of steps, so a
// deep document takes no more than linear memory.
#pragma once

#include "base/intern.h"
#include "print/table/record.h"

typedef struct ColumnStep ColumnStep;

// A zeroed one is empty.
typedef struct {
    Interner paths;          // each step by its parent, its ordinal and its name
    ARRAY(ColumnStep) steps; // by their numbers there; the first is the result itself
    ARRAY(uint32_t) columns; // the last step of each
    uint64_t shapes;         // how many have been read
    ARRAY(uint32_t) chain;   // memory for columns_put_name
} Columns;

// Sets the column of each cell of a shape (record.h), and adds those that are new. It fails beyond
// MOST_COLUMNS.
bool columns_of_shape(Columns *columns, Str shape, uint32_t *found, Error *error);
// Appends the column's name, which is none of the `taken` ones.
void columns_put_name(Columns *columns, size_t column, const Str *taken, size_t taken_count,
                      Buffer *out);
void columns_free(Columns *columns);
