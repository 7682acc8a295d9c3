// The kernels. They are one algorithm, in these headers, compiled once for each kind of vector:
//
//     bitmaps.h     tests of a block
//     references.h  finds the references that are sure to be right
//     characters.h  checks, counts and decodes long runs of characters
//     index.h       lists the delimiters of a window
//     html_index.h  lists the tags of a window of HTML
//     run.h         makes events, going from delimiter to delimiter
//
// A kernel's file defines the following, includes run.h, and makes its Kernel with
// KERNEL_FUNCTIONS.
//
//     KERNEL_TARGET, KERNEL_INLINE  what its outer and inner functions are declared with
//     Block, block_load(bytes)      64 bytes
//     block_equal(block, byte)      a bit for each of them that is equal to `byte`
//     block_less(block, byte)       a bit for each that is less, both taken as signed
//     COMPARED, common_length(a, b) how many of the first COMPARED bytes agree; at most 32
//
// It may also replace what those headers have under an #ifndef, and supply what they use under an
// #ifdef, if it can do better.
#pragma once

#include "read/scan/kernel_interface.h"

extern const Kernel kernel_avx512, kernel_avx2, kernel_sse2, kernel_neon, kernel_scalar;

// Those that this processor can run, best first; NULL past the last. The last is plain_kernel.
const Kernel *kernel_at(size_t index);
// The best if `name` is NULL. Fails with a message that lists those there are.
const Kernel *kernel_named(const char *name, Error *error);
