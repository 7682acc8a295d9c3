// How malloc is set up, which is a matter for the whole process.
#pragma once

#include <stdint.h>

// At the start.
void heap_prepare(void);
// Before the only input is searched, with this many threads.
void heap_expect_input(uint64_t size, unsigned threads);
