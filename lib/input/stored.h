// How an input is stored, for one who would replace it.
#pragma once

#include "input/input.h"
#include "input/source/file.h"

// NULL for memory, and for a member of an archive.
const File *input_file(const Input *input);
// These are known after input_kind.
bool input_is_compressed(const Input *input);
bool input_is_archive(const Input *input);
