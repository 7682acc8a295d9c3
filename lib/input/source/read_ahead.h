// A source that reads the one below on a thread of its own, a little ahead of its reader. Over a
// decompressor, that lets unpacking and parsing run side by side.
#pragma once

#include "input/source/source.h"

// It holds a few blocks of `block_size` bytes. The thread starts only once several have been read,
// so that small inputs stay cheap; if it cannot start, the reader does its work. From then on no
// one else may touch the sources below, until this one is popped.
Source *read_ahead_open(Source *below, size_t block_size, Error *error);
