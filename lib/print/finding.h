// A finding: one line for an offender against an assertion, as FILE:LINE:COLUMN: and a message, or
// as a JSON object.
#pragma once

#include "print/printer.h"

// What the findings of one assertion share.
typedef struct {
    Str assertion;       // as it was typed
    const Str *literals; // of its message, as in PrintOptions; NULL if it has none
    size_t field_count;
} FindingForm;

typedef struct {
    const Document *document;
    Node node; // NO_NODE for an offender that stands at the start of the file
    // Those of the message. If they are not known, it tells of the assertion and the failure
    // instead.
    const Value *fields;
    const Error *failure; // or NULL
} Finding;

// It fails only when memory runs out.
bool print_finding(Printer *printer, const FindingForm *form, const Finding *finding, Error *error);
