// Sorting numbers as nodes are sorted. The functions for nodes themselves are in doc/document.h.
#pragma once

#include "doc/document.h"

// Sorts a list of numbers below `bound`, and removes duplicates. False when memory runs out.
bool numbers_order(NodeList *nodes, uint32_t bound);
