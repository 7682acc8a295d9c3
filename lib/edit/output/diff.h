// A destination that prints a unified diff, in UTF-8.
#pragma once

#include "edit/output/destination.h"
#include "input/text.h"
#include "markup/output.h"

typedef struct {
    Str file;
    bool has_mark; // the file begins with the byte-order mark of UTF-8, which its text lacks
    bool terminal;
} DiffOptions;

// All is borrowed. NULL after a failure.
Destination *diff_new(InputText *text, DiffOptions options, Output *out, Error *error);
