// How malloc is set up, which is a matter for the whole process.
#pragma once

#include <stdint.h>

// At the start.
void heap_prepare(void);
// Before the only input is searched.
void heap_expect(uint64_t input_size);
