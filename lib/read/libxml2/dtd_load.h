// Has libxml2 parse the declarations of a DTD into tables, for the scanner to apply.
//
// A run remembers recent tables, so documents that have the same internal subset get the same
// pointer, at the price of a hash of its text. The files that --dtd names are parsed once.
#pragma once

#include "input/dtd_file.h"
#include "xml/dtd.h"

DtdLoader dtd_load;

// The files that --dtd names. They last as long as options->libraries. Each is read only once, so
// it may be a pipe; the first call is where a missing one is reported.
bool dtd_files_get(const ReadOptions *options, DtdFiles *files, Error *error);
