// What a parser is given to read one input with.
#pragma once

#include "base/error.h"
#include "xml/event.h"
#include "xml/options.h"
#include "xml/projection.h"

typedef struct Input Input; // input/input.h

// Everything in it is borrowed.
typedef struct {
    Input *input;
    const ReadOptions *options;
    Consumer *consumer; // takes the events
    ReadReport *report; // the parser adds to it
    Error *error;
    const Projection *projection; // the events that the consumer needs
    uint64_t origin;              // is added to each offset; see input_text_origin
} Reading;
