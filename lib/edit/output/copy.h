// A destination that copies the input's own bytes, and encodes only the text of the splices.
#pragma once

#include "edit/output/destination.h"
#include "edit/output/replacement.h"
#include "input/original.h"
#include "markup/output.h"

// Where the copy goes: to `out`, or if that is NULL in the place of the file at `path`.
typedef struct {
    Output *out;
    bool terminal; // it gets the text in UTF-8 instead, with control characters escaped
    const char *path;
    const Input *input;
    Temporaries *temporaries;
} CopyOptions;

// `view` is the one that `original` reads through. All is borrowed. NULL after a failure.
Destination *copy_new(Original *original, TextView *view, CopyOptions options);
