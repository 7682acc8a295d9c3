// Reads HTML as browsers do, but in one pass: in linear time, and in memory that grows only with
// the depth of the page and with its longest tag, or comment that is kept.
//
//     bytes -> tokenizer.c -> tree.c (body.c, table.c, foreign.c) -> stack.c -> events.c
//          -> run.c, for plain tags and text
//
// tree.h says where the tree differs from a browser's.
#pragma once

#include "read/scan/kernel_interface.h"
#include "xml/reading.h"

// What is kept from one page to the next: memory, and what is known of names.
typedef struct HtmlReader HtmlReader;

// No page is malformed. It fails only for a fault of the input, an empty file, the limit on depth,
// or a lack of memory. Gives false then, and if the consumer stops it.
// *kept is NULL at first. All of its readings have the same kernel, options and projection.
bool html_read(HtmlReader **kept, const Kernel *kernel, const Reading *reading);
void html_reader_free(HtmlReader *reader);
