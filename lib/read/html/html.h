// Reads HTML as browsers do, but in one pass: in linear time, and in memory that grows only with
// the depth of the page and with its longest tag, or comment that is kept.
//
//     bytes -> tokenizer.c -> tree.c (body.c, table.c, foreign.c) -> stack.c -> events.c
//
// tree.h says where the tree differs from a browser's.
#pragma once

#include "xml/reading.h"

// No page is malformed. It fails only for a fault of the input, an empty file, the limit on depth,
// or a lack of memory. Gives false then, and if the consumer stops it.
bool html_read(const Reading *reading);
