// The kernels: one algorithm (kernel_index.h, kernel_run.h) over each processor's vectors.
#pragma once

#include "read/scan.h"

extern const Kernel kernel_avx512, kernel_avx2, kernel_sse2, kernel_neon, kernel_scalar;

// Those that this processor can run, best first; NULL past the last. The last is "plain", which
// leaves everything to the plain tokeniser.
const Kernel *kernel_at(size_t index);
// The best if `name` is NULL. Fails with a message that lists those there are.
const Kernel *kernel_named(const char *name, Error *error);
