// The file that --dtd names.
#pragma once

#include "base/libraries.h"

// Fills the empty `text` with the whole file as UTF-8, its XML declaration blanked out. It may be
// compressed, and in any encoding. Messages name the option and the file.
bool dtd_file_read(const char *path, Libraries *libraries, Buffer *text, Error *error);
