// A table without fields cannot be printed before its columns are known. So a printer writes a
// record for each result, on any thread. That goes through the queue and the sorter like any text,
// and table.h makes a row of it.
//
// A record has the result's cells, escaped already, and its shape, which says where they come from.
// For <p id="1"><at><city>Oslo</city></at></p> the cells are 1 and Oslo, and the shape is
//
//     @id <at <city .
#pragma once

#include "print/printer.h"

enum { MOST_COLUMNS = 10000 };

// A shape is a list of these bytes. After the first two come a name and a NUL.
enum {
    SHAPE_ATTRIBUTE = '@', // a cell
    SHAPE_OPEN = '<',      // an element begins
    SHAPE_CLOSE = '>',     // it ends; those at the end of a shape are left out
    SHAPE_VALUE = '.',     // a cell: the string-value of the open element, or of the result
};

// A record is this head; the shape; where each cell ends in the text, as size_t; and the text. That
// begins with the leading columns, such as the file, as they are printed.
typedef struct {
    size_t shape_length, cell_count, leading_length, text_length;
} TableRecordHead;

static inline size_t table_record_length(const TableRecordHead *head) {
    return sizeof *head + head->shape_length + head->cell_count * sizeof(size_t) +
           head->text_length;
}

// `node` is the result, or NO_NODE if that is `scalar`. It fails only when memory runs out.
bool print_table_record(Printer *printer, const Document *document, Node node, Value scalar,
                        Error *error);
