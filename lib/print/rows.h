// A row of fields for each node: TSV, CSV or a JSON object.
#pragma once

#include "print/printer.h"

// Fails if two columns would be printed under one name.
bool rows_check_names(const PrintOptions *options, bool labelled, Error *error);

// Each fails only when memory runs out.
bool print_header(Printer *printer, Error *error);
bool print_row(Printer *printer, const Document *document, Node node, const Value *fields,
               Error *error);
